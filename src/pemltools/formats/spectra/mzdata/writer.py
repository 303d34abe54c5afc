"""Writes spectra as mzData 1.05."""

import shutil
from collections.abc import Iterable

from pemltools.core.mentions import mention
from pemltools.formats.base.locations import as_uri
from pemltools.formats.base.spectra.dropped_fields import only_mass_spectra, refuse_empty
from pemltools.formats.base.spectra.xml_spectra import Numbering, as_floats
from pemltools.formats.base.streams import Writing
from pemltools.formats.base.terms import first_of, is_a, text_of
from pemltools.formats.spectra.mzdata.terms import spell_params
from pemltools.io import arrays
from pemltools.io.arrays import Array
from pemltools.io.xml_text import tag
from pemltools.model import params as known
from pemltools.model.documents.writer import DECLARATION
from pemltools.model.params import Param, find, free, value_of
from pemltools.model.spectra.run import Run
from pemltools.model.spectra.spectrum import DataArray, Measurement, Precursor, Spectrum
from pemltools.vocab import cv

_NO_PLACE = "mzData has no place for"
_IN_ATTRIBUTES = {p.accession for p in (known.MS_LEVEL, known.MS1_SPECTRUM, known.MSN_SPECTRUM, known.MASS_SPECTRUM)}
_IN_ATTRIBUTES |= {p.accession for p in (known.CENTROID, known.PROFILE, known.REPRESENTATION)}
_COMBINATIONS = {cv.SUM_OF_SPECTRA: "sum", cv.MEAN_OF_SPECTRA: "average", known.NO_COMBINATION.accession: "none"}


def write(measurements: Iterable[Measurement], writing: Writing) -> None:
    writer, count = _Writer(writing), 0
    with writing.spool() as spool:
        for spectrum in only_mass_spectra(measurements, writing, _NO_PLACE):
            spool.write(writer.spectrum(spectrum).encode())
            count += 1
        refuse_empty(count, "mzData")
        description = writer.description(writing.run)
        start = tag("mzData", {"version": "1.05", "accessionNumber": writing.run.accession or writing.run.id})
        head = f"{'' if writing.is_embedded else DECLARATION}{start[:-3]}>\n{writer.lookups(writing.run)}{description}"
        writing.file.write(f'{head}<spectrumList count="{count}">\n'.encode())
        spool.seek(0)
        shutil.copyfileobj(spool, writing.file)
    writing.file.write(b"</spectrumList>\n</mzData>\n")


class _Writer:
    def __init__(self, writing: Writing) -> None:
        self._writing = writing
        self._numbers = Numbering()
        self._prefixes: dict[str, None] = {}

    def _group(self, name: str, params: list[Param], **attrs: object) -> str:
        return tag(name, attrs, spell_params(params, self._prefixes, self._writing.is_embedded))

    def _named(self, name: str) -> str:
        """PRIDE XML allows no empty name."""
        return name or ("unknown" if self._writing.is_embedded else "")

    def _drop(self, what: str) -> None:
        self._writing.notes.detail_of(_NO_PLACE, [what])

    def spectrum(self, spectrum: Spectrum) -> str:
        number = self._numbers.next(spectrum)
        comments = [param for param in spectrum.params if param[:2] == known.COMMENT[:2]]
        precursors = [self._precursor(precursor, (spectrum.ms_level or 2) - 1) for precursor in spectrum.precursors]
        description = tag(
            "spectrumDesc",
            {},
            tag(
                "spectrumSettings", {}, self._acquisitions(spectrum, number), self._settings(spectrum, number, comments)
            ),
            tag("precursorList", {"count": len(precursors)}, *precursors) if precursors else "",
            *(tag("comments", {}, text=comment.value) for comment in comments),
        )
        further = [array for array in spectrum.data_arrays if self._is_further(array)]
        return tag(
            "spectrum",
            {"id": number},
            description,
            *(
                tag("supDesc", {"supDataArrayRef": n}, self._group("supDataDesc", [a.kind, *a.params]))
                for n, a in enumerate(further, 1)
            ),
            tag("mzArrayBinary", {}, self._data(spectrum.mz)),
            tag("intenArrayBinary", {}, self._data(spectrum.intensity)),
            *(
                tag("supDataArrayBinary", {"id": n}, tag("arrayName", {}, text=a.name), self._data(a.values))
                for n, a in enumerate(further, 1)
            ),
        )

    def _is_further(self, array: DataArray) -> bool:
        if array.values.dtype.kind == "S":
            self._drop("arrays of text")
            return False
        return array.kind.accession not in (known.MZ_ARRAY.accession, known.INTENSITY_ARRAY.accession)

    def _settings(self, spectrum: Spectrum, number: int, comments: list[Param]) -> str:
        params = [param for param in spectrum.params if param.accession not in _IN_ATTRIBUTES and param not in comments]
        params += [param for scan in spectrum.scans[:1] for param in scan.params if param.name != "acquisition number"]
        if spectrum.id != f"spectrum={number}":
            params.append(known.NATIVE_ID.of(spectrum.id))
        if spectrum.spot and not find(params, free("well")):
            params.append(free("spot", spectrum.spot))
        windows = [window for scan in spectrum.scans for window in scan.windows]
        if len(windows) > 1:
            self._drop("more than one scan window")
        if spectrum.products:
            self._drop("product isolation windows")
        if spectrum.ms_level is None:
            self._writing.notes.warn("A spectrum has no MS level, which is written as 0.")
        start, stop = (
            value_of(windows[0], end) or None if windows else None for end in (known.WINDOW_START, known.WINDOW_END)
        )
        return self._group(
            "spectrumInstrument", params, msLevel=spectrum.ms_level or 0, mzRangeStart=start, mzRangeStop=stop
        )

    def _acquisitions(self, spectrum: Spectrum, number: int) -> str:
        kind = (
            "discrete"
            if find(spectrum.params, known.CENTROID)
            else "continuous"
            if find(spectrum.params, known.PROFILE)
            else ""
        )
        if not kind:
            if len(spectrum.scans) > 1:
                self._drop("the further scans of a spectrum that is neither centroid nor profile")
            return ""
        method = next((_COMBINATIONS.get(p.accession) or p.value or p.name for p in spectrum.combination), "none")
        scans = [
            self._group(
                "acquisition",
                [param for param in scan.params if position and param.name != "acquisition number"],
                acqNumber=value_of(scan.params, free("acquisition number")) or number,
            )
            for position, scan in enumerate(spectrum.scans)
        ] or [tag("acquisition", {"acqNumber": number})]
        return tag(
            "acqSpecification", {"spectrumType": kind, "methodOfCombination": method, "count": len(scans)}, *scans
        )

    def _precursor(self, precursor: Precursor, level: int) -> str:
        # Each ion begins with its m/z, by which the reader tells them apart.
        ions = [sorted(ion, key=lambda param: param.accession != known.SELECTED_MZ.accession) for ion in precursor.ions]
        parent = self._numbers.by_id.get(precursor.spectrum_id, 0)
        if precursor.spectrum_id and not parent:
            self._drop("references to spectra that are not in the output")
        return tag(
            "precursor",
            {"msLevel": level, "spectrumRef": parent},
            self._group("ionSelection", [param for ion in ions for param in ion] + precursor.isolation),
            self._group("activation", [param for param in precursor.activation if param != known.DISSOCIATION]),
        )

    def _data(self, values: Array) -> str:
        values = as_floats(values, self._writing)
        text = arrays.to_base64(arrays.encode(values, arrays.Encoding(values.dtype)))
        return f'<data precision="{8 * values.dtype.itemsize}" endian="little" length="{len(values)}">{text}</data>\n'

    def lookups(self, run: Run) -> str:
        psi = {
            "cvLabel": "psi",
            "fullName": "The PSI Ontology",
            "version": "1.00",
            "address": "http://psidev.sourceforge.net/ontology/",
        }
        lines = [tag("cvLookup", dict(psi))]
        for prefix in self._prefixes:
            name, version, address = run.vocabularies.get(prefix, (prefix, "", ""))
            address = as_uri(address) or f"http://purl.obolibrary.org/obo/{prefix.lower()}.obo"
            lines.append(tag("cvLookup", {"cvLabel": prefix, "fullName": name, "version": version, "address": address}))
        return "".join(lines)

    def description(self, run: Run) -> str:
        for kind, items in (
            ("sample", run.samples),
            ("instrument configuration", run.instruments),
            ("source file", run.sources[1:]),
        ):
            if len(items) > 1:
                self._drop(f"more than one {kind}")
        for what, held in (
            ("scan settings", run.settings),
            ("the run's parameters", run.params),
            ("the run's start time", run.start_time),
        ):
            if held:
                self._drop(what)
        return tag("description", {}, self._admin(run), self._instrument(run), self._processing(run))

    def _admin(self, run: Run) -> str:
        sample = next((sample for sample in run.samples if sample.id == run.sample_ref), None)
        source = run.sources[0]
        kind = next(
            (param.name for param in source.params if is_a(param, cv.SPECTRA_FILE_FORMAT)),
            value_of(source.params, free("file type")),
        )
        checksum = value_of(source.params, known.SHA1)
        if not run.contacts:
            self._writing.notes.detail(
                f"mzData requires a contact, which is left empty; give one with {mention('--config')}."
            )
        return tag(
            "admin",
            {},
            tag("sampleName", {}, text=self._named(sample.name if sample else "")),
            self._group("sampleDescription", sample.params) if sample and sample.params else "",
            tag(
                "sourceFile",
                {},
                tag("nameOfFile", {}, text=source.name),
                tag("pathToFile", {}, text=as_uri(source.location)),
                tag("fileType", {}, text=f"{kind}; SHA-1 {checksum}" if checksum else kind),
            ),
            *map(_contact, run.contacts or [[]]),
        )

    def _instrument(self, run: Run) -> str:
        instrument = next(instrument for instrument in run.instruments if instrument.id == run.instrument_ref)
        analyzers = [self._group("analyzer", analyzer) for analyzer in instrument.analyzers or [[]]]
        name = find(instrument.params, free("instrument name"))
        return tag(
            "instrument",
            {},
            tag(
                "instrumentName",
                {},
                text=self._named(name.value if name else text_of(instrument.params, known.INSTRUMENT_MODEL)),
            ),
            self._group("source", [param for source in instrument.sources for param in source]),
            tag("analyzerList", {"count": len(analyzers)}, *analyzers),
            self._group("detector", [param for detector in instrument.detectors for param in detector]),
            self._group("additional", [param for param in instrument.params if param is not name]),
        )

    def _processing(self, run: Run) -> str:
        """One program has a place, so the others are parameters, each followed by what it did."""
        params: list[Param] = []
        *earlier, (ours, converted) = next(item.steps for item in run.processing if item.id == run.processing_ref)
        if len(run.processing) > 1:
            self._drop("processing that only some spectra had")
        for software_id, step_params in earlier:
            software = run.software_by_id(software_id)
            params += [free("software", f"{software.name} {software.version}".strip())] if software else []
            params += step_params
        software = run.software_by_id(ours) or run.software[-1]
        names = tag("name", {}, text=software.name), tag("version", {}, text=software.version)
        return tag(
            "dataProcessing", {}, tag("software", {}, *names), self._group("processingMethod", params + converted)
        )


def _contact(params: list[Param]) -> str:
    name = first_of(params, known.CONTACT_NAME)
    affiliation = first_of(params, known.CONTACT_AFFILIATION)
    details = "; ".join(param.value for param in params if param.value and param not in (name, affiliation))
    return tag(
        "contact",
        {},
        tag("name", {}, text=name.value if name else ""),
        tag("institution", {}, text=affiliation.value if affiliation else ""),
        tag("contactInfo", {}, text=details) if details else "",
    )

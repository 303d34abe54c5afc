"""Reads the spectra of mzData, on its own or inside PRIDE XML."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.formats.base.spectra.xml_spectra import (
    add_window,
    check_lengths,
    child_text,
    decoded,
    number_text,
    offsets_by_pattern,
)
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import first_of, is_a, kind_named, kind_or_text, put_in_place, software_params
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.spectra.mzdata.terms import read_params
from pemltools.io.arrays import Encoding
from pemltools.io.node import Event, Layout, Node
from pemltools.io.source import Source
from pemltools.model import params as known
from pemltools.model.params import Param, find, free, value_of
from pemltools.model.spectra.run import Instrument, Processing, Run, Sample, Software, SourceFile
from pemltools.model.spectra.spectrum import DataArray, Precursor, Scan, Spectrum
from pemltools.model.values import to_int
from pemltools.vocab import cv

_LAYOUT = Layout(frozenset({"Experiment", "mzData", "spectrumList"}), frozenset({"spectrum"}))
_KINDS = {"discrete": known.CENTROID, "continuous": known.PROFILE}

_Stored = tuple[Param, list[Param], int, dict[str, str], str]

ONLY_SPECTRA = "Only the spectra were read, not"


def read(reading: Reading) -> Iterator[Spectrum]:
    run = reading.run
    reader = _SpectrumReader(reading)
    for event, node in xml_events(reading.source, _LAYOUT, reading.xml_fault):
        get = node.attrs.get
        if node.tag == "spectrum":
            try:
                spectrum = reader.spectrum(node)
            except ReadError as damage:
                reading.on_damage(damage)
            else:
                yield spectrum
        elif node.tag == "description":
            reader.start_experiment(_read_description(node, run, reading))
        elif node.tag == "cvLookup":
            run.vocabularies[get("cvLabel", "")] = get("fullName", ""), get("version", ""), get("address", "")
        elif node.tag == "mzData":
            run.accession = run.accession or get("accessionNumber")
        elif event is Event.RECORD:
            reading.notes.detail_of(ONLY_SPECTRA, [node.tag])


def _read_description(node: Node, run: Run, reading: Reading) -> list[Param]:
    """Add to `run`, and return what the processing says of the spectra: centroid, profile or nothing."""
    number = len(run.processing) + 1
    params = partial(read_params, reading=reading)
    about = node.find("admin", "sampleDescription")
    comment = [known.COMMENT.of(about.attrs["comment"])] if about and about.attrs.get("comment") else []
    if (name := child_text(node, "admin", "sampleName")) or about:
        run.samples.append(Sample(f"sample{number}", params(about) + comment, name))
    for source in node.findall("admin", "sourceFile"):
        kind, checksum = re.fullmatch(r"(.*?)(?:; SHA-1 (\w+))?", child_text(source, "fileType")).groups()  # type: ignore[union-attr]
        described = ([kind_named(cv.SPECTRA_FILE_FORMAT, kind) or free("file type", kind)] if kind else []) + (
            [known.SHA1.of(checksum)] if checksum else []
        )
        run.sources.append(
            SourceFile(f"source{number}", described, child_text(source, "nameOfFile"), child_text(source, "pathToFile"))
        )
    for contact in node.findall("admin", "contact"):
        name, institution, details = (child_text(contact, part) for part in ("name", "institution", "contactInfo"))
        how = known.CONTACT_EMAIL if re.fullmatch(r"\S+@\S+", details) else free("contact information")
        if name or institution or details:
            run.contacts.append(
                [known.CONTACT_NAME.of(name), known.CONTACT_AFFILIATION.of(institution)]
                + ([how.of(details)] if details else [])
            )
    instrument = node.find("instrument") or node
    instrument_params = params(instrument.find("additional"))
    name = child_text(instrument, "instrumentName")
    if not (model := first_of(instrument_params, known.INSTRUMENT_MODEL)):
        instrument_params += kind_or_text(known.INSTRUMENT_MODEL, name)
    elif name and name not in (model.name, model.value):
        instrument_params.append(free("instrument name", name))
    analyzers = list(map(params, instrument.findall("analyzerList", "analyzer")))
    run.instruments.append(
        Instrument(
            f"instrument{number}",
            instrument_params,
            [params(instrument.find("source"))],
            analyzers,
            [params(instrument.find("detector"))],
        )
    )
    software = node.find("dataProcessing", "software") or node
    run.software.append(
        Software(f"software{number}", software_params(child_text(software, "name")), child_text(software, "version"))
    )
    method_params = params(node.find("dataProcessing", "processingMethod"))
    method_params += [known.COMMENT.of(text) for text in [child_text(software, "comments")] if text]
    method_params += [known.COMPLETION_TIME.of(time) for time in [software.attrs.get("completionTime")] if time]
    run.processing.append(Processing(f"processing{number}", steps=[(f"software{number}", method_params)]))
    if find(method_params, known.PEAK_PICKING):
        return [known.CENTROID]
    return [known.PROFILE] if any(param.value == "ContinuumMassSpectrum" for param in method_params) else []


class _SpectrumReader:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._experiment = 0
        self._representation: list[Param] = []
        self._ids: dict[int, str] = {}

    def start_experiment(self, representation: list[Param]) -> None:
        """A PRIDE XML file may hold several, each with its own spectrum ids."""
        self._experiment += 1
        self._representation = representation
        self._ids = {}

    def _id(self, number: object) -> str:
        return (f"experiment={self._experiment} " if self._experiment > 1 else "") + f"spectrum={number}"

    def spectrum(self, node: Node) -> Spectrum:
        reading = self._reading
        description = node.find("spectrumDesc") or node
        settings = description.find("spectrumSettings", "spectrumInstrument") or description
        params = read_params(settings, reading, is_strict=True)
        number = to_int(node.attrs.get("id")) or 0
        id = self._ids[number] = value_of(params, known.NATIVE_ID) or self._id(number)
        level = to_int(settings.attrs.get("msLevel"))
        load = partial(
            _load, reading, f"spectrum {number}", node.line, self._stored(node), _plain_arrays(node, reading)
        )
        spectrum = Spectrum(id, [] if level is None else known.level_params(level), load, node.line, scans=[Scan()])
        if self._experiment > 1:
            spectrum.processing_ref = f"processing{self._experiment}"
            spectrum.scans[0].instrument_ref = f"instrument{self._experiment}"
        spectrum.precursors = list(map(self._precursor, description.findall("precursorList", "precursor")))
        for param in params:
            if is_a(param, cv.SPECTRUM_TYPE):
                spectrum.params[1:2] = [param]  # a more exact type than the level tells
            elif param.name != known.NATIVE_ID.name:
                put_in_place(spectrum, param)
        add_window(spectrum, settings.attrs.get("mzRangeStart"), settings.attrs.get("mzRangeStop"), reading)
        self._acquisitions(description.find("spectrumSettings", "acqSpecification"), spectrum, number)
        spectrum.params += [known.COMMENT.of(text.text.strip()) for text in description.findall("comments")]
        return spectrum

    def _acquisitions(self, node: Node | None, spectrum: Spectrum, number: int) -> None:
        kind = _KINDS.get(node.attrs.get("spectrumType", "")) if node else None
        spectrum.params += [kind] if kind else self._representation
        acquisitions = node.findall("acquisition") if node else []
        if node and (method := node.attrs.get("methodOfCombination", "")):
            spectrum.combination.append(
                kind_named(cv.SPECTRA_COMBINATION, method) or free("method of combination", method)
            )
        for position, acquisition in enumerate(acquisitions):
            scan = Scan() if position else spectrum.scans[0]
            scan.params += read_params(acquisition, self._reading, is_strict=True)
            if (scan_number := to_int(acquisition.attrs.get("acqNumber"))) != number:
                scan.params.append(free("acquisition number", scan_number))
            if position:
                spectrum.scans.append(scan)

    def _precursor(self, node: Node) -> Precursor:
        selection = read_params(node.find("ionSelection"), self._reading, is_strict=True)
        isolation = [param for param in selection if is_a(param, cv.ISOLATION_WINDOW_ATTRIBUTE)]
        ions: list[list[Param]] = [[]]
        for param in selection:
            if param.accession == known.SELECTED_MZ.accession and find(ions[-1], param):
                ions.append([])
            if param not in isolation:
                ions[-1].append(param)
        for ion in ions:  # mzData gives several possible charges as several charges
            charges = [index for index, param in enumerate(ion) if param.accession == known.CHARGE.accession]
            for charge in charges if len(charges) > 1 else ():
                ion[charge] = known.POSSIBLE_CHARGE.of(ion[charge].value)
        parent = to_int(node.attrs.get("spectrumRef")) or 0
        activation = read_params(node.find("activation"), self._reading, is_strict=True)
        return Precursor(ions, isolation, activation, self._ids.get(parent, self._id(parent)) if parent > 0 else None)

    def _stored(self, node: Node) -> list[_Stored]:
        described = {to_int(about.attrs.get("supDataArrayRef")): about for about in node.findall("supDesc")}
        stored = []
        for holder in node.children:
            if (data := holder.find("data")) is None:
                continue
            params = []
            if about := described.get(to_int(holder.attrs.get("id"))):
                for details in about.findall("supDataDesc"):
                    params += read_params(details, self._reading)
                    params += [known.COMMENT.of(text) for text in [details.attrs.get("comment")] if text]
                params += [
                    known.SOURCE_FILE.of(child_text(file, "nameOfFile")) for file in about.findall("supSourceFile")
                ]
            kind = {"mzArrayBinary": known.MZ_ARRAY, "intenArrayBinary": known.INTENSITY_ARRAY}.get(holder.tag)
            kind = kind or next((param for param in params if is_a(param, cv.BINARY_DATA_ARRAY)), None) or _kind(holder)
            stored.append(
                (kind, [param for param in params if param is not kind], data.line, dict(data.attrs), data.text)
            )
        return stored


def _kind(holder: Node) -> Param:
    name = child_text(holder, "arrayName")
    return kind_named(cv.BINARY_DATA_ARRAY, name) or known.OTHER_ARRAY.of(name)


def _plain_arrays(node: Node, reading: Reading) -> list[DataArray]:
    """Those that have an element for each value."""
    arrays = []
    for holder in node.findall("supDataArray"):
        cells = [cell for cell in holder.children if cell.tag != "arrayName"]
        if cells and cells[0].tag in ("float", "double", "int", "time"):
            values = [float(number_text(reading, cell, "an array", cell.text)) for cell in cells]
            arrays.append(DataArray(_kind(holder), np.array(values)))
        else:
            reading.notes.detail_of("Arrays of text were left out", [child_text(holder, "arrayName")])
    return arrays


def _load(reading: Reading, subject: str, line: int, stored: list[_Stored], plain: list[DataArray]) -> list[DataArray]:
    arrays = []
    for kind, params, data_line, attrs, text in stored:
        what = f"The {kind.name} of {subject}"
        order = {"little": "<", "big": ">"}.get(attrs.get("endian", ""))
        width = attrs.get("precision")
        if order is None or width not in ("32", "64"):
            raise reading.damage(data_line, f"{what} does not say its byte order and precision.")
        encoding = Encoding(np.dtype(f"{order}f{int(width) // 8}"))
        arrays.append(
            DataArray(
                kind, decoded(reading, data_line, what, text, encoding, to_int(attrs.get("length"))), tuple(params)
            )
        )
    stated = to_int(stored[0][3].get("length")) if stored else None
    check_lengths(reading, line, subject, [len(array.values) for array in arrays[:2]], stated)
    return arrays + plain


def locate(source: Source) -> list[tuple[str, int]]:
    return offsets_by_pattern(
        source.chunks(), rb'(<spectrum\s+id=")(\d+)"', lambda match, _: f"spectrum={int(match[2])}"
    )

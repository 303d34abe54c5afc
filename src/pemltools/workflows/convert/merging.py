"""Builds the run of the output from those of the inputs, with ids that are valid and unique."""

import hashlib
import re
from dataclasses import replace
from typing import TypeVar

from pemltools.core.version import __version__
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect
from pemltools.formats.base.spectra.xml_spectra import as_date_time
from pemltools.formats.base.terms import software_params, takes_number, term
from pemltools.formats.base.vendors.run_files import parts_of
from pemltools.io.source import Source
from pemltools.model import params as known
from pemltools.model.params import Param, free
from pemltools.model.spectra.run import Entity, Instrument, Processing, Run, Sample, ScanSettings, Software, SourceFile
from pemltools.model.spectra.spectrum import Measurement, Precursor, Scan, Spectrum
from pemltools.model.values import to_float
from pemltools.vocab import cv

E = TypeVar("E", bound=Entity)

_ID_FORMATS = (
    (r"controllerType=\d+ controllerNumber=\d+ scan=\d+", cv.THERMO_IDS),
    (r"merged=\d+ frame=\d+ .*", cv.TDF_IDS),
    (r"function=\d+ process=\d+ scan=\d+", cv.WATERS_IDS),
    (r"sample=\d+ period=\d+ cycle=\d+ experiment=\d+", cv.WIFF_IDS),
    (r"scanId=\d+", cv.AGILENT_IDS),
    (r"scan=\d+", cv.SCAN_IDS),
    (r"(experiment=\d+ )?spectrum=\d+", cv.SPECTRUM_IDS),
    (r"index=\d+", cv.INDEX_IDS),
    (r".*", cv.NO_IDS),
)


class MergedRun:
    def __init__(self, name: str, step: list[Param]) -> None:
        """`step` is what this conversion adds to the history of the data."""
        self.run = Run(id="")
        self._name, self._step = name, step
        # In mzML, the prefixes of vocabularies are ids too.
        self._taken = {"MS", "UO", "PSI", "NEWT", "BTO", "CL", "GO", "PATO", "NCIT", "DOID", "PRIDE", "MeSH", "UNIMOD"}
        self._ours = Software("pemltools", software_params("pemltools"), __version__)

    def new_id(self, wanted: str) -> str:
        base = re.sub(r"[^A-Za-z0-9_.-]", "_", wanted)
        id = base = base if re.match("[A-Za-z_]", base) else f"_{base}"
        while id in self._taken:
            id = f"{base}_{len(self._taken)}" if id == base else f"{id}_"
        self._taken.add(id)
        return id

    def add(self, entities: list[E], entity: E, is_shared: bool) -> str:
        """Its id in the output. With `is_shared`, an equal one from another input stands for it."""
        entity = replace(entity, params=_tidy(entity.params))
        if is_shared and entity in entities:
            return entities[entities.index(entity)].id
        entities.append(replace(entity, id=self.new_id(entity.id)))
        return entities[-1].id

    def start(self, run: Run) -> None:
        """Take from the first input what an output has only once."""
        if not self.run.id:
            self.run.id = self.new_id(self._name or run.id)
            self.run.start_time, self.run.accession = run.start_time, run.accession

    def history(self, steps: list[tuple[str | None, list[Param]]]) -> list[tuple[str | None, list[Param]]]:
        ours = self.add(self.run.software, self._ours, True)
        unknown = Software("unknown_software", software_params("unknown"))
        return [
            *((by or self.add(self.run.software, unknown, True), _tidy(params)) for by, params in steps),
            (ours, self._step),
        ]


class MergedInput:
    """Moves the entities of one input into the output, and makes its spectra refer to them there."""

    def __init__(self, merged: MergedRun, run: Run, source: Source, format: Format, number: int | None) -> None:
        """`number` counts from 1 if there are several inputs."""
        self._merged = merged
        self._own = run
        self._source = source
        self._format = format
        self._number = number
        self._ids: dict[tuple[type[Entity], str | None], str] = {}
        self._written: set[str] = set()
        self.file: SourceFile | None = None
        """The input itself, as a source of the output."""
        self._defaults: tuple[str | None, str | None, str | None] = (None, None, None)

    def absorb(self, first_id: str = "") -> None:
        """Take over all that the reader has described so far. It may be called again when there is more."""
        run, out = self._own, self._merged.run
        self._merged.start(run)
        self._take(run.sources, out.sources)
        self._take(run.samples, out.samples)
        self._take(run.software, out.software)
        self._take(
            [replace(item, source_refs=self._known_sources(item.source_refs)) for item in run.settings], out.settings
        )
        self._take([self._instrument(item) for item in run.instruments or [Instrument("instrument")]], out.instruments)
        for item in run.processing or [Processing("processing")]:
            steps = [(self._ids.get((Software, by)), params) for by, params in item.steps]
            self._take([replace(item, steps=self._merged.history(steps))], out.processing)
        out.contacts += [contact for contact in run.contacts if contact not in out.contacts]
        out.params += [param for param in _tidy(run.params) if param not in out.params]
        out.content += [param for param in run.content if param not in out.content]
        out.vocabularies = run.vocabularies | out.vocabularies
        if self.file is None:
            self._add_own_file(first_id)

    def _take(self, entities: list[E], into: list[E]) -> None:
        for entity in entities:
            if (key := (type(entity), entity.id)) not in self._ids:
                self._ids[key] = self._merged.add(into, entity, is_shared=(self._number or 1) > 1)

    def _known_sources(self, refs: list[str]) -> list[str]:
        return [self._ids[SourceFile, ref] for ref in refs if (SourceFile, ref) in self._ids]

    def _instrument(self, item: Instrument) -> Instrument:
        sources, analyzers, detectors = (
            list(map(_tidy, parts)) for parts in (item.sources, item.analyzers, item.detectors)
        )
        software = self._ids.get((Software, item.software_ref))
        settings = self._ids.get((ScanSettings, item.settings_ref))
        return Instrument(item.id, item.params, sources, analyzers, detectors, software, settings)

    def _add_own_file(self, first_id: str) -> None:
        run, out, source = self._own, self._merged.run, self._source
        id_format = next(accession for form, accession in _ID_FORMATS if re.fullmatch(form, first_id, re.DOTALL))
        params = [term(accession) for accession in (self._format.spectra_term, id_format) if accession]
        name = f"{source.path.name}/{source.member}" if source.member else source.path.name
        # Outputs get published, and the folder may name a person, a client or a server's temporary files.
        self.file = SourceFile(self._merged.new_id("input"), params, name, ".")
        out.sources.append(self.file)
        self._defaults = (
            self._ids.get((SourceFile, run.source_ref), self.file.id),
            self._ids.get((Instrument, run.instrument_ref)) or self._first(Instrument),
            self._ids.get((Processing, run.processing_ref)) or self._first(Processing),
        )
        if out.source_ref is None:
            out.source_ref, out.instrument_ref, out.processing_ref = self._defaults
            out.sample_ref = self._ids.get((Sample, run.sample_ref)) or (
                self._first(Sample) if len(run.samples) == 1 else None
            )

    def _first(self, kind: type[Entity]) -> str | None:
        return next((id for (of_kind, _), id in self._ids.items() if of_kind is kind), None)

    def _ref(self, kind: type[Entity], id: str | None) -> str | None:
        """None for a reference to nothing, which would make the output invalid."""
        if id is not None and (kind, id) not in self._ids:
            self.absorb()
        return self._ids.get((kind, id))

    def adopt(self, item: Measurement) -> None:
        if self.file is None:
            self.absorb(item.id if isinstance(item, Spectrum) else "")
        out, (source, instrument, processing) = self._merged.run, self._defaults
        prefix = f"file={self._number} " if self._number else ""
        item.id = prefix + item.id
        item.processing_ref = self._ref(Processing, item.processing_ref) or (
            processing if processing != out.processing_ref else None
        )
        if any(array.processing_ref for array in item.data_arrays):
            item.load = [
                array._replace(processing_ref=self._ref(Processing, array.processing_ref)) for array in item.data_arrays
            ]
        parts: list[Precursor | Scan] = [*item.precursors]
        if isinstance(item, Spectrum):
            item.source_ref = self._ref(SourceFile, item.source_ref) or (source if prefix else None)
            if instrument != out.instrument_ref and not item.scans:
                item.scans.append(Scan())
            for scan in item.scans:
                scan.instrument_ref = self._ref(Instrument, scan.instrument_ref) or (
                    instrument if instrument != out.instrument_ref else None
                )
            parts += item.scans
        for part in parts:
            if part.source_ref:
                part.source_ref = self._ref(SourceFile, part.source_ref) or source
            elif part.spectrum_id and prefix:
                is_here = part.spectrum_id in self._written
                part.spectrum_id, part.source_ref = (
                    (prefix + part.spectrum_id, None) if is_here else (part.spectrum_id, source)
                )
        if prefix:
            self._written.add(item.id.removeprefix(prefix))


def checksum_of(source: Source) -> Param:
    """Of the file as it is stored, or of its content if it is in an archive. Of a run's folder, of its index."""
    digest = hashlib.sha1(usedforsecurity=False)
    if source.is_folder and (vendor := detect(source).format.vendor):
        wanted = f"/{vendor.checksummed}".lower()
        parts = [part for name, part in (parts_of(source) or {}).items() if name.lower().endswith(wanted)]
        return checksum_of(min(parts, key=lambda part: len(str(part)))) if parts else known.SHA1.of(digest.hexdigest())
    if source.member:
        for chunk in Source(source.path, source.member).chunks():
            digest.update(chunk)
    else:
        with source.path.open("rb") as file:
            while piece := file.read(1 << 20):
                digest.update(piece)
    return known.SHA1.of(digest.hexdigest())


def _tidy(params: list[Param]) -> list[Param]:
    """A value that its term cannot have makes a free parameter, so that it is kept and the output is valid."""
    tidied = []
    for param in params:
        if param.accession == known.COMPLETION_TIME.accession and (time := as_date_time(param.value)):
            param = param.of(time)
        elif param.value and takes_number(param.accession) and to_float(param.value) is None:
            param = free(param.name, param.value)
        tidied.append(param)
    return tidied

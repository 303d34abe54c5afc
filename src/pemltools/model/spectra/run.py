"""What holds for all spectra of a file: sources, samples, instruments, software and processing."""

from dataclasses import dataclass, field

from pemltools.model.params import Param


@dataclass
class Entity:
    """Two that differ only in their id are equal."""

    id: str = field(compare=False)
    params: list[Param] = field(default_factory=list)


@dataclass
class SourceFile(Entity):
    name: str = ""
    location: str = ""


@dataclass
class Sample(Entity):
    name: str = ""


@dataclass
class Software(Entity):
    version: str = ""

    @property
    def name(self) -> str:
        first = next(iter(self.params), None)
        return (first.value or first.name) if first else self.id


@dataclass
class ScanSettings(Entity):
    source_refs: list[str] = field(default_factory=list)
    targets: list[list[Param]] = field(default_factory=list)


@dataclass
class Instrument(Entity):
    sources: list[list[Param]] = field(default_factory=list)
    analyzers: list[list[Param]] = field(default_factory=list)
    detectors: list[list[Param]] = field(default_factory=list)
    software_ref: str | None = None
    settings_ref: str | None = None


@dataclass
class Processing(Entity):
    steps: list[tuple[str | None, list[Param]]] = field(default_factory=list)
    """In order: the id of the software, and what it did."""


@dataclass
class Run:
    id: str = "run"
    start_time: str | None = None
    accession: str | None = None
    params: list[Param] = field(default_factory=list)
    content: list[Param] = field(default_factory=list)
    contacts: list[list[Param]] = field(default_factory=list)
    vocabularies: dict[str, tuple[str, str, str]] = field(default_factory=dict)
    """The name, version and address of each, by the prefix of its terms."""
    sources: list[SourceFile] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    software: list[Software] = field(default_factory=list)
    settings: list[ScanSettings] = field(default_factory=list)
    instruments: list[Instrument] = field(default_factory=list)
    processing: list[Processing] = field(default_factory=list)
    source_ref: str | None = None
    """The file whose native ids the spectra have."""
    sample_ref: str | None = None
    instrument_ref: str | None = None
    processing_ref: str | None = None

    def software_by_id(self, id: str | None) -> Software | None:
        return next((software for software in self.software if software.id == id), None)

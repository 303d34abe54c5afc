"""What a format declares: how it is recognised, and its readers and writers."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any, NamedTuple, Protocol

from pemltools.io.node import Layout
from pemltools.io.prolog import Head
from pemltools.io.source import Source

if TYPE_CHECKING:
    from pemltools.core.notes import Notes
    from pemltools.formats.base.results.reading import ResultReader
    from pemltools.formats.base.results.writing import ResultWriter
    from pemltools.formats.base.streams import Part, Reader, Reading, Writer, Writing
    from pemltools.formats.base.vendors.acquisition import Acquisition
    from pemltools.formats.base.vendors.run_files import RunFiles
    from pemltools.model.documents.element import Element
    from pemltools.model.documents.peml import PEML


class Upgrade(NamedTuple):
    """Brings an old version of a standard up to one whose schema we have."""

    stylesheet: str
    old_namespace: str


@dataclass(frozen=True)
class XmlStandard:
    layout: Layout
    schema: Callable[[Head, str], str | None]
    """The name of a version's schema in the catalog, if it has one."""
    root_class: Callable[[Head, str], "type[Element]"]
    write: Callable[["Element", IO[bytes]], None]
    upgrade: Callable[[str], Upgrade | None] = lambda version: None
    migrations: Callable[[Source, str], Sequence[str]] = lambda source, version: ()
    """The stylesheets that every reading of a version applies first."""
    unwrap: Callable[[Any], "Element"] = lambda root: root
    """Finds the document in the root element, if that may be an envelope."""


@dataclass(frozen=True, kw_only=True)
class SpectraFormat:
    read: "Reader"
    write: "Writer | None" = None
    term: str = ""
    """Its accession in PSI-MS."""
    locate: Callable[[Source], list[tuple[str, int]]] | None = None
    """The id and byte offset of each spectrum, found without parsing. They are checked when used."""
    outline: Callable[[Source], list[tuple[str, int]]] | None = None
    """The same for a format whose reader itself begins at `Reading.first_index`. The offsets only share out work."""
    splice: "Callable[[Sequence[Part], Writing], None] | None" = None
    """If set, stretches of a file can be read, and written, on their own."""
    survey_current: Callable[[Source], tuple[Sequence[float], Sequence[float]] | None] | None = None
    """The minutes and ion currents of the MS1 scans, where a run lists them apart from its spectra."""
    compressions: tuple[str, ...] = ("none",)
    is_peak_list: bool = False
    """Whether it holds only fragment spectra, as text."""
    splits: bool = False
    """Whether it is written as one file for each spectrum when the output is a folder."""


@dataclass(frozen=True, kw_only=True)
class ResultFormat:
    read: "ResultReader | None" = None
    write: "ResultWriter | None" = None
    term: str = ""
    """Its accession in PSI-MS, as a search engine's output."""
    belongs_with: Callable[[Source], Hashable] = lambda source: source
    """Files for which this is equal are one search."""
    tables_with: Callable[[Source, Sequence[Source]], list[Source]] | None = None
    """For the table of a tool: all that are read with it, the main one first. It gets all inputs of the job too."""
    has_settings_last: bool = False
    """Whether they come only after the matches."""
    is_raw_output: bool = False
    """Whether it has an engine's best guess for every spectrum, so that an analysis must filter it."""
    by_products: tuple[str, ...] = ()
    """The formats of what else the tool leaves in its folder, and has summed up in those tables."""
    draft_mark: str = ""
    """What the name of such a file has if a later one replaces it."""


@dataclass(frozen=True, kw_only=True)
class ExperimentFormat:
    read: "Callable[[Reading], PEML]"
    write: "Callable[[PEML, IO[bytes], Notes], None]"


@dataclass(frozen=True, kw_only=True)
class VendorFormat:
    describe: "Callable[[RunFiles], Acquisition]"
    """Needs none of the files of peaks."""
    scans: tuple[tuple[str, str], ...]
    """For the manual: each kind of scan, and how far it was checked."""
    checksummed: str = ""
    """The file that stands for a folder in the mzML that is made of it."""
    holds_samples: bool = False
    """Whether one file may hold the runs of several samples."""


class TableHeader(Protocol):
    @property
    def needed(self) -> list[list[str]]: ...
    def lacking(self, names: set[str]) -> list[str]: ...
    def likeness(self, names: set[str]) -> int: ...


@dataclass(frozen=True, kw_only=True)
class Format:
    """How a format is known, with a contract for each kind of thing that it holds."""

    name: str
    title: str
    versions: str = ""
    evidence: str = "real files"
    suffixes: tuple[str, ...]
    """Those that only this format uses. The first is given to outputs."""
    sniff: Callable[[Head], str | None]
    """The version, "" if the format has none, or None if the file is something else."""
    is_fallback: bool = False
    """Whether it is tried only after all others, because its test is a loose one."""
    is_table: bool = False
    """Whether it may also come as a workbook or as Parquet."""
    header: TableHeader | None = None
    """For a table: its columns, so that the message for a near miss can say what is lacking."""
    settings_title: Callable[[str], str | None] = lambda start: None
    """What a file is that begins so, if it holds the settings of this format's engine."""
    count: Callable[[Source], dict[str, int]] | None = None
    """For a format that can be counted more quickly than read."""
    xml: XmlStandard | None = None
    spectra: SpectraFormat | None = None
    vendor: VendorFormat | None = None
    results: ResultFormat | None = None
    experiment: ExperimentFormat | None = None
    write_amounts: "ResultWriter | None" = None
    """For a format that is written from the quantities of results, and not read."""
    only_checked: str = ""
    """What a format holds that is validated and counted, but not converted."""

    @property
    def holds(self) -> str:
        kinds = {"identifications": self.results, "spectra": self.spectra, "experiments": self.experiment}
        return " and ".join(name for name, contract in kinds.items() if contract) or self.only_checked

    @property
    def is_written(self) -> bool:
        return bool(self.write_results) or any(
            contract and contract.write for contract in (self.spectra, self.experiment)
        )

    @property
    def write_results(self) -> "ResultWriter | None":
        return self.write_amounts or (self.results.write if self.results else None)

    @property
    def spectra_term(self) -> str:
        return self.spectra.term if self.spectra else ""

    @property
    def is_peak_list(self) -> bool:
        return bool(self.spectra and self.spectra.is_peak_list)


class Detected(NamedTuple):
    format: Format
    version: str
    head: Head

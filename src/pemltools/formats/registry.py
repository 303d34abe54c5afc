"""The known formats, and how a file's content selects one."""

import importlib
import pkgutil
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from pemltools.core.errors import FaultHandler
from pemltools.core.lazy import on_demand
from pemltools.formats.tables.reading import packing_of, start_of
from pemltools.formats.vendors.recognising import RUNS, format_of_run, is_vendor_folder, vendor_refusal
from pemltools.io.node import Layout
from pemltools.io.prolog import Head
from pemltools.io.source import Source, StrPath, expand, single
from pemltools.io.stream import Events, XmlStream

with on_demand(globals()):
    from pemltools.formats.tables.packed import sheets_of
    from pemltools.formats.unread_tables import refusal_by_name
    from pemltools.formats.unrecognised import unrecognised
    from pemltools.io.xslt import transformed

if TYPE_CHECKING:
    from pemltools.core.notes import Notes
    from pemltools.formats.results.common.reading import ResultReader
    from pemltools.formats.results.common.writing import ResultWriter
    from pemltools.formats.streams import Part, Reader, Reading, Writer, Writing
    from pemltools.formats.vendors.acquisition import Acquisition
    from pemltools.formats.vendors.files import RunFiles
    from pemltools.model.element import Element
    from pemltools.model.peml import PEML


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
        return bool(self.write_results) or any(own and own.write for own in (self.spectra, self.experiment))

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


_FORMATS: dict[str, Format] = {}


def register(format: Format) -> Format:
    _FORMATS[format.name] = format
    return format


@cache
def formats() -> dict[str, Format]:
    for name in ("tools", "quantities", "fasta"):
        importlib.import_module(f"pemltools.formats.{name}")
    for group in ("spectra", "vendors", "results", "experiment"):
        package = importlib.import_module(f"pemltools.formats.{group}")
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            if module.ispkg or group != "vendors":  # the others are what the makers share, and need numpy
                importlib.import_module(module.name)
    return dict(sorted(_FORMATS.items()))


def by_suffix(name: str) -> Format | None:
    return next((f for f in formats().values() if name.lower().endswith(tuple(map(str.lower, f.suffixes)))), None)


def sources_in(paths: Iterable[StrPath]) -> list[Source]:
    """As `expand`, but an instrument's folder for one run counts as one file."""
    return expand(paths, RUNS)


def one_source(path: StrPath) -> Source:
    if is_vendor_folder(Path(path)):
        return Source(Path(path))
    return single(path, RUNS)


def detect(source: Source) -> Detected:
    content = source.head()
    if name := format_of_run(source, content):
        return Detected(formats()[name], "", Head("", source.name))
    options = sorted(formats().values(), key=lambda format: format.is_fallback)
    heads: Iterable[Head] = [Head.of(content, source.name)]
    if packing := packing_of(content):
        heads = (Head(start_of(pieces)[1:], source.name) for _, pieces in sheets_of(source, packing))
        options = [format for format in options if format.is_table]
    first = None
    for head in heads:
        first = first or head
        for format in options:
            if (version := format.sniff(head)) is not None:
                if format.is_table and format.results and (refusal := refusal_by_name(source, head.text)):
                    raise refusal
                return Detected(format, version, head)
    first = first or Head.of(content, source.name)
    raise vendor_refusal(source, content, first) or unrecognised(source, content, first)


def xml_events(source: Source, layout: Layout, on_fault: FaultHandler) -> XmlStream:
    return XmlStream(source, source.chunks(), layout, on_fault)


def migrated(source: Source, events: Events, standard: XmlStandard, version: str) -> Events:
    for stylesheet in standard.migrations(source, version):
        events = transformed(source, events, stylesheet, standard.layout)
    return events

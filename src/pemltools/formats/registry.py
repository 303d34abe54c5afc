"""The known formats, and how a file's content selects one."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from pemltools.errors import FaultHandler, ReadError
from pemltools.formats.vendors import is_vendor_folder, refuse_vendor_folder, vendor_refusal
from pemltools.wording import listing, quote
from pemltools.xmlio.node import Layout
from pemltools.xmlio.prolog import Head
from pemltools.xmlio.source import Source, StrPath, expand, single
from pemltools.xmlio.stream import Events, XmlStream

if TYPE_CHECKING:
    from pemltools.formats.searches.reading import ResultReader
    from pemltools.formats.searches.writing import ResultWriter
    from pemltools.formats.streams import Notes, Part, Reader, Reading, Writer, Writing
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
class Format:
    name: str
    title: str
    versions: str = ""
    holds: str
    suffixes: tuple[str, ...]
    """Those that only this format uses. The first is given to outputs."""
    sniff: Callable[[Head], str | None]
    """The version, "" if the format has none, or None if the file is something else."""
    term: str = ""
    """Its accession in PSI-MS."""
    evidence: str = "real files"
    xml: XmlStandard | None = None
    count: Callable[[Source], dict[str, int]] | None = None
    """Needed only if counting its spectra is not enough."""
    read: "Reader | None" = None
    locate: Callable[[Source], list[tuple[str, int]]] | None = None
    """The id and byte offset of each spectrum, found without parsing. They are checked when used."""
    write: "Writer | None" = None
    splice: "Callable[[Sequence[Part], Writing], None] | None" = None
    """If set, stretches of a file can be read, and written, on their own."""
    read_results: "ResultReader | None" = None
    write_results: "ResultWriter | None" = None
    read_experiment: "Callable[[Reading], PEML] | None" = None
    write_experiment: "Callable[[PEML, IO[bytes], Notes], None] | None" = None
    result_term: str = ""
    """Its accession as a search engine's output, if `term` is that of its spectra."""
    gathers: bool = False
    """Whether a search leaves one such file for each spectrum."""
    is_fallback: bool = False
    """Whether it is tried only after all others, because its test is a loose one."""
    compressions: tuple[str, ...] = ("none",)
    is_peak_list: bool = False
    """Whether it holds only fragment spectra, as text."""
    splits: bool = False
    """Whether it is written as one file for each spectrum when the output is a folder."""

    @property
    def is_written(self) -> bool:
        return bool(self.write or self.write_results or self.write_experiment)


def later(module: str, name: str) -> Callable[..., Any]:
    """A function whose module is imported when it is first called, since detection imports every format."""
    return lambda *arguments: getattr(importlib.import_module(module), name)(*arguments)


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
    for group in ("spectra", "results", "experiment"):
        package = importlib.import_module(f"pemltools.formats.{group}")
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            importlib.import_module(module.name)
    return dict(sorted(_FORMATS.items()))


def by_suffix(name: str) -> Format | None:
    return next((f for f in formats().values() if name.lower().endswith(tuple(map(str.lower, f.suffixes)))), None)


def sources_in(paths: Iterable[StrPath]) -> list[Source]:
    """As `expand`, but an instrument's folder for one run counts as one file."""
    return expand(paths, is_vendor_folder)


def one_source(path: StrPath) -> Source:
    return Source(Path(path)) if is_vendor_folder(Path(path)) else single(path)


def detect(source: Source) -> Detected:
    refuse_vendor_folder(source)
    content = source.head()
    head = Head.of(content, source.name)
    for format in sorted(formats().values(), key=lambda format: format.is_fallback):
        if (version := format.sniff(head)) is not None:
            return Detected(format, version, head)
    raise vendor_refusal(source, content, head) or _unrecognised(source, content, head)


def xml_events(source: Source, layout: Layout, on_fault: FaultHandler) -> XmlStream:
    return XmlStream(source, source.chunks(), layout, on_fault)


def migrated(source: Source, events: Events, standard: XmlStandard, version: str) -> Events:
    for stylesheet in standard.migrations(source, version):
        from pemltools.xmlio.xslt import transformed

        events = transformed(source, events, stylesheet, standard.layout)
    return events


def _unrecognised(source: Source, content: bytes, head: Head) -> ReadError:
    if not head.text.strip():
        return ReadError(source, "The file is empty.", "Copy or export it again.", kind="empty")
    known = f"pemltools reads {listing((format.title for format in formats().values()), 'and', 99)}."
    if content.startswith(b"PK\x03\x04"):
        cause = "This is an Office document, or a zip archive that is empty, damaged or inside another."
    elif head.root:
        cause = f"This is XML with the root element <{head.root}>, which is no format that we know."
    elif "\0" in head.text or head.text[:1000].count("\ufffd") > 100:
        cause = "The file holds binary data, not XML or a peak list."
    elif head.text.startswith("version https://git-lfs"):
        cause, known = "This is a Git LFS pointer, not the data itself.", "Run: git lfs pull"
    elif head.text.lstrip().startswith("<"):
        cause, known = "The XML ends or breaks before its root element.", "Copy or export the file again."
    else:
        cause = f"The format is not recognised. The file starts with {quote(head.text.strip().splitlines()[0], 60)}."
    return ReadError(source, cause, known, kind="unrecognised")

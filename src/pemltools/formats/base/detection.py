"""Finds the input files that paths stand for, and the format that a file's content selects."""

from collections.abc import Iterable
from pathlib import Path

from pemltools.formats.base.contracts import Detected
from pemltools.formats.base.registry import formats
from pemltools.formats.base.unread_tables import refusal_by_name
from pemltools.formats.base.unrecognised import unrecognised
from pemltools.formats.base.vendors.run_detection import RUNS, format_of_run, is_vendor_folder, vendor_refusal
from pemltools.formats.tabular.binary_tables import sheets_of
from pemltools.formats.tabular.reader import packing_of, start_of
from pemltools.io.prolog import Head
from pemltools.io.source import Source, StrPath, expand, single_source


def sources_in(paths: Iterable[StrPath]) -> list[Source]:
    """As `expand`, but an instrument's folder for one run counts as one file."""
    return expand(paths, RUNS)


def one_source(path: StrPath) -> Source:
    if is_vendor_folder(Path(path)):
        return Source(Path(path))
    return single_source(path, RUNS)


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
                if format.is_table and format.results and (refusal := refusal_by_name(source, head.text, format.name)):
                    raise refusal
                return Detected(format, version, head)
    first = first or Head.of(content, source.name)
    raise vendor_refusal(source, content, first) or unrecognised(source, content, first)

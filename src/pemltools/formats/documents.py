"""Reads and writes whole typed documents, and counts what a file holds."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pemltools.core.errors import ReadError, WriteError
from pemltools.core.lazy import on_demand
from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.formats.data_sets import data_set_at, parted
from pemltools.formats.registry import Format, detect, formats, migrated, one_source, xml_events
from pemltools.formats.spectrum_file import spectra_of
from pemltools.formats.streams import Reading
from pemltools.io.output import atomic_output
from pemltools.io.source import Source, StrPath
from pemltools.io.stream import tolerate_harmless
from pemltools.model.element import Element
from pemltools.model.reading import read_document

with on_demand(globals()):
    from pemltools.formats.results.common.loading import count_results
    from pemltools.formats.vendors.files import RunFiles


def read(path: StrPath) -> Any:
    """Read an mzIdentML, mzML, mzData, PRIDE XML or PEML file into the classes of `pemltools.model`.

    Returns an `MzIdentML`, `MzML`, `MzData`, `ExperimentCollection` or `PEML`, by the file's content.
    The whole document is held in memory.
    Raises `ReadError` rather than drop anything that the classes have no place for.
    """
    return read_source(one_source(path))


def read_source(source: Source) -> Any:
    format, version, head = detect(source)
    if format.xml is None or format.xml.schema(head, version) is None:
        cause = f"This is {format.title}{f' {version}' if version else ''}, which has no document classes."
        raise ReadError(
            source,
            cause,
            "read() takes mzIdentML, mzML 1.1, mzData, PRIDE XML and PEML; use spectra() or convert() for the others.",
        )
    events = migrated(source, iter(xml_events(source, format.xml.layout, tolerate_harmless)), format.xml, version)
    return format.xml.unwrap(read_document(source, events, format.xml.root_class(head, version)))


def write(document: Element, path: StrPath, *, force: bool = False) -> None:
    """Write a document as UTF-8 XML, gzipped if `path` ends in .gz. The file appears whole or not at all.

    An mzML document that was read with an index gets a new index and checksum. An existing file is kept, with a
    `UsageError`, unless `force` is true.
    """
    format = formats().get(type(document).__name__.lower().replace("experimentcollection", "pride-xml"))
    if format is None or format.xml is None or not isinstance(document, Element):
        cause = f"A {type(document).__name__} is not a whole document."
        raise WriteError(path, cause, "Pass an MzIdentML, MzML, MzData or PEML, such as read() returns.")
    with atomic_output(Path(path), force) as file:
        try:
            format.xml.write(document, file)
        except ValueError as error:
            raise WriteError(path, f"The document cannot be written: {error}.", "Correct that field.") from None


def describe(path: StrPath) -> dict[str, str | int | None]:
    """The format and version of a file or a folder of results, and how much it holds."""
    source, *others = sources = data_set_at(path)
    if detect(source).format.results:
        source, *others = tables = [table for own in parted(sources, Notes()) for table in own.tables]
    format, version, _ = detect(source)
    if format.vendor and not others:
        return _describe_run(source, format)
    if others:
        further = dict.fromkeys(own.title for other in others if (own := detect(other).format) is not format)
        files: dict[str, str | int | None] = {"files": len(tables), "also": listing(further, "and") or None}
        return {"format": format.name, "version": version or None, **files, **count_results(sources)}
    return {
        "format": format.name,
        "version": version or None,
        **(format.count(source) if format.count else _count(source, format)),
    }


def _describe_run(source: Source, format: Format) -> dict[str, str | int | None]:
    """What keeps the peaks from being read is said under "not_converted" or, if it is damage, under "damage"."""
    assert format.vendor
    facts: dict[str, str | int | None] = {"format": format.name, "version": None}
    files = RunFiles(source)
    source = replace(source, unpacked=files.path if files.is_unpacked else None)
    try:
        facts |= format.vendor.describe(files).facts()
        facts |= format.count(source) if format.count else _count(source, format)
    except ReadError as error:
        facts["not_converted" if error.kind == "vendor" else "damage"] = f"{error.cause} {error.remedy}"
    return facts


def _count(source: Source, format: Format) -> dict[str, int]:

    counts = count_results([source]) if format.results else {}
    if format.experiment:
        counts["samples"] = len(format.experiment.read(Reading(source)).samples)
    if format.spectra:
        lengths = [len(spectrum.mz) for spectrum in spectra_of(format, Reading(source))]
        counts |= {"spectra": len(lengths), "peaks": sum(lengths)}
    return counts

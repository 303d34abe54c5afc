"""pemltools info: the format of a file, and how much it holds."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.vendor_readers.readers import MSCONVERT
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.io.source import Source, StrPath
from pemltools.loading.data_sets import data_set_at, split_into_data_sets
from pemltools.loading.spectrum_file import spectra_of
from pemltools.model.spectra.spectrum import Spectrum


def describe(path: StrPath) -> dict[str, str | int | None]:
    """The format and version of a file or a folder of results, and how much it holds."""
    source, *others = sources = data_set_at(path)
    if detect(source).format.results:
        source, *others = tables = [
            table for data_set in split_into_data_sets(sources, Notes()) for table in data_set.tables
        ]
    format, version, _ = detect(source)
    if format.vendor and not others:
        return _describe_run(source, format)
    if others:
        further = dict.fromkeys(
            its_format.title for other in others if (its_format := detect(other).format) is not format
        )
        files: dict[str, str | int | None] = {"files": len(tables), "also": listing(further, "and") or None}
        return {"format": format.name, "version": version or None, **files, **_count_results(sources)}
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
        facts |= _count_run(source, format)
    except ReadError as error:
        facts["not_converted" if error.kind == "vendor" else "damage"] = f"{error.cause} {error.remedy}"
    return facts


def _count_run(source: Source, format: Format) -> Mapping[str, str | int]:
    """A run that msconvert reads is not counted, since it would have to be converted whole."""
    assert format.spectra
    start = Reading(source, most_spectra=1, takes_all_samples=True)
    next(format.spectra.read(start), None)
    facts: dict[str, str | int] = {"read_by": start.read_by} if start.read_by else {}
    if start.read_by == MSCONVERT:
        return facts
    if format.count and (counted := format.count(source)):
        return {**facts, **counted}
    counts = Counter(spectra=0)
    for item in format.spectra.read(Reading(source, takes_all_samples=True)):
        counts.update({"spectra": 1, "peaks": len(item.mz)} if isinstance(item, Spectrum) else {"chromatograms": 1})
    return {**facts, **counts}


def _count(source: Source, format: Format) -> dict[str, int]:
    counts = _count_results([source]) if format.results else {}
    if format.experiment:
        counts["samples"] = len(format.experiment.read(Reading(source)).samples)
    if format.spectra:
        lengths = [len(spectrum.mz) for spectrum in spectra_of(format, Reading(source))]
        counts |= {"spectra": len(lengths), "peaks": sum(lengths)}
    return counts


def _count_results(sources: list[Source]) -> dict[str, int]:
    from pemltools.loading.readings import count_results  # it needs the table libraries

    return count_results(sources)

"""Examines each file of a submission: its checksum, whether it is valid and whole, and what a run shows."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from pemltools.core.errors import PemlError
from pemltools.core.parallel import in_order
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect, sources_in
from pemltools.formats.base.registry import by_suffix
from pemltools.formats.experiment.px import Px
from pemltools.io.source import Source
from pemltools.validation.batch import is_ours, validate_one
from pemltools.validation.common.links import UNLINKABLE, UNREADABLE
from pemltools.validation.common.read_results import DAMAGED
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.file_faults import BY_KIND, NOT_READ
from pemltools.validation.engine.findings import Finding, Level, Report
from pemltools.validation.engine.options import Options
from pemltools.validation.mztab.spectra import NO_SPECTRUM_NAMED
from pemltools.validation.sdrf.folder import OF_FILE_NAMES, OTHER_INSTRUMENT, OTHER_SEARCH
from pemltools.validation.submission.endings import check_ending
from pemltools.validation.submission.facts import RunFacts, run_facts
from pemltools.workflows.submission.outcome import Stages

SKIPS_DAMAGED = "Damaged records of the search files were left out of the results on purpose."
"""A comment of submission.px."""
_HELD_TO_THEIR_STANDARD = ("raw", "peak", "result", "experimental_design", "fasta")
_OF_DAMAGE = {BY_KIND[kind].code for kind in ("empty", "unreadable", "malformed", "truncated")}
_TRUNCATED = "The file is truncated"


class Examined(NamedTuple):
    digest: str
    report: Report | None
    """None if no fault shows, and we do not know its format."""
    run: RunFacts | None


class _File(NamedTuple):
    path: Path
    type: str


def sha1(path: Path) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    with path.open("rb", buffering=0) as file:
        while piece := file.read(1 << 24):  # large, so that this thread seldom waits for the interpreter's lock
            digest.update(piece)
    return digest.hexdigest()


def examine(px: Px, chosen: Mapping[str, Path], jobs: int | None, progress: Stages) -> Iterator[tuple[str, Examined]]:
    """Each file by its name, once it is done. The largest go first, so that none is left to run alone."""
    chosen = dict(sorted(chosen.items(), key=lambda item: -item[1].stat().st_size))
    types = {file.name: file.type for file in px.files}
    files = [_File(path, types[name]) for name, path in chosen.items()]
    sizes = [file.path.stat().st_size for file in files]
    work = partial(_examine, Options(may_take_two_cores=jobs != 1))
    outcomes = in_order(work, files, sizes, jobs, progress("Validating", sizes)) if files else ()
    hasher = ThreadPoolExecutor(1)
    try:
        digests = [hasher.submit(sha1, file.path) for file in files]
        for name, digest, (report, run) in zip(chosen, digests, outcomes, strict=True):
            yield name, Examined(digest.result(), report, run)
    finally:
        hasher.shutdown(cancel_futures=True)


def _examine(
    options: Options, file: _File, on_progress: Callable[[int], None]
) -> tuple[Report | None, RunFacts | None]:
    whole = Source(file.path, named=False)
    sources = [source for source in _contents(file) if _is_validated(source, file.type)]
    reports = [validate_one(options, source, on_progress) for source in sources]
    findings = [finding for report in reports for finding in _judged(report, file.type)]
    if not any(finding.level is Level.ERROR for finding in findings) and not _was_read_whole(sources, reports, file):
        check_ending(whole, file.type == "search", collector := Collector(frozenset(), fold=True))
        findings += collector.findings()
    is_run = file.type in ("raw", "peak") and len(sources) == 1
    run = run_facts(sources[0], file.type == "raw") if is_run else None
    if not reports and not findings:
        return None, run
    first = reports[0] if reports else Report(path="", format=None, version=None, findings=(), checked=False)
    return replace(first, path=str(file.path), findings=tuple(findings)), run


def _contents(file: _File) -> list[Source]:
    """The file, or those in an archive."""
    if file.type in ("result", "experimental_design"):
        return [Source(file.path, named=True)]
    with suppress(PemlError):
        return [replace(source, named=False) for source in sources_in([file.path])]
    return []


def _format_of(source: Source) -> Format | None:
    with suppress(PemlError):
        return detect(source).format
    return None


def _is_validated(source: Source, type: str) -> bool:
    """A supplement may look like a list of peaks or of matches, and is no worse for not being one."""
    if source.named:
        return True
    if format := _format_of(source):
        return type in ("raw", "peak", "search") or not (format.is_fallback or format.name == "pmf")
    claimed = by_suffix(source.name)
    is_an_instruments = type == "raw" and not (claimed and claimed.xml)
    return not is_an_instruments and is_ours(source)


def _was_read_whole(sources: list[Source], reports: list[Report], file: _File) -> bool:
    is_read = all(report.format and NOT_READ.code not in {f.code for f in report.findings} for report in reports)
    return is_read and [source.place for source in sources] == [Source(file.path).place] and file.path.suffix != ".zip"


def _judged(report: Report, type: str) -> Iterator[Finding]:
    """PRIDE takes an engine's own files as they are, so only damage to them stops a submission.

    A spectrum that cannot be looked up, or a sheet that disagrees, is only doubtful alone, but stops a submission.
    The files that an SDRF names are compared with the list of the submission, rather than with its folder.
    """
    stopping = [OTHER_INSTRUMENT.code, OTHER_SEARCH.code]
    stopping += [UNREADABLE.code, UNLINKABLE.code, NO_SPECTRUM_NAMED.code] if type == "result" else []
    is_strict = type in _HELD_TO_THEIR_STANDARD or report.format in ("mztab", "sdrf")
    for finding in (finding for finding in report.findings if finding.code not in OF_FILE_NAMES):
        lacks_the_extra = finding.code == NOT_READ.code and "[vendors]" in finding.hint
        is_damage = finding.code in (*_OF_DAMAGE, DAMAGED.code) or finding.message.startswith(_TRUNCATED)
        is_cut_workbook = report.format in ("xlsx", "parquet")
        if finding.code in stopping or lacks_the_extra:
            yield replace(finding, level=Level.ERROR)
        elif finding.level is Level.ERROR and not (is_strict or is_damage or is_cut_workbook):
            yield replace(finding, level=Level.WARNING)
        else:
            yield finding


def past_damaged_records(report: Report) -> Report:
    """For a user who leaves them out on purpose. A file that is cut short still stops the submission."""
    findings = (
        replace(finding, level=Level.WARNING)
        if finding.code == DAMAGED.code and not finding.message.startswith(_TRUNCATED)
        else finding
        for finding in report.findings
    )
    return replace(report, findings=tuple(findings))

"""Checks a submission folder, ours or not."""

import hashlib
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from pemltools.core.batch import Progress
from pemltools.core.errors import ReadError, UsageError
from pemltools.formats.px import CHECKSUMS, PX, Px, read_px
from pemltools.io.source import Source
from pemltools.validation.batch import is_ours, validate_all
from pemltools.validation.collector import Collector
from pemltools.validation.findings import Level, Report, Use
from pemltools.validation.links import UNLINKABLE, UNREADABLE
from pemltools.validation.mztab.spectra import NO_SPECTRUM_NAMED
from pemltools.validation.options import Options
from pemltools.validation.sdrf.folder import OF_FILE_NAMES
from pemltools.validation.submission import files
from pemltools.validation.submission.design import check_design
from pemltools.validation.submission.metadata import check_metadata, check_samples

_WHOLE_RUNS = (".mzml", ".mzxml", ".mzdata")


@dataclass(frozen=True, kw_only=True)
class Submission:
    """The report of the submission as a whole comes first, and then those of its files."""

    folder: str
    reports: tuple[Report, ...]
    notes: tuple[str, ...] = ()
    """What a build did, dropped or assumed."""

    @property
    def ready(self) -> bool:
        return all(report.allows(Use.SUBMISSION) for report in self.reports)


def sha1(path: Path) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    with path.open("rb", buffering=0) as file:
        while piece := file.read(1 << 24):  # large, so that this thread seldom waits for the interpreter's lock
            digest.update(piece)
    return digest.hexdigest()


def check_folder(path: Path, jobs: int | None, progress: Callable[[list[int]], Progress]) -> Submission:
    if not path.exists():
        raise UsageError(path, "There is no such file or folder.", "Check the spelling of the path.")
    candidates = [path] if path.is_file() else sorted(path.glob("*.px"), key=lambda px: px.name != PX)
    if not candidates:
        raise ReadError(path, f"There is no {PX}, so this is no finished submission.", "Run pemltools submit build.")
    px, folder = read_px(Source(candidates[0])), candidates[0].parent
    below = (file for file in sorted(folder.rglob("*"), key=lambda file: -len(file.parts)) if file.is_file())
    present = {file.name: file for file in below if not file.name.startswith(".") and file != candidates[0]}
    listed = {file.name: present[file.name] for file in px.files if file.name in present and file.name != CHECKSUMS}
    digests, reports = examine(px, listed, jobs, progress)
    collector = check_whole(px, present)
    files.check_checksums(px, present, digests, collector)
    return Submission(folder=str(folder), reports=(whole_report(candidates[0], collector), *reports.values()))


def whole_report(path: Path, collector: Collector) -> Report:
    return Report(path=str(path), format=None, version=None, findings=collector.findings())


def check_whole(px: Px, present: Mapping[str, Path]) -> Collector:
    collector = Collector(frozenset(), fold=True)
    check_metadata(px, collector)
    check_samples(px, collector)
    files.check_listing(px, present, collector)
    files.check_kinds(px, collector)
    files.check_results(px, present, collector)
    check_design(px, present, collector)
    return collector


def examine(
    px: Px,
    chosen: Mapping[str, Path],
    jobs: int | None,
    progress: Callable[[list[int]], Progress],
) -> tuple[dict[str, str], dict[str, Report]]:
    """The checksums of the chosen files, and the findings of those that we can check, made side by side."""
    types = {file.name: file.type for file in px.files}
    sources = [
        source
        for name, path in chosen.items()
        if (source := Source(path, named=types[name] in ("result", "experimental_design")))
        and _is_examined(types[name], source.name)
        and is_ours(source)
    ]
    with ThreadPoolExecutor(1) as hasher:
        digests = hasher.map(sha1, chosen.values())
        found = (
            list(validate_all(sources, Options(), jobs, progress([source.size for source in sources])))
            if sources
            else []
        )
        reports = {source.path.name: _as_pride_sees_it(report) for source, report in zip(sources, found, strict=True)}
        return dict(zip(chosen, digests, strict=True)), reports


def _is_examined(type: str, name: str) -> bool:
    """Search files are left out: they are the engine's own, and PRIDE takes them as they are."""
    is_open_run = type == "raw" and name.lower().endswith(_WHOLE_RUNS)
    return is_open_run or type in ("result", "peak", "experimental_design", "fasta")


def _as_pride_sees_it(report: Report) -> Report:
    """A spectrum that cannot be looked up is only doubtful on its own, but stops a submission.

    The files that an SDRF names are compared with the list of the submission, rather than with its folder.
    """
    stopping = (UNREADABLE.code, UNLINKABLE.code, NO_SPECTRUM_NAMED.code)
    findings = (found for found in report.findings if found.code not in OF_FILE_NAMES)
    return replace(report, findings=tuple(replace(f, level=Level.ERROR) if f.code in stopping else f for f in findings))

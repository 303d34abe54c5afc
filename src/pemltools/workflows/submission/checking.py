"""Checks a submission folder, ours or not."""

import hashlib
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from pemltools.core.batch import Progress
from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.formats.px import CHECKSUMS, PX, Px, read_px
from pemltools.formats.registry import detect
from pemltools.io.source import Source
from pemltools.model.identifications import base_name
from pemltools.validation.batch import is_ours, validate_all
from pemltools.validation.collector import Collector
from pemltools.validation.findings import Level, Report
from pemltools.validation.links import NO_SPECTRUM, UNLINKABLE, UNREADABLE
from pemltools.validation.options import Options
from pemltools.validation.submission import files
from pemltools.validation.submission.metadata import check_metadata, check_samples
from pemltools.workflows.load.loading import load
from pemltools.workflows.load.options import ResultOptions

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
        return all(report.valid for report in self.reports)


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
    digests, reports = examine(px, present, listed, jobs, progress)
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
    return collector


def examine(
    px: Px,
    present: Mapping[str, Path],
    chosen: Mapping[str, Path],
    jobs: int | None,
    progress: Callable[[list[int]], Progress],
) -> tuple[dict[str, str], dict[str, Report]]:
    """The checksums of the chosen files, and the findings of those that PRIDE reads, made side by side."""
    types = {file.name: file.type for file in px.files}
    sources = [
        source
        for name, path in chosen.items()
        if (source := Source(path, named=types[name] == "result"))
        and (types[name] in ("result", "peak") or (types[name] == "raw" and source.name.lower().endswith(_WHOLE_RUNS)))
        and is_ours(source)
    ]
    with ThreadPoolExecutor(1) as hasher:
        digests = hasher.map(sha1, chosen.values())
        found = (
            list(validate_all(sources, Options(), jobs, progress([source.size for source in sources])))
            if sources
            else []
        )
        reports = {
            source.path.name: _as_pride_sees_it(report, source, present)
            for source, report in zip(sources, found, strict=True)
        }
        return dict(zip(chosen, digests, strict=True)), reports


def _as_pride_sees_it(report: Report, source: Source, present: Mapping[str, Path]) -> Report:
    """A spectrum that cannot be looked up is only doubtful on its own, but stops a submission."""
    stopping = (UNREADABLE.code, UNLINKABLE.code)
    findings = tuple(replace(f, level=Level.ERROR) if f.code in stopping else f for f in report.findings)
    if report.format == "mztab" and report.valid:
        collector = Collector(frozenset(), fold=True)
        names = {base_name(location) for location in files.locations_in(source, "mztab")}
        peak_lists = tuple(Source(path) for name, path in present.items() if names & {name, name.removesuffix(".gz")})
        try:
            if peak_lists and all(detect(other).format.spectra for other in peak_lists):
                load([source], ResultOptions(spectra=peak_lists), Notes())
        except ReadError as error:
            collector.report(NO_SPECTRUM, None, f"{Path(error.path).name}: {error.cause}")
        findings = collector.findings() + findings
    return replace(report, findings=findings)

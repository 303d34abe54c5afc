"""Checks a submission folder, ours or not."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.mentions import mention
from pemltools.core.notes import warnings_among
from pemltools.core.parallel import Progress
from pemltools.formats.experiment.px import CHECKSUMS, PX, Px, read_px
from pemltools.io.source import Source
from pemltools.validation.batch import is_ours, validate_all
from pemltools.validation.common.links import UNLINKABLE, UNREADABLE
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.findings import Level, Report, Use
from pemltools.validation.engine.options import Options
from pemltools.validation.mztab.spectra import NO_SPECTRUM_NAMED
from pemltools.validation.sdrf.folder import OF_FILE_NAMES, OTHER_INSTRUMENT, OTHER_SEARCH
from pemltools.validation.submission import files
from pemltools.validation.submission.agreement import check_agreement
from pemltools.validation.submission.design import check_design, sheets_of
from pemltools.validation.submission.metadata import check_metadata, check_samples

Stages = Callable[[str, list[int]], Progress]
"""Hears the title of each stage and the sizes of its files, and gives what hears its progress."""
_WHOLE_RUNS = (".mzml", ".mzxml", ".mzdata")


@dataclass(frozen=True, kw_only=True)
class Submission:
    """The result of `build_submission` and `check_submission`.

    Of the `reports`, that of the submission as a whole comes first, and then one for each file.
    """

    folder: str
    reports: tuple[Report, ...]
    notes: tuple[str, ...] = ()
    """What a build did, dropped or assumed."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the notes that bear on the result."""
        return warnings_among(self.notes)

    @property
    def ready(self) -> bool:
        """Whether no report has an error that stops a submission."""
        return all(report.allows(Use.SUBMISSION) for report in self.reports)


def sha1(path: Path) -> str:
    digest = hashlib.sha1(usedforsecurity=False)
    with path.open("rb", buffering=0) as file:
        while piece := file.read(1 << 24):  # large, so that this thread seldom waits for the interpreter's lock
            digest.update(piece)
    return digest.hexdigest()


def check_folder(path: Path, jobs: int | None, progress: Stages) -> Submission:
    if not path.exists():
        raise UsageError(path, "There is no such file or folder.", "Check the spelling of the path.")
    candidates = [path] if path.is_file() else sorted(path.glob("*.px"), key=lambda px: px.name != PX)
    if not candidates:
        raise ReadError(
            path, f"There is no {PX}, so this is no finished submission.", f"Run {mention('pemltools submit build')}."
        )
    px = read_px(Source(candidates[0]))
    folder = candidates[0].parent
    below = (file for file in sorted(folder.rglob("*"), key=lambda file: -len(file.parts)) if file.is_file())
    present = {file.name: file for file in below if not file.name.startswith(".") and file != candidates[0]}
    listed = {file.name: present[file.name] for file in px.files if file.name in present and file.name != CHECKSUMS}
    examined = {name: (digest, report) for name, digest, report in examine(px, listed, jobs, progress)}
    collector = check_whole(px, present)
    files.check_checksums(px, present, {name: digest for name, (digest, _) in examined.items()}, collector)
    reports = (report for name in listed if (report := examined[name][1]))
    return Submission(folder=str(folder), reports=(whole_report(candidates[0], collector), *reports))


def whole_report(path: Path, *collectors: Collector) -> Report:
    findings = tuple(finding for collector in collectors for finding in collector.findings())
    return Report(path=str(path), format=None, version=None, findings=findings)


def check_whole(px: Px, present: Mapping[str, Path]) -> Collector:
    collector = Collector(frozenset(), fold=True)
    check_metadata(px, collector)
    check_samples(px, collector)
    files.check_listing(px, present, collector)
    files.check_kinds(px, collector)
    files.check_results(px, present, collector)
    sheets = sheets_of(px, present)
    check_design(px, sheets, collector)
    check_agreement(px, present, sheets, collector)
    return collector


def examine(
    px: Px, chosen: Mapping[str, Path], jobs: int | None, progress: Stages
) -> Iterator[tuple[str, str, Report | None]]:
    """The name and checksum of each chosen file as soon as it is done, and its findings if we can check it."""
    types = {file.name: file.type for file in px.files}
    sources = [
        source
        for name, path in chosen.items()
        if (source := Source(path, named=types[name] in ("result", "experimental_design")))
        and _is_examined(types[name], source.name)
        and is_ours(source)
    ]
    checked = dict.fromkeys(source.path.name for source in sources)
    hasher = ThreadPoolExecutor(1)
    try:
        digests = {name: hasher.submit(sha1, chosen[name]) for name in checked | dict.fromkeys(chosen)}
        others = [name for name in chosen if name not in checked]
        reports = (
            validate_all(sources, Options(), jobs, progress("Validating", [source.size for source in sources]))
            if sources
            else ()
        )
        for name, report in zip(checked, reports, strict=True):
            yield name, digests[name].result(), _as_pride_sees_it(report, types[name])
            while others and digests[others[0]].done():
                yield others[0], digests[others.pop(0)].result(), None
        for name in others:
            yield name, digests[name].result(), None
    finally:
        hasher.shutdown(cancel_futures=True)


def _is_examined(type: str, name: str) -> bool:
    """An engine's own files are left out: PRIDE takes them as they are."""
    is_open_run = type == "raw" and name.lower().endswith(_WHOLE_RUNS)
    is_a_standard = name.lower().endswith((".mztab", "sdrf.tsv"))
    return is_open_run or is_a_standard or type in ("result", "peak", "experimental_design", "fasta")


def _as_pride_sees_it(report: Report, type: str) -> Report:
    """A spectrum that cannot be looked up, or a sheet that disagrees, is only doubtful alone, but stops a submission.

    The files that an SDRF names are compared with the list of the submission, rather than with its folder.
    """
    stopping = [OTHER_INSTRUMENT.code, OTHER_SEARCH.code]
    stopping += [UNREADABLE.code, UNLINKABLE.code, NO_SPECTRUM_NAMED.code] if type == "result" else []
    findings = (finding for finding in report.findings if finding.code not in OF_FILE_NAMES)
    return replace(report, findings=tuple(replace(f, level=Level.ERROR) if f.code in stopping else f for f in findings))

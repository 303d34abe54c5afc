"""What a build or a check of a submission gives, and its verdict in words."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pemltools.core.notes import warnings_among
from pemltools.core.parallel import Progress
from pemltools.core.wording import plural
from pemltools.validation.engine.findings import Finding, Layer, Level, Report, Use

Stages = Callable[[str, list[int]], Progress]
"""Hears the title of each stage and the sizes of its files, and gives what hears its progress."""
NEXT_STEP = (
    "Load submission.px in PRIDE's submission tool and upload, or copy the folder's files to PRIDE with Globus. "
    "PRIDE then runs its own checks, which pemltools cannot."
)


@dataclass(frozen=True, kw_only=True)
class Submission:
    """The result of `build_submission` and `check_submission`.

    The first of the `reports` is for the submission as a whole, and then there is one for each file. `missing_runs` are
    those that the results name but the submission lacks. `notes` has all warnings and details.
    """

    folder: str
    reports: tuple[Report, ...]
    notes: tuple[str, ...] = ()
    """What a build did, dropped or assumed."""
    missing_runs: tuple[str, ...] = ()
    """Those that the results name, and that are neither submitted nor left out on purpose."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that affect the result."""
        return warnings_among(self.notes)

    @property
    def ready(self) -> bool:
        """Whether no report has an error that stops a submission."""
        return all(report.allows(Use.SUBMISSION) for report in self.reports)


def to_do(submission: Submission) -> list[str]:
    return [
        f"{Path(report.path).name}{f', line {finding.line}' if finding.line else ''}: {finding.message}"
        f"{f' ({finding.count:,} times.)' if finding.count > 1 else ''} {finding.hint} [{finding.code}]"
        for report in submission.reports
        for finding in report.findings
        if finding.stops(Use.SUBMISSION)
    ]


def verdict(submission: Submission) -> str:
    if submission.ready:
        return "Ready: the submission meets all of PRIDE's rules that pemltools knows."
    return f"Not ready: {plural(len(to_do(submission)), 'thing')} to do."


def stored_report(stored: dict[str, Any]) -> Report:
    """The reverse of `asdict`."""
    return Report(**{**stored, "findings": tuple(map(_stored_finding, stored["findings"]))})


def _stored_finding(stored: dict[str, Any]) -> Finding:
    kinds = {"level": Level(stored["level"]), "layer": Layer(stored["layer"])}
    lists = {"other_lines": tuple(stored["other_lines"]), "harmless_to": tuple(map(Use, stored["harmless_to"]))}
    return Finding(**{**stored, **kinds, **lists})

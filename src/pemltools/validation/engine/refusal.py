"""The error of work that takes valid files only."""

from collections.abc import Sequence

from pemltools.core.errors import ReadError
from pemltools.validation.engine.findings import Report, Use


class Refused(ReadError):
    """`Repository.add` was given files that are not valid.

    `reports` has their findings, and `repairable` says whether `repair` can fix any.
    """

    reports: tuple[Report, ...] = ()
    repairable = False


def refusal(reports: Sequence[Report]) -> Refused:
    errors = [finding for report in reports for finding in report.findings if finding.stops(Use.IMPORT)]
    mendable = sum(finding.repairable for finding in errors)
    remedy = f"Repair can fix {mendable} of the {len(errors)} errors." if mendable else errors[0].hint
    error = Refused(reports[0].path, f"{errors[0].message} Nothing was stored.", remedy, errors[0].line)
    error.reports = tuple(reports)
    error.repairable = bool(mendable)
    return error

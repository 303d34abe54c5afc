"""The commands of `submit`, which make and check a PRIDE submission."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from pemltools.cli import progress_line, terminal
from pemltools.cli.commands import command, group
from pemltools.cli.serve import OF_A_LOCAL_PAGE, serve_locally
from pemltools.core.errors import UsageError
from pemltools.core.notes import WarningText
from pemltools.core.options import FORCE, JOBS, Option, argument, output, switch
from pemltools.core.wording import folded, listing, plural, printable

if TYPE_CHECKING:
    from pemltools.workflows.submission.outcome import Stages, Submission


_MOST_WARNINGS = 20
app = typer.Typer()
submit = group(app, "submit", "Build and check a PRIDE submission.")


@command(
    submit,
    argument("folder", "DIR"),
    Option("peml", "A PEML file that describes the samples. By default, one in DIR is used.", Path, "FILE"),
    Option(
        "like",
        "An earlier submission.toml, to copy the people and anything else that the files do not say.",
        Path,
        "MANIFEST",
    ),
    FORCE,
    example="pemltools submit init lab-folder",
)
def init(folder: Path, peml: Path | None, like: Path | None, force: bool) -> None:
    """Draft the manifest, DIR/submission.toml.

    It is filled in from the files in DIR, and marks the lines that you must complete.
    """
    from pemltools.workflows.submission import drafting
    from pemltools.workflows.submission.api import write_manifest
    from pemltools.workflows.submission.last_build import MANIFEST

    survey = write_manifest(folder, force, peml, like)
    kinds = listing((f"{count:,} {kind}" for kind, count in Counter(item.type for item in survey.items).items()), "and")
    marked = (folder / MANIFEST).read_text(encoding="utf-8").count(drafting.MARK)
    terminal.echo(printable(f"{folder / MANIFEST}: {plural(len(survey.items), 'file')} ({kinds})"))
    terminal.notes(map(WarningText, survey.problems))
    command = printable(f"pemltools submit build {folder} -o OUT")
    terminal.note(f"Complete the {plural(marked, 'line')} marked {drafting.MARK[2:]}, then run: {command}")


@command(
    submit,
    argument("folder", "DIR"),
    output("The folder for the submission: a new one, or an earlier build.", is_required=True),
    switch("repair", "Submit repaired copies of faulty XML and MGF files."),
    JOBS,
    FORCE,
    example="pemltools submit build lab-folder -o submission",
)
def build(folder: Path, output: Path, repair: bool, jobs: int | None, force: bool) -> None:
    """Build the submission that the manifest describes.

    It converts, links and validates the files, and writes the folder that you upload to PRIDE. It uploads nothing.
    """
    from pemltools.workflows.submission import api

    _conclude(lambda progress: api.build(folder, output, repair, force, jobs, progress))


@command(
    submit,
    argument("folder", "DIR"),
    output("The folder for the submission. By default, DIR-submission."),
    *OF_A_LOCAL_PAGE,
    example="pemltools submit open lab-folder",
    name="open",
    is_job=False,
    extra="server",
)
def open_(folder: Path, output: Path | None, port: int, browser: bool) -> None:
    """Fill in and build a submission in the browser."""
    from pemltools.web.app import folder_form
    from pemltools.web.submission_backends import InFolder

    if not (folder := Path(os.path.abspath(folder))).is_dir():  # noqa: PTH100 (links stay)
        raise UsageError(folder, "There is no such folder.", "Name the folder that has the files to submit.")
    backend = InFolder(folder, (output or Path(f"{folder}-submission")).absolute())
    serve_locally(partial(folder_form, backend), "The form is", port, browser)


@command(submit, argument("folder", "OUT"), JOBS, example="pemltools submit check submission")
def check(folder: Path, jobs: int | None) -> None:
    """Check a submission folder against PRIDE's rules.

    OUT is any folder with a .px file, whichever program made it.
    """
    from pemltools.workflows.submission.checking import check_folder

    _conclude(lambda progress: check_folder(folder, jobs, progress))


def _conclude(work: Callable[[Stages], Submission]) -> None:
    from pemltools.workflows.submission.outcome import NEXT_STEP, to_do, verdict

    submission = work(progress_line.over_files)
    shown = submission.notes if terminal.IS_VERBOSE.get() else submission.warnings[:_MOST_WARNINGS]
    terminal.notes(shown)
    if more := submission.warnings[len(shown) :]:
        terminal.note(f"  summary.html has {plural(len(more), 'more warning')}.")
    doubtful = []
    for report in submission.reports:
        warnings = [finding for finding in report.findings if finding.level == "warning"]
        if report is submission.reports[0]:
            for finding in warnings:
                terminal.echo(
                    f"{terminal.style('warning', 'warning')}: {finding.message} {finding.hint} [{finding.code}]"
                )
        elif warnings:
            doubtful.append(printable(Path(report.path).name))
    if doubtful:
        terminal.echo(f"To see the warnings of {folded(doubtful)}, run pemltools validate on the submission.")
    terminal.echo(terminal.style(verdict(submission), "good" if submission.ready else "error"))
    for number, text in enumerate(to_do(submission), 1):
        terminal.echo(f"{number:>3}. {printable(text)}")
    if not submission.ready:
        raise typer.Exit(1)
    terminal.echo(NEXT_STEP)

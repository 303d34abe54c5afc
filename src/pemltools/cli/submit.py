"""pemltools submit"""

from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pemltools.cli import terminal
from pemltools.cli.options import force, jobs
from pemltools.cli.terminal import PATH
from pemltools.core.wording import listing, plural, printable

if TYPE_CHECKING:
    from pemltools.core.batch import Progress
    from pemltools.workflows.submission.checking import Submission


@click.group()
def submit() -> None:
    """Make and check a PRIDE submission. Nothing is uploaded."""


@submit.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--peml", metavar="FILE", type=PATH, help="Describes the samples; by default, a PEML file in DIR does.")
@force
def init(folder: Path, peml: Path | None, force: bool) -> None:
    """Write DIR/submission.toml, with all that the files in DIR know."""
    from pemltools.workflows.submission.api import write_manifest
    from pemltools.workflows.submission.drafting import MARK
    from pemltools.workflows.submission.manifest import MANIFEST

    found = write_manifest(folder, force, peml)
    kinds = listing((f"{count:,} {kind}" for kind, count in Counter(item.type for item in found.items).items()), "and")
    marked = (folder / MANIFEST).read_text(encoding="utf-8").count(MARK)
    click.echo(printable(f"{folder / MANIFEST}: {plural(len(found.items), 'file')} ({kinds})"))
    terminal.notes(found.problems)
    command = printable(f"pemltools submit build {folder} -o OUT")
    terminal.note(f"Complete the {plural(marked, 'line')} marked {MARK[2:]}, then run: {command}")


@submit.command()
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--output", "-o", metavar="OUT", required=True, type=PATH, help="A new folder, or an earlier build.")
@click.option("--repair", is_flag=True, help="Submit repaired copies of the XML and MGF files.")
@jobs
@force
def build(folder: Path, output: Path, repair: bool, jobs: int | None, force: bool) -> None:
    """Convert, link and validate what the manifest lists, and write what PRIDE's tool loads."""
    from pemltools.workflows.submission.building import build

    _conclude(lambda progress: build(folder, output, repair, force, jobs, progress))


@submit.command()
@click.argument("folder", metavar="OUT", type=PATH)
@jobs
def check(folder: Path, jobs: int | None) -> None:
    """Check any submission folder by PRIDE's rules."""
    from pemltools.workflows.submission.checking import check_folder

    _conclude(lambda progress: check_folder(folder, jobs, progress))


def _conclude(work: "Callable[[Callable[[list[int]], Progress]], Submission]") -> None:
    from pemltools.workflows.submission.summary import NEXT_STEP, to_do, verdict

    with ExitStack() as stack:
        submission = work(lambda sizes: stack.enter_context(terminal.progress_bar("Validating", sizes)).update)
    terminal.notes(submission.notes)
    for report in submission.reports:
        warnings = [finding for finding in report.findings if finding.level == "warning"]
        if report is submission.reports[0]:
            for finding in warnings:
                click.echo(f"{terminal.style('warning', 'warning')}: {finding.message} {finding.hint} [{finding.code}]")
        elif warnings:
            name = printable(Path(report.path).name)
            click.echo(f"{name} has {plural(len(warnings), 'warning')}, which pemltools validate lists.")
    click.echo(terminal.style(verdict(submission), "good" if submission.ready else "error"))
    for number, text in enumerate(to_do(submission), 1):
        click.echo(f"{number:>3}. {printable(text)}")
    if not submission.ready:
        raise click.exceptions.Exit(1)
    click.echo(NEXT_STEP)

"""A command for each registered analysis, and the command `decoy`."""

from functools import partial
from pathlib import Path
from typing import Any

import typer

from pemltools.algorithms.decoy_sequences import METHODS
from pemltools.cli import terminal
from pemltools.cli.commands import SCHEDULER, command, on_a_cluster
from pemltools.core.options import FORCE, SEED, Choice, Option, argument, output, switch
from pemltools.core.wording import listing, plural, printable
from pemltools.workflows.analysis.registry import methods

app = typer.Typer()


@command(
    app,
    argument("path", "FASTA"),
    output("The FASTA file to write.", is_required=True),
    Option("method", "How the decoy sequences are made.", Choice(*METHODS), default="reversed"),
    Option("prefix", "The prefix of the decoy accessions.", metavar="TEXT", default="DECOY_"),
    switch("separate", "Write only the decoys. By default, they follow the targets."),
    SEED,
    FORCE,
    example="pemltools decoy targets.fasta -o with-decoys.fasta",
)
def decoy(path: Path, output: Path, method: str, prefix: str, separate: bool, seed: int, force: bool) -> None:
    """Add a decoy for each protein of a FASTA file."""
    from pemltools.io.source import single_source
    from pemltools.workflows.identify.decoy import write_decoys

    count = write_decoys(single_source(path), output, method, seed, prefix, separate, force)
    terminal.echo(
        printable(f"{output}: {plural(count, f'{method} decoy')}{'' if separate else ', after their targets'}")
    )


def _analyse(name: str, **options: Any) -> None:
    from pemltools.workflows.analysis.api import analyse

    analysis = analyse(name, **options)
    terminal.summary(analysis.summary)
    terminal.notes(analysis.notes)
    if terminal.IS_VERBOSE.get():
        terminal.note(printable(f"Method: {analysis.method}"))
    if not options["output"]:
        terminal.note("No file was written. Give -o FILE to save the result.")


def _add_analyses() -> None:
    for name, method in methods().items():
        files = (
            argument("paths", "IN...", is_repeated=True),
            output(f"The output file: {listing(method.outputs, limit=20)}.", is_repeated=True),
        )
        options = (*files, *method.options, SCHEDULER) if method.has_workers else (*files, *method.options)
        command(app, *options, name=name, help=method.help, example=method.example)(
            on_a_cluster(partial(_analyse, name))
        )


_add_analyses()

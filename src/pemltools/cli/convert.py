"""pemltools convert"""

from pathlib import Path
from typing import Any

import typer

from pemltools.cli import terminal
from pemltools.cli.commands import SCHEDULER, command, on_a_cluster
from pemltools.core.options import JOBS, argument, output
from pemltools.core.wording import folded, plural, printable
from pemltools.workflows.convert.options import OPTIONS

app = typer.Typer()


@command(
    app,
    argument("inputs", "IN...", is_repeated=True),
    output("A file, whose suffix gives the format, or a folder.", kind=str, is_required=True),
    *OPTIONS,
    JOBS,
    SCHEDULER,
)
@on_a_cluster
def convert(inputs: tuple[Path, ...], output: str, jobs: int | None, **options: Any) -> None:
    """Convert spectra, peak lists, search results, and PEML or SDRF.

    IN is a file, a folder or a zip archive. Several inputs merge into one output file, or each becomes a file in
    an output folder. A choice that bears on the result is a warning; --verbose shows the details too.
    """
    from pemltools.workflows.convert import api

    planned, settings = api.prepare(inputs, output, options)
    if others := [printable(source.name) for source in planned.skipped]:
        # Such a file may yet give the results their settings or spectra.
        skipped = f"Skipped {plural(len(others), 'file')} of other kinds"
        if planned.target.write_results:
            terminal.notes([f"Not read as results: {folded(others)}."])
        else:
            terminal.note(f"{skipped}: {folded(others)}.")
    failures = 0
    with terminal.progress_bar("Converting", [sum(s.size for s in task.sources) for task in planned.tasks]) as bar:
        for done in api.run(planned, settings, jobs, bar.update):
            bar.clear()
            if done.error:
                failures += 1
                terminal.note(f"{terminal.style('failed', 'error')}: {printable(str(done.error))}")
                continue
            held = plural(done.samples, "sample") if done.samples else plural(done.spectra, "spectrum", "spectra")
            if done.chromatograms:
                held += f" and {plural(done.chromatograms, 'chromatogram')}"
            if done.psms:
                held += f", {plural(done.psms, 'PSM')} and {plural(done.proteins, 'protein')}"
            elif done.proteins:
                held = f"{plural(done.proteins, 'protein')}, without PSMs"
            typer.echo(f"{printable(done.output)}: {held}")
            terminal.notes(done.notes)
    if planned.is_batch:
        terminal.note(f"{len(planned.tasks) - failures:,} of {plural(len(planned.tasks), 'file')} converted.")
    if failures:
        raise typer.Exit(1)

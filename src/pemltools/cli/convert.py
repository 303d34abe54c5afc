"""The command `convert`."""

from pathlib import Path
from typing import Any

import typer

from pemltools.cli import progress_line, terminal
from pemltools.cli.commands import SCHEDULER, command, expect_two_cores, on_a_cluster
from pemltools.core.options import JOBS, argument, output
from pemltools.core.wording import folded, plural, printable
from pemltools.workflows.convert.options import OPTIONS

app = typer.Typer()


@command(
    app,
    argument("inputs", "IN...", is_repeated=True),
    output("The output file, whose suffix chooses the format, or a folder.", kind=str, is_required=True),
    *OPTIONS,
    JOBS,
    SCHEDULER,
    example="pemltools convert run.pep.xml --spectra run.mzML -o run.mzid",
)
@on_a_cluster
def convert(inputs: tuple[Path, ...], output: str, jobs: int | None, **options: Any) -> None:
    """Convert raw files, spectra and search results.

    IN is a file, a folder or a zip archive; PEML and SDRF are converted too. Several inputs are merged into one output
    file, or each becomes a file in an output folder.
    """
    expect_two_cores(inputs, jobs, "pemltools.workflows.convert.splitting")
    from pemltools.workflows.convert import api
    from pemltools.workflows.convert.hand_off_task import hand_off_if_asked

    if handed_off := hand_off_if_asked(inputs, output, options):
        terminal.echo(
            f"{printable(output)}: {handed_off.proteins:,} proteins or sites in {plural(handed_off.samples, 'assay')}"
        )
        terminal.notes(handed_off.notes)
        return
    planned, settings = api.prepare(inputs, output, options)
    if others := [printable(source.name) for source in planned.skipped]:
        # Such a file may yet give the results their settings or spectra.
        skipped = f"Skipped {plural(len(others), 'file')} of other kinds"
        if planned.target.write_results:
            terminal.notes([f"Not read as results: {folded(others)}."])
        else:
            terminal.note(f"{skipped}: {folded(others)}.")
    failures = 0
    sizes = [sum(source.size for source in task.sources) for task in planned.tasks]
    progress = progress_line.over_files("Converting", sizes)
    for conversion in api.run(planned, settings, jobs, progress):
        if conversion.error:
            failures += 1
            terminal.note(f"{terminal.style('failed', 'error')}: {printable(str(conversion.error))}")
            continue
        held = (
            plural(conversion.samples, "sample")
            if conversion.samples
            else plural(conversion.spectra, "spectrum", "spectra")
        )
        if conversion.chromatograms:
            held += f" and {plural(conversion.chromatograms, 'chromatogram')}"
        if conversion.psms:
            held += f", {plural(conversion.psms, 'PSM')} and {plural(conversion.proteins, 'protein')}"
        elif conversion.proteins:
            held = f"{plural(conversion.proteins, 'protein')}, without PSMs"
        terminal.echo(f"{printable(conversion.output)}: {held}")
        terminal.notes(conversion.notes)
    if planned.is_batch:
        terminal.note(f"{len(planned.tasks) - failures:,} of {plural(len(planned.tasks), 'file')} converted.")
    if failures:
        raise typer.Exit(1)

"""pemltools convert"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from pemltools.cli import terminal
from pemltools.cli.terminal import PATH
from pemltools.errors import UsageError
from pemltools.wording import listing, plural, printable


@click.command()
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.option(
    "--output", "-o", metavar="OUT", required=True, help="A file, whose suffix gives the format, or a folder."
)
@click.option(
    "--to", metavar="FORMAT", help="mzml, mzdata, mzxml, mgf, pkl, dta or ms2. For a folder, mzml by default."
)
@click.option(
    "--compression",
    type=click.Choice(["zlib", "none", "numpress", "numpress-zlib"]),
    help="Of arrays; zlib by default.",
)
@click.option("--precision", type=click.Choice([32, 64]), help="Bits of each number; by default, those of the source.")
@click.option("--ms-level", metavar="RANGE", help="Keep these MS levels, such as 2 or 2-3.")
@click.option("--scans", metavar="RANGE", help="Keep these scan numbers, such as 100-200,350.")
@click.option("--seconds", metavar="RANGE", help="Keep these retention times, such as 600-1200.")
@click.option("--minutes", metavar="RANGE", help="The same, in minutes.")
@click.option("--config", metavar="TOML", type=PATH, help="Sample, contact and instrument for files that lack them.")
@click.option("--name-pattern", metavar="PATTERN", help="Plate and well in file names, such as '{plate}_{well}'.")
@click.option("--time-unit", type=click.Choice(["second", "minute"]), help="For mzML times that have no unit.")
@click.option("--centroid", is_flag=True, help="Of Thermo RAW, take the stored centroids rather than profiles.")
@click.option("--skip-damaged", is_flag=True, help="Leave damaged spectra out, rather than stop.")
@click.option("--jobs", "-j", type=click.IntRange(1), metavar="N", help="Files at a time; by default, as many as pays.")
@click.option("--force", is_flag=True, help="Replace outputs that exist.")
def convert(inputs: tuple[Path, ...], output: str, **options: Any) -> None:
    """Convert spectra and peak lists.

    IN is a file, a folder or a zip archive. Several inputs merge into one output file, or each becomes a file in
    an output folder. Whatever is dropped or assumed is said.
    """
    from pemltools.conversion import api, lab_settings
    from pemltools.conversion.planning import plan
    from pemltools.conversion.selection import Selection, parse_ranges

    if options["seconds"] and options["minutes"]:
        raise UsageError("--minutes", "The times are given twice.", "Use either --seconds or --minutes.")
    times = parse_ranges("--seconds", options["seconds"]) or parse_ranges("--minutes", options["minutes"], 60)
    planned = plan(inputs, output, options["to"], options["force"])
    settings = replace(
        api.settings_for(planned, options["compression"], options["precision"], options["time_unit"]),
        selection=Selection(
            parse_ranges("--ms-level", options["ms_level"]), parse_ranges("--scans", options["scans"]), times
        ),
        lab=lab_settings.load(options["config"], options["name_pattern"]),
        **{name: options[name] for name in ("centroid", "skip_damaged", "force")},
    )
    if others := [printable(source.name) for source in planned.skipped]:
        terminal.note(f"Skipped {plural(len(others), 'file')} without spectra: {listing(others, 'and')}.")
    failures = 0
    with terminal.progress_bar("Converting", [sum(s.size for s in task.sources) for task in planned.tasks]) as bar:
        for done in api.run(planned, settings, options["jobs"], bar.update):
            bar.clear()
            if done.error:
                failures += 1
                terminal.note(f"{terminal.style('failed', 'error')}: {printable(str(done.error))}")
                continue
            chromatograms = f" and {plural(done.chromatograms, 'chromatogram')}" * bool(done.chromatograms)
            click.echo(f"{printable(done.output)}: {plural(done.spectra, 'spectrum', 'spectra')}{chromatograms}")
            for note in done.notes:
                terminal.note(f"  {terminal.style('note', 'info')}: {printable(note)}")
    if planned.is_batch:
        terminal.note(f"{len(planned.tasks) - failures:,} of {plural(len(planned.tasks), 'file')} converted.")
    if failures:
        raise click.exceptions.Exit(1)

"""pemltools convert"""

from pathlib import Path
from typing import Any

import click

from pemltools.cli import terminal
from pemltools.cli.options import force, jobs, options_of_results, scheduler
from pemltools.cli.terminal import PATH
from pemltools.core.errors import UsageError
from pemltools.core.wording import listing, plural, printable


@click.command()
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.option(
    "--output", "-o", metavar="OUT", required=True, help="A file, whose suffix gives the format, or a folder."
)
@click.option(
    "--to",
    metavar="FORMAT",
    help="mzml, mzdata, mzxml, mgf, pkl, dta, ms2; mzidentml, mztab, pepxml, pride-xml, tsv or xlsx.",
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
@click.option("--centroid", is_flag=True, help="Of Thermo RAW, take the stored centroids rather than profiles.")
@options_of_results
@click.option("--mzid-version", type=click.Choice(["1.1", "1.2", "1.3"]), help="Of mzIdentML; 1.2 by default.")
@click.option(
    "--table", type=click.Choice(["psms", "peptides", "proteins", "bioworks"]), help="Of TSV; psms by default."
)
@jobs
@force
@scheduler
def convert(inputs: tuple[Path, ...], output: str, **options: Any) -> None:
    """Convert spectra, peak lists, search results, and PEML or SDRF.

    IN is a file, a folder or a zip archive. Several inputs merge into one output file, or each becomes a file in
    an output folder. Whatever is dropped or assumed is said.
    """
    from pemltools.workflows.convert import api

    if options["seconds"] and options["minutes"]:
        raise UsageError("--minutes", "The times are given twice.", "Use either --seconds or --minutes.")
    planned, settings = api.prepare(inputs, output, options)
    if others := [printable(source.name) for source in planned.skipped]:
        terminal.note(f"Skipped {plural(len(others), 'file')} of other kinds: {listing(others, 'and')}.")
    failures = 0
    with terminal.progress_bar("Converting", [sum(s.size for s in task.sources) for task in planned.tasks]) as bar:
        for done in api.run(planned, settings, options["jobs"], bar.update):
            bar.clear()
            if done.error:
                failures += 1
                terminal.note(f"{terminal.style('failed', 'error')}: {printable(str(done.error))}")
                continue
            chromatograms = f" and {plural(done.chromatograms, 'chromatogram')}" * bool(done.chromatograms)
            matches = f", {plural(done.psms, 'PSM')} and {plural(done.proteins, 'protein')}" * bool(done.psms)
            held = plural(done.samples, "sample") if done.samples else plural(done.spectra, "spectrum", "spectra")
            click.echo(f"{printable(done.output)}: {held}{chromatograms}{matches}")
            terminal.notes(done.notes)
    if planned.is_batch:
        terminal.note(f"{len(planned.tasks) - failures:,} of {plural(len(planned.tasks), 'file')} converted.")
    if failures:
        raise click.exceptions.Exit(1)

"""The commands `peml` and `gel`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from pemltools.cli import terminal
from pemltools.cli.commands import command, group
from pemltools.core.options import FORCE, Option, argument, output, switch
from pemltools.core.wording import listing, printable
from pemltools.loading.options import DECOY_PATTERN, FASTA
from pemltools.workflows.experiments.options import ALPHA, DECOY_PROTEINS

if TYPE_CHECKING:
    from pemltools.workflows.experiments.importing import Experiment

app = typer.Typer()
_DOCUMENT = argument("path", "DOC.peml")
_FILES = argument("files", "PATH...", is_repeated=True)
_GEL = Option("gel", "The gel to use, if the document has several.", metavar="NAME")
_ADDING = (
    _DOCUMENT,
    _FILES,
    output("Write the changed document here, and leave the original as it is."),
    Option(
        "analyte", "The id of the sample or fraction that was measured, or that was run on a new gel.", metavar="ID"
    ),
    Option("name_pattern", 'The pattern of the file names, such as "{plate}_{well}*" or "s{spot}".', metavar="TEXT"),
    FASTA,
    DECOY_PATTERN,
    FORCE,
)
peml = group(app, "peml", "Describe an experiment in a PEML document.")
gel = group(app, "gel", "Link the spots of a 2D gel to their proteins.")


def _show(experiment: "Experiment") -> None:
    counts = listing((f"{name} {count:,}" for name, count in experiment.counts.items()), "and")
    terminal.echo(printable(f"{experiment.path}: {counts}"))
    terminal.notes(experiment.notes)
    for problem in experiment.problems:
        terminal.echo(f"  {terminal.style('not linked', 'warning')}: {printable(problem)}")


@command(
    peml,
    replace(_FILES, metavar="[PATH]...", is_required=False),
    Option("template", "The template to start from: 2d-gel, dige, lc-msms or mudpit.", metavar="NAME"),
    output("The document to write.", metavar="OUT.peml", is_required=True),
    Option("title", "The experiment's name.", metavar="TEXT"),
    Option("lsid", "The document's identifier (LSID), if your lab issues its own.", metavar="LSID"),
    FORCE,
    example="pemltools peml new --template 2d-gel -o gel.peml",
)
def new(**options: Any) -> None:
    """Start a PEML document from a template or data files."""
    from pemltools.workflows.experiments import api

    _show(api.new_experiment(**options))
    terminal.note(printable(f"Fill it in with: pemltools edit {options['output']}"))


@command(peml, *_ADDING, example="pemltools peml add gel.peml gel/proteins.fasta")
def add(**options: Any) -> None:
    """Attach files to a PEML document, with checksums."""
    from pemltools.workflows.experiments import api

    _show(api.add_to_experiment(**options))


@command(
    gel,
    *_ADDING,
    _GEL,
    Option("plate", "The plate that these files belong to, if their names do not say.", metavar="NAME"),
    example="pemltools gel import gel.peml gel/picker-log.xml gel/spots.csv gel/peaks gel/results",
)
def import_(**options: Any) -> None:
    """Add spots, peak lists and results, and link them."""
    from pemltools.workflows.experiments import api

    _show(api.add_to_experiment(**options, copy_hits=True))


@command(
    gel,
    _DOCUMENT,
    output("The output file: .mzML, .mzData, .mgf or .pride.xml.", is_required=True),
    _GEL,
    FORCE,
    example="pemltools gel export gel.peml -o G1.mzML",
)
def export(**options: Any) -> None:
    """Export a gel's spectra or identifications.

    The spectra become one file to search, and the identifications PRIDE XML.
    """
    from pemltools.workflows.experiments import api

    conversion = api.export_gel(**options)
    counts = f"{conversion.spectra:,} spectra" if conversion.spectra else f"{conversion.proteins:,} identifications"
    terminal.echo(printable(f"{conversion.output}: {counts}"))
    terminal.notes(conversion.notes)


@command(
    gel,
    _DOCUMENT,
    output("The output file: .tsv, .xlsx or .html.", is_repeated=True),
    _GEL,
    switch("combined", "Combine the hits of all engines, and filter them by their decoys."),
    ALPHA,
    DECOY_PROTEINS,
    Option("table", "The table to write to a TSV file: proteins, peptides or open.", metavar="NAME"),
    FORCE,
    example="pemltools gel report gel.peml -o spots.xlsx",
)
def report(path: Path, **options: Any) -> None:
    """List the proteins and peptides of each spot."""
    from pemltools.workflows.experiments import api

    analysis = api.report_gel(path, **options)
    terminal.summary(analysis.summary)
    terminal.notes(analysis.notes)

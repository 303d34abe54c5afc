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
_GEL = Option("gel", "Which gel, if there are several.", metavar="NAME")
_ADDING = (
    _DOCUMENT,
    _FILES,
    output("Write here, and leave the document as it is."),
    Option("analyte", "The sample or fraction that was measured, or run on a new gel.", metavar="ID"),
    Option("name_pattern", 'How files are named, as in "{plate}_{well}*" or "s{spot}".', metavar="TEXT"),
    FASTA,
    DECOY_PATTERN,
    FORCE,
)
peml = group(app, "peml", "Describe an experiment in PEML.")
gel = group(app, "gel", "From the spots of a 2D gel to their proteins.")


def _show(experiment: "Experiment") -> None:
    counts = listing((f"{name} {count:,}" for name, count in experiment.counts.items()), "and")
    terminal.echo(printable(f"{experiment.path}: {counts}"))
    terminal.notes(experiment.notes)
    for problem in experiment.problems:
        terminal.echo(f"  {terminal.style('not linked', 'warning')}: {printable(problem)}")


@command(
    peml,
    replace(_FILES, metavar="[PATH]...", is_required=False),
    Option("template", "2d-gel, dige, lc-msms or mudpit.", metavar="NAME"),
    output(metavar="OUT.peml", is_required=True),
    Option("title", "The experiment's name.", metavar="TEXT"),
    Option("lsid", "The document's LSID, if your lab has an authority of its own.", metavar="LSID"),
    FORCE,
)
def new(**options: Any) -> None:
    """Start a document from a template, or from data files."""
    from pemltools.workflows.experiments import api

    _show(api.new_experiment(**options))
    terminal.note(printable(f"Fill it in with: pemltools edit {options['output']}"))


@command(peml, *_ADDING)
def add(**options: Any) -> None:
    """Attach files to a document, with their checksums."""
    from pemltools.workflows.experiments import api

    _show(api.add_to_experiment(**options))


@command(gel, *_ADDING, _GEL, Option("plate", "The plate of these files, if they do not say.", metavar="NAME"))
def import_(**options: Any) -> None:
    """Add picker logs, spot tables, peak lists and search results, and link them."""
    from pemltools.workflows.experiments import api

    _show(api.add_to_experiment(**options, copy_hits=True))


@command(gel, _DOCUMENT, output(".mzML, .mzData, .mgf or .pride.xml", is_required=True), _GEL, FORCE)
def export(**options: Any) -> None:
    """Write a gel's spectra as one file to search, or its identifications as PRIDE XML."""
    from pemltools.workflows.experiments import api

    conversion = api.export_gel(**options)
    counts = f"{conversion.spectra:,} spectra" if conversion.spectra else f"{conversion.proteins:,} identifications"
    terminal.echo(printable(f"{conversion.output}: {counts}"))
    terminal.notes(conversion.notes)


@command(
    gel,
    _DOCUMENT,
    output(".tsv, .xlsx or .html; give one or more.", is_repeated=True),
    _GEL,
    switch("combined", "Judge the hits of all engines together, against the decoys."),
    ALPHA,
    DECOY_PROTEINS,
    Option("table", "For a TSV file: proteins, peptides or open.", metavar="NAME"),
    FORCE,
)
def report(path: Path, **options: Any) -> None:
    """List the proteins and peptides of each spot."""
    from pemltools.workflows.experiments import api

    analysis = api.report_gel(path, **options)
    terminal.summary(analysis.summary)
    terminal.notes(analysis.notes)

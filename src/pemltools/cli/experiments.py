"""pemltools peml and pemltools gel"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pemltools
from pemltools.cli import terminal
from pemltools.cli.options import force, several
from pemltools.cli.terminal import PATH
from pemltools.core.wording import listing, printable

if TYPE_CHECKING:
    from pemltools.workflows.experiments.importing import Experiment

_document = click.argument("path", metavar="DOC.peml", type=PATH)
_gel = click.option("--gel", metavar="NAME", help="Which gel, if there are several.")
_adding = several(
    _document,
    click.argument("files", metavar="PATH...", type=PATH, nargs=-1, required=True),
    click.option("--output", "-o", metavar="OUT", type=PATH, help="Write here, and leave the document as it is."),
    click.option("--analyte", metavar="ID", help="The sample or fraction that was measured, or run on a new gel."),
    click.option("--name-pattern", metavar="TEXT", help='How files are named, as in "{plate}_{well}*" or "s{spot}".'),
    click.option("--fasta", metavar="PATH", type=PATH, multiple=True, help="The searched database."),
    click.option("--decoy-pattern", metavar="REGEX", help="Marks decoy accessions; by default, the usual marks do."),
    force,
)


def _show(experiment: "Experiment") -> None:
    counts = listing((f"{name} {count:,}" for name, count in experiment.counts.items()), "and")
    click.echo(printable(f"{experiment.path}: {counts}"))
    terminal.notes(experiment.notes)
    for problem in experiment.problems:
        click.echo(f"  {terminal.style('not linked', 'warning')}: {printable(problem)}")


@click.group()
def peml() -> None:
    """Describe an experiment in PEML."""


@peml.command()
@click.argument("files", metavar="[PATH]...", type=PATH, nargs=-1)
@click.option("--template", metavar="NAME", help="2d-gel, dige, lc-msms or mudpit.")
@click.option("--output", "-o", metavar="OUT.peml", type=PATH, required=True)
@click.option("--title", help="The experiment's name.")
@click.option("--lsid", help="The document's LSID, if your lab has an authority of its own.")
@force
def new(**options: Any) -> None:
    """Start a document from a template, or from data files."""
    _show(pemltools.new_experiment(**options))
    terminal.note(printable(f"Fill it in with: pemltools edit {options['output']}"))


@peml.command()
@_adding
def add(**options: Any) -> None:
    """Attach files to a document, with their checksums."""
    _show(pemltools.add_to_experiment(**options))


@click.group()
def gel() -> None:
    """From the spots of a 2D gel to their proteins."""


@gel.command("import")
@_adding
@_gel
@click.option("--plate", metavar="NAME", help="The plate of these files, if they do not say.")
def import_(**options: Any) -> None:
    """Add picker logs, spot tables, peak lists and search results, and link them."""
    _show(pemltools.add_to_experiment(**options, copy_hits=True))


@gel.command()
@_document
@click.option("--output", "-o", metavar="OUT", type=PATH, required=True, help=".mzML, .mzData, .mgf or .pride.xml")
@_gel
@force
def export(**options: Any) -> None:
    """Write a gel's spectra as one file to search, or its identifications as PRIDE XML."""
    done = pemltools.export_gel(**options)
    counts = f"{done.spectra:,} spectra" if done.spectra else f"{done.proteins:,} identifications"
    click.echo(printable(f"{done.output}: {counts}"))
    terminal.notes(done.notes)


@gel.command()
@_document
@click.option("--output", "-o", metavar="OUT", type=PATH, multiple=True, help=".tsv, .xlsx or .html; give one or more.")
@_gel
@click.option("--combined", is_flag=True, help="Judge the hits of all engines together, against the decoys.")
@click.option(
    "--alpha", type=click.FloatRange(0, 1, min_open=True), default=0.01, show_default=True, help="Its error rate."
)
@click.option("--decoy-proteins", type=click.IntRange(1), metavar="N", help="How many the database has.")
@click.option("--table", metavar="NAME", help="For a TSV file: proteins, peptides or open.")
@force
def report(path: Path, **options: Any) -> None:
    """List the proteins and peptides of each spot."""
    done = pemltools.report_gel(path, **options)
    terminal.summary(done.summary)
    terminal.notes(done.notes)

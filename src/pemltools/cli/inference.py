"""pemltools decoy, fdr, prophet, probcal, combine, parsimony, compare and cluster"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from pemltools.algorithms.decoy_sequences import METHODS
from pemltools.cli import terminal
from pemltools.cli.options import force, options_of_results, several
from pemltools.cli.terminal import PATH
from pemltools.core.wording import plural, printable

RATE = click.FloatRange(0, 1, min_open=True)


def common(kinds: str, *more: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return several(
        click.argument("paths", metavar="IN...", nargs=-1, required=True, type=PATH),
        click.option("--output", "-o", metavar="OUT", multiple=True, type=PATH, help=f"{kinds}; repeat it."),
        click.option("--table", metavar="NAME", help="Which table a TSV file gets."),
        *more,
        options_of_results,
        click.option("--allow-invalid", is_flag=True, help="Go on although the input has errors, and record that."),
        force,
    )


identifying = common(
    ".mzid, .mzTab, .tsv, .xlsx or .html",
    click.option("--only-passing", is_flag=True, help="Leave out the matches that fail, rather than mark them."),
)
score = click.option("--score", metavar="NAME", help="The score to go by; by default, the engine's best.")
acceptance = several(
    score,
    click.option("--q", "--alpha", "q", type=RATE, metavar="RATE", help="The highest q-value of a PSM, such as 0.01."),
    click.option(
        "--score-limit", metavar="[CHARGE:]VALUE", multiple=True, help="The worst score, from this charge up."
    ),
    click.option("--identity", is_flag=True, help="Ask for Mascot's identity threshold."),
)
equate = click.option("--equate-il", is_flag=True, help="Count I and L as one residue.")
seed = click.option("--seed", type=int, default=1, show_default=True)


def run(name: str, options: dict[str, Any]) -> None:
    from pemltools.workflows.analyse import analyse

    done = analyse(name, **options)
    terminal.summary(done.summary)
    terminal.notes(done.notes)
    if not options["output"]:
        terminal.note("Nothing was written: -o names an output.")


@click.command()
@click.argument("path", metavar="FASTA", type=PATH)
@click.option("--output", "-o", metavar="OUT", required=True, type=PATH)
@click.option("--method", type=click.Choice(METHODS), default="reversed", show_default=True)
@click.option("--prefix", default="DECOY_", show_default=True)
@click.option("--separate", is_flag=True, help="Write the decoys alone, not after the targets.")
@seed
@force
def decoy(path: Path, output: Path, method: str, prefix: str, separate: bool, seed: int, force: bool) -> None:
    """Write a database with a decoy for each protein."""
    from pemltools.io.source import single
    from pemltools.workflows.identify.decoy import write_decoys

    count = write_decoys(single(path), output, method, seed, prefix, separate, force)
    click.echo(printable(f"{output}: {plural(count, f'{method} decoy')}{', after their targets' * (not separate)}"))


@click.command()
@acceptance
@click.option("--peptide-q", type=RATE, metavar="RATE", help="The highest q-value of a peptide.")
@click.option("--protein-q", type=RATE, metavar="RATE", help="The highest q-value of a protein group.")
@click.option("--min-peptides", type=click.IntRange(1), metavar="N", help="The fewest peptides of a protein group.")
@click.option("--plus-one/--no-plus-one", default=True, help="(decoys + 1) / targets, the default, or without the 1.")
@click.option("--compete/--no-compete", default=True, help="Whether separate searches compete for each spectrum.")
@identifying
def fdr(**options: Any) -> None:
    """Give PSMs, peptides and protein groups their q-values, and filter them; by default at --q 0.01."""
    run("fdr", options)


@click.command()
@score
@click.option("--min-probability", type=RATE, metavar="P", default=0.9, show_default=True)
@seed
@identifying
def prophet(**options: Any) -> None:
    """Give PSMs probabilities, by PeptideProphet's mixture model."""
    run("prophet", options)


@click.command()
@click.option("--p", type=RATE, metavar="P", default=0.05, show_default=True, help="Peptide and protein must be below.")
@identifying
def probcal(**options: Any) -> None:
    """Give peptides and proteins p-values from Xcorr and ΔCn, against a decoy search."""
    run("probcal", options)


@click.command()
@click.option("--q", "--alpha", "q", type=RATE, metavar="RATE", default=0.01, show_default=True)
@click.option("--spots", is_flag=True, help="Each peak list is a gel spot: make the report of Proteios.")
@click.option(
    "--decoy-proteins", type=click.IntRange(1), metavar="N", help="With --spots; by default, those in --fasta."
)
@click.option("--spot-count", type=click.IntRange(1), metavar="N", help="With --spots: all spots, with hits or not.")
@identifying
def combine(**options: Any) -> None:
    """Combine the results of several engines, for each spectrum or each spot."""
    run("combine", options)


@click.command()
@acceptance
@equate
@click.option("--go", metavar="FILE", type=PATH, help="GO terms: a GAF file, or UniProt's text or TSV.")
@identifying
def parsimony(**options: Any) -> None:
    """Sort proteins into DBParser's classes, and find the minimal list."""
    run("parsimony", options)


@click.command()
@acceptance
@equate
@identifying
def compare(**options: Any) -> None:
    """Compare the peptides and proteins of samples; each IN is one."""
    run("compare", options)


@click.command()
@acceptance
@click.option("--inflation", type=click.FloatRange(1.1, 10), default=2.0, show_default=True, help="Higher is finer.")
@click.option("--evalue", type=click.FloatRange(0, 0.1, min_open=True), default=1e-5, show_default=True)
@identifying
def cluster(**options: Any) -> None:
    """Cluster the identified proteins by their sequences, and align each cluster."""
    run("cluster", options)


COMMANDS = [decoy, fdr, prophet, probcal, combine, parsimony, compare, cluster]

"""pemltools decoy, fdr, prophet, probcal, combine, parsimony, compare and cluster"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pemltools.analysis.decoy_sequences import METHODS
from pemltools.cli import terminal
from pemltools.cli.options import force, options_of_results, several
from pemltools.cli.terminal import PATH
from pemltools.wording import plural, printable

if TYPE_CHECKING:
    from pemltools.inference.fdr import Criteria
    from pemltools.inference.running import Inputs, Outcome

RATE = click.FloatRange(0, 1, min_open=True)
common = several(
    click.argument("paths", metavar="IN...", nargs=-1, required=True, type=PATH),
    click.option(
        "--output",
        "-o",
        metavar="OUT",
        multiple=True,
        type=PATH,
        help=".mzid, .mzTab, .tsv, .xlsx or .html; repeat it.",
    ),
    click.option("--table", metavar="NAME", help="Which table a TSV file gets."),
    click.option("--only-passing", is_flag=True, help="Leave out the matches that fail, rather than mark them."),
    options_of_results,
    force,
)
score = click.option("--score", metavar="NAME", help="The score to go by; by default, the engine's best.")
acceptance = several(
    score,
    click.option("--q", type=RATE, metavar="RATE", help="The highest q-value of a PSM, such as 0.01."),
    click.option(
        "--score-limit", metavar="[CHARGE:]VALUE", multiple=True, help="The worst score, from this charge up."
    ),
    click.option("--identity", is_flag=True, help="Ask for Mascot's identity threshold."),
)
equate = click.option("--equate-il", is_flag=True, help="Count I and L as one residue.")
seed = click.option("--seed", type=int, default=1, show_default=True)


def _criteria(options: dict[str, Any]) -> "Criteria":
    from pemltools.inference.fdr import Criteria

    return Criteria(**{name: options[name] for name in Criteria.__dataclass_fields__ if name in options})


def _run(name: str, method: "Callable[[Inputs], Outcome]", options: dict[str, Any]) -> None:
    from pemltools.inference.running import run

    outcome, notes = run(name, method, options)
    for label, value in outcome.summary.items():
        click.echo(printable(f"{label}: {value:,}" if isinstance(value, int) else f"{label}: {value}"))
    terminal.notes(notes)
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
    from pemltools.inference.decoy import write_decoys
    from pemltools.xmlio.source import single

    count = write_decoys(single(path), output, method, seed, prefix, separate, force)
    click.echo(printable(f"{output}: {plural(count, f'{method} decoy')}{', after their targets' * (not separate)}"))


@click.command()
@acceptance
@click.option("--peptide-q", type=RATE, metavar="RATE", help="The highest q-value of a peptide.")
@click.option("--protein-q", type=RATE, metavar="RATE", help="The highest q-value of a protein group.")
@click.option("--min-peptides", type=click.IntRange(1), metavar="N", help="The fewest peptides of a protein group.")
@click.option("--plus-one/--no-plus-one", default=True, help="(decoys + 1) / targets, the default, or without the 1.")
@click.option("--compete/--no-compete", default=True, help="Whether separate searches compete for each spectrum.")
@common
def fdr(**options: Any) -> None:
    """Give PSMs, peptides and protein groups their q-values, and filter them; by default at --q 0.01."""
    from pemltools.inference.fdr import fdr

    _run("fdr", lambda inputs: fdr(inputs.read(), _criteria(options), inputs.notes), options)


@click.command()
@score
@click.option("--min-probability", type=RATE, metavar="P", default=0.9, show_default=True)
@seed
@common
def prophet(score: str | None, min_probability: float, seed: int, **options: Any) -> None:
    """Give PSMs probabilities, by PeptideProphet's mixture model."""
    from pemltools.inference.prophet import prophet

    _run("prophet", lambda inputs: prophet(inputs.read(), score, min_probability, seed, inputs.notes), options)


@click.command()
@click.option("--p", type=RATE, metavar="P", default=0.05, show_default=True, help="Peptide and protein must be below.")
@common
def probcal(p: float, **options: Any) -> None:
    """Give peptides and proteins p-values from Xcorr and ΔCn, against a decoy search."""
    from pemltools.inference.probcal import probcal

    _run("probcal", lambda inputs: probcal(inputs.read(), p, inputs.notes), options)


@click.command()
@click.option("--q", "--alpha", "q", type=RATE, metavar="RATE", default=0.01, show_default=True)
@click.option("--spots", is_flag=True, help="Each peak list is a gel spot: make the report of Proteios.")
@click.option(
    "--decoy-proteins", type=click.IntRange(1), metavar="N", help="With --spots; by default, those in --fasta."
)
@click.option("--spot-count", type=click.IntRange(1), metavar="N", help="With --spots: all spots, with hits or not.")
@common
def combine(q: float, spots: bool, decoy_proteins: int | None, spot_count: int | None, **options: Any) -> None:
    """Combine the results of several engines, for each spectrum or each spot."""
    from pemltools.inference.combine import combine
    from pemltools.inference.spots import spots as of_spots

    if spots:
        _run("combine", lambda inputs: of_spots(inputs, q, decoy_proteins, spot_count), options)
    else:
        _run("combine", lambda inputs: combine(inputs.read(), q, inputs.notes), options)


@click.command()
@acceptance
@equate
@click.option("--go", metavar="FILE", type=PATH, help="GO terms: a GAF file, or UniProt's text or TSV.")
@common
def parsimony(equate_il: bool, **options: Any) -> None:
    """Sort proteins into DBParser's classes, and find the minimal list."""
    from pemltools.inference.parsimony import parsimony

    _run("parsimony", lambda i: parsimony(i.read(), _criteria(options), equate_il, options["go"], i.notes), options)


@click.command()
@acceptance
@equate
@common
def compare(equate_il: bool, **options: Any) -> None:
    """Compare the peptides and proteins of samples; each IN is one."""
    from pemltools.inference.compare import compare

    _run("compare", lambda inputs: compare(inputs, _criteria(options), equate_il), options)


@click.command()
@acceptance
@click.option("--inflation", type=click.FloatRange(1.1, 10), default=2.0, show_default=True, help="Higher is finer.")
@click.option("--evalue", type=click.FloatRange(0, 0.1, min_open=True), default=1e-5, show_default=True)
@common
def cluster(inflation: float, evalue: float, **options: Any) -> None:
    """Cluster the identified proteins by their sequences, and align each cluster."""
    from pemltools.inference.cluster import cluster

    _run("cluster", lambda i: cluster(i.read(), _criteria(options), inflation, evalue, i.notes), options)


COMMANDS = [decoy, fdr, prophet, probcal, combine, parsimony, compare, cluster]

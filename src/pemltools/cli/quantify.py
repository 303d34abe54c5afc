"""pemltools quantify and diffexp"""

from typing import Any

import click

from pemltools.cli.inference import RATE, acceptance, common, run, seed
from pemltools.cli.options import scheduler, several
from pemltools.cli.terminal import PATH
from pemltools.workflows.quantify.options import MEASURES, PAIRS, REPORTERS, Quantifying, Testing

_OUTPUTS = ".tsv, .xlsx, .html, .mzTab or .mzq"
quantifying = several(
    click.option(
        "--measure", type=click.Choice(MEASURES, case_sensitive=False), help="What to measure without labels."
    ),
    click.option("--label", type=click.Choice([*PAIRS, *REPORTERS], case_sensitive=False), help="The labelling."),
    click.option("--light", metavar="LABEL", multiple=True, help="As --heavy; by default, nothing."),
    click.option("--medium", metavar="LABEL", multiple=True, help="As --heavy, for a third partner."),
    click.option("--heavy", metavar="LABEL", multiple=True, help='Your own label: "Label:13C(6) (K)" or "6.02 (K)".'),
    click.option("--mz-window", metavar="WIDTH", help="10ppm or 0.5Da to each side; by default, from the data."),
    click.option(
        "--rt-window",
        type=click.FloatRange(5, 1800),
        metavar="SECONDS",
        default=Quantifying.rt_window,
        show_default=True,
        help="How far a chromatogram reaches to each side.",
    ),
    click.option("--saddle/--no-saddle", default=True, help="Whether a peak goes on across a shallow valley."),
    click.option(
        "--background", type=click.Choice(["mean", "median"]), help="Of the points beside a peak; the mean by default."
    ),
    click.option("--transfer/--no-transfer", default=True, help="Whether to seek peptides that other runs identified."),
    click.option("--normalise/--no-normalise", default=True, help="Whether to level the assays' protein values."),
    click.option("--razor", is_flag=True, help="Count a shared peptide for its largest group, not for none."),
    click.option("--borders", metavar="TABLE", type=PATH, help="Your own peak borders and exclusions."),
    click.option("--impurities", metavar="TABLE", type=PATH, help="The data sheet of the TMT or iTRAQ reagents."),
)


@click.command()
@quantifying
@acceptance
@common(_OUTPUTS)
@scheduler
def quantify(**options: Any) -> None:
    """Quantify peptides and proteins; by default, label-free peak areas."""
    run("quantify", options)


@click.command()
@click.option("--design", metavar="TABLE", type=PATH, required=True, help="Files and conditions, or an SDRF file.")
@click.option("--factor", metavar="NAME", help="The column of the design that holds the condition.")
@click.option("--control", metavar="NAME")
@click.option("--treatment", metavar="NAME")
@click.option("--paired", is_flag=True, help="Replicates of one name are pairs.")
@click.option("--fill/--no-fill", default=True, help="Whether rejected matches stand in for a missing Xcorr.")
@click.option("--probcal", type=RATE, metavar="P", help="Filter by ProbCal; 0.05 for unfiltered Xcorr with decoys.")
@click.option("--draws", type=click.IntRange(100, 10**7), metavar="N", default=Testing.draws, show_default=True)
@seed
@quantifying
@acceptance
@common(_OUTPUTS)
def diffexp(**options: Any) -> None:
    """Test which proteins differ between two conditions.

    IN is search results, or the protein table of quantify. It goes by summed Xcorr or, with --spectra, by areas.
    """
    run("diffexp", options)

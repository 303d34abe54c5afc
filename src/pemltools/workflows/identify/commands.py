"""Declares the analyses of matches. Each imports its method only when it runs, so that --help is quick."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING

from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.options import COUNT, RATE, SEED, Number, Option, from_options, options_of, refuse_idle, switch
from pemltools.workflows.analysis.criteria import ACCEPTANCE, Q_FLAGS, Criteria
from pemltools.workflows.analysis.registry import RESULT_OUTPUTS, Options, analysis, methods

if TYPE_CHECKING:
    from pemltools.reports.outputs import Tables
    from pemltools.workflows.analysis.inputs import Inputs
    from pemltools.workflows.analysis.outcome import Outcome

Command = Callable[["Inputs", Options], "Outcome"]
_ONLY_PASSING = switch("only_passing", "Leave out the matches that fail, instead of marking them.")


def identifying(name: str, *options: Option, example: str) -> Callable[[Command], Command]:
    """Registers an analysis that gives search results again."""

    def register(command: Command) -> Command:
        @analysis(name, *options, _ONLY_PASSING, example=example, outputs=(*RESULT_OUTPUTS, ".tsv", ".xlsx", ".html"))
        @wraps(command)
        def run(inputs: Inputs, chosen: Options) -> Tables:
            from pemltools.workflows.analysis.outcome import tables_of

            return tables_of(name, command(inputs, chosen), inputs, chosen)

        return command

    return register


EQUATE_IL = switch("equate_il", "Treat I and L as the same residue.")


_LINK_Q = Option("link_q", "For cross-links: the highest q-value of a residue pair.", RATE, "RATE")


@identifying(
    "fdr",
    *options_of(Criteria),
    _LINK_Q,
    switch("learn", "Learn one score from all the engine's scores, as Percolator does."),
    SEED,
    example="pemltools fdr comet.pep.xml --q 0.05 -o filtered.mzid",
)
def _fdr(inputs: Inputs, options: Options) -> Outcome:
    """Calculate q-values, and filter by them.

    PSMs, peptides and protein groups get target-decoy q-values; by default, PSMs pass at 0.01. Cross-links get q-values
    for spectra, residue pairs and protein pairs.
    """
    from pemltools.workflows.identify.fdr import fdr, fdr_with_learning
    from pemltools.workflows.identify.link_fdr import link_fdr

    criteria = from_options(Criteria, options)
    if not options["learn"]:
        refuse_idle([SEED], options, ["seed"], f"Only {mention('--learn')} uses random numbers.")
        results = inputs.read()
        if results.has_cross_links():
            return link_fdr(results, criteria, options["link_q"], inputs.notes)
        refuse_idle([_LINK_Q], options, ["link_q"], "The results have no cross-links.")
        return fdr(results, criteria, inputs.notes)
    refuse_idle([_LINK_Q], options, ["link_q"], f"{mention('--learn')} applies only to single peptides.")
    if criteria.score or criteria.score_limit:
        raise UsageError(
            "--learn",
            "It learns a score of its own.",
            f"Leave out {mention('--score')} and {mention('--score-limit')}.",
        )
    return fdr_with_learning(inputs.read(), criteria, options["seed"], inputs.notes)


@identifying(
    "prophet",
    *options_of(Criteria, "score"),
    Option("min_probability", "The lowest probability at which a PSM passes.", RATE, "P", 0.9),
    SEED,
    example="pemltools prophet comet.pep.xml -o probabilities.html",
)
def _prophet(inputs: Inputs, options: Options) -> Outcome:
    """Give PSMs probabilities, as PeptideProphet does."""
    from pemltools.workflows.identify.prophet import prophet

    return prophet(inputs.read(), options["score"], options["min_probability"], options["seed"], inputs.notes)


@identifying(
    "probcal",
    Option("p", "The p-value that a peptide and a protein must be below.", RATE, "P", 0.05),
    example="pemltools probcal comet.pep.xml -o p-values.xlsx",
)
def _probcal(inputs: Inputs, options: Options) -> Outcome:
    """Calculate p-values from Xcorr and ΔCn, as ProbCal does.

    It needs the matches of a decoy search.
    """
    from pemltools.workflows.analysis.probcal import probcal

    return probcal(inputs.read(), options["p"], inputs.notes)


@identifying(
    "combine",
    Option("q", "The highest q-value of a combined match or spot hit.", RATE, "RATE", 0.01, flags=Q_FLAGS),
    switch("learn", "First learn one score from each engine's scores.", True),
    SEED,
    switch("spots", "Treat each peak list as a gel spot, and make the combined report of Proteios."),
    Option(
        "decoy_proteins",
        "For gel spots: the number of decoy proteins searched. By default, those in the FASTA file.",
        COUNT,
        "N",
    ),
    Option("spot_count", "For gel spots: the number of spots, including those without a hit.", COUNT, "N"),
    example="pemltools combine comet.pep.xml tandem.t.xml --spectra BSA1.mzML --q 0.05 -o both.mzid",
)
def _combine(inputs: Inputs, options: Options) -> Outcome:
    """Combine the results of several search engines."""
    from pemltools.workflows.identify.combine import combine
    from pemltools.workflows.identify.spots import spots

    declarations = methods()["combine"].options
    if not options["spots"]:
        refuse_idle(
            declarations, options, ["decoy_proteins", "spot_count"], f"It applies only to {mention('--spots')}."
        )
    if options["spots"] or not options["learn"]:
        refuse_idle(declarations, options, ["seed"], "Only the learning of a score uses random numbers.")
    if options["spots"]:
        refuse_idle(declarations, options, ["learn"], f"With {mention('--spots')}, no score is learned.")
        return spots(inputs, options["q"], options["decoy_proteins"], options["spot_count"])
    return combine(inputs.read(), options["q"], inputs.notes, options["learn"], options["seed"])


@identifying(
    "parsimony",
    *ACCEPTANCE,
    EQUATE_IL,
    Option("go", "Add GO terms from this file: GAF, or UniProt's text or TSV.", Path, "FILE"),
    example="pemltools parsimony comet.pep.xml --q 0.05 -o proteins.xlsx",
)
def _parsimony(inputs: Inputs, options: Options) -> Outcome:
    """Find the minimal list of proteins.

    Proteins are sorted into DBParser's classes by the peptides that they share.
    """
    from pemltools.workflows.identify.parsimony import parsimony

    return parsimony(inputs.read(), from_options(Criteria, options), options["equate_il"], options["go"], inputs.notes)


@identifying(
    "compare", *ACCEPTANCE, EQUATE_IL, example="pemltools compare comet.pep.xml tandem.t.xml --q 0.05 -o compared.html"
)
def _compare(inputs: Inputs, options: Options) -> Outcome:
    """Compare the peptides and proteins of samples.

    Each IN is one sample.
    """
    from pemltools.workflows.identify.compare import compare

    return compare(inputs, from_options(Criteria, options), options["equate_il"])


@identifying(
    "cluster",
    *ACCEPTANCE,
    Option(
        "inflation",
        "The inflation of Markov clustering. A higher value gives smaller clusters.",
        Number(above=1, most=100),
        "X",
        2.0,
    ),
    Option("evalue", "The highest e-value at which two proteins count as similar.", RATE, "E", 1e-5),
    example="pemltools cluster search.mzid -o clusters.html",
)
def _cluster(inputs: Inputs, options: Options) -> Outcome:
    """Cluster the identified proteins by sequence.

    The proteins of each cluster are aligned.
    """
    from pemltools.workflows.identify.cluster import cluster

    return cluster(
        inputs.read(), from_options(Criteria, options), options["inflation"], options["evalue"], inputs.notes
    )

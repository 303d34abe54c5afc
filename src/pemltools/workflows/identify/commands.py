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
_ONLY_PASSING = switch("only_passing", "Leave out the matches that fail, rather than mark them.")


def identifying(name: str, *options: Option) -> Callable[[Command], Command]:
    """Registers an analysis that gives search results again."""

    def register(command: Command) -> Command:
        @analysis(name, *options, _ONLY_PASSING, outputs=(*RESULT_OUTPUTS, ".tsv", ".xlsx", ".html"))
        @wraps(command)
        def run(inputs: Inputs, chosen: Options) -> Tables:
            from pemltools.workflows.analysis.outcome import tables_of

            return tables_of(name, command(inputs, chosen), inputs, chosen)

        return command

    return register


EQUATE_IL = switch("equate_il", "Count I and L as one residue.")


_LINK_Q = Option("link_q", "For cross-links: the highest q-value of a residue pair.", RATE, "RATE")


@identifying(
    "fdr", *options_of(Criteria), _LINK_Q, switch("learn", "Learn one score from all, as Percolator does."), SEED
)
def _fdr(inputs: Inputs, options: Options) -> Outcome:
    """Give PSMs, peptides and protein groups their q-values, and filter them; by default at --q 0.01.

    Cross-links get them as pairs: of spectra, of residues and of proteins.
    """
    from pemltools.workflows.identify.fdr import fdr, fdr_with_learning
    from pemltools.workflows.identify.link_fdr import link_fdr

    criteria = from_options(Criteria, options)
    if not options["learn"]:
        refuse_idle([SEED], options, ["seed"], f"Only {mention('--learn')} draws random numbers.")
        results = inputs.read()
        if results.has_cross_links():
            return link_fdr(results, criteria, options["link_q"], inputs.notes)
        refuse_idle([_LINK_Q], options, ["link_q"], "The results have no cross-links.")
        return fdr(results, criteria, inputs.notes)
    refuse_idle([_LINK_Q], options, ["link_q"], f"{mention('--learn')} is for single peptides.")
    if criteria.score or criteria.score_limit:
        raise UsageError(
            "--learn", "It makes a score of its own.", f"Leave out {mention('--score')} and {mention('--score-limit')}."
        )
    return fdr_with_learning(inputs.read(), criteria, options["seed"], inputs.notes)


@identifying(
    "prophet", *options_of(Criteria, "score"), Option("min_probability", "For a PSM to pass.", RATE, "P", 0.9), SEED
)
def _prophet(inputs: Inputs, options: Options) -> Outcome:
    """Give PSMs probabilities, by PeptideProphet's mixture model."""
    from pemltools.workflows.identify.prophet import prophet

    return prophet(inputs.read(), options["score"], options["min_probability"], options["seed"], inputs.notes)


@identifying("probcal", Option("p", "Peptide and protein must be below.", RATE, "P", 0.05))
def _probcal(inputs: Inputs, options: Options) -> Outcome:
    """Give peptides and proteins p-values from Xcorr and ΔCn, against a decoy search."""
    from pemltools.workflows.analysis.probcal import probcal

    return probcal(inputs.read(), options["p"], inputs.notes)


@identifying(
    "combine",
    Option("q", "The highest error rate.", RATE, "RATE", 0.01, flags=Q_FLAGS),
    switch("learn", "Whether each engine's scores are first learned into one.", True),
    SEED,
    switch("spots", "Each peak list is a gel spot: make the report of Proteios."),
    Option("decoy_proteins", "For spots; by default, those in --fasta.", COUNT, "N"),
    Option("spot_count", "For spots: all spots, with hits or not.", COUNT, "N"),
)
def _combine(inputs: Inputs, options: Options) -> Outcome:
    """Combine the results of several engines, for each spectrum or each spot."""
    from pemltools.workflows.identify.combine import combine
    from pemltools.workflows.identify.spots import spots

    declarations = methods()["combine"].options
    if not options["spots"]:
        refuse_idle(declarations, options, ["decoy_proteins", "spot_count"], f"It is for {mention('--spots')}.")
    if options["spots"] or not options["learn"]:
        refuse_idle(declarations, options, ["seed"], "Only the learning of a score draws random numbers.")
    if options["spots"]:
        refuse_idle(declarations, options, ["learn"], f"With {mention('--spots')}, no score is learned.")
        return spots(inputs, options["q"], options["decoy_proteins"], options["spot_count"])
    return combine(inputs.read(), options["q"], inputs.notes, options["learn"], options["seed"])


@identifying(
    "parsimony", *ACCEPTANCE, EQUATE_IL, Option("go", "GO terms: a GAF file, or UniProt's text or TSV.", Path, "FILE")
)
def _parsimony(inputs: Inputs, options: Options) -> Outcome:
    """Sort proteins into DBParser's classes, and find the minimal list."""
    from pemltools.workflows.identify.parsimony import parsimony

    return parsimony(inputs.read(), from_options(Criteria, options), options["equate_il"], options["go"], inputs.notes)


@identifying("compare", *ACCEPTANCE, EQUATE_IL)
def _compare(inputs: Inputs, options: Options) -> Outcome:
    """Compare the peptides and proteins of samples; each IN is one."""
    from pemltools.workflows.identify.compare import compare

    return compare(inputs, from_options(Criteria, options), options["equate_il"])


@identifying(
    "cluster",
    *ACCEPTANCE,
    Option("inflation", "Higher is finer.", Number(above=1, most=100), "X", 2.0),
    Option("evalue", "The highest of a similar pair.", RATE, "E", 1e-5),
)
def _cluster(inputs: Inputs, options: Options) -> Outcome:
    """Cluster the identified proteins by their sequences, and align each cluster."""
    from pemltools.workflows.identify.cluster import cluster

    return cluster(
        inputs.read(), from_options(Criteria, options), options["inflation"], options["evalue"], inputs.notes
    )

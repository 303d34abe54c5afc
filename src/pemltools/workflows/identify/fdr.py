"""q-values of PSMs, peptides and protein groups, and the filters."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import asdict, dataclass

from pemltools.algorithms.refusal import NO_DECOYS, Unanswerable
from pemltools.core.errors import UsageError
from pemltools.core.lazy import on_demand
from pemltools.core.notes import Notes
from pemltools.core.options import RATE, SEED, Number, Option, declared, options_of, picked, switch
from pemltools.core.wording import listing, plural, quote
from pemltools.model.scores import LEARNED
from pemltools.vocab import cv
from pemltools.workflows.identify.running import Inputs, Outcome, described, identifying, ours
from pemltools.workflows.registry import Options

with on_demand(globals()):
    import numpy as np

    from pemltools.algorithms.grouping import infer
    from pemltools.algorithms.ranking import Ranked, best_matches, by_engine, choose_score
    from pemltools.algorithms.rescoring import Rescored, rescored
    from pemltools.algorithms.target_decoy import picked_groups, posterior_errors, q_values
    from pemltools.formats.results.passes.decoys import target_of
    from pemltools.formats.tables.writing import Cell, Sheet
    from pemltools.formats.terms import term
    from pemltools.model.columns import Flags, Floats, Ints, distinct
    from pemltools.model.groups import ProteinGroup
    from pemltools.model.params import free
    from pemltools.model.results import Results
    from pemltools.model.scores import q_value_key, term_of, title_of
    from pemltools.model.values import to_float
    from pemltools.reports.pages import plots
    from pemltools.reports.pages.parts import Element

USUAL_Q, Q_FLAGS = 0.01, ("--q", "--alpha")


@dataclass
class Criteria:
    score: str | None = declared(Option("score", "The score to go by; by default, the engine's best.", metavar="NAME"))
    q: float | None = declared(Option("q", "The highest q-value of a PSM, such as 0.01.", RATE, "RATE", flags=Q_FLAGS))
    peptide_q: float | None = declared(Option("peptide_q", "The highest q-value of a peptide.", RATE, "RATE"))
    protein_q: float | None = declared(Option("protein_q", "The highest q-value of a protein group.", RATE, "RATE"))
    score_limit: tuple[str, ...] = declared(
        Option("score_limit", "The worst score, from this charge up.", metavar="[CHARGE:]VALUE", is_repeated=True)
    )
    min_peptides: int | None = declared(
        Option("min_peptides", "The fewest peptides of a protein group.", Number(least=0, is_whole=True), "N")
    )
    identity: bool = declared(switch("identity", "Ask for Mascot's identity threshold."))
    plus_one: bool = declared(switch("plus_one", "(decoys + 1) / targets, or without the 1.", True))
    compete: bool = declared(switch("compete", "Whether separate searches compete for each spectrum.", True))

    @property
    def needs_decoys(self) -> bool:
        return (self.q, self.peptide_q, self.protein_q) != (None, None, None)

    @property
    def filters_matches(self) -> bool:
        return self.needs_decoys or bool(self.score_limit) or self.identity


ACCEPTANCE = options_of(Criteria, "score", "q", "score_limit", "identity")
"""By which other analyses take the matches that count."""


@identifying("fdr", *options_of(Criteria), switch("learn", "Learn one score from all, as Percolator does."), SEED)
def _command(inputs: Inputs, options: Options) -> Outcome:
    """Give PSMs, peptides and protein groups their q-values, and filter them; by default at --q 0.01."""
    criteria = picked(Criteria, options)
    if not options["learn"]:
        return fdr(inputs.read(), criteria, inputs.notes)
    if criteria.score or criteria.score_limit:
        raise UsageError("--learn", "It makes a score of its own.", "Leave out --score and --score-limit.")
    return _learning_fdr(inputs.read(), criteria, options["seed"], inputs.notes)


def _learning_fdr(results: Results, criteria: Criteria, seed: int, notes: Notes) -> Outcome:
    if len(engines := by_engine(results)) > 1:
        raise Unanswerable(
            f"These are results of {listing(engines, 'and')}.", "Use pemltools combine, which learns too."
        )
    for key in (LEARNED, cv.PSM_PROBABILITY):
        results.scores.drop(key)
    found = rescored(results, ids := results.ids("rank <= 1"), results.searches, seed, notes)
    results.set_score(LEARNED, ids, np.round(found.scores, 6))
    ranked = best_matches(results, LEARNED, criteria.compete)
    results.set_score(cv.PSM_LOCAL_FDR, ranked.ids, rounded(posterior_errors(ranked.scores, ranked.is_decoy)))
    outcome = fdr(results, criteria, notes)
    outcome.method += "; " + described(f"by {found.name}", features=len(found.weights) or None, seed=seed)
    outcome.last_sheets["weights"] = lambda: weights_sheet({next(iter(engines)): found})
    return outcome


def weights_sheet(by_engines: dict[str, Rescored]) -> Sheet:
    rows: list[list[Cell]] = [
        [engine, name, weight] for engine, own in by_engines.items() for name, weight in own.weights.items()
    ]
    return Sheet("Weights", ["engine", "feature", "weight"], rows)


def fdr(results: Results, criteria: Criteria, notes: Notes) -> Outcome:
    if not criteria.filters_matches:
        criteria.q = USUAL_Q
    ranked, q, summary = filter_matches(results, criteria, notes)
    summary |= _group(results, ranked, criteria, notes)
    method = described("target-decoy", **asdict(criteria) | {"score": title_of(ranked.key)})
    is_decoy = ranked.is_decoy
    return Outcome(results, method, summary, figures=lambda: [yield_plot(q, is_decoy)])


def filter_matches(
    results: Results, criteria: Criteria, notes: Notes
) -> tuple[Ranked, Floats | None, dict[str, object]]:
    """Give each spectrum's best match its q-values, and set anew which matches pass."""
    ranked = best_matches(results, choose_score(results, criteria.score), criteria.compete)
    notes.warn(f"A spectrum has no {title_of(ranked.key)}, and does not pass.", ranked.unscored)
    if any(search.only_decoys for search in results.searches):
        has_competed = len(ranked.ids) + ranked.unscored <= results.column("spectrum")[-1]
        notes.detail(
            "Targets and decoys of the separate searches competed for each spectrum."
            if has_competed
            else "The separate searches are ranked together, without competition, which is conservative."
        )
    passes, q = _by_score(results, ranked, criteria), None
    # Most tools of today leave their decoys out.
    stated = None if ranked.is_decoy.any() else _stated_q_values(results, criteria)
    if stated is None:
        results.scores.drop(cv.PSM_Q_VALUE)
        results.scores.drop(cv.PEPTIDE_Q_VALUE)
    if stated is not None:
        notes.detail(f"There are no decoys, so the q-values are the source's own: {title_of(stated)}.")
        q = np.nan_to_num(results.values_of(stated)[ranked.ids], nan=1)
        passes &= _within(q, ranked.is_decoy, criteria.q, "PSM", notes)
    elif ranked.is_decoy.any():
        if ranked.is_decoy.all():
            raise Unanswerable("Every best match is a decoy.", "Add the target search, or correct --decoy-pattern.")
        q = q_values(ranked.scores, ranked.is_decoy, criteria.plus_one)
        of_peptide = _peptide_q(results, ranked, criteria)
        for key, values, limit, what in (
            (cv.PSM_Q_VALUE, q, criteria.q, "PSM"),
            (cv.PEPTIDE_Q_VALUE, of_peptide, criteria.peptide_q, "peptide"),
        ):
            results.set_score(key, ranked.ids, rounded(values))
            passes &= _within(values, ranked.is_decoy, limit, what, notes)
    elif criteria.needs_decoys:
        raise NO_DECOYS
    else:
        notes.warn("Without decoys there are no q-values, and the error rate of this filter is not known.")
    results.set_passes(ranked.ids[passes])
    limits = [
        term(key, limit)
        for key, limit in ((cv.PSM_FDR_THRESHOLD, criteria.q), (cv.PEPTIDE_FDR_THRESHOLD, criteria.peptide_q))
        if limit
    ]
    limits += [
        term(ranked.key, text) if term_of(ranked.key) and to_float(text) else free(f"limit of {ranked.key}", text)
        for text in criteria.score_limit
    ]
    if criteria.identity:
        limits.append(free("Mascot's identity threshold"))
    for search in results.searches:
        search.threshold = list(limits)
    results.groups = []
    return ranked, q, {"score": title_of(ranked.key), **passing(results, ranked)}


def _stated_q_values(results: Results, criteria: Criteria) -> str | None:
    """They cannot stand in for those of peptides or proteins."""
    return None if criteria.peptide_q or criteria.protein_q else q_value_key(results.score_keys())


def passing(results: Results, ranked: Ranked) -> dict[str, object]:
    passes = results.column("passes")[ranked.ids]
    targets = ranked.ids[passes & ~ranked.is_decoy]
    return {
        "best matches": len(passes),
        "target PSMs that pass": len(targets),
        "decoy PSMs that pass": int(np.sum(passes & ranked.is_decoy)),
        "target peptides that pass": len({own.sequence for own in results.places_of(targets)}),
    }


def rounded(values: Floats) -> Floats:
    """To eight digits, which keeps files short and is more than an estimate can claim."""
    different, positions = distinct(values)
    return np.array([float(f"{value:.8g}") for value in different.tolist()])[positions]


def _within(q: Floats, is_decoy: Flags, limit: float | None, what: str, notes: Notes) -> Flags:
    if limit is not None and (least := q[~is_decoy].min(initial=1)) > limit:
        notes.warn(f"No {what} passes at q = {limit:g}: there are too few good ones. The least q-value is {least:.3g}.")
    return q <= (1 if limit is None else limit)


def _peptide_q(results: Results, ranked: Ranked, criteria: Criteria) -> Floats:
    sequences, numbers = distinct(results.sequence_numbers()[ranked.ids])
    best, is_decoy = np.full(len(sequences), -np.inf), np.ones(len(sequences), bool)
    np.maximum.at(best, numbers, ranked.scores)
    is_decoy[numbers[~ranked.is_decoy]] = False
    of_each: Floats = q_values(best, is_decoy, criteria.plus_one)[numbers]
    return of_each


def _by_score(results: Results, ranked: Ranked, criteria: Criteria) -> Flags:
    passes, limits = np.ones(len(ranked.ids), bool), {}
    for text in criteria.score_limit:
        found = re.fullmatch(r"\s*(?:\+?(\d{1,3})\+?\s*[:=])?(.*)", text)
        if not found or (value := to_float(found[2].strip())) is None:
            raise UsageError("--score-limit", f"{quote(text)} is no limit.", "Write 2.2, or 2:2.2 for charge 2.")
        limits[int(found[1] or 0)] = value
    if limits:
        charges, bars = np.abs(results.column("charge")[ranked.ids]), np.full(len(passes), np.inf)
        for charge in sorted(limits):
            bars[charges >= charge] = results.scores.order(ranked.key) * limits[charge]
        passes &= ranked.scores >= bars
    if criteria.identity:
        ions, thresholds = (
            results.values_of(key)[ranked.ids] for key in (cv.MASCOT_SCORE, cv.MASCOT_IDENTITY_THRESHOLD)
        )
        if np.isnan(ions + thresholds).all():
            raise Unanswerable("No match has Mascot's score and identity threshold.", "Use --q or --score-limit.")
        passes &= ions >= thresholds
    return passes


def _group(results: Results, ranked: Ranked, criteria: Criteria, notes: Notes) -> dict[str, object]:
    """A group's score is that of its best peptide which no other group of the minimal list has."""
    passes = results.column("passes")[ranked.ids]
    inference = infer(results, ranked.ids[passes])
    groups = inference.groups()
    holders = Counter(peptide for family in groups for peptide in family.peptides)
    best = _best_of_sequences(results, ranked.ids[passes], ranked.scores[passes])
    for family, group in groups.items():
        group.passes = len(family.peptides) >= (criteria.min_peptides or 1)
    tested = [family for family, group in groups.items() if group.passes]
    is_decoy = np.array(list(map(inference.is_decoy, tested)), bool)
    if ranked.is_decoy.any() and tested:
        scores = np.array(
            [max((best[p.upper()] for p in f.peptides if holders[p] == 1), default=-np.inf) for f in tested]
        )
        names = [_names(groups[family], results.decoy_pattern) for family in tested]
        kept, q = picked_groups(scores, is_decoy, names), np.ones(len(tested))
        q[kept] = q_values(scores[kept], is_decoy[kept], criteria.plus_one)
        verdicts = kept & _within(q, is_decoy, criteria.protein_q, "protein group", notes)
        for family, value, verdict in zip(tested, q.tolist(), verdicts.tolist(), strict=True):
            groups[family].scores[cv.GROUP_Q_VALUE], groups[family].passes = float(f"{value:.8g}"), verdict
    for group in groups.values():
        for member in group.members:
            member.passes &= group.passes
    results.groups, results.grouping = list(groups.values()), ours()
    results.grouping.threshold = [term(cv.PROTEIN_FDR_THRESHOLD, criteria.protein_q)] if criteria.protein_q else []
    counts = Counter(inference.is_decoy(family) for family, group in groups.items() if group.passes)
    if counts[True] > 0.05 * counts[False] and criteria.protein_q is None:
        notes.warn(f"{plural(counts[True], 'decoy group')} passed. --protein-q controls the error rate of proteins.")
    return {"target protein groups that pass": counts[False], "decoy protein groups that pass": counts[True]}


def _best_of_sequences(results: Results, ids: Ints, scores: Floats) -> dict[str, float]:
    of_places, best = np.full(len(results.places), -np.inf), dict[str, float]()
    np.maximum.at(of_places, results.column("places")[ids], scores)
    for places, score in zip(results.places, of_places.tolist(), strict=True):
        best[places.sequence] = max(score, best.get(places.sequence, score))
    return best


def _names(group: ProteinGroup, decoy_pattern: str) -> set[str]:
    leading = (member.protein for member in group.members if cv.LEADING_PROTEIN in member.scores)
    return {target_of(p.accession, decoy_pattern) if p.is_decoy else p.accession for p in leading}


def yield_plot(q: Floats | None, is_decoy: Flags) -> Element | None:
    if q is None:
        return None
    levels = np.linspace(0, 0.1, 201)
    counts = np.searchsorted(np.sort(q[~is_decoy]), levels, "right")
    series = [plots.Series("targets", "line", levels, counts)]
    return plots.plots(plots.plot("Target PSMs that pass", "q-value", "PSMs", series))

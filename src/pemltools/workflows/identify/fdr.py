"""q-values of PSMs, peptides and protein groups, and the filters."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict, replace

import numpy as np

from pemltools.algorithms.refusal import Unanswerable, no_decoys
from pemltools.algorithms.target_decoy import picked_groups, posterior_errors, q_values
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, plural
from pemltools.formats.base.results.decoys import target_of
from pemltools.formats.base.terms import term
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.results.groups import ProteinGroup, support
from pemltools.model.results.q_limits import USUAL_Q, Level, QLimits
from pemltools.model.results.scores import LEARNED, title_of
from pemltools.model.results.store import Results
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element
from pemltools.vocab import cv
from pemltools.workflows.analysis import acceptance
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import count_passing, mark, rounded
from pemltools.workflows.analysis.grouping import infer
from pemltools.workflows.analysis.outcome import Outcome, describe_method, own_software
from pemltools.workflows.analysis.ranking import BestMatches, best_matches, by_engine, not_for_cross_links
from pemltools.workflows.analysis.rescoring import Rescored, rescored


def fdr_with_learning(results: Results, criteria: Criteria, seed: int, notes: Notes) -> Outcome:
    if results.has_cross_links():
        raise not_for_cross_links()
    if len(engines := by_engine(results)) > 1:
        raise Unanswerable(
            f"These results come from {listing(engines, 'and')}.",
            f"Use {mention('pemltools combine')}, which also learns a score.",
        )
    for key in (LEARNED, cv.PSM_PROBABILITY):
        results.scores.drop(key)
    rescoring = rescored(results, ids := results.ids("rank <= 1"), results.searches, seed, notes)
    results.set_score(LEARNED, ids, np.round(rescoring.scores, 6))
    ranked = best_matches(results, LEARNED, criteria.compete)
    results.set_score(cv.PSM_LOCAL_FDR, ranked.ids, rounded(posterior_errors(ranked.scores, ranked.is_decoy)))
    results.groups = []  # a tool has tested its own by another score
    outcome = fdr(results, criteria, notes)
    outcome.method += "; " + describe_method(f"by {rescoring.name}", features=len(rescoring.weights) or None, seed=seed)
    outcome.last_sheets["weights"] = lambda: weights_sheet({next(iter(engines)): rescoring})
    return outcome


def weights_sheet(by_engines: dict[str, Rescored]) -> Sheet:
    rows: list[list[Cell]] = [
        [engine, name, weight] for engine, rescoring in by_engines.items() for name, weight in rescoring.weights.items()
    ]
    return Sheet("Weights", ["engine", "feature", "weight"], rows)


def fdr(results: Results, criteria: Criteria, notes: Notes) -> Outcome:
    given = criteria
    if not criteria.filters_matches:
        criteria = replace(criteria, q=USUAL_Q)
    (applied,) = acceptance.decide(results, criteria).filters
    ranked = applied.ranked
    keeps_groups = acceptance.has_tools_groups(results)
    if criteria.protein_q and not (keeps_groups or ranked.is_decoy.any()):
        raise no_decoys()
    mark(results, applied, notes)
    for values, limit, what, flag in (
        (applied.q, criteria.q, "PSM", "--q"),
        (applied.peptide_q, criteria.peptide_q, "peptide", "--peptide-q"),
    ):
        if values is not None:
            _warn_if_none_passes(values[~ranked.is_decoy], limit, what, flag, notes)
    summary = {"score": title_of(ranked.key), **count_passing(results, ranked)}
    summary |= _judge_tools_groups(results, given) if keeps_groups else _group(results, ranked, criteria, notes)
    name = "the source's q-values" if applied.source_of_q else "target-decoy" if applied.q is not None else "as listed"
    method = describe_method(name, **asdict(criteria) | {"score": title_of(ranked.key)})
    return Outcome(results, method, summary, figures=lambda: [yield_plot(applied.q, ranked.is_decoy)])


def _warn_if_none_passes(of_targets: Floats, limit: float | None, what: str, flag: str, notes: Notes) -> None:
    if limit is not None and of_targets.min(initial=1) > limit:
        notes.warn(" ".join(acceptance.too_few(of_targets, limit, what, flag)))


def _judge_tools_groups(results: Results, criteria: Criteria) -> dict[str, object]:
    """They keep their q-values. One that has matches needs enough peptides that pass."""
    passes = results.column("passes")
    sequences = results.sequence_numbers()
    counts = Counter[bool]()
    verdicts = {}
    for group in results.all_groups():
        ids = support(group.members)
        has_peptides = not len(ids) or len(set(sequences[ids[passes[ids]]].tolist())) >= (criteria.min_peptides or 1)
        verdicts[group.proteins] = acceptance.group_passes(results, group, criteria) and has_peptides
        counts[group.proteins[0].is_decoy] += verdicts[group.proteins]
    for group in (*results.groups, *results.reported_groups):
        group.passes = verdicts.get(group.proteins, group.passes)
        for member in group.members:
            member.passes = group.passes and (member.passes or bool(group.listed))
    limit = QLimits(criteria.q, criteria.protein_q).of(Level.GROUP, results.grouping.threshold)
    results.grouping.threshold = [term(cv.PROTEIN_FDR_THRESHOLD, limit)]
    return {"target protein groups that pass": counts[False], "decoy protein groups that pass": counts[True]}


def _group(results: Results, ranked: BestMatches, criteria: Criteria, notes: Notes) -> dict[str, object]:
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
        kept = picked_groups(scores, is_decoy, names)
        q = np.ones(len(tested))
        q[kept] = q_values(scores[kept], is_decoy[kept], criteria.plus_one)
        _warn_if_none_passes(q[~is_decoy], criteria.protein_q, "protein group", "--protein-q", notes)
        verdicts = kept & QLimits(protein_q=criteria.protein_q or 1).admits(Level.GROUP, q)
        for family, value, verdict in zip(tested, q.tolist(), verdicts.tolist(), strict=True):
            groups[family].scores[cv.GROUP_Q_VALUE] = float(f"{value:.8g}")
            groups[family].passes = verdict
    for group in groups.values():
        for member in group.members:
            member.passes &= group.passes
    results.groups = list(groups.values())
    results.grouping = own_software()
    results.grouping.threshold = [term(cv.PROTEIN_FDR_THRESHOLD, criteria.protein_q)] if criteria.protein_q else []
    counts = Counter(inference.is_decoy(family) for family, group in groups.items() if group.passes)
    if counts[True] > 0.05 * counts[False] and criteria.protein_q is None:
        notes.warn(
            f"{plural(counts[True], 'decoy group')} passed. "
            f"{mention('--protein-q')} controls the error rate of proteins."
        )
    return {"target protein groups that pass": counts[False], "decoy protein groups that pass": counts[True]}


def _best_of_sequences(results: Results, ids: Ints, scores: Floats) -> dict[str, float]:
    of_places = np.full(len(results.places), -np.inf)
    best: dict[str, float] = {}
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

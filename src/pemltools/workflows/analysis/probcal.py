"""ProbCal (Pendarvis and others, BMC Bioinformatics 2009). The paper prints no statistic, so this one is our choice."""

import math
import re
from collections import defaultdict

import numpy as np

from pemltools.algorithms.refusal import Unanswerable, no_decoys
from pemltools.algorithms.target_decoy import charge_groups, p_values
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import plural
from pemltools.formats.base.terms import term
from pemltools.model.arrays import Floats, Ints
from pemltools.model.columns import split_by
from pemltools.model.results.groups import Member, ProteinGroup, support
from pemltools.model.results.identifications import Protein
from pemltools.model.results.scores import title_of
from pemltools.model.results.store import Results
from pemltools.reports.pages import plots
from pemltools.vocab import cv
from pemltools.workflows.analysis.filtering import count_passing, rounded
from pemltools.workflows.analysis.grouping import proteins_of
from pemltools.workflows.analysis.outcome import Outcome, describe_method, own_software
from pemltools.workflows.analysis.ranking import best_matches, on_a_linear_scale

_LEAST_DECOYS, _COUNTED_BELOW = 100, 0.05


def probcal(results: Results, limit: float, notes: Notes) -> Outcome:
    """A match's score is the sum of its Xcorr and ΔCn, each standardised by the decoys of its charge.

    Its p is (b + 1) / (B + 1) among those decoys. A protein's score is the sum of ln(0.05 / p) over its distinct
    peptides with p < 0.05, and its p is found likewise among the decoy proteins.
    """
    xcorr = xcorr_key(results)
    delta = _key(results, r"del(?:ta)?[ _]?cn$", "ΔCn")
    ranked = best_matches(results, xcorr, compete=False)
    if not (decoys := int(ranked.is_decoy.sum())):
        raise no_decoys()
    if decoys < _LEAST_DECOYS or ranked.is_decoy.all():
        cause = f"There are {plural(decoys, 'decoy PSM')} among {len(ranked.ids):,}."
        raise Unanswerable(
            cause, f"ProbCal needs {_LEAST_DECOYS} decoys, and targets too: pool more runs, with both searches."
        )
    values = np.column_stack([ranked.scores, on_a_linear_scale(results, ranked.ids, delta)])
    p = np.ones(len(ranked.ids))
    notes.warn("A match has no ΔCn, which counts as 0.", int(np.isnan(values).sum()))
    values = np.nan_to_num(values)
    for chosen in charge_groups(results.column("charge")[ranked.ids], ranked.is_decoy, _LEAST_DECOYS).values():
        null = values[chosen & ranked.is_decoy]
        scores = ((values[chosen] - null.mean(0)) / np.maximum(null.std(0), 1e-12)).sum(1)
        p[chosen] = p_values(scores, ranked.is_decoy[chosen])
    results.set_score(cv.PSM_P_VALUE, ranked.ids, rounded(p))
    results.groups = _proteins(results, ranked.ids, p, limit)
    results.grouping = own_software()
    is_supported = results.flags(support(group.members[0] for group in results.groups if group.passes))
    results.set_passes(ranked.ids[(p < limit) & is_supported[ranked.ids]])
    for search in (*results.searches, results.grouping):
        search.threshold = [term(cv.PROTEIN_P_VALUE if search is results.grouping else cv.PSM_P_VALUE, limit)]
    kinds = [group.members[0].protein.is_decoy for group in results.groups if group.passes]
    notes.warn(
        "A limit on p is not a false discovery rate: compare the number of decoys that pass with that of targets."
    )
    summary = count_passing(results, ranked) | {
        "target proteins that pass": kinds.count(False),
        "decoy proteins that pass": sum(kinds),
    }
    spread = {"targets": p[~ranked.is_decoy], "decoys": p[ranked.is_decoy]}
    method = describe_method("ProbCal", scores=f"{title_of(xcorr)} and {title_of(delta)}", p_below=limit)
    return Outcome(
        results, method, summary, figures=lambda: [plots.plots(plots.histogram("p-values", "p", "PSMs", spread))]
    )


def xcorr_key(results: Results) -> str:
    return _key(results, r"xcorr(?: score)?$", "Xcorr")


def _key(results: Results, pattern: str, name: str) -> str:
    for key in results.score_keys():
        if re.search(pattern, title_of(key), re.IGNORECASE):
            return key
    raise Unanswerable(
        f"The results have no {name}.",
        f"Sequest, Comet and Crux report it. Otherwise use fdr, or {mention('--measure')} counts.",
    )


def _proteins(results: Results, ids: Ints, p: Floats, limit: float) -> list[ProteinGroup]:
    rows = defaultdict[Protein, list[Ints]](list)
    least = defaultdict[Protein, dict[str, float]](dict)
    for number, positions in split_by(results.column("places")[ids], np.arange(len(ids))).items():
        sequence, evidence = results.places[number]
        for protein in proteins_of(evidence):
            rows[protein].append(positions)
            least[protein][sequence] = min(p[positions].min(), least[protein].get(sequence, 1))
    members = [Member(protein, ids[np.sort(np.concatenate(parts))]) for protein, parts in rows.items()]
    scores = np.array([sum(max(0, math.log(_COUNTED_BELOW / v)) for v in least[protein].values()) for protein in rows])
    tails = p_values(scores, np.array([protein.is_decoy for protein in rows], bool))
    for member, value in zip(members, tails.tolist(), strict=True):
        member.scores[cv.PROTEIN_P_VALUE] = float(f"{value:.8g}")
        member.passes = value < limit
    return [ProteinGroup([member], passes=member.passes) for member in members]

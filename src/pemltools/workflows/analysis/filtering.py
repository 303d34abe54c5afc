"""Applies the decision of `acceptance` to the results: marks the matches that pass, and tells the user."""

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.formats.base.terms import term
from pemltools.loading import load
from pemltools.model.arrays import Floats, Ints
from pemltools.model.columns import distinct, nullable
from pemltools.model.params import free
from pemltools.model.results.scores import term_of, title_of
from pemltools.model.results.store import Results
from pemltools.model.values import to_float
from pemltools.vocab import cv
from pemltools.workflows.analysis import acceptance
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.outcome import describe_method
from pemltools.workflows.analysis.ranking import BestMatches, not_for_cross_links


def accept(results: Results, criteria: Criteria, notes: Notes) -> tuple[Ints, str]:
    """The matches that an analysis goes by, and in words how they were chosen. It stops if there are none."""
    if results.has_cross_links():
        raise not_for_cross_links()
    decision = acceptance.decide(results, criteria)
    for applied in decision.filters:
        if criteria.q and applied.q is not None and not (applied.q[~applied.ranked.is_decoy] <= criteria.q).any():
            raise Unanswerable(*acceptance.too_few(applied.q[~applied.ranked.is_decoy], criteria.q, "match", "--q"))
        mark(results, applied, notes)
        if not criteria.filters_matches:
            rule = "Mascot's identity threshold" if applied.criteria.identity else f"q = {applied.criteria.q:g}"
            engine = applied.searches[0].software or applied.searches[0].source
            share = f"{np.count_nonzero(applied.passes):,} of {len(applied.passes):,} pass"
            notes.warn(
                f"The matches of {engine} were unfiltered, so they were filtered by {rule}: {share}. "
                f"{mention('--q')} sets another limit."
            )
    if not decision.filters and not results.tested():
        notes.warn("The input states no filter but looks filtered, so all its best matches are accepted.")
    if decision.of_rejected_groups:
        results.set_column("passes", results.flags(decision.ids) | results.column("passes AND rank > 1"))
        notes.warn("A match is rejected because its protein group is rejected.", decision.of_rejected_groups)
    how = listing(dict.fromkeys(map(_in_words, decision.filters)), "and") or "as the input marks them"
    if not any(places.evidence and not places.is_decoy for places in results.places_of(decision.ids)):
        raise Unanswerable(
            f"No target match with a protein is accepted ({how}).",
            f"Loosen {mention('--q')} or {mention('--score-limit')}.",
        )
    return decision.ids, how


def _in_words(applied: "acceptance.Filter") -> str:
    criteria = applied.criteria
    score = title_of(applied.source_of_q or applied.ranked.key)
    return describe_method(f"by {score}", q=criteria.q, limit=criteria.score_limit, identity=criteria.identity)


def mark(results: Results, applied: "acceptance.Filter", notes: Notes) -> None:
    """Store a filter's q-values, its verdicts and its limits with the searches that it was applied to."""
    searches, criteria, ranked = applied[:3]
    is_other = ~results.flags(results.ids_of(searches))
    _report(results, applied, notes)
    if not applied.source_of_q:
        for key, values in ((cv.PSM_Q_VALUE, applied.q), (cv.PEPTIDE_Q_VALUE, applied.peptide_q)):
            whole = np.full(results.size, np.nan)
            if is_other.any():
                np.copyto(whole, results.values_of(key), where=is_other)
            if values is not None:
                whole[ranked.ids] = rounded(values)
            results.scores.drop(key)
            if not np.isnan(whole).all():
                results.scores.put(key, nullable(whole))
    results.set_column("passes", (results.column("passes") & is_other) | results.flags(ranked.ids[applied.passes]))
    rates = ((cv.PSM_FDR_THRESHOLD, criteria.q), (cv.PEPTIDE_FDR_THRESHOLD, criteria.peptide_q))
    limits = [term(key, limit) for key, limit in rates if limit and applied.q is not None]
    limits += [
        term(ranked.key, text) if term_of(ranked.key) and to_float(text) else free(f"limit of {ranked.key}", text)
        for text in criteria.score_limit
    ]
    if criteria.identity:
        limits.append(free("Mascot's identity threshold"))
    for search in searches:
        if applied.q is None and criteria.q:  # the tool's own limit is the stricter one, or all matches were asked for
            search.threshold = [*(search.threshold or [term(cv.PSM_FDR_THRESHOLD, criteria.q)]), *limits]
        else:
            search.threshold = list(limits)
    if not acceptance.has_tools_groups(results):
        results.groups = []


def _report(results: Results, applied: "acceptance.Filter", notes: Notes) -> None:
    ranked = applied.ranked
    notes.warn(f"A spectrum has no {title_of(ranked.key)}, and does not pass.", ranked.unscored)
    if any(search.only_decoys for search in applied.searches):
        has_competed = len(ranked.ids) + ranked.unscored <= results.column("spectrum")[-1]
        notes.detail(
            "Targets and decoys of the separate searches competed for each spectrum."
            if has_competed
            else "The separate searches are ranked together, without competition, which is conservative."
        )
    if applied.source_of_q:
        notes.detail(f"The q-values are those of the input: {title_of(applied.source_of_q)}.")
    elif applied.q is not None and not acceptance.has_tools_groups(results):
        notes.forget(load.rejected_by_the_tool())  # our own q-values have taken their place
    elif applied.q is None and (applied.criteria.q or 1) == 1:
        say = notes.detail if applied.criteria.identity else notes.warn  # that threshold has a stated rate of its own
        say("Without decoys there are no q-values, and the error rate of this filter is not known.")
    elif applied.q is None:
        notes.warn(
            "There are neither decoys nor q-values. The tool has already filtered at this rate, so its list is kept."
        )


def rounded(values: Floats) -> Floats:
    """To eight digits, which keeps files short and is more than an estimate can claim."""
    different, positions = distinct(values)
    return np.array([float(f"{value:.8g}") for value in different.tolist()])[positions]


def count_passing(results: Results, ranked: BestMatches) -> dict[str, object]:
    passes = results.column("passes")[ranked.ids]
    targets = ranked.ids[passes & ~ranked.is_decoy]
    return {
        "best matches": len(passes),
        "target PSMs that pass": len(targets),
        "decoy PSMs that pass": int(np.sum(passes & ranked.is_decoy)),
        "target peptides that pass": len({places.sequence for places in results.places_of(targets)}),
    }

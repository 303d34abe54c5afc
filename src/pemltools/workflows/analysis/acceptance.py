"""Decides which matches, peptides and protein groups pass. Every analysis and every page of a study asks `decide`.

A tool's own q-values and flags were applied when its table was read. Writers and lists show the marks that result.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.refusal import Unanswerable, no_decoys
from pemltools.algorithms.target_decoy import q_values
from pemltools.core import progress
from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.wording import quote
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.columns import distinct
from pemltools.model.results.groups import ProteinGroup, support
from pemltools.model.results.identifications import Search
from pemltools.model.results.q_limits import USUAL_Q, Level, QLimits, stated_limit
from pemltools.model.results.scores import OUR_SCORES, number_in, q_value_key
from pemltools.model.results.store import Results
from pemltools.model.values import to_float
from pemltools.vocab import cv
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.link_ranking import RankedLinks, best_links, q_values_of, spectrum_key
from pemltools.workflows.analysis.ranking import BestMatches, best_matches, by_engine, choose_score, spectrum_numbers

_SHARE_OF_DECOYS, _LEAST_DECOYS, _SHARE_OF_LOWER_RANKS = 0.05, 5, 0.1
"""A filtered list has no more than these."""
_ROUND_LIMITS = (0.02, 0.05, 0.1, 0.2, 0.5, 1)


class Filter(NamedTuple):
    """One filter, applied to the best match of each spectrum of some searches."""

    searches: Sequence[Search]
    criteria: Criteria
    ranked: BestMatches
    passes: Flags
    q: Floats | None = None
    peptide_q: Floats | None = None
    source_of_q: str = ""
    """The source's own score that the q-values are, if we did not estimate them."""
    links: RankedLinks | None = None
    """For a cross-linking search. Then `ranked` has both matches of a pair, and a pair with a decoy is a decoy."""

    @property
    def has_a_target(self) -> bool:
        return bool((self.passes & ~self.ranked.is_decoy).any())


@dataclass
class Decision:
    ids: Ints
    """The matches that count."""
    filters: list[Filter] = field(default_factory=list)
    """Those that were applied. In any other search, the source's own marks stand."""
    of_rejected_groups: int = 0
    """How many matches pass, but do not count since all their protein groups fail."""


class NothingPasses(Unanswerable):
    """Of an unfiltered search, at the usual limit."""


def decide(results: Results, criteria: Criteria, searches: Sequence[Search] = ()) -> Decision:
    """By the user's criteria. Without any, earlier verdicts stand, and an unfiltered search goes by q = 0.01.

    It leaves the results as they are, and raises Unanswerable if such a search has neither decoys nor q-values.
    """
    searches = searches or results.searches
    if criteria.filters_matches:
        filters = [_filtered(results, searches, criteria)]
    else:
        of_engines = (
            [search for search in of_engine if search in searches] for of_engine in by_engine(results).values()
        )
        unfiltered = (unfiltered_among(results, of_engine) for of_engine in of_engines if of_engine)
        filters = [_filtered_as_usual(results, of_engine, criteria) for of_engine in unfiltered if of_engine]
    counts = results.flags(results.accepted()) & results.flags(results.ids_of(searches))
    for applied in filters:
        counts[results.ids_of(applied.searches)] = False
        counts[applied.ranked.ids[applied.passes]] = True
    is_lost = counts & _have_only_rejected_groups(results, criteria, is_filtered_anew=bool(filters))
    return Decision(np.flatnonzero(counts & ~is_lost), filters, int(is_lost.sum()))


def unfiltered_among(results: Results, searches: Sequence[Search]) -> list[Search]:
    """Of the searches of one engine, those whose marks say nothing. A fingerprint has no such filter."""
    spans = results.spans()
    passes = results.column("passes")
    is_best = results.column("rank <= 1")
    is_decoy, unmarked = results.is_decoy(), []
    for search in (search for search in searches if search.kind != cv.PMF_SEARCH):
        rows = slice(spans[search].start, spans[search].stop)
        marks = passes[rows][is_best[rows]]
        decoys = is_decoy[rows][is_best[rows]]
        rate = stated_limit(Level.MATCH, search.threshold)
        belies_its_rate = rate and marks.all() and decoys.sum() > 4 * _LEAST_DECOYS + 2 * rate * len(marks)
        if belies_its_rate or not (search.threshold or (marks.any() and not marks.all())):
            unmarked.append(search)
    if not unmarked or any(search.is_raw_output for search in unmarked):
        return unmarked
    # Any other list is taken to be someone's choice, unless it shows that it is none.
    ids = results.ids_of(unmarked)
    best = ids[is_best[ids]]
    decoys = np.count_nonzero(is_decoy[best])
    q_key = q_value_key(results.score_keys(unmarked))
    signs = (
        decoys >= _LEAST_DECOYS and decoys > _SHARE_OF_DECOYS * len(best),
        len(ids) - len(best) > _SHARE_OF_LOWER_RANKS * len(ids)
        and bool(results.scores.main(results.score_keys(unmarked))),
        not QLimits().admits(Level.MATCH, results.values_of(q_key)[best]).all(),
        (results.values_of(cv.MASCOT_SCORE) < results.values_of(cv.MASCOT_IDENTITY_THRESHOLD))[best].any(),
        not passes[best].any(),
    )
    return unmarked if any(signs) else []


def _filtered_as_usual(results: Results, searches: Sequence[Search], criteria: Criteria) -> Filter:
    """Mascot's identity threshold serves where the decoys cannot."""
    keys = set(results.score_keys(searches))
    has_identity = cv.MASCOT_IDENTITY_THRESHOLD in keys and keys.isdisjoint((cv.PSM_Q_VALUE, *OUR_SCORES))
    engine = searches[0].software or searches[0].source
    applied = None
    if q_value_key(keys) or results.is_decoy()[results.ids_of(searches)].any():
        applied = _filtered(results, searches, replace(criteria, q=USUAL_Q), prefers_stated=not criteria.score)
    if applied and applied.has_a_target:
        return applied
    if has_identity:
        return _filtered(results, searches, replace(criteria, identity=True))
    if not applied or applied.q is None:
        raise Unanswerable(
            f"The matches of {engine} are unfiltered, and have neither decoys nor q-values to filter by.",
            (
                f"Say how the decoys are named with {mention('--decoy-pattern')}, add the decoy search, or give "
                f"{mention('--score-limit')}. {mention('--q')} 1 accepts them all."
            ),
        )
    raise NothingPasses(*too_few(applied.q[~applied.ranked.is_decoy], USUAL_Q, f"match of {engine}", "--q"))


def too_few(of_targets: Floats, limit: float, what: str, flag: str) -> tuple[str, str]:
    """The cause and the remedy, if nothing has a q-value within the limit."""
    least = float(of_targets.min(initial=1))
    looser = next(rate for rate in _ROUND_LIMITS if rate >= min(least, 1))
    cause = f"No {what} passes at q = {limit:g}: there are too few good ones. The lowest q-value is {least:.3g}."
    return (
        cause,
        (
            f"Give {mention(flag)} {looser:g}, which lets {np.count_nonzero(of_targets <= looser):,} pass, "
            "or pool more runs."
        ),
    )


def _filtered(results: Results, searches: Sequence[Search], criteria: Criteria, prefers_stated: bool = False) -> Filter:
    progress.begin("filtering the matches")
    keys = results.score_keys(searches)
    limits = QLimits(criteria.q)
    ranked, links = _ranked(results, searches, criteria)
    passes = _by_score(results, ranked, criteria)
    stated = q_value_key(keys)
    # Most tools of today leave their decoys out, and a DIA tool reports only those that pass.
    is_ours_to_estimate = ranked.is_decoy.any() and not (stated and (prefers_stated or searches[0].lists_peaks))
    if is_ours_to_estimate:
        if ranked.is_decoy.all():
            raise Unanswerable(
                "Every best match is a decoy.", f"Add the target search, or correct {mention('--decoy-pattern')}."
            )
        if links:
            q, of_peptide = links.of_matches(q_values_of(links, spectrum_key, criteria.plus_one)), None
        else:
            q = q_values(ranked.scores, ranked.is_decoy, criteria.plus_one)
            of_peptide = _peptide_q(results, ranked, criteria)
        stated = None
    elif stated and (not criteria.peptide_q or cv.PEPTIDE_Q_VALUE in keys):
        q, of_peptide = (
            np.nan_to_num(results.values_of(key)[ranked.ids], nan=1) for key in (stated, cv.PEPTIDE_Q_VALUE)
        )
        passes &= ~_is_rejected_otherwise(results, searches, ranked.ids, q)
    elif criteria.peptide_q or (criteria.q and not _are_within(searches, criteria.q)):
        raise no_decoys()
    else:
        return Filter(
            searches,
            criteria,
            ranked,
            passes & (results.column("passes")[ranked.ids] | (not criteria.q or criteria.q == 1)),
            links=links,
        )
    if criteria.q:
        passes &= limits.admits(Level.MATCH, q)
    if criteria.peptide_q and of_peptide is not None:
        passes &= QLimits(criteria.peptide_q).admits(Level.MATCH, of_peptide)
    return Filter(searches, criteria, ranked, passes, q, of_peptide, stated or "", links)


def _ranked(results: Results, searches: Sequence[Search], criteria: Criteria) -> tuple[BestMatches, RankedLinks | None]:
    key = choose_score(results, criteria.score, searches)
    if not results.has_cross_links():
        return best_matches(results, key, criteria.compete, searches), None
    spectra = spectrum_numbers(results, criteria.compete)
    links = best_links(results, key, searches, spectra)
    scores, is_decoy = links.of_matches(links.scores), links.of_matches(links.decoys > 0)
    return BestMatches(key, links.ids, spectra[links.ids], scores, is_decoy, links.unscored), links


def _are_within(searches: Sequence[Search], limit: float) -> bool:
    """Whether their tools have filtered them at this rate or a lower one."""
    return all((stated_limit(Level.MATCH, search.threshold) or 1) <= limit for search in searches)


def _is_rejected_otherwise(results: Results, searches: Sequence[Search], ids: Ints, q: Floats) -> Flags:
    """A match that fails though its q-value is within the stated limit has failed by another of the tool's rules."""
    stated = (search in searches and stated_limit(Level.MATCH, search.threshold) for search in results.searches)
    limits = np.array([limit or -1 for limit in stated])[results.column("search")[ids]]
    return np.asarray(~results.column("passes")[ids] & (q <= limits))


def has_tools_groups(results: Results) -> bool:
    """Whether a tool has tested its own protein groups. Its verdicts outlast a filter of the matches."""
    is_tested = any(cv.GROUP_Q_VALUE in group.scores for group in results.groups)
    return results.grouping.software != "pemltools" and is_tested


def group_passes(results: Results, group: ProteinGroup, criteria: Criteria) -> bool:
    """For a tool's group, by the user's limit or else as it is marked."""
    q_value = number_in(group.scores, cv.GROUP_Q_VALUE)
    if q_value is None:
        return group.passes
    stated = results.grouping.threshold
    is_flagged = not group.passes and QLimits().admits(Level.GROUP, q_value, stated)
    return bool(not is_flagged and QLimits(criteria.q, criteria.protein_q).admits(Level.GROUP, q_value, stated))


def _have_only_rejected_groups(results: Results, criteria: Criteria, is_filtered_anew: bool) -> Flags:
    """Proteins that a tool or an earlier step has rejected must not come back."""
    if has_tools_groups(results):
        verdicts = [group_passes(results, group, criteria) for group in results.groups]
    elif results.has_reported_groups or (results.grouping.software == "pemltools" and not is_filtered_anew):
        verdicts = [group.passes for group in results.groups]
    else:
        verdicts = []
    if all(verdicts):
        return np.zeros(results.size, bool)

    def matches_of(verdict: bool) -> Flags:
        groups = (group for group, of_group in zip(results.groups, verdicts, strict=True) if of_group == verdict)
        return results.flags(support(member for group in groups for member in group.members))

    return matches_of(False) & ~matches_of(True)


def _peptide_q(results: Results, ranked: BestMatches, criteria: Criteria) -> Floats:
    sequences, numbers = distinct(results.sequence_numbers()[ranked.ids])
    best = np.full(len(sequences), -np.inf)
    is_decoy = np.ones(len(sequences), bool)
    np.maximum.at(best, numbers, ranked.scores)
    is_decoy[numbers[~ranked.is_decoy]] = False
    of_each: Floats = q_values(best, is_decoy, criteria.plus_one)[numbers]
    return of_each


def _by_score(results: Results, ranked: BestMatches, criteria: Criteria) -> Flags:
    passes = np.ones(len(ranked.ids), bool)
    limits = {}
    for text in criteria.score_limit:
        match = re.fullmatch(r"\s*(?:\+?(\d{1,3})\+?\s*[:=])?(.*)", text)
        if not match or (value := to_float(match[2].strip())) is None:
            raise UsageError(
                "--score-limit", f"{quote(text)} is not a score limit.", "Write 2.2, or 2:2.2 for charge 2."
            )
        limits[int(match[1] or 0)] = value
    if limits:
        charges = np.abs(results.column("charge")[ranked.ids])
        bars = np.full(len(passes), np.inf)
        for charge in sorted(limits):
            bars[charges >= charge] = results.scores.order(ranked.key) * limits[charge]
        passes &= ranked.scores >= bars
    if criteria.identity:
        ions, thresholds = (
            results.values_of(key)[ranked.ids] for key in (cv.MASCOT_SCORE, cv.MASCOT_IDENTITY_THRESHOLD)
        )
        if np.isnan(ions + thresholds).all():
            raise Unanswerable(
                "No match has Mascot's score and identity threshold.",
                f"Use {mention('--q')} or {mention('--score-limit')}.",
            )
        passes &= ions >= thresholds
    return passes

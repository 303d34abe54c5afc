"""Combines engines spectrum by spectrum."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import replace

from pemltools.algorithms.ranking import NO_DECOYS, best_matches, choose_score
from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.target_decoy import p_values, q_values
from pemltools.core.notes import Notes
from pemltools.core.version import __version__
from pemltools.core.wording import listing
from pemltools.model.identifications import Identifications, Match, Query, Search
from pemltools.model.scores import COMBINED, title_of
from pemltools.workflows.identify.fdr import Criteria, fdr
from pemltools.workflows.identify.running import Outcome, described

ENGINES = "pemltools:engines"


def by_engine(results: Identifications) -> dict[str, list[Search]]:
    engines = defaultdict[str, list[Search]](list)
    for search in results.searches:
        name = f"{search.software or search.source}{' fingerprint' * (search.kind == 'MS:1001081')}"
        engines[name].append(search)
    return dict(sorted(engines.items()))


def combine(results: Identifications, q: float, notes: Notes) -> Outcome:
    """Each engine gives its best peptide -log10 p, with p the share of that engine's decoys that score as well.

    The peptide with the highest sum wins the spectrum. Engines agree on decoys too, so target-decoy q-values of the
    sum need no independence between them.
    """
    if len(engines := by_engine(results)) < 2:
        raise Unanswerable(f"All results are of {next(iter(engines))}.", "Add another engine's, or use pemltools fdr.")
    votes = defaultdict[Hashable, list[tuple[float, str, Match]]](list)
    alone, keys = dict[str, object](), []
    for engine, searches in engines.items():
        ranked = best_matches(searches, choose_score(searches, None))
        if not ranked.is_decoy.any():
            raise Unanswerable(f"{engine}: {NO_DECOYS.cause}", NO_DECOYS.remedy)
        keys.append(title_of(ranked.key))
        passes = (q_values(ranked.scores, ranked.is_decoy) <= q) & ~ranked.is_decoy
        alone[f"target PSMs of {engine} alone"] = int(passes.sum())
        for spectrum, match, p in zip(
            ranked.spectra, ranked.matches, p_values(ranked.scores, ranked.is_decoy).tolist(), strict=True
        ):
            votes[spectrum].append((-math.log10(p), engine, match))
    partners = Counter(engine for cast in votes.values() if len(cast) > 1 for _, engine, _ in cast)
    if lone := [engine for engine in engines if not partners[engine]]:
        remedy = "Give --spectra the peak lists, so that all results name their spectra alike."
        raise Unanswerable(f"No spectrum of {listing(lone, 'and')} is one of another engine.", remedy)
    homes = {match: query for query in results.queries() for match in query.matches}
    queries = [_winner(cast, homes) for cast in votes.values()]
    _check_precursors(votes)
    first = results.searches[0]
    notes.add(
        f"Only each spectrum's winning match is kept, with the search settings of {first.software or first.source}."
    )
    modifications = list(dict.fromkeys(m for search in results.searches for m in search.modifications))
    merged = replace(first, software="pemltools", version=__version__, source_format="", only_decoys=False, kept={})
    merged.params, merged.statistics, merged.modifications, merged.queries = [], [], modifications, queries
    results.searches = [merged]
    outcome = fdr(results, Criteria(q=q), notes)
    outcome.method = described("sum of -log10 decoy p-values", scores=listing(keys, "and"), q=q)
    outcome.summary |= alone
    return outcome


def _check_precursors(votes: dict[Hashable, list[tuple[float, str, Match]]]) -> None:
    shared = [found for cast in votes.values() if len(found := [match.mz for *_, match in cast if match.mz]) > 1]
    if sum(max(found) - min(found) > 3 for found in shared) > len(shared) / 2:
        cause = "The engines give one spectrum id to different precursors."
        raise Unanswerable(cause, "Give --spectra the peak lists, so that all results name their spectra alike.")


def _winner(cast: list[tuple[float, str, Match]], homes: dict[Match, Query]) -> Query:
    """I and L are one, and so are forms of a peptide. The engine that is surest gives the form."""
    by_peptide = defaultdict[str, list[tuple[float, str, Match]]](list)
    for vote in sorted(cast, key=lambda vote: -vote[0]):
        by_peptide[vote[2].peptide.measured.replace("I", "L")].append(vote)
    won = max(by_peptide.values(), key=lambda votes: (sum(vote[0] for vote in votes), votes[0][2].is_decoy))
    best = won[0][2]
    scores = {key: value for *_, match in reversed(won) for key, value in match.scores.items()}
    scores |= {COMBINED: f"{sum(vote[0] for vote in won):.6f}", ENGINES: "; ".join(sorted(vote[1] for vote in won))}
    same = [match for *_, match in reversed(won) if match.peptide.sequence == best.peptide.sequence]
    places = {place.protein: match for match in same for place in match.evidence}
    evidence = tuple(place for match in reversed(same) for place in match.evidence if places[place.protein] is match)
    return replace(homes[best], matches=[replace(best, scores=scores, evidence=evidence, rank=1, kept=None)])

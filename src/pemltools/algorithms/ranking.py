"""Picks the score to go by, and the best match of each spectrum."""

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.target_decoy import Flags, Floats
from pemltools.core.wording import listing, quote
from pemltools.model.identifications import Match, Search
from pemltools.model.scores import OUR_SCORES, main_score, order_of, title_of
from pemltools.model.values import to_float

NO_DECOYS = Unanswerable(
    "No best match is a decoy, so the error rate cannot be estimated.",
    "Name the decoys with --decoy-pattern, add the decoy search, or search a database from pemltools decoy.",
)


class Ranked(NamedTuple):
    key: str
    spectra: list[Hashable]
    matches: list[Match]
    scores: Floats
    """Negated where lower is better."""
    is_decoy: Flags
    unscored: int
    """Spectra none of whose matches has the score."""


def keys_in(searches: Iterable[Search]) -> list[str]:
    return list({key: None for keys in {tuple(m.scores): 0 for s in searches for m in s.matches()} for key in keys})


def choose_score(searches: Sequence[Search], name: str | None) -> str:
    """`name` is an accession, or a score's name with or without its engine."""
    each = [keys_in([search]) for search in searches]
    keys = [key for key in each[0] if order_of(key) and all(key in others for others in each)]
    if name:
        wanted = name.strip().lower()
        for key in keys:
            if wanted in (key.lower(), title_of(key).lower(), title_of(key).lower().partition(":")[2]):
                return key
    elif chosen := next((key for key in OUR_SCORES if key in keys), None) or main_score(keys):
        return chosen
    if len(engines := dict.fromkeys(search.software for search in searches)) > 1 and not keys:
        raise Unanswerable(f"{listing(engines, 'and')} have no score in common.", "Use pemltools combine.")
    cause = f"The results have no score {quote(name)}." if name else "The results have no score to rank by."
    raise Unanswerable(cause, f"Give --score one of: {listing(map(title_of, keys))}." if keys else "Export the scores.")


def best_matches(searches: Sequence[Search], key: str, compete: bool = True) -> Ranked:
    """With `compete`, separate searches of one spectrum give one match.

    A tie within a search goes to the match that the engine lists first, and one between searches to a decoy.
    """
    sign, unscored = order_of(key), 0
    best: dict[Hashable, tuple[float, int, bool, Match]] = {}
    stems = {run: run.stem.lower() for run in {query.run for search in searches for query in search.queries}}
    if any(search.only_decoys for search in searches):  # such a run may be named after its result file
        stems = {run: re.sub(r"[._-]?(?:target|decoy)s?", "", stem) for run, stem in stems.items()}
    for number, search in enumerate(searches):
        for query in search.queries:
            spectrum = (stems[query.run], query.id) if compete else (stems[query.run], query.id, number)
            held = rival = best.get(spectrum)
            for match in query.matches:
                value = to_float(match.scores.get(key))
                if value is not None and value == value and (held is None or sign * value >= held[0]):
                    entry = sign * value, -match.rank, match.is_decoy, match
                    if held is None or entry[:2] > held[:2] or (held is rival and entry[:3] > held[:3]):
                        held = best[spectrum] = entry
            unscored += held is None
    if not best:
        raise Unanswerable(f"No match has a number for {title_of(key)}.", "Choose another with --score.")
    entries = best.values()
    scores = np.clip(np.array([entry[0] for entry in entries]), -1e300, 1e300)
    return Ranked(key, list(best), [e[3] for e in entries], scores, np.array([e[2] for e in entries]), unscored)


def on_a_linear_scale(matches: Sequence[Match], key: str) -> Floats:
    """Higher is better: an e-value becomes its -log10. What is missing is NaN."""
    values = np.array([math.nan if (v := to_float(m.scores.get(key))) is None else v for m in matches])
    values[np.isinf(values)] = math.nan
    if order_of(key) >= 0:
        return values
    if np.any(values < 0) or not np.any(values > 0):
        return -values
    logarithms: Floats = -np.log10(np.maximum(values, values[values > 0].min()))
    return logarithms

"""The encoding of uncertain sites in mzTab: 3[MS,MS:1001876,modification probability,0.8]|4[...]-UNIMOD:21."""

import re
from collections.abc import Sequence

from pemltools.formats.base.results.sql_text import around
from pemltools.formats.standards.mztab.syntax import items, parameter
from pemltools.model.results.identifications import Modification
from pemltools.model.results.localisations import OF_A_MODIFICATION, Candidate
from pemltools.model.results.scores import spelled
from pemltools.model.values import to_float
from pemltools.vocab import cv

_BEFORE, _AFTER = f"[MS,{cv.MODIFICATION_PROBABILITY},modification probability,", "]"
_POSITION = r"\s*([0-9]{1,9})\s*(\[[^\[\]]*\])?\s*"
_ITEM = re.compile(rf"(?P<positions>{_POSITION}(?:\|{_POSITION})*)-(?P<identifier>.+)")
_PROBABILITIES = (cv.MODIFICATION_PROBABILITY, cv.MAXQUANT_SITE_PROBABILITY, cv.PTMPROPHET_PROBABILITY)
Places = dict[int, float | None]
"""The probability of each location, in the order of the source."""


def places_in(item: str) -> tuple[Places, str]:
    """Of one modification of a cell, and its identifier. No places if it simply has one position, or none."""
    match = _ITEM.fullmatch(item)
    if not match or not any(sign in match["positions"] for sign in "[|"):
        return {}, item
    places: Places = {}
    for position in items(match["positions"], "|"):
        location, _, score = position.partition("[")
        places[int(location)] = _probability(f"[{score}")
    return places, match["identifier"]


def _probability(text: str) -> float | None:
    if not (score := parameter(text)) or (value := to_float(score.value)) is None:
        return None
    if score.accession == cv.FALSE_LOCALISATION_RATE:
        return 1 - value
    return value if score.accession in _PROBABILITIES else None


def likeliest(places: Places, taken: set[int]) -> int | None:
    """Of a tie, the first. Several positions without probabilities are no place."""
    free = [location for location in places if location not in taken] or list(places)
    if len(places) > 1 and all(places[location] is None for location in free):
        return None
    return max(free, key=lambda location: places[location] or 0)


def position_of(modification: Modification, candidates: Sequence[Candidate]) -> str:
    """With its probability. Empty if it has none."""
    for kind, location, probability, _ in candidates:
        if (kind, location) == (modification.kind, modification.location) and probability is not None:
            return f"{location}{_BEFORE}{spelled(probability)}{_AFTER}"
    return ""


def modifications_in_sql() -> str:
    """The cell of a match with localisations. It needs the column `modifications`, with each one's plain item."""
    position = f"concat(site.location, {around(_BEFORE, 'site.probability::VARCHAR', _AFTER)})"
    positions = f"array_to_string(list_transform({OF_A_MODIFICATION}, lambda site: {position}), '|')"
    identifier = "placed.text[strpos(placed.text, '-'):]"
    item = f"coalesce(nullif({positions}, '') || {identifier}, placed.text)"
    return f"array_to_string(list_transform(modifications, lambda placed: {item}), ',')"

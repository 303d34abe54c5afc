"""The encoding of uncertain sites in mzIdentML 1.2.

Each modification of a peptide has an index, and a match has a term for each place that one may have. Its value is
index:score:position:passes.
"""

from collections.abc import Mapping
from typing import NamedTuple

from pemltools.formats.base.results.sql_text import filled, in_xml, when
from pemltools.formats.base.terms import is_a, term
from pemltools.formats.standards.mzidentml.params import ParamWriter
from pemltools.formats.standards.mzidentml.site_scores import IN_PER_CENT, PROBABILITY_TERMS, SITE_SCORE
from pemltools.model.params import Param, free
from pemltools.model.results.database import literal
from pemltools.model.results.identifications import Modification, Search
from pemltools.model.results.localisations import (
    AS_TEXT,
    CONFIDENT,
    OF_A_MODIFICATION,
    TEXT_IN_SQL,
    candidate_text,
)
from pemltools.model.values import to_float
from pemltools.vocab import cv

_THRESHOLDS = {
    cv.MAXQUANT_SITE_PROBABILITY: cv.MAXQUANT_SITE_THRESHOLD,
    cv.PHOSPHORS_SITE_PROBABILITY: cv.PHOSPHORS_THRESHOLD,
}
_THRESHOLD = "site probability threshold"


class SiteScores(NamedTuple):
    """Those of one match."""

    text: str
    """As the score `AS_TEXT` has them."""
    others: list[Param]
    """Those that are no probabilities, such as Ascore. They refer to the indices that the source gave."""
    localiser: str


def threshold_of(search: Search) -> Param:
    """What a place must reach to pass."""
    return (
        term(_THRESHOLDS[search.localiser], CONFIDENT)
        if search.localiser in _THRESHOLDS
        else free(_THRESHOLD, CONFIDENT)
    )


def is_threshold_of_sites(param: Param) -> bool:
    return param.name == _THRESHOLD or is_a(param, cv.LOCALISATION_THRESHOLD)


def read_site_scores(params: list[Param], by_index: Mapping[str, Modification]) -> SiteScores:
    """A score that is no probability says only that the place is one that the modification may have."""
    parsed = [(param, match) for param in params if (match := SITE_SCORE.fullmatch(param.value))]
    largest = max((to_float(match[2]) or 0 for param, match in parsed if param.accession in IN_PER_CENT), default=0)
    known, doubtful, others, localiser = [], [], [], ""
    for param, match in parsed:
        if (modification := by_index.get(match[1])) is None:
            raise ValueError(f"a site score refers to the modification {match[1]}, which its peptide does not have")
        value = to_float(match[2])
        locations = map(int, match[3].split("|"))
        if (
            value is not None
            and param.accession in IN_PER_CENT
            and (largest > 1 or param.accession == cv.PHOSPHORS_SCORE)
        ):
            value, localiser = value / 100, cv.PHOSPHORS_SITE_PROBABILITY
        elif value is not None and param.accession == cv.FALSE_LOCALISATION_RATE:
            value = 1 - value
        elif value is not None and param.accession in PROBABILITY_TERMS:
            localiser = param.accession
        else:
            others.append(param)
            doubtful += [candidate_text(modification.kind, location, None) for location in locations]
            continue
        known += [candidate_text(modification.kind, location, value) for location in locations]
    return SiteScores("; ".join(known + doubtful), others, localiser)


def site_scores_in_sql(search: Search, params: ParamWriter) -> str:
    """It needs the column `modifications`, as `placed_modifications` gives it."""
    of_phosphates = params.around_value(term(search.localiser or cv.LOCALISATION_SCORE))
    is_for_any = search.localiser not in (cv.MAXQUANT_SITE_PROBABILITY, cv.MAXQUANT_PHOSPHO_PROBABILITIES)
    of_others = of_phosphates if is_for_any else params.around_value(term(cv.LOCALISATION_SCORE))
    start = f"if(placed.kind = 'Phospho', {literal(of_phosphates[0])}, {literal(of_others[0])})"
    # The vocabulary's pattern wants a decimal point.
    score = r"regexp_replace(printf('%.6f', site.probability), '([0-9])0+$', '\1')"
    passes = f"site.is_placed AND site.probability >= {CONFIDENT}"
    line = filled(f"   {{}}{{}}:{{}}:{{}}:{{}}{of_others[1]}\n", start, "placed.number", score, "site.location", passes)
    lines = f"list_transform({OF_A_MODIFICATION}, lambda site: {when('site.probability IS NOT NULL', line)})"
    encoded = f"array_to_string(flatten(list_transform(modifications, lambda placed: {lines})), '')"
    before, after = params.around_value(free(AS_TEXT))
    as_text = filled(f"   {before}{{}}{after}\n", in_xml(TEXT_IN_SQL))
    lacks_one = "len(list_filter(sites, lambda site: site.probability IS NULL)) > 0"
    return when("sites IS NOT NULL", f"concat({encoded}, {when(lacks_one, as_text)})")

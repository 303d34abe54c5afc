"""The text of a match in mzIdentML, as an expression of SQL."""

from pemltools.formats.base.results.sql_text import around, filled, in_xml, score_in_xml, when
from pemltools.formats.base.terms import term
from pemltools.formats.standards.mzidentml.localisations import site_scores_in_sql
from pemltools.formats.standards.mzidentml.params import OF_SEARCH, ParamWriter, as_param
from pemltools.model import params as known
from pemltools.model.results.database import literal
from pemltools.model.results.identifications import Search
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import bundled_vocabulary

_RESULT = ' <SpectrumIdentificationResult id="SIR_{}" spectrumID="{}" spectraData_ref="SD_{}">\n'
_ITEM = (
    '  <SpectrumIdentificationItem id="SII_{}" rank="{}" chargeState="{}" peptide_ref="PEP_{}"'
    ' experimentalMassToCharge="{}"{}{} passThreshold="{}">\n{}{}{}{}{}  </SpectrumIdentificationItem>\n'
)


def match_text(
    results: Results, search: Search, params: ParamWriter, leading_score: str | None, has_sites: bool
) -> str:
    """It needs the columns `evidence`, and `opens` and `closes` for the first and the last match of a spectrum.

    If the search `has_sites`, it needs `modifications` too.
    """
    scope = literal(f'="{OF_SEARCH}'), literal(f'="S{results.searches.index(search) + 1}_')
    attributes, fragments = (f"replace({name}, {', '.join(scope)})" for name in ("attributes_xml", "fragmentation_xml"))
    item = filled(
        _ITEM,
        *("id + 1", "rank", "charge", "peptidoform + 1", "coalesce(nullif(mz, 0)::VARCHAR, '0')"),
        *(around(' calculatedMassToCharge="', "nullif(calculated_mz, 0)", '"'), attributes, "passes"),
        *("evidence", fragments, _scores(results, search, params, leading_score, has_sites)),
        *(site_scores_in_sql(search, params) if has_sites else "''", "params_xml"),
    )
    start = filled(_RESULT, "spectrum + 1", in_xml("spectrum_id"), "run + 1")
    described = {
        known.TITLE: when("title <> ''", in_xml("title")),
        known.SCANS: "scan",
        term(cv.SCAN_START_TIME)._replace(unit=known.SECOND): "seconds",
    }
    lines = (_line("  ", params.around_value(param), value) for param, value in described.items())
    end = filled("{}{}{}{} </SpectrumIdentificationResult>\n", *lines, "spectrum_xml")
    return f"concat({when('opens', start)}, {item}, {when('closes', end)})"


def _line(indent: str, param: tuple[str, str], value: str) -> str:
    return around(indent + param[0], value, f"{param[1]}\n")


def _score(key: str, has_sites: bool) -> known.Param:
    """Where sites are scored, the terms for that must have the standard's form, which older files' values lack."""
    param = as_param(key)
    is_of_sites = any(
        bundled_vocabulary().is_a(key, root) for root in (cv.LOCALISATION_SCORE, cv.MODIFICATION_POSITION_SCORE)
    )
    return known.free(param.name) if has_sites and is_of_sites else param


def _scores(results: Results, search: Search, params: ParamWriter, leading: str | None, has_sites: bool) -> str:
    keys = sorted(results.score_keys([search]), key=lambda key: key != leading)
    lines = [_line("   ", params.around_value(_score(key, has_sites)), score_in_xml(results, key)) for key in keys]
    # OpenMS passes over a match that has no score with a term, unless it has the general one.
    lacks = [f"{results.scores.column(key)} IS NULL" for key in keys if bundled_vocabulary().is_a(key, cv.PSM_SCORE)]
    # Where sites are scored, the mapping rules want more than that. No match was rejected for its sites.
    general = [cv.PSM_SCORE, *[cv.NO_MODIFICATION_THRESHOLD] * has_sites]
    lines.append(when(" AND ".join(lacks) or "true", literal("".join(f"   {params(term(key))}" for key in general))))
    return f"concat({', '.join(lines)})"

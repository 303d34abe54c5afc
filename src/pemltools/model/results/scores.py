"""The names of scores, and which way each is better."""

import re
from collections.abc import Callable, Collection, Mapping
from functools import cache

from pemltools.model.values import to_float
from pemltools.vocab import cv
from pemltools.vocab.term import Term
from pemltools.vocab.vocabulary import bundled_vocabulary

COMBINED, LEARNED = "pemltools:combined score", "pemltools:learned score"
MASS_SHIFT, SHIFT_NAME = "mass shift", "name of the mass shift"
GLYCAN, GLYCAN_Q = "glycan composition", "glycan q-value"
OUR_SCORES = (cv.PSM_PROBABILITY, LEARNED, COMBINED)
"""A later step goes by these rather than by the engine's."""

# By engine, the terms for the names that pepXML, SQT and tables use.
_TERMS = {
    "comet": {
        "xcorr": cv.COMET_XCORR,
        "deltacn": cv.COMET_DELTACN,
        "deltacnstar": cv.COMET_DELTACNSTAR,
        "spscore": cv.COMET_SPSCORE,
        "sprank": cv.COMET_SPRANK,
        "expect": cv.COMET_EXPECT,
        "matched": cv.COMET_MATCHED_IONS,
        "total": cv.COMET_TOTAL_IONS,
    },
    "sequest": {
        "xcorr": cv.SEQUEST_XCORR,
        "deltacn": cv.SEQUEST_DELTACN,
        "deltacnstar": cv.SEQUEST_DELTACNSTAR,
        "spscore": cv.SEQUEST_SPSCORE,
        "sprank": cv.SEQUEST_SPRANK,
        "matched": cv.SEQUEST_MATCHED_IONS,
        "total": cv.SEQUEST_TOTAL_IONS,
        "sf": cv.SEQUEST_SF,
    },
    "x!tandem": {"expect": cv.XTANDEM_EXPECT, "hyperscore": cv.XTANDEM_HYPERSCORE},
    "mascot": {
        "ionscore": cv.MASCOT_SCORE,
        "expect": cv.MASCOT_EXPECT,
        "identityscore": cv.MASCOT_IDENTITY_THRESHOLD,
        "homologyscore": cv.MASCOT_HOMOLOGY_THRESHOLD,
        "matched": cv.MASCOT_MATCHED_IONS,
        "total": cv.MASCOT_TOTAL_IONS,
    },
    "omssa": {"expect": cv.OMSSA_EVALUE, "pvalue": cv.OMSSA_PVALUE},
    "ms-gf+": {"raw": cv.MSGF_RAW_SCORE, "specevalue": cv.MSGF_SPECTRAL_EVALUE, "evalue": cv.MSGF_EVALUE},
    "": {"matched": cv.MATCHED_PEAKS, "expect": cv.PSM_E_VALUE},
}
_ORDER_BY_NAME = (
    (r"(?i)threshold|rank|probabilities|ions$|peaks|total|number|next|star", 0),
    (r"(?i)expect|[epq][-_ ]?val|\bpep\b|posterior|fdr|_q$", -1),
    (r"(?i)score|xcorr|probab", 1),
)
# The best single score of each engine: e-values allow for the peptide's length and charge, raw scores do not.
_PREFERRED = (
    cv.PERCOLATOR_SCORE,
    cv.MSGF_SPECTRAL_EVALUE,
    cv.COMET_EXPECT,
    cv.XTANDEM_EXPECT,
    cv.MASCOT_EXPECT,
    cv.OMSSA_EVALUE,
    cv.PSM_E_VALUE,
    cv.ANDROMEDA_PEP,
    cv.SEQUEST_XCORR,
    cv.COMET_XCORR,
    cv.MASCOT_SCORE,
    "Sage:discriminant_score",
    cv.SPECTRUMMILL_SCORE,
    "MetaMorpheus:XL score",
)
_Q_VALUE_OF_A_MATCH = re.compile(r"(?i)^(?!.*(?:prot|pep|glycan|pair)).*(?:q[-_ ]?val|_q$)")

Scores = dict[str, float | str]
"""By accession, or by name where PSI-MS has no term. A term without a value has the empty text."""
CODE = r"[+-]?(0[0-9]+|[0-9]{16,})"
"""Digits that a number would not give back, such as a sample's 007."""


@cache
def score_key(software: str, name: str) -> str:
    """The accession of an engine's score or, if it has none, a name that says whose it is."""
    if name in (GLYCAN, GLYCAN_Q, MASS_SHIFT, SHIFT_NAME):
        return name
    for engine in (software.lower().replace("! ", "!"), ""):
        if accession := _TERMS.get(engine, {}).get(name.lower()):
            return accession
    if term := bundled_vocabulary().named(name, "MS") if ":" in name or "-level" in name else None:
        return term.accession
    return name if ":" in name or not software else f"{software}:{name}"


def term_of(key: str) -> Term | None:
    return bundled_vocabulary().get(key) if re.fullmatch(r"[A-Z]+:\d+", key) else None


@cache
def title_of(key: str) -> str:
    term = term_of(key)
    return term.name if term else key


@cache
def order_of(key: str) -> int:
    """1 if higher is better, -1 if lower is, and 0 if it is no score or we cannot tell."""
    by_name = next((order for pattern, order in _ORDER_BY_NAME if re.search(pattern, title_of(key))), None)
    term = term_of(key)
    return 0 if by_name == 0 else (term.order if term else 0) or by_name or 0


def main_score(keys: Collection[str], order: Callable[[str], int] = order_of) -> str | None:
    """The score to rank by where the user names none."""
    usable = [key for key in keys if order(key) and not re.search(r"(?i)q[-_ ]?val|_q$|delta|glycan", title_of(key))]
    return next((key for key in _PREFERRED if key in keys), None) or next(iter(usable), None)


def q_value_key(keys: Collection[str]) -> str | None:
    """The score that is a match's q-value."""
    if cv.PSM_Q_VALUE in keys:
        return cv.PSM_Q_VALUE
    return next((key for key in keys if _Q_VALUE_OF_A_MATCH.search(title_of(key))), None)


def as_scores(values: Mapping[str, str | float]) -> Scores:
    scores = dict(values)
    for key, value in values.items():
        if isinstance(value, str) and (number := to_float(value)) is not None and not re.fullmatch(CODE, value):
            scores[key] = number
    return scores


def number_in(scores: Scores, key: str | None) -> float | None:
    value = scores.get(key or "")
    return to_float(value) if isinstance(value, str) else value


def spelled(value: float | str) -> str:
    """The shortest exact text. A whole number has no decimals, as terms such as a count of ions demand."""
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")

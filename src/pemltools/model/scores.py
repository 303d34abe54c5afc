"""The names of scores, and which way each is better."""

import re
from functools import cache

from pemltools.vocab import cv
from pemltools.vocab.term import Term
from pemltools.vocab.vocabulary import bundled_vocabulary

COMBINED = "pemltools:combined score"
OUR_SCORES = (cv.PSM_PROBABILITY, COMBINED)
"""A later step goes by these rather than by the engine's."""

# By engine, the terms for the names that pepXML, SQT and tables use.
_TERMS = {
    "comet": "xcorr 1002252 deltacn 1002253 deltacnstar 1002254 spscore 1002255 sprank 1002256 expect 1002257 "
    "matched 1002258 total 1002259",
    "sequest": "xcorr 1001155 deltacn 1001156 deltacnstar 1002250 spscore 1002248 sprank 1002249 matched 1001161 "
    "total 1001162 sf 1001160",
    "x!tandem": "expect 1001330 hyperscore 1001331",
    "mascot": "ionscore 1001171 expect 1001172 identityscore 1001371 homologyscore 1001370 matched 1001173 "
    "total 1001174",
    "omssa": "expect 1001328 pvalue 1001329",
    "ms-gf+": "raw 1002049 specevalue 1002052 evalue 1002053",
    "": "matched 1001121 expect 1002353",
}
_ORDER_BY_NAME = (
    (r"(?i)threshold|rank|ions$|peaks|total|number|next|star", 0),
    (r"(?i)expect|[epq][-_ ]?val|\bpep\b|posterior|fdr|_q$", -1),
    (r"(?i)score|xcorr|probab", 1),
)
# The best single score of each engine: e-values allow for the peptide's length and charge, raw scores do not.
_PREFERRED = (
    "MS:1001492 MS:1002052 MS:1002257 MS:1001330 MS:1001172 MS:1001328 MS:1002353 MS:1002995 MS:1001155 MS:1002252 "
    "MS:1001171 Sage:discriminant_score MS:1001572"
)


@cache
def score_key(software: str, name: str) -> str:
    """The accession of an engine's score or, if it has none, a name that says whose it is."""
    for engine in (software.lower().replace("! ", "!"), ""):
        words = _TERMS.get(engine, "").split()
        if number := dict(zip(words[::2], words[1::2], strict=True)).get(name.lower()):
            return f"MS:{number}"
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


def main_score(keys: list[str]) -> str | None:
    """The score to rank by where the user names none."""
    usable = [key for key in keys if order_of(key) and not re.search(r"(?i)q[-_ ]?val|_q$|delta", title_of(key))]
    return next((key for key in _PREFERRED.split() if key in keys), None) or next(iter(usable), None)

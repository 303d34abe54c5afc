"""Tells decoy proteins by their accessions."""

import re

from pemltools.core.errors import UsageError
from pemltools.core.wording import quote

_WORDS = "decoy|reversed?|rev|shuffled?|random|rand|rnd|xxx"
_REAL = r"(?:REV|RND)_[A-Z0-9]{3,5}$|Rnd[1-3](?![A-Za-z0-9])|(?i:(?:rev|rnd)-(?:[0-9]$|erb))"
"""Real proteins and genes, such as REV_HV1H2, RND_ECOLI, the mouse's Rnd1 and the worm's rev-1."""
USUAL_MARK = re.compile(
    rf"^(?!{_REAL})(?P<prefix>(?i:{_WORDS})[-_:]+|###R[A-Z]+###|Rnd|IPRND|DECOY)"
    rf"|(?<=^\w\w\|)(?P<inner>(?:DECOY|decoy|rev)_)"
    rf"|(?P<suffix>[-_:.](?i:{_WORDS}))(?:$|\|)"
)


def looks_like_decoy(accession: str) -> bool:
    return USUAL_MARK.search(accession) is not None


def target_of(accession: str, pattern: str) -> str:
    """A decoy's accession without its mark."""
    for mark in (USUAL_MARK, compile_pattern(pattern)) if pattern else (USUAL_MARK,):
        if match := mark.search(accession):
            start, end = match.span(match.lastgroup or 0)
            return accession[:start] + accession[end:]
    return accession


def compile_pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        remedy = "Write it as ^DECOY_ for a prefix, or _rev$ for a suffix."
        raise UsageError("--decoy-pattern", f"{quote(text)} is not a regular expression: {error}.", remedy) from None

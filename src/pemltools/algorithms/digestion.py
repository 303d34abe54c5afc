"""How a peptide fits its enzyme."""

import re
from functools import cache

from pemltools.model.results.identifications import Evidence, Search
from pemltools.vocab.enzymes import SITES

_PLAIN_RULE = re.compile(r"(?:\(\?<?[=!]\[?[A-Z]+\]?\)|[|()])+")


def cleavage_rule(search: Search) -> re.Pattern[str] | None:
    """None if the search names no specific enzyme. A file's own expression is used only if it is of the plain kind."""
    return _compiled(
        "|".join(filter(None, (SITES.get(e.accession) or e.sites.replace(" ", "") for e in search.enzymes)))
    )


@cache
def _compiled(text: str) -> re.Pattern[str] | None:
    try:
        return re.compile(text) if _PLAIN_RULE.fullmatch(text) else None
    except re.error:
        return None


def missed_cleavages(sequence: str, rule: re.Pattern[str]) -> int:
    from pyteomics import parser

    return int(parser.num_sites(sequence, rule.pattern, regex=True))


def enzymatic_termini(sequence: str, evidence: tuple[Evidence, ...], rule: re.Pattern[str]) -> int:
    """0, 1 or 2, in the protein that fits best. A protein's end counts, and so does a flank that is not known."""

    def is_site(before: str, after: str) -> bool:
        return before in ("", "-") or after in ("", "-") or rule.match(before + after, 1) is not None

    ends = (
        (is_site(e.pre, sequence[0]) or (e.pre, e.start) == ("M", 2)) + is_site(sequence[-1], e.post) for e in evidence
    )
    return max(ends, default=2)

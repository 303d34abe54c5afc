"""Tells decoy proteins by their accessions."""

import re
from collections import Counter

from pemltools.core.errors import UsageError
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, plural, quote
from pemltools.model.identifications import Protein

_WORDS = "decoy|reversed?|rev|shuffled?|random|rand|rnd|xxx"
_REAL = r"(?:REV|RND)_[A-Z0-9]{3,5}$|Rnd[1-3](?![A-Za-z0-9])|(?i:(?:rev|rnd)-(?:[0-9]$|erb))"
"""Real proteins and genes, such as REV_HV1H2, RND_ECOLI, the mouse's Rnd1 and the worm's rev-1."""
_USUAL = re.compile(
    rf"^(?!{_REAL})(?P<prefix>(?i:{_WORDS})[-_:]+|###R[A-Z]+###|Rnd|IPRND|DECOY)"
    rf"|(?<=^\w\w\|)(?P<inner>(?:DECOY|decoy|rev)_)"
    rf"|(?P<suffix>[-_:.](?i:{_WORDS}))(?:$|\|)"
)
_UNMISTAKABLE = re.compile("(?i)decoy|reverse|shuffle|rev__|xxx_")
"""Marks that no real accession has."""


def looks_like_decoy(accession: str) -> bool:
    return _USUAL.search(accession) is not None


def target_of(accession: str, pattern: str) -> str:
    """A decoy's accession without its mark."""
    for mark in (_USUAL, compile_pattern(pattern)) if pattern else (_USUAL,):
        if found := mark.search(accession):
            start, end = found.span(found.lastgroup or 0)
            return accession[:start] + accession[end:]
    return accession


def compile_pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        remedy = "Write it as ^DECOY_ for a prefix, or _rev$ for a suffix."
        raise UsageError("--decoy-pattern", f"{quote(text)} is no regular expression: {error}.", remedy) from None


def mark_decoys(proteins: list[Protein], pattern: str | None, notes: Notes) -> str:
    """The user's pattern adds to the engine's own flags, and else the usual marks do. Gives the pattern that served."""
    if pattern:
        is_decoy = compile_pattern(pattern).search
        for protein in proteins:
            protein.is_decoy = protein.is_decoy or bool(is_decoy(protein.accession))
        count = sum(protein.is_decoy for protein in proteins)
        notes.detail(f"With the decoy pattern {pattern}, {count:,} of {plural(len(proteins), 'protein')} are decoys.")
        return pattern
    flagged = sum(protein.is_decoy for protein in proteins)
    marks: Counter[str] = Counter()
    for protein in proteins:
        if not protein.is_decoy and (found := _USUAL.search(protein.accession)):
            protein.is_decoy, mark = True, re.escape(found[found.lastgroup or 0])
            marks[{"prefix": f"^{mark}", "inner": rf"\|{mark}"}.get(found.lastgroup or "", rf"{mark}(?:$|\|)")] += 1
    if marks:
        words = listing((re.sub(r"\(\?:.*|\\\||[\\^]", "", mark) for mark in marks), "and")
        share = f"{marks.total():,} of {plural(len(proteins), 'protein')}"
        say = notes.detail if all(_UNMISTAKABLE.search(mark) for mark in marks) else notes.warn
        say(f"Accessions marked {words} are taken for decoys: {share}. --decoy-pattern changes that.")
    elif flagged:
        notes.detail(f"The source itself marks {flagged:,} of {plural(len(proteins), 'protein')} as decoys.")
    else:
        notes.detail("No protein looks like a decoy. If some are, name them with --decoy-pattern.")
    return "|".join(marks)

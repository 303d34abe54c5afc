"""Marks the decoy proteins, by the user's pattern or the usual prefixes and suffixes."""

import re
from collections import Counter

from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, plural
from pemltools.formats.base.results.decoys import USUAL_MARK, compile_pattern
from pemltools.model.results.identifications import Protein

_UNMISTAKABLE = re.compile("(?i)decoy|reverse|shuffle|rev__|xxx_")
"""Marks that no real accession has."""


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
        if not protein.is_decoy and (match := USUAL_MARK.search(protein.accession)):
            protein.is_decoy = True
            mark = re.escape(match[match.lastgroup or 0])
            marks[{"prefix": f"^{mark}", "inner": rf"\|{mark}"}.get(match.lastgroup or "", rf"{mark}(?:$|\|)")] += 1
    if marks:
        words = listing((re.sub(r"\(\?:.*|\\\||[\\^]", "", mark) for mark in marks), "and")
        share = f"{marks.total():,} of {plural(len(proteins), 'protein')}"
        say = notes.detail if all(_UNMISTAKABLE.search(mark) for mark in marks) else notes.warn
        say(f"Accessions marked {words} are treated as decoys: {share}. {mention('--decoy-pattern')} changes that.")
    elif flagged:
        notes.detail(f"The input itself marks {flagged:,} of {plural(len(proteins), 'protein')} as decoys.")
    else:
        notes.detail(f"No protein looks like a decoy. If some are, name them with {mention('--decoy-pattern')}.")
    return "|".join(marks)

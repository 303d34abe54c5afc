"""Suggests terms for what a user has begun to type."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.formats.base.terms import kinds
from pemltools.formats.experiment.px import PxTerm
from pemltools.io.source import Source
from pemltools.io.text import whole_lines
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import bundled_vocabulary
from pemltools.workflows.submission.terms import table

_MOST_TERMS, _MOST_SPECIES = 20, 5000
_IN_A_HEADER = re.compile(r" OS=([^=\n]+?) OX=(\d+)")
_OF_A_SAMPLE = ("species", "tissue", "cell_type", "disease")


@lru_cache(maxsize=50)
def _species_in(fasta: Path, changed: int) -> list[PxTerm]:
    counts = Counter[tuple[str, str]]()
    with suppress(ReadError):
        for piece in whole_lines(Source(fasta)):
            counts.update(_IN_A_HEADER.findall(piece))
    return [PxTerm("NEWT", number, name) for (name, number), _ in counts.most_common(_MOST_SPECIES)]


def _candidates(of: str, databases: Iterable[Path]) -> Iterator[tuple[str, PxTerm, bool]]:
    """Each name, its term, and whether that name alone resolves."""
    vocabulary = bundled_vocabulary()
    for kind in _OF_A_SAMPLE if of == "any" else [of]:
        yield from ((alias, term, True) for alias, term in table(kind).items())
    for path in databases if of in ("species", "any") else ():
        yield from ((term.name, term, False) for term in _species_in(path, path.stat().st_mtime_ns))
    below = vocabulary.all_of("MS") if of == "any" else vocabulary.descendants(of) if ":" in of else []
    below = vocabulary.children(cv.UNIMOD_ROOT) if of == "modification" else below
    for term in (*below, *(kinds(cv.INSTRUMENT_MODEL).values() if of == "instrument" else ())):
        yield term.name, PxTerm("", term.accession, term.name), True


def suggestions(of: str, text: str, databases: Iterable[Path] = ()) -> list[dict[str, str]]:
    """Of the terms below an accession, of a field of a submission, or of "any" kind. Species come from `databases` too.

    `text` of a suggestion is what a manifest takes for it.
    """
    wanted = text.strip().lower()
    by_accession: dict[str, dict[str, str]] = {}
    fitting = [
        candidate
        for candidate in _candidates(of, databases)
        if wanted in f"{candidate[0]} {candidate[1].accession}".lower()
    ]
    fitting.sort(key=lambda candidate: (not candidate[0].lower().startswith(wanted), len(candidate[0])))
    listed = {term.accession for term in table("species").values()}
    for _, term, resolves in fitting:
        if len(by_accession) < _MOST_TERMS:
            accession = term.accession if ":" in term.accession else f"NEWT:{term.accession}"
            name = term.name if "(strain" in term.name or not term.label else term.name.partition(" (")[0]
            typed = term.name if resolves or term.accession in listed else f"{term.accession} {term.name}"
            by_accession.setdefault(accession, {"accession": accession, "name": name, "text": typed})
    return list(by_accession.values())

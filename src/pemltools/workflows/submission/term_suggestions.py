"""Suggests terms for what a user has begun to type."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from operator import itemgetter
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.formats.base.terms import kinds
from pemltools.formats.experiment.px import PxTerm
from pemltools.io.source import Source
from pemltools.io.text import whole_lines
from pemltools.validation.submission.terms import COLUMN_OF, all_names, gaps_of, table, terms_named
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import bundled_vocabulary

_MOST_TERMS, _MOST_SPECIES = 20, 5000
_IN_A_HEADER = re.compile(r" OS=([^=\n]+?) OX=(\d+)")


@lru_cache(maxsize=50)
def _species_in(fasta: Path, changed: int) -> list[PxTerm]:
    counts = Counter[tuple[str, str]]()
    with suppress(ReadError):
        for piece in whole_lines(Source(fasta)):
            counts.update(_IN_A_HEADER.findall(piece))
    return [PxTerm("NEWT", number, name) for (name, number), _ in counts.most_common(_MOST_SPECIES)]


def _candidates(of: str, databases: Iterable[Path]) -> Iterator[tuple[str, PxTerm, int]]:
    """Each name, its term, and its rank: the common terms come first, and the whole vocabularies last."""
    vocabulary = bundled_vocabulary()
    for field in COLUMN_OF if of == "any" else [of]:
        yield from ((alias, term, 0) for alias, term in table(field).items())
        yield from ((alias, term, 2) for alias, term in all_names(field))
    yield from ((term.name, term, 0) for term in gaps_of(of).values())
    for path in databases if of in ("species", "any") else ():
        yield from ((term.name, term, 1) for term in _species_in(path, path.stat().st_mtime_ns))
    below = vocabulary.all_of("MS") if of == "any" else vocabulary.descendants(of) if ":" in of else []
    below = vocabulary.children(cv.UNIMOD_ROOT) if of == "modification" else below
    for term in (*below, *(kinds(cv.INSTRUMENT_MODEL).values() if of == "instrument" else ())):
        yield term.name, PxTerm("", term.accession, term.name), 0


def suggestions(of: str, text: str, databases: Iterable[Path] = ()) -> list[dict[str, str]]:
    """Of the terms below an accession, of a field of a submission, or of "any" kind. Species come from `databases` too.

    `text` of a suggestion is what a manifest takes for it.
    """
    wanted = text.strip().lower()
    fitting = [
        ((alias.lower() != wanted, not alias.lower().startswith(wanted), rank, len(alias)), term)
        for alias, term, rank in _candidates(of, databases)
        if wanted in alias.lower() or wanted in term.accession.lower()
    ]
    by_accession: dict[str, dict[str, str]] = {}
    for _, term in sorted(fitting, key=itemgetter(0)):
        if len(by_accession) == _MOST_TERMS:
            break
        accession = f"NEWT:{term.accession}" if term.accession.isdecimal() else term.accession
        name = term.name if "(strain" in term.name or term.label != "NEWT" else term.name.partition(" (")[0]
        by_accession.setdefault(accession or name, {"accession": accession, "name": name, "text": _as_typed(of, term)})
    return list(by_accession.values())


def _as_typed(of: str, term: PxTerm) -> str:
    """By its name alone, if that is enough."""
    field = "species" if term.label == "NEWT" else of
    is_enough = field not in COLUMN_OF or [named.accession for named in terms_named(field, term.name)] == [
        term.accession
    ]
    return term.name if is_enough else f"{term.accession} {term.name}"

"""Turns a name that a user types, such as "human" or "Orbitrap Fusion", into PRIDE's term."""

import gzip
import re
from collections import defaultdict
from functools import cache, lru_cache

from pemltools.core import resources
from pemltools.core.wording import closest, listing, quote
from pemltools.formats.base.terms import kind_named, kinds
from pemltools.formats.experiment.px import PxTerm
from pemltools.formats.experiment.sdrf.columns import name_in
from pemltools.validation.sdrf.terms import pairs_in
from pemltools.validation.submission.metadata import LABELS
from pemltools.vocab import cv
from pemltools.vocab.modifications import by_name
from pemltools.vocab.vocabulary import bundled_vocabulary

COLUMN_OF = {
    "species": "characteristics[organism]",
    "tissue": "characteristics[organism part]",
    "cell_type": "characteristics[cell type]",
    "disease": "characteristics[disease]",
}
"""The fields that describe a sample, with their columns in SDRF. Each has a table in schemas/terms."""
_OF_MODIFICATIONS = {
    "none": PxTerm("PRIDE", cv.PRIDE_NO_MODIFICATIONS, "No PTMs are included in the dataset"),
    "unknown": PxTerm("MS", cv.UNKNOWN_MODIFICATION, "unknown modification"),
}
_GAPS = {
    **dict.fromkeys(("notapplicable", "none"), PxTerm("", "", "not applicable")),
    **dict.fromkeys(("notavailable", "unknown"), PxTerm("", "", "not available")),
}
"""A sample sheet can say these of a cell type or a disease. submission.px cannot, so they have no accession."""
_ACCESSION = re.compile(r"(?:(?:NEWT|NCBITaxon|taxid):)?(\d+)\b\s*(.*)|(([A-Za-z]+):\d+)\b\s*(.*)", re.IGNORECASE)
_PUNCTUATION = re.compile(r"[^a-z0-9+]")


class UnknownName(ValueError):
    """Its arguments are the cause and the remedy."""


def _plain(text: str) -> str:
    return _PUNCTUATION.sub("", text.lower())


def _term(accession: str, name: str) -> PxTerm:
    return PxTerm(accession.rpartition(":")[0] or "NEWT", accession, name)


@cache
def table(field: str) -> dict[str, PxTerm]:
    """The common terms, by each of their names, as people spell them."""
    by_name: dict[str, PxTerm] = {}
    for row in resources.data_file("schemas/pride-terms.tsv").read_text(encoding="utf-8").splitlines()[2:]:
        own_field, accession, name, others = row.split("\t")
        if own_field == field:
            for alias in filter(None, (name, *(part.strip() for part in re.split(r"[()]", name)), *others.split("|"))):
                by_name.setdefault(alias, _term(accession, name))
    return by_name


@cache
def all_names(field: str) -> list[tuple[str, PxTerm]]:
    """Of the whole vocabulary: each name and synonym, with its term. A common term keeps PRIDE's spelling."""
    if field not in COLUMN_OF:
        return []
    common = {term.accession: term for term in table(field).values()}
    names = []
    for row in gzip.decompress(resources.data_file(f"schemas/terms/{field}.tsv.gz").read_bytes()).decode().splitlines():
        accession, name, others = row.split("\t")
        term = common.get(accession) or _term(accession, name)
        names += [(alias, term) for alias in (name, *others.split("|")) if alias]
    return names


@cache
def _common_terms(field: str) -> dict[str, PxTerm]:
    return {_plain(key): term for alias, term in table(field).items() for key in (alias, term.accession)}


@cache
def _all_terms(field: str) -> dict[str, list[PxTerm]]:
    by_plain_name = defaultdict[str, list[PxTerm]](list)
    for alias, term in all_names(field):
        by_plain_name[_plain(alias)].append(term)
        by_plain_name[_plain(term.accession)] = [term]
    return dict(by_plain_name)


def gaps_of(field: str) -> dict[str, PxTerm]:
    return _GAPS if field in ("cell_type", "disease") else {}


def terms_named(field: str, text: str) -> list[PxTerm]:
    """Several if it is a synonym of several. A term's own name goes before the synonyms of others."""
    plain = _plain(text)
    if term := _common_terms(field).get(plain) or _bundled(field, text):
        return [term]
    if plain in gaps_of(field):
        return [_GAPS[plain]]
    by_name = _all_terms(field)
    terms = list(dict.fromkeys(by_name.get(plain) or by_name.get(f"{plain}cell", [])))  # HEK293 is "HEK-293 cell"
    by_own_name = [term for term in terms if _plain(term.name) == plain]
    return [term for term in by_own_name if term.name.lower() == text.strip().lower()] or by_own_name or terms


def terms_in_a_cell(field: str, cell: str) -> list[PxTerm]:
    """Of a cell of SDRF, whose vocabularies are not all those of PRIDE."""
    accession = pairs_in(cell).get("AC", "")
    terms = (accession and terms_named(field, accession)) or terms_named(field, name_in(cell))
    return [term for term in terms if term.accession]


def resolve(field: str, text: str) -> PxTerm:
    terms = terms_named(field, text)
    if len(terms) == 1:
        return terms[0]
    if terms:
        choices = listing(f'"{term.accession} {term.name}"' for term in terms)
        raise UnknownName(f"{quote(text)} is the name of several terms.", f"Write {choices}.")
    if match := _ACCESSION.fullmatch(text.strip()):
        accession, label = (match[1], "NEWT") if match[1] else (match[3].upper(), match[4].upper())
        if label in LABELS[field]:
            return _by_accession(field, PxTerm(label, accession, match[2] or match[5] or ""))
    guess = _likeliest(field, text)
    example = "56 Sorangium cellulosum" if field == "species" else f"{LABELS[field][0]}:0000001 its name"
    remedy = f"Did you mean {quote(guess)}? Otherwise give" if guess else "Give"
    cause = f"No {field.replace('_', ' ')} called {quote(text)} is known offline."
    raise UnknownName(cause, f'{remedy} its accession in {listing(LABELS[field][:2])} and its name, as in "{example}".')


def _by_accession(field: str, typed: PxTerm) -> PxTerm:
    known = next(iter(terms_named(field, typed.accession)), None) or bundled_vocabulary().get(typed.accession)
    if not known:
        return typed._replace(name=typed.name or typed.accession)
    named = terms_named(field, typed.name) if typed.name else []
    if named and all(term.accession != typed.accession for term in named):
        cause = f"{typed.accession} is {quote(known.name)}, not {quote(typed.name)}."
        raise UnknownName(cause, "Write only the name that you mean.")
    return typed._replace(name=known.name)


@lru_cache(maxsize=256)
def _likeliest(field: str, text: str) -> str | None:
    if field == "instrument":
        return closest(text, sorted({kind.name for kind in kinds(cv.INSTRUMENT_MODEL).values()}), 0.6)
    if field == "modification":
        return closest(text, sorted({term.name for term in bundled_vocabulary().children(cv.UNIMOD_ROOT)}), 0.6)
    start = text[:2].lower()  # to compare it with all names would take seconds
    others = [alias for alias, _ in all_names(field) if alias[:2].lower() == start]
    return closest(text, [*table(field), *others], 0.8) or closest(text, table(field), 0.6)


def software_term(name: str) -> PxTerm:
    """Software that PSI-MS lacks keeps its name as the value."""
    if term := kind_named(cv.SOFTWARE, name):
        return PxTerm("MS", term.accession, term.name)
    return PxTerm("MS", cv.ANALYSIS_SOFTWARE, "analysis software", name)


def _bundled(field: str, text: str) -> PxTerm | None:
    if field == "instrument" and (param := kind_named(cv.INSTRUMENT_MODEL, text)):
        return PxTerm("MS", param.accession, param.name)
    if field == "modification":
        term = by_name(text)
        return (
            PxTerm(term.accession.partition(":")[0], term.accession, term.name)
            if term
            else _OF_MODIFICATIONS.get(text.lower().partition(" ")[0])
        )
    return None


def species_in(header: str) -> PxTerm | None:
    """The organism that a FASTA header names."""
    if match := re.search(r"\bOS=(.+?) OX=(\d+)", header):
        return next(
            (term for term in table("species").values() if term.accession == match[2]),
            PxTerm("NEWT", match[2], match[1]),
        )
    return next((term for alias, term in table("species").items() if " " in alias and alias in header), None)

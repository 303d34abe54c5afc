"""Turns a name that a user types, such as "human" or "Orbitrap Fusion", into PRIDE's term."""

import re
from functools import cache

from pemltools.core import resources
from pemltools.core.wording import closest, listing, quote
from pemltools.formats.base.terms import kind_named, kinds
from pemltools.formats.experiment.px import PxTerm
from pemltools.validation.submission.metadata import LABELS
from pemltools.vocab import cv
from pemltools.vocab.modifications import by_name
from pemltools.vocab.vocabulary import bundled_vocabulary

_OF_MODIFICATIONS = {
    "none": PxTerm("PRIDE", cv.PRIDE_NO_MODIFICATIONS, "No PTMs are included in the dataset"),
    "unknown": PxTerm("MS", cv.UNKNOWN_MODIFICATION, "unknown modification"),
}
_ACCESSION = re.compile(r"(?:(?:NEWT|NCBITaxon|taxid):)?(\d+)\b\s*(.*)|(([A-Za-z]+):\d+)\b\s*(.*)", re.IGNORECASE)


class UnknownName(ValueError):
    """Its arguments are the cause and the remedy."""


def _plain(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())


@cache
def table(field: str) -> dict[str, PxTerm]:
    """By each of their names, as people spell them."""
    by_name: dict[str, PxTerm] = {}
    for row in resources.data_file("schemas/pride-terms.tsv").read_text(encoding="utf-8").splitlines()[2:]:
        own_field, accession, name, others = row.split("\t")
        if own_field == field:
            term = PxTerm(accession.rpartition(":")[0] or "NEWT", accession, name)
            for alias in filter(None, (name, *(part.strip() for part in re.split(r"[()]", name)), *others.split("|"))):
                by_name.setdefault(alias, term)
    return by_name


@cache
def _by_plain_name(field: str) -> dict[str, PxTerm]:
    return {_plain(key): term for alias, term in table(field).items() for key in (alias, term.accession)}


def resolve(field: str, text: str) -> PxTerm:
    by_plain = _by_plain_name(field)
    if term := by_plain.get(_plain(text)) or _bundled(field, text):
        return term
    if match := _ACCESSION.fullmatch(text.strip()):
        accession, label = (match[1], "NEWT") if match[1] else (match[3].upper(), match[4].upper())
        if label in LABELS[field]:
            known = by_plain.get(_plain(accession)) or bundled_vocabulary().get(accession)
            return PxTerm(label, accession, known.name if known else (match[2] or match[5] or accession))
    names = {
        "instrument": {kind.name for kind in kinds(cv.INSTRUMENT_MODEL).values()},
        "modification": {term.name for term in bundled_vocabulary().children(cv.UNIMOD_ROOT)},
    }
    guess = closest(text, sorted(names.get(field) or table(field)), 0.6)
    example = "56 Sorangium cellulosum" if field == "species" else f"{LABELS[field][0]}:0000001 its name"
    remedy = f"Did you mean {quote(guess)}? Otherwise give" if guess else "Give"
    cause = f"{quote(text)} is no {field.replace('_', ' ')} that is known offline."
    raise UnknownName(cause, f'{remedy} its accession in {listing(LABELS[field][:2])} and its name, as in "{example}".')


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

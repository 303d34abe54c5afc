"""Finds the PSI-MS term for a name in an older format, and the place of a term in a spectrum."""

import re
from functools import cache

from pemltools.model import params as known
from pemltools.model.params import Param, free
from pemltools.model.spectrum import Spectrum
from pemltools.vocab.term import NUMERIC_TYPES, Term
from pemltools.vocab.vocabulary import bundled_vocabulary
from pemltools.wording import closest, listing, quote

# Spellings of mzData, mzXML and vendors that PSI-MS does not list as synonyms.
_SPELLINGS = {
    "nsi": "MS:1000398",
    "nanospray": "MS:1000398",
    "electrospray": "MS:1000073",
    "electronicionization": "MS:1000389",
    "ftms": "MS:1000079",
    "fticr": "MS:1000079",
    "fouriertransformioncyclotronresonancemassspectrometer": "MS:1000079",
    "itms": "MS:1000264",
    "tofms": "MS:1000084",
    "tqms": "MS:1000081",
    "sqms": "MS:1000081",
    "sector": "MS:1000080",
    "multichannelplate": "MS:1000114",
    "mcp": "MS:1000114",
    "direct": "MS:1000056",
    "gas": "MS:1000048",
    "liquid": "MS:1000049",
    "solid": "MS:1000050",
    "on": "MS:1000106",
    "off": "MS:1000105",
    "up": "MS:1000093",
    "down": "MS:1000092",
    "average": "MS:1000575",
    "sum": "MS:1000571",
    "none": "MS:1000795",
}
ACTIVATIONS = {
    "CID": "MS:1000133",
    "HCD": "MS:1000422",
    "ETD": "MS:1000598",
    "ECD": "MS:1000250",
    "PQD": "MS:1000599",
    "PSD": "MS:1000135",
    "SID": "MS:1000136",
    "PD": "MS:1000134",
}
_SCAN_ROOTS = ("MS:1000503", "MS:1000018", "MS:1000019")
_ACTIVATION_ROOTS = ("MS:1000044", "MS:1000510")


def term(accession: str, value: object = "") -> Param:
    """With its current name, and its unit if it can have only one."""
    found = bundled_vocabulary().get(accession)
    unit = found.units[0] if found and len(found.units) == 1 else ""
    return Param(accession, found.name if found else accession, str(value), unit)


def is_a(param: Param, root: str) -> bool:
    return bool(param.accession) and bundled_vocabulary().is_a(param.accession, root)


def first_of(params: list[Param], root: Param) -> Param | None:
    return next((param for param in params if is_a(param, root.accession)), None)


def kind_named(root: str, text: str) -> Param | None:
    """The term below `root` that has `text` as accession, name or synonym, whatever the case and the spacing."""
    found = kinds(root).get(_plain(text))
    return term(found.accession) if found else None


def suggest(root: str, text: str) -> str:
    """The remedy for a name that `kind_named` does not know."""
    names = sorted({kind.name for kind in kinds(root).values()})
    guess = closest(text, names)
    return (
        f"Did you mean {quote(guess)}?" if guess else f"Give an accession, or a name such as {listing(names, limit=6)}."
    )


def kind_or_text(root: Param, text: str) -> list[Param]:
    """The term for `text`; or the general term, with the text kept as its value."""
    if _plain(text) in ("", "unknown"):
        return []
    return [kind_named(root.accession, text) or root.of(text.strip())]


def text_of(params: list[Param], root: Param) -> str:
    """The reverse of `kind_or_text`."""
    found = first_of(params, root)
    return "" if found is None else found.value if found.accession == root.accession else found.name


def software_params(name: str) -> list[Param]:
    return [kind_named(known.SOFTWARE.accession, name) or known.CUSTOM_SOFTWARE.of(name)]


@cache
def kinds(root: str) -> dict[str, Term]:
    vocabulary = bundled_vocabulary()
    below = vocabulary.descendants(root)
    by_accession = {found.accession: found for found in below}
    return {
        **{
            spelling: by_accession[accession] for spelling, accession in _SPELLINGS.items() if accession in by_accession
        },
        **{_plain(synonym): found for found in below for synonym in found.synonyms},
        **{_plain(text): found for found in below for text in (found.name, found.accession)},
    }


def _plain(text: str) -> str:
    return re.sub(r"[^a-z0-9+]", "", text.lower())


def put_in_place(spectrum: Spectrum, param: Param) -> None:
    """Add a parameter from a format that has one list for all, where mzML wants it."""
    place = _place(param.accession)
    precursor = spectrum.precursors[0] if spectrum.precursors else None
    if place == "scan":
        spectrum.scans[0].params.append(param)
    elif place == "combination":
        spectrum.combination.append(param)
    elif place == "spectrum" or precursor is None:
        spectrum.params.append(param if place == "spectrum" else free(param.name, param.value))
    elif place == "ion" and precursor.ions:
        precursor.ions[0].append(param)
    else:
        (precursor.isolation if place == "isolation" else precursor.activation).append(param)


@cache
def _place(accession: str) -> str:
    for place, roots in (
        ("spectrum", ("MS:1000499", "MS:1003058")),
        ("scan", _SCAN_ROOTS),
        ("combination", ("MS:1000570",)),
        ("ion", ("MS:1000455",)),
        ("isolation", ("MS:1000792",)),
        ("activation", _ACTIVATION_ROOTS),
    ):
        if accession and any(bundled_vocabulary().is_a(accession, root) for root in roots):
            return place
    return "spectrum"


def with_unit(param: Param) -> str:
    """The value for a format without units: followed by the unit's name, unless the term has only that one."""
    if not param.unit or (param.accession and term(param.accession).unit == param.unit):
        return param.value
    unit = bundled_vocabulary().get(param.unit)
    return f"{param.value} [{unit.name if unit else param.unit}]"


def from_text(accession: str, name: str, text: str) -> Param:
    """The reverse of `with_unit`."""
    accession = accession if known.ACCESSION.fullmatch(accession) else ""
    param = term(accession, text) if bundled_vocabulary().get(accession) else Param(accession, name, text)
    if (found := re.fullmatch(r"(\S*) \[([^\[\]]+)\]", text)) and (unit := unit_named(found[2])):
        return param._replace(value=found[1], unit=unit)
    return param


def unit_named(name: str) -> str | None:
    found = bundled_vocabulary().named(name, "UO") or bundled_vocabulary().named(name, "MS")
    return found.accession if found else None


@cache
def takes_number(accession: str) -> bool:
    found = bundled_vocabulary().get(accession)
    return bool(found and found.value_types) and set(found.value_types if found else ()) <= NUMERIC_TYPES

"""Finds the PSI-MS term for a name in an older format, and the place of a term in a spectrum."""

import re
from functools import cache

from pemltools.core.wording import closest, listing, quote
from pemltools.model import params as known
from pemltools.model.params import Param, free
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.vocab import cv
from pemltools.vocab.term import NUMERIC_TYPES, Term
from pemltools.vocab.vocabulary import bundled_vocabulary

# Spellings of mzData, mzXML and vendors that PSI-MS does not list as synonyms.
_SPELLINGS = {
    "nsi": cv.NANOELECTROSPRAY,
    "nanospray": cv.NANOELECTROSPRAY,
    "electrospray": cv.ELECTROSPRAY_IONIZATION,
    "electronicionization": cv.ELECTRON_IONIZATION,
    "ftms": cv.FT_ICR,
    "fticr": cv.FT_ICR,
    "fouriertransformioncyclotronresonancemassspectrometer": cv.FT_ICR,
    "itms": cv.ION_TRAP,
    "tofms": cv.TIME_OF_FLIGHT,
    "tqms": cv.QUADRUPOLE,
    "sqms": cv.QUADRUPOLE,
    "sector": cv.MAGNETIC_SECTOR,
    "multichannelplate": cv.MICROCHANNEL_PLATE_DETECTOR,
    "mcp": cv.MICROCHANNEL_PLATE_DETECTOR,
    "direct": cv.DIRECT_INLET,
    "gas": cv.GASEOUS_SAMPLE_STATE,
    "liquid": cv.LIQUID_SAMPLE_STATE,
    "solid": cv.SOLID_SAMPLE_STATE,
    "on": cv.REFLECTRON_ON,
    "off": cv.REFLECTRON_OFF,
    "up": cv.INCREASING_MZ_SCAN,
    "down": cv.DECREASING_MZ_SCAN,
    "average": cv.MEAN_OF_SPECTRA,
    "sum": cv.SUM_OF_SPECTRA,
    "none": cv.NO_COMBINATION,
}
ACTIVATIONS = {
    "CID": cv.CID,
    "HCD": cv.HCD,
    "ETD": cv.ETD,
    "ECD": cv.ECD,
    "PQD": cv.PQD,
    "PSD": cv.POST_SOURCE_DECAY,
    "SID": cv.SURFACE_INDUCED_DISSOCIATION,
    "PD": cv.PLASMA_DESORPTION,
}
_SCAN_ROOTS = (cv.SCAN_ATTRIBUTE, cv.SCAN_DIRECTION, cv.SCAN_LAW)
_ACTIVATION_ROOTS = (cv.DISSOCIATION_METHOD, cv.PRECURSOR_ACTIVATION_ATTRIBUTE)


def term(accession: str, value: object = "") -> Param:
    """With its current name, and its unit if it can have only one."""
    term = bundled_vocabulary().get(accession)
    unit = term.units[0] if term and len(term.units) == 1 else ""
    return Param(accession, term.name if term else accession, str(value), unit)


def is_a(param: Param, root: str) -> bool:
    return bool(param.accession) and bundled_vocabulary().is_a(param.accession, root)


def first_of(params: list[Param], root: Param) -> Param | None:
    return next((param for param in params if is_a(param, root.accession)), None)


def kind_named(root: str, text: str) -> Param | None:
    """The term below `root` that has `text` as accession, name or synonym, whatever the case and the spacing."""
    kind = kinds(root).get(_plain(text))
    return term(kind.accession) if kind else None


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
    param = first_of(params, root)
    return "" if param is None else param.value if param.accession == root.accession else param.name


def software_params(name: str) -> list[Param]:
    return [kind_named(known.SOFTWARE.accession, name) or known.CUSTOM_SOFTWARE.of(name)]


@cache
def kinds(root: str) -> dict[str, Term]:
    vocabulary = bundled_vocabulary()
    below = vocabulary.descendants(root)
    by_accession = {term.accession: term for term in below}
    return {
        **{
            spelling: by_accession[accession] for spelling, accession in _SPELLINGS.items() if accession in by_accession
        },
        **{_plain(synonym): term for term in below for synonym in term.synonyms},
        **{_plain(text): term for term in below for text in (term.name, term.accession)},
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
        ("spectrum", (cv.SPECTRUM_ATTRIBUTE, cv.SPECTRUM_PROPERTY)),
        ("scan", _SCAN_ROOTS),
        ("combination", (cv.SPECTRA_COMBINATION,)),
        ("ion", (cv.ION_SELECTION_ATTRIBUTE,)),
        ("isolation", (cv.ISOLATION_WINDOW_ATTRIBUTE,)),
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
    if (match := re.fullmatch(r"(\S*) \[([^\[\]]+)\]", text)) and (unit := unit_named(match[2])):
        return param._replace(value=match[1], unit=unit)
    return param


def unit_named(name: str) -> str | None:
    term = bundled_vocabulary().named(name, "UO") or bundled_vocabulary().named(name, "MS")
    return term.accession if term else None


@cache
def takes_number(accession: str) -> bool:
    term = bundled_vocabulary().get(accession)
    return bool(term and term.value_types) and set(term.value_types if term else ()) <= NUMERIC_TYPES


VOCABULARIES = {
    "MS": ("PSI-MS", "http://purl.obolibrary.org/obo/ms/psi-ms.obo"),
    "UNIMOD": ("UNIMOD", "http://www.unimod.org/obo/unimod.obo"),
    "UO": ("Unit Ontology", "http://purl.obolibrary.org/obo/uo.obo"),
    "MOD": ("PSI-MOD", "http://purl.obolibrary.org/obo/mod.obo"),
    "XLMOD": ("XLMOD", "http://purl.obolibrary.org/obo/xlmod.obo"),
}

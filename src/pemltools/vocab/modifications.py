"""Finds the Unimod entry for a modification that a search engine gives by name, or by mass and site."""

import re
from functools import cache, lru_cache

from pemltools.vocab import cv
from pemltools.vocab.term import Modification, Term
from pemltools.vocab.vocabulary import bundled_vocabulary

_SITE_SUFFIX = re.compile(r"\s+\(((?:(?:Protein|Any) )?(?:([NC])-term)?) ?([A-Z]*)\)$", re.IGNORECASE)
# MaxQuant and Spectrum Mill have their own words, and old MaxQuant releases write two letters.
_OTHER_NAMES = {
    "ox": "Oxidation",
    "ac": "Acetyl",
    "ph": "Phospho",
    "de": "Deamidated",
    "deamidation": "Deamidated",
    "deamidation 18o": "Deamidated:18O(1)",
    "glygly": "GG",
    "hydroxyproline": "Oxidation",
    "sulfation": "Sulfo",
    "arg6": "Label:13C(6)",
    "arg10": "Label:13C(6)15N(4)",
    "lys4": "Label:2H(4)",
    "lys6": "Label:13C(6)",
    "lys8": "Label:13C(6)15N(2)",
    "oxidized methionine": "Oxidation",
    "carbamidomethylation": "Carbamidomethyl",
    "pyroglutamic acid": "Gln->pyro-Glu",
    "phosphorylated s": "Phospho",
    "phosphorylated t": "Phospho",
    "phosphorylated y": "Phospho",
}
# MaxQuant has a name for each channel and site of a reagent.
_REAGENTS = {
    r"tmtpro\d*(?:plex)?-(?:lys|nter)1.*": "TMTpro",
    r"tmt(?:6|8|10|11)plex-(?:lys|nter)1.*": "TMT6plex",
    r"tmt2plex-(?:lys|nter)1.*": "TMT2plex",
    r"itraq4plex-(?:lys|nter)1.*": "iTRAQ4plex",
    r"itraq8plex-(?:lys|nter)1.*": "iTRAQ8plex",
    r"dimeth(?:lys|nter)0": "Dimethyl",
    r"dimeth(?:lys|nter)4": "Dimethyl:2H(4)",
    r"dimeth(?:lys|nter)8": "Dimethyl:2H(6)13C(2)",
}
_USUAL_ISOMERS = (cv.DIMETHYL, cv.TRIMETHYL)
"""Unimod does not mark Dimethyl and Trimethyl as common, though they are, unlike Ethyl and Propyl."""
_TOLERANCE = 0.002
"""Daltons. Engines differ by up to this in the masses of the elements."""


def split_name(text: str) -> tuple[str, str, str]:
    """The name, residues and terminus in Mascot's spelling: "Gln->pyro-Glu (N-term Q)" has Q and "N".

    The terminus of a protein is "protein N" or "protein C".
    """
    if not (match := _SITE_SUFFIX.search(text.strip())):
        return text.strip(), "", ""
    terminus = ("protein " if match[1].lower().startswith("protein") else "") + match[2].upper() if match[2] else ""
    return text.strip()[: match.start()], match[3].upper(), terminus


@lru_cache(maxsize=4096)
def by_name(name: str) -> Term | None:
    """By accession, by title, or by another name that only one entry has."""
    if re.fullmatch(r"(?i)(?:unimod|mod):\d+", name):
        term = bundled_vocabulary().get(re.sub("^UNIMOD:0+", "UNIMOD:", name.upper()))
        return term if term and term.modification else None
    plain = split_name(name)[0].lower()
    plain = next((title for pattern, title in _REAGENTS.items() if re.fullmatch(pattern, plain)), plain)
    return _names().get(_OTHER_NAMES.get(plain, plain).lower())


def is_of_first_residue(accession: str, sequence: str) -> bool:
    """Whether it occurs on this peptide's first residue only because that is at the N-terminus, as pyro-Glu does.

    We keep it on the residue. mzIdentML and mzTab give it the location 0.
    """
    return _needs_n_terminus(accession, sequence[:1])


@cache
def _needs_n_terminus(accession: str, residue: str) -> bool:
    term = bundled_vocabulary().get(accession)
    places = term.modification.specificities if term and term.modification else ()
    return {place.terminus for place in places if place.site == residue} == {"N"}


def has_mass(term: Term, mass: float, slack: float = 0.0) -> bool:
    """Whether `mass` is the term's monoisotopic or average mass, as far as its digits tell."""
    known = term.modification
    return known is not None and _fits(known, mass, _rounding(mass) + slack, average=True)


@lru_cache(maxsize=4096)
def by_mass(mass: float, residue: str, termini: str) -> tuple[Term, str] | None:
    """The one entry with this mass for this place, and the site that it has there. None if none or several fit.

    `termini` holds "N" or "C" if the place is at that end of a peptide. Entries that Unimod marks as common there
    come before the others. Only those are considered for an average mass, or one with few decimals.
    """
    rounding = _rounding(mass)
    for common_only in (True, False)[: 2 if rounding < 0.01 else 1]:
        for site in filter(None, (residue, *(f"{end}-term" for end in termini if rounding < 0.01 or not residue))):
            terms = [
                term
                for term, known in _entries()
                if _fits(known, mass, rounding, average=common_only)
                and any(
                    place.site == site and place.terminus in termini and (place.is_common or not common_only)
                    for place in known.specificities
                )
            ]
            if len(terms) > 1:
                terms = [t for t in terms if t.modification and abs(t.modification.mono - mass) <= rounding + 1e-4]
                terms = [term for term in terms if term.accession in _USUAL_ISOMERS] or terms
                return (terms[0], site) if len(terms) == 1 else None
            if terms:
                return terms[0], site
    return None


def _rounding(mass: float) -> float:
    return 0.5 * 10.0 ** -len(f"{mass:.6f}".rstrip("0").partition(".")[2])


def _fits(known: Modification, mass: float, rounding: float, average: bool) -> bool:
    if abs(known.mono - mass) <= _TOLERANCE + rounding:
        return True
    return average and known.average is not None and abs(known.average - mass) <= _TOLERANCE + rounding


@cache
def _entries() -> list[tuple[Term, Modification]]:
    return [(term, term.modification) for term in bundled_vocabulary().children(cv.UNIMOD_ROOT) if term.modification]


@cache
def _names() -> dict[str, Term | None]:
    names: dict[str, Term | None] = {}
    for term, _ in _entries():
        for synonym in {synonym.lower() for synonym in term.synonyms}:
            names[synonym] = None if synonym in names else term
    return names | {term.name.lower(): term for term, _ in _entries()}

"""Modified sequences and lists of modifications, as engines and tables spell them."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from pemltools.core.wording import quote
from pemltools.formats.base.results.reading import ResultReading, whole_number
from pemltools.model.results.identifications import Modification
from pemltools.model.values import to_float
from pemltools.vocab.compositions import mass_of
from pemltools.vocab.masses import MONO_MASSES
from pemltools.vocab.modifications import by_name

HYDROGEN, HYDROXYL = 1.007825035, 17.002739665
"""What the two termini weigh, for engines that give a terminus and its modification as one mass."""

_FLANKED = re.compile(r"([A-Z*_-]?)\.(?![0-9])(.+)(?<![0-9])\.([A-Z*_-]?)|([A-Z*_-])\.(.+)\.([A-Z*_-])")
_TAG = r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\((?:[^()]|\([^()]*\))*\)|\{[^{}]*\}|[+-][0-9]+(?:\.[0-9]+)?"
_CHARGE = re.compile(r"/[0-9]+$")
_USUAL_TAG = re.compile(r"(\(UniMod:[0-9]+\)|\[[+-][0-9]+\.[0-9]+\])")
_WITH_USUAL_TAGS = re.compile(rf"(?>{_USUAL_TAG.pattern}-?)?(?>[A-Z]++{_USUAL_TAG.pattern}?)+")
_TOKEN = re.compile(rf"[A-Z]+|{_TAG}|.")
_FULL_PROFORMA = re.compile(
    r"\([A-Z][^()]*\)\[|\(\?|^[<{]|\]\^|\[[^\]]*[|#]|\[(?i:formula:|glycan:|obs:|info:(?!unknown\]))"
)
"""What only a full parser can read. That takes a second to load, and is slower by far for each peptide."""
_LISTED = (
    re.compile(r"(?P<at>[0-9]+)[A-Z]?\((?P<what>.+)\)"),  # FragPipe
    re.compile(r"(?P<at>[NC])-term\((?P<what>.+)\)"),
    re.compile(r"(?P<at>[0-9]+|null)-(?:CHEMMOD:)?(?P<what>.+)"),  # mzTab
    re.compile(r"(?P<what>.+):(?P<at>[0-9]+)"),  # OMSSA
)


def without_flanks(text: str) -> tuple[str, str, str]:
    """The three parts of K.PEPTIDE.R. Flanks that are not there are empty."""
    text = text.strip()
    if "." not in text[:2] or not (match := _FLANKED.fullmatch(text)):
        return "", text, ""
    pre, inner, post = match.groups()[:3] if match[2] else match.groups()[3:]
    return flank(pre), inner, flank(post)


def flank(text: str) -> str:
    """One residue, "-" for a protein's end, or nothing if it is not known."""
    if len(text) == 1 and text.isascii() and text.isalpha():
        return text.upper()
    return "-" if text in ("-", "[", "]", "_", "*") else ""


def modified_sequence(
    reading: ResultReading, text: str, symbols: Mapping[str, float] | None = None
) -> tuple[str, list[Modification]]:
    """Reads ProForma and its kin: M[+15.995], M[Oxidation], M(ox), M+15.995, n[42.01]M, and marks such as M*.

    `symbols` has the mass for a mark, keyed by the mark alone or by "n" or "c" for a terminus.
    """
    if text.isalpha() and (text.isupper() or text.islower()):
        return text.upper(), []
    if _WITH_USUAL_TAGS.fullmatch(text):  # as DIA-NN and Sage write millions of them
        return _with_usual_tags(reading, text)
    if not symbols and _FULL_PROFORMA.search(text):
        from pemltools.formats.base.results import proforma  # pyteomics takes half a second to import

        return proforma.parse(reading, text)
    residues: list[str] = []
    tags: list[tuple[int | None, str]] = []
    is_past_end = False
    tokens = _CHARGE.sub("", text.strip("_"))
    letters = re.sub(_TAG, "", tokens)
    if letters.islower() and not re.match(rf"n(?:{_TAG})", tokens):
        tokens = re.sub(rf"({_TAG})|[a-z]+", lambda match: match[1] or match[0].upper(), tokens)
    for token, following in pairwise([*_TOKEN.findall(tokens), ""]):
        is_tagged = not following.isalpha()
        if token == "-" or (is_tagged and token == ("c" if residues else "n")):
            is_past_end = bool(residues)
        elif token.islower() and token.isalpha() and not (is_tagged and following):
            raise ValueError(
                f"{quote(text)} has the lower-case {quote(token)}, which may be a residue or a modification"
            )
        elif token == "?" and not residues:
            tags = [(None, tag) for _, tag in tags]
        elif token.isalpha() and is_past_end:
            raise ValueError(f"{quote(text)} continues after its C-terminus")
        elif token.isalpha():
            residues += token.upper()
        else:
            tags.append((len(residues) + is_past_end, token))
    if not (sequence := "".join(residues)):
        raise ValueError(f"{quote(text)} is not a peptide sequence")
    return sequence, [_tagged(reading, sequence, location, tag, symbols or {}) for location, tag in tags]


def _with_usual_tags(reading: ResultReading, text: str) -> tuple[str, list[Modification]]:
    pieces = _USUAL_TAG.split(text)
    if pieces[0] == "":
        pieces[2] = pieces[2].removeprefix("-")
    sequence = "".join(pieces[::2])
    modifications, location = [], 0
    for index in range(1, len(pieces), 2):
        location += len(pieces[index - 1])
        key = pieces[index], location, sequence[location - 1], location == len(sequence)
        if (modification := reading.placed_tags.get(key)) is None:
            modification = reading.placed_tags[key] = _tagged(reading, sequence, location, pieces[index], {})
        modifications.append(modification)
    return sequence, modifications


def _tagged(
    reading: ResultReading, sequence: str, location: int | None, tag: str, symbols: Mapping[str, float]
) -> Modification:
    if len(tag) == 1:
        if tag not in symbols:
            raise ValueError(f"the symbol {quote(tag)} in {quote(sequence)} is not a declared modification")
        ends = {"]": 0, "[": len(sequence) + 1}  # SEQUEST puts both marks after a residue
        return reading.modification(sequence, ends.get(tag, location), symbols[tag])
    text = tag[1:-1] if tag[0] in "[({" else tag
    if re.fullmatch(r"(?:[+-][A-Z][a-z]?[0-9]*)+", text):  # Spectronaut's +C2+H3+N+O
        counts = ((symbol, int(sign + (n or "1"))) for sign, symbol, n in re.findall(r"(.)([A-Za-z]+)([0-9]*)", text))
        return reading.modification(sequence, location, mass_of(counts), text)
    if (mass := to_float(text)) is None:
        return reading.modification(sequence, location, None, re.sub(r"^[UM]:", "", text))
    if text.isdecimal() and location is not None:  # the TPP's M[147]: a rounded mass of residue and modification
        plain = MONO_MASSES.get(sequence[location - 1 : location], HYDROXYL if location else HYDROGEN)
        mass = float(round(mass - plain)) if mass > plain - 20 and mass != round(plain) else mass
    return reading.modification(sequence, location, mass)


def listed_modifications(
    reading: ResultReading, sequence: str, text: str, known: Mapping[str, tuple[float, str, str]] | None = None
) -> list[Modification]:
    """Reads lists such as "5M(15.9949), N-term(42.0106)", "5-UNIMOD:35" and "oxidation of M:5".

    `known` has an engine's own names, each with its mass, its Unimod accession and "N" or "C" for a terminus.
    """
    modifications = []
    for item in filter(None, map(str.strip, re.split(r"[,;](?![^()]*\))", text))):
        if not (match := next(filter(None, (form.fullmatch(item) for form in _LISTED)), None)):
            if not by_name(item):
                raise ValueError(f"{quote(item)} is not a modification with its position, as in 5-UNIMOD:35")
            modifications.append(reading.modification(sequence, None, None, item))
            continue
        site, what = match["at"], match["what"]
        mass, name, terminus = (known or {}).get(what) or (to_float(what), what if to_float(what) is None else "", "")
        places = {"N": 0, "C": len(sequence) + 1, "null": None}
        location = places[terminus or site] if (terminus or site) in places else whole_number(site)
        modifications.append(reading.modification(sequence, location, mass, name))
    return modifications


def with_exact_masses(
    reading: ResultReading, sequence: str, modifications: list[Modification], searched: Sequence[tuple[float, str]]
) -> list[Modification]:
    """The TPP's S[167] may be a phosphate or a sulfate. `searched` has each mass that is meant, with its residues."""

    def exact(modification: Modification) -> Modification:
        location = modification.location
        residue = sequence[location - 1 : location] if location else "n"
        fitting = (
            mass for mass, residues in searched if residue in residues and abs(mass - (modification.mass or 0)) < 0.6
        )
        mass = next(fitting, None) if not modification.accession else None
        return modification if mass is None else reading.modification(sequence, location, mass)

    return list(map(exact, modifications))

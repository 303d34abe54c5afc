"""The tools' own ways to write a modified peptide. Each gives the sequence and the tags that it may have."""

import re
from collections.abc import Callable, Mapping
from itertools import islice, product
from typing import NamedTuple

from pemltools.core.wording import quote
from pemltools.formats.results.common.reading import number, whole
from pemltools.vocab.modifications import by_name, split_name


class Tag(NamedTuple):
    location: int | None
    name: str
    mass: float | None = None


Row = Mapping[str, str]
Spelled = tuple[str, list[tuple[Tag, ...]]]
"""There are several sets of tags where the spelling is ambiguous, and the mass must decide."""

_BRACKETED = r"\((?:[^()]|\([^()]*\))*\)"
_USUAL_IN_MAXQUANT = (
    *("Oxidation (M)", "Acetyl (Protein N-term)", "Acetyl (K)", "Phospho (STY)", "Deamidation (NQ)", "GlyGly (K)"),
    *("Gln->pyro-Glu", "Glu->pyro-Glu"),
)
_MOST_READINGS = 256


def _maxquant(text: str, row: Row) -> Spelled:
    """_M(Oxidation (M))K_; in older versions _M(ox)K_, and _pSK_ for a phosphate."""
    sequence, found = "", list[tuple[int, str]]()
    is_lower_case = re.sub(_BRACKETED, "", text).islower()
    for token in re.findall(rf"{_BRACKETED}|[A-Z]+|[a-z]+|[^_]", text):
        if token[0] == "(" and len(token) > 2:
            found.append((len(sequence), token[1:-1]))
        elif token.isupper() or (is_lower_case and token.islower()):
            sequence += token.upper()
        elif token.islower():
            found.append((len(sequence) + 1, token))
        else:
            raise ValueError(f"{quote(text)} has the stray mark {quote(token)}")
    listed = [
        re.sub(r"^\d+ ", "", name.strip()) for name in re.split(r"[,;](?![^()]*\))", row.get("modifications", ""))
    ]
    listed = [name for name in listed if name and name.lower() != "unmodified"]
    options = [_maxquant_tags(sequence, at, short, listed) for at, short in found]
    return sequence, list(islice(product(*options), _MOST_READINGS))


def _maxquant_tags(sequence: str, at: int, short: str, listed: list[str]) -> list[Tag]:
    names = [short]
    if len(short) <= 2:
        names = [name for name in listed or _USUAL_IN_MAXQUANT if name.lower().startswith(short.lower())]
        names = [name for name in names if _can_be_at(name, sequence, at)]
    if not names:
        raise ValueError(f"{quote(short)} in {quote(sequence)} is short for no modification that the row lists there")
    return [Tag(_terminal_location(name, sequence, at), name) for name in names]


def _can_be_at(name: str, sequence: str, at: int) -> bool:
    residue, (_, residues, terminus) = sequence[max(at, 1) - 1 : max(at, 1)], split_name(name)
    if terminus:
        return (at <= 1 if terminus.endswith("N") else at == len(sequence)) and residue in (residues or residue)
    if residues:
        return bool(at and residue) and residue in residues
    known = (term := by_name(name)) and term.modification
    return not known or residue in known.sites or (at == 0 and "N-term" in known.sites)


def _terminal_location(name: str, sequence: str, at: int) -> int:
    _, residues, terminus = split_name(name)
    if terminus and not residues and at in (1, len(sequence)):
        return 0 if terminus.endswith("N") else len(sequence) + 1
    return at


def _metamorpheus(text: str, row: Row) -> Spelled:
    """[Common Biological:Acetylation on X]AC[Common Fixed:Carbamidomethyl on C]K-[...]"""
    sequence, tags, is_past_end = "", list[Tag](), False
    for token in re.findall(r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]|.", text):
        if len(token) > 1:
            tags.append(Tag(len(sequence) + is_past_end, re.sub(r"^[^:]*:| on \S+$", "", token[1:-1])))
        elif token == "-":
            is_past_end = bool(sequence)
        else:
            sequence += token
    return sequence.upper(), [tuple(tags)]


def _discoverer(text: str, row: Row) -> Spelled:
    """[K].sAmK.[R], with "S1(Phospho); N-Term(Prot)(Acetyl)" or with "2xOxidation [M2; M5]"."""
    letters = re.sub(r"^\[.*?\]\.|\.\[.*?\]$", "", text)
    tags = list[Tag]()
    for item in filter(None, map(str.strip, re.split(r";(?![^\[]*\])", row.get("modifications", "")))):
        if found := re.fullmatch(r"(?i)([NC]-Term|[A-Z]\d*)(?:\(Prot\))?\((.+)\)", item):
            tags.append(Tag(_discoverer_site(found[1], letters), found[2]))
        elif found := re.fullmatch(r"(?i)(\d{1,3})x(.+?) ?\[(.*)\]", item):
            sites = [_discoverer_site(site.strip(), letters) for site in found[3].split(";")]
            placed = [site for site in sites if site is not None]
            tags += [Tag(site, found[2]) for site in (*placed, *[None] * (int(found[1]) - len(placed)))]
        else:
            raise ValueError(f"{quote(item)} is not a modification with its position, as in M5(Oxidation)")
    return upper_case(letters, [tag.location for tag in tags]), [tuple(tags)]


def _discoverer_site(site: str, letters: str) -> int | None:
    if site[1:6].lower() == "-term":
        return 0 if site[0] in "Nn" else len(letters) + 1
    if not (found := re.match(r"([A-Za-z])(\d+)", site)):
        return None
    if letters[int(found[2]) - 1 : int(found[2])].upper() != found[1].upper():
        raise ValueError(f"{quote(letters)} has no {found[1]} at {found[2]}")
    return int(found[2])


def upper_case(letters: str, modified: list[int | None]) -> str:
    """Some tools put a modified residue in lower case. Any other such letter may be a mark, and not a residue."""
    places = {min(max(at, 1), len(letters)) for at in modified if at is not None}
    odd = [letter for at, letter in enumerate(letters, 1) if letter.islower() and at not in places]
    if odd and not letters.islower():
        raise ValueError(
            f"{quote(letters)} has the lower-case {quote(odd[0])}, but the row names no modification there"
        )
    return letters.upper()


def _alphadia(text: str, row: Row) -> Spelled:
    """ "Acetyl@Protein_N-term;Oxidation@M" at the sites "0;4". The C-terminus is -1."""
    names, sites = (list(filter(None, row.get(key, "").split(";"))) for key in ("modifications", "sites"))
    places = (len(text) + 1 if (at := whole(site)) == -1 else at for site in sites)
    return upper_case(text, []), [
        tuple(Tag(at, name.partition("@")[0]) for name, at in zip(names, places, strict=True))
    ]


def _comet(text: str, row: Row) -> Spelled:
    """ "3_S_57.021464,1_V_42.010565_n": the position, static or variable, the mass, and perhaps a terminus."""
    tags = []
    for item in row.get("modifications", "").strip("-").split(","):
        if item:
            at, _, mass, *end = item.split("_")
            location = {"n": 0, "c": len(text) + 1}.get("".join(end).lower(), whole(at))
            tags.append(Tag(location, "", number(mass)))
    return upper_case(text, []), [tuple(tags)]


NOTATIONS: dict[str, Callable[[str, Row], Spelled]] = {
    "maxquant": _maxquant,
    "metamorpheus": _metamorpheus,
    "discoverer": _discoverer,
    "alphadia": _alphadia,
    "comet": _comet,
}

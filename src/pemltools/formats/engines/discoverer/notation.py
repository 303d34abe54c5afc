"""How Proteome Discoverer writes a modified peptide."""

import re

from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.peptide_tags import Row, Tag, TaggedSequence, upper_case


def read_peptide(text: str, row: Row) -> TaggedSequence:
    """[K].sAmK.[R], with "S1(Phospho); N-Term(Prot)(Acetyl)" or with "2xOxidation [M2; M5]"."""
    letters = re.sub(r"^\[.*?\]\.|\.\[.*?\]$", "", text)
    tags = list[Tag]()
    for item in filter(None, map(str.strip, re.split(r";(?![^\[]*\])", row.get("modifications", "")))):
        if match := re.fullmatch(r"(?i)([NC]-Term|[A-Z]\d*)(?:\(Prot\))?\((.+)\)", item):
            tags.append(Tag(_location(match[1], letters), match[2]))
        elif match := re.fullmatch(r"(?i)(\d{1,3})x(.+?) ?\[(.*)\]", item):
            sites = [_location(site.strip(), letters) for site in match[3].split(";")]
            placed = [site for site in sites if site is not None]
            tags += [Tag(site, match[2]) for site in (*placed, *[None] * (int(match[1]) - len(placed)))]
        else:
            raise ValueError(f"{quote(item)} is not a modification with its position, as in M5(Oxidation)")
    return upper_case(letters, [tag.location for tag in tags]), [tuple(tags)]


def _location(site: str, letters: str) -> int | None:
    if site[1:6].lower() == "-term":
        return 0 if site[0] in "Nn" else len(letters) + 1
    if not (match := re.match(r"([A-Za-z])(\d+)", site)):
        return None
    if letters[int(match[2]) - 1 : int(match[2])].upper() != match[1].upper():
        raise ValueError(f"{quote(letters)} has no {match[1]} at {match[2]}")
    return int(match[2])

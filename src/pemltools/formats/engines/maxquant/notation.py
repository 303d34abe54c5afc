"""How MaxQuant writes a modified peptide."""

import re
from itertools import islice, product

from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.peptide_tags import Row, Tag, TaggedSequence
from pemltools.vocab.modifications import by_name, split_name

_BRACKETED = r"\((?:[^()]|\([^()]*\))*\)"
_USUAL_MODIFICATIONS = (
    *("Oxidation (M)", "Acetyl (Protein N-term)", "Acetyl (K)", "Phospho (STY)", "Deamidation (NQ)", "GlyGly (K)"),
    *("Gln->pyro-Glu", "Glu->pyro-Glu"),
)
_MOST_READINGS = 256


def read_peptide(text: str, row: Row) -> TaggedSequence:
    """_M(Oxidation (M))K_; in older versions _M(ox)K_, and _pSK_ for a phosphate."""
    sequence = ""
    marks: list[tuple[int, str]] = []
    is_lower_case = re.sub(_BRACKETED, "", text).islower()
    for token in re.findall(rf"{_BRACKETED}|[A-Z]+|[a-z]+|[^_]", text):
        if token[0] == "(" and len(token) > 2:
            marks.append((len(sequence), token[1:-1]))
        elif token.isupper() or (is_lower_case and token.islower()):
            sequence += token.upper()
        elif token.islower():
            marks.append((len(sequence) + 1, token))
        else:
            raise ValueError(f"{quote(text)} has the stray mark {quote(token)}")
    listed = [
        re.sub(r"^\d+ ", "", name.strip()) for name in re.split(r"[,;](?![^()]*\))", row.get("modifications", ""))
    ]
    listed = [name for name in listed if name and name.lower() != "unmodified"]
    options = [_possible_tags(sequence, location, short, listed) for location, short in marks]
    return sequence, list(islice(product(*options), _MOST_READINGS))


def _possible_tags(sequence: str, location: int, short: str, listed: list[str]) -> list[Tag]:
    names = [short]
    if len(short) <= 2:
        names = [name for name in listed or _USUAL_MODIFICATIONS if name.lower().startswith(short.lower())]
        names = [name for name in names if _can_be_at(name, sequence, location)]
    if not names:
        raise ValueError(
            f"{quote(short)} in {quote(sequence)} is not short for any modification that the row lists there"
        )
    return [Tag(_terminal_location(name, sequence, location), name) for name in names]


def _can_be_at(name: str, sequence: str, location: int) -> bool:
    residue = sequence[max(location, 1) - 1 : max(location, 1)]
    (_, residues, terminus) = split_name(name)
    if terminus:
        return (location <= 1 if terminus.endswith("N") else location == len(sequence)) and residue in (
            residues or residue
        )
    if residues:
        return bool(location and residue) and residue in residues
    known = (term := by_name(name)) and term.modification
    return not known or residue in known.sites or (location == 0 and "N-term" in known.sites)


def _terminal_location(name: str, sequence: str, location: int) -> int:
    _, residues, terminus = split_name(name)
    if terminus and not residues and location in (1, len(sequence)):
        return 0 if terminus.endswith("N") else len(sequence) + 1
    return location

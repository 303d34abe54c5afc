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
    options = [_possible_tags(sequence, at, short, listed) for at, short in found]
    return sequence, list(islice(product(*options), _MOST_READINGS))


def _possible_tags(sequence: str, at: int, short: str, listed: list[str]) -> list[Tag]:
    names = [short]
    if len(short) <= 2:
        names = [name for name in listed or _USUAL_MODIFICATIONS if name.lower().startswith(short.lower())]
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

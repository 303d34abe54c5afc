"""How MetaMorpheus writes a modified peptide."""

import re

from pemltools.formats.base.engine_tables.peptide_tags import Row, Tag, TaggedSequence
from pemltools.vocab.glycans import glycan_in_letters


def read_peptide(text: str, row: Row) -> TaggedSequence:
    """[Common Biological:Acetylation on X]AC[Common Fixed:Carbamidomethyl on C]K-[...]"""
    sequence = ""
    tags: list[Tag] = []
    is_past_end = False
    for token in re.findall(r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]|.", text):
        if len(token) > 1:
            name = re.sub(r"^[^:]*:| on \S+$", "", token[1:-1])
            composition = glycan_in_letters(name) if "glyc" in token.partition(":")[0].lower() else None
            tags.append(Tag(len(sequence) + is_past_end, composition.name if composition else name))
        elif token == "-":
            is_past_end = bool(sequence)
        else:
            sequence += token
    return sequence.upper(), [tuple(tags)]

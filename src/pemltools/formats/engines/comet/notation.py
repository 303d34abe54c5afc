"""How Comet writes a modified peptide."""

from pemltools.formats.base.engine_tables.peptide_tags import Row, Tag, TaggedSequence, upper_case
from pemltools.formats.base.results.reading import number, whole_number


def read_peptide(text: str, row: Row) -> TaggedSequence:
    """ "3_S_57.021464,1_V_42.010565_n": the position, static or variable, the mass, and perhaps a terminus."""
    tags = []
    for item in row.get("modifications", "").strip("-").split(","):
        if item:
            position, _, mass, *end = item.split("_")
            location = {"n": 0, "c": len(text) + 1}.get("".join(end).lower(), whole_number(position))
            tags.append(Tag(location, "", number(mass)))
    return upper_case(text, []), [tuple(tags)]

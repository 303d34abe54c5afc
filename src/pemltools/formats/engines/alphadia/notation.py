"""How AlphaDIA writes a modified peptide."""

from pemltools.formats.base.engine_tables.peptide_tags import Row, Tag, TaggedSequence, upper_case
from pemltools.formats.base.results.reading import whole_number


def read_peptide(text: str, row: Row) -> TaggedSequence:
    """ "Acetyl@Protein_N-term;Oxidation@M" at the sites "0;4". The C-terminus is -1."""
    names, sites = (list(filter(None, row.get(key, "").split(";"))) for key in ("modifications", "sites"))
    places = (len(text) + 1 if (location := whole_number(site)) == -1 else location for site in sites)
    return upper_case(text, []), [
        tuple(Tag(location, name.partition("@")[0]) for name, location in zip(names, places, strict=True))
    ]

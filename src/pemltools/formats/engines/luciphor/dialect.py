"""What is particular to LuciPHOr's table."""

import re

from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.results.sequences import with_exact_masses
from pemltools.model.results.identifications import Modification

_PHOSPHATE = 79.966331, "STY"
_USUAL = {"s": "Phospho", "t": "Phospho", "y": "Phospho", "m": "Oxidation", "c": "Carbamidomethyl"}


class Luciphor(Dialect):
    def modified_sequence(self, reading: ResultReading, text: str, listed: str) -> tuple[str, list[Modification]]:
        """AS[167]PTK or, where a small letter stands for a modified residue, AsPTK."""
        if re.search(r"\[[0-9]+\]", text):
            sequence, modifications = super().modified_sequence(reading, text, listed)
            return sequence, with_exact_masses(reading, sequence, modifications, [_PHOSPHATE])
        if odd := re.search(f"[^A-Z{''.join(_USUAL)}]", text):
            raise ValueError(
                f"nothing says which modification {quote(odd[0])} is in {quote(text)}. "
                "Run LuciPHOr with MOD_PEP_REP = 1, which writes the masses"
            )
        marked = [(location, letter) for location, letter in enumerate(text, 1) if letter.islower()]
        if marked:
            named = (f"{letter} as {_USUAL[letter]}" for _, letter in marked)
            reading.notes.warn_of("LuciPHOr's table does not name its modifications, so these letters are read", named)
        return text.upper(), [
            reading.modification(text.upper(), place, None, _USUAL[letter]) for place, letter in marked
        ]

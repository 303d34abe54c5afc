"""How Spectrum Mill writes the modifications of a peptide."""

import re

from pemltools.formats.base.results.reading import ResultReading
from pemltools.model.results.identifications import Modification


def lettered_modifications(reading: ResultReading, sequence: str, text: str) -> list[Modification]:
    """Spectrum Mill's "m:Oxidized methionine C:Carbamidomethylation": each letter is modified wherever it stands."""
    entries = re.findall(r"(?:^|\s)([A-Za-z]):(.+?)(?=\s+[A-Za-z]:|\s*$)", text)
    return [
        reading.modification(sequence.upper(), number, None, name.replace("_", " "))
        for letter, name in dict.fromkeys(entries)
        for number, residue in enumerate(sequence, 1)
        if residue == letter
    ]

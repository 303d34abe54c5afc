"""What is particular to the tables of CHIMERYS."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.formats.base.engine_tables.dialect import Dialect
from pemltools.formats.base.results.site_notations import Candidates, Target, each_text, marks_in, probability
from pemltools.formats.tabular.blocks import Block
from pemltools.model.arrays import Catalogue


class Chimerys(Dialect):
    def split_rows(self, block: Block, used: set[int]) -> Block:
        """It lists the whole header of each protein, whose description may have a semicolon too."""
        if (position := self.columns.get("proteins")) is not None:
            block.put(position, pc.replace_substring_regex(block.cells(position), r">([^\s;]+)[^>]*", r"\1;"))
        return block

    def localisers(self) -> dict[int, Callable[[pa.Array], Candidates]]:
        position = self.table.position("LOCALIZATION_SEQUENCE")
        return {} if position is None else {position: _probabilities}


def _probabilities(cells: pa.Array) -> Candidates:
    """[UNIMOD:1(1.0)]-AS[UNIMOD:21(0.9)]T[UNIMOD:21(0.1)]K. A modification without a number was not judged."""
    marks = marks_in(cells)
    texts, positions = each_text(marks.contents)
    names, values = ([text.removesuffix(")").partition("(")[part] for text in texts] for part in (0, 2))
    is_judged = np.array(list(map(bool, values)), bool)[positions]
    positions, locations = positions[is_judged], marks.locations[is_judged]
    targets = Catalogue[Target]()
    of_residues, of_termini = (targets.numbers(Target(name, None, end) for name in names) for end in ("", "n"))
    of_targets = np.where(locations == 0, of_termini[positions], of_residues[positions])
    probabilities = np.array([probability(value or "?") for value in values], float)[positions]
    return Candidates(marks.rows[is_judged], locations, probabilities, of_targets, list(targets))

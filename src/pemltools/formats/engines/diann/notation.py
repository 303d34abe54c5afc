"""How DIA-NN writes the probabilities of sites."""

import numpy as np
import pyarrow as pa

from pemltools.formats.base.results.site_notations import Candidates, Target, each_text, marks_in, probabilities_of
from pemltools.model.columns import distinct


def occupancies(cells: pa.Array) -> Candidates:
    """AAS(UniMod:21){0.789}PPT{0.211}PIR2. A residue without the modification does not say which it might have."""
    marks = marks_in(cells)
    is_number = marks.openings == ord("{")
    numbers, names = np.flatnonzero(is_number), np.flatnonzero(~is_number)
    titles, of_titles = each_text(marks.contents.take(names))
    name_of_mark = np.full(len(is_number), -1)
    name_of_mark[names] = of_titles
    rows, locations = marks.rows[numbers], marks.locations[numbers]
    is_named = (numbers > 0) & (marks.rows[numbers - 1] == rows) & (marks.locations[numbers - 1] == locations)
    named = np.where(is_named, name_of_mark[numbers - 1], -1)
    # A target is a name, on the N-terminus or not, or else a residue.
    keys, of_targets = distinct(np.where(named >= 0, 2 * named + (locations == 0), -1 - marks.residues[numbers]))
    targets = [
        Target(titles[key // 2], None, "n" * (key % 2)) if key >= 0 else Target(residues=chr(-1 - key))
        for key in keys.tolist()
    ]
    return Candidates(rows, locations, probabilities_of(marks.contents.take(numbers)), of_targets, targets)

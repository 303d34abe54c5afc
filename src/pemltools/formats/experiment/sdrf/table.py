"""Writes SDRF, from rows that a PEML document or a submission's manifest gives."""

from collections.abc import Iterable, Sequence
from typing import IO

from pemltools.core.wording import one_line
from pemltools.formats.experiment.sdrf import columns as sdrf
from pemltools.formats.experiment.sdrf.cells import enzyme_cell, modification_cell
from pemltools.formats.tabular.writer import Sheet, write_tsv

Row = dict[str, list[str]]
"""A column may come several times."""
ORDER = (
    "source name",
    "characteristics[",
    "material type",
    "assay name",
    "technology type",
    "comment[",
    "factor value[",
)
ACQUISITION, ENZYME = "comment[proteomics data acquisition method]", "comment[cleavage agent details]"
REPEAT = "comment[technical replicate]"


def write_rows(rows: Sequence[Row], file: IO[bytes], always: Iterable[str] = ()) -> None:
    """`always` has the columns that stand even if no row has them."""
    widths = dict.fromkeys(always, 1)
    for row in rows:
        widths |= {column: max(len(values), widths.get(column, 0)) for column, values in row.items()}
    ranks = {column: next(index for index, start in enumerate(ORDER) if column.startswith(start)) for column in widths}
    places = [(column, index) for column in sorted(widths, key=ranks.__getitem__) for index in range(widths[column])]
    cells = [[(row.get(column, [])[index:] or [sdrf.UNKNOWN])[0] for column, index in places] for row in rows]
    cells = [[one_line(cell).strip() for cell in row] for row in cells]  # a control character becomes a space
    write_tsv(Sheet("SDRF", [column for column, _ in places], cells), file)


def of_the_assay(name: str) -> Row:
    return {"assay name": [name], "technology type": ["proteomic profiling by mass spectrometry"]}


def of_the_search(
    enzymes: Iterable[str], fixed: Iterable[str], variable: Iterable[str], precursor: str | None, fragment: str | None
) -> Row:
    """The last two are tolerances."""
    kinds = (("fixed", fixed), ("variable", variable))
    modifications = (modification_cell(text.strip(), kind) for kind, texts in kinds for text in texts)
    return {
        ENZYME: list(map(enzyme_cell, enzymes)),
        "comment[modification parameters]": list(filter(None, modifications)),
        "comment[precursor mass tolerance]": [precursor] if precursor else [],
        "comment[fragment mass tolerance]": [fragment] if fragment else [],
    }

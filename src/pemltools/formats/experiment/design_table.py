"""Reads a design table: a row for each run or channel. Quantification and submission both take their rows from here."""

from collections.abc import Mapping, Sequence

from pemltools.core.limits import MIB
from pemltools.formats.tabular.cells import plain_name
from pemltools.formats.tabular.reader import Row, Table, named_rows
from pemltools.io.source import Source

_LARGEST = 5 * MIB
COLUMNS: dict[str, tuple[str, ...]] = {
    "file": ("file name", "raw file", "run", "raw", "data file", "comment[data file]"),
    "sample": ("source name", "sample name", "sample id", "experiment"),
    "condition": ("group", "treatment"),
    "replicate": ("biological replicate", "bioreplicate", "biorep", "characteristics[biological replicate]"),
    "technical replicate": ("techreplicate", "techrep", "techrepmixture", "comment[technical replicate]"),
    "fraction": ("fraction identifier", "comment[fraction identifier]"),
    "label": ("channel", "comment[label]"),
}
"""Under each of our names, the other headers that it may go by. Where a table has several, the first counts."""
ANALYSIS_COLUMNS = {
    "file": (*COLUMNS["file"], "assay", "name"),
    "replicate": ("pair", "subject", *COLUMNS["replicate"]),
    "technical replicate": ("repeat", "injection", *COLUMNS["technical replicate"]),
    "plex": ("mixture",),
    "reference": ("bridge", "characteristics[pooled sample]"),
    "sample type": ("characteristics[sample type]",),
}
"""An analysis reads these too. A submission does not: it could publish an injection's order as a replicate."""


def may_be_a_design(name: str, size: int) -> bool:
    return name.lower().endswith((".tsv", ".csv", ".txt", ".xlsx")) and size <= _LARGEST


def design_header(source: Source) -> Table:
    named = ("file", *ANALYSIS_COLUMNS["file"], "sample", *COLUMNS["sample"], "label", *COLUMNS["label"])
    headers = set(map(plain_name, named))
    return Table(
        source, lambda names: len(names) > 1 and not names.isdisjoint(headers), "a column named file or sample"
    )


def design_rows(
    source: Source, further: Mapping[str, Sequence[str]] = {}, needed: Sequence[str] = ("file",)
) -> list[Row]:
    """Each has a cell in the `needed` columns. `further` adds columns to `COLUMNS`, or respells one."""
    return named_rows(source, {**COLUMNS, **further}, needed)

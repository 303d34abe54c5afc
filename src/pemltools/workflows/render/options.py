"""The options of render."""

from pathlib import Path

from pemltools.core.options import FORCE, Number, Option
from pemltools.loading.options import READING

OPTIONS = (
    *READING,
    Option(
        "max_rows",
        "Of each table; by default, as many as fit in 15 MB. 0 lifts all limits.",
        Number(least=0, is_whole=True),
        "N",
    ),
    Option("design", "Conditions and fractions; by default, a folder's SDRF file.", Path, "TABLE"),
    Option("xslt", "Your own XSLT 1.0 stylesheet.", Path, "FILE"),
    FORCE,
)

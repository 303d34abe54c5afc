"""The options of render."""

from pathlib import Path

from pemltools.core.options import FORCE, Number, Option
from pemltools.loading.options import READING

OPTIONS = (
    *READING,
    Option(
        "max_rows",
        "The most rows of each table. By default, as many as fit in 15 MB; 0 removes all limits.",
        Number(least=0, is_whole=True),
        "N",
    ),
    Option("design", "The design, for conditions and fractions. By default, the folder's SDRF file.", Path, "TABLE"),
    Option("xslt", "Use this XSLT 1.0 stylesheet instead of the built-in ones.", Path, "FILE"),
    FORCE,
)

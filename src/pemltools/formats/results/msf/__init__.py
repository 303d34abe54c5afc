"""Proteome Discoverer's SQLite files, .msf and .pdResult."""

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register
from pemltools.io.prolog import Head

with on_demand(globals()):
    from pemltools.formats.results.msf.reader import read

_SUFFIXES = (".msf", ".pdResult")


def _sniff(head: Head) -> str | None:
    """The list of tables may lie anywhere in the file, so the name counts too."""
    is_ours = head.name.lower().endswith(tuple(map(str.lower, _SUFFIXES))) or "WorkflowMessages" in head.text
    return "" if head.text.startswith("SQLite format 3") and is_ours else None


MSF = register(
    Format(
        name="msf",
        title="Proteome Discoverer result",
        versions="1.4",
        evidence="a real .msf; the layout of 2.2 and later from its description",
        suffixes=_SUFFIXES,
        sniff=_sniff,
        results=ResultFormat(read=read),
    )
)

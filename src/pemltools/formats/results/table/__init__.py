"""Tables of matches. Each file in schemas/tables describes the columns of one program, and becomes a format."""

from functools import partial

from pemltools.formats.registry import Format, later, register
from pemltools.formats.results.table.mapping import Mapping, built_in
from pemltools.formats.tables.reading import find_header
from pemltools.xmlio.prolog import Head


def _sniff(mapping: Mapping, head: Head) -> str | None:
    text = head.text[:30_000]
    if head.root or "\0" in text or mapping.word not in text.lower():
        return None
    return "" if find_header(text.splitlines(), mapping.fits) else None


for _name, _mapping in built_in().items():
    register(
        Format(
            name=_name,
            title=_mapping.title,
            holds="identifications",
            suffixes=_mapping.suffixes,
            sniff=partial(_sniff, _mapping),
            result_term=_mapping.term,
            evidence=_mapping.evidence,
            is_fallback=_name == "tsv",
            read_results=partial(later(f"{__name__}.reader", "read"), _mapping),
            write_results=later(f"{__name__}.writer", "write_text") if _name == "tsv" else None,
        )
    )

XLSX = register(
    Format(
        name="xlsx",
        title="Excel workbook",
        versions="written only: PSMs, peptides and proteins",
        holds="identifications",
        suffixes=(".xlsx",),
        sniff=lambda head: None,
        write_results=later(f"{__name__}.writer", "write_workbook"),
    )
)

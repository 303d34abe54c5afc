"""The tables of search tools. Each file in schemas/tables describes the columns of one, and becomes a format."""

from functools import partial

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format, ResultFormat, register
from pemltools.formats.tables.reading import find_header
from pemltools.formats.tools.mapping import TOOLS, Mapping, built_in
from pemltools.io.prolog import Head

with on_demand(globals()):
    from pemltools.formats.results.table.writer import write_text
    from pemltools.formats.tools.folders import tables_with
    from pemltools.formats.tools.reader import read

_LONGEST_START = 30_000


def _sniff(mapping: Mapping, head: Head) -> str | None:
    text = head.text[:_LONGEST_START]
    if head.root or "\0" in text or mapping.word not in text.lower():
        return None
    # The header of a large study is longer than that.
    text = head.text[: max(head.text.find("\n"), _LONGEST_START)]
    return "" if find_header(text.splitlines(), mapping.fits) else None


for _name, _mapping in built_in().items():
    register(
        Format(
            name=_name,
            title=_mapping.title,
            versions=_mapping.versions,
            suffixes=_mapping.suffixes,
            sniff=partial(_sniff, _mapping),
            evidence=_mapping.evidence,
            is_fallback=_name == "tsv",
            is_table=True,
            results=ResultFormat(
                read=partial(read, _mapping),
                write=write_text if _name == "tsv" else None,
                term=_mapping.term,
                is_raw_output=_mapping.is_raw_output,
                tables_with=tables_with if _mapping.tool else None,
                by_products=TOOLS[_mapping.tool].by_products if _mapping.tool else (),
            ),
        )
    )

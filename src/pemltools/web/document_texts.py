"""How the pages describe a document in a few words."""

from collections.abc import Callable
from typing import Any

from pemltools.core.options import as_list
from pemltools.core.wording import listing
from pemltools.formats.base.registry import formats
from pemltools.repository.job_options import label_of, options_of, title_of
from pemltools.repository.lineage import ANALYSED, Lineage


def kind_of_document(row: Any) -> str:
    if row.lineage:
        return title_of(row.lineage["kind"])
    return formats()[row.format].title if row.format in formats() else {"fasta": "FASTA"}.get(row.format, "Design")


def analysed_names(stored: dict[str, Any]) -> str:
    return listing((used.name for used in Lineage.from_stored(stored).inputs_that_were(ANALYSED)), "and", 4)


def settings_text(stored: dict[str, Any]) -> str:
    """A file goes by its name."""
    lineage = Lineage.from_stored(stored)
    options = options_of(lineage.kind)
    names = {f"document:{used.series}": used.name for used in lineage.inputs}
    names |= {f"{lineage.project}:{used.name}": used.name for used in lineage.inputs}
    settings = []
    for name, value in (lineage.settings or {}).items():
        values = " and ".join(names.get(text, text) for text in map(str, as_list(value)))
        settings.append(f"{label_of(options[name]) if name in options else name}: {values}")
    return "; ".join(settings)


FILTERS: dict[str, Callable[[Any], str]] = {
    function.__name__: function for function in (kind_of_document, analysed_names, settings_text)
}

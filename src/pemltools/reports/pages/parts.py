"""The elements of a report, which xslt/html/page.xsl turns into a page."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice

from lxml import etree

from pemltools.core.limits import MOST_ROWS
from pemltools.core.notes import WarningText, warnings_among
from pemltools.formats.tabular.writer import Cell, Number, Sheet
from pemltools.io.xml_text import without_forbidden

NAMESPACE = "urn:pemltools:report"
_MASS = re.compile(r"(?i)m/z|\bmz\b|\bmass$|MH\+")
Element = etree._Element
Content = Element | str | None


def part(tag: str, /, *content: Content, **attrs: object) -> Element:
    """In an attribute's name, _ stands for -, or for nothing at the end. What is None is left out."""
    element = etree.Element(f"{{{NAMESPACE}}}{tag}", nsmap={"r": NAMESPACE})
    for name, value in attrs.items():
        if value is not None:
            element.set(name.rstrip("_").replace("_", "-"), without_forbidden(str(value)))
    last = None
    for item in content:
        if isinstance(item, str) and last is None:
            element.text = (element.text or "") + without_forbidden(item)
        elif isinstance(item, str) and last is not None:
            last.tail = (last.tail or "") + without_forbidden(item)
        elif isinstance(item, Element):
            element.append(last := item)
    return element


def section(title: str, *content: Content, **attrs: object) -> Element:
    return part("section", *content, title=title, **attrs)


def facts(values: Mapping[str, object], tag: str = "facts") -> Element:
    spelled = {
        name: f"{value:,}" if type(value) is int else str(value) for name, value in values.items() if value is not None
    }
    return part(tag, *(part("fact", text, name=name) for name, text in spelled.items()))


def tiles(values: Mapping[str, object]) -> Element:
    return facts(values, "tiles")


def notes_section(sentences: Iterable[str]) -> Element | None:
    """The warnings are in view, and the details are folded away."""
    notes = list(sentences)
    warnings = [part("note", f"Warning: {note}") for note in warnings_among(notes)]
    details = [part("p", note, class_="quiet") for note in notes if not isinstance(note, WarningText)]
    folded = part("details", *details, title="Details that change no result") if details else None
    return section("Notes", *warnings, folded, last="") if notes else None


def table(sheet: Sheet, most_rows: int = MOST_ROWS) -> list[Element]:
    """With a note if it is cut short. Columns named accession link to their databases."""
    all_rows = iter(sheet.rows)
    rows = list(islice(all_rows, most_rows or None))
    left_out = sum(1 for _ in all_rows)
    columns = []
    for index, name in enumerate(sheet.header):
        values = [row[index] for row in rows if row[index] is not None]
        is_number = values and all(isinstance(v, Number | int | float) and not isinstance(v, bool) for v in values)
        is_code = name.lower() in ("accession", "proforma", "sequence", "peptide", "proteins", "id")
        columns.append(
            part(
                "column",
                name[:1].upper() + name[1:] if " " in name or name.isalpha() else name,
                kind="number" if is_number else "code" if is_code else "name" if name in ("assay", "file") else None,
            )
        )
    linked = [name.lower() == "accession" for name in sheet.header]
    styles = [".4f" if _MASS.search(name) else ".5g" for name in sheet.header]
    body = (part("row", *map(_cell, row, linked, styles)) for row in rows)
    total = len(rows) + left_out
    cut = part("note", f"These are the first {len(rows):,} of {total:,} rows; a TSV or xlsx output has all.")
    return [
        *([cut] if left_out else []),
        part("table", *columns, *body, name=sheet.name, of=total if left_out else None),
    ]


def _cell(value: Cell, is_accession: bool, style: str) -> Element:
    """A number is shown short. It sorts and downloads with all its digits."""
    if isinstance(value, bool):
        value = "yes" if value else "no"
    whole = "" if value is None else repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
    is_long = isinstance(value, float) or (isinstance(value, Number) and len(whole) > 10 and "." in whole)
    text = format(float(whole), style) if is_long else whole
    return part("c", part("protein", text) if is_accession else text, data_value=whole if whole != text else None)

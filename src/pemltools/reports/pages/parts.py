"""The elements of a report, which xslt/html/page.xsl turns into a page."""

from collections.abc import Iterable, Mapping

from lxml import etree

from pemltools.core.notes import WarningText, warnings_among
from pemltools.io.xml_text import without_forbidden

NAMESPACE = "urn:pemltools:report"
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
    folded = part("details", *details, title="Details that do not affect the result") if details else None
    return section("Notes", *warnings, folded, last="") if notes else None

"""Whether a text is a value of an XSD simple type.

The usual spellings are accepted by a regular expression. libxml2 rules on all others, so that the verdict on
odd dates, names and URIs is the one that other validators give.
"""

import operator
import re
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from lxml import etree

from pemltools.core.wording import listing, quote
from pemltools.schema.grammar import SimpleType

Test = Callable[[str], object]

DECIMAL = r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)"
NUMBER = rf"{DECIMAL}(?:[eE][+-]?[0-9]++)?"
_NAME = r"[A-Za-z_][A-Za-z0-9_.-]*"
_USUAL = {
    "double": NUMBER,
    "float": NUMBER,
    "decimal": DECIMAL,
    "int": r"[+-]?[0-9]{1,9}",
    "long": r"[+-]?[0-9]{1,18}",
    "integer": r"[+-]?[0-9]{1,18}",
    "nonNegativeInteger": r"[0-9]{1,18}",
    "positiveInteger": r"[1-9][0-9]{0,17}",
    "boolean": "true|false|1|0",
    "ID": _NAME,
    "IDREF": _NAME,
    "anyURI": r"(?:(?:file:///|(?:https?|ftp)://[a-z.-]+/)[\w./:-]*|[\w./-]*)",
    "dateTime": r"[12][0-9]{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1[0-9]|2[0-8])T(?:[01][0-9]|2[0-3])(?::[0-5][0-9]){2}Z?",
}
_UNRESTRICTED = {"string", "normalizedString", "token", "anySimpleType", "anyAtomicType", "base64Binary"}
_DESCRIPTIONS = {
    **dict.fromkeys(("double", "float", "decimal"), "a number"),
    **dict.fromkeys(("int", "long", "integer", "short"), "a whole number"),
    **dict.fromkeys(("ID", "IDREF", "NCName"), "a name of letters, digits, _ . and - that starts with a letter or _"),
    "nonNegativeInteger": "a whole number, 0 or more",
    "positiveInteger": "a whole number, 1 or more",
    "boolean": "true or false",
    "dateTime": "a date and time such as 2024-03-31T14:05:00",
    "date": "a date such as 2024-03-31",
    "duration": "a duration such as PT90.5S",
    "anyURI": "a URI or path, with % written as %25, [ as %5B and ] as %5D",
    "string": "text",
}
_FACETS: dict[str, tuple[Callable[[float, float], bool], str]] = {
    "minInclusive": (operator.ge, "at least {:g}"),
    "maxInclusive": (operator.le, "at most {:g}"),
    "minExclusive": (operator.gt, "more than {:g}"),
    "maxExclusive": (operator.lt, "less than {:g}"),
    "length": (operator.eq, "of length {:g}"),
    "minLength": (operator.ge, "of length {:g} or more"),
    "maxLength": (operator.le, "of length {:g} or less"),
}
_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_PATTERN_DESCRIPTIONS = {
    f"[{_LETTERS}]*": "capital letters only, with no spaces, flanks or modification signs",
    f"[{_LETTERS}]{{1}}": "one capital letter",
    f"[{_LETTERS}?\\-]{{1}}": "one capital letter, ? or -",
    r"\S+=\S+( \S+=\S+)*": "key=value pairs separated by spaces, such as scan=19",
    "[A-Z]+": "capital letters only",
    "[0-9a-f]{64}": "64 digits and small letters a to f",
    r"[0-9]*\.?[0-9]+ (Da|ppm|%)": "a number, a space, and Da, ppm or %",
    r"urn:lsid:[^:\s]+:[^:\s]+:[^:\s]+(:[^:\s]+)?": "an LSID such as urn:lsid:example.org:study:sample-1",
    "[A-Za-z0-9 ]+": "a chemical formula such as OH",
    **{rf"(1\.{minor}\.\d+)": f"1.{minor}.x, to agree with the namespace" for minor in range(4)},
}
# The schema's own expression for spectrum ids backtracks exponentially; this one accepts the same texts.
_SAFE_PATTERNS = {r"\S+=\S+( \S+=\S+)*": r"(?>(?:(?=\S\S*?=\S)\S++(?: (?!\Z)|\Z))+)"}


@cache
def quick_test(kind: SimpleType) -> Test | None:
    """A test that passes only valid texts, though not all of them. None if every text is valid."""
    if kind == SimpleType(kind.builtin) and kind.builtin in _UNRESTRICTED:
        return None  # base64 is checked when it is decoded
    if kind == SimpleType(kind.builtin) and kind.builtin in _USUAL:
        return re.compile(_USUAL[kind.builtin], re.ASCII).fullmatch
    if kind.item and kind == SimpleType(item=SimpleType(kind.item.builtin)) and kind.item.builtin in _USUAL:
        return re.compile(rf" *(?:(?>(?:{_USUAL[kind.item.builtin]})(?: ++|\Z)))*+", re.ASCII).fullmatch
    if len(kind.patterns) == 1 and kind == SimpleType(patterns=kind.patterns):
        return _pattern(kind.patterns[0])
    return lru_cache(maxsize=256)(lambda text: is_valid(kind, text))


def is_valid(kind: SimpleType, text: str) -> bool:
    if kind.members:
        return any(is_valid(member, text) for member in kind.members)
    original = text
    if kind.item or kind.builtin != "string":
        text = re.sub(r"[ \t\r\n]+", " ", text).strip(" ")
    items = text.split(" ") if text else []
    if kind.item and not all(is_valid(kind.item, item) for item in items):
        return False
    is_usual = kind.builtin in _USUAL and (test := quick_test(SimpleType(kind.builtin))) and test(original)
    if kind.builtin not in _UNRESTRICTED and not is_usual and not _libxml2_accepts(kind.builtin, original):
        return False
    if kind.choices and text not in kind.choices and not _is_numeric_choice(kind, text):
        return False
    for name, bound in kind.facets:
        measure = len(items if kind.item else text) if name.lower().endswith("length") else float(text)
        if not _FACETS[name][0](measure, bound):
            return False
    return all(_pattern(pattern)(text) for pattern in kind.patterns)


def describe(kind: SimpleType) -> str:
    """What a valid value is, to follow "must be"."""
    if kind.members:
        return ", or ".join(map(describe, kind.members))
    if kind.item:
        return f"a list separated by spaces, each item being {describe(kind.item)}"
    if kind.choices:
        return listing(map(quote, kind.choices))
    if kind.patterns:
        return " and ".join(_PATTERN_DESCRIPTIONS.get(text, f"text of the form {text}") for text, _ in kind.patterns)
    bounds = [_FACETS[name][1].format(bound) for name, bound in kind.facets]
    return ", ".join([_DESCRIPTIONS.get(kind.builtin, f"of the type {kind.builtin}"), *bounds])


def _is_numeric_choice(kind: SimpleType, text: str) -> bool:
    return kind.builtin != "string" and any(
        re.fullmatch(NUMBER, text) and re.fullmatch(NUMBER, choice) and float(text) == float(choice)
        for choice in kind.choices
    )


@cache
def _pattern(pattern: tuple[str, str]) -> Test:
    written, translated = pattern
    return (
        re.compile(_SAFE_PATTERNS[written], re.ASCII).fullmatch
        if written in _SAFE_PATTERNS
        else re.compile(translated).match
    )


@lru_cache(maxsize=4096)
def _libxml2_accepts(builtin: str, text: str) -> bool:

    element = etree.Element("e")
    try:
        element.set("a", text)
    except ValueError:
        return False
    return bool(_schema_for(builtin).validate(element))


@cache
def _schema_for(builtin: str) -> Any:

    declaration = f'<element name="e"><complexType><attribute name="a" type="{builtin}"/></complexType></element>'
    return etree.XMLSchema(etree.XML(f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{declaration}</schema>'))

"""Findings for someone who sees records and fields, and no XML."""

import re
from collections.abc import Mapping

from pemltools.schema.guide import guide
from pemltools.validation.engine.findings import Finding

_RECORD = re.compile(r"(?:this )?<(\w+)>(?: '[^']*')?(?: in <\w+> '[^']*')?")
_QUOTED = re.compile(r"""((?<!\w)'[^']*'|"[^"]*")""")
_OF_XML = {
    " (pemltools repair fixes this.)": "",
    "Fill it in; pemltools edit FILE has a form with help for each record.": "Fill it in.",
    " Export again with an English locale.": "",
    "Add it to the start tag.": "Fill it in.",
    "the required attribute ": "",
    " in this file": "",
    " elements than": " records than",
    "element": "record",
    "attribute": "field",
}
_OF_A_GEL = {"massStart": "lowest mass", "massEnd": "highest mass", "piStart": "lowest pI", "piEnd": "highest pI"}


def title_of(tag: str, attrs: Mapping[str, str]) -> str:
    name = attrs.get("name") or attrs.get("accession")
    return _label_of(tag) + (f": {name}" if name else "")


def _label_of(tag: str) -> str:
    return kind.label if (kind := guide().get(tag)) else tag


def about_fields(finding: Finding, tag: str, records: Mapping[int | None, str]) -> dict[str, object]:
    """Its `message` and `hint`, and the `fields` that it names. `records` has the title of the one on each line."""
    labels = {field.name: field.label for field in kind.fields} if (kind := guide().get(tag)) else {}
    names = re.compile(rf"(?<![\w<])({'|'.join(labels) or '$^'})(?![\w>])")
    fields: list[str] = []

    def record(match: re.Match[str]) -> str:
        is_own = match[1] == tag and not match.string[: match.start()].endswith(("more ", "no ", "a ", ", ", "or "))
        return "this record" if is_own else f"“{_label_of(match[1])}”"

    def field(match: re.Match[str]) -> str:
        before = match.string[: match.start()]
        is_a_plain_word = match[1] in ("name", "id", "accession") and not before.endswith(
            ("The ", "lacks ", ", ", "and ")
        )
        if is_a_plain_word or "but must be " in before:  # what follows that is an example
            return match[1]
        fields.append(match[1])
        return f"“{labels[match[1]]}”"

    def line(match: re.Match[str]) -> str:
        return f"of “{records.get(int(match[1]), 'another record')}”"

    texts: list[str] = []
    for text in (finding.message, finding.hint):
        parts = _QUOTED.split(_RECORD.sub(record, text))  # what the user has typed stays as it is
        for index in range(0, len(parts), 2):
            for words, ours in _OF_XML.items():
                parts[index] = parts[index].replace(words, ours)
            parts[index] = re.sub(r"on line (\d+)", line, parts[index] if texts else names.sub(field, parts[index]))
            parts[index] = re.sub(r"(?<=gel's )\w+", lambda name: _OF_A_GEL.get(name[0], name[0]), parts[index])
        text = "".join(parts).replace(" of this record", "").replace("already used of", "already that of")
        texts.append(text[:1].upper() + text[1:])
    return {"message": texts[0], "hint": texts[1], "fields": list(dict.fromkeys(fields))}

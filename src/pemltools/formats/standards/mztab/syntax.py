"""How mzTab spells parameters and lists."""

import re
from typing import NamedTuple

from pemltools.vocab.modifications import by_name

PASSES = "opt_global_pass_threshold"
NUMBER_OF_PSMS = "number of PSMs"
CONTAMINANT_PROTEIN = "opt_global_contaminant"
DECOY_PROTEIN = "opt_global_cv_PRIDE:0000303_decoy_hit"
"""The column by which PRIDE knows a decoy."""
_FIELD = r'\s*+("[^"]*+"(?=\s*,)|[^,]*+)\s*,'
_PARAM = re.compile(rf"\s*\[{_FIELD}{_FIELD}{_FIELD}(.*)\]\s*", re.DOTALL)
_MARK = r"\[([^\[\]]+)\]"
_MARKED = re.compile(rf"(?:{_MARK}-)?((?>(?:[A-Z](?:{_MARK})*)+))(?:-{_MARK})?")


class Parameter(NamedTuple):
    label: str
    accession: str
    name: str
    value: str

    def __str__(self) -> str:
        name, value = (f'"{text}"' if "," in text else text for text in (self.name.replace('"', "'"), self.value))
        return f"[{self.label}, {self.accession}, {name}, {value}]"


def parameter(text: str) -> Parameter | None:
    """Of "[MS, MS:1001207, Mascot, 2.8]". Commas beyond the third are the value's."""
    match = _PARAM.fullmatch(text)
    return Parameter(*(_unquoted(field.strip()) for field in match.groups())) if match else None


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] == '"' else text


def items(text: str, separator: str) -> list[str]:
    """A separator within square brackets parts nothing."""
    if "[" not in text:
        return text.split(separator)
    parts = []
    depth = 0
    start = 0
    for sign in re.finditer(rf"[\[\]{re.escape(separator)}]", text):
        if sign[0] != separator:
            depth = depth + 1 if sign[0] == "[" else max(depth - 1, 0)
        elif not depth:
            parts.append(text[start : sign.start()])
            start = sign.end()
    return [*parts, text[start:]]


def marked_sequence(text: str) -> tuple[str, str] | None:
    """The cells for sequence and modifications, of a peptide such as PEM[Oxidation]K. None unless all is clear."""
    if "[" not in text or not (match := _MARKED.fullmatch(text)):
        return None
    sequence = ""
    marks = [(0, match[1])] if match[1] else []
    for residue, mark in re.findall(rf"([A-Z])|{_MARK}", match[2]):
        sequence += residue
        marks += [(len(sequence), mark)] if mark else []
    marks += [(len(sequence) + 1, match[4])] if match[4] else []
    listed = []
    for position, mark in marks:
        if term := by_name(mark):
            listed.append(f"{position}-{term.accession}")
        elif re.fullmatch(r"[+-][0-9]+(?:\.[0-9]+)?", mark):
            listed.append(f"{position}-CHEMMOD:{mark}")
        else:
            return None
    return sequence, ",".join(listed)


def is_for_metabolomics(version: str) -> bool:
    return version.upper().endswith("-M") or version.startswith("2.")

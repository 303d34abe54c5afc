"""Unique ids and the references to them.

The constraints are the schema's own. A few references that a standard describes but its schema forgets are added.
"""

import re
from collections import defaultdict
from functools import cached_property, lru_cache, partial
from operator import methodcaller
from typing import NamedTuple

from pemltools.core.wording import closest, listing, quote
from pemltools.io.node import PARAM_TAGS, Node
from pemltools.io.xml_patching import Address
from pemltools.schema.grammar import Constraint
from pemltools.schema.simple_types import Test
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Context, Plan, Step
from pemltools.validation.engine.fixes import Edit, Fix
from pemltools.validation.engine.id_index import IdIndex, ledger_of_lines
from pemltools.validation.engine.rules import Rule
from pemltools.validation.xml.repeats import exact_repeats
from pemltools.validation.xml.structure import Structure

DUPLICATE_ID = rules.schema.error(
    "XSD-011", "Two elements have the same id.", "Delete one if they are the same; otherwise give one another id."
)
DANGLING_REFERENCE = rules.schema.error(
    "XSD-012", "A reference matches no id.", "Correct the reference, or add the element that it means."
)
UNCHECKED_DUPLICATE = rules.content.error(
    "REF-001", "Two elements have the same id, in a place that the schema does not check.", DUPLICATE_ID.hint
)
UNCHECKED_REFERENCE = rules.content.error(
    "REF-002",
    "A reference matches no id of the right element, in a place that the schema does not check.",
    DANGLING_REFERENCE.hint,
)

# By format: (tag, attribute) -> the tag that it refers to.
_FORGOTTEN_REFERENCES = {
    "mzml": {
        ("run", "defaultInstrumentConfigurationRef"): "instrumentConfiguration",
        ("run", "defaultSourceFileRef"): "sourceFile",
        ("spectrum", "sourceFileRef"): "sourceFile",
        ("sourceFileRef", "ref"): "sourceFile",
        ("softwareRef", "ref"): "software",
        ("instrumentConfiguration", "scanSettingsRef"): "scanSettings",
    },
    "mzidentml": {
        ("Provider", "analysisSoftware_ref"): "AnalysisSoftware",
        ("DBSequence", "searchDatabase_ref"): "SearchDatabase",
        ("SearchDatabaseRef", "searchDatabase_ref"): "SearchDatabase",
        ("InputSpectra", "spectraData_ref"): "SpectraData",
        ("SpectrumIdentificationResult", "spectraData_ref"): "SpectraData",
        ("SpectrumIdentification", "spectrumIdentificationProtocol_ref"): "SpectrumIdentificationProtocol",
        ("SpectrumIdentification", "spectrumIdentificationList_ref"): "SpectrumIdentificationList",
        ("InputSpectrumIdentifications", "spectrumIdentificationList_ref"): "SpectrumIdentificationList",
        ("ProteinDetection", "proteinDetectionProtocol_ref"): "ProteinDetectionProtocol",
        ("ProteinDetection", "proteinDetectionList_ref"): "ProteinDetectionList",
    },
}
_FORGOTTEN_KEYS = {"mzdata": ("spectrum",)}
_OF_THE_HEADER = {
    *("cv", "SpectraData", "SearchDatabase", "AnalysisSoftware", "SpectrumIdentificationProtocol"),
    *("SpectrumIdentificationList", "ProteinDetectionProtocol", "ProteinDetectionList"),
    *("instrumentConfiguration", "dataProcessing", "sourceFile"),
}
_DOCUMENT_WIDE_IDS = "xs:ID"


class _Use(NamedTuple):
    """An attribute that goes into a table of ids, or must be found in one."""

    attribute: str
    table: str
    rule: Rule


class _Unresolved:
    __slots__ = ("addresses", "answer", "fix", "lines", "subject", "tag")

    def __init__(self, subject: str, tag: str, answer: str | None, fix: Fix | None) -> None:
        self.subject = subject
        self.tag = tag
        self.answer = answer
        self.fix = fix
        self.lines: list[int] = []
        self.addresses: list[Address] = []


class Identity(Check, formats=()):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._structure = context.use(Structure)
        self._forgotten = _FORGOTTEN_REFERENCES.get(context.format.name, {})
        self._tables: defaultdict[str, IdIndex[int]] = defaultdict(ledger_of_lines)
        """The line of each id."""
        self._table_tags: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._unresolved: dict[tuple[_Use, str], _Unresolved] = {}
        self._steps_at = lru_cache(maxsize=4096)(self._find_steps)

    def start(self, node: Node, path: str, plan: Plan) -> None:
        definitions, references = self._steps_at(path)
        for attribute, define in definitions:
            if attribute in node.attrs:
                plan.call(define, node)
        for attribute, is_known, postpone in references:
            if (value := node.attrs.get(attribute)) is not None and not (node.tag in PARAM_TAGS and is_known(value)):
                plan.test(node, attribute, is_known, postpone)

    def _find_steps(self, path: str) -> tuple[list[tuple[str, Step]], list[tuple[str, Test, Step]]]:
        keys, references = self._find_uses(path)
        definitions: list[tuple[str, Step]] = [
            (attribute, partial(self._define, attribute, [(self._tables[use.table], use) for use in uses]))
            for attribute, uses in keys.items()
        ]
        return definitions, [
            (use.attribute, self._tables[use.table].has, partial(self._postpone, use)) for use in references
        ]

    def _find_uses(self, path: str) -> tuple[dict[str, list[_Use]], list[_Use]]:
        kind = self._structure.type_at(path)
        tag = path.rpartition("/")[2]
        if kind is None:
            return {}, []
        keys: defaultdict[str, list[_Use]] = defaultdict(list)
        references = []
        for constraint in self.context.grammar.constraints:
            if constraint.attribute in kind.attributes and _selects(constraint, path):
                if constraint.refers_to:
                    references.append(_Use(constraint.attribute, constraint.refers_to, DANGLING_REFERENCE))
                else:
                    keys[constraint.attribute].append(_Use(constraint.attribute, constraint.name, DUPLICATE_ID))
        for name, attribute in kind.attributes.items():
            if attribute.type.builtin == "ID":
                keys[name].append(_Use(name, _DOCUMENT_WIDE_IDS, DUPLICATE_ID))
            if target := self._forgotten.get((tag, name)):
                references.append(_Use(name, f"<{target}>", UNCHECKED_REFERENCE))
        if tag in self._forgotten.values() or tag in _FORGOTTEN_KEYS.get(self.context.format.name, ()):
            keys["id"].append(_Use("id", f"<{tag}>", UNCHECKED_DUPLICATE))
        for uses in keys.values():
            for use in uses:
                self._table_tags[use.table][tag] = None
        return keys, references

    def _define(self, attribute: str, tables: list[tuple[IdIndex[int], _Use]], node: Node) -> None:
        value = node.attrs[attribute]
        line = node.line
        is_reported = False
        for table, use in tables:
            if (earlier := table.add(value, line)) is not None and not is_reported:
                message = f"The {attribute} {quote(value)} of this <{node.tag}> is already used on line {earlier}."
                fix = fixes.remove(node, "repeated") if (node.tag, value) in self._exact_repeats else None
                self.report(use.rule, node, message, node.tag, fix=fix)
                is_reported = True

    @cached_property
    def _exact_repeats(self) -> set[tuple[str, str]]:
        standard = self.context.format.xml
        return exact_repeats(self.context.source, standard.layout) if standard and self.context.is_editable else set()

    def _postpone(self, use: _Use, node: Node) -> None:
        """The id may still come."""
        value = node.attrs[use.attribute]
        if (unresolved := self._unresolved.get((use, value))) is None:
            subject = f"The {use.attribute} {quote(value)} of {self.context.name(node)}"
            fixer = self.context.fixers.get(use.attribute)
            fix = fixer(node) if fixer and self.context.is_editable else None
            if node.tag == "scan" and self._is_merged():
                # These come in millions, and it writes either the scans or their sums, so none will follow.
                message = f"{subject} matches no <spectrum> in this file."
                self.report(use.rule, node, message, (use, node.tag), self._hint(use, value), fix)
                return
            answer = self.context.answer(use.attribute, node)
            unresolved = self._unresolved[use, value] = _Unresolved(subject, node.tag, answer, fix)
        elif unresolved.answer and unresolved.answer != self.context.answer(use.attribute, node):
            unresolved.answer = None
        unresolved.lines.append(node.line)
        if self.context.edits is not None:
            unresolved.addresses.append(self.context.address(node))

    def _is_merged(self) -> bool:
        """Whether the record is a spectrum that msconvert has made of the scans of a timsTOF frame."""
        return bool(self.context.record and re.match(r"merged=\d+ frame=", self.context.record.attrs.get("id", "")))

    def finish(self) -> None:
        reported: set[tuple[str, str]] = set()
        hints: dict[_Use, str] = {}
        by_schema_first = sorted(self._unresolved.items(), key=lambda item: item[0][0].rule is UNCHECKED_REFERENCE)
        for (use, value), unresolved in by_schema_first:
            if self._tables[use.table].has(value) or (use.attribute, value) in reported:
                continue
            reported.add((use.attribute, value))
            if use not in hints:
                hints[use] = hint = self._hint(use, value)
            else:
                hint = "" if not self.context.collector.fold else hints[use]
            message = f"{unresolved.subject} matches no {self._target(use)} in this file."
            meant = (unresolved.answer or self._meant(use, value)) if self.context.is_editable else None
            fix = unresolved.fix
            if meant:
                description = f"The {use.attribute} {quote(value)} becomes {quote(meant)}."
                fix = Fix(description, methodcaller("set_attributes", {use.attribute: meant}))
            kind = (use, unresolved.tag) if use.attribute == "spectrumRef" else use
            for line in unresolved.lines:
                self.context.collector.report(use.rule, line, message, kind, hint, fix is not None)
            if fix and self.context.edits is not None:
                places = zip(unresolved.addresses, unresolved.lines, strict=True)
                self.context.edits += [Edit(address, use.rule.code, line, *fix[:2]) for address, line in places]

    def _meant(self, use: _Use, value: str) -> str | None:
        """The only element that the header has to refer to, or the only one whose id differs just in case and signs."""
        ids = self._few_ids(use)
        tags = self._table_tags[use.table]
        if not ids or not _OF_THE_HEADER.issuperset(tags):
            return None
        alike = [id for id in ids if re.sub(r"[\W_]", "", id).lower() == re.sub(r"[\W_]", "", value).lower()]
        options = alike or (list(ids) if "cv" not in tags else [])
        return options[0] if len(options) == 1 else None

    def _few_ids(self, use: _Use) -> dict[str, int]:
        """With their lines; or none, if they are too many to guess among."""
        ids = self._tables[use.table].first
        return {str(id): line for id, line in ids.items()} if len(ids) <= 100 else {}

    def _target(self, use: _Use) -> str:
        tags = self._table_tags[use.table]
        fitting = [tag for tag in tags if use.attribute.lower().startswith(tag.lower())]
        return listing(f"<{tag}>" for tag in fitting or tags) or (use.table if use.table[0] == "<" else "id")

    def _hint(self, use: _Use, value: str) -> str:
        if use.attribute == "spectrumRef":
            return (
                "If that spectrum was filtered out, delete the attribute, or use sourceFileRef and externalSpectrumID."
            )
        ids = self._few_ids(use)
        if ids and (guess := closest(value, ids)):
            return f"Did you mean {quote(guess)}, on line {ids[guess]}?"
        return f"Use {listing(map(quote, ids))}, or add the missing element." if 0 < len(ids) <= 4 else ""


def _selects(constraint: Constraint, path: str) -> bool:
    return re.fullmatch(constraint.selector, path) is not None

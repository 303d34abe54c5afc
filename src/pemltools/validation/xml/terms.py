"""The vocabulary layer: each term's accession, name, value and unit."""

import re
from functools import lru_cache, partial

from pemltools.core.wording import listing, quote
from pemltools.formats.base.numbers import with_decimal_point
from pemltools.formats.tabular.cells import explain_number
from pemltools.io.node import Node
from pemltools.schema.grammar import SimpleType
from pemltools.schema.simple_types import NUMBER, describe, is_valid, quick_test
from pemltools.validation.common.term_names import MALFORMED_ACCESSION, Issue, TermNames
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Context, Plan, on
from pemltools.validation.engine.fixes import Fix
from pemltools.vocab import cv
from pemltools.vocab.term import NUMERIC_TYPES, Term
from pemltools.vocab.vocabulary import TITLES, prefix_of

vocabulary = rules.vocabulary
NOT_A_NUMBER = vocabulary.error("CV-006", "A term that needs a number has another kind of value.", "Correct the value.")
DOUBTFUL_VALUE = vocabulary.warning("CV-007", "A term's value is missing, or not of its type.", "Correct the value.")
AMBIGUOUS_UNIT = vocabulary.error(
    "CV-008",
    "A time or tolerance has no unit, so its meaning is unknown.",
    "Add unitAccession, unitName and unitCvRef.",
)
MISSING_UNIT = vocabulary.warning(
    "CV-009", "A term lacks its unit, though the meaning is clear.", "Add unitAccession, unitName and unitCvRef."
)
WRONG_DIMENSION = vocabulary.error(
    "CV-010",
    "A time or tolerance has a unit of the wrong kind.",
    "Correct the unit, and convert the value if necessary.",
)
UNUSUAL_UNIT = vocabulary.warning("CV-011", "A unit is not one that the term allows.", "Use one of the term's units.")
WRONG_VOCABULARY = vocabulary.warning(
    "CV-012",
    "A term refers to a vocabulary that its accession is not from.",
    "Refer to the right vocabulary, and declare it if necessary.",
)

_NUMBER = re.compile(NUMBER)

_TOLERANCES = (cv.TOLERANCE_PLUS, cv.TOLERANCE_MINUS)
# The vocabulary calls these numbers, but the cross-linking guidelines use them as labels that pair two elements.
_LABELS = {cv.CROSSLINK_DONOR, cv.CROSSLINK_ACCEPTOR, cv.CROSSLINK_PAIR, cv.NONCOVALENT_PAIR, cv.PEPTIDE_GROUP_ID}
_MARKS = {"MS": r"psi[-_ ]?(?:ms|pi)|^ms$|mass spec", "UO": r"^uo$|unit[ ._-]?o", "UNIMOD": "unimod"}


class Terms(Check, formats=()):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._vocabulary = context.vocabulary
        self._names = TermNames(context.vocabulary)
        self._declared: dict[str, str] = {}
        """For each declared vocabulary, the prefix of its terms, or "" if we cannot tell."""
        self._judge = lru_cache(maxsize=20_000)(self._issues)
        context.answers["cvRef"] = lambda node: self._vocabulary_id(node.attrs.get("accession", "MS:"))
        context.answers["unitCvRef"] = lambda node: self._vocabulary_id(node.attrs.get("unitAccession", ""))

    def _vocabulary_id(self, accession: str) -> str | None:
        """The id under which the file declares the term's vocabulary, if there is just one."""
        labels = [label for label, prefix in self._declared.items() if prefix_of(accession) in (prefix, label)]
        return labels[0] if len(labels) == 1 else None

    @on("cv", "Cv", "cvLookup")
    def declare(self, node: Node) -> None:
        label = node.attrs.get("id") or node.attrs.get("cvLabel", "")
        self._declared[label] = next((prefix for prefix, mark in _MARKS.items() if re.search(mark, label, re.I)), "")

    def start(self, node: Node, path: str, plan: Plan) -> None:
        get = node.attrs.get
        if node.tag not in ("cvParam", "userParam", "OntologyEntry"):
            return
        accession = get("accession")
        unit = (get("unitAccession"), get("unitName"), get("unitCvRef"))
        if self.context.format.name == "pride-xml" and not self._vocabulary.knows(prefix_of(accession or "")):
            return  # it cites taxa and papers by bare numbers
        for rule, message, hint, attrs in self._judge(accession, get("name"), get("cvRef"), get("cvLabel"), *unit):
            plan.report(
                rule, node, message, hint=hint, fix=fixes.set_attributes(node, **dict(attrs)) if attrs else None
            )
        if accession and accession not in _LABELS and (term := self._vocabulary.get(accession)):
            self._plan_value(node, term, path, plan)

    def _issues(
        self,
        accession: str | None,
        name: str | None,
        cited: str | None,
        label: str | None,
        unit: str | None,
        unit_name: str | None,
        unit_cited: str | None,
    ) -> list[Issue]:
        issues = [] if accession is None else self._identity(accession, name, cited)
        if (
            label is not None
            and label not in self._declared
            and label.upper() != "PSI"
            and self.context.format.name == "mzdata"
        ):
            issues.append(Issue(WRONG_VOCABULARY, f"No <cvLookup> declares the cvLabel {quote(label)}."))
        if unit:
            issues += self._unit_issues(unit, unit_name, unit_cited)
        term = self._vocabulary.get(accession or "")
        if term and term.units and unit:
            issues += self._unit(term, unit)
        return issues

    def _identity(self, accession: str, name: str | None, cited: str | None) -> list[Issue]:
        prefix = prefix_of(accession)
        issues = self._names.issues(accession, name)
        if self._declared.get(cited or "", "") in ("", prefix) or prefix not in _MARKS:
            return issues
        right = (("cvRef", label),) if (label := self._vocabulary_id(accession)) else ()
        message = f"{accession} is from {TITLES[prefix]}, but refers to {quote(cited or '')}."
        return [Issue(WRONG_VOCABULARY, message, "", right), *issues]

    def _unit_issues(self, accession: str, name: str | None, cited: str | None) -> list[Issue]:
        issues = self._identity(accession, name, cited)
        meant = self._vocabulary.named(accession, "UO") or self._vocabulary.named(accession, "MS")
        if meant and (prefix_of(meant.accession) == "UO" or self._vocabulary.is_a(meant.accession, cv.UNIT)):
            label = self._vocabulary_id(meant.accession)
            is_clear = label and (not name or name.lower() in (meant.name.lower(), meant.accession.lower()))
            right = (("cvRef", label or ""), ("accession", meant.accession), ("name", meant.name)) if is_clear else ()
            message = f"The unit's name, {quote(accession)}, is given instead of its accession."
            issues = [Issue(MALFORMED_ACCESSION, message, f'Write unitAccession="{meant.accession}".', right)]
        return [
            issue._replace(attrs=tuple((f"unit{key[0].upper()}{key[1:]}", value) for key, value in issue.attrs))
            for issue in issues
        ]

    def _unit(self, term: Term, unit: str) -> list[Issue]:
        if any(self._vocabulary.is_a(unit, allowed) for allowed in term.units):
            return []
        message = f"{term} has the unit {self._vocabulary.label(unit)}, but takes {self._units(term)}."
        is_time = self._is_time(unit)
        if self._vocabulary.get(unit) and self._unit_decides(term) and self._is_time(term.units[0]) != is_time:
            return [Issue(WRONG_DIMENSION, message)]
        return [Issue(UNUSUAL_UNIT, message)]

    def _units(self, term: Term) -> str:
        return listing(map(self._vocabulary.label, term.units))

    def _is_time(self, unit: str) -> bool:
        return self._vocabulary.is_a(unit, cv.TIME_UNIT)

    def _unit_decides(self, term: Term) -> bool:
        return term.accession in _TOLERANCES or (len(term.units) > 1 and all(map(self._is_time, term.units)))

    def _plan_value(self, node: Node, term: Term, path: str, plan: Plan) -> None:
        types = [name for name in term.value_types if ":" not in name]
        is_array = self._vocabulary.is_a(term.accession, cv.BINARY_DATA_ARRAY)
        if "/Measure/" in path or "DataType/" in path:  # it names what a column of numbers is, and has no value itself
            return
        can_have_unit = "cvLabel" not in node.attrs  # mzData has no units
        if can_have_unit and term.units and not node.attrs.get("unitAccession") and (types or is_array):
            is_ambiguous = self._unit_decides(term) and not node.attrs.get("unitName")
            if is_ambiguous or term.units != (cv.COUNT_UNIT,):
                message = f"{term} has no unitAccession; it takes {self._units(term)}."
                plan.report(
                    AMBIGUOUS_UNIT if is_ambiguous else MISSING_UNIT, node, message, fix=self._unit_fix(node, term)
                )
        if not types or "string" in types or "anyURI" in types or is_array:
            return
        kinds = [SimpleType("integer" if name == "int" else name) for name in types]
        if "value" in node.attrs and (passes := quick_test(kinds[0])):
            plan.test(node, "value", passes, partial(self._value, term, kinds))
        elif types[0] in NUMERIC_TYPES:
            plan.report(DOUBTFUL_VALUE, node, f"{term} has no value.", hint="Give the value, or delete the term.")

    def _unit_fix(self, node: Node, term: Term) -> Fix | None:
        """The term's only unit, or the one of its units that the element names."""
        name = node.attrs.get("unitName")
        units = [unit for unit in map(self._vocabulary.get, term.units) if unit and name in (None, "", unit.name)]
        if len(units) != 1 or not (label := self._vocabulary_id(units[0].accession)):
            return None
        return fixes.set_attributes(node, unitCvRef=label, unitAccession=units[0].accession, unitName=units[0].name)

    def _value(self, term: Term, kinds: list[SimpleType], node: Node) -> None:
        value = node.attrs["value"].strip()
        is_numeric = kinds[0].builtin in NUMERIC_TYPES
        if not value:
            if is_numeric:
                self.report(DOUBTFUL_VALUE, node, f"{term} has no value.", term, "Give the value, or delete the term.")
        elif any(is_valid(kind, value) for kind in kinds):
            return
        elif (
            is_numeric and not _NUMBER.fullmatch(value) and value.lower().lstrip("+-") not in ("nan", "inf", "infinity")
        ):
            hint = "Write it with a decimal point. Export again with an English locale." if "," in value else ""
            self.report(
                NOT_A_NUMBER,
                node,
                f"In {term}, the value {explain_number(value)}.",
                term,
                hint,
                fixes.set_attributes(node, value=right) if (right := with_decimal_point(value)) else None,
            )
        else:
            self.report(DOUBTFUL_VALUE, node, f"{term} is {quote(value)}, but should be {describe(kinds[0])}.", term)

"""mzTab: the columns that each table may and must have."""

import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from pemltools.core.wording import closest, quote
from pemltools.formats.standards.mztab.syntax import DECOY_PROTEIN
from pemltools.validation.common.cells import Fault, Place, report_cell
from pemltools.validation.common.term_names import TermNames
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.mztab.fields import WRONG_VALUE
from pemltools.validation.mztab.metadata import UNDECLARED, Metadata
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import Vocabulary

UNKNOWN_COLUMN = rules.schema.error(
    "MZTAB-023",
    "A column is neither a standard column nor a correctly named optional one.",
    "Begin the name with opt_global_, and use only letters, digits, _, -, :, [ and ].",
)
MISSING_COLUMN = rules.schema.error(
    "MZTAB-024", "A column that is mandatory here is missing.", "Add it, with null where the value is not known."
)
REPEATED_COLUMN = rules.schema.error("MZTAB-025", "Two columns have the same name.", "Delete or rename one.")
WRONG_TYPE = rules.content.warning(
    "MZTAB-026",
    "A file of the type Identification has abundances, or a peptide table.",
    "Write mzTab-type Quantification if there are quantities. Identifications belong in the PSM table.",
)

# When a column is mandatory: in which of the modes Summary and Complete, for Identification and for Quantification.
ALWAYS = frozenset({"SI", "CI", "SQ", "CQ"})
NEVER = frozenset[str]()
COMPLETE = frozenset({"CI", "CQ"})
QUANTIFIED = frozenset({"SQ", "CQ"})
COMPLETE_IDENTIFIED = frozenset({"CI"})
COMPLETE_QUANTIFIED = frozenset({"CQ"})
Columns = dict[str, tuple[str, frozenset[str]]]
"""The type of each, and when it is mandatory. Braces hold the list in the metadata that a number is from."""


def _always(**types: str) -> Columns:
    return {name: (type, ALWAYS) for name, type in types.items()}


def _abundances(level: str) -> Columns:
    of_variables = (
        f"{level}_abundance{part}_study_variable{{study_variable}}" for part in ("", "_stdev", "_std_error")
    )
    return {
        f"{level}_abundance_assay{{assay}}": ("number", COMPLETE_QUANTIFIED),
        **dict.fromkeys(of_variables, ("number", QUANTIFIED)),
    }


_OF_ALL = _always(database="text", database_version="text", search_engine="params", modifications="modifications") | {
    "reliability": ("reliability", NEVER),
    "uri": ("uri", NEVER),
}
_BEST, _BY_RUN = "best_search_engine_score{score}", "search_engine_score{score}_ms_run{ms_run}"
_MEASURED = _always(retention_time="numbers", charge="integer")
_MATCHED = _always(exp_mass_to_charge="number", calc_mass_to_charge="number", spectra_ref="spectra")


class Section(NamedTuple):
    header: str
    row: str
    name: str
    """As the fields of the metadata have it."""
    columns: Columns

    @property
    def title(self) -> str:
        return "PSM" if self.name == "psm" else self.name.replace("_", " ")

    @property
    def scores(self) -> str:
        return f"{self.name.replace('_', '')}_search_engine_score"


PROTEINS = Section(
    "PRH",
    "PRT",
    "protein",
    _always(accession="text", description="text", taxid="integer", species="text", ambiguity_members="text")
    | _OF_ALL
    | {_BEST: ("number", ALWAYS), _BY_RUN: ("number", COMPLETE)}
    | {"protein_coverage": ("number", COMPLETE), "go_terms": ("go terms", NEVER)}
    | {
        f"num_{what}_ms_run{{ms_run}}": ("integer", COMPLETE_IDENTIFIED)
        for what in ("psms", "peptides_distinct", "peptides_unique")
    }
    | _abundances("protein"),
)
PEPTIDES = Section(
    "PEH",
    "PEP",
    "peptide",
    _always(sequence="sequence", accession="text", unique="flag", retention_time_window="numbers")
    | _OF_ALL
    | _MEASURED
    | {"mass_to_charge": ("number", ALWAYS), "spectra_ref": ("spectra", NEVER)}
    | {_BEST: ("number", ALWAYS), _BY_RUN: ("number", COMPLETE_QUANTIFIED)}
    | _abundances("peptide"),
)
PSMS = Section(
    "PSH",
    "PSM",
    "psm",
    _always(sequence="sequence", PSM_ID="integer", accession="text", unique="flag")
    | _OF_ALL
    | {"search_engine_score{score}": ("number", ALWAYS)}
    | _MEASURED
    | _MATCHED
    | _always(pre="flanks", post="flanks", start="positions", end="positions"),
)
SMALL_MOLECULES = Section(
    "SMH",
    "SML",
    "small_molecule",
    _always(identifier="text", chemical_formula="text", smiles="text", inchi_key="text", description="text")
    | _always(taxid="integer", species="text")
    | _OF_ALL
    | _MEASURED
    | _MATCHED
    | {_BEST: ("number", ALWAYS), _BY_RUN: ("number", COMPLETE_QUANTIFIED)}
    | {"reliability": ("identification level", NEVER)}
    | _abundances("smallmolecule"),
)
SECTIONS = (PROTEINS, PEPTIDES, PSMS, SMALL_MOLECULES)

_LIST = re.compile(r"\{(\w+)\}")
_INDEX = re.compile(r"\[([0-9]{1,9})\]")
_OPTIONAL = re.compile(r"opt_(?:global|(assay|study_variable|ms_run)\[([0-9]{1,9})\])_(.+)")
_FORBIDDEN = re.compile(r"[^A-Za-z0-9_\[\]:-]+")


class Column(NamedTuple):
    position: int
    name: str
    type: str


def _letters(name: str) -> str:
    return re.sub(r"[^a-z\[]", "", name.lower())


class Header:
    def __init__(
        self, section: Section, line: int, metadata: Metadata, vocabulary: Vocabulary, collector: Collector
    ) -> None:
        self._section = section
        self._line = line
        self._metadata = metadata
        self._collector = collector
        self._names = TermNames(vocabulary)
        self._known = {_LIST.sub("[]", template): template for template in section.columns}
        self._by_letters = {_letters(general): general for general in self._known}

    def check(self, cells: list[str]) -> dict[str, Column]:
        """By their right names."""
        names = [self._respelled(cell.strip()) for cell in cells]
        lacking = [name for name in self._mandatory(names) if name not in names]
        columns: dict[str, Column] = {}
        for position, (typed, name) in enumerate(zip(map(str.strip, cells[1:]), names[1:], strict=True), 1):
            if _INDEX.sub("[]", name) not in self._known or "[]" in name:
                name, type = self._optional(position, typed, lacking)
            else:
                type = self._standard(position, typed, name)
            if columns.setdefault(name, Column(position, name, type)).position != position:
                message = f"The {self._section.title} table has two columns {quote(name)}."
                self._collector.report(REPEATED_COLUMN, self._line, message, name)
        for name in lacking:
            message = (
                f"The {self._section.title} table lacks the column {name}, which {self._metadata.description} needs."
            )
            self._collector.report(MISSING_COLUMN, self._line, message, (self._line, _INDEX.sub("", name)))
        self._check_metadata(columns)
        return columns

    def _respelled(self, name: str) -> str:
        numbers = re.findall(r"\[\s*([0-9]{1,9})\s*\]", name)
        general = self._by_letters.get(_letters(name))
        is_alike = general and general.count("[]") == len(numbers) and not re.search(r"[0-9](?![0-9\s]*\])", name)
        return general.replace("[]", "[{}]").format(*numbers) if general and is_alike else name

    def _lists(self, template: str) -> list[str]:
        return [self._section.scores if name == "score" else name for name in _LIST.findall(template)]

    def _mandatory(self, names: list[str]) -> Iterator[str]:
        metadata = self._metadata
        kind = ("C" if metadata.is_complete else "S") + ("Q" if metadata.is_quantification else "I")
        for template, (_, when) in self._section.columns.items():
            options = [metadata.numbers(name) or ([1] if "score" in name else []) for name in self._lists(template)]
            for numbers in product(*options):
                name = _LIST.sub("[{}]", template).format(*numbers)
                of_mean = re.sub("_stdev|_std_error", "", name)
                if kind in when or (of_mean != name and of_mean in names):
                    yield name

    def _report(self, position: int, typed: str, fault: Fault) -> None:
        report_cell(self._collector, Place(self._line, position), typed, fault, self._line)

    def _cites(self, column: str, name: str, number: int) -> None:
        if not self._metadata.declares(name, number):
            message = f"The column {column} refers to {name}[{number}], which the metadata does not declare."
            self._collector.report(UNDECLARED, self._line, message, (self._line, name))

    def _standard(self, position: int, typed: str, name: str) -> str:
        if typed != name:
            message = f"The column {quote(typed)} must be spelled exactly {name} in mzTab."
            self._report(position, typed, Fault(UNKNOWN_COLUMN, message, f"Write {name}.", name, name))
        template = self._known[_INDEX.sub("[]", name)]
        for cited, number in zip(self._lists(template), _INDEX.findall(name), strict=True):
            self._cites(name, cited, int(number))
        return self._section.columns[template][0]

    def _optional(self, position: int, typed: str, lacking: list[str]) -> tuple[str, str]:
        """Its right name, and its type."""
        if not typed:
            self._report(position, typed, Fault(UNKNOWN_COLUMN, f"Column {position + 1} has no name.", "Name it."))
            return f"column {position + 1}", "any"
        name = _FORBIDDEN.sub("_", typed)
        if not (match := _OPTIONAL.fullmatch(name)):
            rest = re.sub(r"(?i)^opt_(?:global_)?", "", name).strip("_")
            message = (
                f"The column {quote(typed)} is neither a column of the {self._section.title} table nor an opt_ column."
            )
            if guess := closest(typed, lacking) or (_INDEX.search(typed) and closest(typed, self._known, 0.9)):
                fault = Fault(UNKNOWN_COLUMN, message, f"Did you mean {guess.replace('[]', '[n]')}?", None, typed)
            else:
                name = f"opt_global_{rest}" if rest else name
                fault = Fault(UNKNOWN_COLUMN, message, "", name if rest else None, typed)
            self._report(position, typed, fault)
        elif name != typed:
            message = f"The name of the column {quote(typed)} has characters that are not allowed."
            self._report(position, typed, Fault(UNKNOWN_COLUMN, message, "", name, typed))
        if match and match[1]:
            self._cites(name, match[1], int(match[2]))
        if match and match[3].startswith("cv_") and name != DECOY_PROTEIN:
            for rule, message, *_ in self._names.issues(match[3].split("_")[1], None):
                hint = "Write it as opt_global_cv_MS:1002217_decoy_peptide." if rule.level == "error" else ""
                self._collector.report(rule, self._line, message, (None, message), hint)
        return name, "flag" if f"_cv_{cv.DECOY_PEPTIDE}" in name else "text"

    def _check_metadata(self, columns: dict[str, Column]) -> None:
        section, metadata = self._section, self._metadata
        if metadata.is_quantification and section is not PSMS:
            metadata.require(f"{section.name}-quantification_unit", f"which a {section.title} table needs", self._line)
        if metadata.value("mzTab-type") == "Identification" and (section is PEPTIDES or has_abundances(columns)):
            what = "a peptide table" if section is PEPTIDES else "abundances"
            self._collector.report(WRONG_TYPE, self._line, f"The type is Identification, but there is {what}.", what)
        for key, (line, value) in metadata.units:
            name = value.partition("=")[0].strip()
            if key == f"colunit-{section.name}" and "=" in value and (name not in columns or "_abundance_" in name):
                why = "whose unit is the quantification_unit" if name in columns else "which the table lacks"
                self._collector.report(WRONG_VALUE, line, f"{key} is for the column {quote(name)}, {why}.", key)


def has_abundances(columns: dict[str, Column]) -> bool:
    return any("_abundance_" in name and column.type == "number" for name, column in columns.items())

"""Which sample was measured in each run and channel, and the cells that leave that open or contradict each other."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from pemltools.core.notes import Notes
from pemltools.core.wording import listing, quote
from pemltools.formats.experiment.px import PxTerm
from pemltools.formats.experiment.sdrf.columns import UNLABELLED
from pemltools.model.results.identifications import base_name, run_name
from pemltools.validation.submission.terms import COLUMN_OF, UnknownName, resolve, terms_named
from pemltools.workflows.submission.design_rows import REPEAT, Cells, cells_of_the_table, key_of_column
from pemltools.workflows.submission.manifest import OF_A_CHANNEL, Item
from pemltools.workflows.submission.numbering import number_in, numbers_for
from pemltools.workflows.submission.outline import Outline
from pemltools.workflows.submission.search_values import spelled_label

CLASHES = "Clear it, or correct the table."
"""The remedy of a cell that the table of the design contradicts."""
_POOLED = "pooled"


@dataclass(eq=False)
class Assay:
    """One sample in one run."""

    item: Item
    label: str
    cells: Cells
    """What was typed, in the manifest or in the table."""
    sample: str = ""
    replicate: str = ""
    fraction: str = ""
    repeat: str = ""
    terms: dict[str, list[PxTerm]] = field(default_factory=dict)

    @property
    def condition(self) -> str:
        return self.cells.get("condition", "")


class CellFault(NamedTuple):
    path: str
    label: str
    column: str
    cause: str
    remedy: str

    @property
    def located(self) -> str:
        label = "" if self.label == UNLABELLED else f", {self.label}"
        return f"The {self.column.replace('_', ' ')} of {quote(base_name(self.path))}{label}: {self.cause}"


class Design(NamedTuple):
    assays: list[Assay]
    faults: list[CellFault]


def labels_of(item: Item, usual: list[str]) -> list[str]:
    """A run has those that its channels name, or else the usual ones."""
    labels = [spelled_label(channel["label"], usual) for channel in item.channels] or list(map(spelled_label, usual))
    return list(dict.fromkeys(labels or [UNLABELLED]))


def design_of(outline: Outline, notes: Notes) -> Design:
    """Raises ReadError for a table that does not fit the files."""
    designer = _Designer(outline, notes)
    return Design(designer.assays, designer.faults)


def _typed_cells(item: Item, label: str, usual: list[str]) -> Cells:
    """What is said of the run holds for each channel that does not say otherwise."""
    cells = {name: text for name, text in item.sample.items() if text and name in (*OF_A_CHANNEL, "fraction")}
    if "sample" in cells and len(labels_of(item, usual)) > 1:
        cells["sample"] += f" {label}"
    for channel in (channel for channel in item.channels if spelled_label(channel["label"], usual) == label):
        cells |= {name: text for name, text in channel.items() if text and name != "label"}
    return cells


def _mean_the_same(column: str, first: str, other: str) -> bool:
    if column in COLUMN_OF and (terms := terms_named(column, first)):
        return terms == terms_named(column, other)
    is_a_number = column in ("replicate", "fraction") and number_in(first) is not None
    return number_in(first) == number_in(other) if is_a_number else first.casefold() == other.casefold()


class _Designer:
    def __init__(self, outline: Outline, notes: Notes) -> None:
        self._outline, self._notes = outline, notes
        self.faults: list[CellFault] = []
        usual = list(map(spelled_label, outline.labels)) or [UNLABELLED]
        tabled = cells_of_the_table(outline.table, outline.runs, usual) if outline.table else {}
        if outline.table:
            notes.warn_of("The design table has no row for", (run.path for run in outline.runs if run not in tabled))
        self.assays = [assay for run in outline.runs for assay in self._assays_of(run, usual, tabled.get(run, {}))]
        # A blank, or another run that no search has used, need not be described.
        searched = {other for item in outline.files for other in item.uses if other.type == "raw"}
        self._described = searched or set(outline.runs)
        self._check_conditions()
        for assay in self.assays:
            assay.terms = {key: self._terms(assay, key) for key in COLUMN_OF}
        self._number_replicates()
        self._number_fractions()

    def _fault(self, assay: Assay, column: str, cause: str, remedy: str) -> None:
        self.faults.append(CellFault(assay.item.path, assay.label, column, cause, remedy))

    def _assays_of(self, run: Item, usual: list[str], tabled: dict[str, Cells]) -> list[Assay]:
        """The table may leave out a channel, unless the manifest describes it."""
        described = {spelled_label(channel["label"], usual) for channel in run.channels if len(channel) > 1}
        labels = [label for label in labels_of(run, usual) if not tabled or label in tabled or label in described]
        assays = []
        for label in dict.fromkeys([*labels, *tabled]):
            assays.append(assay := Assay(run, label, _typed_cells(run, label, usual)))
            row = tabled.get(label, {})
            self._take_the_row(assay, row, usual)
            name = run_name(base_name(run.path)) + (f" {label}" if len(labels_of(run, usual)) > 1 else "")
            # Rows of the same condition and replicate are of one sample: its fractions, or its repeats.
            name = f"{row['condition']} {row['replicate']}" if row.keys() >= {"condition", "replicate"} else name
            assay.sample = assay.cells.get("sample") or name
        return assays

    def _take_the_row(self, assay: Assay, row: Cells, usual: list[str]) -> None:
        run = self._outline.drafted.get(assay.item.path)
        drafted = _typed_cells(run, assay.label, usual) if run else {}
        if row.keys() >= {"condition", "replicate"} and assay.cells.get("sample") == drafted.get("sample"):
            assay.cells.pop("sample", None)
        for column, text in row.items():
            typed = assay.cells.get(column, text)
            if typed == drafted.get(column) and not _mean_the_same(column, typed, text):
                self._notes.warn_of("The design table overrides the tool's settings in the column", [column])
            elif not _mean_the_same(column, typed, text):
                self._fault(assay, column, f"It is {quote(typed)}, but the design table has {quote(text)}.", CLASHES)
            assay.cells[column] = text

    def _check_conditions(self) -> None:
        if any(assay.condition for assay in self.assays):
            for assay in (assay for assay in self.assays if not assay.condition and assay.item in self._described):
                self._fault(
                    assay, "condition", "It is empty, but other rows have one.", 'Fill it in, or write "not available".'
                )

    def _terms(self, assay: Assay, key: str) -> list[PxTerm]:
        """Its own cell, or else its condition if this is the factor, or else the project's."""
        noun = key.replace("_", " ")
        is_the_factor = bool(self._outline.factor) and key_of_column(self._outline.factor) == key
        text = assay.cells.get(key, "")
        if not text and is_the_factor and assay.condition:
            if len(terms := terms_named(key, assay.condition)) == 1 or assay.condition.lower() == "not available":
                return terms
            cause = (
                f"It is empty. The factor is the {noun}, but the condition {quote(assay.condition)} is not a {noun}."
            )
            self._fault(assay, key, cause, "Fill it in, or name another factor.")
        elif text.lower() == "not available":
            return []
        elif text:
            try:
                return list(dict.fromkeys(resolve(key, name) for name in text.split("\n")))
            except UnknownName as unknown:
                self._fault(assay, key, *unknown.args)
        elif len(terms := self._outline.terms.get(key, [])) < 2 or key == "species":  # species may be mixed
            return terms
        elif assay.item in self._described:
            cause = f"It is empty, but the project has {listing((term.name for term in terms), 'and')}."
            self._fault(assay, key, cause, "Say which it is.")
        return []

    def _number_replicates(self) -> None:
        """A sample whose rows give none gets the next number that is free in its condition."""
        by_condition = defaultdict[str, list[Assay]](list)
        for assay in self.assays:
            if assay.cells.get("replicate", "").lower() == _POOLED:
                assay.replicate = _POOLED
            else:
                by_condition[assay.condition].append(assay)
        numbers = numbers_for([assay.cells.get("replicate", "") for assay in some] for some in by_condition.values())
        for condition, assays in by_condition.items():
            typed = {assay: numbers[text] for assay in assays if (text := assay.cells.get("replicate"))}
            by_sample = {assay.sample: number for assay, number in reversed(typed.items())}
            last = max(typed.values(), default=0)
            for assay in assays:
                if assay.sample not in by_sample:
                    by_sample[assay.sample] = last = last + 1 if condition or typed else 1
                assay.replicate = str(typed.get(assay, by_sample[assay.sample]))

    def _number_fractions(self) -> None:
        """And the technical replicates, which are the further rows of one sample, fraction and label."""
        fractions = numbers_for([[assay.cells.get("fraction", "") for assay in self.assays]])
        repeats = numbers_for([[assay.cells.get(REPEAT, "") for assay in self.assays]])
        fractionated = {assay.sample for assay in self.assays if assay.cells.get("fraction")}
        counted = Counter[tuple[str, str, str]]()
        for assay in self.assays:
            if not assay.cells.get("fraction") and assay.sample in fractionated:
                self._fault(
                    assay, "fraction", f"It is empty, but other rows of {quote(assay.sample)} have one.", "Fill it in."
                )
            assay.fraction = str(fractions.get(assay.cells.get("fraction", ""), 1))
            counted[key := (assay.sample, assay.fraction, assay.label)] += 1
            assay.repeat = str(repeats.get(assay.cells.get(REPEAT, ""), counted[key]))

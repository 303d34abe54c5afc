"""SDRF: whether the rows agree with each other, about samples, runs, labels and factors."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

from pemltools.core.wording import quote
from pemltools.formats.experiment.sdrf.columns import DATA_FILE, LABEL, UNLABELLED, name_in
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf import modifications
from pemltools.validation.sdrf.labels import reagent_of
from pemltools.validation.sdrf.sheet import Sheet
from pemltools.validation.sdrf.values import GAPS

REPEATED_ROW = rules.content.error(
    "SDRF-060",
    "Two rows have the same source name, assay name and label.",
    "Delete one, or give each run an assay name of its own.",
)
CLAIMED_TWICE = rules.content.error(
    "SDRF-061",
    "Two rows claim the same file and label.",
    "Correct the file or the label. If the samples were mixed, give one row with characteristics[pooled sample].",
)
TWO_STORIES = rules.content.warning(
    "SDRF-062",
    "The rows of one sample, or of one assay, contradict each other.",
    "Correct the value, or give a different sample or run a different name.",
)
ODD_LABELS = rules.content.warning(
    "SDRF-063",
    "A run has labels that do not go together, or a label without its modification.",
    "Check the labels, and list the reagent among the modification parameters.",
)
WRONG_FACTOR = rules.content.error(
    "SDRF-064",
    "A factor value contradicts the column that it repeats.",
    "Correct the one that is wrong: the comparison of the groups depends on it.",
)
LOOSE_FACTOR = rules.content.warning(
    "SDRF-065",
    "A factor has no matching column, or words the value differently.",
    "A factor value[x] should say the same as characteristics[x] or comment[x].",
)

_OF_A_MIXTURE = ("characteristics[pooled sample]", "characteristics[spiked compound]")
_OF_AN_ALIQUOT = (*_OF_A_MIXTURE, "characteristics[enrichment process]", "characteristics[depletion]")


def check_design(sheet: Sheet, collector: Collector) -> None:
    names = {cell: name_in(cell) for cell in set(sheet.first(LABEL))}
    labels = [names[cell] for cell in sheet.first(LABEL)]
    _check_rows(sheet, labels, collector)
    _check_samples(sheet, collector)
    _check_labels(sheet, labels, collector)
    for name, cells in zip(sheet.names, sheet.columns, strict=True):
        if name.startswith("factor value["):
            _check_factor(sheet, name, cells, collector)


def _repeats(keys: Iterable[Hashable]) -> Iterator[tuple[int, int]]:
    """The position of each key that came before, and where it first did."""
    first: dict[Hashable, int] = {}
    return ((index, earlier) for index, key in enumerate(keys) if (earlier := first.setdefault(key, index)) != index)


def _check_rows(sheet: Sheet, labels: list[str], collector: Collector) -> None:
    sources, assays, files = map(sheet.first, ("source name", "assay name", DATA_FILE))
    lines = sheet.lines
    organisms = sheet.first("characteristics[organism]")
    repeated = set()
    for index, earlier in _repeats(zip(sources, assays, map(str.lower, labels), strict=True)):
        if sources[index] and assays[index]:
            repeated.add(index)
            message = (
                f"{quote(sources[index])} in {quote(assays[index])}, with this label, is on line {lines[earlier]} too."
            )
            collector.report(REPEATED_ROW, lines[index], message)
    mixtures = [cells for name in _OF_A_MIXTURE for cells in sheet.all(name)]
    for index, earlier in _repeats(zip(files, map(str.lower, labels), strict=True)):
        is_mixed = organisms[index] != organisms[earlier] or any(
            mixture[index] not in (*GAPS, "not pooled") for mixture in mixtures
        )
        if (
            index not in repeated
            and files[index] not in GAPS
            and labels[index]
            and not (is_mixed and assays[index] == assays[earlier])
        ):
            message = (
                f"{quote(files[index])} with the label {quote(labels[index])} belongs to {quote(sources[index])} "
                f"here, but to {quote(sources[earlier])} on line {lines[earlier]}."
            )
            collector.report(CLAIMED_TWICE, lines[index], message)
    for index, earlier in _repeats(assays):
        if files[index] != files[earlier] and assays[index] and index not in repeated:
            message = f"The assay {quote(assays[index])} is {quote(files[index])}, but {quote(files[earlier])} on line "
            collector.report(TWO_STORIES, lines[index], f"{message}{lines[earlier]}.", "assay")


def _check_samples(sheet: Sheet, collector: Collector) -> None:
    sources = sheet.first("source name")
    repeats = [pair for pair in _repeats(sources) if sources[pair[0]]]
    for name, cells in zip(sheet.names, sheet.columns, strict=True):
        if name.startswith("characteristics[") and name not in _OF_AN_ALIQUOT:
            for index, earlier in (pair for pair in repeats if cells[pair[0]] != cells[pair[1]]):
                if cells[index].lower() != cells[earlier].lower():
                    message = (
                        f"{name} of {quote(sources[index])} is {quote(cells[index])} here, "
                        f"but {quote(cells[earlier])} on line {sheet.lines[earlier]}."
                    )
                    collector.report(TWO_STORIES, sheet.lines[index], message, name)


def _check_labels(sheet: Sheet, labels: list[str], collector: Collector) -> None:
    files = sheet.first(DATA_FILE)
    kinds = {label: reagent_of(label) or (label.lower() == UNLABELLED) for label in dict.fromkeys(labels)}
    for index, earlier in _repeats(files) if len(set(kinds.values())) > 1 else ():
        if kinds[labels[index]] != kinds[labels[earlier]] and labels[index] not in GAPS and files[index] not in GAPS:
            message = f"{quote(files[index])} has both {quote(labels[earlier])} and {quote(labels[index])}."
            collector.report(ODD_LABELS, sheet.lines[index], message, "mixed")
    listed = {cell.lower() for cells in sheet.all(modifications.COLUMN) for cell in set(cells) if cell not in GAPS}
    for label in kinds:
        if listed and (reagent := reagent_of(label)) and not any(reagent.lower() in cell for cell in listed):
            message = f"The label is {quote(label)}, but no modification is one of {reagent}."
            collector.report(ODD_LABELS, sheet.lines[labels.index(label)], message, reagent)


def _plain(cell: str) -> str:
    """The order of keys means nothing."""
    return ";".join(sorted(name_in(cell).lower().split(";")))


def _check_factor(sheet: Sheet, name: str, cells: Sequence[str], collector: Collector) -> None:
    topic = name.removeprefix("factor value")
    twins = [(kind + topic, column) for kind in ("characteristics", "comment") for column in sheet.all(kind + topic)]
    if not twins:
        collector.report(LOOSE_FACTOR, sheet.line, f"There is a {name}, but no characteristics{topic}.", name)
        return
    if any(list(twin) == list(cells) for _, twin in twins):
        return
    plain = {cell: _plain(cell) for column in (cells, *(twin for _, twin in twins)) for cell in set(column)}
    twin, said = twins[0]
    groups = {plain[cell] for cell in set(said)} - set(GAPS)
    for index, cell in enumerate(cells):
        if cell not in GAPS and all(plain[twin[index]] != plain[cell] for _, twin in twins):
            rule = WRONG_FACTOR if plain[cell] in groups and said[index] not in GAPS else LOOSE_FACTOR
            collector.report(
                rule, sheet.lines[index], f"{name} is {quote(cell)}, but {twin} is {quote(said[index])}.", name
            )

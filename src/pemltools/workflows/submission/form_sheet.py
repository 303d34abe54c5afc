"""The sample sheet of a form: its rows, what each empty cell stands for, and the cells that are at fault."""

import csv
import io
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pemltools.core.errors import PemlError, UsageError
from pemltools.core.notes import Notes
from pemltools.core.wording import naturally, quote
from pemltools.formats.base.toml_file import as_texts
from pemltools.formats.experiment.px import PxTerm
from pemltools.formats.experiment.sdrf.columns import UNKNOWN, UNLABELLED
from pemltools.io.source import Source
from pemltools.validation.submission.terms import COLUMN_OF, UnknownName, resolve
from pemltools.workflows.submission import form
from pemltools.workflows.submission.design import CLASHES, Assay, design_of, labels_of
from pemltools.workflows.submission.form import Fields
from pemltools.workflows.submission.manifest import OF_A_CHANNEL, Item
from pemltools.workflows.submission.outline import Outline
from pemltools.workflows.submission.samples import as_sdrf_says

COLUMNS = {
    "sample": "Sample",
    "condition": "Condition",
    "replicate": "Replicate",
    "fraction": "Fraction",
    "species": "Species",
    "tissue": "Tissue",
    "cell_type": "Cell type",
    "disease": "Disease",
    "run": "Name in the results",
    "instrument": "Instrument",
}
_TABLE = "design.table"


class SheetOfAForm(NamedTuple):
    rows: list[dict[str, Any]]
    """Each has its path, its label, the key of each cell, and what each stands for if it is empty."""
    faults: Fields
    clashes: list[str]
    """The keys of the cells that the table of the design contradicts."""
    hidden: int
    """How many cells are kept for runs and channels that have no row now."""


def sheet_of(fields: Fields, file_named: Callable[[str], Path | None]) -> SheetOfAForm:
    """`file_named` finds the table of the design."""
    outline = _outline(fields)
    if any(item.type == "experimental_design" for item in outline.files):
        return SheetOfAForm([], {}, [], 0)
    faults: Fields = {}
    design = None
    if name := fields.get(_TABLE, "").replace("\\", "/"):
        try:
            if not (path := file_named(name)):
                raise UsageError(name, f"{quote(name)} is not a file in the folder.", "Correct the path.")
            outline.table = Source(path)
            design = design_of(outline, Notes())
        except PemlError as error:
            faults[_TABLE] = f"{f'Line {error.line}: ' if error.line else ''}{error.cause} {error.remedy}"
            outline.table = None
    design = design or design_of(outline, Notes())
    runs = {item.path: item for item in outline.runs}
    assays = {(assay.item.path, assay.label): assay for assay in design.assays}
    rows = []
    for item in sorted(runs.values(), key=lambda item: naturally(item.path.lower())):
        for label in labels_of(item, outline.labels):
            keys = [_key(item, label, column) for column in COLUMNS]
            stands_for = _stands_for(assays.get((item.path, label)), fields)
            rows.append(
                {"path": item.path, "label": label * (label != UNLABELLED), "keys": keys, "defaults": stands_for}
            )
    shown = {key for row in rows for key in row["keys"]}
    clashes = []
    for fault in design.faults:
        key = _key(runs[fault.path], fault.label, fault.column)
        if key in shown:
            faults[key] = f"{fault.cause} {fault.remedy}"
        else:
            faults[_TABLE] = f"{fault.located} {fault.remedy}"
        if fault.remedy == CLASHES:
            clashes.append(key if fields.get(key) else f"file|{fault.column}|{fault.path}")
    return SheetOfAForm(rows, faults, clashes, _count_hidden(fields, shown, runs))


def _outline(fields: Fields) -> Outline:
    values = form.file_values(fields)
    items = {}
    for path in values:
        channels = [_as_lines(channel) for channel in values[path].get("channels", ())]
        items[path] = Item(path, values[path]["type"], sample=_as_lines(values[path]), channels=channels)
    for path, item in items.items():
        item.uses = [items[other] for other in values[path].get("uses", ())]
    terms = {key: _known_terms(key, fields.get(f"sample.{key}", "")) for key in COLUMN_OF}
    return Outline(list(items.values()), form.usual_labels(fields), terms, fields.get("design.factor", ""), None)


def _as_lines(values: dict[str, Any]) -> Fields:
    return {name: "\n".join(as_texts(value)) for name, value in values.items() if name not in ("channels", "uses")}


def _known_terms(key: str, text: str) -> list[PxTerm]:
    terms = []
    for name in form.items_of(text):
        with suppress(UnknownName):  # its own field says so
            terms.append(resolve(key, name))
    return list(dict.fromkeys(terms))


def _key(item: Item, label: str, column: str) -> str:
    """The fraction, the name and the instrument are those of the whole run."""
    is_of_a_channel = column in OF_A_CHANNEL and (label != UNLABELLED or bool(item.channels))
    return f"file|{column}{f'@{label}' * is_of_a_channel}|{item.path}"


def _stands_for(assay: Assay | None, fields: Fields) -> list[str]:
    if not assay:  # the table of the design leaves this channel out
        return [""] * len(COLUMNS)
    texts = {key: "; ".join(map(as_sdrf_says, terms)) or UNKNOWN for key, terms in assay.terms.items()}
    texts |= {"sample": assay.sample, "condition": assay.condition, "replicate": assay.replicate}
    instruments = form.items_of(fields.get("sample.instrument", ""))
    texts |= {"fraction": assay.fraction, "instrument": instruments[0] if len(instruments) == 1 else ""}
    return [texts.get(column, "") for column in COLUMNS]


def _count_hidden(fields: Fields, shown: set[str], runs: dict[str, Item]) -> int:
    cells = (key for key, text in fields.items() if text and form.path_in(key) and key not in shown)
    names = ((key.split("|")[1].partition("@"), form.path_in(key)) for key in cells)
    return sum(column in COLUMNS and (bool(label) or path not in runs) for (column, _, label), path in names)


def pasted_cells(text: str) -> list[list[str]]:
    """Spreadsheets put a cell with a line break or a tab in quotation marks. In a sample sheet it is one line."""
    try:
        rows = list(csv.reader(io.StringIO(text, newline=""), csv.excel_tab, strict=True))
    except csv.Error:
        cause = "A cell begins with a quotation mark that is never closed, so the rows cannot be told apart."
        raise UsageError("Nothing was pasted", cause, "Remove that quotation mark, and paste again.") from None
    return [[" ".join(cell.split()) for cell in row] or [""] for row in rows]

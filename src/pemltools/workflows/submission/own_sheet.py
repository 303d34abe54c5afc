"""An SDRF file that the user has made: its copy in the submission, and the terms that it adds to the project."""

from collections.abc import Mapping
from pathlib import Path

from pemltools.core.notes import Notes
from pemltools.formats.experiment.px import PxTerm
from pemltools.formats.experiment.sdrf.workbook import write_as_text
from pemltools.formats.tabular.reader import packing_of
from pemltools.io.output import atomic_output
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.validation.engine.fixes import LineEdit
from pemltools.validation.submission.design import data_files, said_in, sheet_in
from pemltools.validation.submission.terms import COLUMN_OF, terms_in_a_cell
from pemltools.workflows.repair.lines import edit_lines


def submitted_name(name: str) -> str:
    """PRIDE's tool reads an SDRF only as text."""
    name = name.removesuffix(".gz")
    if not name.lower().endswith(".xlsx"):
        return name
    stem = name[: -len(".xlsx")]
    return f"{stem}.tsv" if stem.lower().endswith("sdrf") else f"{stem}.sdrf.tsv"


def copy_sheet(source: Source, names: Mapping[str, str], output: Path, notes: Notes) -> None:
    """As text, and with the new `names` of its data files."""
    with atomic_output(output, force=True) as file:
        if packing_of(source.head()):
            write_as_text(source, file)
        else:
            file.writelines(source.chunks())
    cells = data_files(sheet) if names and (sheet := sheet_in(Source(output))) else []
    if edits := [LineEdit("", line, name, names[name], column) for line, column, name in cells if name in names]:
        with Scratch(output.parent, is_file=True) as draft:
            edit_lines(output, edits, draft)
            draft.replace(output)
        notes.detail("Its data files are named as they are submitted.")


def terms_of_the_sheet(source: Source, field: str) -> list[PxTerm]:
    """Those that its cells name beyond doubt."""
    cells = said_in(sheet, COLUMN_OF[field]) if (sheet := sheet_in(source)) else []
    return [terms[0] for cell in cells if len(terms := terms_in_a_cell(field, cell)) == 1]

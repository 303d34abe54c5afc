"""Writes results as mzTab 1.0: of the type Quantification if they have quantities, and else Identification."""

from pemltools.formats.base.results.writing import ResultWriting, note_losses, refuse_cross_links
from pemltools.formats.standards.mztab.quantification import write_reported
from pemltools.formats.standards.mztab.sections import MzTab
from pemltools.model.results.store import Results


def write(results: Results, writing: ResultWriting) -> None:
    refuse_cross_links(results, "mzTab")
    note_losses(results, writing, "mzTab", "further settings", has_amounts=True)
    table = MzTab(results, writing.name, writing.notes, is_of_an_analysis=bool(writing.method))
    if results.amounts.size:
        write_reported(results, table, writing)
    else:
        table.write(writing.file, table.metadata("Identification"), table.proteins())

"""An SDRF sheet that was saved as a workbook."""

from typing import IO

from pemltools.formats.experiment.sdrf.columns import is_header
from pemltools.formats.tabular.reader import table_lines
from pemltools.io.source import Source


def write_as_text(workbook: Source, file: IO[bytes]) -> None:
    """Each row keeps its number."""
    file.writelines(f"{text}\n".encode() for _, text in table_lines(workbook, is_header))

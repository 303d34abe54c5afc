"""`pemltools.read` and `pemltools.write`: whole typed documents."""

from pathlib import Path
from typing import Any

from pemltools.core.errors import WriteError
from pemltools.formats.base.detection import one_source
from pemltools.formats.base.registry import formats
from pemltools.formats.base.typed_documents import read_source
from pemltools.io.output import atomic_output
from pemltools.io.source import StrPath
from pemltools.model.documents.element import Element


def read(path: StrPath) -> Any:
    """Read an mzIdentML, mzML, mzData, PRIDE XML or PEML file into the classes of `pemltools.model`.

    Returns an `MzIdentML`, `MzML`, `MzData`, `ExperimentCollection` or `PEML`, by the file's content.
    The whole document is held in memory.
    Raises `ReadError` rather than drop anything that the classes have no place for.
    """
    return read_source(one_source(path))


def write(document: Element, path: StrPath, *, force: bool = False) -> None:
    """Write a document as UTF-8 XML, gzipped if `path` ends in .gz. The file appears whole or not at all.

    An mzML document that was read with an index gets a new index and checksum. An existing file is kept, with a
    `UsageError`, unless `force` is true.
    """
    format = formats().get(type(document).__name__.lower().replace("experimentcollection", "pride-xml"))
    if format is None or format.xml is None or not isinstance(document, Element):
        cause = f"A {type(document).__name__} is not a complete document."
        raise WriteError(path, cause, "Pass an MzIdentML, MzML, MzData or PEML, such as read() returns.")
    with atomic_output(Path(path), force) as file:
        try:
            format.xml.write(document, file)
        except ValueError as error:
            raise WriteError(path, f"The document cannot be written: {error}.", "Correct that field.") from None

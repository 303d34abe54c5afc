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

    It returns an `MzIdentML`, `MzML`, `MzData`, `ExperimentCollection` or `PEML`. The whole document is held in memory,
    which takes a few times the size of the file. The classes are typed dataclasses, generated from the schemas:

    - A field has the XML name in snake case, in the plural if it is a list. Terms and user parameters that can be mixed
      are one list, `params`.
    - Numbers are `int` and `float`, flags are `bool`, and a list in an attribute is a `tuple`. Dates, the values of
      terms and base64 arrays are `str`. An optional attribute that is absent is `None`.
    - mzIdentML 1.1 to 1.3 share their classes, and `version` decides the namespace that is written. 1.0 has its own.

    It raises `ReadError` if the file lacks something that the classes require, or has something that they cannot hold.
    """
    return read_source(one_source(path))


def write(document: Element, path: StrPath, *, force: bool = False) -> None:
    """Write a document as UTF-8 XML, gzipped if `path` ends in .gz.

    Reading and then writing keeps every element and attribute, and the spelling of each number. Comments, white space
    between elements and namespace prefixes are not kept. An indexed mzML file gets a new index and checksum.

    It checks the types of the fields, but does not validate: you must keep `count` attributes and references right. It
    never leaves a partial file, and replaces an existing one only with `force=True`.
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

"""Reads a PEML document for further work, and refuses one whose references do not hold."""

from typing import TYPE_CHECKING

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.base.detection import detect
from pemltools.formats.base.streams import Reading
from pemltools.io.source import Source
from pemltools.validation.api import validate_source
from pemltools.validation.engine.findings import Level
from pemltools.validation.engine.options import Options
from pemltools.validation.peml.files import NOT_FOLLOWING

if TYPE_CHECKING:
    from pemltools.model.documents.peml import PEML


def load_valid_experiment(source: Source, notes: Notes) -> "PEML":
    format = detect(source).format
    if format.experiment is None:
        raise ReadError(source, f"This is {format.title}, not PEML.", "Start a document with pemltools peml new.")
    for finding in validate_source(source, Options(ignore=NOT_FOLLOWING)).findings if format.xml else ():
        if finding.level is Level.ERROR:
            raise ReadError(
                source,
                finding.message,
                f"{finding.hint} {mention('pemltools validate')} lists all faults.",
                finding.line,
            )
    return format.experiment.read(Reading(source, notes=notes))

"""SDRF is checked by reading it. Its vocabularies and templates are not checked."""

from pemltools.core.errors import ReadError
from pemltools.formats.experiment.sdrf import SDRF
from pemltools.formats.streams import DAMAGED, Reading
from pemltools.io.source import Source
from pemltools.validation import rules
from pemltools.validation.collector import Collector
from pemltools.validation.engine import TEXT_VALIDATORS
from pemltools.validation.options import Options

DAMAGED_ROW = rules.content.error("SDRF-001", "A row of an SDRF file cannot be read.", "Mend the row.")


def validate_sdrf(source: Source, options: Options, collector: Collector) -> None:
    assert SDRF.experiment
    try:
        SDRF.experiment.read(Reading(source))
    except ReadError as error:
        if error.kind != DAMAGED:
            raise
        collector.report(DAMAGED_ROW, error.line, error.cause, hint=error.remedy)


TEXT_VALIDATORS[SDRF.name] = validate_sdrf

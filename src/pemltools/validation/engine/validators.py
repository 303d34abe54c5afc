"""Which formats have checks. A file of any other is read, and its verdict says so."""

from collections.abc import Callable

from pemltools.formats.base.contracts import Detected
from pemltools.io.source import Source
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.options import Options

NO_CHECKLIST = rules.checklist.unchecked(
    "MIAPE-003", "There is no MIAPE checklist for the format.", "Convert the file to mzML or mzIdentML, and check that."
)

Validator = Callable[[Source, Detected, Options, Collector], None]
_VALIDATORS: dict[str, Validator] = {}


def validates(*formats: str) -> Callable[[Validator], Validator]:
    """Registers the checks of formats that have no document classes, and so do not bring their schema along."""

    def register(validator: Validator) -> Validator:
        _VALIDATORS.update(dict.fromkeys(formats, validator))
        return validator

    return register


def validator_of(format: str) -> Validator | None:
    return _VALIDATORS.get(format)

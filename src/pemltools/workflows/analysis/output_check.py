"""Checks an mzIdentML output that has parts of an mzIdentML source in it, and so may have its faults."""

from pemltools.io.source import Source
from pemltools.validation.api import validate_source
from pemltools.validation.engine.findings import Finding, Layer, Level
from pemltools.validation.engine.options import Options

WINDOWS_PATH = "XSD-010"


def errors_in(source: Source) -> list[Finding]:
    """With the one warning that strict validators count as an error."""
    findings = validate_source(source, Options()).findings
    return [
        f for f in findings if (f.level is Level.ERROR and f.layer is not Layer.CROSS_FILE) or f.code == WINDOWS_PATH
    ]

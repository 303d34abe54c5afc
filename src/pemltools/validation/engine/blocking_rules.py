"""Which errors of a format do not affect an import or a submission. They stay errors, but do not stop that work."""

from pemltools.validation.engine.findings import Layer, Use
from pemltools.validation.engine.rules import Rule

_ANY_USE = (Use.SUBMISSION, Use.IMPORT)
_INDEX = ("MZXML-010", "MZXML-011", "MZXML-012", "PEPXML-001")
# These leave in doubt what a row says. All other faults of the two are of a kind that our readers read past.
_SPOIL_AN_IMPORT = {
    "mztab": "MZTAB-004 MZTAB-005 MZTAB-018 MZTAB-025 MZTAB-031 MZTAB-041 MZTAB-061",
    "sdrf": "SDRF-001 SDRF-031 SDRF-042 SDRF-060 SDRF-061 SDRF-064",
}


def harmless_to(format: str, rule: Rule) -> tuple[Use, ...]:
    if format in ("mzxml", "pepxml"):
        # PRIDE holds neither to a schema, and we have read each record, without the index.
        return _ANY_USE if rule.layer is Layer.SCHEMA or rule.code in _INDEX else ()
    if format == "fasta":
        # A database that was searched is a record of that search, and must not be changed to be kept.
        return _ANY_USE if rule.code in ("FASTA-003", "FASTA-004") else ()
    if format in _SPOIL_AN_IMPORT and rule.layer not in (Layer.XML, Layer.CROSS_FILE):
        return () if rule.code in _SPOIL_AN_IMPORT[format] else (Use.IMPORT,)
    return ()

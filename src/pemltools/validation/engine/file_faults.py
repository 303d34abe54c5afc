"""Faults of a file as a whole, and of its XML: those that the readers meet."""

from pemltools.core.errors import ReadError
from pemltools.formats.base.contracts import Format
from pemltools.io.source import Source
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector

WRONG_SUFFIX = rules.xml.warning(
    "FILE-005", "The file's suffix belongs to another format.", "Rename the file: most programs rely on the suffix."
)
OUR_FAULT = rules.xml.error(
    "FILE-006",
    "The file could not be checked, because of a bug in pemltools.",
    "Please report it. pemltools.validate(path) in Python shows where it happens.",
)
NOT_READ = rules.xml.unchecked(
    "FILE-009", "A folder holds a raw run that pemltools cannot read.", "To check it, convert it to mzML."
)
BY_KIND = {
    "empty": rules.xml.error("FILE-001", "The file is empty.", "Copy or export it again."),
    "unrecognised": rules.xml.error(
        "FILE-002", "The file is not in a format that pemltools validates.", "Convert it first."
    ),
    "vendor": rules.xml.error(
        "FILE-007", "The file is in a vendor format that pemltools cannot read.", "Convert it to mzML first."
    ),
    "unreadable": rules.xml.error("FILE-003", "The file cannot be opened or decompressed.", "Copy it again."),
    "limit": rules.xml.error("FILE-004", "The file exceeds a limit on input.", "Check where it came from."),
    "version": rules.xml.error("FILE-008", "The file has a newer version than pemltools knows.", "Upgrade pemltools."),
    "malformed": rules.xml.error("XML-001", "The XML is not well-formed.", "Correct the line, and validate again."),
    "truncated": rules.xml.error("XML-002", "The file ends too early.", "Copy or export it again."),
    "encoding": rules.xml.error("XML-003", "The bytes are not in the declared encoding.", "Save the file as UTF-8."),
    "ampersand": rules.xml.error("XML-004", "An & is not escaped.", "Write it as &amp;."),
    "control-character": rules.xml.error("XML-005", "A character is forbidden in XML.", "Replace it with a space."),
    "declaration": rules.xml.error("XML-006", "White space precedes the XML declaration.", "Delete it."),
    "external": rules.xml.error("XML-007", "An entity refers to another file or address.", "Put its text in the file."),
    "bom": rules.xml.warning("XML-008", "The file starts with a UTF-8 byte order mark.", "Save it without one."),
    "doctype": rules.xml.warning("XML-009", "The file has a DOCTYPE declaration.", "Delete it."),
    "garbled": rules.xml.warning("XML-010", "Text looks like UTF-8 under another declared encoding.", "Declare UTF-8."),
}


def report(collector: Collector, fault: ReadError, was_read_past: bool = False) -> None:
    """What the reader can get past, `repair` can write as it was read."""
    repairable = was_read_past and fault.kind not in ("doctype", "garbled")
    collector.report(BY_KIND[fault.kind], fault.line, fault.cause, hint=fault.remedy, repairable=repairable)


def check_suffix(source: Source, actual: Format, claimed: Format | None, collector: Collector) -> None:
    if claimed and claimed is not actual and not claimed.is_fallback:
        message = f"The name {source.name} says {claimed.title}, but the content is {actual.title}."
        collector.report(WRONG_SUFFIX, None, message)

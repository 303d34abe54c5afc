"""MGF: structure, parameters and peaks."""

import re

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.wording import plural, quote
from pemltools.formats.base.contracts import Detected
from pemltools.formats.base.spectra.peak_text import Peaks, parse_peaks
from pemltools.formats.spectra.mgf.parser import Block, MgfParser
from pemltools.io.source import Source
from pemltools.validation.common import peaks
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.fixes import LineEdit
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.validators import validates

content = rules.content
_BY_KIND = {
    "structure": content.error("MGF-001", "BEGIN IONS and END IONS do not pair up.", "Add the one that is missing."),
    "truncated": content.error("MGF-002", "The file ends inside a spectrum.", "Copy or export it again."),
    "value": content.error("MGF-003", "PEPMASS, CHARGE or RTINSECONDS cannot be read.", "Correct the value."),
    "peak": content.error("MGF-004", "A line in a spectrum is not a peak.", "Correct or delete the line."),
    "stray-text": content.warning("MGF-005", "A line is neither parameter nor comment.", "Start it with #."),
    "repeated": content.warning("MGF-006", "A spectrum has two values for one parameter.", "Delete one."),
    "scans": content.warning("MGF-007", "SCANS is not a scan number or range.", "Correct it."),
    "fingerprint": content.warning("MGF-013", "There are peaks outside any spectrum.", "Only Mascot reads those."),
}
NO_PRECURSOR = content.error("MGF-008", "A spectrum has no PEPMASS, or one of 0 or less.", "Give the precursor's m/z.")
NO_PEAKS = content.warning("MGF-009", "A spectrum has no peaks.", "Some search engines stop at this; delete it if so.")
SAME_TITLE = content.warning(
    "MGF-010", "Two spectra have the same title.", "Make titles unique: results are often linked to spectra by them."
)
ODD_INTENSITY = content.warning(
    "MGF-011", "A peak has no intensity, or a negative one.", "Check that no column is lost."
)
ODD_VALUE = content.warning("MGF-012", "A time is negative, or two charges disagree.", "Correct the value.")


@validates("mgf")
def validate_mgf(source: Source, detected: Detected, options: Options, collector: Collector) -> None:
    def on_fault(fault: ReadError) -> None:
        rule = _BY_KIND["value" if fault.kind == "comma" else fault.kind]
        mended = {"comma": parser.with_points, "value": _without_plus(*parser.last_parameter)}.get(fault.kind)
        if mended and fault.line:
            collector.mend(LineEdit(rule.code, fault.line, parser.last_parameter[1], mended))
        collector.report(rule, fault.line, fault.cause, fault.remedy, fault.remedy, bool(mended))

    parser = MgfParser(source, on_fault)
    titles: dict[str, int] = {}
    for block in parser:
        name = f"spectrum {quote(block.title)}" if block.title else "this spectrum"
        if block.title and titles.setdefault(block.title, block.line) != block.line:
            message = f"The title {quote(block.title)} is also used by the spectrum on line {titles[block.title]}."
            collector.report(SAME_TITLE, block.fields["TITLE"][1], message)
        if "PEPMASS" not in block.fields and "PRECURSOR" not in parser.defaults.fields:
            collector.report(NO_PRECURSOR, block.line, f"There is no PEPMASS in {name}.")
        _check_parameters(block, name, collector)
        _check_peaks(parse_peaks(source, block.peaks, on_fault), block, name, collector)


def _without_plus(key: str, value: str) -> str | None:
    return value[:-1] if key == "RTINSECONDS" and re.fullmatch(r"[0-9]+(?:\.[0-9]*)?\+", value) else None


def _check_parameters(block: Block, name: str, collector: Collector) -> None:
    for mz, _, charges in block.precursors:
        if mz <= 0:
            collector.report(NO_PRECURSOR, block.fields["PEPMASS"][1], f"The PEPMASS of {name} is {mz:g}.", "value")
        if charges and "CHARGE" in block.fields and len(block.precursors) == 1 and charges[0] not in block.charges:
            stated, line = block.fields["CHARGE"]
            collector.report(ODD_VALUE, line, f"The CHARGE of {name} is {stated}, but its PEPMASS has {charges[0]}.")
    if (block.seconds or 0) < 0:
        collector.report(ODD_VALUE, block.fields["RTINSECONDS"][1], f"The time of {name} is {block.seconds:g}.", "time")


def _check_peaks(parsed: Peaks, block: Block, name: str, collector: Collector) -> None:
    if not block.peaks:
        collector.report(NO_PEAKS, block.line, f"There are no peaks in {name}.")
        return
    line = block.peaks[0][0]
    for rule, clause in peaks.axis_faults(parsed.mz):
        if rule is not peaks.UNSORTED:  # Mascot asks for no order, and some writers sort by intensity
            collector.report(rule, line, f"The m/z column of {name} {clause}.", hint="Correct or delete the peak.")
    if odd := len(parsed.intensity) - int(np.count_nonzero(parsed.intensity >= 0)):
        collector.report(
            ODD_INTENSITY, line, f"In {name}, the intensity of {plural(odd, 'peak')} is missing or negative."
        )

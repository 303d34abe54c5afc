"""mzData: arrays, and references between spectra."""

import numpy as np

from pemltools.core.wording import plural
from pemltools.io import arrays
from pemltools.io.arrays import ArrayError, Encoding
from pemltools.io.node import Node
from pemltools.model.values import to_float, to_int
from pemltools.validation.common import peaks
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Context, on

UNEQUAL_ARRAYS = rules.content.error(
    "MZDATA-001", "A spectrum has different numbers of intensities and m/z values.", "Convert the raw file again."
)
UNKNOWN_PARENT = rules.content.warning(
    "MZDATA-002",
    "A precursor refers to a spectrum that is not in the file.",
    "That is to be expected if the survey scans were left out; otherwise correct spectrumRef.",
)
UNKNOWN_ARRAY = rules.content.warning(
    "MZDATA-003", "A description refers to an array that its spectrum lacks.", "Correct supDataArrayRef."
)
IMPOSSIBLE_VALUE = rules.content.error(
    "MZDATA-004", "A scan range is reversed, or an MS level negative.", "Correct it."
)
STRAY_BYTES = rules.content.warning(
    "MZDATA-005",
    "An array has a few extra bytes after its stated values.",
    "Most programs ignore them; convert the file to be sure.",
)

_NAMES = {"mzArrayBinary": "m/z array", "intenArrayBinary": "intensity array", "supDataArrayBinary": "further array"}


class MzData(Check, formats=("mzdata", "pride-xml")):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._ids: set[int | None] = set()
        self._references: list[tuple[int, int]] = []

    @on("spectrum")
    def spectrum(self, node: Node) -> None:
        self._ids.add(to_int(node.attrs.get("id")))
        lengths = {child.tag: self._array(child, node) for child in node.children if child.tag in _NAMES}
        mz = lengths.get("mzArrayBinary")
        intensity = lengths.get("intenArrayBinary")
        if mz is not None and intensity is not None and mz != intensity:
            message = f"{self.context.name(node)} has {mz} m/z values, but {intensity} intensities."
            self.report(UNEQUAL_ARRAYS, node, message)
        further = {to_int(child.attrs.get("id")) for child in node.children if child.tag.startswith("supDataArray")}
        for description in node.findall("supDesc"):
            if (wanted := to_int(description.attrs.get("supDataArrayRef"))) is not None and wanted not in further:
                self.report(UNKNOWN_ARRAY, description, f"{self.context.name(node)} has no further array {wanted}.")

    def _array(self, holder: Node, spectrum: Node) -> int | None:
        """Check one array, and return its true length if it has one."""
        if (data := holder.find("data")) is None:
            return None
        name, attrs = _NAMES[holder.tag], data.attrs
        subject = f"The {name} of {self.context.name(spectrum)}"
        stated = to_int(attrs.get("length"))
        try:
            stored = arrays.from_base64(data.text)
        except ArrayError as error:
            self.report(peaks.NOT_BASE64, data, f"{subject} {error}.")
            return None
        order = {"little": "<", "big": ">"}.get(attrs.get("endian", ""))
        width = {"32": 4, "64": 8}.get(attrs.get("precision", ""))
        if order is None or width is None:
            return None
        encoding = Encoding(np.dtype(f"{order}f{width}"))
        if stated is not None and 0 < (stray := len(stored) - stated * width) < 3:  # base64 padded wrongly
            self.report(STRAY_BYTES, data, f"{subject} has {plural(stray, 'byte')} after its {stated} values.")
            stored = stored[:-stray]
        try:
            values = arrays.decode(stored, encoding)
        except ArrayError as error:
            hint = peaks.likely_encoding(stored, encoding, stated or 0)
            self.report(peaks.UNDECODABLE, data, f"{subject} {error}.", name, hint)
            return None
        if stated is not None and stated != len(values):
            fix = None
            if stated in (len(stored), len(data.text.strip())):
                fix = fixes.set_attributes(data, length=len(values))
                hint = f'The length counts values, not bytes or characters: write length="{len(values)}".'
            else:
                hint = peaks.likely_encoding(stored, encoding, stated)
            message = f"{subject} has length {stated}, but holds {plural(len(values), 'value')}."
            self.report(peaks.WRONG_LENGTH, data, message, name, hint, fix)
            return None
        if holder.tag != "supDataArrayBinary":
            for rule, clause in (peaks.axis_faults if holder.tag == "mzArrayBinary" else peaks.intensity_faults)(
                values
            ):
                self.report(rule, data, f"{subject} {clause}.", name)
        return len(values)

    @on("spectrumInstrument")
    def settings(self, node: Node) -> None:
        start = to_float(node.attrs.get("mzRangeStart"))
        stop = to_float(node.attrs.get("mzRangeStop"))
        if start and stop and start > stop:
            self.report(IMPOSSIBLE_VALUE, node, f"{self.context.name(node)} runs from {start:g} down to {stop:g}.")
        if (level := to_int(node.attrs.get("msLevel")) or 0) < 0:
            self.report(IMPOSSIBLE_VALUE, node, f"{self.context.name(node)} has msLevel {level}.", "level")

    @on("precursor")
    def precursor(self, node: Node) -> None:
        # The attribute is required, so writers put 0 or -1 for "none".
        if (parent := to_int(node.attrs.get("spectrumRef")) or 0) > 0 and parent not in self._ids:
            self._references.append((parent, node.line))

    def finish(self) -> None:
        for parent, line in self._references:
            if parent not in self._ids:
                self.context.collector.report(UNKNOWN_PARENT, line, f"The spectrumRef {parent} matches no spectrum.")

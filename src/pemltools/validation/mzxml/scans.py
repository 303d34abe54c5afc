"""mzXML: the structure, and what the scans say of themselves and of each other."""

from pemltools.core.wording import plural, quote
from pemltools.formats.base.contracts import Detected
from pemltools.formats.spectra.mzxml.layout import LAYOUT
from pemltools.io.node import Node
from pemltools.io.source import Source
from pemltools.model.values import to_float, to_int
from pemltools.validation.common.read_spectra import read_spectra
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Context, on
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.validators import validates
from pemltools.validation.engine.xml_documents import check_document

WRONG_COUNT = rules.content.warning(
    "MZXML-001", "scanCount is not the number of scans.", "Correct the count, if no scan is missing."
)
LOOSE_PRECURSOR = rules.content.warning(
    "MZXML-002",
    "A fragment scan has no precursor, or refers to a scan that is missing or not of a lower MS level.",
    "Correct it. If that scan was filtered out, nothing is wrong with the spectrum.",
)
WRONG_SIZE = rules.content.warning(
    "MZXML-003", "compressedLen is not the size of the compressed peaks.", "Correct it: some readers rely on it."
)
IMPOSSIBLE = rules.content.error("MZXML-004", "A precursor's m/z is negative or not a number.", "Correct the value.")


@validates("mzxml")
def validate_mzxml(source: Source, detected: Detected, options: Options, collector: Collector) -> None:
    check_document(source, detected, options, collector, LAYOUT, "mzxml")
    read_spectra(source, detected.format, collector, was_parsed=True)


class Scans(Check, formats=("mzxml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._count = 0
        self._levels: dict[int | None, int] = {}
        self._cited: list[tuple[int, int, str, int]] = []
        """Line, cited scan, and the number and level of the scan that cites, for those that are not known yet."""

    @on("scan")
    def scan(self, node: Node) -> None:
        number = node.attrs.get("num", "")
        level = to_int(node.attrs.get("msLevel")) or 1
        self._count += 1
        self._levels[to_int(number)] = level
        precursors = node.findall("precursorMz")
        if level > 1 and not precursors:
            self.report(LOOSE_PRECURSOR, node, f"Scan {number} is of level {level}, but has no <precursorMz>.", "none")
        for precursor in precursors:
            if (mz := to_float(precursor.text)) is not None and not mz >= 0:
                self.report(IMPOSSIBLE, precursor, f"The precursorMz of scan {number} is {quote(precursor.text)}.")
            cited = to_int(precursor.attrs.get("precursorScanNum"))
            if cited and self._levels.get(cited, level) >= level:
                self._cited.append((precursor.line, cited, number, level))

    @on("peaks")
    def peaks(self, node: Node) -> None:
        stated = to_int(node.attrs.get("compressedLen"))
        if node.attrs.get("compressionType") == "zlib" and stated is not None:
            actual = len("".join(node.text.split()).rstrip("=")) * 3 // 4
            if actual and stated != actual:
                message = f"The compressedLen is {stated}, but the peaks are {plural(actual, 'byte')}."
                self.report(WRONG_SIZE, node, message, fix=fixes.set_attributes(node, compressedLen=actual))

    @on("msRun")
    def run(self, node: Node) -> None:
        if (stated := to_int(node.attrs.get("scanCount"))) not in (None, self._count):
            message = f"The scanCount is {stated}, but the run holds {plural(self._count, 'scan')}."
            self.report(WRONG_COUNT, node, message, fix=fixes.set_attributes(node, scanCount=self._count))
        for line, cited, number, level in self._cited:
            if (cited_level := self._levels.get(cited)) is None or cited_level >= level:
                what = f"is of level {cited_level}" if cited_level else "is not in the file"
                message = f"Scan {number}, of level {level}, has its precursor in scan {cited}, which {what}."
                self.context.collector.report(LOOSE_PRECURSOR, line, message, cited_level is None)

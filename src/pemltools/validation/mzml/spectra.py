"""mzML: whether a run and its spectra describe themselves consistently."""

import re
from collections import Counter

from pemltools.core.wording import quote
from pemltools.io.node import Node
from pemltools.model.values import to_float, to_int
from pemltools.validation.common.native_ids import IdFormat, declared_format
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Context, Plan, on
from pemltools.vocab import cv

WRONG_INDEX = rules.content.error(
    "MZML-020", "Spectra or chromatograms are not numbered 0, 1, 2 and so on.", "Renumber the index attributes from 0."
)
ID_FORMAT = rules.content.warning(
    "MZML-021",
    "A spectrum's id does not fit the native id format of its source file.",
    "Declare the format that the ids have, so that search results can be linked to the spectra.",
)
LEVEL_CONFLICT = rules.content.error(
    "MZML-022", "The MS level contradicts the spectrum's type.", "Correct the one that is wrong."
)
NO_PRECURSOR = rules.content.warning(
    "MZML-023", "A fragment spectrum has no precursor.", "Add it: search engines skip spectra without one."
)
_WITHOUT_A_PRECURSOR = frozenset(
    (cv.PRECURSOR_ION_SPECTRUM, cv.CONSTANT_NEUTRAL_LOSS_SPECTRUM, cv.CONSTANT_NEUTRAL_GAIN_SPECTRUM)
)
IMPOSSIBLE_VALUE = rules.content.error(
    "MZML-024", "A scan window is reversed, or an m/z or MS level is impossible.", "Correct the value."
)
ODD_VERSION = rules.content.warning("MZML-025", "The version does not match the namespace.", 'Write version="1.1.0".')
ODD_SOURCE_CHECKSUM = rules.content.warning(
    "MZML-026", "The checksum of a source file is malformed.", "Compute it from the source file, or delete the term."
)

_CHECKSUM_DIGITS = {cv.MD5: 32, cv.SHA_1: 40, cv.SHA_256: 64}


class MzmlSpectra(Check, formats=("mzml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._id_formats: dict[str | None, IdFormat | None] = {}
        self._default_source: str | None = None
        self._seen: Counter[str] = Counter()
        self._last_index: dict[str, int] = {}

    def start(self, node: Node, path: str, plan: Plan) -> None:
        if node.tag == "run":
            only = next(iter(self._id_formats)) if len(self._id_formats) == 1 else None
            self._default_source = node.attrs.get("defaultSourceFileRef", only)
        elif node.tag == "mzML" and not re.fullmatch(r"1\.1(\.\d+)?", node.attrs.get("version", "1.1")):
            message = f"The version is {quote(node.attrs['version'])}, but the namespace belongs to mzML 1.1."
            plan.report(ODD_VERSION, node, message, fix=fixes.set_attributes(node, version="1.1.0"))

    @on("sourceFile")
    def source_file(self, node: Node) -> None:
        self._id_formats[node.attrs.get("id")] = declared_format(node, self.context.vocabulary)
        for accession, digits in _CHECKSUM_DIGITS.items():
            value = node.value(accession)
            if value is not None and not re.fullmatch(f"[0-9a-fA-F]{{{digits}}}", value):
                message = (
                    f"{self.context.vocabulary.label(accession)} is {quote(value)}, not {digits} hexadecimal digits."
                )
                self.report(ODD_SOURCE_CHECKSUM, node.terms[accession], message)

    @on("spectrum", "chromatogram")
    def numbering(self, node: Node) -> None:
        index = to_int(node.attrs.get("index"))
        position = self._seen[node.tag]
        self._seen[node.tag] = position + 1
        if index is None:
            return
        # One gap shifts all that follow, and is reported once.
        if index != position and (index - 1 != self._last_index.get(node.tag) or self.context.edits is not None):
            message = f"{self.context.name(node)} has index {index}, but is number {position}, counting from 0."
            self.report(WRONG_INDEX, node, message, node.tag, fix=fixes.set_attributes(node, index=position))
        self._last_index[node.tag] = index

    @on("spectrum")
    def spectrum(self, node: Node) -> None:
        attrs = node.attrs
        id_format = self._id_formats.get(attrs.get("sourceFileRef", self._default_source))
        if id_format and "id" in attrs and not id_format.fits(attrs["id"]):
            message = f"The id {quote(attrs['id'])} does not fit {id_format.term}, which is {id_format.example}."
            self.report(ID_FORMAT, node, message, id_format.term)
        if (level := to_int(node.value(cv.MS_LEVEL))) is None:
            return
        if level < 0:
            self.report(
                IMPOSSIBLE_VALUE, node.terms[cv.MS_LEVEL], f"{self.context.name(node)} has ms level {level}.", 0
            )
        elif level > 1 and cv.MS1_SPECTRUM in node.terms:
            self.report(
                LEVEL_CONFLICT, node, f"{self.context.name(node)} has ms level {level}, but is an MS1 spectrum."
            )
        elif level > 1 and not node.find("precursorList") and _WITHOUT_A_PRECURSOR.isdisjoint(node.terms):
            self.report(NO_PRECURSOR, node, f"{self.context.name(node)} has ms level {level}, but no precursor.")

    @on("scanWindow")
    def scan_window(self, node: Node) -> None:
        lower = to_float(node.value(cv.SCAN_WINDOW_LOWER_LIMIT))
        upper = to_float(node.value(cv.SCAN_WINDOW_UPPER_LIMIT))
        if lower is not None and upper is not None and lower > upper:
            self.report(IMPOSSIBLE_VALUE, node, f"{self.context.name(node)} runs from {lower:g} down to {upper:g}.", 1)

    @on("selectedIon")
    def selected_ion(self, node: Node) -> None:
        if (mz := to_float(node.value(cv.SELECTED_ION_MZ))) is not None and mz < 0:
            self.report(
                IMPOSSIBLE_VALUE, node.terms[cv.SELECTED_ION_MZ], f"{self.context.name(node)} has m/z {mz:g}.", 2
            )

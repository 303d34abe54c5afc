"""mzML: the binary arrays of spectra and chromatograms."""

from functools import partial
from typing import NamedTuple

from pemltools.core.wording import listing, plural
from pemltools.formats.spectra.mzml.arrays import encoding_of, terms_of
from pemltools.io import arrays
from pemltools.io.arrays import ArrayError, Encoding
from pemltools.io.node import Node
from pemltools.model.values import to_int
from pemltools.validation.common import peaks
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Check, Plan
from pemltools.validation.engine.fixes import Fix
from pemltools.vocab import cv

WRONG_ENCODED_LENGTH = rules.content.warning(
    "MZML-001", "encodedLength is not the length of the base64 text.", "Correct it: some readers rely on it."
)
CONFLICTING_TERMS = rules.content.error(
    "MZML-002", "An array has two number types or two compressions.", "Keep only the correct term."
)
MISSING_ARRAY = rules.content.warning(
    "MZML-003", "A spectrum or chromatogram lacks an array, or has one twice.", "Check the arrays' type terms."
)
NOT_DECODED = rules.content.unchecked(
    "MZML-004", "An array has an encoding that is not decoded.", "Convert to zlib, which every program reads."
)


class _Array(NamedTuple):
    node: Node
    binary: Node
    kind: str
    name: str
    encoding: Encoding | None


class MzmlArrays(Check, formats=("mzml",)):
    def end(self, node: Node, path: str, plan: Plan) -> None:
        if node.tag not in ("spectrum", "chromatogram"):
            return
        nodes = node.findall("binaryDataArrayList", "binaryDataArray")
        arrays = [self._describe(array, binary, plan) for array in nodes if (binary := array.find("binary"))]
        kinds = [array.kind for array in arrays]
        label = self.context.vocabulary.label
        axis = (
            cv.TIME_ARRAY
            if node.tag == "chromatogram"
            else cv.WAVELENGTH_ARRAY
            if cv.WAVELENGTH_ARRAY in kinds
            else cv.MZ_ARRAY
        )
        # A chromatogram may trace pressure or flow rather than intensity.
        lacking = [
            kind for kind in ((axis,) if axis == cv.TIME_ARRAY else (axis, cv.INTENSITY_ARRAY)) if kind not in kinds
        ]
        if arrays and lacking and "" not in kinds:
            plan.report(MISSING_ARRAY, node, f"<{node.tag}> has no {listing(map(label, lacking))}.")
        for kind in sorted({kind for kind in kinds if kinds.count(kind) > 1} - {"", cv.NON_STANDARD_DATA_ARRAY}):
            plan.report(MISSING_ARRAY, node, f"<{node.tag}> has more than one {label(kind)}.")
        # With ion mobility, a spectrum is many scans end to end, and its m/z values start again with each.
        may_be_unsorted = any("mobility" in array.name or "drift" in array.name for array in arrays)
        if len(arrays) == len(nodes):
            plan.call(partial(self._check, arrays, may_be_unsorted), node)

    def _describe(self, array: Node, binary: Node, plan: Plan) -> _Array:
        vocabulary = self.context.vocabulary
        kind = next((term for term in array.terms if cv.BINARY_DATA_ARRAY in vocabulary.ancestors(term)), "")
        term = vocabulary.get(kind)
        try:
            encoding = encoding_of(array.terms)
        except ArrayError as error:
            plan.report(CONFLICTING_TERMS, array, f"An array {error}.")
            encoding = None
        else:
            unusual = [
                accession for accession in array.terms if vocabulary.is_a(accession, cv.BINARY_DATA_COMPRESSION_TYPE)
            ]
            if (
                encoding is None
                and unusual
                and any(vocabulary.is_a(accession, cv.BINARY_DATA_TYPE) for accession in array.terms)
            ):
                message = f"Arrays with {listing(map(vocabulary.label, array.terms), 'and')} were not decoded."
                plan.report(NOT_DECODED, array, message)
        return _Array(array, binary, kind, term.name if term else "array", encoding)

    def _check(self, described: list[_Array], may_be_unsorted: bool, record: Node) -> None:
        stated = to_int(record.attrs.get("defaultArrayLength"))
        mismatched: list[tuple[_Array, int, bytes]] = []
        for array in described:
            node, binary, kind, name, encoding = array
            attrs, text = node.attrs, binary.text
            if attrs.get("encodedLength") != str(len(text)):
                self._encoded_length(array, record)
            try:
                stored = arrays.from_base64(text)
            except ArrayError as error:
                self.report(peaks.NOT_BASE64, binary, f"{self._subject(array, record)} {error}.")
                continue
            if encoding is None:
                continue
            length = to_int(attrs["arrayLength"]) if "arrayLength" in attrs else stated
            try:
                values = arrays.decode(stored, encoding, length or 0)
            except ArrayError as error:
                hint = peaks.likely_encoding(stored, encoding, length or 0)
                self.report(
                    peaks.UNDECODABLE,
                    node,
                    f"{self._subject(array, record)} {error}.",
                    name,
                    hint,
                    self._relabelling(array, stored, length or 0),
                )
                continue
            if len(values) != length and length is not None:
                mismatched.append((array, len(values), stored))
                continue
            if kind in (cv.MZ_ARRAY, cv.TIME_ARRAY):
                faults = peaks.axis_faults(values, kind == cv.MZ_ARRAY)
            elif kind == cv.INTENSITY_ARRAY:
                faults = peaks.intensity_faults(values)
            else:
                continue
            for rule, clause in faults:
                if not (may_be_unsorted and rule is peaks.UNSORTED):
                    self.report(rule, node, f"{self._subject(array, record)} {clause}.", name)
        if mismatched or (stated and not described):
            self._lengths(record, stated or 0, described, mismatched)

    def _lengths(
        self, record: Node, stated: int, arrays: list[_Array], mismatched: list[tuple[_Array, int, bytes]]
    ) -> None:
        sharing = [array for array in arrays if "arrayLength" not in array.node.attrs]
        lengths = {length for _, length, _ in mismatched}
        if [array for array, _, _ in mismatched] == sharing and len(lengths) <= 1:
            # If all arrays also fit the stated length in another precision, either statement may be the wrong one.
            is_clear = lengths and not all(self._relabelling(array, stored, stated) for array, _, stored in mismatched)
            fix = fixes.set_attributes(record, defaultArrayLength=min(lengths)) if is_clear else None
            actual = f"its arrays hold {lengths.pop()} values" if lengths else "it has no arrays"
            message = f"The defaultArrayLength of {self.context.name(record)} is {stated}, but {actual}."
            self.report(peaks.WRONG_LENGTH, record, message, fix=fix)
            return
        for array, length, stored in mismatched:
            own_length = to_int(array.node.attrs.get("arrayLength"))
            expected = stated if own_length is None else own_length
            hint = peaks.likely_encoding(stored, array.encoding, expected) if array.encoding else ""
            message = f"{self._subject(array, record)} holds {plural(length, 'value')}, but {expected} are stated."
            self.report(
                peaks.WRONG_LENGTH, array.node, message, array.name, hint, self._relabelling(array, stored, expected)
            )

    def _relabelling(self, array: _Array, stored: bytes, length: int) -> Fix | None:
        """Of the one term that is wrong, unless that is shared with other arrays through a group."""
        if not array.encoding or not (fitting := peaks.fitting_encoding(stored, array.encoding, length)):
            return None
        pairs = [pair for pair in zip(terms_of(array.encoding), terms_of(fitting), strict=True) if pair[0] != pair[1]]
        wrong = array.node.terms.get(pairs[0][0])
        right = self.context.vocabulary.get(pairs[0][1])
        if len(pairs) > 1 or right is None or wrong is None or wrong not in array.node.children:
            return None
        return fixes.set_attributes(wrong, accession=right.accession, name=right.name)

    def _encoded_length(self, array: _Array, record: Node) -> None:
        stated = to_int(array.node.attrs.get("encodedLength"))
        text = array.binary.text
        actual = len("".join(text.split()))
        if stated not in (None, actual, len(text), len(text.strip())):
            message = f"{self._subject(array, record)} has encodedLength {stated}, but {actual} characters."
            self.report(
                WRONG_ENCODED_LENGTH, array.node, message, fix=fixes.set_attributes(array.node, encodedLength=actual)
            )

    def _subject(self, array: _Array, record: Node) -> str:
        return f"The {array.name} of {self.context.name(record)}"

"""What is wrong with an array of numbers, in any format."""

from collections.abc import Iterator

import numpy as np

from pemltools.io import arrays
from pemltools.io.arrays import Array, ArrayError, Encoding
from pemltools.validation.engine import rules
from pemltools.validation.engine.rules import Rule

NOT_BASE64 = rules.schema.error(
    "XSD-013", "An array is not valid base64 text.", "The file was damaged or edited. Convert the raw file again."
)
UNDECODABLE = rules.content.error(
    "PEAK-001", "An array cannot be decoded as its description says.", "Convert the raw file again."
)
WRONG_LENGTH = rules.content.error(
    "PEAK-002", "An array does not have the stated number of values.", "Correct the length, if no values are lost."
)
NOT_FINITE = rules.content.error(
    "PEAK-003", "An m/z, time or intensity is NaN or infinite.", "Check the precision and byte order, or convert again."
)
NEGATIVE_MZ = rules.content.error(
    "PEAK-004", "An m/z value is negative.", "Check the precision and byte order, and that the arrays are not swapped."
)
UNSORTED = rules.content.warning(
    "PEAK-005",
    "The m/z values or times are not in ascending order.",
    "Sort the peaks: many programs assume it without checking.",
)
ABSURD_MZ = rules.content.warning(
    "PEAK-006",
    "The m/z values are beyond any instrument's range.",
    "The byte order or the precision is probably wrong.",
)

_HIGHEST_MZ = 1e9
_LOWEST_MZ = 1e-9


def axis_faults(values: Array, is_mz: bool = True) -> Iterator[tuple[Rule, str]]:
    """The faults of m/z values or times, each with a clause about the array."""
    if not len(values):
        return
    is_sorted = np.count_nonzero(values[1:] >= values[:-1]) == len(values) - 1
    lowest, highest = (float(values[0]), float(values[-1])) if is_sorted else (float(values.min()), float(values.max()))
    if lowest - lowest != 0 or highest - highest != 0:
        yield NOT_FINITE, "holds NaN or an infinite value"
    elif is_mz and lowest < 0:
        yield NEGATIVE_MZ, f"holds the negative value {lowest:g}"
    elif is_mz and (highest > _HIGHEST_MZ or 0 < highest < _LOWEST_MZ):
        yield ABSURD_MZ, f"runs from {lowest:g} to {highest:g}"
    elif not is_sorted:
        first_fall = int(np.argmax(values[1:] < values[:-1]))
        yield UNSORTED, f"is not sorted: {values[first_fall + 1]:.7g} follows {values[first_fall]:.7g}"


def intensity_faults(values: Array) -> Iterator[tuple[Rule, str]]:
    if np.count_nonzero(np.isfinite(values)) != len(values):
        yield NOT_FINITE, "holds NaN or an infinite value"


def likely_encoding(stored: bytes, stated: Encoding, length: int) -> str:
    """A hint that says under which other description the bytes are exactly `length` values, if there is one."""
    if (encoding := fitting_encoding(stored, stated, length)) is None:
        return ""
    packed = "zlib compression" if encoding.compression else "no compression"
    return (
        f"The bytes are exactly {length} {8 * encoding.dtype.itemsize}-bit values with {packed}: correct the terms to "
        "say so."
    )


def fitting_encoding(stored: bytes, stated: Encoding, length: int) -> Encoding | None:
    other_width = np.dtype(f"<f{12 - stated.dtype.itemsize}") if stated.dtype.itemsize in (4, 8) else stated.dtype
    for dtype in (stated.dtype, other_width):
        for compression in ("", "zlib"):
            candidate = Encoding(dtype, compression, stated.packing)
            try:
                fits = candidate != stated and len(arrays.decode(stored, candidate, length)) == length
            except ArrayError:
                continue
            if fits and length:
                return candidate
    return None

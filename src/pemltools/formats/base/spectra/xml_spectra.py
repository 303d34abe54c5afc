"""What the readers and writers of mzML, mzData and mzXML share."""

import hashlib
import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO

import numpy as np

from pemltools.formats.base.streams import Reading, Writing
from pemltools.formats.tabular.cells import explain_number
from pemltools.io import arrays
from pemltools.io.arrays import Array, ArrayError, Encoding
from pemltools.io.node import Node
from pemltools.model.params import WINDOW_END, WINDOW_START
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.model.values import to_float
from pemltools.schema.grammar import SimpleType
from pemltools.schema.simple_types import is_valid


def decoded(reading: Reading, line: int, subject: str, text: str, encoding: Encoding, length: int | None) -> Array:
    """An array in this machine's byte order. Raises the damage if it is not what the file says."""
    try:
        stored = arrays.from_base64(text)
        if length and not any(encoding[1:]) and 0 < len(stored) - length * encoding.dtype.itemsize < 3:
            stored = stored[: length * encoding.dtype.itemsize]  # old OpenMS padded its base64 wrongly
        values = arrays.decode(stored, encoding, length or 0)
    except ArrayError as error:
        raise reading.damage(line, f"{subject} {error}.") from None
    return values if values.dtype.isnative else values.astype(values.dtype.newbyteorder("="))


def check_lengths(reading: Reading, line: int, subject: str, lengths: list[int], stated: int | None) -> None:
    """Arrays that agree with each other are believed over the number that the file states."""
    if len(set(lengths)) > 1:
        raise reading.damage(line, f"The arrays of {subject} differ in length: {' and '.join(map(str, lengths))}.")
    if stated and not any(lengths):
        raise reading.damage(line, f"The {stated:,} values that {subject} states are missing.")
    if lengths and stated is not None and lengths[0] != stated:
        reading.notes.warn("A stated number of peaks was wrong; the length of the arrays is used.")


def number_text(reading: Reading, node: Node, what: str, text: str) -> str:
    if to_float(text) is None:
        raise reading.damage(node.line, f"In {what}, {explain_number(text)}.", "Correct the value.")
    return text.strip()


def add_window(spectrum: Spectrum, start: str | None, end: str | None, reading: Reading) -> None:
    """An end of 0 stands for "not known"."""
    low, high = to_float(start), to_float(end)
    if low is not None and high and low <= high:
        spectrum.scans[0].windows.append([WINDOW_START.of(start), WINDOW_END.of(end)])
    elif low or high:
        reading.notes.detail("A scan range that is reversed or has only one end was left out.")


def child_text(node: Node, *path: str) -> str:
    child = node.find(*path)
    return " ".join(child.text.split()) if child else ""


def as_date_time(text: str | None) -> str | None:
    """OpenMS and ProteoWizard have written a + where the T belongs, and no seconds."""
    text = re.sub(r"^(\d{4}-\d\d-\d\d)[+ ](\d\d:\d\d)$", r"\1T\2:00", (text or "").strip())
    return text if text and is_valid(SimpleType("dateTime"), text) else None


def in_precision(values: Array, writing: Writing) -> Array:
    """Floating-point values in the precision that was asked for, with a note if that loses digits."""
    if not writing.bits or values.dtype.kind != "f" or values.dtype.itemsize * 8 == writing.bits:
        return values
    with np.errstate(over="ignore"):
        converted = values.astype(f"f{writing.bits // 8}")
    if writing.bits == 32 and not np.array_equal(converted, values):
        if not np.isfinite(converted).all():
            return values
        writing.notes.detail("An array lost precision when it was stored in 32 bits.")
    return converted


def as_floats(values: Array, writing: Writing) -> Array:
    """For the formats that have only 32-bit and 64-bit floating-point numbers."""
    return in_precision(values if values.dtype in (np.float32, np.float64) else values.astype(np.float64), writing)


class HashedOutput:
    """Writes the parts of a file in order, counting and hashing them."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._digest = hashlib.sha1(usedforsecurity=False)
        self.position = 0

    def write(self, data: bytes) -> None:
        self._file.write(data)
        self._digest.update(data)
        self.position += len(data)

    def copy(self, spool: IO[bytes]) -> None:
        spool.seek(0)
        with ThreadPoolExecutor(1) as other_core:  # hashing and writing both run outside the interpreter's lock
            hashing = other_core.submit(self._digest.update, b"")
            while piece := spool.read(1 << 21):
                hashing.result()
                hashing = other_core.submit(self._digest.update, piece)
                self.position += self._file.write(piece)

    def hexdigest(self) -> str:
        return self._digest.hexdigest()


class Numbering:
    """Whole-number ids for mzData and mzXML: a spectrum's scan number as long as those keep rising."""

    def __init__(self) -> None:
        self.by_id: dict[str | None, int] = {}
        self._last = 0

    def next(self, spectrum: Spectrum) -> int:
        scan = spectrum.scan_number or 0
        self._last = self.by_id[spectrum.id] = scan if self._last < scan < 2**30 else self._last + 1
        return self._last


def offsets_by_pattern(
    chunks: Iterator[bytes], pattern: bytes, name: Callable[[re.Match[bytes], int], str]
) -> list[tuple[str, int]]:
    """The id and offset of each match, whose first group is where a spectrum starts."""
    compiled = re.compile(pattern)
    offsets: list[tuple[str, int]] = []
    rest, base = b"", 0
    for chunk in chunks:
        buffer = rest + chunk
        for match in compiled.finditer(buffer):
            if not offsets or base + match.start(1) > offsets[-1][1]:
                offsets.append((name(match, len(offsets)), base + match.start(1)))
        rest = buffer[-2000:]
        base += len(buffer) - len(rest)
    return offsets

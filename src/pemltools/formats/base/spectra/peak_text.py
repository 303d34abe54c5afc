"""Lines of m/z and intensity, as all text peak lists have them."""

import re
from array import array
from typing import NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from pemltools.core.errors import FaultHandler, ReadError
from pemltools.core.wording import one_line, quote
from pemltools.formats.base.numbers import DECIMAL_COMMAS, parse_charges, parse_number, plain_columns
from pemltools.formats.base.streams import Reading
from pemltools.formats.tabular.cells import explain_number
from pemltools.model import params as known
from pemltools.model.params import Param
from pemltools.model.spectra.spectrum import DataArray, Spectrum

_NOTE_SEPARATOR = " | "
_TAB_TO_SPACE = bytes.maketrans(b"\t", b" ")
_TO_COMMAS = bytes.maketrans(b" \t\n", b",,,")


class Peaks(NamedTuple):
    mz: NDArray[np.float64]
    intensity: NDArray[np.float64]
    """NaN where a line has only m/z."""
    notes: list[str] | None = None
    """What follows the intensity on each line, usually a charge, if any line has something."""


def parse_peaks(path: object, runs: list[tuple[int, str]], on_fault: FaultHandler) -> Peaks:
    """`runs` are pieces of text, each with the number of its first line. Lines with a fault are left out."""
    text = runs[0][1] if len(runs) == 1 else "\n".join([text for _, text in runs])
    return _two_plain_columns(text) or _two_columns(text) or _line_by_line(path, runs, on_fault)


def _two_plain_columns(text: str) -> Peaks | None:
    """The usual form, digits and points only, is one translation away from JSON, which orjson reads fastest."""
    data = text.encode().rstrip(b"\n")
    separators = data.translate(_TAB_TO_SPACE, b"0123456789.")
    if separators != b" \n" * (len(separators) // 2) + b" ":
        return None
    try:
        values = np.frombuffer(array("d", orjson.loads(b"[%b]" % data.translate(_TO_COMMAS))))
    except orjson.JSONDecodeError:
        return None
    return Peaks(values[::2].copy(), values[1::2].copy())


def _two_columns(text: str) -> Peaks | None:
    try:
        table = np.loadtxt(text.split("\n"), comments=None, ndmin=2) if text.strip() else None
    except ValueError:
        return None
    return Peaks(*table.T.copy()) if table is not None and table.shape[1] == 2 and np.isfinite(table).all() else None


def _line_by_line(path: object, runs: list[tuple[int, str]], on_fault: FaultHandler) -> Peaks:
    mz = []
    intensity = []
    notes = []
    for first_line, text in runs:
        for line, row in enumerate(text.split("\n"), first_line):
            if not (columns := _columns(row)):
                continue
            values = [parse_number(column) for column in columns[:2]]
            if None in values:
                wrong = columns[values.index(None)]
                cause = f"In the peak {quote(row.strip())}, {explain_number(wrong)}."
                on_fault(ReadError(path, cause, "A peak is an m/z and an intensity, as in 175.119 2700.", line, "peak"))
                continue
            mz.append(values[0])
            intensity.append(values[1] if len(values) > 1 else np.nan)
            notes.append(" ".join(columns[2:]))
    return Peaks(np.array(mz, np.float64), np.array(intensity, np.float64), notes if any(notes) else None)


def _columns(row: str) -> list[str]:
    return re.split(r"\s#", row)[0].split()


def peak_arrays(
    reading: Reading, runs: list[tuple[int, str]], params: list[Param], is_lenient: bool
) -> list[DataArray]:
    """The arrays of one spectrum. A third column that is not a charge is added to `params` as text."""

    def raise_damage(fault: ReadError) -> None:
        raise reading.damage(fault.line, fault.cause, fault.remedy)

    if is_lenient:
        plain = [(line, plain_columns(text)) for line, text in runs]
        runs = [(line, text) for line, (text, _) in plain]
        if any(has_commas for _, (_, has_commas) in plain):
            reading.notes.detail_of(DECIMAL_COMMAS, [reading.source.name])
    mz, intensity, notes = parse_peaks(reading.source, runs, raise_damage)
    if np.count_nonzero(lacking := np.isnan(intensity)):
        if not lacking.all():
            rows = [line for first, text in runs for line, row in enumerate(text.split("\n"), first) if row.strip()]
            cause = f"The peak at m/z {mz[lacking][0]:g} has no intensity, unlike the others."
            raise reading.damage(rows[int(lacking.argmax())], cause, "Add the intensity, or delete the line.")
        intensity = np.ones(len(mz))
        reading.notes.warn("A spectrum has no intensities, so they are all written as 1.")
    arrays = [DataArray(known.MZ_ARRAY, mz), DataArray(known.INTENSITY_ARRAY, intensity)]
    if notes:
        charges = [parse_charges(note) if " " not in note else None for note in notes]
        if all(charge is not None and len(charge) <= 1 for charge in charges):
            # Not integers, which older builds of msconvert cannot read.
            arrays.append(
                DataArray(known.CHARGE_ARRAY, np.array([sum(charge or ()) for charge in charges], np.float32))
            )
        else:
            params.append(known.PEAK_NOTES.of(_NOTE_SEPARATOR.join(notes)))
    return arrays


def spell_peaks(spectrum: Spectrum, with_notes: bool) -> bytes:
    """One line for each peak, with the shortest digits that give back exactly the same numbers."""
    mz = spectrum.mz
    if not len(mz):
        return b""
    table = np.empty((len(mz), 2))
    table[:, 0], table[:, 1] = mz, spectrum.intensity
    # orjson spells a whole array of numbers ten times as fast as Python does.
    lines = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2].replace(b"],[", b"\n").replace(b",", b" ")
    notes = _notes_of(spectrum) if with_notes else []
    if len(notes) == len(mz):
        lines = b"\n".join(
            f"{line} {note}".rstrip().encode() for line, note in zip(lines.decode().split("\n"), notes, strict=True)
        )
    return lines + b"\n"


def _notes_of(spectrum: Spectrum) -> list[str]:
    for further in spectrum.data_arrays[2:]:
        if further.kind.accession == known.CHARGE_ARRAY.accession:
            return [
                f"{abs(charge):g}{'+' if charge > 0 else '-'}" if charge else "" for charge in further.values.tolist()
            ]
    text = known.value_of(spectrum.params, known.PEAK_NOTES)
    return [one_line(note) for note in text.split(_NOTE_SEPARATOR)] if text else []

"""Between the blocks of MGF and spectra."""

import re
import shutil
from collections.abc import Iterable, Iterator, Sequence

from pemltools.core.errors import ReadError
from pemltools.core.wording import one_line
from pemltools.formats.base.numbers import DECIMAL_COMMAS, parse_number
from pemltools.formats.base.spectra.dropped_fields import fragment_spectra
from pemltools.formats.base.spectra.peak_lists import Ion, ions_of, peak_lines, text_spectrum
from pemltools.formats.base.spectra.xml_spectra import offsets_by_pattern
from pemltools.formats.base.streams import Part, Reading, Writing
from pemltools.formats.spectra.mgf.parser import Block, MgfParser
from pemltools.io.source import Source
from pemltools.model import params as known
from pemltools.model.params import Param, free
from pemltools.model.spectra.spectrum import Measurement, Scan, Spectrum

_FIELDS = frozenset({"TITLE", "PEPMASS", "CHARGE", "RTINSECONDS", "SCANS"})
_TIME_RANGE = free("RTINSECONDS range")
_LEFT_OUT = {
    "stray-text": "Lines that are neither parameters nor comments were left out",
    "fingerprint": "Masses outside any spectrum were left out, from these lines on",
    "repeated": "A parameter is given twice, and the last is used, on these lines",
}
# A free parameter whose name is like these came from MGF, and goes back as it was.
_OWN_KEY = re.compile(r"(?!(?:BEGIN|END)\b)[A-Z_][A-Z0-9_.\[\]]*")


def read(reading: Reading) -> Iterator[Spectrum]:
    faults: list[ReadError] = []

    def on_fault(fault: ReadError) -> None:
        if fault.kind in _LEFT_OUT:
            reading.notes.warn_of(_LEFT_OUT[fault.kind], [str(fault.line)])
        elif fault.kind == "comma":
            reading.notes.detail_of(DECIMAL_COMMAS, [reading.source.name])
        elif fault.kind != "scans":
            faults.append(reading.damage(fault.line, fault.cause, fault.remedy))

    parser = MgfParser(reading.source, on_fault)
    for index, block in enumerate(parser, first := reading.first_index or 0):
        defaults = parser.defaults.fields
        if index == first:
            at_start = dict(defaults)
            reading.run.params += [free(key, text) for key, (text, _) in defaults.items() if key not in _FIELDS]
        elif reading.first_index is not None and defaults != at_start:
            raise reading.damage(
                block.line, "The defaults change between two spectra, so the file cannot be read in parts."
            )
        if not block.precursors and (mz := parse_number(defaults.get("PRECURSOR", ("",))[0])):
            block.precursors.append((mz, None, ()))
        if not faults and not (block.precursors and min(block.precursors, key=_mz)[0] > 0):
            faults.append(
                reading.damage(block.line, "The spectrum has no PEPMASS above 0.", "Give the precursor's m/z.")
            )
        if faults:  # one between two spectra casts doubt on the second, whose defaults it may have set
            reading.on_damage(faults[0])
            faults.clear()
        else:
            yield _spectrum(block, index, reading)
    for fault in faults:
        reading.on_damage(fault)


def _mz(precursor: tuple[float, object, object]) -> float:
    return precursor[0]


def _spectrum(block: Block, index: int, reading: Reading) -> Spectrum:
    fields = block.fields
    is_overruled = "CHARGE" in fields and len(block.precursors) == 1
    ions = [
        Ion(mz, intensity, block.charges if is_overruled else charges or block.charges)
        for mz, intensity, charges in block.precursors
    ]
    if is_overruled and block.precursors[0][2] not in ((), block.charges):
        reading.notes.warn("CHARGE and the charge after PEPMASS differ; CHARGE is used.")
    spectrum = text_spectrum(reading, f"index={index}", block.line, ions, block.peaks, is_lenient=False)
    params = spectrum.params
    if block.title:
        params.append(known.TITLE.of(block.title))
    if "SCANS" in fields:
        params.append(known.SCANS.of(fields["SCANS"][0]))
    if block.seconds is not None:
        spectrum.scans.append(Scan([known.TIME_IN_SECONDS.of(block.seconds)]))
        if not fields["RTINSECONDS"][0].replace(".", "").isdecimal() and parse_number(fields["RTINSECONDS"][0]) is None:
            params.append(_TIME_RANGE.of(fields["RTINSECONDS"][0]))
    if not _FIELDS.issuperset(fields):
        params += [free(key, text) for key, (text, _) in fields.items() if key not in _FIELDS]
    return spectrum


def locate(source: Source) -> list[tuple[str, int]]:

    pattern = rb"(?i)(?:\A(?:\xef\xbb\xbf)?|[\r\n])[ \t]*(BEGIN[ \t]+IONS)[ \t]*[\r\n]"
    usual = rb"(BEGIN IONS)(?<![^\r\n]BEGIN IONS)\r?\n"  # found ten times as fast
    offsets = offsets_by_pattern(source.chunks(), usual, lambda _, position: f"index={position}")
    # Without the digits, little is left of a file, and every spelling can be counted quickly.
    words = b"".join(chunk.translate(None, b"0123456789. \t\r\n") for chunk in source.chunks())
    if words.upper().count(b"BEGINIONS") == len(offsets):
        return offsets
    return offsets_by_pattern(source.chunks(), pattern, lambda _, position: f"index={position}")


def splice(parts: Sequence[Part], writing: Writing) -> None:
    for part in parts:
        with part.path.open("rb") as file:
            shutil.copyfileobj(file, writing.file, 1 << 20)


def write(measurements: Iterable[Measurement], writing: Writing) -> None:
    kept = {known.TITLE, known.SCANS, known.TIME_IN_SECONDS, known.PEAK_INTENSITY, known.CHARGE_ARRAY}
    kept |= {known.POSITIVE, known.NEGATIVE, known.PEAK_NOTES, known.SOURCE_FILE, _TIME_RANGE}
    for position, spectrum in enumerate(fragment_spectra(measurements, writing, "MGF", kept)):
        head = (
            ""
            if position
            else (_own_lines(writing.run.params, kept) if not (writing.part and writing.part.earlier_ids) else "")
        )
        free_params = [param for param in spectrum.params if not param.accession]
        text = f"{head}BEGIN IONS\nTITLE={one_line(spectrum.title or spectrum.id)}\n{_precursor_lines(spectrum)}"
        if (seconds := spectrum.retention_time) is not None:
            text += f"RTINSECONDS={one_line(known.value_of(free_params, _TIME_RANGE)) or seconds}\n"
        elif spectrum.scans and known.find(spectrum.scans[0].params, known.TIME_IN_SECONDS):
            writing.notes.warn("A retention time with an unknown unit was left out.")
        if (scans := known.value_of(spectrum.params, known.SCANS) or spectrum.scan_number) is not None:
            text += f"SCANS={one_line(str(scans))}\n"
        if mobility := known.value_of(next(iter(spectrum.precursors[0].ions), []), known.MOBILITY):
            text += f"ION_MOBILITY={one_line(mobility)}\n"
            kept.add(known.MOBILITY)
        if free_params:
            origin = known.value_of(free_params, known.SOURCE_FILE)
            has_own = known.find(free_params, free("RAWFILE"))
            text += _own_lines(free_params + ([free("RAWFILE", origin)] if origin and not has_own else []), kept)
        writing.file.write(b"".join([text.encode(), peak_lines(spectrum, with_notes=True), b"END IONS\n"]))


def _precursor_lines(spectrum: Spectrum) -> str:
    ions = list(ions_of(spectrum))
    lines = ""
    for mz, intensity, charges in ions:
        spelled = " and ".join([f"{abs(charge)}{'+' if charge > 0 else '-'}" for charge in charges])
        if len(ions) > 1 and spelled:
            lines += f"PEPMASS={mz} {intensity or 0} {spelled}\n"
        else:
            lines += f"PEPMASS={mz}{f' {intensity}' if intensity else ''}\n" + (
                f"CHARGE={spelled}\n" if spelled else ""
            )
    return lines


def _own_lines(params: list[Param], kept: set[Param]) -> str:
    spellings = [
        param
        for param in params
        if not param.accession and param.name not in _FIELDS and _OWN_KEY.fullmatch(param.name)
    ]
    kept.update(free(param.name) for param in spellings)
    return "".join(f"{param.name}={one_line(param.value)}\n" for param in spellings)

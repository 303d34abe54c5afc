"""MS1 and MS2, after McDonald et al. (2004), doi:10.1002/rcm.1603: H, S, I, Z and D lines, then peaks."""

import re
from collections.abc import Iterable, Iterator

from pemltools.core.errors import ReadError
from pemltools.core.version import __version__
from pemltools.core.wording import one_line, quote
from pemltools.formats.base.contracts import Format, SpectraFormat
from pemltools.formats.base.numbers import DECIMAL_COMMAS, mass_with_decimal_point, parse_charges, parse_number
from pemltools.formats.base.registry import register
from pemltools.formats.base.spectra.dropped_fields import fragment_spectra
from pemltools.formats.base.spectra.peak_lists import Ion, Runs, ions_of, peak_lines, text_spectrum
from pemltools.formats.base.streams import Reading, Writing
from pemltools.formats.base.terms import is_a, kind_or_text, put_in_place, takes_number, text_of
from pemltools.formats.tabular.cells import explain_number
from pemltools.io.prolog import Head
from pemltools.io.text import words_and_numbers
from pemltools.model import params as known
from pemltools.model.params import find, free, value_of
from pemltools.model.spectra.spectrum import Measurement, Scan, Spectrum
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON, to_mass

_SCAN_LINE = re.compile(r"(?:\A|[\r\n])S[ \t]+\d+[ \t]+\d+(?:[ \t]+([0-9.,]+))?[ \t]*[\r\n]")
_TERMS = {
    "RetTime": known.TIME_IN_MINUTES,
    "RTime": known.TIME_IN_MINUTES,
    "BPI": known.BASE_PEAK_INTENSITY,
    "BPM": known.BASE_PEAK_MZ,
    "TIC": known.TOTAL_CURRENT,
    "IonInjectionTime": known.INJECTION_TIME,
    "Filter": known.FILTER,
    "PrecursorInt": known.PEAK_INTENSITY,
    "Title": known.TITLE,
}
STATED_MASS = "MH+ at charge "

_Lines = list[tuple[int, list[str]]]


def read(reading: Reading) -> Iterator[Spectrum]:
    for lines, peaks in _blocks(reading):
        try:
            spectrum = _spectrum(lines, peaks, reading)
        except ReadError as damage:
            reading.on_damage(damage)
        else:
            yield spectrum


def _blocks(reading: Reading) -> Iterator[tuple[_Lines, Runs]]:
    lines, peaks = _Lines(), Runs()
    for line, text, is_numbers in words_and_numbers(reading.source):
        words = [] if is_numbers else text.split(maxsplit=2)
        if not text or (words and text[0] in "#;!/"):
            continue
        if words[:1] == ["S"]:
            if lines:
                yield lines, peaks
            lines, peaks = [(line, text.split())], []
        elif words[:1] == ["H"]:
            reading.run.params += [free(*words[1:])] if words[1:] else []
        elif not lines:
            reading.notes.detail_of("Lines before the first scan were left out", [str(line)])
        elif len(words) > 1 and words[0] in ("I", "D", "Z"):
            lines.append((line, words))
        else:
            peaks.append((line, text))
    if lines:
        yield lines, peaks


def _spectrum(lines: _Lines, peaks: Runs, reading: Reading) -> Spectrum:
    def number(line: int, what: str, text: str) -> float:
        if "," in text and (mended := mass_with_decimal_point(text)):
            reading.notes.detail_of(DECIMAL_COMMAS, [reading.source.name])
            text = mended
        if (value := parse_number(text)) is None:
            raise reading.damage(line, f"In {what}, {explain_number(text)}.", "Correct the value.")
        return value

    (line, start), *rest = lines
    if len(start) not in (3, 4) or not all(re.fullmatch("[0-9]{1,18}", word) for word in start[1:3]):
        raise reading.damage(line, f"{quote(' '.join(start))} is not a scan line.", "Write it as S 120 124 510.76.")
    masses: dict[int, float] = {}
    for line_number, words in rest:
        if words[0] == "Z":
            if (charges := parse_charges(words[1])) is None:
                raise reading.damage(line_number, f"{quote(words[1])} is not a charge.", "Write it as Z 2 1020.51.")
            masses |= dict.fromkeys(charges, number(line_number, "the Z line", "".join(words[2:])))
    ions = [Ion(number(line, "the S line", mz), None, tuple(masses)) for mz in start[3:]]
    first, last = int(start[1]), int(start[2])
    spectrum = text_spectrum(reading, f"scan={first}", line, ions, peaks)
    spectrum.scans.append(Scan())
    if not ions:
        spectrum.params.remove(known.CENTROID)  # MS1 files hold profiles as well, and do not say
    if first != last:
        spectrum.params.append(known.SCANS.of(f"{first}-{last}"))
    for charge, mass in masses.items():
        if ions and abs(to_mass(ions[0].mz, charge) + PROTON - mass) > 0.002:
            spectrum.params.append(free(f"{STATED_MASS}{charge}", mass))  # corrected to the first isotope, usually
    for line_number, (kind, key, *value) in rest:
        text = "".join(value)
        if kind == "Z":
            continue
        if key in _TERMS:
            if takes_number(_TERMS[key].accession):
                number(line_number, key, text)
                text = text.replace(",", ".")
            put_in_place(spectrum, _TERMS[key].of(text))
        elif key == "NativeID" and text:
            spectrum.id = text
        elif key == "ActivationType" and ions:
            spectrum.precursors[0].activation += kind_or_text(known.DISSOCIATION, text)
        elif key == "PrecursorScan" and ions and text.isdecimal():
            spectrum.precursors[0].spectrum_id = f"scan={int(text)}"
        else:
            spectrum.params.append(free(key, text))
    return spectrum


def write(measurements: Iterable[Measurement], writing: Writing) -> None:
    kept = {*_TERMS.values(), known.SCANS, known.PEAK_NOTES, known.CHARGE_ARRAY, known.SOURCE_FILE}
    writing.file.write(f"H\tExtractor\tpemltools\nH\tExtractorVersion\t{__version__}\n".encode())
    for position, spectrum in enumerate(fragment_spectra(measurements, writing, "MS2", kept), 1):
        (mz, _, charges), *others = ions_of(spectrum)
        writing.notes.detail_of("MS2 has no place for", ["further precursors"] if others else [])
        params = [param for group in spectrum.param_groups() for param in group]
        scan = position if spectrum.scan_number is None else spectrum.scan_number
        last = re.fullmatch(rf"{scan}-(\d+)", value_of(params, known.SCANS))
        seconds = spectrum.retention_time
        fields = {
            "NativeID": spectrum.id if spectrum.id != f"scan={scan}" else "",
            "RTime": "" if seconds is None else repr(seconds / 60),
            **{key: value_of(params, term) for key, term in _TERMS.items() if term is not known.TIME_IN_MINUTES},
            "ActivationType": text_of(params, known.DISSOCIATION),
            "SourceFile": value_of(params, known.SOURCE_FILE),
        }
        kept.update(
            param.of("")
            for param in params
            if is_a(param, known.DISSOCIATION.accession) or param.name.startswith(STATED_MASS)
        )
        text = f"S\t{scan}\t{last[1] if last else scan}\t{mz!r}\n"
        text += "".join(f"I\t{key}\t{one_line(value)}\n" for key, value in fields.items() if value)
        for charge in charges:
            stated = find(params, free(f"{STATED_MASS}{charge}"))
            text += f"Z\t{charge}\t{one_line(stated.value) if stated else repr(to_mass(mz, charge) + PROTON)}\n"
        writing.file.write(text.encode() + peak_lines(spectrum, with_notes=True))


def _level(head: Head) -> int | None:
    match = None if head.root or "\0" in head.text[:200] else _SCAN_LINE.search(head.text)
    return (2 if match[1] else 1) if match else None


MS1 = register(
    Format(
        name="ms1",
        title="MS1",
        evidence="one real file",
        suffixes=(".ms1",),
        sniff=lambda head: "" if _level(head) == 1 else None,
        spectra=SpectraFormat(read=read, term=cv.MS1_FORMAT),
    )
)
MS2 = register(
    Format(
        name="ms2",
        title="MS2",
        suffixes=(".ms2",),
        sniff=lambda head: "" if _level(head) == 2 else None,
        spectra=SpectraFormat(read=read, write=write, term=cv.MS2_FORMAT, is_peak_list=True),
    )
)

"""SEQUEST DTA: a line of MH+ (not m/z) and charge, then peaks. A merged file has blank lines between spectra."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Format, SpectraFormat
from pemltools.formats.base.numbers import parse_number, plain_columns
from pemltools.formats.base.registry import register
from pemltools.formats.base.spectra.bare_lists import Paragraph, bare_kind, charge_in, paragraphs, scans_in_name
from pemltools.formats.base.spectra.dropped_fields import fragment_spectra
from pemltools.formats.base.spectra.peak_lists import Ion, Runs, ions_of, peak_lines, text_spectrum
from pemltools.formats.base.streams import Reading, Writing
from pemltools.model import params as known
from pemltools.model.spectra.spectrum import Measurement, Spectrum
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON, to_mass, to_mz


def read(reading: Reading) -> Iterator[Spectrum]:
    scans = scans_in_name(reading.source.name)
    for index, (header, peaks) in enumerate(_blocks(reading)):
        if (precursor := _precursor(header.first)) is None:
            cause = f"{quote(' '.join(header.first))} is not a precursor's MH+ and charge."
            reading.on_damage(reading.damage(header.line, cause, "Write it as 1745.22 3."))
            continue
        mass, charge = precursor
        if not charge:
            reading.notes.warn("A spectrum has charge 0, so its MH+ is used as its m/z.")
        ion = (
            Ion(to_mz(mass - PROTON, charge), None, (charge,))
            if charge not in (0, 1)
            else Ion(mass, None, (1,) * charge)
        )
        spectrum = text_spectrum(reading, f"index={index}", header.line, [ion], peaks)
        if scans and not index:
            spectrum.params += [known.TITLE.of(reading.source.name), known.SCANS.of(scans)]
        yield spectrum


def _precursor(columns: list[str]) -> tuple[float, int] | None:
    mass, charge = (parse_number(columns[0]), charge_in(columns[1])) if len(columns) == 2 else (None, None)
    return None if not mass or charge is None else (mass, charge)


def _blocks(reading: Reading) -> Iterator[tuple[Paragraph, Runs]]:
    header = None
    peaks = Runs()
    is_double_spaced = True
    for paragraph, following in pairwise(chain(paragraphs(reading), [None])):
        assert paragraph is not None
        is_double_spaced = is_double_spaced and not paragraph.after_first
        if header is None or _starts_spectrum(paragraph, following, peaks, is_double_spaced):
            if header:
                yield header, peaks
            header, peaks = paragraph, paragraph.after_first
        else:
            peaks += paragraph.runs
    if header:
        yield header, peaks


def _starts_spectrum(paragraph: Paragraph, following: Paragraph | None, peaks: Runs, is_double_spaced: bool) -> bool:
    """A precursor looks like a weak peak. After a stray blank line, the masses go on rising; after a precursor, not."""
    mass = parse_number("".join(paragraph.first[:1])) or 0
    if not peaks and _has_usual_charge(paragraph) and (following is None or _has_usual_charge(following)):
        return True  # the spectrum before it has no peaks
    later = paragraph.after_first or (following.runs if following and is_double_spaced else [])
    last = _mass_in(peaks[-1][1].rpartition("\n")[2]) if peaks else 0
    next_mass = _mass_in(later[0][1]) if later else None
    if next_mass is not None:
        if (
            _has_usual_charge(paragraph)
            and peaks
            and _ends_in_decimals(peaks[-1][1])
            and _ends_in_decimals(later[0][1])
        ):
            return True  # among intensities with decimals, a single digit is a charge
        return not last <= mass <= next_mass and (mass > next_mass or _precursor(paragraph.first) is not None)
    # A line on its own is a spectrum without peaks, if its charge is written as one.
    is_possible = _precursor(paragraph.first) is not None and not is_double_spaced
    return is_possible and (_has_usual_charge(paragraph) or mass < last)


def _has_usual_charge(paragraph: Paragraph) -> bool:
    return len(paragraph.first) == 2 and re.fullmatch(r"[+-]?[0-9][+-]?", paragraph.first[1]) is not None


def _ends_in_decimals(text: str) -> bool:
    return re.search(r"\s[0-9]+(?:\.[0-9]+|[.0-9]*[eE][+-]?[0-9]+)\s*$", text[-200:]) is not None


def _mass_in(text: str) -> float:
    return parse_number((plain_columns(text[:200])[0].split() or [""])[0]) or 0


def write(measurements: Iterable[Measurement], writing: Writing) -> None:
    for position, spectrum in enumerate(fragment_spectra(measurements, writing, "DTA", []), 1):
        (mz, _, charges), *others = ions_of(spectrum)
        writing.notes.detail_of("DTA has no place for", ["spectrum ids"] + (["further precursors"] if others else []))
        if len(charges) != 1:
            outcome = "is written once for each" if charges else "is written with its m/z and charge 0"
            writing.notes.warn(f"A spectrum with {'several possible charges' if charges else 'no charge'} {outcome}.")
        for charge in charges or (0,):
            mass = to_mass(mz, charge) + PROTON if charge not in (0, 1) else mz
            text = f"{mass!r} {charge}\n".encode() + peak_lines(spectrum)
            if writing.start_file:
                scans = re.findall(r"\d{1,9}", known.value_of(spectrum.params, known.SCANS)) or [
                    spectrum.scan_number or position
                ]
                with writing.start_file(f"{writing.run.id}.{scans[0]}.{scans[-1]}.{abs(charge)}.dta") as file:
                    file.write(text)
            else:
                writing.file.write(text + b"\n")


DTA = register(
    Format(
        name="dta",
        title="DTA",
        versions="one spectrum, merged, or a folder",
        suffixes=(".dta",),
        sniff=lambda head: "" if bare_kind(head) == "dta" else None,
        spectra=SpectraFormat(read=read, write=write, term=cv.DTA_FORMAT, is_peak_list=True, splits=True),
    )
)

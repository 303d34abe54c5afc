"""Micromass PKL: a line of precursor m/z, intensity and charge, then peaks; blank lines between spectra."""

from collections.abc import Iterable, Iterator

from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Format, SpectraFormat
from pemltools.formats.base.numbers import parse_number
from pemltools.formats.base.registry import register
from pemltools.formats.base.spectra.bare_lists import Paragraph, bare_kind, charge_in, paragraphs, scans_in_name
from pemltools.formats.base.spectra.dropped_fields import fragment_spectra
from pemltools.formats.base.spectra.peak_lists import Ion, Runs, ions_of, peak_lines, text_spectrum
from pemltools.formats.base.streams import Reading, Writing
from pemltools.model import params as known
from pemltools.model.spectra.spectrum import Measurement, Spectrum
from pemltools.vocab import cv


def read(reading: Reading) -> Iterator[Spectrum]:
    scans = scans_in_name(reading.source.name)
    for index, (header, peaks) in enumerate(_blocks(reading)):
        first = header.first
        numbers = list(map(parse_number, first[:2]))
        charge = charge_in(first[2]) if len(first) == 3 else None
        if charge is None or not numbers[0] or numbers[1] is None:
            cause = f"{quote(' '.join(first))} is not a precursor's m/z, intensity and charge."
            reading.on_damage(
                reading.damage(header.line, cause, "Write it as 814.27 22673 2, with 0 for an unknown charge.")
            )
        elif odd := _second_header(peaks):
            cause = "This line has three columns among peaks that have two, so it may be the next precursor or a peak."
            reading.on_damage(reading.damage(odd, cause, "Put a blank line before it, or delete its third column."))
        else:
            ion = Ion(numbers[0], numbers[1], (charge,) if charge else ())
            spectrum = text_spectrum(reading, f"index={index}", header.line, [ion], peaks)
            if scans and not index:
                spectrum.params += [known.TITLE.of(reading.source.name), known.SCANS.of(scans)]
            yield spectrum


def _blocks(reading: Reading) -> Iterator[tuple[Paragraph, Runs]]:
    """A blank line ends a spectrum only if three columns follow, since people leave stray ones."""
    header, peaks = None, Runs()
    for paragraph in paragraphs(reading):
        if header is None or len(paragraph.first) > 2:
            if header:
                yield header, peaks
            header, peaks = paragraph, paragraph.after_first
        else:
            peaks += paragraph.runs
    if header:
        yield header, peaks


def _second_header(peaks: Runs) -> int | None:
    if sum(len(text.split()) - 2 * (text.count("\n") + 1) for _, text in peaks) <= 0:
        return None
    widths = {line: len(row.split()) for first, text in peaks for line, row in enumerate(text.split("\n"), first)}
    return next((line for line, width in widths.items() if width == 3), None) if 2 in widths.values() else None


def write(measurements: Iterable[Measurement], writing: Writing) -> None:
    for spectrum in fragment_spectra(measurements, writing, "PKL", [known.PEAK_INTENSITY]):
        (mz, intensity, charges), *others = ions_of(spectrum)
        lost = {
            "several possible charges, written as 0": len(charges) > 1,
            "further precursors": others,
            "spectrum ids": True,
        }
        writing.notes.detail_of("PKL has no place for", [what for what, present in lost.items() if present])
        header = f"{mz!r} {intensity or 0!r} {charges[0] if len(charges) == 1 else 0}\n"
        writing.file.write(header.encode() + peak_lines(spectrum) + b"\n")


PKL = register(
    Format(
        name="pkl",
        title="PKL",
        suffixes=(".pkl",),
        sniff=lambda head: "" if bare_kind(head) == "pkl" else None,
        spectra=SpectraFormat(read=read, write=write, term=cv.PKL_FORMAT, is_peak_list=True),
    )
)

"""A plain mass fingerprint: one MS1 spectrum, as lines of m/z and intensity."""

from collections.abc import Iterator

from pemltools.formats.base.contracts import Format, SpectraFormat
from pemltools.formats.base.registry import register
from pemltools.formats.base.spectra.bare_lists import bare_kind, paragraphs
from pemltools.formats.base.spectra.peak_lists import text_spectrum
from pemltools.formats.base.streams import Reading
from pemltools.model import params as known
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.vocab import cv


def read(reading: Reading) -> Iterator[Spectrum]:
    peaks = [run for paragraph in paragraphs(reading) for run in paragraph.runs]
    spectrum = text_spectrum(reading, "index=0", peaks[0][0] if peaks else 1, [], peaks)
    spectrum.params.append(known.TITLE.of(reading.source.name))
    yield spectrum


PMF = register(
    Format(
        name="pmf",
        title="PMF list",
        versions="two columns",
        suffixes=(),
        sniff=lambda head: "" if bare_kind(head) == "pmf" else None,
        evidence="built from its description",
        spectra=SpectraFormat(read=read, term=cv.TEXT_FORMAT),
    )
)

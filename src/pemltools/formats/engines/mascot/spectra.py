"""The spectra inside a .dat file, in the order of its queries."""

from collections.abc import Iterator
from urllib.parse import unquote

from pemltools.formats.base.numbers import parse_charges, parse_number
from pemltools.formats.base.spectra.peak_lists import Ion, text_spectrum
from pemltools.formats.base.streams import Reading
from pemltools.formats.engines.mascot.sections import Section, precursor, sections, values
from pemltools.model import params as known
from pemltools.model.spectra.spectrum import Scan, Spectrum


def read(reading: Reading) -> Iterator[Spectrum]:
    summary: Section = {}
    is_fingerprint = False
    for name, section in sections(reading.source):
        if name == "parameters":
            is_fingerprint = values(section).get("SEARCH") == "PMF"
        elif name == "summary":
            summary = section
        elif name.startswith("query") and name[5:].isdecimal() and section and not is_fingerprint:
            line = next(iter(section.values()))[1]
            mz, charge = precursor(summary.get(f"qexp{name[5:]}", ("",))[0])
            if (number := parse_number(mz)) is None:
                reading.on_damage(reading.damage(line, f"The summary has no precursor for {name}."))
                continue
            intensity = parse_number(summary.get(f"qintensity{name[5:]}", ("",))[0])
            yield _spectrum(reading, name[5:], line, Ion(number, intensity, parse_charges(charge) or ()), section)
    if is_fingerprint:
        peaks = [
            (line, f"{precursor(value)[0]} {summary.get('qintensity' + key[4:], ('',))[0]}")
            for key, (value, line) in summary.items()
            if key.startswith("qexp")
        ]
        yield text_spectrum(reading, "index=0", peaks[0][0] if peaks else 1, [], peaks, is_lenient=False)


def _spectrum(reading: Reading, number: str, line: int, ion: Ion, section: Section) -> Spectrum:
    fields = values(section)
    # Mascot stores the peaks in the order in which it tries them, and may begin a series with its kind, as in "b-".
    pairs = [pair for series in "123" for pair in fields.get(f"Ions{series}", "").lstrip("by-").split(",") if pair]
    pairs.sort(key=lambda pair: parse_number(pair.partition(":")[0]) or 0)
    first_line = section.get("Ions1", ("", line))[1]
    peaks = "\n".join(pairs).replace(":", " ")
    spectrum = text_spectrum(reading, f"query={number}", line, [ion], [(first_line, peaks)], is_lenient=False)
    spectrum.params += [known.TITLE.of(unquote(fields["title"]).strip())] if "title" in fields else []
    spectrum.params += [known.SCANS.of(fields["scans"])] if "scans" in fields else []
    if (seconds := parse_number(fields.get("rtinseconds", "").partition("-")[0])) is not None:
        spectrum.scans.append(Scan([known.TIME_IN_SECONDS.of(seconds)]))
    return spectrum

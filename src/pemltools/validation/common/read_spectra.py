"""Any format of spectra: whether every spectrum can be read, and its values."""

from collections.abc import Callable
from functools import partial

from pemltools.core.errors import ReadError, ignore_fault
from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Detected, Format
from pemltools.formats.base.streams import Reading
from pemltools.io.source import Source
from pemltools.loading.spectrum_file import spectra_of
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.validation.common import peaks
from pemltools.validation.engine import file_faults, rules
from pemltools.validation.engine.collector import Collector

DAMAGED = rules.content.error(
    "SPEC-001", "A spectrum cannot be read.", "Correct the line, or convert the raw file again."
)
SAME_ID = rules.content.warning(
    "SPEC-002", "Two spectra have the same id.", "Renumber them, so that results can refer to them."
)
NO_PEAKS = rules.content.warning(
    "SPEC-003", "A spectrum of a peak list has no peaks.", "Delete it, if your search engine stops at it."
)
NO_SCHEMA = rules.schema.unchecked(
    "SPEC-004",
    "The spectra were read, but the format has no checks of its own.",
    "Convert it to mzML 1.1 for all checks.",
)


def report_unchecked_spectra(detected: Detected, collector: Collector) -> None:
    name = f"{detected.format.title} {detected.version}".strip()
    message = (
        f"The spectra were read and their peaks checked, but the file was not checked against the rules of {name}."
    )
    collector.report(NO_SCHEMA, None, message)


def read_spectra(
    source: Source,
    format: Format,
    collector: Collector,
    inspect: Callable[[Spectrum], None] | None = None,
    was_parsed: bool = False,
) -> None:
    """`was_parsed` says that the faults of its XML are reported already."""

    def on_damage(damage: ReadError) -> None:
        collector.report(DAMAGED, damage.line, damage.cause, damage.remedy, damage.remedy)

    reading = Reading(
        source, on_damage, on_xml_fault=ignore_fault if was_parsed else partial(file_faults.report, collector)
    )
    reading.takes_all_samples = True
    reading.keeps_mobility = False  # with it, m/z values start again at each scan
    ids = set()
    for spectrum in spectra_of(format, reading):
        name = f"spectrum {quote(spectrum.id)}"
        if spectrum.id in ids:
            collector.report(SAME_ID, spectrum.line, f"There is more than one {name}.")
        ids.add(spectrum.id)
        try:
            mz, intensity = spectrum.mz, spectrum.intensity
        except ReadError as damage:
            on_damage(damage)
            continue
        if inspect:
            inspect(spectrum)
        if format.is_peak_list and not len(mz):
            collector.report(NO_PEAKS, spectrum.line, f"There are no peaks in {name}.")
        for array, faults in (
            ("m/z array", peaks.axis_faults(mz)),
            ("intensity array", peaks.intensity_faults(intensity)),
        ):
            for rule, clause in faults:
                collector.report(rule, spectrum.line, f"The {array} of {name} {clause}.", array)

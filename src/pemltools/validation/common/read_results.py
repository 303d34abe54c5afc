"""Any format of results: whether each record can be read, and agrees with itself."""

from functools import partial

from pemltools.core.errors import ReadError, ignore_fault
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.results.intake import Intake
from pemltools.formats.base.results.reading import ResultReading
from pemltools.io.source import Source
from pemltools.loading.passes.peptide_positions import place_peptides
from pemltools.loading.readings import finish_reading, read_into
from pemltools.validation.engine import file_faults, rules
from pemltools.validation.engine.collector import Collector

DAMAGED = rules.content.error("RES-001", "A record of a result file cannot be read.", "Correct it, or export again.")
_DOUBTS = {
    "mass": rules.content.warning(
        "RES-002",
        "An engine's calculated mass does not follow from the sequence and modifications that it gives.",
        "If the file leaves out a fixed modification, name it with --fixed when you convert.",
    ),
    "spectrum": rules.content.error(
        "RES-006",
        "A peptide refers to a spectrum that is not in its file.",
        "Add the spectrum, or correct SpectrumReference.",
    ),
    "place": rules.content.warning(
        "RES-003",
        "A peptide is not at its stated position in its protein.",
        "Convert with --fasta to recalculate the position.",
    ),
}
NO_MATCHES = rules.content.warning("RES-004", "A result file holds no match.", "Check that the search finished.")
NO_SCHEMA = rules.schema.unchecked(
    "RES-005",
    "The results were read, but the format has no checks of its own.",
    "Convert it to mzIdentML for all checks.",
)


def report_unchecked_results(format: Format, collector: Collector) -> None:
    message = (
        "The matches were read and their masses checked, but the file was not checked against a description of "
        f"{format.title}."
    )
    collector.report(NO_SCHEMA, None, message)


def read_results(source: Source, format: Format, collector: Collector, was_parsed: bool = False) -> None:
    """`was_parsed` says that the faults of its XML are reported already."""

    def on_damage(damage: ReadError) -> None:
        collector.report(DAMAGED, damage.line, damage.cause, damage.kind == "truncated", damage.remedy)

    def on_doubt(kind: str, line: int | None, description: str) -> None:
        collector.report(_DOUBTS[kind], line, description)

    on_xml_fault = ignore_fault if was_parsed or format.spectra else partial(file_faults.report, collector)
    reading = ResultReading(source, on_damage, on_xml_fault=on_xml_fault, on_doubt=on_doubt, intake=Intake())
    with reading.intake.results as results:
        try:
            read_into(reading)
        except ReadError as fault:
            if fault.kind != "damaged":
                raise
            on_damage(fault)
            return
        finish_reading([reading])
        place_peptides(results, reading.notes, partial(on_doubt, "place"))
    if not results.size and not results.reported_by and not results.amounts.size:
        collector.report(NO_MATCHES, None, "The file holds no peptide-spectrum match.")

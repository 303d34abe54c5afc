"""Result formats that are not checked against a schema: whether each record can be read, and agrees with itself."""

from functools import partial

from pemltools.core.errors import ReadError
from pemltools.core.lazy import on_demand
from pemltools.formats.registry import Format
from pemltools.io.source import Source
from pemltools.validation import rules
from pemltools.validation.collector import Collector
from pemltools.validation.common import file_faults

with on_demand(globals()):
    from pemltools.formats.results.common.intake import Intake
    from pemltools.formats.results.common.loading import read_into, settle
    from pemltools.formats.results.common.reading import ResultReading
    from pemltools.formats.results.passes.placing import place_peptides

DAMAGED = rules.content.error("RES-001", "A record of a result file cannot be read.", "Correct it, or export again.")
_DOUBTS = {
    "mass": rules.content.warning(
        "RES-002",
        "An engine's calculated mass does not follow from the sequence and modifications that it gives.",
        "If the file leaves out a fixed modification, name it with --fixed when you convert.",
    ),
    "spectrum": rules.content.error(
        "RES-006", "A peptide cites a spectrum that its file lacks.", "Add the spectrum, or correct SpectrumReference."
    ),
    "place": rules.content.warning(
        "RES-003", "A peptide does not fit its stated place in its protein.", "Convert with --fasta to place it anew."
    ),
}
NO_MATCHES = rules.content.warning("RES-004", "A result file holds no match.", "Check that the search finished.")
NO_SCHEMA = rules.schema.info(
    "RES-005",
    "The file is checked by reading its results, not against a schema.",
    "Convert it to mzIdentML for all checks.",
)


def validate_results(source: Source, format: Format, is_xml: bool, collector: Collector) -> None:
    def on_damage(damage: ReadError) -> None:
        collector.report(DAMAGED, damage.line, damage.cause, hint=damage.remedy)

    def on_doubt(kind: str, line: int | None, description: str) -> None:
        collector.report(_DOUBTS[kind], line, description)

    if is_xml and not format.xml:
        collector.report(
            NO_SCHEMA, None, f"The results were read, but this {format.title} file was not checked against a schema."
        )
    on_xml_fault = (lambda fault: None) if format.spectra else partial(file_faults.report, collector)
    reading = ResultReading(source, on_damage, on_xml_fault=on_xml_fault, on_doubt=on_doubt, intake=Intake())
    with reading.intake.results as results:
        try:
            read_into(reading)
        except ReadError as fault:
            if fault.kind != "damaged":
                raise
            on_damage(fault)
            return
        settle([reading])
        place_peptides(results, reading.notes, partial(on_doubt, "place"))
    if not results.size:
        collector.report(NO_MATCHES, None, "The file holds no match of a peptide to a spectrum.")

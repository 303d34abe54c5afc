"""Writes quantities for the programs that a lab uses next: MSstats and its kin, and Perseus."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError, UsageError
from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.notes import Notes
from pemltools.core.options import from_options
from pemltools.formats.experiment.design import read_design
from pemltools.formats.tabular.writer import write_tsv
from pemltools.io.output import atomic_output
from pemltools.io.source import single_source
from pemltools.loading.result_options import result_options
from pemltools.reports.outputs import check_outputs, kind_of
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import accept
from pemltools.workflows.analysis.inputs import Inputs
from pemltools.workflows.quantify import report
from pemltools.workflows.quantify.annotated import perseus_sheet
from pemltools.workflows.quantify.measuring import Job
from pemltools.workflows.quantify.msstats import msstats_sheet
from pemltools.workflows.quantify.options import QuantifyOptions
from pemltools.workflows.quantify.quantify import quantify

_SUFFIXES = {"msstats": (".csv", ".tsv", ".txt"), "perseus": (".txt", ".tsv")}


class HandedOff(NamedTuple):
    proteins: int
    assays: int
    notes: tuple[str, ...]


def hand_off(target: str, paths: list[Path], output: Path, options: Mapping[str, Any]) -> HandedOff:
    """The tool's quantities that pass, without normalisation: each of these programs has its own."""
    chosen = from_options(QuantifyOptions, {**options, "measure": "reported", "normalise": "none"})
    if target == "msstats" and not chosen.design:
        raise UsageError("--design", "MSstats needs the condition and the replicate of each run.", "Name a design.")
    if target == "msstats" and chosen.level == "peptide":
        raise UsageError("--level", "MSstats tests proteins or sites.", "Choose one of those, or leave it out.")
    inputs = Inputs(paths, result_options(options), notes := Notes())
    check_outputs([output], _SUFFIXES[target], [*inputs.files(), chosen.design], options["force"])
    design = (
        read_design(single_source(chosen.design), chosen.factor, None, target == "msstats") if chosen.design else None
    )
    job = Job(inputs, chosen, Criteria(), design, lambda results, _: accept(results, Criteria(), notes))
    job.takes_sites_if_enriched, job.prefers_reported_proteins = True, target == "perseus"
    with no_garbage_collection():
        try:
            quantified = quantify(job)
            if target == "msstats":
                sheet, proteins = msstats_sheet(quantified, notes)
            else:
                sheet, proteins = perseus_sheet(report.annotated(quantified)), len(quantified.values)
        except Unanswerable as refusal:
            raise ReadError(paths[0], refusal.cause, refusal.remedy) from None
        notes.detail(f"The values are {quantified.method}.")
        with atomic_output(output, options["force"]) as file:
            write_tsv(sheet, file, "," if kind_of(output) == ".csv" else "\t")
    return HandedOff(proteins, len(quantified.measurements), tuple(notes.sentences()))

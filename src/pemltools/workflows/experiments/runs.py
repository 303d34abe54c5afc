"""Links peak lists and raw files to their analytes."""

import re
from contextlib import suppress

from pemltools.core.errors import ReadError, ignore_fault
from pemltools.formats.base.detection import detect
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import first_of
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.io.source import Source
from pemltools.loading.spectrum_file import spectra_of
from pemltools.model import params as known
from pemltools.model.documents import peml
from pemltools.model.documents.peml_records import title
from pemltools.workflows.experiments.draft import Draft
from pemltools.workflows.experiments.file_analytes import AnalyteFinder, NoAnalyte, Place, path_of, run_of

MARK = re.compile(r"\[peml:([^:\s]+):([0-9]{1,9})\]")
"""In the title of an exported spectrum: its peak list's id, and its position there."""


def mark(peak_list: peml.PeakList, position: object) -> str:
    return f"[peml:{peak_list.id}:{position}]"


def first_look(source: Source) -> tuple[str, str | None]:
    """The title of its first spectrum, and the model of its instrument."""
    reading = Reading(source, ignore_fault)
    first = None
    with suppress(ReadError):
        format = detect(source).format
        if format.vendor:
            format.vendor.describe(RunFiles(source, with_peaks=False)).describe(reading.run)
        elif format.spectra:
            first = next(spectra_of(format, reading), None)
    models = (first_of(instrument.params, known.INSTRUMENT_MODEL) for instrument in reading.run.instruments)
    named = (known.find(instrument.params, known.free("model")) for instrument in reading.run.instruments)
    if param := next(filter(None, named), None):  # an instrument's own file has a model for which there is no term
        return "", param.value
    names = (m.value if m.accession == known.INSTRUMENT_MODEL.accession else m.name for m in models if m)
    return (first and first.title) or "", next(filter(None, names), None)


def link_runs(draft: Draft, placer: AnalyteFinder, named: set[str]) -> None:
    """`named` has the ids of the files of this import. Earlier ones are tried again, without its options."""
    runs = draft.document.mass_spec_experiments
    linked = {run.file_ref for run in runs} | {peak_list.file_ref for run in runs for peak_list in run.peak_lists}
    by_name = {(run.analyte_ref, run.well_ref, title(run).lower()): run for run in runs}
    waiting = {run_of(path_of(draft.index.by_id[r.file_ref]).name).lower(): r for r in runs if r.file_ref}
    waiting |= {title(run).lower(): run for run in runs if not run.file_ref and not run.peak_lists}
    for file in draft.files("raw", "spectra"):
        name = run_of(path_of(file).name)
        if file.id in linked:
            _complete(draft, waiting.get(name.lower()), file)
            continue
        if not (run := waiting.get(name.lower())) or run.well_ref or placer.analyte:
            try:
                place = (placer if file.id in named else AnalyteFinder(draft, placer.layout)).place(path_of(file))
            except NoAnalyte as reason:
                file.unlinked = str(reason)
                continue
            run = by_name.get((*place, name.lower())) or new_run(draft, name, place)
            by_name[*place, name.lower()] = run
        file.unlinked = None
        if file.role == "raw":
            run.file_ref = file.id
        _complete(draft, run, file)
    _follow_wells(draft, placer)


def new_run(draft: Draft, name: str, place: Place) -> peml.MassSpecExperiment:
    fields = {"analyte_ref": place.analyte, "well_ref": place.well}
    return draft.add(draft.document.mass_spec_experiments, peml.MassSpecExperiment, "run", name, **fields)  # type: ignore[no-any-return]


def _complete(draft: Draft, run: peml.MassSpecExperiment | None, file: peml.DataFile) -> None:
    if run is None or not (source := draft.source(file)):
        return
    if file.role == "spectra" and all(peak_list.file_ref != file.id for peak_list in run.peak_lists):
        draft.add(run.peak_lists, peml.PeakList, "list", source.name, file_ref=file.id)
    run.machine_ref = run.machine_ref or _machine(draft, first_look(source)[1])


def _machine(draft: Draft, model: str | None) -> str | None:
    machines = draft.document.mass_spec_machines
    if not model:
        return machines[0].id if len(machines) == 1 else None
    same = [machine for machine in machines if (machine.model or "").lower() == model.lower()]
    mass_spec_machines = (
        same or [m for m in machines if not m.model] or [draft.add(machines, peml.MassSpecMachine, "instrument", model)]
    )
    mass_spec_machines[0].model = mass_spec_machines[0].model or model
    return mass_spec_machines[0].id


def _follow_wells(draft: Draft, placer: AnalyteFinder) -> None:
    """A corrected spot table moves the runs of its wells."""
    for run in draft.document.mass_spec_experiments:
        held = placer.layout.held(draft.index.by_id[run.well_ref]) if run.well_ref else []
        if len(held) == 1 and all(record.id != held[0] for record in draft.index.lineage(run.analyte_ref)):
            run.analyte_ref = held[0]
            draft.notes.warn_of("These runs now belong to another spot, because their wells do", [title(run)])

"""The spectra of a gel in one file, in which each says where it came from; or the whole gel as PRIDE XML."""

from functools import partial
from pathlib import Path

from pemltools.core.errors import ReadError, UsageError
from pemltools.formats.base.registry import by_suffix
from pemltools.formats.base.results.writing import ResultWriting
from pemltools.formats.experiment.peml import sha256_of
from pemltools.formats.standards.pride_xml.terms import GEL_FIELDS
from pemltools.formats.standards.pride_xml.writer import write as write_pride_xml
from pemltools.io.output import atomic_output, folder_of, spool_in
from pemltools.model.documents.peml_records import title
from pemltools.model.results.groups import ProteinGroup
from pemltools.workflows.convert import spectra_task
from pemltools.workflows.convert.pride_spectra import embed_spectra
from pemltools.workflows.convert.task import Conversion, ConvertSettings, Task
from pemltools.workflows.experiments.gel import GelView, scores_of, spectrum_title

_TARGETS = ("mzml", "mzdata", "mgf", "pride-xml")


def export(view: GelView, output: Path, force: bool) -> Conversion:
    target = by_suffix(output.name.removesuffix(".gz"))
    if not target or target.name not in _TARGETS:
        raise UsageError(
            output,
            "The file name does not show which format to write.",
            "End the name in .mzML, .mzData, .mgf or .pride.xml.",
        )
    task = _task(view, output)
    if output.resolve() in {source.path.resolve() for source in task.sources}:
        raise UsageError(output, "This is an input, and inputs are never changed.", "Choose another output.")
    if target.name == "pride-xml":
        return _pride_xml(view, task, force)
    return spectra_task.perform(task, ConvertSettings(target.name, force=force))


def _task(view: GelView, output: Path) -> Task:
    draft = view.draft
    sources = []
    marks = []
    plates = {well.id: {"plate": title(p), "well": title(well)} for p in draft.document.plates for well in p.wells}
    for spot, run in view.runs:
        for peak_list in (candidate for candidate in run.peak_lists if candidate.file_ref):
            file = draft.index.by_id[peak_list.file_ref or ""]
            if not (source := draft.source(file)) or file.sha256 not in (None, sha256_of(source)):
                cause = f"The peak list {file.location} is {'not the one that was attached' if source else 'missing'}."
                raise ReadError(draft.path, cause, "Put it back, or import it again from where it is.")
            sources.append(source)
            place = {"gel": title(view.gel), "spot": title(spot), **plates.get(run.well_ref or "", {})}
            marks.append(place | {"title": spectrum_title(spot, peak_list, "{}")})
    if not sources:
        raise ReadError(draft.path, "No spot of the gel has a peak list.", "Import them with pemltools gel import.")
    return Task(tuple(sources), output, marks=tuple(marks))


def _pride_xml(view: GelView, task: Task, force: bool) -> Conversion:
    notes = view.draft.notes
    for group in view.searched:
        if any(hit.spectrum_index is None or not peak_list.file_ref for peak_list, hit in group.peptides):
            cause = f"A peptide of spot {title(group.spot)} has no spectrum in a file, which PRIDE XML needs."
            raise ReadError(view.draft.path, cause, "Import its peak list and its results with pemltools gel import.")
    results, members = view.as_results()
    for group, hit, member in members:
        spot, mass = group.spot, group.spot.apparent_mass
        place = {
            "GelLink": view.gel.raw_image or title(view.gel),
            "XCoordinate": spot.x,
            "YCoordinate": spot.y,
            "MolecularWeight": mass and round(mass * 1000, 3),
            "pI": getattr(spot, "apparent_pi", None),
        }
        member.scores = scores_of(hit) | {GEL_FIELDS[key]: str(v) for key, v in place.items() if v is not None}
        member.scores["spot"] = title(spot)
        results.groups.append(ProteinGroup([member]))
    if not results.groups:
        raise ReadError(view.draft.path, "No spot of the gel has a protein.", "Import the search results first.")
    results.searches[0].title = view.draft.document.experiments[0].name or ""
    with atomic_output(task.output, force) as file:
        spool = partial(spool_in, folder_of(task.output))
        write_pride_xml(
            results, ResultWriting(file, notes, spool, title(view.gel), embed_spectra=partial(embed_spectra, task))
        )
    return Conversion(
        inputs=(str(view.draft.path),),
        output=str(task.output),
        psms=results.size,
        proteins=len(results.groups),
        notes=tuple(notes.sentences()),
    )

"""Converts one description of an experiment."""

from pemltools.core.errors import UsageError
from pemltools.core.notes import Notes
from pemltools.formats.base.registry import formats
from pemltools.formats.experiment.peml import rebase
from pemltools.io.output import atomic_output
from pemltools.model.documents.peml_records import give_lsids
from pemltools.validation.load_valid import load_valid_experiment
from pemltools.workflows.convert.task import Conversion, ConvertSettings, Task


def perform(task: Task, settings: ConvertSettings) -> Conversion:
    source = task.sources[0]
    notes = Notes()
    target = formats()[settings.target].experiment
    if len(task.sources) > 1:
        raise UsageError(
            task.output, "Several experiments cannot be merged.", "Convert one, or name a folder as the output."
        )
    document = load_valid_experiment(source, notes)
    rebase(document, source.path.parent, task.output.parent)
    give_lsids(document, task.output.stem)
    assert target is not None
    with atomic_output(task.output, settings.force) as file:
        target.write(document, file, notes)
    return Conversion(
        inputs=(str(source),), output=str(task.output), samples=len(document.samples), notes=tuple(notes.sentences())
    )

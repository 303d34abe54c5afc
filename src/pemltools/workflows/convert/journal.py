"""Lets the conversion of a folder go on where it stopped. The journal is there only while that is unfinished."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

from pemltools.core.errors import WriteError
from pemltools.core.notes import WarningText, with_warnings
from pemltools.core.version import __version__
from pemltools.io.output import alone_in, refuse_to_replace, stamp_of
from pemltools.io.scratch import clear_leftovers
from pemltools.workflows.convert.task import Conversion, ConvertSettings, Task

NAME = ".pemltools-unfinished"
_KEPT = "It was kept from an earlier run of this conversion, which was interrupted."


class Journal:
    """Its first line has the recipe, and the outputs that were there before. Each further one is a conversion."""

    def __init__(self, file: IO[bytes], tasks: list[Task], settings: ConvertSettings) -> None:
        self._file, lines = file, list[Any]()
        file.seek(0)
        with suppress(ValueError):  # a line may be cut short
            lines.extend(map(json.loads, file))
        recipe = _recipe(tasks, settings)
        stamps = {str(task.output): stamp_of(task.output) for task in tasks}
        is_resumed = bool(lines) and isinstance(lines[0], dict) and lines[0].get("recipe") == recipe
        before = lines[0]["before"] if is_resumed else {name: stamp for name, stamp in stamps.items() if stamp}
        said = {line["output"]: line for line in lines[1:]} if is_resumed else {}
        # An output appears whole or not at all, so one that has changed since the start is done.
        self.kept = {
            task: _kept(task, said) for task in tasks if stamps[name := str(task.output)] not in ([], before.get(name))
        }
        for task in (task for task in tasks if task not in self.kept):
            refuse_to_replace(task.output, settings.force)
        file.truncate(0)
        for line in ({"recipe": recipe, "before": before}, *said.values()):
            self._write(line)

    def record(self, conversion: Conversion) -> None:
        if not conversion.error:
            self._write(vars(conversion) | {"warnings": conversion.warnings})

    def _write(self, line: object) -> None:
        self._file.write(f"{json.dumps(line)}\n".encode())
        self._file.flush()


def _kept(task: Task, said: dict[str, Any]) -> Conversion:
    fields = dict(said.get(str(task.output), {}))
    notes = with_warnings(fields.get("notes", ()), fields.pop("warnings", ()))
    changes: dict[str, Any] = {
        "inputs": tuple(map(str, task.sources)),
        "output": str(task.output),
        "notes": (WarningText(_KEPT), *notes),
    }
    return Conversion(**fields | changes)


def _recipe(tasks: list[Task], settings: ConvertSettings) -> str:
    results = settings.results
    sources = [*(source for task in tasks for source in task.sources), *results.spectra, *results.fasta]
    stamps = [(str(path), stamp_of(path)) for path in dict.fromkeys(source.path for source in sources)]
    parts = __version__, replace(settings, force=False), [str(task.output) for task in tasks], stamps
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


@contextmanager
def journal_in(folder: Path, tasks: list[Task], settings: ConvertSettings) -> Iterator[Journal]:
    """Only one conversion at a time has a folder."""
    path = folder / NAME
    with ExitStack() as stack:
        stack.enter_context(alone_in(folder, "conversion"))
        try:
            file = path.open("a+b")
        except OSError as error:
            raise WriteError(
                folder, f"The folder cannot be written: {error.strerror}.", "Check the path and its permissions."
            ) from None
        is_over = False
        try:
            for parent in {task.output.absolute().parent for task in tasks}:
                clear_leftovers(parent)
            yield Journal(file, tasks, settings)
            is_over = True
        finally:
            file.close()
            if is_over or not path.stat().st_size or not any(task.output.exists() for task in tasks):
                path.unlink()

"""Reads a run with its maker's library, in a process of its own, so that a crash costs only that run.

The process is a program rather than a worker, which would run a user's script again.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from pemltools.core.errors import ReadError, raise_fault
from pemltools.core.notes import Notes
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.io.scratch import Scratch
from pemltools.io.source import COPY_AGAIN
from pemltools.model.spectra.run import Run
from pemltools.model.spectra.spectrum import Measurement

RunReader = Callable[[RunFiles, Reading], Iterator[Measurement]]


class Library(NamedTuple):
    title: str
    """As in "Thermo's library"."""
    read: RunReader


class LibraryUnavailable(Exception):
    """It cannot be loaded on this computer. The argument says what to do."""


def folder_of_package(name: str) -> Path:
    """Without importing it: only the libraries that it carries are used."""
    spec = find_spec(name)
    assert spec and spec.origin
    return Path(spec.origin).parent


def read_with(library: Library, files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    # A library may not follow links, and the process works in another folder.
    source = replace(reading.source, unpacked=files.path.resolve(), on_progress=None)
    request = library, replace(reading, source=source, on_damage=raise_fault, check_converted=None, notes=Notes())
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
    with (
        Scratch() as folder,  # for the report that Mono leaves of a crash
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=folder
        ) as process,
    ):
        assert process.stdin and process.stdout
        try:
            with process.stdin:
                pickle.dump(request, process.stdin)
            while True:
                match pickle.load(process.stdout):
                    case Measurement() as measurement:
                        yield measurement
                    case Run() as run:
                        vars(reading.run).update(vars(run))
                    case int() as bytes_done:
                        reading.source.advance(bytes_done)
                    case ("damage", damage):
                        reading.on_damage(damage)
                    case Exception() as failure:
                        raise failure
                    case Notes() as notes:
                        reading.notes.absorb(notes)
                        return
        except (EOFError, pickle.UnpicklingError, BrokenPipeError):
            cause = f"{library.title} crashed while it read the run."
            raise ReadError(reading.source, cause, COPY_AGAIN, kind="unreadable") from None
        finally:
            process.kill()


def serve() -> None:
    """The other side of `read_with`."""
    pipe = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # the libraries print

    def send(message: object) -> None:
        pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)

    library, reading = pickle.load(sys.stdin.buffer)
    reading.source = replace(reading.source, on_progress=send)
    reading.on_damage = lambda damage: send(("damage", damage))
    try:
        for position, measurement in enumerate(library.read(RunFiles(reading.source), reading)):
            if position == 0:
                send(reading.run)
            try:
                measurement.load = measurement.data_arrays
            except ReadError as damage:
                reading.on_damage(damage)
            else:
                send(measurement)
        send(reading.notes)
    except (ReadError, LibraryUnavailable) as failure:
        send(failure)
    except Exception as failure:  # those of .NET have no common kind, and cannot be pickled
        cause = f"{library.title} cannot read the run ({str(failure).partition(chr(10))[0].strip(' .')})."
        send(ReadError(reading.source, cause, COPY_AGAIN, kind="unreadable"))
    pipe.flush()
    os._exit(0)  # unloading Mono can hang

"""Tells without reading a file whether a folder, or the submission that was built of it, has changed.

It imports little, so that a build that has nothing to do ends at once.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from pemltools.core.notes import with_warnings
from pemltools.core.version import __version__
from pemltools.io.output import alone_in, atomic_output
from pemltools.workflows.submission.outcome import Submission, stored_report

MANIFEST = "submission.toml"
STATE, OVERVIEWS, VERDICT = ".pemltools-build.json", ".pemltools-overviews", ".pemltools-verdict.json"
CHECKS = 8
"""Raised when the checks change, so that a build does not trust the findings of an earlier one."""


def _files_below(path: Path) -> Iterator[Path]:
    """Less hidden files, a spreadsheet's locks, and the builds in it."""
    if not path.is_dir():
        yield path
    for parent, folders, names in os.walk(path):
        is_a_build = STATE in names and Path(parent) != path
        folders[:] = [] if is_a_build else sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names) if not is_a_build and not name.startswith((".", "~$")))


def stamps(path: Path) -> list[list[object]]:
    """The time of the last change of status shows an edit that has kept the size and has set the time back."""
    listed: list[list[object]] = []
    for file in _files_below(path):
        with suppress(OSError):
            status = file.stat()
            listed.append([str(file), status.st_size, status.st_mtime_ns, status.st_ctime_ns])
    return listed


def digest_of(*values: object) -> str:
    return hashlib.sha256(ascii(values).encode()).hexdigest()


def folder_stamp(folder: Path, out: Path | None = None) -> str:
    """Without the manifest, and without `out` if that lies in it."""
    left_aside = (str(folder / MANIFEST), *([f"{out}{os.sep}"] if out else []))
    return digest_of([stamp for stamp in stamps(folder) if not str(stamp[0]).startswith(left_aside)])


def inputs_stamp(folder: Path, out: Path, linked: Iterable[str], repair: bool) -> str:
    """`linked` are the inputs that a walk of the folder does not meet."""
    folder = folder.absolute()
    others = [stamps(folder / name) for name in linked]
    return digest_of(__version__, CHECKS, repair, (folder / MANIFEST).read_bytes(), folder_stamp(folder, out), others)


def remember(submission: Submission, inputs: str, linked: list[str]) -> None:
    """`inputs` is their stamp from before they were read."""
    out = Path(submission.folder)
    stored = asdict(submission) | {"warnings": submission.warnings}
    with atomic_output(out / VERDICT, force=True) as file:
        file.write(json.dumps({"stamps": [inputs, folder_stamp(out)], "linked": linked, "submission": stored}).encode())


def unchanged_build(folder: Path, out: Path, repair: bool) -> Submission | None:
    """The last one, if it was ready and neither its inputs nor its files have changed."""
    if not (out / VERDICT).is_file():
        return None
    with alone_in(out, "build"), suppress(OSError, ValueError, LookupError, TypeError):
        stored = json.loads((out / VERDICT).read_bytes())
        if stored["stamps"] == [inputs_stamp(folder, out, stored["linked"], repair), folder_stamp(out)]:
            last = stored["submission"]
            notes = (*with_warnings(last["notes"], last["warnings"]), "Nothing had changed since the last build.")
            return Submission(folder=str(out), reports=tuple(map(stored_report, last["reports"])), notes=notes)
    return None

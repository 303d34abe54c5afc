"""The public functions that draft, build and check a PRIDE submission."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from pemltools.core.errors import UsageError
from pemltools.core.parallel import Progress
from pemltools.io.output import atomic_output, refuse_to_replace
from pemltools.io.source import StrPath
from pemltools.workflows.submission.last_build import MANIFEST, unchanged_build
from pemltools.workflows.submission.outcome import Stages, Submission

if TYPE_CHECKING:
    from pemltools.workflows.submission.survey import Survey


def _no_progress(title: str, sizes: list[int]) -> Progress:
    return lambda position, done: None


def init_submission(
    folder: StrPath, *, peml: StrPath | None = None, like: StrPath | None = None, force: bool = False
) -> Path:
    """Draft submission.toml from the files in the folder, and return its path.

    The samples come from the document `peml`, or from a PEML document in the folder. Anything that the files do not say
    is taken from the earlier manifest `like`.
    """
    write_manifest(Path(folder), force, Path(peml) if peml else None, Path(like) if like else None)
    return Path(folder, MANIFEST)


def write_manifest(folder: Path, force: bool, peml: Path | None, like: Path | None) -> Survey:
    from pemltools.formats.base.toml_file import SettingsFile
    from pemltools.workflows.submission.drafting import manifest_text
    from pemltools.workflows.submission.manifest import KEYS
    from pemltools.workflows.submission.survey import survey

    if not folder.is_dir():
        raise UsageError(folder, "There is no such folder.", "Name the folder that has the files to submit.")
    refuse_to_replace(folder / MANIFEST, force)
    earlier = SettingsFile(like / MANIFEST if like.is_dir() else like, KEYS) if like else None
    if not (surveyed := survey(folder, peml)).items:
        raise UsageError(folder, "The folder has no files.", "Name the folder that has the files to submit.")
    with atomic_output(folder / MANIFEST, force) as file:
        file.write(manifest_text(surveyed, earlier).encode(errors="replace"))
    return surveyed


def build_submission(
    folder: StrPath, output: StrPath, *, repair: bool = False, force: bool = False, jobs: int | None = 1
) -> Submission:
    """Build the PRIDE submission that `folder`/submission.toml describes, in the folder `output`.

    Unless the result is `ready`, there is no submission.px, and its reports say what to do. With `repair`, copies
    with their faults repaired are submitted. `jobs` is the number of processes; None is one for each core.
    """
    return build(Path(folder), Path(output), repair, force, jobs, _no_progress)


def build(folder: Path, out: Path, repair: bool, force: bool, jobs: int | None, progress: Stages) -> Submission:
    if unchanged := unchanged_build(folder, out.absolute(), repair):
        return unchanged
    from pemltools.workflows.submission.building import build_anew

    return build_anew(folder, out, repair, force, jobs, progress)


def check_submission(folder: StrPath, *, jobs: int | None = 1) -> Submission:
    """Check a folder with a submission.px by PRIDE's rules, whichever program has made it."""
    from pemltools.workflows.submission.checking import check_folder

    return check_folder(Path(folder), jobs, _no_progress)

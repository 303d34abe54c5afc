"""Decides the format of the output, and which inputs go to which output."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, naturally, quote
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect, sources_in
from pemltools.formats.base.engine_tables.engine import table_descriptions
from pemltools.formats.base.registry import by_suffix, formats
from pemltools.io.output import is_stream, refuse_to_replace
from pemltools.io.source import Source, StrPath
from pemltools.loading.data_sets import broken_results, refuse_unread_tables, split_into_data_sets
from pemltools.loading.samples import runs_in
from pemltools.workflows.convert.task import WITHOUT_MATCHES, Task


class Plan(NamedTuple):
    target: Format
    tasks: list[Task]
    skipped: list[Source]
    """Files in a folder or archive that do not hold what the target does."""
    folder: Path | None
    """If each input becomes a file in it."""

    @property
    def is_batch(self) -> bool:
        return self.folder is not None


def plan(inputs: Sequence[StrPath], output: StrPath, to: str | None, force: bool, are_tables: bool = False) -> Plan:
    out = Path(output)
    if is_stream(out) and not to and not by_suffix(out.name.removesuffix(".gz")):
        raise UsageError(
            out,
            "Standard output has no suffix that shows the format.",
            f"Add {mention('--to')}, as in {mention('--to')} mzml.",
        )
    is_marked_folder = out.is_dir() or os.fspath(output).endswith(("/", os.sep))
    named = None if is_marked_folder else by_suffix(out.name.removesuffix(".gz"))
    named_paths = {source: Path(path) for path in inputs for source in sources_in([path])}
    is_one_file = len(inputs) == 1 and all(source.named for source in named_paths)
    target = _target(out, to, named, needs_choice=is_one_file and not is_marked_folder)
    held = {source: _format_of(source) for source in named_paths}
    if not to and not named and not any(format and format.holds == "spectra" for format in held.values()):
        target = formats()["mzidentml"] if any(format and format.results for format in held.values()) else target
    if target.name == "tsv" and held and all(format and format.experiment for format in held.values()):
        target = formats()["sdrf"]
    for source, format in held.items():
        if source.named and format and not are_tables and not _suits(format, target) and format.holds:
            detect(source)  # of a broken file, the format is only a guess: it fails here with its own message
            cause = f"This is {format.title}, which holds {format.holds}; {target.title} holds {target.holds}."
            raise UsageError(source, cause, "Choose another output format.")
    is_wanted = {source: source.named or are_tables or _suits(held[source], target) for source in named_paths}
    every = {str(source).lower() for source in named_paths}
    for source in named_paths:  # SCIEX OS writes each run as .wiff2 and as .wiff
        if not source.named and source.name.lower().endswith(".wiff2") and str(source).lower()[:-1] in every:
            is_wanted[source] = False
    sources = sorted(
        (source for source in named_paths if is_wanted[source]),
        key=lambda s: (list(map(Path, inputs)).index(named_paths[s]), naturally(str(s))),
    )
    if not sources:
        refuse_unread_tables(named_paths)
        raise UsageError(
            inputs[0] if inputs else output,
            f"There is no file of {'search results' if target.write_results else target.holds} here.",
            "docs/reference/formats.md lists the formats that can be read.",
        )
    splits = bool(target.spectra and target.spectra.splits)
    runs = {source: runs_in(source) for source in sources if _holds_samples(held[source])}
    is_folder = is_marked_folder or (
        named is None and not out.suffix and not is_stream(out) and (not is_one_file or splits or bool(runs))
    )
    if not is_folder or (splits and len(sources) == 1 and not any(runs.values())):
        tasks = [Task(tuple(sources), out, is_folder)]
    else:
        if not is_marked_folder or out.absolute() not in {path.absolute() for path in named_paths.values()}:
            # What an earlier run wrote below the input folder is not input.
            sources = [
                source for source in sources if source.named or out.resolve() not in source.path.resolve().parents
            ]
        if target.write_results and not are_tables:
            sources = _one_for_each_data_set(sources, target)
            is_wanted = dict.fromkeys(named_paths, False) | dict.fromkeys(sources, True)
        tasks = []
        for source, name in _output_names(sources, named_paths, target).items():
            samples = runs.get(source, {}).items()
            tasks += [Task((sample,), out / name.with_name(run + target.suffixes[0])) for run, sample in samples]
            tasks += [] if samples else [Task((source,), out / name)]
    _check(tasks, out, is_folder, force)
    return Plan(
        target,
        tasks,
        [source for source in named_paths if not is_wanted[source]],
        out if is_folder and not tasks[0].is_folder else None,
    )


def _holds_samples(format: Format | None) -> bool:
    return bool(format and format.vendor and format.vendor.holds_samples)


def _one_for_each_data_set(sources: list[Source], target: Format) -> list[Source]:
    """A tool's table that was not asked for by name is passed over if the target has no place for what it holds."""
    firsts = [data_set.inputs[0] for data_set in split_into_data_sets(sources, Notes(), each_alone=True)]

    def has_a_place(source: Source) -> bool:
        format = _format_of(source)
        mapping = table_descriptions().get(format.name if format else "")
        return source.named or target.name in WITHOUT_MATCHES or not mapping or mapping.has_matches

    return list(filter(has_a_place, firsts)) or firsts


def _format_of(source: Source) -> Format | None:
    """Or the format that a broken file claims, so that it fails later with its message rather than be passed over."""
    try:
        return detect(source).format
    except ReadError as error:
        if claimed := broken_results(source, error):
            return claimed
        claimed = by_suffix(source.name)
        if claimed and not claimed.is_fallback and claimed.name != "xlsx":
            return claimed
        return formats()["mzml"] if error.kind in ("vendor", "unreadable") else None


def _suits(format: Format | None, target: Format) -> bool:
    if format is None:
        return False
    return bool(format.results if target.write_results else format.spectra if target.spectra else format.experiment)


def _target(out: Path, to: str | None, named: Format | None, needs_choice: bool) -> Format:
    writable = {name: format for name, format in formats().items() if format.is_written}
    choices = f"The formats that can be written are {listing(writable, 'and', 99)}."
    if to is not None and to.lower() not in writable:
        raise UsageError("--to", f"{quote(to)} is not a format that can be written.", choices)
    if to is not None and named and named.name != to.lower() and (named.name, to.lower()) != ("tsv", "sdrf"):
        raise UsageError(out, f"The suffix says {named.title}, but {mention('--to')} says {to}.", "Change one of them.")
    if to is None and (not named.is_written if named else needs_choice or (out.suffix and not out.is_dir())):
        raise UsageError(
            out,
            "The suffix is not that of a format that can be written.",
            f"Change it, or add {mention('--to')}. {choices}",
        )
    return writable[to.lower() if to else named.name if named else "mzml"]


def _output_names(sources: list[Source], roots: dict[Source, Path], target: Format) -> dict[Source, Path]:
    """Folders are mirrored. Where two inputs differ only in their suffix, they keep it."""

    def relative(source: Source) -> Path:
        folder = source.path.parent.relative_to(roots[source]) if source.path != roots[source] else Path()
        if source.member:  # no part of a member's name may lead out of the folder
            parts = [
                re.sub(r"[\\:]", "_", part)
                for part in PurePosixPath(source.member).parent.parts
                if part not in ("/", "..")
            ]
            folder = folder.joinpath(*([source.path.stem] if source.path != roots[source] else []), *parts)
        return folder / re.sub(r"[\\:]", "_", source.name)

    suffix = target.suffixes[0]
    paths = {source: relative(source) for source in sources}
    uses = Counter(str(_bare(path)).lower() for path in paths.values())
    return {
        source: _bare(path).with_name(_bare(path).name + suffix)
        if uses[str(_bare(path)).lower()] == 1
        else path.with_name(path.name + suffix)
        for source, path in paths.items()
    }


def _bare(path: Path) -> Path:
    return path.with_name(
        re.sub(r"(?i)(?<=.)(?:\.pep|\.t|\.(?:d|raw|wiff)(?=\.(?:zip|tar|tgz)$))?\.[^.]*$", "", path.name)
    )


def _check(tasks: list[Task], out: Path, is_folder: bool, force: bool) -> None:
    if not tasks:
        raise UsageError(out, "All inputs are in the output folder itself.", "Choose another output.")
    if is_folder and out.is_file():
        raise UsageError(out, "This is a file, but a folder is needed.", "Choose another name.")
    inputs = {source.path.resolve() for task in tasks for source in task.sources}
    outputs: dict[Path, Task] = {}
    for task in tasks:
        if task.output.resolve() in inputs:
            raise UsageError(task.output, "This is an input, and inputs are never changed.", "Choose another output.")
        if (other := outputs.setdefault(task.output, task)) is not task:
            cause = f"Both {other.sources[0]} and {task.sources[0]} would be written here."
            raise UsageError(task.output, cause, "Rename one, or convert them separately.")
        if not is_folder:  # those in a folder may be kept from a conversion that was stopped
            refuse_to_replace(task.output, force)

"""pemltools.convert"""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

from pemltools.core.batch import Progress, in_order
from pemltools.core.errors import PemlError, UsageError, WriteError
from pemltools.core.lazy import on_demand
from pemltools.core.wording import listing
from pemltools.formats.registry import formats
from pemltools.formats.results.passes.decoys import compile_pattern
from pemltools.io.source import StrPath, single
from pemltools.model import params as known
from pemltools.workflows.convert import lab_settings
from pemltools.workflows.convert.planning import Plan, plan
from pemltools.workflows.convert.selection import Selection, Wanted, parse_ranges
from pemltools.workflows.convert.task import Conversion, Settings, Task
from pemltools.workflows.load.options import ResultOptions, databases_in, peak_lists_in

with on_demand(globals()):
    from pemltools.workflows.convert import experiment_task, result_task, spectra_task

_TIME_UNITS = {None: None, "second": known.SECOND, "minute": known.MINUTE}
_SELECTORS = ("ms_level", "scans", "seconds")
_OF_SPECTRA = (*_SELECTORS, "minutes", "config", "name_pattern", "centroid", "precision")
_OF_RESULTS = ("spectra", "fasta", "decoy_pattern", "header_rules", "columns", "fixed")

Paths = StrPath | Iterable[StrPath]


def convert(
    inputs: Paths,
    output: StrPath,
    *,
    to: str | None = None,
    compression: str | None = None,
    precision: int | None = None,
    ms_level: Wanted = None,
    scans: Wanted = None,
    seconds: Wanted = None,
    config: StrPath | None = None,
    name_pattern: str | None = None,
    centroid: bool = False,
    spectra: Paths = (),
    fasta: Paths = (),
    decoy_pattern: str | None = None,
    header_rules: Iterable[str] = (),
    columns: StrPath | None = None,
    fixed: Iterable[str] = (),
    mzid_version: str | None = None,
    table: str | None = None,
    time_unit: str | None = None,
    skip_damaged: bool = False,
    force: bool = False,
    jobs: int | None = 1,
) -> list[Conversion]:
    """Convert spectra or search results, and return one `Conversion` for each output.

    The inputs merge into one file or, if `output` is a folder, each becomes a file in it. A failure raises
    `PemlError`, except in a folder, where it is that conversion's `error` and the rest go on. The options are
    those of the command. With `jobs` other than 1, call this under `if __name__ == "__main__":`.
    """
    planned, settings = prepare(inputs, output, dict(locals()))
    return list(run(planned, settings, jobs, lambda position, done: None))


def as_list(paths: Any) -> list[Any]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths or ())


def prepare(inputs: Paths, output: StrPath, options: dict[str, Any]) -> tuple[Plan, Settings]:
    """Check the keywords of `convert`, and settle what goes where."""
    get = options.get
    planned = plan(as_list(inputs), output, get("to"), options["force"], bool(get("columns")))
    target = planned.target
    for name in _OF_RESULTS * (not target.results) + _OF_SPECTRA * bool(target.results or not target.spectra):
        if get(name):
            kind = "search results" if name in _OF_RESULTS else "spectra"
            raise UsageError(
                f"--{name.replace('_', '-')}", f"This is for {kind}, not for {target.title}.", "Leave it out."
            )
    for name, allowed in (
        ("compression", target.spectra.compressions if target.spectra else ("none",)),
        ("precision", () if target.is_peak_list else (32, 64)),
        ("mzid_version", ("1.1", "1.2", "1.3") if target.name == "mzidentml" else ()),
        ("table", ("psms", "peptides", "proteins", "bioworks") if target.name == "tsv" else ()),
        ("time_unit", ("second", "minute")),
    ):
        if get(name) is not None and options[name] not in allowed:
            remedy = f"It has {listing(map(str, allowed))}." if allowed else "Leave that option out."
            raise UsageError(options[name], f"{target.title} has no such {name.replace('_', ' ')}.", remedy)
    selection = Selection(*(parse_ranges(f"--{name.replace('_', '-')}", get(name)) for name in _SELECTORS))
    if get("minutes"):
        selection = replace(selection, seconds=parse_ranges("--minutes", options["minutes"], 60))
    results = result_options(options)
    outputs = {task.output.resolve() for task in planned.tasks}
    if clash := next((s for s in (*results.spectra, *results.fasta) if s.path.resolve() in outputs), None):
        raise UsageError(clash, "This is an input, and inputs are never changed.", "Choose another output.")
    return planned, Settings(
        target.name,
        get("compression"),
        get("precision"),
        selection,
        lab_settings.load(get("config"), get("name_pattern")),
        results.time_unit,
        bool(get("centroid")),
        results.skip_damaged,
        options["force"],
        results,
        get("mzid_version") or "1.2",
        get("table") or "psms",
    )


def result_options(options: dict[str, Any]) -> ResultOptions:
    get = options.get
    if get("decoy_pattern"):
        compile_pattern(options["decoy_pattern"])
    return ResultOptions(
        peak_lists_in(as_list(get("spectra"))),
        databases_in(as_list(get("fasta"))),
        get("decoy_pattern"),
        tuple(as_list(get("header_rules"))),
        single(options["columns"]).path if get("columns") else None,
        tuple(as_list(get("fixed"))),
        _TIME_UNITS[get("time_unit")],
        bool(get("skip_damaged")),
    )


def perform(task: Task, settings: Settings) -> Conversion:
    target = formats()[settings.target]
    module = result_task if target.results else spectra_task if target.spectra else experiment_task
    return module.perform(task, settings)


def run(planned: Plan, settings: Settings, jobs: int | None, progress: Progress) -> Iterator[Conversion]:
    sizes = [sum(source.size for source in task.sources) for task in planned.tasks]
    return in_order(partial(_attempt, settings, planned.is_batch, jobs), planned.tasks, sizes, jobs, progress)


def _attempt(
    settings: Settings, is_batch: bool, jobs: int | None, task: Task, on_progress: Callable[[int], None]
) -> Conversion:
    before = accumulate((source.size for source in task.sources), initial=0)
    sources = (
        replace(s, on_progress=partial(_after, on_progress, done))
        for s, done in zip(task.sources, before, strict=False)
    )
    task = replace(task, sources=tuple(sources))
    if not is_batch:
        if jobs != 1 and (spectra := formats()[settings.target].spectra) and spectra.splice:
            from pemltools.workflows.convert.splitting import GivenUp, in_parts

            with suppress(GivenUp):
                if done := in_parts(task, settings, jobs, on_progress):
                    return done
        return perform(task, settings)
    try:
        task.output.parent.mkdir(parents=True, exist_ok=True)
        return perform(task, settings)
    except PemlError as failure:
        error = failure
    except OSError as failure:
        error = WriteError(
            task.output, f"Its folder cannot be made: {failure.strerror}.", "Check the path and its permissions."
        )
    except Exception as failure:  # a bug of ours must not cost the user the other files
        error = PemlError(task.sources[0], f"pemltools failed on this file with {failure!r:.200}.", "Please report it.")
    return Conversion(inputs=tuple(map(str, task.sources)), output=str(task.output), error=error)


def _after(on_progress: Callable[[int], None], earlier: int, done: int) -> None:
    on_progress(earlier + done)

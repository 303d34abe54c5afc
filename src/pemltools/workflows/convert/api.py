"""`pemltools.convert`: checks the options, plans the outputs, and runs a task for each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

from pemltools.core.errors import PemlError, UsageError, WriteError
from pemltools.core.mentions import mention
from pemltools.core.options import (
    as_list,
    takes,
    validate_options,
    without_effect,
)
from pemltools.core.parallel import Progress, in_order
from pemltools.core.wording import listing
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect
from pemltools.formats.base.registry import formats
from pemltools.io.source import Paths, Source, StrPath
from pemltools.loading.options import OF_RESULTS
from pemltools.loading.result_options import result_options
from pemltools.workflows.convert import lab_settings, spectra_task, splitting
from pemltools.workflows.convert.hand_off_task import hand_off_if_asked
from pemltools.workflows.convert.journal import journal_in
from pemltools.workflows.convert.options import OF_SPECTRA, OPTIONS
from pemltools.workflows.convert.planning import Plan, plan
from pemltools.workflows.convert.selection import Selection, parse_ranges
from pemltools.workflows.convert.task import Conversion, ConvertSettings, Task

_SELECTORS = ("ms_level", "scans", "seconds")


@takes(OPTIONS)
def convert(inputs: Paths, output: StrPath, *, jobs: int | None = 1, **options: Any) -> list[Conversion]:
    """Convert spectra or search results, and return one `Conversion` for each output.

    The inputs merge into one file or, if `output` is a folder, each becomes a file in it. A failure raises
    `PemlError`, except in a folder, where it is that conversion's `error` and the rest go on. The options are
    those of the command. With `jobs` other than 1, call this under `if __name__ == "__main__":`.
    """
    if handed_off := hand_off_if_asked(inputs, output, options):
        return [handed_off]
    planned, settings = prepare(inputs, output, options)
    return list(run(planned, settings, jobs, lambda position, done: None))


def prepare(inputs: Paths, output: StrPath, options: dict[str, Any]) -> tuple[Plan, ConvertSettings]:
    """Check the keywords of `convert`, and settle what goes where."""
    options = validate_options("convert", OPTIONS, options)
    get = options.get
    if options["seconds"] and options["minutes"]:
        raise UsageError(
            "--minutes", "The times are given twice.", f"Use either {mention('--seconds')} or {mention('--minutes')}."
        )
    planned = plan(as_list(inputs), output, get("to"), options["force"], bool(get("columns")))
    target = planned.target
    _check_fit(options, target)
    if get("centroid") and not any(_is_of_a_vendor(source) for task in planned.tasks for source in task.sources):
        raise without_effect(
            "--centroid", "It takes the centroids that are stored in a raw file, and does not pick peaks."
        )
    selection = Selection(*(parse_ranges(f"--{name.replace('_', '-')}", get(name)) for name in _SELECTORS))
    if get("minutes"):
        selection = replace(selection, seconds=parse_ranges("--minutes", options["minutes"], 60))
    results = result_options(options)
    outputs = {task.output.resolve() for task in planned.tasks}
    if clash := next((s for s in (*results.spectra, *results.fasta) if s.path.resolve() in outputs), None):
        raise UsageError(clash, "This is an input, and inputs are never changed.", "Choose another output.")
    return planned, ConvertSettings(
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


def _is_of_a_vendor(source: Source) -> bool:
    try:
        return bool(detect(source).format.vendor)
    except PemlError:  # its conversion will say what is wrong
        return True


def _check_fit(options: dict[str, Any], target: Format) -> None:
    for some, kind, do_fit in (
        (OF_RESULTS, "search results", target.write_results),
        (OF_SPECTRA, "spectra", target.spectra and not target.results),
    ):
        if not do_fit and (given := next((option for option in some if options[option.name]), None)):
            raise UsageError(given.spellings[0], f"This applies to {kind}, not to {target.title}.", "Leave it out.")
    compressions = target.spectra.compressions if target.spectra else ("none",)
    for name, fits, remedy in (
        ("compression", options["compression"] in compressions, f"It has {listing(compressions)}."),
        ("precision", not target.is_peak_list, "Leave that option out."),
        ("mzid_version", target.name == "mzidentml", "Leave that option out."),
        ("table", target.name == "tsv", "Leave that option out."),
    ):
        if options[name] is not None and not fits:
            raise UsageError(str(options[name]), f"{target.title} has no such {name.replace('_', ' ')}.", remedy)


def perform(task: Task, settings: ConvertSettings, jobs: int | None = 1) -> Conversion:
    target = formats()[settings.target]
    if target.write_results:
        from pemltools.workflows.convert import result_task  # it needs the table libraries

        return result_task.perform(task, settings)
    if target.spectra:
        return spectra_task.perform(task, settings, jobs)
    from pemltools.workflows.convert import experiment_task

    return experiment_task.perform(task, settings)


def run(planned: Plan, settings: ConvertSettings, jobs: int | None, progress: Progress) -> Iterator[Conversion]:
    sizes = [sum(source.size for source in task.sources) for task in planned.tasks]
    attempt = partial(_attempt, settings, planned.is_batch, jobs)
    if not planned.folder:
        yield from in_order(attempt, planned.tasks, sizes, jobs, progress)
        return
    with journal_in(planned.folder, planned.tasks, settings) as journal:
        due = [index for index, task in enumerate(planned.tasks) if task not in journal.kept]
        tasks = [planned.tasks[index] for index in due]
        sizes = [sizes[index] for index in due]
        with closing(
            in_order(attempt, tasks, sizes, jobs, lambda index, bytes_done: progress(due[index], bytes_done))
        ) as made:
            for task in planned.tasks:
                if not (conversion := journal.kept.get(task)):
                    journal.record(conversion := next(made))
                yield conversion
            next(made, None)  # lets the workers end in good order


def _attempt(
    settings: ConvertSettings, is_batch: bool, jobs: int | None, task: Task, on_progress: Callable[[int], None]
) -> Conversion:
    before = accumulate((source.size for source in task.sources), initial=0)
    sources = (
        replace(s, on_progress=partial(_after, on_progress, bytes_before))
        for s, bytes_before in zip(task.sources, before, strict=False)
    )
    task = replace(task, sources=tuple(sources))
    if not is_batch:
        if jobs != 1 and (spectra := formats()[settings.target].spectra) and spectra.splice:
            with suppress(splitting.CannotSplit):
                if conversion := splitting.in_parts(task, settings, jobs, on_progress):
                    return conversion
        return perform(task, settings, jobs)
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


def _after(on_progress: Callable[[int], None], earlier: int, bytes_done: int) -> None:
    on_progress(earlier + bytes_done)

"""pemltools.convert"""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate

from pemltools.batch import Progress, in_order
from pemltools.conversion import lab_settings
from pemltools.conversion.planning import Plan, plan
from pemltools.conversion.selection import Selection, Wanted, parse_ranges
from pemltools.conversion.task import Conversion, Settings, Task, perform
from pemltools.errors import PemlError, UsageError, WriteError
from pemltools.model import params as known
from pemltools.wording import listing
from pemltools.xmlio.source import StrPath

_TIME_UNITS = {None: None, "second": known.SECOND, "minute": known.MINUTE}


def convert(
    inputs: StrPath | Iterable[StrPath],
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
    time_unit: str | None = None,
    centroid: bool = False,
    skip_damaged: bool = False,
    force: bool = False,
    jobs: int | None = 1,
) -> list[Conversion]:
    """Convert files of spectra, and return one `Conversion` for each output.

    The inputs merge into one file or, if `output` is a folder, each becomes a file in it. A failure raises
    `PemlError`, except in a folder, where it is that conversion's `error` and the rest go on. The options are
    those of the command. With `jobs` other than 1, call this under `if __name__ == "__main__":`.
    """
    planned = plan([inputs] if isinstance(inputs, str | os.PathLike) else list(inputs), output, to, force)
    selection = Selection(
        parse_ranges("ms_level", ms_level), parse_ranges("scans", scans), parse_ranges("seconds", seconds)
    )
    settings = settings_for(planned, compression, precision, time_unit)
    lab = lab_settings.load(config, name_pattern)
    settings = replace(
        settings, selection=selection, lab=lab, centroid=centroid, skip_damaged=skip_damaged, force=force
    )
    return list(run(planned, settings, jobs, lambda position, done: None))


def settings_for(planned: Plan, compression: str | None, precision: int | None, time_unit: str | None) -> Settings:
    target = planned.target
    if compression is not None and compression not in target.compressions:
        raise UsageError(
            compression, f"{target.title} has no such compression.", f"It has {listing(target.compressions)}."
        )
    if precision not in (None, 32, 64) or (precision and target.is_peak_list):
        raise UsageError(precision, f"{target.title} has no such precision.", "The XML formats have 32 or 64 bits.")
    if time_unit not in _TIME_UNITS:
        raise UsageError(time_unit, "This is no unit of time.", "Give second or minute.")
    return Settings(target.name, compression, precision, time_unit=_TIME_UNITS[time_unit])


def run(planned: Plan, settings: Settings, jobs: int | None, progress: Progress) -> Iterator[Conversion]:
    sizes = [sum(source.size for source in task.sources) for task in planned.tasks]
    return in_order(partial(_attempt, settings, planned.is_batch), planned.tasks, sizes, jobs, progress)


def _attempt(settings: Settings, is_batch: bool, task: Task, on_progress: Callable[[int], None]) -> Conversion:
    before = accumulate((source.size for source in task.sources), initial=0)
    sources = (
        replace(s, on_progress=partial(_after, on_progress, done))
        for s, done in zip(task.sources, before, strict=False)
    )
    task = replace(task, sources=tuple(sources))
    if not is_batch:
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

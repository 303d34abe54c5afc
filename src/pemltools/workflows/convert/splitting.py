"""Converts one large file on several cores: each converts a stretch of its spectra, and the results are spliced.

Whatever is out of the ordinary, be it damage or a stale index, makes this give up. The caller then converts the
file from start to end, which gives the right lines in its messages.
"""

from bisect import bisect_left
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import pairwise
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

from pemltools.core.errors import PemlError
from pemltools.core.notes import Notes
from pemltools.core.workers import BYTES_WORTH_A_PROCESS, core_count, helper
from pemltools.formats.base.detection import detect
from pemltools.formats.base.registry import formats
from pemltools.formats.base.spectra.dropped_fields import NothingToWrite
from pemltools.formats.base.streams import Part, Writing
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.io.output import atomic_output, folder_of, spool_in
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.workflows.convert.merging import checksum_of
from pemltools.workflows.convert.spectra_task import Pipeline, outcome
from pemltools.workflows.convert.task import Conversion, ConvertSettings, Task

_MOST_CORES = 4
"""Beyond this, splicing takes longer than the parts."""
_BYTES_THAT_A_SPECTRUM_COSTS = 10_000


class _Stretch(NamedTuple):
    source: Source
    part: Part
    ids: list[str]
    is_last: bool


def in_parts(
    task: Task, settings: ConvertSettings, jobs: int | None, on_progress: Callable[[int], None]
) -> Conversion | None:
    source, target = task.sources[0], formats()[settings.target].spectra
    cores = min(jobs or core_count(), _MOST_CORES, source.size // (2 * BYTES_WORTH_A_PROCESS))
    if cores < 2 or len(task.sources) > 1 or settings.selection or settings.skip_damaged:
        return None
    format = detect(source).format.spectra
    if not (target and target.splice and format):
        return None
    if format.outline:
        files = RunFiles(source)  # what it has unpacked stays until this returns
        shared = replace(source, unpacked=files.path if files.is_unpacked else None, on_progress=None)
        ids, cuts, _ = _cut(format.outline(shared), cores)
        sources = [shared] * cores
    elif format.splice and format.locate and source.is_plain:
        ids, cuts, offsets = _cut(format.locate(source), cores)
        sources = [Source(source.path, skip=(offsets[0], offset)) for offset in offsets]
    else:
        return None
    if len(set(cuts)) < cores or len(set(ids)) < len(ids):
        return None
    folder = folder_of(task.output)
    with (
        atomic_output(task.output, settings.force) as file,
        Scratch(folder) as aside,
    ):
        stretches = [
            _Stretch(stretch, Part(Path(aside, str(first)), ids[:first]), ids[first:end], end == len(ids))
            for stretch, (first, end) in zip(sources, pairwise([*cuts, len(ids)]), strict=True)
        ]
        results = _convert_all(task.output, settings, stretches, on_progress)
        if None in results:
            raise CannotSplit
        pipelines, parts = zip(*filter(None, results), strict=True)
        first = pipelines[0]
        for other in pipelines[1:]:
            first.absorb(other)
        writing = Writing(
            file, first.merged.run, first.notes, partial(spool_in, folder), settings.compression, settings.bits
        )
        target.splice(parts, writing)
    return outcome(task, first, sum(part.left_out for part in parts))


def _cut(located: list[tuple[str, int]], cores: int) -> tuple[list[str], list[int], list[int]]:
    """All ids, and the position and offset of the first spectrum of each stretch."""
    if not located:
        return [], [], []
    work = [
        offset - located[0][1] + position * _BYTES_THAT_A_SPECTRUM_COSTS for position, (_, offset) in enumerate(located)
    ]
    cuts = [0, *(bisect_left(work, work[-1] * share // cores, hi=len(work) - 1) for share in range(1, cores))]
    return [id for id, _ in located], cuts, [located[cut][1] for cut in cuts]


class CannotSplit(Exception):
    pass


def _convert_all(
    output: Path, settings: ConvertSettings, stretches: list[_Stretch], on_progress: Callable[[int], None]
) -> list[tuple[Pipeline, Part] | None]:
    """The first stretch is converted here, and its progress stands for that of all."""
    with ExitStack() as stack:
        pipes = [stack.enter_context(helper(_convert_for_parent, output, settings, other)) for other in stretches[1:]]
        first = _convert(output, settings, stretches[0], lambda size: on_progress(size * len(stretches)))
        try:
            return [first, *(pipe.recv() for pipe in pipes if first)]
        except (EOFError, ConnectionError):  # a helper has died
            return [None]


def _convert_for_parent(pipe: Connection, output: Path, settings: ConvertSettings, stretch: _Stretch) -> None:
    try:
        converted = _convert(output, settings, stretch, lambda size: None)
    except (OSError, MemoryError):  # the parent will meet it too, and say so
        converted = None
    pipe.send(converted)


def _convert(
    output: Path, settings: ConvertSettings, stretch: _Stretch, on_progress: Callable[[int], None]
) -> tuple[Pipeline, Part] | None:
    target, part = formats()[settings.target].spectra, stretch.part
    assert target and target.write
    pipeline = Pipeline(Task((replace(stretch.source, on_progress=on_progress),), output), settings, Notes())
    with part.path.open("wb", buffering=1 << 20) as file, ThreadPoolExecutor(1) as hasher:
        is_hashed = not (part.earlier_ids or formats()[settings.target].is_peak_list)
        checksum = hasher.submit(checksum_of, stretch.source) if is_hashed else None
        writing = Writing(
            file,
            pipeline.merged.run,
            pipeline.notes,
            partial(spool_in, part.path.parent),
            settings.compression,
            settings.bits,
            part=part,
        )
        try:
            target.write(pipeline.stretch(len(part.earlier_ids), stretch.ids, stretch.is_last), writing)
        except (PemlError, NothingToWrite):
            return None
    if checksum and pipeline.file:
        pipeline.file.params.append(checksum.result())
    part.earlier_ids = []
    part.left_out = writing.left_out
    pipeline.sources = ()
    return pipeline, part

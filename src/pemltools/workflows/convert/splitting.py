"""Converts one large file on several cores: each converts a stretch of its spectra, and the results are spliced.

Whatever is out of the ordinary, be it damage or a stale index, makes this give up. The caller then converts the
file from start to end, which gives the right lines in its messages.
"""

import os
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from pemltools.core.batch import in_order
from pemltools.core.errors import PemlError
from pemltools.core.notes import Notes
from pemltools.formats.losses import NothingToWrite
from pemltools.formats.registry import detect, formats
from pemltools.formats.streams import Part, Writing
from pemltools.io.output import atomic_output, spool_in
from pemltools.io.source import Source
from pemltools.workflows.convert.merging import checksum_of
from pemltools.workflows.convert.spectra_task import Pipeline, outcome
from pemltools.workflows.convert.task import Conversion, Settings, Task

BYTES_WORTH_A_CORE = 20_000_000
_MOST_CORES = 4
"""Beyond this, splicing takes longer than the parts."""


class _Stretch(NamedTuple):
    source: Source
    part: Part
    ids: list[str]
    is_last: bool


def in_parts(task: Task, settings: Settings, jobs: int | None, on_progress: Callable[[int], None]) -> Conversion | None:
    source, target = task.sources[0], formats()[settings.target].spectra
    cores = min(jobs or os.cpu_count() or 1, _MOST_CORES, source.size // BYTES_WORTH_A_CORE)
    if cores < 2 or len(task.sources) > 1 or settings.selection or settings.skip_damaged:
        return None
    format = detect(source).format.spectra
    if not (target and target.splice and format and format.splice and format.locate and source.is_plain):
        return None
    if len(located := format.locate(source)) < cores:
        return None
    ids, start = [id for id, _ in located], located[0][1]
    cuts = [
        next(n for n, (_, at) in enumerate([*located, ("", source.size)]) if at >= source.size * k // cores)
        for k in range(cores)
    ]
    if len(set(ids)) < len(ids) or len({*cuts, len(ids)}) <= cores:
        return None
    folder = task.output.absolute().parent
    with (
        atomic_output(task.output, settings.force) as file,
        tempfile.TemporaryDirectory(".part", ".pemltools-", folder) as aside,
    ):
        stretches = [
            _Stretch(
                Source(source.path, skip=(start, located[first][1])),
                Part(Path(aside, str(first)), ids[:first]),
                ids[first:end],
                end == len(ids),
            )
            for first, end in pairwise([*cuts, len(ids)])
        ]
        done = [0] * cores

        def progress(position: int, size: int) -> None:
            done[position] = size
            on_progress(sum(done))

        with ThreadPoolExecutor(1) as hasher:
            checksum = None if target.is_peak_list else hasher.submit(checksum_of, source)
            results = list(in_order(partial(_convert, task.output, settings), stretches, done, cores, progress))
        if None in results:
            raise GivenUp
        pipelines, parts = zip(*filter(None, results), strict=True)
        first = pipelines[0]
        for other in pipelines[1:]:
            first.absorb(other)
        if checksum and first.file:
            first.file.params.append(checksum.result())
        writing = Writing(
            file, first.merged.run, first.notes, partial(spool_in, folder), settings.compression, settings.bits
        )
        target.splice(parts, writing)
    return outcome(task, first, sum(part.left_out for part in parts))


class GivenUp(Exception):
    pass


def _convert(
    output: Path, settings: Settings, stretch: _Stretch, on_progress: Callable[[int], None]
) -> tuple[Pipeline, Part] | None:
    target, part = formats()[settings.target].spectra, stretch.part
    assert target and target.write
    pipeline = Pipeline(Task((replace(stretch.source, on_progress=on_progress),), output), settings, Notes())
    with part.path.open("wb", buffering=1 << 20) as file:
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
    part.earlier_ids, part.left_out, pipeline.sources = [], writing.left_out, ()
    return pipeline, part

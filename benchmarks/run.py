"""Times pemltools beside its peers, and at ten times the size, and prints the tables of docs/performance.md.

    python benchmarks/run.py FOLDER [--only TEXT] [--rounds 3] [--no-growth]

FOLDER keeps the inputs, and the figures of each commit, so a run that was stopped goes on. It needs 50 GB of disk,
Linux, ../shared, Debian's topp, libpwiz-tools, libxml2-utils and chromium, and opentfraw and opentimstdf from PyPI.

A job and its peer run in turn, so that a slow spell of the machine hits both. A time is the median of the rounds. What
takes over 20 seconds runs once, as do a job that needs another before it and a job at ten times the size.
"""

import argparse
import json
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from inputs import ROOT, made
from jobs import PROGRAMS, TABLES, Job
from measuring import PEMLTOOLS, SHARED, measure

_SECONDS_OF_A_SLOW_RUN = 20
_MOST_GROWTH, _MOST_MEGABYTES = 12, 2000


class Figures(NamedTuple):
    seconds: float
    megabytes: float
    peers_seconds: float | None


def run_once(folder: Path, scale: float, command: str, statuses: tuple[int, ...], before: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory(dir=folder) as out:

        def spelled(word: str) -> str:
            word = re.sub("^SHARED", lambda _: str(SHARED), re.sub("^OUT", lambda _: out, word))
            return re.sub("<(.+)>", lambda name: str(made(folder, scale, name[1])), word)

        for line in filter(None, (before, command)):
            program, *words = map(spelled, shlex.split(line))
            start = [sys.executable, "-c", PROGRAMS[program]] if program in PROGRAMS else [program]
            figures = measure([*([PEMLTOOLS] if program == "pemltools" else start), *words], statuses)
    return figures


def measured(job: Job, folder: Path, scale: float, rounds: int) -> Figures:
    runs = [partial(run_once, folder, scale, job.command, job.statuses, job.before)]
    if job.peer and 0.5 <= scale <= 1:
        runs.append(partial(run_once, folder, scale, job.peer.command, job.peer.statuses, ""))
    times: list[list[tuple[float, float]]] = [[] for _ in runs]
    for _ in range(rounds if scale <= 1 else 1):
        for run, so_far in zip(runs, times, strict=True):
            if not so_far or (so_far[0][0] < _SECONDS_OF_A_SLOW_RUN and not job.before):
                so_far.append(run())
    ours, *theirs = (statistics.median(seconds for seconds, _ in of_one) for of_one in times)
    return Figures(ours, max(megabytes for _, megabytes in times[0]), theirs[0] if theirs else None)


def against(figure: str, is_met: bool, target: object) -> str:
    return f"{figure} ({target})" if is_met else f"**{figure}** ({target})"


def rows_of(job: Job, by_scale: dict[float, Figures]) -> Iterator[list[str]]:
    """A figure that misses its target is bold."""
    for scale in (scale for scale in (1, 0.5) if scale in by_scale):
        seconds, megabytes, theirs = by_scale[scale]
        memory = f"{megabytes:,.0f}"
        cells = [job.title + ", half size" * (scale < 1), f"{seconds:.1f}"]
        cells.append(against(memory, megabytes <= job.megabytes, f"{job.megabytes:,}") if job.megabytes else memory)
        if job.peer and theirs:
            ratio = theirs / seconds
            is_met = ratio >= job.peer.target
            cells += [job.peer.title, f"{theirs:.1f}", against(f"{ratio:.3g}", is_met, job.peer.target)]
        yield [*cells, growth(job, by_scale) if scale == 1 else ""]


def growth(job: Job, by_scale: dict[float, Figures]) -> str:
    if len(job.sizes) < 2 or not set(job.sizes[-2:]) <= by_scale.keys():
        return ""
    small, large = (by_scale[scale] for scale in job.sizes[-2:])
    factor = large.seconds / small.seconds
    time = f"{factor:.1f} times" if factor <= _MOST_GROWTH else f"**{factor:.1f} times**"
    memory = f"{large.megabytes:,.0f} MB" if large.megabytes <= _MOST_MEGABYTES else f"**{large.megabytes:,.0f} MB**"
    return f"{time}, {memory}" if job.sizes[-1] > 1 else f"{time} that of a tenth"


def state_of_the_code() -> str:
    """The product's own files at the last commit, so that a change of the manual outdates no figure."""

    def git(*words: str) -> str:
        return subprocess.check_output(["git", *words], cwd=ROOT, text=True)

    if git("status", "--porcelain", "src", "xslt"):
        return "uncommitted"
    return git("log", "-1", "--format=%h", "--", "src", "xslt").strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="run the jobs whose title has this pattern")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--no-growth", action="store_true", help="leave out the runs at ten times the size")
    options = parser.parse_args()
    (folder := options.folder.resolve()).mkdir(exist_ok=True)
    state = state_of_the_code()
    kept = folder / f"figures-{state}.json"
    figures = json.loads(kept.read_text()) if kept.exists() and state != "uncommitted" else {}
    for heading, jobs in TABLES.items():
        beside = ["peer", "its seconds", "times as fast (target)"] if jobs[0].peer else []
        grows = any(len(job.sizes) > 1 for job in jobs)
        columns = ["job", "seconds", "MB (limit)" if beside else "MB", *beside, *["at ten times the size"] * grows]
        print(f"\n## {heading}\n\n| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
        for job in (job for job in jobs if re.search(options.only, job.title)):
            by_scale = {}
            for scale in (scale for scale in job.sizes if scale <= 1 or not options.no_growth):
                if (key := f"{job.title} at {scale:g}") not in figures:
                    figures[key] = measured(job, folder, scale, options.rounds)
                    kept.write_text(json.dumps(figures, indent=1))
                by_scale[scale] = Figures(*figures[key])
            for cells in rows_of(job, by_scale):
                print(f"| {' | '.join(cells[: len(columns)])} |", flush=True)


if __name__ == "__main__":
    main()

"""Times pemltools beside its peers, and prints the first tables of docs/performance.md.

    python benchmarks/run.py [--scale 1 10] [--rounds 3] [--only TEXT] [--folder DIR] [--alone]

Needs Linux, ../shared, and Debian's libxml2-utils, topp, libpwiz-tools and chromium. Each round runs every program
once, in turn, so that a slow spell of the machine hits all of them. A time is the median wall-clock time of whole
processes; a peer that takes over 25 seconds runs once. Above scale 1 there is one round, of the jobs on the large
files. That needs 25 GB of disk.

Targets stand in jobs.py. At ten times the size, a job may take twelve times as long, within 2 GB.
"""

import argparse
import gzip
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from jobs import OLDER_LXML, SHARED, Job, jobs

_SECONDS_OF_A_SLOW_PEER = 25


def measure(command: list[object], statuses: tuple[int, ...]) -> tuple[float, float]:
    """Seconds, and the peak memory of the largest process in MB."""
    environment = {**os.environ, "OPENMS_DISABLE_UPDATE_CHECK": "ON"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # pip compiles what it installs
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in statuses:
            output.seek(0)
            sys.exit(f"{command} exited with {process.returncode}:\n{output.read()[-2000:].decode()}")
    return seconds, usage.ru_maxrss / 1000


def run(job: Job, rounds: int, scale: float) -> None:
    if scale <= 1:
        measure(job.command, job.statuses)  # warms our cache and the system's
    ours, theirs = [], [[] for _ in job.peers]
    for _ in range(rounds):
        ours.append(measure(job.command, job.statuses))
        for times, peer in zip(theirs, job.peers, strict=True):
            if not times or times[0] < _SECONDS_OF_A_SLOW_PEER:
                times.append(measure(peer.command, peer.statuses)[0] * peer.factor)
    seconds = statistics.median(seconds for seconds, _ in ours)
    memory = f"{max(memory for _, memory in ours):.0f}" + (
        f" ({job.megabytes})" if job.megabytes and scale == 1 else ""
    )
    for times, peer in zip(theirs, job.peers, strict=True):
        ratio = statistics.median(times) / seconds
        target = "" if peer.target is None else f" ({peer.target:g}{'' if ratio >= peer.target else ', missed'})"
        cells = (
            job.title,
            f"{seconds:.2f}",
            peer.title,
            f"{statistics.median(times):.2f}",
            f"{ratio:.2f}{target}",
            memory,
        )
        print(f"| {' | '.join(cells)} |", flush=True)
    if not job.peers:
        print(f"| {job.title} | {seconds:.2f} | | | | {memory} |", flush=True)
    if job.page:
        opening = [sys.executable, Path(__file__).with_name("open_page.py"), job.page]
        seconds = statistics.median(float(subprocess.check_output(opening)) for _ in range(rounds))
        print(f"| its page, {job.page.stat().st_size / 1e6:.1f} MB (15), in Chromium | {seconds:.2f} (3) | | | | |")


def prepare(folder: Path, scale: float) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "big.mzid").exists():
        subprocess.run([sys.executable, SHARED / "tools/bigfiles.py", folder, str(scale)], check=True)
    if not (folder / OLDER_LXML).exists():
        subprocess.run([sys.executable, "-m", "pip", "install", "-q", "-t", folder / OLDER_LXML, "lxml<6"], check=True)
    for name in (
        "studies/bsa/BSA1.mzML.gz",
        "studies/bsa/BSA1.comet.pep.xml.gz",
        "results/mzidentml-1.2/DTASelect-filter.mzid.gz",
        "tools/others/shewanella_msgfplus.mzid.gz",
        "vendors/thermo/small.mzML.gz",
    ):
        # Streamed, because Linux counts this process's own peak towards that of each program it starts.
        with gzip.open(SHARED / "corpus" / name) as packed, (folder / Path(name).stem).open("wb") as plain:
            shutil.copyfileobj(packed, plain)
    with (folder / "big.sage.tsv").open("rb") as whole, (folder / "tenth.sage.tsv").open("wb") as part:
        part.writelines(islice(whole, 1 + round(100_000 * scale)))


def prepare_study(folder: Path) -> None:
    """About 1 GB at full scale: a real search and its run, with a large peak list and near copies of a large run."""
    study = folder / "study"
    if study.exists():
        return
    study.mkdir()
    for name in ("BSA1.comet.pep.xml", "BSA1.mzML", "big.mgf"):
        os.link(folder / name, study / name)
    runs = [
        f"run{number}.mzML" for number in range(1, 1 + round(8.5e8 / max((folder / "big.mzML").stat().st_size, 1e8)))
    ]
    for name in runs:
        another_run(folder / "big.mzML", study / name)
    files = [("big.mgf", "peak", []), *((run, "raw", []) for run in ("BSA1.mzML", *runs))]
    write_manifest(study, [*files, ("BSA1.comet.pep.xml", "search", [path for path, _, _ in files])])


def another_run(source: Path, path: Path) -> None:
    """A submission takes no two raw files with the same content."""
    shutil.copyfile(source, path)
    with path.open("a") as file:
        file.write(f"<!-- simulated: {path.name} -->\n")


def write_manifest(study: Path, files: list[tuple[str, str, list[str]]]) -> None:
    """Each file has its path, its type and the files that it uses."""
    tables = "".join(f"[[file]]\npath = {path!r}\ntype = {kind!r}\nuses = {uses}\n" for path, kind, uses in files)
    (study / "submission.toml").write_text(Path(__file__).with_name("submission.toml").read_text() + tables)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scale", type=float, nargs="+", default=[1, 10], help="sizes of the large files")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="run the jobs whose title has this text")
    parser.add_argument("--folder", type=Path, help="keep the large files here, or use those that are there")
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    options = parser.parse_args()
    for scale in options.scale:
        with tempfile.TemporaryDirectory() as scratch:
            folder = (options.folder or Path(scratch)) / f"scale-{scale:g}"
            prepare(folder, scale)
            if scale <= 1:
                prepare_study(folder)
            print(f"\nAt scale {scale:g}:\n")
            print("| job | our seconds | peer | its seconds | times as fast (target) | our MB (limit) |")
            print("|---|---|---|---|---|---|")
            for job in jobs(folder, Path(scratch)):
                if options.only in job.title and (scale <= 1 or "big." in job.title):
                    run(job._replace(peers=[]) if options.alone else job, options.rounds if scale <= 1 else 1, scale)


if __name__ == "__main__":
    main()

"""Times the result store at one and at ten million matches, and prints its table of docs/performance.md.

    python benchmarks/tables.py FOLDER [--alone | --dia]

FOLDER gets the simulated files of ../shared/tools/bigfiles.py, unless it has them. That needs 30 GB of disk.

Memory targets: 1 GB at one million and 2 GB at ten; 400 MB for `validate`.
"""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from jobs import PEMLTOOLS, SHARED, python
from run import measure

PSM_UTILS = """import sys, psm_utils.io
psms = psm_utils.io.read_file(sys.argv[1], filetype="sage_tsv")
psms.calculate_qvalues()"""


PANDAS = """import sys, pandas
pandas.read_csv(sys.argv[1], sep="\\t")"""


def made(folder: Path, scale: int, name: str) -> Path:
    path = folder / f"scale-{scale}" / name
    if not path.exists():
        subprocess.run([sys.executable, SHARED / "tools/bigfiles.py", path.parent, str(scale), name], check=True)
    return path


def row(title: str, seconds: float, ratio: str, megabytes: float) -> None:
    print(f"| {title} | {seconds:.1f} | {ratio} | {megabytes:.0f} |", flush=True)


def growing(title: str, command: str, tables: list[Path], output: Path) -> float:
    """The small table runs before and after the large one. Gives its time."""
    small, large, *again = (
        measure([PEMLTOOLS, command, tables[at], "-o", output, "--force"], (0,)) for at in (0, 1, 0, 0)
    )
    seconds = statistics.median(own[0] for own in (small, *again))
    row(f"{title}, 1 million", seconds, "", small[1])
    row(f"{title}, 10 million", large[0], f"{large[0] / seconds:.1f} times as long (12)", large[1])
    return seconds


def dia_report(folder: Path, output: Path) -> None:
    small, large = (made(folder, scale, "big.diann.tsv") for scale in (1, 10))
    commands = [PEMLTOOLS, "convert", small, "-o", output, "--force"], python(PANDAS, small)
    rounds = [[measure(command, (0,)) for command in commands] for _ in range(3)]
    ours, theirs = (statistics.median_low(own) for own in zip(*rounds, strict=True))
    row("DIA-NN's report to mzTab, 1 million", ours[0], f"{ours[0] / theirs[0]:.1f} times pandas' time (3)", ours[1])
    row("`pandas.read_csv` of it", theirs[0], "", theirs[1])
    seconds, megabytes = measure([PEMLTOOLS, "convert", large, "-o", output, "--force"], (0,))
    row("DIA-NN's report to mzTab, 10 million", seconds, f"{seconds / ours[0]:.1f} times as long (12)", megabytes)


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    print("| job | seconds | ratio (target) | MB |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        dia_report(folder, Path(scratch, "out.mzTab"))
        if "--dia" in sys.argv:
            return
        tables, mzid = [made(folder, scale, "big.sage.tsv") for scale in (1, 10)], made(folder, 10, "big.mzid")
        ours = growing("`fdr` to Parquet", "fdr", tables, Path(scratch, "out.parquet"))
        if "--alone" not in sys.argv:
            seconds, megabytes = measure(python(PSM_UTILS, tables[0]), (0,))
            row("psm_utils, 1 million", seconds, f"we are {seconds / ours:.1f} times as fast (10)", megabytes)
        growing("`convert` to mzIdentML", "convert", tables, Path(scratch, "out.mzid"))
        for title, more in (("validate", []), ("repo import", ["--repo", Path(scratch, "repo")])):
            seconds, megabytes = measure([PEMLTOOLS, *title.split(), mzid, *more], (0,))
            row(f"`{title}` of mzIdentML, 1 million", seconds, "", megabytes)


if __name__ == "__main__":
    main()

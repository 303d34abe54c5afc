"""Times `quantify` beside the reading of its run, and resampling beside numpy's drawing. All data is simulated.

python benchmarks/quantify.py FOLDER

Targets: at most 3 times as long as the reading, within 1 GB.
"""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from measuring import measure

from pemltools.algorithms.significance import resampling_test

READ = "import sys, pemltools\nfor s in pemltools.spectra(sys.argv[1]): s.mz, s.intensity"
SIMULATE = """import sys, pathlib, lcms
lcms.pairs(pathlib.Path(sys.argv[1]), 2, count=10_000, label=lcms.SILAC, seconds=5400, noise=2000)"""


def quantifying(folder: Path) -> None:
    if not (run := folder / "pairs.mzML").with_suffix(".tsv").exists():
        subprocess.run([sys.executable, "-c", SIMULATE, run], cwd=Path(__file__).parents[1] / "tests", check=True)
    command = [sys.executable, "-m", "pemltools", "quantify", run.with_suffix(".tsv"), "--spectra", run]
    command += ["-o", folder / "quantities.tsv", "--force"]
    jobs = {
        "reading": [sys.executable, "-c", READ, run],
        "label-free": command,
        "SILAC": [*command, "--label", "silac"],
    }
    rounds = np.median([[measure(job, (0,)) for job in jobs.values()] for _ in range(3)], 0)
    print(f"{run.stat().st_size / 1e6:.0f} MB\n\n| job | seconds | times reading | MB |\n|---|---|---|---|")
    for name, (seconds, memory) in zip(jobs, rounds, strict=True):
        print(f"| {name} | {seconds:.2f} | {seconds / rounds[0, 0]:.1f} | {memory:.0f} |")


def resampling() -> None:
    rng = np.random.default_rng(1)
    tables, start = [rng.gamma(2, size=(3 + size, 2)) for size in rng.geometric(0.1, 5000)], time.perf_counter()
    resampling_test(tables, 10_000, 1)
    ours, start = time.perf_counter() - start, time.perf_counter()
    for table in tables:
        rng.integers(table.size, size=(10_000, table.size))
    print(f"\nResampling: {ours:.2f} s; numpy draws as many numbers in {time.perf_counter() - start:.2f} s.")


if __name__ == "__main__":
    quantifying(Path(sys.argv[1]).absolute())
    resampling()

"""Times q-values and parsimony beside the reading of their input: simulated PSMs, as a table and as mzIdentML.

python benchmarks/inference.py [PSMS]

Targets: neither takes longer than the reading, and ten times the input takes at most twelve times as long.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pemltools
from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.notes import Notes
from pemltools.io.source import Source
from pemltools.loading.load import load
from pemltools.loading.result_options import ResultOptions
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.identify.fdr import fdr
from pemltools.workflows.identify.parsimony import parsimony

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import simulation


def measure(path: Path) -> None:
    with no_garbage_collection():
        times, notes = [time.perf_counter()], Notes()
        results = load([Source(path)], ResultOptions(), notes)
        times.append(time.perf_counter())
        parsimony(results, Criteria(q=1), False, None, notes)  # of all PSMs
        times.append(time.perf_counter())
        fdr(results, Criteria(), notes)
        times.append(time.perf_counter())
    reading, grouping, rates = (times[at + 1] - times[at] for at in range(3))
    print(f"| {path.name} | {reading:.2f} | {rates:.2f} | {grouping:.2f} |", flush=True)


def main() -> None:
    if sys.argv[1:2] == ["--file"]:
        return measure(Path(sys.argv[2]))
    most = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    print("| PSMs | reading, seconds | `fdr` | `parsimony` |\n|---|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for size in (most // 10, most):
            table = simulation.search(Path(folder, f"{size}.tsv"), 1, size, size // 20, size // 100)
            pemltools.convert(table, table.with_suffix(".mzid"))
            for path in (table, table.with_suffix(".mzid")):
                subprocess.run([sys.executable, __file__, "--file", path], check=True)
    return None


if __name__ == "__main__":
    main()

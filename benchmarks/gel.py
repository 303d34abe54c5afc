"""Times the whole gel workflow on a simulated gel of 200 spots and on one of 2,000.

python benchmarks/gel.py
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from measuring import PEMLTOOLS, measure

sys.path.insert(0, str(Path(__file__).parents[1] / "fixtures"))
import make_gel

STEPS = (
    "peml new --template 2d-gel -o gel.peml --force",
    "gel import gel.peml picker-log.xml spots.csv peaks",
    "gel export gel.peml -o G1.mzML --force",
    "gel import gel.peml G1.mzML results proteins.fasta",
    "gel report gel.peml -o report.xlsx --force",
    "gel report gel.peml --combined -o combined.tsv --force",
    "gel export gel.peml -o G1.pride.xml --force",
    "render gel.peml -o gel.html --force",
)


def timed(spots: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        make_gel.write(Path(folder), spots)
        os.chdir(folder)
        rounds = [[measure([PEMLTOOLS, *step.split()], (0,))[0] for step in STEPS] for _ in range(3)]
        os.chdir("..")
    times = list(map(statistics.median, zip(*rounds, strict=True)))
    return [*times, sum(times)]


if __name__ == "__main__":
    print("| step | 200 spots, s | 2,000 spots, s | ratio (at most 12) |\n|---|---|---|---|")
    for step, small, large in zip((*STEPS, "all"), timed(200), timed(2000), strict=True):
        print(f"| `{step.removesuffix(' --force')}` | {small:.2f} | {large:.2f} | {large / small:.1f} |")

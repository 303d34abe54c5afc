"""Holds `diffexp` against limma, and prints the table of docs/accuracy.md. It needs Debian's r-bioc-limma.

    python benchmarks/limma.py FOLDER

Target: of the proteins called changed at 5%, at most 5% are unchanged, and the others are at least as many as limma's.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import dropouts

SIMULATIONS = 20


def row(title: str, is_unchanged: np.ndarray, *calls: np.ndarray) -> None:
    cells = (
        f"{np.sum(called & ~is_unchanged):,} | {np.sum(called & is_unchanged):,} ({is_unchanged[called].mean():.1%})"
        for called in calls
    )
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    (folder := Path(sys.argv[1])).mkdir(exist_ok=True)
    for tool in dropouts.SPECIES:
        table = dropouts.three_species(tool, folder)
        row(tool, *(table[name].to_numpy() for name in ("human", "ours", "theirs")))
    studies = []
    for seed in range(SIMULATIONS):
        a, b, is_changed = dropouts.simulated(folder, seed)
        studies.append((~is_changed, dropouts.tested(folder)["adjusted p"] <= 0.05, dropouts.limma(a, b)))
    row(f"{SIMULATIONS} simulations", *np.hstack(studies))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main()

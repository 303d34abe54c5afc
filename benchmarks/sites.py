"""Times the sites of a million rows beside their proteins, and prints its rows of docs/performance.md.

    python benchmarks/sites.py FOLDER

FOLDER gets a simulated evidence.txt of MaxQuant, unless it has one: 42,000 phosphopeptides in 24 runs.

Targets: at most twice the time of proteins, and 1 GB.
"""

import statistics
import subprocess
import sys
from pathlib import Path

from jobs import PEMLTOOLS
from run import measure

FIXTURES = Path(__file__).parents[1] / "fixtures"
SIMULATE = "import sys, make_phospho as study; study.write(study.Path(sys.argv[1]), 21_000, 12)"


def main() -> None:
    folder = Path(sys.argv[1])
    if not (folder / "enriched").exists():
        # In a process of its own, whose memory the commands do not inherit.
        subprocess.run([sys.executable, "-c", SIMULATE, folder.resolve()], cwd=FIXTURES, check=True)
    command = [PEMLTOOLS, "quantify", folder / "enriched", "-o", folder / "out.tsv", "--force", "--level"]
    commands = [*command, "site", "--fasta", folder / "proteins.fasta"], [*command, "protein"]
    rounds = [[measure(command, (0,)) for command in commands] for _ in range(3)]
    sites, proteins = (statistics.median_low(times) for times in zip(*rounds, strict=True))
    print(f"| sites of a million rows | {sites[0]:.1f} s, {sites[1]:.0f} MB | ", end="")
    print(f"their proteins: {proteins[0]:.1f} s, {proteins[1]:.0f} MB | `sites.py FOLDER` |")


if __name__ == "__main__":
    main()

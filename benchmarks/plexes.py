"""Times diffexp on 50 simulated plexes of 18 channels and 8,000 proteins.

    python benchmarks/plexes.py FOLDER

FOLDER gets the same study as MaxQuant's proteinGroups.txt and as an evidence.txt with three peptides a protein.

Target: 2 GB.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import PEMLTOOLS, measure
from pyteomics.mass import fast_mass

PLEXES, CHANNELS, PROTEINS, PEPTIDES = 50, 18, 8000, 3
TMTPRO, PROTON = 304.207146, 1.007276


def simulate(folder: Path) -> None:
    """The first channel is the reference. A plex lacks a tenth of the proteins, and a tenth of the proteins change."""
    rng = np.random.default_rng(1)
    accessions = np.array([f"P{number}" for number in range(PROTEINS)])
    sequences = ["".join(rng.choice(list("ADEFGHLNPQSTVY"), 11)) + "R" for _ in range(PROTEINS * PEPTIDES)]
    mz = (np.array(list(map(fast_mass, sequences))) + TMTPRO) / 2 + PROTON
    is_treated = np.arange(CHANNELS) % 2
    truth = rng.normal(16, 2, (PROTEINS, 1)) + np.outer(np.arange(PROTEINS) % 10 == 0, is_treated)
    groups, design = {"Protein IDs": accessions, "Majority protein IDs": accessions}, []
    for name in ("proteins", "ions"):
        (folder / name).mkdir(parents=True)
    for plex in range(PLEXES):
        logs = truth + rng.normal(0, 1, (PROTEINS, 1)) + rng.normal(0, 0.3, truth.shape)
        values = np.round(2**logs * (rng.random((PROTEINS, 1)) > 0.1))
        of_ions = np.round(values.repeat(PEPTIDES, 0) * rng.lognormal(0, 0.1, (len(sequences), CHANNELS)))
        ions = {"Raw file": f"plex{plex}", "Modified sequence": [f"_{sequence}_" for sequence in sequences]}
        ions |= {"Leading proteins": accessions.repeat(PEPTIDES), "Charge": 2, "m/z": mz.round(5)}
        ions["MS/MS scan number"] = np.arange(len(sequences)) + 1
        for channel in range(CHANNELS):
            groups[f"Reporter intensity corrected {channel + 1} plex{plex}"] = values[:, channel]
            ions[f"Reporter intensity corrected {channel + 1}"] = of_ions[:, channel]
            condition = "treated" if is_treated[channel] else "control" if channel else "reference"
            design.append({"file": f"plex{plex}", "label": channel + 1, "condition": condition})
        table = pd.DataFrame(ions)[of_ions.any(1)]
        table.to_csv(folder / "ions/evidence.txt", sep="\t", index=False, mode="a", header=not plex)
    pd.DataFrame(groups).to_csv(folder / "proteins/proteinGroups.txt", sep="\t", index=False)
    pd.DataFrame(design).to_csv(folder / "design.tsv", sep="\t", index=False)


def main() -> None:
    folder = Path(sys.argv[1])
    if "--simulate" in sys.argv:
        simulate(folder)
        return
    if not (folder / "design.tsv").exists():  # in a process of its own, whose memory the commands do not inherit
        subprocess.run([sys.executable, __file__, folder, "--simulate"], check=True)
    for name in ("proteins", "ions"):
        options = "--design", folder / "design.tsv", "-o", folder / f"{name}.tsv", "--force"
        seconds, megabytes = measure([PEMLTOOLS, "diffexp", folder / name, *options], (0,))
        print(
            f"| `diffexp` of 50 plexes of 18 channels, from {name} | {seconds:.1f} s, {megabytes:.0f} MB |", flush=True
        )


if __name__ == "__main__":
    main()

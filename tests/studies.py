"""Simulated studies in the tables of tools. Nothing here comes from pemltools: masses are from pyteomics."""

import numpy as np
from pyteomics import mass as masses

import lcms

EVIDENCE = "Raw file|Modified sequence|Leading proteins|Charge|m/z|Mass error [ppm]|Retention time|MS/MS scan number"


def write(path, header, rows, separator="\t"):
    lines = (separator.join("" if cell != cell else str(cell) for cell in row) for row in (header, *rows))
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def ions(path, runs, values, per_protein=3):
    """Sage's lfq.tsv, with a row of `values` for each ion."""
    sequences = lcms.peptides(np.random.default_rng(0), len(values))
    rows = ([own, 2, f"P{at // per_protein}", 0.001, 1, 1, *values[at]] for at, own in enumerate(sequences))
    return write(path, ["peptide", "charge", "proteins", "q_value", "score", "spectral_angle", *runs], rows)


def evidence(folder, runs, proteins=150, faults=(), seed=1):
    """MaxQuant's evidence.txt. Odd runs have a tenth of the proteins fourfold. `faults` has a word by run number."""
    rng, faults, rows = np.random.default_rng(seed), dict(faults), []
    sequences = lcms.peptides(rng, 4 * proteins)
    is_missed, is_dirt = rng.random(len(sequences)) < 0.3, np.arange(len(sequences)) >= 3.2 * proteins
    sequences = [
        f"AK{own}".replace("KP", "KA") if missed else own for own, missed in zip(sequences, is_missed, strict=True)
    ]
    levels, minutes = rng.lognormal(15, 1.5, len(sequences)), rng.uniform(5, 90, len(sequences))
    charges, owners = rng.choice([2, 2, 3], len(sequences)), np.arange(len(sequences)) // 4
    mz = [masses.fast_mass(own, charge=charge) for own, charge in zip(sequences, charges.tolist(), strict=True)]
    for run in range(runs):
        fault = faults.get(run)
        chance = np.where(is_missed & (fault != "undigested"), 0.25, 0.85) * np.where(
            is_dirt & (fault != "dirty"), 0.1, 1
        )
        areas = levels * rng.lognormal(0, 0.15, len(levels)) * np.where((owners % 10 == 0) & bool(run % 2), 4, 1)
        areas *= rng.lognormal(0, 1.5, proteins)[owners] if fault == "foreign" else 0.2 if fault == "weak" else 1
        errors = rng.normal(0, 0.8, len(levels)) + (8 if fault == "shifted" else 0)
        errors += (minutes - 48) / 8 if fault == "drifting" else 0
        for at in np.flatnonzero(rng.random(len(levels)) < chance * (0.3 if fault == "few" else 1)).tolist():
            protein = f"{'CON__' * int(is_dirt[at])}P{owners[at]}"
            ion = [
                f"_{sequences[at]}_",
                protein,
                charges[at],
                f"{mz[at]:.6f}",
                f"{errors[at]:.3f}",
                f"{minutes[at]:.2f}",
            ]
            rows.append([f"run{run}", *ion, at + 1, f"{areas[at]:.0f}", 100])
    folder.mkdir(exist_ok=True)
    write(folder / "evidence.txt", [*EVIDENCE.split("|"), "Intensity", "Score"], rows)
    return folder

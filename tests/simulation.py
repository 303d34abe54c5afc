"""Simulated search results with a known truth, as tables. A peptide is correct if its title says so."""

import numpy as np

RESIDUES = np.array(list("ADEFGHLNQSTVWY"))
HEADER = "run\tspectrum id\ttitle\tsequence\tcharge\tproteins"


def peptide(number):
    digits = [number // len(RESIDUES) ** place % len(RESIDUES) for place in range(7)]
    return "".join(RESIDUES[digits]) + "K"


def table(path, rows, *scores):
    with path.open("w") as file:
        file.write("\t".join((HEADER, *scores)) + "\n")
        file.writelines("\t".join(map(str, row)) + "\n" for row in rows)
    return path


def search(path, seed, spectra=4000, proteins=2000, present=400, correct=0.4, decoys=True):
    """A concatenated search. Proteins P0 to P{present - 1} are in the sample. Some peptides are in two proteins."""
    rng = np.random.default_rng(seed)

    def rows():
        for at in range(spectra):
            is_correct, charge = rng.random() < correct, 2 + at % 2
            protein = int(rng.integers(present if is_correct else proteins))
            is_decoy = decoys and not is_correct and rng.random() < 0.5
            own = int(rng.integers(12)) if is_correct else 12 + int(rng.integers(60))
            number, prefix = (protein * 72 + own) * 2 + is_decoy, "DECOY_" * is_decoy
            names = f"{prefix}P{protein}" + f";{prefix}P{protein ^ 1}" * (own % 12 == 0)
            xcorr = (rng.normal(3.2, 0.7) if is_correct else rng.gumbel(1.2, 0.3)) + 0.2 * charge
            delta = abs(rng.normal(0.25, 0.1) if is_correct else rng.normal(0.08, 0.06))
            title = f"{'correct' if is_correct else 'false'} {at}"
            yield "a.mgf", f"index={at}", title, peptide(number), charge, names, f"{xcorr:.4f}", f"{delta:.4f}"

    return table(path, rows(), "SEQUEST:xcorr", "SEQUEST:deltacn")


def of_proteins(path, proteins, first=0):
    """One match for each letter in {accession: letters}."""
    letters = sorted(set("".join(proteins.values())))
    owners = {letter: ";".join(name for name, own in proteins.items() if letter in own) for letter in letters}
    rows = (("a.mgf", f"index={first + at}", c, peptide(ord(c)), 2, owners[c], 3) for at, c in enumerate(letters))
    return table(path, rows, "SEQUEST:xcorr")

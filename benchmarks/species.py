"""Holds `quantify` against directLFQ: on the three-species tables, and for time on a simulated report.

    python benchmarks/species.py FOLDER PYTHON

PYTHON is that of an environment with directlfq and pyyaml; version 0.3.3 needs pandas below 3. It gets each tool's
table in its own plain format, with the proteins that the tool gave each ion.

Target: 5 times as fast, within 1 GB.
"""

import re
import statistics
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from inputs import made
from measuring import PEMLTOOLS, SHARED, measure

import pemltools

DIRECTLFQ = "import sys, directlfq.lfq_manager as manager\nmanager.run_lfq(sys.argv[1])"
TRUTH = {"HUMAN": 0, "YEAST": 1, "ECOLI": -2}
# The columns of the protein, of the ion, and a pattern for those of the runs.
TABLES = {
    "DIA-NN": (
        "diann/PXD028735/PXD028735.pg_matrix.tsv.gz",
        ["Protein.Group", "Protein.Names"],
        ["Protein.Group"],
        "mzML",
    ),
    "Sage": ("sage/sage_sample_input_lfq.tsv.gz", ["proteins"], ["peptide", "charge"], "mzML"),
    "MaxQuant": (
        "maxquant/MaxQuant_2_5_1_evidence_sample.txt.gz",
        ["Leading razor protein"],
        ["Modified sequence", "Charge"],
        "LFQ",
    ),
    "FragPipe": (
        "fragpipe/FragPipe_MSFragger_combined_ion.tsv",
        ["Protein"],
        ["Modified Sequence", "Charge"],
        " Intensity",
    ),
    "PEAKS": ("others/PEAKS.lfq.dia.features.sample5000.csv.gz", ["Accession"], ["Peptide", "z"], "raw Normalized"),
}


def side(table: pd.DataFrame, letter: str) -> list[str]:
    return [name for name in table if re.search(f"(^|_){letter}_Sample", name)]


def errors(table: pd.DataFrame, names: pd.Series) -> list[float]:
    a, b = (np.log2(table[side(table, letter)].astype(float).replace(0, np.nan)).mean(axis=1) for letter in "AB")
    return [(a - b)[names.str.contains(species)].median() - truth for species, truth in TRUTH.items()]


def theirs(path: Path, proteins: list[str], ions: list[str], runs: str, folder: Path, python: str) -> list[float]:
    table = pd.read_csv(path, sep="," if ".csv" in path.name else "\t", na_values="-")
    if "Raw file" in table:
        table = table.pivot_table("Intensity", [*proteins, *ions], "Raw file", "sum").reset_index()
    keys = [
        table[own].map(str).agg(" ".join, axis=1).rename(name) for name, own in (("protein", proteins), ("ion", ions))
    ]
    table.filter(regex=runs).groupby(keys).sum().to_csv(plain := folder / "plain.aq_reformat.tsv", sep="\t")
    subprocess.run([python, "-c", DIRECTLFQ, plain], check=True, capture_output=True)
    found = pd.read_csv(f"{plain}.protein_intensities.tsv", sep="\t")
    return errors(found, found["protein"])


def names_of(table: pd.DataFrame) -> pd.Series:
    return table["names"].fillna("") if "names" in table else table["accession"]


def species(folder: Path, python: str) -> None:
    print("| table | human | yeast | E. coli |\n|---|---|---|---|")
    for tool, (name, *columns) in TABLES.items():
        ours = pd.DataFrame(pemltools.analyse("quantify", path := SHARED / "corpus/tools" / name).table())
        pairs = zip(errors(ours, names_of(ours)), theirs(path, *columns, folder, python), strict=True)
        cells = [f"{one:+z.2f} ({other:+z.2f})" if one == one else "none" for one, other in pairs]
        print(f"| {tool} | {' | '.join(cells)} |", flush=True)


def speed(folder: Path, python: str) -> None:
    report = made(folder, 1, "big.diann.tsv")
    ours = [PEMLTOOLS, "quantify", report, "-o", folder / "proteins.tsv", "--force", "--rollup"]
    jobs = {"polish": [*ours, "polish"], "maxlfq": [*ours, "maxlfq"], "directLFQ": [python, "-c", DIRECTLFQ, report]}
    rounds = []
    for _ in range(3):
        for earlier in report.parent.glob(f"{report.name}.*"):  # directLFQ would skip its reading
            earlier.unlink()
        rounds.append([measure(job, (0,)) for job in jobs.values()])
    for name, own in zip(jobs, zip(*rounds, strict=True), strict=True):
        print(f"{name}: {statistics.median(one[0] for one in own):.1f} s, {max(one[1] for one in own):.0f} MB")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    (scratch := Path(sys.argv[1])).mkdir(exist_ok=True)
    species(scratch, sys.argv[2])
    speed(scratch, sys.argv[2])

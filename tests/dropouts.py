"""Simulated proteins whose low values go missing, the three-species tables, and limma as a peer."""

import io
import re
import subprocess

import numpy as np
import pandas as pd

import pemltools

from support import program, shared

SPECIES = {
    "DIA-NN": "diann/PXD028735/PXD028735.pg_matrix.tsv.gz",
    "Sage": "sage/sage_sample_input_lfq.tsv.gz",
    "MaxQuant": "maxquant/MaxQuant_2_5_1_evidence_sample.txt.gz",
    "FragPipe": "fragpipe/FragPipe_MSFragger_combined_ion.tsv",
    "PEAKS": "others/PEAKS.lfq.dia.features.sample5000.csv.gz",
}
_LIMMA = """
suppressMessages(library(limma))
logs <- log2(as.matrix(read.csv(file("stdin"))))
fit <- eBayes(lmFit(logs, cbind(1, grepl("^a", colnames(logs)))))
write.csv(p.adjust(fit$p.value[, 2], "BH"), row.names = FALSE)
"""


def limma(a, b):
    """Whether it calls each row changed at 5%. It takes the values as they are."""
    names = [f"{side}{number}" for side, values in (("a", a), ("b", b)) for number in range(values.shape[1])]
    table = pd.DataFrame(np.hstack([a, b]), columns=names).to_csv(index=False, na_rep="NA")
    done = subprocess.run([program("Rscript"), "-e", _LIMMA], input=table, capture_output=True, text=True, check=True)
    return pd.read_csv(io.StringIO(done.stdout))["x"].to_numpy() <= 0.05


def simulated(folder, seed, replicates=4, proteins=3000, changed=0.15, depth=0.0, ease=1.0):
    """Gives the values of both conditions, and which proteins have changed: by 1 to 5 in log2.

    The chance of a value falls with its intensity. Each protein's limit is off by a normal `ease`, that of condition b
    is `depth` higher, and 2% go missing at random.
    """
    rng = np.random.default_rng(seed)
    is_changed = rng.random(proteins) < changed
    change = is_changed * rng.choice([-1, 1], proteins) * rng.uniform(1, 5, proteins)
    is_b = np.repeat([0, 1], replicates)
    spread = 0.3 * np.sqrt(6 / rng.chisquare(6, (proteins, 1)))
    logs = rng.normal(23, 2.5, (proteins, 1)) + np.outer(change, is_b - 0.5)
    logs += spread * rng.normal(size=logs.shape)
    limits = 20.5 + rng.normal(0, ease, (proteins, 1)) + depth * is_b + rng.normal(0, 0.7, logs.shape)
    values = np.where((logs > limits) & (rng.random(logs.shape) > 0.02), 2**logs, np.nan)
    names = [f"{side}{number}" for side in "ab" for number in range(replicates)]
    table = pd.DataFrame(values, [f"P{number}" for number in range(proteins)], names)
    table.to_csv(folder / "proteins.tsv", sep="\t", index_label="accession")
    (folder / "design.tsv").write_text("sample\tcondition\n" + "".join(f"{name}\t{name[0]}\n" for name in names))
    return values[:, :replicates], values[:, replicates:], is_changed


def tested(folder):
    """The rows of diffexp for a simulation, in the order of its proteins."""
    rows = pemltools.analyse("diffexp", folder / "proteins.tsv", design=folder / "design.tsv", control="a").table()
    return pd.DataFrame(sorted(rows, key=lambda row: int(row["accession"][1:])))


def three_species(tool, folder):
    """By protein: whether it is human and so unchanged, and whether diffexp and limma call it changed.

    limma gets the table of proteins that quantify makes, which is normalised.
    """
    path = shared(f"corpus/tools/{SPECIES[tool]}")
    table = pd.DataFrame(pemltools.analyse("quantify", path).table())
    runs = {side: [name for name in table if re.search(f"(^|_){side}_Sample", name)] for side in "AB"}
    rows = "".join(f"{run}\t{side}\n" for side, names in runs.items() for run in names)
    (design := folder / "design.tsv").write_text(f"file\tcondition\n{rows}")
    tests = pd.DataFrame(pemltools.analyse("diffexp", path, design=design, control="B").table())
    table["theirs"] = limma(*(table[names].to_numpy(float) for names in runs.values()))
    keys = ["accession", "same peptides"]
    table = table.merge(tests[[*keys, "adjusted p", "only in"]], on=keys, how="left")
    names = table["names"].fillna("") if "names" in table else table["accession"]
    return table.assign(human=names.str.contains("HUMAN"), ours=table["adjusted p"] <= 0.05)

"""A simulated study that is small enough to be analysed many times in a test."""

import numpy as np

import pemltools

import lcms

PEPTIDES = lcms.peptides(np.random.default_rng(34), 25)
"""Five make a protein, and the last protein is a decoy."""


def write_run(folder, name, seed):
    """The run NAME.mzML and its search NAME.tsv."""
    folder.mkdir(parents=True, exist_ok=True)
    amounts = np.random.default_rng(seed).lognormal(14.5, 0.5, (len(PEPTIDES), 1))
    search = lcms.run(folder / f"{name}.mzML", PEPTIDES, amounts, seed, seconds=150, noise=10, strangers=0)
    run = search.with_suffix(".mzML")
    pemltools.convert(run, valid := folder / "valid.mzML")
    rescore(search, seed)
    return valid.replace(run), search


def rescore(search, seed):
    """As if the run were searched again. Decoys score among the worse targets."""
    rng = np.random.default_rng(seed)
    header, *lines = search.read_text().replace("\tP4\t", "\tDECOY_P4\t").splitlines()
    scores = [rng.uniform(1, 2.5 if "DECOY" in line else 5) for line in lines]
    lines = [line.rpartition("\t")[0] + f"\t{score:.4f}" for line, score in zip(lines, scores, strict=True)]
    search.write_text("\n".join([header, *lines]) + "\n")

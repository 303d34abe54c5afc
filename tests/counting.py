"""A simulated spectral-counting experiment, as SEQUEST would report it."""

import numpy as np

import simulation


def experiment(folder, seed, proteins=400, changed=0, variation=0.3, replicates=3, decoys=False):
    """The first `changed` proteins are four times as abundant in the treated. `variation` is biological, as a log."""
    rng, paths, design = np.random.default_rng(seed), [], ["file\tcondition\treplicate"]
    flying = rng.lognormal(0, 1, (proteins, 1)) * rng.gamma(4, 0.3, (proteins, 12))
    for condition in ("control", "treated"):
        for replicate in range(replicates):
            name, level = f"{condition}{replicate}", rng.lognormal(0, variation, proteins)
            level[:changed] *= 4 if condition == "treated" else 1
            counts = rng.poisson(flying * level[:, None])
            hits = [
                (protein * 12 + own, f"P{protein}", True)
                for (protein, own), n in np.ndenumerate(counts)
                for _ in range(n)
            ]
            for prefix in ("", "DECOY_") if decoys else ():
                hits += [
                    (rng.integers(10**5, 10**7), f"{prefix}P{rng.integers(proteins * 3)}", False) for _ in range(600)
                ]
            rows = [
                (f"{name}.mgf", f"index={at}", "", simulation.peptide(number), 2, protein, *_scores(rng, is_correct))
                for at, (number, protein, is_correct) in enumerate(hits)
            ]
            paths.append(simulation.table(folder / f"{name}.tsv", rows, "SEQUEST:xcorr", "SEQUEST:deltacn"))
            design.append(f"{name}.raw\t{condition}\t{replicate + 1}")
    (folder / "design.txt").write_text("\n".join(design) + "\n")
    return paths, folder / "design.txt"


def _scores(rng, is_correct):
    xcorr, delta = (
        (rng.normal(3.4, 0.6), rng.normal(0.3, 0.1)) if is_correct else (rng.gumbel(1.2, 0.3), rng.normal(0.08, 0.06))
    )
    return f"{xcorr:.3f}", f"{abs(delta):.3f}"

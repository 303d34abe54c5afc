"""Learned scores and posterior error probabilities."""

import gzip

import numpy as np
import pytest

import pemltools
from pemltools.algorithms.target_decoy import posterior_errors

import simulation
from support import shared

PIN = "corpus/tools/others/10k_psms_test.pin.gz"


def passing(done):
    return [row for row in done.table() if row["passes"] and not row["decoy"]]


def pin_rows():
    return [line.split("\t") for line in gzip.decompress(shared(PIN).read_bytes()).decode().splitlines()]


def written(path, rows):
    path.write_text("".join("\t".join(row) + "\n" for row in rows))
    return path


@pytest.mark.thorough
def test_the_learned_score_accepts_as_many_as_mokapot(tmp_path):
    """mokapot 0.10 accepts 423 to 522 at 1%, by its seed and its level for training."""
    done = pemltools.analyse("fdr", shared(PIN), tmp_path / "out.tsv", learn=True)
    assert len(passing(done)) >= 0.97 * 522
    assert "MS8_feature_20" in {row["feature"] for row in done.table("weights")}
    with pytest.raises(pemltools.PemlError, match="The peptides are numbers"):
        pemltools.convert(shared(PIN), tmp_path / "out.mzid")


@pytest.mark.parametrize("seed", [1, 2])
def test_shuffled_labels_teach_nothing(tmp_path, seed):
    header, *rows = pin_rows()
    for row, label in zip(rows, np.random.default_rng(seed).permutation([row[1] for row in rows]), strict=True):
        row[1] = label
    assert passing(pemltools.analyse("fdr", written(tmp_path / "shuffled.pin", [header, *rows]), learn=True)) == []


def test_a_feature_that_gives_the_label_away_is_not_used(tmp_path):
    header, *rows = pin_rows()
    rows = [[*row[:5], row[1], *row[5:]] for row in rows]
    done = pemltools.analyse(
        "fdr", written(tmp_path / "a.pin", [[*header[:5], "hint", *header[5:]], *rows]), learn=True
    )
    assert 400 < len(passing(done)) < 600
    assert any(note.endswith("they are not used for learning: hint.") for note in done.notes)


@pytest.mark.thorough
def test_learning_gains_and_keeps_its_error_rate(tmp_path):
    path = simulation.search(tmp_path / "a.tsv", 1, spectra=12_000)
    plain, learned = (passing(pemltools.analyse("fdr", path, q=0.05, learn=learn)) for learn in (False, True))
    is_false = [row["title"].startswith("false") for row in learned]
    assert len(learned) - sum(is_false) > sum(row["title"].startswith("correct") for row in plain) + 50
    assert np.mean(is_false) == pytest.approx(0.05, abs=0.015)
    assert np.mean([float(row["PSM-level local FDR"]) for row in learned]) == pytest.approx(
        np.mean(is_false), abs=0.015
    )


def test_posterior_errors_are_those_of_the_mixture():
    """Of equally many right and wrong targets, 3 apart, the odds at x are exp(4.5 - 3x)."""
    rng = np.random.default_rng(1)
    scores, is_decoy = rng.normal(np.repeat([0, 0, 3], 50_000)), np.arange(150_000) < 50_000
    errors = posterior_errors(scores, is_decoy)
    for x in (0.5, 1.5, 2.5):
        assert errors[np.abs(scores - x) < 0.05].mean() == pytest.approx(1 / (1 + np.exp(3 * x - 4.5)), rel=0.15)
    assert errors.min() > 0


def test_combined_engines_keep_their_error_rate(tmp_path):
    """Each engine misses other spectra, and both fall for half of the same false peptides."""
    rng, rows = np.random.default_rng(2), {"Comet:xcorr": [], "X!Tandem:hyperscore": []}
    for at in range(6000):
        is_real, quality, lure = at % 2, rng.normal(), rng.integers(10**6)
        for own in rows.values():
            number, is_right = lure if rng.random() < 0.5 else rng.integers(10**6), is_real and rng.random() < 0.8
            number, score = (10**6 + 2 * at, 2.5) if is_right else (number, 0)
            score += 0.7 * quality + 0.7 * rng.normal()
            own.append(
                (
                    "a.mgf",
                    f"index={at}",
                    "",
                    simulation.peptide(number),
                    2,
                    "DECOY_P" if number % 2 else f"P{is_right:d}",
                    score,
                )
            )
    paths = [simulation.table(tmp_path / f"{name[0]}.tsv", own, name) for name, own in rows.items()]
    done = pemltools.analyse("combine", paths, q=0.05)
    found = [row["proteins"] == "P1" for row in passing(done)]
    assert 1 - np.mean(found) == pytest.approx(0.05, abs=0.015)
    assert len(found) > 1.15 * max(count for name, count in done.summary.items() if name.endswith("alone"))

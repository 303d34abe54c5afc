"""decoy, fdr, prophet, probcal and combine, on worked cases, simulated truth and real studies."""

import math
from collections import Counter

import numpy as np
import pytest
from pyteomics import auxiliary, fasta

from pemltools.algorithms import spots
from pemltools.algorithms.target_decoy import charge_groups, picked_groups, q_values

import simulation
from support import DEMO, cli, shared


def within(false, total, level):
    return false <= level * total + 2.5 * math.sqrt(level * total)


def false_ones(rows):
    return sum(row["title"].startswith("false") for row in rows)


def entrapped(rows):
    return sum(all("SORC5" in name or name.endswith("_rev") for name in row["proteins"].split(";")) for row in rows)


def bsa(pattern):
    return sorted(shared("corpus/studies/bsa").glob(pattern))


def crux():
    return [shared(f"corpus/studies/crux/search.{kind}.txt") for kind in ("target", "decoy")]


@pytest.mark.parametrize("method", ["reversed", "pseudo-reversed", "shuffled", "random"])
def test_decoy_databases(method, tmp_path):
    (tmp_path / "in.fasta").write_text(">a one\nMACDKEFGRHI\n>b\n" + "ACDEFGHIKLMNPQRSTVWY" * 5)

    def made(name, *options):
        assert cli("decoy", tmp_path / "in.fasta", "-o", tmp_path / name, "--method", method, *options).returncode == 0
        with fasta.read(str(tmp_path / name)) as entries:
            return list(entries)

    a, b, decoy_a, decoy_b = made("1.fasta")
    assert (a, decoy_a.description.split()[0]) == (("a one", "MACDKEFGRHI"), "DECOY_a")
    assert made("2.fasta", "--separate") == [decoy_a, decoy_b]
    assert len(decoy_b.sequence) == 100
    assert (Counter(decoy_b.sequence) == Counter(b.sequence)) == (method != "random")
    if expected := {"reversed": "IHRGFEKDCAM", "pseudo-reversed": "DCAMKGFERIH"}.get(method):
        assert decoy_a.sequence == expected
    else:
        assert made("3.fasta", "--seed", 2)[3].sequence != decoy_b.sequence
    assert "already has 2 decoys" in cli("decoy", tmp_path / "1.fasta", "-o", tmp_path / "4.fasta").stderr


@pytest.mark.parametrize("correction", [0, 1])
def test_q_values_equal_those_of_pyteomics(correction):
    rng = np.random.default_rng(1)
    is_decoy = rng.random(3000) < 0.3
    scores = np.round(rng.normal(size=3000) + 3 * (~is_decoy & (rng.random(3000) < 0.5)), 1)
    theirs = auxiliary.qvalues(
        list(range(3000)),
        key=scores,
        is_decoy=is_decoy,
        reverse=True,
        remove_decoy=False,
        formula=1,
        correction=correction,
    )
    ours = q_values(scores, is_decoy, correction)[np.argsort(-scores)]
    assert ours == pytest.approx(np.minimum(theirs["q"], 1))


def test_of_a_protein_and_its_decoy_the_better_is_picked():
    names = [{"a"}, {"a"}, {"b"}, {"b"}, {"c", "d"}, {"d"}, {"e"}]
    kept = picked_groups(np.array([9, 2, 1, 3, 5, 5, 0.0]), np.array([0, 1, 0, 1, 0, 1, 0], bool), names)
    assert kept.tolist() == [True, False, False, True, False, True, True]


@pytest.mark.thorough
def test_simulated_false_discoveries_stay_at_each_level(run, tmp_path):
    path = simulation.search(tmp_path / "in.tsv", 1, spectra=10_000)
    psms = run("fdr", path, "--q", 0.05).passing
    assert 0.035 * len(psms) < false_ones(psms)
    assert within(false_ones(psms), len(psms), 0.05)
    peptides = {row["sequence"]: row for row in run("fdr", path, "--peptide-q", 0.05).passing}.values()
    assert len(peptides) > 2000
    assert within(false_ones(peptides), len(peptides), 0.05)
    groups = {row["group"]: row for row in run("fdr", path, "--protein-q", 0.05, "--table", "proteins").passing}
    assert len(groups) > 380
    assert within(sum(int(row["accession"][1:]) >= 400 for row in groups.values()), len(groups), 0.05)


def test_filters_by_charge_and_peptide_count(run, tmp_path):
    path = simulation.search(tmp_path / "in.tsv", 2, spectra=600, decoys=False)
    done = run("fdr", path, "--score-limit", "2:2.5", "--score-limit", "3:3")
    for row in done.rows:
        assert (row["passes"] == "yes") == (float(row["SEQUEST:xcorr"]) >= {"2": 2.5, "3": 3}[row["charge"]])
    rows = run("fdr", path, "--score-limit", "2.5", "--min-peptides", 2, "--table", "proteins").passing
    assert min(int(row["peptides"]) for row in rows) == 2


@pytest.mark.parametrize("decoys", [True, False])
def test_simulated_probabilities_are_calibrated(decoys, run, tmp_path):
    rows = run("prophet", simulation.search(tmp_path / "in.tsv", 3, spectra=12_000, decoys=decoys)).rows
    p, truth = np.array(
        [(float(row["PSM-level probability"]), row["title"][0] == "c") for row in rows if row["decoy"] == "no"]
    ).T
    for low, high in ((0, 0.1), (0.1, 0.5), (0.5, 0.9), (0.9, 1.1)):
        some = (p >= low) & (p < high)
        assert abs(p[some].sum() - truth[some].sum()) < 4 * math.sqrt((p * (1 - p))[some].sum())


@pytest.mark.thorough
def test_probcal_is_uniform_on_simulated_false_matches_and_absent_proteins(run, tmp_path):
    path = simulation.search(tmp_path / "in.tsv", 4, spectra=10_000)
    false = [row for row in run("probcal", path).rows if row["title"][0] == "f" and row["decoy"] == "no"]
    assert np.mean([float(row["PSM-level p-value"]) < 0.05 for row in false]) == pytest.approx(0.05, abs=0.015)
    targets = [row for row in run("probcal", path, "--table", "proteins").rows if row["decoy"] == "no"]
    absent, present = (
        [r["passes"] == "yes" for r in targets if (int(r["accession"][1:]) < 400) == own] for own in (0, 1)
    )
    assert within(sum(absent), len(absent), 0.05)
    assert np.mean(present) > 0.95


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["fdr"], {"decoys": False}, "No best match is a decoy"),
        (["probcal"], {"decoys": False}, "No best match is a decoy"),
        (["fdr", "--score", "hyperscore"], {}, "no score 'hyperscore'"),
        (["fdr", "--identity"], {}, "identity threshold"),
        (["prophet"], {"spectra": 50}, "a mixture model needs 100"),
        (["probcal"], {"spectra": 50}, "ProbCal needs 100"),
        (["prophet"], {"correct": 0}, "use pemltools fdr"),
        (["prophet"], {"correct": 0, "decoys": False}, "use pemltools fdr"),
        (["combine"], {}, "another engine"),
        (["cluster"], {}, "--fasta"),
    ],
)
def test_no_number_where_there_is_no_answer(arguments, settings, words, tmp_path):
    done = cli(*arguments, simulation.search(tmp_path / "in.tsv", 5, **settings), "-o", tmp_path / "out.mzid")
    assert (done.returncode, done.stdout) == (1, "")
    assert words in done.stderr
    assert not (tmp_path / "out.mzid").exists()


def test_an_empty_list_says_why(run):
    assert "The lowest q-value is" in run("fdr", DEMO / "run.pep.xml").stderr


@pytest.mark.thorough
def test_on_the_entrapment_search_two_engines_beat_one(run):
    comet, tandem = (run("fdr", *bsa(pattern), "--q", 0.05).passing for pattern in ("*.pep.xml.gz", "*.t.xml.gz"))
    # The corpus gives X!Tandem 90 and 5. The last of those ties with a decoy at 0.05, and we do not split ties.
    assert [(len(rows), entrapped(rows)) for rows in (comet, tandem)] == [(106, 0), (89, 4)]
    spectra = [word for path in bsa("*.mzML.gz") for word in ("--spectra", path)]
    both = run("combine", *bsa("*.xml.gz"), "--q", 0.05, *spectra).passing
    # OpenMS's ConsensusID accepts 139 at best, of which 4 are entrapped.
    assert len(both) > 139
    assert entrapped(both) <= 4


def test_on_the_entrapment_search_probabilities_hold(run):
    sure = run("prophet", *bsa("*.pep.xml.gz")).passing
    assert len(sure) > 50
    assert within(entrapped(sure), len(sure), 1 - np.mean([float(row["PSM-level probability"]) for row in sure]))


@pytest.mark.thorough
def test_the_crux_study_feeds_one_command_into_the_next(run, tmp_path):
    plain = run("fdr", *crux(), "--only-passing", "--verbose")
    assert "competed" in plain.stderr
    run("prophet", *crux(), name="prophet")
    after = run("fdr", tmp_path / "prophet.mzid", "--only-passing")
    assert after.summary["score"] == "PSM-level probability"
    assert len(after.passing) > len(plain.passing) > 2000
    assert len(run("probcal", *crux(), "--only-passing").passing) > 2000


def test_proteios_on_a_case_worked_by_hand():
    scores = np.array([[9, 9], [5, np.nan], [4, 4], [6, 3], [5, 5], [np.nan, 10]])
    p, limit, _ = spots.judge(scores, np.array([0, 0, 0, 1, 1, 1], bool), 999, 0.9999 * 4 / 3)
    assert p[:3] == pytest.approx([2 * 1 / 1000, 2 * 2 / 1000, 2 * 2 / 1000])
    assert limit == p[2]


@pytest.mark.parametrize("engines", [1, 2, 3])
def test_counting_better_decoys_equals_brute_force(engines):
    rows, rivals = np.random.default_rng(engines).integers(30, size=(2, 700, engines)).astype(float)
    assert spots.count_better(rows, rivals).tolist() == [int((rivals > row).all(1).sum()) for row in rows]


@pytest.mark.thorough
def test_on_simulated_spots_the_combined_report_gains(run, tmp_path):
    """Each of 500 spots holds one protein, which each engine scores with its own luck."""
    rng, paths = np.random.default_rng(6), []
    for score in ("Mascot:score", "X!Tandem:hyperscore"):
        rows = []
        for spot in range(500):
            hits = [(f"P{spot}", rng.normal(42, 10))]
            hits += [(f"{prefix}P{rng.integers(1500, 5000)}", rng.gumbel(20, 5)) for prefix in ("", "DECOY_")]
            for at, (name, value) in enumerate(hits):
                sequence = simulation.peptide(int(name.partition("P")[2]) * 2 + (at == 2))
                rows.append((f"spot{spot}.mgf", f"index={at}", "", sequence, 2, name, f"{value:.3f}"))
        paths.append(simulation.table(tmp_path / f"{score[0]}.tsv", rows, score))
    options = "--spots", "--decoy-proteins", 5000, "--alpha"
    alone = [len(run("combine", path, *options, 0.05).passing) for path in paths]
    both = run("combine", *paths, *options, 0.05).passing
    false = sum(row["accession"][1:] != row["spot"][4:] for row in both)
    assert len(both) > max(alone)
    assert within(false, len(both), 0.05)
    assert "smallest alpha" in run("combine", *paths, *options, 0.0001).stderr


def test_a_rare_charge_joins_its_neighbour():
    charges = np.array([1, 2, 2, 3, 3, 4, 4, 5])
    groups = charge_groups(charges, np.ones(8, bool), 2)
    assert {name: charges[own].tolist() for name, own in groups.items()} == {
        "1 to 2": [1, 2, 2],
        "3": [3, 3],
        "4 to 5": [4, 4, 5],
    }

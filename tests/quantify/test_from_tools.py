"""Quantities that a tool has measured, their normalisation, and MaxLFQ."""

import re
import warnings

import numpy as np
import pytest

import pemltools
from pemltools.algorithms.maxlfq import maxlfq
from pemltools.algorithms.normalise import normalised

import studies
from support import cli, shared

TRUTH = {"HUMAN": 0, "YEAST": 1, "ECOLI": -2}
# By benchmarks/species.py, with directLFQ 0.3.3: how far its median log2 ratios are from the truth.
DIRECTLFQ = {
    "diann/PXD028735/PXD028735.pg_matrix.tsv.gz": (0.04, 0.05, 0.17),
    "sage/sage_sample_input_lfq.tsv.gz": (0.18, 0.01, 0.35),
    "maxquant/MaxQuant_2_5_1_evidence_sample.txt.gz": (0.08, 0.37),
    "fragpipe/FragPipe_MSFragger_combined_ion.tsv": (0.03, 0.25, 0.48),
    "others/PEAKS.lfq.dia.features.sample5000.csv.gz": (0.04, 0.07, 0.20),
}


def of_species(rows, species):
    return [row for row in rows if species in f"{row['accession']} {row.get('names')}"]


@pytest.mark.thorough
@pytest.mark.parametrize("rollup", ["polish", "maxlfq"])
@pytest.mark.parametrize("name", DIRECTLFQ)
def test_three_species_come_as_near_to_the_truth_as_with_directlfq(name, rollup):
    options = {} if "pg_matrix" in name else {"rollup": rollup}
    rows = pemltools.analyse("quantify", shared(f"corpus/tools/{name}"), **options).table()
    sides = [[column for column in rows[0] if re.search(f"(^|_){side}_", column)] for side in "AB"]
    for (species, truth), theirs in zip(TRUTH.items(), DIRECTLFQ[name], strict=False):
        a, b = (
            np.log2(np.array([[row[c] for c in side] for row in of_species(rows, species)], float)) for side in sides
        )
        with warnings.catch_warnings(action="ignore"):
            assert abs(np.nanmedian(np.nanmean(a, 1) - np.nanmean(b, 1)) - truth) <= theirs + 0.05


def test_few_human_proteins_are_called_changed(tmp_path):
    runs = [(f"LFQ_Orbitrap_AIF_Condition_{c}_Sample_{s}_01.raw", c) for c in "BA" for s in ("Alpha", "Beta", "Gamma")]
    sheet = studies.write(tmp_path / "d.tsv", ["file", "condition"], runs)
    rows = pemltools.analyse(
        "diffexp", shared(f"corpus/tools/{next(iter(DIRECTLFQ))}"), design=sheet, control="B"
    ).table()
    twice = [row for row in rows if min(row["A replicates"], row["B replicates"]) >= 2]
    called = {name: np.mean([own["adjusted p"] <= 0.05 for own in of_species(twice, name)]) for name in TRUTH}
    assert len(rows) == 10_478  # all that have a value, and not only those of the report beside it
    assert called["HUMAN"] < 0.02
    assert min(called["YEAST"], called["ECOLI"]) > 0.8


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("studies/maxquant-bsa", "ions"),
        ("tools/maxquant/08-proteinGroups.txt", "proteins"),
        ("tools/fragpipe/label-free/combined_protein.tsv", "proteins"),
        ("tools/fragpipe/two-experiments", "ions"),
        ("tools/diann/PXD028735", "ions"),
        ("tools/diann/PXD028735/PXD028735.pg_matrix.tsv.gz", "proteins"),
        ("tools/spectronaut/spectronaut_input.csv", "ions"),
        ("tools/proteome-discoverer/ProteomeDIscoverer_PeptideGroups_trimmed.txt.gz", "peptides"),
        ("results/mztab/iTRAQ_CQI.mzTab", "proteins"),
    ],
)
def test_each_tools_quantities_become_valid_standards(tmp_path, name, level):
    outputs = [tmp_path / f"out.{kind}" for kind in ("mzTab", "mzq", "html")]
    done = pemltools.analyse(
        "quantify", shared(f"corpus/{name}"), outputs, rollup=None if level == "proteins" else "maxlfq"
    )
    assert f" of {level}, as " in done.method
    assert [pemltools.validate(output).valid for output in outputs[:2]] == [True, True]
    again = pemltools.analyse("quantify", outputs[0], rollup="reported", normalise="none")
    assays = done.summary["assays"]
    sums = [
        np.nansum(np.array([list(row.values())[-own.summary["assays"] :] for row in own.table()], float))
        for own in (done, again)
    ]
    assert (again.summary["assays"], sums[1]) == (assays, pytest.approx(sums[0]))


def test_the_abundances_of_an_mztab_are_its_own_and_are_shown(tmp_path):
    from pyteomics import mztab

    path = shared("corpus/results/mztab/labelfree_CQI.mzTab")
    theirs = mztab.MzTab(str(path), table_format="dict").protein_table["rows"]
    done = pemltools.analyse("quantify", path, normalise="none")
    assert [list(row.values())[-6:] for row in done.table()] == [
        [row[f"protein_abundance_assay[{n}]"] or None for n in range(1, 7)] for row in theirs
    ]
    pemltools.render(path, page := tmp_path / "page.html")
    assert f">{theirs[0]['protein_abundance_assay[2]']:.10g}<" in page.read_text(encoding="utf-8")


def test_maxlfq_by_hand():
    """Ratios of 2, 4 and 6 contradict each other, and least squares shares the gap of 4/3 out."""
    nan, third = np.nan, (4 / 3) ** (1 / 3)
    ions = np.array([[1, 2, nan, nan], [nan, 10, 40, nan], [100, nan, 600, nan], [5, 5, nan, nan], [nan, nan, 7, 21]])
    first, second, none = maxlfq(ions, np.array([0, 0, 0, 1, 1]), 3)
    assert (first[1] / first[0], first[2] / first[1], first[:3].sum()) == pytest.approx((2 / third, 4 / third, 753))
    assert second == pytest.approx([5, 5, 7, 21])
    assert np.isnan([first[3], *none]).all()
    assert maxlfq(np.array([[1.0, 2], [10, 20], [5, 500]]), np.zeros(3, int), 1)[0] == pytest.approx(
        [538 / 3, 1076 / 3]
    )


def test_each_normalisation_does_what_it_says():
    rng = np.random.default_rng(1)
    values = rng.lognormal(10, 1, (2000, 1)) * rng.lognormal(0, 0.1, (2000, 2)) * [1, 3]
    values[:700, 1] *= 2
    ratios = {method: np.log2(np.divide(*normalised(values, method).T[::-1])) for method in ("mode", "median", "none")}
    assert np.median(ratios["mode"][700:]) == pytest.approx(0, abs=0.03)
    assert np.median(ratios["median"]) == pytest.approx(0, abs=1e-9)
    assert np.median(ratios["median"][700:]) < -0.1
    assert np.median(ratios["none"][700:]) == pytest.approx(np.log2(3), abs=0.02)
    assert np.ptp(normalised(values, "total").sum(0)) < 1e-3
    assert (
        pytest.approx(np.tile(np.sqrt(np.sort(values, 0).prod(1)), (2, 1)))
        == np.sort(normalised(values, "quantile"), 0).T
    )


@pytest.mark.parametrize(
    ("words", "ratio"),
    [("IN", 4), ("IN --normalise mode", 1), ("--normalise None IN", 4)],
)
def test_too_few_proteins_are_normalised_only_on_request(tmp_path, words, ratio):
    path = studies.ions(tmp_path / "lfq.tsv", "ab", np.arange(1, 7)[:, None] * [100, 400])
    done = cli("quantify", *(path if word == "IN" else word for word in words.split()), "-o", tmp_path / "out.tsv")
    a, b = (tmp_path / "out.tsv").read_text().splitlines()[1].split("\t")[4:6]
    assert float(b) / float(a) == pytest.approx(ratio)
    assert ("Normalising by so few proteins may flatten real differences. Proteins used: 2." in done.stderr) == (
        ratio == 1
    )
    assert f"normalisation: {'by the most usual ratio of 2 proteins' if ratio == 1 else 'none'}" in done.stdout


def test_what_the_tool_doubts_is_left_out(tmp_path):
    header = ["Run", "Modified.Sequence", "Precursor.Charge", "Q.Value", "Protein.Group", "Precursor.Quantity"]
    rows = [["a", "AAAK", 2, 0.001, "A", 10], ["b", "AAAK", 2, 0.04, "A", 20], ["b", "GGGK", 2, 0.001, "B", 30]]
    report = studies.write(tmp_path / "report.tsv", header, [*rows, ["a", "DDDK", 2, 0.001, "rev_C", 40]])

    def values(path, **options):
        return [
            (row["accession"], row["a"], row["b"])
            for row in pemltools.analyse("quantify", path, normalise="none", **options).table()
        ]

    assert values(report, q=0.05) == [("A", pytest.approx(10), pytest.approx(20)), ("B", None, pytest.approx(30))]
    assert values(report)[0] == ("A", pytest.approx(10), None)
    path = studies.ions(tmp_path / "lfq.tsv", "ab", np.ones((2, 2)), per_protein=1)
    path.write_text(path.read_text().replace("P1\t0.001", "P1\t0.2"))
    assert [len(values(path, q=q)) for q in (None, 0.3)] == [1, 2]
    with pytest.raises(pemltools.PemlError, match="negative, so they seem to be logarithms"):
        values(studies.ions(path, "ab", -np.ones((2, 2))))


def test_a_design_parts_the_runs_that_a_tool_has_lumped(tmp_path):
    path = studies.evidence(tmp_path, 4, 40) / "evidence.txt"
    first, *lines = path.read_text().splitlines()
    path.write_text("\n".join([f"{first}\tExperiment", *(f"{line}\tall" for line in lines)]) + "\n")
    sheet = studies.write(tmp_path / "d.txt", ["file", "condition"], [(f"run{n}", "xy"[n % 2]) for n in range(4)])
    assert pemltools.analyse("quantify", path).summary["assays"] == 1
    best = pemltools.analyse("diffexp", path, design=sheet, control="x").table()[0]
    assert (int(best["accession"][1:]) % 10, best["log2 fold change"]) == (0, pytest.approx(2, abs=0.4))

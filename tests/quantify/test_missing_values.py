"""Proteins that only one condition has, imputation, and limma as a peer."""

import dropouts
import numpy as np
import pytest
from scipy import stats
from site_files import experiment, rows_in

import pemltools

from browser import column, reads_well
from tool_folders import write

ON_OFF = "label-free/on-off"


def on_off(*outputs):
    folder = experiment(ON_OFF)
    return pemltools.analyse("diffexp", folder, outputs, design=folder / "design.txt", contrast="CD34High vs CD34Neg")


def in_one_condition():
    """Those in four of four samples of one, and in none of the other."""
    found = {}
    for row in rows_in(experiment(f"{ON_OFF}/proteinGroups.txt.gz")):
        counts = [sum(float(row[f"LFQ intensity {letter}{n}"]) > 0 for n in range(2, 6)) for letter in "HN"]
        if sorted(counts) == [0, 4] and not row["Reverse"] and not row["Only identified by site"]:
            found[row["Protein IDs"].split(";")[0]] = "CD34High" if counts[0] else "CD34Neg"
    return found


def test_proteins_of_one_condition_are_tested_and_come_first():
    rows, expected = on_off().table(), in_one_condition()
    tested = [row for row in rows if row["accession"] in expected]
    assert {row["accession"]: row["only in"] for row in tested} == expected
    assert len(tested) == 29
    assert all(0 < row["p"] < 1 and row["log2 fold change"] is None for row in tested)
    assert all(row["direction"] == (1 if row["only in"] == "CD34High" else -1) for row in tested)
    first = [row for row in rows if row["only in"] and row["p"] and row["adjusted p"] <= 0.05]
    assert rows[: len(first)] == first != []


def test_the_page_has_them_beside_the_volcano_plot(tmp_path, opened):
    on_off(tmp_path / "page.html")
    with opened(tmp_path / "page.html") as page:
        listed = set(column(page, "Only in one condition", "Accession"))
        tools = page.locator(".tools", has=page.get_by_label("Filter Only in one condition"))
        tools.get_by_text("Next").click()
        assert listed | set(column(page, "Only in one condition", "Accession")) >= in_one_condition().keys()
        tools.get_by_text("Previous").click()
        volcano, other = (
            page.locator("figure", has_text=title).first.bounding_box() for title in ("Volcano", "Only in")
        )
        assert volcano["y"] == other["y"]
        reads_well(page, "on-off", "Only in one condition", "Q99983")


def small_study(folder, rows, design):
    names = [row["sample"] for row in design]
    table = [{"accession": f"P{n}"} | dict(zip(names, values, strict=True)) for n, values in enumerate(rows)]
    done = pemltools.analyse(
        "diffexp", write(folder / "t.tsv", table), design=write(folder / "d.tsv", design), control="a"
    )
    return {row["accession"]: row for row in done.table()}


def test_with_few_proteins_the_test_is_fishers(tmp_path):
    design = [{"sample": f"{side}{n}", "condition": side} for side in "ab" for n in range(4)]
    rows = small_study(tmp_path, [[5, 6, 7, 8, 5, 6, 7, 9], [None] * 4 + [5, 6, 7, 8], [5, 6, 7] + [None] * 5], design)
    assert rows["P1"]["p"] == pytest.approx(stats.fisher_exact([[4, 0], [0, 4]]).pvalue)
    assert rows["P2"]["p"] == pytest.approx(stats.fisher_exact([[3, 1], [0, 4]]).pvalue)


def test_a_protein_that_a_whole_batch_lacks_is_not_called_absent(tmp_path):
    batches = zip("aaaabbbb", "xxyyyyzz", strict=True)
    design = [{"sample": f"s{n}", "condition": side, "batch": batch} for n, (side, batch) in enumerate(batches)]
    rows = small_study(tmp_path, [[5, 6, 7, 8, 5, 6, 7, 9], [5, 6] + [None] * 6], design)
    assert (rows["P1"]["p"], rows["P1"]["not tested"]) == (None, "missing from whole plexes or batches")


@pytest.mark.thorough
def test_on_simulated_dropouts_the_error_rate_holds_and_more_are_found_than_by_limma(tmp_path):
    counts = []
    for seed, study in enumerate([{}, {"replicates": 3}, {"replicates": 6}, {"depth": 1}, {"ease": 0}, {"ease": 2}]):
        a, b, is_changed = dropouts.simulated(tmp_path, seed, **study)
        rows = dropouts.tested(tmp_path)
        is_called, is_in_one = (rows["adjusted p"] <= 0.05).to_numpy(), rows["only in"].notna().to_numpy()
        assert (is_called & is_changed).sum() > (dropouts.limma(a, b) & is_changed).sum()
        counts.append([(is_called & kind).sum() for kind in (True, ~is_changed, is_in_one, is_in_one & ~is_changed)])
    called, wrong, in_one, wrong_in_one = np.sum(counts, 0)
    assert (wrong / called <= 0.05, wrong_in_one / in_one <= 0.05, in_one > 300) == (True, True, True), counts


def test_a_shallower_condition_makes_no_protein_absent(tmp_path):
    dropouts.simulated(tmp_path, 1, changed=0, depth=1.5, ease=0.5)
    rows = dropouts.tested(tmp_path)
    assert (rows["only in"] == "a").sum() > 100
    assert (rows["adjusted p"][rows["only in"].notna()] <= 0.05).sum() == 0


@pytest.mark.thorough
def test_on_three_species_the_error_rate_holds_and_more_are_found_than_by_limma(tmp_path):
    table = dropouts.three_species("DIA-NN", tmp_path)
    assert table["human"][table["ours"]].mean() <= 0.05
    assert table["human"][table["ours"] & table["only in"].notna()].mean() <= 0.05
    assert (table["ours"] & ~table["human"]).sum() > (table["theirs"] & ~table["human"]).sum()


def test_values_are_imputed_only_if_asked_and_are_marked(tmp_path):
    folder = experiment(ON_OFF)
    measured = pemltools.analyse("quantify", folder).table()
    rows = pemltools.analyse("quantify", folder, tmp_path / "out.tsv", impute=True).table()
    assays = [name for name in rows[0] if name[1:].isdecimal()]
    for row, before in zip(rows, measured, strict=True):
        missing = [name for name in assays if before[name] is None]
        assert row["imputed"] == ";".join(missing) * (missing != assays)
        assert all(row[name] == before[name] for name in assays if name not in missing)
    known, filled = (
        np.log2([r["H2"] for r in rows if r["H2"] and ("H2" in r["imputed"]) == mark]) for mark in (False, True)
    )
    assert (known.mean() - filled.mean(), filled.std()) == pytest.approx(
        (1.8 * known.std(), 0.3 * known.std()), rel=0.15
    )

    options = {"design": folder / "design.txt", "contrast": "CD34High vs CD34Neg"}
    again = pemltools.analyse("diffexp", tmp_path / "out.tsv", **options)
    assert again.summary["tested"] == on_off().summary["tested"]
    asked = next(
        r for r in pemltools.analyse("diffexp", folder, impute=True, **options).table() if r["accession"] == "Q99983"
    )
    assert (asked["imputed"], asked["log2 fold change"] > 0) == ("CD34Neg 1;CD34Neg 2;CD34Neg 3;CD34Neg 4", True)
    with pytest.raises(pemltools.UsageError, match="cannot mark"):
        pemltools.analyse("quantify", folder, tmp_path / "out.mzTab", impute=True)

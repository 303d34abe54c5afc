"""The ratios of SILAC and other isotope labels: the tools' own, their tables, and their test against 1."""

import re

import numpy as np
import pytest
from scipy import stats
from site_files import experiment, rows_in

import pemltools

from tool_folders import write

LABELS = {"L": "light", "M": "medium", "H": "heavy"}


def stated_ratios(row, measure):
    pattern = rf"Ratio ([HM])/([LM]) {'normalized ' * ('normalized' in measure)}(STD\S+?)(?:___(\d))?"
    found = ((re.fullmatch(pattern, header), cell) for header, cell in row.items())
    return {
        (f"{match[3]} {LABELS[match[1]]}/{LABELS[match[2]]}", match[4]): float(cell.replace(",", "."))
        for match, cell in found
        if match and cell not in ("", "NaN")
    }


@pytest.mark.parametrize("measure", ["Ratio H/L normalized", "Ratio"])
def test_maxquants_ratios_of_proteins_are_its_own(measure):
    folder = experiment("labels/maxquant-silac")
    stated = {row["Protein IDs"].split(";")[0]: row for row in rows_in(folder / "proteinGroups.txt.gz")}
    rows = pemltools.analyse("quantify", folder, quantity=measure).table()
    assert len(rows) > 20
    for row in rows:
        found = {(name, None): value for name, value in row.items() if "/" in name and value}
        assert found == stated_ratios(stated[row["accession"]], measure)
    ratios = pemltools.tables(folder, quantity=measure)["ratios"].to_pylist()
    assert {row["value"] for row in ratios} >= {
        value for row in rows for name, value in row.items() if "/" in name and value
    }


def test_maxquants_ratios_of_sites_keep_their_multiplicities():
    path = experiment("labels/maxquant-silac/Phospho (STY)Sites.txt")
    stated = {(row["Protein"], int(row["Position"] or 0)): stated_ratios(row, "Ratio") for row in rows_in(path)}
    rows = pemltools.analyse("quantify", path).table("ratios")
    assert rows
    for row in rows:
        expected = {
            name: value
            for (name, count), value in stated[row["accession"], row["position"]].items()
            if count == str(row["multiplicity"])
        }
        assert {name: value for name, value in row.items() if "/" in name and value} == expected


def test_discoverers_ratios_are_its_own_but_for_those_that_it_makes_up():
    path = experiment("labels/discoverer-silac_PeptideGroups.txt.gz")
    cells = [row["Abundance.Ratio.F5.Light.F5.Heavy"] for row in rows_in(path) if row["Quan.Info"] in ("", "NotUnique")]
    expected = sorted(float(cell) for cell in cells if cell and 0.01 < float(cell) < 100)
    assert sorted(pemltools.tables(path)["ratios"]["value"].to_pylist()) == expected


def swapped(folder, size, mixing=0.0, seed=1):
    """Simulated: c and d have the treated sample light. Every tenth protein is doubled, and P1 is always light."""
    rng = np.random.default_rng(seed)
    truth = (np.arange(size) % 10 == 0) * 1.0
    logs = truth[:, None] + rng.normal(0, 0.15, (size, 4))
    signs = np.array([1, 1, -1, -1])
    logs[1] -= 3 * signs
    rows = []
    for number, of_mixtures in enumerate(logs):
        row = {"Protein IDs": f"P{number}", "Majority protein IDs": f"P{number}"}
        for name, ratio in zip("abcd", 2 ** (of_mixtures * signs + mixing), strict=True):
            light = rng.lognormal(20, 1)
            row |= {f"Ratio H/L {name}": ratio, f"Intensity L {name}": light}
            row[f"Intensity H {name}"] = light * ratio * rng.lognormal(0, 0.5)
        rows.append(row)
    design = [
        {
            "file": name,
            "label": label,
            "condition": "treated" if (label == "heavy") == (name in "ab") else "control",
            "replicate": name,
        }
        for name in "abcd"
        for label in ("light", "heavy")
    ]
    return write(folder / "txt/proteinGroups.txt", rows), write(folder / "design.tsv", design), logs


def by_protein(done):
    return sorted(done.table(), key=lambda row: int(row["accession"][1:]))


def test_with_few_proteins_the_test_is_students_against_1(tmp_path):
    path, design, logs = swapped(tmp_path, 8)
    done = pemltools.analyse("diffexp", path, design=design)
    assert [row["log2 fold change"] for row in by_protein(done)] == pytest.approx(logs.mean(1))
    assert [row["p"] for row in by_protein(done)] == pytest.approx(stats.ttest_1samp(logs, 0, axis=1).pvalue)
    assert done.summary["label swaps"] == "2"


@pytest.mark.parametrize("table", [None, "proteins", "ratios"])
def test_a_label_swap_finds_the_changes_and_not_what_follows_the_label(table, tmp_path):
    path, design, logs = swapped(tmp_path, 300)
    if table:
        pemltools.analyse("quantify", path, path := tmp_path / "out.tsv", table=table)
    done = pemltools.analyse("diffexp", path, design=design)
    called = {number for number, row in enumerate(by_protein(done)) if row["adjusted p"] <= 0.05}
    assert called >= set(range(0, 300, 10))
    assert (1 in called, len(called) <= 33, done.summary["normalisation"]) == (False, True, "none")
    assert [row["log2 fold change"] for row in by_protein(done)] == pytest.approx(logs.mean(1), abs=1e-6)


def test_an_error_in_mixing_shows_unless_the_ratios_are_normalised(tmp_path):
    path, _, _ = swapped(tmp_path, 300, mixing=1)
    done = pemltools.analyse("quantify", path)
    assert np.median([row["a heavy/light"] for row in done.table()]) == pytest.approx(2, rel=0.05)
    assert any("far from 1" in warning for warning in done.warnings)
    centred = pemltools.analyse("quantify", path, normalise="mode").table("ratios")
    assert np.median([row["a heavy/light"] for row in centred]) == pytest.approx(1, rel=0.05)


def test_a_design_may_call_its_mixtures_experiments(tmp_path):
    path, design, logs = swapped(tmp_path, 8)
    design.write_text(design.read_text().replace("file", "experiment", 1))
    done = pemltools.analyse("diffexp", path, design=design)
    assert [row["log2 fold change"] for row in by_protein(done)] == pytest.approx(logs.mean(1))


def test_a_spike_in_standard_joins_the_mixtures(tmp_path):
    path, _, logs = swapped(tmp_path, 8)
    rows = [{"file": name, "label": "light", "condition": "reference", "replicate": name} for name in "abcd"]
    rows += [
        {"file": n, "label": "heavy", "condition": "treated" if n in "ab" else "control", "replicate": n}
        for n in "abcd"
    ]
    done = pemltools.analyse("diffexp", path, design=write(tmp_path / "spiked.tsv", rows), control="control")
    expected = stats.ttest_ind(logs[:, :2], -logs[:, 2:], axis=1).pvalue
    assert [row["p"] for row in by_protein(done)] == pytest.approx(expected)

"""Two measurements share an assay only if run, label and sample are the same, or the design says so."""

import csv
import io
from collections import Counter

import numpy as np
import pytest

import pemltools

from support import content, shared
from tool_folders import amounts, column, diann_row, write

TWO = "reported/two-proteins.diann.tsv"


def design(folder, *rows):
    return write(
        folder / "design.tsv",
        [dict(zip(("file", "condition", "replicate", "fraction"), row, strict=False)) for row in rows],
    )


def rows_of(name):
    return list(csv.DictReader(io.StringIO(content(shared(name)).decode("utf-8-sig")), delimiter="\t"))


@pytest.mark.parametrize("name", ["channels", "label-in-sequence"])
def test_light_and_heavy_are_two_assays(name):
    by_assay = Counter()
    for (_, assay), value in amounts(shared(f"reported/{name}"), "ion").items():
        by_assay[assay] += value
    assert sorted(by_assay.values()) == [6000, 18000]
    for row in pemltools.analyse("quantify", shared(f"reported/{name}")).table("proteins"):
        light, heavy = (row[assay] for assay in sorted(by_assay, key=by_assay.get))
        assert heavy / light == pytest.approx(3)


def test_no_match_of_a_silac_export_is_dropped():
    name = "experiments/labels/discoverer-silac_PSMs.txt.gz"
    found, rows = pemltools.tables(shared(name)), rows_of(name)
    psms = found["psms"].to_pylist()
    # Two engines have searched each spectrum, and most matches have a row of each.
    matches = {(row["First.Scan"], row["Annotated.Sequence"], row["Modifications"]) for row in rows}
    assert len(psms) == len(matches)
    assert sum("Label:" in psm["peptidoform"] for psm in psms) == sum("Label:" in own[2] for own in matches) > 0
    for score, node in (("SEQUEST:xcorr", "Sequest HT"), ("Amanda:AmandaScore", "MS Amanda 2.0")):
        assert sum(psm[score] is not None for psm in psms) == sum(row["Identifying.Node.Type"] == node for row in rows)
    assert set(found["quantities"]["assay"].to_pylist()) == {"F5 light", "F5 heavy"}


def test_each_sample_of_a_peptide_export_is_an_assay():
    assert (
        len(set(column(shared("experiments/label-free/discoverer_PeptideGroups.txt.gz"), "assay", "quantities"))) == 6
    )


def test_two_proteins_are_not_normalised():
    done = pemltools.analyse("quantify", shared(TWO))
    ratios = [(row["b1"] + row["b2"]) / (row["a1"] + row["a2"]) for row in done.table("proteins")]
    assert ratios == pytest.approx([3, 1], rel=0.02)
    assert done.summary["normalisation"] == "none"


def test_a_run_that_the_design_lacks_stops_the_job_until_it_is_excluded(tmp_path):
    rows = [("a1", "a", 1), ("a2", "a", 2), ("b1", "b", 1)]
    with pytest.raises(pemltools.PemlError, match=r"b2.*excluded"):
        pemltools.analyse("quantify", shared(TWO), design=design(tmp_path, *rows))
    done = pemltools.analyse("quantify", shared(TWO), design=design(tmp_path, *rows, ("b2", "excluded", 1)))
    assert len(done.table("assays")) == 3


def test_fractions_are_not_guessed(tmp_path):
    rows = [diann_row(text, 1, Run=run) for text, run in (("VVTSGAEK", "x"), ("YWEDSTAK", "y"))]
    report = write(tmp_path / "report.tsv", rows)
    with pytest.raises(pemltools.PemlError, match="fraction"):
        pemltools.analyse("quantify", report, design=design(tmp_path, ("x", "a", 1), ("y", "a", 1)))
    done = pemltools.analyse("quantify", report, design=design(tmp_path, ("x", "a", 1, 1), ("y", "a", 1, 2)))
    assert done.summary["assays"] == 1


@pytest.mark.parametrize("order", [1, -1])
def test_the_order_of_rows_picks_no_control(order, tmp_path):
    def tested(first, **options):
        rows = [("a1", first, 1), ("a2", first, 2), ("b1", "heat", 1), ("b2", "heat", 2)][::order]
        done = pemltools.analyse("diffexp", shared(TWO), design=design(tmp_path, *rows), **options)
        return next(row["log2 fold change"] for row in done.table() if row["accession"] == "SIM001")

    with pytest.raises(pemltools.UsageError, match="is the control"):
        tested("cold")
    assert tested("cold", control="cold") == tested("control") == pytest.approx(np.log2(3), abs=0.03)


def test_peptides_that_follow_a_samples_oxidation_count_for_no_protein(tmp_path):
    """Simulated: no protein changes, but in one condition three quarters of each methionine are oxidised."""
    rng, rows = np.random.default_rng(1), []
    for protein in range(60):
        stem = "".join(rng.choice(list("ADEFGHLNSTV"), 8))
        for run in ("a1", "a2", "b1", "b2"):
            for text, share in ((f"{stem}K", 1), (f"{stem}MK", 0.25 if "b" in run else 1)):
                cells = {
                    "Run": run,
                    "Protein.Group": f"P{protein}",
                    "Precursor.Normalised": 1e4 * share * rng.normal(1, 0.02),
                }
                rows += [diann_row(text, 1, **cells)]
    study = design(tmp_path, ("a1", "control", 1), ("a2", "control", 2), ("b1", "old", 1), ("b2", "old", 2))
    done = pemltools.analyse("diffexp", write(tmp_path / "report.tsv", rows), design=study)
    changes = [row["log2 fold change"] for row in done.table() if row["log2 fold change"] is not None]
    assert len(changes) > 50
    assert max(map(abs, changes)) < 0.15
    assert any("differ in oxidation" in warning for warning in done.warnings)


def test_diffexp_gives_no_test_of_proteins_as_one_of_peptides(tmp_path):
    study = design(tmp_path, ("a1", "control", 1), ("a2", "control", 2), ("b1", "heat", 1), ("b2", "heat", 2))
    with pytest.raises(pemltools.UsageError, match="--level peptide"):
        pemltools.analyse("diffexp", shared(TWO), tmp_path / "out.tsv", design=study, table="peptides")

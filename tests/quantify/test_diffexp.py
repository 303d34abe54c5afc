import itertools

import numpy as np
import pytest
from scipy import stats

import pemltools
from pemltools.algorithms import significance

import counting
import lcms
import simulation
from support import cli

RNG = np.random.default_rng


def test_anova_and_benjamini_hochberg_equal_scipys():
    for one, other in RNG(1).gamma(2, size=(20, 2, 7)):
        assert significance.anova(one, other[:5]) == pytest.approx(stats.f_oneway(one, other[:5]).pvalue, rel=1e-9)
    p = RNG(2).random(200).round(2) ** 3
    adjusted = significance.benjamini_hochberg(np.append(np.nan, p))
    assert adjusted[1:] == pytest.approx(stats.false_discovery_control(p))
    assert np.isnan(adjusted[0])


def test_resampling_agrees_with_all_draws_written_out():
    table = np.array([[1.0, 6], [2, 4], [0, 3]])
    draws = np.array(list(itertools.product(table.ravel(), repeat=6)))
    exact = np.mean(np.abs(draws[:, :3].sum(1) - draws[:, 3:].sum(1)) >= 10)
    p = significance.resampling_test([table, table[:2]], 100_000, 1)
    assert p[0] == pytest.approx(exact, abs=0.003)
    assert significance.resampling_test([table], 100_000, 1)[0] == p[0]


def moderated_p(control, treated, paired=False):
    size = control.shape[1]
    layout = significance.Layout(np.repeat([0, 1], size), np.tile(np.arange(size), 2) * paired)
    return significance.moderated_contrasts(np.hstack([control, treated]), layout, [(1, 0)])[0].p


def test_with_few_proteins_the_test_is_students():
    control, treated = RNG(3).normal(size=(2, 4, 3))
    assert moderated_p(control, treated) == pytest.approx(stats.ttest_ind(control, treated, axis=1).pvalue)
    assert moderated_p(control, treated, True) == pytest.approx(stats.ttest_rel(control, treated, axis=1).pvalue)


def test_batches_and_missing_values_give_what_least_squares_give():
    conditions, batches = np.tile([0, 1, 2], 4), np.array([0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2])
    values = RNG(6).normal(size=(5, 12)) + 3 * batches
    values[[1, 2, 2, 3, 3, 3], [0, 4, 9, 1, 4, 7]] = np.nan
    estimates = significance.moderated_contrasts(values, significance.Layout(conditions, batches), [(1, 0), (2, 0)])
    changes, p = np.array([each.differences for each in estimates]), np.array([each.p for each in estimates])
    terms = np.column_stack([conditions == 1, conditions == 2, np.eye(3)[batches]])
    for row, own in enumerate(values):
        known = terms[~np.isnan(own)]
        effects, squares = np.linalg.lstsq(known, own[~np.isnan(own)], rcond=None)[:2]
        t = effects / np.sqrt(np.diag(np.linalg.inv(known.T @ known)) * squares / (len(known) - 5))
        assert changes[:, row] == pytest.approx(effects[:2])
        assert p[:, row] == pytest.approx(2 * stats.t.sf(np.abs(t[:2]), len(known) - 5))


def test_the_moderated_test_holds_its_level_and_gains_power():
    rng = RNG(4)
    control, treated = rng.normal(size=(2, 6000, 3)) * np.sqrt(6 / rng.chisquare(6, (6000, 1))) + rng.normal(
        0, 9, (6000, 1)
    )
    treated[:1000] += 3
    p = moderated_p(control, treated)
    assert np.mean(p[1000:] < 0.05) == pytest.approx(0.05, abs=0.01)
    assert np.sum(p[:1000] < 0.01) > 1.3 * np.sum(stats.ttest_ind(control, treated, axis=1).pvalue[:1000] < 0.01)


@pytest.mark.thorough
@pytest.mark.parametrize(("variation", "least_excess"), [(0.3, 0.06), (0.6, 0.1)])
def test_under_a_null_with_biological_variation(tmp_path, variation, least_excess):
    paths, design = counting.experiment(tmp_path, 1, proteins=1000, variation=variation)
    rows = pemltools.analyse("diffexp", paths, design=design, protquant=True, draws=1000).table()
    names = ("p", "adjusted p", "ANOVA p", "resampling p")
    p = {name: np.array([row[name] for row in rows if row[name] is not None]) for name in names}
    assert min(map(len, p.values())) > 800
    # Uniform p-values are below each level as often as it says, to within three standard errors.
    for level in (0.05, 0.2, 0.5):
        assert np.mean(p["p"] < level) == pytest.approx(level, abs=3 * np.sqrt(level * (1 - level) / len(p["p"])))
    assert np.sum(p["adjusted p"] <= 0.05) <= 1
    # The published tests count peptides as replicates, and so take the variation between samples for an effect.
    assert min(np.mean(p[name] < 0.05) for name in names[2:]) > least_excess


@pytest.mark.thorough
def test_one_command_from_unfiltered_results_to_the_integrated_table(tmp_path):
    paths, design = counting.experiment(tmp_path, 2, proteins=200, changed=20, decoys=True)
    outputs = [tmp_path / f"out.{suffix}" for suffix in ("tsv", "html", "mzTab", "mzq", "xlsx")]
    done = pemltools.analyse("diffexp", paths, outputs, design=design, protquant=True)
    found = [row for row in done.table() if row["adjusted p"] is not None and row["adjusted p"] <= 0.05]
    true = [row for row in found if int(row["accession"][1:]) < 20]
    assert len(true) >= 12
    assert len(found) - len(true) <= 3
    assert all(row["direction"] == 1 and row["mean difference"] > 0 for row in true)
    assert all(row["peptide p"] < 0.05 and row["protein p"] < 0.05 for row in found)
    assert all(text in outputs[2].read_text() for text in ("ProbCal", "seed 1"))
    assert "study_variable[2]-description\ttreated" in outputs[2].read_text()
    assert "Volcano plot" in outputs[1].read_text(encoding="utf-8")


def test_a_small_case_by_hand(tmp_path):
    """Peptide 2 is below the limit in c1, and fills in. Peptide 3 is in no control."""
    xcorr = {"c1": {1: 3, 2: 1}, "c2": {1: 4}, "t1": {1: 5, 2: 4, 3: 3}, "t2": {1: 6, 2: 5}}
    rows = [
        (f"{run}.mgf", f"index={n}", "", simulation.peptide(n), 2, "A", x)
        for run in xcorr
        for n, x in xcorr[run].items()
    ]
    rows += [(f"{run}.mgf", "index=9", "", simulation.peptide(9), 2, "B", 3) for run in xcorr]
    results = simulation.table(tmp_path / "r.tsv", rows, "SEQUEST:xcorr")
    (design := tmp_path / "d.csv").write_text("file,condition,pair\nt1,hot,1\nt2,hot,2\nc1,control,1\nc2,control,2\n")

    def row(name="A", **options):
        rows = pemltools.analyse("diffexp", results, design=design, score_limit=2, protquant=True, **options).table()
        return next(row for row in rows if row["accession"] == name)

    assert (row()["control summed Xcorr"], row()["hot summed Xcorr"], row()["hot peptides"]) == (7, 23, 3)
    assert row()["ANOVA p"] == pytest.approx(stats.f_oneway([3.5, 0.5, 0], [5.5, 4.5, 1.5]).pvalue)
    assert row(fill=False)["ANOVA p"] == pytest.approx(stats.f_oneway([3.5, 0, 0], [5.5, 4.5, 1.5]).pvalue)
    assert row(paired=True)["ANOVA p"] == pytest.approx(stats.f_oneway([3, 4, 1, 0, 0, 0], [5, 6, 4, 5, 3, 0]).pvalue)
    assert (row("B")["ANOVA p"], row("B")["not tested as published"]) == (None, "under three peptides")


def test_areas_from_runs_or_from_the_table_with_an_sdrf_design(tmp_path):
    rng, paths = RNG(5), []
    sequences, amounts = lcms.peptides(rng, 100), rng.lognormal(14, 1, (100, 1))
    lines = [
        "source name\tcharacteristics[biological replicate]\tcomment[label]\tcomment[data file]\tfactor value[disease]"
    ]
    for n, disease in enumerate(["cancer"] * 3 + ["normal"] * 3):
        own = amounts * np.repeat(rng.lognormal(0, 0.1, 20), 5)[:, None]
        own[:5] /= 4 if disease == "cancer" else 1
        paths.append(lcms.run(tmp_path / f"r{n}.mzML", sequences, own, n, share=0.8, noise=50))
        lines.append(f"patient {n}\t1\tAC=MS:1002038;NT=label free sample\tr{n}.RAW\t{disease}")
    (design := tmp_path / "study.sdrf").write_text("\n".join(lines))
    spectra = [path.with_suffix(".mzML") for path in paths]
    direct = pemltools.analyse("diffexp", paths, design=design, spectra=spectra).table()
    assert [(row["accession"], row["direction"]) for row in direct if row["adjusted p"] < 0.01] == [("P0", -1)]
    assert direct[0]["log2 fold change"] == pytest.approx(-2, abs=0.3)
    pemltools.analyse("quantify", paths, tmp_path / "proteins.tsv", spectra=spectra)
    later = pemltools.analyse("diffexp", tmp_path / "proteins.tsv", design=design).table()
    assert [row["p"] for row in later] == pytest.approx([row["p"] for row in direct], rel=1e-5)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("design", "message"),
    [
        ("file,condition\na,x\nb,y\nc,y", "'x' has only one replicate"),
        ("file,condition,replicate\na,x,1\nd,x,1\nb,y,1\nc,y,2", "'x' has only one replicate"),
        ("file,condition\na,x\nb,x", "1 condition"),
        ("file,condition\na,x\na.raw,y", "line 3: 'a.raw' is on line 2 too"),
        ("file,condition\na,x\nb,x\nc,y\ne,y", "line 5: The inputs have no data for 'e'"),
        ("file,condition\na,", "line 2: The row has no condition"),
        ("file,colour\na,x", "no header with the columns file and condition"),
    ],
)
def test_a_faulty_design(tmp_path, design, message):
    (tmp_path / "p.tsv").write_text("accession\ta\tb\tc\td\nP\t1\t2\t3\t4\n")
    (tmp_path / "d.csv").write_text(design)
    done = cli("diffexp", tmp_path / "p.tsv", "--design", tmp_path / "d.csv", "--control", "x")
    assert done.returncode == 1
    assert message in done.stderr

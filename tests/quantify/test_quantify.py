import gzip
import subprocess

import numpy as np
import pytest
from pyteomics import mzml
from scipy.signal import savgol_filter
from scipy.stats import spearmanr

import pemltools
from pemltools.algorithms import peaks, rollup
from pemltools.algorithms.chromatograms import Traces
from pemltools.formats.base.streams import Reading
from pemltools.workflows.quantify import areas

import lcms
import peers
from earned import unearned
from support import DEMO, cli, offline_psi_ms, program, shared

RATIOS = [0.1, 0.2, 0.5, 1, 2, 5, 10]


def quantify(results, *outputs, **options):
    return pemltools.analyse("quantify", results, outputs, **{"spectra": results.with_suffix(".mzML")} | options)


def column(done, name, table="proteins"):
    return np.array([row[name] for row in done.table(table)], float)


@pytest.fixture(scope="module")
def silac(tmp_path_factory):
    return lcms.pairs(tmp_path_factory.mktemp("silac") / "run.mzML", 2, label=lcms.SILAC)


@pytest.mark.thorough
@pytest.mark.parametrize("is_profile", [False, True])
@pytest.mark.parametrize("ratio", RATIOS)
def test_the_papers_ratios_come_back(tmp_path, ratio, is_profile):
    results = lcms.pairs(tmp_path / "run.mzML", ratio, label=lcms.ICPL, is_profile=is_profile, noise=100)
    ratios = column(quantify(results, label="icpl"), "run heavy/light")
    assert np.sum(~np.isnan(ratios)) >= 19
    assert np.nanmedian(ratios) == pytest.approx(ratio, rel=0.1)


@pytest.mark.parametrize("ratio", [0.1, 5])
def test_a_label_of_four_daltons_is_corrected_for_overlap(tmp_path, ratio):
    results = lcms.pairs(tmp_path / "run.mzML", ratio, label=lcms.OXYGEN)
    assert np.nanmedian(column(quantify(results, label="18o"), "run heavy/light")) == pytest.approx(ratio, rel=0.1)


def test_an_ion_trap_gets_a_window_in_daltons(tmp_path):
    done = quantify(lcms.pairs(tmp_path / "run.mzML", 5, label=lcms.SILAC, ion_trap=True), heavy="8.0142 (K)")
    assert "±0.5 Da" in done.method
    assert np.nanmedian(column(done, "run heavy/light")) == pytest.approx(5, rel=0.1)


def test_only_changed_proteins_get_small_p_values(tmp_path):
    rng = np.random.default_rng(2)
    amounts = rng.lognormal(14, 0.5, 200)[:, None] * [1, 1.5]
    amounts[:10, 1] *= 4
    done = quantify(lcms.run(tmp_path / "run.mzML", lcms.peptides(rng, 200), amounts, 2, lcms.SILAC), label="silac")
    changed = [row for row in done.table() if row["run heavy/light p"] < 0.01]
    assert sorted(row["accession"] for row in changed) == ["P0", "P1"]
    assert [row["run heavy/light normalised"] for row in changed] == pytest.approx([4, 4], rel=0.1)


def test_smoothing_is_ten_passes_of_savitzky_golay():
    expected = values = np.random.default_rng(1).random(80)
    for _ in range(10):
        expected = savgol_filter(expected, 7, 2, mode="nearest")
    assert peaks.smooth(values) == pytest.approx(expected, abs=1e-5)


def measured(heights, saddle=True):
    times, one = np.arange(len(heights))[None] * 2.0, np.zeros(1, int)
    traces = Traces(times, (heights[None, :, None, None] * [0.5, 0.3, 0.2]).astype(np.float32), one + len(heights))
    sought = peaks.PeakHints(
        one, one, one + 200.0, one + 6.0, np.array([[1500.0]]), np.ones((1, 1), bool), np.full((1, 1, 2), np.nan)
    )
    return peaks.measure(traces, sought, saddle)


def bell(centre, height):
    return height * np.exp(-(((np.arange(200) - centre) / 5) ** 2) / 2)


def test_the_area_of_a_gaussian_on_a_background():
    assert measured(bell(100, 1000) + 50).area[0, 0] == pytest.approx(1000 * 10 * np.sqrt(2 * np.pi), rel=0.01)
    assert peaks.VERDICTS[measured(bell(100, 40) + 50).verdict[0, 0]] == "too weak"


def test_a_saddle_is_crossed_on_request():
    twins = bell(100, 1000) + bell(114, 900)
    assert measured(twins).area[0, 0] == pytest.approx(1900 * 10 * np.sqrt(2 * np.pi), rel=0.01)
    assert measured(twins, saddle=False).end[0, 0] == pytest.approx(214, abs=2)


def test_a_mean_by_hand_without_its_outlier():
    logs, errors = np.array([1.0, 1.2, 5.0, np.nan, 2.0]), np.full(5, 0.01)
    mean = rollup.weighted_mean(logs, errors, np.array([1.0, 1, 1, 1, 1]), np.array([0, 0, 0, 0, -1]), 2)
    assert (mean.value[0], mean.error[0]) == pytest.approx((1.1, 0.1))
    assert mean.is_outlier.tolist() == [False, False, True, False, False]
    assert np.isnan(mean.value[1])


@pytest.mark.parametrize(("strangers", "least_right"), [(0, 29), (0.25, 25)])
def test_label_free_runs_are_aligned_and_levelled(tmp_path, strangers, least_right):
    """An ion of the same mass that is not parted from a peak counts towards it, and can mislead a whole protein."""
    rng = np.random.default_rng(3)
    sequences, amounts = lcms.peptides(rng, 150), rng.lognormal(14, 1, (150, 1))
    one = lcms.run(tmp_path / "a.mzML", sequences, amounts, 1, strangers=strangers)
    amounts = amounts * 3
    amounts[:5] *= 4
    other = lcms.run(tmp_path / "b.mzML", sequences, amounts, 2, delay=45, share=0.5, strangers=strangers)
    done = pemltools.analyse("quantify", [one, other], spectra=tmp_path, background="median")
    ratios = {row["accession"]: row["b"] / row["a"] for row in done.table()}
    assert ratios.pop("P0") == pytest.approx(4, rel=0.15)
    assert sum(0.9 < ratio < 1.1 for ratio in ratios.values()) >= least_right
    assert sum(row["status"] == "transferred" for row in done.table("features")) > 55
    alone = pemltools.analyse("quantify", [one, other], spectra=tmp_path, transfer=False)
    assert sum(row["b"] is None for row in alone.table("peptides")) > 55


def test_borders_and_exclusions_survive_a_second_run(silac, tmp_path):
    before = quantify(silac, label="silac").table("features")
    first, other = before[0], before[-1]
    borders = tmp_path / "borders.csv"
    rows = f"{first['peptide']};heavy;{first['start']};{first['seconds']};\n{other['peptide']};;;;x\nNOTHERE;;1;2\n"
    borders.write_text("Peptide;Label;Start;End;Exclude\n" + rows)
    done = quantify(silac, label="silac", borders=borders)
    light, heavy, *_, last = done.table("features")
    assert light == first
    assert (heavy["status"], heavy["end"]) == ("set by the user", first["seconds"])
    assert heavy["area"] < 0.7 * before[1]["area"]
    assert (last["status"], last["area"]) == ("excluded", None)
    assert "These lines of the table of peak borders match nothing that was measured: 4." in done.notes


def test_a_run_is_read_once(silac, monkeypatch):
    opened, original = [], Reading.__init__
    monkeypatch.setattr(
        areas.Reading,
        "__init__",
        lambda self, source, *a, **k: (opened.append(source.name), original(self, source, *a, **k))[1],
    )
    quantify(silac, label="silac")
    assert opened == ["run.mzML"]


def test_counts_nsaf_and_shared_peptides(tmp_path):
    rows = [("AAAK", "A"), ("AAAK", "A"), ("DDDK", "A"), ("EEEK", "A;B"), ("FFFK", "B")]
    results = lcms.write_results(
        tmp_path / "r.tsv",
        [("x.mgf", n, p, 2, "", "", names) for n, (p, names) in enumerate(rows, 1)]
        + [("y.mgf", 1, "FFFK", 2, "", "", "B")],
    )
    (tmp_path / "db.fasta").write_text(">A\nAAAKDDDKEEEK\n>B\nEEEKFFFK\n")

    def values(**options):
        rows = pemltools.analyse("quantify", results, fasta=tmp_path / "db.fasta", **options).table()
        return [row[run] for run in "xy" for row in rows]

    assert values(measure="counts") == [3, 1, None, 1]
    assert values(measure="counts", razor=True) == [4, 1, None, 1]
    assert values(measure="xcorr") == [9, 3, None, 3]
    assert values(measure="nsaf")[:2] == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize(
    "options", [{"label": "silac"}, {"measure": "counts"}, {"label": "itraq4", "mz_window": "5Da"}]
)
def test_other_programs_read_the_outputs(silac, tmp_path, options):
    from pyteomics import mztab

    outputs = [tmp_path / f"out.{suffix}" for suffix in ("mzq", "mzTab", "tsv", "xlsx", "html")]
    done = quantify(silac, *outputs, **options)
    first = list(done.table()[0].values())[4]
    xsd = shared("standards/mzquantml/mzQuantML_1_0_0.xsd")
    subprocess.run([program("xmllint"), "--noout", "--schema", xsd, outputs[0]], check=True)
    tab = mztab.MzTab(str(outputs[1]), table_format="dict")
    assert tab.type == "Quantification"
    assert tab.protein_table["rows"][0]["protein_abundance_assay[1]"] == pytest.approx(first)
    assert len(tab.peptide_table["rows"]) == 100
    assert [unearned(output, silac) for output in outputs[:2]] == [[], []]
    assert ("<MS2AssayQuantLayer" in outputs[0].read_text()) == (options.get("label") == "itraq4")
    assert peers.mzquantml_rows(outputs[0])["PRO_0"][0] == pytest.approx(first)
    assert "0" not in {cell for line in outputs[2].read_text().splitlines() for cell in line.split("\t")[4:]}


def test_refusals_name_their_cause(silac, tmp_path):
    def refusal(*arguments):
        done = cli("quantify", *arguments, "-o", tmp_path / "out.tsv")
        assert done.returncode
        assert not (tmp_path / "out.tsv").exists()
        return done.stderr

    other = lcms.pairs(tmp_path / "other.mzML", 1, seed=9, count=60, label=lcms.SILAC).with_suffix(".mzML")
    assert "does not match its identifications" in refusal(silac, "--spectra", other)
    assert "no MS1 scans" in refusal(DEMO / "run.pep.xml", "--spectra", DEMO / "run.mgf", "--q", "0.2")
    untimed = lcms.write_run(tmp_path / "untimed.mzML", [(None, [1], [1])] * 9)
    assert "no retention times" in refusal(silac, "--spectra", untimed)
    assert "No accepted peptide has these labels" in refusal(silac, "--spectra", other, "--label", "icat")
    assert "followed by its site" in refusal(silac, "--spectra", other, "--heavy", "Label:13C(6)")
    assert "the runs are needed" in refusal(silac)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["BSA1", "BSA2", "BSA3"])
def test_real_areas_agree_with_openms(tmp_path, name):
    folder = shared("corpus/studies/bsa")
    run = tmp_path / f"{name}.mzML"
    run.write_bytes(gzip.decompress((folder / f"{name}.mzML.gz").read_bytes()))
    accepted = tmp_path / "accepted.mzid"
    pemltools.analyse(
        "fdr", folder / f"{name}.comet.pep.xml.gz", accepted, score_limit=1, only_passing=True, spectra=run
    )
    ours = {
        (f["peptide"], f["charge"]): f["area"] for f in quantify(accepted, spectra=run).table("features") if f["area"]
    }
    theirs = peers.openms_areas(run, pemltools.analyse("fdr", accepted, score_limit=1).table("psms"))
    both = sorted(ours.keys() & theirs.keys())
    rho = spearmanr([ours[key] for key in both], [theirs[key] for key in both]).statistic
    assert len(both) >= 0.7 * len(theirs) > 10
    assert rho >= 0.9


@pytest.mark.thorough
@pytest.mark.parametrize("scale", [0.25, 3])
def test_a_real_run_mixed_with_its_shifted_copy(tmp_path, scale):
    """The copy is 4.0071 higher in m/z: at charge 2, one heavy lysine. So only such peptides are asked for."""
    folder = shared("corpus/studies/bsa")
    with gzip.open(folder / "BSA1.mzML.gz") as file:
        scans = [s for s in mzml.MzML(file, use_index=False, cv=offline_psi_ms()) if s["ms level"] == 1]
    mixed = (
        (s["scanList"]["scan"][0]["scan start time"], np.append(mz, mz + 4.0071), np.append(y, y * scale))
        for s in scans
        for mz, y in [(s["m/z array"], s["intensity array"])]
    )
    lcms.write_run(tmp_path / "run.mzML", mixed)
    psms = pemltools.analyse("fdr", folder / "BSA1.comet.pep.xml.gz", score_limit=0.5).table("psms")
    psms = [p for p in psms if p["passes"] and p["charge"] == 2 and p["sequence"].count("K") == 1]
    rows = [("run.mzML", n, p["proforma"], 2, p["m/z"], p["seconds"], "BSA") for n, p in enumerate(psms, 1)]
    done = quantify(lcms.write_results(tmp_path / "run.tsv", rows), heavy="Label:13C(6)15N(2) (K)")
    ratios = column(done, "run heavy/light", "peptides")
    assert np.sum(~np.isnan(ratios)) >= 10
    assert column(done, "run heavy/light")[0] == pytest.approx(scale, rel=0.02)

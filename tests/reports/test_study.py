"""The page of a study."""

import csv
import gzip
import re
import shutil

import numpy as np
import pytest
from lxml import html
from pyteomics import mzml

import pemltools
from pemltools.algorithms import assay_comparison

import studies
from browser import column, opened  # noqa: F401
from submitting import built, copied, initialised
from support import offline_psi_ms, shared

FAULTS = {
    1: ("few", "matches, where"),
    2: ("shifted", "a mass error of 8.0 ppm"),
    3: ("drifting", "drifts by"),
    4: ("dirty", "contaminants in"),
    5: ("undigested", "missed cleavages in"),
    6: ("weak", "times lower than usual"),
    7: ("foreign", "a correlation of"),
}


def rendered(path, tmp_path, **options):
    pemltools.render(path, tmp_path / "page.html", force=True, **options)
    return html.parse(tmp_path / "page.html")


def rows_of(page, name):
    (table,) = page.xpath(f"//table[@aria-label='{name}']")
    names = [cell.text_content() for cell in table.xpath("thead//th")]
    return [dict(zip(names, (cell.text_content() for cell in row), strict=True)) for row in table.xpath("tbody/tr")]


def outliers(page):
    return dict(
        note.text_content().split(" has ", 1) for note in page.xpath("//section[1]/p[contains(@class, 'outlier')]")
    )


def test_each_kind_of_bad_run_is_named_at_the_top_and_no_good_one(tmp_path):
    folder = studies.evidence(tmp_path / "study", 20, faults={run: fault for run, (fault, _) in FAULTS.items()})
    named = outliers(rendered(folder, tmp_path))
    assert set(named) == {f"run{run}" for run in FAULTS}
    assert [words in named[f"run{run}"] or named[f"run{run}"] for run, (_, words) in FAULTS.items()][2:] == [True] * 5
    assert re.match(r"\d+ matches, where \d+ are usual", named["run1"])
    assert re.fullmatch(r"a mass error of (7\.9|8\.[01]) ppm, where -?0\.\d is usual\.", named["run2"])


def test_the_figures_of_each_run_are_those_of_its_rows(tmp_path):
    folder = studies.evidence(tmp_path / "study", 3)
    with (folder / "evidence.txt").open() as file:
        own = [row for row in csv.DictReader(file, delimiter="\t") if row["Raw file"] == "run1"]
    row = rows_of(rendered(folder, tmp_path), "Runs")[1]
    assert (row["Matches"], row["Proteins"]) == (str(len(own)), str(len({one["Leading proteins"] for one in own})))
    for name, has in (
        ("Missed cleavages, %", lambda one: one["Modified sequence"].count("K") > 1),
        ("Contaminants, %", lambda one: "CON__" in one["Leading proteins"]),
    ):
        assert float(row[name]) == pytest.approx(100 * np.mean(list(map(has, own))), abs=0.5)
    assert f"2+\u00a0{np.mean([one['Charge'] == '2' for one in own]):.0%}" in row["Charges"]


@pytest.mark.thorough
def test_a_run_is_held_only_against_those_of_its_fraction(tmp_path):
    folder = studies.evidence(tmp_path / "study", 12, faults=dict.fromkeys((0, 4, 8), "few"))
    assert set(outliers(rendered(folder, tmp_path))) == {"run0", "run4", "run8"}
    header = ["source name", "assay name", "comment[data file]", "comment[fraction identifier]"]
    rows = [(f"sample {n // 4}", f"run {n}", f"run{n}.raw", n % 4 + 1) for n in range(12)]
    studies.write(folder / "study.sdrf.tsv", header, rows)
    page = rendered(folder, tmp_path)
    assert outliers(page) == {}
    assert [row["Assay"] for row in rows_of(page, "Comparison of assays")] == ["sample 0", "sample 1", "sample 2"]
    studies.write(folder / "study.sdrf.tsv", header, [*rows, ("sample 0", "run 99", "lost.raw", 5)])
    assert "is not used as the design" in rendered(folder, tmp_path).xpath("string(//section[1])")
    with pytest.raises(pemltools.PemlError, match="no data for 'lost'"):
        rendered(folder, tmp_path, design=folder / "study.sdrf.tsv")


def test_correlations_and_components_are_numpys():
    logs = np.random.default_rng(1).normal(size=(50, 4)) + np.arange(50)[:, None] / 10
    left, values, _ = np.linalg.svd((logs - logs.mean(1, keepdims=True)).T)
    found = assay_comparison.principal_components(logs)
    assert np.abs(found.places) == pytest.approx(np.abs(left * values)[:, :2])
    assert found.shares == pytest.approx((values**2 / np.sum(values**2))[:2])
    logs[:9, 0] = logs[45:, 1] = np.nan
    assert assay_comparison.correlations(logs)[0, 1] == pytest.approx(np.corrcoef(logs[9:45, :2].T)[0, 1])


def test_unfiltered_real_searches_get_a_filter_and_the_runs_their_chromatograms(tmp_path):
    (folder := tmp_path / "bsa").mkdir()
    for path in (*shared("corpus/studies/bsa").glob("*.pep.xml.gz"), shared("corpus/studies/bsa/BSA3.mzML.gz")):
        shutil.copy(path, folder)
    page = rendered(folder, tmp_path, max_rows=10)
    assert sum(int(row["Matches"]) for row in rows_of(page, "Runs")) == 106  # as the corpus says, at 5%
    assert "q ≤ 0.05" in page.xpath("string(//section[1])")
    with gzip.open(folder / "BSA3.mzML.gz") as file:
        surveys = [own for own in mzml.MzML(file, cv=offline_psi_ms(), use_index=False) if own["ms level"] == 1]
    highest = max(surveys, key=lambda own: own.get("total ion current") or own["intensity array"].sum())
    times = [own["scanList"]["scan"][0]["scan start time"] for own in (surveys[0], highest, surveys[-1])]
    points = np.array([own.split(",") for own in page.xpath("//*[@class='spark']/polyline/@points")[-2].split()], float)
    assert points[points[:, 1].argmin(), 0] / 120 == pytest.approx(
        (times[1] - times[0]) / (times[2] - times[0]), abs=0.02
    )


def test_a_folder_of_instruments_files_shows_their_chromatograms(tmp_path):
    (folder := tmp_path / "runs").mkdir()
    shutil.copy(shared("corpus/spectra/thermo-raw/small.RAW"), folder)
    shutil.copytree(shared("corpus/vendors/bruker/simulated-dda.d"), folder / "tims.d")
    (folder / "cut.raw").write_bytes((folder / "small.RAW").read_bytes()[:50_000])
    page = rendered(folder, tmp_path)
    assert [row["Run"] for row in rows_of(page, "Runs")] == ["cut", "small", "tims"]
    assert len(page.xpath("//*[@class='spark']")) == 2
    assert "No chromatogram could be read from cut.raw" in page.xpath("string(//section[1])")


@pytest.mark.thorough
def test_the_summary_of_a_submission_has_the_study_after_each_build(tmp_path):
    folder = initialised(copied(shared("corpus/studies/maxquant-bsa"), tmp_path / "study"))
    for _ in range(2):
        page = html.parse(built(folder) / "summary.html")
        assert page.xpath("//h2/text()")[:4] == ["Verdict", "Outlying runs", "Runs", "Across runs"]
        assert sum(int(row["Matches"]) for row in rows_of(page, "Runs")) == 16
        assert "ion current" in page.xpath("string(//section[3]/p)")


def test_five_hundred_runs_in_a_browser(opened, tmp_path):  # noqa: F811
    rendered(studies.evidence(tmp_path / "study", 500, 40, {321: "shifted"}), tmp_path)
    path = tmp_path / "page.html"
    assert path.stat().st_size < 15e6
    with opened(path, viewport={"width": 390, "height": 800}) as page:
        assert page.locator(".outlier", has_text="run321 has a mass error").is_visible()
        assert len(column(page, "Runs", "Run")) == 25
        page.get_by_label("Filter Runs").fill("run321")
        page.locator("table[aria-label=Runs] a.opens").click()
        captions = page.locator("tr.opened figcaption").all_text_contents()
        assert [own.removesuffix("Save SVG") for own in captions] == [
            "Chromatogram",
            "Mass error over time",
            "Charges",
            "Missed cleavages",
        ]
        with page.expect_download() as download:
            page.locator("tr.opened button").first.click()
        assert download.value.suggested_filename == "Chromatogram.svg"
        assert page.evaluate("document.documentElement.scrollWidth") <= 390

"""The one real file is of MRM. The scans are simulated by changing it, and are then read by SCIEX's library."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import pemltools
from pemltools.core import extras
from pemltools.formats.base.vendors.acquisition import Acquisition
from pemltools.workflows.info import describe

from instruments import MS3_SCAN, POINTS, PRECURSOR_SCAN, PRODUCT_SCAN, Q1_SCAN, SIM, sciex_scans, unpacked, vendor
from makers import needs_makers
from peers import mzml_records
from support import cli, xmllint_errors

TARGET = "isolation window target m/z"


@pytest.fixture
def wiff(tmp_path):
    return unpacked("sciex/SciexTest.wiff", tmp_path / "in")


def test_each_sample_becomes_a_file_with_the_chromatograms_of_the_reference(wiff, tmp_path):
    needs_makers()
    before = {path: path.read_bytes() for path in wiff.parent.iterdir()}
    assert cli("convert", wiff, "-o", tmp_path / "out", "--to", "mzml").returncode == 0
    other, first = sorted((tmp_path / "out").iterdir(), key=lambda path: path.name)
    assert (first.name, other.name) == ("SciexTest-HPINalone.mzML", "SciexTest-HPINalone+NE.mzML")
    reference = mzml_records(vendor("sciex/SciexTest-HPINalone.mzML.gz"), "chromatogram")
    for ours, theirs in zip(mzml_records(first, "chromatogram"), reference, strict=True):
        assert ours["id"] == theirs["id"] and ("positive scan" in ours) == ("positive scan" in theirs)
        np.testing.assert_allclose(ours["time array"], theirs["time array"], rtol=1e-12)
        assert np.array_equal(ours["intensity array"], theirs["intensity array"])
        for end in ("precursor", "product"):
            targets = [[part["isolationWindow"][TARGET] for part in own.get(end, ())] for own in (ours, theirs)]
            assert targets[0] == pytest.approx(targets[1], rel=4e-7)  # this library has seven digits, and that one more
    assert not pemltools.validate(first).findings and not xmllint_errors(first.read_bytes())
    text = other.read_text()
    assert "SCIEX Clearcore2" in text and 'name="HPINalone+NE"' in text and "sample=1 " not in text
    assert 'startTimeStamp="2008-11-30T22:10:23-08:00"' in first.read_text() and "22:10:23" not in text
    assert {path: path.read_bytes() for path in wiff.parent.iterdir()} == before
    assert (describe(wiff)["chromatograms"], describe(wiff)["read_by"]) == (80, "SCIEX's library")


def test_two_samples_are_not_mixed_in_one_file(wiff, tmp_path):
    with pytest.raises(pemltools.ReadError, match=r"holds 2 samples, .HPINalone. and .*Convert it to a folder"):
        pemltools.convert(wiff, tmp_path / "out.mzML")


def test_without_the_extra_each_sample_says_how_to_install_it(wiff, tmp_path, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    shutil.copyfile(wiff, wiff.with_suffix(".wiff2"))  # in a folder, it is passed over for its .wiff
    remedies = [conversion.error.remedy for conversion in pemltools.convert(wiff.parent, f"{tmp_path}/out/")]
    assert remedies == ['SCIEX\'s library reads it. Install it: pip install "pemltools[makers]"'] * 2
    with pytest.raises(pemltools.ReadError, match=r"Name SciexTest\.wiff, which is the same run"):
        pemltools.convert(wiff.with_suffix(".wiff2"), tmp_path / "out.mzML")


def test_an_archive_of_any_name_gives_a_file_for_each_sample(wiff, tmp_path):
    archive = shutil.make_archive(tmp_path / "plate", "zip", wiff.parent)
    names = [Path(conversion.output).name for conversion in pemltools.convert(archive, f"{tmp_path}/out/")]
    assert names == ["plate-HPINalone.mzML", "plate-HPINalone+NE.mzML"]


def test_a_samples_name_is_made_fit_for_a_file():
    samples = ["../a/b", "blank", "Blank", "", "day 1 of run"]
    names = ["run-_a_b", "run-blank", "run-Blank (2)", "run-sample 4", "day 1 of run"]
    assert Acquisition(maker="", samples=samples).run_names("run") == names


def first_sample(wiff, **options):
    needs_makers()
    output = Path(pemltools.convert(wiff, f"{wiff.parent}/{'-'.join(['out', *options])}/", **options)[0].output)
    assert not pemltools.validate(output).findings
    return output


@pytest.mark.thorough
def test_product_scans_as_profiles_and_as_centroids(tmp_path):
    wiff = sciex_scans(tmp_path, PRODUCT_SCAN, step=0.1)
    profile = max(pemltools.spectra(first_sample(wiff)), key=lambda spectrum: len(spectrum.mz))
    points = np.c_[profile.mz, profile.intensity][profile.intensity > 0]
    np.testing.assert_allclose(points, POINTS[: len(points)], rtol=1e-6)
    (precursor,) = profile.precursors
    assert (profile.ms_level, precursor.mz, precursor.isolation_window) == (2, 500.25, (499.75, 500.75))
    cycle = int(profile.id.removeprefix("sample=1 period=1 cycle=").removesuffix(" experiment=1"))
    (total,) = mzml_records(vendor("sciex/SciexTest-HPINalone.mzML.gz"), "chromatogram")[:1]
    assert profile.retention_time == pytest.approx(60 * total["time array"][cycle - 1])
    picked = pemltools.spectra(first_sample(wiff, centroid=True))[profile.id]
    assert picked.mz[picked.intensity.argmax()] == pytest.approx(300.4, abs=0.02)
    assert [own.params[2].name for own in (profile, picked)] == ["profile spectrum", "centroid spectrum"]


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("scan_type", "level", "precursors", "products"),
    [(Q1_SCAN, 1, [], 0), (PRECURSOR_SCAN, 2, [], 1), (MS3_SCAN, 3, [10, 500.25], 0)],
)
def test_other_scans(scan_type, level, precursors, products, tmp_path):
    spectrum = pemltools.spectra(first_sample(sciex_scans(tmp_path, scan_type)))[500]
    assert (spectrum.ms_level, [own.mz for own in spectrum.precursors]) == (level, precursors)
    assert len(spectrum.products) == products


@pytest.mark.sweep
def test_selected_ions_are_chromatograms(tmp_path):
    output = first_sample(sciex_scans(tmp_path, SIM))
    assert (
        mzml_records(output, "chromatogram")[2]["id"]
        == "SIM SIC Q1=264.114 sample=1 period=1 experiment=1 transition=0"
    )

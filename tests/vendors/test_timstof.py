import numpy as np
import pytest

import pemltools
from pemltools.core import extras

from instruments import AS_DDA, THREE_PRECURSORS, timstof, vendor
from results import errors


@pytest.fixture
def dda(tmp_path):
    return timstof(tmp_path / "simulated.d", AS_DDA + THREE_PRECURSORS)


def test_the_simulated_run_as_worked_out_from_its_tables():
    """Its n-th point has bin n - 1 and count 2n. Frames have 10, 26, 42 and 58 points, and each scan one more."""
    spectra = list(pemltools.spectra(vendor("bruker/simulated-dda.d")))
    assert [(own.ms_level, own.retention_time) for own in spectra] == [(1, 0.1), (2, 0.2), (2, 0.2), (1, 0.3), (2, 0.4)]
    fragments = [own for own in spectra if own.precursors]
    points = [np.r_[22:29], np.r_[16:22, 92:106], np.r_[106:121]]
    for spectrum, numbers, mz, charge in zip(fragments, points, (500, 501, 502), (2, 3, 2), strict=True):
        assert spectrum.intensity.tolist() == (2 * numbers).tolist()
        np.testing.assert_allclose(spectrum.mz, (10 + (1000**0.5 - 10) / 136 * (numbers - 1)) ** 2)
        assert (spectrum.precursors[0].mz, spectrum.precursors[0].charges) == (mz, (charge,))


def test_a_precursor_is_the_sum_of_its_scans_in_the_reference(dda):
    reference = list(pemltools.spectra(vendor("bruker/diaPASEF.mzML.gz")))
    # The limits of the reference's first window, and of its frame.
    mobility_of = np.poly1d(np.polyfit([0, 647, 926], [1.63722130, 0.91846702, 0.60156746], 2))
    expected = {}
    for window in (reference[1], reference[3], reference[7]):
        mz, intensity, mobility = (array.values for array in window.data_arrays)
        is_in = (mobility < mobility_of(399.5)) & (mobility > mobility_of(424.5))
        for one, height in zip(mz[is_in].round(6), intensity[is_in], strict=True):
            expected[one] = expected.get(one, 0) + height
    survey, first, second, third = pemltools.spectra(dda)
    assert dict(zip(first.mz.round(6), first.intensity, strict=True)) == expected and len(expected) > 400
    assert [own.scan_number for own in (first, second, third)] == [1, 2, 3]
    (precursor,) = first.precursors
    assert (precursor.mz, precursor.charges, precursor.spectrum_id) == (812.9, (2,), survey.id)
    assert precursor.isolation_window == pytest.approx((811.8, 814.8))
    assert float(precursor.ions[0][-1].value) == pytest.approx(mobility_of(410.5), abs=1e-4)
    assert (second.precursors[0].mz, second.precursors[0].charges) == (413.2, ())


def test_mgf_has_the_number_and_mobility_of_each_precursor(dda, tmp_path):
    pemltools.convert(dda, tmp_path / "out.mgf")
    text = (tmp_path / "out.mgf").read_text()
    assert text.count("BEGIN IONS") == 3 and "PEPMASS=812.9 900.0\nCHARGE=2+\n" in text and "SCANS=3\n" in text
    assert "ION_MOBILITY=1.18" in text and not errors(tmp_path / "out.mgf")
    pemltools.convert(tmp_path / "out.mgf", tmp_path / "again.mgf")
    assert (tmp_path / "again.mgf").read_text().count("ION_MOBILITY=") == 3


def test_other_targets_get_the_windows_summed_over_mobility(tmp_path):
    (done,) = pemltools.convert(vendor("bruker/diaPASEF.d"), tmp_path / "out.mgf")
    reference = list(pemltools.spectra(vendor("bruker/diaPASEF.mzML.gz")))[1:]
    for ours, theirs in zip(pemltools.spectra(done.output), reference, strict=True):
        np.testing.assert_allclose(ours.mz, np.unique(theirs.mz))
        assert ours.intensity.sum() == theirs.intensity.sum()
    assert any("summed over ion mobility" in note for note in done.notes)


@pytest.mark.parametrize("suffix", [".d", ".mzML"])
@pytest.mark.parametrize(
    "names",
    [
        ("merged=77 frame=5 scanStart=401 scanEnd=425", "merged=41 frame=3 scanStart=501 scanEnd=525"),
        ("frame=3 scan=410", "frame=3 scan=510"),
        ("precursor=1", "precursor=3"),
        ("1", "3"),
        ("0", "2"),
    ],
    ids=["msconvert", "frame", "precursor", "from 1", "from 0"],
)
def test_results_find_their_spectra_by_frame_or_precursor(names, suffix, dda, tmp_path):
    run = dda.with_suffix(suffix)
    if run != dda:
        pemltools.convert(dda, run)
    header = (
        "psm_id peptide proteins filename scannr rank label expmass calcmass charge hyperscore sage_discriminant_score"
    )
    rows = [
        f"1\tPEPTIDEK\tP1\tsimulated.d\t{names[0]}\t1\t1\t1623.7854\t1623.7854\t2\t9\t1",
        f"2\tELVISK\tP1\tsimulated.d\t{names[1]}\t1\t1\t2510.6782\t2510.6782\t3\t9\t1",
    ]
    (tmp_path / "results.sage.tsv").write_text("\n".join([header.replace(" ", "\t"), *rows]) + "\n")
    found = pemltools.tables(tmp_path / "results.sage.tsv", spectra=run)["psms"]
    ids = ["merged=1 frame=2 scanStart=401 scanEnd=425", "merged=3 frame=3 scanStart=501 scanEnd=525"]
    assert found["spectrum_id"].to_pylist() == ids


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("UPDATE MzCalibration SET ModelType = 2", "type 2.*makers"),
        ("UPDATE MzCalibration SET C3 = 0.1", "cubic term.*makers"),
        ("UPDATE TimsCalibration SET ModelType = 1", "mobility calibration of type 1.*makers"),
        ("DROP TABLE MzCalibration", 'without its tables of calibration.*msconvert "a.d" --mzML'),
        ("UPDATE Frames SET MsMsType = 12 WHERE Id = 3", 'scan type 12.*msconvert "a.d" --mzML'),
    ],
)
def test_a_run_that_we_cannot_show_to_be_right_is_refused(script, words, tmp_path, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(pemltools.ReadError, match=words):
        pemltools.convert(timstof(tmp_path / "a.d", script), tmp_path / "out.mzML")


def test_prm_pasef_has_a_spectrum_for_each_target_of_a_frame(tmp_path):
    script = """
    UPDATE Frames SET MsMsType = MIN(MsMsType, 1) * 10;
    CREATE TABLE PrmTargets (Id, MonoisotopicMz, Charge);
    CREATE TABLE PrmFrameMsMsInfo
        (Frame, ScanNumBegin, ScanNumEnd, IsolationMz, IsolationWidth, CollisionEnergy, Target);
    INSERT INTO PrmTargets VALUES (1, 812.9, 2), (2, 413.2, 3);
    INSERT INTO PrmFrameMsMsInfo VALUES (2, 0, 648, 813.3, 3, 40, 1), (2, 700, 725, 413.3, 2, 25, 2);
    """
    _, first, second = pemltools.spectra(timstof(tmp_path / "simulated.d", script))
    reference = pemltools.spectra(vendor("bruker/diaPASEF.mzML.gz"))[1]
    assert first.id == reference.id and np.array_equal(first.intensity, reference.intensity)
    assert [(own.precursors[0].mz, own.precursors[0].charges) for own in (first, second)] == [
        (812.9, (2,)),
        (413.2, (3,)),
    ]


def test_a_damaged_frame_can_be_left_out(tmp_path):
    run = timstof(tmp_path / "a.d", "UPDATE Frames SET NumPeaks = NumPeaks - 1 WHERE Id = 3")
    with pytest.raises(pemltools.ReadError, match=r"Frame 3 cannot be read.*--skip-damaged"):
        pemltools.convert(run, tmp_path / "out.mzML")
    assert pemltools.convert(run, tmp_path / "out.mzML", skip_damaged=True)[0].spectra == 7

"""The rows of DIA results and their spectra, in a simulated run."""

import pytest

import pemltools

from results import errors
from tool_folders import dia_run, diann_row, write

LOW, HIGH = "VVTSGAEK", "YWEDSTAKR"
"""At m/z 395.7 and 578.3."""


@pytest.fixture
def run(tmp_path):
    return dia_run(tmp_path / "a.mzML")


def ties(report, run, **options):
    found = pemltools.tables(report, spectra=run, **options)
    rows = found["psms"].to_pylist()
    return [(row["spectrum_id"], row["pemltools:spectrum found by"]) for row in rows], " ".join(found.notes)


def test_a_row_gets_the_nearest_spectrum_whose_window_holds_it(run, tmp_path):
    rows = [diann_row(LOW, 12 / 60), diann_row(HIGH, 12 / 60), diann_row("VVTSGAER", 13 / 60)]
    found, notes = ties(report := write(tmp_path / "report.tsv", rows), run)
    assert sorted(found) == [("scan=12", "time"), ("scan=14", "time"), ("scan=14", "time")]
    assert "nearest spectrum in time" in notes
    for name in ("out.mzid", "out.mzTab"):
        pemltools.convert(report, tmp_path / name, spectra=run)
        assert errors(tmp_path / name) == []


def test_a_row_gets_the_spectrum_that_it_names_if_that_can_hold_it(run, tmp_path):
    named = ((LOW, 10), (HIGH, 11), ("VVTSGAER", 11))
    rows = [diann_row(sequence, 12 / 60, **{"MS2.Scan": index}) for sequence, index in named]
    found, notes = ties(write(tmp_path / "report.tsv", rows), run)
    assert sorted(found) == [("scan=14", "time"), ("scan=17", "name"), ("scan=18", "name")]
    assert "that it names, by index among the fragment spectra" in notes


def test_a_row_outside_all_windows_stops_the_job_unless_it_may_be_skipped(run, tmp_path):
    report = write(tmp_path / "report.tsv", [diann_row(one, 0.2) for one in (LOW, HIGH, "WWWWYYYYWWK")])
    with pytest.raises(pemltools.ReadError, match=r"1 of 3 rows have no spectrum.*WWWWYYYYWWK"):
        ties(report, run)
    assert len(ties(report, run, skip_damaged=True)[0]) == 2

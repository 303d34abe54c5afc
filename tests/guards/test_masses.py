"""A peptidoform weighs what its row says. Expected masses are from pyteomics and from the tools' own columns."""

import csv
import re

import pandas as pd
import pytest
from pyteomics.mass import fast_mass

import pemltools

from support import FIXTURES, shared
from tool_folders import TMT, amounts, column, mz_of, write


def expected(name):
    with shared("reported/EXPECTED.tsv").open(newline="") as file:
        return next(row[2] for row in csv.reader(file, delimiter="\t") if row[0] == name).split()


@pytest.mark.parametrize(
    "name",
    ["letter-before-residue.msms.txt", "two-letter-names.msms.txt", "open-search", "channels", "label-in-sequence"],
)
def test_the_reported_files_give_their_peptidoforms(name):
    found = column(shared(f"reported/{name}"), "peptidoform")
    assert sorted(found, key=lambda text: "Label:" in text) == expected(name)


def test_a_result_that_was_saved_from_a_browser_equals_the_original():
    saved = column(shared("reported/saved-from-browser.dat"), "peptidoform")
    assert saved == column(FIXTURES / "results/fingerprint.dat", "peptidoform") != []


def test_precursors_with_decimal_commas_are_read():
    found = [spectrum.precursors[0].mz for spectrum in pemltools.spectra(shared("reported/decimal-comma.mgf"))]
    assert found == list(map(float, expected("decimal-comma.mgf")))


def test_a_shifted_peptide_keeps_its_own_quantity():
    assert {form: value for (form, _), value in amounts(shared("reported/open-search"), "ion").items()} == {
        "AGSEDLVTFK": 1000,
        "AGS[Phospho]EDLVTFK": 9000,
        "LNQEYPAGR": 2000,
    }


def test_a_tag_that_no_settings_name_is_found_by_mass():
    found = pemltools.tables(shared("experiments/sites/maxquant-tmt"))
    psms = found["psms"].to_pylist()
    assert len(psms) == 199
    assert all("[TMT" in psm["peptidoform"] for psm in psms)
    # MaxQuant lists a few under another isotope peak.
    assert sum(abs(psm["precursor_mz"] / psm["calculated_mz"] - 1) < 20e-6 for psm in psms) >= 195
    assert any("TMT" in warning for warning in found.warnings)


def heavier(path, added):
    """Simulated: each peptide has one lysine."""
    sequences = [f"{a}{b}SEDLVTFK" for a in "AGSTV" for b in "DEFHL"]
    rows = [{"scan": n, "peptide": text, "charge": 2, "mz": mz_of(text, added)} for n, text in enumerate(sequences, 1)]
    return write(path, rows)


def test_a_usual_tag_is_found_by_the_precursors_alone(tmp_path):
    forms = column(heavier(tmp_path / "psms.tsv", 2 * TMT), "peptidoform")
    assert forms[0] == "[TMT6plex]-ADSEDLVTFK[TMT6plex]"
    assert {form.count("TMT6plex") for form in forms} == {2}


def test_an_unknown_mass_on_most_matches_stops_the_job_or_is_kept_as_a_shift(tmp_path):
    path = heavier(tmp_path / "psms.tsv", 333.333)
    with pytest.raises(pemltools.ReadError, match="25 of 25 matches differ in mass") as caught:
        pemltools.tables(path)
    assert caught.value.line == 2
    forms = pemltools.tables(path, mass_shifts=True)["peptidoforms"].to_pylist()
    assert [form["mass"] - fast_mass(form["sequence"]) for form in forms] == pytest.approx([333.333] * 25, abs=2e-3)


def test_protons_that_one_engines_matches_lack_are_no_mass_shift():
    psms = pemltools.tables(shared("corpus/results/mzidentml-1.2/combined_1.2.mzid.gz"))["psms"].to_pylist()
    found = next(psm for psm in psms if psm["sequence"] == "FLQIVDELK" and psm["spectrum_id"] == "index=2252")
    assert found["peptidoform"] == "FLQIVDELK"
    assert (found["precursor_mz"], found["calculated_mz"]) == pytest.approx([mz_of("FLQIVDELK")] * 2, abs=0.005)


def test_what_fragpipe_calls_an_isotope_peak_is_no_shift():
    path = shared("experiments/sites/fragpipe-mass-shifts/psm.tsv.gz")
    named = pd.read_csv(path, sep="\t").query("abs(`Delta Mass`) > 0.5")["Observed Modifications"].dropna()
    # One more is called Trideuteration, and lies within the error of the third isotope peak.
    shifts = sum(not re.match(r"Mod1: (\w+ isotopic peak|Trideuteration)", name) for name in named)
    assert sum("]?" in form for form in column(path, "peptidoform")) == shifts > 50

import struct

import numpy as np
import opentfraw
import pytest

import pemltools
from pemltools.formats.vendors.thermo import library

from instruments import CID, ETD, HCD, INDEX, SUPPLEMENTAL, event, thermo, vendor
from support import shared


def raw(name):
    return shared(f"corpus/spectra/thermo-raw/{name}")


def terms(params):
    return {param.name: param.value for param in params}


def read(path, **options):
    """By way of mzML, which must be valid."""
    (done,) = pemltools.convert(path, path.with_suffix(".mzML"), force=True, **options)
    assert not pemltools.validate(done.output).findings
    return list(pemltools.spectra(done.output))


@pytest.mark.parametrize("name", ["spectra/thermo-raw/small2.RAW", "vendors/thermo/sample.raw"])
def test_another_reader_finds_the_same_peaks_and_precursors(name, tmp_path):
    path = shared(f"corpus/{name}")
    other = opentfraw.RawFile(str(path))
    pemltools.convert(path, tmp_path / "centroids.mzML", centroid=True)
    centroids = list(pemltools.spectra(tmp_path / "centroids.mzML"))
    assert len(centroids) == other.num_scans
    for number, (whole, picked) in enumerate(zip(pemltools.spectra(path), centroids, strict=True), 1):
        scan = other.scan(number)
        assert (picked.ms_level, "centroid spectrum" in terms(picked.params)) == (scan["ms_level"], True)
        assert np.array_equal([picked.mz, picked.intensity], [scan["mz"], scan["intensity"]])
        if scan["scan_mode"] == "profile":
            mz, intensity = other.profile(number)
            np.testing.assert_allclose(whole.mz[whole.intensity > 0], mz[intensity > 0], rtol=1e-12)
            assert np.array_equal(whole.intensity[whole.intensity > 0], intensity[intensity > 0])
            assert whole.mz[whole.intensity.argmax()] == pytest.approx(picked.mz[picked.intensity.argmax()], rel=1e-5)
        for precursor in whole.precursors:
            assert (precursor.mz, precursor.charges) == (
                scan["precursor_mz"],
                (scan["charge"],) if scan["charge"] else (),
            )
            assert np.ptp(precursor.isolation_window) == pytest.approx(scan["isolation_width"])


def test_the_library_still_has_the_faults_for_which_it_is_not_used():
    """When this fails, see whether it can read all RAW files for us."""
    old = opentfraw.RawFile(str(raw("small.RAW")))
    mz, intensity = old.profile(2)
    assert mz[intensity.argmax()] == pytest.approx(810.4546, abs=1e-4)
    assert (old.instrument_model, old.scan_parameters(3)) == ("LTQ", None)


def test_an_ion_trap_without_centroids_keeps_its_profile_and_says_so(tmp_path):
    (done,) = pemltools.convert(raw("small.RAW"), tmp_path / "out.mzML", centroid=True)
    first, second = list(pemltools.spectra(done.output))[:2]
    assert (len(first.mz), len(second.mz), "profile spectrum" in terms(second.params)) == (1810, 19_800, True)
    assert "These store no centroids, so their profiles were kept: ITMS scans." in done.notes


def test_ms3_has_its_notches_and_then_the_precursor_of_its_parent(tmp_path):
    first, second = (600.5, 0.7, 35, CID), (700.5, 0.7, 35, CID)
    notches = {"SPS Masses": "300.10,400.20,", "SPS Masses Continued": "500.30,", "Charge State": 2.0}
    scans = [(event(1), {}), (event(2, first, analyzer=0), {}), (event(2, second, analyzer=0), {})]
    scans += [(event(3, first, (300.1, 2, 65, HCD)), notches), (event(3, second, (250.5, 2, 30, CID)), {})]
    *_, sps, plain = read(thermo(tmp_path / "simulated.raw", scans))
    assert [own.mz for own in sps.precursors] == [300.1, 400.2, 500.3, 600.5]
    assert [own.spectrum_id and own.spectrum_id[-6:] for own in sps.precursors] == ["scan=2"] * 3 + [None]
    assert terms(sps.precursors[0].activation) == {
        "beam-type collision-induced dissociation": "",
        "collision energy": "65.0",
    }
    assert sps.precursors[-1].isolation_window == pytest.approx((600.15, 600.85))
    filter = "FTMS + c NSI sps d Full ms3 600.5000@cid35.00 300.1000@hcd65.00 [100.0000-2000.0000]"
    assert terms(sps.scans[0].params)["filter string"] == filter
    assert ([own.mz for own in plain.precursors], plain.precursors[0].spectrum_id[-6:]) == ([250.5, 700.5], "scan=3")


def test_faims_ethcd_multiplexing_and_the_monoisotopic_peak(tmp_path):
    on = {"FAIMS Voltage On": "Yes", "FAIMS CV": -45.0}
    isotope = {"Monoisotopic M/Z": 600.0, "Charge State": 2.0, "Master Scan Number": 1.0}
    scans = [
        (event(1), on),
        (event(1), {"FAIMS Voltage On": "No"}),
        (event(2, (600.5, 2, 95.8, ETD), (600.5, 2, 25, HCD, SUPPLEMENTAL)), on | isotope),
        (event(2, (400, 4, 30, HCD), (500, 4, 30, HCD), analyzer=7), {}),
        (event(2, (900.5, 2, 35, CID)), isotope),
    ]
    survey, without, ethcd, both, far = read(thermo(tmp_path / "simulated.raw", scans))
    assert [terms(own.scans[0].params).get("FAIMS compensation voltage") for own in (survey, without)] == [
        "-45.0",
        None,
    ]
    (precursor,) = ethcd.precursors
    assert (precursor.mz, precursor.isolation_window, precursor.spectrum_id[-6:]) == (600, (599.5, 601.5), "scan=1")
    assert terms(precursor.activation) == {
        "electron transfer dissociation": "",
        "supplemental beam-type collision-induced dissociation": "",
        "supplemental collision energy": "25.0",
    }
    assert "cv=-45.00 d Full ms2 600.5000@etd95.80@hcd25.00 [" in terms(ethcd.scans[0].params)["filter string"]
    assert [own.isolation_window for own in both.precursors] == [(398, 402), (498, 502)]
    assert terms(both.scans[0].params)["filter string"].startswith(
        "ASTMS + c NSI d Full msx ms2 400.0000@hcd30.00 500.0"
    )
    assert (far.precursors[0].mz, "collision-induced dissociation" in terms(far.precursors[0].activation)) == (
        900.5,
        True,
    )


@pytest.fixture
def unknown(tmp_path):
    """It claims a kind of packet that only the library reads."""
    data = bytearray(vendor("thermo/sample.raw").read_bytes())
    struct.pack_into("<H", data, INDEX + 16, 15)
    (tmp_path / "runs").mkdir()
    (tmp_path / "runs/a.raw").write_bytes(data)
    return tmp_path / "runs/a.raw"


def test_another_layout_is_left_to_the_library_and_called_unchecked(unknown, tmp_path):
    (done,) = pemltools.convert(unknown, tmp_path / "out.mzML")
    assert done.spectra == 574 and any("never compared" in note for note in done.notes)
    assert pemltools.validate(done.output).valid


def test_without_the_extra_it_says_how_to_install_it(unknown, monkeypatch):
    monkeypatch.setattr(library, "find_spec", lambda name: None)
    with pytest.raises(pemltools.ReadError, match=r"pip install .*\[vendors\]"):
        list(pemltools.spectra(unknown))


def test_a_crash_of_the_library_costs_one_file_of_a_batch(unknown, tmp_path, monkeypatch):
    monkeypatch.setattr(library, "_READER", "import ctypes; ctypes.string_at(0)")
    unknown.with_name("b.raw").write_bytes(raw("small2.RAW").read_bytes())
    crashed, other = pemltools.convert(unknown.parent, f"{tmp_path}/out/")
    assert "its reader crashed" in crashed.error.cause and (other.error, other.spectra) == (None, 95)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["b.mzML"]

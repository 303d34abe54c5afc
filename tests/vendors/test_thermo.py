import struct

import numpy as np
import pytest

import pemltools
from pemltools.core import extras
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.formats.vendors.thermo.stored_scans import StoredScans
from pemltools.io.source import Source
from pemltools.workflows.info import describe

from instruments import CID, ETD, HCD, INDEX, INDEX_SIZE, PACKETS, SCANS, SUPPLEMENTAL, event, thermo, vendor
from peers import mzml_records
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


def test_an_ion_trap_without_centroids_keeps_its_profile_and_says_so(tmp_path):
    (done,) = pemltools.convert(raw("small.RAW"), tmp_path / "out.mzML", centroid=True)
    first, second = list(pemltools.spectra(done.output))[:2]
    assert (len(first.mz), len(second.mz), "profile spectrum" in terms(second.params)) == (1810, 19_800, True)
    assert "These scans have no stored centroids, so their profiles were kept: ITMS scans." in done.notes


def test_ms3_has_its_notches_and_then_the_precursor_of_its_parent(tmp_path):
    first, second = (600.5, 0.7, 35, CID), (700.5, 0.7, 35, CID)
    notches = {"SPS Masses": "300.10,400.20,", "SPS Masses Continued": "500.30,", "Charge State": 2.0}
    scans = [(event(1), {}), (event(2, first, analyzer=0), {}), (event(2, second, analyzer=0), {})]
    scans += [
        (event(3, first, (300.1, 2, 65, HCD), switches={128: 1}), notches),
        (event(3, second, (250.5, 2, 30, CID)), {}),
    ]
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
    steps = (600.5, 2, 95.8, ETD), (600.5, 2, 25, HCD, SUPPLEMENTAL)
    scans = [
        (event(1), on),
        (event(1), {"FAIMS Voltage On": "No"}),
        (event(2, *steps, switches={122: 0, 123: 1}, voltages=[-45]), on | isotope),
        (event(2, (400, 4, 30, HCD), (500, 4, 30, HCD), analyzer=7, switches={124: 1}), {}),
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


def test_a_triple_quadrupole_gives_a_chromatogram_for_each_transition(tmp_path):
    """The figures are those of Thermo's library."""
    run = shared("experiments/thermo/triple-quadrupole.raw")
    (done,) = pemltools.convert(run, tmp_path / "out.mzML")
    _, *transitions = mzml_records(tmp_path / "out.mzML", "chromatogram")
    points = np.concatenate([transition["intensity array"] for transition in transitions])
    assert (done.spectra, len(points), points.sum()) == (0, 12_990, pytest.approx(148_235.7, abs=0.05))
    precursors = {t["precursor"][0]["isolationWindow"]["isolation window target m/z"] for t in transitions}
    assert (len(precursors), transitions[0]["id"]) == (12, "SRM SIC 513.274,597.314")
    assert transitions[0]["product"][0]["isolationWindow"]["isolation window target m/z"] == 597.314
    assert (describe(run)["instrument"], describe(run)["chromatograms"]) == ("TSQ Vantage", 37)
    for suffix in ("mgf", "mzXML", "mzData"):
        with pytest.raises(pemltools.ReadError, match="only chromatograms"):
            pemltools.convert(run, tmp_path / f"out.{suffix}")


def test_the_srm_scans_of_a_later_triple_quadrupole_lie_in_an_ion_traps_packets(tmp_path):
    """Simulated: the 22 peaks of the fifth scan, in two ranges."""
    fifth = pemltools.spectra(vendor("thermo/sample.raw"))[4]
    srm = event(2, (500.25, 0.7, 20, CID), analyzer=6, switches={7: 3, 4: 0}, ranges=[(100, 300), (301, 2000)])
    pemltools.convert(thermo(tmp_path / "a.raw", [(event(1), {})] * 4 + [(srm, {})]), tmp_path / "out.mzML")
    _, low, high = mzml_records(tmp_path / "out.mzML", "chromatogram")
    assert (low["id"], low["precursor"][0]["activation"]["collision energy"]) == ("- SRM SIC 500.25,200", 20)
    sums = fifth.intensity[fifth.mz < 300].sum(), fifth.intensity[fifth.mz > 300].sum()
    assert (*low["intensity array"], *high["intensity array"]) == pytest.approx(sums)


def changed(path, change):
    """sample.raw, after `change(index, peaks of the fifth scan)`."""
    data = bytearray(vendor("thermo/sample.raw").read_bytes())
    index = np.frombuffer(data, "<f8", SCANS * INDEX_SIZE // 8, INDEX).reshape(SCANS, -1)
    change(index, np.frombuffer(data, "<f4", 44, PACKETS + index.view("<i8")[4, 9] + 44).reshape(22, 2))
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda index, peaks: peaks[:1, 1].fill(10), "peaks sum to .*, but its stored ion current is 57,691.8"),
        (lambda index, peaks: peaks[:, 1].fill(0), "peaks sum to 0,"),
        (lambda index, peaks: np.add(peaks[:, 0], 0.01, out=peaks[:, 0]), "tallest peak is not .* at m/z 303.4684"),
        (lambda index, peaks: index[4, 5:6].fill(9000), "tallest peak is not its stored base peak, 9,000"),
    ],
)
def test_a_scan_that_differs_from_its_stored_totals_stops_the_conversion(change, words, tmp_path):
    run = changed(tmp_path / "a.raw", change)
    with pytest.raises(pemltools.ReadError, match=rf"Scan 5 cannot be read \(its {words}"):
        pemltools.convert(run, tmp_path / "out.mzML")
    assert not (tmp_path / "out.mzML").exists() and not pemltools.validate(run).valid
    assert pemltools.convert(run, tmp_path / "out.mzML", skip_damaged=True)[0].spectra == SCANS - 1


def test_a_profile_whose_calibration_misses_the_base_peak_stops_it(tmp_path):
    data = raw("small2.RAW").read_bytes()
    (tmp_path / "a.raw").write_bytes(data)
    calibration = StoredScans(RunFiles(Source(tmp_path / "a.raw"))).event(0).calibration
    (tmp_path / "a.raw").write_bytes(
        data.replace(struct.pack("<d", calibration[3]), struct.pack("<d", calibration[3] * 1.0001), 1)
    )
    with pytest.raises(pemltools.ReadError, match=r"Scan 1 cannot be read \(it lacks its stored base peak"):
        pemltools.convert(tmp_path / "a.raw", tmp_path / "out.mzML")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda index, peaks: np.multiply(index[:, 4], 3, out=index[:, 4]), 'with scans such as "FTMS'),
        (lambda index, peaks: index.view("<u2")[:, 8].fill(15), "in an unknown layout"),
    ],
)
def test_a_kind_of_scan_that_we_cannot_read_is_refused_rather_than_called_damaged(change, words, tmp_path, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(pemltools.ReadError, match=rf"{words}.*pip install .*\[makers\]"):
        pemltools.convert(changed(tmp_path / "a.raw", change), tmp_path / "out.mzML", skip_damaged=True)

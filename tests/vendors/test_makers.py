"""Scan by scan against the makers' own libraries; and those libraries as readers of what ours refuse."""

import os
import random
import re
from pathlib import Path

import numpy as np
import pytest

import pemltools
from pemltools.core import extras
from pemltools.formats.base.vendor_readers.library_process import Library
from pemltools.formats.base.vendors.run_files import Refusal
from pemltools.formats.vendors.thermo import library, reader
from pemltools.workflows.info import describe

from instruments import CID, ETD, HCD, OF_TYPE_2, SUPPLEMENTAL, event, timstof, unpacked, vendor, with_events
from makers import needs_makers, thermo_scans, timstof_frames
from peers import mzml_records
from support import SHARED, each

FURTHER = Path(os.environ.get("PEMLTOOLS_TEST_RUNS", "none"))
"""A folder of further real runs, such as those that packages have among their tests."""
RAW_FILES = [path for folder in (SHARED, FURTHER) for path in sorted(folder.rglob("*.[Rr][Aa][Ww]")) if path.is_file()]
ACTIVATIONS = {
    "CollisionInducedDissociation": "collision-induced dissociation",
    "HigherEnergyCollisionalDissociation": "beam-type collision-induced dissociation",
    "ElectronTransferDissociation": "electron transfer dissociation",
}


def converted(run, output, **options):
    pemltools.convert(run, output, **options)
    assert not pemltools.validate(output).findings
    return output


def assert_as_the_library_says(spectrum, scan, is_centroided):
    peaks = scan["centroids"] if (is_centroided or scan["is_centroid"]) and scan["centroids"].size else scan["stored"]
    if len(spectrum["m/z array"]) == 19_914:  # the library of 2008, in small.mzML, has this last zero too
        peaks = np.c_[peaks, [spectrum["m/z array"][-1], 0]]
    np.testing.assert_allclose(spectrum["m/z array"], peaks[0], rtol=1e-9)
    assert np.array_equal(spectrum["intensity array"], peaks[1])
    (how,) = spectrum["scanList"]["scan"]
    assert (spectrum["ms level"], how["scan start time"]) == (scan["level"], scan["minutes"])
    assert how["filter string"] == scan["filter"]
    assert [spectrum[f"{end} observed m/z"] for end in ("lowest", "highest")] == pytest.approx(peaks[0, [0, -1]])
    if scan["level"] == 1:
        assert "precursorList" not in spectrum
        return
    (precursor,) = spectrum["precursorList"]["precursor"]
    (ion,) = precursor["selectedIonList"]["selectedIon"]
    (mz, method, energy), *supplements = scan["reactions"]
    assert precursor["isolationWindow"]["isolation window target m/z"] == mz
    monoisotopic = float(scan["trailer"]["Monoisotopic M/Z:"])
    assert ion["selected ion m/z"] == pytest.approx(monoisotopic if monoisotopic > 0 else mz, abs=1e-4)
    assert ion.get("charge state", 0) == int(scan["trailer"]["Charge State:"])
    expected = {ACTIVATIONS[method]: ""} | ({} if "Electron" in method else {"collision energy": energy})
    for _, method, energy in supplements:
        expected |= {f"supplemental {ACTIVATIONS[method]}": "", "supplemental collision energy": energy}
    assert {key: value for key, value in precursor["activation"].items() if "normalized" not in key} == expected


@pytest.mark.parametrize("raw", each(RAW_FILES), ids=lambda raw: raw and raw.name)
def test_each_scan_is_that_of_thermos_library(raw, tmp_path):
    scans = thermo_scans(raw)
    for centroid in (False, True):
        output = converted(raw, tmp_path / f"{centroid}.mzML", centroid=centroid)
        spectra = {int(spectrum["id"].rpartition("=")[2]): spectrum for spectrum in mzml_records(output)}
        assert list(spectra) == [number for number, scan in scans.items() if " SRM " not in scan["filter"]]
        for number, spectrum in spectra.items():
            assert_as_the_library_says(spectrum, scans[number], centroid)
    expected = {}
    for scan in (scan for number, scan in scans.items() if number not in spectra):
        for mz, height in scan["stored"].T:
            expected.setdefault(f"SRM SIC {scan['reactions'][0][0]:.6g},{round(mz, 3)}", []).append(
                [scan["minutes"], height]
            )
    total, *transitions = mzml_records(output, "chromatogram")
    assert total["time array"].tolist() == [scan["minutes"] for scan in scans.values()]
    assert {t["id"]: np.c_[t["time array"], t["intensity array"]].tolist() for t in transitions} == expected


def test_simulated_events_of_every_kind_are_spelled_as_thermos_library_does(tmp_path):
    """FAIMS, SPS, multiplexing and the Astral, of which we have no real file. It shows that we read the same fields."""
    first, chance = (600.5, 0.7, 35, CID), random.Random(1)
    events = [
        event(1, switches={122: 0, 123: 1}, voltages=[-45]),
        event(1, switches={122: 0, 123: 1, 8: 0}, voltages=[15, -65]),
        event(1, switches={8: 0}, voltages=[15]),
        event(2, first, analyzer=0, switches={122: 0, 123: 1, 9: 0}, voltages=[-45]),
        event(3, first, (300.1, 2, 65, HCD), switches={128: 1}),
        event(2, (600.5, 2, 95.8, ETD), (600.5, 2, 25, HCD, SUPPLEMENTAL), switches={120: 1}),
        event(2, (400, 4, 30, HCD), (500, 4, 30, HCD), switches={124: 1}),
        event(2, (400, 2, 25, HCD), analyzer=7),
        event(1, switches={7: 2, 124: 1}, ranges=[(100, 400), (390, 2000)]),
        *(event(order, first, analyzer=6) for order in (-1, -2, -3)),
    ]
    on = {2: 0, 9: 0, 10: 1, 32: 1, 36: 0, 42: 0, 44: 0, 45: 0, 72: 0} | dict.fromkeys((120, 121, *range(125, 131)), 1)
    events += [event(2, first, switches=dict(chance.sample(sorted(on.items()), 8))) for _ in range(40)]
    raw = with_events(tmp_path / "simulated.raw", events)
    spectra = mzml_records(converted(raw, tmp_path / "out.mzML"))
    scans = [spectrum["scanList"]["scan"][0] for spectrum in spectra]
    assert [scan["filter string"] for scan in scans] == [scan["filter"] for scan in thermo_scans(raw).values()]
    assert [scan.get("FAIMS compensation voltage") for scan in scans[:5]] == [-45, -65, None, -45, None]
    of_precursors, of_losses, _ = spectra[9:12]
    assert "precursor ion spectrum" in of_precursors and "precursorList" not in of_precursors
    assert "constant neutral loss spectrum" in of_losses and scans[10]["analyzer scan offset"] == 600.5


def refuse(files):
    raise Refusal("a kind that this test makes up")


@pytest.mark.thorough
@pytest.mark.parametrize("raw", each(RAW_FILES), ids=lambda raw: raw and raw.name)
def test_thermos_library_as_the_reader_gives_what_ours_does(raw, tmp_path, monkeypatch):
    needs_makers()
    ours = converted(raw, tmp_path / "ours.mzML", centroid=True)
    monkeypatch.setattr(reader, "StoredScans", refuse)
    theirs = converted(raw, tmp_path / "theirs.mzML", centroid=True)
    for tag in ("spectrum", "chromatogram"):
        assert_same_records(mzml_records(theirs, tag), mzml_records(ours, tag))
    named = [
        [software.get("custom unreleased software tool") for software in mzml_records(path, "software")]
        for path in (ours, theirs)
    ]
    assert "Thermo RawFileReader" in named[1] and "Thermo RawFileReader" not in named[0]


def assert_same_records(actual, expected, path=""):
    if isinstance(expected, dict):
        assert actual.keys() == expected.keys(), path
        for key in expected:
            assert_same_records(actual[key], expected[key], key)
    elif isinstance(expected, list):
        for pair in zip(actual, expected, strict=True):
            assert_same_records(*pair, path)
    elif isinstance(expected, str):
        assert actual == expected, path
    else:
        np.testing.assert_allclose(actual, expected, rtol=1e-6, err_msg=path)


@pytest.fixture
def refused(monkeypatch):
    monkeypatch.setattr(reader, "StoredScans", refuse)
    return vendor("thermo/sample.raw")


def test_without_the_extra_the_refusal_has_the_command_that_installs_it(refused, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(
        pemltools.ReadError, match=r"Thermo's library reads it. Install it: pip install .*\[makers\]\"$"
    ):
        list(pemltools.spectra(refused))


@pytest.mark.skipif(os.name == "nt", reason="Windows has .NET")
def test_without_mono_the_refusal_says_how_to_install_that(refused, tmp_path, monkeypatch):
    needs_makers(dotnet=False)
    (tmp_path / "pythonnet.py").write_text("def load(runtime): raise RuntimeError('Failed to create a .NET runtime')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(pemltools.ReadError, match=r"cannot be loaded\. Install Mono"):
        list(pemltools.spectra(refused))


def test_a_crash_of_the_library_costs_one_file_of_a_batch(refused, tmp_path, monkeypatch):
    needs_makers(dotnet=False)
    (tmp_path / "crashing.py").write_text("import os\ndef read(files, reading): os.abort()")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")]))
    monkeypatch.setattr(library, "LIBRARY", Library("Thermo's library", __import__("crashing").read))
    crashed, other = pemltools.convert([refused, vendor("bruker/simulated-dda.d")], f"{tmp_path}/out/")
    assert "Thermo's library crashed" in crashed.error.cause and (other.error, other.spectra) == (None, 5)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["simulated-dda.mzML"]


def assert_as_brukers_library_says(run, output):
    frames = timstof_frames(run)
    spectra = mzml_records(converted(run, output))
    for spectrum in spectra:
        names = [spectrum["id"], *(scan.get("externalSpectrumID", "") for scan in spectrum["scanList"]["scan"])]
        parts = []
        for frame, first, last in re.findall(r"frame=(\d+) scanStart=(\d+) scanEnd=(\d+)", " ".join(names)):
            points = np.array(frames[int(frame)])
            parts.append(points[1:, (points[0] >= int(first) - 1) & (points[0] < int(last))])
        mz, intensity, mobility = np.concatenate(parts, axis=1)
        if (ours := spectrum.get("mean inverse reduced ion mobility array")) is None:  # ddaPASEF is summed
            assert spectrum["intensity array"].sum(dtype=float) == intensity.sum()
            assert (spectrum["m/z array"] @ spectrum["intensity array"]) == pytest.approx(mz @ intensity, rel=1e-7)
            continue
        np.testing.assert_allclose([spectrum["m/z array"], ours], [mz, mobility], rtol=1e-9)
        assert np.array_equal(spectrum["intensity array"], intensity)
    assert spectra
    return [software.get("custom unreleased software tool") for software in mzml_records(output, "software")]


@pytest.mark.parametrize(
    ("script", "needs_the_library"),
    [("", False), (OF_TYPE_2, False), ("UPDATE MzCalibration SET C3 = 1e-5", True)],
    ids=["type 1", "type 2", "cubic"],
)
def test_each_point_is_that_of_brukers_library_to_a_thousandth_of_a_ppm(script, needs_the_library, tmp_path):
    run = timstof(tmp_path / "a.d", script)
    assert ("Bruker timsdata" in assert_as_brukers_library_says(run, tmp_path / "out.mzML")) == needs_the_library
    assert describe(run).get("read_by") == ("Bruker's library" if needs_the_library else None)
    assert sorted(path.name for path in run.iterdir()) == ["analysis.tdf", "analysis.tdf_bin"]


@pytest.mark.parametrize("run", [None, *sorted(path.parent for path in FURTHER.rglob("analysis.tdf_bin"))], ids=str)
def test_further_real_timstof_runs(run, tmp_path):
    assert_as_brukers_library_says(run or unpacked("bruker/ThyroglobMRM000003.d", tmp_path), tmp_path / "out.mzML")

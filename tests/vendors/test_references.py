"""Spectrum by spectrum against what the makers' own libraries give, both read by pyteomics."""

import gzip

import numpy as np
import pytest
from pyteomics import mzxml

import pemltools

import peers
from instruments import unpacked, vendor
from peers import mzml_records as records
from support import shared, xmllint_errors


def converted(run, folder, **options):
    pemltools.convert(run, out := folder / "out.mzML", **options)
    assert not pemltools.validate(out).findings and not xmllint_errors(out.read_bytes())
    assert len(peers.pyopenms_file(out)) == len(records(out))
    return out


def flat(record):
    """All its terms, however deep. A time is in seconds."""
    found = {}
    for key, value in record.items():
        for own in value if isinstance(value, list) else [value]:
            found |= flat(own) if isinstance(own, dict) else {key: own}
    if (time := record.get("scan start time")) is not None:
        found["scan start time"] = time * (60 if time.unit_info == "minute" else 1)
    return found


def assert_agree(ours, theirs, unlike=()):
    """Every term and array of the reference, but for those that are named."""
    assert len(ours) == len(theirs) > 0
    for mine, other in zip(map(flat, ours), map(flat, theirs), strict=True):
        for key in other.keys() - {"count", "name", "index", *unlike}:
            if isinstance(other[key], str):
                assert mine[key] == other[key], (other["id"], key)
            else:
                np.testing.assert_allclose(mine[key], other[key], rtol=1e-6, err_msg=f"{other['id']} {key}")


def test_an_ltq_ft(tmp_path):
    out = converted(shared("corpus/spectra/thermo-raw/small.RAW"), tmp_path)
    reference = vendor("thermo/small.mzML.gz")
    assert_agree(
        records(out),
        records(reference),
        ("instrumentConfigurationRef", "[Thermo Trailer Extra]Monoisotopic M/Z:"),
    )
    second = records(out)[1]
    assert second["m/z array"][second["intensity array"].argmax()] == pytest.approx(810.5455, abs=1e-4)
    assert_agree(records(out, "chromatogram"), records(reference, "chromatogram"))
    for ours, theirs in zip(*(records(path, "instrumentConfiguration") for path in (out, reference)), strict=True):
        assert ours["instrument serial number"] == "SN06061F" and "LTQ FT" in ours
        for part in ("analyzer", "detector"):
            names = ({key.split(" mass spec")[0] for key in own["componentList"][part][0]} for own in (ours, theirs))
            assert next(names) == next(names)


def test_a_scan_of_a_q_exactive(tmp_path):
    scan = flat(records(converted(vendor("thermo/sample.raw"), tmp_path))[22])
    peaks = np.loadtxt(vendor("thermo/scan23_peakList.txt"), skiprows=1, usecols=(1, 2))
    np.testing.assert_allclose([scan["m/z array"], scan["intensity array"]], peaks[peaks[:, 0].argsort()].T, rtol=1e-9)
    lines = vendor("thermo/scan23_ScanHeader.txt").read_text().splitlines()
    header = {line.split("\t")[0].rstrip(":"): line.split("\t")[1] for line in lines}
    assert scan["filter string"] == header["Scan Mode"]
    for ours, theirs in {
        "total ion current": "Total Ion Current",
        "base peak intensity": "Base Peak Intensity",
        "ion injection time": "Ion Injection Time (ms)",
        "scan window upper limit": "Scan High Mass",
    }.items():
        assert scan[ours] == pytest.approx(float(header[theirs]))


def test_diapasef(tmp_path):
    ours, theirs = records(converted(vendor("bruker/diaPASEF.d"), tmp_path)), records(vendor("bruker/diaPASEF.mzML.gz"))
    # The reference repeats the base peak and total of a frame in each of its windows.
    assert_agree(ours, theirs, ("spectrum title", "base peak intensity", "total ion current"))
    assert all("mean inverse reduced ion mobility array" in spectrum for spectrum in ours)


def test_the_frames_of_an_early_timstof_add_up_to_the_reference(tmp_path):
    ours = list(map(flat, records(converted(vendor("bruker/ThyroglobMRM000003.d.tar.gz"), tmp_path))))
    (summed,) = map(flat, records(vendor("bruker/ThyroglobMRM000003.mzML.gz")))
    mz, positions = np.unique(np.concatenate([own["m/z array"] for own in ours]), return_inverse=True)
    intensity = np.bincount(positions, np.concatenate([own["intensity array"] for own in ours]))
    # Its summing has also merged the peaks that lie within a hundredth of an m/z.
    for cut in summed["m/z array"][1:][np.diff(summed["m/z array"]) > 0.1][::50] - 0.05:
        assert intensity[mz < cut].sum() == summed["intensity array"][summed["m/z array"] < cut].sum(dtype=float)
    np.testing.assert_allclose(mz[np.searchsorted(mz, summed["m/z array"] - 1e-6)], summed["m/z array"], rtol=1e-9)
    assert np.mean([own["scan start time"] for own in ours]) == pytest.approx(summed["scan start time"])
    for key in ("ms level", "selected ion m/z", "isolation window lower offset", "ion mobility lower limit"):
        assert [own[key] for own in ours] == pytest.approx([summed[key]] * 2)


def test_a_xevo_tq(tmp_path):
    out, reference = (
        converted(vendor("waters/MassLynxTest.raw.tar.gz"), tmp_path),
        vendor("waters/MassLynxTest.mzML.gz"),
    )
    ours, theirs = records(out), records(reference)
    assert_agree(
        ours, theirs, ("base peak m/z", "base peak intensity", "selected ion m/z", "isolation window target m/z")
    )
    for mine, other in zip(ours, theirs, strict=True):  # the reference has three decimals
        assert flat(mine)["selected ion m/z"] == pytest.approx(flat(other)["selected ion m/z"], abs=5e-4)
    assert_agree(records(out, "chromatogram")[1:], records(reference, "chromatogram")[1:])


def test_an_agilent_tof_with_its_later_calibration(tmp_path):
    ours = list(map(flat, records(converted(vendor("agilent/AgilentMassHunterTest.d.tar.gz"), tmp_path))))
    with gzip.open(vendor("agilent/AgilentMassHunterTest.mzXML.gz")) as file:
        theirs = list(mzxml.MzXML(file, use_index=False))
    for mine, other in zip(ours, theirs, strict=True):
        assert (mine["id"], mine["ms level"], "positive scan" in mine) == (f"scanId={other['num']}", 1, True)
        assert mine["scan start time"] == pytest.approx(other["retentionTime"] * 60)
        for key in ("m/z array", "intensity array"):
            np.testing.assert_allclose(mine[key], other[key], rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "changed", "old", "new", "words"),
    [
        ("waters/MassLynxTest.raw", "_FUNCTNS.INF", b"\x06\x25", b"\x12\x25", "scans other than"),
        (
            "waters/MassLynxTest.raw",
            "_HEADER.TXT",
            b"$$ Spare1: ",
            b"$$ Cal Function 17: 0.1,1.001,T0",
            "calibration of",
        ),
        ("agilent/AgilentMassHunterTest.d", "AcqData/MSMassCal.bin", b"\x42\x3f", b"\x43\x3f", "its stored base peaks"),
        ("agilent/AgilentMassHunterTest.d", "AcqData/MSScan.xsd", b"MassCalOffset", b"Other", "of a quadrupole"),
    ],
)
def test_what_differs_from_the_runs_that_were_compared_is_refused(name, changed, old, new, words, tmp_path):
    run = unpacked(name, tmp_path)
    (run / changed).write_bytes((run / changed).read_bytes().replace(old, new))
    with pytest.raises(pemltools.ReadError, match=rf'{words}.*msconvert "{run.name}" --mzML'):
        pemltools.convert(run, tmp_path / "out.mzML")
    assert not (tmp_path / "out.mzML").exists()

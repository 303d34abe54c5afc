"""What the makers' own libraries say of a run, asked in a way that shares no code with pemltools."""

import ctypes
import functools
import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest


def needs_makers(dotnet=True):
    if not (find_spec("alpharaw") and find_spec("fisher_py")):
        pytest.skip("needs the makers extra")
    has_dotnet = Path(os.environ["WINDIR"], "Microsoft.NET").exists() if os.name == "nt" else shutil.which("mono")
    if dotnet and not has_dotnet:
        pytest.skip("needs Mono or .NET")


def _folder(package):
    return Path(find_spec(package).origin).parent


def _asked(function, path, dotnet):
    needs_makers(dotnet)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [sys.executable, __file__, function, path.resolve()], cwd=folder, check=True, capture_output=True
        )
        return pickle.loads(Path(folder, "answer").read_bytes())


@functools.cache
def thermo_scans(path):
    return _asked("_thermo_scans", path, dotnet=True)


def timstof_frames(path):
    """By the frame's id, the scan, m/z, intensity and 1/K0 of each point."""
    return _asked("_timstof_frames", path, dotnet=False)


def _thermo_scans(path):
    import pythonnet

    pythonnet.load("netfx" if os.name == "nt" else "mono")
    import clr

    for name in ("Data", "RawFileReader"):
        clr.AddReference(str(_folder("fisher_py") / f"dll/net4/ThermoFisher.CommonCore.{name}.dll"))
    from ThermoFisher.CommonCore.Data.Business import Device
    from ThermoFisher.CommonCore.RawFileReader import RawFileReaderAdapter

    raw = RawFileReaderAdapter.FileFactory(path)
    raw.SelectInstrument(Device.MS, 1)
    scans = {}
    for number in range(raw.RunHeaderEx.FirstSpectrum, raw.RunHeaderEx.LastSpectrum + 1):
        filter, statistics = raw.GetFilterForScanNumber(number), raw.GetScanStatsForScanNumber(number)
        event, trailer = raw.GetScanEventForScanNumber(number), raw.GetTrailerExtraInformation(number)
        stored, centroids = raw.GetSegmentedScanFromScanNumber(number, statistics), raw.GetCentroidStream(number, True)
        reactions = [event.GetReaction(index) for index in range(event.MassCount)]
        scans[number] = {
            "level": int(filter.MSOrder),
            "minutes": statistics.StartTime,
            "filter": filter.ToString(),
            "is_centroid": statistics.IsCentroidScan,
            "stored": np.array([list(stored.Positions or ()), list(stored.Intensities or ())]),
            "centroids": np.array([list(centroids.Masses or ()), list(centroids.Intensities or ())]),
            "reactions": [(step.PrecursorMass, str(step.ActivationType), step.CollisionEnergy) for step in reactions],
            "trailer": dict(zip(trailer.Labels or (), trailer.Values or (), strict=True)),
        }
    return scans


def _timstof_frames(path):
    library = ctypes.CDLL(
        str(_folder("alpharaw") / "ext/bruker" / ("timsdata.dll" if os.name == "nt" else "timsdata.so"))
    )
    library.tims_open.restype = ctypes.c_uint64
    handle = ctypes.c_uint64(library.tims_open(path.encode(), 0))

    def converted(function, frame, values):
        values, result = np.array(values, float), np.empty(len(values))
        assert function(handle, ctypes.c_int64(frame), values.ctypes, result.ctypes, len(values))
        return result

    frames = {}
    with closing(sqlite3.connect(f"{Path(path, 'analysis.tdf').as_uri()}?immutable=1", uri=True)) as database:
        for frame, scans, peaks in database.execute("SELECT Id, NumScans, NumPeaks FROM Frames"):
            words = np.zeros(scans + 2 * peaks, np.uint32)
            assert library.tims_read_scans_v2(handle, ctypes.c_int64(frame), 0, scans, words.ctypes, words.nbytes)
            each = np.split(words[scans:], 2 * np.cumsum(words[: scans - 1], dtype=int))
            bins, counts = np.concatenate([scan.reshape(2, -1) for scan in each], axis=1)
            numbers = np.repeat(np.arange(scans), words[:scans])
            mz = converted(library.tims_index_to_mz, frame, bins)
            frames[frame] = numbers, mz, counts, converted(library.tims_scannum_to_oneoverk0, frame, numbers)
    return frames


if __name__ == "__main__":
    Path("answer").write_bytes(pickle.dumps(globals()[sys.argv[1]](sys.argv[2])))
    os._exit(0)  # unloading Mono can hang

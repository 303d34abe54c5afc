"""Runs of instruments that we make by changing the real ones, for what the corpus has no file of."""

import shutil
import sqlite3
import struct
import tarfile
import zlib
from contextlib import closing
from pathlib import Path

import numpy as np
import olefile

from support import shared

# Where the lists of sample.raw lie, read off its run header.
RUN_HEADER, PACKETS, SCHEMA, INDEX, EVENTS, TRAILERS = 933_648, 93_952, 947_326, 964_642, 1_015_154, 1_175_878
IS_ACQUIRING = 1890
INDEX_SIZE, EVENT_SIZE, TRAILER_SIZE, SCANS = 88, 280, 619, 574
CID, ETD, HCD, SUPPLEMENTAL = 0, 4, 5, 0x1000


def vendor(name):
    return shared(f"corpus/vendors/{name}")


def unpacked(name, folder):
    """The run in an archive of the corpus."""
    with tarfile.open(vendor(f"{name}.tar.gz")) as archive:
        for member in archive:
            if member.isfile():
                (path := folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(archive.extractfile(member).read())
    return folder / name.partition("/")[2]


def _text(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def event(level, *reactions, analyzer=4, switches=None, voltages=(), ranges=((100, 2000),)):
    """A reaction is m/z, width, energy, method and flags. `switches` are further bytes of the event's flags."""
    flags = bytearray(vendor("thermo/sample.raw").read_bytes()[EVENTS + 4 : EVENTS + 140])
    flags[6], flags[10], flags[40] = level % 256, level > 1, analyzer
    for byte, value in (switches or {}).items():
        flags[byte] = value
    steps = [struct.pack("<3dI28x", *own[:3], 1 | own[3] << 1 | sum(own[4:])) for own in reactions]
    lists = steps, [struct.pack("<2d", *span) for span in ranges], [], [struct.pack("<d", v) for v in voltages], [], []
    return bytes(flags) + b"".join(struct.pack("<I", len(items)) + b"".join(items) for items in lists)


def sealed(data):
    """With the checksum of its start, without which Thermo's library does not open a file that was changed."""
    data[148:152] = bytes(4)
    data[148:152] = struct.pack("<I", zlib.adler32(data[: 10 << 20], 0))
    return data


def thermo(path, scans):
    """The first peak lists of sample.raw, each with an event and a trailer of the same numbers and texts."""
    data = bytearray(vendor("thermo/sample.raw").read_bytes()[:EVENTS])
    fields = {name: isinstance(value, str) for _, trailer in scans for name, value in trailer.items()}
    schema = len(data)
    data += struct.pack("<3I", 0, 0, len(fields))
    for name, is_text in fields.items():
        data += struct.pack("<2I", *((12, 80) if is_text else (11, 4))) + _text(f"{name}:")
    events = len(data)
    data += bytes(4) + b"".join(own for own, _ in scans)
    trailers = len(data)
    for _, trailer in scans:
        for name, is_text in fields.items():
            data += (
                struct.pack("80s", trailer.get(name, "").encode())
                if is_text
                else struct.pack("<d", trailer.get(name, 0))
            )
    struct.pack_into("<i", data, RUN_HEADER + 12, len(scans))
    struct.pack_into("<I", data, RUN_HEADER + 7376, len(scans))
    struct.pack_into("<q8x2q", data, RUN_HEADER + 7432, schema, events, trailers)
    path.write_bytes(data)
    return path


def with_events(path, events):
    """sample.raw with other events for its first scans, in a form that Thermo's library opens too."""
    data = vendor("thermo/sample.raw").read_bytes()
    start = bytearray(data[: EVENTS + 4] + b"".join(events) + data[EVENTS + 4 + EVENT_SIZE * len(events) : TRAILERS])
    struct.pack_into("<q", start, RUN_HEADER + 7456, len(start))
    struct.pack_into("<I", start, RUN_HEADER + 7372, len(start))
    path.write_bytes(sealed(start + data[TRAILERS:]))
    return path


def long_thermo(path, times):
    """sample.raw, with its scans so many times over."""
    data = vendor("thermo/sample.raw").read_bytes()
    head, count = bytearray(data[:INDEX]), SCANS * times
    index = np.tile(np.frombuffer(data, "<f8", SCANS * INDEX_SIZE // 8, INDEX).reshape(SCANS, -1), (times, 1))
    turn, size = np.repeat(np.arange(times), SCANS), RUN_HEADER - PACKETS
    index[:, 3] += turn * index[SCANS - 1, 3]
    index.view("<i8")[:, 9] += INDEX - PACKETS + turn * size
    scans = INDEX + size * times
    events = scans + index.nbytes
    struct.pack_into("<i", head, RUN_HEADER + 12, count)
    struct.pack_into("<2I", head, RUN_HEADER + 7376, count, count)
    struct.pack_into("<q", head, RUN_HEADER + 7408, scans)
    struct.pack_into("<2q", head, RUN_HEADER + 7448, events, events + 4 + EVENT_SIZE * count)
    with path.open("wb") as file:
        file.writelines([head, *[data[PACKETS:RUN_HEADER]] * times, index.tobytes(), bytes(4)])
        file.writelines([data[EVENTS + 4 : TRAILERS]] * times + [data[TRAILERS:][: TRAILER_SIZE * SCANS]] * times)
    return path


POINTS = [(300 + n / 10, max(400 - 100 * abs(n - 4), 1)) for n in range(1, 50)]
Q1_SCAN, SIM, PRECURSOR_SCAN, PRODUCT_SCAN, MS3_SCAN = 0, 1, 5, 6, 13


def sciex_scans(folder, scan_type, precursor=500.25, step=None):
    """The real MRM run, relabelled as another type of scan. Each scan has the first of POINTS, as many as fit.

    With a `step` of m/z, the library takes them for a profile.
    """
    wiff = unpacked("sciex/SciexTest.wiff", folder)
    with olefile.OleFileIO(wiff, write_mode=True) as file, Path(f"{wiff}.scan").open("r+b") as peaks:
        for name in (name for name in file.listdir() if name[-1] == "ExperimentHeader"):
            header = bytearray(file.openstream(name).read())
            header[122], header[176] = scan_type, 1 if step else header[176]
            struct.pack_into("<d", header, 42, precursor)
            file.write_stream(name, bytes(header))
        for name in (name for name in file.listdir() if name[-1] == "MassRangeEx" and step):
            ranges = bytearray(file.openstream(name).read())
            struct.pack_into("<2f", ranges, 44, 1000, step)
            file.write_stream(name, bytes(ranges))
        for sample, start in ((1, 44), (2, 91_436)) if scan_type != SIM else ():
            for offset, size in struct.iter_unpack(
                "<2I46x", file.openstream(f"SampleSubtree/Sample{sample}/Idx").read()[32:]
            ):
                peaks.seek(start + offset)
                peaks.write(np.array(POINTS, "<f4").tobytes()[:size])
    return wiff


def timstof(path, script=""):
    """diaPASEF.d after some SQL."""
    path.mkdir()
    for name in ("analysis.tdf", "analysis.tdf_bin"):
        shutil.copyfile(vendor("bruker/diaPASEF.d") / name, path / name)
    with closing(sqlite3.connect(path / "analysis.tdf")) as database:
        database.executescript(script)
    return path


# The correction of a real run, as published with the tests of rustims.
CORRECTION = [225.951491, 1519.712539, 7, 0.058519441907584555, -0.0005411344569873044, 1.8634987450927556e-06, -3.1297916646308927e-09, 2.7471965457754794e-12, -1.207997933655641e-15, 2.095848318930801e-19]  # fmt: skip
OF_TYPE_2 = "UPDATE MzCalibration SET ModelType = 2, C3 = C0, C4 = C2;" + "".join(
    f"ALTER TABLE MzCalibration ADD C{number} REAL DEFAULT {value!r};" for number, value in enumerate(CORRECTION, 5)
)
AS_DDA = """
UPDATE Frames SET ScanMode = 8, MsMsType = MIN(MsMsType, 8);
CREATE TABLE Precursors (Id INTEGER PRIMARY KEY, LargestPeakMz, AverageMz, MonoisotopicMz, Charge, ScanNumber, Intensity, Parent);
CREATE TABLE PasefFrameMsMsInfo (Frame, ScanNumBegin, ScanNumEnd, IsolationMz, IsolationWidth, CollisionEnergy, Precursor);
"""
THREE_PRECURSORS = """
INSERT INTO Precursors VALUES (1, 813.4, 813.3, 812.9, 2, 410.5, 900, 1), (2, 413.2, 413.3, NULL, NULL, 710, 80, 1),
    (3, 838.4, 838.3, 837.9, 3, 510, 70, 1);
INSERT INTO PasefFrameMsMsInfo VALUES (2, 400, 425, 813.3, 3, 40, 1), (2, 700, 725, 413.3, 2, 25, 2),
    (3, 400, 425, 813.3, 3, 40, 1), (3, 500, 525, 838.3, 3, 38, 3), (5, 400, 425, 813.3, 3, 40, 1);
"""


def long_timstof(path, times, is_dda):
    """Its five frames so many times over. As ddaPASEF, a cycle has 20 precursors, each in two frames."""
    timstof(path, AS_DDA * is_dda)
    frames = (path / "analysis.tdf_bin").read_bytes()
    with (path / "analysis.tdf_bin").open("wb") as file:
        file.writelines([frames] * times)
    with closing(sqlite3.connect(path / "analysis.tdf")) as database, database:
        first = database.execute("SELECT * FROM Frames").fetchall()
        for turn in range(times):
            for id, seconds, *rest in first if turn else ():
                rest[3] += turn * len(frames)
                database.execute(f"INSERT INTO Frames VALUES ({'?, ' * 16}?)", (id + 5 * turn, seconds + turn, *rest))
                if id > 1 and not is_dda:
                    database.execute("INSERT INTO DiaFrameMsMsInfo VALUES (?, ?)", (id + 5 * turn, id - 1))
            for own in range(20 * is_dda):
                id, scan, mz = 20 * turn + own + 1, 100 + 50 * (own % 10), 1000 - 30.5 * own
                row = id, mz, mz, mz, 2, scan + 12, 100, 5 * turn + 1
                database.execute("INSERT INTO Precursors VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
                for frame in (2, 3) if own < 10 else (4, 5):
                    row = 5 * turn + frame, scan, scan + 25, mz, 2, 30, id
                    database.execute("INSERT INTO PasefFrameMsMsInfo VALUES (?, ?, ?, ?, ?, ?, ?)", row)
    return path

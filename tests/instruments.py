"""Runs of instruments that we make by changing the real ones, for what the corpus has no file of."""

import shutil
import sqlite3
import struct
import tarfile
from contextlib import closing

import numpy as np

from support import shared

# Where the lists of sample.raw lie, read off its run header.
RUN_HEADER, PACKETS, SCHEMA, INDEX, EVENTS, TRAILERS = 933_648, 93_952, 947_326, 964_642, 1_015_154, 1_175_878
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


def event(level, *reactions, analyzer=4):
    """A reaction is m/z, width, energy, method and flags."""
    flags = bytearray(vendor("thermo/sample.raw").read_bytes()[EVENTS + 4 : EVENTS + 140])
    flags[6], flags[10], flags[40] = level, level > 1, analyzer
    steps = [struct.pack("<3dI28x", *own[:3], 1 | own[3] << 1 | sum(own[4:])) for own in reactions]
    return (
        bytes(flags) + struct.pack("<I", len(steps)) + b"".join(steps) + struct.pack("<I2d4I", 1, 100, 2000, *[0] * 4)
    )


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


def timstof(path, script=""):
    """diaPASEF.d after some SQL."""
    path.mkdir()
    for name in ("analysis.tdf", "analysis.tdf_bin"):
        shutil.copyfile(vendor("bruker/diaPASEF.d") / name, path / name)
    with closing(sqlite3.connect(path / "analysis.tdf")) as database:
        database.executescript(script)
    return path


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

"""Which scans of which frames make each spectrum of a timsTOF run."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from pemltools.formats.base.vendors.run_files import Refusal
from pemltools.formats.vendors.bruker.frames import Frame
from pemltools.formats.vendors.bruker.tables import Tables

SURVEY = 0
MRM = 2
DDA = 8
DIA = 9
PRM = 10
_WINDOW = "ScanNumBegin, ScanNumEnd, IsolationMz, IsolationWidth, CollisionEnergy"
_OF_PRECURSORS = f"""
    SELECT first, Precursor, COALESCE(MonoisotopicMz, LargestPeakMz), Charge, ScanNumber, Intensity, Parent,
        Frame, {_WINDOW}
    FROM PasefFrameMsMsInfo
    JOIN (SELECT Precursor, MIN(Frame) AS first FROM PasefFrameMsMsInfo GROUP BY Precursor) USING (Precursor)
    JOIN Precursors ON Precursors.Id = Precursor
    ORDER BY first, Precursor, Frame, ScanNumBegin"""
_OF_TARGETS = f"""
    SELECT Frame, MonoisotopicMz, Charge, {_WINDOW}
    FROM PrmFrameMsMsInfo LEFT JOIN PrmTargets ON PrmTargets.Id = Target
    ORDER BY Frame, ScanNumBegin"""


class Window(NamedTuple):
    frame: Frame
    begin: int
    end: int
    mz: float | None = None
    width: float = 0
    energy: float = 0

    def __str__(self) -> str:
        return f"frame={self.frame.id} scanStart={self.begin + 1} scanEnd={self.end}"


class Ion(NamedTuple):
    number: int | None
    mz: float | None
    charge: int | None
    scan: float | None
    intensity: float | None
    parent: int | None


class PlannedSpectrum(NamedTuple):
    windows: list[Window]
    ion: Ion | None = None
    group: int | None = None

    def id(self, position: int) -> str:
        """In msconvert's form, which other tools parse."""
        return f"merged={position} {self.windows[0]}"


def refuse_unknown_scans(tables: Tables, frames: list[Frame]) -> None:
    """Bruker's library gives only the points of a frame, and so does not help with these."""
    if unknown := {frame.kind for frame in frames} - {SURVEY, MRM, DDA, DIA, PRM}:
        raise Refusal(f"a timsTOF run of scan type {min(unknown)}", suits_the_library=False)
    if tables.has("MaldiFrameInfo") and any(tables.rows("SELECT 1 FROM MaldiFrameInfo LIMIT 1")):
        raise Refusal("a timsTOF MALDI run", suits_the_library=False)


def plan(tables: Tables, frames: list[Frame]) -> Iterator[PlannedSpectrum]:
    """In order of time. A precursor that was fragmented in several frames comes once, with the first."""
    kinds = {frame.kind for frame in frames}
    by_id = {frame.id: frame for frame in frames}
    groups = {}
    windows = defaultdict(list)
    targets = {}
    if DIA in kinds:
        groups = dict(tables.rows("SELECT Frame, WindowGroup FROM DiaFrameMsMsInfo"))
        for group, *window in tables.rows(f"SELECT WindowGroup, {_WINDOW} FROM DiaFrameMsMsWindows ORDER BY 2"):
            windows[group].append(window)
    if MRM in kinds:
        query = "SELECT Frame, PrecursorCharge, Parent, TriggerMass, IsolationWidth, CollisionEnergy FROM FrameMsMsInfo"
        targets = {id: rest for id, *rest in tables.rows(query)}
    scheduled = defaultdict(list)
    for id, mz, charge, *window in tables.rows(_OF_TARGETS) if PRM in kinds else ():
        scheduled[id].append(PlannedSpectrum([Window(by_id[id], *window)], Ion(None, mz, charge, None, None, None)))
    precursors = groupby(tables.rows(_OF_PRECURSORS) if DDA in kinds else (), itemgetter(0, 1))
    (first, _), rows = next(precursors, ((None, None), iter(())))
    for frame in frames:
        if frame.kind == SURVEY:
            yield PlannedSpectrum([Window(frame, 0, frame.scans)])
        elif frame.kind == DIA:
            group = groups[frame.id]
            yield from (PlannedSpectrum([Window(frame, *window)], group=group) for window in windows[group])
        elif frame.kind == PRM:
            yield from scheduled[frame.id]
        elif frame.kind == MRM:
            charge, parent, *window = targets[frame.id]
            yield PlannedSpectrum([Window(frame, 0, frame.scans, *window)], Ion(None, None, charge, None, None, parent))
        while first is not None and first <= frame.id:
            group_rows = list(rows)
            yield PlannedSpectrum([Window(by_id[row[7]], *row[8:]) for row in group_rows], Ion(*group_rows[0][1:7]))
            (first, _), rows = next(precursors, ((None, None), iter(())))

"""Which scans of which frames make each spectrum of a timsTOF run."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from pemltools.formats.vendors.bruker.frames import Frame
from pemltools.formats.vendors.bruker.tables import Tables

SURVEY = 0
MRM = 2
DDA = 8
DIA = 9
_WINDOW = "ScanNumBegin, ScanNumEnd, IsolationMz, IsolationWidth, CollisionEnergy"
_OF_PRECURSORS = f"""
    SELECT first, Precursor, COALESCE(MonoisotopicMz, LargestPeakMz), Charge, ScanNumber, Intensity, Parent,
        Frame, {_WINDOW}
    FROM PasefFrameMsMsInfo
    JOIN (SELECT Precursor, MIN(Frame) AS first FROM PasefFrameMsMsInfo GROUP BY Precursor) USING (Precursor)
    JOIN Precursors ON Precursors.Id = Precursor
    ORDER BY first, Precursor, Frame, ScanNumBegin"""


class Window(NamedTuple):
    frame: Frame
    begin: int
    end: int
    mz: float | None = None
    width: float = 0
    energy: float = 0

    def __str__(self) -> str:
        """Not msconvert's scanStart and scanEnd: Comet finds no spectra if an id has a capital S."""
        return f"frame={self.frame.id} scans={self.begin + 1}-{self.end}"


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
        precursor = f" precursor={self.ion.number}" if self.ion and self.ion.number else ""
        return f"merged={position} {self.windows[0]}{precursor}"


def plan(tables: Tables, frames: list[Frame]) -> Iterator[PlannedSpectrum]:
    """In order of time. A precursor that was fragmented in several frames comes once, with the first."""
    kinds = {frame.kind for frame in frames}
    by_id = {frame.id: frame for frame in frames}
    if unknown := kinds - {SURVEY, MRM, DDA, DIA}:
        raise tables.files.refusal("a prm-PASEF run" if 10 in unknown else f"a timsTOF run of scan type {min(unknown)}")
    if tables.has("MaldiFrameInfo") and any(tables.rows("SELECT 1 FROM MaldiFrameInfo LIMIT 1")):
        raise tables.files.refusal("a timsTOF MALDI run")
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
    precursors = groupby(tables.rows(_OF_PRECURSORS) if DDA in kinds else (), itemgetter(0, 1))
    (first, _), rows = next(precursors, ((None, None), iter(())))
    for frame in frames:
        if frame.kind == SURVEY:
            yield PlannedSpectrum([Window(frame, 0, frame.scans)])
        elif frame.kind == DIA:
            group = groups[frame.id]
            yield from (PlannedSpectrum([Window(frame, *window)], group=group) for window in windows[group])
        elif frame.kind == MRM:
            charge, parent, *window = targets[frame.id]
            yield PlannedSpectrum([Window(frame, 0, frame.scans, *window)], Ion(None, None, charge, None, None, parent))
        while first is not None and first <= frame.id:
            group_rows = list(rows)
            yield PlannedSpectrum([Window(by_id[row[7]], *row[8:]) for row in group_rows], Ion(*group_rows[0][1:7]))
            (first, _), rows = next(precursors, ((None, None), iter(())))

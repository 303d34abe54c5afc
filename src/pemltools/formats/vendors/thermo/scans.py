"""What a RAW file says of each scan, whether we have read it or Thermo's library has."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

ANALYZERS = dict(enumerate(("ITMS", "TQMS", "SQMS", "TOFMS", "FTMS", "Sector", "", "ASTMS")))
IONIZATIONS = dict(enumerate(("EI", "CI", "FAB", "ESI", "APCI", "NSI", "TSP", "FD", "MALDI", "GD", "", "PSI", "cNSI")))
SCAN_TYPES = dict(enumerate(("Full", "Z", "SIM", "SRM", "CRM", "", "Q1MS", "Q3MS")))
METHODS = dict(enumerate(("cid", "mpd", "ecd", "pqd", "etd", "hcd", "", "sa", "ptr", "netd", "nptr", "uvpd")))
PRECURSOR_SCAN, NEUTRAL_LOSS, NEUTRAL_GAIN = -1, -2, -3
WANTED_IN_TRAILER = re.compile(
    r"Ion Injection|Charge State|Monoisotopic M/Z|MS\d+ Isolation|Master Scan|FAIMS|SPS Mass|HCD Energy"
)


class ScanKind(NamedTuple):
    order: int
    """The MS level, or one of the negative codes above."""
    polarity: str
    analyzer: str
    ionization: str
    scan_type: str

    @classmethod
    def of(cls, order: int, polarity: int, analyzer: int, ionization: int, scan_type: int) -> "ScanKind":
        """The file and the library have the same codes."""
        names = ANALYZERS.get(analyzer, ""), IONIZATIONS.get(ionization, ""), SCAN_TYPES.get(scan_type, "")
        return cls(order, {0: "-", 1: "+"}.get(polarity, ""), *names)

    @property
    def level(self) -> int:
        return self.order if self.order >= 0 else 2

    @property
    def is_of_transitions(self) -> bool:
        """An ion trap's SRM scan has all peaks of its ranges, and so stays a spectrum."""
        return self.scan_type == "SRM" and self.order == 2 and self.analyzer in ("", "TQMS")


class Reaction(NamedTuple):
    mz: float
    width: float
    offset: float
    method: str
    energy: float | None
    """For ETD and its like, a time."""
    is_supplemental: bool


class Event(NamedTuple):
    """How a scan was taken."""

    kind: ScanKind
    isolations: list[list[Reaction]]
    """In the order of the stages, each with its supplemental activations."""
    ranges: Sequence[tuple[float, float]]
    filter: str
    voltage: float | None
    """Of FAIMS."""
    calibration: Sequence[float] = ()


def isolations_of(reactions: Sequence[Reaction], level: int) -> list[list[Reaction]]:
    """A survey scan may store a reaction too."""
    isolations: list[list[Reaction]] = []
    for reaction in reactions if level > 1 else ():
        if isolations and (
            reaction.is_supplemental or (reaction.mz == isolations[-1][0].mz and len(reactions) >= level)
        ):
            isolations[-1].append(reaction)
        else:
            isolations.append([reaction])
    return isolations


class Summary(NamedTuple):
    """A scan's entry in the index, which the instrument wrote apart from the peaks."""

    event_in_method: int
    minutes: float
    total: float
    base_intensity: float
    base_mz: float
    low: float
    high: float


class Peaks(NamedTuple):
    mz: Any
    intensity: Any
    is_profile: bool


class Scans(Protocol):
    """Positions count from 0. What is damaged raises one of `PARSING_FAULTS`."""

    first_number: int
    count: int
    digits: int
    """Of an m/z in a filter string."""

    def level(self, position: int) -> int: ...
    def event(self, position: int) -> Event: ...
    def trailer(self, position: int) -> dict[str, Any]: ...
    def summary(self, position: int) -> Summary: ...
    def peaks(self, position: int, event: Event, summary: Summary, prefers_centroids: bool) -> Peaks: ...
    def bytes_before(self, position: int) -> int: ...
    def total_current(self) -> tuple[Any, Any]:
        """The minutes and ion currents of all scans."""

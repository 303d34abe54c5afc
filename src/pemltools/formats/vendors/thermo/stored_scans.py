"""Our own reading of a RAW file's scans."""

from typing import Any

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.formats.base.vendors.run_files import PARSING_FAULTS, Refusal, RunFiles
from pemltools.formats.vendors.thermo import packets, totals
from pemltools.formats.vendors.thermo.events import Events, Trailers
from pemltools.formats.vendors.thermo.layout import Layout, UnknownLayout
from pemltools.formats.vendors.thermo.scans import Event, Peaks, Summary

_TRIED_OF_EACH_KIND = 5
_FIRST_WITH_EXACT_TOTALS = 63


class StoredScans:
    def __init__(self, files: RunFiles) -> None:
        """Raises Refusal unless all lists are as we know them, and some scans of each kind give their totals."""
        self.layout = layout = Layout(files)
        try:
            with files.parsing("The RAW file"):
                layout.read()
                self._read_lists()
        except UnknownLayout:
            raise Refusal("a Thermo run in an unknown layout") from None
        self.first_number, self.count, self.digits = layout.first, layout.count, layout.filter_digits
        self._try_each_kind()

    def _read_lists(self) -> None:
        layout = self.layout
        layout.file.require(layout.addresses.trailers)
        self.index = layout.index()
        self.offsets = layout.packet_offsets(self.index)
        self._summaries = self.index[["event", "minutes", "total", "base_intensity", "base_mz", "low", "high"]]
        self._packet_kinds = self.index["packet"]
        try:
            self.events = Events(layout)
            self._trailers = Trailers(layout, self.events)
        except (ValueError, LookupError, ReadError):
            raise UnknownLayout from None
        layout.file.require(self._trailers.end)
        if layout.event_count != layout.count or not np.isin(self._packet_kinds, packets.KINDS).all():
            raise UnknownLayout

    def _try_each_kind(self) -> None:
        """One failing scan is damage. If every scan that is tried fails, we cannot read that kind of scan."""
        kinds = list({flags.kind: None for flags in self.events.flags})
        numbers = np.array([kinds.index(flags.kind) for flags in self.events.flags], int)
        keys = numbers[np.array(self.events.flags_index, int)] << 16 | self._packet_kinds
        has_peaks = self.index["total"] > 0
        for key in np.unique(keys[has_peaks]):
            positions = np.flatnonzero(has_peaks & (keys == key))
            if len(positions) < _TRIED_OF_EACH_KIND:
                continue
            tried = positions[np.linspace(0, len(positions) - 1, _TRIED_OF_EACH_KIND).astype(int)].tolist()
            if not any(map(self._is_readable, tried)):
                raise Refusal(f'a Thermo run with scans such as "{self.event(tried[0]).filter}"')

    def _is_readable(self, position: int) -> bool:
        try:
            self.peaks(position, self.event(position), self.summary(position), prefers_centroids=False)
        except (*PARSING_FAULTS, ReadError):
            return False
        return True

    def level(self, position: int) -> int:
        return self.events.kind(position).level

    def event(self, position: int) -> Event:
        return self.events[position]

    def trailer(self, position: int) -> dict[str, Any]:
        return self._trailers[position]

    def summary(self, position: int) -> Summary:
        return Summary._make(self._summaries.item(position))

    def bytes_before(self, position: int) -> int:
        return int(self.offsets.item(position))

    def total_current(self) -> tuple[Any, Any]:
        return self.index["minutes"], self.index["total"]

    def peaks(self, position: int, event: Event, summary: Summary, prefers_centroids: bool) -> Peaks:
        file, offset, kind = self.layout.file, self.offsets.item(position), self._packet_kinds.item(position)
        if kind == packets.QUADRUPOLE_CENTROID:
            peaks = packets.of_a_quadrupole(file, self.layout.addresses.packets, offset)
            totals.check_totals(peaks, summary, totals.EXACT, list)
            return peaks
        packet = packets.Packet(file, offset)
        is_old_ft = kind >= packets.FT_CENTROID and self.layout.version < _FIRST_WITH_EXACT_TOTALS
        factor = totals.ROUGH if is_old_ft or event.kind.analyzer == "ASTMS" else totals.EXACT
        if kind < packets.FT_CENTROID and packet.has_profile:
            profile = packet.profile((), packet.flagged_mz())
            totals.check_totals(profile, summary, factor, list)
            return packet.centroids() if prefers_centroids and packet.has_centroids else profile
        if packet.has_centroids or not packet.has_profile:
            centroids = packet.centroids()
            totals.check_totals(centroids, summary, factor, packet.flagged)
            if prefers_centroids or not packet.has_profile:
                return centroids
        return _ft_profile(packet, event, summary)


def _ft_profile(packet: packets.Packet, event: Event, summary: Summary) -> Peaks:
    if not any(event.calibration[2:]):
        raise ValueError("its profile has no calibration")
    profile = packet.profile(event.calibration, packet.flagged_mz())
    # The base peak may be one that is flagged, and so left out of the profile.
    if not (
        totals.has_the_base_peak(profile, summary)
        or totals.has_the_base_peak(packet.profile(event.calibration, ()), summary)
    ):
        raise totals.missing_base_peak(summary)
    return profile

"""Reads a RAW file with Thermo's RawFileReader, which the package fisher-py carries."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.vendor_readers.dotnet import doubles, load_assemblies
from pemltools.formats.base.vendor_readers.library_process import Library, folder_of_package
from pemltools.formats.base.vendors.acquisition import name_the_reader
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.formats.vendors.thermo import totals
from pemltools.formats.vendors.thermo.layout import STILL_ACQUIRING, describe, model_name
from pemltools.formats.vendors.thermo.measurements import instruments_of, measurements_of
from pemltools.formats.vendors.thermo.scans import (
    METHODS,
    WANTED_IN_TRAILER,
    Event,
    Peaks,
    Reaction,
    ScanKind,
    Summary,
    isolations_of,
)
from pemltools.io.source import COPY_AGAIN
from pemltools.model.spectra.spectrum import Measurement


def read(files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    folder = folder_of_package("fisher_py") / "dll" / "net4"
    version = load_assemblies(*(folder / f"ThermoFisher.CommonCore.{name}.dll" for name in ("Data", "RawFileReader")))
    from ThermoFisher.CommonCore.Data.Business import Device
    from ThermoFisher.CommonCore.RawFileReader import RawFileReaderAdapter

    raw = RawFileReaderAdapter.FileFactory(str(files.path))
    if raw.IsError or not raw.IsOpen:
        cause = "Neither pemltools nor Thermo's library can read the RAW file."
        raise ReadError(files.source, cause, COPY_AGAIN, kind="unreadable")
    if raw.InAcquisition:
        raise files.unfinished(STILL_ACQUIRING)
    if not raw.GetInstrumentCountOfType(Device.MS):
        remedy = "Export the data of its other detectors from Xcalibur."
        raise ReadError(files.source, "The RAW file has no mass spectrometer data.", remedy, kind="vendor")
    raw.SelectInstrument(Device.MS, 1)
    scans = _LibraryScans(raw, files.path.stat().st_size)
    acquisition, instrument = describe(files), raw.GetInstrumentData()
    acquisition.model = model_name(instrument.Name, instrument.Model)
    acquisition.serial_number = instrument.SerialNumber
    acquisition.describe(reading.run, *instruments_of(acquisition.model, scans.kinds))
    name_the_reader(reading.run, "Thermo RawFileReader", version)
    return measurements_of(scans, files, reading)


LIBRARY = Library("Thermo's library", read)


class _LibraryScans:
    def __init__(self, raw: Any, size: int) -> None:
        self._raw, self._size = raw, size
        header = raw.RunHeaderEx
        self.first_number, self.count = header.FirstSpectrum, header.SpectraCount
        self.digits = header.FilterMassPrecision
        self.kinds = [_kind(raw.GetScanEventForScanNumber(self.first_number + index)) for index in range(self.count)]
        labels = [field.Label.strip(": ") for field in raw.GetTrailerExtraHeaderInformation()]
        self._fields = {label: index for index, label in enumerate(labels) if WANTED_IN_TRAILER.match(label)}

    def level(self, position: int) -> int:
        return self.kinds[position].level

    def event(self, position: int) -> Event:
        number, kind = self.first_number + position, self.kinds[position]
        event = self._raw.GetScanEventForScanNumber(number)
        filter = str(self._raw.GetFilterForScanNumber(number).ToString())
        reactions = [_reaction(event.GetReaction(index)) for index in range(event.MassCount)]
        ranges = [(span.Low, span.High) for span in map(event.GetMassRange, range(event.MassRangeCount))]
        voltage = re.search(r" cv=(-?[\d.]+) ", filter)
        return Event(kind, isolations_of(reactions, kind.level), ranges, filter, float(voltage[1]) if voltage else None)

    def trailer(self, position: int) -> dict[str, Any]:
        values = self._raw.GetTrailerExtraValues(self.first_number + position) if self._fields else ()
        return {label: values[index] or 0 for label, index in self._fields.items()}

    def summary(self, position: int) -> Summary:
        scan = self._raw.GetScanStatsForScanNumber(self.first_number + position)
        base_peak = scan.BasePeakIntensity, scan.BasePeakMass
        in_method = min(scan.ScanEventNumber, scan.ScanEventNumber & 0xFFFF)  # the rest is the segment
        return Summary(in_method, scan.StartTime, scan.TIC, *base_peak, scan.LowMass, scan.HighMass)

    def peaks(self, position: int, event: Event, summary: Summary, prefers_centroids: bool) -> Peaks:
        """As our own reader gives them: the centroids with the flagged peaks, and a profile without."""
        number = self.first_number + position
        statistics = self._raw.GetScanStatsForScanNumber(number)
        stream = self._raw.GetCentroidStream(number, True)
        peaks = centroids = Peaks(doubles(stream.Masses), doubles(stream.Intensities), False)
        if not (len(centroids.mz) and (statistics.IsCentroidScan or prefers_centroids)):
            scan = self._raw.GetSegmentedScanFromScanNumber(number, statistics)
            peaks = Peaks(doubles(scan.Positions), doubles(scan.Intensities), not statistics.IsCentroidScan)
        # The library is the reference, but it gives a damaged scan as empty or as nonsense.
        tallest = (centroids if len(centroids.mz) else peaks).intensity.max(initial=0)
        if not tallest / totals.ROUGH <= summary.base_intensity <= tallest * totals.ROUGH:
            raise totals.missing_base_peak(summary)
        narrow = peaks.intensity.astype(np.float32)
        return peaks._replace(intensity=narrow) if np.array_equal(narrow, peaks.intensity) else peaks

    def bytes_before(self, position: int) -> int:
        return self._size * position // int(self.count)

    def total_current(self) -> tuple[Any, Any]:
        summaries = list(map(self.summary, range(self.count)))
        return [summary.minutes for summary in summaries], [summary.total for summary in summaries]


def _kind(event: Any) -> ScanKind:
    codes = event.MSOrder, event.Polarity, event.MassAnalyzer, event.IonizationMode, event.ScanMode
    return ScanKind.of(*map(int, codes))


def _reaction(reaction: Any) -> Reaction:
    return Reaction(
        reaction.PrecursorMass,
        reaction.IsolationWidth,
        reaction.IsolationWidthOffset,
        METHODS.get(int(reaction.ActivationType), ""),
        reaction.CollisionEnergy if reaction.CollisionEnergyValid else None,
        reaction.MultipleActivation,
    )

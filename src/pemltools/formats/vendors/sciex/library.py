"""Reads a .wiff file with SCIEX's Clearcore2, which the package alpharaw carries."""

from collections.abc import Iterator
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.vendor_readers.dotnet import doubles, load_assemblies
from pemltools.formats.base.vendor_readers.library_process import Library, folder_of_package
from pemltools.formats.base.vendors.acquisition import name_the_reader
from pemltools.formats.base.vendors.run_files import RunFiles
from pemltools.formats.vendors.sciex.experiments import experiments_of, measurements_of
from pemltools.formats.vendors.sciex.reader import describe
from pemltools.io.source import COPY_AGAIN
from pemltools.model.spectra.spectrum import Measurement

_ASSEMBLIES = "Clearcore2.Utility", "Clearcore2.Data.AnalystDataProvider", "Clearcore2.Data"


def read(files: RunFiles, reading: Reading) -> Iterator[Measurement]:
    version = load_assemblies(
        *(folder_of_package("alpharaw") / "ext" / "sciex" / f"{name}.dll" for name in _ASSEMBLIES)
    )
    from Clearcore2.Data.AnalystDataProvider import AnalystDataProviderFactory, AnalystWiffDataProvider
    from Clearcore2.Utility import OpenFileMode

    # Otherwise it asks for the right to write, which an archive of raw files does not give.
    provider = AnalystWiffDataProvider(OpenFileMode.ReadOnlyShared)
    batch = AnalystDataProviderFactory.CreateBatch(str(files.path), provider)
    acquisition, count = describe(files), len(batch.GetSampleNames())
    if count != len(acquisition.samples):
        cause = f"The file has the data of {len(acquisition.samples)} samples, but SCIEX's library lists {count}."
        raise ReadError(files.source, cause, "Convert it with msconvert on Windows.", kind="vendor")
    _require_its_end(batch.GetSample(count - 1), files)
    numbers = [files.source.sample] if files.source.sample else range(1, count + 1)
    details = batch.GetSample(numbers[0] - 1).Details
    acquisition.model, acquisition.serial_number = details.InstrumentName or "", details.InstrumentSerialNumber or ""
    acquisition.describe(reading.run)
    name_the_reader(reading.run, "SCIEX Clearcore2", version)
    for number in numbers:
        sample = batch.GetSample(number - 1)
        if (state := str(sample.SampleState)) == "UnderAcquisition":
            raise files.unfinished(f"Sample {number} is still being acquired, or was copied during acquisition.")
        if state != "Completed":
            reading.on_damage(files.broken_off(f"The acquisition of sample {number}"))
        yield from measurements_of(sample, number, reading)


LIBRARY = Library("SCIEX's library", read)


def _require_its_end(last_sample: Any, files: RunFiles) -> None:
    """So that a file that was cut short does not give its earlier samples as if all were well."""
    if str(last_sample.SampleState) != "Completed":
        return
    for experiment in experiments_of(last_sample):
        for cycle in doubles(experiment.GetTotalIonChromatogram().GetActualYValues()).nonzero()[0][-1:].tolist():
            try:
                experiment.GetMassSpectrum(cycle)
            except Exception:  # under Mono, the library's own report of the fault fails too
                cause = f"{files.path.name}.scan is cut short or damaged: its last scans cannot be read."
                raise ReadError(files.source, cause, COPY_AGAIN, kind="unreadable") from None

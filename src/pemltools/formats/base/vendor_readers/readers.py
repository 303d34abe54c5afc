"""Reads a run with the first reader that does not refuse it: ours, the maker's library, or msconvert.

A reader refuses before it describes the run or gives a spectrum. A damaged run is no refusal, and is not handed on.
"""

from collections.abc import Iterator
from itertools import chain, islice

from pemltools.core import extras
from pemltools.core.errors import ReadError
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.vendor_readers.library_process import Library, LibraryUnavailable, RunReader, read_with
from pemltools.formats.base.vendor_readers.msconvert import NoVendorReader, find_msconvert, read_with_msconvert
from pemltools.formats.base.vendors.run_detection import msconvert_advice
from pemltools.formats.base.vendors.run_files import WAIT_FOR_THE_END, Refusal, RunFiles
from pemltools.model.spectra.spectrum import Measurement

MSCONVERT = "msconvert"


def read_run(reading: Reading, format: str, ours: RunReader, library: Library | None = None) -> Iterator[Measurement]:
    files = RunFiles(reading.source)
    before = files.stamp()

    def refuse_if_changed() -> None:
        if files.stamp() != before:
            cause = "The run changed while it was being read, so it is still being acquired or copied."
            raise ReadError(reading.source, cause, WAIT_FOR_THE_END, kind="unreadable") from None

    try:
        yield from _by_first_reader(files, reading, format, ours, library)
    except ReadError:
        files.close()  # the error would keep them open, and Windows would not let the run be copied again
        refuse_if_changed()
        raise
    refuse_if_changed()


def _by_first_reader(
    files: RunFiles, reading: Reading, format: str, ours: RunReader, library: Library | None
) -> Iterator[Measurement]:
    try:
        return _started(ours(files, reading))
    except Refusal as refused:
        refusal = refused
    remedies = [refusal.remedy] if refusal.remedy else []
    if library and refusal.suits_the_library and not extras.is_installed("makers"):
        remedies = remedies or [f"{library.title} reads it. {extras.how_to_install('makers')}"]
    elif library and refusal.suits_the_library:
        try:
            return _named(library.title, _started(read_with(library, files, reading)), reading)
        except LibraryUnavailable as unavailable:
            remedies.append(f"{library.title} cannot be loaded. {unavailable}")
    cause = f"This is {refusal.what}, which pemltools cannot read by itself."
    if program := find_msconvert():
        try:
            return _named(MSCONVERT, _started(read_with_msconvert(program, format, files, reading)), reading)
        except NoVendorReader:
            cause += "" if remedies else " The msconvert on the PATH was built without the vendors' readers."
    advice = msconvert_advice(files.source, files.path.name if files.is_unpacked else None)
    advice += ". If that msconvert is on the PATH, pemltools uses it automatically."
    raise ReadError(files.source, cause, " ".join(remedies) or advice, kind="vendor")


def _started(measurements: Iterator[Measurement]) -> Iterator[Measurement]:
    return chain(list(islice(measurements, 1)), measurements)


def _named(reader: str, measurements: Iterator[Measurement], reading: Reading) -> Iterator[Measurement]:
    reading.read_by = reader
    reading.notes.detail_of(f"These were read with {reader}", [reading.source.name])
    return measurements

"""Makes one output of spectra from its inputs."""

import shutil
import tempfile
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO

import numpy as np

from pemltools.conversion.merging import MergedInput, MergedRun, checksum_of
from pemltools.conversion.results import spool_in
from pemltools.conversion.task import Conversion, Settings, Task
from pemltools.errors import ReadError, WriteError
from pemltools.formats.losses import NothingToWrite
from pemltools.formats.registry import Format, detect, formats
from pemltools.formats.streams import Notes, Reading, Writing
from pemltools.formats.terms import term
from pemltools.model import params as known
from pemltools.model.spectrum import Measurement, Spectrum
from pemltools.wording import quote
from pemltools.xmlio.output import atomic_output, refuse_to_replace
from pemltools.xmlio.source import Source

_CONVERSION_TERMS = {"mzml": "MS:1000544", "mzxml": "MS:1000545", "mzdata": "MS:1000546"}
_SELECTED_MZ = known.SELECTED_MZ.accession
_AXES = (known.MZ_ARRAY.accession, known.TIME_ARRAY.accession)


def perform(task: Task, settings: Settings) -> Conversion:
    target, notes = formats()[settings.target], Notes()
    assert target.write is not None
    step = [term(_CONVERSION_TERMS.get(target.name, "MS:1000530")), *[term("MS:1001486")] * bool(settings.selection)]
    is_merge = len(task.sources) > 1
    merged = MergedRun(Path(task.output.name.removesuffix(".gz")).stem if is_merge else "", step)
    pipeline = _Pipeline(task, settings, target, merged, notes)
    with ExitStack() as stack:
        spool = partial(spool_in, task.output.absolute().parent)
        writing = Writing(BytesIO(), merged.run, notes, spool, settings.compression, settings.bits)
        if task.is_folder:
            writing.start_file = stack.enter_context(_atomic_files(task.output, settings.force))
        else:
            writing.file = stack.enter_context(atomic_output(task.output, settings.force))
        try:
            target.write(pipeline.measurements(), writing)
        except NothingToWrite as reason:
            raise ReadError(task.sources[0], str(reason), "Convert to mzML, which holds everything.") from None
    return Conversion(
        inputs=tuple(map(str, task.sources)),
        output=str(task.output),
        spectra=pipeline.spectra - writing.left_out,
        chromatograms=pipeline.chromatograms if target.name == "mzml" else 0,
        notes=tuple(notes.sentences()),
    )


class _Pipeline:
    def __init__(self, task: Task, settings: Settings, target: Format, merged: MergedRun, notes: Notes) -> None:
        self._task, self._settings, self._target, self._merged, self._notes = task, settings, target, merged, notes
        self.spectra = self.chromatograms = 0

    def measurements(self) -> Iterator[Measurement]:
        sources = self._task.sources
        with ThreadPoolExecutor(1) as hasher:  # hashing runs beside the conversion, outside the interpreter's lock
            for number, source in enumerate(sources, 1):
                checksum = None if self._target.is_peak_list else hasher.submit(checksum_of, source)
                part = yield from self._read(source, number if len(sources) > 1 else None)
                if checksum and part.file:
                    part.file.params.append(checksum.result())
        if self._settings.selection and not self.spectra:
            raise ReadError(
                sources[0], "No spectrum is in the selection.", "Check the levels, scans and times asked for."
            )
        if len(sources) > 1:
            self._notes.add("To keep the ids unique, each begins with file=N, counting the inputs from 1.")

    def _read(self, source: Source, number: int | None) -> Generator[Measurement, None, MergedInput]:
        settings, format, is_peak_list = self._settings, detect(source).format, self._target.is_peak_list
        if format.read is None:
            raise ReadError(source, f"This is {format.title}, which holds no spectra.", "Name a file of spectra.")
        reading = Reading(source, self._on_damage, notes=self._notes, time_unit=settings.time_unit)
        reading.run.id = Path(source.name).stem
        reading.prefers_centroids = settings.centroid or is_peak_list
        part = MergedInput(self._merged, reading.run, source, format, number)
        position = settings.lab.position(source.name, self._notes)
        origin = [known.SOURCE_FILE.of(source.name)] if number and self._target.name != "mzml" else []
        for item in format.read(reading):
            if part.file is None:
                settings.lab.complete_run(reading.run)
            if isinstance(item, Spectrum):
                if settings.selection and not settings.selection.keeps(item, self._notes):
                    continue
                if is_peak_list and not item.precursors:
                    item.load = []  # the writer leaves it out, so decoding would be wasted
                settings.lab.complete(item, position)
                item.params += origin
            try:
                _check_values(item, reading)
            except ReadError as damage:
                self._on_damage(damage)
                continue
            part.adopt(item)
            self.spectra += isinstance(item, Spectrum)
            self.chromatograms += not isinstance(item, Spectrum)
            yield item
        settings.lab.complete_run(reading.run)
        part.absorb()
        return part

    def _on_damage(self, damage: ReadError) -> None:
        if not self._settings.skip_damaged:
            remedy = f"{damage.remedy} Or leave such spectra out with --skip-damaged."
            raise ReadError(damage.path, damage.cause, remedy, damage.line, damage.kind)
        place = f"{Path(damage.path).name}, line {damage.line}" if damage.line else Path(damage.path).name
        self._notes.drop("Damaged spectra were left out", [f"{place} ({damage.cause.rstrip('.')})"])


def _check_values(item: Measurement, reading: Reading) -> None:
    """Decode the arrays, and refuse values that would make the output invalid."""
    if any(p[2][:1] == "-" and p[0] == _SELECTED_MZ for parent in item.precursors for ion in parent.ions for p in ion):
        raise reading.damage(item.line, f"The precursor of {quote(item.id)} has a negative m/z.")
    if isinstance(item, Spectrum) and (item.ms_level or 0) < 0:
        raise reading.damage(item.line, f"The MS level of {quote(item.id)} is negative.")
    for scan in item.scans if isinstance(item, Spectrum) else ():
        if any(map(_is_reversed, scan.windows)):
            scan.windows = [window for window in scan.windows if not _is_reversed(window)]
            reading.notes.add("A scan range that is reversed or has only one end was left out.")
    for array in item.data_arrays:
        values, is_axis = array.values, array.kind.accession in _AXES
        if (
            not len(values)
            or values.dtype.kind != "f"
            or not (is_axis or array.kind.accession == known.INTENSITY_ARRAY.accession)
        ):
            continue
        is_negative = array.kind.accession == known.MZ_ARRAY.accession and values[values.argmin()] < 0
        if is_negative or np.count_nonzero(np.isfinite(values)) != len(values):
            what = "a negative value" if is_negative else "NaN or an infinite value"
            raise reading.damage(item.line, f"The {array.name} of {quote(item.id)} holds {what}.")


def _is_reversed(window: list[known.Param]) -> bool:
    low, high = known.number_of(window, known.WINDOW_START), known.number_of(window, known.WINDOW_END)
    return low is not None and high is not None and low > high


@contextmanager
def _atomic_files(folder: Path, force: bool) -> Iterator[Callable[[str], IO[bytes]]]:
    """Files are written aside, and moved into `folder` only when all are done."""
    try:
        draft = Path(tempfile.mkdtemp(prefix=".pemltools-", suffix=".part", dir=folder.absolute().parent))
        names: dict[str, None] = {}

        def start_file(name: str) -> IO[bytes]:
            run, _, rest = name.partition(".")
            name = name if name not in names else f"{run}_{len(names)}.{rest}"
            refuse_to_replace(folder / name, force)
            names[name] = None
            return (draft / name).open("xb")

        try:
            yield start_file
            folder.mkdir(exist_ok=True)
            for name in names:
                (draft / name).replace(folder / name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    except OSError as error:
        remedy = "Check that the folder above it exists, is writable and has room."
        raise WriteError(folder, f"The files cannot be written: {error.strerror or error}.", remedy) from None

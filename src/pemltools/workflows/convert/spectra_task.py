"""Makes one output of spectra from its inputs."""

import math
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from functools import lru_cache, partial
from io import BytesIO
from pathlib import Path
from typing import IO

from pemltools.core.errors import ReadError, WriteError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect
from pemltools.formats.base.registry import formats
from pemltools.formats.base.spectra.dropped_fields import NothingToWrite
from pemltools.formats.base.streams import BROKEN_OFF, Reader, Reading, Writing
from pemltools.formats.base.terms import term
from pemltools.io.output import atomic_output, folder_of, publish, refuse_to_replace, remedy_for, spool_in
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.loading.samples import runs_in
from pemltools.model import params as known
from pemltools.model.results.identifications import run_name
from pemltools.model.spectra.run import SourceFile
from pemltools.model.spectra.spectrum import Measurement, Spectrum
from pemltools.vocab import cv
from pemltools.workflows.convert.merging import MergedInput, MergedRun, checksum_of
from pemltools.workflows.convert.small_files import PrefetchedFile, read_ahead
from pemltools.workflows.convert.task import Conversion, ConvertSettings, Task

_CONVERSION_TERMS = {"mzml": cv.CONVERSION_TO_MZML, "mzxml": cv.CONVERSION_TO_MZXML, "mzdata": cv.CONVERSION_TO_MZDATA}
_AXES = (known.MZ_ARRAY.accession, known.TIME_ARRAY.accession)


def perform(task: Task, settings: ConvertSettings, jobs: int | None = 1) -> Conversion:
    target = formats()[settings.target]
    pipeline = Pipeline(task, settings, Notes())
    assert target.spectra and target.spectra.write
    with ExitStack() as stack:
        spool = partial(spool_in, folder_of(task.output))
        writing = Writing(BytesIO(), pipeline.merged.run, pipeline.notes, spool, settings.compression, settings.bits)
        if task.is_folder:
            writing.start_file = stack.enter_context(_atomic_files(task.output, settings.force))
        else:
            writing.file = stack.enter_context(atomic_output(task.output, settings.force))
        try:
            target.spectra.write(stack.enter_context(closing(pipeline.measurements(jobs))), writing)
        except NothingToWrite as reason:
            raise ReadError(task.sources[0], reason.cause, reason.remedy) from None
    return outcome(task, pipeline, writing.left_out)


def outcome(task: Task, pipeline: "Pipeline", left_out: int) -> Conversion:
    return Conversion(
        inputs=tuple(map(str, task.sources)),
        output=str(task.output),
        spectra=pipeline.spectra - left_out,
        chromatograms=pipeline.chromatograms,
        notes=tuple(pipeline.notes.sentences()),
    )


class Pipeline:
    """Reads, selects, completes and checks the spectra of one output."""

    def __init__(self, task: Task, settings: ConvertSettings, notes: Notes) -> None:
        self.sources, self._settings, self.notes = task.sources, settings, notes
        step = [term(_CONVERSION_TERMS.get(settings.target, cv.FILE_FORMAT_CONVERSION))]
        if settings.selection:
            step.append(term(cv.DATA_FILTERING))
        self.merged = MergedRun(Path(task.output.name.removesuffix(".gz")).stem if len(task.sources) > 1 else "", step)
        self._marks = task.marks
        self.spectra = self.chromatograms = 0
        self._has_chromatograms = False
        self.file: SourceFile | None = None
        """The entry of the input that was read last."""

    def measurements(self, jobs: int | None = 1) -> Generator[Measurement, None, None]:
        sources, is_peak_list = self.sources, formats()[self._settings.target].is_peak_list
        # Hashing runs beside the conversion, outside the interpreter's lock.
        with ThreadPoolExecutor(1) as hasher, closing(read_ahead(sources, jobs)) as small_files:
            for number, (source, small) in enumerate(zip(sources, small_files, strict=True), 1):
                if small:
                    yield from self._take(source, number, small)
                    continue
                checksum = None if is_peak_list else hasher.submit(checksum_of, source)
                yield from self._read(source, number if len(sources) > 1 else None, lambda read, reading: read(reading))
                if checksum and self.file:
                    self.file.params.append(checksum.result())
        if self._settings.selection and not self.spectra:
            raise ReadError(
                sources[0], "No spectrum is in the selection.", "Check the levels, scans and times asked for."
            )
        if self._has_chromatograms and not self.spectra and self._settings.target != "mzml":
            cause = "The run has only chromatograms, as SRM and MRM give, and no spectra."
            raise ReadError(sources[0], cause, "Convert it to mzML, which can store them.")
        if len(sources) > 1:
            self.notes.warn("To keep the ids unique, each begins with file=N, counting the inputs from 1.")

    def stretch(self, first: int, ids: list[str], is_last: bool) -> Iterator[Measurement]:
        """The spectra with these ids, from a source that skips to the first of them."""

        def some(read: Reader, reading: Reading) -> Iterator[Measurement]:
            reading.first_index = first
            items = read(reading)
            for id in ids:
                if (item := next(items, None)) is None or item.id != id:
                    raise reading.damage(None, "The index of the file is out of date.")
                yield item
            for item in items if is_last else ():
                if isinstance(item, Spectrum):
                    raise reading.damage(None, "The index of the file is out of date.")
                yield item
            next(items, None)  # meets whatever stands between this stretch and the next

        return self._read(self.sources[0], None, some)

    def absorb(self, later: "Pipeline") -> None:
        self.spectra = self.spectra + later.spectra
        self.chromatograms = self.chromatograms + later.chromatograms
        self.notes.absorb(later.notes)

    def _read(
        self, source: Source, number: int | None, take: Callable[[Reader, Reading], Iterator[Measurement]]
    ) -> Iterator[Measurement]:
        settings, format = self._settings, detect(source).format
        if format.spectra is None:
            raise ReadError(source, f"This is {format.title}, which holds no spectra.", "Name a file of spectra.")
        reading = Reading(source, self._on_damage, notes=self.notes, time_unit=settings.time_unit)
        reading.run.id = run_name(source.name) if format.vendor else Path(source.name).stem
        if source.sample:
            reading.run.id = list(runs_in(source))[source.sample - 1]
        reading.check_converted = _refuse_if_invalid
        reading.keeps_mobility = settings.target == "mzml"
        reading.prefers_centroids = settings.centroid or formats()[settings.target].is_peak_list
        yield from self._completed(take(format.spectra.read, reading), reading, format, number)

    def _take(self, source: Source, number: int, small: PrefetchedFile) -> Iterator[Measurement]:
        yield from self._completed(
            small.spectra, Reading(source, run=small.run, notes=self.notes), formats()[small.format], number
        )
        if self.file and not formats()[self._settings.target].is_peak_list:
            self.file.params.append(small.checksum)
        source.advance(source.size)

    def _completed(
        self, items: Iterable[Measurement], reading: Reading, format: Format, number: int | None
    ) -> Iterator[Measurement]:
        source, settings, is_peak_list = reading.source, self._settings, formats()[self._settings.target].is_peak_list
        part = MergedInput(self.merged, reading.run, source, format, number)
        position = dict(
            self._marks[(number or 1) - 1] if self._marks else settings.lab.position(source.name, self.notes)
        )
        title = position.pop("title", None)
        earlier = self.spectra
        origin = [known.SOURCE_FILE.of(source.name)] if number and settings.target != "mzml" else []
        for item in items:
            if part.file is None:
                settings.lab.complete_run(reading.run)
            if isinstance(item, Spectrum):
                if settings.selection and not settings.selection.keeps(item, self.notes):
                    continue
                if is_peak_list and not item.precursors:
                    item.load = []  # the writer leaves it out, so decoding would be wasted
                settings.lab.complete(item, position)
                item.params += origin
                if title:
                    _retitle(item, title.replace("{}", str(self.spectra - earlier)))
            try:
                _check_values(item, reading)
            except ReadError as damage:
                self._on_damage(damage)
                continue
            part.adopt(item)
            self.spectra += isinstance(item, Spectrum)
            if not isinstance(item, Spectrum):
                self._has_chromatograms = True
                self.chromatograms += settings.target == "mzml"
            yield item
        settings.lab.complete_run(reading.run)
        part.absorb()
        self.file = part.file

    def _on_damage(self, damage: ReadError) -> None:
        if not self._settings.skip_damaged:
            instead = "convert the spectra that it has" if damage.kind == BROKEN_OFF else "leave such spectra out"
            remedy = f"{damage.remedy} Or {instead} with {mention('--skip-damaged')}."
            raise ReadError(damage.path, damage.cause, remedy, damage.line, damage.kind)
        if damage.kind == BROKEN_OFF:
            self.notes.warn_of(
                "These runs did not finish normally, so spectra may be missing", [Path(damage.path).name]
            )
            return
        place = f"{Path(damage.path).name}, line {damage.line}" if damage.line else Path(damage.path).name
        self.notes.warn_of("Damaged spectra were left out", [f"{place} ({damage.cause.rstrip('.')})"])


def _refuse_if_invalid(converted: Source) -> None:
    """Of what msconvert has written. Its known faults stop nothing, and our writer mends them."""
    from pemltools.validation.api import validate_source
    from pemltools.validation.engine.findings import Use
    from pemltools.validation.engine.options import Options

    for finding in validate_source(converted, Options()).findings:
        if finding.stops(Use.IMPORT):
            raise ReadError(converted, f"{finding.message} ({finding.code})", finding.hint)


def _retitle(spectrum: Spectrum, title: str) -> None:
    kept = [known.free("original title", p.value) if p[0] == known.TITLE.accession else p for p in spectrum.params]
    spectrum.params = [*kept, known.TITLE.of(title)]


def _check_values(item: Measurement, reading: Reading) -> None:
    """Decode the arrays, and refuse values that would make the output invalid."""
    for precursor in item.precursors:
        for ion in precursor.ions:
            if known.value_of(ion, known.SELECTED_MZ).startswith("-"):
                raise reading.damage(item.line, f"The precursor of {quote(item.id)} has a negative m/z.")
    if isinstance(item, Spectrum) and "-" in known.value_of(item.params, known.MS_LEVEL) and (item.ms_level or 0) < 0:
        raise reading.damage(item.line, f"The MS level of {quote(item.id)} is negative.")
    for scan in item.scans if isinstance(item, Spectrum) else ():
        for window in tuple(scan.windows):
            if _is_reversed(*window):
                scan.windows = [other for other in scan.windows if other is not window]
                reading.notes.detail("A scan range that is reversed or has only one end was left out.")
    for array in item.data_arrays:
        values = array.values
        is_axis = array.kind.accession in _AXES
        if (
            not len(values)
            or values.dtype.kind != "f"
            or not (is_axis or array.kind.accession == known.INTENSITY_ARRAY.accession)
        ):
            continue
        # These two find a NaN as well, and cost less than a test of every value.
        lowest = values.item(values.argmin())
        highest = values.item(values.argmax())
        is_negative = lowest < 0 and array.kind.accession == known.MZ_ARRAY.accession
        if is_negative or not (math.isfinite(lowest) and math.isfinite(highest)):
            what = "a negative value" if is_negative else "NaN or an infinite value"
            raise reading.damage(item.line, f"The {array.name} of {quote(item.id)} holds {what}.")


@lru_cache(maxsize=256)
def _is_reversed(*window: known.Param) -> bool:
    low = known.number_of(window, known.WINDOW_START)
    high = known.number_of(window, known.WINDOW_END)
    return low is not None and high is not None and low > high


@contextmanager
def _atomic_files(folder: Path, force: bool) -> Iterator[Callable[[str], IO[bytes]]]:
    """Files are written aside, and moved into `folder` only when all are done."""
    try:
        with Scratch(Path(os.path.realpath(folder)).parent) as draft:
            names: dict[str, None] = {}

            def start_file(name: str) -> IO[bytes]:
                run, _, rest = name.partition(".")
                name = name if name not in names else f"{run}_{len(names)}.{rest}"
                refuse_to_replace(folder / name, force)
                names[name] = None
                return (draft / name).open("xb")

            yield start_file
            folder.mkdir(exist_ok=True)
            for name in names:
                publish(draft / name, folder / name, force)
    except OSError as error:
        remedy = remedy_for(error, "Check that the folder above it exists, is writable and has enough space.")
        raise WriteError(folder, f"The files cannot be written: {error.strerror or error}.", remedy) from None

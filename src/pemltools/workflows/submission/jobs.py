"""The steps of a build. Each makes its files whole or not at all, and may run in another process."""

import shutil
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import PemlError, WriteError
from pemltools.core.mentions import mentioned_as
from pemltools.core.notes import Notes
from pemltools.core.wording import plural
from pemltools.formats.base.detection import detect
from pemltools.formats.base.vendors.run_files import pack, parts_of
from pemltools.io.output import atomic_output, remedy_for
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.validation.submission.facts import SearchFacts, read_search_facts
from pemltools.workflows.convert import spectra_task
from pemltools.workflows.convert.selection import Selection, parse_ranges
from pemltools.workflows.convert.task import ConvertSettings, Task
from pemltools.workflows.repair.api import repair_source
from pemltools.workflows.submission.manifest import AS_THE_MANIFEST_SAYS
from pemltools.workflows.submission.own_sheet import copy_sheet


class Failure(NamedTuple):
    cause: str
    remedy: str
    path: str
    """Of the input that is to blame."""


class JobOutcome(NamedTuple):
    files: dict[str, str]
    """The type of each, by its name."""
    search: SearchFacts | None = None
    notes: tuple[str, ...] = ()
    failure: Failure | None = None


@dataclass(frozen=True, kw_only=True)
class Job(ABC):
    """Its fields, and the sizes and times of its inputs, decide whether an earlier build's files still serve."""

    name: str
    path: Path
    out: Path

    @property
    def inputs(self) -> list[Path]:
        return [self.path]

    @property
    def further_names(self) -> list[str]:
        """Of the files that it may make beside that of its own name."""
        return []

    @abstractmethod
    def room(self) -> int:
        """About how many bytes it will write."""

    @abstractmethod
    def make(self, notes: Notes, on_progress: Callable[[int], None]) -> JobOutcome:
        """Its notes go to `notes`."""


def unpacked_size(path: Path) -> int:
    return Source(path).size * (4 if path.suffix.lower() == ".gz" else 1)


def perform(job: Job, on_progress: Callable[[int], None]) -> JobOutcome:
    notes = Notes()
    try:
        with mentioned_as(AS_THE_MANIFEST_SAYS):
            return job.make(notes, on_progress)._replace(notes=tuple(notes.sentences()))
    except WriteError:
        raise
    except OSError as error:
        remedy = remedy_for(error, "Check that the output folder is writable and has enough space, and build again.")
        raise WriteError(job.out / job.name, f"The file cannot be made: {error.strerror}.", remedy) from None
    except PemlError as error:
        place = Path(error.path).name + (f", line {error.line}" if error.line else "")
        cause = f"{place}: {error.cause}"
        # To leave out the last record would not make a file that is cut short fit to be submitted.
        remedy = error.remedy.partition(" Or leave ")[0] if error.kind == "truncated" else error.remedy
        path = error.path
    except Unanswerable as refusal:
        cause = f"{job.path.name}: {refusal.cause}"
        remedy = refusal.remedy
        path = str(job.path)
    return JobOutcome({}, failure=Failure(cause, remedy, path))


@dataclass(frozen=True, kw_only=True)
class Copy(Job):
    type: str
    repairs: bool = False
    renamed: Mapping[str, str] = field(default_factory=dict)
    """For an SDRF: the data files that are submitted under another name."""

    def room(self) -> int:
        return Source(self.path).size

    def make(self, notes: Notes, on_progress: Callable[[int], None]) -> JobOutcome:
        source = Source(self.path)
        output = self.out / self.name
        if self.path.is_dir():  # PRIDE takes an instrument's folder as one archive
            with atomic_output(output, force=True) as file:
                pack(parts_of(source) or {}, file)
        elif self.type == "experimental_design":
            copy_sheet(source, self.renamed, output, notes)
        else:
            copy(self.path, output)
        if self.repairs:
            repair(output, notes)
        return JobOutcome({self.name: self.type})


@dataclass(frozen=True, kw_only=True)
class SearchReading(Job):
    """Makes no file: it reads a search that is submitted as it is, for what that shows of the experiment."""

    tables: tuple[Source, ...]

    @property
    def inputs(self) -> list[Path]:
        return list(dict.fromkeys(table.path for table in self.tables))

    def room(self) -> int:
        return 0

    def make(self, notes: Notes, on_progress: Callable[[int], None]) -> JobOutcome:
        return JobOutcome({}, read_search_facts(self.tables))


@dataclass(frozen=True, kw_only=True)
class PeakListJob(Job):
    """The centroids of a run's fragment spectra, as mzML."""

    skips_damaged: bool
    sample: int | None

    def room(self) -> int:
        return 2 * unpacked_size(self.path)

    def make(self, notes: Notes, on_progress: Callable[[int], None]) -> JobOutcome:
        fragments = Selection(parse_ranges("", "2-"))
        settings = ConvertSettings(
            "mzml", selection=fragments, centroid=True, skip_damaged=self.skips_damaged, force=True
        )
        conversion = spectra_task.perform(
            Task((Source(self.path, on_progress=on_progress, sample=self.sample),), self.out / self.name), settings
        )
        notes.detail("It is the peak list of its run, made from the fragment spectra of the raw file.")
        for note in conversion.notes:
            notes.repeat(note)
        return JobOutcome({self.name: "peak"})


def copy(source: Path, output: Path) -> None:
    """Never a hard link, through which an edit of the submission would change the original."""
    with Scratch(output.parent, is_file=True) as draft:
        shutil.copyfile(source, draft)
        draft.replace(output)


def repair(path: Path, notes: Notes) -> None:
    format = None
    with suppress(PemlError):
        format = detect(Source(path)).format
    if format and (format.xml or format.name in ("mgf", "mzxml", "mztab", "sdrf")):
        repair = repair_source(Source(path), path, True, lambda draft, report: None)
        notes.warn(f"Repair made {plural(len(repair.changes), 'change')}.", bool(repair.changes))

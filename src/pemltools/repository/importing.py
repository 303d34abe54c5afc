"""Imports files, all or none. Their rows are written while the documents are pending, which no query sees, and one
last transaction makes them current."""

import gc
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import sqlalchemy as sql

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.limits import MIB
from pemltools.core.notes import Notes
from pemltools.core.process import no_garbage_collection
from pemltools.core.wording import listing, plural
from pemltools.formats.data_sets import parted, result_files_in
from pemltools.formats.fasta import entries, is_fasta
from pemltools.formats.registry import detect
from pemltools.formats.streams import Reading
from pemltools.formats.tools.bundles import bundle, by_member_name, files_of
from pemltools.formats.vendors.files import pack, parts_of
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.model.identifications import run_name
from pemltools.repository import blobs, upkeep
from pemltools.repository.access import Access
from pemltools.repository.indexing import Indexer, key
from pemltools.repository.peml_tables import peml_rows
from pemltools.repository.tables import CURRENT, PENDING, REPLACED, document, fact
from pemltools.validation.batch import is_ours
from pemltools.validation.engine import validate_source
from pemltools.validation.experiment.files import NOT_FOLLOWING
from pemltools.validation.file_faults import NOT_READ
from pemltools.validation.findings import Level, Report, Use
from pemltools.validation.options import Options
from pemltools.validation.refusal import refusal
from pemltools.workflows.experiments.runs import first_look
from pemltools.workflows.load.loading import load
from pemltools.workflows.load.options import ResultOptions
from pemltools.workflows.repair.api import repair_source

Progress = Callable[[float, str], None]
"""Hears the share that is done, and what is happening."""


_LARGE_FILE = 100 * MIB


@dataclass
class _Entry:
    source: Source
    name: str
    values: dict[str, Any] = field(default_factory=dict)
    id: int = 0
    lsid: str = ""
    archive: Source | None = None
    """What is stored, if that is more than `source`."""


@dataclass
class Import:
    access: Access
    project_id: int
    repairs: bool = False
    decoy_pattern: str | None = None
    replaces: int | None = None
    """For an edit: the id of the version that it was made of, which must still be the current one."""
    memory: int | None = None
    progress: Progress = lambda share, text: None
    notes: Notes = field(default_factory=Notes)

    def run(self, sources: Sequence[Source]) -> list[Any]:
        """Returns the documents, new or not."""
        self.access.project(self.project_id, to_write=True)
        wanted = [source for source in sources if source.path.exists() and _is_document(source)]
        data_sets = [files_of(own.tables) for own in parted(wanted, self.notes)]
        used = {source.place for source in wanted} | {file.place for files in data_sets for file in files}
        used |= {part.place for source in wanted for part in _parts_of_run(source).values()}
        self.notes.drop(
            "These are no documents, and were left out", sorted(s.name for s in sources if s.place not in used)
        )
        if not wanted:
            raise UsageError(sources[0] if sources else "import", "There is no document here.", "Name files to import.")
        with ExitStack() as stack, no_garbage_collection():
            found = [self._entry(files, stack) for files in data_sets]
            self._validate(found, stack)
            stack.callback(lambda: upkeep.drop_pending(self.access.database, [entry.id for entry in found]))
            new: dict[str, _Entry] = {}
            for entry in found:
                if self._current(sha256 := entry.values["sha256"]) or new.setdefault(sha256, entry) is not entry:
                    self.notes.drop("These were stored already", [entry.name])
            databases = [entry for entry in found if entry.values["holds"] == "proteins"]
            for number, entry in enumerate(new.values()):
                self._write(entry, databases, 0.45 + 0.55 * number / len(new), 0.55 / len(new))
            self._publish(list(new.values()))
        return [row for sha256 in dict.fromkeys(e.values["sha256"] for e in found) for row in self._current(sha256)]

    def _entry(self, files: list[Source], stack: ExitStack) -> _Entry:
        """The files of a tool's search, or of an instrument's run, are one document: an archive of them."""
        main = files[0]
        if parts := _parts_of_run(main):
            path = Path(stack.enter_context(Scratch()), blobs.safe_name(f"{main.name}.zip"))
            with path.open("wb") as file:
                pack(parts, file)
            return _Entry(main, path.name, archive=Source(path))
        if len(files) == 1:
            return _Entry(main, blobs.safe_name(main.member or main.path.name))
        name = blobs.safe_name(f"{run_name(main.name)}.zip")
        self.notes.drop(f"These are one document, {name}", by_member_name(files))
        return _Entry(main, name, archive=bundle(files, Path(stack.enter_context(Scratch()), name)))

    def _current(self, sha256: str) -> Sequence[Any]:
        return self.access.documents(document.c.project_id == self.project_id, document.c.current_sha256 == sha256)

    def _watched(self, source: Source, text: str, start: float, width: float) -> Source:
        self.progress(start, text)
        size = source.size or 1
        return replace(source, on_progress=lambda done: self.progress(start + width * min(done / size, 1), text))

    def _validate(self, found: list[_Entry], stack: ExitStack) -> None:
        faulty, options = list[Report](), Options(ignore=NOT_FOLLOWING)
        for number, entry in enumerate(found):
            source = self._watched(
                entry.source, f"Validating {entry.name}", 0.45 * number / len(found), 0.45 / len(found)
            )
            if is_fasta(source):
                entry.values = {
                    "format": "fasta",
                    "holds": "proteins",
                    "counts": {"proteins": sum(1 for _ in entries(source))},
                }
            elif (report := self._checked(entry, source, options, stack)).allows(Use.IMPORT):
                if codes := [found.code for found in report.findings if found.level is Level.ERROR]:
                    errors = listing(dict.fromkeys(codes), "and")
                    self.notes.add(f"{entry.name} is not valid, but its errors ({errors}) do not bear on an import.")
                format = detect(entry.source).format
                entry.values |= {"format": format.name, "holds": format.holds, "counts": {}}
            else:
                faulty.append(replace(report, path=str(source)))
                continue
            entry.values["sha256"] = blobs.checksum(entry.archive or entry.source)
            if source.size > _LARGE_FILE:
                gc.collect()  # the checks refer to each other, and hold all ids until then
        if faulty:
            raise refusal(faulty)

    def _checked(self, entry: _Entry, source: Source, options: Options, stack: ExitStack) -> Report:
        """If repairs are asked for, and help, the entry becomes the repaired file."""
        # An instrument's run that cannot be read is stored all the same, as it is in a folder.
        report = validate_source(replace(source, named=False), options)
        if any(finding.code == NOT_READ.code for finding in report.findings):
            self.notes.drop("These are stored, but their spectra cannot be read", [entry.name])
        if report.valid or not self.repairs or not any(finding.repairable for finding in report.findings):
            return report
        mended = Path(stack.enter_context(Scratch()), entry.name)
        done = repair_source(entry.source, mended, False, lambda draft, report: None, options)
        if done.remaining.allows(Use.IMPORT):
            self.notes.add(
                f"{entry.name} was repaired, with {plural(len(done.changes), 'change')}; the original is kept too."
            )
            entry.values["unrepaired_sha256"], entry.source = (
                blobs.store(self.access.database, entry.source),
                Source(mended),
            )
        return done.remaining

    def _write(self, entry: _Entry, databases: list[_Entry], start: float, width: float) -> None:
        database, values = self.access.database, entry.values
        source = self._watched(entry.source, f"Reading {entry.name}", start, 0.6 * width)
        own = {"name": entry.name, "run": key(run_name(entry.name)), "author": self.access.user.name}
        entry.id = database.add(
            document, project_id=self.project_id, state=PENDING, created=time.time(), **own, **values
        )
        blobs.store(database, entry.archive or source, values["sha256"])
        indexer, format, rows = Indexer(entry.id), None if values["holds"] == "proteins" else detect(source).format, {}
        if format and format.spectra:
            indexer.fact("instrument", first_look(source)[1])
        if format and format.results:
            values["database_sha256"] = self._read_results(
                result_files_in([entry.archive.path]) if entry.archive else [source], databases, indexer
            )
        if format and format.experiment:
            indexer.add_experiment(experiment := format.experiment.read(Reading(source)))
            entry.lsid, rows = key(experiment.lsid or ""), peml_rows(experiment, entry.id)
        values["counts"], done = values["counts"] | indexer.counts(), 0
        for table, content in (indexer.rows() | rows).items():
            for size in database.load(table, content):
                done += size
                self.progress(start + width * (0.6 + 0.4 * done / (done + indexer.psms)), f"Storing {entry.name}")

    def _read_results(self, sources: list[Source], databases: list[_Entry], indexer: Indexer) -> str | None:
        """With the first of the imported databases that fits, whose checksum is returned."""
        for fasta in (*databases, None):
            options = ResultOptions(
                fasta=(fasta.source,) if fasta else (), decoy_pattern=self.decoy_pattern, memory=self.memory
            )
            try:
                indexer.add_results(load(sources, options, Notes()))
            except ReadError as error:
                if error.kind == "no-matches":
                    break
                if not fasta:
                    raise
                self.notes.add(f"{fasta.name} is not the database of {sources[0].name}.")
            else:
                return fasta.values["sha256"] if fasta else None
        return None

    def _publish(self, new: list[_Entry]) -> None:
        self.progress(1, "Finishing")
        with self.access.database.transaction(writes=True) as connection:
            self.access.database.lock(connection)
            self.access.as_of_now().project(self.project_id, to_write=True)
            current = sql.select(document).where(document.c.project_id == self.project_id, document.c.state == CURRENT)
            for entry in new:
                if connection.execute(current.where(document.c.sha256 == entry.values["sha256"])).first():
                    continue  # another import was quicker
                same = sql.select(fact.c.document_id).where(fact.c.value == entry.lsid, fact.c.about == "PEML")
                earlier = connection.execute(
                    current.where(document.c.id == self.replaces if self.replaces else document.c.id.in_(same))
                ).first()
                if self.replaces and not earlier:
                    raise UsageError(entry.name, "Someone has just changed it.", "Save again.", kind="conflict")
                if earlier:
                    old = document.update().where(document.c.id == earlier.id)
                    connection.execute(old.values(state=REPLACED, current_sha256=None))
                    upkeep.unindex(connection, earlier.id)
                    self.notes.add(f"{entry.name} is now version {earlier.version + 1} of document {earlier.series}.")
                place = {
                    "series": earlier.series if earlier else entry.id,
                    "version": earlier.version + 1 if earlier else 1,
                }
                final = entry.values | place | {"state": CURRENT, "current_sha256": entry.values["sha256"]}
                if not connection.execute(document.update().where(document.c.id == entry.id).values(final)).rowcount:
                    raise UsageError(entry.name, "The import took over a day, and was given up.", "Import it again.")


def _parts_of_run(source: Source) -> dict[str, Source]:
    with suppress(ReadError):
        return (detect(source).format.vendor and parts_of(source)) or {}
    return {}


def _is_document(source: Source) -> bool:
    """The repository has no tables for what mzQuantML holds."""
    with suppress(ReadError):
        if detect(source).format.name == "mzquantml":
            return False
    return is_ours(source)

"""Imports files, all or none. Their rows are written while the documents are pending, which no query sees, and one
last transaction makes them current."""

import gc
import os
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import sqlalchemy as sql

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.limits import MIB
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, plural
from pemltools.formats.base.detection import detect
from pemltools.formats.base.streams import Reading
from pemltools.formats.standards.fasta import entries, is_fasta
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.loading.data_sets import result_files_in
from pemltools.model.results.identifications import run_name
from pemltools.repository import blobs, folders, maintenance, parquet_cache, result_tables, versions
from pemltools.repository.access import Access
from pemltools.repository.entries import Entry, entries_of
from pemltools.repository.indexing import Indexer, key
from pemltools.repository.peml_tables import peml_rows
from pemltools.repository.stored_results import read_results
from pemltools.repository.tables import CURRENT, DATABASE, DESIGN, PENDING, QUANTITIES, RESULTS, document, protein
from pemltools.validation.api import validate_source
from pemltools.validation.engine.file_faults import NOT_READ
from pemltools.validation.engine.findings import Level, Report, Use
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.refusal import refusal
from pemltools.validation.peml.files import NOT_FOLLOWING
from pemltools.workflows.experiments.runs import first_look
from pemltools.workflows.repair.api import repair_source

Progress = Callable[[float, str], None]
"""Hears the share that is done, and what is happening."""


_LARGE_FILE = 100 * MIB
_MATCHES_TO_MIRROR_AT_ONCE = 1000
"""With fewer, the first list that needs them can do it."""


@dataclass
class Import:
    access: Access
    project_id: int
    repairs: bool = False
    reading: dict[str, Any] = field(default_factory=dict)
    """The options for search results. They are kept with each document, for jobs and for reading it again."""
    replaces: int | None = None
    """For an edit: the id of the version that it was made of, which must still be the current one."""
    memory: int | None = None
    folder: Path | None = None
    """If the files go into the project's folder too: what stands for that."""
    same_name: str | None = None
    """What a file is that has the name of a stored one, where that is in doubt: one of `versions.SAME_NAME`."""
    progress: Progress = lambda share, text: None
    notes: Notes = field(default_factory=Notes)
    stored: int = 0
    without_a_place: set[str] = field(default_factory=set)
    """The paths of files that cannot go into the folder, because another document has them."""
    _tried: set[tuple[str, str]] = field(default_factory=set)
    """The checksums of results, and of a database that they were read with."""

    def run(self, sources: Sequence[Source]) -> list[Any]:
        """Returns the documents, new or not."""
        self.access.project(self.project_id, to_write=True)
        self.reading = {name: value for name, value in self.reading.items() if value}
        with ExitStack() as stack, no_garbage_collection():
            entries = entries_of(sources, self.notes, stack, {row.name for row in self._of_the_project(DESIGN)})
            self._validate(entries, stack)
            stack.callback(lambda: maintenance.drop_pending(self.access.database, [entry.id for entry in entries]))
            new: dict[str, Entry] = {}
            for entry in entries:
                if self._current(sha256 := entry.values["sha256"]) or new.setdefault(sha256, entry) is not entry:
                    self.notes.warn_of("These were stored already", [entry.name])
            databases = {e.values["sha256"]: e.source for e in entries if e.values["holds"] == DATABASE}
            has_results = any(entry.values["holds"] == RESULTS for entry in new.values())
            databases |= self._databases(lambda row: has_results and row.sha256 not in databases)
            for number, entry in enumerate(new.values()):
                entry.values |= {"reading": self.reading, "origins": self._origins(entry)}
                self._write(entry, databases, 0.45 + 0.5 * number / len(new), 0.5 / len(new))
            sums = dict.fromkeys(entry.values["sha256"] for entry in entries)
            self._publish(list(new.values()), sums)
            self._catch_up(set(sums))
        return [row for sha256 in sums for row in self._current(sha256)]

    @contextmanager
    def pending(self, entry: Entry) -> Iterator[sql.Connection]:
        """Stores one file that a job has made, and gives the transaction in which to publish it."""
        with ExitStack() as stack, no_garbage_collection():
            self._validate([entry], stack)
            stack.callback(lambda: maintenance.drop_pending(self.access.database, [entry.id]))
            entry.values["reading"] = {}
            self._write(entry, self._databases(lambda row: entry.values["holds"] == RESULTS), 0.45, 0.5)
            with self._publishing() as connection:
                yield connection

    def _origins(self, entry: Entry) -> list[str]:
        if not self.folder or any(file.member for file in entry.files):
            return []
        return [Path(os.path.relpath(file.path, self.folder)).as_posix() for file in entry.files]

    def _of_the_project(self, holds: str) -> list[Any]:
        """The newest first."""
        return [*self.access.documents(document.c.project_id == self.project_id, document.c.holds == holds)][::-1]

    def _databases(self, is_wanted: Callable[[Any], bool]) -> dict[str, Source]:
        rows = filter(is_wanted, self._of_the_project(DATABASE))
        return {row.sha256: Source(blobs.on_disk(self.access.database, row.sha256, row.name)) for row in rows}

    def _current(self, sha256: str) -> Sequence[Any]:
        return self.access.documents(document.c.project_id == self.project_id, document.c.sha256 == sha256)

    def _watched(self, source: Source, text: str, start: float, width: float) -> Source:
        self.progress(start, text)
        size = source.size or 1
        return replace(
            source, on_progress=lambda bytes_done: self.progress(start + width * min(bytes_done / size, 1), text)
        )

    def _validate(self, to_check: list[Entry], stack: ExitStack) -> None:
        faulty: list[Report] = []
        options = Options(ignore=NOT_FOLLOWING)
        for number, entry in enumerate(to_check):
            source = self._watched(
                entry.source, f"Validating {entry.name}", 0.45 * number / len(to_check), 0.45 / len(to_check)
            )
            if entry.values:  # a table that is of no format
                pass
            elif is_fasta(source):
                entry.values = {
                    "format": "fasta",
                    "holds": DATABASE,
                    "counts": {"proteins": sum(1 for _ in entries(source))},
                }
            elif (report := self._checked(entry, source, options, stack)).allows(Use.IMPORT):
                if codes := [finding.code for finding in report.findings if finding.level is Level.ERROR]:
                    errors = listing(dict.fromkeys(codes), "and")
                    self.notes.warn(f"{entry.name} is not valid, but its errors ({errors}) do not affect an import.")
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

    def _checked(self, entry: Entry, source: Source, options: Options, stack: ExitStack) -> Report:
        """If repairs are asked for, and help, the entry becomes the repaired file."""
        # An instrument's run that cannot be read is stored all the same, as it is in a folder.
        report = validate_source(replace(source, named=False), options)
        if any(finding.code == NOT_READ.code for finding in report.findings):
            self.notes.warn_of("These are stored, but their spectra cannot be read", [entry.name])
        if report.valid or not self.repairs or not any(finding.repairable for finding in report.findings):
            return report
        mended = Path(stack.enter_context(Scratch()), entry.name)
        repair = repair_source(entry.source, mended, False, lambda draft, report: None, options)
        if repair.remaining.allows(Use.IMPORT):
            self.notes.warn(
                f"{entry.name} was repaired, with {plural(len(repair.changes), 'change')}; the original is kept too."
            )
            entry.values["unrepaired_sha256"] = blobs.store(self.access.database, entry.source)
            entry.source = Source(mended)
        return repair.remaining

    def _write(self, entry: Entry, databases: dict[str, Source], start: float, width: float) -> None:
        database, values = self.access.database, entry.values
        source = self._watched(entry.source, f"Reading {entry.name}", start, 0.6 * width)
        facts = {"name": entry.name, "run": key(run_name(entry.name)), "author": self.access.user.name}
        entry.id = database.add(
            document, project_id=self.project_id, state=PENDING, created=time.time(), **facts, **values
        )
        blobs.store(database, entry.archive or source, values["sha256"])
        indexer = Indexer(entry.id)
        format = None if values["holds"] in (DATABASE, DESIGN, QUANTITIES) else detect(source).format
        rows = {}
        if format and format.spectra:
            indexer.fact("instrument", first_look(source)[1])
        if format and format.results:
            tables = result_files_in([entry.archive.path]) if entry.archive else [source]
            values["database_sha256"] = self._read_results(entry, tables, databases, indexer)
        if format and format.experiment:
            indexer.add_experiment(experiment := format.experiment.read(Reading(source)))
            entry.lsid, rows = key(experiment.lsid or ""), peml_rows(experiment, entry.id)
        values["counts"] = values["counts"] | indexer.counts()
        entry.runs = indexer.runs
        written = 0
        for table, content in (indexer.rows() | rows).items():
            for size in database.load(table, content):
                written += size
                self.progress(start + width * (0.6 + 0.4 * written / (written + indexer.psms)), f"Storing {entry.name}")
        row = database.row(sql.select(document).where(document.c.id == entry.id))
        if row and indexer.psms >= _MATCHES_TO_MIRROR_AT_ONCE:
            parquet_cache.folder_of(database, row)
        if row and indexer.results and RESULTS in row.holds:
            result_tables.write_all(database, row, indexer.results)

    def _read_results(
        self, entry: Entry, sources: list[Source], databases: dict[str, Source], indexer: Indexer
    ) -> str | None:
        """With the first of the databases that fits, whose checksum is returned."""
        self._tried |= {(entry.values["sha256"], sha256) for sha256 in databases}
        for sha256, fasta in (*databases.items(), (None, None)):
            try:
                indexer.add_results(read_results(sources, entry.values["reading"], fasta, self.memory))
            except ReadError as error:
                if error.kind == "no-matches":
                    break
                if not fasta:
                    raise
                self.notes.warn(f"{fasta.name} is not the database that {sources[0].name} was searched against.")
            else:
                return sha256
        return None

    def _publish(self, new: list[Entry], beside: Collection[str]) -> None:
        with self._publishing() as connection:
            current = versions.current_in(self.project_id)
            in_doubt = []
            # Runs come first, since what becomes of them bears on their searches.
            for entry in sorted(new, key=lambda entry: entry.values["holds"] != "spectra"):
                if connection.execute(current.where(document.c.sha256 == entry.values["sha256"])).first():
                    continue  # another import was quicker
                earlier = self._earlier(connection, entry, beside)
                if earlier and not self.replaces and versions.is_in_doubt(connection, entry, earlier):
                    in_doubt.append((entry, earlier))
                    earlier = earlier if self.same_name == versions.VERSION else None
                self._settle_paths(connection, entry, earlier)
                series, version = versions.publish(connection, entry, earlier)
                if earlier:
                    self.notes.warn(f"{entry.name} is now version {version} of document {series}.")
                self.stored += 1
            if in_doubt and not self.same_name:
                raise versions.question_about(in_doubt)

    def _earlier(self, connection: sql.Connection, entry: Entry, beside: Collection[str]) -> Any:
        if not self.replaces:
            return versions.earlier_version(connection, self.project_id, entry, beside)
        edited = versions.current_in(self.project_id).where(document.c.id == self.replaces)
        if not (earlier := connection.execute(edited).first()):
            raise UsageError(entry.name, "Someone has just changed it.", "Save again.", kind="conflict")
        entry.values["origins"] = earlier.origins
        return earlier

    def _settle_paths(self, connection: sql.Connection, entry: Entry, earlier: Any) -> None:
        """A new version takes the place of the old in the folder, but no file that of another document."""
        origins = entry.values["origins"] or []
        namesakes = connection.execute(versions.current_in(self.project_id).where(document.c.name == entry.name))
        if origins and any((row.origins or [])[:1] == origins[:1] for row in namesakes if row != earlier):
            self.without_a_place.update(origins)
            origins = entry.values["origins"] = []
        if earlier:
            folders.remove(connection, self.project_id, sorted(set(earlier.origins or ()) - set(origins)))

    @contextmanager
    def _publishing(self) -> Iterator[sql.Connection]:
        self.progress(1, "Finishing")
        with self.access.database.transaction(writes=True) as connection:
            self.access.database.lock(connection)
            self.access.as_of_now().project(self.project_id, to_write=True)
            yield connection

    def _catch_up(self, sent: set[str]) -> None:
        """Read results again that were sent with other options, or that lack a database which the project has now.

        It comes after publishing, so that of two imports at once the later sees the earlier.
        """
        present = [row.sha256 for row in self._of_the_project(DATABASE)]
        for row in self._of_the_project(RESULTS):
            reading = self.reading if row.sha256 in sent and self.reading and not row.lineage else row.reading or {}
            untried = [
                other_sum
                for other_sum in present
                if {other_sum, row.sha256} & sent and (row.sha256, other_sum) not in self._tried
            ]
            if reading != (row.reading or {}):
                self._read_again(row, reading, present)
            elif untried and row.database_sha256 not in present and self._lacks_sequences(row):
                self._read_again(row, reading, untried)

    def _lacks_sequences(self, row: Any) -> bool:
        """Or has them from an earlier version of its database."""
        bare = sql.select(protein.c.number).where(protein.c.document_id == row.id, protein.c.digest.is_(None)).limit(1)
        has_no_proteins = row.counts.get("psms") and not row.counts.get("proteins")
        return bool(row.database_sha256 or has_no_proteins or self.access.database.row(bare))

    def _read_again(self, row: Any, reading: dict[str, Any], databases: list[str]) -> None:
        """The new rows take the place of the old, under the same number and version."""
        stored = Source(blobs.on_disk(self.access.database, row.sha256, row.name))
        kept = ("format", "holds", "sha256", "unrepaired_sha256", "origins", "lineage")
        values = {name: getattr(row, name) for name in kept} | {"reading": reading, "counts": {}}
        first = result_files_in([stored.path])[0]
        is_changed = reading != (row.reading or {})
        entry = Entry(first, row.name, archive=stored if first.member else None, values=values)
        try:
            self._write(entry, self._databases(lambda database_row: database_row.sha256 in databases), 0.95, 0)
            if not (is_changed or entry.values["database_sha256"]):
                return
            with self._publishing() as connection:
                old = document.delete().where(document.c.id == row.id, document.c.state == CURRENT)
                if connection.execute(old).rowcount:
                    maintenance.unindex(connection, row.id)
                    place = {name: getattr(row, name) for name in ("series", "version", "author", "created")}
                    versions.make_current(connection, entry, **place)
                    why = "with these settings" if is_changed else "and now have their proteins' sequences"
                    self.notes.detail_of(f"These were read again, {why}", [row.name])
        finally:
            maintenance.drop_pending(self.access.database, [entry.id])

"""Finds what a job on documents needs in their project, and records each version that it hands out."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.options import as_list
from pemltools.core.wording import listing
from pemltools.repository import blobs, kept_files
from pemltools.repository.access import not_found
from pemltools.repository.counting import count_once
from pemltools.repository.graph import Graph
from pemltools.repository.job_context import JobContext
from pemltools.repository.job_options import options_of
from pemltools.repository.lineage import ANALYSED, CHOSEN, NEEDED, Input
from pemltools.repository.tables import DATABASE, DESIGN, QUANTITIES, RESULTS


class JobInputs:
    def __init__(self, work: JobContext) -> None:
        self._work = work
        self._access = work.access
        ticked = [work.access.document(series) for series in dict.fromkeys(work.options.get("documents", ()))]
        self.projects = {row.project_id for row in ticked}
        """Those that its inputs are of."""
        self.graph = Graph.of(work.access, *self.projects)
        self.ticked = [self.graph.documents.get(row.series, row) for row in ticked]
        self.used: dict[int | str, Input] = {}
        """By series, or by the path in the project's folder."""

    def path(self, row: Any, role: str = NEEDED) -> Path:
        self.used.setdefault(row.series, Input.of(row, role))
        self.projects.add(row.project_id)
        return blobs.on_disk(self._access.database, row.sha256, row.name)

    def documents(self) -> list[Any]:
        if not self.ticked:
            raise UsageError("The job", "No document was chosen.", "Tick some.")
        return self.ticked

    def results(self, takes_kept_quantities: bool = False) -> list[Any]:
        """The ticked search results, or the one kept Quantify."""
        kept = [row for row in self.documents() if row.holds == QUANTITIES and row.lineage["kind"] == "quantify"]
        rows = [row for row in self.documents() if row.holds == RESULTS]
        if takes_kept_quantities and kept:
            if len(rows := kept + rows) > 1:
                raise UsageError(
                    kept[0].name, "It cannot be combined with other results.", "Tick only this one, or only the others."
                )
        elif not rows:
            raise UsageError("The job", "None of the chosen documents holds search results.", "Tick one that does.")
        for row in rows:
            if (changes := self.graph.changes(row)) and not self.graph.obstacle(row):
                raise UsageError(
                    row.name, f"It is out of date. {changes[0]}", "Run it again first, on the project's page."
                )
        return rows

    def refuse_overlaps(self, rows: Sequence[Any]) -> None:
        """For a job that takes all their matches together."""
        counted = count_once(self.graph, rows)
        for row in rows:
            if others := counted[row.series].replaced_by:
                cause = f"{others[0].name} has the same spectra from the same search, so they would count twice."
                raise UsageError(row.name, cause, "Tick only one of the two.")
        files = {
            (run, holders[0].series, holders[0].name)
            for row in rows
            for original in self.graph.originals(row)
            for run in self.graph.runs(original)
            if (holders := self.graph.spectra_of(original, run))
        }
        for (_, name), count in Counter((run, name) for run, _, name in files).items():
            if count > 1:
                cause = "These results come from several runs of this name, which an analysis would treat as one."
                raise UsageError(name, cause, "Analyse them one by one, or rename the runs and search them again.")

    def kept_file(self, row: Any, name: str) -> Path | None:
        self.path(row, ANALYSED)
        sha256 = kept_files.files_of(self._access, row).get(name)
        return blobs.on_disk(self._access.database, sha256, name) if sha256 else None

    def _file(self, reference: str) -> Path:
        """As a job's page names it: "input:PATH", "document:NUMBER" or "PROJECT:PATH"."""
        where, _, name = reference.partition(":")
        if where == "input" and name in self._work.sums:
            return self._work.inputs / name
        if where == "document" and name.isdecimal() and len(name) < 10:
            return self.path(self._access.document(int(name)))
        if where.isdecimal() and len(where) < 10 and (sha256 := self.graph.folder(int(where)).files.get(name)):
            self.used.setdefault(name, Input(NEEDED, name, sha256))
            self.projects.add(int(where))
            return blobs.on_disk(self._access.database, sha256, PurePosixPath(name).name)
        raise not_found(name or reference)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """With the paths of their files."""
        known = options_of(self._work.kind)
        chosen = self._work.given()
        for name in (name for name in chosen if known[name].kind is Path):
            paths = [self._file(str(reference)) for reference in as_list(chosen[name])]
            chosen[name] = paths if known[name].is_repeated else paths[0]
        return chosen

    def needs_of(self, rows: Sequence[Any], with_runs: bool, takes_some_runs: bool = False) -> dict[str, Any]:
        """The settings, and where they are silent, how these results were read, their databases and their runs."""
        needs: dict[str, Any] = {name: value for row in rows for name, value in (row.reading or {}).items()}
        for name in needs.keys() - self.settings.keys():
            if other := next((row for row in rows if (row.reading or {}).get(name) != needs[name]), None):
                cause = f"It was not imported with the same {mention('--' + name.replace('_', '-'))} as the others."
                raise UsageError(other.name, cause, "Give a value that fits them all, and run the job again.")
        has_matches, has_quantities = (any(row.counts.get(kind) for row in rows) for kind in ("psms", "quantities"))
        if has_matches and "fasta" not in self.settings:
            needs["fasta"] = list(map(self._database, dict.fromkeys(filter(None, (r.database_sha256 for r in rows)))))
        if has_matches and with_runs and "spectra" not in self.settings:
            runs = self.graph.run_files(rows, self.ticked)
            if takes_some_runs or all(runs.values()):
                needs["spectra"] = [
                    self.path(run, CHOSEN if run in self.ticked else NEEDED) for run in runs.values() if run
                ]
        has_effect = {"quantity": has_quantities, "header_rules": bool(needs.get("fasta") or "fasta" in self.settings)}
        return {name: value for name, value in needs.items() if has_effect.get(name, True)} | self.settings

    def _database(self, sha256: str) -> Path:
        """Results keep the database that they were read with, also once it is no document."""
        row = next((row for row in self.graph.holding(DATABASE) if row.sha256 == sha256), None)
        return self.path(row) if row else blobs.on_disk(self._access.database, sha256, "database.fasta")

    def design(self, is_needed: bool) -> Path | None:
        """The ticked one or, if one is needed, the project's only one."""
        if "design" in self.settings:
            return Path(self.settings["design"])
        designs = [row for row in self.graph.documents.values() if row.holds == DESIGN or row.format == "sdrf"]
        chosen = [row for row in designs if row in self.ticked] or designs * is_needed
        if len(chosen) > 1:
            names = listing((row.name for row in chosen), "and")
            raise UsageError("--design", f"There are several: {names}.", "Tick one of them together with the results.")
        if is_needed and not chosen:
            raise UsageError("--design", "The project has none.", "Fill in “Design” on its page, or import a table.")
        return self.path(chosen[0], CHOSEN) if chosen else None

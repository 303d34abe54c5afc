"""Which document was made of which, and what is out of date. Lists, jobs and the submission all ask this."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, Self

import sqlalchemy as sql

from pemltools.core.errors import UsageError
from pemltools.formats.base.registry import formats
from pemltools.io.nearest import nearest_namesakes, shared_folders
from pemltools.repository.access import Access
from pemltools.repository.database import among
from pemltools.repository.folders import Folder, path_of
from pemltools.repository.indexing import key
from pemltools.repository.lineage import ANALYSED, CHOSEN, Border, Input, Lineage
from pemltools.repository.tables import border, document, search

_WHOLE_RUNS = ("mzml", "mzxml", "mzdata")


class Graph:
    """As things were when it was made. `rows` are all current documents of one project or of several."""

    def __init__(self, access: Access, rows: Sequence[Any]) -> None:
        self.access = access
        self.documents = {row.series: row for row in rows}
        self.lineages = {row.series: Lineage.from_stored(row.lineage) for row in rows if row.lineage}
        self._uploads = {(row.project_id, row.sha256): row for row in rows if not row.lineage}
        self._folders: dict[int, Folder] = {}
        self._originals_by_run: dict[int, dict[str, list[Any]]] = {}
        self._changes: dict[int, list[str]] = {}

    @classmethod
    def of(cls, access: Access, *projects: int) -> Self:
        return cls(access, access.documents(document.c.project_id.in_(projects)))

    def holding(self, *kinds: str) -> list[Any]:
        return [row for row in self.documents.values() if row.holds in kinds]

    def folder(self, project: int) -> Folder:
        if project not in self._folders:
            self._folders[project] = Folder(self.access, project)
        return self._folders[project]

    def present(self, lineage: Lineage, used: Input) -> Any:
        """The document that an input is now, or None. One that was deleted and sent again is the same."""
        return self.documents.get(used.series) or self._uploads.get((lineage.project, used.sha256))

    def inputs_of(self, row: Any, *roles: str) -> list[Any]:
        """Those that are still there; of any role, if none is given."""
        if not (lineage := self.lineages.get(row.series)):
            return []
        inputs = (self.present(lineage, used) for used in lineage.inputs if not roles or used.role in roles)
        return _distinct(filter(None, inputs))

    def ancestors(self, row: Any) -> list[Any]:
        """All that was analysed on the way to it, each after its own inputs, and last the document itself."""
        return _distinct([*(older for made in self.inputs_of(row, ANALYSED) for older in self.ancestors(made)), row])

    def originals(self, row: Any) -> list[Any]:
        """The uploaded results that it goes back to; or itself, if there are none."""
        return [older for older in self.ancestors(row) if not self.inputs_of(older, ANALYSED)]

    def made_of(self, row: Any) -> list[Any]:
        """The kept results that needed this document, or one that did."""
        reached = {row.series: row}
        for series in sorted(self.lineages):  # a result is younger than the results that it was made of
            if any(used.series in reached for used in self.inputs_of(self.documents[series])):
                reached[series] = self.documents[series]
        return list(reached.values())[1:]

    def kept_before(self, row: Any) -> set[int]:
        """Its own series, and those of the kept results that it needed."""
        return {row.series}.union(*(self.kept_before(used) for used in self.inputs_of(row) if used.lineage))

    def changes(self, row: Any) -> list[str]:
        """Why a kept result is out of date. Empty if it is not, and for any other document."""
        if row.series not in self._changes:
            lineage = self.lineages.get(row.series)
            self._changes[row.series] = self.changes_since(lineage) if lineage else []
        return self._changes[row.series]

    def changes_since(self, lineage: Lineage) -> list[str]:
        changes = [change for used in lineage.inputs if (change := self._change_of(lineage, used))]
        if lineage.borders is not None:
            analysed = filter(None, (self.present(lineage, used) for used in lineage.inputs_that_were(ANALYSED)))
            if self.borders(list(analysed), lineage.is_of_pairs) != lineage.borders:
                changes.append("The borders of a peak have changed.")
        return changes

    def _change_of(self, lineage: Lineage, used: Input) -> str:
        if used.series is None:
            sha256 = self.folder(lineage.project).files.get(used.name)
            return "" if sha256 == used.sha256 else f"{used.name} {'has changed' if sha256 else 'was deleted'}."
        if not (row := self.present(lineage, used)):
            return f"{used.name} was deleted."
        if row.sha256 != used.sha256:
            return f"{row.name} has a new version."
        if (row.reading or {}) != used.reading:
            return f"{row.name} is now read with other settings."
        return f"{row.name} is out of date." if self.changes(row) else ""

    def out_of_date(self) -> list[Any]:
        """Each after those that it was made of."""
        return [self.documents[series] for series in sorted(self.lineages) if self.changes(self.documents[series])]

    def obstacle(self, row: Any) -> str:
        """Why a kept result cannot be run again. Empty if it can."""
        if (lineage := self.lineages[row.series]).settings is None:
            return f"The settings of {row.name} were not recorded."
        for used in (used for used in lineage.inputs_that_were(CHOSEN) if not self.present(lineage, used)):
            return f"{row.name} needs {used.name}."
        if not (analysed := self.inputs_of(row, ANALYSED)):
            return f"All inputs of {row.name} have been deleted."
        return next(filter(None, (self.obstacle(made) for made in analysed if self.changes(made))), "")

    @cached_property
    def _searches(self) -> dict[int, list[Any]]:
        columns = sql.select(search.c.document_id, search.c.run, search.c.spectra_sha256).order_by(search.c.number)
        ids = among(search.c.document_id, (row.id for row in self.documents.values()))
        by_document = defaultdict[int, list[Any]](list)
        for search_row in self.access.database.rows(columns.where(ids)):
            by_document[search_row.document_id].append(search_row)
        return by_document

    def runs(self, row: Any) -> dict[str, str]:
        """The names of the runs that it has matches of, by their keys."""
        return {key(search_row.run): search_row.run for search_row in self._searches[row.id]}

    def originals_by_run(self, row: Any) -> dict[str, list[Any]]:
        """The uploaded searches that it goes back to, by the keys of their runs."""
        if row.series not in self._originals_by_run:
            by_run = self._originals_by_run[row.series] = {}
            for original in self.originals(row):
                for run in self.runs(original):
                    by_run.setdefault(run, []).append(original)
        return self._originals_by_run[row.series]

    @cached_property
    def _spectra(self) -> dict[tuple[int, str], list[Any]]:
        """By project, and by the run's key or the file's checksum. The newest first."""
        by_run = defaultdict[tuple[int, str], list[Any]](list)
        for row in reversed(self.holding("spectra")):
            by_run[row.project_id, row.run].append(row)
            by_run[row.project_id, row.sha256].append(row)
        return by_run

    def spectra_of(self, row: Any, run: str) -> list[Any]:
        """The documents that hold a run of these results: first whole runs in open formats, then the nearest."""
        sums = (search_row.spectra_sha256 for search_row in self._searches[row.id] if key(search_row.run) == run)
        stated = [other for sha256 in filter(None, sums) for other in self._spectra[row.project_id, sha256]]
        holders = stated or self._spectra[row.project_id, run]
        searched = self.originals_by_run(row).get(run, [row])[0]

        def order(other: Any) -> tuple[bool, bool, int]:
            nearness = shared_folders(path_of(other), path_of(searched))
            return bool(formats()[other.format].vendor), other.format not in _WHOLE_RUNS, -nearness

        return sorted(nearest_namesakes(holders, path_of, path_of(searched)), key=order)

    def run_files(self, rows: Sequence[Any], preferred: Sequence[Any] = (), is_strict: bool = True) -> dict[str, Any]:
        """For each run of these results, by its key, the document of its spectra or None.

        Where two of one name fit alike, `is_strict` raises, and otherwise there is None.
        """
        files: dict[str, Any] = {}
        for row, run in ((results, run) for results in rows for run in self.runs(results)):
            holders = self.spectra_of(row, run)
            first, *others = [other for other in holders if other in preferred] or holders or [None]
            if first and any(other.name == first.name for other in others):
                if is_strict:
                    cause = f"The project has several runs named {first.name}, and it is not clear which was searched."
                    raise UsageError(
                        row.name, cause, "Tick that run too, or import each search in the folder of its run."
                    )
                first = None
            files[run] = files.get(run) or first
        return files

    @cached_property
    def _borders(self) -> dict[int, list[Border]]:
        by_series = defaultdict[int, list[Border]](list)
        for series, *values, _ in self.access.database.rows(
            border.select().where(among(border.c.series, self.documents))
        ):
            by_series[series].append(Border(*values))
        return by_series

    def borders(self, rows: Sequence[Any], of_pairs: bool | None = None) -> list[Border]:
        """Those that were set on these results or on what they were made of; if asked, only with or without labels."""
        series = sorted({older.series for row in rows for older in self.ancestors(row)})
        by_peak = {peak[:3]: peak for number in series for peak in self._borders[number]}
        return sorted(peak for peak in by_peak.values() if of_pairs in (None, bool(peak.label)))


def _distinct(rows: Iterable[Any]) -> list[Any]:
    return list({row.series: row for row in rows}.values())

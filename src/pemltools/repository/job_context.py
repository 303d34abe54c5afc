"""What a job works with: its files, the documents that it needs, its settings and its progress."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from pemltools.core.errors import UsageError
from pemltools.core.notes import WarningText
from pemltools.core.options import as_list
from pemltools.core.progress import listening
from pemltools.io.source import Source
from pemltools.repository import blobs, chunked_uploads, folders, views
from pemltools.repository.access import Access, not_found
from pemltools.repository.importing import Progress
from pemltools.repository.job_options import options_of

Result = dict[str, Any]
_SHARE_OF_FETCHING, _SHARE_OF_READING = 0.1, 0.7
_OUR_FOLDER = r"(?:pemltools-(?:job-[\w.]+[\\/]\w+|[0-9a-f]{16}\.part)|[\\/][0-9a-f]{64})[\\/]?"


def without_folders(text: str, repository: Path | None = None) -> str:
    """The server's folders are no business of its users. The names that hold them may have spaces."""
    for folder in filter(None, (repository, tempfile.gettempdir())):
        text = re.sub(re.escape(str(folder)) + r"(?=[\\/])", "", text)
    return re.sub(rf"[^\s'\"(>]*{_OUR_FOLDER}", "", text)


@dataclass
class JobContext:
    access: Access
    kind: str
    options: dict[str, Any]
    inputs: Path
    outputs: Path
    on_progress: Progress
    log: Callable[[str], None]
    sums: dict[str, str] = field(default_factory=dict)
    """Of the files below `inputs`, by their paths."""
    _start: float = 0.0

    def progress(self, share: float, step: str) -> None:
        self.on_progress(share if share == 1 else self._start + (1 - self._start) * share, step)

    def say(self, sentences: Iterable[str]) -> None:
        for sentence in sentences:
            self.log(f"Warning: {sentence}" if isinstance(sentence, WarningText) else sentence)

    def fetch(self, files: Mapping[str, str], job: int = 0) -> None:
        """Write stored files below `inputs`."""
        database = self.access.database
        for number, (name, sha256) in enumerate(files.items()):
            self.progress(_SHARE_OF_FETCHING * number / len(files), "Fetching the files")
            (path := self.inputs / name).parent.mkdir(parents=True, exist_ok=True)
            blobs.write_out(database, sha256, path)
            is_new = sha256.startswith(blobs.UPLOAD)
            self.sums[name] = chunked_uploads.take_over(database, job, sha256, path) if is_new else sha256
        self._start += _SHARE_OF_FETCHING * bool(files)

    @contextmanager
    def following(self, inputs: Iterable[Path], outputs: Sequence[Path] = ()) -> Iterator[None]:
        """Within it, the progress is that of reading these files, and then of writing those."""
        sizes = {path.name: Source(path).size for path in inputs}
        bytes_done: dict[str, int] = {}
        written = [path.name for path in outputs]
        total = sum(sizes.values()) or 1
        part = _SHARE_OF_READING if outputs else 1.0
        read = 0

        def hear(name: str, size: int) -> None:
            nonlocal read
            if name in written:
                self.progress(part + (1 - part) * written.index(name) / len(written), f"Writing {name}")
            elif name in sizes and (more := min(size, sizes[name]) - bytes_done.get(name, 0)) > 0:
                bytes_done[name] = bytes_done.get(name, 0) + more
                read = read + more
                self.progress(0.99 * part * read / total, f"Reading {name}")

        with listening(hear):
            yield

    def documents(self) -> list[Any]:
        if not (rows := [self.access.document(series) for series in self.options["documents"]]):
            raise UsageError("The job", "No document was chosen.", "Tick some.")
        return rows

    def results(self) -> list[Any]:
        if not (rows := [row for row in self.documents() if row.holds == "identifications"]):
            raise UsageError("The job", "None of the chosen documents holds search results.", "Tick one that does.")
        return rows

    def path(self, row: Any) -> Path:
        return views.path_of(self.access, row)

    def file(self, reference: str) -> Path:
        """As a job's page names it: "input:PATH", "document:NUMBER" or "PROJECT:PATH"."""
        where, _, name = reference.partition(":")
        if where == "input" and name in self.sums:
            return self.inputs / name
        if where == "document" and name.isdecimal() and len(name) < 10:
            return self.path(self.access.document(int(name)))
        if where.isdecimal() and len(where) < 10 and (sha256 := folders.files_of(self.access, int(where)).get(name)):
            return blobs.on_disk(self.access.database, sha256, PurePosixPath(name).name)
        raise not_found(name or reference)

    def settings(self) -> dict[str, Any]:
        known = options_of(self.kind)
        given = {name: self.options.get(name) for name in ("q", "label")} | self.options.get("settings", {})
        chosen = {name: value for name, value in given.items() if name in known and value not in (None, "")}
        for name in (name for name in chosen if known[name].kind is Path):
            paths = [self.file(str(reference)) for reference in as_list(chosen[name])]
            chosen[name] = paths if known[name].is_repeated else paths[0]
        return chosen

    def needs_of(self, rows: Sequence[Any], with_runs: bool, takes_some_runs: bool = False) -> dict[str, Any]:
        """The settings, and where they are silent, how these results were read, their databases and their runs."""
        needs: dict[str, Any] = {name: value for row in rows for name, value in (row.reading or {}).items()}
        sums = dict.fromkeys(row.database_sha256 for row in rows if row.database_sha256)
        names = {row.sha256: row.name for row in self.access.documents() if row.sha256 in sums}
        needs["fasta"] = [blobs.on_disk(self.access.database, sum, names.get(sum, "database.fasta")) for sum in sums]
        runs = views.runs_of(self.access, rows, self.options["documents"]) if with_runs else []
        if takes_some_runs or views.has_all_runs(self.access, rows, runs):
            needs["spectra"] = list(map(self.path, runs))
        has_matches, has_quantities = (any(row.counts.get(kind) for row in rows) for kind in ("psms", "quantities"))
        has_effect = {"fasta": has_matches, "spectra": has_matches, "quantity": has_quantities}
        has_effect["header_rules"] = bool(sums or self.settings().get("fasta"))
        is_of_results = any(row.holds == "identifications" for row in rows)
        return {
            name: value for name, value in needs.items() if has_effect.get(name, True) or not is_of_results
        } | self.settings()

"""What a job works with: its files, its settings and its progress."""

import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pemltools.core.notes import WarningText
from pemltools.core.progress import listening
from pemltools.io.source import Source
from pemltools.repository import blobs, chunked_uploads
from pemltools.repository.access import Access
from pemltools.repository.importing import Progress
from pemltools.repository.job_options import options_of
from pemltools.repository.lineage import Lineage

Result = dict[str, Any]
_SHARE_OF_FETCHING, _SHARE_OF_READING = 0.1, 0.7
_OUR_FOLDER = r"(?:pemltools-(?:job-[\w.]+[\\/]\w+|[0-9a-f]{16}\.part)|[\\/][0-9a-f]{64})[\\/]?"


def without_folders(text: str, repository: Path | None = None) -> str:
    """The server's folders are no business of its users. The names that hold them may have spaces."""
    for folder in filter(None, (repository, tempfile.gettempdir())):
        text = re.sub(re.escape(str(folder)) + r"(?=[\\/])", "", text)
    return re.sub(rf"[^\s'\"(>]*{_OUR_FOLDER}", "", text)


def for_users(value: Any, repository: Path | None) -> Any:
    """A job's result, without those folders."""
    if isinstance(value, dict):
        return {key: item if key == "manifest" else for_users(item, repository) for key, item in value.items()}
    if isinstance(value, list):
        return [for_users(item, repository) for item in value]
    return without_folders(value, repository) if isinstance(value, str) else value


def _hide_folders(page: Path, repository: Path | None) -> None:
    """Its paragraphs may name the server's folders."""
    text = page.read_text(encoding="utf-8")
    text = re.sub(r"(?s)<(p|li)[ >].*?</\1>", lambda paragraph: without_folders(paragraph[0], repository), text)
    page.write_text(text, encoding="utf-8")


@dataclass
class JobContext:
    access: Access
    id: int
    kind: str
    options: dict[str, Any]
    inputs: Path
    outputs: Path
    on_progress: Progress
    log: Callable[[str], None]
    sums: dict[str, str] = field(default_factory=dict)
    """Of the files below `inputs`, by their paths."""
    lineage: Lineage | None = None
    """Set by a job whose result can be kept."""
    _start: float = 0.0

    def progress(self, share: float, step: str) -> None:
        self.on_progress(share if share == 1 else self._start + (1 - self._start) * share, step)

    def say(self, sentences: Iterable[str]) -> None:
        for sentence in sentences:
            self.log(f"Warning: {sentence}" if isinstance(sentence, WarningText) else sentence)

    def fetch(self, files: Mapping[str, str]) -> None:
        """Write stored files below `inputs`."""
        database = self.access.database
        for number, (name, sha256) in enumerate(files.items()):
            self.progress(_SHARE_OF_FETCHING * number / len(files), "Fetching the files")
            (path := self.inputs / name).parent.mkdir(parents=True, exist_ok=True)
            blobs.write_out(database, sha256, path)
            is_new = sha256.startswith(blobs.UPLOAD)
            self.sums[name] = chunked_uploads.take_over(database, self.id, sha256, path) if is_new else sha256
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

    def given(self) -> dict[str, Any]:
        """The options of its command that the user has set."""
        given = {name: self.options.get(name) for name in ("q", "label")} | self.options.get("settings", {})
        return {
            name: value for name, value in given.items() if name in options_of(self.kind) and value not in (None, "")
        }

    def part(self, start: float, width: float) -> "JobContext":
        """For a step of the job, whose whole progress is this part of the job's."""
        return replace(self, on_progress=lambda share, step: self.progress(start + width * share, step), _start=0)

    def stored_outputs(self) -> dict[str, str]:
        """Stores them, and gives their checksums by name."""
        database, sums = self.access.database, {}
        for path in sorted(path for path in self.outputs.rglob("*") if path.is_file()):
            if path.suffix == ".html" and self.kind != "repair":
                _hide_folders(path, database.folder)
            sums["_".join(path.relative_to(self.outputs).parts)] = blobs.store(database, Source(path))
        return sums

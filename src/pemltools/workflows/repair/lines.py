"""Mends the lines of a text file, and keeps every other byte."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from pemltools.io.encoding import encoding_of
from pemltools.io.prolog import wide_encoding
from pemltools.io.source import Source
from pemltools.validation.engine.fixes import LineEdit, Rewrite

_MARK = "\ufeff"


class _Text:
    """A file, and how to write another in its encoding and with its line ends."""

    def __init__(self, path: Path) -> None:
        source, self._path = Source(path), path
        wide = wide_encoding(source.head()[:4])
        sample = b"" if wide else next((chunk for chunk in source.chunks() if not chunk.isascii()), b"")
        self._encoding = wide or (encoding_of(sample) if sample else "utf-8")
        self._errors = "surrogatepass" if wide else "surrogateescape"  # either gives back bytes that are no text
        with self._open(path, "r") as file:
            first = file.readline()
        self._mark = _MARK if first.startswith(_MARK) else ""
        self.line_end = first[len(first.rstrip("\r\n")) :] or "\n"

    def _open(self, path: Path, mode: str) -> TextIO:
        return path.open(mode, encoding=self._encoding, errors=self._errors, newline="")  # type: ignore[return-value]

    def lines(self) -> Iterator[tuple[str, str]]:
        """Each with its end."""
        with self._open(self._path, "r") as file:
            file.read(len(self._mark))
            for line in file:
                text = line.rstrip("\r\n")
                yield text, line[len(text) :]

    def can_hold(self, text: str) -> bool:
        return self._encoding.startswith("utf") or text.encode(self._encoding, "ignore").decode(self._encoding) == text

    def begin(self, draft: Path) -> TextIO:
        out = self._open(draft, "w")
        out.write(self._mark)
        return out


def edit_lines(path: Path, edits: list[LineEdit], draft: Path) -> list[LineEdit]:
    """Returns the edits that were made. A second one for the same cell is left for another time."""
    text, made = _Text(path), []
    by_line = defaultdict[int, dict[int | None, LineEdit]](dict)
    for edit in edits:
        by_line[edit.line].setdefault(edit.cell, edit)
    with text.begin(draft) as out:
        for number, (line, end) in enumerate(text.lines(), 1):
            due = by_line.pop(number, {})
            for edit in [due[None]] if None in due else due.values():
                if edit.new is None:
                    line = end = ""
                elif text.can_hold(edit.new) and (edited := _edited(line, edit.old, edit.new, edit.cell)) != line:
                    line = edited.replace("\n", text.line_end)
                else:
                    continue
                made.append(edit)
            out.write(line + end)
    return made


def _edited(line: str, old: str, new: str, cell: int | None) -> str:
    if cell is None:
        return line.replace(old, new, 1)
    cells = line.split("\t")
    if cell < len(cells) and (old or cells[cell] in ("", '""')):
        cells[cell] = cells[cell].replace(old, new, 1) if old else new
    return "\t".join(cells)


def rewrite_lines(path: Path, rewrite: Rewrite, draft: Path) -> None:
    text = _Text(path)
    with text.begin(draft) as out:
        for line in rewrite.rewritten(lambda: (old for old, _ in text.lines())):
            out.write(line + text.line_end)

"""Mends single lines of a text file, and keeps every other byte."""

import io
from collections import defaultdict
from pathlib import Path

from pemltools.io.prolog import wide_encoding
from pemltools.validation.fixes import LineEdit


def edit_lines(path: Path, edits: list[LineEdit], draft: Path) -> list[LineEdit]:
    """Returns the edits that were made."""
    by_line, made = defaultdict[int, list[LineEdit]](list), []
    for edit in edits:
        by_line[edit.line].append(edit)
    with path.open("rb") as file:
        encoding = wide_encoding(file.peek(4)) or "latin-1"  # Latin-1 gives back any bytes as they were
        lines = io.TextIOWrapper(file, encoding, "surrogatepass", newline="")
        with lines, draft.open("w", encoding=encoding, errors="surrogatepass", newline="") as out:
            for number, line in enumerate(lines, 1):
                for edit in by_line.get(number, ()):
                    if edit.old in line:
                        line = line.replace(edit.old, edit.new, 1)
                        made.append(edit)
                out.write(line)
    return made

"""The lines of a text file, whatever its line ends."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

from pemltools.core import limits
from pemltools.core.errors import ReadError
from pemltools.io.encoding import decoded
from pemltools.io.source import COPY_AGAIN, Source

_ZEROS = "\0" * 16
_MANY_BLANK_LINES = re.compile(r"(\n[ \t\n]{1000,}(?=\n))")
_WORDS_LINE = re.compile(r"\n[ \t]*+([^0-9\n][^\n]*)")


def ends_in_zeros(source: Source) -> ReadError:
    cause = "The file is truncated: it has NUL bytes in place of text, which an interrupted copy leaves behind."
    return ReadError(source, cause, COPY_AGAIN, kind="truncated")


def whole_lines(source: Source) -> Iterator[str]:
    """The text in large pieces of whole lines, with LF before each line rather than after it."""
    rest = "\n"
    for chunk in chain(filter(None, decoded(source.chunks())), [""]):
        text = rest + chunk
        if "\0" in text and (_ZEROS in text or (not chunk and text.endswith("\0"))):
            raise ends_in_zeros(source)
        held = "\r" if chunk and text.endswith("\r") else ""
        if "\r" in text:
            text = text.removesuffix(held).replace("\r\n", "\n").replace("\r", "\n")
        cut = text.rfind("\n") if chunk else len(text.removesuffix("\x1a"))
        rest = text[cut:] + held
        if len(rest) > limits.TAG_BYTES:
            cause = f"A line is longer than {limits.TAG_BYTES // limits.MIB} MiB: that is the limit."
            raise ReadError(source, cause, "Check that this really is a text file.", kind="limit")
        if cut:
            yield text[:cut]


def words_and_numbers(source: Source) -> Iterator[tuple[int, str, bool]]:
    """Split a peak list into single lines of words, and whole runs of lines that start with a digit.

    Yields the first line's number, the text, and whether it is such a run. Runs may have blank lines in them.
    """
    line = 0
    for piece in whole_lines(source):
        is_numbers = True
        for part in _WORDS_LINE.split(piece):
            if not is_numbers:
                line += 1
                yield line, part.strip(), False
            elif part:
                if not part.isspace():
                    yield line + 1, part[1:], True
                line += part.count("\n")
            is_numbers = not is_numbers


def numbered_lines(source: Source) -> Iterator[tuple[int, str]]:
    return lines_in(whole_lines(source), 1)


def lines_in(pieces: Iterable[str], first: int) -> Iterator[tuple[int, str]]:
    """Those of such pieces, each with its number. Of a long run of blank lines, only the first few are given."""
    for piece in pieces:
        for position, part in enumerate(_MANY_BLANK_LINES.split(piece)):
            if position % 2 == 0:
                yield from enumerate(part.split("\n")[1:], first)
            else:
                yield from ((first, ""), (first + 1, ""))[: part.count("\n")]
            first += part.count("\n")


def ends_with_line_break(source: Source) -> bool:
    """A compressed file is read to its end for this."""
    if source.is_plain:
        with source.path.open("rb") as file:
            file.seek(max(0, source.size - 64))
            end = file.read()
    else:
        end = b"".join(deque(Source(source.path, source.member).chunks(), 2))
    return end.rstrip(b" \t\0\x1a").endswith((b"\n", b"\r"))

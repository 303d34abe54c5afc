"""Changes single elements of an XML file, and copies every other byte as it is."""

import mmap
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from pemltools.io.xml_text import escape_value

_MARKUP = re.compile(
    rb"<(?:!--.*?--|!\[CDATA\[.*?\]\]|\?.*?\?|(/?)([^\s/>!?]++)(?:\"[^\"]*+\"|'[^']*+'|[^>\"']++)*+)>", re.DOTALL
)
_ATTRIBUTE = re.compile(rb"""\s++([^\s=]++)\s*+=\s*+("[^"]*+"|'[^']*+')""")
_PIECE = 1 << 20

Change = tuple[int, int, bytes]
"""The bytes between two offsets, and what takes their place."""


class Address(NamedTuple):
    offset: int
    """Of a record or container."""
    position: int
    """Of the element among all that start there or later, from 0."""


class Span:
    """One element in the bytes of a file. Its end is looked for only if it is needed."""

    def __init__(self, data: mmap.mmap, tag: re.Match[bytes], encoding: str) -> None:
        self._data, self._encoding = data, encoding
        self.start = tag.start()
        self._tag_end = tag.end()
        self._tag = tag[0]
        self._name = tag[2]
        self._is_empty = self._tag.endswith(b"/>")
        self._prefix = self._name[: self._name.find(b":") + 1]

    def _encode(self, text: str) -> bytes:
        return text.encode(self._encoding, "xmlcharrefreplace")

    def _inside(self) -> tuple[list[tuple[bytes, int, int]], int, int]:
        """The name, start and end of each child; where the end tag starts; and where it ends."""
        children: list[tuple[bytes, int, int]] = []
        depth = 0
        opened = (b"", 0)
        for tag in () if self._is_empty else _tags(self._data, self._tag_end):
            if tag[1] and not depth:
                return children, tag.start(), tag.end()
            if not tag[1] and not depth:
                opened = tag[2].rpartition(b":")[2], tag.start()
            depth += -1 if tag[1] else not tag[0].endswith(b"/>")
            if not depth:
                children.append((*opened, tag.end()))
        return children, self._tag_end, self._tag_end

    def _space_before(self, offset: int) -> bytes:
        before = self._data[max(0, offset - 200) : offset]
        return before[len(before.rstrip()) :]

    def set_attributes(self, values: dict[str, str]) -> list[Change]:
        present = {match[1].decode(): match for match in _ATTRIBUTE.finditer(self._tag)}
        end = self.start + max((match.end() for match in present.values()), default=1 + len(self._name))
        changes, added = [], b""
        for name, value in values.items():
            name = f"xmlns:{self._prefix[:-1].decode()}" if name == "xmlns" and self._prefix else name
            quoted = self._encode(f'"{escape_value(value)}"')
            if existing := present.get(name):
                changes.append((self.start + existing.start(2), self.start + existing.end(2), quoted))
            else:
                added += b" %b=%b" % (name.encode(), quoted)
        return changes + ([(end, end, added)] if added else [])

    def rename(self, old: str, new: str | None = None, values: dict[str, str] | None = None) -> list[Change]:
        """An attribute, or delete it. `values` are set with that."""
        match = next(candidate for candidate in _ATTRIBUTE.finditer(self._tag) if candidate[1] == old.encode())
        start, end = match.span(1 if new else 0)
        return [(self.start + start, self.start + end, (new or "").encode()), *self.set_attributes(values or {})]

    def set_content(self, markup: str) -> list[Change]:
        content = re.sub(rb"<(/?)", rb"<\1" + self._prefix, self._encode(markup))
        if self._is_empty:
            return [(self._tag_end - 2, self._tag_end, b">%b</%b>" % (content, self._name))]
        return [(self._tag_end, self._inside()[1], content)]

    def append(self, markup: str) -> list[Change]:
        if not (children := self._inside()[0]):
            return self.set_content(markup)
        _, start, end = children[-1]
        return [(end, end, self._space_before(start) + self._encode(markup).replace(b"<", b"<" + self._prefix))]

    def insert_after(self, names: Iterable[str], markup: str) -> list[Change]:
        """Below the last child that has one of the names, or else as the first child."""
        children = self._inside()[0]
        wanted = {name.encode() for name in names}
        if not children:
            return self.set_content(markup)
        offset = max((end for name, _, end in children if name in wanted), default=self._tag_end)
        return [
            (
                offset,
                offset,
                self._space_before(children[0][1]) + self._encode(markup).replace(b"<", b"<" + self._prefix),
            )
        ]

    def remove(self) -> list[Change]:
        return [(self.start - len(self._space_before(self.start)), self._inside()[2], b"")]

    def sort_children(self, order: list[str]) -> list[Change]:
        """What stands between them stays in its place."""
        children = self._inside()[0]
        ranks = {name.encode(): rank for rank, name in enumerate(order)}
        in_order = sorted(children, key=lambda child: ranks.get(child[0], len(ranks)))
        pairs = zip(children, in_order, strict=True)
        return [(old[1], old[2], self._data[new[1] : new[2]]) for old, new in pairs if old != new]

    def put_on_own_line(self, values: dict[str, str]) -> list[Change]:
        """The start tag, with double quotation marks and with these new values."""
        attrs = {match[1]: match[2][1:-1].replace(b'"', b"&quot;") for match in _ATTRIBUTE.finditer(self._tag)}
        attrs |= {name.encode(): self._encode(escape_value(value)) for name, value in values.items()}
        tag = b"<%b%b" % (self._name, b"".join(b' %b="%b"' % pair for pair in attrs.items()))
        return [(self.start, self._tag_end, b"\n" + tag + (b"/>" if self._is_empty else b">\n"))]


Operation = Callable[[Span], list[Change]]


def _tags(data: mmap.mmap, offset: int) -> Iterator[re.Match[bytes]]:
    # An unfinished finditer would keep the mapped file from being closed.
    while tag := _MARKUP.search(data, offset):
        offset = tag.end()
        if tag[2]:
            yield tag


def patch(path: Path, encoding: str, edits: Iterable[tuple[Address, Operation]], out: IO[bytes]) -> list[bool]:
    """Says which edits were made: one that touches the bytes of an earlier one is left for another time.

    The edits must be in the order of their addresses, and the encoding must extend ASCII.
    """
    made: list[bool] = []
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        taken: list[Change] = []
        ahead: list[Change] = []
        for (offset, position), operation in edits:
            starts = (tag for tag in _tags(data, offset) if not tag[1])
            span = Span(data, next(tag for index, tag in enumerate(starts) if index == position), encoding)
            changes = operation(span)
            ahead = [change for change in ahead if change[1] >= span.start - 200]
            made.append(
                not any(change[0] <= other[1] and other[0] <= change[1] for change in changes for other in ahead)
            )
            if made[-1]:
                taken += changes
                ahead += changes
        copied = 0
        for start, end, replacement in [*sorted(taken), (len(data), len(data), b"")]:
            for piece_start in range(copied, start, _PIECE):
                out.write(data[piece_start : min(piece_start + _PIECE, start)])
            out.write(replacement)
            copied = end
    return made

"""Streams an XML document as containers and records, in constant memory."""

import re
from collections.abc import Generator, Iterable, Iterator
from itertools import chain

from pemltools.core import limits
from pemltools.core.errors import FaultHandler, ReadError
from pemltools.io.node import Event, Layout, Node
from pemltools.io.node_builder import WHITE_SPACE, NodeBuilder, StartTag
from pemltools.io.prolog import Prolog
from pemltools.io.record_templates import Templates
from pemltools.io.xml_recovery import XmlRecovery

_LONGEST_TEMPLATE = 4 * limits.MIB
_LOOK_AHEAD = 256
_BYTES_OF_A_BATCH = 50_000
"""Its tags fit into the processor's cache, and into a pipe."""
_RECORD = Event.RECORD

Events = Iterator[tuple[Event, Node]]


class XmlStream:
    """Iterate once. Faults that can be read past go to `on_fault`; the others raise ReadError."""

    def __init__(self, path: object, chunks: Iterable[bytes], layout: Layout, on_fault: FaultHandler) -> None:
        chunks = iter(chunks)
        head = next(chunks, b"")
        self.prolog = Prolog(path, head, on_fault)
        self._pieces = self.prolog.byte_strings(chain([head], chunks))
        self._recovery = XmlRecovery(path, "utf-8" if self.prolog.transcoded else self.prolog.encoding, on_fault)
        self._builder = NodeBuilder(path, layout, self._recovery, on_fault)
        self._templates = Templates()
        self._templates_container: Node | None = None
        # True only while the parser is known to stand just after a record, not in a comment or half a tag.
        self._between_records = False
        self._offset = 0
        start = rf"<((?:[\w.-]+:)?(?:{'|'.join(sorted(layout.bulk)) or '(?!)'}))(?=[ \t\r\n/>])"
        self._next_record = re.compile(start)
        self._adjacent_record = re.compile(rf"[ \t\r\n]*+{start}[^<]*+")

    def __iter__(self) -> Events:
        rest = ""
        for piece in self._pieces:
            buffer = rest + piece
            consumed = yield from self._consume(buffer)
            rest = buffer[consumed:]
            self._offset += consumed
        yield from self._parse(rest, final=True)

    def start_tags(self) -> Iterator[list[StartTag]]:
        """In place of iterating. Each list is emptied when the next is asked for."""
        self._builder.only_starts(batch := list[StartTag]())
        try:
            for piece in self._pieces:
                for start in range(0, len(piece), _BYTES_OF_A_BATCH):
                    self._builder.feed(piece[start : start + _BYTES_OF_A_BATCH])
                    yield batch
                    batch.clear()
            self._builder.feed("", final=True)
        except ReadError:
            yield batch  # it may hold an earlier fault
            raise
        yield batch

    def _consume(self, buffer: str) -> Generator[tuple[Event, Node], None, int]:
        """Yield what `buffer` holds, and return how much of it is dealt with."""
        builder, recovery, templates = self._builder, self._recovery, self._templates
        position = 0
        enough = len(buffer) - _LOOK_AHEAD
        while position < enough:
            if self._between_records and (filled := templates.fill_at(buffer, position, recovery.line)):
                template, end = filled
            elif not (opening := self._adjacent_record.match(buffer, position)):
                ahead = self._next_record.search(buffer, position)
                end = ahead.start() if ahead else enough
                yield from self._parse(buffer[position:end])
                position = end
                continue
            else:
                end_tag, end = _end_of_record(buffer, opening)
                if end < 0 and len(buffer) - position < _LONGEST_TEMPLATE:
                    break
                raw = buffer[position:end] if end > 0 else buffer[position:]
                if not (self._between_records and (filled_record := templates.fill(raw, recovery.line))):
                    yield from self._parse_record(raw, end_tag, self._offset + opening.start(1) - 1)
                    position += len(raw)
                    continue
                template = filled_record
                end = position + len(raw)
            template.record.offset = self._offset + buffer.find("<", position)
            recovery.line += template.lines
            builder.skipped_lines += template.lines
            builder.skipped_bytes += end - position
            position = end
            yield _RECORD, template.record
        return position

    def _parse_record(self, raw: str, end_tag: str, offset: int) -> Events:
        builder, line, record = self._builder, self._recovery.line, None
        for event, record in self._parse(raw):
            yield event, record
        is_whole = builder.record_ended_at == self._recovery.produced - len(end_tag)
        if record is not None and record.offset == offset and is_whole and not builder.has_doctype:
            if builder.container is not self._templates_container:
                self._templates.clear()  # the same markup may mean something else in another place
                self._templates_container = builder.container
            self._templates.learn(raw, record, line)
            self._between_records = True

    def _parse(self, piece: str, final: bool = False) -> Events:
        self._between_records = False
        failure = None
        try:
            self._builder.feed(piece, final)
        except ReadError as error:
            failure = error  # what came before the fault is still worth checking
        events = self._builder.events
        self._builder.events = []
        yield from events
        if failure:
            raise failure


def _end_of_record(buffer: str, opening: re.Match[str]) -> tuple[str, int]:
    """The record's end tag, if it has one, and where it seems to end: -1 if not within `buffer`."""
    first_tag = opening[0].rstrip(WHITE_SPACE)
    if first_tag.endswith("/>"):
        return "", opening.start() + len(first_tag)
    end_tag = f"</{opening[1]}>"
    start = buffer.find(end_tag, opening.end())
    return end_tag, start + len(end_tag) if start >= 0 else -1


def tolerate_harmless(fault: ReadError) -> None:
    """A fault handler that stops at all but the faults that leave every character of the data as it is."""
    if fault.kind not in ("bom", "doctype", "garbled", "declaration"):
        raise fault

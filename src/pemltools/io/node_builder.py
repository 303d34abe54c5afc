"""Builds nodes from expat's events, within the limits, and says in plain words why XML is not well-formed."""

import re
from pyexpat import ExpatError, ParserCreate, errors

from pemltools.core import limits
from pemltools.core.errors import FaultHandler, ReadError
from pemltools.core.wording import quote
from pemltools.io.node import PARAM_TAGS, Event, Layout, Node
from pemltools.io.xml_recovery import XmlRecovery

StartTag = tuple[str, dict[str, str], int]
"""Its name as "namespace tag", its attributes and its line."""

WHITE_SPACE = " \t\r\n"
_CUT_SHORT = (
    errors.XML_ERROR_NO_ELEMENTS,
    errors.XML_ERROR_UNCLOSED_TOKEN,
    errors.XML_ERROR_PARTIAL_CHAR,
    errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
)
_EXPLANATIONS = {
    errors.XML_ERROR_INVALID_TOKEN: (
        "A character appears where XML does not allow it",
        'Look for a missing quotation mark or >. Inside a value, write < as &lt; and " as &quot;.',
    ),
    errors.XML_ERROR_DUPLICATE_ATTRIBUTE: ("An element has the same attribute twice", "Delete one of the two."),
    errors.XML_ERROR_JUNK_AFTER_DOC_ELEMENT: (
        "There is more content after the end of the document",
        "Delete it, or restore the start tag that it belongs to. XML files cannot be joined end to end.",
    ),
    errors.XML_ERROR_UNBOUND_PREFIX: (
        "A name has a prefix, such as xsi:, that is not declared",
        "Declare the prefix with an xmlns: attribute on the root element.",
    ),
    errors.XML_ERROR_MISPLACED_XML_PI: (
        "The XML declaration is not at the very start of the file",
        "Delete everything before <?xml, or delete this declaration if it is a second one.",
    ),
    errors.XML_ERROR_UNDEFINED_ENTITY: ("An entity (&name;) is not declared", "Write the character itself."),
}


class NodeBuilder:
    """Expat opens no file or URL unless it is given a handler that does, and it is given none."""

    def __init__(self, path: object, layout: Layout, recovery: XmlRecovery, on_fault: FaultHandler) -> None:
        self._path = path
        self._layout = layout
        self._recovery = recovery
        self._on_fault = on_fault
        self.events: list[tuple[Event, Node]] = []
        self.has_doctype = False
        self.skipped_lines = 0
        self.skipped_bytes = 0
        self.record_ended_at = -1
        """Expat's position at the last end of a record: its end tag, or just past an empty-element tag."""
        self._open: list[Node] = []
        self._texts: list[list[str]] = []
        self._containers = 0
        self._record_size = 0
        self._text_size = 0
        self._entities = 0
        self._shift = [0]
        self._names: dict[str, tuple[str, str]] = {}
        parser = self._parser = ParserCreate("UTF-8", " ")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        parser.StartDoctypeDeclHandler = self._doctype
        parser.EntityDeclHandler = self._entity
        parser.SkippedEntityHandler = self._skipped_entity

    def only_starts(self, into: list[StartTag]) -> None:
        """Build nothing, and list the start tags."""
        parser, append = self._parser, into.append
        parser.StartElementHandler = lambda name, attrs: append((name, attrs, parser.CurrentLineNumber))
        parser.EndElementHandler = parser.CharacterDataHandler = None

    @property
    def container(self) -> Node | None:
        return self._open[self._containers - 1] if self._containers else None

    def feed(self, piece: str, final: bool = False) -> None:
        data = self._recovery.mend(piece, final)
        try:
            self._parser.Parse(data, final)
        except ExpatError as error:
            raise self._explain(error, data) from None
        if self._recovery.produced - self._parser.CurrentByteIndex > limits.TAG_BYTES + len(data):
            raise self._past_limit(f"A tag or comment is longer than {limits.TAG_BYTES // limits.MIB} MiB")

    def line(self) -> int:
        return self._parser.CurrentLineNumber + self.skipped_lines

    def _start(self, name: str, attrs: dict[str, str]) -> None:
        if (parts := self._names.get(name)) is None:
            namespace, _, tag = name.rpartition(" ")
            parts = self._names[name] = namespace, tag
        parser = self._parser
        depth = len(self._open)
        line = parser.CurrentLineNumber + self.skipped_lines
        if depth >= limits.NESTING_DEPTH:
            raise self._past_limit(f"Elements are nested more than {limits.NESTING_DEPTH} deep")
        if depth > self._containers:
            node = Node(parts[0], parts[1], attrs, line, -1, self._shift)
            self._open[-1].children.append(node)
            self._record_size += 1
            if self._record_size > limits.RECORD_ELEMENTS:
                record = self._open[self._containers].tag
                raise self._past_limit(f"One <{record}> holds more than {limits.RECORD_ELEMENTS:,} elements")
        else:
            self._shift = [0]
            self._record_size = 0
            self._text_size = 0
            offset = self._recovery.original_offset(parser.CurrentByteIndex) + self.skipped_bytes
            node = Node(parts[0], parts[1], attrs, line, offset, self._shift)
            if not depth or node.tag in self._layout.containers:
                self._containers += 1
                self.events.append((Event.OPEN, node))
            elif node.tag in PARAM_TAGS:
                self._open[-1].children.append(node)
        self._open.append(node)
        self._texts.append([])

    def _text(self, text: str) -> None:
        if len(self._open) == self._containers:
            self._open[-1].text = self._open[-1].text or text.strip(WHITE_SPACE)
            return
        self._texts[-1].append(text)
        self._text_size += len(text)
        if self._text_size > limits.TEXT_BYTES:
            raise self._past_limit(f"One element holds more than {limits.TEXT_BYTES // limits.MIB:,} MiB of text")

    def _end(self, name: str) -> None:
        node = self._open.pop()
        texts = self._texts.pop()
        if texts:
            node.text = "".join(texts).strip(WHITE_SPACE) if node.children else "".join(texts)
        depth = len(self._open)
        if depth == self._containers:
            self.record_ended_at = self._parser.CurrentByteIndex
            self.events.append((Event.RECORD, node))
        elif depth < self._containers:
            self._containers -= 1
            self.events.append((Event.CLOSE, node))

    def _doctype(self, name: str, system_id: str | None, public_id: str | None, has_subset: int) -> None:
        self.has_doctype = True
        unread = f" It names {quote(system_id)}, which was not opened." if system_id else ""
        cause = f"The file has a DOCTYPE declaration, which this format does not use.{unread}"
        remedy = "Delete it: many readers refuse such files."
        self._on_fault(ReadError(self._path, cause, remedy, self.line(), "doctype"))

    def _entity(self, name: str, is_parameter: int, value: str | None, *_: object) -> None:
        self._entities += 1
        if value is None:
            cause = f"The entity {quote(name)} refers to another file or address. Those are never opened."
            raise ReadError(self._path, cause, "Put the text itself in the file.", self.line(), "external")
        if is_parameter or re.search(r"&(?!#|(?:amp|lt|gt|quot|apos);)", value):
            raise self._past_limit(f"The entity {quote(name)} expands to other entities; one level of expansion")
        if len(value) > limits.ENTITY_LENGTH:
            raise self._past_limit(f"The entity {quote(name)} is longer than {limits.ENTITY_LENGTH} characters")
        if self._entities > limits.ENTITY_COUNT:
            raise self._past_limit(f"The file declares more than {limits.ENTITY_COUNT} entities")

    def _skipped_entity(self, name: str, is_parameter: int) -> None:
        cause = f"The entity {quote(name)} is not declared in this file, and other files are never opened."
        raise ReadError(self._path, cause, "Put the text itself in the file.", self.line(), "external")

    def _past_limit(self, what: str) -> ReadError:
        remedy = "No real data file needs more. Check where this one came from, and export it again."
        return ReadError(self._path, f"{what}: that is the limit.", remedy, self.line(), "limit")

    def _explain(self, error: ExpatError, data: bytes) -> ReadError:
        reason = errors.messages[error.code]
        line = error.lineno + self.skipped_lines
        inside = f"<{self._open[-1].tag}>, which began on line {self._open[-1].line}" if self._open else "an element"
        if reason in _CUT_SHORT:
            remedy = "A transfer or conversion was probably interrupted. Copy or export the file again."
            cause = f"The file is truncated: it ends inside {inside}."
            return ReadError(self._path, cause, remedy, line, "truncated")
        if "amplification" in reason:
            return self._past_limit("Entities expand to more than 100 times the size of the file")
        offset = self._parser.ErrorByteIndex - (self._recovery.produced - len(data))
        near = data[offset : offset + 40].decode(errors="replace").splitlines()[:1] if offset >= 0 else []
        if reason == errors.XML_ERROR_TAG_MISMATCH:
            subject = f"</{near[0].partition('>')[0]}>" if near else "An end tag"
            cause = f"{subject} does not match {inside}."
            remedy = "Add the missing tag, or correct its spelling."
        else:
            cause, remedy = _EXPLANATIONS.get(reason, (f"The XML is not well-formed ({reason})", "Correct this line."))
            cause += f", at {quote(near[0])}." if near else "."
        return ReadError(self._path, f"{cause} Nothing after this could be read.", remedy, line, "malformed")

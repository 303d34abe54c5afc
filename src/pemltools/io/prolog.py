"""The start of an XML file: byte order mark, declaration, encoding and root element."""

import codecs
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pemltools.core.errors import FaultHandler, ReadError
from pemltools.core.wording import quote
from pemltools.io.encoding import as_text

_SIGNATURES = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (b"<\0?\0", "utf-16-le"),
    (b"\0<\0?", "utf-16-be"),
)
_DECLARATION = re.compile(r"<\?xml\s[^<>]*\?>")
_ENCODING = re.compile(r"""encoding\s*=\s*["']([^"']*)""")
_ROOT = re.compile(
    r"(?>(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*)"
    r"""<(?:([\w.-]+):)?([\w.-]+)((?>(?:"[^"]*"|'[^']*'|[^>"'])*))""",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""(?<![\w:.-])([\w:.-]++)\s*=\s*(["'])(.*?)\2""", re.DOTALL)


@dataclass(frozen=True)
class Head:
    """The first part of a file as text, for telling formats apart."""

    text: str
    name: str = ""
    root: str = ""
    namespace: str = ""
    attrs: dict[str, str] = field(default_factory=dict)

    @property
    def is_binary(self) -> bool:
        start = self.text[:1000]
        return "\0" in self.text or sum(not char.isprintable() and not char.isspace() for char in start) > 50

    @classmethod
    def of(cls, head: bytes, name: str) -> "Head":
        # XML may be UTF-16 without a byte order mark.
        text = head.decode(wide, "replace").lstrip("\ufeff") if (wide := wide_encoding(head)) else as_text(head)
        root = _ROOT.match(text)
        # Stray text before the root is a fault of the XML, which the parser will point to.
        if not root and re.match(r"\s*<[?!]|.{0,1000}?<\?xml\s", text, re.DOTALL):
            start = re.search(r"<[A-Za-z]", text)
            root = _ROOT.match(text, start.start()) if start else None
        if not root:
            return cls(text, name)
        attrs = {key: value for key, _, value in _ATTRIBUTE.findall(root[3])}
        return cls(text, name, root[2], attrs.get(f"xmlns:{root[1]}" if root[1] else "xmlns", ""), attrs)


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 with its byte order, if the first bytes say so."""
    return next((name for signature, name in _SIGNATURES if head.startswith(signature)), None)


def count_lines(text: str) -> int:
    """Line ends in `text`, be they LF, CR LF or CR."""
    feeds = text.count("\n")
    return feeds + text.count("\r") - text.count("\r\n") if "\r" in text else feeds


class Prolog:
    """Settles the encoding of a document, and reports where its start contradicts itself."""

    def __init__(self, path: object, head: bytes, on_fault: FaultHandler) -> None:
        self._path, self._on_fault = path, on_fault
        wide = wide_encoding(head)
        text = head[:8192].decode(wide or "utf-8", "replace").removeprefix("\ufeff")
        blank = text[: len(text) - len(text.lstrip(" \t\r\n"))]
        declaration = _DECLARATION.match(text, len(blank))
        self._declaration_is_late = bool(blank and declaration)
        if self._declaration_is_late:
            cause = "There is white space before the XML declaration, which must be the very first thing in the file."
            self._fault("declaration", cause, "Delete everything before <?xml.", 1 + count_lines(blank))
        stated = _ENCODING.search(declaration[0]) if declaration else None
        self.encoding = self._settle(head, wide, stated[1] if stated else None)
        self.transcoded = self.encoding != "utf-8" and (wide is not None or _is_multibyte(self.encoding))
        """Whether the stream is converted to UTF-8, so that offsets no longer count the file's own bytes."""

    def _settle(self, head: bytes, wide: str | None, stated: str | None) -> str:
        marked = wide or ("utf-8" if head.startswith(codecs.BOM_UTF8) else None)
        if marked == "utf-8":
            cause = "The file starts with a UTF-8 byte order mark. XML allows it, but some readers stop at it."
            self._fault("bom", cause, "Save the file as UTF-8 without a byte order mark (BOM).")
        if stated is None:
            return marked or "utf-8"
        try:
            declared = codecs.lookup(stated).name
            is_narrow = b"<?xml version".decode(declared, "replace") == "<?xml version"
        except (LookupError, ValueError):
            cause = f"The file declares the encoding {quote(stated)}, which does not exist."
            self._fault("encoding", cause, 'Save the file as UTF-8 and declare encoding="UTF-8".')
            return marked or "utf-8"
        if marked.startswith(declared) if marked else is_narrow:
            return marked or declared
        actual = marked.removesuffix("-le").removesuffix("-be").upper() if marked else "an 8-bit encoding"
        cause = f"The file declares the encoding {quote(stated)}, but it is saved in {actual}."
        self._fault("encoding", cause, 'Save the file as UTF-8 and declare encoding="UTF-8".')
        return marked or "utf-8"

    def _fault(self, kind: str, cause: str, remedy: str, line: int = 1) -> None:
        self._on_fault(ReadError(self._path, cause, remedy, line, kind))

    def byte_strings(self, chunks: Iterable[bytes]) -> Iterator[str]:
        """The document in an encoding that extends ASCII, one character for each byte."""
        first = True
        for chunk in self._as_utf8(chunks) if self.transcoded else chunks:
            text = chunk.decode("latin-1")
            if first and self._declaration_is_late:
                text = _DECLARATION.sub(lambda match: re.sub(r"\S", " ", match[0]), text, count=1)
            first = False
            yield text

    def _as_utf8(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self.encoding)()
        line = 1
        for chunk in chunks:
            try:
                text = decoder.decode(chunk)
            except UnicodeDecodeError as error:
                line += count_lines(error.object[: error.start].decode(self.encoding, "replace"))
                cause = f"Some bytes are not valid {self.encoding.upper()}, the file's encoding."
                raise ReadError(self._path, cause, "Save the file again as UTF-8.", line, "encoding") from None
            line += text.count("\n")
            yield text.encode("utf-8", "replace")


def _is_multibyte(encoding: str) -> bool:
    decoder = codecs.getincrementaldecoder(encoding)
    return any(not decoder("replace").decode(bytes([byte])) for byte in range(256))

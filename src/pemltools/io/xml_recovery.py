"""Gets the XML parser past faults that leave the meaning clear: stray ampersands, control characters, wrong bytes."""

import re
from collections import deque

from pemltools.core.errors import FaultHandler, ReadError
from pemltools.core.wording import quote
from pemltools.io.prolog import count_lines

_CLOSERS = {"<!--": "-->", "<![CDATA[": "]]>", "<?": "?>"}
_NOTABLE = re.compile(
    r"<!--|<!\[CDATA\[|<\?|<!DOCTYPE|-->|\]\]>|\?>"
    r"|&(?!(?:amp|lt|gt|quot|apos);)(?:#?\w{1,32};)?|[\x00-\x08\x0b\x0c\x0e-\x1f]|[\x80-\xff]+",
    re.ASCII,
)
_ORDINARY = bytes(set(range(0x20, 0x80)) - set(b"&!?")) + b"\t\r\n"
_UNFINISHED = re.compile(r"(?:&#?\w*|[\xc0-\xff][\x80-\xbf]{0,2}|\r|--?|\]\]?|\?|<[!\[A-Z-]{0,8})\Z", re.ASCII)
_CHARACTER_REFERENCE = re.compile(r"&#(?:x([0-9a-fA-F]+)|([0-9]+));")
_BOM = "\xef\xbb\xbf"


class XmlRecovery:
    """Turns consecutive pieces of a document, one character for each byte, into UTF-8."""

    def __init__(self, path: object, encoding: str, on_fault: FaultHandler) -> None:
        self._path, self._encoding, self._on_fault = path, encoding, on_fault
        self.line = 1
        """The line on which the next piece starts."""
        self.produced = 0
        self._held = ""
        self._closer = ""
        self._has_doctype = False
        self._growths: deque[tuple[int, int]] = deque()
        self._growth = 0

    def mend(self, piece: str, final: bool = False) -> bytes:
        text, self._held = self._held + piece, ""
        if not final and not text.endswith(">") and (tail := _UNFINISHED.search(text, max(0, len(text) - 36))):
            text = text[: tail.start()]
            self._held = tail[0]
        mended = text.encode("latin-1")
        if self._closer or mended.translate(None, _ORDINARY):
            mended = self._mend_notable(text).encode("latin-1")
        else:
            self.line += count_lines(text)
        self.produced += len(mended)
        return mended

    def original_offset(self, offset: int) -> int:
        """Where a byte of the output was in the input. Offsets must be asked for in rising order."""
        while self._growths and self._growths[0][0] < offset:
            self._growth += self._growths.popleft()[1]
        return offset - self._growth

    def _mend_notable(self, text: str) -> str:
        parts: list[str] = []
        position, produced = 0, self.produced
        for match in _NOTABLE.finditer(text):
            before = text[position : match.start()]
            self.line += count_lines(before)
            replacement = self._replacement(match)
            produced += len(before)
            if growth := len(replacement) - len(match[0]):
                self._growths.append((produced, growth))
            produced += len(replacement)
            parts += (before, replacement)
            position = match.end()
        self.line += count_lines(text[position:])
        return "".join(parts) + text[position:]

    def _replacement(self, match: re.Match[str]) -> str:
        fault = match[0]
        if fault[0] >= "\x80":
            is_bom = fault == _BOM and self.produced == match.start() == 0
            return fault if is_bom else self._recoded(fault.encode("latin-1")).encode().decode("latin-1")
        if fault[0] < " ":
            return self._control(f"the control character 0x{ord(fault):02X}")
        if self._closer:
            self._closer = "" if fault == self._closer else self._closer
        elif fault[0] == "&":
            return self._reference(match)
        else:
            self._closer = _CLOSERS.get(fault, "")
            self._has_doctype |= fault == "<!DOCTYPE"
        return fault

    def _reference(self, match: re.Match[str]) -> str:
        reference = match[0]
        if number := _CHARACTER_REFERENCE.fullmatch(reference):
            code = int(number[1], 16) if number[1] else int(number[2])
            is_legal = code in (9, 10, 13) or 0x20 <= code < 0xD800 or 0xE000 <= code <= 0x10FFFF
            return (
                reference if is_legal and code not in (0xFFFE, 0xFFFF) else self._control(f"the character {reference}")
            )
        if self._has_doctype and reference != "&":
            return reference  # the parser knows which entities are declared
        around = re.split(r'["<>\r\n]', match.string[match.start() : match.start() + 20])[0]
        cause = f"An & is not escaped, in {quote(around)}."
        self._fault(
            "ampersand", cause, "Write & as &amp;, and write other characters as themselves, not by their HTML names."
        )
        return "&amp;" + reference[1:]

    def _control(self, what: str) -> str:
        remedy = "Replace it with a space. It often comes from merged FASTA headers."
        self._fault("control-character", f"The text holds {what}, which XML forbids.", remedy)
        return " "

    def _recoded(self, run: bytes) -> str:
        try:
            text = run.decode(self._encoding)
        except UnicodeDecodeError as error:
            text = run.decode("cp1252", "replace")
            self._fault(
                "encoding",
                f"The byte 0x{run[error.start]:02X} is not valid {self._encoding.upper()}, the file's encoding. "
                f"In Latin-1 or Windows-1252 it would be {quote(text[error.start])}.",
                'Save the file as UTF-8, or declare the encoding it has, such as encoding="ISO-8859-1".',
            )
            return text
        if self._encoding in ("iso8859-1", "cp1252") and "\ufffd" not in (meant := run.decode("utf-8", "replace")):
            cause = f"The text {quote(text)} looks like {quote(meant)} saved as UTF-8 under another declared encoding."
            self._fault("garbled", cause, 'If so, declare encoding="UTF-8".')
        return text

    def _fault(self, kind: str, cause: str, remedy: str) -> None:
        self._on_fault(ReadError(self._path, cause, remedy, self.line, kind))

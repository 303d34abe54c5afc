"""What the checks of an index and a checksum at the end of an XML file share."""

import hashlib
import re
from contextlib import closing

from pemltools.core.wording import plural, quote
from pemltools.io.node import Node
from pemltools.io.source import Source
from pemltools.model.values import to_int
from pemltools.validation.engine import fixes
from pemltools.validation.engine.check import Check
from pemltools.validation.engine.rules import Rule

REINDEX = "Rewrite the index and the checksum."
WAS_EDITED = f"The file was edited, or its line ends were changed. {REINDEX}"
HAS_CHANGED = f"The file changed after it was written. If that was intended: {REINDEX}"
IS_UNGUARDED = f"The data is usable, but damage would go unnoticed. {REINDEX}"


class IndexCheck(Check):
    def check_offset(self, rule: Rule, node: Node, subject: str, actual: int) -> None:
        stated = to_int(node.text)
        if stated is not None and stated != actual:
            error = f"{plural(abs(actual - stated), 'byte')} too {'small' if stated < actual else 'large'}"
            message = f"{subject} is {stated}, but the element starts at byte {actual}: {error}."
            self.report(rule, node, message, node.tag, fix=fixes.set_text(node, str(actual)))

    def is_only_space(self, start: int, end: int) -> bool:
        """Whether an offset points at the indentation of its element."""
        content, position = b"", 0
        for chunk in self.quiet_source.chunks() if 0 < end - start < 64 else ():
            content += chunk[max(start - position, 0) : max(end - position, 0)]
            position += len(chunk)
        return content.isspace()

    def check_sha1(self, wrong: Rule, placeholder: Rule, node: Node, has_exact_offsets: bool) -> None:
        stated = node.text.strip()
        if not re.fullmatch("[0-9a-fA-F]{40}", stated) or len(set(stated)) == 1:
            # Hashing the file is needed only to mend it.
            actual = self._sha1_through_tag(node.offset) if self.context.edits is not None else ""
            fix = fixes.set_text(node, actual) if has_exact_offsets else None
            self.report(placeholder, node, f"The {node.tag} is {quote(stated)}, which is not a SHA-1.", fix=fix)
        elif has_exact_offsets and stated.lower() != (actual := self._sha1_through_tag(node.offset)):
            message = f"The {node.tag} is {stated}, but the file's SHA-1 is {actual}."
            self.report(wrong, node, message, fix=fixes.set_text(node, actual))

    @property
    def quiet_source(self) -> Source:
        """For a further reading, which is no progress."""
        return Source(self.context.source.path, self.context.source.member)

    def _sha1_through_tag(self, offset: int) -> str:
        """The SHA-1 of the file up to and including the tag that starts at `offset`."""
        digest = hashlib.sha1(usedforsecurity=False)
        with closing(self.quiet_source.chunks()) as chunks:
            for chunk in chunks:
                end = chunk.find(b">", max(offset, 0)) + 1
                digest.update(chunk[:end] if end else chunk)
                if end:
                    break
                offset -= len(chunk)
        return digest.hexdigest()

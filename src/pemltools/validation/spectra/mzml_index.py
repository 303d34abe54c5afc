"""mzML: the index and the checksum."""

import hashlib
import re
from contextlib import closing
from operator import methodcaller

from pemltools.core.wording import plural, quote
from pemltools.io.node import Node
from pemltools.io.output import escape_value
from pemltools.io.source import Source
from pemltools.model.values import to_int
from pemltools.validation import fixes, rules
from pemltools.validation.check import Check, Context, Plan, on
from pemltools.validation.fixes import Fix
from pemltools.validation.rules import Rule

_REINDEX = "Write the index and the checksum anew."
WRONG_OFFSET = rules.content.error(
    "MZML-010", "An offset in the index is wrong.", f"The file was edited, or its line ends were changed. {_REINDEX}"
)
INDEX_MISMATCH = rules.content.error(
    "MZML-011", "The index and the run list different spectra.", "Write the index anew."
)
WRONG_CHECKSUM = rules.content.error(
    "MZML-012",
    "The checksum is not the file's SHA-1.",
    f"The file changed after it was written. If you meant that: {_REINDEX}",
)
PLACEHOLDER_CHECKSUM = rules.content.warning(
    "MZML-013", "The checksum is a placeholder.", f"The data is usable, but damage would go unnoticed. {_REINDEX}"
)
OFFSET_AT_WHITE_SPACE = rules.content.warning(
    "MZML-015",
    "indexListOffset points at the white space before the index.",
    f"Readers skip that. To be exact: {_REINDEX}",
)
NOT_CHECKED = rules.content.unchecked(
    "MZML-014", "The index of a file in UTF-16 or a multi-byte encoding is not checked.", "Save indexed mzML as UTF-8."
)


class MzmlIndex(Check, formats=("mzml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._is_indexed = context.head.root == "indexedmzML" and context.has_exact_offsets
        self._unlisted: dict[str, dict[str, int]] = {"spectrum": {}, "chromatogram": {}}
        """The offsets of the elements that the index has not named yet."""
        self._offsets: dict[str, dict[str, int]] = {"spectrum": {}, "chromatogram": {}}
        """Those of all elements, but only for a repair."""
        self._duplicates: set[str] = set()
        self._list_offset: int | None = None

    def start(self, node: Node, path: str, plan: Plan) -> None:
        if path == "/indexedmzML" and not self._is_indexed:
            plan.report(NOT_CHECKED, node, "The index and the checksum were not checked, because of the encoding.")

    @on("spectrum", "chromatogram")
    def remember(self, node: Node) -> None:
        if self.context.edits is not None:
            self._offsets[node.tag][node.attrs.get("id", "")] = node.offset
        if (
            self._is_indexed
            and self._unlisted[node.tag].setdefault(node.attrs.get("id", ""), node.offset) != node.offset
        ):
            self._duplicates.add(node.attrs.get("id", ""))

    @on("offset")
    def entry(self, node: Node) -> None:
        kind, name = self.context.containers[-1].attrs.get("name", ""), node.attrs.get("idRef")
        if not self._is_indexed or kind not in self._unlisted or name is None:
            return
        actual = self._unlisted[kind].pop(name, None)
        if name in self._duplicates:
            return
        if actual is None:
            message = f"The index lists the {kind} {quote(name)}, which is not in the file, or lists it twice."
            self.report(INDEX_MISMATCH, node, message, "extra", fix=fixes.remove(node, "stray"))
        elif node.text != str(actual):
            self._offset(node, f"The offset of {kind} {quote(name)}", actual)

    @on("indexList")
    def whole_index(self, node: Node) -> None:
        self._list_offset = node.offset if self._is_indexed else None
        for kind, names in self._unlisted.items():
            if names:
                message = f"The index lacks {plural(len(names), f'{kind} id')}, from {quote(next(iter(names)))} on."
                self.report(
                    INDEX_MISMATCH, node, message, kind, fix=None if self._duplicates else self._new_index(node)
                )

    def _new_index(self, node: Node) -> Fix:
        lists = {kind: offsets for kind, offsets in self._offsets.items() if offsets}
        markup = "".join(
            f'\n<index name="{kind}">\n'
            + "".join(f'<offset idRef="{escape_value(id)}">{offset}</offset>\n' for id, offset in offsets.items())
            + "</index>\n"
            for kind, offsets in lists.items()
        )
        return Fix("The index is written anew.", methodcaller("set_content", markup))

    @on("indexListOffset")
    def list_offset(self, node: Node) -> None:
        if (actual := self._list_offset) is None:
            return
        stated = to_int(node.text) or 0
        is_harmless = 0 < actual - stated < 64 and _bytes_between(self.context.source, stated, actual).isspace()
        self._offset(node, "The indexListOffset", actual, OFFSET_AT_WHITE_SPACE if is_harmless else WRONG_OFFSET)

    def _offset(self, node: Node, subject: str, actual: int, rule: Rule = WRONG_OFFSET) -> None:
        stated = to_int(node.text)
        if stated is not None and stated != actual:
            error = f"{plural(abs(actual - stated), 'byte')} too {'small' if stated < actual else 'large'}"
            message = f"{subject} is {stated}, but the element starts at byte {actual}: {error}."
            self.report(rule, node, message, node.tag, fix=fixes.set_text(node, str(actual)))

    @on("fileChecksum")
    def checksum(self, node: Node) -> None:
        stated = node.text.strip()
        if not re.fullmatch("[0-9a-fA-F]{40}", stated) or len(set(stated)) == 1:
            # Hashing the file is needed only to mend it.
            actual = _sha1_through_tag(self.context.source, node.offset) if self.context.edits is not None else ""
            fix = fixes.set_text(node, actual) if self._is_indexed else None
            self.report(
                PLACEHOLDER_CHECKSUM, node, f"The fileChecksum is {quote(stated)}, which is not a SHA-1.", fix=fix
            )
        elif self._is_indexed and stated.lower() != (actual := _sha1_through_tag(self.context.source, node.offset)):
            self.report(
                WRONG_CHECKSUM,
                node,
                f"The fileChecksum is {stated}, but the file's SHA-1 is {actual}.",
                fix=fixes.set_text(node, actual),
            )


def _bytes_between(source: Source, start: int, end: int) -> bytes:
    found, position = b"", 0
    for chunk in Source(source.path, source.member).chunks():
        found += chunk[max(start - position, 0) : max(end - position, 0)]
        position += len(chunk)
    return found


def _sha1_through_tag(source: Source, offset: int) -> str:
    """The SHA-1 of the file up to and including the tag that starts at `offset`."""
    digest = hashlib.sha1(usedforsecurity=False)
    with closing(Source(source.path, source.member).chunks()) as chunks:
        for chunk in chunks:
            end = chunk.find(b">", max(offset, 0)) + 1
            digest.update(chunk[:end] if end else chunk)
            if end:
                break
            offset -= len(chunk)
    return digest.hexdigest()

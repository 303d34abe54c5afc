"""mzXML: the index and the checksum."""

from collections import Counter
from functools import cached_property
from operator import methodcaller

from pemltools.core.wording import plural
from pemltools.formats.spectra.mzxml.reader import locate
from pemltools.io.node import Node
from pemltools.model.values import to_int
from pemltools.validation.common import offsets
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Context, on
from pemltools.validation.engine.fixes import Fix

WRONG_OFFSET = rules.content.error("MZXML-010", "An offset in the index is wrong.", offsets.WAS_EDITED)
INDEX_MISMATCH = rules.content.error("MZXML-011", "The index and the run list different scans.", offsets.REINDEX)
WRONG_CHECKSUM = rules.content.error("MZXML-012", "The checksum is not the file's SHA-1.", offsets.HAS_CHANGED)
PLACEHOLDER_CHECKSUM = rules.content.warning("MZXML-013", "The checksum is a placeholder.", offsets.IS_UNGUARDED)
NOT_CHECKED = rules.content.unchecked(
    "MZXML-014", "The index of a file in UTF-16 or a multi-byte encoding is not checked.", "Save it as UTF-8."
)
_INDENT = 16


class MzxmlIndex(offsets.IndexCheck, formats=("mzxml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._listed: set[int] = set()
        self._index_offset: int | None = None
        self._points_at_indents: bool | None = None

    @cached_property
    def _scans(self) -> dict[int, int | None]:
        """The offset of each; None for a number that two have. They may be nested, so the bytes are searched."""
        offsets = [(int(id.removeprefix("scan=")), offset) for id, offset in locate(self.quiet_source)]
        counts = Counter(number for number, _ in offsets)
        return {number: offset if counts[number] == 1 else None for number, offset in offsets}

    @on("offset")
    def entry(self, node: Node) -> None:
        number = to_int(node.attrs.get("id"))
        is_of_scans = self.context.containers[-1].attrs.get("name") == "scan"
        if not self.context.has_exact_offsets or not is_of_scans or number is None:
            return
        if number not in self._scans or (number in self._listed and self._scans[number]):
            message = f"The index lists scan {number}, which is not in the file, or lists it twice."
            self.report(INDEX_MISMATCH, node, message, "extra", fix=fixes.remove(node, "stray"))
        elif (actual := self._scans[number]) and not self._is_at_indent(node, actual):
            self.check_offset(WRONG_OFFSET, node, f"The offset of scan {number}", actual)
        self._listed.add(number)

    def _is_at_indent(self, node: Node, actual: int) -> bool:
        """Some converters point at the start of the line, for all scans alike, and readers skip the white space."""
        if not 0 < actual - (stated := to_int(node.text) or 0) <= _INDENT:
            return False
        if self._points_at_indents is None:
            self._points_at_indents = self.is_only_space(stated, actual)
        return self._points_at_indents

    @on("index")
    def whole_index(self, node: Node) -> None:
        if not self.context.has_exact_offsets:
            self.report(NOT_CHECKED, node, "The index and the checksum were not checked, because of the encoding.")
        elif node.attrs.get("name") == "scan":
            self._index_offset = node.offset
            if lacking := [number for number in self._scans if number not in self._listed]:
                markup = "".join(f'\n<offset id="{number}">{offset}</offset>' for number, offset in self._scans.items())
                fix = Fix("The index is rewritten.", methodcaller("set_content", f"{markup}\n"))
                message = f"The index lacks {plural(len(lacking), 'scan')}, starting with {lacking[0]}."
                self.report(INDEX_MISMATCH, node, message, "lacking", fix=fix if all(self._scans.values()) else None)

    @on("indexOffset")
    def index_offset(self, node: Node) -> None:
        if (actual := self._index_offset) and not self.is_only_space(to_int(node.text) or 0, actual):
            self.check_offset(WRONG_OFFSET, node, "The indexOffset", actual)

    @on("sha1")
    def checksum(self, node: Node) -> None:
        self.check_sha1(WRONG_CHECKSUM, PLACEHOLDER_CHECKSUM, node, self.context.has_exact_offsets)

"""mzML: the index and the checksum."""

from operator import methodcaller

from pemltools.core.wording import plural, quote
from pemltools.io.node import Node
from pemltools.io.xml_text import escape_value
from pemltools.model.values import to_int
from pemltools.validation.common import offsets
from pemltools.validation.engine import fixes, rules
from pemltools.validation.engine.check import Context, Plan, on
from pemltools.validation.engine.fixes import Fix

WRONG_OFFSET = rules.content.error("MZML-010", "An offset in the index is wrong.", offsets.WAS_EDITED)
INDEX_MISMATCH = rules.content.error("MZML-011", "The index and the run list different spectra.", "Rewrite the index.")
WRONG_CHECKSUM = rules.content.error("MZML-012", "The checksum is not the file's SHA-1.", offsets.HAS_CHANGED)
PLACEHOLDER_CHECKSUM = rules.content.warning("MZML-013", "The checksum is a placeholder.", offsets.IS_UNGUARDED)
OFFSET_AT_WHITE_SPACE = rules.content.warning(
    "MZML-015",
    "indexListOffset points at the white space before the index.",
    f"Other programs skip the white space. To be exact: {offsets.REINDEX}",
)
NOT_CHECKED = rules.content.unchecked(
    "MZML-014", "The index of a file in UTF-16 or a multi-byte encoding is not checked.", "Save indexed mzML as UTF-8."
)


class MzmlIndex(offsets.IndexCheck, formats=("mzml",)):
    counts_as_form = True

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
        kind = self.context.containers[-1].attrs.get("name", "")
        name = node.attrs.get("idRef")
        if not self._is_indexed or kind not in self._unlisted or name is None:
            return
        actual = self._unlisted[kind].pop(name, None)
        if name in self._duplicates:
            return
        if actual is None:
            message = f"The index lists the {kind} {quote(name)}, which is not in the file, or lists it twice."
            self.report(INDEX_MISMATCH, node, message, "extra", fix=fixes.remove(node, "stray"))
        elif node.text != str(actual):
            self.check_offset(WRONG_OFFSET, node, f"The offset of {kind} {quote(name)}", actual)

    @on("indexList")
    def whole_index(self, node: Node) -> None:
        self._list_offset = node.offset if self._is_indexed else None
        for kind, names in self._unlisted.items():
            if names:
                message = (
                    f"The index lacks {plural(len(names), f'{kind} id')}, starting with {quote(next(iter(names)))}."
                )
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
        return Fix("The index is rewritten.", methodcaller("set_content", markup))

    @on("indexListOffset")
    def list_offset(self, node: Node) -> None:
        if (actual := self._list_offset) is None:
            return
        rule = OFFSET_AT_WHITE_SPACE if self.is_only_space(to_int(node.text) or 0, actual) else WRONG_OFFSET
        self.check_offset(rule, node, "The indexListOffset", actual)

    @on("fileChecksum")
    def checksum(self, node: Node) -> None:
        self.check_sha1(WRONG_CHECKSUM, PLACEHOLDER_CHECKSUM, node, self._is_indexed)

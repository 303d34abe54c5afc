"""The files that a PEML document refers to."""

from pemltools.core.errors import ReadError
from pemltools.core.wording import quote
from pemltools.formats.experiment.peml import located, sha256_of
from pemltools.io.node import Node
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, on

UNLINKED = rules.content.warning(
    "PEML-020", "A file is not linked to any analyte.", "Fix the cause, and run pemltools gel import or peml add again."
)
MISSING = rules.cross_file.warning(
    "PEML-021",
    "A file is not where the document says.",
    "Correct its location, which is relative to the document's folder.",
)
CHANGED = rules.cross_file.error(
    "PEML-022", "A file is not the one that was attached.", "Restore it, or attach it again if the change is intended."
)
NOT_FOLLOWING = frozenset({MISSING.code, CHANGED.code})
"""With these ignored, no file that a document names is opened."""


class Files(Check, formats=("peml",)):
    @on("DataFile")
    def file(self, node: Node) -> None:
        get = node.attrs.get
        document = self.context.source.stands_for or self.context.source
        name = quote(get("location", ""))
        if reason := get("unlinked"):
            self.report(UNLINKED, node, f"{name}: {reason}", name)
        if not get("sha256") or document.member or self.context.options.ignore >= NOT_FOLLOWING:
            return
        try:
            if not (source := located(document.path.parent, get("location", ""), get("member"))):
                self.report(MISSING, node, f"{name} is not there, so its checksum was not compared.")
            elif sha256_of(source) != get("sha256"):
                self.report(CHANGED, node, f"{name} does not have the checksum that the document gives.", name)
        except ReadError as error:
            self.report(CHANGED, node, f"{name}: {error.cause}", name)

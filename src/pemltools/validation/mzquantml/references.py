"""mzQuantML: the structure, what each reference points at, and the shape of the tables of values."""

from collections.abc import Collection
from functools import partial

from pemltools.core.wording import listing, plural, quote
from pemltools.formats.base.contracts import Detected
from pemltools.formats.standards.mzquantml import LAYOUT
from pemltools.io.node import PARAM_TAGS, Node
from pemltools.io.source import Source
from pemltools.validation.engine import rules
from pemltools.validation.engine.check import Check, Context, Plan, on
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.validators import validates
from pemltools.validation.engine.xml_documents import check_document

WRONG_REFERENCE = rules.schema.error(
    "MZQ-001", "A reference matches no id of the right element.", "Correct it, or add the element that it means."
)
WRONG_ROW = rules.content.error(
    "MZQ-002", "A row has more or fewer values than its layer has columns.", "Write null for a value that is missing."
)
SECOND_ROW = rules.schema.error("MZQ-003", "A layer has two rows for one object.", "Delete one.")

# By attribute, or by the tag of an element whose text refers. Empty for any element.
_TARGETS = {
    "cvRef": "Cv",
    "contact_ref": "Person Organization",
    "organization_ref": "Organization",
    "analysisSoftware_ref": "Software",
    "software_ref": "Software",
    "methodFile_ref": "MethodFile",
    "searchDatabase_ref": "SearchDatabase",
    "identificationFile_ref": "IdentificationFile",
    "IdentificationFile_refs": "IdentificationFile",
    "rawFilesGroup_ref": "RawFilesGroup",
    "rawFile_ref": "RawFile",
    "assay_refs": "Assay",
    "Assay_refs": "Assay",
    "numerator_ref": "Assay StudyVariable",
    "denominator_ref": "Assay StudyVariable",
    "protein_ref": "Protein",
    "PeptideConsensus_refs": "PeptideConsensus",
    "feature_ref": "Feature",
    "Feature_refs": "Feature",
    "InputObject_refs": "",
    "OutputObject_refs": "",
}


@validates("mzquantml")
def validate_mzquantml(source: Source, detected: Detected, options: Options, collector: Collector) -> None:
    check_document(source, detected, options, collector, LAYOUT, "mzquantml-1.0")


class References(Check, formats=("mzquantml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._tags: dict[str, str] = {}
        """By id."""
        self._open: dict[tuple[str, Collection[str]], tuple[str, int]] = {}
        """The name and line of the first reference to each id that is not known yet."""
        self._width: int | None = None
        self._rows: set[str] = set()

    def start(self, node: Node, path: str, plan: Plan) -> None:
        if "id" in node.attrs:
            plan.call(self._define, node)
        targets = {name: _TARGETS[name] for name in (*node.attrs, node.tag) if name in _TARGETS}
        steps = path.split("/")
        if node.tag == "Row" and "object_ref" in node.attrs and len(steps) > 4:
            targets["object_ref"] = steps[2].removesuffix("List")
        elif node.tag == "ColumnIndex":
            targets[node.tag] = steps[-2].removeprefix("MS2").removesuffix("QuantLayer")
        for name, tags in targets.items():
            if not (node.tag in PARAM_TAGS and self._tags.get(node.attrs[name]) == tags):
                plan.call(partial(self._refer, name, tuple(tags.split())), node)

    def _define(self, node: Node) -> None:
        self._tags.setdefault(node.attrs["id"], node.tag)

    def _refer(self, name: str, tags: Collection[str], node: Node) -> None:
        for id in node.attrs.get(name, node.text).split():
            if self._tags.get(id) not in tags:
                self._open.setdefault((id, tags), (name, node.line))

    @on("ColumnIndex", "ColumnDefinition")
    def columns(self, node: Node) -> None:
        self._width = len(node.children) or len(node.text.split())
        self._rows = set()

    @on("Row")
    def row(self, node: Node) -> None:
        id = node.attrs.get("object_ref", "")
        count = len(node.text.split())
        if self._width and count != self._width:
            message = f"The row of {quote(id)} has {plural(count, 'value')} for {plural(self._width, 'column')}."
            self.report(WRONG_ROW, node, message)
        if id in self._rows:
            self.report(SECOND_ROW, node, f"The layer has a second row for {quote(id)}.")
        self._rows.add(id)

    def finish(self) -> None:
        for (id, tags), (name, line) in self._open.items():
            if (target := self._tags.get(id)) is None or (tags and target not in tags):
                wanted = listing(f"<{tag}>" for tag in tags) or "element"
                what = f"is a <{target}>, not a {wanted}" if target else f"matches no {wanted} in this file"
                self.context.collector.report(WRONG_REFERENCE, line, f"In {name}, {quote(id)} {what}.", name)

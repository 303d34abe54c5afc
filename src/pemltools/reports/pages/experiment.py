"""The page of a PEML document. Its stylesheet gets the schema's labels and units."""

from collections.abc import Mapping
from io import BytesIO

from lxml import etree

from pemltools.core.notes import Notes
from pemltools.formats.experiment.peml import write_peml
from pemltools.model.documents.peml import PEML
from pemltools.reports.pages.parts import part
from pemltools.reports.pages.stylesheets import page
from pemltools.schema.guide import guide


def experiment_page(document: PEML, name: str, params: Mapping[str, object]) -> bytes:
    write_peml(document, content := BytesIO(), Notes())
    tree = etree.fromstring(content.getvalue(), etree.XMLParser(huge_tree=True))
    labels = [part("label", of=tag, text=kind.label) for tag, kind in guide().items()]
    for tag, kind in guide().items():
        labels += (part("label", of=f"{tag}/{f.name}", text=f.label, unit=f.unit) for f in kind.fields)
    title = next((experiment.name for experiment in document.experiments if experiment.name), name)
    tree.append(part("prepared", *labels, title=title, about=f"Experiment, PEML {document.version}"))
    return page(tree, "peml.xsl", params)

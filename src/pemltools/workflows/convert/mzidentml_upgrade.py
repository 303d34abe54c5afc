"""From mzIdentML to the same or a later version by stylesheets, which keep ids and all else as they are."""

import shutil
from itertools import pairwise
from pathlib import Path

from lxml import etree

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.core.wording import plural
from pemltools.formats.base.detection import detect
from pemltools.formats.base.locations import as_uri
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.standards.mzidentml.layout import LAYOUT
from pemltools.io.output import atomic_output
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.io.xslt import transformed_tree
from pemltools.model.documents.writer import DECLARATION
from pemltools.validation.engine.findings import Finding, Layer
from pemltools.vocab.modifications import is_of_first_residue
from pemltools.workflows.analysis.output_check import WINDOWS_PATH, errors_in

_VERSIONS = ("1.0", "1.1", "1.2", "1.3")
_LARGEST = 300_000_000
"""Bytes. A stylesheet needs the whole tree, at some twenty times that in memory."""


def upgrade(source: Source, output: Path, version: str, force: bool, notes: Notes) -> bool:
    """Write the output if that gives a valid one. Otherwise the caller has to build the document anew."""

    steps = _VERSIONS[_VERSIONS.index(detect(source).version[:3]) : _VERSIONS.index(version) + 1]
    if not steps or source.size * (1 if source.is_plain else 15) > _LARGEST:
        return False
    if errors := [error for error in errors_in(source) if error.code != WINDOWS_PATH and error.layer is not Layer.XML]:
        notes.warn(_rebuilt("The source is wrong", errors))
        return False
    names = [f"upgrade/mzidentml-{old}-to-{new}.xsl" for old, new in pairwise(steps)]
    upgrade_notes = Notes()
    try:
        tree = transformed_tree(
            source, iter(xml_events(source, LAYOUT, Reading(source, notes=upgrade_notes).xml_fault)), names
        )
    except ReadError:
        return False
    for element in tree.iter("{*}SourceFile", "{*}SearchDatabase", "{*}SpectraData"):
        if (location := element.get("location", "")) != as_uri(location):
            element.set("location", as_uri(location))
            upgrade_notes.detail("A path was respelled as a URI.")
    _move_to_the_terminus(tree)
    tree = _in_default_namespace(tree)
    etree.indent(tree, " ")
    with Scratch() as folder:
        draft = Path(folder, "draft.mzid")
        draft.write_bytes(DECLARATION.encode() + etree.tostring(tree, encoding="utf-8") + b"\n")
        if errors := errors_in(Source(draft)):
            notes.warn(_rebuilt(f"The source breaks rules of mzIdentML {version}", errors))
            return False
        with atomic_output(output, force) as file, draft.open("rb") as content:
            shutil.copyfileobj(content, file)
    notes.absorb(upgrade_notes)
    return True


def _move_to_the_terminus(tree: "etree._Element") -> None:
    """Readers drop a pyro-Glu that has the location 1."""
    for modification in tree.iterfind("{*}SequenceCollection/{*}Peptide/{*}Modification[@location='1']"):
        sequence = modification.xpath("string(../*[local-name() = 'PeptideSequence'])").strip()
        if any(is_of_first_residue(param.get("accession", ""), sequence) for param in modification):
            modification.set("location", "0")


def _in_default_namespace(tree: "etree._Element") -> "etree._Element":
    """OpenMS and ProteoWizard read no tag that has a prefix."""
    root = etree.Element(tree.tag, dict(tree.attrib), {None: etree.QName(tree).namespace or ""})
    root.extend(tree)
    etree.cleanup_namespaces(root)
    return root


def _rebuilt(why: str, errors: list[Finding]) -> str:
    first = errors[0]
    return f"{why} in {plural(len(errors), 'way')}, so it was built anew, with new ids. {first.code}: {first.message}"

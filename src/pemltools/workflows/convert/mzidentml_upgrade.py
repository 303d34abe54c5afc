"""From mzIdentML to the same or a later version by stylesheets, which keep ids and all else as they are.

A stylesheet needs its whole document in memory. But those from 1.1 on leave sequences and matches alone, so these
wait on disk, and only a mark for each stretch of them goes through the stylesheets.
"""

import re
import shutil
from itertools import pairwise
from pathlib import Path
from typing import IO

from lxml import etree

from pemltools.core.errors import ReadError
from pemltools.core.limits import MIB
from pemltools.core.notes import Notes
from pemltools.core.wording import plural
from pemltools.formats.base.detection import detect
from pemltools.formats.base.locations import as_uri
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.standards.mzidentml.layout import LAYOUT
from pemltools.formats.standards.mzidentml.tally import Tally
from pemltools.io.node import Event, Node
from pemltools.io.output import TextSink, atomic_output, spool_in
from pemltools.io.record_text import RecordText
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.io.xml_stream import Events
from pemltools.io.xslt import transformed_tree
from pemltools.model.documents.writer import DECLARATION
from pemltools.validation.engine.findings import Finding, Layer
from pemltools.vocab.modifications import is_of_first_residue
from pemltools.workflows.analysis.output_check import WINDOWS_PATH, errors_in

_VERSIONS = ("1.0", "1.1", "1.2", "1.3")
_MOST_ELEMENTS = 1_000_000
"""That go through a stylesheet, where each takes up to 2,000 bytes."""
_MARK = "pemltools-waiting-records"
_WRITTEN_MARK = re.compile(rf'\s*<{_MARK} end="(\d+)"/>'.encode())


def upgrade(source: Source, output: Path, version: str, force: bool, notes: Notes) -> dict[str, int] | None:
    """Write the output if that gives a valid one, and count what it holds. Otherwise it has to be built anew."""
    steps = _VERSIONS[_VERSIONS.index(detect(source).version[:3]) : _VERSIONS.index(version) + 1]
    if not steps:
        return None
    # One check is enough: what is wrong with the source is still wrong after an upgrade, and a copy adds no fault.
    is_copy = len(steps) == 1
    in_source = errors_in(source) if is_copy else []
    if _warns_of([error for error in in_source if not _may_be_mended(error)], version, notes):
        return None
    on_success = Notes()
    with Scratch() as folder, spool_in(folder) as spool:
        waiting = _WaitingRecords(source, spool, steps)
        events = iter(xml_events(source, LAYOUT, Reading(source, notes=on_success).xml_fault))
        names = [f"upgrade/mzidentml-{old}-to-{new}.xsl" for old, new in pairwise(steps)]
        try:
            tree = transformed_tree(source, waiting.taken_from(events), names)
        except ReadError:
            return None
        except _TooLarge:
            notes.warn("The input is too large to be upgraded as it is, so it was rebuilt, with new ids.")
            return None
        respelled = _respell_locations(tree, on_success)
        draft = folder / "draft.mzid"
        with draft.open("wb") as file:
            waiting.put_back(_serialised(tree), file)
        del tree
        is_in_doubt = not is_copy or not _all_are_mended(in_source, respelled)
        if is_in_doubt and _warns_of(errors_in(Source(draft)), version, notes):
            return None
        with atomic_output(output, force) as file, draft.open("rb") as content:
            shutil.copyfileobj(content, file, MIB)
    notes.absorb(on_success)
    return waiting.tally.counts()


def _may_be_mended(error: Finding) -> bool:
    """By being read and written again."""
    return error.code == WINDOWS_PATH or error.layer is Layer.XML


def _all_are_mended(errors: list[Finding], respelled: int) -> bool:
    """A path may also stand in an attribute that is not respelled."""
    return sum(error.count for error in errors if error.code == WINDOWS_PATH) <= respelled


def _warns_of(errors: list[Finding], version: str, notes: Notes) -> bool:
    if errors:
        notes.warn(
            f"The input breaks the rules of mzIdentML {version} in {plural(len(errors), 'way')}, so it was "
            f"rebuilt, with new ids. {errors[0].code}: {errors[0].message}"
        )
    return bool(errors)


class _TooLarge(Exception):
    pass


class _WaitingRecords:
    def __init__(self, source: Source, spool: IO[bytes], steps: tuple[str, ...]) -> None:
        self.tally = Tally()
        self._spool, self._sink = spool, TextSink(spool)
        self._namespace = detect(source).head.namespace
        self._waiting = frozenset() if steps[0] == "1.0" else LAYOUT.bulk
        if steps[:2] == ("1.1", "1.2"):
            self._waiting -= {"ProteinAmbiguityGroup"}

    def taken_from(self, events: Events) -> Events:
        """The rest of the stream, with the marks."""
        depth = elements = 0
        is_in_a_stretch = False
        for event, node in events:
            self.tally.add(node)
            if node.tag == "Peptide":
                _move_to_the_terminus(node)
            if node.memo is None and event is Event.RECORD and node.tag in self._waiting and self._is_plain(node):
                node.memo = RecordText.of(node, depth)
            if node.memo is not None:
                self._sink.write(str(node.memo))
                is_in_a_stretch = True
                continue
            if is_in_a_stretch:
                yield Event.RECORD, Node(self._namespace, _MARK, {"end": str(self._sink.flush())}, node.line, -1, [0])
                is_in_a_stretch = False
            depth += (event is Event.OPEN) - (event is Event.CLOSE)
            elements += sum(1 for _ in node.walk())
            if elements > _MOST_ELEMENTS:
                raise _TooLarge
            yield event, node

    def _is_plain(self, record: Node) -> bool:
        """Without a name in another namespace."""
        return all(node.namespace == self._namespace and " " not in "".join(node.attrs) for node in record.walk())

    def put_back(self, document: bytes, file: IO[bytes]) -> None:
        self._spool.seek(0)
        first, *rest = _WRITTEN_MARK.split(document)
        file.write(first)
        for end, following in zip(map(int, rest[::2]), rest[1::2], strict=True):
            while piece := self._spool.read(min(MIB, end - self._spool.tell())):
                file.write(piece)
            file.write(following)


def _move_to_the_terminus(peptide: Node) -> None:
    """Readers drop a pyro-Glu that has the location 1."""
    for modification in peptide.children:
        if modification.tag == "Modification" and modification.attrs.get("location") == "1":
            residues = peptide.find("PeptideSequence") or peptide.find("peptideSequence")
            sequence = residues.text.strip() if residues else ""
            if any(is_of_first_residue(param.attrs.get("accession", ""), sequence) for param in modification.children):
                modification.attrs["location"] = "0"


def _respell_locations(tree: "etree._Element", notes: Notes) -> int:
    """Gives the number of Windows paths among them."""
    paths = 0
    for element in tree.iter("{*}SourceFile", "{*}SearchDatabase", "{*}SpectraData"):
        if (location := element.get("location", "")) != as_uri(location):
            element.set("location", as_uri(location))
            notes.detail("A path was rewritten as a URI.")
            paths += "\\" in location
    return paths


def _serialised(tree: "etree._Element") -> bytes:
    """In the default namespace, since OpenMS and ProteoWizard read no tag that has a prefix."""
    root = tree
    if tree.prefix:  # no stylesheet has run, so it is small: moving takes a time that grows with the square
        root = etree.Element(tree.tag, dict(tree.attrib), {None: etree.QName(tree).namespace or ""})
        root.extend(tree)
    etree.cleanup_namespaces(root)
    etree.indent(root, " ")
    return DECLARATION.encode() + etree.tostring(root, encoding="utf-8") + b"\n"

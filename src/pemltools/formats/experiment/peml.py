"""PEML, our own format: its versions, and the files that a document refers to."""

from __future__ import annotations

import hashlib
import os
import re
from collections import Counter
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from pemltools.core import resources
from pemltools.core.errors import ReadError, UsageError, ignore_fault
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import quote
from pemltools.formats.base.contracts import ExperimentFormat, Format, XmlStandard
from pemltools.formats.base.detection import detect
from pemltools.formats.base.registry import register
from pemltools.formats.base.typed_documents import read_source
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Layout
from pemltools.io.prolog import Head
from pemltools.io.source import Source
from pemltools.model.documents.element import Element
from pemltools.model.documents.peml_version import NAMESPACE, VERSION
from pemltools.model.documents.writer import write_document

if TYPE_CHECKING:
    from pemltools.model.documents.peml import PEML

UPGRADES = resources.data_file("xslt/upgrade")
TEMPLATES = ("2d-gel", "dige", "lc-msms", "mudpit")
LAYOUT = Layout()
_COUNTED = {"samples": "Sample", "spots": "Spot", "peak_lists": "PeakList", "psms": "PeptideHit", "proteins": "Protein"}


def migrations(source: Source, version: str) -> list[str]:
    """The stylesheets peml-A-to-B.xsl that lead from this version to ours."""
    names = (re.fullmatch(r"peml-(.+)-to-(.+)\.xsl", path.name) for path in UPGRADES.iterdir())
    steps = {name[1]: name for name in names if name}
    chain = []
    reached = version or VERSION
    while reached != VERSION:
        if not (step := steps.pop(reached, None)):
            cause = f"This is PEML {quote(version)}, which this release of pemltools does not know."
            raise ReadError(source, cause, f"Upgrade pemltools. This release writes PEML {VERSION}.", kind="version")
        chain.append(str(UPGRADES / step[0]))
        reached = step[2]
    return chain


def located(folder: Path, location: str, member: str | None = None) -> Source | None:
    """The file, if it is at hand. Addresses and network shares are never followed."""
    if re.match(r"[\\/]{2}|\w{2,}:", location):
        return None
    path = folder / location.replace("\\", "/")
    return Source(path, member) if os.path.isfile(path) else None  # noqa: PTH113 (never raises)


def location_of(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.absolute().as_posix()


def rebase(document: PEML, folder: Path, new_folder: Path) -> None:
    """Keep its files in reach when a document is written elsewhere. A bare name without a checksum stays."""
    for file in document.data_files if folder.resolve() != new_folder.resolve() else ():
        if (file.sha256 or "/" in file.location) and not re.match(r"[\\/]|\w+:", file.location):
            file.location = location_of(folder / file.location, new_folder)


def refuse_to_rewrite(path: Path, force: bool) -> None:
    """Writing a document again keeps all its data, but not its comments."""
    if not force and b"<!--" in b"".join(Source(path).chunks()):
        remedy = f"Move them into description attributes, write to another file with -o, or add {mention('--force')}."
        raise UsageError(path, "The document has XML comments, which would be lost.", remedy)
    if detect(Source(path)).format is not PEML_FORMAT:
        raise UsageError(path, "Only PEML is updated in place.", "Write to a .peml file with -o.")


def sha256_of(source: Source) -> str:
    digest = hashlib.sha256()
    for chunk in source.chunks():
        digest.update(chunk)
    return digest.hexdigest()


def _count(source: Source) -> dict[str, int]:
    tags = Counter(node.tag for _, record in xml_events(source, LAYOUT, ignore_fault) for node in record.walk())
    return {name: tags[tag] for name, tag in _COUNTED.items()}


def _root_class(head: Head, version: str) -> type[Element]:

    from pemltools.model.documents import peml

    return peml.PEML


def write_peml(document: Any, file: IO[bytes], notes: Notes | None = None) -> None:
    write_document("PEML", document, NAMESPACE, file)


PEML_FORMAT = register(
    Format(
        name="peml",
        title="PEML",
        versions=VERSION,
        suffixes=(".peml",),
        sniff=lambda head: head.attrs.get("version", "")[:10] if head.root == "PEML" else None,
        evidence="our own files",
        count=_count,
        xml=XmlStandard(
            layout=LAYOUT,
            schema=lambda head, version: "peml",
            root_class=_root_class,
            write=write_peml,
            migrations=migrations,
        ),
        experiment=ExperimentFormat(read=lambda reading: read_source(reading.source), write=write_peml),
    )
)

"""SDRF-Proteomics: one row for each sample in each run."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from pemltools.formats.base.contracts import ExperimentFormat, Format
from pemltools.formats.base.registry import register
from pemltools.io.prolog import Head

if TYPE_CHECKING:
    from typing import IO

    from pemltools.core.notes import Notes
    from pemltools.formats.base.streams import Reading
    from pemltools.model.documents import peml

_MARKS = (r"source[ _]?name\b", r"assay[ _]?name\b", r"characteristics? ?\[", r"comments? ?\[", r"technology[ _]type")


def _sniff(head: Head) -> str | None:
    lines = [] if head.root else head.text[:20_000].splitlines()[:50]
    marks = (sum(bool(re.search(rf"(?i)(?:^|[\t,;|]) *\"? *{mark}", line)) for mark in _MARKS) for line in lines)
    return "" if any(count >= 2 for count in marks) else None


def _read(reading: Reading) -> peml.PEML:
    from pemltools.formats.experiment.sdrf.reader import read

    return read(reading)


def _write(document: peml.PEML, file: IO[bytes], notes: Notes) -> None:
    from pemltools.formats.experiment.sdrf.writer import write

    write(document, file, notes)


SDRF = register(
    Format(
        name="sdrf",
        title="SDRF",
        suffixes=(".sdrf.tsv",),
        sniff=_sniff,
        is_table=True,
        experiment=ExperimentFormat(read=_read, write=_write),
    )
)

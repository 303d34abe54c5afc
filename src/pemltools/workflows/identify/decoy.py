"""Writes a decoy database."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

from pemltools.algorithms.decoy_sequences import decoy_sequences
from pemltools.core.errors import ReadError, UsageError
from pemltools.core.wording import plural, quote
from pemltools.formats.base.results.decoys import looks_like_decoy
from pemltools.formats.standards.fasta import entries
from pemltools.io.output import atomic_output, refuse_to_replace
from pemltools.io.source import Source

_LINE = 60


def write_decoys(source: Source, output: Path, method: str, seed: int, prefix: str, separate: bool, force: bool) -> int:
    """Returns how many. The file is read several times, and never held."""
    if output.resolve() == source.path.resolve():
        raise UsageError(output, "This is the input, and inputs are never changed.", "Choose another output.")
    if not re.fullmatch(r"[^\s>]+", prefix):
        raise UsageError("--prefix", f"{quote(prefix)} is empty, or has a space or a >.", "Write it as DECOY_.")
    refuse_to_replace(output, force)
    composition = Counter[str]()
    count = 0
    marked = 0
    for entry in entries(source):
        count = count + 1
        marked = marked + (looks_like_decoy(entry.accession) or entry.accession.startswith(prefix))
        if method == "random":
            composition.update(entry.sequence)
    if marked > count / 10:
        raise ReadError(source, f"It already has {plural(marked, 'decoy')}.", "Give a database that has only targets.")
    about = f"{method} decoy" + (f", seed {seed}" if method in ("shuffled", "random") else "")
    with atomic_output(output, force) as file:
        for entry in () if separate else entries(source):
            file.write(_record(entry.header, entry.sequence))
        sequences = decoy_sequences(
            (entry.sequence for entry in entries(source)), method, seed, composition or Counter("X")
        )
        for entry, sequence in zip(entries(source), sequences, strict=True):
            file.write(_record(f"{prefix}{entry.accession} {about}", sequence))
    return count


def _record(header: str, sequence: str) -> bytes:
    lines = (sequence[index : index + _LINE] for index in range(0, len(sequence), _LINE))
    return "\n".join((f">{header}", *lines, "")).encode(errors="replace")

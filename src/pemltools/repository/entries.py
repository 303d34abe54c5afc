"""The documents that a set of files makes, before they are stored."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.formats.base.detection import detect
from pemltools.formats.base.engine_tables.bundles import bundle, by_member_name, files_of
from pemltools.formats.base.vendors.run_files import pack, parts_of
from pemltools.formats.experiment.design import read_design
from pemltools.formats.experiment.design_table import may_be_a_design
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.loading.data_sets import split_into_data_sets
from pemltools.model.results.identifications import run_name
from pemltools.repository import blobs
from pemltools.repository.tables import DESIGN
from pemltools.validation.batch import is_ours


@dataclass(eq=False)
class Entry:
    source: Source
    name: str
    files: Sequence[Source] = ()
    """All that it is made of."""
    archive: Source | None = None
    """What is stored, if that is more than `source`."""
    values: dict[str, Any] = field(default_factory=dict)
    """Of its row."""
    id: int = 0
    lsid: str = ""
    runs: set[str] = field(default_factory=set)


def entries_of(sources: Sequence[Source], notes: Notes, stack: ExitStack, design_names: Collection[str]) -> list[Entry]:
    """Their archives last as long as `stack`. `design_names` are those of the project's designs."""
    present = [source for source in sources if source.path.exists()]
    meant = {source.name for source in sources} if len(sources) == 1 else design_names
    designs = [entry for source in present if (entry := _design(source, source.name in meant))]
    wanted = [source for source in present if _is_document(source) and all(source is not e.source for e in designs)]
    if not wanted and not designs:
        raise UsageError(
            sources[0] if sources else "import", "There is no file to import here.", "Name files to import."
        )
    entries = [_entry(files_of(data_set.tables), notes, stack) for data_set in split_into_data_sets(wanted, notes)]
    entries += designs
    used = {source.place for source in (*wanted, *(file for entry in entries for file in entry.files))}
    notes.warn_of(
        "These files cannot be imported, and were left out", sorted(s.name for s in sources if s.place not in used)
    )
    return entries


def _entry(files: list[Source], notes: Notes, stack: ExitStack) -> Entry:
    """The files of a tool's search, or of an instrument's run, are one document: an archive of them."""
    main = files[0]
    if parts := _parts_of_run(main):
        path = Path(stack.enter_context(Scratch()), blobs.safe_name(f"{main.name}.zip"))
        with path.open("wb") as file:
            pack(parts, file)
        return Entry(main, path.name, list(parts.values()), Source(path))
    if len(files) == 1:
        return Entry(main, blobs.safe_name(main.member or main.path.name), files)
    name = blobs.safe_name(f"{run_name(main.name)}.zip")
    notes.detail_of(f"These files are stored as one document, {name}", by_member_name(files))
    return Entry(main, name, files, bundle(files, Path(stack.enter_context(Scratch()), name)))


def _design(source: Source, is_meant: bool) -> Entry | None:
    """Tools list their runs in many tables, so one without conditions, or with a fault, is passed over.

    That is not so if it `is_meant` as a design: sent alone, or under the name of one that would otherwise stay in use.
    """
    if not may_be_a_design(source.name, source.size):
        return None
    with suppress(ReadError):
        detect(source)
        return None
    try:
        samples = read_design(source).samples
    except ReadError as error:
        if is_meant and error.kind != "unrecognised":
            raise
        return None
    if not is_meant and not any(sample.condition for sample in samples):
        return None
    values = {"format": "design", "holds": DESIGN, "counts": {"assays": len(samples)}}
    return Entry(source, blobs.safe_name(source.member or source.path.name), [source], values=values)


def _parts_of_run(source: Source) -> dict[str, Source]:
    with suppress(ReadError):
        return (detect(source).format.vendor and parts_of(source)) or {}
    return {}


def _is_document(source: Source) -> bool:
    """The repository has no tables for what mzQuantML holds."""
    with suppress(ReadError):
        if detect(source).format.name == "mzquantml":
            return False
    return is_ours(source)

"""Packs the tables and settings of a data set into one archive, which reads as their folder does."""

import os
from collections.abc import Sequence
from pathlib import Path
from zipfile import ZipFile, ZipInfo

from pemltools.core.notes import Notes
from pemltools.formats.base.engine_tables.engine import engine_of
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.folders import description_of
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.formats.base.engine_tables.settings_finder import settings_for
from pemltools.io.source import Source


def files_of(tables: Sequence[Source]) -> list[Source]:
    """The tables of a data set, and its settings."""
    return [*tables, *settings_with(tables)[1]]


def settings_with(tables: Sequence[Source]) -> tuple[SearchSettings, list[Source]]:
    """What the settings beside a tool's tables say, and their files."""
    if not engine_of(description_of(tables[0])).folder:
        return SearchSettings(), []
    opened = [Fields(description_of(source), source) for source in tables]
    return settings_for(opened[0], opened, (), Notes())


def by_member_name(files: Sequence[Source]) -> dict[str, Source]:
    """With their folders, because each experiment of FragPipe has a psm.tsv."""
    root = os.path.commonpath([os.path.normpath(file.folder) for file in files])
    return {Path(os.path.relpath(file.folder, root), file.name).as_posix(): file for file in files}


def bundle(files: Sequence[Source], path: Path) -> Source:
    """The same files always give the same bytes."""
    names = by_member_name(files)
    with ZipFile(path, "w") as archive:
        for name in sorted(names):
            with archive.open(ZipInfo(name), "w", force_zip64=True) as member:
                for chunk in names[name].chunks():
                    member.write(chunk)
    return Source(path)

"""Finds the settings of a data set. A file that may be of another search is never used."""

from collections.abc import Sequence
from re import search

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.formats.base.engine_tables.amounts import measures_in
from pemltools.formats.base.engine_tables.engine import OutputFolder
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.base.results.reading import RECORD_FAULTS
from pemltools.io.encoding import as_text
from pemltools.io.source import Source
from pemltools.model.results.identifications import run_key


def settings_for(
    main: Fields, tables: Sequence[Fields], given: Sequence[Source], notes: Notes
) -> tuple[SearchSettings, list[Source]]:
    """And the files that it came from. Those that the user gives replace any of their kind."""
    stated = main.dialect.settings_in_table()
    files: list[Source] = []
    kinds = main.dialect.settings_files
    if odd := [source for source in given if not any(kind.fits(as_text(source.head())) for kind in kinds)]:
        remedy = (
            f"Give {listing(dict.fromkeys(kind.title for kind in kinds))}."
            if kinds
            else f"Leave {mention('--settings')} out."
        )
        raise UsageError(
            odd[0], f"This file has no settings for the {main.description.title} {main.table.source.name}.", remedy
        )
    if not kinds:
        return stated, files
    folders = [main.table.source.neighbours(), *main.dialect.further_settings_folders()]
    names = _names_in(tables)
    for kind in kinds:
        named = {source: _read(kind, source) for source in given if kind.fits(as_text(source.head()))}
        for source, settings in (named or _found(kind, main, folders, names, notes)).items():
            stated.add(settings)
            files.append(source)
    notes.detail_of("The settings were read from", (source.name for source in files))
    return stated, list(dict.fromkeys(files))


def _names_in(tables: Sequence[Fields]) -> set[str]:
    """Of runs and samples, as far as the headers and first rows tell."""
    names = {cell for fields in tables for key in ("run", "sample") for cell in fields.first_cells(key)}
    for fields in tables:
        description = fields.description
        for patterns in (description.group_amounts, description.ion_amounts, description.site_amounts):
            names |= {
                column.run or column.sample for columns in measures_in(fields, patterns).values() for column in columns
            }
    return set(map(run_key, names)) - {""}


def _found(
    kind: SettingsFileKind, main: Fields, folders: list[list[Source]], names: set[str], notes: Notes
) -> dict[Source, SearchSettings]:
    """The one with the table's stem, or else the only one that names its runs."""
    stem = (main.engine.folder or OutputFolder()).stem
    for files in folders:
        options = _readable(kind, [source for source in files if search(kind.name, source.name.lower())], notes)
        fitting = {}
        for source, stated in options.items():
            stated_names = {run_key(name) for run in stated.runs for name in (run.location, run.sample)} - {""}
            has_the_stem = stem(source.name) == stem(main.table.source.name)
            if kind.is_shared or (has_the_stem and not (stated_names and names and stated_names.isdisjoint(names))):
                return {source: stated}
            if not stated_names.isdisjoint(names) or (not stated_names and not stem(main.table.source.name)):
                fitting[source] = stated
        if len(fitting) == 1:
            return fitting
        heading = (
            "These settings may belong to another search, and are used only if you name them with "
            f"{mention('--settings')}"
        )
        notes.detail_of(heading, (source.name for source in fitting or options))
    return {}


def _readable(kind: SettingsFileKind, sources: list[Source], notes: Notes) -> dict[Source, SearchSettings]:
    readable = {}
    for source in sources:
        try:
            if kind.fits(as_text(source.head())):
                readable[source] = _read(kind, source)
        except ReadError as error:
            notes.warn(f"The settings in {source.name} were not used. {error.cause}")
    return readable


def _read(kind: SettingsFileKind, source: Source) -> SearchSettings:
    try:
        return kind.read(source)
    except (*RECORD_FAULTS, TypeError, AttributeError, RecursionError) as fault:
        cause = f"It cannot be read as {kind.title} ({str(fault)[:80]})."
        raise ReadError(source, cause, "Use the file as the tool wrote it.", kind="damaged") from None

"""Finds the settings of a data set. A file that may be of another search is never used."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from re import search

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.formats.results.common.reading import RECORD_FAULTS
from pemltools.formats.tools.amounts import measures_in
from pemltools.formats.tools.fields import Fields
from pemltools.formats.tools.mapping import TOOLS
from pemltools.formats.tools.settings.kinds import KINDS, Kind
from pemltools.formats.tools.settings.stated import Stated, StatedRun
from pemltools.io.encoding import as_text
from pemltools.io.source import Source
from pemltools.model.identifications import run_key


def stated_for(
    main: Fields, tables: Sequence[Fields], given: Sequence[Source], notes: Notes
) -> tuple[Stated, list[Source]]:
    """And the files that it came from. Those that the user gives replace any of their kind."""
    stated, files, tool = _in_title(main), list[Source](), main.mapping.tool
    kinds = [kind for kind in KINDS if kind.tool == tool]
    if odd := [source for source in given if not any(kind.fits(as_text(source.head())) for kind in kinds)]:
        remedy = f"Give {listing(dict.fromkeys(kind.title for kind in kinds))}." if kinds else "Leave --settings out."
        raise UsageError(
            odd[0], f"This holds no settings for the {main.mapping.title} {main.table.source.name}.", remedy
        )
    folders, names = list(_folders(main)) if kinds else [], _names_in(tables) if kinds else set()
    for kind in kinds:
        named = {source: _read(kind, source) for source in given if kind.fits(as_text(source.head()))}
        for source, own in (named or _found(kind, main, folders, names, notes)).items():
            stated.add(own)
            files.append(source)
    notes.detail_of("The settings are those of", (source.name for source in files))
    return stated, list(dict.fromkeys(files))


def _in_title(main: Fields) -> Stated:
    """Comet writes its version, the run and the database above the header."""
    for cells in (line.replace('"', "").split(main.table.separator) for line in main.table.above):
        if cells[0].lower().startswith("cometversion") and len(cells) > 3:
            return Stated(cells[0][12:].strip(), [cells[-1] or cells[3]], runs=[StatedRun(cells[1])])
    return Stated()


def _folders(main: Fields) -> Iterator[list[Source]]:
    """The files of each folder that may have them, the nearest first."""
    source, tool = main.table.source, main.mapping.tool
    yield source.neighbours()
    if tool == "maxquant" and source.folder.name == "txt":
        yield source.neighbours(up=1)
        yield source.neighbours(up=2)
    if tool == "fragpipe" and source.name.lower().partition(".")[0] in ("psm", "protein"):
        yield source.neighbours(up=1)


def _names_in(tables: Sequence[Fields]) -> set[str]:
    """Of runs and samples, as far as the headers and first rows tell."""
    names = {cell for fields in tables for key in ("run", "sample") for cell in fields.first_cells(key)}
    for fields in tables:
        for patterns in (fields.mapping.group_amounts, fields.mapping.ion_amounts):
            names |= {one.run or one.sample for columns in measures_in(fields, patterns).values() for one in columns}
    return set(map(run_key, names)) - {""}


def _found(
    kind: Kind, main: Fields, folders: list[list[Source]], names: set[str], notes: Notes
) -> dict[Source, Stated]:
    """The one with the table's stem, or else the only one that names its runs."""
    stem = TOOLS[kind.tool].stem
    for files in folders:
        options = _readable(kind, [source for source in files if search(kind.name, source.name.lower())], notes)
        fitting = {}
        for source, stated in options.items():
            own = {run_key(name) for run in stated.runs for name in (run.location, run.sample)} - {""}
            has_the_stem = stem(source.name) == stem(main.table.source.name)
            if kind.is_shared or (has_the_stem and not (own and names and own.isdisjoint(names))):
                return {source: stated}
            if not own.isdisjoint(names) or (not own and not stem(main.table.source.name)):
                fitting[source] = stated
        if len(fitting) == 1:
            return fitting
        heading = "These settings may be of another search, and are used only if --settings names them"
        notes.detail_of(heading, (source.name for source in fitting or options))
    return {}


def _readable(kind: Kind, sources: list[Source], notes: Notes) -> dict[Source, Stated]:
    found = {}
    for source in sources:
        try:
            if kind.fits(as_text(source.head())):
                found[source] = _read(kind, source)
        except ReadError as error:
            notes.warn(f"The settings in {source.name} were not used. {error.cause}")
    return found


def _read(kind: Kind, source: Source) -> Stated:
    try:
        stated: Stated = getattr(import_module(f"{__package__}.{kind.tool}"), kind.reader)(source)
    except (*RECORD_FAULTS, TypeError, AttributeError, RecursionError) as fault:
        cause = f"It cannot be read as {kind.title} ({str(fault)[:80]})."
        raise ReadError(source, cause, "Use the file as the tool wrote it.", kind="damaged") from None
    return stated

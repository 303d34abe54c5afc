"""Finds the tables that a tool wrote for one search. Content tells what each is, and names which belong together."""

from collections.abc import Iterable, Sequence

from pemltools.core.errors import ReadError
from pemltools.formats.registry import by_suffix, detect
from pemltools.formats.tools.fields import Fields
from pemltools.formats.tools.mapping import TOOLS, Mapping, built_in
from pemltools.io.source import Source

_SUFFIXES = (".txt", ".tsv", ".csv", ".parquet", ".xlsx")
"""Of one table in several forms, the first is read."""


def mapping_of(source: Source) -> Mapping:
    return built_in().get(detect(source).format.name) or Mapping()


def tables_with(source: Source, inputs: Sequence[Source]) -> list[Source]:
    """With that of the matches first."""
    mapping = mapping_of(source)
    stem = TOOLS[mapping.tool].stem(source.name)
    tables = _tables_among(source.neighbours(), mapping.tool, stem, {source: mapping})
    if mapping.tool == "fragpipe" and not stem:
        tables = _tables_among(_experiments(source, tables, inputs), mapping.tool, stem, tables)
    return sorted(
        tables, key=lambda one: (not tables[one].has_matches, tables[one].order, one.place[0], one.member or "")
    )


def _tables_among(files: Iterable[Source], tool: str, stem: str, known: dict[Source, Mapping]) -> dict[Source, Mapping]:
    tables, places = dict(known), {source.place for source in known}
    for suffix in _SUFFIXES:
        for source in files:
            if (
                source.place not in places
                and source.name.lower().endswith(suffix)
                and TOOLS[tool].stem(source.name) == stem
            ):
                try:
                    mapping = mapping_of(source)
                except ReadError as error:
                    if error.kind in ("truncated", "empty") and TOOLS[tool].gave_the_name(source.name):
                        raise  # without it, the data set would seem whole
                    continue
                is_there = any(own is mapping and other.folder == source.folder for other, own in tables.items())
                if mapping.tool == tool and not is_there:
                    tables[source] = mapping
    return tables


def _experiments(source: Source, tables: dict[Source, Mapping], inputs: Sequence[Source]) -> list[Source]:
    """FragPipe gives each a folder, below the combined tables. One that the user names stands alone."""
    if any(one.name.lower().startswith("combined_") for one in tables):
        return source.neighbours(down=1)
    others = [one for one in inputs if not one.named and one.folder.parent == source.folder.parent]
    matches = [one for one in others if one.name.lower() == "psm.tsv" and mapping_of(one).tool == "fragpipe"]
    if source.named or any(one.name.lower().endswith(".workflow") for own in matches for one in own.neighbours()):
        return []
    # Folders that share a run are several searches of it.
    runs = [run for one in matches for run in set(Fields(mapping_of(one), one).first_cells("run"))]
    return others if len(set(runs)) == len(runs) else []


def spectra_near(files: Sequence[Source]) -> list[Source]:
    """The runs in an open format beside these files, or where MaxQuant would have them."""
    near = [other for file in files for other in file.neighbours()]
    near += files[0].neighbours(up=2) if files[0].folder.parts[-2:] == ("combined", "txt") else []
    formats = ((source, by_suffix(source.name)) for source in near)
    return list(
        {one.place: one for one, format in formats if format and format.name in ("mzml", "mzxml", "mgf")}.values()
    )

"""Reads the tables of one data set. Matches, groups and the amounts of ions each come from one kind of table."""

from collections.abc import Callable

from pemltools.core.errors import ReadError
from pemltools.formats.base.engine_tables.amounts import measures_in
from pemltools.formats.base.engine_tables.description import TableDescription
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.folders import description_of
from pemltools.formats.base.engine_tables.localisers import has_localisers
from pemltools.formats.base.engine_tables.table_reader import GROUPS, IONS, MATCHES, SITES, DataSetState, TableReader
from pemltools.formats.base.engine_tables.users_description import users_description
from pemltools.formats.base.results.reading import ResultReading


def read(description: TableDescription, reading: ResultReading) -> None:
    description = users_description(reading.intake.columns) if reading.intake.columns else description
    others = (Fields(description_of(source), source) for source in reading.tables[1:])
    tables = sorted([Fields(description, reading.source), *others], key=lambda fields: fields.description.order)
    joined = {fields.description.name: fields.table for fields in tables if fields.description.is_joined}
    if len(joined) < len(tables):
        tables = [fields for fields in tables if not fields.description.is_joined]
    elif not reading.on_doubt:  # validation reads each table alone
        cause = f"This is a {description.title}, which has no peptides."
        raise ReadError(reading.source, cause, "Put the table of matches from the same search in the same folder.")
    for fields in tables:
        fields.dialect.join(joined, reading)
    data_set = DataSetState(reading, tables)
    roles = _roles(tables, reading)
    named = [fields for fields in tables if fields.table.source.place in reading.named]
    if named and all(
        roles[table] == {GROUPS} and measures_in(table, table.description.group_amounts) for table in named
    ):
        reading.intake.results.amounts.are_proteins_named = True
        tables = named if reading.intake.prefers_amounts else tables
    elif reading.intake.prefers_amounts and not (reading.intake.needs_sites and _only_matches_localise(roles)):
        tables = _without_matches(tables, roles)
    were_read = []
    for fields in tables:
        if roles[fields] or len(tables) == 1:
            TableReader(fields, roles[fields], data_set).read()
            were_read.append(fields)
        else:
            reading.notes.detail_of(
                "These tables repeat what another table gives, so they are read only if you name them",
                [fields.table.source.name],
            )
    if len(used := [fields for fields in tables if roles[fields]]) > 1:
        reading.notes.detail_of("These tables were read as one data set", (data_set.name_of(fields) for fields in used))
    data_set.row_ids.check(were_read, reading)
    data_set.finish()


def _roles(tables: list[Fields], reading: ResultReading) -> dict[Fields, set[str]]:
    """A table of amounts that the user names comes before the one that the tool's folder would give."""
    offers: dict[str, Callable[[Fields], object]] = {
        MATCHES: lambda fields: fields.has_matches,
        GROUPS: lambda fields: "group" in fields,
        IONS: lambda fields: "peptide" in fields and measures_in(fields, fields.description.ion_amounts),
        SITES: lambda fields: fields.description.has_sites,
    }
    roles: dict[Fields, set[str]] = {fields: set() for fields in tables}
    for role, is_offered in offers.items():
        able = [fields for fields in tables if is_offered(fields)]
        named = (fields for fields in able if fields.table.source.place in reading.named and not fields.has_matches)
        first = next(named, None) or next(iter(able), None)
        for fields in able:
            if first and fields.description is first.description:  # one for each experiment
                roles[fields].add(role)
    return roles


def _only_matches_localise(roles: dict[Fields, set[str]]) -> bool:
    return not any(IONS in of_table and has_localisers(fields) for fields, of_table in roles.items())


def _without_matches(tables: list[Fields], roles: dict[Fields, set[str]]) -> list[Fields]:
    """They stay if no ion has an amount, or if their masses must tell which fixed modifications are left out."""
    if not any(IONS in of_table for of_table in roles.values()) or any(
        fields.description.omits_fixed_modifications for fields in tables
    ):
        return tables
    needed = [fields for fields in tables if roles[fields] != {MATCHES}]
    for of_table in roles.values():
        of_table.discard(MATCHES)
    return needed

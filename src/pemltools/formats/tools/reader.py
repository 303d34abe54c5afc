"""Reads the tables of one data set. Matches, groups and the amounts of ions each come from one kind of table."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from pemltools.core.ahead import ahead
from pemltools.core.errors import UsageError
from pemltools.core.wording import listing, quote
from pemltools.formats.results.common.reading import ResultReading
from pemltools.formats.tables.blocks import Block
from pemltools.formats.tables.cells import plain_name
from pemltools.formats.tools.amounts import AmountReader, IonSubjects, Origin, Scales, chosen_measure, measures_in
from pemltools.formats.tools.design import Design
from pemltools.formats.tools.fields import Fields
from pemltools.formats.tools.folders import mapping_of, spectra_near
from pemltools.formats.tools.groups import NAMES, GroupReader, Groups
from pemltools.formats.tools.ions import IonReader
from pemltools.formats.tools.mapping import Mapping
from pemltools.formats.tools.matches import Batch, MatchReader
from pemltools.formats.tools.proteins import ProteinCells
from pemltools.formats.tools.settings.finding import stated_for
from pemltools.formats.tools.settings.protocol import protocol_of
from pemltools.formats.tools.users_mapping import users_mapping
from pemltools.model.columns import Ints

MATCHES, GROUPS, IONS = "matches", "groups", "ions"
_ONLY_FOR_QUANTIFYING = (*NAMES, "peak_q")


def read(mapping: Mapping, reading: ResultReading) -> None:
    mapping = users_mapping(reading.intake.columns) if reading.intake.columns else mapping
    others = (Fields(mapping_of(source), source) for source in reading.tables[1:])
    tables = sorted([Fields(mapping, reading.source), *others], key=lambda fields: fields.mapping.order)
    data_set = _DataSet(reading, tables)
    roles = _roles(tables, reading)
    named = [fields for fields in tables if fields.table.source.place in reading.named]
    if named and all(roles[own] == {GROUPS} and measures_in(own, own.mapping.group_amounts) for own in named):
        reading.intake.results.amounts.are_proteins_named = True
        tables = named if reading.intake.prefers_amounts else tables
    elif reading.intake.prefers_amounts:
        tables = _without_matches(tables, roles)
    for fields in tables:
        if roles[fields] or len(tables) == 1:
            _TableReader(fields, roles[fields], data_set).read()
        else:
            reading.notes.detail_of(
                "Another table gave their kind of result, so these are read only if named", [fields.table.source.name]
            )
    if len(used := [fields for fields in tables if roles[fields]]) > 1:
        reading.notes.detail_of("These tables were read as one data set", (data_set.name_of(fields) for fields in used))
    data_set.finish()


def _roles(tables: list[Fields], reading: ResultReading) -> dict[Fields, set[str]]:
    """A table of amounts that the user names comes before the one that the tool's folder would give."""
    offers: dict[str, Callable[[Fields], object]] = {
        MATCHES: lambda fields: fields.has_matches,
        GROUPS: lambda fields: "group" in fields,
        IONS: lambda fields: "peptide" in fields and measures_in(fields, fields.mapping.ion_amounts),
    }
    roles: dict[Fields, set[str]] = {fields: set() for fields in tables}
    for role, is_offered in offers.items():
        able = [fields for fields in tables if is_offered(fields)]
        named = (fields for fields in able if fields.table.source.place in reading.named and not fields.has_matches)
        first = next(named, None) or next(iter(able), None)
        for fields in able:
            if first and fields.mapping is first.mapping:  # one for each experiment
                roles[fields].add(role)
    return roles


def _without_matches(tables: list[Fields], roles: dict[Fields, set[str]]) -> list[Fields]:
    """They stay if no ion has an amount, or if their masses must tell which fixed modifications are left out."""
    if not any(IONS in own for own in roles.values()) or any("omits fixed" in own.mapping.quirks for own in tables):
        return tables
    needed = [fields for fields in tables if roles[fields] != {MATCHES}]
    for own in roles.values():
        own.discard(MATCHES)
    return needed


class _DataSet:
    def __init__(self, reading: ResultReading, tables: list[Fields]) -> None:
        main = next(fields for fields in tables if fields.table.source is reading.source)
        stated, files = stated_for(main, tables, reading.intake.settings, reading.notes)
        self.reading, self.protocol = reading, protocol_of(stated, main, reading)
        self.search, self.groups = self.protocol.search, Groups()
        self.design, self.ions = Design(reading, self.protocol), IonSubjects(reading, self.search)
        self.has_experiments = len({fields.table.source.folder for fields in tables}) > 1
        self.measures: dict[str, None] = {}
        self._amounts_before = reading.intake.results.amounts.size
        reading.lists_fixed_modifications, reading.reports_repeats = False, True
        if main.mapping.tool and not reading.named:
            reading.spectra_at_hand = spectra_near([reading.source, *files])

    def name_of(self, fields: Fields) -> str:
        source = fields.table.source
        return f"{source.folder.name}/{source.name}" if self.has_experiments else source.name

    def finish(self) -> None:
        results = self.reading.intake.results
        has_amounts = results.amounts.size > self._amounts_before
        if has_amounts:
            results.amounts.assays += self.design.assays()
        if has_amounts or self.groups.subjects:
            results.reported_by.append(self.search)
        if self.groups.subjects and not results.grouping.software:
            results.grouping = self.protocol.grouping
        known = set(map(plain_name, self.measures))
        if unknown := [name for name in self.reading.intake.quantity if plain_name(name) not in known]:
            remedy = f"It has {listing(map(quote, self.measures), 'and', 20)}." if known else "Leave that option out."
            raise UsageError(self.reading.source, f"There is no quantity {quote(unknown[0])} here.", remedy)


class _TableReader:
    def __init__(self, fields: Fields, roles: set[str], data_set: _DataSet) -> None:
        self._fields, self._data_set, self._design = fields, data_set, data_set.design
        source, search = fields.table.source, data_set.search
        # Its faults name this table.
        self._reading = reading = replace(data_set.reading, source=source)
        proteins = ProteinCells(fields, reading, search, data_set.groups.by_id)
        self._ions = IonReader(fields, reading, data_set.protocol, proteins) if roles - {GROUPS} else None
        self._groups = GroupReader(fields, reading, proteins, data_set.groups) if GROUPS in roles else None
        self._of_ions = self._amount_reader(fields.mapping.ion_amounts, "peptides") if IONS in roles else None
        self._of_groups = self._amount_reader(fields.mapping.group_amounts, "proteins") if GROUPS in roles else None
        self._matches = MatchReader(fields, reading, search, self._ions) if self._ions and MATCHES in roles else None
        self._scales = Scales(fields, reading, self._ions) if self._ions and not fields.has_matches else None
        self._experiment = source.folder.name if data_set.has_experiments else ""

    def _amount_reader(self, patterns: dict[str, str], level: str) -> AmountReader | None:
        measures, notes = measures_in(self._fields, patterns), self._reading.notes
        if not (measure := chosen_measure(self._fields, measures, self._reading.intake.quantity)):
            return None
        self._data_set.measures |= dict.fromkeys(measures)
        if others := [quote(other) for other in measures if other != measure]:
            notes.detail_of(f"Of {level}, {quote(measure)} was read. --quantity chooses one of the others", others)
        reader = AmountReader(self._fields, self._reading, self._design, measure, measures[measure])
        reader.declare_assays()
        return reader

    def read(self) -> None:
        fields, reading = self._fields, self._reading
        kept = fields.used - {
            fields.columns.get(key) for key in _ONLY_FOR_QUANTIFYING if not reading.intake.prefers_amounts
        }
        left_out = (name for at, name in enumerate(fields.table.names) if name and at not in kept)
        reading.notes.detail_of("These columns were left out", left_out)
        if self._matches:
            self._data_set.reading.ranks_by = self._matches.main_score
        for columns, scores in ahead(self._batches()):
            reading.intake.add_columns(columns, scores)
        reading.intake.results.amounts.commit("amounts add up" in fields.mapping.quirks)
        if self._groups:
            self._groups.finish()
        if self._scales:
            self._scales.report()
        reading.notes.detail_of(
            "These lines hold a title, a comment, a total or the header again", map(str, fields.table.passed_over)
        )
        if fields.table.sheet:
            reading.notes.detail_of("Of a workbook, one sheet is read", [fields.table.sheet])

    def _batches(self) -> Iterator[Batch]:
        return filter(None, map(self._batch, ahead(self._fields.blocks())))

    def _batch(self, block: Block) -> Batch | None:
        """Hands over the block's amounts, and gives its matches."""
        fields, reading = self._fields, self._reading
        block.is_wanted &= ~fields.flags(block, "no_row")
        is_match, (origins, of_rows) = ~fields.flags(block, "transfer"), self._origins(block)
        groups = self._groups.read(block) if self._groups else None
        ions = self._ions.read(block) if self._ions else None
        runs = np.array([origin.run or 0 for origin in origins], np.int32)[of_rows]
        batch = self._matches.columns(block, ions, runs, is_match) if self._matches and ions else None
        of_groups, of_ions = (reader.read(block) if reader else [] for reader in (self._of_groups, self._of_ions))
        q_values = fields.numbers(block, "peak_q")
        if self._scales and ions:
            self._scales.weigh(block, ions)
        for row, fault in sorted(block.faults.items()):
            reading.line = int(block.lines[row])
            reading.on_damage(reading.explain(fault))
        if "run" not in fields:  # the run that is named after the file serves only for matches
            origins = [origin._replace(run=None) for origin in origins]
        if self._of_groups and groups is not None:
            self._of_groups.add(of_groups, groups, origins, of_rows, block.is_wanted)
        if self._of_ions and self._ions and ions:
            has_labels = bool(self._data_set.protocol.labels)
            subjects = self._data_set.ions.numbers(self._ions, ions, block.is_wanted, has_labels, groups, q_values)
            self._of_ions.add(of_ions, subjects, origins, of_rows, block.is_wanted)
        if not self._matches or not batch:
            return None
        note = "A row is a transfer between runs, which gives a quantity but no match."
        reading.notes.detail(note, int(np.count_nonzero(block.is_wanted & ~is_match)))
        return self._matches.chosen(batch, block.is_wanted & is_match)

    def _origins(self, block: Block) -> tuple[list[Origin], Ints]:
        keys = [key for key in ("run", "sample", "channel", "condition") if key in self._fields] or ["run"]

        def origin(*cells: str) -> Origin:
            row, reading = dict(zip(keys, cells, strict=True)), self._reading
            run = self._design.run(row.get("run", ""), reading) if self._fields.has_matches or row.get("run") else None
            sample = self._design.sample(row.get("sample") or self._experiment, run)
            if run:
                self._data_set.reading.tables_of_runs[run] = reading.source
            return Origin(
                sample, reading.intake.runs[run] if run else None, row.get("channel", ""), row.get("condition", "")
            )

        origins, positions = block.each(origin, *(self._fields.text(block, key) for key in keys))
        return [one or Origin("", None, "", "") for one in origins], positions

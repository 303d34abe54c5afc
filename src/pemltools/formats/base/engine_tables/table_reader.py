"""Reads one table of a data set, block by block."""

from dataclasses import replace

import numpy as np

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.mentions import mention
from pemltools.core.prefetch import prefetch
from pemltools.core.wording import listing, quote
from pemltools.formats.base.engine_tables.amounts import (
    AmountReader,
    Column,
    IonSubjects,
    Origin,
    chosen_measure,
    measures_in,
)
from pemltools.formats.base.engine_tables.assays import AssayRegister
from pemltools.formats.base.engine_tables.cross_links import LinkReader
from pemltools.formats.base.engine_tables.fields import NOT_FILLED, Fields
from pemltools.formats.base.engine_tables.folders import spectra_near
from pemltools.formats.base.engine_tables.groups import GroupReader, Groups
from pemltools.formats.base.engine_tables.ions import IonColumns, IonReader
from pemltools.formats.base.engine_tables.known_columns import UnknownColumns
from pemltools.formats.base.engine_tables.localisers import SiteProbabilities, has_localisers
from pemltools.formats.base.engine_tables.mass_shifts import IonMassCheck, OpenSearch
from pemltools.formats.base.engine_tables.matches import Batch, MatchReader
from pemltools.formats.base.engine_tables.proteins import ProteinCells
from pemltools.formats.base.engine_tables.protocol import protocol_of
from pemltools.formats.base.engine_tables.ratios import RatioReader, measure_key, ratios_in
from pemltools.formats.base.engine_tables.reporter_quality import CountedSpectra, are_good
from pemltools.formats.base.engine_tables.row_acceptance import RowJudge, Verdicts
from pemltools.formats.base.engine_tables.settings_finder import settings_for
from pemltools.formats.base.engine_tables.sites import SiteReader
from pemltools.formats.base.engine_tables.truncation import RowIds, check_last_row
from pemltools.formats.base.results.localising import MOVED
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.results.row_tally import CutShort
from pemltools.formats.tabular.blocks import Block
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.columns import as_numpy, nullable
from pemltools.model.results.amounts import Ion, proteins_of
from pemltools.model.results.assays import Channel
from pemltools.model.results.identifications import Peptide

MATCHES, GROUPS, IONS, SITES = "matches", "groups", "ions", "sites"
"""What a table may be read for."""


class DataSetState:
    """What the tables of one data set share."""

    def __init__(self, reading: ResultReading, tables: list[Fields]) -> None:
        main = next(fields for fields in tables if fields.table.source is reading.source)
        stated, files = settings_for(main, tables, reading.intake.settings, reading.notes)
        self.reading = reading
        self.protocol = protocol_of(stated, main, reading)
        self.search = self.protocol.search
        self.groups = Groups()
        self.design = AssayRegister(reading, self.protocol)
        self.ions = IonSubjects(reading, self.search)
        self.has_experiments = len({fields.table.source.folder for fields in tables}) > 1
        self.row_ids = RowIds()
        self.measures: dict[str, None] = {}
        self._amounts_before = reading.intake.results.amounts.size
        reading.lists_fixed_modifications, reading.reports_repeats = main.description.has_links, True
        reading.has_rough_precursors = main.description.has_rough_precursors
        if main.engine.folder and not reading.named:
            reading.spectra_at_hand = spectra_near([reading.source, *files], main.dialect.further_runs())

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
        known = set(map(measure_key, self.measures))
        if unknown := [name for name in self.reading.intake.quantity if measure_key(name) not in known]:
            remedy = f"It has {listing(map(quote, self.measures), 'and', 20)}." if known else "Leave that option out."
            raise UsageError(self.reading.source, f"The input has no quantity {quote(unknown[0])}.", remedy)


class TableReader:
    def __init__(self, fields: Fields, roles: set[str], data_set: DataSetState) -> None:
        self._fields, self._data_set, self._design = fields, data_set, data_set.design
        source, search, protocol = fields.table.source, data_set.search, data_set.protocol
        # Its faults name this table.
        self._reading = reading = replace(data_set.reading, source=source)
        proteins = ProteinCells(fields, reading, search, data_set.groups.by_id)
        self._ions = ions = IonReader(fields, reading, protocol, proteins) if roles - {GROUPS, SITES} else None
        self._groups = (
            GroupReader(fields, reading, proteins, data_set.groups, protocol.grouping) if GROUPS in roles else None
        )
        self._of_ions = self._amount_reader(fields.description.ion_amounts, "peptides") if IONS in roles else None
        # Where the channel is only a part of the peptide, a protein's quantity is that of all channels together.
        has_group_amounts = GROUPS in roles and not fields.is_part_of_a_cell("channel")
        self._of_groups = (
            self._amount_reader(fields.description.group_amounts, "proteins") if has_group_amounts else None
        )
        self._matches = MatchReader(fields, reading, search, ions) if ions and MATCHES in roles else None
        self._judge = RowJudge(fields, reading, protocol)
        reading.intake.results.amounts.have_q_values |= self._judge.has_q_values
        self._open_search = OpenSearch(fields, reading, ions) if ions and "mass_shift" in fields else None
        may_localise = has_localisers(fields) or "shift_sites" in fields
        self._probabilities = SiteProbabilities(fields, search, ions) if ions and may_localise else None
        self._sites = self._site_reader(proteins) if SITES in roles else None
        self._links = LinkReader(fields, reading, search) if fields.description.has_links else None
        ratios = ratios_in(fields) if self._of_groups or self._of_ions or self._sites else {}
        self._ratios = RatioReader(fields, reading, ratios) if ratios else None
        data_set.measures |= dict.fromkeys(ratios)
        if fields.description.is_processed:
            amounts = reading.intake.results.amounts
            amounts.are_joined, amounts.are_normalised = True, fields.dialect.is_normalised
        self._mass_check = IonMassCheck(fields, reading, ions) if ions and not fields.has_matches else None
        self._unknown = UnknownColumns(fields, reading.notes, reading.intake.keeps_unknown_columns)
        fields.only_copied.update(RowIds.columns_of(fields).values())
        self._spectra = CountedSpectra()
        self._experiment = source.folder.name if data_set.has_experiments else ""

    def _site_reader(self, proteins: ProteinCells) -> SiteReader:
        chosen = self._chosen_measure(self._fields.description.site_amounts, "sites")
        return SiteReader(self._fields, self._reading, self._design, proteins, *(chosen or ("", [])))

    def _amount_reader(self, patterns: dict[str, str], level: str) -> AmountReader | None:
        if not (chosen := self._chosen_measure(patterns, level)):
            return None
        reader = AmountReader(self._fields, self._reading, self._design, *chosen, level == "peptides")
        reader.declare_assays()
        return reader

    def _chosen_measure(self, patterns: dict[str, str], level: str) -> tuple[str, list[Column]] | None:
        measures = measures_in(self._fields, patterns)
        notes = self._reading.notes
        if not (measure := chosen_measure(self._fields, measures, self._reading.intake.quantity)):
            return None
        self._data_set.measures |= dict.fromkeys(measures)
        if others := [quote(other) for other in measures if other != measure]:
            notes.detail_of(
                f"For {level}, {quote(measure)} was read. {mention('--quantity')} chooses one of the other quantities",
                others,
            )
        return measure, measures[measure]

    def read(self) -> None:
        fields, reading = self._fields, self._reading
        if self._matches:
            self._data_set.reading.ranks_by = self._matches.main_score
        for columns, scores in prefetch(filter(None, map(self._batch, prefetch(fields.blocks(self._check_end))))):
            reading.intake.add_columns(columns, scores)
        self._commit_amounts()
        if self._groups:
            self._groups.finish()
        if self._links:
            self._links.finish()
        if self._mass_check:
            self._mass_check.report()
        heading = "These lines were skipped as a title, a comment, a total or a repeated header"
        reading.notes.detail_of(heading, map(str, fields.table.passed_over))
        if fields.table.sheet:
            reading.notes.detail_of("Only one sheet of a workbook is read", [fields.table.sheet])

    def _check_end(self, block: Block) -> None:
        check_last_row(self._fields, block, self._reading)

    def _commit_amounts(self) -> None:
        """The guard of assays: two rows that give one ion or protein different quantities are two measurements."""
        amounts, description = self._reading.intake.results.amounts, self._fields.description
        adds_up = self._of_ions.adds_up if self._of_ions else description.amounts_add_up
        must_agree = not adds_up and (description.is_dia or not self._fields.has_matches)
        if conflict := amounts.commit(adds_up, must_agree):
            subject = amounts.subjects[conflict[0]]
            assay = self._design.name_of(conflict[1])
            name = subject.peptide.proforma if isinstance(subject, Ion) else proteins_of(subject)[0].accession
            cause = f"{quote(name)} has two different quantities in {quote(assay)}, "
            cause += "and no known column tells them apart."
            remedy = "If they belong to different labels or samples, export a table for each."
            raise ReadError(self._reading.source, cause, remedy, kind="damaged")

    def _batch(self, block: Block) -> Batch | None:
        """Hands over the block's amounts, and gives its matches."""
        fields, reading = self._fields, self._reading
        linked = self._links.read(block) if self._links else None
        block = linked.block if linked else block
        reading.count(block.size)
        self._data_set.row_ids.take(fields, block)
        is_no_row = fields.flags(block, "no_row")
        # Such a line may well be shorter than the header.
        block.faults = {
            row: fault for row, fault in block.faults.items() if not is_no_row[row] or isinstance(fault, CutShort)
        }
        reading.leave_out("with weights", int(is_no_row.sum()) - int(is_no_row[list(block.faults)].sum()))
        block.is_wanted &= ~is_no_row
        is_match = ~fields.flags(block, "transfer")
        (origins, of_rows) = self._origins(block)
        groups = self._groups.read(block) if self._groups else None
        ions = linked.ions if linked else self._ions.read(block) if self._ions else None
        shifts = self._open_search.apply(block, ions) if self._open_search and ions else None
        localised, of_matches = None, ions
        if self._probabilities and ions:
            localised = self._probabilities.read(block, ions, shifts.candidates if shifts else None)
        if self._probabilities and ions and localised:
            of_matches = self._probabilities.moved(ions, localised)
            reading.notes.warn(MOVED, localised.moved)
            # A DIA tool has measured the precursor that it names, which no other may be merged with.
            ions = ions if fields.description.is_dia else of_matches
        sites = self._sites.read(block) if self._sites else None
        if self._mass_check and ions:
            self._mass_check.apply(block, ions)
        verdicts = self._judge.judge(block)
        runs = np.array([origin.run or 0 for origin in origins], np.int32)[of_rows]
        batch = self._matches.columns(block, ions, runs, is_match) if self._matches and ions else None
        of_groups, of_ions = (reader.read(block) if reader else [] for reader in (self._of_groups, self._of_ions))
        ratios = self._ratios.read(block) if self._ratios else []
        self._report_faults(block)

        if "run" not in fields:  # the run that is named after the file serves only for matches
            origins = [origin._replace(run=None) for origin in origins]
        is_measured = block.is_wanted & verdicts.is_measured
        subjects = groups
        if self._of_groups and groups is not None:
            self._of_groups.add(of_groups, groups, origins, of_rows, is_measured)
        by_multiplicity = self._ratios.by_multiplicity(ratios) if self._ratios else {}
        of_sites = (
            self._sites.add(sites, by_multiplicity, origins, of_rows, is_measured) if self._sites and sites else {}
        )
        for some in of_sites.values():
            self._unknown.keep_with(block, some, block.is_wanted, reading.intake.results.amounts)
        if self._of_ions and ions:
            subjects = self._ion_subjects(block, ions, groups, verdicts, origins, of_rows)
            is_measured = self._used_rows(block, of_ions, verdicts)
            if self._of_ions.has_reporters and "scan" in fields:
                is_measured = self._spectra.each_once(is_measured, runs, fields.whole_numbers(block, "scan"), subjects)
            self._of_ions.add(of_ions, subjects, origins, of_rows, is_measured)
            if localised:
                self._of_ions.localise(localised.sites, subjects, origins, of_rows, is_measured)
        if self._ratios:
            self._ratios.add(ratios, of_sites if subjects is None else {None: subjects}, origins, of_rows, is_measured)
        if not self._matches or not batch:
            reading.leave_out("that give proteins or quantities", int(block.is_wanted.sum()))
            if subjects is not None:
                self._unknown.keep_with(block, subjects, block.is_wanted, reading.intake.results.amounts)
            return None

        batch[0]["passes"] = verdicts.match_passes
        if shifts:  # the tool has calculated the m/z without the shift
            calculated = np.where(shifts.is_shifted, np.nan, as_numpy(batch[0]["calculated_mz"]))
            batch[0]["calculated_mz"] = nullable(calculated)
            batch[1].update(shifts.scores)
        if self._links and linked:
            self._links.precursors.compare(block, as_numpy(batch[0]["mz"]), linked)
            batch[0]["calculated_mz"] = nullable(linked.calculated_mz)
            batch[1].update(linked.scores)
        batch[1].update(self._unknown.of_matches(block, reading.intake.results.scores))
        matches = block.is_wanted & is_match
        rows = fields.dialect.first_rows(batch[0], matches)
        if localised and of_matches:
            batch[0].update(sites=localised.sites, peptidoform=of_matches.peptidoforms)
        reading.leave_out(
            "that are matches between runs, and give only a quantity", int((block.is_wanted & ~is_match).sum())
        )
        reading.leave_out("further fragments of a match", int((matches & ~rows).sum()))
        reading.intake.rejected_matches += int(np.count_nonzero(rows & verdicts.is_above_a_limit))
        return self._matches.chosen(batch, rows)

    def _used_rows(self, block: Block, values: list[Floats], verdicts: Verdicts) -> Flags:
        """Those whose amounts of ions count. The others are counted, by the reason."""
        fields, reading = self._fields, self._reading
        has_a_value = block.is_wanted & np.any([np.nan_to_num(column) != 0 for column in values], 0)
        if excluded := int(np.count_nonzero(has_a_value & verdicts.is_excluded)):
            names = (fields.table.names[fields.columns[key]] for key in ("excluded", "included") if key in fields)
            note = (
                f"The quantity of a row is left out, because the tool's column {listing(map(quote, names))} excludes "
                "it."
            )
            reading.notes.warn(note, excluded)
        is_rejected = has_a_value & ~verdicts.is_measured & ~verdicts.is_excluded
        reading.intake.unused_quantities += int(is_rejected.sum())
        is_used = block.is_wanted & verdicts.is_measured
        if (limits := reading.intake.reporter_limits) and self._of_ions and self._of_ions.has_reporters:
            is_used &= are_good(fields, block, is_used & has_a_value, limits, reading)
        return is_used

    def _report_faults(self, block: Block) -> None:
        reading = self._reading
        for row, fault in sorted(block.faults.items()):
            reading.line = int(block.lines[row])
            reading.on_damage(reading.explain(fault))

    def _ion_subjects(
        self,
        block: Block,
        ions: IonColumns,
        groups: Ints | None,
        verdicts: Verdicts,
        origins: list[Origin],
        of_rows: Ints,
    ) -> Ints:
        assert self._ions
        assert self._of_ions
        data_set, in_sequence = self._data_set, self._fields.dialect.has_labels_in_sequence
        all_have_labels = bool(data_set.protocol.labels) or self._of_ions.has_isotopic_channels
        have_labels = [
            all_have_labels or (bool(origin.channel) if in_sequence else Channel(origin.channel).is_isotopic)
            for origin in origins
        ]

        def group_of(row: int, peptide: Peptide) -> int:
            return data_set.groups.of_sequences.get(peptide.sequence, -1) if groups is None else int(groups[row])

        has_labels = np.array(have_labels, bool)[of_rows]
        return data_set.ions.numbers(self._ions, ions, block.is_wanted, has_labels, group_of, verdicts.ion_passes)

    def _origins(self, block: Block) -> tuple[list[Origin], Ints]:
        keys = [key for key in ("run", "sample", "channel", "condition") if key in self._fields] or ["run"]

        def origin(*cells: str) -> Origin:
            row = dict(zip(keys, cells, strict=True))
            reading = self._reading
            run = self._design.run(row.get("run", ""), reading) if self._fields.has_matches or row.get("run") else None
            sample = self._design.sample(row.get("sample") or self._experiment, run)
            if run:
                self._data_set.reading.tables_of_runs[run] = reading.source
            channel = "" if row.get("channel") in NOT_FILLED else row.get("channel", "")
            return Origin(sample, reading.intake.runs[run] if run else None, channel, row.get("condition", ""))

        origins, positions = block.each(origin, *(self._fields.text(block, key) for key in keys))
        return [row_origin or Origin("", None, "", "") for row_origin in origins], positions

"""Reads the protein groups that a tool made."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.proteins import ProteinCells
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.terms import term
from pemltools.formats.tabular.blocks import Block
from pemltools.model.arrays import Ints
from pemltools.model.columns import as_numpy, records
from pemltools.model.results.amounts import SHARED
from pemltools.model.results.groups import NAMES, ProteinGroup
from pemltools.model.results.identifications import Protein, Search
from pemltools.model.results.q_limits import Level
from pemltools.model.results.scores import score_key, term_of
from pemltools.vocab import cv

_GROUP_FIELDS = ("group", "more_in_group", "group_id", "leads", "group_description", "decoy", "contaminant")
NO_GROUP = -1


@dataclass
class Groups:
    """Those of a data set, which several tables may name."""

    by_id: dict[str, ProteinGroup] = field(default_factory=dict)
    subjects: dict[tuple[Protein, ...], int] = field(default_factory=dict)
    of_sequences: dict[str, int] = field(default_factory=dict)
    """Where only the table of matches says which group a peptide counts for."""


class GroupReader:
    def __init__(
        self, fields: Fields, reading: ResultReading, proteins: ProteinCells, groups: Groups, grouping: Search
    ) -> None:
        self._reading, self._grouping = reading, grouping
        self._fields = fields
        self._results = reading.intake.results
        self._proteins = proteins
        self._groups = groups
        self._keys = [key for key in _GROUP_FIELDS if key in fields]
        self._known: dict[str, int] = {}
        self._scores = {
            position: key if term_of(key) else score_key(fields.description.software, key)
            for name, key in fields.description.group_scores.items()
            if (position := fields.table.position(name)) is not None
        }
        fields.used.update(self._scores)
        if cv.GROUP_Q_VALUE in self._scores.values():
            limit = reading.intake.limits.of(Level.GROUP, grouping.threshold)
            grouping.threshold = [term(cv.PROTEIN_FDR_THRESHOLD, limit)]
        self._unscored: set[int] = set()
        self._followers: defaultdict[str, list[Protein]] = defaultdict(list)

    def read(self, block: Block) -> Ints:
        """The subject that each row gives the amounts of."""
        cells = [self._fields.text(block, key) for key in self._keys]
        if (is_total := as_numpy(pc.match_substring_regex(cells[0], "(?i)^(?:grand )?totals?:?$"))).any():
            self._fields.table.passed_over += block.lines[is_total].tolist()
            self._reading.leave_out("with totals", int(np.count_nonzero(is_total & block.is_wanted)))
            block.is_wanted &= ~is_total
        subjects = block.numbered(self._subject, *cells, known=self._known, otherwise=NO_GROUP).astype(np.int32)
        if self._unscored:
            self._score(block, subjects)
        if self._fields.dialect.groups_by_peptide:
            self._note_sequences(block, subjects)
        return subjects

    def _note_sequences(self, block: Block, subjects: Ints) -> None:
        sequences = pc.replace_substring_regex(self._fields.cells(block, "peptide"), "[^A-Z]", "")
        pairs = pa.table({"sequence": sequences, "group": np.where(subjects < 0, SHARED, subjects)})
        self._groups.of_sequences.update(records(pairs.group_by(pairs.column_names).aggregate([])))

    def _subject(self, *cells: str) -> int:
        row = dict(zip(self._keys, cells, strict=True))
        dialect = self._fields.dialect
        names = dialect.group_members(self._proteins.names(row["group"], row.get("more_in_group", "")))
        if names is None:
            return NO_GROUP
        row["description"] = dialect.group_description(row.get("group_description", "").split(";")[0])
        proteins = tuple(dict.fromkeys(self._proteins.proteins(names, row)))
        id = row.get("group_id", "")
        if dialect.has_group_for_each_protein:
            for protein in proteins:
                self._added((protein,), "")
            return NO_GROUP
        leads = self._fields.means_yes("leads", row["leads"]) if "leads" in row else id not in self._groups.by_id
        if not leads:
            for group_id in id.split(";"):
                self._followers[group_id.strip()] += proteins
        return self._added(proteins, id) if leads and proteins else NO_GROUP

    def _added(self, proteins: tuple[Protein, ...], id: str) -> int:
        subjects = self._results.amounts.subjects
        if (number := self._groups.subjects.get(proteins)) is None:
            number = self._groups.subjects[proteins] = len(subjects)
            subjects.append(group := ProteinGroup([], listed=proteins))
            self._results.reported_groups.append(group)
            self._unscored.add(number)
            if id:
                self._groups.by_id[id] = group
        return number

    def _score(self, block: Block, subjects: Ints) -> None:
        """Each new group by the first row that names it."""
        numbers, rows = np.unique(subjects, return_index=True)
        columns = {
            key: self._fields.numbers_at(block, position)[rows].tolist() for position, key in self._scores.items()
        }
        passes = ~self._fields.flags(block, "group_fails")[rows]
        names = {key: self._fields.cells(block, key).take(rows).to_pylist() for key in NAMES if key in self._fields}
        for index, number in enumerate(numbers.tolist()):
            if number in self._unscored and isinstance(group := self._results.amounts.subjects[number], ProteinGroup):
                group.scores = {key: values[index] for key, values in columns.items() if values[index] == values[index]}
                q_value = float(group.scores.get(cv.GROUP_Q_VALUE, 0))
                is_within = self._reading.intake.limits.admits(Level.GROUP, q_value, self._grouping.threshold)
                group.passes = bool(passes[index] and is_within)
                group.names = {key: self._fields.table.text(cells[index]) for key, cells in names.items()}
        self._unscored.clear()

    def finish(self) -> None:
        """For a table that has a row for each protein."""
        for id, proteins in self._followers.items():
            if group := self._groups.by_id.get(id):
                group.listed = tuple(dict.fromkeys((*group.listed, *proteins)))

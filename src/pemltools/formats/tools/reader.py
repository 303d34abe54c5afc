"""Reads a table of matches by a mapping of its columns. Python sees each different value, not each row."""

from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core.ahead import ahead
from pemltools.core.wording import listing, quote
from pemltools.formats.results.common.reading import ResultReading, optional_number, optional_whole
from pemltools.formats.results.passes.naming import is_native_id_in_sql, scan_in_sql
from pemltools.formats.tables.blocks import Block, blocks_of, without_empty
from pemltools.formats.tables.reading import Table
from pemltools.formats.terms import takes_number
from pemltools.formats.tools.mapping import DIRECTIONS, YES, Mapping
from pemltools.formats.tools.peptides import PROTEIN_FIELDS, PeptideCells
from pemltools.formats.tools.users_mapping import users_mapping
from pemltools.model.columns import Floats, Ints, as_numpy, nullable, texts
from pemltools.model.identifications import Evidence, Places
from pemltools.model.score_columns import as_numbers
from pemltools.model.scores import score_key, term_of
from pemltools.model.values import to_float
from pemltools.vocab.masses import PROTON
from pemltools.vocab.vocabulary import bundled_vocabulary

_MAY_BE_CUT_OFF = ("more_proteins", "decoy", "modifications")
_AFTER_THE_RUN = r"(?:\.\d+){3}(?:\.pkl)?$"


def read(mapping: Mapping, reading: ResultReading) -> None:
    mapping = users_mapping(reading.intake.columns) if reading.intake.columns else mapping
    wanted = listing(map(quote, mapping.required), "and", 30) or "a peptide and a spectrum"
    table = Table(reading.source, mapping.fits, wanted)
    reader = _Reader(mapping, reading, table)
    for columns, scores in ahead(filter(None, map(reader.batch, ahead(blocks_of(table, reader.positions))))):
        reading.intake.add_columns(columns, scores)
    reading.notes.drop("These lines hold a title, a comment or the header again", map(str, table.passed_over))


class _Reader:
    def __init__(self, mapping: Mapping, reading: ResultReading, table: Table) -> None:
        self._reading, self._intake, self._table, self._quirks = reading, reading.intake, table, mapping.quirks
        self._search = reading.search(mapping.software)
        self._search.only_decoys = "unshuffled" in self._quirks and table.position("unshuffled sequence") is not None
        reading.lists_fixed_modifications, reading.reports_repeats = False, True
        self._fields = {key: at for key, names in mapping.columns.items() if (at := table.position(*names)) is not None}
        self._scores = self._score_columns(mapping)
        reading.ranks_by = self._intake.results.scores.main(list(self._scores.values()))
        self.positions = {*self._fields.values(), *self._scores}
        self._cells = PeptideCells(mapping, reading, table, self._search)
        self._evidence = cache(self._new_evidence)
        self._protein_fields = [key for key in PROTEIN_FIELDS if key in self._fields]
        self._matched: dict[str, int] = {}

    def _score_columns(self, mapping: Mapping) -> dict[int, str]:
        names, position = self._table.names, self._table.position
        named = {at: key for name, key in mapping.scores.items() if (at := position(name)) is not None}
        others = [at for at, name in enumerate(names) if name and at not in named and at not in self._fields.values()]
        if "all columns" in self._quirks:
            named |= {at: names[at] for at in others if names[at].lower() != "sequence"}
        else:
            self._reading.notes.drop("These columns were left out", [names[at] for at in others])
        keys = {at: key if term_of(key) else score_key(mapping.software, key) for at, key in named.items()}
        for name, direction in mapping.better.items():
            if (at := position(name)) in keys:
                self._intake.results.scores.declared_orders[keys[at]] = DIRECTIONS[direction]
        return keys

    def batch(self, block: Block) -> tuple[dict[str, Any], dict[str, pa.Array]] | None:
        """The columns and the scores of the rows that can be read."""
        self._check_widths(block)
        is_empty = as_numpy(pc.equal(block.cells(self._fields["peptide"]), "")) & block.is_wanted
        self._reading.notes.add("A row without a peptide was left out.", int(is_empty.sum()))
        block.is_wanted &= ~is_empty
        columns = self._spectra(block) | self._peptides(block) | self._measured(block)
        scores = {key: self._score(block, at, key) for at, key in self._scores.items()}
        for row, fault in sorted(block.faults.items()):
            self._reading.line = int(block.lines[row])
            self._reading.on_damage(self._reading.explain(fault))
        if not block.is_wanted.any():
            return None
        columns |= {"search": np.full(block.size, self._intake.searches[self._search]), "line": block.lines}
        if not block.is_wanted.all():
            columns = {name: pc.filter(values, block.is_wanted) for name, values in columns.items()}
            scores = {key: values.filter(block.is_wanted) for key, values in scores.items()}
        return columns, scores

    def _check_widths(self, block: Block) -> None:
        def misfit(row: int, advice: str) -> ValueError:
            return ValueError(f"it has {block.widths[row]} fields under a header of {len(self._table.names)}; {advice}")

        needed = 1 + max(at for key, at in self._fields.items() if key not in _MAY_BE_CUT_OFF)
        block.refuse(block.widths < needed, lambda row: misfit(row, "the file may be truncated"))
        if "proteins to the end" not in self._quirks:
            is_long = as_numpy(pc.not_equal(block.further, ""))
            block.refuse(is_long, lambda row: misfit(row, "quote cells that hold the separator"))

    def _numbers(self, block: Block, position: int | None) -> Floats:
        return block.numbers(position, lambda cell: optional_number(self._table.number(cell)))

    def _whole_numbers(self, block: Block, field: str) -> Floats:
        def read(cell: str) -> int | None:
            return optional_whole(self._table.number(cell.strip("+") if field == "charge" else cell))

        return block.numbers(self._fields.get(field), read, is_whole=True)

    def _spectra(self, block: Block) -> dict[str, Any]:
        field = self._fields.get
        is_named = sum(as_numpy(pc.binary_length(block.cells(field(key)))) for key in ("id", "title", "scan", "index"))
        block.refuse(np.equal(is_named, 0), lambda row: ValueError("it names no spectrum"))
        run, id, title = (block.text(field(key)) for key in ("run", "id", "title"))
        if "run in title" in self._quirks:
            run = pc.replace_substring_regex(title, _AFTER_THE_RUN, "")
        runs, positions = block.each(lambda name: self._intake.runs[self._reading.spectra_file(name)], run)
        is_id = "true" if "own ids" in self._quirks else is_native_id_in_sql("id")
        named = self._intake.results.store.query(
            f"SELECT spectrum_id, title, coalesce(nullif(scan, 0), {scan_in_sql('title')})::BIGINT AS scan FROM ("
            f"SELECT if({is_id}, id, '') AS spectrum_id, if(title = '' AND spectrum_id = '', id, title) AS title, scan "
            "FROM given)",
            given=pa.table({"id": id, "title": title, "scan": nullable(self._whole_numbers(block, "scan"))}),
        )
        minutes, seconds = self._numbers(block, field("minutes")), self._numbers(block, field("seconds"))
        return dict(zip(named.column_names, named.columns, strict=True)) | {
            "run": np.array([number or 0 for number in runs], np.int32)[positions],
            "spectrum_index": nullable(self._whole_numbers(block, "index")),
            "seconds": nullable(np.where(np.isnan(minutes), seconds, np.round(minutes * 60, 6))),
        }

    def _peptides(self, block: Block) -> dict[str, Any]:
        cells = [block.cells(self._fields.get(key)) for key in ("peptide", "modifications", *self._protein_fields)]
        pairs, positions = block.each(self._numbered, *cells, block.further, known=self._matched)
        numbers = np.array([pair or 0 for pair in pairs], np.int64)[positions]
        return {"peptidoform": numbers >> 32, "places": numbers % 2**32}

    def _numbered(self, text: str, listed: str, *proteins: str) -> int:
        """The numbers of the peptidoform and of its places, as `paired` joins them."""
        found, pre, post = self._cells.peptide(text, listed)
        places = Places(found.sequence, self._evidence(proteins, pre, post))
        return (self._intake.peptides[found] << 32) + self._intake.places[places]

    def _new_evidence(self, cells: tuple[str, ...], pre: str, post: str) -> tuple[Evidence, ...]:
        *own, further = map(self._table.text, cells)
        return self._cells.evidence(dict(zip(self._protein_fields, own, strict=True)), further, pre, post)

    def _measured(self, block: Block) -> dict[str, Any]:
        charges = np.nan_to_num(self._whole_numbers(block, "charge")).astype(np.int32)
        mz, calculated = self._mz(block, "", charges), self._mz(block, "calculated_", charges)
        if "error_ppm" in self._fields:
            errors = self._numbers(block, self._fields["error_ppm"])
            mz = np.where(np.isnan(mz), np.round(calculated * (1 + errors * 1e-6), 7), mz)
        passes = np.ones(block.size, bool)
        if "passes" in self._fields:
            flags, positions = block.each(lambda cell: cell.lower() in YES, block.cells(self._fields["passes"]))
            passes = np.array(flags, bool)[positions]
        ranks = nullable(_without_zero(self._whole_numbers(block, "rank")))
        masses = {"mz": nullable(mz), "calculated_mz": nullable(calculated)}
        return {"charge": charges, "same": charges, "rank": ranks, "passes": passes, **masses}

    def _mz(self, block: Block, prefix: str, charges: Ints) -> Floats:
        mz = _without_zero(self._numbers(block, self._fields.get(f"{prefix}mz")))
        for key, protons in (("mass", 0), ("mh", PROTON)):
            if prefix + key in self._fields and np.isnan(mz).any():
                mass = _without_zero(self._numbers(block, self._fields[prefix + key])) - protons
                mz = np.where(np.isnan(mz), np.round((mass + charges * PROTON) / _without_zero(np.abs(charges)), 7), mz)
        return mz

    def _score(self, block: Block, position: int, key: str) -> pa.Array:
        term = term_of(key) or bundled_vocabulary().named(key, "MS")
        is_text = term and "string" in term.value_types  # such as a list of sites with their scores
        if takes_number(key) or (self._intake.results.scores.order(key) and not is_text):
            return nullable(self._numbers(block, position))
        if (numbers := as_numbers(without_empty(block.cells(position)))) is not None:
            return numbers
        cells = block.text(position)
        if pc.any(pc.match_substring(cells, ",")).as_py():
            values, positions = block.each(self._with_decimal_point, cells)
            cells = texts(value or "" for value in values).take(positions)
        return without_empty(cells)

    def _with_decimal_point(self, cell: str) -> str:
        try:
            return cell if to_float(cell.replace(",", ".")) is None else self._table.number(cell)
        except ValueError:
            return cell


def _without_zero(values: Floats | Ints) -> Floats:
    return np.where(values == 0, np.nan, values)

"""Gives the peptides of a table's rows the mass that the rows say they have, before their quantities are summed."""

import re

import numpy as np
import pyarrow.compute as pc

from pemltools.core.wording import folded, plural, quote
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.ions import IonColumns, IonReader
from pemltools.formats.base.results.fixed_modifications import ROUNDED, SAME
from pemltools.formats.base.results.lost_modifications import (
    is_weighed_without_modifications,
    off_isotopes,
    with_modification,
    with_shift,
    with_what_it_lost,
)
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.tabular.blocks import Block
from pemltools.model.arrays import Flags
from pemltools.model.columns import as_numpy
from pemltools.model.results.identifications import Peptide
from pemltools.model.values import to_float
from pemltools.vocab.masses import PROTON

_LEAST_SHIFT = 0.5
_ON_AN_ISOTOPE = 0.01
_CLOSED_SEARCH_PPM = 50
_CLOSED_SEARCH_DA = 5
_ONLY_AN_ISOTOPE = r"^Mod1: \w+ isotopic peak \([^)]*\)\s*(;|$)"
_THEORETICAL = re.compile(r"Theoretical: (-?[0-9.]+)")


class OpenSearch:
    """FragPipe gives the shift of an open or mass-offset search apart from the peptide's modifications."""

    def __init__(self, fields: Fields, reading: ResultReading, reader: IonReader) -> None:
        self._fields, self._reading, self._reader = fields, reading, reader
        first = [to_float(cell.replace(",", ".")) for cell in fields.first_cells("mass_shift")]
        small = np.array([shift for shift in first if shift is not None and abs(shift) < _CLOSED_SEARCH_DA])
        self._is_precise = not len(small) or np.median(off_isotopes(small)) < 0.05

    def apply(self, block: Block, ions: IonColumns) -> Flags:
        """Changes `ions`, and gives the rows that it has changed."""
        fields = self._fields
        shifts = fields.numbers(block, "mass_shift")
        calculated = fields.numbers(block, "calculated_mass")
        if not (is_large := block.is_wanted & (np.abs(shifts) > _LEAST_SHIFT)).any():
            return is_large
        # Where the tool has named or placed it, even a deamidation is told from an isotope error.
        is_vouched_for = fields.is_filled(block, "shift_sites") | fields.is_filled(block, "shift_name")
        is_vouched_for &= ~as_numpy(pc.match_substring_regex(fields.cells(block, "shift_name"), _ONLY_AN_ISOTOPE))
        error = 0.02 + _CLOSED_SEARCH_PPM * 1e-6 * calculated if self._is_precise else _CLOSED_SEARCH_DA
        is_shifted = is_large & (off_isotopes(shifts) > np.where(is_vouched_for, _ON_AN_ISOTOPE, error))
        # A glycan may be among the assigned modifications as well.
        gaps = np.nan_to_num(calculated - self._reader.masses(ions.peptidoforms))
        gaps = shifts + np.where(np.abs(gaps) > ROUNDED, gaps, 0)
        rows = np.flatnonzero(
            is_shifted & (off_isotopes(gaps) > _ON_AN_ISOTOPE * is_vouched_for) & (np.abs(gaps) > _LEAST_SHIFT)
        )
        sites, names = (fields.cells(block, key).take(rows).to_pylist() for key in ("shift_sites", "shift_name"))
        for row, placed, name in zip(rows.tolist(), sites, names, strict=True):
            peptide = self._reader.peptides[ions.peptidoforms[row]]
            self._reader.change(ions, row, self._shifted(peptide, float(gaps[row]), placed, name))
        self._reading.notes.warn("A match has a mass shift, which is kept as a modification of its peptide.", len(rows))
        return is_shifted

    def _shifted(self, peptide: Peptide, shift: float, placed: str, name: str) -> Peptide:
        """`placed` has the possible sites in lower case, as in AGsEDK, or as in S3;T8."""
        known = (float(text) for text in _THEORETICAL.findall(name) if to_float(text))
        shift = next((mass for mass in known if abs(mass - shift) <= SAME), shift)
        if placed.upper() == peptide.sequence:
            sites = [number for number, letter in enumerate(placed, 1) if letter.islower()]
        else:
            sites = [
                int(site) for site in re.findall("[A-Z]([0-9]{1,4})", placed) if 0 < int(site) <= len(peptide.sequence)
            ]
        if len(sites) != 1:
            return with_shift(peptide, shift)
        return with_modification(peptide, self._reading.modification(peptide.sequence, sites[0], round(shift, 4)))


class IonMassCheck:
    """The guard of mass for a table without matches. Matches are weighed once all are read."""

    def __init__(self, fields: Fields, reading: ResultReading, reader: IonReader) -> None:
        self._fields, self._reading, self._reader = fields, reading, reader
        self._lines, self._first = list[int](), ""

    def apply(self, block: Block, ions: IonColumns) -> None:
        charges = np.maximum(ions.charges, 1)
        mz = self._fields.mz(block, "calculated_", charges)
        if np.isnan(mz).all():
            return
        stated = (mz - PROTON) * charges
        masses = self._reader.masses(ions.peptidoforms)
        for row in np.flatnonzero((np.abs(stated - masses) > ROUNDED) & block.is_wanted).tolist():
            peptide = self._reader.peptides[ions.peptidoforms[row]]
            gap = float(stated[row] - masses[row])
            contradiction = (
                f"{quote(peptide.proforma)} weighs {masses[row]:.4f} Da, but the file calculates {stated[row]:.4f}."
            )
            self._lines.append(int(block.lines[row]))
            self._first = self._first or contradiction
            self._reading.doubt("mass", self._lines[-1], contradiction)
            if not is_weighed_without_modifications(peptide, gap, 2 * SAME):
                self._reader.change(ions, row, with_what_it_lost(peptide, gap, SAME) or with_shift(peptide, gap))

    def report(self) -> None:
        if self._lines:
            where = f"{self._reading.source.name}, lines: {folded(map(str, self._lines))}"
            self._reading.notes.warn(
                f"The mass differs from the peptide's in {plural(len(self._lines), 'row')} ({where}): {self._first} "
                "What a peptide lacks is added to it, as a modification or a mass shift."
            )

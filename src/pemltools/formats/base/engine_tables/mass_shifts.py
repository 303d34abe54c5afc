"""Gives the peptides of a table's rows the mass that the rows say they have, before their quantities are summed."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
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
from pemltools.formats.base.results.site_notations import Candidates, Target
from pemltools.formats.tabular.blocks import Block, without_empty
from pemltools.model.arrays import Catalogue, Flags, Floats
from pemltools.model.columns import as_numpy, nullable
from pemltools.model.results.identifications import Modification, Peptide
from pemltools.model.results.q_limits import Level
from pemltools.model.results.scores import GLYCAN, GLYCAN_Q, MASS_SHIFT, SHIFT_NAME
from pemltools.model.values import to_float
from pemltools.vocab.glycans import Glycan, glycan
from pemltools.vocab.masses import PROTON

_LEAST_SHIFT = 0.5
_ON_AN_ISOTOPE = 0.01
_CLOSED_SEARCH_PPM = 50
_CLOSED_SEARCH_DA = 5
_ONLY_AN_ISOTOPE = r"^Mod1: \w+ isotopic peak \([^)]*\)\s*(;|$)"
_THEORETICAL = re.compile(r"Theoretical: (-?[0-9.]+)")
_ONE_NAME = re.compile(r"Mod1: ((?:(?!Mod[12]:).)+?) \((?:PeakApex: [^,]*, )?Theoretical: (-?[0-9]+\.?[0-9]*)\)")
_SAME_GLYCAN = 0.1


class Shifts(NamedTuple):
    """Those of a block."""

    is_shifted: Flags
    candidates: Candidates | None
    """The places of those that may be on several residues."""
    scores: dict[str, pa.Array]


class OpenSearch:
    """FragPipe gives the shift of an open or mass-offset search apart from the peptide's modifications."""

    def __init__(self, fields: Fields, reading: ResultReading, reader: IonReader) -> None:
        self._fields, self._reading, self._reader = fields, reading, reader
        first = [to_float(cell.replace(",", ".")) for cell in fields.first_cells("mass_shift")]
        small = np.array([shift for shift in first if shift is not None and abs(shift) < _CLOSED_SEARCH_DA])
        self._is_precise = not len(small) or np.median(off_isotopes(small)) < 0.05

    def apply(self, block: Block, ions: IonColumns) -> Shifts:
        """Changes `ions`."""
        fields = self._fields
        shifts = fields.numbers(block, "mass_shift")
        glycans, doubtful = self._glycans(block)
        is_shifted, gaps = self._gaps(block, ions, shifts)
        rows = np.flatnonzero(~np.isnan(gaps))
        sites, names = (fields.cells(block, key).take(rows).to_pylist() for key in ("shift_sites", "shift_name"))
        targets = Catalogue[Target]()
        places = []
        for row, placed, name in zip(rows.tolist(), sites, names, strict=True):
            peptide = self._reader.peptides[ions.peptidoforms[row]]
            locations = _locations(placed, peptide.sequence)
            shift = self._shift(peptide, float(gaps[row]), locations, name, glycans.get(row))
            self._reader.change(ions, row, with_modification(peptide, shift))
            places += [(row, location, targets[Target(shift.kind)]) for location in locations if locations[1:]]
        self._reading.notes.warn("A match has a mass shift, which is kept as a modification of its peptide.", len(rows))
        for row, composition in glycans.items():
            self._reader.change(
                ions, row, self._with_glycan(self._reader.peptides[ions.peptidoforms[row]], composition)
            )
        for row, composition in doubtful.items():
            self._reader.change(ions, row, _with_its_mass(self._reader.peptides[ions.peptidoforms[row]], composition))
        of_rows, at, of_targets = np.array(places, int).reshape(-1, 3).T
        candidates = Candidates(of_rows, at, np.full(len(at), np.nan), of_targets, list(targets))
        return Shifts(
            is_shifted, candidates if places else None, self._scores(block, np.where(is_shifted, shifts, np.nan))
        )

    def _gaps(self, block: Block, ions: IonColumns, shifts: Floats) -> tuple[Flags, Floats]:
        """Which rows have a shift, and how much of it their peptides still lack, or NaN."""
        fields = self._fields
        calculated = fields.numbers(block, "calculated_mass")
        if not (is_large := block.is_wanted & (np.abs(shifts) > _LEAST_SHIFT)).any():
            return is_large, np.full(block.size, np.nan)
        # Where the tool has named or placed it, even a deamidation is told from an isotope error.
        is_vouched_for = fields.is_filled(block, "shift_sites") | fields.is_filled(block, "shift_name")
        is_vouched_for &= ~as_numpy(pc.match_substring_regex(fields.cells(block, "shift_name"), _ONLY_AN_ISOTOPE))
        error = 0.02 + _CLOSED_SEARCH_PPM * 1e-6 * calculated if self._is_precise else _CLOSED_SEARCH_DA
        is_shifted = is_large & (off_isotopes(shifts) > np.where(is_vouched_for, _ON_AN_ISOTOPE, error))
        # A glycan may be among the assigned modifications as well.
        gaps = np.nan_to_num(calculated - self._reader.masses(ions.peptidoforms))
        gaps = shifts + np.where(np.abs(gaps) > ROUNDED, gaps, 0)
        least = np.where(fields.is_filled(block, "glycan"), error, _ON_AN_ISOTOPE * is_vouched_for)
        is_lacking = is_shifted & (off_isotopes(gaps) > least) & (np.abs(gaps) > _LEAST_SHIFT)
        return is_shifted, np.where(is_lacking, gaps, np.nan)

    def _shift(
        self, peptide: Peptide, gap: float, locations: list[int], annotation: str, composition: Glycan | None
    ) -> Modification:
        known = (float(text) for text in _THEORETICAL.findall(annotation) if to_float(text))
        mass = round(next((mass for mass in known if abs(mass - gap) <= SAME), gap), 4)
        named = _ONE_NAME.fullmatch(annotation)
        name = named[1] if named and abs(float(named[2]) - mass) <= SAME else ""
        if composition and off_isotopes(np.array(gap - composition.mass)) < _SAME_GLYCAN:
            mass, name = composition.mass, composition.name
        if len(locations) != 1 and not name:
            return Modification(None, mass)
        return self._reading.modification(peptide.sequence, locations[0] if len(locations) == 1 else None, mass, name)

    def _glycans(self, block: Block) -> tuple[dict[int, Glycan], dict[int, Glycan]]:
        """By row, the compositions that pass, and those that fail."""
        if "glycan" not in self._fields:
            return {}, {}
        q_values = np.nan_to_num(self._fields.numbers(block, "glycan_q"))
        is_assigned = block.is_wanted & self._fields.is_filled(block, "glycan")
        passes = self._reading.intake.limits.admits(Level.MATCH, q_values)
        note = "A glycan fails its own q-value limit, so it is kept only as a mass on its peptide."
        self._reading.notes.warn(note, int(np.count_nonzero(is_assigned & ~passes)))
        rows = np.flatnonzero(is_assigned)
        cells = self._fields.cells(block, "glycan").take(rows).to_pylist()
        compositions = (glycan(cell.partition("%")[0].strip()) for cell in cells)
        passing: dict[int, Glycan] = {}
        failing: dict[int, Glycan] = {}
        for row, composition in zip(rows.tolist(), compositions, strict=True):
            if composition:
                (passing if passes[row] else failing)[row] = composition
        return passing, failing

    def _with_glycan(self, peptide: Peptide, composition: Glycan) -> Peptide:
        modifications = (
            self._reading.modification(peptide.sequence, modification.location, None, composition.name)
            if abs((modification.mass or 0) - composition.mass) <= SAME
            else modification
            for modification in peptide.modifications
        )
        return peptide._replace(modifications=tuple(modifications))

    def _scores(self, block: Block, shifts: Floats) -> dict[str, pa.Array]:
        fields = self._fields
        scores = {} if np.isnan(shifts).all() else {MASS_SHIFT: nullable(shifts)}
        for key, field in ((SHIFT_NAME, "shift_name"), (GLYCAN, "glycan")):
            if fields.is_filled(block, field).any():
                scores[key] = without_empty(fields.text(block, field))
        return scores | ({GLYCAN_Q: nullable(fields.numbers(block, "glycan_q"))} if "glycan_q" in fields else {})


def _with_its_mass(peptide: Peptide, composition: Glycan) -> Peptide:
    """Without the name that Unimod has for that mass."""
    modifications = (
        Modification(modification.location, round(modification.mass, 4))
        if modification.mass and abs(modification.mass - composition.mass) <= SAME
        else modification
        for modification in peptide.modifications
    )
    return peptide._replace(modifications=tuple(modifications))


def _locations(placed: str, sequence: str) -> list[int]:
    """`placed` has the possible sites in lower case, as in AGsEDK, or as in S3;T8."""
    if placed.upper() == sequence:
        return [number for number, letter in enumerate(placed, 1) if letter.islower()]
    return [int(site) for site in re.findall("[A-Z]([0-9]{1,4})", placed) if 0 < int(site) <= len(sequence)]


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
                f"The stated mass differs from the peptide's in {plural(len(self._lines), 'row')} ({where}): "
                f"{self._first} The difference is added to the peptide, as a modification or a mass shift."
            )

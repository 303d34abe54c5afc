"""The guard of mass: a match's peptidoform weighs what its own row says.

If it does not, a modification was lost. It is found again, or kept as a mass shift, or the job stops.
"""

import re
from collections.abc import Callable, Iterable
from enum import Enum
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import plural, quote
from pemltools.formats.base.results.fixed_modifications import (
    ROUNDED,
    SAME,
    average_tolerance,
    report_found,
    with_fixed,
)
from pemltools.formats.base.results.lost_modifications import (
    Rules,
    is_weighed_without_modifications,
    off_isotopes,
    usual_fixed,
    with_shift,
    with_what_it_lost,
)
from pemltools.formats.base.results.reading import ResultReading
from pemltools.io.source import Source
from pemltools.model.arrays import Flags, Floats, Ints, in_pieces
from pemltools.model.columns import distinct
from pemltools.model.results.identifications import WIDE_WINDOW, Peptide, Search
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON

MOST_DIFFER = "mass"
"""The kind of the ReadError for a search in which most matches weigh otherwise than their peptides."""
_ISOLATION, _ISOTOPES_BELOW, _ISOTOPES_ABOVE = 1.5, 2.1, 3.1
"""A precursor may lie so far (in m/z) from the middle of its window, and be so many isotope peaks off."""
_WIDEST_CLOSED_SEARCH, _LEAST_SHIFT, _ON_AN_ISOTOPE = 10, 0.5, 0.015
_ROWS_SAMPLED, _LEAST_FOR_A_STOP, _LARGEST_LOSS = 2000, 20, 500


class Outcome(Enum):
    """What becomes of a match that does not fit. The value ends the warning."""

    FOUND = "The modifications that explain it were added."
    SHIFTED = "The difference is kept as a mass shift."
    SOURCE_IS_WRONG = "The input's calculated mass is wrong, so the peptide is kept as it is."
    TOO_LIGHT = "No modification removes that much mass, so the peptide is kept as it is."
    PRECURSOR_IS_ANOTHER = "It fits another precursor or charge, so the peptide is kept as it is."


class MatchMasses(NamedTuple):
    """The mass of each peptidoform, and the two m/z of each match of all searches."""

    of_peptides: Floats
    calculated: Floats
    measured: Floats


class Misfits(NamedTuple):
    """The matches with one outcome."""

    matches: int
    place: str
    example: str


def report(of_searches: Iterable[dict[Outcome, Misfits]], notes: Notes) -> None:
    """One warning for all searches."""
    merged: dict[Outcome, Misfits] = {}
    for outcome, misfits in (item for of_search in of_searches for item in of_search.items()):
        first = merged.get(outcome, misfits._replace(matches=0))
        merged[outcome] = first._replace(matches=first.matches + misfits.matches)
    sentences = [
        f"The stated mass differs from the peptide's in {plural(count, 'match', 'matches')} ({place}): {example} "
        f"{outcome.value}"
        for outcome, (count, place, example) in merged.items()
    ]
    notes.warn(" ".join(sentences), bool(sentences))


def to_mass(mz: Floats, charges: Ints) -> Floats:
    return in_pieces(lambda mz, z: np.where(z != 0, mz * np.abs(z) - z * PROTON, np.nan), mz, charges)


def _are_within(limit: float, masses: Floats, others: Floats) -> Flags:
    return in_pieces(lambda first, second: np.abs(first - second) <= limit, masses, others)


def to_mz(mass: Floats, charges: Ints) -> Floats:
    return np.asarray(np.round((mass + charges * PROTON) / np.abs(charges), 6))


def _gaps(fits: Flags, is_contradicted: Flags, stated: Floats, masses: Floats, mz: Floats, charges: Ints) -> Floats:
    """The row's own calculation is the better witness, and else the precursor is asked."""
    return np.where(is_contradicted, stated - masses, to_mass(mz, charges) - np.where(fits, stated, masses))


class MassCheck:
    """Of the matches of one search that have a charge and a peptide of known mass.

    Afterwards, `forms` points into the extended `peptides`, and `calculated` and `measured` have the m/z to keep.
    """

    def __init__(
        self,
        results: Results,
        search: Search,
        reading: ResultReading,
        ids: Ints,
        peptides: list[Peptide],
        columns: MatchMasses,
    ) -> None:
        self._results = results
        self._search = search
        self._reading = reading
        self._ids = ids
        self._peptides = peptides
        self.forms = results.column("peptidoform")[ids]
        # What is only read need not be copied, if the rows are adjacent.
        rows = slice(ids[0], ids[-1] + 1) if ids[-1] - ids[0] + 1 == len(ids) else ids
        self._charges = results.column("charge")[rows]
        self._masses = columns.of_peptides[self.forms]
        calculated = columns.calculated[ids]
        measured = columns.measured[rows]
        self.calculated, self.measured = calculated, measured
        self.misfits: dict[Outcome, Misfits] = {}
        self.replaced: Floats = np.broadcast_to(np.nan, len(ids))
        """What the source calculated, where that is not kept. It takes no memory until there is such a value."""
        self.changed_rows: dict[int, int] = {}
        """Those that got a peptidoform of their own, each with the one that it had."""
        has_precursors = not search.lists_peaks and WIDE_WINDOW not in search.params
        if has_precursors and measured.min() == measured.max() and len(set(self.forms[:_ROWS_SAMPLED].tolist())) > 5:
            reading.notes.warn(
                f"Every match has the m/z {measured[0]:g}, which is not a real measurement and was not checked."
            )
            has_precursors = False
        self._mz = measured if has_precursors else np.broadcast_to(np.nan, len(ids))
        self._stated = to_mass(self.calculated, self._charges)

    def run(self) -> None:
        self._correct_units()
        fits = self._settle_calculated()
        is_contradicted = ~fits & ~np.isnan(self._stated)
        gaps = in_pieces(_gaps, fits, is_contradicted, self._stated, self._masses, self._mz, self._charges)
        if (is_wrong := is_contradicted | self._is_too_far(gaps)).any():
            self._mend(is_wrong, is_contradicted, gaps)
        if len(missing := np.flatnonzero(np.isnan(self.calculated) & np.isnan(self.replaced))) and (
            not self._search.mass_tables
        ):
            masses = self._averages(missing) if self._search.is_average else self._masses[missing]
            self.calculated[missing] = to_mz(masses, self._charges[missing])

    def _each(self, rows: Ints, weigh: Callable[[Peptide], float | None]) -> Floats:
        used, positions = distinct(self.forms[rows])
        return np.array([weigh(self._peptides[form]) for form in used.tolist()], float)[positions]

    def _averages(self, rows: Ints) -> Floats:
        return self._each(rows, partial(Peptide.mass, average=True))

    def _correct_units(self) -> None:
        """Some converters leave the protons out of an m/z, write a mass in its place, or swap the two."""
        fitting = np.count_nonzero(_are_within(ROUNDED, self._stated, self._masses))
        if 2 * fitting >= (weighed := np.count_nonzero(~np.isnan(self._stated))):
            if fitting < weighed:
                self._add_protons_to_a_part()
            return
        sizes = np.abs(self._charges)
        faults: dict[str, Callable[[Floats], Floats]] = {
            "lacks the protons": lambda mz: mz * sizes,
            "is MH+": lambda mz: mz - PROTON,
            "is the neutral mass": lambda mz: mz,
        }
        counts = {
            (fault, is_swapped): np.count_nonzero(np.abs(as_mass(column) - self._masses) < SAME)
            for is_swapped, column in ((False, self.calculated), (True, self._mz))
            for fault, as_mass in faults.items()
        }
        # An exact measurement fits too, so the two count as swapped only if the calculated one does not.
        is_swapped = bool(2 * max(counts[fault, False] for fault in faults) < weighed < 2 * max(counts.values()))
        if counts[fault := max(faults, key=lambda fault: counts[fault, is_swapped]), is_swapped] <= fitting:
            return
        calculated, measured = (self._mz, self.calculated) if is_swapped else (self.calculated, self._mz)
        self._stated = faults[fault](calculated)
        self.replaced = self.calculated
        measured = faults[fault](measured)
        self.calculated = to_mz(self._stated, self._charges)
        as_given = to_mass(self._mz, self._charges)
        errors = [np.nansum(np.minimum(np.abs(masses - self._stated), 10)) for masses in (measured, as_given)]
        what = f"its calculated m/z {fault}, and was recalculated"
        if is_swapped or errors[0] < errors[1]:
            self._mz = to_mz(measured, self._charges)
            self.measured = self._mz
            swap = ", and the two are swapped" * is_swapped
            what = f"each m/z, calculated or measured, {fault}{swap}. Both were corrected"
        self._reading.notes.warn(f"The input has a fault: {what}.")
        self._reading.doubt("mass", self._place(0)[1], f"The calculated m/z of the matches {fault}.")

    def _add_protons_to_a_part(self) -> None:
        """In a file that combines engines, the matches of one may lack them. No modification follows the charge."""
        sizes = np.abs(self._charges)
        is_off = np.abs(self._stated - self._masses) >= ROUNDED
        lacks_them = is_off & (np.abs(self.calculated * sizes - self._masses) < SAME)
        if 2 * lacks_them.sum() <= is_off.sum() or len(np.unique(sizes[lacks_them])) < 2:
            return
        protons = np.sign(self._charges) * PROTON
        is_measured_so = is_off & (np.abs(self._mz - self.calculated) < PROTON / 2)
        self.replaced = np.where(is_off, self.calculated, self.replaced)
        self.calculated = np.where(is_off, np.round(self.calculated + protons, 6), self.calculated)
        self.measured = np.where(is_measured_so, np.round(self.measured + protons, 6), self.measured)
        self._mz = np.where(is_measured_so, self.measured, self._mz)
        self._stated = to_mass(self.calculated, self._charges)
        count = plural(int(is_off.sum()), "match", "matches")
        self._reading.notes.warn(f"The input has a fault: the m/z of {count} lacks the protons, and was corrected.")
        self._reading.doubt("mass", self._place(int(is_off.argmax()))[1], f"The m/z of {count} lacks the protons.")

    def _settle_calculated(self) -> Flags:
        """Which calculated masses fit: exactly, by a table of masses, as averages, or once they are calculated anew."""
        search = self._search
        fits = _are_within(SAME, self._stated, self._masses)
        if not len(rows := np.flatnonzero(~fits & ~np.isnan(self._stated))):
            return np.asarray(fits)
        stated = self._stated[rows]
        masses = self._masses[rows]
        averages = self._averages(rows)
        is_right = np.zeros(len(rows), bool)
        for table in search.mass_tables:
            is_right |= np.abs(stated - self._each(rows, partial(Peptide.mass, table=table))) <= SAME
        is_average = ~is_right & (np.abs(stated - averages) <= average_tolerance(averages))
        if search.is_average is not False and is_average.any():
            search.is_average = True
            is_right = is_right | is_average
        is_rounded = ~is_right & (np.fmin(np.abs(stated - masses), np.abs(stated - averages)) < ROUNDED)
        rounded = rows[is_rounded]
        self._note_as_replaced(rounded[np.isnan(self.replaced[rounded])])
        self.calculated[rounded] = to_mz(self._masses[rounded], self._charges[rounded])
        note = "A calculated m/z came from rounded or average masses, and was recalculated."
        self._reading.notes.detail(note, len(rounded))
        fits[rows] = is_right | is_rounded
        return np.asarray(fits)

    def _note_as_replaced(self, rows: Ints) -> None:
        if len(rows):
            self.replaced = self.replaced.copy()
            self.replaced[rows] = self.calculated[rows]

    @cached_property
    def _is_open_search(self) -> bool:
        stated = self._search.parent_tolerance
        return bool(stated and stated.unit == cv.DALTON and max(stated.minus, stated.plus) > _WIDEST_CLOSED_SEARCH)

    def _is_too_far(self, gaps: Floats, rows: Ints | slice = slice(None)) -> Flags:
        """Whether the tolerance, the isolation and an isotope error together cannot explain a precursor's error."""
        return in_pieces(self._is_beyond_reach, gaps, self._masses[rows], self._charges[rows])

    def _is_beyond_reach(self, gaps: Floats, masses: Floats, charges: Ints) -> Flags:
        if self._is_open_search:
            return (np.abs(gaps) > _LEAST_SHIFT) & (off_isotopes(gaps) > _ON_AN_ISOTOPE)
        sizes = np.abs(charges)
        reach = _ISOLATION * sizes
        if stated := self._search.parent_tolerance:
            scale = {cv.PPM: masses * 1e-6, cv.PERCENT: masses * 1e-2}.get(stated.unit, sizes)
            reach = np.maximum(reach, max(stated.minus, stated.plus) * scale)
        # An average mass, and the highest isotope peak of a protein, lie this far above the monoisotopic mass.
        reach = reach + np.where(bool(self._search.is_average) | (masses > 6000), 7e-4 * masses, 0)
        return np.asarray((gaps < -reach - _ISOTOPES_BELOW) | (gaps > reach + _ISOTOPES_ABOVE))

    def _mend(self, is_wrong: Flags, is_contradicted: Flags, gaps: Floats) -> None:
        if self._reading.on_doubt:  # validation says what is wrong, and mends nothing
            for row in np.flatnonzero(is_contradicted).tolist():
                self._reading.doubt("mass", self._place(row)[1], self._contradiction(row, True, gaps[row]))
            return
        if rules := self._lost_throughout(is_wrong, is_contradicted, gaps):
            gaps = gaps - (added := self._add_throughout(rules))
            self.calculated[(added != 0) & ~is_contradicted] = np.nan
            slack = ROUNDED + (7e-4 * self._masses if self._search.is_average is not False else 0)
            is_contradicted = is_contradicted & ((added == 0) | (np.abs(gaps) > slack))
            is_wrong = is_contradicted | (self._is_too_far(gaps) & is_wrong)
        outcomes: dict[Outcome, list[int]] = {}
        decided: dict[tuple[int, float], Peptide | None] = {}
        changes: list[tuple[int, Peptide]] = []
        for row in np.flatnonzero(is_wrong).tolist():
            outcome, peptide = self._decide(row, bool(is_contradicted[row]), float(gaps[row]), decided)
            outcomes.setdefault(outcome, []).append(row)
            changes += [(row, peptide)] if peptide else []
        self._stop_if_most_differ(outcomes, is_contradicted, gaps)
        for outcome, rows in outcomes.items():
            self.misfits[outcome] = self._misfits(rows, is_contradicted, gaps)
        for row, peptide in changes:
            self.changed_rows[row] = int(self.forms[row])
            self.forms[row] = len(self._peptides)
            self._masses[row] = peptide.mass()
            self._peptides.append(peptide)
            self.calculated[row] = self.calculated[row] if is_contradicted[row] else np.nan
        miscalculated = outcomes.get(Outcome.SOURCE_IS_WRONG, [])
        self._note_as_replaced(np.array(miscalculated, int))
        self.calculated[miscalculated] = np.nan

    @cached_property
    def _declared(self) -> list[Rules]:
        fixed = tuple(rule for rule in self._search.modifications if rule.is_fixed and rule.mass)
        return [fixed] if fixed else []

    def _lost_throughout(self, is_wrong: Flags, is_contradicted: Flags, gaps: Floats) -> Rules:
        """The fixed modifications that mend nearly every match that they would change, such as a TMT tag."""
        known = np.flatnonzero(~np.isnan(gaps) | ~np.isnan(self._stated))
        rows = known[:: len(known) // _ROWS_SAMPLED + 1]
        channels = len({assay.channel.name for assay in self._results.amounts.assays})
        best: tuple[tuple[int, int], Rules] = (0, 0), ()
        for rules in (*self._declared, *usual_fixed(channels)):
            added = self._each(rows, partial(_weight_with, rules)) - self._masses[rows]
            rest = gaps[rows] - added
            is_changed = np.abs(added) > SAME
            slack = ROUNDED + (7e-4 * self._masses[rows] if self._search.is_average is not False else 0)
            is_mended = np.where(is_contradicted[rows], np.abs(rest) <= slack, ~self._is_too_far(rest, rows))
            is_mended &= is_wrong[rows] & is_changed
            merit = int(is_mended.sum()), int(np.sum(is_mended & (off_isotopes(rest) < 0.1)))
            if merit[0] >= 0.9 * is_changed.sum() and merit > best[0]:
                best = merit, rules
        return best[1]

    def _add_throughout(self, rules: Rules) -> Floats:
        """Gives what each match has gained in mass."""
        search, used, positions = self._search, *distinct(self.forms)
        self.forms = (len(self._peptides) + positions).astype(self.forms.dtype)
        self._peptides += [with_fixed(self._peptides[form], list(rules)) for form in used.tolist()]
        before = self._masses
        self._masses = self._each(np.arange(len(self.forms)), Peptide.mass)
        search.modifications += [rule for rule in rules if rule not in search.modifications]
        self._reading.added_modifications += rules
        report_found(rules, self._reading)
        return np.asarray(self._masses - before)

    def _decide(
        self, row: int, is_contradicted: bool, gap: float, decided: dict[tuple[int, float], Peptide | None]
    ) -> tuple[Outcome, Peptide | None]:
        """And the peptide that the match gets, if it is another."""
        peptide = self._peptides[form := int(self.forms[row])]
        mass = float(self._masses[row])
        if is_contradicted:
            error = self._mz[row] * abs(self._charges[row]) - self._charges[row] * PROTON - mass
            precursor_sides_with_us = (
                abs(error) < abs(error - gap) and not self._is_too_far(np.array([error]), np.array([row]))[0]
            )
            if precursor_sides_with_us or is_weighed_without_modifications(peptide, gap, 2 * SAME):
                return Outcome.SOURCE_IS_WRONG, None
        elif not self._is_open_search and self._may_be_another_precursor(row):
            return Outcome.PRECURSOR_IS_ANOTHER, None
        elif not self._is_open_search and gap < -_LARGEST_LOSS:
            return Outcome.TOO_LIGHT, None
        if (key := (form, round(gap, 2))) not in decided:
            # In an open search, a shift that happens to weigh as much as a tag is no tag.
            is_sought = is_contradicted or not self._is_open_search
            decided[key] = with_what_it_lost(peptide, gap, SAME, self._declared) if is_sought else None
        return (Outcome.FOUND, decided[key]) if decided[key] else (Outcome.SHIFTED, with_shift(peptide, gap))

    @cached_property
    def _is_de_novo(self) -> bool:
        """Such a tool guesses a peptide for every spectrum, whether it has the precursor's mass or not."""
        return bool(re.search("(?i)novo", self._search.software))

    def _may_be_another_precursor(self, row: int) -> bool:
        if self._reading.has_rough_precursors or self._is_de_novo:
            return True
        if not np.isnan(self._stated[row]):
            return False
        others = np.arange(1, 7)
        return bool(np.any(np.abs(self._mz[row] - to_mz(self._masses[row], others)) <= _ISOLATION))

    def _stop_if_most_differ(self, outcomes: dict[Outcome, list[int]], is_contradicted: Flags, gaps: Floats) -> None:
        rows = outcomes.get(Outcome.SHIFTED, []) + outcomes.get(Outcome.TOO_LIGHT, [])
        if self._reading.has_rough_precursors:
            rows = rows + outcomes.get(Outcome.PRECURSOR_IS_ANOTHER, [])
        weighed = np.count_nonzero(~np.isnan(gaps))
        if len(rows) >= _LEAST_FOR_A_STOP and 2 * len(rows) > weighed and not self._is_open_search:
            row = min(rows)
            cause = (
                f"{len(rows):,} of {weighed:,} matches differ in mass from their peptides, so a modification is "
                f"missing. {self._contradiction(row, is_contradicted[row], gaps[row])}"
            )
            remedy = (
                f"Give the tool's settings with {mention('--settings')}, "
                f"or name the modification with {mention('--fixed')}."
            )
            source, line = self._place(row)
            self._reading.on_damage(ReadError(source, cause, remedy, line, MOST_DIFFER))

    @cached_property
    def _lines_and_runs(self) -> tuple[Ints, Ints]:
        """Of all rows of the results."""
        return self._results.column("coalesce(line, 0)::UINTEGER"), self._results.column("run")

    def _place(self, row: int) -> tuple[Source, int | None]:
        line, run = (int(column[self._ids[row]]) for column in self._lines_and_runs)
        return self._reading.tables_of_runs.get(self._results.runs[run], self._reading.source), line or None

    def _contradiction(self, row: int, is_contradicted: bool, gap: float) -> str:
        name = quote(self._peptides[self.forms[row]].proforma)
        mass = self._masses[row]
        says = "the file calculates" if is_contradicted else "its precursor"
        return f"{name} weighs {mass:.4f} Da, but {says} {mass + gap:.4f}."

    def _misfits(self, rows: list[int], is_contradicted: Flags, gaps: Floats) -> Misfits:
        source, line = self._place(rows[0])
        place = f"{source.name}, line {line}" if line else source.name
        if line and len(rows) > 1:
            place += f"; also {', '.join(str(self._place(row)[1]) for row in rows[1:4])}"
            place += f" and {len(rows) - 4:,} more" if len(rows) > 4 else ""
        return Misfits(len(rows), place, self._contradiction(rows[0], is_contradicted[rows[0]], gaps[rows[0]]))


def _weight_with(rules: Rules, peptide: Peptide) -> float | None:
    return with_fixed(peptide, list(rules)).mass()

"""Holds each match's calculated m/z against its peptide, which shows whether a modification was lost."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from pemltools.core.wording import plural, quote
from pemltools.formats.results.common.reading import ResultReading
from pemltools.formats.results.passes.fixed import ROUNDED, SAME, average_tolerance, derived, with_fixed
from pemltools.model.amounts import Ion
from pemltools.model.columns import Flags, Floats, Ints, distinct, records
from pemltools.model.identifications import Peptide, Search, SearchModification
from pemltools.model.results import Results
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON

SOURCE_MZ = "calculated m/z in the source"
_CROSS_LINK_TERMS = (cv.CROSSLINK_PAIR, cv.NONCOVALENT_PAIR)
_PEPTIDES_SAMPLED, _ROWS_SAMPLED = 2000, 100_000


def weigh(results: Results, readings: Mapping[Search, ResultReading], fixed: list[str]) -> None:
    """`fixed` has the user's fixed modifications."""
    _weigh(results, readings, fixed)
    peaks = ", ".join(str(number) for number, search in enumerate(results.searches) if search.is_dia)
    if peaks and results.count(f"search IN ({peaks}) AND mz IS NULL"):
        results.set_column("mz", f"if(search IN ({peaks}), coalesce(mz, calculated_mz), mz)")
        next(iter(readings.values())).notes.detail("DIA selects no precursor, so the calculated m/z stands for it.")


def complete_ions(results: Results, readings: Mapping[Search, ResultReading], fixed: list[str]) -> None:
    """Those that have amounts get the fixed modifications that the matches got."""
    for search in results.reported_by:
        if search not in results.searches:
            readings[search].added_modifications += [
                readings[search].search_modification(None, name, True) for name in fixed
            ]
        if rules := readings[search].added_modifications:
            search.modifications += [rule for rule in rules if rule not in search.modifications]
            results.amounts.subjects = [
                one._replace(peptide=with_fixed(one.peptide, rules))
                if isinstance(one, Ion) and one.search is search
                else one
                for one in results.amounts.subjects
            ]


def _weigh(results: Results, readings: Mapping[Search, ResultReading], fixed: list[str]) -> None:
    spans = results.spans()
    stated, charges = results.column("calculated_mz").copy(), results.column("charge")
    implied = _to_mass(stated, charges)
    masses = _complete_peptides(results, spans, readings, fixed, implied)
    mass = masses[results.column("peptidoform")]
    is_open = (charges != 0) & ~np.isnan(mass) & ~(np.abs(implied - mass) <= SAME)
    del mass, implied
    for key in set(_CROSS_LINK_TERMS).intersection(results.score_keys()):  # two peptides are weighed as one
        is_open &= results.column(f"{results.scores.column(key)} IS NULL")
    if not is_open.any():
        return
    # A file that we wrote may have such values already.
    weighing = _Weighing(results, masses, stated, results.values_of(SOURCE_MZ).copy())
    for search, span in spans.items():
        if len(ids := span.start + np.flatnonzero(is_open[span.start : span.stop])):
            weighing.settle(search, readings[search], ids)
    results.set_column("calculated_mz", stated)
    if len(replaced := np.flatnonzero(~np.isnan(weighing.replaced))):
        results.set_score(SOURCE_MZ, replaced, weighing.replaced[replaced])


def _to_mass(mz: Floats, charges: Ints) -> Floats:
    return np.where(charges != 0, mz * np.abs(charges) - charges * PROTON, np.nan)


def _to_mz(mass: Floats, charges: Ints) -> Floats:
    return np.asarray(np.round((mass + charges * PROTON) / np.abs(charges), 6))


@dataclass
class _Weighing:
    results: Results
    masses: Floats
    calculated: Floats
    replaced: Floats
    """What the source calculated, where that is not kept."""

    def settle(self, search: Search, reading: ResultReading, ids: Ints) -> None:
        """For the matches of a search whose m/z is missing or does not fit."""
        charges, forms = self.results.column("charge")[ids], self.results.column("peptidoform")[ids]
        mass, implied = self.masses[forms], _to_mass(self.calculated[ids], charges)
        is_missing = np.isnan(implied)
        average = (
            self._each(forms, partial(Peptide.mass, average=True))
            if search.is_average or not is_missing.all()
            else mass
        )
        is_wrong = ~is_missing
        for table in search.mass_tables:
            is_wrong &= ~(np.abs(implied - self._each(forms, partial(Peptide.mass, table=table))) <= SAME)
        if not search.mass_tables:
            self.calculated[ids[is_missing]] = _to_mz(average if search.is_average else mass, charges)[is_missing]
        if search.is_average is not False and (is_average := is_wrong & _are_average(average, implied)).any():
            search.is_average, is_wrong = True, is_wrong & ~is_average
        self.replaced[ids[is_wrong]] = self.calculated[ids[is_wrong]]
        is_rounded = is_wrong & (np.fmin(np.abs(implied - mass), np.abs(implied - average)) < ROUNDED)
        self.calculated[ids[is_wrong]] = np.where(is_rounded, _to_mz(mass, charges), np.nan)[is_wrong]
        note = "A calculated m/z came from rounded or average masses, and was calculated anew."
        reading.notes.detail(note, int(is_rounded.sum()))
        if (is_wrong := is_wrong & ~is_rounded).any():
            self._report(reading, ids[is_wrong], implied[is_wrong])

    def _each(self, forms: Ints, weigh_one: Callable[[Peptide], float | None]) -> Floats:
        used, positions = distinct(forms)
        return np.array([weigh_one(self.results.peptides[form]) for form in used.tolist()], float)[positions]

    def _report(self, reading: ResultReading, ids: Ints, implied: Floats) -> None:
        shown = self.results.batches("line, peptidoform, run", ids if reading.on_doubt else ids[:1])
        for at, (line, form, run) in enumerate(row for batch in shown for row in records(batch)):
            name, mass = quote(self.results.peptides[form].proforma), self.masses[form]
            contradiction = f"{name} weighs {mass:.4f} Da, but the file calculates {implied[at]:.4f}."
            reading.doubt("mass", line, contradiction)
            if not at:
                source = reading.tables_of_runs.get(self.results.runs[run], reading.source)
                place = f"{source.name}, line {line}" if line else source.name
                if line and len(ids) > 1:
                    lines = self.results.column("line")[ids[1:4]]
                    more = f" and {len(ids) - 4:,} more" if len(ids) > 4 else ""
                    place += f"; also {', '.join(f'{own:.0f}' for own in lines)}{more}"
                reading.notes.detail(
                    f"The source is wrong, or lacks a modification, in {plural(len(ids), 'match', 'matches')} "
                    f"({place}): {contradiction} Its value is kept as a parameter only."
                )


def _complete_peptides(
    results: Results,
    spans: dict[Search, range],
    readings: Mapping[Search, ResultReading],
    fixed: list[str],
    implied: Floats,
) -> Floats:
    """Add the fixed modifications that the sources leave out. Gives the mass of each peptidoform."""
    peptides, forms = list(results.peptides), results.column("peptidoform").copy()
    for search, span in spans.items():
        reading, own = readings[search], forms[span.start : span.stop]
        named = [reading.search_modification(None, name, True) for name in fixed]
        _add_fixed(search, named, peptides, own)
        reading.added_modifications += named
        if not reading.lists_fixed_modifications:
            stated = implied[span.start : span.stop]
            rules = derived(_sample(peptides, own, stated), reading)
            _add_fixed(search, rules, peptides, own)
            reading.added_modifications += rules
    if len(peptides) > len(results.peptides):
        results.recode("peptidoform", peptides, forms)
    return results.masses()


def _sample(peptides: list[Peptide], forms: Ints, implied: Floats) -> list[tuple[Peptide, float]]:
    """The first peptides, with the engine's mass of each."""
    known = np.flatnonzero(~np.isnan(implied))[:_ROWS_SAMPLED]
    stated = dict(zip(forms[known].tolist(), implied[known].tolist(), strict=True))
    weighable = ((peptides[form], mass) for form, mass in stated.items() if peptides[form].mass() is not None)
    return list(islice(weighable, _PEPTIDES_SAMPLED))


def _add_fixed(search: Search, rules: list[SearchModification], peptides: list[Peptide], forms: Ints) -> None:
    """Extends `peptides`, and points `forms` at the new ones."""
    if rules:
        search.modifications += [rule for rule in rules if rule not in search.modifications]
        used, positions = distinct(forms)
        forms[:] = len(peptides) + positions
        peptides += [with_fixed(peptides[form], rules) for form in used.tolist()]


def _are_average(average: Floats, mass: Floats) -> Flags:
    return np.abs(average - mass) <= average_tolerance(average)

"""Gives the matches and ions the modifications that their source leaves out, and has their masses checked."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import islice

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.wording import quote
from pemltools.formats.base.results.fixed_modifications import ROUNDED, derived, with_fixed
from pemltools.formats.base.results.reading import ResultReading
from pemltools.loading.passes.mass_check import MassCheck, MatchMasses, report, to_mass
from pemltools.loading.passes.unknown_masses import weigh_unknown
from pemltools.model.arrays import Flags, Floats, Ints, in_pieces
from pemltools.model.columns import as_numpy, distinct
from pemltools.model.results.amounts import Ion
from pemltools.model.results.crosslinks import PAIRING_SCORES
from pemltools.model.results.identifications import Peptide, Search, SearchModification
from pemltools.model.results.store import Results

SOURCE_MZ = "calculated m/z in the source"
_PEPTIDES_SAMPLED, _ROWS_SAMPLED = 2000, 100_000


def complete_modifications(results: Results, readings: Mapping[Search, ResultReading], fixed: list[str]) -> None:
    """`fixed` has the user's fixed modifications."""
    _weigh(results, readings, fixed)
    peaks = ", ".join(str(number) for number, search in enumerate(results.searches) if search.lists_peaks)
    if peaks and results.count(f"search IN ({peaks}) AND mz IS NULL"):
        results.set_column("mz", f"if(search IN ({peaks}), coalesce(mz, calculated_mz), mz)")
        next(iter(readings.values())).notes.detail("A DIA row has no measured m/z, so the calculated m/z is used.")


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
                subject._replace(peptide=with_fixed(subject.peptide, rules))
                if isinstance(subject, Ion) and subject.search is search
                else subject
                for subject in results.amounts.subjects
            ]


def _weigh(results: Results, readings: Mapping[Search, ResultReading], fixed: list[str]) -> None:
    spans = results.spans()
    charges = results.column("charge")
    calculated = results.column("calculated_mz").copy()
    masses = _complete_peptides(results, spans, readings, fixed, to_mass(calculated, charges))
    peptides = list(results.peptides)
    old_forms = results.column("peptidoform")
    is_weighable = (charges != 0) & ~np.isnan(masses)[old_forms]
    for key in set(PAIRING_SCORES).intersection(results.score_keys()):  # two peptides are weighed as one
        is_weighable &= results.column(f"{results.scores.column(key)} IS NULL")
    forms = old_forms.copy()
    replaced = _source_mz(results)
    is_recalculated = False
    # Those were judged when the file was written, and the peptide stayed.
    is_weighable[replaced[0][np.isnan(calculated[replaced[0]])]] = False
    replacements = [replaced]
    columns = MatchMasses(masses, calculated, results.column("nullif(mz, 0)"))
    misfits = []
    for search, span in spans.items():
        if len(ids := span.start + np.flatnonzero(is_weighable[span.start : span.stop]).astype(np.int32)):
            check = MassCheck(results, search, readings[search], ids, peptides, columns)
            check.run()
            misfits.append(check.misfits)
            if _differ(columns.measured, ids, check.measured):
                measured = results.column("mz").copy()
                measured[ids] = check.measured
                results.set_column("mz", measured)
            is_recalculated |= _differ(calculated, ids, check.calculated)
            forms[ids], calculated[ids] = check.forms, check.calculated
            is_replaced = ~np.isnan(check.replaced)
            replacements.append((ids[is_replaced], check.replaced[is_replaced]))
            if check.changed_rows and search in results.reported_by:
                _change_ions(results, search, readings[search], check, peptides)
            del check
    report(misfits, next(iter(readings.values())).notes)
    if is_recalculated:
        results.set_column("calculated_mz", calculated)
    if len(peptides) > len(results.peptides):
        results.recode("peptidoform", peptides, forms)
    rows, values = map(np.concatenate, zip(*replacements, strict=True))
    if len(rows):
        results.set_score(SOURCE_MZ, rows, values)


def _source_mz(results: Results) -> tuple[Ints, Floats]:
    """The rows that have such a value already, as in a file that we wrote, and their values."""
    number = results.scores.number(SOURCE_MZ)
    rows, values = map(
        as_numpy, results.store.query(f"SELECT id, {number} FROM psms WHERE {number} IS NOT NULL").columns
    )
    return rows, values


def _differ(column: Floats, ids: Ints, values: Floats) -> bool:
    def differs(ids: Ints, values: Floats) -> Flags:
        return np.asarray((column[ids] != values) & ~(np.isnan(column[ids]) & np.isnan(values)))

    return bool(in_pieces(differs, ids, values).any())


def _change_ions(
    results: Results, search: Search, reading: ResultReading, check: MassCheck, peptides: list[Peptide]
) -> None:
    """An ion's quantity follows its matches to their new peptidoform. It cannot if they part ways."""
    kept = set(check.forms.tolist())
    successors = defaultdict[Peptide, set[Peptide]](set)
    for row, old in check.changed_rows.items():
        successors[peptides[old]] |= {peptides[check.forms[row]], *[peptides[old]] * (old in kept)}
    for number, ion in enumerate(subjects := results.amounts.subjects):
        if not isinstance(ion, Ion) or ion.search is not search:
            continue
        new = successors.get(with_fixed(ion.peptide, reading.added_modifications), set())
        masses = [
            peptide.mass() or 0
            for peptide in new
            if not any(modification.is_heavy_label for modification in peptide.modifications)
        ]
        if masses and max(masses) - min(masses) > ROUNDED:
            cause = (
                f"The matches of {quote(ion.peptide.proforma)} differ in mass by {max(masses) - min(masses):.4f} Da, "
                "but have one quantity. A modification is missing from some of them."
            )
            raise ReadError(reading.source, cause, "Export the table with all modifications.", kind="damaged")
        if len(masses) == len(new) > 0:
            subjects[number] = ion._replace(peptide=min(new, key=lambda peptide: peptide.mass() or 0))


def _complete_peptides(
    results: Results,
    spans: dict[Search, range],
    readings: Mapping[Search, ResultReading],
    fixed: list[str],
    implied: Floats,
) -> Floats:
    """Add the fixed modifications that the sources leave out. Gives the mass of each peptidoform."""
    peptides = list(results.peptides)
    forms = results.column("peptidoform").copy()
    for search, span in spans.items():
        reading = readings[search]
        of_search = forms[span.start : span.stop]
        named = [reading.search_modification(None, name, True) for name in fixed]
        _add_fixed(search, named, peptides, of_search)
        reading.added_modifications += named
        if not reading.lists_fixed_modifications:
            stated = implied[span.start : span.stop]
            rules = derived(_sample(peptides, of_search, stated), reading)
            _add_fixed(search, rules, peptides, of_search)
            reading.added_modifications += rules
        if reading.names_without_mass:
            weigh_unknown(results, search, reading, peptides, of_search, implied[span.start : span.stop])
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

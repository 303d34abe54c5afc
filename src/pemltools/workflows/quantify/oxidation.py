"""Finds the peptides whose amounts follow how oxidised a sample is, and not how much protein it has."""

import warnings

import numpy as np

from pemltools.core.notes import Notes
from pemltools.core.wording import plural, quote
from pemltools.model.arrays import Flags
from pemltools.model.results.identifications import Peptide
from pemltools.model.results.quantities import Quantities

_PRONE = frozenset("MW")
_OXIDATIONS = ("Oxidation", "Dioxidation")
_LEAST_PEPTIDES, _MOST_FOLD = 20, 2


def following_oxidation(quantities: Quantities, notes: Notes) -> Flags:
    """Of the forms. Oxidised peptides rise with it, and those with an intact methionine or tryptophan fall.

    Either kind is named if its median differs twofold between two conditions, beyond that of all other peptides.
    """
    named = np.zeros(len(quantities.forms), bool)
    if len(quantities.conditions) < 2:
        return named
    is_oxidised = np.array([_is_oxidised(form.peptide) for form in quantities.forms], bool)
    is_prone = np.array([not _PRONE.isdisjoint(form.peptide.sequence) for form in quantities.forms], bool)
    is_other = ~is_oxidised & ~is_prone
    with warnings.catch_warnings(action="ignore"):  # a peptide may have no value in a condition
        logs = np.log2(np.where(quantities.of_forms > 0, quantities.of_forms, np.nan))
        logs -= np.nanmedian(logs[is_other] - np.nanmean(logs[is_other], 1, keepdims=True), 0)
        levels = np.column_stack([np.nanmean(logs[:, columns], 1) for columns in quantities.conditions.values()])
    is_complete = ~np.isnan(levels).any(1)
    names = list(quantities.conditions)
    ratios = levels - levels.mean(1, keepdims=True)
    for kind, rows in (("are oxidised", is_oxidised), ("have an intact M or W", is_prone & ~is_oxidised)):
        if min(np.sum(rows & is_complete), np.sum(is_other & is_complete)) < _LEAST_PEPTIDES:
            continue
        offsets = np.median(ratios[rows & is_complete], 0) - np.median(ratios[is_other & is_complete], 0)
        if (fold := 2 ** np.ptp(offsets)) > _MOST_FOLD:
            named |= rows
            high = quote(names[offsets.argmax()])
            low = quote(names[offsets.argmin()])
            share = (
                f"{plural(int(rows.sum()), 'peptide')} that {kind} ({fold:.1f} times higher in {high} than in {low})"
            )
            notes.warn_of("The samples differ in oxidation, so these peptides are not used for any protein", [share])
    return named


def _is_oxidised(peptide: Peptide) -> bool:
    return any(modification.name in _OXIDATIONS for modification in peptide.modifications)

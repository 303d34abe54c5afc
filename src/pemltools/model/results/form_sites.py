"""How likely the places are that the modifications of quantified peptides have."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np
import pyarrow as pa

from pemltools.model.columns import records
from pemltools.model.results.identifications import Peptide
from pemltools.model.results.localisations import Candidate
from pemltools.model.results.quantities import Quantities

_BEST = "SELECT form, run, kind, location, max(probability) AS probability FROM ({}) GROUP BY ALL"
_OF_MATCHES = "(SELECT id, run, peptidoform, unnest(sites, recursive := true) FROM psms WHERE {})"


def sightings(quantities: Quantities) -> tuple[pa.Table, list[str]]:
    """The best probability of each site of a form in each run, and the stems of the runs, in small letters.

    The columns are form, run, kind, location and probability. The run is null if the source does not name it.
    """
    results = quantities.results
    if results.amounts.has_localisations and quantities.form_of_subject is not None:
        subjects = np.flatnonzero(quantities.form_of_subject >= 0)
        given = pa.table({"subject": subjects, "form": quantities.form_of_subject[subjects]})
        rows, runs = "SELECT * FROM ion_sites JOIN given USING (subject)", list(results.amounts.runs)
    elif quantities.is_reported:
        given = _forms_of_peptidoforms(quantities)
        matches = _OF_MATCHES.format("passes")
        rows, runs = f"SELECT * FROM {matches} JOIN given USING (peptidoform) WHERE is_placed", results.runs
    else:
        given = _pairs("id", [(id, number) for number, form in enumerate(quantities.forms) for id in form.psms])
        rows, runs = f"SELECT * FROM {_OF_MATCHES.format('true')} JOIN given USING (id) WHERE is_placed", results.runs
    return results.store.query(_BEST.format(rows), given=given), [run.stem.casefold() for run in runs]


def _pairs(name: str, pairs: list[tuple[int, int]]) -> pa.Table:
    keys, forms = np.array(pairs, np.int32).reshape(-1, 2).T
    return pa.table({name: keys, "form": forms})


def _forms_of_peptidoforms(quantities: Quantities) -> pa.Table:
    """For a tool that has its amounts and its matches in two tables."""
    forms = defaultdict[Hashable, list[int]](list)
    for number, form in enumerate(quantities.forms if quantities.results.has_localisations() else ()):
        forms[_without_labels(form.peptide)].append(number)
    peptides = enumerate(quantities.results.peptides if forms else ())
    return _pairs(
        "peptidoform", [(index, number) for index, peptide in peptides for number in forms[_without_labels(peptide)]]
    )


def _without_labels(peptide: Peptide) -> Hashable:
    modifications = (modification for modification in peptide.modifications if not modification.is_heavy_label)
    return peptide.sequence, *((modification.location, modification.kind) for modification in modifications)


def best_sites(quantities: Quantities) -> dict[int, list[Candidate]]:
    """By form: the places that it has, each with its best probability in any run.

    A DIA tool may put a modification of its precursor elsewhere in every run. That place has the probability 0.
    """
    statement = "SELECT form, kind, location, max(probability) FROM given GROUP BY ALL HAVING count(probability) > 0"
    best = defaultdict[int, dict[tuple[str, int | None], float]](dict)
    for form, kind, location, probability in records(
        quantities.results.store.query(statement, given=sightings(quantities)[0])
    ):
        best[form][kind, location] = probability
    return {number: _of_form(quantities.forms[number].peptide, places) for number, places in best.items()}


def _of_form(peptide: Peptide, places: dict[tuple[str, int | None], float]) -> list[Candidate]:
    taken = [(modification.kind, modification.location) for modification in peptide.modifications]
    moved_kinds = {kind for kind, _ in places.keys() - taken}
    return [
        Candidate(kind, location, places.get((kind, location), 0), True)
        for kind, location in taken
        if location is not None and ((kind, location) in places or kind in moved_kinds)
    ]

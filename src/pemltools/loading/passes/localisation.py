"""Makes localisations of the scores that hold them, for the formats whose readers hand over one match at a time."""

import re

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.formats.base.results.localising import MOVED, Localiser, of_whole_peptides
from pemltools.formats.base.results.site_notations import OF_PHOSPHORS, Candidates, in_per_cent, joined, listed
from pemltools.model.results.localisations import AS_TEXT
from pemltools.model.results.scores import title_of
from pemltools.model.results.store import Results

_FALSE_LOCALISATION_RATE = re.compile(r"(?i)luciphor\w?local\w?flr")


def localise(results: Results, notes: Notes) -> None:
    """Matches that have their localisations already keep them."""
    keys = results.score_keys()
    parts = [part for key in sorted(keys, key=_precedence) if (part := _candidates(results, key))]
    results.scores.drop(AS_TEXT)
    if not parts:
        return
    forms = results.column("peptidoform").copy()
    localised = Localiser(results.peptides.__getitem__)(joined(parts), forms)
    if len(localised.faulty_rows):
        line, search = results.store.rows(f"SELECT line, search FROM psms WHERE id = {localised.faulty_rows[0]}")[0]
        cause = "The site probabilities of a match are not numbers from 0 to 1, or do not fit its peptide."
        raise ReadError(results.searches[search].source, cause, "Correct them, or export the results again.", line)
    results.add_sites(localised.sites)
    peptides = list(results.peptides)
    for rows, peptide in localised.moves:
        forms[rows] = len(peptides)
        peptides.append(peptide)
    if localised.moves:
        results.recode("peptidoform", peptides, forms)
        notes.warn(MOVED, localised.moved)


def _precedence(key: str) -> tuple[bool, bool]:
    """The list of the best sites has more digits than that of all."""
    return key != AS_TEXT, "best" not in key.lower()


def _candidates(results: Results, key: str) -> Candidates | None:
    # A file that we wrote has the localiser's own text too, which must not count twice.
    is_open = "sites IS NULL"
    if key != AS_TEXT and AS_TEXT in results.score_keys():
        is_open += f" AND {results.scores.column(AS_TEXT)} IS NULL"
    if _FALSE_LOCALISATION_RATE.search(title_of(key)):
        rates = results.column(f"if({is_open}, {results.scores.number(key)}, NULL)")
        fixed = {rule.name for search in results.searches for rule in search.modifications if rule.is_fixed}
        probabilities = np.maximum(1 - rates, 0)
        return of_whole_peptides(probabilities, results.column("peptidoform"), results.peptides.__getitem__, fixed)
    of_discoverer = OF_PHOSPHORS.search(title_of(key))
    if results.scores.is_number(key) or not (of_discoverer or key == AS_TEXT):
        return None
    cells = results.store.query(f"SELECT if({is_open}, {results.scores.column(key)}, NULL) FROM psms")[0]
    if cells.null_count == len(cells):
        return None
    read = in_per_cent(of_discoverer["modification"]) if of_discoverer else listed(1)
    candidates = read(cells.combine_chunks())
    return candidates if len(candidates.rows) else None

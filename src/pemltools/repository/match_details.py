"""What the tables of matches do not hold: the probabilities of sites, and the partners of cross-linked peptides."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pemltools.core.errors import PemlError
from pemltools.core.notes import Notes
from pemltools.loading.data_sets import result_files_in
from pemltools.loading.load import load
from pemltools.loading.result_options import ResultOptions
from pemltools.model.columns import records
from pemltools.model.results.crosslinks import CROSS_LINK, links_of
from pemltools.model.results.identifications import Peptide
from pemltools.model.results.localisations import Candidate, candidates_in
from pemltools.reports.pages.sites import best_probabilities


class MatchDetails(NamedTuple):
    """A match goes by the id of its spectrum and its peptidoform in ProForma."""

    sites: dict[tuple[str, str], tuple[Candidate, ...]]
    linked: dict[tuple[str, str], tuple[Peptide, ...]]
    """The peptides of its link."""
    best: dict[str, dict[tuple[str, int], float]]
    """By peptidoform, as `best_probabilities` gives them."""


@lru_cache(maxsize=2)
def match_details(path: Path) -> MatchDetails:
    """From the stored file, which never changes. Nothing for one that holds no search results of its own."""
    try:
        results = load(result_files_in([path]), ResultOptions(shows_what_it_can=True), Notes())
    except PemlError:
        return MatchDetails({}, {}, {})
    with results:
        names = [peptide.proforma for peptide in results.peptides]
        rows = results.store.query("SELECT spectrum_id, peptidoform, sites FROM psms WHERE sites IS NOT NULL")
        sites = {(spectrum, names[form]): candidates_in(cell) for spectrum, form, cell in records(rows)}
        linked: dict[tuple[str, str], tuple[Peptide, ...]] = {}
        if results.has_cross_links():
            spectra = results.column("spectrum_id")
            for link in links_of(results):
                peptides = tuple(end.peptide for end in link.ends[: 2 if link.kind == CROSS_LINK else 1])
                linked |= {(spectra[end.psm], end.peptide.proforma): peptides for end in link.ends if link.linker}
        best = best_probabilities(results, results.accepted())
        return MatchDetails(sites, linked, {peptide.proforma: places for peptide, places in best.items()})

"""The rows of a table of peptides or sites, and the measured values that each is made of."""

from typing import Any, NamedTuple

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.model.arrays import Catalogue, Floats, Ints
from pemltools.model.results.form_sites import best_sites
from pemltools.model.results.identifications import Peptide
from pemltools.model.results.quantities import Quantities
from pemltools.workflows.quantify.site_kinds import enriched_kind

PROTEIN, PEPTIDE, SITE = "protein", "peptide", "site"
Columns = dict[str, Any]


class Rows(NamedTuple):
    names: Columns
    """The columns that stand before the assays."""
    details: Columns
    """Those that stand after them."""
    proteins: Ints
    """A number for each row's protein, or -1."""

    @property
    def columns(self) -> Columns:
        return self.names | self.details


class Parts(NamedTuple):
    """What the rows are rolled up from."""

    rows: Rows
    values: Floats
    """With a column for each assay."""
    owners: Ints
    """The row of each."""
    parameters: dict[str, object]
    forms: Ints | None = None
    """That of each, if they are peptides'."""
    of_subjects: Ints | None = None
    """The row of each of a tool's sites, or -1."""


def refuse_enriched(quantities: Quantities) -> None:
    """Their amounts follow the modification, and say little of the protein."""
    if enriched := enriched_kind([form.peptide for form in quantities.forms]):
        kind, share = enriched
        raise Unanswerable(
            f"{share:.0%} of the peptides have {kind}, so the sample is enriched, and their sums do not measure "
            "the proteins.",
            f"Give {mention('--level')} site or peptide. {mention('--level')} protein sums them anyway.",
        )


def peptide_parts(quantities: Quantities) -> Parts:
    """The charges of a peptidoform are one row."""
    forms, groups = quantities.forms, quantities.groups
    if not forms:
        raise Unanswerable("The input has no peptide quantities.", "Name the tool's table of ions or its folder.")
    owners = Catalogue[Peptide]().numbers(form.peptide for form in forms)
    firsts = [forms[first] for first in np.unique(owners, return_index=True)[1].tolist()]
    leaders = [groups[form.group][0] if form.group >= 0 else next(iter(form.proteins), None) for form in firsts]
    names: Columns = {
        "peptide": [form.peptide.proforma for form in firsts],
        "accession": [leader.accession if leader else None for leader in leaders],
        "shared": [form.group < 0 for form in firsts],
    }
    if any(leader and leader.is_contaminant for leader in leaders):
        names["contaminant"] = [bool(leader and leader.is_contaminant) for leader in leaders]
    if not np.isnan(probabilities := least_probabilities(quantities)).all():
        names["site probability"] = np.full(len(firsts), np.nan)
        np.fmax.at(names["site probability"], owners, probabilities)
    rows = Rows(names, {}, np.array([form.group for form in firsts]))
    return Parts(rows, quantities.of_forms, owners, {})


def least_probabilities(quantities: Quantities) -> Floats:
    """For each form, that of its least certain site, in the run that shows the site best."""
    least = np.full(len(quantities.forms), np.nan)
    for form, sites in best_sites(quantities).items():
        least[form] = min((site.probability or 0 for site in sites), default=np.nan)
    return least

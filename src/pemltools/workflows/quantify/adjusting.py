"""Takes the change of its protein out of that of a site, as MSstatsPTM does (Kohler and others, MCP 2023)."""

from collections.abc import Sequence

import numpy as np

from pemltools.algorithms.normalise import most_usual
from pemltools.algorithms.refusal import Unanswerable
from pemltools.algorithms.significance import Estimates, benjamini_hochberg, difference_of
from pemltools.core.wording import quote
from pemltools.formats.standards.fasta import compile_rules, names_in
from pemltools.model.arrays import Ints
from pemltools.workflows.quantify.diffexp import Comparison
from pemltools.workflows.quantify.levels import Columns
from pemltools.workflows.quantify.proteins import LEAST_PROTEINS


def protein_rows(sites: Columns, proteins: Columns) -> Ints:
    """For each site, the row of its protein, or -1. The tables may spell an accession differently."""
    rules = compile_rules(())

    def names(accessions: Sequence[str]) -> list[str]:
        return [name for accession in filter(None, accessions) for name in names_in(f"{accession} ", rules)[1:]]

    members = [(cell or "").split(";") for cell in proteins.get("same peptides", ())]
    rows = {name: row for row, accessions in reversed(list(enumerate(members))) for name in names(accessions)}
    rows |= {name: row for row, leader in reversed(list(enumerate(proteins["accession"]))) for name in names([leader])}
    others = sites.get("same site") or [""] * len(sites["accession"])
    known: dict[tuple[str, str], int] = {}
    for key in set(keys := list(zip(sites["accession"], others, strict=True))):
        accessions = [key[0], *(place.rpartition(":")[0] for place in (key[1] or "").split(";"))]
        known[key] = next((rows[name] for name in names(accessions) if name in rows), -1)
    if max(known.values()) < 0:
        cause = (
            f"The two inputs have no protein in common: one has {quote(sites['accession'][0] or '')}, "
            f"and the other {quote(proteins['accession'][0])}."
        )
        raise Unanswerable(cause, "Search both against the same database.")
    return np.array([known[key] for key in keys])


def adjusted(sites: Comparison, proteins: Comparison, rows: Ints, is_normalised: bool) -> Columns:
    """The two are normalised apart, each by most of its rows. So if they are, most differences are made 0 too."""
    of_proteins = Estimates(*(np.append(values, np.nan)[rows] for values in proteins.estimates))
    estimates = difference_of(sites.estimates, of_proteins)
    is_known = ~np.isnan(estimates.differences)
    if is_normalised and len(np.unique(rows[is_known])) >= LEAST_PROTEINS:
        estimates = estimates._replace(differences=estimates.differences - most_usual(estimates.differences[is_known]))
    p = estimates.p
    of_the_protein = np.where(rows < 0, "its protein is not in the proteome", "its protein has too few values")
    of_the_site = np.where(np.isnan(sites.columns["p"]), sites.columns["not tested"], "it has no change to adjust")
    reasons = np.where(np.isnan(sites.estimates.p), of_the_site, of_the_protein)
    return sites.columns | {
        "log2 fold change": estimates.differences,
        "direction": [None if np.isnan(sign) else int(sign) for sign in np.sign(estimates.differences)],
        "p": p,
        "adjusted p": benjamini_hochberg(p),
        "not tested": np.where(np.isnan(p), reasons, np.array(None)),
        "standard error": estimates.errors,
        "log2 change before adjusting": sites.estimates.differences,
        "p before adjusting": sites.columns["p"],
        "log2 change of the protein": of_proteins.differences,
    }

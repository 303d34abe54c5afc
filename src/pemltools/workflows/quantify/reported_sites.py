"""Starts from a tool's own table of modified sites."""

from collections import Counter

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, plural, quote
from pemltools.formats.base.results.reported_quantities import measure_of
from pemltools.loading.result_options import ResultOptions
from pemltools.model.results.amounts import Site
from pemltools.model.results.pivot import NO_ROW
from pemltools.model.results.quantities import Quantities
from pemltools.model.results.store import Results
from pemltools.vocab.modifications import by_name
from pemltools.workflows.quantify.from_tools import matrix_of
from pemltools.workflows.quantify.levels import Parts
from pemltools.workflows.quantify.site_kinds import wanted_of
from pemltools.workflows.quantify.site_places import sequences_of, window_of
from pemltools.workflows.quantify.site_rows import site_rows


def reported_sites(
    results: Results, name: str | None, least: float, reading: ResultOptions, notes: Notes
) -> tuple[Quantities, Parts]:
    """A site counts, in all assays, if its best probability is at least `least`."""
    amounts = results.amounts
    sites = {number: site for number, site in enumerate(amounts.subjects) if isinstance(site, Site)}
    if len(sites) < len(amounts.subjects):
        raise Unanswerable("The inputs are a table of sites and other results.", "Name one or the other.")
    notes.detail(
        "A site belongs to a decoy, and is left out.", sum(site.proteins[0].is_decoy for site in sites.values())
    )
    sites = _of_one_modification(
        {number: site for number, site in sites.items() if not site.proteins[0].is_decoy}, name
    )
    certain = {number: site for number, site in sites.items() if (site.probability or 0) >= least}
    if not certain and sites and all(site.probability is None for site in sites.values()):
        remedy = f"{mention('--localisation')} 0 takes the sites as the tool has filtered them."
        raise Unanswerable("The table has no localisation probabilities.", remedy)
    if not certain:
        raise Unanswerable(f"No site has a probability of {least:g}.", f"Lower {mention('--localisation')}.")
    if doubtful := len(sites) - len(certain):
        notes.warn(
            f"Of {len(sites):,} rows of sites, {doubtful:,} have a probability below {least:g}, and are left out."
        )
    if not any(site.multiplicity for site in certain.values()):
        notes.warn(
            "The table does not distinguish singly from multiply modified peptides, so a site's quantity includes both."
        )

    rows, order = site_rows(_checked(list(certain.values()), reading) if reading.fasta else list(certain.values()))
    of_subjects = np.full(len(amounts.subjects), NO_ROW)
    of_subjects[list(certain)] = order
    assays, values = matrix_of(amounts, of_subjects, False, None, notes)
    # The table of another modification has the same assays again.
    is_empty = np.asarray(np.isnan(values).all(0))
    columns: dict[str, int] = {}
    for column in np.argsort(is_empty, kind="stable").tolist():
        if columns.setdefault(assays[column].name, column) != column and not is_empty[column]:
            tables = listing((search.source for search in results.reported_by), "and")
            raise Unanswerable(
                f"Two of {tables} have these sites in {quote(assays[column].name)}.", "Name one of them."
            )
    kept = sorted(columns.values())
    assays, values = [assays[column] for column in kept], values[:, kept]

    nothing = np.empty((0, len(assays)))
    quantities = Quantities(results, measure_of(amounts.measures_of(Site), assays), assays, [], [], nothing, nothing)
    quantities.is_reported = True
    parameters = {"modification": rows.names["modification"][0], "localisation": least}
    return quantities, Parts(rows, values, np.arange(len(values)), parameters, None, of_subjects)


def _of_one_modification(sites: dict[int, Site], name: str | None) -> dict[int, Site]:
    if not all(site.modification for site in sites.values()):
        if not name:
            raise Unanswerable(
                "The table does not say which modification its sites have.", f"Give {mention('--modification')}."
            )
        title = term.name if (term := by_name(name)) else name
        return {number: site._replace(modification=title) for number, site in sites.items()}
    counts = Counter((site.modification, site.residue) for site in sites.values())
    if not name and len({kind for kind, _ in counts}) <= 1:
        return sites
    wanted = wanted_of(counts, name)
    return {
        number: site
        for number, site in sites.items()
        if site.modification in wanted.kinds and site.residue in (wanted.residues or site.residue)
    }


def _checked(sites: list[Site], reading: ResultOptions) -> list[Site]:
    """Against the database, which gives a window to those without one."""
    sequences = sequences_of({site.proteins[0] for site in sites}, reading)
    checked, wrong = [], []
    for site in sites:
        position = site.positions[0]
        fitting = [
            sequence for sequence in sequences[site.proteins[0]] if sequence[position - 1 : position] == site.residue
        ]
        wrong += [site] * (not fitting and not site.proteins[0].is_contaminant)
        checked.append(site._replace(window=site.window or window_of("".join(fitting[:1]), position)))
    if wrong:
        first = wrong[0]
        cause = (
            f"{plural(len(wrong), 'site')} cannot be placed: "
            f"there is no {quote(first.proteins[0].accession)} with {first.residue} at {first.positions[0]}."
        )
        raise ReadError(
            reading.fasta[0], cause, f"Give {mention('--fasta')} the database that was searched, or leave it out."
        )
    return checked

"""The columns that say which site a row is."""

from collections.abc import Sequence

import numpy as np

from pemltools.model.arrays import Catalogue, Ints
from pemltools.model.results.amounts import Site
from pemltools.model.results.identifications import Protein
from pemltools.workflows.quantify.levels import Columns, Rows


def site_rows(sites: Sequence[Site]) -> tuple[Rows, Ints]:
    """In the order of proteins and positions. Also gives the row of each site."""
    keys = [
        (site.proteins[0].accession, site.positions[0], site.modification, site.multiplicity or 0) for site in sites
    ]
    order = sorted(range(len(sites)), key=keys.__getitem__)
    sites = [sites[number] for number in order]
    names: Columns = {
        "accession": [site.proteins[0].accession for site in sites],
        "position": [site.positions[0] for site in sites],
        "residue": [site.residue for site in sites],
        "modification": [site.modification for site in sites],
        "probability": [site.probability for site in sites],
    }
    details: Columns = {
        "multiplicity": [site.multiplicity for site in sites],
        "sequence window": [site.window for site in sites],
        "same site": [_others(site) for site in sites],
    }
    optional: Columns = {
        "genes": [site.genes for site in sites],
        "description": [site.proteins[0].description for site in sites],
        "contaminant": [site.proteins[0].is_contaminant for site in sites],
    }
    details |= {name: column for name, column in optional.items() if any(column)}
    proteins = Catalogue[Protein]().numbers(site.proteins[0] for site in sites)
    return Rows(names, details, proteins), np.argsort(order)


def _others(site: Site) -> str:
    places = zip(site.proteins[1:], site.positions[1:], strict=True)
    return ";".join(f"{protein.accession}:{position}" for protein, position in places)

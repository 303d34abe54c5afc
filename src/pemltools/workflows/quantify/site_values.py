"""Makes the values of modified sites of those of peptides."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.loading.result_options import ResultOptions
from pemltools.model.arrays import Catalogue, Flags, Floats, Ints, changes, paired
from pemltools.model.columns import as_numpy
from pemltools.model.results.amounts import Site
from pemltools.model.results.form_sites import sightings
from pemltools.model.results.quantities import Quantities
from pemltools.vocab.modifications import by_name
from pemltools.workflows.quantify.levels import Parts
from pemltools.workflows.quantify.site_kinds import Wanted, wanted_among
from pemltools.workflows.quantify.site_places import Place, places_of, window_of
from pemltools.workflows.quantify.site_rows import site_rows

_UNKNOWN = -1.0


class _Feature(NamedTuple):
    """A place that a form has its modification at, in any run."""

    form: int
    kind: str
    location: int
    multiplicity: int
    is_its_own: bool
    """False for one that only a localiser of a DIA tool's precursor gives."""


def site_parts(quantities: Quantities, name: str | None, least: float, reading: ResultOptions, notes: Notes) -> Parts:
    """A peptide's value in a run counts for a site if the probability there is at least `least`."""
    if not quantities.forms:
        raise Unanswerable("The input has no peptide quantities.", "Name the tool's table of ions or of sites.")
    wanted = wanted_among((form.peptide for form in quantities.forms), name)
    seen, stems = sightings(quantities)
    if not pc.all(is_wanted := pc.is_in(seen["kind"], pa.array(wanted.kinds))).as_py():
        seen = seen.filter(is_wanted)
    features = _features(quantities, wanted, seen, notes)
    places = places_of(quantities, list(dict.fromkeys(feature.form for feature in features)), reading, notes)
    features = [feature for feature in features if places[feature.form]]

    probabilities = _probabilities(quantities, features, wanted, seen, stems)
    del seen
    values = quantities.of_forms[[feature.form for feature in features]]
    is_measured = ~(np.isnan(values) | np.isnan(probabilities))
    counts = is_measured & ((probabilities >= least) | (least <= 0))
    _report(wanted, least, probabilities[is_measured & ~counts], int(counts.sum()), notes)
    values[~counts] = np.nan
    best = probabilities.max(1, where=counts, initial=_UNKNOWN)
    del probabilities

    kept = np.flatnonzero(counts.any(1))
    sites, owners = _sites(quantities, [features[number] for number in kept.tolist()], best[kept], places)
    if not all(site.window for site in sites):
        notes.warn(
            f"The positions are taken from the tool. Give {mention('--fasta')} to check them and to get the "
            "sequence windows."
        )
    rows, order = site_rows(sites)
    values, forms = values[kept], np.array([features[number].form for number in kept.tolist()])
    if quantities.results.amounts.has_localisations and quantities.search.lists_peaks:
        values, firsts = _each_peak_once(quantities, [features[number] for number in kept.tolist()], values, owners)
        owners, forms = owners[firsts], forms[firsts]
    return Parts(rows, values, order[owners], {"modification": wanted.name, "localisation": least}, forms)


def _features(quantities: Quantities, wanted: Wanted, seen: pa.Table, notes: Notes) -> list[_Feature]:
    features: dict[tuple[int, int], _Feature] = {}
    multiplicities: dict[int, int] = {}
    unplaced = 0
    for number, form in enumerate(quantities.forms):
        peptide = form.peptide
        of_the_kind = [modification for modification in peptide.modifications if modification.kind in wanted.kinds]
        if not of_the_kind:
            continue
        located = [(modification.kind, wanted.location_of(modification, peptide)) for modification in of_the_kind]
        without_place = sum(modification.location is None for modification in of_the_kind)
        unplaced += bool(without_place)
        multiplicities[number] = without_place + sum(location is not None for _, location in located)
        for kind, location in located:
            if location is not None:
                features[number, location] = _Feature(number, kind, location, multiplicities[number], True)
    notes.warn(f"A peptide has {wanted.name} at an unknown position, so it is not used for any site.", unplaced)
    places = (
        seen.group_by(["form", "location", "kind"])
        .aggregate([])
        .sort_by([("form", "ascending"), ("location", "ascending")])
    )
    for number, location, kind in zip(
        *(places[name].to_pylist() for name in ("form", "location", "kind")), strict=True
    ):
        is_new = (number, location) not in features and number in multiplicities
        if is_new and wanted.admits(location, quantities.forms[number].peptide.measured):
            features[number, location] = _Feature(number, kind, location, multiplicities[number], False)
    return list(features.values())


def _probabilities(
    quantities: Quantities, features: list[_Feature], wanted: Wanted, seen: pa.Table, stems: list[str]
) -> Floats:
    """Of each feature in each assay. NaN where its form has the modification elsewhere.

    A run in which a form was only matched to another has the form's best probability of any run.
    """
    of_features = np.array([(feature.form, feature.location) for feature in features], int).reshape(-1, 2)
    forms, runs = as_numpy(seen["form"]), as_numpy(seen["run"].fill_null(-1))
    stated = as_numpy(seen["probability"].fill_null(_UNKNOWN))
    keys = pa.array(paired(forms, as_numpy(seen["location"])))
    rows = as_numpy(pc.index_in(keys, pa.array(paired(*of_features.T))).fill_null(-1))
    del keys

    def best_of(chosen: Ints | slice) -> tuple[Floats, Flags]:
        """Of each feature, and whether these sightings have its form at all."""
        best = np.full(len(features) + 1, np.nan)
        np.fmax.at(best, rows[chosen], stated[chosen])
        has_form = np.zeros(len(quantities.forms), bool)
        has_form[forms[chosen]] = True
        return best[:-1], has_form[of_features[:, 0]]

    best, is_localised = best_of(slice(None))
    is_its_own = np.array([feature.is_its_own for feature in features], bool)
    otherwise = np.where(is_its_own, best, np.nan)
    open_ones = np.flatnonzero(is_its_own & ~is_localised)
    otherwise[open_ones] = _without_a_localiser(quantities, [features[number] for number in open_ones.tolist()], wanted)

    by_run = defaultdict[str, list[Ints]](list)
    order = np.argsort(runs, kind="stable").astype(np.int32)
    for some in np.split(order, np.flatnonzero(np.diff(runs[order])) + 1) if len(order) else ():
        by_run[stems[runs[some[0]]] if runs[some[0]] >= 0 else ""].append(some)
    firsts: dict[frozenset[str], int] = {}
    probabilities = np.empty((len(features), len(quantities.assays)))
    for position, assay in enumerate(quantities.assays):
        names = frozenset(run.stem.casefold() for run in assay.runs if run.location)
        if (first := firsts.setdefault(names, position)) < position:
            probabilities[:, position] = probabilities[:, first]
        else:
            in_runs, has_form = best_of(np.concatenate([order[:0], *(some for name in names for some in by_run[name])]))
            probabilities[:, position] = np.where(has_form, in_runs, otherwise)
    return probabilities


def _each_peak_once(
    quantities: Quantities, features: list[_Feature], values: Floats, owners: Ints
) -> tuple[Floats, Ints]:
    """A DIA tool may report one peak for several precursors that differ only in their sites. The largest counts.

    Also gives the first feature of each peak.
    """

    def ion(feature: _Feature, owner: int) -> tuple[object, ...]:
        form = quantities.forms[feature.form]
        others = (modification for modification in form.peptide.modifications if modification.kind != feature.kind)
        return owner, form.peptide.sequence, *form.charges, *others

    ions = Catalogue[tuple[object, ...]]().numbers(map(ion, features, owners.tolist()))
    order = np.argsort(ions, kind="stable")
    starts = np.flatnonzero(changes(ions[order]))
    return np.fmax.reduceat(values[order], starts), order[starts]


def _without_a_localiser(quantities: Quantities, features: list[_Feature], wanted: Wanted) -> list[float]:
    """A place is certain if the peptide has no other residue that the search could have chosen."""
    results = quantities.results
    rules = [rule for search in (*results.searches, *results.reported_by) for rule in search.modifications]
    residues = {residue for rule in rules if rule.name in wanted.kinds for residue in rule.residues}
    if not residues:
        known = (term.modification for term in map(by_name, wanted.kinds) if term and term.modification)
        residues = {place.site for entry in known for place in entry.specificities if place.is_common}
    sequences = [quantities.forms[feature.form].peptide.measured for feature in features]
    residues.update(
        sequence[feature.location - 1]
        for feature, sequence in zip(features, sequences, strict=True)
        if not wanted.is_terminal
    )
    return [
        1.0 if wanted.is_terminal or sum(map(residues.__contains__, sequence)) <= feature.multiplicity else _UNKNOWN
        for feature, sequence in zip(features, sequences, strict=True)
    ]


def _report(wanted: Wanted, least: float, left_out: Floats, counted: int, notes: Notes) -> None:
    unknown = int(np.count_nonzero(left_out == _UNKNOWN))
    remedy = f"{mention('--localisation')} 0 accepts the engine's sites."
    if not counted:
        if unknown and unknown == len(left_out):
            raise Unanswerable(
                f"The input has no probabilities for the sites of {wanted.name}.", f"Run a localiser. {remedy}"
            )
        raise Unanswerable(
            f"No site of {wanted.name} has a quantity and a probability of {least:g}.",
            f"Lower {mention('--localisation')}.",
        )
    total = counted + len(left_out)
    if doubtful := len(left_out) - unknown:
        notes.warn(
            f"Of {total:,} values of sites in peptides, {doubtful:,} are left out for a probability below {least:g}."
        )
    if unknown:
        notes.warn(
            f"Of {total:,} values of sites in peptides, {unknown:,} have no probability, and are left out. {remedy}"
        )


def _sites(
    quantities: Quantities, features: list[_Feature], best: Floats, places: dict[int, list[Place]]
) -> tuple[list[Site], Ints]:
    """And the site of each feature. A site lists the other places that all its peptides have too."""
    numbers = Catalogue[tuple[object, ...]]()
    sites: list[Site] = []
    owners = []
    genes = {
        group[0]: names.get("genes", "") for group, names in zip(quantities.groups, quantities.names, strict=False)
    }
    for feature, probability in zip(features, best.tolist(), strict=True):
        sequence, its_places = quantities.forms[feature.form].peptide.sequence, places[feature.form]
        offset = min(max(feature.location, 1), len(sequence)) - 1
        first = its_places[0]
        position = first.start + offset
        owners.append(number := numbers[first.protein, position, feature.kind, feature.multiplicity])
        known = None if probability == _UNKNOWN else probability
        if number == len(sites):
            proteins, positions = (
                tuple(place.protein for place in its_places),
                tuple(place.start + offset for place in its_places),
            )
            residue = first.sequence[position - 1] if first.sequence else sequence[offset]
            window = window_of(first.sequence, position)
            gene = genes.get(first.protein, "")
            sites.append(Site(proteins, positions, residue, feature.kind, known, feature.multiplicity, window, gene))
            continue
        site = sites[number]
        if len(site.proteins) > 1:
            shared = {(place.protein, place.start + offset) for place in its_places}
            proteins, positions = zip(
                *(pair for pair in zip(site.proteins, site.positions, strict=True) if pair in shared), strict=True
            )
            site = site._replace(proteins=proteins, positions=positions)
        if known is not None and known > (site.probability or _UNKNOWN):
            site = site._replace(probability=known)
        sites[number] = site
    return sites, np.array(owners, int)

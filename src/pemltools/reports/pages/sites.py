"""Modified sites and mass shifts on a page."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.arrays import Ints
from pemltools.model.columns import as_numpy, records
from pemltools.model.results.amounts import Site
from pemltools.model.results.identifications import Peptide, Protein, is_of_a_link
from pemltools.model.results.localisations import CONFIDENT, Candidate
from pemltools.model.results.scores import MASS_SHIFT, SHIFT_NAME
from pemltools.model.results.store import Results
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element, part, section
from pemltools.reports.pages.tables import table

_MOST_SHIFTS = 30
BestProbabilities = dict[Peptide, dict[tuple[str, int], float]]
"""By peptidoform, and by the kind and the location of a modification."""


class ProteinSite(NamedTuple):
    position: int
    label: str
    probability: float | None
    """The best of any match."""
    peptides: int


def sites_in_words(peptide: Peptide, sites: Sequence[Candidate]) -> str:
    """As in "Phospho: S3 0.5, T4 0.5"."""

    def place(site: Candidate) -> str:
        residue = f"{peptide.measured[site.location - 1 : site.location]}{site.location}" if site.location else "N-term"
        return residue if site.probability is None else f"{residue} {site.probability:.3g}"

    return "; ".join(f"{kind}: {', '.join(map(place, some))}" for kind, some in groupby(sites, lambda site: site.kind))


def best_probabilities(results: Results, ids: Ints) -> BestProbabilities:
    """Of the places that these matches have."""
    sites = "SELECT peptidoform, unnest(sites, recursive := true) FROM psms JOIN chosen USING (id)"
    best: BestProbabilities = defaultdict(dict)
    for form, kind, location, probability in results.store.rows(
        f"SELECT peptidoform, kind, location, max(probability) FROM ({sites}) "
        "WHERE is_placed AND probability IS NOT NULL GROUP BY ALL",
        chosen=pa.table({"id": ids}),
    ):
        best[results.peptides[form]][kind, location] = probability
    return dict(best)


def protein_sites(starts: Iterable[tuple[Peptide, int]], best: BestProbabilities) -> list[ProteinSite]:
    """Of the peptides at these starts."""
    probabilities = defaultdict[tuple[int, str], list[float | None]](list)
    for peptide, start in starts:
        for modification in peptide.modifications:
            if (location := modification.location) is not None:
                position = start + min(max(location, 1), len(peptide.sequence)) - 1
                label = "link" if is_of_a_link(modification) else modification.label
                probabilities[position, label].append(best.get(peptide, {}).get((modification.kind, location)))
    return [
        ProteinSite(*site, max((value for value in values if value is not None), default=None), len(values))
        for site, values in sorted(probabilities.items())
    ]


def marked_sequence(protein: Protein, starts: Iterable[tuple[Peptide, int]], best: BestProbabilities) -> Element:
    """Each residue is uncovered, covered, or has its modifications. One that may be elsewhere is marked as such."""
    starts = list(starts)
    marks: list[tuple[ProteinSite, ...] | None] = [None] * len(protein.sequence)
    for peptide, start in starts:
        end = min(start - 1 + len(peptide.sequence), len(marks))
        marks[start - 1 : end] = [()] * (end - start + 1)
    for site in protein_sites(starts, best):
        if site.position <= len(marks):
            marks[site.position - 1] = (*(marks[site.position - 1] or ()), site)
    pieces: list[Element | str] = []
    for mark, run in groupby(range(len(marks)), marks.__getitem__):
        positions = list(run)
        text = protein.sequence[positions[0] : positions[-1] + 1]
        if not mark:
            pieces.append(text if mark is None else part("mark", text))
            continue
        known = [site.probability for site in mark if site.probability is not None]
        title = f"{', '.join(site.label for site in mark)} at {positions[0] + 1}"
        title += f", probability {min(known):.3g}" if known else ""
        pieces.append(
            part("mark", text, class_="uncertain" if min(known, default=1) < CONFIDENT else "modified", title=title)
        )
    return part("sequence", *pieces)


def site_table(protein: Protein, starts: Iterable[tuple[Peptide, int]], best: BestProbabilities) -> list[Element]:
    """Of the modifications that a localiser has judged."""
    starts = list(starts)
    sites = protein_sites(starts, best)
    judged = {site.label for site in sites if site.probability is not None}
    residues = {start + offset: residue for peptide, start in starts for offset, residue in enumerate(peptide.measured)}
    rows: list[list[Cell]] = [
        [
            f"{residues[position]}{position}",
            label,
            probability,
            None if probability is None else probability >= CONFIDENT,
            count,
        ]
        for position, label, probability, count in sites
        if label in judged
    ]
    header = ["site", "modification", "best probability", f"at least {CONFIDENT}", "peptidoforms"]
    return [table(Sheet(f"Sites of {protein.accession}", header, rows), 0)] if rows else []


def probability_plot(results: Results) -> Element | None:
    sites = "SELECT unnest(sites, recursive := true) FROM psms WHERE rank <= 1"
    rows = results.store.query(f"SELECT kind, probability FROM ({sites}) WHERE is_placed AND probability IS NOT NULL")
    kinds, values = np.array(rows["kind"].to_pylist()), np.minimum(as_numpy(rows["probability"]), 0.9999)
    by_kind = {kind: values[kinds == kind] for kind, _ in Counter(kinds.tolist()).most_common(4)}
    return plots.histogram("Probability of the modified sites", "probability", "sites in PSMs", by_kind)


def shift_section(results: Results) -> Iterator[Element]:
    """For an open search. A shift is what its tool calls one, or else a modification with neither name nor place."""
    of_peptides = np.array([_unplaced_mass(peptide) for peptide in results.peptides])[results.column("peptidoform")]
    stated = results.values_of(MASS_SHIFT)
    shifts = np.where(np.isnan(stated), of_peptides, stated)
    ids = results.accepted()
    if not len(ids := ids[~np.isnan(shifts[ids])]):
        return
    names = results.scores.text(SHIFT_NAME) if SHIFT_NAME in results.score_keys() else "NULL"
    named = defaultdict[float, Counter[str]](Counter)
    for id, name in (row for batch in results.batches(f"id, {names}", ids) for row in records(batch)):
        named[round(float(shifts[id]), 2)][name or ""] += 1
    commonest = sorted(named.items(), key=lambda item: -item[1].total())[:_MOST_SHIFTS]
    rows: list[list[Cell]] = [
        [f"{shift:+.2f}", counts.total(), next((name for name, _ in counts.most_common() if name), None)]
        for shift, counts in commonest
    ]
    about = f"{len(ids):,} of the {len(results.accepted()):,} accepted PSMs differ in mass from their peptides."
    yield section(
        "Mass shifts",
        part("p", f"{about} Isotope errors are not counted.", class_="quiet"),
        plots.plots(plots.histogram("Mass shifts", "Da", "PSMs", {"PSMs": shifts[ids]})),
        table(Sheet("The most common mass shifts", ["Shift in Da", "PSMs", "name"], rows)),
    )


def _unplaced_mass(peptide: Peptide) -> float:
    masses = [
        mass for location, mass, accession, *_ in peptide.modifications if location is None and mass and not accession
    ]
    return sum(masses) if masses else np.nan


def reported_site_section(results: Results, most_rows: int | None) -> Iterator[Element]:
    """For a tool's table of sites."""
    sites = [site for site in results.amounts.subjects if isinstance(site, Site) and not site.proteins[0].is_decoy]
    rows: list[list[Cell]] = [
        [
            site.proteins[0].accession,
            site.positions[0],
            site.residue,
            site.modification,
            site.probability,
            site.multiplicity,
            site.window,
        ]
        for site in sites
    ]
    if rows:
        header = ["accession", "position", "residue", "modification", "probability", "multiplicity", "sequence window"]
        yield section("Sites", table(Sheet("Sites", header, rows), most_rows))

"""The page of search results: summaries of all of them, and the best as an mzIdentML excerpt for the stylesheet."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from io import BytesIO

import numpy as np
from lxml import etree

from pemltools.algorithms.digestion import cleavage_rule, missed_cleavages
from pemltools.core.limits import MOST_ROWS
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.base.detection import detect
from pemltools.formats.base.results.protein_coverage import rows_by_protein
from pemltools.formats.base.results.writing import ResultWriting
from pemltools.formats.base.streams import Reading
from pemltools.formats.standards.mzidentml.writer import write
from pemltools.formats.standards.psm_table.writer import listed_groups
from pemltools.io.source import Source
from pemltools.model.arrays import Floats, Ints
from pemltools.model.columns import distinct
from pemltools.model.results.crosslinks import CROSS_LINK, links_of
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.identifications import Places, Protein, Search
from pemltools.model.results.mass_errors import mass_errors
from pemltools.model.results.scores import title_of
from pemltools.model.results.store import Psm, Results
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.reports.pages import plots
from pemltools.reports.pages.amounts import amount_sections
from pemltools.reports.pages.annotated_spectra import annotated_part
from pemltools.reports.pages.links import link_section
from pemltools.reports.pages.match_tables import is_decoy, match_table, protein_table
from pemltools.reports.pages.parts import Element, facts, notes_section, part, section, tiles
from pemltools.reports.pages.peaks import MOST_PEAKS
from pemltools.reports.pages.sites import (
    best_probabilities,
    marked_sequence,
    probability_plot,
    shift_section,
    site_table,
    sites_in_words,
)
from pemltools.reports.pages.stylesheets import page
from pemltools.reports.pages.tables import IN_OTHER_OUTPUTS

_MATCHES_OF_A_PROTEIN = 60
_PROTEINS_FOR_EACH_ROW = 0.2
_MOST_ANNOTATED = 1000
_MOST_RESIDUES = 1_500_000


def identifications_page(
    results: Results,
    title: str,
    about: str,
    notes: Notes,
    peak_lists: Iterable[Source] = (),
    most_rows: int | None = None,
    first_sections: Iterable[Element] = (),
    params: Mapping[str, object] | None = None,
    has_max_rows: bool = True,
) -> bytes:
    """`has_max_rows` says whether the user's command has that option."""
    advice = f" {mention('--max-rows')} 0 includes all." * has_max_rows
    detailed = MOST_ROWS if most_rows is None else most_rows
    ranked = _best_first(results)
    by_protein = rows_by_protein(results, ranked)
    counts = results.flags(results.accepted())
    groups = listed_groups(results)
    merits = [(not group.passes, is_decoy(group), -counts[group.members[0].psms].sum()) for group in groups]
    order = sorted(range(len(groups)), key=merits.__getitem__)
    best_groups = order[: math.ceil(detailed * _PROTEINS_FOR_EACH_ROW) or None]
    # Each protein that has details has its best match among them.
    leaders = [by_protein.get(groups[place].members[0].protein, ranked[:0])[:1] for place in best_groups]
    shown = distinct(np.concatenate([*leaders, ranked[:detailed]]))[0][:detailed] if detailed else ranked
    shown = _with_partners(results, ranked[results.flags(shown)[ranked]], ranked)
    is_shown = results.flags(shown)
    best_groups = [
        place for place in best_groups if any(is_shown[member.psms].any() for member in groups[place].members)
    ]
    ordered = _in_order_of_spectra(results, shown)
    excerpt = Results(results.store.memory)
    excerpt.absorb(results, ordered, [groups[place] for place in best_groups])
    excerpt.grouping, excerpt.kept = results.grouping, results.kept
    counted = {protein: rows[counts[rows]] for protein, rows in by_protein.items()}
    first = list(first_sections)
    tested = results.tested()
    prepared = part("prepared", *_counts(results, tested, first), *_plots(results), title=title, about=about)
    for links in link_section(results, most_rows):  # they lead the page, after the tables of an analysis
        prepared.insert(1 if not first or etree.QName(first[0]).localname != "tiles" else len(first), links)
    prepared.extend([*shift_section(results), *_site_cells(excerpt)])
    prepared.extend(amount_sections(results, most_rows))
    prepared.extend(_summaries(results, excerpt.groups, counted, detailed, advice))
    prepared.append(_about_proteins(len(best_groups), len(groups), bool(results.groups), advice))
    prepared.extend(_verdicts(excerpt, tested))
    sorter = np.argsort(ordered)
    best_first = sorter[np.searchsorted(ordered, shown, sorter=sorter)]
    spectra = _annotated(excerpt, peak_lists, best_first, detailed, notes)
    prepared.extend(_viewer(list(spectra.values()), results.size, advice))
    views = {int(ordered[match]): spectrum.attrib["id"] for match, spectrum in spectra.items()}
    rest = f"{mention('pemltools convert')} writes all rows as a table.{advice}" if has_max_rows else IN_OTHER_OUTPUTS
    prepared.append(protein_table(results, groups, order, best_groups, most_rows, rest))
    prepared.append(match_table(results, ranked, views, most_rows, rest))
    if (said := notes_section(notes.sentences())) is not None:
        prepared.append(said)
    file = BytesIO()
    with excerpt:
        leading = {search: _score_of(results, search) for search in excerpt.searches}
        write(excerpt, ResultWriting(file, Notes(), BytesIO, leading_scores=leading))
    tree = etree.fromstring(file.getvalue(), etree.XMLParser(huge_tree=True, remove_blank_text=True))
    if not results.groups:  # the groups only put the proteins in order
        prepared.set("ungrouped", "")
    tree.append(prepared)
    limits = {"most-matches-of-a-protein": _MATCHES_OF_A_PROTEIN} if detailed else {}
    names = {"fdr-command": mention("pemltools fdr")}
    return page(tree, "mzidentml.xsl", {**limits, **names, **(params or {})})


def _score_of(results: Results, search: Search) -> str:
    return results.scores.main(results.score_keys([search])) or ""


def _best_first(results: Results) -> Ints:
    """Searches have different scores, so a match counts by its place within its own."""
    places = np.zeros(results.size)
    values_of = cache(results.values_of)
    for search, span in results.spans().items():
        key = _score_of(results, search)
        order = np.argsort(-results.scores.order(key) * values_of(key)[span.start : span.stop], kind="stable")
        places[span.start + order] = np.arange(len(span)) / len(span)
    return np.lexsort((places, results.column("NOT passes"), results.column("rank > 1")))


def _with_partners(results: Results, shown: Ints, ranked: Ints) -> Ints:
    """The two peptides of a cross-link are shown together or not at all."""
    if not results.has_cross_links():
        return shown
    is_shown = results.flags(shown)
    whole = [psm for link in links_of(results) if is_shown[link.psms].any() for psm in link.psms]
    return ranked[results.flags(np.array(whole))[ranked]]


def _site_cells(excerpt: Results) -> Iterator[Element]:
    for match in excerpt.psms(excerpt.ids("sites IS NOT NULL")):
        yield part("sites", sites_in_words(match.peptide, match.sites), id=f"SII_{match.id + 1}")


def _in_order_of_spectra(results: Results, best_first: Ints) -> Ints:
    """Within each search, the best spectra first."""
    spectra = distinct(results.column("spectrum")[best_first])[1]
    return best_first[np.lexsort((best_first, spectra, results.column("search")[best_first]))]


def _counts(results: Results, tested: list[Search], first: list[Element]) -> list[Element]:
    """They lead the page, unless the result of an analysis does."""
    counts = results.counts()
    passing = results.count("passes")
    passing_targets = int(np.count_nonzero(results.column("passes") & ~results.is_decoy()))
    decoys = int(results.is_decoy().sum())
    values = {"spectra": counts.get("spectra"), "PSMs": counts["psms"]}
    if passing < counts["psms"] and len(tested) == len(results.searches):
        values["target PSMs that pass" if decoys else "PSMs that pass"] = passing_targets
    values |= {"decoy PSMs": decoys} if decoys else {}
    values |= {"peptides": counts["peptides"], "proteins": counts["proteins"]}
    values |= {"protein groups": len(results.groups)} if results.groups else {}
    if first and etree.QName(first[0]).localname == "tiles":
        return [*first, section("All matches", facts(values))]
    return [tiles(values), *first]


def _verdicts(excerpt: Results, tested: list[Search]) -> Iterator[Element]:
    """An excerpt cannot show whether the rest has rejected matches."""
    untested = [number for number, search in enumerate(excerpt.spans(), 1) if search not in tested]
    yield from (part("untested", id=f"SIL_{number}") for number in untested)  # as the writer numbers them


def _plots(results: Results) -> Iterator[Element]:
    is_first = results.column("rank <= 1")
    are_decoys = results.is_decoy()
    charges = results.column("charge")
    by_score = defaultdict[str, list[Ints]](list)
    missed: list[int] = []
    for search, span in results.spans().items():
        ids = span.start + np.flatnonzero(is_first[span.start : span.stop])
        by_score[_score_of(results, search)].append(ids)
        if rule := cleavage_rule(search):
            missed += results.of_places(ids, partial(_missed_cleavages, rule)).tolist()

    def by_kind(values: Floats, ids: Ints) -> dict[str, Floats]:
        ids = ids[~np.isnan(values[ids])]
        return {"targets": values[ids[~are_decoys[ids]]], "decoys": values[ids[are_decoys[ids]]]}

    errors = by_kind(mass_errors(results), np.flatnonzero(is_first))
    drawn = [
        score_plot(key, by_kind(results.values_of(key), np.concatenate(ids)), results.scores.order(key))
        for key, ids in by_score.items()
        if key
    ]
    drawn += [
        plots.histogram("Precursor mass error", "ppm, from the nearest isotope peak", "PSMs", errors, trim=0.5),
        plots.counted("Charge", "charge", "PSMs", charges[is_first & (charges != 0)].tolist()),
        plots.counted("Missed cleavages", "sites", "PSMs", missed),
        probability_plot(results),
    ]
    if (element := plots.plots(*drawn)) is not None:
        yield section("Quality", part("p", "For all matches of rank 1.", class_="quiet"), element)


def _missed_cleavages(rule: re.Pattern[str], places: Places) -> int:
    return missed_cleavages(places.sequence, rule)


def score_plot(key: str, groups: Mapping[str, plots.Values], order: int) -> Element | None:
    if order < 0 and all(np.min(values, initial=0) >= 0 for values in groups.values()):
        logs = {name: -np.log10(np.maximum(values, 1e-50)) for name, values in groups.items()}
        return plots.histogram(title_of(key), "-log10, so that higher is better", "PSMs", logs)
    return plots.histogram(title_of(key), "score", "PSMs", groups)


def _summaries(
    results: Results, groups: list[ProteinGroup], counted: dict[Protein, Ints], most_rows: int, advice: str
) -> Iterator[Element]:
    residues = 0
    (pairs, positions) = results.peptides_in_places()
    best = best_probabilities(results, results.accepted())
    for protein in dict.fromkeys(member.protein for group in groups for member in group.members):
        ids = counted.get(protein, np.zeros(0, np.int32))
        identified = [
            (results.peptides[pairs[pair][0]], results.places[pairs[pair][1]]) for pair in set(positions[ids].tolist())
        ]
        residues += len(protein.sequence)
        places = ((peptide, place) for peptide, places in identified for place in places.within(protein))
        starts = {(form, place.start) for form, place in places if place.start and not place.frame}
        if protein.sequence and most_rows and residues > _MOST_RESIDUES:
            sequence = part("sequence", f"The sequence is left out.{advice}")
        elif protein.sequence:
            sequence = marked_sequence(protein, starts, best)
        else:
            sequence = None
        sites = site_table(protein, starts, best) if best else []
        yield part("summary", sequence, *sites, accession=protein.accession)


def _about_proteins(detailed: int, groups: int, are_groups: bool, advice: str) -> Element:
    about = "A row is a group, shown by its leading protein. The download has every member."
    if not are_groups:
        about = (
            "The file has no protein groups, so each protein is listed separately. Only accepted best matches are "
            "counted."
        )
    if detailed < groups:
        about += f" Click one of the first {detailed:,} of {groups:,} to see its sequence and best matches.{advice}"
    return part("p", about, class_="quiet", for_="proteins")


def _annotated(
    excerpt: Results, peak_lists: Iterable[Source], best_first: Ints, most_rows: int, notes: Notes
) -> dict[int, Element]:
    """The spectra of the best matches, by their rows in the excerpt, the best first."""
    wanted: defaultdict[str, defaultdict[str, list[tuple[int, Psm]]]] = defaultdict(lambda: defaultdict(list))
    for position, match in enumerate(excerpt.psms(best_first[: _MOST_ANNOTATED if most_rows else None])):
        wanted[match.run.name][match.spectrum_id].append((position, match))
    parts: dict[int, Element] = {}
    peaks = 0
    links = links_of(excerpt) if excerpt.has_cross_links() else []
    pairs = {psm: [end.peptide for end in link.ends] for link in links if link.kind == CROSS_LINK for psm in link.psms}
    for source in (source for source in peak_lists if source.name in wanted):
        format = detect(source).format.spectra
        items = (
            format.read(Reading(source, lambda damage: None, prefers_centroids=True, keeps_mobility=False))
            if format
            else ()
        )
        for spectrum in (item for item in items if isinstance(item, Spectrum)):
            for position, match in wanted[source.name].get(spectrum.id, ()):
                if not most_rows or peaks < MOST_PEAKS:
                    peaks += len(spectrum.mz)
                    id, tolerance = f"SII_{match.id + 1}", match.search.fragment_tolerance  # as the writer numbers it
                    peptides = pairs.get(match.id) or [match.peptide]
                    parts[position] = annotated_part(
                        id, spectrum, peptides, match.charge, tolerance, notes, match.sites
                    )
    return {int(best_first[position]): parts[position] for position in sorted(parts)}


def _viewer(spectra: list[Element], matches: int, advice: str) -> Iterator[Element]:
    if spectra:
        yield part("viewer", *spectra)
    if not spectra:
        yield part("note", f"With {mention('--spectra')}, this page shows annotated spectra.", for_="matches")
    elif len(spectra) < matches:
        yield part(
            "note",
            f"The spectra of the best {len(spectra):,} of these PSMs can be viewed here.{advice}",
            for_="matches",
        )

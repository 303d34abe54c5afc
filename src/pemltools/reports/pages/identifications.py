"""The page of search results: summaries of all of them, and the best as an mzIdentML excerpt for the stylesheet."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from io import BytesIO
from itertools import groupby

import numpy as np
from lxml import etree

from pemltools.algorithms.digestion import cleavage_rule, missed_cleavages
from pemltools.algorithms.fragments import USUAL_TOLERANCE, explained_peaks, fragment_ions, width_at
from pemltools.core.notes import Notes
from pemltools.formats.registry import detect
from pemltools.formats.results.common.writing import ResultWriting
from pemltools.formats.results.mzidentml.writer import write
from pemltools.formats.results.table.writer import coverage
from pemltools.formats.streams import Reading
from pemltools.io.source import Source
from pemltools.model.identifications import (
    Identifications,
    Match,
    Member,
    Protein,
    ProteinGroup,
    Query,
    Search,
)
from pemltools.model.scores import main_score, order_of, title_of
from pemltools.model.spectrum import Spectrum
from pemltools.model.values import to_float
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element, notes_section, part, section, tiles
from pemltools.reports.pages.peaks import MOST_PEAKS, spectrum_part
from pemltools.reports.pages.stylesheets import page
from pemltools.vocab import cv
from pemltools.vocab.masses import ISOTOPE_STEP

_MATCHES_OF_A_PROTEIN, _PROTEINS_FOR_EACH_ROW, _MOST_ANNOTATED, _MOST_RESIDUES = 60, 0.2, 1000, 1_500_000
_ELECTRON_METHODS = (cv.ETD, cv.ECD, cv.ETHCD)


def identifications_page(
    results: Identifications,
    title: str,
    about: str,
    notes: Notes,
    peak_lists: Iterable[Source] = (),
    most_rows: int = 0,
    first_sections: Iterable[Element] = (),
    params: Mapping[str, object] | None = None,
) -> bytes:
    ranked = _best_first(results)
    by_protein: defaultdict[Protein, list[Match]] = defaultdict(list)
    for match in ranked:
        for protein in dict.fromkeys([evidence.protein for evidence in match.evidence]):
            by_protein[protein].append(match)
    groups = results.groups or [ProteinGroup([Member(*pair)]) for pair in by_protein.items()]
    groups = sorted(groups, key=lambda group: (not group.passes, -_support(group.members[0].matches)))
    most_groups = math.ceil(most_rows * _PROTEINS_FOR_EACH_ROW) or len(groups)
    # Each protein that is listed has its best match shown.
    leaders = [
        by_protein[member.protein][0]
        for group in groups[:most_groups]
        for member in group.members[:1]
        if member.protein in by_protein
    ]
    shown = set(list(dict.fromkeys([*leaders, *ranked[:most_rows]]))[:most_rows]) if most_rows else set(ranked)
    excerpt = _excerpt(
        results, groups[:most_groups], shown, {match: at for at, match in enumerate(ranked) if match in shown}
    )
    prepared = part("prepared", _tiles(results), *first_sections, *_plots(results), title=title, about=about)
    prepared.extend(_summaries(excerpt, by_protein, most_rows))
    prepared.extend(_cuts(len(shown), len(ranked), min(most_groups, len(groups)), len(groups), bool(results.groups)))
    prepared.extend(_viewer(excerpt, peak_lists, ranked, most_rows, notes))
    if (said := notes_section(notes.sentences())) is not None:
        prepared.append(said)
    file = BytesIO()
    write(excerpt, ResultWriting(file, Notes(), BytesIO))
    tree = etree.fromstring(file.getvalue(), etree.XMLParser(huge_tree=True, remove_blank_text=True))
    if not results.groups:  # the groups only put the proteins in order
        prepared.set("ungrouped", "")
    tree.append(prepared)
    limits = {"most-matches-of-a-protein": _MATCHES_OF_A_PROTEIN} if most_rows else {}
    return page(tree, "mzidentml.xsl", {**limits, **(params or {})})


def _support(matches: list[Match]) -> int:
    return sum(match.rank <= 1 and match.passes for match in matches)


def _score_of(search: Search) -> str:
    return main_score(list(next(search.matches()).scores)) or ""


def _best_first(results: Identifications) -> list[Match]:
    """Searches have different scores, so a match counts by its place within its own."""
    keyed = []
    for search in results.searches:
        key = _score_of(search)
        sign = -order_of(key)
        own = sorted(
            search.matches(), key=lambda m: math.inf if (value := to_float(m.scores.get(key))) is None else sign * value
        )
        keyed += [((match.rank > 1, not match.passes, at / len(own)), match) for at, match in enumerate(own)]
    return [match for _, match in sorted(keyed, key=lambda pair: pair[0])]


def _excerpt(
    results: Identifications, groups: list[ProteinGroup], shown: set[Match], places: dict[Match, int]
) -> Identifications:
    """A copy with only these matches, the best spectra first, and the main score first on each."""
    excerpt = replace(results, searches=[], groups=[])
    for search in results.searches:
        key, queries = _score_of(search), [replace(q) for q in search.queries if not shown.isdisjoint(q.matches)]
        queries.sort(key=lambda query: min(places.get(match, len(places)) for match in query.matches if match in shown))
        excerpt.searches.append(replace(search, queries=queries))
        for match in (match for query in queries for match in query.matches if key in match.scores):
            match.scores = {key: match.scores[key], **match.scores}
    excerpt.groups = [replace(group, members=[replace(member) for member in group.members]) for group in groups]
    excerpt.keep_matches(shown)
    return excerpt


def _tiles(results: Identifications) -> Element:
    counts = results.counts()
    passing = [match for match in results.matches() if match.passes]
    decoys = sum(match.is_decoy for match in results.matches())
    values = {"spectra": counts["spectra"], "PSMs": counts["psms"]}
    values |= {"PSMs that pass": len(passing)} if len(passing) < counts["psms"] else {}
    values |= {"decoy PSMs": decoys} if decoys else {}
    values |= {"peptides": counts["peptides"], "proteins": counts["proteins"]}
    return tiles(values | ({"protein groups": len(results.groups)} if results.groups else {}))


def _plots(results: Identifications) -> Iterator[Element]:
    scores: defaultdict[str, dict[str, list[float]]] = defaultdict(lambda: {"targets": [], "decoys": []})
    errors: dict[str, list[float]] = {"targets": [], "decoys": []}
    charges, missed = [], []
    for search in results.searches:
        key, rule, known = _score_of(search), cleavage_rule(search), dict[str, int]()
        for match in (match for match in search.matches() if match.rank <= 1):
            kind, sequence = "decoys" if match.is_decoy else "targets", match.peptide.sequence
            if (value := to_float(match.scores.get(key))) is not None:
                scores[key][kind].append(value)
            if match.mz and match.calculated_mz and match.charge:
                gap, step = match.mz - match.calculated_mz, ISOTOPE_STEP / abs(match.charge)
                isotope = (
                    round(gap / step) if abs(gap / step - round(gap / step)) < 0.05 and abs(gap / step) < 3.5 else 0
                )
                errors[kind].append((gap - isotope * step) / match.calculated_mz * 1e6)
            charges += [match.charge] * bool(match.charge)
            if rule:
                missed.append(
                    known[sequence]
                    if sequence in known
                    else known.setdefault(sequence, missed_cleavages(sequence, rule))
                )
    drawn = [score_plot(key, groups) for key, groups in scores.items()]
    drawn.append(
        plots.histogram("Precursor mass error", "ppm, from the nearest isotope peak", "PSMs", errors, trim=0.5)
    )
    drawn += [
        plots.counted("Charge", "charge", "PSMs", charges),
        plots.counted("Missed cleavages", "sites", "PSMs", missed),
    ]
    if (found := plots.plots(*drawn)) is not None:
        yield section("Quality", part("p", "Of all matches of rank 1.", class_="quiet"), found)


def score_plot(key: str, groups: Mapping[str, plots.Values]) -> Element | None:
    if order_of(key) < 0 and all(np.min(values, initial=0) >= 0 for values in groups.values()):
        logs = {name: -np.log10(np.maximum(values, 1e-50)) for name, values in groups.items()}
        return plots.histogram(title_of(key), "-log10, so that higher is better", "PSMs", logs)
    return plots.histogram(title_of(key), "score", "PSMs", groups)


def _summaries(excerpt: Identifications, by_protein: dict[Protein, list[Match]], most_rows: int) -> Iterator[Element]:
    residues = 0
    for protein in dict.fromkeys(member.protein for group in excerpt.groups for member in group.members):
        matches = [match for match in by_protein.get(protein, ()) if match.rank <= 1 and match.passes]
        residues += len(protein.sequence)
        sequence = marked_sequence(protein, matches) if protein.sequence else None
        if sequence is not None and most_rows and residues > _MOST_RESIDUES:
            sequence = part("sequence", "The sequence is left out; --max-rows 0 shows it.")
        counts = {"peptides": len({match.peptide.sequence for match in matches}), "psms": len(matches)}
        yield part("summary", sequence, accession=protein.accession, coverage=coverage(protein, matches), **counts)


def marked_sequence(protein: Protein, matches: list[Match]) -> Element:
    """Each residue is uncovered (None), covered (empty), or has the names of its modifications."""
    marks: list[frozenset[str] | None] = [None] * len(protein.sequence)
    places = {
        (m.peptide, e.start) for m in matches for e in m.evidence if e.protein is protein and e.start and not e.frame
    }
    for peptide, start in places:
        first, length = (start or 1) - 1, len(peptide.sequence)
        for at in range(first, min(first + length, len(marks))):
            marks[at] = marks[at] or frozenset()
        for modification in peptide.modifications:
            if modification.location is not None and (
                at := first + min(max(modification.location, 1), length) - 1
            ) < len(marks):
                marks[at] = (marks[at] or frozenset()) | {modification.label}
    pieces: list[Element | str] = []
    for mark, run in groupby(range(len(marks)), marks.__getitem__):
        positions = list(run)
        text = protein.sequence[positions[0] : positions[-1] + 1]
        title = f"{', '.join(sorted(mark))} at {positions[0] + 1}" if mark else None
        pieces.append(text if mark is None else part("mark", text, class_="modified" if mark else None, title=title))
    return part("sequence", *pieces)


def _cuts(matches: int, all_matches: int, groups: int, all_groups: int, are_groups: bool) -> Iterator[Element]:
    rest = "The counts and plots cover all, and --max-rows 0 shows all."
    if matches < all_matches:
        yield part("note", f"These are the best {matches:,} of {all_matches:,} PSMs. {rest}", for_="matches")
    about = "Peptides, PSMs and coverage count the matches of rank 1 that pass."
    about += "" if are_groups else " The file has no protein groups, so each protein stands alone."
    if groups < all_groups:
        about += f" These are the {groups:,} of {all_groups:,} with the most PSMs. {rest}"
    yield part("note", about, for_="proteins")


def _viewer(
    excerpt: Identifications, peak_lists: Iterable[Source], ranked: list[Match], most_rows: int, notes: Notes
) -> Iterator[Element]:
    ids = {match: f"SII_{number}" for number, match in enumerate(excerpt.matches(), 1)}  # as the writer numbers them
    chosen = {
        match: at
        for at, match in enumerate(
            [match for match in ranked if match in ids][: _MOST_ANNOTATED if most_rows else None]
        )
    }
    parts: dict[int, Element] = {}
    peaks = 0
    for source in peak_lists:
        wanted: defaultdict[str, list[tuple[Search, Query]]] = defaultdict(list)
        for search in excerpt.searches:
            for query in (query for query in search.queries if query.run.name == source.name):
                wanted[query.id].append((search, query))
        read = detect(source).format.spectra.read
        for spectrum in read(Reading(source, lambda damage: None)) if read and wanted else ():
            for search, query in wanted.get(spectrum.id, ()) if isinstance(spectrum, Spectrum) else ():
                for match in (match for match in query.matches if match in chosen):
                    if isinstance(spectrum, Spectrum) and (not most_rows or peaks < MOST_PEAKS):
                        peaks += len(spectrum.mz)
                        parts[chosen[match]] = annotated_part(ids[match], spectrum, match, search, notes)
    if parts:
        yield part("viewer", *(parts[at] for at in sorted(parts)))
    if not parts or len(parts) < len(ids):
        why = (
            f"The view has {len(parts):,} of these PSMs; --max-rows 0 includes all."
            if parts
            else "With --spectra, this page shows annotated spectra."
        )
        yield part("note", why, for_="matches")


def annotated_part(id: str, spectrum: Spectrum, match: Match, search: Search, notes: Notes) -> Element:
    order = np.argsort(spectrum.mz, kind="stable")
    mz, intensity = spectrum.mz[order].astype(float), spectrum.intensity[order]
    if not (tolerance := search.fragment_tolerance) or not max(tolerance[:2]) > 0:
        tolerance = USUAL_TOLERANCE
        notes.drop("The search states no fragment tolerance, so peaks are annotated within", ["0.5 m/z"])
    explained = explained_peaks(fragment_ions(match.peptide, match.charge), mz, intensity, tolerance)
    ions = [[peak, *ion[:4], round(mz[peak] - ion.mz, 4)] for peak, ion in explained]
    is_electron = any(param.accession in _ELECTRON_METHODS for p in spectrum.precursors for param in p.activation)
    return spectrum_part(
        id,
        f"{match.peptide.proforma}, charge {match.charge}, {spectrum.title or spectrum.id}",
        mz,
        intensity,
        data_ions=json.dumps(ions, ensure_ascii=False, separators=(",", ":")),
        data_series="cz" if is_electron else "by",
        data_tolerance=f"{width_at(float(mz.max(initial=1000)), tolerance):.2g}",
    )

"""Sums up each run of a study from its matches, and takes the proteins' values from the quantities."""

import re
from collections import Counter
from functools import cached_property

import numpy as np

from pemltools.algorithms import rollup
from pemltools.algorithms.digestion import cleavage_rule, missed_cleavages
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.notes import Notes
from pemltools.formats.base.engine_tables.proteins import MARKED_CONTAMINANT
from pemltools.formats.base.results.reported_quantities import measure_of, reported_quantities
from pemltools.model.arrays import Catalogue, Floats, Ints, changes
from pemltools.model.columns import split_by
from pemltools.model.results.amounts import Ion
from pemltools.model.results.assays import Assay
from pemltools.model.results.groups import ProteinGroup, support
from pemltools.model.results.identifications import Enzyme, Places, Protein, Search
from pemltools.model.results.mass_errors import mass_errors
from pemltools.model.results.overview import Curve, Overview, RunFacts, merge_overviews
from pemltools.model.results.scores import title_of
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.workflows.analysis.acceptance import Decision, NothingPasses, decide
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.grouping import infer, rows_of
from pemltools.workflows.analysis.ranking import by_engine

_LOOSER_Q = 0.05
_MOST_BINS = 20
_MATCHES_OF_A_BIN = 10
_HIGHEST_CHARGE = 6
_MOST_MISSED = 3
_KERATIN_OR_TRYPSIN = re.compile(r"(?i)\bK(?:1C\d+|2C\d+\w?|22[EO])_HUMAN|\bTRY[P1]_(?:PIG|BOVIN)|\bkeratin, type")


def overview_of(results: Results) -> Overview:
    """It leaves the results as they are."""
    parts = [_Matches(results, engine, searches).overview() for engine, searches in by_engine(results).items()]
    return merge_overviews([*parts, _of_amounts(results)] if results.amounts.size else parts)


def _is_contaminant(protein: Protein) -> bool:
    is_marked = protein.is_contaminant or MARKED_CONTAMINANT.search(protein.accession)
    return bool(is_marked or _KERATIN_OR_TRYPSIN.search(f"{protein.accession} {protein.description}"))


class _Matches:
    """Those of one engine."""

    def __init__(self, results: Results, engine: str, searches: list[Search]) -> None:
        self._results = results
        self._engine = engine
        self._searches = searches
        self._remarks: list[str] = []
        self._ids = ids = self._accepted()
        self._errors = mass_errors(results)[ids]
        self._minutes = results.column("seconds / 60")[ids]
        self._charges = np.minimum(np.abs(results.column("charge")[ids]), _HIGHEST_CHARGE)
        self._peptides = results.sequence_numbers()[ids]
        self._is_dirt = results.of_places(ids, lambda places: any(map(_is_contaminant, places.proteins))).astype(bool)
        self._leaders, self._groups = self._grouped()

    def _accepted(self) -> Ints:
        """One target a spectrum. A page shows the state of a run, so it goes on where an analysis would stop."""
        results = self._results
        search = self._searches[0]
        try:
            try:
                decision = decide(results, Criteria(), self._searches)
            except NothingPasses:
                decision = decide(results, Criteria(q=_LOOSER_Q), self._searches)
        except Unanswerable:
            decision = None
        if not decision or not all(applied.has_a_target for applied in decision.filters):
            self._remarks.append(
                f"The matches of {self._engine} are not filtered, and many may be wrong: all best matches are counted."
            )
            of_searches = results.ids_of(self._searches)
            decision = Decision(of_searches[results.column("rank <= 1")[of_searches]])
        elif not decision.filters and results.column("passes")[results.ids_of(self._searches)].all():
            self._remarks.append(
                f"The matches of {self._engine} are counted as it listed them, without any further filter."
            )
        for applied in decision.filters:
            score = title_of(applied.source_of_q or applied.ranked.key)
            limit = applied.criteria.q
            rule = f"have q ≤ {limit:g} by {score}" if limit else "reach Mascot's identity threshold"
            self._remarks.append(f"The matches of {self._engine} were unfiltered. The page counts those that {rule}.")
        targets: Ints = decision.ids[~results.is_decoy()[decision.ids]]
        return targets if search.lists_peaks else targets[changes(results.column("spectrum")[targets])]

    def _grouped(self) -> tuple[list[Protein], Ints]:
        """The leading proteins, and each match's among them or -1. A shared peptide goes to its largest group."""
        results = self._results
        groups = np.full(self._results.size, -1)
        # In a folder of several engines, the groups may be those of another.
        grouped = results.flags(support(member for group in results.groups for member in group.members))
        if grouped[self._ids].sum() * 2 > len(self._ids):
            listed = [(group.proteins[0], support(group.members)) for group in results.groups if group.passes]
        else:
            inference = infer(results, self._ids)
            leaders = (inference.accessions[family.names[0]] for family in inference.families if not family.leader)
            listed = [
                (same[0], np.concatenate([rows_of(inference.by_protein[protein]) for protein in same]))
                for same in leaders
            ]
        listed.sort(key=lambda pair: len(pair[1]))
        for number, (_, ids) in enumerate(listed):
            groups[ids] = number
        return [protein for protein, _ in listed], groups[self._ids]

    @cached_property
    def _missed(self) -> Ints | None:
        rule = cleavage_rule(self._searches[0])
        places = self._results.places_of(self._ids)
        if (
            not rule
            and not self._searches[0].enzymes
            and sum(place.sequence[-1] in "KR" for place in places) > 0.8 * len(places)
        ):
            rule = cleavage_rule(Search(enzymes=[Enzyme("Trypsin", cv.TRYPSIN)]))
            self._remarks.append(
                "The enzyme is not stated. The peptides look tryptic, so missed cleavages are counted for trypsin."
            )
        if not rule:
            return None

        def missed(places: Places) -> int:
            return min(missed_cleavages(places.sequence, rule), _MOST_MISSED)

        return self._results.of_places(self._ids, missed).astype(int)

    def overview(self) -> Overview:
        results = self._results
        names = Catalogue[str]()
        runs = [
            run for (search, run) in results.runs_of_searches() if search in self._searches and not search.only_decoys
        ]
        files = {run.stem.casefold(): run for run in reversed(runs)}
        order = list(dict.fromkeys(run.stem.casefold() for run in runs))
        names.numbers(order)
        of_runs = names.numbers([run.stem.casefold() for run in results.runs])[results.column("run")[self._ids]]
        positions = split_by(of_runs, np.arange(len(self._ids))) if len(self._ids) else {}
        of_each_run = [positions.get(number, np.zeros(0, int)) for number in range(len(order))]
        facts = [self._facts(files[name].stem, rows) for name, rows in zip(order, of_each_run, strict=True)]
        counts = np.full((len(self._leaders), len(of_each_run)), np.nan)
        for index, rows in enumerate(of_each_run):
            counts[:, index] = rollup.sums(np.ones(len(rows)), self._groups[rows], len(self._leaders))
        proteins = [protein.accession for protein in self._leaders]
        assays = [Assay(files[name]) for name in order]
        return Overview(facts, "matches", True, proteins, assays, counts, self._remarks)

    def _facts(self, name: str, rows: Ints) -> RunFacts:
        groups = self._groups[rows]
        errors = self._errors[rows]
        minutes = self._minutes[rows]
        facts = RunFacts(name, len(rows), len(np.unique(self._peptides[rows])), len(np.unique(groups[groups >= 0])))
        facts.charges = np.bincount(self._charges[rows]).tolist()
        facts.contaminants = int(self._is_dirt[rows].sum())
        dirt = Counter(groups[self._is_dirt[rows] & (groups >= 0)].tolist()).most_common(3)
        facts.main_contaminants = [f"{self._leaders[group].accession} ({count:,})" for group, count in dirt]
        if self._missed is not None:
            facts.missed_cleavages = np.bincount(self._missed[rows], minlength=_MOST_MISSED).tolist()
        # Where a source has no measured m/z, the calculated one stands for it.
        if np.any(np.abs(errors) > 1e-6):
            facts.mass_error = float(np.nanmedian(errors))
            facts.mass_errors = _quartiles_over_time(minutes, errors)
        if len(np.unique(times := minutes[np.isfinite(minutes)])) > 1:
            counts, edges = np.histogram(times, min(max(len(times) // _MATCHES_OF_A_BIN, 5), 3 * _MOST_BINS))
            facts.chromatogram = [((edges[1:] + edges[:-1]) / 2).tolist(), (counts / np.diff(edges)).tolist()]
            facts.chromatogram_of = "matches a minute"
        return facts


def _quartiles_over_time(minutes: Floats, errors: Floats) -> Curve:
    known = np.flatnonzero(np.isfinite(minutes + errors))
    if len(known) < 4:
        return []
    bins = np.array_split(known[np.argsort(minutes[known])], min(max(len(known) // _MATCHES_OF_A_BIN, 2), _MOST_BINS))
    rows = [[np.median(minutes[bin]), *np.percentile(errors[bin], [25, 50, 75])] for bin in bins]
    return list(np.array(rows).T.tolist())


def _of_amounts(results: Results) -> Overview:
    """The tool's proteins, unless its peptides tell more runs apart or it has none."""
    quantities = reported_quantities(results, Notes())
    of_groups, of_forms = (
        np.flatnonzero(~np.isnan(matrix).all(0)) for matrix in (quantities.of_groups, quantities.of_forms)
    )
    level = ProteinGroup if len(of_groups) >= len(of_forms) else Ion
    if level is ProteinGroup:
        rows = [index for index, group in enumerate(quantities.groups) if not group[0].is_decoy]
        proteins = [quantities.groups[row][0].accession for row in rows]
        columns = of_groups
        values = quantities.of_groups[rows]
    else:
        names = Catalogue[str]()
        owners = [
            names[form.proteins[0].accession] if form.proteins and not form.proteins[0].is_decoy else -1
            for form in quantities.forms
        ]
        proteins, columns = list(names), of_forms
        values = rollup.median_polish(
            np.where(quantities.of_forms > 0, quantities.of_forms, np.nan), np.array(owners), len(names)
        )
    values = np.where(values > 0, values, np.nan)[:, columns]
    assays = [quantities.assays[column] for column in columns]
    runs = {run.stem: None for assay in assays for run in assay.runs if run.location}
    matched = {run.stem.casefold() for run in results.runs}
    measure = measure_of(results.amounts.measures_of(level), assays)
    unmatched = [RunFacts(name, 0 if results.size else None) for name in runs if name.casefold() not in matched]
    return Overview(
        unmatched, measure.name, measure.analysis == cv.SPECTRAL_COUNTING_ANALYSIS, proteins, assays, values
    )

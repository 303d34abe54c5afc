"""The combined report of several engines for each gel spot."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np

from pemltools.algorithms.refusal import Unanswerable, no_decoys
from pemltools.algorithms.spots import judge
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.base.results.decoys import compile_pattern, looks_like_decoy
from pemltools.formats.base.terms import term
from pemltools.formats.standards.fasta import entries
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.loading.result_options import ResultOptions
from pemltools.model.arrays import Catalogue, Ints, paired
from pemltools.model.columns import distinct, split_by
from pemltools.model.results.groups import Member, ProteinGroup, support
from pemltools.model.results.identifications import Protein, Search
from pemltools.model.results.scores import number_in, title_of
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.workflows.analysis.grouping import proteins_of
from pemltools.workflows.analysis.inputs import Inputs
from pemltools.workflows.analysis.outcome import Outcome, describe_method, own_software
from pemltools.workflows.analysis.ranking import by_engine, choose_score

Pair = tuple[str, Protein]


def spots(inputs: Inputs, alpha: float, decoy_proteins: int | None, spot_count: int | None) -> Outcome:
    results = inputs.read()
    if not any(protein.is_decoy for protein in results.proteins()):
        raise no_decoys()
    decoy_proteins = decoy_proteins or decoys_in_database(inputs.options)
    if not decoy_proteins:
        raise Unanswerable(
            "The number of decoy proteins searched is not known.",
            f"Give {mention('--fasta')}, or {mention('--decoy-proteins')}.",
        )
    spot_count = spot_count or max(len({run.stem for run in results.runs}), len(inputs.options.spectra))
    return combined(results, alpha, decoy_proteins, spot_count, inputs.notes)


def combined(results: Results, alpha: float, decoy_proteins: int, spot_count: int, notes: Notes) -> Outcome:
    """Each run is a spot."""
    engines = by_engine(results)
    evidence = defaultdict[Pair, list[Ints]](list)
    scored = {engine: _pair_scores(results, searches, evidence) for engine, searches in engines.items()}
    pairs = sorted(
        {pair for _, by_pair in scored.values() for pair in by_pair}, key=lambda pair: (pair[0], pair[1].accession)
    )
    scores = np.array([[by_pair.get(pair, np.nan) for _, by_pair in scored.values()] for pair in pairs])
    is_decoy = np.array([protein.is_decoy for _, protein in pairs], bool)
    seen = len({spot for spot, _ in pairs})
    if spot_count < seen or decoy_proteins < len({protein for _, protein in pairs if protein.is_decoy}):
        raise Unanswerable("The results have more spots or decoys than were searched.", "Correct the two counts.")
    p, limit, least_alpha = judge(scores, is_decoy, decoy_proteins * spot_count, alpha)
    if not limit:
        notes.warn(
            f"Nothing passes: with {len(engines)} engines, a list needs more than {len(engines) / alpha:,.0f} hits "
            f"that beat all decoys. The smallest alpha that gives a list is just over {least_alpha:.3g}."
        )
    passes = p <= limit
    signs = np.array([results.scores.order(key) for key, _ in scored.values()])
    sets = [" + ".join(e for e, score in zip(engines, row, strict=True) if score == score) for row in scores.tolist()]
    summary: dict[str, object] = {"alpha": alpha, "spots": spot_count, "decoy proteins": decoy_proteins}
    allowed = round(limit * (decoy_proteins * spot_count + 1) / len(engines)) - 1
    for column, (engine, (key, _)) in enumerate(scored.items() if limit else ()):
        null = -np.sort(-scores[is_decoy, column])  # NaN comes last
        has_bar = allowed < np.sum(~np.isnan(null))
        summary[f"limit for {engine} alone"] = (
            f"{title_of(key)} {signs[column] * null[allowed]:g}" if has_bar else "none"
        )
        shared = scores[passes & ~is_decoy & ((~np.isnan(scores)).sum(1) > 1), column]
        if not np.isnan(shared).all():
            summary[f"worst {engine} score among shared hits"] = f"{signs[column] * np.nanmin(shared):g}"
    by_set = Counter(sets[row] for row in np.flatnonzero(passes & ~is_decoy))
    summary |= {f"accepted from {name}": count for name, count in sorted(by_set.items())}
    summary |= {"target hits that pass": by_set.total(), "decoy hits that pass": int(np.sum(passes & is_decoy))}
    if (decoys := int(np.sum(passes & is_decoy))) > 2 * alpha * by_set.total() + 2:
        cause = f"{decoys:,} decoys would pass beside {by_set.total():,} targets, far more than alpha allows."
        raise Unanswerable(
            f"{cause} That happens when many scores are tied.",
            f"Lower {mention('--alpha')}, or use {mention('pemltools fdr')}.",
        )
    results.groups = []
    results.grouping = own_software()
    rows: list[list[Cell]] = []
    results.grouping.threshold = [term(cv.PROTEIN_FDR_THRESHOLD, alpha)]
    for row in np.argsort(p, kind="stable").tolist():
        (spot, protein) = pairs[row]
        is_accepted = bool(passes[row])
        ids = distinct(np.concatenate(evidence[pairs[row]]))[0]
        member = Member(protein, ids, {cv.PROTEIN_P_VALUE: float(f"{p[row]:.8g}"), "spot": spot}, is_accepted)
        results.groups.append(ProteinGroup([member], passes=is_accepted))
        row_scores = (signs * scores[row]).tolist()
        cells = [value if value == value else None for value in row_scores]
        rows.append(
            [spot, protein.accession, protein.description, *cells, float(p[row]), protein.is_decoy, is_accepted]
        )
    results.set_passes(support(group.members[0] for group in results.groups if group.passes))
    header = [
        "spot",
        "accession",
        "description",
        *(title_of(key) for key, _ in scored.values()),
        "p",
        "decoy",
        "passes",
    ]
    method = describe_method("Proteios", alpha=alpha, spots=spot_count, decoy_proteins=decoy_proteins)
    return Outcome(results, method, summary, {"spots": lambda: Sheet("Spots", header, rows)})


def _pair_scores(
    results: Results, searches: list[Search], evidence: dict[Pair, list[Ints]]
) -> tuple[str, dict[Pair, float]]:
    """The engine's protein score or, unless each scored protein is of one spot, that of the best peptide."""
    stems = Catalogue[str]()
    ids = results.ids_of(searches)
    spots = stems.numbers(run.stem for run in results.runs)[results.column("run")]
    is_own = results.flags(ids)
    members = [member for group in results.groups for member in group.members if is_own[member.psms[0]]]
    key = results.scores.main(list(members[0].scores)) if members else None
    hits: list[tuple[Protein, float | None, Ints]] = []
    if key and all(is_own[member.psms].all() and np.ptp(spots[member.psms]) == 0 for member in members):
        hits = [(member.protein, number_in(member.scores, key), member.psms) for member in members]
    else:
        key = choose_score(results, None, searches)
        values = results.values_of(key)
        best = np.max if results.scores.order(key) > 0 else np.min
        ids = ids[(results.column("rank")[ids] <= 1) & ~np.isnan(values[ids])]
        for alike, rows in split_by(paired(spots[ids], results.column("places")[ids]), ids).items():
            proteins = proteins_of(results.places[alike % 2**32].evidence)
            hits += [(protein, float(best(values[rows])), rows) for protein in proteins]
    scores: dict[Pair, float] = {}
    names = list(stems)
    for protein, value, rows in hits:
        if value is not None:
            pair = names[spots[rows[0]]], protein
            scores[pair] = max(results.scores.order(key) * value, scores.get(pair, -np.inf))
            evidence[pair].append(rows)
    return key, scores


def decoys_in_database(options: ResultOptions) -> int:
    pattern = options.decoy_pattern
    is_decoy = compile_pattern(pattern).search if pattern else looks_like_decoy
    return sum(bool(is_decoy(entry.accession)) for source in options.fasta for entry in entries(source))

"""q-values of cross-links: of spectra, residue pairs and protein pairs, within and between proteins apart."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from pemltools.algorithms.refusal import no_decoys
from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.standards.psm_table.writer import psm_sheet
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.arrays import Flags, Floats
from pemltools.model.params import free
from pemltools.model.results.crosslinks import CROSS_LINK, End, Link
from pemltools.model.results.q_limits import USUAL_Q
from pemltools.model.results.scores import title_of
from pemltools.model.results.store import Results
from pemltools.workflows.analysis import acceptance
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import mark, rounded
from pemltools.workflows.analysis.link_ranking import (
    BETWEEN,
    WITHIN,
    RankedLinks,
    protein_pair,
    q_values_of,
    residue_pair,
    spectrum_key,
)
from pemltools.workflows.analysis.outcome import Outcome, describe_method

_Key = Callable[[Link], Hashable]
_LEVELS: dict[str, _Key] = {"residue pair": residue_pair, "protein pair": protein_pair}


def link_fdr(results: Results, criteria: Criteria, link_q: float | None, notes: Notes) -> Outcome:
    """`--q` limits spectra, `link_q` residue pairs and `--protein-q` protein pairs. A match must be within each."""
    for flag, value in (("--peptide-q", criteria.peptide_q), ("--min-peptides", criteria.min_peptides)):
        if value is not None:
            remedy = f"Use {mention('--link-q')} for residue pairs, and {mention('--protein-q')} for protein pairs."
            raise UsageError(flag, "These are cross-links.", remedy)
    limits = {"residue pair": link_q, "protein pair": criteria.protein_q}
    has_a_limit = criteria.filters_matches or link_q is not None
    criteria = replace(criteria, protein_q=None, q=criteria.q or (1 if has_a_limit else USUAL_Q))
    (applied,) = acceptance.decide(results, criteria).filters
    ranked = applied.links
    assert ranked
    has_decoys = bool(ranked.decoys.any())
    if any(limits.values()) and not has_decoys:
        raise no_decoys()
    mark(results, applied, notes)

    is_linked = np.array([link.kind == CROSS_LINK for link in ranked.links])
    passes = results.column("passes")[[link.first.psm for link in ranked.links]]
    q_values = {level: q_values_of(ranked, key, criteria.plus_one) for level, key in _LEVELS.items() if has_decoys}
    for level, q in q_values.items():
        linked = ranked.of_matches(is_linked)
        results.set_score(f"{level} q-value", ranked.ids[linked], rounded(ranked.of_matches(q)[linked]))
        if limit := limits[level]:
            passes = passes & ((q <= limit) | ~is_linked)
            for search in results.searches:
                search.threshold.append(free(f"{level} FDR threshold", limit))
    results.set_passes(ranked.ids[ranked.of_matches(passes)])
    results.groups = []

    summary: dict[str, object] = {"score": title_of(ranked.key), "best matches": len(ranked.links)}
    summary |= _counts(ranked, passes)
    if has_decoys:
        _warn_of_few(ranked, passes, min(filter(None, (criteria.q, *limits.values()))), notes)
    sheets: dict[str, Callable[[], Sheet]] = {"psms": partial(psm_sheet, results)}
    for level, key in _LEVELS.items():
        sheets[f"{level.split()[0]}-pairs"] = partial(_sheet, level, ranked, key, q_values.get(level), passes)
    name = "the source's q-values" if applied.source_of_q else "(TD - DD) / TT" if has_decoys else "as listed"
    parameters = asdict(criteria) | {
        "score": title_of(ranked.key),
        "link_q": link_q,
        "protein_q": limits["protein pair"],
    }
    return Outcome(results, describe_method(name, **parameters), summary, wide_sheets=sheets)


def _counts(ranked: RankedLinks, passes: Flags) -> dict[str, object]:
    targets = np.flatnonzero(passes & (ranked.decoys == 0)).tolist()
    counts: dict[str, object] = {}
    for noun, key in (("spectra", spectrum_key), ("residue pairs", residue_pair), ("protein pairs", protein_pair)):
        classes = Counter(name for name, _ in {(ranked.classes[index], key(ranked.links[index])) for index in targets})
        names = [WITHIN, BETWEEN, *sorted(set(ranked.classes) - {WITHIN, BETWEEN})]
        for name in names if key is spectrum_key else names[key is protein_pair : 2]:
            counts[f"target {noun} that pass, {name}"] = classes[name]
    return counts | {"spectra with a decoy that pass": int(np.count_nonzero(passes & (ranked.decoys > 0)))}


def _warn_of_few(ranked: RankedLinks, passes: Flags, limit: float, notes: Notes) -> None:
    sizes = Counter(np.array(ranked.classes)[passes & (ranked.decoys == 0)].tolist())
    few = (f"{sizes[name]:,} {name}" for name in (WITHIN, BETWEEN) if 0 < sizes[name] < 1 / limit and limit < 1)
    notes.warn_of(
        f"One more decoy would put these links above {limit:g}, so their error rate is only a rough estimate", few
    )


def _sheet(level: str, ranked: RankedLinks, key: _Key, q: Floats | None, passes: Flags) -> Sheet:
    """The best first. A pair passes if one of its spectra does."""
    members: dict[Hashable, list[int]] = {}
    for index in np.argsort(-ranked.scores, kind="stable").tolist():
        if ranked.links[index].kind == CROSS_LINK:
            members.setdefault(key(ranked.links[index]), []).append(index)
    has_positions = key is residue_pair
    rows: list[list[Cell]] = []
    for indices in members.values():
        best = indices[0]
        ends = sorted(map(_cells, ranked.links[best].ends))
        rows.append(
            [
                *(cell for end in ends for cell in end[: 3 if has_positions else 1]),
                *(ranked.classes[best], ("TT", "TD", "DD")[ranked.decoys[best]], len(indices)),
                *(None if q is None else float(f"{q[best]:.8g}"), bool(passes[indices].any())),
            ]
        )
    of_an_end = ("proteins", "positions", "residue") if has_positions else ("proteins",)
    header = [f"{name} {number}" for number in (1, 2) for name in of_an_end]
    return Sheet(f"{level.capitalize()}s", [*header, "link", "decoys", "spectra", "q-value", "passes"], rows)


def _cells(end: End) -> tuple[str, str, str]:
    positions = ";".join(str(position or "") for _, position in end.sites)
    return ";".join(protein.accession for protein, _ in end.sites), positions, end.residue

"""What samples share and what each has alone, with parsimony over them all."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError, UsageError
from pemltools.formats.tabular.writer import Cell, Sheet
from pemltools.model.results.identifications import Protein, run_name
from pemltools.model.results.store import Results
from pemltools.reports.pages.parts import Element, part
from pemltools.reports.pages.plots import plots
from pemltools.workflows.analysis.criteria import Criteria
from pemltools.workflows.analysis.filtering import accept
from pemltools.workflows.analysis.grouping import infer, rows_of
from pemltools.workflows.analysis.inputs import Inputs
from pemltools.workflows.analysis.outcome import Outcome, describe_method
from pemltools.workflows.identify.parsimony import set_groups, sums, targets_of

_MOST_BARS = 17


def compare(inputs: Inputs, criteria: Criteria, equate: bool) -> Outcome:
    names = _names(list(inputs.paths))
    union = Results(inputs.options.memory)
    accepted = []
    starts = []
    canonical: dict[tuple[str, bool], Protein] = {}
    ways: dict[str, None] = {}
    for path in inputs.paths:
        with inputs.read(path) as results:
            try:
                ids, how = accept(results, criteria, inputs.notes)
            except Unanswerable as refusal:
                raise ReadError(path, refusal.cause, refusal.remedy) from None
            _share_proteins(results, canonical)
            starts.append(union.size)
            accepted.append(ids + union.size)
            ways[how] = None
            union.absorb(results)
    inference = infer(union, np.concatenate(accepted), equate)
    set_groups(union, inference)
    families = targets_of(inference)
    in_peptide = {
        peptide: Counter(np.searchsorted(starts[1:], rows_of(inference.by_peptide[peptide]), "right").tolist())
        for peptide in sorted({peptide for family in families for peptide in family.peptides})
    }
    in_family = {family: Counter(n for peptide in family.peptides for n in in_peptide[peptide]) for family in families}
    levels = {
        "peptides": Counter(tuple(sorted(of_peptide)) for of_peptide in in_peptide.values()),
        "proteins": Counter(tuple(sorted(of_family)) for family, of_family in in_family.items() if not family.leader),
    }

    def cells(counts: Counter[int]) -> list[Cell]:
        return [len(counts), *(counts[number] for number in range(len(names)))]

    proteins = [
        [
            protein.accession,
            family.kind,
            not family.leader and name == family.names[0],
            *cells(of_family),
            protein.description,
        ]
        for family, of_family in in_family.items()
        for name in family.names
        for protein in inference.accessions[name]
    ]
    overlaps: list[list[Cell]] = [
        [" + ".join(names[n] for n in samples), levels["peptides"][samples], levels["proteins"][samples]]
        for samples, _ in (levels["peptides"] + levels["proteins"]).most_common()
    ]
    columns = [
        "accession",
        "class",
        "minimal list",
        "samples",
        *(f"peptides in {name}" for name in names),
        "description",
    ]
    of_peptides = ["sequence", "samples", *(f"PSMs in {name}" for name in names)]
    sheets = {
        "proteins": lambda: Sheet("Proteins by sample", columns, proteins),
        "peptides": lambda: Sheet("Peptides by sample", of_peptides, ([p, *cells(n)] for p, n in in_peptide.items())),
        "overlaps": lambda: Sheet("Overlaps", ["in exactly", "peptides", "proteins"], overlaps),
    }
    summary = sums(families)
    for level, counts in levels.items():
        summary[f"{level} in all samples"] = counts[tuple(range(len(names)))]
        summary |= {f"{level} only in {name}": counts[number,] for number, name in enumerate(names)}
    method = describe_method(
        "DBParser's comparison", samples=", ".join(names), I_equals_L=equate, matches_accepted=", ".join(ways)
    )
    return Outcome(
        union,
        method,
        summary,
        sheets,
        lambda: [plots(*(_upset(level, names, counts) for level, counts in levels.items()))],
    )


def _names(paths: list[Path]) -> list[str]:
    for names in ([run_name(p.name) for p in paths], [p.name for p in paths], [p.as_posix() for p in paths]):
        if len(set(names)) == len(names) > 1:
            return names
    raise UsageError(paths[0], "A comparison needs two different samples.", "Name a file or a folder for each.")


def _share_proteins(results: Results, canonical: dict[tuple[str, bool], Protein]) -> None:
    ones = {}
    for protein in results.proteins():
        first_seen = canonical.setdefault((protein.accession, protein.is_decoy), protein)
        if first_seen.sequence in ("", protein.sequence) or not protein.sequence:
            ones[protein] = first_seen
    results.replace_proteins(ones)


def _upset(level: str, names: Iterable[str], counts: Counter[tuple[int, ...]]) -> Element:
    shown = counts.most_common(_MOST_BARS)
    totals = defaultdict[int, int](int)
    for samples, count in counts.items():
        for number in samples:
            totals[number] += count
    sets = (part("set", name, size=totals[number]) for number, name in enumerate(names))
    bars = (part("overlap", *(part("in", set=n + 1) for n in samples), size=count) for samples, count in shown)
    title = f"{level.capitalize()} in exactly these samples"
    if len(counts) > _MOST_BARS:
        title += f", the {_MOST_BARS} largest"
    return part("upset", *sets, *bars, title=title)

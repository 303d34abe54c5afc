"""Settles how the files of one job relate: a search in two formats counts once, and two runs of one name stay apart."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np

from pemltools.core.notes import Notes
from pemltools.core.wording import plural
from pemltools.formats.base.results.decoys import looks_like_decoy
from pemltools.io.source import Source
from pemltools.model.arrays import Ints, paired
from pemltools.model.columns import split_by
from pemltools.model.results.identifications import Search, SpectraFile, run_name
from pemltools.model.results.store import Results

Part = tuple[Search, SpectraFile]
"""The matches of one search in one run."""
_SHARE_IN_COMMON, _SAMPLED, _OTHER_PRECURSOR = 0.8, 50, 3


def _parts(results: Results) -> dict[Part, Ints]:
    keys = paired(results.column("search"), results.column("run"))
    rows_by_key = split_by(keys, np.arange(results.size, dtype=np.int32))
    return {(results.searches[key >> 32], results.runs[key % 2**32]): ids for key, ids in rows_by_key.items()}


def drop_copies(
    results: Results, origins: Mapping[Search, Source], formats: Mapping[Source, str], notes: Notes
) -> None:
    """Two parts are one search if most matches of the smaller have their peptide, charge and score in the larger."""
    if len(set(formats.values())) < 2:
        return
    parts = _parts(results)
    ions = paired(results.sequence_numbers(), results.column("charge")).view(np.uint64)
    keys_of = cache(lambda search: results.score_keys([search]))

    @cache
    def marks(key: str) -> Ints:
        """Formats round differently, so three digits of the score count."""
        return np.asarray(results.column(f"hash(printf('%.2e', {results.scores.number(key)}))") ^ ions)

    @cache
    def sorted_marks(part: Part, key: str) -> Ints:
        return np.sort(marks(key)[parts[part]])

    def absent(copy: Part, original: Part) -> int | None:
        """How many matches the original lacks, or None if it is another search."""
        of_copy = keys_of(copy[0])
        others = keys_of(original[0])
        common = results.scores.main([key for key in of_copy if key in others])
        key, other_key = (common or results.scores.main(keys) for keys in (of_copy, others))
        if not key or not other_key:
            return None
        sought = marks(key)[parts[copy][:_SAMPLED]]
        known = sorted_marks(original, other_key)
        if not _share_among(sought, known) > 0:
            return None
        share = _share_among(sorted_marks(copy, key), known)
        return round((1 - share) * len(parts[copy])) if share >= _SHARE_IN_COMMON else None

    dropped: set[Part] = set()
    # Of two that are equally large, that with the search's settings stays.
    fullest_first = sorted(parts, key=lambda part: (-len(parts[part]), -len(part[0].modifications + part[0].enzymes)))
    for original, copy in combinations(fullest_first, 2):
        kept = origins[original[0]]
        other = origins[copy[0]]
        if formats[kept] == formats[other] or not dropped.isdisjoint((original, copy)):
            continue
        if (lacking := absent(copy, original)) is not None:
            dropped.add(copy)
            notes.warn_of(
                "These hold the same search as another file, so it is counted only once",
                [f"{other.name} (as {kept.name})"],
            )
            if lacking:
                more = f"{other.name} has {plural(lacking, 'match', 'matches')} that {kept.name} lacks"
                notes.warn(f"{more} or scores differently. To read those, give it as the only input.")
    if dropped:
        results.keep(np.sort(np.concatenate([ids for part, ids in parts.items() if part not in dropped])))


def _share_among(sought: Ints, known: Ints) -> float:
    return float(np.mean(known[np.minimum(np.searchsorted(known, sought), len(known) - 1)] == sought))


def split_duplicate_runs(
    results: Results, origins: Mapping[Search, Source], unnamed: Collection[tuple[Source, SpectraFile]], notes: Notes
) -> None:
    """Runs of one name in files of one kind are different if only those files name them, or precursors differ."""
    namesakes = defaultdict[tuple[str, str, str], list[Part]](list)
    for search, run in results.runs_of_searches():
        namesakes[run.stem.lower(), search.software, search.source_format].append((search, run))
    doubtful = [same for same in namesakes.values() if len({origins[search] for search, _ in same}) > 1]
    if not doubtful:
        return
    parts = _parts(results)
    runs = list(results.runs)
    positions = results.column("run").copy()
    for same in doubtful:
        sources = list(dict.fromkeys(origins[search] for search, _ in same))
        if any(all(_has_only_decoys(results, parts[p]) for p in same if origins[p[0]] == file) for file in sources):
            continue
        is_unnamed = all((origins[search], run) in unnamed for search, run in same)
        if (is_unnamed and len({source.name for source in sources}) == 1) or _precursors_differ(results, same):
            for source, label in zip(sources, _labels(sources), strict=True):
                of_source = [part for part in same if origins[part[0]] == source]
                runs.append(replace(run := of_source[0][1], location=f"{label}_{run.name}", alias=run.name))
                positions[np.concatenate([parts[part] for part in of_source])] = len(runs) - 1
                notes.warn_of("Different runs had the same name, and were renamed to", [runs[-1].name])
    results.recode("run", runs, positions)


def _has_only_decoys(results: Results, ids: Ints) -> bool:
    proteins = (protein for places in results.places_of(ids) for protein in places.proteins)
    verdicts = {protein.is_decoy or looks_like_decoy(protein.accession) for protein in proteins}
    return verdicts == {True}


def _precursors_differ(results: Results, same: list[Part]) -> bool:
    rows = " OR ".join(
        f"search = {results.searches.index(search)} AND run = {results.runs.index(run)}" for search, run in same
    )
    shared = (
        f"SELECT max(mz) - min(mz) > {_OTHER_PRECURSOR} AS differs FROM psms WHERE mz > 0 AND ({rows}) "
        "GROUP BY spectrum_id, scan, spectrum_index, if(scan IS NULL, title, '') HAVING count(DISTINCT search) > 1"
    )
    return bool(results.store.rows(f"SELECT avg(differs::INTEGER) > 0.5 FROM ({shared})")[0][0])


def _labels(sources: list[Source]) -> list[str]:
    """The last part of their paths that tells them apart."""
    paths = [(*source.path.absolute().parts, *(source.member or "").split("/"))[::-1] for source in sources]
    for names in zip(*(filter(None, path) for path in paths), strict=False):
        if len(set(map(run_name, names))) == len(sources):
            return list(map(run_name, names))
    return [str(number) for number in range(1, len(sources) + 1)]

"""Puts each modification at the place that its localiser holds most likely, and keeps the others beside it."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pemltools.formats.base.results.reading import peptide as ordered_peptide
from pemltools.formats.base.results.site_notations import Candidates, Target
from pemltools.model.arrays import Catalogue, Flags, Floats, Ints, changes, first_rows, numbered, paired
from pemltools.model.columns import distinct, nullable, texts
from pemltools.model.results.identifications import Modification, Peptide
from pemltools.model.results.localisations import CANDIDATE
from pemltools.vocab import cv
from pemltools.vocab.modifications import by_name, split_name
from pemltools.vocab.vocabulary import bundled_vocabulary

MOVED = (
    "The localiser puts a modification of a match at another site than the engine did. The localiser's site is used."
)
_SAME_MASS = 0.006
"""Phosphate and sulfate differ by 0.0095."""
_UNPLACED = -1


class Localised(NamedTuple):
    """Of some rows."""

    sites: pa.Array
    """The column of the store."""
    moves: list[tuple[Ints, Peptide]]
    """The rows that get another peptidoform, and that."""
    faulty_rows: Ints
    """Those with a probability that is none, or a place outside the peptide."""

    @property
    def moved(self) -> int:
        return sum(len(rows) for rows, _ in self.moves)


class _Meant(NamedTuple):
    """What a target is on one peptidoform."""

    kind: int
    locations: tuple[int, ...]
    length: int


class Localiser:
    """Python sees each pair of a peptidoform and a target once, and each different way to move one."""

    def __init__(self, peptide_of: Callable[[int], Peptide]) -> None:
        self._peptide_of = peptide_of
        self._kinds = Catalogue[str]()
        self._meant: dict[tuple[int, Target], _Meant] = {}

    def __call__(self, candidates: Candidates, forms: Ints) -> Localised:
        """`forms` has the peptidoform of each row. Of two candidates for one place, the first counts."""
        rows, locations, probabilities = candidates[:3]
        pairs, of_pairs = distinct(paired(forms[rows], candidates.of_targets))
        meant = [self._meant_by(pair >> 32, candidates.targets[pair % 2**32]) for pair in pairs.tolist()]
        kinds, counts, lengths = (
            np.array([(what.kind, len(what.locations), what.length) for what in meant], int).reshape(-1, 3)[of_pairs].T
        )
        taken = [(pair << 32) + place for pair, what in enumerate(meant) for place in what.locations if place >= 0]
        is_taken = np.isin(paired(of_pairs, locations), np.array(taken, np.int64))
        is_faulty = (probabilities < 0) | (probabilities > 1.001) | (locations > lengths + 1)

        usable = np.flatnonzero((counts > 0) & ~is_faulty)
        groups = (rows.astype(np.int64) << 32) + (kinds << 16)
        usable = usable[np.argsort((groups + locations)[usable], kind="stable")]
        usable = usable[changes((groups + locations)[usable])]
        probabilities = np.minimum(probabilities, 1).round(6)
        is_placed = _most_likely(groups[usable], probabilities[usable], is_taken[usable], counts[usable])
        moves = self._moves(
            rows[usable], forms, locations[usable], is_placed, is_taken[usable], of_pairs[usable], meant
        )
        is_kept = is_placed | (probabilities[usable] != 0)
        kept = usable[is_kept]
        sites = self._column(
            len(forms), rows[kept], kinds[kept], locations[kept], probabilities[kept], is_placed[is_kept]
        )
        return Localised(sites, moves, np.unique(rows[is_faulty]))

    def _meant_by(self, form: int, target: Target) -> _Meant:
        if (meant := self._meant.get((form, target))) is None:
            peptide = self._peptide_of(form)
            modifications = _modifications_meant(peptide, target)
            locations = tuple(
                _UNPLACED if modification.location is None else modification.location for modification in modifications
            )
            kind = self._kinds[modifications[0].kind] if modifications else 0
            meant = self._meant[form, target] = _Meant(kind, locations, len(peptide.sequence))
        return meant

    def _moves(
        self,
        rows: Ints,
        forms: Ints,
        locations: Ints,
        is_placed: Flags,
        is_taken: Flags,
        of_pairs: Ints,
        meant: list[_Meant],
    ) -> list[tuple[Ints, Peptide]]:
        """The candidates are in the order of their rows."""
        placed = np.flatnonzero(is_placed & np.isin(rows, rows[is_placed & ~is_taken]))
        if not len(placed):
            return []
        starts = np.flatnonzero(changes(rows[placed]))
        moved_rows = rows[placed][starts]
        places = list(zip(of_pairs[placed].tolist(), locations[placed].tolist(), strict=True))
        ways: dict[tuple[tuple[int, int], ...], list[int]] = {}
        for row, start, end in zip(
            moved_rows.tolist(), starts.tolist(), [*starts[1:].tolist(), len(placed)], strict=True
        ):
            ways.setdefault(tuple(places[start:end]), []).append(row)
        names = list(self._kinds)
        return [
            (np.array(its_rows), _moved(self._peptide_of(int(forms[its_rows[0]])), way, meant, names))
            for way, its_rows in ways.items()
        ]

    def _column(
        self, size: int, rows: Ints, kinds: Ints, locations: Ints, probabilities: Floats, is_placed: Flags
    ) -> pa.Array:
        fields = texts(self._kinds).take(kinds), pa.array(locations, pa.int16()), nullable(probabilities), is_placed
        candidates = pa.StructArray.from_arrays(fields, fields=list(CANDIDATE))
        counts = np.bincount(rows, minlength=size)
        ends = pa.array(np.append(0, np.cumsum(counts)), pa.int32())
        return pa.ListArray.from_arrays(ends, candidates, mask=pa.array(counts == 0))


def _most_likely(groups: Ints, probabilities: Floats, is_taken: Flags, counts: Ints) -> Flags:
    """As many of each group as it has modifications. The engine decides a tie, and all that has no probability."""
    if not len(groups):
        return np.zeros(0, bool)
    of_groups = numbered(groups)
    starts = first_rows(of_groups)
    merits = np.round(np.nan_to_num(probabilities) * 1e6).astype(np.int64) * 2 + is_taken
    order = np.argsort(paired(of_groups, 2**31 - merits), kind="stable")
    ranks = np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - starts[of_groups]
    is_among_the_best = ranks < np.maximum.reduceat(counts, starts)[of_groups]
    return np.asarray(is_among_the_best & (is_taken | ~np.isnan(probabilities)))


def _moved(peptide: Peptide, way: tuple[tuple[int, int], ...], meant: list[_Meant], kinds: list[str]) -> Peptide:
    """`way` has each new place, with the position of its target in `meant`."""
    modifications = list(peptide.modifications)
    for kind in {meant[pair].kind for pair, _ in way}:
        new = {location for pair, location in way if meant[pair].kind == kind}
        old = {location for pair, _ in way if meant[pair].kind == kind for location in meant[pair].locations}
        leaving = (
            index
            for index, modification in enumerate(peptide.modifications)
            if modification.kind == kinds[kind]
            and (modification.location is None or modification.location in old - new)
        )
        for index, location in zip(leaving, sorted(new - old), strict=False):
            modifications[index] = modifications[index]._replace(location=location)
    return peptide._replace(modifications=ordered_peptide(peptide.sequence, modifications).modifications)


def _modifications_meant(peptide: Peptide, target: Target) -> list[Modification]:
    """All are of one kind."""
    if target.name or target.mass is not None:
        fitting = [modification for modification in peptide.modifications if _is_named(modification, target)]
        residues = target.residues or split_name(target.name)[1]
        on_its_residues = [modification for modification in fitting if _is_on(modification, peptide, residues)]
        fitting = on_its_residues if residues else on_its_residues or fitting
    else:
        movable = [modification for modification in peptide.modifications if _is_on(modification, peptide, "")]
        fitting = _able_to_be_on(movable, target.residues)
    return [modification for modification in fitting if modification.kind == fitting[0].kind]


def _is_named(modification: Modification, target: Target) -> bool:
    if target.name in (modification.kind, modification.name) and target.name:
        return True
    term = by_name(target.name) if target.name else None
    mass = term.modification.mono if term and term.modification else target.mass
    return mass is not None and modification.mass is not None and abs(modification.mass - mass) < _SAME_MASS


def _is_on(modification: Modification, peptide: Peptide, residues: str) -> bool:
    location = modification.location
    if location is None:
        return True
    residue = "n" if location == 0 else peptide.measured[location - 1 : location] or "c"
    return residue in residues if residues else residue.isupper()


def _able_to_be_on(modifications: list[Modification], residue: str) -> list[Modification]:
    """Those that Unimod lists for the residue. One that is common there comes before the others."""

    def places(modification: Modification) -> list[bool]:
        term = bundled_vocabulary().get(modification.accession)
        specificities = term.modification.specificities if term and term.modification else ()
        return [place.is_common for place in specificities if place.site == residue]

    common = [modification for modification in modifications if any(places(modification))]
    return common or [modification for modification in modifications if places(modification)]


def of_whole_peptides(
    probabilities: Floats, forms: Ints, peptide_of: Callable[[int], Peptide], fixed: Collection[str]
) -> Candidates:
    """For a localiser that says only how likely it is that all places are right. That is the least for each.

    It is of the phosphates or, in a peptide without any, of all on its residues but labels and the `fixed` kinds.
    """
    rows = np.flatnonzero(~np.isnan(probabilities))
    used, of_forms = distinct(forms[rows])
    lists = [_localised_as_a_whole(peptide_of(form), fixed) for form in used.tolist()]
    targets = Catalogue[Target]()
    flat = [(modification.location, targets[Target(modification.kind)]) for some in lists for modification in some]
    sizes = np.array(list(map(len, lists)), int)
    counts = sizes[of_forms]
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    chosen = np.array(flat, int).reshape(-1, 2)[np.repeat((np.cumsum(sizes) - sizes)[of_forms], counts) + within]
    rows = np.repeat(rows, counts)
    return Candidates(rows, chosen[:, 0], probabilities[rows], chosen[:, 1], list(targets))


def _localised_as_a_whole(peptide: Peptide, fixed: Collection[str]) -> list[Modification]:
    variable = [
        modification
        for modification in peptide.modifications
        if 0 < (modification.location or 0) <= len(peptide.sequence)
        and not (modification.is_heavy_label or modification.kind in (*fixed, "Carbamidomethyl"))
    ]
    return [modification for modification in variable if modification.accession == cv.PHOSPHO] or variable

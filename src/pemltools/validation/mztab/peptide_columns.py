"""mzTab: weighs a whole column of peptides at once, and tells those whose modifications are plainly right."""

from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.model.arrays import Catalogue, Flags, Floats, Ints
from pemltools.model.columns import as_numpy, joined_bytes
from pemltools.validation.common.mass_differences import WATER
from pemltools.validation.mztab.modifications import ListedModification, Modifications
from pemltools.vocab.masses import MONO_MASSES

_N_TERMINUS, _C_TERMINUS = "<", ">"
_MASSES = np.full(256, np.nan)
_MASSES[list(map(ord, MONO_MASSES))] = list(MONO_MASSES.values())
_MASSES[[ord(_N_TERMINUS), ord(_C_TERMINUS)]] = WATER, 0
_ANYWHERE = frozenset(map(chr, range(256)))


class PeptideColumns:
    """All sequences stand in one array, each between a sign for either terminus, so a position is an offset."""

    def __init__(self, modifications: Modifications) -> None:
        self._modifications = modifications
        self._site_sets = Catalogue[frozenset[str]]()
        self._read = lru_cache(maxsize=50_000)(self._mass_and_sites)

    def weigh(self, sequences: pa.Array, listed: pa.Array) -> tuple[Floats, Flags]:
        """The masses, with NaN for an unknown one; and the rows in which `on_peptide` can find no fault."""
        framed = pc.binary_join_element_wise(_N_TERMINUS, sequences, _C_TERMINUS, "")
        signs = np.frombuffer(next(joined_bytes(pa.chunked_array([framed]))), np.uint8)
        lengths = as_numpy(pc.binary_length(framed))
        starts = np.cumsum(lengths) - lengths
        different = listed.dictionary_encode()
        of_rows = as_numpy(different.indices)
        added, sites = zip(*map(self._read, different.dictionary.to_pylist()), strict=True)
        masses = np.add.reduceat(_MASSES[signs], starts) + np.array(added)[of_rows]

        rows, positions, site_sets = _spread(sites, of_rows)
        is_within = positions < lengths[rows]
        places = starts[rows] + positions * is_within
        is_usual = np.array([[chr(sign) in allowed for sign in range(256)] for allowed in self._site_sets], bool)
        is_clear = as_numpy(pc.ascii_is_alpha(sequences)).copy()
        is_clear[rows[~(is_within & is_usual.reshape(-1, 256)[site_sets, signs[places]])]] = False
        is_bare = self._need_a_fixed_modification(signs, starts, starts + lengths - 1)
        is_bare[places] = False
        return masses, is_clear & ~np.logical_or.reduceat(is_bare, starts)

    def _mass_and_sites(self, cell: str) -> tuple[float, list[int]]:
        """Each site is two numbers: its position, and that of the set of signs on which it is usual."""
        listed = self._modifications.listed(cell)[0]
        mass = sum(np.nan if modification.mass is None else modification.mass for modification in listed)
        return mass, [
            number
            for modification in listed
            for position in modification.positions
            for number in (position, self._site_sets[_usual_signs(modification)])
        ]

    def _need_a_fixed_modification(self, signs: Ints, starts: Ints, ends: Ints) -> Flags:
        needs = np.zeros(len(signs), bool)
        for fixed in self._modifications.fixed:
            residues = list(fixed.residues.encode())
            if not fixed.terminus:
                needs |= np.isin(signs, residues)
            elif not residues:
                needs[starts if fixed.terminus == "N" else ends] = True
            else:
                places = starts + 1 if fixed.terminus == "N" else ends - 1
                needs[places] |= np.isin(signs[places], residues)
        return needs


def _usual_signs(modification: ListedModification) -> frozenset[str]:
    if len(modification.positions) > 1:
        return _ANYWHERE
    if not modification.term:
        return frozenset() if modification.mass else _ANYWHERE  # Unimod may have a term for that mass
    if not (sites := modification.term.modification and modification.term.modification.sites):
        return _ANYWHERE
    return frozenset({"N-term": _N_TERMINUS, "C-term": _C_TERMINUS}.get(site, site) for site in sites)


def _spread(sites: tuple[list[int], ...], of_rows: Ints) -> tuple[Ints, Ints, Ints]:
    """For each site of each row: the row, the position and the set of signs."""
    lists = pa.array(sites, pa.list_(pa.int64())).take(of_rows)
    numbers = as_numpy(lists.flatten())
    return as_numpy(pc.list_parent_indices(lists))[::2], numbers[::2], numbers[1::2]

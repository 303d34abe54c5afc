"""DBParser's classes of proteins, and the minimal list (Yang and others, J Proteome Res 2004)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

CLASSES = ("distinct", "differentiable", "subset", "subsumable", "superset", "equivalent")
Peptides = frozenset[str]
_TRIED_IN_FULL, _MOST_NODES = 12, 2000


@dataclass(eq=False)
class Family:
    """The proteins that have one set of peptides."""

    peptides: Peptides
    names: list[str]
    kind: str = ""
    leader: "Family | None" = None
    """For one that is not on the minimal list: that on the list with which it shares the most."""


def families(proteins: Mapping[str, Peptides]) -> list[Family]:
    """In the order of their first names. Those without a leader are the minimal list, which explains every peptide."""
    by_set: dict[Peptides, Family] = {}
    for name in sorted(proteins):
        by_set.setdefault(proteins[name], Family(proteins[name], [])).names.append(name)
    families = list(by_set.values())
    holders = defaultdict[str, list[Family]](list)
    for family in families:
        for peptide in family.peptides:
            holders[peptide].append(family)
    for family in families:
        family.kind = _classify(family, holders)
    listed = {family for family in families if family.kind not in ("subset", "subsumable")}
    explained = {peptide for family in listed for peptide in family.peptides}
    open_ones = {f: rest for f in families if f.kind == "subsumable" and (rest := f.peptides - explained)}
    for component in _components(open_ones, holders):
        listed.update(_fewest({family: open_ones[family] for family in component}))
    for family in families:
        if family not in listed:
            shared = Counter(other for peptide in family.peptides for other in holders[peptide] if other in listed)
            family.leader = min(shared, key=lambda other: (-shared[other], other.names[0]))
    return families


def _classify(family: Family, holders: Mapping[str, list[Family]]) -> str:
    peptides = family.peptides
    lists = [holders[peptide] for peptide in family.peptides]
    discrete = list(map(len, lists)).count(1) if len(family.names) == 1 else 0
    if discrete:
        return "distinct" if discrete == len(peptides) else "differentiable"
    if any(peptides < other.peptides for other in min(lists, key=len)):
        return "subset"
    if all(any(not other.peptides <= peptides for other in others) for others in lists):
        return "subsumable"
    return "superset" if any(other.peptides < peptides for others in lists for other in others) else "equivalent"


def _components(sets: Mapping[Family, Peptides], holders: Mapping[str, list[Family]]) -> Iterator[list[Family]]:
    seen, followed = set[Family](), set[str]()
    for first in sets:
        if first not in seen:
            component = [first]
            seen.add(first)
            for family in component:
                for peptide in sets[family] - followed:
                    followed.add(peptide)
                    component += (new := [f for f in holders[peptide] if f in sets and f not in seen])
                    seen.update(new)
            yield sorted(component, key=lambda family: (-len(family.peptides), family.names[0]))


def _fewest(sets: Mapping[Family, Peptides]) -> list[Family]:
    """A least cover. In a tangle that the solver cannot settle within its limit, the least that it found."""
    from scipy import optimize, sparse

    wanted = frozenset[str]().union(*sets.values())
    if len(sets) <= _TRIED_IN_FULL:
        choices = (choice for size in range(1, len(sets) + 1) for choice in combinations(sets, size))
        return list(next(c for c in choices if wanted == frozenset[str]().union(*map(sets.__getitem__, c))))

    row = {peptide: index for index, peptide in enumerate(sorted(wanted))}
    cells = np.array(
        sorted((row[peptide], index) for index, peptides in enumerate(sets.values()) for peptide in peptides), np.int32
    )
    has = sparse.csr_matrix((np.ones(len(cells)), (cells[:, 0], cells[:, 1])))
    ones = np.ones(len(sets))
    covers = optimize.LinearConstraint(has, lb=1)
    solution = optimize.milp(ones, constraints=covers, integrality=ones, options={"node_limit": _MOST_NODES}).x
    return [family for index, family in enumerate(sets) if solution is None or solution[index] > 0.5]

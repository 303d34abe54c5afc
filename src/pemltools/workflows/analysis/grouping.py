"""Turns accepted matches into protein groups, by parsimony."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.parsimony import Family, families
from pemltools.core import progress
from pemltools.model.arrays import Ints
from pemltools.model.columns import split_by
from pemltools.model.results.groups import Member, ProteinGroup
from pemltools.model.results.identifications import Evidence, Places, Protein
from pemltools.model.results.scores import Scores
from pemltools.model.results.store import Results
from pemltools.vocab import cv

CLASS = "DBParser class"
_RELATIONS = {"subset": cv.SUBSET_PROTEIN, "subsumable": cv.SUBSUMABLE_PROTEIN}


def proteins_of(evidence: tuple[Evidence, ...]) -> list[Protein]:
    """A peptide that a target has is no evidence for a decoy."""
    if len(evidence) == 1:
        return [evidence[0].protein]
    proteins = list(dict.fromkeys([place.protein for place in evidence]))
    return [protein for protein in proteins if not protein.is_decoy] or proteins


class PeptideMatches(NamedTuple):
    """Matches that are alike in their sequence and proteins."""

    peptide: str
    places: Places
    ids: Ints


def rows_of(matched: Iterable[PeptideMatches]) -> Ints:
    return np.concatenate([same.ids for same in matched])


@dataclass
class Inference:
    families: list[Family]
    accessions: dict[str, list[Protein]]
    """By the name in a family: the accessions of one sequence, which are one protein."""
    by_peptide: dict[str, list[PeptideMatches]]
    by_protein: dict[Protein, list[PeptideMatches]]

    def is_decoy(self, family: Family) -> bool:
        return self.accessions[family.names[0]][0].is_decoy

    def groups(self) -> dict[Family, ProteinGroup]:
        """One for each family of the minimal list, with those that it leads."""
        groups = {family: ProteinGroup(self._members(family)) for family in self.families if not family.leader}
        for family in self.families:
            if family.leader:
                groups[family.leader].members += self._members(family)
        return groups

    def _members(self, family: Family) -> list[Member]:
        proteins = [protein for name in family.names for protein in self.accessions[name]]
        shared: Scores = {cv.DISTINCT_PEPTIDE_SEQUENCES: len(family.peptides), CLASS: family.kind}
        if family.leader:
            roles = [{cv.NON_LEADING_PROTEIN: "", _RELATIONS[family.kind]: family.leader.names[0]}] * len(proteins)
        else:
            same = {cv.LEADING_PROTEIN: "", cv.SAME_SET_PROTEIN: proteins[0].accession}
            roles = [{cv.LEADING_PROTEIN: "", cv.GROUP_REPRESENTATIVE: ""}, *[same] * (len(proteins) - 1)]
        return [
            Member(protein, rows_of(self.by_protein[protein]), role | shared, passes=not family.leader)
            for protein, role in zip(proteins, roles, strict=True)
        ]


def infer(results: Results, ids: Ints, equate_leucines: bool = False) -> Inference:
    """Peptides count by their sequence, whatever their modifications."""
    progress.begin("grouping the proteins")
    by_peptide = defaultdict[str, list[PeptideMatches]](list)
    by_protein = defaultdict[Protein, list[PeptideMatches]](list)
    of_targets = set[str]()
    for number, rows in split_by(results.column("places")[ids], ids).items():
        places = results.places[number]
        same = PeptideMatches(places.sequence.replace("I", "L") if equate_leucines else places.sequence, places, rows)
        by_peptide[same.peptide].append(same)
        for protein in proteins_of(places.evidence):
            by_protein[protein].append(same)
            if not protein.is_decoy:
                of_targets.add(same.peptide)
    identical = defaultdict[tuple[str, bool], list[Protein]](list)
    for protein in sorted(by_protein, key=lambda protein: protein.accession):
        identical[protein.sequence or f">{protein.accession}", protein.is_decoy].append(protein)
    accessions: dict[str, list[Protein]] = {}
    for proteins in identical.values():
        name = proteins[0].accession
        while name in accessions:  # a decoy may go by the accession of its target
            name += "'"
        accessions[name] = proteins
    peptides = {}
    for name, proteins in accessions.items():
        group_peptides = {same.peptide for protein in proteins for same in by_protein[protein]}
        if proteins[0].is_decoy and (shared := group_peptides & of_targets):
            # Marked, so that no family mixes targets and decoys.
            by_peptide.update({peptide.lower(): by_peptide[peptide] for peptide in shared})
            group_peptides = (group_peptides - shared) | set(map(str.lower, shared))
        peptides[name] = frozenset(group_peptides)
    return Inference(families(peptides), accessions, by_peptide, by_protein)

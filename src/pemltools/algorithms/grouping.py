"""Turns accepted matches into protein groups, by parsimony."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from pemltools.algorithms.parsimony import Family, families
from pemltools.model.identifications import Evidence, Match, Member, Protein, ProteinGroup
from pemltools.vocab import cv

CLASS = "DBParser class"
_RELATIONS = {"subset": cv.SUBSET_PROTEIN, "subsumable": cv.SUBSUMABLE_PROTEIN}


def proteins_of(evidence: tuple[Evidence, ...]) -> list[Protein]:
    """A peptide that a target has is no evidence for a decoy."""
    proteins = list(dict.fromkeys([place.protein for place in evidence]))
    return [protein for protein in proteins if not protein.is_decoy] or proteins


@dataclass
class Inference:
    families: list[Family]
    accessions: dict[str, list[Protein]]
    """By the name in a family: the accessions of one sequence, which are one protein."""
    by_peptide: dict[str, list[Match]]
    by_protein: dict[Protein, list[Match]]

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
        shared = {cv.DISTINCT_PEPTIDE_SEQUENCES: str(len(family.peptides)), CLASS: family.kind}
        if family.leader:
            roles = [{cv.NON_LEADING_PROTEIN: "", _RELATIONS[family.kind]: family.leader.names[0]}] * len(proteins)
        else:
            same = {cv.LEADING_PROTEIN: "", cv.SAME_SET_PROTEIN: proteins[0].accession}
            roles = [{cv.LEADING_PROTEIN: "", cv.GROUP_REPRESENTATIVE: ""}, *[same] * (len(proteins) - 1)]
        return [
            Member(protein, self.by_protein[protein], role | shared, passes=not family.leader)
            for protein, role in zip(proteins, roles, strict=True)
        ]


def infer(matches: Iterable[Match], equate_leucines: bool = False) -> Inference:
    """Peptides count by their sequence, whatever their modifications."""
    alike = defaultdict[tuple[str, tuple[Evidence, ...]], list[Match]](list)
    for match in matches:
        alike[match.peptide.sequence, match.evidence].append(match)
    by_peptide, by_protein = defaultdict[str, list[Match]](list), defaultdict[Protein, list[Match]](list)
    owners = defaultdict[str, set[Protein]](set)
    for (sequence, evidence), same in alike.items():
        peptide = sequence.replace("I", "L") if equate_leucines else sequence
        by_peptide[peptide] += same
        for protein in proteins_of(evidence):
            by_protein[protein] += same
            owners[peptide].add(protein)
    identical = defaultdict[tuple[str, bool], list[Protein]](list)
    for protein in sorted(by_protein, key=lambda protein: protein.accession):
        identical[protein.sequence or f">{protein.accession}", protein.is_decoy].append(protein)
    accessions: dict[str, list[Protein]] = {}
    for own in identical.values():
        name = own[0].accession
        while name in accessions:  # a decoy may go by the accession of its target
            name += "'"
        accessions[name] = own
    names = {protein: name for name, own in accessions.items() for protein in own}
    peptides = defaultdict[str, list[str]](list)
    for peptide, proteins in owners.items():
        is_target = len(proteins) > 1 and not all(protein.is_decoy for protein in proteins)
        for protein in proteins:
            # Marked, so that no family mixes targets and decoys.
            if is_target and protein.is_decoy:
                by_peptide[peptide.lower()] = by_peptide[peptide]
            peptides[names[protein]].append(peptide.lower() if is_target and protein.is_decoy else peptide)
    return Inference(families({n: frozenset(own) for n, own in peptides.items()}), accessions, by_peptide, by_protein)

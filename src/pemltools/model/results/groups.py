"""Protein groups. Their matches are rows of the result store."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from pemltools.model.arrays import Ints
from pemltools.model.results.identifications import Protein
from pemltools.model.results.scores import Scores, as_scores
from pemltools.vocab import cv


@dataclass(slots=True, eq=False)
class Member:
    protein: Protein
    psms: Ints
    scores: Scores = field(default_factory=dict)
    passes: bool = True

    @classmethod
    def of(
        cls, protein: Protein, psms: Iterable[int], scores: Mapping[str, str | float] | None = None, passes: bool = True
    ) -> "Member":
        """From what a file says, which may cite a match twice, and has its numbers as text."""
        return cls(protein, np.fromiter(dict.fromkeys(psms), np.int32), as_scores(scores or {}), passes)


@dataclass(slots=True, eq=False)
class ProteinGroup:
    members: list[Member]
    scores: Scores = field(default_factory=dict)
    passes: bool = True
    listed: tuple[Protein, ...] = ()
    """For a tool's own group: all its proteins, the leading one first. Only those with a match are members."""
    names: dict[str, str] = field(default_factory=dict)
    """Its genes and entry names, for tables of quantities."""

    @property
    def proteins(self) -> tuple[Protein, ...]:
        return self.listed or tuple(member.protein for member in self.members)

    def leaders(self) -> list[Member]:
        """Those that the source says lead. If it says so of none: its anchors, and those with the most matches."""
        if named := [member for member in self.members if cv.LEADING_PROTEIN in member.scores]:
            return named
        options = [member for member in self.members if cv.NON_LEADING_PROTEIN not in member.scores]
        most = max((len(member.psms) for member in options), default=0)
        return [member for member in options if cv.ANCHOR_PROTEIN in member.scores or len(member.psms) == most]


def support(members: Iterable[Member]) -> Ints:
    """The matches of all these, with repeats."""
    return np.concatenate([np.zeros(0, np.int32), *(member.psms for member in members)])


NAMES = ("genes", "names")
"""The kinds of name that a tool may give a group."""

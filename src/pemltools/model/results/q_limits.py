"""The highest q-values that pass. Every q-value, a tool's or ours, is held against these."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, Any

from pemltools.vocab import cv

if TYPE_CHECKING:
    from pemltools.model.params import Param

USUAL_Q = 0.01
_USUAL_Q_OF_A_PEAK = 0.05
FDR_THRESHOLDS = (cv.PSM_FDR_THRESHOLD, cv.PEPTIDE_FDR_THRESHOLD, cv.PROTEIN_FDR_THRESHOLD)


class Level(Enum):
    """What a q-value is of. The value is the term by which a source states its own limit."""

    MATCH = cv.PSM_FDR_THRESHOLD
    GROUP = cv.PROTEIN_FDR_THRESHOLD
    PRECURSOR = "a precursor across all runs, or its channel"
    PEAK = "a peak that is tested apart from the matches"


@dataclass(frozen=True)
class QLimits:
    """The user's limits. Without them, those that the source states hold, or else the usual ones."""

    q: float | None = None
    protein_q: float | None = None

    def of(self, level: Level, stated: "Iterable[Param]" = ()) -> float:
        given = (self.protein_q if level is Level.GROUP else None) or self.q
        return given or stated_limit(level, stated) or (_USUAL_Q_OF_A_PEAK if level is Level.PEAK else USUAL_Q)

    def admits(self, level: Level, q_values: Any, stated: "Iterable[Param]" = ()) -> Any:
        """For a number or an array. A missing q-value rejects nothing."""
        # A q-value of 0.01 that was stored in 32 bits is a little larger.
        return (q_values <= self.of(level, stated) * (1 + 1e-7)) | (q_values != q_values)


def stated_limit(level: Level, thresholds: "Iterable[Param]") -> float | None:
    for threshold in thresholds:
        if threshold.accession == level.value:
            try:
                return float(threshold.value) or None
            except ValueError:
                return None
    return None

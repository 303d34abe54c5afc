"""Holds the peaks that we have decoded against the ion current and base peak that the file stores beside them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pemltools.formats.vendors.thermo.scans import Peaks, Summary

EXACT = 1.001
"""The factor by which the two may differ. In all our later files, it is at most 1.0001."""
ROUGH = 2.0
"""For FT scans of 2005, whose centroids sum to 1.06 to 1.13 times their ion current, and for kinds never compared."""
_DALTONS, _PARTS = 0.002, 2e-6


def check_totals(peaks: Peaks, summary: Summary, factor: float, flagged: Callable[[], Any]) -> None:
    """Raises ValueError. The peaks at the `flagged` positions, such as lock masses, need not have been counted."""
    mz, intensity, _ = peaks
    total = float(np.add.reduce(intensity))
    if not total / factor <= summary.total <= total * factor:
        least = total - float(intensity[flagged()].sum())
        if not least / factor <= summary.total <= total * factor:
            raise ValueError(f"its peaks sum to {total:,.6g}, but its stored ion current is {summary.total:,.6g}")
    if not total:
        return
    reach = _DALTONS + _PARTS * summary.base_mz
    tallest = intensity.argmax()
    if abs(mz.item(tallest) - summary.base_mz) <= reach and _is_as_high(intensity.item(tallest), summary):
        return
    there = intensity[np.abs(mz - summary.base_mz) <= reach].max(initial=0)
    if not _is_as_high(there, summary) or np.delete(intensity, flagged()).max(initial=0) > there * EXACT:
        raise ValueError(f"its tallest peak is not its stored base peak, {_base_peak(summary)}")


def has_the_base_peak(profile: Peaks, summary: Summary) -> bool:
    """An FT scan's totals are those of its centroids. That the profile rises there shows its calibration right."""
    nearest = int(profile.mz.searchsorted(summary.base_mz))
    height = profile.intensity[max(nearest - 2, 0) : nearest + 2].max(initial=0)
    return bool(summary.base_intensity / ROUGH <= height <= summary.base_intensity * ROUGH)


def missing_base_peak(summary: Summary) -> ValueError:
    return ValueError(f"it lacks its stored base peak, {_base_peak(summary)}")


def _is_as_high(height: float, summary: Summary) -> bool:
    return height / EXACT <= summary.base_intensity <= height * EXACT


def _base_peak(summary: Summary) -> str:
    return f"{summary.base_intensity:,.6g} at m/z {summary.base_mz:.4f}"

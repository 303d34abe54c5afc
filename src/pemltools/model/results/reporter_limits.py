"""Which matches' reporter ions are good enough to quantify by."""

from dataclasses import dataclass

USUAL_SIGNAL_TO_NOISE, USUAL_PURITY = 10.0, 0.5
"""Proteome Discoverer's own defaults: an average reporter S/N of 10, and an isolation interference of 50%."""


@dataclass(frozen=True)
class ReporterLimits:
    """The user's. Without them, the usual ones hold for Proteome Discoverer's columns."""

    signal_to_noise: float | None = None
    purity: float | None = None

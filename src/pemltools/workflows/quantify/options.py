"""The options of quantify and diffexp. The command line reads this too, so it imports nothing heavy."""

from dataclasses import dataclass
from pathlib import Path

MEASURES = ("areas", "counts", "nsaf", "xcorr")
REPORTERS = ("tmt6", "tmt10", "tmt11", "tmt16", "tmt18", "itraq4", "itraq8")


def _on_amines(*names: str) -> list[tuple[str, ...]]:
    return [(f"{name} (K)", f"{name} (N-term)") for name in names]


_LYSINE_8_ARGININE_10 = "Label:13C(6)15N(2) (K)", "Label:13C(6)15N(4) (R)"
PAIRS: dict[str, list[tuple[str, ...]]] = {
    "silac": [(), _LYSINE_8_ARGININE_10],
    "silac6": [(), ("Label:13C(6) (KR)",)],
    "silac-triple": [(), ("Label:2H(4) (K)", "Label:13C(6) (R)"), _LYSINE_8_ARGININE_10],
    "dimethyl": _on_amines("Dimethyl", "Dimethyl:2H(4)"),
    "dimethyl8": _on_amines("Dimethyl", "Dimethyl:2H(6)13C(2)"),
    "dimethyl-triple": _on_amines("Dimethyl", "Dimethyl:2H(4)", "Dimethyl:2H(6)13C(2)"),
    "icpl": [("ICPL (K)",), ("ICPL:13C(6) (K)",)],
    "icpl-peptide": _on_amines("ICPL", "ICPL:13C(6)"),
    "icat": [("ICAT-C (C)",), ("ICAT-C:13C(9) (C)",)],
    "icat-d8": [("ICAT-D (C)",), ("ICAT-D:2H(8) (C)",)],
    "18o": [(), ("Label:18O(2) (C-term)",)],
}


@dataclass
class Quantifying:
    measure: str | None = None
    label: str | None = None
    light: tuple[str, ...] = ()
    medium: tuple[str, ...] = ()
    heavy: tuple[str, ...] = ()
    mz_window: str | None = None
    rt_window: float = 120.0
    saddle: bool = True
    background: str = "mean"
    transfer: bool = True
    normalise: bool = True
    razor: bool = False
    borders: Path | None = None
    impurities: Path | None = None


@dataclass
class Testing:
    design: Path | None = None
    factor: str | None = None
    control: str | None = None
    treatment: str | None = None
    paired: bool = False
    fill: bool = True
    probcal: float | None = None
    draws: int = 10_000
    seed: int = 1

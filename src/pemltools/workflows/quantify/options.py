"""The options of quantify and diffexp. The command line reads this too, so it imports nothing heavy."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pemltools.core.options import RATE, SEED, Choice, Number, Option, declared, switch

MEASURES = ("areas", "counts", "nsaf", "xcorr", "reported")
NORMALISATIONS = ("mode", "median", "total", "quantile", "none")
USUAL_NORMALISATION = "mode"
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


def _label(name: str, help: str) -> Any:
    return declared(Option(name, help, metavar="LABEL", is_repeated=True))


@dataclass
class QuantifyOptions:
    design: Path | None = declared(Option("design", "An SDRF file, or a table of files and samples.", Path, "TABLE"))
    factor: str | None = declared(Option("factor", "The design's column of conditions.", metavar="NAME"))
    level: str | None = declared(
        Option("level", "What a row is; by default, a protein.", Choice("protein", "peptide", "site"))
    )
    modification: str | None = declared(
        Option(
            "modification", "That of the sites; by default, the one that the sample is enriched for.", metavar="NAME"
        )
    )
    localisation: float = declared(
        Option("localisation", "The least probability of a site.", Number(least=0, most=1), "P", 0.75)
    )
    measure: str | None = declared(
        Option("measure", "By default, areas if the runs are given, and else what a tool reported.", Choice(*MEASURES))
    )
    label: str | None = declared(Option("label", "The labelling.", Choice(*PAIRS, *REPORTERS)))
    light: tuple[str, ...] = _label("light", "The label of the light partner; by default, none.")
    medium: tuple[str, ...] = _label("medium", "The label of a third partner.")
    heavy: tuple[str, ...] = _label("heavy", 'Your own label: "Label:13C(6) (K)" or "6.02 (K)".')
    mz_window: str | None = declared(
        Option("mz_window", "10ppm or 0.5Da to each side; by default, from the data.", metavar="WIDTH")
    )
    rt_window: float = declared(
        Option("rt_window", "How far a chromatogram reaches to each side.", Number(above=0), "SECONDS", 120.0)
    )
    saddle: bool = declared(switch("saddle", "Whether a peak goes on across a shallow valley.", True))
    background: str = declared(
        Option("background", "Of the points beside a peak.", Choice("mean", "median"), default="mean")
    )
    transfer: bool = declared(switch("transfer", "Whether to seek peptides that other runs identified.", True))
    normalise: str | None = declared(
        Option(
            "normalise",
            "How the assays are normalised; by default mode, with 30 proteins or more.",
            Choice(*NORMALISATIONS),
        )
    )
    rollup: str | None = declared(
        Option(
            "rollup", "How proteins are made of peptides; by default, polish.", Choice("polish", "maxlfq", "reported")
        )
    )
    impute: bool = declared(switch("impute", "Fill missing values in with low ones, and mark them."))
    reference: str | None = declared(
        Option("reference", "The channel or sample that joins the plexes.", metavar="NAME")
    )
    razor: bool = declared(switch("razor", "Count a shared peptide for its largest group, not for none."))
    borders: Path | None = declared(Option("borders", "Your own peak borders and exclusions.", Path, "TABLE"))
    impurities: Path | None = declared(
        Option("impurities", "The data sheet of the TMT or iTRAQ reagents.", Path, "TABLE")
    )
    reporter_level: int | None = declared(
        Option("reporter_level", "By default, 3 in a run that has MS3.", Choice(2, 3))
    )
    min_purity: float | None = declared(
        Option(
            "min_purity",
            "Of a reporter spectrum's precursor; for Proteome Discoverer, 0.5 by default.",
            Number(least=0, most=1),
            "SHARE",
        )
    )
    min_signal_to_noise: float | None = declared(
        Option("min_signal_to_noise", "Of Proteome Discoverer's reporters; 10 by default.", Number(least=0), "N")
    )
    isolation_width: float | None = declared(
        Option("isolation_width", "For the purity, if the runs do not state it.", Number(above=0, most=100), "MZ")
    )


@dataclass
class DiffexpOptions:
    design: Path = declared(
        Option("design", "Name a table of files and conditions, or an SDRF file.", Path, "TABLE", is_required=True)
    )
    control: str | None = declared(
        Option("control", "Alone, all other conditions are held against it.", metavar="NAME")
    )
    treatment: str | None = declared(Option("treatment", metavar="NAME"))
    contrast: tuple[str, ...] = declared(
        Option("contrast", 'Two conditions, as "treated vs control"; or all.', metavar="PAIR", is_repeated=True)
    )
    adjust_by: Path | None = declared(
        Option("adjust_by", "The unenriched proteome, whose changes are taken out of the sites'.", Path, "PROTEOME")
    )
    adjust_design: Path | None = declared(
        Option("adjust_design", "The design of that proteome, if --design does not list its runs.", Path, "TABLE")
    )
    batch: str | None = declared(Option("batch", "The design's column of batches, or none.", metavar="NAME"))
    paired: bool = declared(switch("paired", "Replicates of one name are pairs."))
    protquant: bool = declared(
        switch("protquant", "Add ProtQuant's ANOVA and resampling of summed Xcorr, which do not hold their error rate.")
    )
    fill: bool = declared(switch("fill", "Whether rejected matches stand in for a missing Xcorr.", True))
    probcal: float | None = declared(
        Option("probcal", "Filter by ProbCal; for ProtQuant's tests of an unfiltered search, 0.05.", RATE, "P")
    )
    draws: int = declared(Option("draws", "Of the resampling.", Number(1, 10**7, is_whole=True), "N", 10_000))
    seed: int = declared(SEED)

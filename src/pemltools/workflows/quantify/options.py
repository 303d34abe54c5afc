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
    design: Path | None = declared(
        Option("design", "The design of the study: an SDRF file, or a table of files and conditions.", Path, "TABLE")
    )
    factor: str | None = declared(
        Option("factor", "The column of the design that holds the conditions.", metavar="NAME")
    )
    level: str | None = declared(
        Option("level", "What a row of the result is. By default, a protein.", Choice("protein", "peptide", "site"))
    )
    modification: str | None = declared(
        Option(
            "modification",
            "The modification of the sites. By default, the one that the sample is enriched for.",
            metavar="NAME",
        )
    )
    localisation: float = declared(
        Option(
            "localisation",
            "The lowest localisation probability at which a site counts.",
            Number(least=0, most=1),
            "P",
            0.75,
        )
    )
    measure: str | None = declared(
        Option(
            "measure",
            "What to quantify by. By default, peak areas if the runs are given, and otherwise the tool's quantities.",
            Choice(*MEASURES),
        )
    )
    label: str | None = declared(
        Option("label", "The labelling of the samples. By default, label-free.", Choice(*PAIRS, *REPORTERS))
    )
    light: tuple[str, ...] = _label("light", "The label of the light channel. By default, none.")
    medium: tuple[str, ...] = _label("medium", "The label of the medium channel, if there are three.")
    heavy: tuple[str, ...] = _label(
        "heavy", 'The label of the heavy channel, such as "Label:13C(6) (K)" or "6.02 (K)".'
    )
    mz_window: str | None = declared(
        Option(
            "mz_window",
            "The m/z tolerance, such as 10ppm or 0.5Da. By default, it is estimated from the data.",
            metavar="WIDTH",
        )
    )
    rt_window: float = declared(
        Option(
            "rt_window",
            "How far from an identification its chromatogram is extracted.",
            Number(above=0),
            "SECONDS",
            120.0,
        )
    )
    saddle: bool = declared(switch("saddle", "Let a peak continue across a shallow valley.", True))
    background: str = declared(
        Option(
            "background",
            "How the background is estimated from the points beside a peak.",
            Choice("mean", "median"),
            default="mean",
        )
    )
    transfer: bool = declared(
        switch("transfer", "Also measure peptides that only other runs identified (match between runs).", True)
    )
    normalise: str | None = declared(
        Option(
            "normalise",
            "The normalisation. By default, mode if there are at least 30 proteins.",
            Choice(*NORMALISATIONS),
        )
    )
    rollup: str | None = declared(
        Option(
            "rollup",
            "How peptides are summarised into proteins. By default, polish (median polish).",
            Choice("polish", "maxlfq", "reported"),
        )
    )
    impute: bool = declared(switch("impute", "Impute low values for missing ones, and mark them."))
    reference: str | None = declared(
        Option("reference", "The reference channel, sample or condition that joins the plexes.", metavar="NAME")
    )
    razor: bool = declared(
        switch("razor", "Count a shared peptide for its largest protein group. By default, it is left out.")
    )
    borders: Path | None = declared(
        Option("borders", "A table of your own peak borders and exclusions.", Path, "TABLE")
    )
    impurities: Path | None = declared(
        Option("impurities", "A table of the isotopic impurities of the TMT or iTRAQ reagents.", Path, "TABLE")
    )
    reporter_level: int | None = declared(
        Option(
            "reporter_level", "The MS level of the reporter ions. By default, 3 if the run has MS3 scans.", Choice(2, 3)
        )
    )
    min_purity: float | None = declared(
        Option(
            "min_purity",
            "The lowest precursor purity of a reporter spectrum, from 0 to 1. For Proteome Discoverer, the "
            "default is 0.5.",
            Number(least=0, most=1),
            "SHARE",
        )
    )
    min_signal_to_noise: float | None = declared(
        Option(
            "min_signal_to_noise",
            "The lowest average S/N of Proteome Discoverer's reporter ions. By default, 10.",
            Number(least=0),
            "N",
        )
    )
    isolation_width: float | None = declared(
        Option(
            "isolation_width",
            "The width of the isolation window, if the runs do not state it. It is used for the purity.",
            Number(above=0, most=100),
            "MZ",
        )
    )


@dataclass
class DiffexpOptions:
    design: Path = declared(
        Option(
            "design",
            "Give the design of the study: an SDRF file, or a table of files and conditions.",
            Path,
            "TABLE",
            is_required=True,
        )
    )
    control: str | None = declared(
        Option("control", "The condition that the others are compared with.", metavar="NAME")
    )
    treatment: str | None = declared(
        Option("treatment", "Compare only this condition with the control.", metavar="NAME")
    )
    contrast: tuple[str, ...] = declared(
        Option(
            "contrast",
            'A comparison, such as "treated vs control"; or all, for every pair.',
            metavar="PAIR",
            is_repeated=True,
        )
    )
    adjust_by: Path | None = declared(
        Option(
            "adjust_by",
            "The results of the unenriched proteome. Each protein's change is subtracted from those of its sites.",
            Path,
            "PROTEOME",
        )
    )
    adjust_design: Path | None = declared(
        Option(
            "adjust_design", "The design of that proteome, if the main design does not list its runs.", Path, "TABLE"
        )
    )
    batch: str | None = declared(
        Option("batch", "The column of the design that holds the batches, or none to ignore batches.", metavar="NAME")
    )
    paired: bool = declared(switch("paired", "Use a paired test. Replicates with the same name are a pair."))
    protquant: bool = declared(
        switch(
            "protquant",
            "Add ProtQuant's ANOVA and resampling tests of summed Xcorr. They give too many false findings.",
        )
    )
    fill: bool = declared(switch("fill", "Use rejected matches in place of a missing Xcorr.", True))
    probcal: float | None = declared(
        Option(
            "probcal",
            "Filter by this ProbCal p-value. For ProtQuant's tests of an unfiltered search, the default is 0.05.",
            RATE,
            "P",
        )
    )
    draws: int = declared(
        Option("draws", "The number of draws in the resampling test.", Number(1, 10**7, is_whole=True), "N", 10_000)
    )
    seed: int = declared(SEED)

"""PRIDE's own terms, and their counterparts in PSI-MS."""

from pemltools.vocab import cv

FLANKS = (cv.PRIDE_PRE, cv.PRIDE_POST)
SCORES = {
    cv.PRIDE_MASCOT_SCORE: cv.MASCOT_SCORE,
    cv.PRIDE_X_CORRELATION: cv.SEQUEST_XCORR,
    cv.PRIDE_DELTA_CN: cv.SEQUEST_DELTACN,
    cv.PRIDE_XTANDEM_HYPERSCORE: cv.XTANDEM_HYPERSCORE,
    cv.PRIDE_EXPECT: cv.XTANDEM_EXPECT,
    cv.PRIDE_OMSSA_E_VALUE: cv.OMSSA_EVALUE,
    cv.PRIDE_OMSSA_P_VALUE: cv.OMSSA_PVALUE,
    cv.PRIDE_SPECTRUM_MILL_PEPTIDE_SCORE: cv.SPECTRUMMILL_SCORE,
    cv.PRIDE_PEPTIDEPROPHET_PROBABILITY_SCORE: cv.PSM_PROBABILITY,
}
GEL_FIELDS = {
    "Threshold": "score threshold",
    "SequenceCoverage": "sequence coverage (fraction)",
    "GelLink": "gel image",
    "XCoordinate": "gel x",
    "YCoordinate": "gel y",
    "MolecularWeight": "apparent molecular weight",
    "pI": "apparent pI",
}
"""By element: the name of the protein's parameter that holds it elsewhere."""
IONS = {
    ("b", ""): cv.PRIDE_B_ION,
    ("b", "H₂O"): cv.PRIDE_B_ION_H2O,
    ("b", "NH₃"): cv.PRIDE_B_ION_NH3,
    ("y", ""): cv.PRIDE_Y_ION,
    ("y", "H₂O"): cv.PRIDE_Y_ION_H2O,
    ("y", "NH₃"): cv.PRIDE_Y_ION_NH3,
}
NAMES = {
    cv.PRIDE_DELTA_CN: "Delta Cn",
    cv.PRIDE_X_CORRELATION: "X correlation",
    cv.PRIDE_PROTEIN_SEQUENCE: "Search database protein sequence",
    cv.PRIDE_DESCRIPTION: "Protein description line",
    cv.PRIDE_PRE: "Upstream flanking sequence",
    cv.PRIDE_POST: "Downstream flanking seqeuence",
    cv.PRIDE_MASCOT_SCORE: "Mascot score",
    cv.PRIDE_RANK: "Rank",
    cv.PRIDE_PEPTIDEPROPHET_PROBABILITY_SCORE: "PeptideProphet probability score",
    cv.PRIDE_XTANDEM_HYPERSCORE: "X!Tandem Hyperscore",
    cv.PRIDE_SPECTRUM_MILL_PEPTIDE_SCORE: "Spectrum Mill peptide score",
    cv.PRIDE_EXPECT: "expect",
    cv.PRIDE_OMSSA_E_VALUE: "OMSSA E-value",
    cv.PRIDE_OMSSA_P_VALUE: "OMSSA P-value",
    cv.PRIDE_PRODUCT_ION_MZ: "product ion m/z",
    cv.PRIDE_PRODUCT_ION_INTENSITY: "product ion intensity",
    cv.PRIDE_PRODUCT_ION_MASS_ERROR: "product ion mass error",
    cv.PRIDE_Y_ION: "y ion",
    cv.PRIDE_B_ION: "b ion",
    cv.PRIDE_B_ION_NH3: "b ion -NH3",
    cv.PRIDE_B_ION_H2O: "b ion -H2O",
    cv.PRIDE_Y_ION_H2O: "y ion -H2O",
    cv.PRIDE_Y_ION_NH3: "y ion -NH3",
    cv.PRIDE_PRODUCT_ION_CHARGE: "product ion charge",
    cv.PRIDE_DECOY_HIT: "Decoy hit",
}

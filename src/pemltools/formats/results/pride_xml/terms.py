"""PRIDE's own terms, and their counterparts in PSI-MS."""

FLANKS = ("PRIDE:0000065", "PRIDE:0000066")
SCORES = {
    "PRIDE:0000069": "MS:1001171",
    "PRIDE:0000013": "MS:1001155",
    "PRIDE:0000012": "MS:1001156",
    "PRIDE:0000176": "MS:1001331",
    "PRIDE:0000183": "MS:1001330",
    "PRIDE:0000185": "MS:1001328",
    "PRIDE:0000186": "MS:1001329",
    "PRIDE:0000177": "MS:1001572",
    "PRIDE:0000099": "MS:1002357",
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
    ("b", ""): "PRIDE:0000194",
    ("b", "H₂O"): "PRIDE:0000196",
    ("b", "NH₃"): "PRIDE:0000195",
    ("y", ""): "PRIDE:0000193",
    ("y", "H₂O"): "PRIDE:0000197",
    ("y", "NH₃"): "PRIDE:0000198",
}
NAMES = {
    "PRIDE:0000012": "Delta Cn",
    "PRIDE:0000013": "X correlation",
    "PRIDE:0000041": "Search database protein sequence",
    "PRIDE:0000063": "Protein description line",
    "PRIDE:0000065": "Upstream flanking sequence",
    "PRIDE:0000066": "Downstream flanking seqeuence",
    "PRIDE:0000069": "Mascot score",
    "PRIDE:0000091": "Rank",
    "PRIDE:0000099": "PeptideProphet probability score",
    "PRIDE:0000176": "X!Tandem Hyperscore",
    "PRIDE:0000177": "Spectrum Mill peptide score",
    "PRIDE:0000183": "expect",
    "PRIDE:0000185": "OMSSA E-value",
    "PRIDE:0000186": "OMSSA P-value",
    "PRIDE:0000188": "product ion m/z",
    "PRIDE:0000189": "product ion intensity",
    "PRIDE:0000190": "product ion mass error",
    "PRIDE:0000193": "y ion",
    "PRIDE:0000194": "b ion",
    "PRIDE:0000195": "b ion -NH3",
    "PRIDE:0000196": "b ion -H2O",
    "PRIDE:0000197": "y ion -H2O",
    "PRIDE:0000198": "y ion -NH3",
    "PRIDE:0000204": "product ion charge",
    "PRIDE:0000303": "Decoy hit",
}

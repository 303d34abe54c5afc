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

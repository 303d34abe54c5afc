"""The options of the gel report."""

from pemltools.core.options import COUNT, RATE, Option

ALPHA = Option("alpha", "The false discovery rate of the combined report.", RATE, "RATE", 0.01)
DECOY_PROTEINS = Option(
    "decoy_proteins",
    "The number of decoy proteins in the searched database. By default, they are counted in the FASTA file.",
    COUNT,
    "N",
)

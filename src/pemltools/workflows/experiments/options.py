"""The options of the gel report."""

from pemltools.core.options import COUNT, RATE, Option

ALPHA = Option("alpha", "The error rate of the combined report.", RATE, "RATE", 0.01)
DECOY_PROTEINS = Option("decoy_proteins", "How many the database has.", COUNT, "N")

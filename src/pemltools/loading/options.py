"""The options of every command that reads search results."""

from pathlib import Path

from pemltools.core.options import Choice, Option, size_in_bytes, switch

FASTA = Option("fasta", "The searched database.", Path, "PATH", is_repeated=True)
DECOY_PATTERN = Option("decoy_pattern", "Marks decoy accessions; by default, the usual marks do.", metavar="REGEX")
MEMORY = Option("memory", "For the table of matches, such as 4GB; beyond it, temporary files.", size_in_bytes, "SIZE")
OF_RESULTS = (
    Option("spectra", "The searched peak lists, or their folder.", Path, "PATH", is_repeated=True),
    FASTA,
    DECOY_PATTERN,
    Option(
        "header_rules", "Finds accessions in the FASTA.", metavar="REGEX", is_repeated=True, flags=("--header-rule",)
    ),
    Option("columns", "Which column of a table holds what.", Path, "TOML"),
    Option("settings", "A tool's settings, if they are not beside its tables.", Path, "FILE", is_repeated=True),
    Option("quantity", "Which of a tool's measures to read, such as iBAQ.", metavar="NAME", is_repeated=True),
    switch("mass_shifts", "Keep what the peptides' masses lack as mass shifts, even in most matches."),
    Option("fixed", "A fixed modification that the results leave out.", metavar="NAME", is_repeated=True),
)
READING = (
    *OF_RESULTS,
    Option("time_unit", "For times that have no unit.", Choice("second", "minute")),
    switch("skip_damaged", "Leave damaged records out, rather than stop."),
    MEMORY,
)

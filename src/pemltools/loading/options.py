"""The options of every command that reads search results."""

from pathlib import Path

from pemltools.core.options import Choice, Option, size_in_bytes, switch

FASTA = Option("fasta", "The FASTA file that was searched.", Path, "PATH", is_repeated=True)
DECOY_PATTERN = Option(
    "decoy_pattern",
    (
        "A regular expression for decoy accessions, such as ^REV_. By default, common prefixes and suffixes are "
        "recognised."
    ),
    metavar="REGEX",
)
MEMORY = Option(
    "memory", "The memory for the matches, such as 4GB. The rest goes to temporary files.", size_in_bytes, "SIZE"
)
OF_RESULTS = (
    Option(
        "spectra",
        "The peak list or run that was searched, or a folder of them.",
        Path,
        "PATH",
        is_repeated=True,
    ),
    FASTA,
    DECOY_PATTERN,
    Option(
        "header_rules",
        "A regular expression whose group finds the accession in a FASTA header.",
        metavar="REGEX",
        is_repeated=True,
        flags=("--header-rule",),
    ),
    Option("columns", "A TOML file that says which column of your table holds what.", Path, "TOML"),
    Option(
        "settings",
        "The tool's settings file, such as mqpar.xml, if it is not beside its tables.",
        Path,
        "FILE",
        is_repeated=True,
    ),
    Option("quantity", "The tool's quantity to read, such as iBAQ.", metavar="NAME", is_repeated=True),
    switch("mass_shifts", "Keep unexplained mass differences as mass shifts, even if most matches have one."),
    Option(
        "fixed",
        'A fixed modification that the results leave out, such as "Carbamidomethyl (C)".',
        metavar="NAME",
        is_repeated=True,
    ),
)
READING = (
    *OF_RESULTS,
    Option("time_unit", "The unit of retention times that the input gives without one.", Choice("second", "minute")),
    switch("skip_damaged", "Leave out damaged records instead of stopping."),
    MEMORY,
)

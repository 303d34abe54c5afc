"""The options of convert."""

from pathlib import Path

from pemltools.core.options import FORCE, Choice, Option, as_given, grouped, switch
from pemltools.loading.options import READING

_FORMATS = (
    "The output format, if the suffix does not show it. Spectra: mzml, mzdata, mzxml, mgf, pkl, dta, ms2. "
    "Results: mzidentml, mztab, pepxml, mzquantml, pride-xml, tsv, parquet, xlsx. Quantities: msstats, perseus."
)

OF_SPECTRA = (
    Option("precision", "The bits of each number in the arrays. By default, as in the input.", Choice(32, 64)),
    Option("ms_level", "Keep these MS levels, such as 2 or 2-3.", as_given, "RANGE"),
    Option("scans", "Keep these scan numbers, such as 100-200,350.", as_given, "RANGE"),
    Option("seconds", "Keep these retention times in seconds, such as 600-1200.", as_given, "RANGE"),
    Option("minutes", "Keep these retention times in minutes, such as 10-20.", as_given, "RANGE"),
    Option("config", "A TOML file with the sample, contact and instrument, for inputs that lack them.", Path, "TOML"),
    Option(
        "name_pattern",
        "Take the plate and well from file names that fit this pattern, such as '{plate}_{well}'.",
        metavar="PATTERN",
    ),
    switch("centroid", "Take the centroids that are stored in a raw file, instead of its profiles."),
)
HAND_OFFS = ("msstats", "perseus")
OF_A_HAND_OFF = (
    Option("design", "The design of the study: an SDRF file, or a table of files and conditions.", Path, "TABLE"),
    Option("factor", "The column of the design that holds the conditions.", metavar="NAME"),
    Option(
        "level",
        "What a row is. By default, a site for an enriched sample, and otherwise a protein.",
        Choice("protein", "peptide", "site"),
    ),
    Option(
        "modification",
        "The modification of the sites. By default, the one that the sample is enriched for.",
        metavar="NAME",
    ),
)
_ALL = (
    Option("to", _FORMATS, metavar="FORMAT"),
    Option(
        "compression",
        "The compression of the arrays. By default, zlib for mzML. Numpress rounds the values.",
        Choice("zlib", "none", "numpress", "numpress-zlib"),
    ),
    *OF_SPECTRA,
    *READING,
    Option("mzid_version", "The version of mzIdentML to write. By default, 1.2.", Choice("1.1", "1.2", "1.3")),
    Option(
        "table",
        "The table to write to a TSV file. By default, psms.",
        Choice("psms", "peptides", "proteins", "bioworks"),
    ),
    *OF_A_HAND_OFF,
    FORCE,
)
_GROUPS = {
    "": ("to", "skip_damaged", "time_unit", "force"),
    "Spectra": ("compression", *(option.name for option in OF_SPECTRA)),
    "For MSstats and Perseus": [option.name for option in OF_A_HAND_OFF],
}
OPTIONS = tuple(grouped(_ALL, _GROUPS, "Search results"))

"""The options of convert."""

from pathlib import Path

from pemltools.core.options import FORCE, Choice, Option, as_given, switch
from pemltools.loading.options import READING

_FORMATS = (
    "mzml, mzdata, mzxml, mgf, pkl, dta, ms2; mzidentml, mztab, pepxml, mzquantml, pride-xml, tsv, parquet or xlsx; "
    "msstats or perseus."
)

OF_SPECTRA = (
    Option("precision", "Bits of each number; by default, those of the source.", Choice(32, 64)),
    Option("ms_level", "Keep these MS levels, such as 2 or 2-3.", as_given, "RANGE"),
    Option("scans", "Keep these scan numbers, such as 100-200,350.", as_given, "RANGE"),
    Option("seconds", "Keep these retention times, such as 600-1200.", as_given, "RANGE"),
    Option("minutes", "The same, in minutes.", as_given, "RANGE"),
    Option("config", "Sample, contact and instrument for files that lack them.", Path, "TOML"),
    Option("name_pattern", "Plate and well in file names, such as '{plate}_{well}'.", metavar="PATTERN"),
    switch("centroid", "Of an instrument's own file, take the stored centroids rather than profiles."),
)
HAND_OFFS = ("msstats", "perseus")
OF_A_HAND_OFF = (
    Option("design", "For msstats or perseus: an SDRF file, or a table of files and samples.", Path, "TABLE"),
    Option("factor", "The design's column of conditions.", metavar="NAME"),
    Option(
        "level", "By default, sites of an enriched sample, and else proteins.", Choice("protein", "peptide", "site")
    ),
    Option("modification", "That of the sites; by default, the one that the sample is enriched for.", metavar="NAME"),
)
OPTIONS = (
    Option("to", _FORMATS, metavar="FORMAT"),
    Option("compression", "Of arrays; zlib by default.", Choice("zlib", "none", "numpress", "numpress-zlib")),
    *OF_SPECTRA,
    *READING,
    Option("mzid_version", "Of mzIdentML; 1.2 by default.", Choice("1.1", "1.2", "1.3")),
    Option("table", "Of TSV; psms by default.", Choice("psms", "peptides", "proteins", "bioworks")),
    *OF_A_HAND_OFF,
    FORCE,
)

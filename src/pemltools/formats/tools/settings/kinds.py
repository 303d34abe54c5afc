"""The files of settings that are known, and how each is told."""

import re
from typing import NamedTuple


class Kind(NamedTuple):
    tool: str
    title: str
    name: str
    """A pattern for the file's name, in lower case."""
    sign: str
    """A pattern for something near its start."""
    reader: str
    """A function in the tool's module."""
    is_shared: bool = False
    """Whether one file serves every search, whatever their names."""

    def fits(self, start: str) -> bool:
        return re.search(self.sign, start[:50_000], re.IGNORECASE | re.MULTILINE) is not None


# Of each tool, the most telling first.
KINDS = (
    Kind("maxquant", "MaxQuant's mqpar.xml", r"mqpar.*\.xml$", r"<MaxQuantParams", "mqpar"),
    Kind("maxquant", "MaxQuant's summary.txt", r"summary.*\.txt$", r"^Raw file\t.*Enzyme mode", "summary"),
    Kind("maxquant", "MaxQuant's parameters.txt", r"parameters.*\.txt$", r"^Parameter\tValue\s+Version", "parameters"),
    Kind(
        "maxquant",
        "MaxQuant's list of modifications",
        r"^modifications\.local\.xml$",
        r"<modification title",
        "modifications",
        True,
    ),
    Kind(
        "maxquant",
        "MaxQuant's list of modifications",
        r"^modifications\.xml$",
        r"<modification title",
        "modifications",
        True,
    ),
    Kind("fragpipe", "a FragPipe workflow", r"\.workflow$", r"^msfragger\.", "workflow"),
    Kind(
        "fragpipe", "MSFragger's fragger.params", r"fragger.*\.params$", r"^precursor_mass_upper *=", "fragger_params"
    ),
    Kind(
        "fragpipe",
        "a FragPipe manifest",
        r"\.fp-manifest$",
        r"^[^\t]+\t[^\t]*\t\d*\t(?:DDA|DIA|GPF)\S*\r?$",
        "manifest",
    ),
    Kind("diann", "DIA-NN's log", r"log\.txt$|\.log$", r"^DIA-NN \d", "log"),
    Kind("spectronaut", "Spectronaut's setup", r"setup.*\.txt$", r"\[BEGIN-SETTINGS\]", "setup"),
    Kind("discoverer", "a Proteome Discoverer analysis", r"\.pdanalysis$", r"<AnalysisSequence", "analysis"),
    Kind(
        "discoverer",
        "Proteome Discoverer's study information",
        r"studyinformation\.txt$",
        r"Study File ID.*File Name",
        "study",
    ),
    Kind(
        "discoverer",
        "Proteome Discoverer's list of input files",
        r"inputfiles\.txt$",
        r"File ID.*File Name.*Creation Date",
        "study",
    ),
    Kind("sage", "Sage's results.json", r"results.*\.json$", r'"precursor_tol"', "results"),
)


def kind_of(start: str) -> Kind | None:
    return next((kind for kind in KINDS if kind.fits(start)), None)

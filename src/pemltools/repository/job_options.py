"""A job has the options of its command, so the remedy that a message names is a field of the job's page."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pemltools.core.errors import UsageError
from pemltools.core.options import Option, settled
from pemltools.workflows import render
from pemltools.workflows.convert import api as convert
from pemltools.workflows.load.options import READING
from pemltools.workflows.registry import methods

_NOT_ON_THE_SITE = ("force", "memory", "table", "xslt", "to", "config")
_LABELS = {
    "q": "q-value",
    "peptide_q": "q-value of peptides",
    "protein_q": "q-value of proteins",
    "fasta": "Database",
    "spectra": "Runs",
    "header_rules": "Header rule",
    "fixed": "Fixed modifications",
    "settings": "The tool's settings",
    "max_rows": "Most rows",
    "mz_window": "m/z window",
    "rt_window": "Time window",
    "ms_level": "MS levels",
    "equate_il": "I equals L",
    "evalue": "E-value",
    "mass_shifts": "Keep mass shifts",
    "protquant": "ProtQuant's tests",
    "go": "GO terms",
    "mzid_version": "Version of mzIdentML",
}
TITLES = {
    "fdr": "FDR",
    "prophet": "Probabilities",
    "combine": "Combine engines",
    "cluster": "Clusters",
    "diffexp": "Differences",
    "render": "Report",
    "pride-xml": "PRIDE XML",
    "survey": "Look through the files",
    "build": "Build the submission",
    "submission": "PRIDE submission",
}
_FLAG = re.compile(r"(?<![\w-])--(no-)?([a-z][a-z-]*[a-z]|q)\b")
_COMMAND = re.compile(r"\bpemltools (validate|repair|convert|render|fdr|combine|prophet|quantify|submit build)\b")
_WITHOUT_A_FIELD = {"--to": "“Convert to”", "--format text": "the command line", "--no-fold": "the command line"}


def title_of(kind: str) -> str:
    return TITLES.get(kind, kind.capitalize())


def label_of(option: Option) -> str:
    return _LABELS.get(option.name, option.name.replace("_", " ").capitalize())


@cache
def options_of(kind: str) -> dict[str, Option]:
    if kind == "import":  # a document keeps these, and it could not keep a file
        found = tuple(option for option in READING if option.kind is not Path)
    else:
        of_others = {"render": render.OPTIONS, "convert": convert.OPTIONS, "pride-xml": READING}
        found = methods()[kind].options if kind in methods() else of_others.get(kind, ())
    return {option.name: option for option in found if option.name not in _NOT_ON_THE_SITE}


def checked(kind: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are given, as they were. A file is named as `Work.file` takes it."""
    given = {name: value for name, value in settings.items() if value not in (None, "", [])}
    try:
        settled(title_of(kind), [own for own in options_of(kind).values() if own.name in given], given)
    except UsageError as error:
        raise UsageError(in_words_of_the_site(error.path, kind), error.cause, error.remedy) from None
    return given


def in_words_of_the_site(text: str, kind: str) -> str:
    """With the labels of fields and buttons, in quotation marks, for flags and commands."""
    labels = {flag: label_of(own) for own in options_of(kind).values() for flag in own.spellings}

    def field(found: re.Match[str]) -> str:
        label = labels.get(f"--{found[2]}")
        return f"“{label}”{' turned off' if found[1] else ''}" if label else found[0]

    for flag, words in _WITHOUT_A_FIELD.items():
        text = re.sub(rf"{flag}\b", words, text)
    return _COMMAND.sub(lambda found: f"“{title_of(found[1].removeprefix('submit '))}”", _FLAG.sub(field, text))

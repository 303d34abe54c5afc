"""A job has the options of its command, so the remedy that a message names is a field of the job's page."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pemltools.core.mentions import mentioned_as
from pemltools.core.options import Option, validate_options
from pemltools.loading.options import READING
from pemltools.workflows.analysis.registry import methods
from pemltools.workflows.convert import options as convert
from pemltools.workflows.render import options as render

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
    "min_signal_to_noise": "Minimum S/N",
    "max_rows": "Maximum rows",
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
    "msstats": "MSstats",
    "keep": "Keep in the project",
    "update": "Bring up to date",
    "survey": "Look through the files",
    "build": "Build the submission",
    "submission": "PRIDE submission",
}

_COMMANDS = ("validate", "repair", "convert", "render", "fdr", "combine", "prophet", "quantify", "submit build")
_WITHOUT_A_FIELD = {"--to": "“Convert to”", "--format text": "the command line", "--no-fold": "the command line"}
_WITHOUT_A_FIELD |= {"--same-name version": "“A new version”", "--same-name another": "“Another run or search”"}


def title_of(kind: str) -> str:
    return TITLES.get(kind, kind.capitalize())


def label_of(option: Option) -> str:
    return _LABELS.get(option.name, option.name.replace("_", " ").capitalize())


@cache
def options_of(kind: str) -> dict[str, Option]:
    if kind == "import":  # a document keeps these, and it could not keep a file
        options = tuple(option for option in READING if option.kind is not Path)
    else:
        to_a_format = tuple(option for option in convert.OPTIONS if option not in convert.OF_A_HAND_OFF)
        of_others = {"render": render.OPTIONS, "convert": to_a_format, "pride-xml": READING}
        of_a_hand_off = (*convert.OF_A_HAND_OFF, *(option for option in READING if option.name != "spectra"))
        of_others |= dict.fromkeys(convert.HAND_OFFS, of_a_hand_off)
        options = methods()[kind].options if kind in methods() else of_others.get(kind, ())
    return {option.name: option for option in options if option.name not in _NOT_ON_THE_SITE}


def checked(kind: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are given, as they were. A file is named as `JobInputs` takes it."""
    given = {name: value for name, value in settings.items() if value not in (None, "", [])}
    with mentioned_as(names_on_the_site(kind)):
        validate_options(
            title_of(kind), [option for option in options_of(kind).values() if option.name in given], given
        )
    return given


def names_on_the_site(kind: str) -> dict[str, str]:
    """The labels of a job's fields and of the site's buttons, by the flags and commands that they stand for."""
    names = {f"pemltools {command}": f"“{title_of(command.removeprefix('submit '))}”" for command in _COMMANDS}
    for option in options_of(kind).values():
        for flag in option.spellings:
            names[flag] = f"“{label_of(option)}”"
            names[f"--no-{flag[2:]}"] = f"“{label_of(option)}” turned off"
    return names | _WITHOUT_A_FIELD

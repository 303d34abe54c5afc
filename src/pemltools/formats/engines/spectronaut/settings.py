"""Spectronaut's setup: a tree of names and values, and then the same for each run."""

import re

from pemltools.formats.base.engine_tables.search_settings import (
    ModificationSetting,
    RunSettings,
    SearchSettings,
    thresholds,
)
from pemltools.formats.base.results.settings import enzyme
from pemltools.io.source import Source
from pemltools.io.text import numbered_lines
from pemltools.model.values import to_int
from pemltools.vocab import cv


def setup(source: Source) -> SearchSettings:
    stated = SearchSettings()
    values: dict[str, str] = {}
    for _, text in numbered_lines(source):
        if text.startswith("[BEGIN-LOG]"):
            break
        if match := re.match(r"Spectronaut\S* (\d\S*)", text):
            stated.version = stated.version or match[1]
        elif match := re.match(r"[^A-Za-z]*([^:]+):+\s*(.*)", text):
            name = match[1].lower()
            value = match[2].strip()
            values.setdefault(name, value)
            if name == "run":
                stated.runs.append(RunSettings(value))
            elif name == "condition" and stated.runs and value != "Not Defined":
                stated.runs[-1] = stated.runs[-1]._replace(condition=value)
            elif name == "replicate" and stated.runs:
                stated.runs[-1] = stated.runs[-1]._replace(replicate=value)
            elif name == "fraction" and stated.runs and value.isdecimal():
                stated.runs[-1] = stated.runs[-1]._replace(fraction=value)
            elif name == "original file" and value not in stated.databases:
                stated.databases.append(value)
    get = values.get
    digest = values.get("digest type", "").lower()
    names = ["nonspecific"] if digest == "unspecific" else _items(get("enzymes / cleavage rules", ""))
    stated.enzymes = [enzyme(name, "", to_int(get("missed cleavages")), digest.startswith("semi")) for name in names]
    stated.fixed = (
        list(map(ModificationSetting, _items(values["fixed modifications"])))
        if "fixed modifications" in values
        else None
    )
    stated.variable = list(map(ModificationSetting, _items(get("variable modifications", ""))))
    of_proteins = get("protein qvalue cutoff (experiment)") or get("protein qvalue cutoff")
    stated.thresholds = thresholds(
        {cv.PSM_FDR_THRESHOLD: get("precursor qvalue cutoff"), cv.PROTEIN_FDR_THRESHOLD: of_proteins}
    )
    stated.params = {
        f"{level} mass tolerance": get(f"{level.lower()} mass tolerance strategy", "") for level in ("MS1", "MS2")
    }
    return stated


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip() not in ("", "None")]

"""The parameters of Proteome Discoverer's nodes, and the files and samples of its study."""

import re
from collections.abc import Iterable

from pemltools.formats.base.engine_tables.search_settings import (
    ModificationSetting,
    RunSettings,
    SearchSettings,
    thresholds,
    xml_root,
)
from pemltools.formats.base.results.settings import enzyme, tolerance
from pemltools.formats.tabular.reader import named_rows
from pemltools.io.source import Source
from pemltools.model.values import to_int
from pemltools.vocab import cv


def analysis(source: Source) -> SearchSettings:
    return of_workflow([node.attrs for node in xml_root(source).walk() if node.tag == "ProcessingNodeParameter"])


def of_workflow(parameters: Iterable[dict[str, str]]) -> SearchSettings:
    """From the attributes of their XML."""
    return of_parameters((parameter.get("Name", ""), parameter.get("DisplayValue", "")) for parameter in parameters)


def of_parameters(parameters: Iterable[tuple[str, str]]) -> SearchSettings:
    """From names and values as they are displayed. The search comes after the steps that sum it up."""
    stated = SearchSettings()
    values: dict[str, str] = {}
    for name, value in parameters:
        values[name] = value
        if (match := re.fullmatch(r"(.+) / ([+-][0-9.,]+) Da \((.+)\)", value)) and not match[1].startswith("MascotX"):
            modification = _searched(match[1], float(match[2].replace(",", ".")), match[3], "protein" in name.lower())
            if name.lower().startswith("stat"):
                stated.fixed = [*(stated.fixed or ()), modification]
            else:
                stated.variable.append(modification)
    get = values.get
    if name := get("Enzyme", ""):
        missed = to_int(get("MaxMissedCleavages") or get("MissedCleavages"))
        stated.enzymes = [enzyme(name.replace("No-Enzyme", "none"), "", missed, "semi" in name.lower())]
    parent, fragment = (tolerance(*get(f"{of}Tolerance", "").partition(" ")[::2]) for of in ("Peptide", "Fragment"))
    stated.parent_tolerance = parent
    stated.fragment_tolerances = {"": fragment}
    stated.databases = [
        database.strip() for database in (get("Database") or get("FastaDatabase", "")).split(";") if database.strip()
    ]
    stated.thresholds = thresholds({cv.PSM_FDR_THRESHOLD: get("TargetFPRHigh")})
    return stated


def _searched(name: str, mass: float, sites: str, is_of_protein: bool) -> ModificationSetting:
    if end := re.search(r"([NC])-Term", sites):
        return ModificationSetting(name, mass, "", ("protein " if is_of_protein else "") + end[1])
    return ModificationSetting(name, mass, "".join(re.findall("[A-Z]", sites)))


def study(source: Source) -> SearchSettings:
    columns = {"File Name": [], "Study File ID": ["File ID"], "Quan Channel": [], "Sample Group": []}
    runs = [
        RunSettings(
            row.text("File Name"),
            row.text("Study File ID").partition(".")[0],
            row.text("Sample Group"),
            row.text("Quan Channel"),
        )
        for row in named_rows(source, columns, ["File Name", "Study File ID"], may_be_empty=True)
    ]
    return SearchSettings(runs=[run for run in runs if run.sample and not run.location.lower().endswith(".msf")])

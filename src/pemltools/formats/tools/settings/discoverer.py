"""The parameters of Proteome Discoverer's nodes, and the files and samples of its study."""

import re
from collections.abc import Iterable

from pemltools.formats.results.common.settings import enzyme, tolerance
from pemltools.formats.tables.reading import named_rows
from pemltools.formats.tools.settings.stated import Searched, Stated, StatedRun, thresholds, xml_root
from pemltools.io.source import Source
from pemltools.model.values import to_int
from pemltools.vocab import cv


def analysis(source: Source) -> Stated:
    return of_workflow([node.attrs for node in xml_root(source).walk() if node.tag == "ProcessingNodeParameter"])


def of_workflow(parameters: Iterable[dict[str, str]]) -> Stated:
    """From the attributes of their XML."""
    return of_parameters((one.get("Name", ""), one.get("DisplayValue", "")) for one in parameters)


def of_parameters(parameters: Iterable[tuple[str, str]]) -> Stated:
    """From names and values as they are displayed. The search comes after the steps that sum it up."""
    stated, values = Stated(), dict[str, str]()
    for name, value in parameters:
        values[name] = value
        if (found := re.fullmatch(r"(.+) / ([+-][0-9.,]+) Da \((.+)\)", value)) and not found[1].startswith("MascotX"):
            own = _searched(found[1], float(found[2].replace(",", ".")), found[3], "protein" in name.lower())
            if name.lower().startswith("stat"):
                stated.fixed = [*(stated.fixed or ()), own]
            else:
                stated.variable.append(own)
    get = values.get
    if name := get("Enzyme", ""):
        missed = to_int(get("MaxMissedCleavages") or get("MissedCleavages"))
        stated.enzymes = [enzyme(name.replace("No-Enzyme", "none"), "", missed, "semi" in name.lower())]
    parent, fragment = (tolerance(*get(f"{of}Tolerance", "").partition(" ")[::2]) for of in ("Peptide", "Fragment"))
    stated.parent_tolerance, stated.fragment_tolerances = parent, {"": fragment}
    stated.databases = [one.strip() for one in (get("Database") or get("FastaDatabase", "")).split(";") if one.strip()]
    stated.thresholds = thresholds({cv.PSM_FDR_THRESHOLD: get("TargetFPRHigh")})
    return stated


def _searched(name: str, mass: float, sites: str, is_of_protein: bool) -> Searched:
    if end := re.search(r"([NC])-Term", sites):
        return Searched(name, mass, "", ("protein " if is_of_protein else "") + end[1])
    return Searched(name, mass, "".join(re.findall("[A-Z]", sites)))


def study(source: Source) -> Stated:
    columns = {"File Name": [], "Study File ID": ["File ID"], "Quan Channel": [], "Sample Group": []}
    runs = [
        StatedRun(
            row.text("File Name"),
            row.text("Study File ID").partition(".")[0],
            row.text("Sample Group"),
            row.text("Quan Channel"),
        )
        for row in named_rows(source, columns, ["File Name", "Study File ID"], may_be_empty=True)
    ]
    return Stated(runs=[run for run in runs if run.sample and not run.location.lower().endswith(".msf")])

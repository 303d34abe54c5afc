"""MaxQuant's mqpar.xml, summary.txt, parameters.txt and modifications.xml."""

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
from pemltools.formats.tabular.cells import plain_name
from pemltools.formats.tabular.reader import Table
from pemltools.io.node import Node
from pemltools.io.source import Source
from pemltools.model.results.identifications import Enzyme
from pemltools.model.values import is_true, to_int
from pemltools.vocab import cv
from pemltools.vocab.compositions import mass_of

_NO_FRACTION = "32767"
_MODES = {
    "0": "specific",
    "1": "semispecific",
    "2": "semispecific",
    "3": "semispecific",
    "4": "unspecific",
    "5": "none",
}
_POSITIONS = {"anynterm": "N", "anycterm": "C", "proteinnterm": "protein N", "proteincterm": "protein C"}
_SITES_IN_NAMES = {
    r"Gln->pyro-Glu": ("Q", "N"),
    r"Glu->pyro-Glu": ("E", "N"),
    r"Hydroxyproline|Pro\d+": ("P", ""),
    r".*Nter\d.*": ("", "N"),
    r".*Lys\d.*": ("K", ""),
    r"Arg\d+": ("R", ""),
    r"Leu\d+": ("L", ""),
    r"Ile\d+": ("I", ""),
}
"""For the built-in names that have no site in brackets."""


def mqpar(source: Source) -> SearchSettings:
    root = xml_root(source)
    groups = root.findall("parameterGroups", "parameterGroup")
    stated, *others = [_parameter_group(group, root) for group in groups] or [SearchSettings()]
    if any(other != stated for other in others):
        stated.notes.append(
            f"{source.name} has parameter groups that differ. The search settings are taken from the first, and "
            "only the fixed modifications and labels that all share are added to the peptides."
        )
        fixed = [
            modification
            for modification in stated.fixed or ()
            if all(modification in (other.fixed or ()) for other in others)
        ]
        stated.variable += [
            modification
            for settings in (stated, *others)
            for modification in (*(settings.fixed or ()), *settings.variable)
            if modification not in fixed
        ]
        stated.fixed = fixed
        if any((other.labels, other.tags) != (stated.labels, stated.tags) for other in others):
            stated.labels = []
            stated.tags = []
            stated.reporters = []
    stated.version = _text(root, "maxQuantVersion")
    stated.databases = _texts(root, "fastaFiles", "string") or _texts(
        root, "fastaFiles", "FastaFileInfo", "fastaFilePath"
    )
    for node in root.findall("msmsParamsArray", "msmsParams"):
        unit = "ppm" if is_true(_text(node, "MatchToleranceInPpm").lower()) else "Da"
        stated.fragment_tolerances[_text(node, "Name").upper()] = tolerance(_text(node, "MatchTolerance"), unit)
    limits = {cv.PSM_FDR_THRESHOLD: _text(root, "peptideFdr"), cv.PROTEIN_FDR_THRESHOLD: _text(root, "proteinFdr")}
    stated.thresholds = thresholds(dict(limits))
    stated.params["match between runs"] = _text(root, "matchBetweenRuns").lower()
    files, samples = (
        [node.text.strip() for node in root.findall(tag, "string")] for tag in ("filePaths", "experiments")
    )
    blanks = [""] * len(files)
    fractions = [node.text.strip().replace(_NO_FRACTION, "") for node in root.findall("fractions", "short")]
    stated.runs = [
        RunSettings(file, sample, fraction=fraction)
        for file, sample, fraction in zip(files, samples + blanks, fractions + blanks, strict=False)
    ]
    return stated


def _parameter_group(group: Node, root: Node) -> SearchSettings:
    mode = _MODES.get(_text(group, "enzymeMode"), "")
    missed = _text(group, "maxMissedCleavages")
    stated = SearchSettings(enzymes=_enzymes(_texts(group, "enzymes", "string"), mode, missed))
    unit = "Da" if _text(group, "searchTolInPpm").lower() == "false" else "ppm"
    stated.parent_tolerance = tolerance(_text(group, "mainSearchTol"), unit)
    # Until 1.6, they were the same for all groups.
    stated.fixed = _searched(
        _texts(group if group.find("fixedModifications") else root, "fixedModifications", "string")
    )
    stated.variable = _searched(_texts(group, "variableModifications", "string"))
    stated.labels = _labels(node.text for node in group.findall("labelMods", "string"))
    names = [
        node.text.strip()
        for tag in group.findall("isobaricLabels")
        for node in tag.walk()
        if re.search(r"(?:Lys|Nter)1", node.text)
    ]
    stated.tags = list({modification[2:]: modification for modification in _searched(names)}.values())
    reporters = list(dict.fromkeys(match[0] for name in names if (match := re.search(r"1\d\d[NC]?D?$", name))))
    # Its tables number them, and only this order leaves no doubt about which is which.
    stated.reporters = reporters if reporters == sorted(reporters, key=lambda name: name.replace("N", "A")) else []
    return stated


def summary(source: Source) -> SearchSettings:
    table = Table(source, lambda names: "rawfile" in names, "the column 'Raw file'")
    rows = [dict(zip(map(plain_name, table.names), cells, strict=False)) for _, cells in table]
    rows = [row for row in rows if row.get("enzymemode")]  # the others are totals
    get = rows[0].get
    return SearchSettings(
        enzymes=_enzymes(get("enzyme", "").split(";"), get("enzymemode", "").lower(), get("maxmissedcleavages", "")),
        fixed=_searched(rows[0]["fixedmodifications"].split(";")) if _agree(rows, "fixedmodifications") else None,
        variable=_searched(name for row in rows for name in row.get("variablemodifications", "").split(";")),
        labels=_labels(rows[0][key] for key in ("labels0", "labels1", "labels2") if _agree(rows, key)),
        runs=[RunSettings(row["rawfile"], row.get("experiment", ""), fraction=row.get("fraction", "")) for row in rows],
    )


def _agree(rows: list[dict[str, str]], key: str) -> bool:
    return key in rows[0] and len({row.get(key) for row in rows}) == 1


def parameters(source: Source) -> SearchSettings:
    table = Table(source, lambda names: "parameter" in names, "the column 'Parameter'")
    values = {cells[0].lower(): "".join(cells[1:2]) for _, cells in table}
    tolerances = ((re.fullmatch(r"ms/ms tol\. \((.+)\)", name), value) for name, value in values.items())
    return SearchSettings(
        version=values.get("version", ""),
        databases=list(filter(None, values.get("fasta file", "").split(";"))),
        fragment_tolerances={
            match[1].upper(): tolerance(*value.partition(" ")[::2]) for match, value in tolerances if match
        },
        fixed=_searched(values["fixed modifications"].split(";")) if "fixed modifications" in values else None,
        thresholds=thresholds(
            {cv.PSM_FDR_THRESHOLD: values.get("psm fdr"), cv.PROTEIN_FDR_THRESHOLD: values.get("protein fdr")}
        ),
    )


def modifications(source: Source) -> SearchSettings:
    defined = {}
    for node in xml_root(source).findall("modification"):
        residues = "".join(site.attrs.get("site", "").strip("-") for site in node.findall("modification_site"))
        terminus = _POSITIONS.get(_text(node, "position").lower(), "")
        name = node.attrs["title"]
        counts = re.findall(r"([^\s(]+)(?:\((-?\d+)\))?", node.attrs.get("composition", ""))  # as in H(-1) Cx(6) N
        defined[name] = ModificationSetting(
            name, mass_of((symbol, int(n or 1)) for symbol, n in counts), residues, terminus
        )
    return SearchSettings(defined=defined)


def _enzymes(names: list[str], mode: str, missed: str) -> list[Enzyme]:
    if mode in ("unspecific", "none"):
        return [enzyme("nonspecific" if mode == "unspecific" else "no cleavage")]
    return [enzyme(name, "", to_int(missed), mode.startswith("semi")) for name in names if name]


def _searched(names: Iterable[str]) -> list[ModificationSetting]:
    modifications = []
    for name in filter(None, map(str.strip, names)):
        sites = (site for pattern, site in _SITES_IN_NAMES.items() if re.fullmatch(pattern, name))
        modifications.append(ModificationSetting(name, None, *next(sites, ("", ""))))
    return modifications


def _labels(states: Iterable[str]) -> list[list[ModificationSetting]]:
    labels = [_searched(state.split(";")) for state in states]
    return labels if any(labels) else []


def _text(node: Node, name: str) -> str:
    """Old versions have as attributes what new ones have as elements."""
    return child.text.strip() if (child := node.find(name)) else node.attrs.get(name, "")


def _texts(node: Node, *path: str) -> list[str]:
    return [child.text.strip() for child in node.findall(*path) if child.text.strip()]

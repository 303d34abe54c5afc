"""The command line in DIA-NN's log."""

import re
from collections import defaultdict
from itertools import islice

from pemltools.formats.base.engine_tables.search_settings import (
    ModificationSetting,
    RunSettings,
    SearchSettings,
    thresholds,
)
from pemltools.formats.base.results.reading import number
from pemltools.formats.base.results.settings import cleavage_sites, enzyme, tolerance
from pemltools.io.source import Source
from pemltools.io.text import numbered_lines
from pemltools.model.results.identifications import Enzyme, base_name
from pemltools.model.values import to_int
from pemltools.vocab import cv

_LINES_READ = 20_000
_SHORTCUTS = {"unimod4": ModificationSetting("Carbamidomethyl (C)"), "unimod35": ModificationSetting("Oxidation (M)")}
_ECHOES = {
    "cut": r"In silico digest will involve cuts at (\S+)",
    "missed-cleavages": r"Maximum number of missed cleavages set to (\d+)",
    "qvalue": r"Output will be filtered at (\S+) FDR",
    "unimod4": r"(Cysteine carbamidomethylation enabled) as a fixed modification",
    "unimod35": r"(Methionine oxidation enabled) as a variable modification",
    "var-mod": r"Modification (\S+) with mass delta (\S+) at (\S+) will be considered as variable",
    "fixed-mod": r"Modification (\S+) with mass delta (\S+) at (\S+) will be considered as fixed",
    "reanalyse": r"(A spectral library will be created from the DIA runs and used to reanalyse them)",
}
"""How the log repeats an option in words. It does so also for those that a file gave."""
Options = defaultdict[str, list[str]]


def log(source: Source) -> SearchSettings:
    text = _text(source)
    options = _options("".join(re.findall(r"(?m)^.*\s--[a-z].*$", text)[:1]))
    if options.get("cfg"):
        _add_those_of_files(options, source, text)
    last = {name: values[-1] for name, values in options.items()}.get
    annotated = re.findall(r"Library annotated with sequence database\(s\): (.*)", text)
    loaded = re.findall(r"\] Loading FASTA (.+)", text) or [
        name for names in annotated[:1] for name in names.split(";")
    ]
    stated = SearchSettings(
        version="".join(re.findall(r"(?m)^DIA-NN (\d[^(\n]*)", text)[:1]).strip(),
        databases=options["fasta"] or list(dict.fromkeys(map(str.strip, loaded))),
        enzymes=_enzymes(last("cut", ""), last("missed-cleavages")),
        parent_tolerance=tolerance(last("mass-acc-ms1"), "ppm"),
        fragment_tolerances={"": tolerance(last("mass-acc"), "ppm")},
        variable=[modification for value in options["var-mod"] for modification in _searched(value)],
        thresholds=thresholds({cv.PSM_FDR_THRESHOLD: last("qvalue")}),
        runs=list(map(RunSettings, dict.fromkeys(options["f"] or re.findall(r"\] Loading run (.+)", text)))),
        params={"spectral library": last("lib", ""), "match between runs": "true" if "reanalyse" in options else ""},
        is_dda="dda" in options,
    )
    stated.variable += [_SHORTCUTS["unimod35"]] if "unimod35" in options else []
    fixed = [modification for value in options["fixed-mod"] for modification in _searched(value)]
    _add_channels(stated, last("channels", ""), fixed)
    fixed = [
        modification for modification in fixed if modification.name not in stated.label_groups and modification.mass
    ]
    # Without any, the library decides.
    stated.fixed = [*fixed, *([_SHORTCUTS["unimod4"]] if "unimod4" in options else [])] or None
    return stated


def _text(source: Source) -> str:
    return "\n".join(line for _, line in islice(numbered_lines(source), _LINES_READ))


def _options(command: str) -> Options:
    options: Options = defaultdict(list)
    for option in re.split(r"\s--", f" {command}")[1:]:
        name, *value = option.split(maxsplit=1) or [""]
        options[name].append("".join(value).strip().strip('"'))
    return options


def _add_those_of_files(options: Options, log: Source, text: str) -> None:
    """--cfg names a file of further options. It is read if it lies beside the log, and else the log's words serve."""
    names = set(map(base_name, options["cfg"]))
    for source in (source for source in log.neighbours() if source.name in names):
        for name, values in _options(_text(source)).items():
            options[name] += values
    for name, echo in _ECHOES.items():
        if name not in options and (said := [",".join(match.groups()) for match in re.finditer(echo, text)]):
            options[name] = said
    for fragments, precursors in re.findall(r"Mass accuracy will be fixed to (\S+) \(MS2\) and (\S+) \(MS1\)", text):
        options.setdefault("mass-acc", [f"{number(fragments) * 1e6:g}"])
        options.setdefault("mass-acc-ms1", [f"{number(precursors) * 1e6:g}"])


def _add_channels(stated: SearchSettings, text: str, fixed: list[ModificationSetting]) -> None:
    """As in "SILAC,H,KR,8.014199:10.008269". Each mass comes on top of the fixed modification of that name."""
    for channel in filter(None, map(str.strip, text.split(";"))):
        group, name, sites, masses = map(str.strip, channel.split(","))
        base = next((modification.mass or 0 for modification in fixed if modification.name == group), 0)
        added = zip(sites.replace("*", ""), masses.split(":"), strict=True)
        stated.channels.setdefault(name, {}).update({site: base + number(mass) for site, mass in added})
        stated.label_groups.append(group)


def _enzymes(rules: str, missed: str | None) -> list[Enzyme]:
    """K*,R*,!*P cuts after K and R, but not before P; ** cuts anywhere."""
    if "**" in rules.split(","):
        return [enzyme("nonspecific")]
    after, before, blocked = (
        re.findall(form, rules) for form in (r"(?<!!)([A-Z])\*", r"(?<!!)\*([A-Z])", r"!\*([A-Z])")
    )
    sites = cleavage_sites("".join(after), "".join(blocked)), cleavage_sites("".join(before), cuts_after=False)
    return [enzyme("", sites, to_int(missed), False) for sites in sites if sites]


def _searched(text: str) -> list[ModificationSetting]:
    """As in UniMod:1,42.010565,*n. The n is the N-terminus, and with * that of the protein."""
    name, mass, sites, *_ = map(str.strip, text.split(","))
    modifications = [
        ModificationSetting(name, number(mass) or None, residues)
        for residues in ["".join(re.findall("[A-Z]", sites))]
        if residues
    ]
    if "n" in sites:
        modifications.append(ModificationSetting(name, number(mass) or None, "", "protein N" if "*n" in sites else "N"))
    return modifications

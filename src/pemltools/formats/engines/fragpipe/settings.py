"""FragPipe's workflow and manifest, and MSFragger's fragger.params."""

import re
from collections import Counter
from collections.abc import Iterator

from pemltools.formats.base.engine_tables.search_settings import (
    ModificationSetting,
    RunSettings,
    SearchSettings,
    thresholds,
)
from pemltools.formats.base.results.reading import number
from pemltools.formats.base.results.settings import cleavage_sites, enzyme, tolerances
from pemltools.io.source import Source
from pemltools.io.text import numbered_lines
from pemltools.model.results.identifications import Enzyme
from pemltools.model.results.q_limits import USUAL_Q
from pemltools.model.values import to_int
from pemltools.vocab import cv

_TERMINI = {"n": "N", "c": "C", "[": "protein N", "]": "protein C"}


def workflow(source: Source) -> SearchSettings:
    """A file of Java properties, in which a backslash escapes."""
    text, values = _read(source)
    values = {name: re.sub(r"\\(.)", r"\1", value) for name, value in values.items()}
    stated = _search({name.removeprefix("msfragger."): value for name, value in values.items()})
    stated.databases = list(filter(None, [values.get("database.db-path")]))
    stated.version = "".join(re.findall(r"# MSFragger version (\S+)", text)[:1])
    stated.params["FragPipe version"] = "".join(re.findall(r"# FragPipe (?:version |\()([^\s)]+)", text)[:1])
    # Philosopher filters each level at 1%, unless it is told otherwise.
    limits = dict.fromkeys(("psm", "pep", "prot"), str(USUAL_Q))
    limits |= dict(re.findall(r"--(psm|pep|prot)[ =]+([0-9.]+)", values.get("phi-report.filter", "")))
    terms = {"psm": cv.PSM_FDR_THRESHOLD, "pep": cv.PEPTIDE_FDR_THRESHOLD, "prot": cv.PROTEIN_FDR_THRESHOLD}
    stated.thresholds = thresholds({terms[level]: limit for level, limit in limits.items()})
    if "msfragger.table.fix-mods" in values:
        stated.fixed = [_fixed(mass, site) for mass, site in _table(values["msfragger.table.fix-mods"])]
    stated.variable = [
        modification for row in _table(values.get("msfragger.table.var-mods", "")) for modification in _variable(*row)
    ]
    return stated


def fragger_params(source: Source) -> SearchSettings:
    text, values = _read(source)
    values = {name: value.partition("#")[0].strip() for name, value in values.items()}
    stated = _search(values)
    stated.databases = list(filter(None, [values.get("database_name")]))
    stated.version = "".join(re.findall(r"# MSFragger-(\S+)", text)[:1])
    added = (
        (name.removeprefix("add_"), number(value))
        for name, value in values.items()
        if re.match(r"add_(?:[A-Z]_|[NC]term)", name)
    )
    stated.fixed = [_fixed(mass, site) for site, mass in added if mass]
    rows = (value.split() for name, value in values.items() if name.startswith("variable_mod_") and value)
    stated.variable = [
        modification for mass, sites, *_ in rows if number(mass) for modification in _variable(number(mass), sites)
    ]
    return stated


def manifest(source: Source) -> SearchSettings:
    """An experiment's folder is named after it and its replicate. Runs that share both are fractions."""
    runs, counts = [], Counter[str]()
    for path, name, repeat, *_ in (text.split("\t") for _, text in numbered_lines(source) if text.strip()):
        counts[sample := "_".join(filter(None, (name, repeat)))] += 1
        runs.append(RunSettings(path, sample, name, replicate=repeat, fraction=str(counts[sample]) if sample else ""))
    return SearchSettings(runs=[run if counts[run.sample] > 1 else run._replace(fraction="") for run in runs])


def _read(source: Source) -> tuple[str, dict[str, str]]:
    lines = [text.strip() for _, text in numbered_lines(source)]
    pairs = (text.partition("=") for text in lines if "=" in text and not text.startswith("#"))
    return "\n".join(lines), {name.strip(): value.strip() for name, _, value in pairs}


def _search(values: dict[str, str]) -> SearchSettings:
    parent, fragment = tolerances(values)
    return SearchSettings(enzymes=list(_enzymes(values)), parent_tolerance=parent, fragment_tolerances={"": fragment})


def _enzymes(values: dict[str, str]) -> Iterator[Enzyme]:
    get = values.get
    ends = values.get("num_enzyme_termini", "2")
    if ends == "0":
        yield enzyme("nonspecific")
        return
    # Until MSFragger 3.4 there was one, without a number.
    for n in ("_1", "_2") if "search_enzyme_name_1" in values else ("",):
        cuts = get(f"search_enzyme_cut{n}") or get(f"search_enzyme_cutafter{n}", "")
        blocks = get(f"search_enzyme_nocut{n}") or get(f"search_enzyme_butnotafter{n}", "")
        if (name := get(f"search_enzyme_name{n}", "null")) not in ("null", ""):
            sites = cleavage_sites(cuts, blocks, get(f"search_enzyme_sense{n}") != "N")
            yield enzyme(name, sites, to_int(get(f"allowed_missed_cleavage{n}")), ends != "2")


def _table(text: str) -> list[tuple[float, str]]:
    """The masses and sites of the rows that are switched on."""
    rows = (row.strip().split(",") for row in text.split(";") if row.strip())
    return [(number(mass), site) for mass, site, is_on, *_ in rows if is_on == "true" and number(mass)]


def _fixed(mass: float, site: str) -> ModificationSetting:
    """At "C (cysteine)" or "N-Term Peptide"; or at "C_cysteine" or "Nterm_peptide"."""
    if re.match(r"(?i)[NC]-?term", site):
        return ModificationSetting("", mass, "", ("protein " if "protein" in site.lower() else "") + site[0])
    return ModificationSetting("", mass, site[0])


def _variable(mass: float, sites: str) -> list[ModificationSetting]:
    """Such as STY, nQnC for those residues at the N-terminus, and [^ for any at the protein's."""
    residues: dict[str, str] = {}
    for end, residue in re.findall(r"([nc\[\]]?)([A-Z^*])", sites):
        residues[_TERMINI.get(end, "")] = residues.get(_TERMINI.get(end, ""), "") + residue.strip("^*")
    # At a terminus, one mass may be another modification on each residue.
    return [
        ModificationSetting("", mass, site, end)
        for end, sites in residues.items()
        for site in (sites if end and sites else [sites])
    ]

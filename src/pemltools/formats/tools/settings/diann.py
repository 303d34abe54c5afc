"""The command line in DIA-NN's log."""

import re
from collections import defaultdict
from itertools import islice

from pemltools.formats.results.common.reading import number
from pemltools.formats.results.common.settings import cleavage_sites, enzyme, tolerance
from pemltools.formats.tools.settings.stated import Searched, Stated, StatedRun, thresholds
from pemltools.io.source import Source
from pemltools.io.text import numbered_lines
from pemltools.model.identifications import Enzyme
from pemltools.model.values import to_int
from pemltools.vocab import cv

_LINES_READ = 20_000
_SHORTCUTS = {"unimod4": Searched("Carbamidomethyl (C)"), "unimod35": Searched("Oxidation (M)")}


def log(source: Source) -> Stated:
    text = "\n".join(line for _, line in islice(numbered_lines(source), _LINES_READ))
    options = defaultdict[str, list[str]](list)
    for option in re.split(r"\s--", "".join(re.findall(r"(?m)^.*\s--[a-z].*$", text)[:1]))[1:]:
        name, _, value = option.partition(" ")
        options[name.strip()].append(value.strip().strip('"'))
    last = {name: values[-1] for name, values in options.items()}.get
    annotated = re.findall(r"Library annotated with sequence database\(s\): (.*)", text)
    stated = Stated(
        version="".join(re.findall(r"(?m)^DIA-NN (\d[^(\n]*)", text)[:1]).strip(),
        databases=options["fasta"] or [name.strip() for names in annotated[:1] for name in names.split(";")],
        enzymes=_enzymes(last("cut", ""), last("missed-cleavages")),
        parent_tolerance=tolerance(last("mass-acc-ms1"), "ppm"),
        fragment_tolerances={"": tolerance(last("mass-acc"), "ppm")},
        variable=[one for value in options["var-mod"] for one in _searched(value)],
        thresholds=thresholds({cv.PSM_FDR_THRESHOLD: last("qvalue")}),
        runs=list(map(StatedRun, dict.fromkeys(options["f"] or re.findall(r"\] Loading run (.+)", text)))),
        params={"spectral library": last("lib", ""), "match between runs": "true" if "reanalyse" in options else ""},
    )
    stated.variable += [_SHORTCUTS["unimod35"]] if "unimod35" in options else []
    fixed = [one for value in options["fixed-mod"] for one in _searched(value)]
    # Without any, the library decides.
    stated.fixed = [*fixed, *([_SHORTCUTS["unimod4"]] if "unimod4" in options else [])] or None
    return stated


def _enzymes(rules: str, missed: str | None) -> list[Enzyme]:
    """K*,R*,!*P cuts after K and R, but not before P."""
    after, before, blocked = (
        re.findall(form, rules) for form in (r"(?<!!)([A-Z])\*", r"(?<!!)\*([A-Z])", r"!\*([A-Z])")
    )
    found = cleavage_sites("".join(after), "".join(blocked)), cleavage_sites("".join(before), cuts_after=False)
    return [enzyme("", sites, to_int(missed), False) for sites in found if sites]


def _searched(text: str) -> list[Searched]:
    """As in UniMod:1,42.010565,*n. The n is the N-terminus, and with * that of the protein."""
    name, mass, sites, *_ = map(str.strip, text.split(","))
    found = [
        Searched(name, number(mass) or None, residues) for residues in ["".join(re.findall("[A-Z]", sites))] if residues
    ]
    if "n" in sites:
        found.append(Searched(name, number(mass) or None, "", "protein N" if "*n" in sites else "N"))
    return found

"""Sage's results.json."""

import json
from typing import Any

from pemltools.formats.base.engine_tables.search_settings import ModificationSetting, RunSettings, SearchSettings
from pemltools.formats.base.results.settings import cleavage_sites, enzyme, tolerance
from pemltools.io.encoding import as_text
from pemltools.io.source import Source
from pemltools.model.results.identifications import Enzyme, Tolerance

_TERMINI = {"^": "N", "$": "C", "[": "protein N", "]": "protein C"}


def results(source: Source) -> SearchSettings:
    values = json.loads(as_text(b"".join(source.chunks())))
    database = values["database"]
    return SearchSettings(
        version=str(values.get("version") or ""),
        databases=list(filter(None, [database.get("fasta")])),
        enzymes=_enzymes(database.get("enzyme")),
        parent_tolerance=_tolerance(values["precursor_tol"]),
        fragment_tolerances={"": _tolerance(values["fragment_tol"])},
        fixed=_searched(database.get("static_mods") or {}),
        variable=_searched(database.get("variable_mods") or {}),
        runs=list(map(RunSettings, values.get("mzml_paths") or ())),
        is_wide_window=bool(values.get("wide_window")),
        params={"isobaric labels": str((values.get("quant") or {}).get("tmt") or "")},
    )


def _enzymes(rule: dict[str, Any] | None) -> list[Enzyme]:
    if not rule or rule.get("cleave_at") is None:
        return []
    if rule["cleave_at"] in ("", "$"):
        return [enzyme("no cleavage" if rule["cleave_at"] else "nonspecific")]
    sites = cleavage_sites(rule["cleave_at"], rule.get("restrict") or "", rule.get("c_terminal") is not False)
    return [enzyme("", sites, rule.get("missed_cleavages"), bool(rule.get("semi_enzymatic")))]


def _tolerance(given: dict[str, list[float]]) -> Tolerance | None:
    ((unit, (lower, upper)),) = given.items()
    return tolerance(str(upper), unit, str(lower))


def _searched(masses: dict[str, float | list[float]]) -> list[ModificationSetting]:
    """A site is a residue, the sign of a terminus, or both, as in ^Q."""
    return [
        ModificationSetting("", float(mass), site.lstrip("^$[]"), _TERMINI.get(site[0], ""))
        for site, site_masses in masses.items()
        for mass in (site_masses if isinstance(site_masses, list) else [site_masses])
    ]

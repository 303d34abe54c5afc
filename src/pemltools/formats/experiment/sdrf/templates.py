"""SDRF: what the templates ask of each column. schemas/sdrf.toml explains the fields."""

import re
import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from pemltools.core import resources

NOT_AVAILABLE, NOT_APPLICABLE = "not available", "not applicable"
DEFAULT = "ms-proteomics"


@dataclass(frozen=True, kw_only=True)
class Expectation:
    template: str = ""
    required: bool = False
    once: bool = False
    same: bool = False
    allows: Sequence[str] = (NOT_AVAILABLE, NOT_APPLICABLE)
    values: Sequence[str] = ()
    pattern: str = ""
    example: str = ""
    units: Sequence[str] = ()
    terms: Sequence[str] = ()
    below: str = ""
    usual: Sequence[str] = ()
    lenient: bool = False


@cache
def _tables() -> dict[str, dict[str, Any]]:
    return tomllib.loads(resources.data_file("schemas/sdrf.toml").read_text("utf-8"))


def template_names() -> list[str]:
    return list(_tables())


def template_in(cell: str) -> str:
    """Of a cell such as "NT=human;VV=v1.1.0" or "human v1.1.0"; empty if it names none."""
    named = re.match(r"(?i)\s*(?:(?:.*;)?NT=)?(?!not a)([\w-]+)", cell)
    return named[1].lower() if named else ""


def with_ancestors(names: Iterable[str]) -> list[str]:
    """Each comes after those that it builds on."""
    chosen = set()
    for name in names:
        while name:
            chosen.add(name)
            name = _tables()[name].get("extends", "")
    return [name for name in _tables() if name in chosen]


def conflicts(names: Sequence[str]) -> list[tuple[str, str]]:
    return [(name, other) for name in names for other in _tables()[name].get("excludes", ()) if other in names]


def expectations(names: Iterable[str]) -> dict[str, Expectation]:
    """By column. Those of other templates are there too, but can give only warnings."""
    chosen = with_ancestors(names)
    by_column: dict[str, Expectation] = {}
    for name in chosen:
        for column, fields in _tables()[name]["columns"].items():
            if fields.get("required") or column not in by_column or not by_column[column].required:
                by_column[column] = Expectation(template=name, **fields)
        for column in _tables()[name].get("requires", ()):
            by_column[column] = replace(by_column[column], template=name, required=True)
    others: dict[str, Expectation] = {}
    for name in (name for name in _tables() if name not in chosen):
        for column, fields in _tables()[name]["columns"].items():
            expectation = others.get(column) or Expectation(template=name, **fields)
            values = list(dict.fromkeys([*expectation.values, *fields.get("values", ())]))
            others[column] = replace(
                expectation, required=False, allows=Expectation.allows, values=values, lenient=True
            )
    return others | by_column

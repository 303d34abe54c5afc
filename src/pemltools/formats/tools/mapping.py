"""Which column of a table holds what. docs/convert-results.md describes the files."""

import tomllib
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pemltools.core import resources
from pemltools.formats.tables.cells import plain_name
from pemltools.vocab import cv

DIRECTIONS = {"higher": 1, "lower": -1}
YES = frozenset({"1", "+", "true", "yes", "y", "x", "decoy", "wahr"})
FIELDS = (
    "peptide", "modifications", "proteins", "more_proteins", "description", "start", "pre", "post", "flanks", "decoy",
    "run", "id", "title", "scan", "index", "seconds", "minutes", "charge", "rank", "passes",
    "mz", "mass", "mh", "calculated_mz", "calculated_mass", "calculated_mh", "error_ppm",
)  # fmt: skip


@dataclass(frozen=True)
class Mapping:
    title: str = "table"
    software: str = ""
    columns: dict[str, list[str]] = field(default_factory=dict)
    """By field: the names that its column may have."""
    scores: dict[str, str] = field(default_factory=dict)
    """By column: a PSI-MS accession or name, or any other name."""
    better: dict[str, str] = field(default_factory=dict)
    """By column: "higher" or "lower", for a score whose name does not tell."""
    required: tuple[str, ...] = ()
    suffixes: tuple[str, ...] = ()
    term: str = cv.TAB_DELIMITED_TEXT_FORMAT
    evidence: str = "real files"
    separators: str = ";"
    """Those between the proteins in one cell."""
    quirks: tuple[str, ...] = ()
    word: str = ""
    """Something that every header has, in lower case, for a quick first look."""

    def fits(self, names: set[str]) -> bool:
        if self.required:
            return names.issuperset(map(plain_name, self.required))
        spectrum = [name for key in ("id", "title", "scan", "index") for name in self.columns.get(key, ())]
        return all(not names.isdisjoint(map(plain_name, some)) for some in (self.columns["peptide"], spectrum))


def _mapping(content: dict[str, Any]) -> Mapping:
    columns = {key: [names] if isinstance(names, str) else names for key, names in content.pop("columns").items()}
    content.update({key: tuple(value) for key, value in content.items() if isinstance(value, list)})
    return Mapping(columns=columns, **content)


@cache
def built_in() -> dict[str, Mapping]:
    paths = sorted(resources.own("schemas/tables").glob("*.toml"))
    return {path.stem: _mapping(tomllib.loads(path.read_text(encoding="utf-8"))) for path in paths}

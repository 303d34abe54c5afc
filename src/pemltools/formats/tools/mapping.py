"""Which column of a table holds what. docs/convert-results.md describes the files."""

import tomllib
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from pemltools.core import resources
from pemltools.formats.tables.cells import plain_name
from pemltools.vocab import cv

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


def users_mapping(path: Path) -> Mapping:
    from pemltools.formats.settings_file import SettingsFile

    file = SettingsFile(path, {"table": ("software", "separators"), "columns": FIELDS, "scores": None})
    columns = {key: [name] for key in FIELDS if (name := file.text("columns", key))}
    if "peptide" not in columns or columns.keys().isdisjoint(("id", "title", "scan", "index")):
        cause = "The mapping must name the columns of the peptide and of the spectrum."
        raise file.error(
            "columns", cause, 'Under [columns], write peptide = "..." and one of id, title, scan and index.'
        )
    scores = {column: str(name) for column, name in file.section("scores").items()}
    required = (*(names[0] for names in columns.values()), *scores)
    separators = file.text("table", "separators") or ";"
    return Mapping("table", file.text("table", "software"), columns, scores, required, separators=separators)

"""Which column of a table holds what. docs/architecture.md describes the files."""

import re
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from pemltools.core import resources
from pemltools.core.cache import cached
from pemltools.core.lazy import on_demand
from pemltools.formats.tables.cells import plain_name
from pemltools.vocab import cv

with on_demand(globals()):
    import tomllib

DIRECTIONS = {"higher": 1, "lower": -1}
SPECTRUM_FIELDS = ("id", "title", "scan", "index")
FIELDS = (
    "peptide", "modifications", "sequence", "length",
    "proteins", "more_proteins", "description", "start", "pre", "post", "flanks", "decoy", "contaminant",
    "run", *SPECTRUM_FIELDS, "seconds", "minutes", "charge", "rank", "passes",
    "mz", "mass", "mh", "calculated_mz", "calculated_mass", "calculated_mh", "error_ppm",
)  # fmt: skip
"""Those that a user's mapping may have."""


class Tool(NamedTuple):
    roles: str = "^$"
    """A pattern for the part of a file's name that says what it holds. Files of one search agree in the rest."""
    by_products: tuple[str, ...] = ()

    def stem(self, file_name: str) -> str:
        return re.sub(self.roles, "", _without_suffix(file_name)).strip("._- ")

    def gave_the_name(self, file_name: str) -> bool:
        return bool(re.search(self.roles, _without_suffix(file_name)))


def _without_suffix(file_name: str) -> str:
    return re.sub(r"\.(?:txt|tsv|csv|parquet|xlsx|xml|json)$", "", file_name.lower())


TOOLS = {
    "alphadia": Tool(r"^(?:precursors|precursor\.matrix|pg\.matrix)$"),
    "diann": Tool(r"[._-]?(?:report|pg_matrix|pr_matrix|\.log$)"),
    "discoverer": Tool(r"_(?:psms|peptidegroups|proteins|studyinformation|inputfiles)$|\.pdanalysis$", ("msf", "tsv")),
    "fragpipe": Tool(
        r"(?:combined_(?:modified_)?)?(?:psm|protein|peptide|ion)$|^fragpipe\.workflow$|^fragger\.params$"
        r"|^fragpipe-files\.fp-manifest$",
        ("pepxml", "pin", "percolator", "tsv"),
    ),
    "maxquant": Tool(r"msms$|evidence|proteingroups|mqpar|parameters|summary", ("tsv", "mztab")),
    "peaks": Tool(),
    "sage": Tool(r"results(?:\.sage)?$|lfq$", ("pin",)),
    "spectronaut": Tool(r"[._-]?(?:report.*|setup$)"),
}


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
    required: tuple[str | list[str], ...] = ()
    """Of a list, one is enough."""
    without: tuple[str, ...] = ()
    """Columns that only another table has."""
    suffixes: tuple[str, ...] = ()
    term: str = cv.TAB_DELIMITED_TEXT_FORMAT
    versions: str = ""
    evidence: str = "real files"
    separators: str = ";"
    """Those between the proteins in one cell."""
    notation: str = ""
    """Of modified sequences, where it is not ProForma or its kin."""
    quirks: tuple[str, ...] = ()
    word: str = ""
    """Something that every header has, in lower case, for a quick first look."""
    tool: str = ""
    order: int = 0
    """Where several tables of a tool say the same, the lowest is believed."""
    parts: dict[str, dict[str, str]] = field(default_factory=dict)
    """By field and column: a pattern whose group `v` is the part of the cell that counts."""
    flags: dict[str, str] = field(default_factory=dict)
    """By field: a pattern for the cells that mean yes."""
    kept: str = ""
    """A pattern for the names of further columns that are kept as they are."""
    group_scores: dict[str, str] = field(default_factory=dict)
    group_amounts: dict[str, str] = field(default_factory=dict)
    """By measure, the best first: a pattern for its columns, with the groups sample, run, channel and condition."""
    ion_amounts: dict[str, str] = field(default_factory=dict)
    beside_amounts: dict[str, str] = field(default_factory=dict)
    """In a table with a column for each run: how the names of the run's "imputed" and "q" columns end."""
    no_amounts: tuple[str, ...] = ()
    """Columns that such a pattern would take for a run."""
    harmless: tuple[str, ...] = ()
    """The columns that are not read and change no result. Only letters and digits count, and * stands for any."""
    unread: dict[str, str] = field(default_factory=dict)
    """Likewise for those that a user may miss: the warning for each."""
    cites: dict[str, str] = field(default_factory=dict)
    """By another table of the tool: the column that has the ids of its rows."""
    is_raw_output: bool = False
    """Whether it has an engine's best guess for every spectrum, so that an analysis must filter it."""
    is_typed: bool = False
    """Whether people may have written it, so that its last line needs no line break."""
    name: str = ""

    @property
    def has_matches(self) -> bool:
        return "peptide" in self.columns and (
            "dia" in self.quirks or not self.columns.keys().isdisjoint(SPECTRUM_FIELDS)
        )

    @property
    def needed(self) -> list[list[str]]:
        """The columns that tell this table, each with its other names."""
        if self.required:
            return [[names] if isinstance(names, str) else names for names in self.required]
        return [
            self.columns["peptide"],
            [name for key in ("scan", "id", "title", "index") for name in self.columns.get(key, ())],
        ]

    def lacking(self, names: set[str]) -> list[str]:
        return [some[0] for some in self.needed if names.isdisjoint(map(plain_name, some))]

    def fits(self, names: set[str]) -> bool:
        return not self.lacking(names) and names.isdisjoint(map(plain_name, self.without))

    def likeness(self, names: set[str]) -> int:
        known = {plain_name(name) for some in (*self.columns.values(), self.scores, *self.needed) for name in some}
        return len(known & names) - len(self.lacking(names))


def _mapping(content: dict[str, Any]) -> Mapping:
    columns = {key: [names] if isinstance(names, str) else names for key, names in content.pop("columns").items()}
    content.update({key: tuple(value) for key, value in content.items() if isinstance(value, list)})
    return Mapping(columns=columns, **content)


@cache
def built_in() -> dict[str, Mapping]:
    paths = sorted(resources.own("schemas/tables").glob("*.toml"))
    parsed = cached("tables", paths, lambda: {path.stem: tomllib.loads(path.read_text("utf-8")) for path in paths})
    return {name: _mapping(content | {"name": name}) for name, content in parsed.items()}

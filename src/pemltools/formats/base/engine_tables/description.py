"""What a TOML file says of an engine's table: which column holds what. docs/architecture.md describes its keys."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pemltools.core.cache import cached
from pemltools.formats.tabular.cells import plain_name
from pemltools.vocab import cv

DIRECTIONS = {"higher": 1, "lower": -1}
SPECTRUM_FIELDS = ("id", "title", "scan", "index")
FIELDS = (
    "peptide", "modifications", "sequence", "length",
    "proteins", "more_proteins", "description", "start", "pre", "post", "flanks", "decoy", "contaminant",
    "run", *SPECTRUM_FIELDS, "seconds", "minutes", "charge", "rank", "passes",
    "mz", "mass", "mh", "calculated_mz", "calculated_mass", "calculated_mh", "error_ppm",
)  # fmt: skip
"""Those that a user's mapping may have."""


@dataclass(frozen=True)
class TableDescription:
    """The fields are the keys of the TOML file."""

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
    first_row: str = ""
    """A pattern for the start of its first row, where another table has the same columns."""
    suffixes: tuple[str, ...] = ()
    term: str = cv.TAB_DELIMITED_TEXT_FORMAT
    versions: str = ""
    evidence: str = "real files"
    separators: str = ";"
    """Those between the proteins in one cell."""
    word: str = ""
    """Something that every header has, in lower case, for a quick first look."""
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
    site_amounts: dict[str, str] = field(default_factory=dict)
    """These may have the group multiplicity too."""
    ratios: dict[str, str] = field(default_factory=dict)
    """Likewise for the tool's own ratios, with the groups numerator, denominator, sample and multiplicity."""
    ratio_bounds: tuple[float, ...] = ()
    """What the tool writes for a ratio of which one side is missing."""
    is_processed: bool = False
    """Whether the tool has normalised the amounts, and joined their plexes."""
    is_joined: bool = False
    """Whether the dialect of another table reads it, as a part of that table's rows."""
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
    localiser: str = ""
    """The accession in PSI-MS of its probabilities of sites."""
    repeats_sites: bool = False
    """Whether a table of sites has a row for each protein that shares one."""
    is_raw_output: bool = False
    """Whether it has an engine's best guess for every spectrum, so that an analysis must filter it."""
    is_typed: bool = False
    """Whether people may have written it, so that its last line needs no line break."""
    is_dia: bool = False
    """Whether a row is an elution peak in a run, and names no spectrum."""
    amounts_add_up: bool = False
    """Whether several rows may each hold a part of one ion's amount in one assay."""
    omits_fixed_modifications: bool = False
    """Whether its peptides never show them."""
    has_rough_precursors: bool = False
    """Whether a measured m/z may be that which the instrument selected, and so far from the calculated one."""
    keeps_all_columns: bool = False
    """Whether each column that has no field is a score."""
    has_native_ids: bool = False
    """Whether the field `id` is the spectrum's id whatever its form. Otherwise one of an unknown form is a title."""
    has_proteins_to_the_end: bool = False
    """Whether a row has a further cell for each further protein."""
    name: str = ""
    """That of the TOML file, and so of the format."""

    @property
    def has_matches(self) -> bool:
        return "peptide" in self.columns and (self.is_dia or not self.columns.keys().isdisjoint(SPECTRUM_FIELDS))

    @property
    def has_sites(self) -> bool:
        """Whether a row is a modified site of a protein."""
        return "site_protein" in self.columns

    @property
    def has_links(self) -> bool:
        """Whether a row may be two cross-linked peptides."""
        return "link_proteins" in self.columns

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


def load_descriptions(folder: Path) -> list[TableDescription]:
    """One for each TOML file in an engine's package."""
    paths = sorted(folder.glob("*.toml"))
    contents = cached(f"tables-{folder.name}", paths, lambda: [tomllib.loads(p.read_text("utf-8")) for p in paths])
    return [_description(path.stem, content) for path, content in zip(paths, contents, strict=True)]


def _description(name: str, content: dict[str, Any]) -> TableDescription:
    columns = {key: [names] if isinstance(names, str) else names for key, names in content.pop("columns").items()}
    content.update({key: tuple(value) for key, value in content.items() if isinstance(value, list)})
    return TableDescription(name=name, columns=columns, **content)

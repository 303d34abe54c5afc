"""The places where an engine's table may depart from the usual. An engine's package overrides what it needs."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import pyarrow as pa

from pemltools.core.notes import Notes
from pemltools.formats.base.engine_tables.link_cells import LinkCells
from pemltools.formats.base.engine_tables.peptide_tags import Row, TaggedSequence, upper_case
from pemltools.formats.base.engine_tables.plain_links import plain_link
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.results.sequences import listed_modifications, modified_sequence
from pemltools.formats.base.results.site_notations import Candidates
from pemltools.formats.tabular.blocks import Block
from pemltools.formats.tabular.reader import Table
from pemltools.io.source import Source
from pemltools.model.arrays import Flags, Floats, Ints
from pemltools.model.results.identifications import Modification, Protein, SearchModification

OwnModifications = dict[str, tuple[float, str, str]]
"""By an engine's own name: the mass, the name in Unimod, and the terminus."""
_NO_MODIFICATIONS = ("", "null", "none", "unmodified", "na", "-")


class SiteCells(NamedTuple):
    proteins: list[str]
    """The one that stands for it first."""
    positions: list[str]
    residue: str
    modification: str
    probability: float | None = None
    """If no column has it."""


class Dialect:
    """One is made for each table that is opened. This one reads a table without oddities."""

    settings_files: ClassVar[tuple[SettingsFileKind, ...]] = ()
    """The most telling first."""
    has_labels_in_sequence: ClassVar[bool] = False
    """Whether a peptide marks the sites of its labels. If so, override `label_sites` and `labels_at`."""
    has_group_for_each_protein: ClassVar[bool] = False
    """Whether the field `group` lists the leading proteins of several groups, and not the members of one."""
    groups_by_peptide: ClassVar[bool] = False
    """Whether only this table says which group a peptide counts for."""

    def __init__(self, table: Table, columns: Mapping[str, int]) -> None:
        """`columns` has the position of each field that the table has."""
        self.table, self.columns = table, columns
        self.charge_flags: dict[int, int] = {}
        """By position: the charge that a 1 in that column stands for."""
        self.is_anonymised = False
        """Whether numbers stand for the peptides."""
        self.has_only_decoys = False
        self.hides_fixed_modifications = False
        """Whether neither its peptides, its masses nor its settings show them."""
        self.has_logarithms = False
        """Whether its amounts are in log2."""
        self.is_normalised = True
        """For a table that `is_processed`: whether normalising was a part of that."""

    # The files of a search

    @classmethod
    def further_files(cls, source: Source, tables: Sequence[Source], inputs: Sequence[Source]) -> list[Source]:
        """Files in other folders that may be tables of the same search. `tables` are those beside `source`."""
        return []

    def further_settings_folders(self) -> list[list[Source]]:
        """The files of each other folder that may have the settings, the nearest first."""
        return []

    def further_runs(self) -> list[Source]:
        """Files in other folders that may be the searched runs."""
        return []

    def settings_in_table(self) -> SearchSettings:
        return SearchSettings()

    def assume_settings(self, settings: SearchSettings, notes: Notes) -> None:
        """Add what the tool always does, where no file says it."""

    # Columns and rows

    def further_harmless_columns(self) -> set[int]:
        """Those whose names no pattern of the TOML file can give."""
        return set()

    def join(self, tables: Mapping[str, Table], reading: ResultReading) -> None:
        """Take in those tables of the data set that are `is_joined`, by the names of their formats."""

    def reporter_columns(self) -> dict[int, str]:
        """Where no pattern can tell them: the channel of each. A negative position is one that `split_rows` fills."""
        return {}

    def split_rows(self, block: Block, used: set[int]) -> Block:
        """Give each match a row of its own. `used` are the columns that are read."""
        return block

    def first_rows(self, columns: Mapping[str, Any], rows: Flags) -> Flags:
        """Those of `rows` that begin a match, where a match has several. `columns` are those of the store."""
        return rows

    def mz_excess(self, mz: Floats, charges: Ints, peptide_masses: Callable[[], Floats]) -> Floats | None:
        """By how much the table's values of m/z are too high, if they may be."""
        return None

    # Peptides

    def tagged_sequence(self, text: str, row: Row) -> TaggedSequence | None:
        """Read an engine's own notation. None leaves the peptide to `modified_sequence`."""
        return None

    def modified_sequence(self, reading: ResultReading, text: str, listed: str) -> tuple[str, list[Modification]]:
        """Read ProForma and its kin, or a plain sequence with the modifications that another cell has `listed`."""
        sequence, modifications = (text.upper(), []) if text.isalpha() else modified_sequence(reading, text)
        if not modifications and listed.lower() not in _NO_MODIFICATIONS:
            modifications = listed_modifications(reading, sequence, listed, self.own_modifications(reading))
        if text.isalpha():
            sequence = upper_case(text, [modification.location for modification in modifications])
        return sequence, modifications

    def own_modifications(self, reading: ResultReading) -> OwnModifications:
        return {}

    def label_sites(self, text: str, label_groups: set[str]) -> tuple[str, list[int]]:
        """The peptide without the marks of its labels, and the locations that had one."""
        return text, []

    def labels_at(
        self, locations: list[int], sequence: str, channel: str, rules: Mapping[str, list[SearchModification]]
    ) -> list[Modification]:
        """The labels that a channel has at those locations. `rules` are those of each channel."""
        return []

    # Sites and cross-links

    def localisers(self) -> dict[int, Callable[[pa.Array], Candidates]]:
        """By the position of each column with probabilities of sites: what reads it. The most exact come first."""
        return {}

    def site(self, row: Row) -> SiteCells:
        """For a table of modified sites: read the cells of the fields that begin with `site_`."""
        return SiteCells([row["site_protein"]], [row["site_position"]], row.get("site_residue", ""), "")

    def link(self, reading: ResultReading, row: Row) -> LinkCells:
        """For a table of cross-links: read the cells of `peptide`, and of the fields that begin with `link_`."""
        return plain_link(self.table, reading, row)

    # Proteins and groups

    def protein(self, reading: ResultReading, name: str, description: str) -> Protein | None:
        """For a name that is no accession."""
        return None

    def name_and_start(self, name: str, start: str) -> tuple[str, str]:
        """Where the peptide's position is written within the protein's name."""
        return name, start

    def group_members(self, names: list[str]) -> list[str] | None:
        """The accessions of the row's group, or None if the row is of no one group."""
        return names

    def group_description(self, text: str) -> str:
        return text

"""What is particular to the tables of MaxQuant."""

import re
from collections.abc import Callable

import pyarrow as pa

from pemltools.formats.base.engine_tables.dialect import Dialect, SiteCells
from pemltools.formats.base.engine_tables.peptide_tags import Row, TaggedSequence
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.base.results.site_notations import Candidates, Target, after_residues
from pemltools.formats.engines.maxquant import settings
from pemltools.formats.engines.maxquant.notation import read_peptide
from pemltools.formats.tabular.cells import header_letters
from pemltools.io.source import Source
from pemltools.vocab.modifications import by_name

_MODIFICATIONS = "MaxQuant's list of modifications"
_PROBABILITIES = re.compile(r"(?i)(.+?)[ ._]Probabilities")
_OF_A_MODIFICATION = ("siteids", "scorediffs")


class MaxQuant(Dialect):
    settings_files = (
        SettingsFileKind("MaxQuant's mqpar.xml", r"mqpar.*\.xml$", r"<MaxQuantParams", settings.mqpar),
        SettingsFileKind("MaxQuant's summary.txt", r"summary.*\.txt$", r"^Raw file\t.*Enzyme mode", settings.summary),
        SettingsFileKind(
            "MaxQuant's parameters.txt", r"parameters.*\.txt$", r"^Parameter\tValue\s+Version", settings.parameters
        ),
        SettingsFileKind(
            _MODIFICATIONS,
            r"^modifications\.local\.xml$",
            r"<modification title",
            settings.modifications,
            is_shared=True,
        ),
        SettingsFileKind(
            _MODIFICATIONS, r"^modifications\.xml$", r"<modification title", settings.modifications, is_shared=True
        ),
    )

    def further_settings_folders(self) -> list[list[Source]]:
        source = self.table.source
        return [source.neighbours(up=1), source.neighbours(up=2)] if source.folder.name == "txt" else []

    def further_runs(self) -> list[Source]:
        source = self.table.source
        return source.neighbours(up=2) if source.folder.parts[-2:] == ("combined", "txt") else []

    def further_harmless_columns(self) -> set[int]:
        """MaxQuant counts each modification in a column of that name."""
        headers = set(map(header_letters, self.table.names))

        def is_a_modification(name: str) -> bool:
            return bool(by_name(name)) or any(header_letters(name) + end in headers for end in _OF_A_MODIFICATION)

        return {position for position, name in enumerate(self.table.names) if is_a_modification(name)}

    def tagged_sequence(self, text: str, row: Row) -> TaggedSequence:
        return read_peptide(text, row)

    def localisers(self) -> dict[int, Callable[[pa.Array], Candidates]]:
        if "peptide" not in self.columns:
            return {}
        return {position: after_residues(Target(name)) for position, name in self._localised().items()}

    def _localised(self) -> dict[int, str]:
        """The modification of each column of probabilities. R writes Phospho (STY) as Phospho..STY."""
        matches = enumerate(map(_PROBABILITIES.fullmatch, self.table.names))
        return {position: re.sub(r"\.\.(\w+)\.*$", r" (\1)", match[1]) for position, match in matches if match}

    def site(self, row: Row) -> SiteCells:
        names, positions = row["site_proteins"].split(";"), row["site_positions"].split(";")
        if not row["site_proteins"] or len(names) != len(positions):  # a decoy has only its leading protein
            names, positions = [], []
        places = dict(zip(names, positions, strict=True))
        leading = row["site_protein"] or next(iter(places), "")
        places = {leading: ""} | places | ({leading: row["site_position"]} if row.get("site_position") else {})
        modification = next(iter(self._localised().values()), "")
        return SiteCells(list(filter(None, places)), list(places.values()), row.get("site_residue", ""), modification)

    def group_description(self, text: str) -> str:
        """MaxQuant gives the whole header of the FASTA entry."""
        return text.partition(" ")[2]

"""What is particular to the tables of FragPipe."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property

import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core.notes import Notes
from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.amounts import LARGEST_LOGARITHM
from pemltools.formats.base.engine_tables.dialect import Dialect, SiteCells
from pemltools.formats.base.engine_tables.engine import engine_of
from pemltools.formats.base.engine_tables.fields import NOT_FILLED, Fields
from pemltools.formats.base.engine_tables.folders import description_of
from pemltools.formats.base.engine_tables.peptide_tags import Row
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.formats.base.engine_tables.settings_files import SettingsFileKind
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.results.sequences import with_exact_masses
from pemltools.formats.base.results.site_notations import Candidates, Target, after_residues
from pemltools.formats.engines.fragpipe import settings
from pemltools.formats.tabular.blocks import Block
from pemltools.io.source import Source
from pemltools.model.results.identifications import Modification
from pemltools.model.results.q_limits import FDR_THRESHOLDS, USUAL_Q
from pemltools.model.values import to_float
from pemltools.vocab.modifications import by_mass

_FEWEST_CHANNELS = 4
_PROBABILITIES = re.compile(r"(?P<residues>[A-Zn]+)[:.](?P<mass>-?[0-9]+\.[0-9]+)")
"""PTMProphet's column, such as STY:79.9663."""


class FragPipe(Dialect):
    settings_files = (
        SettingsFileKind("a FragPipe workflow", r"\.workflow$", r"^msfragger\.", settings.workflow),
        SettingsFileKind(
            "MSFragger's fragger.params", r"fragger.*\.params$", r"^precursor_mass_upper *=", settings.fragger_params
        ),
        SettingsFileKind(
            "a FragPipe manifest", r"\.fp-manifest$", r"^[^\t]+\t[^\t]*\t\d*\t(?:DDA|DIA|GPF)\S*\r?$", settings.manifest
        ),
    )

    @classmethod
    def further_files(cls, source: Source, tables: Sequence[Source], inputs: Sequence[Source]) -> list[Source]:
        """Each experiment has a folder, below the combined tables. One that the user names stands alone."""
        engine = engine_of(description_of(source))
        if engine.folder and engine.folder.stem(source.name):  # the user has renamed it
            return []
        if any(table.name.lower().startswith("combined_") for table in tables):
            return source.neighbours(down=1)
        others = [other for other in inputs if not other.named and other.folder.parent == source.folder.parent]
        psm_tables = [other for other in others if other.name.lower() == "psm.tsv"]
        psm_tables = [table for table in psm_tables if engine_of(description_of(table)) is engine]
        neighbours = (neighbour for table in psm_tables for neighbour in table.neighbours())
        if source.named or any(neighbour.name.lower().endswith(".workflow") for neighbour in neighbours):
            return []
        # Folders that share a run are several searches of it.
        runs = [run for table in psm_tables for run in set(Fields(description_of(table), table).first_cells("run"))]
        return others if len(set(runs)) == len(runs) else []

    def further_settings_folders(self) -> list[list[Source]]:
        source = self.table.source
        is_of_an_experiment = source.name.lower().partition(".")[0] in ("psm", "protein")
        return [source.neighbours(up=1)] if is_of_an_experiment else []

    def reporter_columns(self) -> dict[int, str]:
        """Before version 22, they follow the last of the usual columns, under nothing but their samples' names."""
        names = self.table.names
        if "excluded" not in self.columns or any(name.lower().startswith("intensity ") for name in names):
            return {}
        following = dict(list(enumerate(names))[max(self.columns.values()) + 1 :])
        return following if len(following) >= _FEWEST_CHANNELS else {}

    def localisers(self) -> dict[int, Callable[[pa.Array], Candidates]]:
        return {position: after_residues(Target("", *searched)) for position, searched in self._localised.items()}

    @cached_property
    def _localised(self) -> dict[int, tuple[float, str]]:
        """The mass and the residues that each of PTMProphet's columns is for."""
        matches = enumerate(map(_PROBABILITIES.fullmatch, self.table.names) if "peptide" in self.columns else ())
        return {position: (float(match["mass"]), match["residues"]) for position, match in matches if match}

    def site(self, row: Row) -> SiteCells:
        """Only the file's name says which modification it is of, as in combined_site_STY_79.9663.tsv."""
        protein, residue, position = _site_of(row["site_position"])
        name = ""
        if named := re.search(r"site_[A-Za-z]+_(-?[0-9]+\.[0-9]+)", self.table.source.name):
            fitting = by_mass(float(named[1]), residue, "")
            name = fitting[0].name if fitting else f"{float(named[1]):+.4f}"
        return SiteCells([row["site_protein"] or protein], [position], residue, name)

    def assume_settings(self, settings: SearchSettings, notes: Notes) -> None:
        if "FragPipe version" not in settings.params:
            notes.warn("FragPipe's workflow file was not found, so its default filter of 1% FDR is assumed.")
            settings.thresholds = dict.fromkeys(FDR_THRESHOLDS, USUAL_Q)


class FragPipeReporters(FragPipe):
    """The table for MSstats shows variable modifications only, and has no mass to find the others by."""

    def assume_settings(self, settings: SearchSettings, notes: Notes) -> None:
        super().assume_settings(settings, notes)
        self.hides_fixed_modifications = settings.fixed is None

    def modified_sequence(self, reading: ResultReading, text: str, listed: str) -> tuple[str, list[Modification]]:
        sequence, modifications = super().modified_sequence(reading, text, listed)
        return sequence, with_exact_masses(reading, sequence, modifications, list(self._localised.values()))

    def split_rows(self, block: Block, used: set[int]) -> Block:
        modified, plain = (block.cells(self.columns[key]) for key in ("peptide", "sequence"))
        block.put(self.columns["peptide"], pc.if_else(pc.is_in(modified, pa.array(NOT_FILLED)), plain, modified))
        return block


class TmtIntegrator(Dialect):
    def assume_settings(self, settings: SearchSettings, notes: Notes) -> None:
        self.is_normalised = not re.search(r"(?i)_none\b", self.table.source.name)
        # An option of the tool turns the logarithms off, and the reference's intensity shows whether it was used.
        references = map(self.table.number, self.table.first_cells(self.table.position("ReferenceIntensity")))
        self.has_logarithms = all((to_float(cell) or 0) <= LARGEST_LOGARITHM for cell in references)
        notes.detail("TMT-Integrator's log2 values were converted back to intensities.", self.has_logarithms)

    def site(self, row: Row) -> SiteCells:
        protein, residue, position = _site_of(row["site_position"])
        return SiteCells([protein], [position], residue, "")


def _site_of(index: str) -> tuple[str, str, str]:
    if not (site := re.fullmatch(r"(.+)_([A-Z])([0-9]+)", index)):
        raise ValueError(f"{quote(index)} is not a protein with a site, as in P12345_S142")
    return site[1], site[2], site[3]

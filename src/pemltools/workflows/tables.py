"""`pemltools.tables`: search results as Arrow tables."""

from dataclasses import replace
from typing import Any

import pyarrow as pa

from pemltools.core.errors import UsageError
from pemltools.core.notes import Notes, warnings_among
from pemltools.core.options import as_list, takes, validate_options
from pemltools.io.source import Paths
from pemltools.loading.data_sets import result_files_in
from pemltools.loading.load import load
from pemltools.loading.options import READING
from pemltools.loading.result_options import result_options
from pemltools.model.results.arrow_tables import TABLES


class ResultTables(dict[str, pa.Table]):
    notes: tuple[str, ...] = ()
    """All that was dropped or assumed."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that affect the result."""
        return warnings_among(self.notes)


@takes(READING)
def tables(path: Paths, **options: Any) -> ResultTables:
    """Read search results as Arrow tables, all in memory.

    `path` is a file, a folder or several of them, and the options are those that `convert` has for results. The result
    maps each name below to a table, and has `notes` and `warnings`.

    - `psms`, a row for each match: `run`, `spectrum_id`, `peptidoform`, `charge`, `precursor_mz`, `retention_time`,
      `rank`, `is_decoy`, `passes`, `proteins`, `q_value`, `sequence`, `calculated_mz`, `title`, `scan`, `engine`,
      `is_contaminant`, and each score under its name.
    - `runs`, a row for each raw file: `run`, `location`, `format`, `id_format`.
    - `peptidoforms`, a row for each sequence with its modifications: `peptidoform`, `sequence`, `mass`,
      `modifications`.
    - `proteins`, a row for each database entry: `accession`, `description`, `is_decoy`, `length`, `sequence`,
      `is_contaminant`.
    - `evidence`, a row for each position of a peptide in a protein: `sequence`, `accession`, `start`, `end`, `pre`,
      `post`.
    - `groups`, a row for each protein in a group: `group`, `accession`, `is_leading`, `passes`, `psms`, and each score.
    - `quantities`, a row for each quantity that a tool reported in an assay: `level` (group, peptide, ion or site),
      `accession`, `peptidoform`, `charge`, `run`, `assay`, `value`, `measure`, `condition`, `proteins`, `passes`. With
      sites, also `position`, `residue`, `modification`, `probability`, `multiplicity`.
    - `localisations`, a row for each possible site of a match's modification: `psm` (its row in `psms`, from 0), `run`,
      `spectrum_id`, `peptidoform`, `modification`, `position` (in the peptide), `residue`, `probability`, `is_placed`.
    - `crosslinks`, a row for each cross-link, loop link or non-covalent pair: `run`, `spectrum_id`, `title`,
      `retention_time`, `charge`, `precursor_mz`, `rank`, `passes`, `kind`, `linker`, `linker_mass`, and each score.
      With `_1` and `_2`: `psm`, `peptidoform`, `link`, `residue`, `proteins`, `starts`, `positions`, `is_decoy`.
    - `ratios`, a row for each ratio of two isotope labels that a tool reported: `level`, `accession`, `peptidoform`,
      `charge`, `position`, `multiplicity`, `sample`, `numerator`, `denominator`, `value`, `measure`, `passes`.

    An unknown value is null. `peptidoform` is ProForma, with Unimod names where they are known. Times are in seconds,
    and `proteins` is a list. A score whose name is already taken gets a `_` after it. If there are localisation
    probabilities, `psms` has them as text in `site probabilities`. Columns of a tool's table that pemltools does not
    know come last.
    """
    settings = result_options(validate_options("tables", READING, options))
    notes = Notes()
    if not (paths := as_list(path)):
        raise UsageError("tables", "There is no input.", "Name a result file.")
    with load(
        result_files_in(paths), replace(settings, keeps_unknown_columns=True), notes, may_lack_matches=True
    ) as results:
        result_tables = ResultTables({name: make(results) for name, make in TABLES.items()})
    result_tables.notes = tuple(notes.sentences())
    return result_tables

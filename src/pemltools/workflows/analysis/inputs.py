"""The inputs of an analysis: its files, how they are read, and the commands that they have been through."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing
from pemltools.formats.base.detection import detect, sources_in
from pemltools.io.source import Source
from pemltools.loading.data_sets import result_files_in
from pemltools.loading.load import load
from pemltools.loading.result_options import ResultOptions
from pemltools.model.params import free
from pemltools.model.results.store import Results
from pemltools.validation.api import validate_source
from pemltools.validation.engine import options as checks

_BEARING = ("MZID-001", "MZID-004", "MZID-013", "MZID-030", "XSD-011", "XSD-012", "REF-001", "REF-002")
"""The errors that leave in doubt which peptide or protein a match is of."""


@dataclass
class Inputs:
    paths: Sequence[Path]
    options: ResultOptions
    notes: Notes
    allow_invalid: bool = False

    @property
    def title(self) -> str:
        return listing((path.name for path in self.paths), "and", 3)

    def files(self) -> list[Path]:
        return [source.path for source in (*self.options.spectra, *self.options.fasta, *sources_in(self.paths))]

    def read(self, *paths: Path, may_lack_matches: bool = False) -> Results:
        sources = result_files_in(paths or self.paths)
        errors = [error for source in sources for error in self._errors(source)]
        results = load(sources, self.options, self.notes, may_lack_matches=may_lack_matches)
        for search in results.searches if errors else ():
            search.params.append(free(f"{RECORD_PREFIX}allow-invalid", f"went on past {listing(errors, 'and')}"))
        return results

    def _errors(self, source: Source) -> list[str]:
        """Reading checks the other formats."""
        if detect(source).format.name != "mzidentml":
            return []

        errors = [finding for finding in validate_source(source, checks.Options()).findings if finding.code in _BEARING]
        if errors and not self.allow_invalid:
            remedy = (
                f"See {mention('pemltools validate')}, try {mention('pemltools repair')}, or continue anyway with "
                f"{mention('--allow-invalid')}."
            )
            raise ReadError(source, f"{errors[0].message} That affects the result.", remedy, errors[0].line)
        self.notes.warn_of(f"These errors were ignored in {source.name}", (finding.code for finding in errors))
        return [f"{finding.code} in {source.name}" for finding in errors]


RECORD_PREFIX = "pemltools:"


def steps_of(results: Results) -> dict[str, str]:
    """The commands that the results have been through."""
    params = (param for search in results.searches for param in search.params if param.name.startswith(RECORD_PREFIX))
    return {param.name.replace(":", " "): param.value for param in params}

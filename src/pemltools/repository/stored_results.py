"""Reads stored search results as their import did."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pemltools.core.notes import Notes
from pemltools.core.options import validate_options
from pemltools.io.source import Source
from pemltools.loading.data_sets import result_files_in
from pemltools.loading.load import load
from pemltools.loading.options import READING
from pemltools.loading.result_options import result_options
from pemltools.model.results.store import Results
from pemltools.repository import blobs
from pemltools.repository.database import Database


def read_results(
    sources: Sequence[Source], reading: Mapping[str, Any], fasta: Source | None, memory: int | None = None
) -> Results:
    options = result_options(validate_options("import", READING, reading))
    # The options are for all files of an import, so some may have no effect on this one.
    options = replace(options, memory=memory, refuses_idle=False, fasta=(fasta,) if fasta else ())
    return load(sources, options, Notes(), may_lack_matches=True)


def results_of(database: Database, row: Any) -> Results:
    fasta = row.database_sha256 and Source(blobs.on_disk(database, row.database_sha256, "database.fasta"))
    return read_results(result_files_in([blobs.on_disk(database, row.sha256, row.name)]), row.reading or {}, fasta)

"""Writes search results in any format, whole or not at all."""

import shutil
from functools import partial
from pathlib import Path
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.results.writing import ResultWriting
from pemltools.io.output import atomic_output, folder_of, is_stream, spool_in
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.loading.load import no_matches, without_fixed_modifications
from pemltools.model.results.amounts import Site
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.workflows.analysis.output_check import errors_in


def save(results: Results, output: Path, target: Format, notes: Notes, force: bool, **settings: Any) -> None:
    """`settings` are further fields of `ResultWriting`."""
    assert target.write_results
    if results.peptides and results.peptides[0].sequence.isdecimal() and target.name not in ("tsv", "xlsx", "parquet"):
        cause = f"The peptides are numbers, and {target.title} needs their sequences."
        raise ReadError(results.searches[0].source, cause, "Write a table: .tsv, .xlsx or .parquet.")
    for search in (search for search in results.searches if search.lacks_fixed_modifications):
        raise ReadError(search.source, *without_fixed_modifications())
    if not results.size and any(isinstance(subject, Site) for subject in results.amounts.subjects):
        raise no_matches(results.reported_by[0].source, results)
    name = "results" if is_stream(output) else Path(output.name.removesuffix(".gz")).stem
    spool = partial(spool_in, folder_of(output))
    with atomic_output(output, force) as file, no_garbage_collection():
        if target.name != "mzidentml" or all(
            search.source_format != cv.MZIDENTML_FORMAT for search in results.searches
        ):
            target.write_results(results, ResultWriting(file, notes, spool, name, **settings))
            return
        with Scratch(folder_of(output), is_file=True) as draft, draft.open("w+b") as content:
            target.write_results(results, ResultWriting(content, notes, spool, name, **settings))
            content.flush()
            if errors := errors_in(Source(draft)):
                version = settings.get("version", ResultWriting.version)
                cause = f"As mzIdentML {version}, it would not be valid. {errors[0].code}: {errors[0].message}"
                remedy = (
                    f"If {mention('pemltools validate')} finds this fault in the input, correct it or try "
                    f"{mention('pemltools repair')}; if not, give a later {mention('--mzid-version')}. Or convert "
                    "it to mzTab or a table."
                )
                raise ReadError(results.searches[0].source, cause, remedy)
            content.seek(0)
            shutil.copyfileobj(content, file)

"""Writes the table of PSMs as Parquet."""

from itertools import chain

from pyarrow import parquet

from pemltools.core.prefetch import prefetch
from pemltools.core.version import __version__
from pemltools.formats.base.results.writing import ResultWriting, note_losses
from pemltools.model.results.arrow_tables import psm_batches
from pemltools.model.results.crosslinks import links_of
from pemltools.model.results.link_table import link_table
from pemltools.model.results.store import Results

_OFTEN_REPEATED = ["run", "engine", "charge", "rank", "proteins.list.element"]


def write(results: Results, writing: ResultWriting) -> None:
    groups = ["protein groups"] if results.groups else []
    note_losses(results, writing, "The table of PSMs", "the search's settings", *groups)
    batches = (
        iter([link_table(results, links_of(results))]) if results.has_cross_links() else prefetch(psm_batches(results))
    )
    first = next(batches)
    schema = first.schema.with_metadata({"software": f"pemltools {__version__}", "method": writing.method})
    with parquet.ParquetWriter(writing.file, schema, use_dictionary=_OFTEN_REPEATED) as writer:
        for batch in chain([first], batches):
            writer.write_table(batch)

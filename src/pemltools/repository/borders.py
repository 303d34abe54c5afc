"""The borders of peaks that users have set. Each is kept with the uploaded search, so all results of that have it."""

from collections.abc import Iterable

from pemltools.core.errors import UsageError
from pemltools.formats.tabular.writer import Sheet
from pemltools.repository.access import Access
from pemltools.repository.graph import Graph
from pemltools.repository.indexing import key
from pemltools.repository.lineage import Border
from pemltools.repository.tables import border


def set_border(access: Access, series: int, peak: dict[str, str], times: tuple[float, float] | None) -> None:
    """`peak` has the peptide, run and label. Without times, the borders are found again."""
    row = access.document(series, to_write=True)
    if times and not 0 <= times[0] < times[1] <= times[0] + 3600:
        raise UsageError("The borders", "The end must be after the start, and within an hour.", "Move them.")
    graph = Graph.of(access, row.project_id)
    originals = graph.originals_by_run(row).get(key(peak["run"]), [row])
    family = {made.series for original in originals for made in (original, *graph.made_of(original))}
    changes = [border.delete().where(border.c.series.in_(family)).filter_by(**peak)]
    values = times and {"start": times[0], "stop": times[1], "author": access.user.name}
    setting = [
        access.database.put(border, series=original.series, **peak, **values) for original in originals if values
    ]
    access.database.change(*changes, *setting)


def borders_of(access: Access, series: int) -> list[Border]:
    row = access.document(series)
    return Graph.of(access, row.project_id).borders([row])


def sheet_of(borders: Iterable[Border]) -> Sheet:
    """As quantify --borders reads it."""
    return Sheet("Borders", Border._fields, borders)

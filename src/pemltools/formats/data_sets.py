"""Which files of a folder or an archive are read together."""

from collections.abc import Sequence

from pemltools.core.errors import ReadError, UsageError
from pemltools.formats.registry import detect, one_source, sources_in
from pemltools.io.source import Source, StrPath


def data_set_at(path: StrPath) -> list[Source]:
    """One file of any kind, or all the search results in a folder or an archive."""
    return [source for source in sources_in([path]) if not source.named and _has_results(source)] or [one_source(path)]


def result_files_in(paths: Sequence[StrPath]) -> list[Source]:
    """In a folder or an archive, other files are passed over."""
    if found := [source for source in sources_in(paths) if source.named or _has_results(source)]:
        return found
    raise UsageError(paths[0], "There are no search results here.", "Name a result file.")


def _has_results(source: Source) -> bool:
    try:
        return detect(source).format.results is not None
    except ReadError:
        return False

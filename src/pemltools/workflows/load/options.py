"""What the user adds to search results."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.wording import quote
from pemltools.formats.fasta import is_fasta
from pemltools.formats.registry import detect, sources_in
from pemltools.io.source import Source, StrPath, expand
from pemltools.vocab.modifications import by_name, split_name

if TYPE_CHECKING:
    from pemltools.validation.results.peak_lists import Listener


@dataclass(frozen=True)
class ResultOptions:
    spectra: tuple[Source, ...] = ()
    fasta: tuple[Source, ...] = ()
    decoy_pattern: str | None = None
    header_rules: tuple[str, ...] = ()
    columns: Path | None = None
    fixed_modifications: tuple[str, ...] = ()
    time_unit: str | None = None
    skip_damaged: bool = False
    memory: int | None = None
    """In bytes."""
    listener: "Listener | None" = None

    def __post_init__(self) -> None:
        for text in self.fixed_modifications:
            if not by_name(text) or not any(split_name(text)[1:]):
                cause = f"{quote(text)} is not a Unimod name with its site."
                raise UsageError("--fixed", cause, 'Write it as "Carbamidomethyl (C)" or "TMT6plex (N-term)".')


def peak_lists_in(paths: Iterable[StrPath]) -> tuple[Source, ...]:
    """The files of spectra among these paths. One that is named must be one."""
    sources = sources_in(paths := list(paths))
    found = tuple(source for source in sources if source.named or _has_spectra(source))
    if paths and not found:
        raise UsageError(paths[0], "There is no file of spectra here.", "Give --spectra a peak list, or its folder.")
    return found


def _has_spectra(source: Source) -> bool:
    try:
        return detect(source).format.holds == "spectra"
    except ReadError:
        return False


def databases_in(paths: Iterable[StrPath]) -> tuple[Source, ...]:
    return tuple(source for source in expand(paths) if source.named or is_fasta(source))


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

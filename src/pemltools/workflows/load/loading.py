"""Reads search results with all that the user adds to them, and writes them in any format."""

import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, TYPE_CHECKING

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.core.process import no_garbage_collection
from pemltools.core.wording import quote
from pemltools.formats.fasta import is_fasta
from pemltools.formats.registry import Format, detect, sources_in
from pemltools.formats.results.common.loading import complete, read_into
from pemltools.formats.results.common.reading import ResultReading, Shared
from pemltools.formats.results.common.writing import ResultWriting
from pemltools.formats.results.passes.decoys import mark_decoys
from pemltools.formats.results.passes.placing import place_peptides
from pemltools.io.output import atomic_output
from pemltools.io.source import Source, StrPath, expand
from pemltools.model.identifications import Identifications, Search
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


def load(
    sources: Iterable[Source], options: ResultOptions, notes: Notes, origins: dict[Search, Source] | None = None
) -> Identifications:
    """`origins` gets the file of each search."""

    def on_damage(damage: ReadError) -> None:
        if not options.skip_damaged:
            remedy = f"{damage.remedy} Or leave such records out with --skip-damaged."
            raise ReadError(damage.path, damage.cause, remedy, damage.line, damage.kind)
        notes.drop(
            "Damaged records were left out", [f"{Path(damage.path).name}, line {damage.line} ({damage.cause[:-1]})"]
        )

    shared = Shared(columns=options.columns)
    with no_garbage_collection():
        for source in sources:
            reading = ResultReading(source, on_damage, notes=notes, time_unit=options.time_unit, shared=shared)
            read_into(reading, options.fixed_modifications)
            if origins is not None:
                origins.update(dict.fromkeys(shared.results.searches[len(origins) :], source))
        results = shared.results
        if not results.searches:
            remedy = "The search found nothing, or this is only a part of its file."
            raise ReadError(source, "The source holds no match of a peptide to a spectrum.", remedy, kind="no-matches")
        if options.spectra:
            from pemltools.workflows.load.linking import link

            link(results, list(options.spectra), notes, options.skip_damaged, options.listener)
        if options.fasta:
            from pemltools.workflows.load.sequences import add_sequences

            add_sequences(results, list(options.fasta), options.header_rules, notes)
        mark_decoys(results, options.decoy_pattern, notes)
        place_peptides(results, notes, None)
        complete(results, reading)
    return results


def spool_in(folder: Path) -> IO[bytes]:
    return tempfile.TemporaryFile(dir=folder, buffering=1 << 20)


def save(
    results: Identifications,
    output: Path,
    target: Format,
    notes: Notes,
    force: bool,
    version: str = "1.2",
    table: str = "psms",
    spectra: tuple[Source, ...] = (),
) -> None:
    assert target.results and target.results.write
    name = Path(output.name.removesuffix(".gz")).stem
    with atomic_output(output, force) as file, no_garbage_collection():
        target.results.write(
            results,
            ResultWriting(file, notes, partial(spool_in, output.absolute().parent), name, version, table, spectra),
        )

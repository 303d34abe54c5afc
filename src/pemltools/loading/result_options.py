"""What the user adds to search results: spectra, databases, settings and limits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.mentions import mention
from pemltools.core.wording import quote
from pemltools.formats.base.detection import detect, sources_in
from pemltools.formats.base.results.decoys import compile_pattern
from pemltools.formats.standards.fasta import is_fasta
from pemltools.io.source import Source, StrPath, expand, single_source
from pemltools.model import params as known
from pemltools.model.results.q_limits import QLimits
from pemltools.model.results.reporter_limits import ReporterLimits
from pemltools.vocab.modifications import by_name, split_name

if TYPE_CHECKING:
    from pemltools.loading.peak_list import Listener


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
    listener: Listener | None = None
    settings: tuple[Source, ...] = ()
    quantity: tuple[str, ...] = ()
    renamed: Mapping[str, Source] = field(default_factory=dict)
    """Those of `spectra` that go by another name in the results, under that name in small letters."""
    prefers_amounts: bool = False
    """Whether a tool's matches may be passed over, if it has quantities."""
    needs_sites: bool = False
    prefers_tables_of_sites: bool = False
    """Whether those of a tool's folder are read in place of its other tables."""
    mass_shifts: bool = False
    limits: QLimits = field(default_factory=QLimits)
    reporter_limits: ReporterLimits | None = None
    keeps_unknown_columns: bool = False
    shows_what_it_can: bool = False
    """For a page: a damaged record is left out with a warning. A file that is cut short is still an error."""
    refuses_idle: bool = field(default=False, compare=False)
    """Whether the user gave the options for this very job, so that one without effect is an error."""

    def __post_init__(self) -> None:
        for text in self.fixed_modifications:
            if not by_name(text) or not any(split_name(text)[1:]):
                cause = f"{quote(text)} is not a Unimod name with its site."
                raise UsageError("--fixed", cause, 'Write it as "Carbamidomethyl (C)" or "TMT6plex (N-term)".')


def result_options(options: Mapping[str, Any]) -> ResultOptions:
    """From the checked values of `READING`."""
    if options["decoy_pattern"]:
        compile_pattern(options["decoy_pattern"])
    return ResultOptions(
        peak_lists_in(options["spectra"]),
        databases_in(options["fasta"]),
        options["decoy_pattern"],
        options["header_rules"],
        single_source(options["columns"]).path if options["columns"] else None,
        options["fixed"],
        {"second": known.SECOND, "minute": known.MINUTE}.get(options["time_unit"]),
        options["skip_damaged"],
        options["memory"],
        settings=tuple(map(single_source, options["settings"])),
        quantity=tuple(options["quantity"]),
        mass_shifts=options["mass_shifts"],
        limits=QLimits(options.get("q"), options.get("protein_q")),
        refuses_idle=True,
    )


def peak_lists_in(paths: Iterable[StrPath]) -> tuple[Source, ...]:
    """The files of spectra among these paths. One that is named must be one."""
    sources = sources_in(paths := list(paths))
    peak_lists = tuple(source for source in sources if source.named or _has_spectra(source))
    if paths and not peak_lists:
        raise UsageError(
            paths[0],
            "There is no file with spectra here.",
            f"Give {mention('--spectra')} a peak list, or the folder that has it.",
        )
    return peak_lists


def _has_spectra(source: Source) -> bool:
    try:
        return detect(source).format.holds == "spectra"
    except ReadError:
        return False


def databases_in(paths: Iterable[StrPath]) -> tuple[Source, ...]:
    return tuple(source for source in expand(paths) if source.named or is_fasta(source))

"""Settles the name of each submitted file and the job that makes it, and reports what shows before any is made."""

import gc
import re
import unicodedata
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from pemltools.core.errors import PemlError, UsageError
from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect
from pemltools.formats.experiment.px import CHECKSUMS, PX, SUMMARY
from pemltools.io.source import Source
from pemltools.model.results.identifications import base_name, run_name
from pemltools.model.values import to_float
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.submission.build_rules import NOT_MADE, UNFILTERED, UNFILTERED_ON_PURPOSE
from pemltools.validation.submission.files import WRONG_KINDS, passes_for_a_result
from pemltools.validation.submission.metadata import MISSING
from pemltools.vocab import cv
from pemltools.workflows.submission import quantity_table
from pemltools.workflows.submission.jobs import Copy, Job, PeakListJob, SearchReading
from pemltools.workflows.submission.manifest import Item, Manifest
from pemltools.workflows.submission.own_sheet import submitted_name
from pemltools.workflows.submission.result_job import Result
from pemltools.workflows.submission.searches import SearchPreview, data_sets_among, preview_search

SDRF = "sdrf.tsv"
_SUFFIXES = {"mzidentml": ".mzid", "mztab": ".mzTab"}
_REPAIRED = ("raw", "peak", "result", "quant", "experimental_design")
_NOT_SEARCH_FILES = ("mzidentml", "pride-xml")


def searches_of(manifest: Manifest, collector: Collector) -> dict[Item, SearchPreview]:
    items = {Source(manifest.folder / item.path): item for item in manifest.items if item.type in ("result", "search")}
    readable = [source for source, item in items.items() if item.is_main or _format_of(source.path)]
    data_sets = data_sets_among(readable)
    by_item: dict[Item, SearchPreview] = {}
    # A partial submission holds every search against what it declares, also one that lists no runs.
    heads = {source for source in data_sets if manifest.is_partial and not _is_rescoring_input(source)}
    for source, item in sorted(items.items(), key=lambda pair: not pair[1].is_main):
        if not item.is_main and source not in heads:
            continue
        whole = (tables for tables in data_sets.values() if any(table.place == source.place for table in tables))
        tables = data_sets.get(source) or next(whole, [source])
        try:
            if all(seen.tables != tables for seen in by_item.values()):
                by_item[item] = replace(preview_search(tables, manifest.decoy_pattern), references=[])
                if not len(by_item) % 20:
                    gc.collect()
        except PemlError as error:
            if not manifest.is_partial:
                message = f"{quote(item.path)}{f', line {error.line}' if error.line else ''}: {error.cause}"
                collector.report(NOT_MADE, manifest.file.line_of(item.path, "file"), message, item.path, error.remedy)
    _tie_by_name(manifest, by_item)
    return by_item


def _is_rescoring_input(source: Source) -> bool:
    format = _format_of(source.path)
    return not format or not format.results or format.name == "pin"


def _tie_by_name(manifest: Manifest, searches: dict[Item, SearchPreview]) -> None:
    """A run that is listed, and that a search names, need not be listed with that search again."""
    by_run = defaultdict[str, list[Item]](list)
    for item in (item for item in manifest.items if item.type in ("raw", "peak")):
        by_run[item.run.lower() or item.stem].append(item)
    for item, runs in manifest.samples.items():
        for run in runs:
            by_run[stem_of(run)] += by_run[item.stem]
    for item, seen in searches.items():
        tied = {name for other in item.uses if other.type != "fasta" for name in (other.stem, other.run.lower())}
        if len(seen.runs) > 1 or not tied:
            stems = [stem for stem in map(stem_of, seen.runs) if stem not in tied]
            item.uses = list(dict.fromkeys([*item.uses, *(other for stem in stems for other in by_run.get(stem, ()))]))


def _format_of(path: Path) -> Format | None:
    with suppress(PemlError):
        return detect(Source(path)).format
    return None


def why_partial(manifest: Manifest, searches: dict[Item, SearchPreview]) -> str:
    """Empty if nothing stands in the way of a complete submission."""
    matched = [item for item, seen in searches.items() if seen.has_matches]
    if not matched:
        return "No search file has peptide-spectrum matches that pemltools can read."
    for item in matched:
        runs = [other for other in item.uses if other.type in ("raw", "peak")]
        formats = (_format_of(manifest.folder / other.path) for other in runs)
        if not any(format and format.spectra for format in formats):
            lack = "none of its runs can be read" if runs else "none of its runs is listed with it"
            return f"The matches of {base_name(item.path)} cannot be linked to spectra, because {lack}."
    return ""


class Plan:
    def __init__(self, manifest: Manifest, searches: dict[Item, SearchPreview], out: Path, repairs: bool) -> None:
        self._manifest = manifest
        self._searches = searches
        self._out = out
        self._repairs = repairs
        self.is_partial = manifest.is_partial
        self.names: dict[Item, str] = {}
        self.copies: dict[Item, Copy] = {}
        self.peak_lists: dict[tuple[Item, int | None], PeakListJob] = {}
        """By the raw file and, if it holds several, the sample."""
        self.results: dict[Item, Result] = {}
        self.readings: dict[Item, SearchReading] = {}
        self.notes: list[str] = []
        self.writes_sdrf = not any(item.type == "experimental_design" for item in manifest.items)
        self._taken = {name.lower() for name in (PX, CHECKSUMS, SUMMARY, *[SDRF] * self.writes_sdrf)}

    @property
    def jobs(self) -> list[Job]:
        return [*self.copies.values(), *self.peak_lists.values(), *self.results.values(), *self.readings.values()]

    def make(self, collector: Collector) -> None:
        manifest = self._manifest
        self._name_inputs()
        renamed = {base_name(item.path): name for item, name in self.names.items() if item.type in ("raw", "peak")}
        renamed = {old: new for old, new in renamed.items() if old != new}
        for item in manifest.items:
            seen = self._searches.get(item)
            type = item.type
            is_standard = seen and seen.format.name in (*_NOT_SEARCH_FILES, "mztab")
            if seen and (seen.is_of_a_tool or not self.is_partial):
                self._plan_result(item, seen, collector)
            if seen and item not in self.results and not self._is_left_out(item, seen):
                name = f".reading {self.names[item]}"
                self.readings[item] = SearchReading(
                    name=name, path=self._path(item), out=self._out, tables=tuple(seen.tables)
                )
            if is_standard and item in self.results:
                continue
            if type not in ("raw", "peak", "fasta", "experimental_design"):
                format = seen.format if seen else _format_of(self._path(item))
                if type in ("result", "search"):
                    type = "other" if format and format.name in _NOT_SEARCH_FILES else "search"
                self.names[item] = self._as_a_supplement(self.names[item], format)
            self.copies[item] = Copy(
                name=self.names[item],
                path=self._path(item),
                out=self._out,
                type=type,
                repairs=self._repairs and item.type in _REPAIRED,
                renamed=renamed if type == "experimental_design" else {},
            )
        for key in ("enzyme", "labels") if self.writes_sdrf else ():
            if not manifest.file.texts("search", key):
                collector.report(
                    MISSING, manifest.file.line_of(key, "search"), f"{key} under [search] is missing.", key
                )

    def _path(self, item: Item) -> Path:
        return self._manifest.folder.absolute() / item.path

    def _is_left_out(self, item: Item, seen: SearchPreview) -> bool:
        """Whether all its runs are, so that a complete submission can have no result of it."""
        has_runs = any(other.type in ("raw", "peak") for other in item.uses)
        return (
            not self.is_partial and not has_runs and bool(seen.runs) and all(map(self._manifest.leaves_out, seen.runs))
        )

    def _as_a_supplement(self, name: str, format: Format | None) -> str:
        """In a complete submission, PRIDE's tool would take it for a result by its name, and stop at it."""
        if self.is_partial or not passes_for_a_result(name, format):
            return name
        plain = name.removesuffix(".gz")
        new = self._free(f"{plain}.txt{name.removeprefix(plain)}")
        self.notes.append(f"{name} is submitted as {new}, because PRIDE's tool would otherwise treat it as a result.")
        return new

    def _name_inputs(self) -> None:
        """Namesakes, such as the psm.tsv of each experiment, get the names of their folders."""
        uses = Counter(base_name(item.path).lower() for item in self._manifest.items)
        for item in self._manifest.items:
            if self._out.resolve() in self._path(item).resolve().parents:
                cause = f"It contains the input {item.path}, and inputs are never changed."
                raise UsageError(self._out, cause, "Choose a new folder.")
            path = PurePosixPath(item.path)
            wanted = path.name + (".zip" if self._path(item).is_dir() else "")
            wanted = submitted_name(wanted) if item.type == "experimental_design" else wanted
            is_shared = uses[base_name(item.path).lower()] > 1 and path.parent.name
            self.names[item] = self._free(f"{path.parent.name}_{wanted}" if is_shared else wanted)
            if self.names[item] not in (path.name, f"{path.name}.zip"):
                self.notes.append(f"{item.path} is submitted as {self.names[item]}.")

    def _free(self, wanted: str) -> str:
        plain = unicodedata.normalize("NFKD", wanted).encode("ascii", "ignore").decode()
        name = base = re.sub(r"^[^A-Za-z0-9]", r"f\g<0>", re.sub(r"[^-_.A-Za-z0-9]+", "_", plain))
        number = 1
        while name.lower() in self._taken:
            name = f"{(number := number + 1)}_{base}"
        self._taken.add(name.lower())
        return name

    def _peak_lists_of(self, item: Item, seen: SearchPreview) -> tuple[dict[Source, str], dict[str, Source]]:
        """With their submitted names; and those that a result knows by another name, by that."""
        runs = {
            other: format
            for other in sorted(item.uses, key=lambda other: other.type != "peak")
            if other.type in ("peak", "raw") and (format := _format_of(self._path(other))) and format.spectra
        }
        # PRIDE takes only mzML as both raw file and peak list.
        given = [
            other
            for other, its_format in runs.items()
            if not its_format.vendor and (other.type == "peak" or its_format.name == "mzml")
        ]
        peak_lists = {Source(self._path(other)): self.names[other] for other in given}
        renamed = {other.run.lower(): Source(self._path(other)) for other in reversed(given) if other.run}
        served = {other.stem for other in given}
        searched = set(map(stem_of, seen.runs))
        for other in (other for other in runs if other.stem not in served):
            samples = self._manifest.samples.get(other, {})
            wanted = {run: source.sample for run, source in samples.items() if stem_of(run) in searched}
            for run, sample in (wanted or {"": None}).items():
                if stem_of(run) not in served:
                    made = self._peak_list(other, sample, run or run_name(self.names[other]))
                    peak_lists[made], renamed[(run or other.run or other.stem).lower()] = made.name, made
        return peak_lists, renamed

    def _peak_list(self, raw_file: Item, sample: int | None, run: str) -> Source:
        if (raw_file, sample) not in self.peak_lists:
            self.peak_lists[raw_file, sample] = PeakListJob(
                name=self._free(f"{run}.mzML"),
                path=self._path(raw_file),
                out=self._out,
                skips_damaged=self._manifest.skips_damaged,
                sample=sample,
            )
        return Source(self._out / self.peak_lists[raw_file, sample].name)

    def _plan_result(self, item: Item, seen: SearchPreview, collector: Collector) -> None:
        manifest = self._manifest
        line = self._manifest.file.line_of(item.path, "file")
        is_converted = seen.has_matches and not self.is_partial and not self._is_left_out(item, seen)
        target = manifest.result_format if is_converted else None
        peak_lists, renamed = self._peak_lists_of(item, seen) if target else ({}, {})
        is_missing = seen.runs and not any(other.type in ("raw", "peak") for other in item.uses)  # reported as that
        if target and not peak_lists and not is_missing:
            message = f"{quote(item.path)} has no run with readable spectra, which a complete submission needs."
            hint = 'Add the searched run to the folder and to its "uses", or write type = "partial".'
            collector.report(WRONG_KINDS, line, message, item.path, hint)
        if target and seen.is_unfiltered and not manifest.fdr:
            message = f"In {quote(item.path)} every match passes, of every rank, and no threshold is stated."
            rule = UNFILTERED_ON_PURPOSE if manifest.may_be_unfiltered else UNFILTERED
            collector.report(rule, manifest.file.line_of("fdr", "search"), message, "unfiltered")
        if not target and not seen.is_of_a_tool:
            return
        name, original = self._names_for(item, seen, target)
        self.results[item] = Result(
            name=name,
            path=self._path(item),
            out=self._out,
            target=target,
            quantities=self._free(name.rpartition(".")[0] + quantity_table.SUFFIX) if target == "mzidentml" else name,
            original=original,
            tables=tuple(seen.tables),
            settings_files=tuple(file.path for file in seen.settings_files),
            peak_lists=peak_lists,
            renamed=renamed,
            raw_files={
                run.lower(): self.names[raw_file]
                for raw_file in reversed(manifest.items)
                if raw_file.type == "raw"
                for run in (raw_file.run or raw_file.stem, *manifest.samples.get(raw_file, ()))
            },
            databases=tuple(Source(self._path(other)) for other in item.uses if other.type == "fasta"),
            decoy_pattern=manifest.decoy_pattern,
            fdr=None if _is_filtered_to(manifest.fdr, seen) else manifest.fdr,
            is_unfiltered=seen.is_unfiltered,
            unstated=(manifest.fixed, manifest.variable) if seen.lacks_settings else ([], []),
            measures=tuple(manifest.file.texts("search", "quantity")) if seen.is_of_a_tool else (),
            skips_damaged=manifest.skips_damaged,
            repairs=self._repairs,
            runs=tuple(Source(self._path(other)) for other in item.uses if other.type in ("raw", "peak")),
        )

    def _names_for(self, item: Item, seen: SearchPreview, target: str | None) -> tuple[str, tuple[str, str] | None]:
        """Of the result, and of an input that is in a standard itself."""
        suffix = _SUFFIXES[target or "mztab"] if target or self.is_partial else quantity_table.SUFFIX
        own_name = self.names[item]
        plain = own_name.removesuffix(".gz")
        type = "quant" if seen.format.name == "mztab" else "other"
        is_standard = seen.format.name in (*_NOT_SEARCH_FILES, "mztab")
        if is_standard and plain.lower().endswith(suffix.lower()):
            ending = f"{suffix}.txt{own_name.removeprefix(plain)}"
            return own_name, (self._free(f"{plain[: -len(suffix)]}.original{ending}"), type)
        # The engine's part of the name stays, so that two searches of one run get two names.
        stem = plain.removesuffix(".xml").removesuffix(".pep") if plain.endswith(".xml") else plain.rpartition(".")[0]
        if seen.is_of_a_tool and len(seen.tables) > 1:
            stem = seen.searches[0].software if seen.searches else stem
        name = (stem or plain) + suffix
        name = self._free(plain + suffix if name.lower() in self._taken else name)
        return name, (self._as_a_supplement(own_name, seen.format), type) if is_standard else None


def _is_filtered_to(rate: float | None, seen: SearchPreview) -> bool:
    limits = (
        param for search in seen.searches for param in search.threshold if param.accession == cv.PSM_FDR_THRESHOLD
    )
    return any((to_float(param.value) or 1) <= (rate or 1) for param in limits)

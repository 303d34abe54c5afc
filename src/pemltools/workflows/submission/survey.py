"""Looks through a folder: what each file is, which belong together, and what they say of the experiment."""

import os
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pemltools.core.errors import PemlError, ReadError
from pemltools.core.notes import Notes
from pemltools.formats.data_sets import parted, result_files_in
from pemltools.formats.fasta import is_fasta
from pemltools.formats.glance import instrument_models
from pemltools.formats.px import CHECKSUMS, PX
from pemltools.formats.registry import Format, detect, sources_in
from pemltools.formats.registry import formats as known_formats
from pemltools.formats.tables.reading import packing_of
from pemltools.formats.tools.mapping import built_in
from pemltools.formats.vendors.recognising import is_raw_data, is_vendor_folder
from pemltools.io.source import Source
from pemltools.model.identifications import Search, base_name, run_name
from pemltools.model.results import Results
from pemltools.workflows.load.loading import load
from pemltools.workflows.load.options import ResultOptions
from pemltools.workflows.load.sequences import add_sequences
from pemltools.workflows.submission.described import describe
from pemltools.workflows.submission.manifest import MANIFEST, Item
from pemltools.workflows.submission.terms import species_in, table

STATE = ".pemltools-build.json"
_WHOLE_RUNS = ("mzml", "mzxml", "mzdata")


@dataclass
class Survey:
    items: list[Item] = field(default_factory=list)
    searches: list[Search] = field(default_factory=list)
    instruments: dict[str, None] = field(default_factory=dict)
    species: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)
    described: dict[str, list[str]] = field(default_factory=dict)
    """By key of the manifest, what a PEML document says."""


def survey(folder: Path, peml: Path | None = None) -> Survey:
    found, formats = Survey(), dict[Item, str]()
    for path in _paths(folder):
        kind, format = _classify(path)
        found.items.append(Item(path.relative_to(folder).as_posix(), kind))
        formats[found.items[-1]] = format
    with_raw = {run_of(item) for item in found.items if item.type == "raw"}
    for item in sorted(found.items, key=lambda item: formats[item] != "mzml"):
        # Without the instrument's own file, a whole run in an open format stands for it.
        if formats[item] in _WHOLE_RUNS and run_of(item) not in with_raw:
            item.type = "raw"
            with_raw.add(run_of(item))
    for item in found.items:
        if item.type in ("raw", "peak") and formats[item]:
            found.instruments |= {model.name: None for model in instrument_models(Source(folder / item.path))}
        elif item.type in ("result", "search"):
            _relate(folder, item, found, formats)
    documents = [folder / item.path for item in found.items if formats[item] == "peml"]
    if documents := [peml] if peml else documents:
        if len(documents) > 1:
            found.problems.append(f"The samples are those of {documents[0].name}; --peml names another.")
        found.described = describe(documents[0], [item for item in found.items if item.type == "raw"], found.problems)
    return found


def _paths(folder: Path) -> list[Path]:
    paths = []
    for parent, folders, names in os.walk(folder):
        if STATE in names:  # an earlier build
            folders.clear()
            continue
        units = [name for name in folders if is_vendor_folder(Path(parent, name))]
        folders[:] = [name for name in folders if name not in units and not name.startswith((".", "__MACOSX"))]
        ignored = (MANIFEST, PX, CHECKSUMS, "Thumbs.db", "desktop.ini")
        paths += [
            Path(parent, name) for name in (*units, *names) if not name.startswith((".", "~$")) and name not in ignored
        ]
    return sorted(paths)


def run_of(item: Item) -> str:
    return run_name(re.sub(r"(?i)\.scan$", "", base_name(item.path))).lower()


def _classify(path: Path) -> tuple[str, str]:
    """The type, and the format if we read it."""
    name = path.name.lower().removesuffix(".gz")
    if name.endswith("sdrf.tsv"):
        return "experimental_design", ""
    with suppress(PemlError):
        for source in sources_in([path])[:50]:
            with suppress(ReadError):
                format = detect(source).format
                if format.name == "sdrf" and not source.member:
                    return "experimental_design", ""
                if format.experiment:
                    return "other", format.name
                if format.results and _stands_for_a_search(source, format):
                    return "result" if format.name in ("mzidentml", "mztab") else "search", format.name
                if format.vendor:
                    return "raw", format.name
                if format.spectra and not source.member and format.name != "pmf":
                    return "peak", format.name
        if is_fasta(Source(path)):
            return "fasta", ""
    return "raw" if is_raw_data(name) else "other", ""


def _stands_for_a_search(source: Source, format: Format) -> bool:
    """A tool's further tables are read with its table of matches, and a workbook of PSMs is a supplement."""
    if not (mapping := built_in().get(format.name)):
        return True
    if format.name == "pin" or (format.is_fallback and packing_of(source.head())):
        return False
    return mapping.has_matches and parted([source], Notes())[0].tables[0] == source


def _relate(folder: Path, item: Item, found: Survey, formats: dict[Item, str]) -> None:
    try:
        results = load(result_files_in([folder / item.path]), ResultOptions(skip_damaged=True), Notes())
    except PemlError as error:
        found.problems.append(f"{item.path}: {error.cause}")
        return
    spectra = [other for other in found.items if other.type in ("raw", "peak")]
    for run in results.runs:
        same = [other for other in spectra if run_of(other) == run.stem.lower()]
        same = same or [other for other in spectra if run_of(other) == run_of(item)]
        same = same or (spectra if len({run_of(other) for other in spectra}) == 1 else [])
        readable = [other for other in same if formats[other] and not known_formats()[formats[other]].vendor]
        readable.sort(
            key=lambda other: (
                base_name(other.path).lower().removesuffix(".gz") != run.name.lower(),
                formats[other] != "mzml",
            )
        )
        item.uses += [
            other for other in (*readable[:1], *(o for o in same if o.type == "raw")) if other not in item.uses
        ]
        if not same:
            found.problems.append(f"{item.path}: No file here is of its run {run.name}.")
    item.uses = list(dict.fromkeys(item.uses))
    databases = [other for other in found.items if other.type == "fasta"]
    names = {run_name(base_name(search.database.location)).lower() for search in results.searches}
    item.uses += [other for other in databases if run_of(other) in names][:1] or (
        databases if len(databases) == 1 else []
    )
    _note_species(results, [Source(folder / other.path) for other in item.uses if other.type == "fasta"], found)
    found.searches += results.searches


def _note_species(results: Results, databases: list[Source], found: Survey) -> None:
    """Of the best tenth of the matches, since a database holds contaminants and a search has false matches."""
    with suppress(ReadError):
        if databases:
            add_sequences(results, databases, (), Notes())
    is_target = np.array([bool(own.evidence) and not own.is_decoy for own in results.places])[results.column("places")]
    counts = is_target & results.column("rank <= 1")
    for search, span in results.spans().items():
        key, ids = (
            results.scores.main(results.score_keys([search])) or "",
            span.start + np.flatnonzero(counts[span.start : span.stop]),
        )
        ids = ids[np.argsort(-results.scores.order(key) * np.nan_to_num(results.values_of(key)[ids]), kind="stable")]
        best = (results.places[at].evidence[0].protein for at in results.column("places")[ids[: len(ids) // 10 + 1]])
        for protein, count in Counter(best).items():
            if term := species_in(protein.description):
                is_listed = term in table("species").values()
                found.species[term.name if is_listed else f"{term.accession} {term.name}"] += count

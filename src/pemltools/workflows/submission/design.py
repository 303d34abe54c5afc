"""Which sample was measured in each run and channel: from a tool's settings, the manifest, or a plain table."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pemltools.core.errors import PemlError
from pemltools.core.limits import MIB
from pemltools.core.notes import Notes
from pemltools.core.wording import closest, quote
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.formats.experiment.design_table import COLUMNS, design_rows
from pemltools.formats.experiment.sdrf.columns import UNLABELLED
from pemltools.formats.tabular.cells import plain_name
from pemltools.formats.tabular.reader import Row
from pemltools.io.source import Source
from pemltools.model.results.identifications import base_name, run_name
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.sdrf.labels import label_faults, reagent_of
from pemltools.workflows.submission.manifest import Item, Manifest

_AS_SDRF_CALLS = {"species": "organism", "tissue": "organism part", "gender": "sex"}
_OF_SDRF = re.compile(r"(characteristics|comment|factor value) ?\[(.+)\]")
_NUMBERED = re.compile(r"(?i)(.*?[^\d_ .-])[_ .-]*(?:rep|r)?[_ .-]*(\d+)")
_LARGEST_TABLE = 5 * MIB


@dataclass
class Assay:
    """One sample in one run."""

    item: Item
    label: str
    sample: str
    condition: str = ""
    replicate: str = ""
    fraction: str = ""
    repeat: str = ""
    more: dict[str, str] = field(default_factory=dict)
    """By column of SDRF."""


def labels_in(stated: SearchSettings) -> list[str]:
    """As SDRF spells them. None if the settings do not tell."""
    reagent = next(filter(None, (reagent_of(tag.name) for tag in stated.tags)), "").upper()
    if reagent and stated.reporters:
        return [reagent + name for name in stated.reporters]
    is_silac = any(re.match("Arg|Lys|Leu", label.name) for state in stated.labels for label in state)
    weights = {2: ("light", "heavy"), 3: ("light", "medium", "heavy")}.get(len(stated.labels), ())
    return [f"SILAC {weight}" for weight in weights] if is_silac else []


def take_design(stated: SearchSettings, raw_files: list[Item]) -> None:
    """Gives the raw files what a tool's settings say of them."""
    by_run = {(item.run or item.stem).lower(): item for item in raw_files if not item.path.lower().endswith(".scan")}
    guessed = _conditions_in(list(dict.fromkeys(run.sample for run in stated.runs if not run.condition)))
    for run in stated.runs:
        if not (item := by_run.get(stem_of(run.location))):
            continue
        condition, replicate = guessed.get(run.sample, (run.condition, run.replicate))
        if run.channel:
            label = (
                f"{'ITRAQ' if run.channel < '122' else 'TMT'}{run.channel}" if run.channel[0] == "1" else run.channel
            )
            item.channels.append({"label": label, "sample": f"{run.sample} {run.channel}", "condition": run.condition})
            continue
        said = {"sample": run.sample, "condition": condition, "replicate": replicate, "fraction": run.fraction}
        item.sample = {key: value for key, value in said.items() if value} | item.sample


def _conditions_in(samples: list[str]) -> dict[str, tuple[str, str]]:
    """MaxQuant has only the names of its experiments. They are mostly a condition and a number, as in ctrl_1."""
    if len(samples) < 2 or not all(samples):
        return {}
    parts = {sample: (match[1], match[2]) for sample in samples if (match := _NUMBERED.fullmatch(sample))}
    if len(parts) < len(samples):
        return {sample: (sample, "") for sample in samples}
    return parts if len({condition for condition, _ in parts.values()}) > 1 else {}


def is_design_of(path: Path, raw_files: list[Item]) -> bool:
    if path.suffix.lower() not in (".tsv", ".csv", ".txt", ".xlsx") or path.stat().st_size > _LARGEST_TABLE:
        return False
    with suppress(PemlError):
        rows = design_rows(Source(path))
        runs = {item.stem for item in raw_files}
        return any(len(row.cells) > 1 and stem_of(row.text("file")) in runs for row in rows)
    return False


def assays_of(manifest: Manifest, notes: Notes) -> list[Assay]:
    """Raises ReadError for a table that does not fit the files."""
    runs = [item for item in manifest.items if item.type == "raw" and not item.path.lower().endswith(".wiff.scan")]
    labels = manifest.file.texts("search", "labels") or [UNLABELLED]
    tabled = {}
    if manifest.file.text("design", "table"):
        tabled = _from_table(manifest, runs, labels)
        notes.warn_of("The table of the design has no row for", (item.path for item in runs if item not in tabled))
    assays = [assay for item in runs for assay in tabled.get(item) or _from_manifest(item, labels)]
    _number(assays)
    return assays


def _spelled(label: str, labels: Sequence[str]) -> str:
    """A table may give the mass of a channel alone."""
    whole = [candidate for candidate in labels if plain_name(candidate).endswith(plain_name(label))]
    fault = next(label_faults(label), None)
    return whole[0] if len(whole) == 1 else (fault and fault.right) or label


def _from_manifest(item: Item, labels: list[str]) -> list[Assay]:
    name = item.sample.get("sample") or run_name(base_name(item.path))
    said = item.sample
    channels = item.channels or [{"label": label} for label in labels]
    return [
        Assay(
            item,
            _spelled(channel["label"], labels),
            channel.get("sample") or (f"{name} {channel['label']}" if len(channels) > 1 else name),
            channel.get("condition") or said.get("condition", ""),
            channel.get("replicate") or said.get("replicate", ""),
            said.get("fraction", ""),
        )
        for channel in channels
    ]


def _from_table(manifest: Manifest, runs: list[Item], labels: list[str]) -> dict[Item, list[Assay]]:
    name = manifest.file.text("design", "table")
    if not (path := manifest.folder / name.replace("\\", "/")).is_file():
        raise manifest.file.error("table", f"{quote(name)} is no file in this folder.", "Correct the path.")
    further = _further_columns(design_rows(Source(path)))
    by_stem = {item.stem: item for item in runs}
    by_item = defaultdict[Item, list[Assay]](list)
    for row in design_rows(Source(path), dict.fromkeys(further, ())):
        if not (item := by_stem.get(stem := stem_of(row.text("file")))):
            guess = closest(stem, list(by_stem)[:500])
            remedy = f"Did you mean {quote(base_name(by_stem[guess].path))}?" if guess else "Delete the row."
            raise row.fault(f"{quote(row.text('file'))} is no raw file of the manifest.", remedy)
        assay = _assay(row, item, labels, further)
        if any(other.label == assay.label for other in by_item[item]):
            raise row.fault(f"{quote(row.text('file'))} has a row already.", "Give each file and label one row.")
        by_item[item].append(assay)
    return by_item


def _further_columns(rows: list[Row]) -> list[str]:
    """The headers that become columns of their own in the SDRF."""
    known = {plain_name(header) for column, others in COLUMNS.items() for header in (column, *others)}
    return [header for header in rows[0].table.names if plain_name(header) not in known | {""}] if rows else []


def _assay(row: Row, item: Item, labels: list[str], further: list[str]) -> Assay:
    if not row.text("label") and len(labels) > 1:
        raise row.fault("The row has no label, but the runs have several.", "Add a column label, and a row for each.")
    label = _spelled(row.text("label") or labels[0], labels)
    said = item.sample
    condition = row.text("condition")
    replicate = row.text("replicate")
    name = said.get("sample") or run_name(base_name(item.path))
    # Rows of the same condition and replicate are of one sample: its fractions, or its repeats.
    name = f"{condition} {replicate}" if condition and replicate else f"{name} {label}" if len(labels) > 1 else name
    more = {_sdrf_column(column): row.text(column) for column in further if row.text(column)}
    fraction = row.text("fraction") or said.get("fraction", "")
    return Assay(
        item, label, row.text("sample") or name, condition, replicate, fraction, row.text("technical replicate"), more
    )


def _sdrf_column(name: str) -> str:
    name = " ".join(name.lower().replace("_", " ").split())
    if match := _OF_SDRF.fullmatch(name):
        return f"{match[1]}[{match[2]}]"
    return f"characteristics[{_AS_SDRF_CALLS.get(name, re.sub(r'[][]', '', name))}]"


def _number(assays: list[Assay]) -> None:
    """SDRF wants whole numbers. What has a name, or nothing, is counted in the order in which it comes."""
    replicates = defaultdict[str, dict[str, int]](dict)
    fractions: dict[str, int] = {}
    repeats = Counter[tuple[str, str, str]]()
    for assay in assays:
        among = replicates[assay.condition]
        counted = among.setdefault(assay.replicate or assay.sample, len(among) + 1)
        is_counted = assay.replicate or assay.condition
        assay.replicate = (
            "pooled"
            if assay.replicate.lower() == "pooled"
            else _digits(assay.replicate) or str(counted if is_counted else 1)
        )
        assay.fraction = _digits(assay.fraction) or str(
            fractions.setdefault(assay.fraction, len(fractions) + 1) if assay.fraction else 1
        )
        repeats[assay.sample, assay.fraction, assay.label] += 1
        assay.repeat = _digits(assay.repeat) or str(repeats[assay.sample, assay.fraction, assay.label])


def _digits(text: str) -> str:
    """Of 3, 3.0, F03 or "rep 3"."""
    match = re.fullmatch(r"(?i)(?:f|fr|frac|fraction|r|rep|replicate)?[ _-]*0*([1-9][0-9]*)(?:\.0)?", text)
    return match[1] if match else ""

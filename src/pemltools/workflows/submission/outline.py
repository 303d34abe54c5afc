"""What the sample sheet of a submission is made of: a tool's settings, the manifest's cells, and a plain table."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pemltools.core.errors import PemlError
from pemltools.core.wording import quote
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.formats.experiment.design_table import design_rows, may_be_a_design
from pemltools.formats.experiment.px import PxTerm
from pemltools.io.source import Source
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.sdrf.labels import reagent_of
from pemltools.workflows.submission.manifest import Item, Manifest
from pemltools.workflows.submission.searches import SearchPreview

_NUMBERED = re.compile(r"(?i)(.*?[^\d_ .-])[_ .-]*(?:rep|r)?[_ .-]*(\d+)")


@dataclass
class Outline:
    files: list[Item]
    labels: list[str]
    terms: Mapping[str, list[PxTerm]]
    """Of the project."""
    factor: str
    table: Source | None
    drafted: Mapping[str, Item] = field(default_factory=dict)
    """By path, the runs as a tool's settings describe them. Such a cell gives way to the table."""

    @property
    def runs(self) -> list[Item]:
        return [item for item in self.files if item.type == "raw" and not item.path.lower().endswith(".wiff.scan")]


def outline_of(manifest: Manifest, searches: Mapping[Item, SearchPreview]) -> Outline:
    name = manifest.file.text("design", "table")
    path = manifest.folder / name.replace("\\", "/")
    if name and not path.is_file():
        raise manifest.file.error("table", f"{quote(name)} is not a file in this folder.", "Correct the path.")
    drafted = [Item(item.path, item.type, run=item.run) for item in manifest.items if item.type == "raw"]
    for seen in searches.values():
        take_design(seen.stated, drafted)
    return Outline(
        manifest.items,
        manifest.file.texts("search", "labels"),
        manifest.terms,
        manifest.file.text("design", "factor"),
        Source(path) if name else None,
        {item.path: item for item in drafted},
    )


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
    if not may_be_a_design(path.name, path.stat().st_size):
        return False
    with suppress(PemlError):
        rows = design_rows(Source(path))
        runs = {item.stem for item in raw_files}
        return any(len(row.cells) > 1 and stem_of(row.text("file")) in runs for row in rows)
    return False

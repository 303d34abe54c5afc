"""submission.toml: the files and the description of a submission. docs/details/manifest.md describes it."""

import os
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from pemltools.core.errors import PemlError, ReadError, UsageError
from pemltools.core.wording import closest, listing, quote
from pemltools.formats.base.toml_file import SettingsFile, as_texts
from pemltools.formats.experiment.px import Px, PxTerm
from pemltools.io.source import Source
from pemltools.loading.samples import runs_in
from pemltools.model.values import to_float
from pemltools.validation.engine.collector import Collector
from pemltools.validation.sdrf.folder import stem_of
from pemltools.validation.submission.files import TYPES
from pemltools.validation.submission.metadata import LABELS, MALFORMED, WRONG_TERM, check_metadata
from pemltools.validation.submission.terms import COLUMN_OF, UnknownName, resolve
from pemltools.workflows.submission.last_build import MANIFEST
from pemltools.workflows.submission.search_values import SEARCH_VALUES, search_fault

VERSION = 2
# By the key in submission.px: the section and key in the manifest.
FIELDS = {
    **{f"submitter_{key}": ("submitter", key) for key in ("name", "email", "affiliation")},
    "submitter_pride_login": ("submitter", "login"),
    **{f"lab_head_{key}": ("lab_head", key) for key in ("name", "email", "affiliation")},
    "project_title": ("project", "title"),
    "project_description": ("project", "description"),
    "sample_processing_protocol": ("project", "sample_protocol"),
    "data_processing_protocol": ("project", "data_protocol"),
    "keywords": ("project", "keywords"),
    "experiment_type": ("project", "experiment_type"),
    "submission_type": ("project", "type"),
    "pubmed_id": ("project", "pubmed"),
    "doi": ("project", "doi"),
    **{key: ("sample", key) for key in ("species", "tissue", "cell_type", "disease", "instrument", "quantification")},
    "modification": ("search", "fixed"),
}
OF_A_FILE = ("species", "tissue", "cell_type", "disease", "instrument")
OF_A_SAMPLE: tuple[str, ...] = ("sample", "condition", "replicate", "fraction")
OF_A_CHANNEL = ("sample", "condition", "replicate", *COLUMN_OF)
_PREFIX_OF_A_REFERENCE = re.compile(
    r"(?i)^(?:(?:pmid|pubmed|doi):? *|(?:https?://)?(?:(?:dx\.)?doi\.org|pubmed\.ncbi\.nlm\.nih\.gov)/)"
)
KEYS = {
    "manifest": ("version",),
    **{
        section: tuple(key for its_section, key in FIELDS.values() if its_section == section)
        for section, _ in FIELDS.values()
    },
    "search": (
        "fixed",
        "variable",
        "enzyme",
        "labels",
        "cross_linker",
        "dissociation",
        "precursor_tolerance",
        "fragment_tolerance",
        "result_format",
        "decoy_pattern",
        "fdr",
        "quantity",
        "skip_damaged",
        "software",
        "left_out",
    ),
    "design": ("table", "factor"),
    "build": ("repair",),
    "file": ("path", "type", "uses", "run", "channels", *OF_A_SAMPLE, *OF_A_FILE),
}
AS_THE_MANIFEST_SAYS = {
    "--decoy-pattern": "decoy_pattern under [search]",
    "--skip-damaged": "skip_damaged = true under [search]",
    "--mass-shifts": "skip_damaged = true under [search]",
    "--spectra": 'its "uses"',
    "--fasta": 'its "uses"',
    " or, if its headers are unusual, add --header-rule": ", or take the database out of them",
    "--quantity": "quantity under [search]",
    "--fixed": "fixed under [search]",
}


@dataclass(eq=False)
class Item:
    """One file, or an instrument's folder."""

    path: str
    """From the manifest's folder."""
    type: str
    uses: list["Item"] = field(default_factory=list)
    sample: dict[str, str] = field(default_factory=dict)
    """Its cells of the sample sheet, as they were typed. A list has a line for each item."""
    terms: dict[str, list[PxTerm]] = field(default_factory=dict)
    """Where they differ from the project's."""
    channels: list[dict[str, str]] = field(default_factory=list)
    run: str = ""
    """What the results call it, if that is not its name."""
    is_main: bool = False
    """Whether it stands for a search. A tool's further tables and its settings do not."""

    @property
    def stem(self) -> str:
        return stem_of(self.path)


def open_manifest(path: Path, error: type[PemlError] = UsageError) -> SettingsFile:
    """Its values, as today's version has them. The file is not changed."""
    file = SettingsFile(path, KEYS, error)
    version = file.text("manifest", "version")
    if version == "1":
        _migrate_version_1(file)
    elif version not in ("", str(VERSION)):
        raise file.error("version", "This manifest is from a later release of pemltools.", "Upgrade pemltools.")
    return file


def _migrate_version_1(file: SettingsFile) -> None:
    """There, every search file stood for a search, and an unfiltered search was submitted as it was."""
    file.set("manifest", "version", VERSION)
    if not file.text("search", "fdr"):
        file.set("search", "fdr", "none")
    for table in file.sections("file"):
        if str(table.get("type", "")).strip().lower() == "search":
            table.setdefault("uses", [])


class Manifest:
    def __init__(self, folder: Path, collector: Collector) -> None:
        """What PRIDE would refuse goes to `collector`, with the lines of the manifest."""
        self.folder, self._collector = folder, collector
        if not (folder / MANIFEST).is_file():
            raise UsageError(folder, f"There is no {MANIFEST} here.", f"Write it with: pemltools submit init {folder}")
        file = self.file = open_manifest(folder / MANIFEST, ReadError)
        self.px = Px()
        self.terms: dict[str, list[PxTerm]] = {}
        for key, (section, name) in FIELDS.items():
            texts = file.texts(section, name)
            line = file.line_of(name, section)
            if key == "modification":
                texts = texts + file.texts("search", "variable")
                texts = [text for text in texts if not _is_none(text)] or texts[:1]
            if key in LABELS:
                self.terms[key] = self._resolved(key, texts)
                # A name that does not resolve is reported as that, not as missing too.
                texts = [str(term) for term in self.terms[key] if term.accession] or (
                    [f"[{LABELS[key][0]}, 0, unknown, ]"] if texts else []
                )
            elif key in ("pubmed_id", "doi"):
                texts = [_PREFIX_OF_A_REFERENCE.sub("", text).rstrip("/") for text in texts]
            else:
                texts = [" ".join(", ".join(texts).split())]
            self.px.metadata[key] = [(text, line) for text in texts or [""]]
        check_metadata(
            self.px, collector, {key: f"{name} under [{section}]" for key, (section, name) in FIELDS.items()}
        )
        self.is_partial = self.px.value("submission_type").lower() == "partial"
        self.result_format = file.text("search", "result_format").lower() or "mzidentml"
        if self.result_format not in ("mzidentml", "mztab"):
            raise file.error(
                "result_format", f"{quote(self.result_format)} is not a result format.", 'Write "mzIdentML" or "mzTab".'
            )
        self.decoy_pattern = file.text("search", "decoy_pattern") or None
        self.skips_damaged = file.text("search", "skip_damaged").lower() in ("true", "yes")
        self.repairs = file.text("build", "repair").lower() in ("true", "yes")
        self._left_out = set(map(stem_of, file.texts("search", "left_out")))
        self.may_be_unfiltered = _is_none(file.text("search", "fdr"))
        self.fdr = self._fdr()
        self.fixed = [text for text in file.texts("search", "fixed") if not _is_none(text)]
        self.variable = [
            text for text in file.texts("search", "variable") if not _is_none(text) and text not in self.fixed
        ]
        for key in SEARCH_VALUES:
            for cause, remedy in filter(None, (search_fault(key, text) for text in file.texts("search", key))):
                collector.report(MALFORMED, file.line_of(key, "search"), cause, cause, remedy)
        self.items = self._items()
        self.paths = {folder / item.path for item in self.items}

    @cached_property
    def samples(self) -> dict[Item, dict[str, Source]]:
        """Of each raw file that holds several: their runs, by their names."""
        runs = ((item, runs_in(Source(self.folder / item.path))) for item in self.items if item.type == "raw")
        return {item: samples for item, samples in runs if samples}

    def leaves_out(self, run: str) -> bool:
        """Whether the user has said of this run of the results that it is not submitted."""
        return stem_of(run) in self._left_out

    def _fdr(self) -> float | None:
        if not (text := self.file.text("search", "fdr")) or self.may_be_unfiltered:
            return None
        rate = (to_float(text.removesuffix("%").strip().replace(",", ".")) or 0) / (100 if text.endswith("%") else 1)
        if not 0 < rate < 1:
            raise self.file.error("fdr", f"{quote(text)} is not a false discovery rate.", 'Write 0.01, "1%" or "none".')
        return rate

    def _resolved(self, key: str, texts: list[str]) -> list[PxTerm]:
        terms = []
        for text in texts:
            try:
                terms.append(resolve(key, text))
            except UnknownName as unknown:
                self._collector.report(WRONG_TERM, self.file.line_of(text), unknown.args[0], text, unknown.args[1])
        return list(dict.fromkeys(terms))

    def _items(self) -> list[Item]:
        items: dict[str, Item] = {}
        tables = self.file.sections("file")
        for table in tables:
            typed = str(table.get("path", ""))
            kind = str(table.get("type", "")).strip().lower()
            path = _normal(typed)
            if (
                not path
                or ".." in PurePosixPath(path).parts
                or PureWindowsPath(typed).anchor
                or not os.path.exists(self.folder / path)  # noqa: PTH110 (never raises)
            ):
                raise self.file.error(
                    typed or "[[file]]",
                    f"{quote(typed)} is not a file in this folder.",
                    "Correct the path, or delete its [[file]].",
                )
            if kind not in TYPES or path in items:
                cause = (
                    f"{quote(typed)} is listed twice."
                    if path in items
                    else f"{quote(typed)} has the type {quote(kind)}."
                )
                raise self.file.error(typed, cause, f"List it once, as {listing(TYPES)}.")
            sample = {key: "\n".join(as_texts(table[key])) for key in (*OF_A_SAMPLE, *COLUMN_OF) if key in table}
            terms = {key: self._resolved(key, as_texts(table[key])) for key in OF_A_FILE if key in table}
            is_main = kind == "result" or (kind == "search" and "uses" in table)
            run = str(table.get("run", "")).strip()
            items[path] = Item(path, kind, [], sample, terms, self._channels(table, typed), run, is_main)
        for item, table in zip(items.values(), tables, strict=True):
            for name in as_texts(table.get("uses")):
                if _normal(name) not in items:
                    remedy = (
                        f"Did you mean {guess}?"
                        if (guess := closest(name, items))
                        else "Give it a [[file]] of its own."
                    )
                    raise self.file.error(name, f"{quote(item.path)} uses {quote(name)}, which is not listed.", remedy)
                item.uses.append(items[_normal(name)])
        return list(items.values())

    def _channels(self, table: dict[str, Any], path: str) -> list[dict[str, str]]:
        channels = table.get("channels", [])
        if not isinstance(channels, list) or not all(
            isinstance(channel, dict) and {"label"} <= set(map(str.lower, channel)) <= {"label", *OF_A_CHANNEL}
            for channel in channels
        ):
            remedy = 'Write channels = [{ label = "TMT126", sample = "a", condition = "control", replicate = 1 }, ...].'
            raise self.file.error(path, f"The channels of {quote(path)} cannot be read.", remedy)
        return [{key.lower(): "\n".join(as_texts(value)) for key, value in channel.items()} for channel in channels]

    def terms_of(self, key: str, *items: Item) -> list[PxTerm]:
        return (
            list(dict.fromkeys(term for item in items for term in item.terms.get(key) or self.terms[key]))
            or self.terms[key]
        )


def _is_none(text: str) -> bool:
    return text.lower() in ("none", "no", "false", "off")


def _normal(path: str) -> str:
    return PurePosixPath(path.strip().replace("\\", "/")).as_posix() if path.strip() else ""

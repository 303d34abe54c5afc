"""Builds a submission folder from a manifest. submission.px is removed first and written last."""

import json
import os
import re
import shutil
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pemltools.core.batch import Progress
from pemltools.core.errors import PemlError, UsageError
from pemltools.core.notes import Notes
from pemltools.core.version import __version__
from pemltools.core.wording import plural, quote
from pemltools.formats import px as px_format
from pemltools.formats.experiment.sdrf.table import write_rows
from pemltools.formats.px import CHECKSUMS, PX, SAMPLE_COLUMNS, Entry, Px
from pemltools.formats.registry import detect
from pemltools.formats.vendors.files import pack, parts_of
from pemltools.io.output import atomic_output
from pemltools.io.source import Source
from pemltools.validation.collector import Collector
from pemltools.validation.findings import Finding, Layer, Level, Report, Use
from pemltools.validation.submission.files import SUMMARY, WRONG_KINDS, check_kinds
from pemltools.validation.submission.metadata import MISSING
from pemltools.workflows.load.options import ResultOptions
from pemltools.workflows.repair.api import repair_source
from pemltools.workflows.submission import results
from pemltools.workflows.submission.checking import Submission, check_whole, examine, whole_report
from pemltools.workflows.submission.manifest import MANIFEST, Item, Manifest
from pemltools.workflows.submission.samples import rename_files, sample_rows
from pemltools.workflows.submission.summary import summary_page
from pemltools.workflows.submission.survey import STATE

SDRF = "sdrf.tsv"
_CHECKS = 2
"""Raised when the checks change, so that a build does not trust the findings of an earlier one."""
_SUFFIXES = {"mzidentml": ".mzid", "mztab": ".mzTab"}


def build(
    folder: Path, out: Path, repair: bool, force: bool, jobs: int | None, progress: Callable[[list[int]], Progress]
) -> Submission:
    _check_output(folder, out, force)
    (out / PX).unlink(missing_ok=True)
    collector = Collector(frozenset(), fold=True)
    manifest = Manifest(folder, collector)
    builder = _Builder(manifest, out.absolute(), repair)
    builder.plan(collector)
    if not (early := whole_report(folder / MANIFEST, collector)).valid:
        return Submission(folder=str(out), reports=(early,))
    out.mkdir(parents=True, exist_ok=True)
    return builder.run(jobs, progress)


def _check_output(folder: Path, out: Path, force: bool) -> None:
    if not folder.is_dir():
        raise UsageError(folder, "There is no such folder.", "Check the spelling of the path.")
    if out.resolve() in (folder.resolve(), *folder.resolve().parents) or out.is_file():
        raise UsageError(out, "This is, or holds, the input, and inputs are never changed.", "Choose a new folder.")
    if out.is_dir() and any(out.iterdir()) and not (out / STATE).exists() and not force:
        raise UsageError(out, "The folder has files, and is not an earlier build.", "Choose another, or add --force.")


def _stamp(path: Path) -> list[object]:
    files = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
    return [[file.name, (stat := file.stat()).st_size, stat.st_mtime_ns] for file in files if file.exists()]


class _Builder:
    def __init__(self, manifest: Manifest, out: Path, repair: bool) -> None:
        self._manifest, self._out, self._repair = manifest, out, repair
        self._names: dict[Item, str] = {}
        self._origins: dict[Item, Item] = {}
        """For each result that is to be made, the file that it is made of."""
        self._px = Px(manifest.px.metadata)
        self._notes: list[str] = []
        self._state: dict[str, dict[str, Any]] = {}
        """By name: what each file was made of, what it was then like, and its notes, checksum and findings."""
        with suppress(OSError, ValueError, AttributeError):
            self._state = {name: dict(entry) for name, entry in json.loads((out / STATE).read_bytes()).items()}

    def _path(self, item: Item) -> Path:
        return self._manifest.folder / item.path

    def plan(self, collector: Collector) -> None:
        """Settle each file's name, and report what shows without reading any."""
        manifest = self._manifest
        for item in manifest.items:
            if self._out.resolve() in self._path(item).resolve().parents:
                raise UsageError(
                    self._out, f"It holds the input {item.path}, and inputs are never changed.", "Choose a new folder."
                )
            if item.type in ("result", "search") and not manifest.is_partial:
                self._plan_result(item, collector)
            else:
                item.type = "search" if item.type == "result" else item.type
                self._name(item, Path(item.path).name + (".zip" if self._path(item).is_dir() else ""))
        if not any(item.type == "experimental_design" for item in manifest.items):
            self._names[Item(SDRF, "experimental_design")] = SDRF
            for key in ("enzyme", "labels"):
                if not manifest.file.texts("search", key):
                    collector.report(
                        MISSING, manifest.file.line_of(key, "search"), f"{key} under [search] is missing.", key
                    )
        self._names[Item(CHECKSUMS, "other")] = CHECKSUMS
        ids = {item: str(number) for number, item in enumerate(self._names, 1)}
        for item, name in self._names.items():
            line = manifest.file.line_of(self._origins.get(item, item).path, "file")
            self._px.files.append(
                Entry(
                    ids[item],
                    item.type,
                    str(self._out / name),
                    [ids[other] for other in item.uses if other in ids],
                    line,
                )
            )
            if item.type == "result":
                raw = [other for other in item.uses if other.type == "raw"]
                row = {key: ",".join(map(str, manifest.terms_of(key, *raw))) for key in SAMPLE_COLUMNS}
                factor = ", ".join(dict.fromkeys(other.sample.get("sample") or Path(other.path).name for other in raw))
                self._px.samples[ids[item]] = {**row, "experimental_factor": factor}, None
        check_kinds(self._px, collector)

    def _plan_result(self, item: Item, collector: Collector) -> None:
        suffix = _SUFFIXES[self._manifest.result_format]
        if not self._peak_lists(item):
            message = f"{quote(item.path)} uses no peak list that can be read, which a complete submission needs."
            hint = 'Add the searched peak list to the folder and to its "uses", or write type = "partial".'
            collector.report(WRONG_KINDS, self._manifest.file.line_of(item.path, "file"), message, item.path, hint)
        made = Item(item.path, "result", item.uses + ([item] if item.type == "search" else []))
        self._origins[made] = item
        if item.type == "search":
            self._name(item, Path(item.path).name)
        is_same = item.type == "result" and item.path.lower().removesuffix(".gz").endswith(suffix.lower())
        name = Path(item.path).name if is_same else results.result_name(item.path, suffix)
        if not is_same and name in self._names.values():
            name = Path(item.path).name.removesuffix(".gz") + suffix
        self._name(made, name)

    def _name(self, item: Item, wanted: str) -> None:
        plain = unicodedata.normalize("NFKD", wanted).encode("ascii", "ignore").decode()
        name = base = re.sub(r"^[^A-Za-z0-9]", r"f\g<0>", re.sub(r"[^-_.A-Za-z0-9]+", "_", plain))
        taken, number = {other.lower() for other in (*self._names.values(), PX, CHECKSUMS, SUMMARY)}, 1
        while name.lower() in taken or (name == SDRF and item.type != "experimental_design"):
            name = f"{(number := number + 1)}_{base}"
        self._names[item] = name
        if name != wanted:
            self._notes.append(f"{item.path} is submitted as {name}.")

    def _peak_lists(self, item: Item) -> list[Item]:
        def is_readable(other: Item) -> bool:
            try:
                format = detect(Source(self._path(other))).format
            except PemlError:
                return False
            return format.spectra is not None and not format.vendor

        readable = [other for other in item.uses if other.type in ("peak", "raw") and is_readable(other)]
        return sorted(readable, key=lambda other: other.type != "peak")

    def run(self, jobs: int | None, progress: Callable[[list[int]], Progress]) -> Submission:
        out = self._out
        for name in (CHECKSUMS, SUMMARY, *(name for name in self._state if name not in self._names.values())):
            (out / Path(name).name).unlink(missing_ok=True)
        for draft in out.glob(".*.part"):
            shutil.rmtree(draft) if draft.is_dir() else draft.unlink()
        self._state = {name: entry for name, entry in self._state.items() if name in self._names.values()}
        self._save_state()
        for item, name in self._names.items():
            if item in self._origins or item in self._manifest.items:
                self._make(item, name)
            elif name == SDRF:
                with atomic_output(out / name, force=True) as file:
                    write_rows(
                        sample_rows(self._manifest, {i: n for i, n in self._names.items() if i.type == "raw"}), file
                    )
                self._state[name] = {}
        present = {name: out / name for name in self._state}
        changed = {name: path for name, path in present.items() if "sha1" not in self._state[name]}
        sheets = [name for item, name in self._names.items() if item.type == "experimental_design"]
        kept = len(present) - len(changed)
        changed |= {name: present[name] for name in sheets}  # a sheet is compared with the files beside it
        digests, reports = examine(self._px, changed, jobs, progress)
        for name, digest in digests.items():
            self._state[name] |= {"sha1": digest, "report": asdict(reports[name]) if name in reports else None}
        self._save_state()
        if kept:
            self._notes.append(f"{plural(kept, 'file')} had not changed since the last build.")
        return self._finish(present)

    def _finish(self, present: dict[str, Path]) -> Submission:
        out, digests = self._out, {path: self._state[name]["sha1"] for name, path in present.items()}
        self._write(CHECKSUMS, px_format.checksums_text(digests).encode())
        whole = whole_report(
            self._manifest.folder / MANIFEST, check_whole(self._px, present | {CHECKSUMS: out / CHECKSUMS})
        )
        reports = [_report(entry["report"], out / name) for name, entry in self._state.items() if entry["report"]]
        notes = self._notes + [
            f"{name}: {note}" for name, entry in self._state.items() for note in entry.get("notes", ())
        ]
        submission = Submission(folder=str(out), reports=(whole, *reports), notes=tuple(notes))
        self._write(SUMMARY, summary_page(self._manifest, self._px, digests, submission))
        if submission.ready:
            self._write(PX, px_format.px_text(self._px).encode())
        else:
            (out / CHECKSUMS).unlink()
        return submission

    def _write(self, name: str, content: bytes) -> None:
        with atomic_output(self._out / name, force=True) as file:
            file.write(content)

    def _save_state(self) -> None:
        self._write(STATE, json.dumps(self._state).encode())

    def _make(self, item: Item, name: str) -> None:
        origin, output = self._origins.get(item, item), self._out / name
        used = [other for other in origin.uses if item in self._origins]
        recipe = [
            __version__,
            _CHECKS,
            self._repair,
            item.type,
            self._manifest.decoy_pattern if used else None,
            [[self._names[i], _stamp(self._path(i))] for i in used],
            _stamp(self._path(origin)),
            self._renamed() if item.type == "experimental_design" else None,
        ]
        entry = self._state.get(name, {})
        if entry.get("recipe") == recipe and entry.get("stamp") == _stamp(output) and output.exists():
            return
        notes, source = Notes(), Source(self._path(origin))
        self._state.pop(name, None)
        output.unlink(missing_ok=True)
        if item in self._origins:
            self._make_result(origin, output, notes)
        elif source.path.is_dir():  # PRIDE takes an instrument's folder as one archive
            with atomic_output(output, force=True) as file:
                pack(parts_of(source) or {}, file)
        elif item.type == "experimental_design" and rename_files(source, self._renamed(), output):
            notes.add("Its data files are named as they are submitted.")
        else:
            _link(source.path, output)
        if self._repair and item.type in ("raw", "peak", "result", "experimental_design") and _can_be_repaired(output):
            done = repair_source(Source(output), output, True, lambda draft, report: None)
            notes.add(f"Repair made {plural(len(done.changes), 'change')}.", bool(done.changes))
        sentences = [note.replace("--decoy-pattern", "decoy_pattern under [search]") for note in notes.sentences()]
        self._state[name] = {"recipe": recipe, "stamp": _stamp(output), "notes": sentences}
        self._save_state()

    def _renamed(self) -> dict[str, str]:
        names = {Path(item.path).name: name for item, name in self._names.items() if item.type in ("raw", "peak")}
        return {old: new for old, new in names.items() if old != new}

    def _make_result(self, origin: Item, output: Path, notes: Notes) -> None:
        source, target = Source(self._path(origin)), self._manifest.result_format
        peak_lists = {Source(self._path(other)): self._names[other] for other in self._peak_lists(origin)}
        is_target = (
            origin.type == "result"
            and detect(source).format.name == target
            and detect(source).version >= "1.0" + (".9" if target != "mztab" else "")
        )
        names = results.new_locations(source, target, peak_lists) if is_target else None
        if names is not None and results.is_fit_as_it_is(source, target, names):
            _link(source.path, output)
        elif names is not None and results.can_be_respelled(source):
            results.respell(source, names, output)
            notes.add("Its peak lists are named as they are submitted.")
        else:
            databases = tuple(Source(self._path(other)) for other in origin.uses if other.type == "fasta")
            options = ResultOptions(tuple(peak_lists), databases, self._manifest.decoy_pattern)
            results.convert(source.path, peak_lists, options, target, output, notes)


def _can_be_repaired(path: Path) -> bool:
    try:
        format = detect(Source(path)).format
        return format.xml is not None or format.name in ("mgf", "mzxml", "mztab", "sdrf")
    except PemlError:
        return False


def _link(source: Path, output: Path) -> None:
    try:
        os.link(source.resolve(), output)
    except OSError:  # another disk, or a file system without hard links
        draft = output.with_name(f".{output.name}.part")
        shutil.copyfile(source, draft)
        draft.replace(output)


def _report(stored: dict[str, Any], path: Path) -> Report:
    findings = (
        Finding(
            **{
                **found,
                "level": Level(found["level"]),
                "layer": Layer(found["layer"]),
                "other_lines": tuple(found["other_lines"]),
                "harmless_to": tuple(map(Use, found["harmless_to"])),
            }
        )
        for found in stored["findings"]
    )
    return Report(**{**stored, "path": str(path), "findings": tuple(findings)})

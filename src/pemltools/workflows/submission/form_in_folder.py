"""Keeps a form in the folder that it describes: in the manifest and, for what that has no place for, beside it."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from threading import RLock
from typing import Any

from pemltools.core.errors import ReadError
from pemltools.core.version import __version__
from pemltools.io.output import atomic_output, updating
from pemltools.workflows.submission import form
from pemltools.workflows.submission.form import Fields
from pemltools.workflows.submission.form_actions import draft_fields
from pemltools.workflows.submission.form_toml import manifest_of
from pemltools.workflows.submission.last_build import MANIFEST, digest_of, folder_stamp
from pemltools.workflows.submission.manifest import open_manifest

BESIDE_THE_MANIFEST, VERSION = ".submission-form.json", 1


@dataclass
class _Beside:
    draft: Fields
    """What the files last filled in."""
    aside: Fields = field(default_factory=dict)
    """The cells and ties of the files and channels that the manifest does not have now."""
    build: dict[str, Any] | None = None
    version: int = VERSION


class FormInFolder:
    """The manifest counts wherever it says anything, so it can be edited by hand too."""

    def __init__(self, folder: Path, out: Path) -> None:
        self._folder, self._out = folder, out
        self._manifest = folder / MANIFEST
        self._path = folder / BESIDE_THE_MANIFEST
        self._lock = RLock()
        self._first_draft = self._stored_draft() or self._draft()
        self.fields()  # a manifest that cannot be read is said at once
        if self._manifest.exists() and not self._path.exists():  # so that a file that comes later is known as new
            self._store(_Beside(self._first_draft))

    def files_stamp(self) -> str:
        return digest_of(__version__, folder_stamp(self._folder, self._out))

    def _draft(self) -> Fields:
        stamp = self.files_stamp()
        return draft_fields(self._folder) | {form.FILES: stamp}

    def _stored(self) -> _Beside | None:
        if not (self._manifest.exists() and self._path.exists()):
            return None
        try:
            stored = json.loads(self._path.read_bytes())
            if stored["version"] > VERSION:
                raise ReadError(self._path, "It is from a later release of pemltools.", "Upgrade pemltools.")
            return _Beside(**stored)
        except (OSError, ValueError, TypeError, KeyError):
            remedy = "Restore it, or delete it. Deleting it loses the cells of runs and channels that are left out."
            raise ReadError(self._path, "The form cannot read its saved state from this file.", remedy) from None

    def _stored_draft(self) -> Fields | None:
        return stored.draft if (stored := self._stored()) else None

    def _beside(self) -> _Beside:
        return self._stored() or _Beside(self._first_draft)

    def _store(self, beside: _Beside) -> None:
        with atomic_output(self._path, force=True) as file:
            file.write(json.dumps(asdict(beside)).encode())

    def fields(self) -> Fields:
        with self._lock:
            beside = self._beside()
            if not self._manifest.exists():
                return dict(beside.draft)
            typed = form.fields_of(open_manifest(self._manifest))
        listed = form.by_file(typed)
        # What the manifest does not list is offered, as left out.
        offered = {
            key: "" if key.startswith("file|type|") else text
            for key, text in beside.draft.items()
            if form.is_of_the_draft(key) or ((path := form.path_in(key)) and path not in listed)
        }
        aside = {
            key: text
            for key, text in beside.aside.items()
            if "@" in key.split("|")[1] or form.path_in(key) not in listed
        }
        fields = offered | aside | typed
        for key in (key for key in typed if key.startswith("file|uses|")):
            tied = form.items_of(beside.aside.get(key, beside.draft.get(key, "")))
            fields[key] = "\n".join([*form.items_of(typed[key]), *(path for path in tied if path not in listed)])
        return fields

    @contextmanager
    def changing(self, draft: Fields | None = None) -> Iterator[Fields]:
        """`draft` takes the place of the earlier one."""
        with self._lock:
            if not self._manifest.exists():
                self._store(_Beside(self._first_draft))
                self._write(manifest_of(self._first_draft), force=False)
            with updating(self._manifest):
                yield (fields := self.fields())
                self._save(fields, draft)

    def _save(self, fields: Fields, draft: Fields | None) -> None:
        before = self._beside()
        after = _Beside(draft or before.draft, _without_a_place(fields, draft or before.draft), before.build)
        manifest = open_manifest(self._manifest)
        text = manifest_of(fields, manifest)
        # A cell that moves from one file to the other is in both for a moment, and never in neither.
        if (both := before.aside | after.aside) != before.aside:
            self._store(_Beside(before.draft, both, before.build))
        if text.strip() != manifest.content.strip():
            self._write(text, force=True)
        if after != _Beside(before.draft, both, before.build):
            self._store(after)

    def _write(self, text: str, force: bool) -> None:
        with atomic_output(self._manifest, force) as file:
            file.write(text.encode(errors="replace"))

    def look_again(self) -> None:
        draft = self._draft()
        with self.changing(draft) as fields:
            merged = form.merged(self._beside().draft, fields, draft, lambda path: (self._folder / path).exists())
            draft[form.PROBLEMS] = merged.get(form.PROBLEMS, "")
            fields.clear()
            fields.update(merged)

    def last_build(self) -> dict[str, Any] | None:
        with self._lock:
            return self._beside().build

    def keep_build(self, outcome: dict[str, Any] | None) -> None:
        with self._lock, updating(self._manifest):
            beside = self._beside()
            beside.build = outcome
            self._store(beside)


def _without_a_place(fields: Fields, draft: Fields) -> Fields:
    """Of a file that is left out, the cleared cells too, or the draft would fill them again."""
    values = form.file_values(fields)
    aside = {}
    for key in {**draft, **fields}:
        if not (path := form.path_in(key)) or (key in draft and form.is_of_the_draft(key)):
            continue
        name, _, label = key.split("|")[1].partition("@")
        text = fields.get(key, "")
        if name == "uses":
            is_aside = key in fields
        elif path not in values:
            is_aside = name != "type" or key in fields
        else:
            labels = {channel["label"] for channel in values[path].get("channels", ())}
            is_aside = bool(label and text) and label not in labels
        if is_aside:
            aside[key] = text
    return aside

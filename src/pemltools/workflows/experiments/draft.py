"""A PEML document that is being added to."""

from pathlib import Path
from typing import Any

from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, quote
from pemltools.formats.base.detection import one_source
from pemltools.formats.experiment.peml import located, location_of, rebase, sha256_of
from pemltools.io.source import Source
from pemltools.loading.documents import write
from pemltools.model.documents import peml
from pemltools.model.documents.peml_records import Gel, Index, give_lsids, title
from pemltools.validation.load_valid import load_valid_experiment


class Draft:
    def __init__(self, document: peml.PEML, path: Path, notes: Notes | None = None) -> None:
        self.document = document
        self.path = path
        self.notes = notes or Notes()
        self.index = Index(document)
        self._by_place = {(file.location, file.member): file for file in document.data_files}
        self._by_content = {(file.sha256, file.name): file for file in document.data_files}
        # SDRF names files without their folder or checksum.
        self._promised = {file.location.lower(): file for file in document.data_files if not file.sha256}

    @classmethod
    def open(cls, path: Path) -> "Draft":
        notes = Notes()
        return cls(load_valid_experiment(one_source(path), notes), path, notes)

    def add(self, to: list[Any], kind: Any, prefix: str, name: str | None, **fields: Any) -> Any:
        to.append(self.index.new(kind, prefix, name, **fields))
        return to[-1]

    def attach(self, source: Source, role: str, format: str | None) -> tuple[peml.DataFile, bool]:
        """Its record, and whether its content is new. A file that has moved keeps its record."""
        place = (location_of(source.path, self.path.parent), source.member)
        digest = sha256_of(source)
        file = self._by_place.get(place) or self._promised.pop(source.name.lower(), None)
        if not file and (twin := self._by_content.get((digest, source.name))) and not self.source(twin):
            file = twin
        file = file or self.add(self.document.data_files, peml.DataFile, "file", source.name, location="", role=role)
        if file.sha256 not in (None, digest):
            self.notes.warn_of("These files had changed, and were read again", [source.name])
        is_new = file.sha256 != digest
        (file.location, file.member) = place
        file.sha256 = digest
        file.format = format
        file.role = role
        self._by_place[place] = self._by_content[digest, source.name] = file
        return file, is_new

    def source(self, file: peml.DataFile) -> Source | None:
        return located(self.path.parent, file.location, file.member)

    def files(self, *roles: str) -> list[peml.DataFile]:
        return [file for file in self.document.data_files if file.role in roles]

    def named(self, records: list[Any], name: str, option: str) -> Any:
        candidates = [record for record in records if record.id == name]
        candidates = candidates or [record for record in records if title(record).lower() == name.lower()]
        if len(candidates) != 1:
            some = f"{len(candidates)} such records" if candidates else "no such record"
            cause = f"{quote(name)} is the name of {some} in {self.path.name}."
            raise UsageError(
                option, cause, f"Choose {listing(r.id for r in candidates or records) or 'another document'}."
            )
        return candidates[0]

    def gels(self) -> list[Gel]:
        return [step for step in self.document.steps if isinstance(step, Gel)]

    def gel(self, name: str | None) -> Gel:
        gels = self.gels()
        if not gels:
            raise UsageError(self.path, "The document has no gel.", "Import its spots with pemltools gel import.")
        if not name and len(gels) > 1:
            raise UsageError(
                self.path, "The document has several gels.", f"Give {mention('--gel')} {listing(map(title, gels))}."
            )
        return self.named(gels, name, "--gel") if name else gels[0]

    def save(self, output: Path, force: bool) -> None:
        rebase(self.document, self.path.parent, output.parent)
        give_lsids(self.document, output.stem)
        write(self.document, output, force=force)

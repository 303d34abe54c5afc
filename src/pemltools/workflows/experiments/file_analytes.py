"""Finds the analyte that a file was measured on, from the file's name."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import NamedTuple

from pemltools.core.mentions import mention
from pemltools.core.wording import listing, quote
from pemltools.formats.experiment.wells import plain_label
from pemltools.model.documents import peml
from pemltools.model.documents.peml_records import Analyte, title
from pemltools.model.results.identifications import run_name
from pemltools.workflows.experiments.draft import Draft
from pemltools.workflows.experiments.spots import Layout, well_name

_WELL_AT_THE_END = re.compile(r"(?P<prefix>.*?)(?<![A-Za-z])(?P<well>[A-Za-z]{0,2}[0-9]{1,4})")


class NoAnalyte(Exception):
    """Says why."""


class Place(NamedTuple):
    analyte: str
    well: str | None = None


def run_of(name: str) -> str:
    """The name without its format's suffix, and without the scans and charge that a DTA file has in it."""
    return run_name(re.sub(r"(?i)\.\d+\.\d+\.\d+\.(?:dta|out)$", "", name))


def path_of(file: peml.DataFile) -> PurePosixPath:
    return PurePosixPath(file.location, file.member or "")


def _names(text: str, plate: str) -> bool:
    return bool(re.search(rf"(?i)(?<![a-z0-9]){re.escape(plate)}(?![a-z0-9])", text))


@dataclass
class AnalyteFinder:
    draft: Draft
    layout: Layout
    analyte: str | None = None
    gel: str | None = None
    plate: str | None = None
    pattern: re.Pattern[str] | None = None

    def place(self, path: PurePosixPath) -> Place:
        if self.analyte:
            return Place(self.analyte)
        if not self.layout.plates and not self.pattern:
            return Place(self._only_analyte())
        match = (self.pattern or _WELL_AT_THE_END).fullmatch(run_of(path.name))
        if not match and not (match := self.pattern and self.pattern.fullmatch(path.name)):
            raise NoAnalyte(
                "Its name does not fit the pattern." if self.pattern else "Its name does not end in a well."
            )
        parts = match.groupdict()
        if "well" in parts:
            return self._in_well(plain_label(parts["well"]), parts.get("plate"), parts.get("prefix", ""), path)
        if "spot" in parts:
            if spot := self.layout.spots.get((self.draft.gel(self.gel).id, plain_label(parts["spot"]))):
                return Place(spot.id)
            raise NoAnalyte(f"The gel has no spot {parts['spot']}.")
        named = [s for s in self.draft.document.samples if title(s).lower() == parts.get("sample", "").lower()]
        if len(named) != 1:
            raise NoAnalyte("Its name gives no well or spot, and no sample of the document.")
        return Place(named[0].id)

    def _only_analyte(self) -> str:
        used = {step.analyte_ref for step in self.draft.document.steps}
        ends = [id for id, record in self.draft.index.by_id.items() if isinstance(record, Analyte) and id not in used]
        if len(ends) != 1:
            raise NoAnalyte(
                "It is not known which sample it was measured on. Import a spot table with wells, or give "
                f"{mention('--analyte')}."
            )
        return ends[0]

    def _in_well(self, label: str, plate_name: str | None, prefix: str, path: PurePosixPath) -> Place:
        plates = self._plates(plate_name, prefix.strip(" ._-"), path)
        wells = [(plate, well) for plate in plates if (well := self.layout.wells.get((plate.id, label)))]
        if not wells:
            raise NoAnalyte(f"There is no well {label} on {listing(map(title, plates)) or 'any plate'}.")
        if len({tuple(self.layout.held(well)) for _, well in wells}) > 1:
            raise NoAnalyte(
                f"{listing((title(plate) for plate, _ in wells), 'and')} have a well {label}. "
                f"Give {mention('--plate')}."
            )
        plate, well = wells[-1]
        if well.use:
            raise NoAnalyte(f"{well_name(plate, well)} is marked as {well.use}.")
        if len(held := self.layout.held(well)) != 1:
            spots = listing((title(self.draft.index.by_id[id]) for id in held), "and")
            raise NoAnalyte(f"{well_name(plate, well)} holds {f'the spots {spots}' if held else 'no spot'}.")
        return Place(held[0], well.id)

    def _plates(self, name: str | None, prefix: str, path: PurePosixPath) -> list[peml.Plate]:
        plates = self.layout.plates
        if name and name.lower() in plates:
            return [plates[name.lower()]]
        for text in () if name else (prefix, *(() if self.plate else reversed(path.parent.parts[-2:]))):
            if named := [plate for plate in plates if plate and _names(text, plate)]:
                longest = max(named, key=len)
                return [
                    plates[plate_name] for plate_name in named if plate_name == longest or plate_name not in longest
                ]
        if (name := self.plate or name) and name.lower() in plates:
            return [plates[name.lower()]]
        if (name or prefix) and list(plates) != [""]:
            raise NoAnalyte(
                f"{quote(name or prefix)} is not a plate in the document. Import its log, or give {mention('--plate')}."
            )
        return list(plates.values())

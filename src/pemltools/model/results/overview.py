"""What a facility looks at in a study, small enough to keep for thousands of runs."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import IO

import numpy as np

from pemltools.model.arrays import Catalogue, Floats
from pemltools.model.results.assays import Assay, Channel
from pemltools.model.results.identifications import SpectraFile

Curve = list[list[float]]
"""Minutes, then one or more values for each."""


@dataclass
class RunFacts:
    """Of the accepted matches of one run. What the inputs do not tell is None or empty."""

    name: str
    matches: int | None = None
    peptides: int | None = None
    proteins: int | None = None
    mass_error: float | None = None
    """The median, in ppm."""
    mass_errors: Curve = field(default_factory=list)
    """The lower quartile, median and upper quartile."""
    charges: list[int] = field(default_factory=list)
    """The matches with each charge, from 0 for an unknown one."""
    missed_cleavages: list[int] = field(default_factory=list)
    contaminants: int | None = None
    """Matches."""
    main_contaminants: list[str] = field(default_factory=list)
    chromatogram: Curve = field(default_factory=list)
    chromatogram_of: str = ""

    def share(self, count: int | None) -> float | None:
        return count / self.matches if self.matches and count is not None else None

    @property
    def missed_share(self) -> float | None:
        return self.share(sum(self.missed_cleavages[1:]) if self.missed_cleavages else None)

    def charge_share(self, charge: int) -> float | None:
        known = sum(self.charges[1:])
        return sum(self.charges[charge : charge + 1]) / known if known else None


@dataclass
class Overview:
    runs: list[RunFacts] = field(default_factory=list)
    measure: str = ""
    are_counts: bool = True
    proteins: list[str] = field(default_factory=list)
    assays: list[Assay] = field(default_factory=list)
    values: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """By protein and assay."""
    remarks: list[str] = field(default_factory=list)

    def save(self, file: IO[bytes]) -> None:
        assays = [
            [assay.title, assay.channel.name, assay.condition, [run.location for run in assay.runs]]
            for assay in self.assays
        ]
        plain = vars(self) | {"runs": list(map(asdict, self.runs)), "assays": assays, "values": None}
        np.savez(file, values=self.values.astype(np.float32), plain=np.frombuffer(json.dumps(plain).encode(), np.uint8))

    @classmethod
    def load(cls, path: Path) -> "Overview":
        with np.load(path) as stored:
            plain = json.loads(stored["plain"].tobytes())
            values = stored["values"].astype(float)
        assays = [
            Assay(SpectraFile(first), Channel(channel), title, tuple(map(SpectraFile, further)), condition)
            for title, channel, condition, (first, *further) in plain["assays"]
        ]
        return cls(
            **plain | {"runs": [RunFacts(**facts) for facts in plain["runs"]], "assays": assays, "values": values}
        )


def merge_overviews(parts: list[Overview]) -> Overview:
    """Of a run that several searches have, the one with the most matches counts. Counts give way to intensities."""
    best: dict[str, tuple[RunFacts, Overview]] = {}
    for part in parts:
        for run in part.runs:
            if (run.matches or 0) > ((best[key][0].matches or 0) if (key := run.name.casefold()) in best else -1):
                best[key] = run, part
    remarks = list(dict.fromkeys(remark for part in parts for remark in part.remarks))
    if len(best) < sum(len(part.runs) for part in parts):
        remarks.append("If a run was searched more than once, the search with the most matches is used.")
    are_counts = all(part.are_counts for part in parts)
    proteins = Catalogue[str]()
    columns = {}
    for part in (part for part in parts if part.are_counts == are_counts):
        rows = proteins.numbers(part.proteins)
        for assay, column in zip(part.assays, part.values.T, strict=True):
            if assay.name not in columns or best.get(assay.run.stem.casefold(), (None, None))[1] is part:
                columns[assay.name] = assay, rows, column, part.measure
    values = np.full((len(proteins), len(columns)), np.nan)
    for index, (_, rows, column, _) in enumerate(columns.values()):
        values[rows, index] = column
    measure = " and ".join(dict.fromkeys(column[3] for column in columns.values()))
    runs = [run for run, _ in best.values()]
    assays = [column[0] for column in columns.values()]
    return Overview(runs, measure, are_counts, list(proteins), assays, values, remarks)

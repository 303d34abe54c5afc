"""What a result was made of. A job records it, and it is stored with the result if that is kept."""

from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, Self

from pemltools.core.options import as_list

ANALYSED, CHOSEN, NEEDED = "analysed", "chosen", "needed"
"""The roles of inputs: the results; the design and any ticked runs; and what the job or a setting called for."""


class Border(NamedTuple):
    peptide: str
    run: str
    label: str
    start: float
    end: float


@dataclass
class Input:
    role: str
    name: str
    sha256: str
    series: int | None = None
    """None for a file of the project's folder, whose path is then its name."""
    version: int | None = None
    reading: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, row: Any, role: str) -> Self:
        return cls(role, row.name, row.sha256, row.series, row.version, row.reading or {})


@dataclass
class Lineage:
    kind: str
    project: int
    inputs: list[Input]
    settings: dict[str, Any] | None
    """None if an earlier release made it, and its job was gone by the upgrade."""
    borders: list[Border] | None = None
    """None unless it measured peak areas within the project's borders."""
    is_of_pairs: bool = False
    """Whether those were the borders of labelled partners."""
    summary: dict[str, str] = field(default_factory=dict)
    method: str = ""
    warnings: list[str] = field(default_factory=list)
    job: int | None = None
    kept: float = 0
    """When a user last chose to keep it. Running it again does not change that."""

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        lineage = cls(**stored)
        lineage.inputs = [Input(**used) for used in stored["inputs"]]
        lineage.borders = lineage.borders and [Border(*border) for border in lineage.borders]
        return lineage

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    def inputs_that_were(self, *roles: str) -> list[Input]:
        return [used for used in self.inputs if used.role in roles]

    def is_same_analysis(self, other: "Lineage") -> bool:
        """Of the same documents with the same settings, whatever their versions."""

        def request(lineage: Lineage) -> tuple[object, ...]:
            settings = {name: list(map(str, as_list(value))) for name, value in (lineage.settings or {}).items()}
            return lineage.kind, {used.series for used in lineage.inputs_that_were(ANALYSED, CHOSEN)}, settings

        return None not in (self.settings, other.settings) and request(self) == request(other)

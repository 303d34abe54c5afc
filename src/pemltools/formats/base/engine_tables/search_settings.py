"""What a file of settings says, in plain values."""

from dataclasses import dataclass, field, fields
from typing import NamedTuple

from pemltools.formats.base.streams import Reading
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Event, Layout, Node
from pemltools.io.source import Source
from pemltools.model.results.identifications import Enzyme, Tolerance
from pemltools.model.values import to_float


class ModificationSetting(NamedTuple):
    """A modification. Without residues and terminus, its name gives them, as in "Oxidation (M)"."""

    name: str
    mass: float | None = None
    residues: str = ""
    terminus: str = ""


class RunSettings(NamedTuple):
    location: str
    sample: str = ""
    condition: str = ""
    channel: str = ""
    """If the condition is that of one channel only."""
    replicate: str = ""
    fraction: str = ""


@dataclass
class SearchSettings:
    """What is empty is not stated."""

    version: str = ""
    databases: list[str] = field(default_factory=list)
    enzymes: list[Enzyme] = field(default_factory=list)
    parent_tolerance: Tolerance | None = None
    fragment_tolerances: dict[str, Tolerance | None] = field(default_factory=dict)
    """By mass analyser, or under the empty name."""
    fixed: list[ModificationSetting] | None = None
    variable: list[ModificationSetting] = field(default_factory=list)
    labels: list[list[ModificationSetting]] = field(default_factory=list)
    """Of each state, the lightest first."""
    channels: dict[str, dict[str, float]] = field(default_factory=dict)
    """DIA-NN's, by name: what each adds to a residue, or to the N-terminus under "n"."""
    label_groups: list[str] = field(default_factory=list)
    """The names by which its peptides mark the sites of those labels."""
    is_dda: bool = False
    is_wide_window: bool = False
    tags: list[ModificationSetting] = field(default_factory=list)
    """Isobaric ones, which the tables do not spell."""
    reporters: list[str] = field(default_factory=list)
    defined: dict[str, ModificationSetting] = field(default_factory=dict)
    """The user's own modifications, by name."""
    thresholds: dict[str, float] = field(default_factory=dict)
    """By accession."""
    runs: list[RunSettings] = field(default_factory=list)
    params: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, other: "SearchSettings") -> None:
        """What is stated already stays."""
        for name in (setting.name for setting in fields(self)):
            value = getattr(self, name)
            others = getattr(other, name)
            if isinstance(value, dict):
                setattr(self, name, others | value)
            elif value is None or (not value and name != "fixed"):
                setattr(self, name, others)


def thresholds(limits: dict[str, str | None]) -> dict[str, float]:
    """A limit of 1 is none."""
    return {term: value for term, text in limits.items() if (value := to_float(text)) and value < 1}


def xml_root(source: Source) -> Node:
    root = None
    for event, node in xml_events(source, Layout(), Reading(source).xml_fault):
        if event is Event.OPEN:
            root = Node("", node.tag, dict(node.attrs), node.line, 0, [0])
        elif event is Event.RECORD and root:
            root.children.append(node)
    assert root
    return root

"""What a quantity is measured in: a run or sample, and a label channel of it."""

from typing import NamedTuple

from pemltools.model.results.identifications import SearchModification, SpectraFile


class Channel(NamedTuple):
    name: str = ""
    """Empty if the run is label-free."""
    labels: tuple[SearchModification, ...] = ()

    @property
    def is_isotopic(self) -> bool:
        """Whether its peptides differ in mass from those of the other channels, as with SILAC."""
        return bool(self.labels) or self.name.lower() in ("light", "medium", "heavy")


class Assay(NamedTuple):
    """One sample in one run, or in the fractions of one."""

    run: SpectraFile
    """Its location is empty if the source names none."""
    channel: Channel = Channel()
    title: str = ""
    further_runs: tuple[SpectraFile, ...] = ()
    condition: str = ""
    sample: str = ""
    """What a tool calls the sample that it is a part of."""
    id: str = ""
    """As in assay[1], if its source numbers them."""

    @property
    def runs(self) -> tuple[SpectraFile, ...]:
        return self.run, *self.further_runs

    @property
    def name(self) -> str:
        return f"{self.title or self.run.stem} {self.channel.name}".strip()

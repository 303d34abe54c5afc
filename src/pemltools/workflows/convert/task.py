"""What is to be converted, how, and how it went."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from pemltools.core.errors import PemlError
from pemltools.core.notes import warnings_among
from pemltools.io.source import Source
from pemltools.loading.result_options import ResultOptions
from pemltools.workflows.convert.lab_settings import LabSettings
from pemltools.workflows.convert.selection import Selection

WITHOUT_MATCHES = ("mztab", "mzquantml")
"""The targets that can do with protein groups and quantities alone."""


@dataclass(frozen=True)
class ConvertSettings:
    target: str
    compression: str | None = None
    bits: int | None = None
    selection: Selection = field(default_factory=Selection)
    lab: LabSettings = field(default_factory=LabSettings)
    time_unit: str | None = None
    centroid: bool = False
    skip_damaged: bool = False
    force: bool = False
    results: ResultOptions = field(default_factory=ResultOptions)
    mzid_version: str = "1.2"
    table: str = "psms"


@dataclass(frozen=True)
class Task:
    sources: tuple[Source, ...]
    output: Path
    is_folder: bool = False
    """Whether each spectrum becomes a file in `output`."""
    marks: tuple[Mapping[str, str], ...] = ()
    """For each source, what to write into its spectra. In that under "title", {} stands for the position."""


@dataclass(frozen=True, kw_only=True)
class Conversion:
    """The result of `convert` for one `output`. If there is an `error`, nothing was written.

    `spectra`, `chromatograms`, `psms`, `proteins` and `samples` count what the output holds. `notes` has all warnings
    and details.
    """

    inputs: tuple[str, ...]
    output: str
    spectra: int = 0
    chromatograms: int = 0
    psms: int = 0
    proteins: int = 0
    samples: int = 0
    notes: tuple[str, ...] = ()
    """All that was dropped or assumed."""
    error: PemlError | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that affect the result."""
        return warnings_among(self.notes)

"""What a reader or writer of spectra is given, besides its file."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from pemltools.core.errors import FaultHandler, ReadError, raise_fault
from pemltools.core.notes import Notes
from pemltools.io.source import Source
from pemltools.model.spectra.run import Run
from pemltools.model.spectra.spectrum import Measurement

DAMAGED = "damaged"
"""The kind of a ReadError that concerns one spectrum only."""
BROKEN_OFF = "broken-off"
"""That of one for a run that was not ended in order. What it has may still be read."""


@dataclass
class Reading:
    """A reader fills in `run` before it yields the spectra that need it."""

    source: Source
    on_damage: FaultHandler = raise_fault
    """Hears of each spectrum that cannot be read. If it returns, the reader goes on with the next."""
    run: Run = field(default_factory=Run)
    notes: Notes = field(default_factory=Notes)
    time_unit: str | None = None
    """The accession to assume where a file gives a time without its unit."""
    prefers_centroids: bool = False
    keeps_mobility: bool = True
    """If not, the peaks of an instrument's own file are summed over their ion mobilities."""
    on_xml_fault: FaultHandler | None = None
    first_index: int | None = None
    """If only a stretch of the file is read: the position of its first spectrum."""
    most_spectra: int | None = None
    """If the caller will take no more than so many, a reader that has to convert the run first may stop there."""
    takes_all_samples: bool = False
    """If not, a file of several samples is refused unless the source names one."""
    check_converted: Callable[[Source], None] | None = None
    """Raises ReadError if the mzML that another program has made of the run is not fit to be read."""
    read_by: str = ""
    """Set to the library or program that has read the run, if our own reader has not."""

    def damage(self, line: int | None, cause: str, remedy: str = "Convert the raw file again.") -> ReadError:
        return ReadError(self.source, cause, remedy, line, DAMAGED)

    def xml_fault(self, fault: ReadError) -> None:
        """Read generously: these faults leave the meaning clear."""
        if self.on_xml_fault:
            self.on_xml_fault(fault)
        elif fault.kind in ("ampersand", "control-character", "encoding"):
            self.notes.detail_of(f"Faults in the XML ({fault.kind}) were tolerated on these lines", [str(fault.line)])


@dataclass
class Part:
    """The output of one stretch of spectra, which the format's `splice` joins with the others."""

    path: Path
    earlier_ids: list[str]
    state: Any = None
    """Whatever the writer wants to tell `splice`."""
    left_out: int = 0


@dataclass
class Writing:
    """`run` is complete only when the spectra have all been taken."""

    file: IO[bytes]
    run: Run
    notes: Notes
    spool: Callable[[], IO[bytes]]
    """Opens a temporary file, for spectra that must wait for a header that depends on them."""
    compression: str | None = None
    bits: int | None = None
    start_file: Callable[[str], IO[bytes]] | None = None
    """If set, the output is a folder, and this opens the next file in it."""
    left_out: int = 0
    """How many spectra the format could not hold."""
    part: Part | None = None
    is_embedded: bool = False
    """Whether the document goes inside PRIDE XML."""


Reader = Callable[[Reading], Iterator[Measurement]]
Writer = Callable[[Iterable[Measurement], Writing], None]

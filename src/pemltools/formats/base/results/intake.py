"""Takes the matches of all inputs of one job into the store, in batches of columns."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pemltools.formats.base.results.row_tally import RowTally
from pemltools.io.source import Source
from pemltools.model.arrays import Catalogue
from pemltools.model.columns import texts
from pemltools.model.results.identifications import Evidence, Peptide, Places, Protein, Search, SpectraFile
from pemltools.model.results.q_limits import QLimits
from pemltools.model.results.reporter_limits import ReporterLimits
from pemltools.model.results.store import Results

_ROWS_OF_A_BATCH = 20_480


class SearchedSpectrum(NamedTuple):
    """A spectrum as a search knew it."""

    search: Search
    run: SpectraFile
    number: int | None
    """Orders the spectra of the search. Without one, matches are of one spectrum if they describe it alike."""
    id: str = ""
    title: str = ""
    scan: int | None = None
    position: int | None = None
    seconds: float | None = None
    xml: str | None = None


class KeptXml(NamedTuple):
    """What only mzIdentML can say of a match."""

    attributes: str | None = None
    fragmentation: str | None = None
    params: str | None = None


NO_XML = KeptXml()


class Intake:
    def __init__(
        self,
        memory: int | None = None,
        columns: Path | None = None,
        settings: Sequence[Source] = (),
        quantity: Sequence[str] = (),
        prefers_amounts: bool = False,
        limits: QLimits | None = None,
        keeps_unknown_columns: bool = False,
        needs_sites: bool = False,
        reporter_limits: ReporterLimits | None = None,
    ) -> None:
        self.results = Results(memory)
        # Matches of one spectrum and peptide that have the same number here are one, told once for each protein.
        self.results.store.run("ALTER TABLE psms ADD same BIGINT")
        self.columns = columns
        """The user's mapping for a table."""
        self.settings, self.quantity = settings, quantity
        """The user's files of a tool's settings, and choice of its measures."""
        self.prefers_amounts = prefers_amounts
        """Whether a tool's matches may be passed over, if it has quantities."""
        self.needs_sites = needs_sites
        """If so, they may be passed over only if the table of quantities has the probabilities of sites too."""
        self.limits = limits or QLimits()
        self.reporter_limits = reporter_limits
        """None takes all reporter ions, as the tool reported them."""
        self.limits_applied: set[str] = set()
        """The flags of those for which a table had a column."""
        self.keeps_unknown_columns = keeps_unknown_columns
        self.tally = RowTally()
        self.rejected_matches = 0
        """By their tools' q-values."""
        self.unused_quantities = 0
        """The rows whose quantity a tool has imputed, or whose match fails in its run."""
        self.searches = Catalogue[Search]()
        self.runs = Catalogue[SpectraFile]()
        self.peptides = Catalogue[Peptide]()
        self.places = Catalogue[Places]()
        self.proteins: dict[tuple[str, bool], Protein] = {}
        self.named_runs: dict[str, SpectraFile] = {}
        self.unnamed_runs: set[tuple[Source, SpectraFile]] = set()
        """Those that go by the name of their result file."""
        self.continued: dict[Search, Search] = {}
        """For a search that is a further file of a data set, the first one."""
        self.companions: dict[Hashable, object] = {}
        """Files that serve many inputs, such as sequest.params, once they are read."""
        self.link_labels = Catalogue[Hashable]()
        """Number the linked pairs of peptides of all inputs."""
        self.pairs = 0
        """The last label that a table's two matches of one spectrum have got."""
        self.inputs = 0
        self.spectra_without_match = 0
        self._rows: list[tuple[Any, ...]] = []
        self._admitted = 0
        self._waiting_scores: set[str] = set()
        self._evidence: list[tuple[Evidence, ...]] = []
        self._further: defaultdict[int, list[Evidence]] = defaultdict(list)

    @property
    def size(self) -> int:
        return self.results.size + len(self._rows)

    def add(
        self,
        spectrum: SearchedSpectrum,
        peptide: Peptide,
        evidence: tuple[Evidence, ...],
        scores: Mapping[str, str],
        charge: int = 0,
        mz: float | None = None,
        calculated_mz: float | None = None,
        rank: int | None = 1,
        passes: bool = True,
        line: int | None = None,
        same: Hashable = None,
        xml: KeptXml = NO_XML,
    ) -> int:
        """Add a match, and give its row. Without a `rank`, the scores decide it.

        A file that repeats a match for each protein gives the repeats one `same`.
        """
        if len(self._rows) >= _ROWS_OF_A_BATCH:
            self.flush()
        key = None if same is None else hash(same)
        self._rows.append((spectrum, peptide, scores, charge, mz, calculated_mz, rank, passes, line, key, xml))
        self._evidence.append(evidence)
        return self.results.size + len(self._rows) - 1

    def add_protein(self, evidence: Evidence) -> None:
        """To the last match."""
        self._further[len(self._rows) - 1].append(evidence)

    def admit_scores(self) -> None:
        """Take in the rows that wait if they pass the limit on scores, so that the refusal can name their file."""
        keys = {key for row in self._rows[self._admitted :] for key in row[2]}
        self._waiting_scores |= keys
        self._admitted = len(self._rows)
        if not self.results.scores.has_room_for(self._waiting_scores):
            self.flush()

    def flush(self) -> None:
        if not self._rows:
            return
        for row, further in self._further.items():
            self._evidence[row] += tuple(further)
        spectra, peptides, scores, charge, mz, calculated, rank, passes, line, same, xml = zip(*self._rows, strict=True)
        search, run, number, id, title, scan, position, seconds, spectrum_xml = zip(*spectra, strict=True)
        attributes, fragmentation, params = zip(*xml, strict=True)
        sequences = (peptide.sequence for peptide in peptides)
        whole = {"spectrum": number, "scan": scan, "spectrum_index": position, "charge": charge, "rank": rank}
        whole |= {"line": line, "same": same}
        decimal = {"seconds": seconds, "mz": mz, "calculated_mz": calculated}
        text = {"spectrum_id": id, "title": title, "spectrum_xml": spectrum_xml, "attributes_xml": attributes}
        text |= {"fragmentation_xml": fragmentation, "params_xml": params}
        columns = {
            "search": self.searches.numbers(search),
            "run": self.runs.numbers(run),
            "peptidoform": self.peptides.numbers(peptides),
            "places": self.places.numbers(map(Places, sequences, self._evidence)),
            "passes": np.array(passes, bool),
            **{name: _whole_numbers(values) for name, values in whole.items()},
            **{name: pa.array(values, pa.float64()) for name, values in decimal.items()},
            **{name: texts(values) for name, values in text.items()},
        }
        keys = {key: None for row_keys in dict.fromkeys(map(tuple, scores)) for key in row_keys}
        self._rows = []
        self._admitted = 0
        self._evidence = []
        self._further = defaultdict(list)
        self.results.append(columns, {key: texts([score.get(key) for score in scores]) for key in keys})

    def add_columns(self, columns: Mapping[str, Any], scores: Mapping[str, pa.Array]) -> None:
        """For a reader that has its matches as columns already, numbered by our catalogues."""
        self.flush()
        self.results.append(columns, scores)

    def hand_over(self) -> Results:
        """With the rows as they came. `settle` brings them into order."""
        self.flush()
        results = self.results
        results.searches[:], results.runs[:] = self.searches, self.runs
        results.peptides[:], results.places[:] = self.peptides, self.places
        self.peptides.clear()
        self.places.clear()
        pa.default_memory_pool().release_unused()
        return results


def _whole_numbers(values: tuple[int | None, ...]) -> pa.Array:
    try:
        return pa.array(values, pa.int64())
    except OverflowError:  # no scan or position is that large
        return pa.array([value if value is not None and abs(value) < 2**63 else None for value in values], pa.int64())

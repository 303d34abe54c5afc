"""mzTab: accessions and PSM ids, within and across the tables."""

from array import array

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core.wording import quote
from pemltools.model.arrays import Flags
from pemltools.model.columns import as_numpy
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.id_index import ledger_of_lines
from pemltools.validation.mztab.block import Block
from pemltools.validation.mztab.values import NULL
from pemltools.vocab import cv

BAD_ACCESSION = rules.content.error(
    "MZTAB-060", "A protein has no accession, or the same accession as another row.", "Give each protein one row."
)
REUSED_ID = rules.content.error(
    "MZTAB-061",
    "Two different matches have the same PSM_ID.",
    "Renumber the matches. Only the rows of one match, one for each of its proteins, may share an id.",
)
UNLISTED_PROTEIN = rules.content.warning(
    "MZTAB-062",
    "None of a match's proteins is in the protein table.",
    "Add the protein, as a row or among the ambiguity_members, or correct the accession.",
)

_UNLISTED_NAMES_KEPT = 100_000


class Identities:
    """A million matches take 30 MB here, since only hashes are kept."""

    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._proteins = ledger_of_lines()
        self._listed: set[int] = set()
        self._ids = array("q")
        self._contents = array("q")
        self._lines = array("q")
        self._is_accounted_for = bytearray()
        self._first_unlisted: dict[int, str] = {}

    def proteins(self, block: Block) -> None:
        for line, accession, members in block.rows("accession", "ambiguity_members"):
            if accession == NULL:
                if "accession" in block.columns:
                    self._collector.report(BAD_ACCESSION, line, "The protein has no accession.", NULL)
            elif earlier := self._proteins.add(accession, line):
                message = f"The accession {quote(accession)} is also on line {earlier}."
                self._collector.report(BAD_ACCESSION, line, message)
            self._listed.update(hash(name.strip()) for name in (accession, *members.split(",")))

    def matches(self, block: Block) -> None:
        has_id = ~block.says("PSM_ID", NULL)
        ids = -block.lines - 2**62
        ids[has_id] = as_numpy(pc.cast(pc.ascii_ltrim(block.cells("PSM_ID").filter(has_id), "+"), pa.int64()))
        told = as_numpy(pc.binary_join_element_wise(block.cells("sequence"), block.cells("spectra_ref"), "\t"))
        contents = np.fromiter(map(hash, told), np.int64, len(told))
        contents[block.says("sequence", NULL) | block.says("spectra_ref", NULL)] = 0
        for kept, values in ((self._ids, ids), (self._contents, contents), (self._lines, block.lines)):
            kept.frombytes(values.astype(np.int64).tobytes())
        self._is_accounted_for += self._have_listed_proteins(block).tobytes()

    def _have_listed_proteins(self, block: Block) -> Flags:
        """Or need none."""
        decoy, passes = (
            next((name for name in block.columns if part in name), "") for part in (cv.DECOY_PEPTIDE, "pass_threshold")
        )
        is_fine = block.says(decoy, "1") | block.says(passes, "0") | block.says("accession", NULL) | (not self._listed)
        accessions = block.cells("accession").filter(~is_fine).dictionary_encode()
        is_listed = [
            hash(cell) in self._listed or not self._listed.isdisjoint(map(hash, cell.split(",")))
            for cell in accessions.dictionary.to_pylist()
        ]
        is_fine[~is_fine] = np.array(is_listed, bool)[as_numpy(accessions.indices)]
        if len(self._first_unlisted) < _UNLISTED_NAMES_KEPT:
            self._first_unlisted.update(block.rows("accession", where=~is_fine))
        return is_fine

    def finish(self) -> None:
        if not self._ids:
            return
        order = np.argsort(np.frombuffer(self._ids, np.int64), kind="stable")
        ids, contents, lines = (
            np.frombuffer(buffer, np.int64)[order] for buffer in (self._ids, self._contents, self._lines)
        )
        is_first = np.concatenate([[True], ids[1:] != ids[:-1]])
        starts = np.flatnonzero(is_first)
        first = starts[np.cumsum(is_first) - 1]
        reused = np.flatnonzero((contents != contents[first]) & (contents != 0) & (contents[first] != 0))
        for index in reused[np.argsort(lines[reused])]:
            message = (
                f"The PSM_ID {ids[index]} is also on line {lines[first[index]]}, with another peptide or spectrum."
            )
            self._collector.report(REUSED_ID, int(lines[index]), message)
        is_fine = np.logical_or.reduceat(np.frombuffer(self._is_accounted_for, bool)[order], starts)
        for line in np.sort(lines[starts[~is_fine]]).tolist():
            name = quote(self._first_unlisted[line]) if line in self._first_unlisted else "of this match"
            self._collector.report(UNLISTED_PROTEIN, line, f"The protein {name} is not in the protein table.")

"""mzTab: accessions and PSM ids, within and across the tables."""

from array import array

import numpy as np

from pemltools.core.wording import quote
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.id_index import ledger_of_lines
from pemltools.validation.mztab.block import Block
from pemltools.validation.mztab.values import NULL
from pemltools.vocab import cv

BAD_ACCESSION = rules.content.error(
    "MZTAB-060", "A protein has no accession, or that of another row.", "Give each protein one row."
)
REUSED_ID = rules.content.error(
    "MZTAB-061",
    "Two different matches have the same PSM_ID.",
    "Number the matches anew. Only the rows of one match, for its several proteins, share an id.",
)
UNLISTED_PROTEIN = rules.content.warning(
    "MZTAB-062",
    "None of a match's proteins is in the protein table.",
    "Add the protein, as a row or among the ambiguity_members, or correct the accession.",
)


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
                message = f"The accession {quote(accession)} is that of line {earlier} too."
                self._collector.report(BAD_ACCESSION, line, message)
            self._listed.update(hash(name.strip()) for name in (accession, *members.split(",")))

    def matches(self, block: Block) -> None:
        decoy, passes = (
            next((name for name in block.columns if part in name), "") for part in (cv.DECOY_PEPTIDE, "pass_threshold")
        )
        for line, id, sequence, spectrum, accession, is_decoy, has_passed in block.rows(
            "PSM_ID", "sequence", "spectra_ref", "accession", decoy, passes
        ):
            self._ids.append(-line - 2**62 if id == NULL else int(id))
            self._contents.append(0 if NULL in (sequence, spectrum) else hash((sequence, spectrum)))
            self._lines.append(line)
            is_exempt = not self._listed or is_decoy == "1" or has_passed == "0" or accession == NULL
            is_fine = is_exempt or any(hash(name) in self._listed for name in (accession, *accession.split(",")))
            self._is_accounted_for.append(is_fine)
            if not is_fine and len(self._first_unlisted) < 100_000:
                self._first_unlisted[line] = accession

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
                f"The PSM_ID {ids[index]} is that of line {lines[first[index]]} too, with another peptide or spectrum."
            )
            self._collector.report(REUSED_ID, int(lines[index]), message)
        is_fine = np.logical_or.reduceat(np.frombuffer(self._is_accounted_for, bool)[order], starts)
        for line in np.sort(lines[starts[~is_fine]]).tolist():
            name = quote(self._first_unlisted[line]) if line in self._first_unlisted else "of this match"
            self._collector.report(UNLISTED_PROTEIN, line, f"The protein {name} is not in the protein table.")

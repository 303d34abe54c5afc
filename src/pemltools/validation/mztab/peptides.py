"""mzTab: whether the cells of a peptide's or a match's row agree with each other."""

from functools import lru_cache

import numpy as np
import pyarrow.compute as pc

from pemltools.core.wording import quote
from pemltools.formats.standards.mztab.syntax import marked_sequence
from pemltools.model.arrays import Flags
from pemltools.model.columns import as_numpy
from pemltools.model.values import to_float
from pemltools.validation.common.cells import Fault
from pemltools.validation.common.mass_differences import (
    CLEARLY_WRONG,
    EXACT,
    FAR,
    WATER,
    explanations,
    is_average,
    slack_of,
)
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.mztab.block import Block
from pemltools.validation.mztab.modifications import Modifications, PeptideModifications
from pemltools.validation.mztab.peptide_columns import PeptideColumns
from pemltools.validation.mztab.values import NULL
from pemltools.vocab.masses import MONO_MASSES, PROTON, to_mass, to_mz

WRONG_MZ = rules.content.error(
    "MZTAB-050",
    "The calculated m/z does not follow from sequence, modifications and charge.",
    "Check that the row lists all modifications, fixed ones too, and that the charge is right.",
)
DOUBTFUL_MZ = rules.content.warning(
    "MZTAB-051",
    "The calculated m/z is slightly off, or fits the peptide with or without its fixed modifications or labels.",
    "Give the monoisotopic m/z of the peptide with the modifications that the row lists.",
)
FAR_FROM_MEASURED = rules.content.warning(
    "MZTAB-052",
    "The measured m/z is far from the calculated one.",
    "Check the charge and the modifications, and that both values are m/z. In an open search, this is expected.",
)
WRONG_PLACE = rules.content.error(
    "MZTAB-053", "A peptide's start and end do not fit its length.", "Count from 1, and include the last residue."
)
IMPOSSIBLE = rules.content.error(
    "MZTAB-054",
    "A value is out of its range: a coverage beyond 0 to 1, or a negative m/z or count.",
    "Correct the value.",
)


class Peptides:
    def __init__(self, modifications: Modifications, collector: Collector, are_matches: bool) -> None:
        self._modifications, self._collector, self._are_matches = modifications, collector, are_matches
        self._columns = PeptideColumns(modifications)
        self._weighed = lru_cache(maxsize=50_000)(self._weigh)

    def check(self, block: Block) -> None:
        names = ("sequence", "modifications", "charge", "calc_mass_to_charge", "exp_mass_to_charge")
        for line, sequence, listed, charge, calculated, measured in block.rows(*names, where=self._doubtful(block)):
            sequence, placed, mass = self._weighed(sequence, listed)
            for fault in placed.faults if line not in block.unclear else ():
                self._report(line, fault)
            if charge == NULL or not (z := int(charge)) or (stated := to_float(calculated)) is None:
                continue
            is_off = mass is not None and abs(to_mass(stated, z) - mass) > EXACT and line not in block.unclear
            if mass is not None and is_off and (wrong := _mz_fault(sequence, placed, mass, z, calculated)):
                self._report(line, wrong)
            elif abs((to_float(measured) or stated) - stated) > FAR:
                message = f"{quote(sequence)} was measured at m/z {measured}, but is calculated as {calculated}."
                self._report(line, Fault(FAR_FROM_MEASURED, message))
        if self._are_matches:
            self._check_places(block)

    def _doubtful(self, block: Block) -> Flags:
        masses, is_clear = self._columns.weigh(block.cells("sequence"), block.cells("modifications"))
        charges, stated = block.numbers("charge"), block.numbers("calc_mass_to_charge")
        with np.errstate(invalid="ignore", over="ignore"):
            is_off = np.abs(stated * np.abs(charges) - charges * PROTON - masses) > 0.99 * EXACT
            is_far = np.abs(block.numbers("exp_mass_to_charge") - stated) > FAR
        doubtful: Flags = (~is_clear | is_off | is_far) & ~block.says("sequence", NULL)
        return doubtful

    def _report(self, line: int, fault: Fault) -> None:
        self._collector.report(fault.rule, line, fault.message, (self._are_matches, fault.kind), fault.hint)

    def _weigh(self, sequence: str, listed: str) -> tuple[str, PeptideModifications, float | None]:
        sequence, listed = marked_sequence(sequence) or (sequence, listed)
        placed = self._modifications.on_peptide(sequence, listed, self._are_matches)
        try:
            mass = sum(map(MONO_MASSES.__getitem__, sequence), WATER)
        except KeyError:  # B, X or Z
            return sequence, placed, None
        return sequence, placed, None if placed.mass is None else mass + placed.mass

    def _check_places(self, block: Block) -> None:
        starts = block.numbers("start")
        excess = block.numbers("end") - starts + 1 - as_numpy(pc.utf8_length(block.cells("sequence")))
        doubtful = (np.abs(excess) > 0) | (starts == 0)
        for line, sequence, start, end in block.rows("sequence", "start", "end", where=doubtful):
            if not (start.isdecimal() and end.isdecimal() and sequence.isalpha()) or sequence == NULL:
                continue
            span = int(end) - int(start) + 1
            # In a database of nucleic acids, a residue takes three places, on either strand.
            if not int(start) or (span != len(sequence) and abs(int(end) - int(start)) + 1 != 3 * len(sequence)):
                message = f"{quote(sequence)} runs from {start} to {end}, but has {len(sequence)} residues."
                self._report(line, Fault(WRONG_PLACE, message if int(start) else f"{quote(sequence)} starts at 0."))


def _mz_fault(sequence: str, placed: PeptideModifications, mass: float, charge: int, text: str) -> Fault | None:
    stated = float(text)
    slack = slack_of(text, charge, mass)
    implied = to_mass(stated, charge)
    # mzTab does not say which masses the search used.
    if abs(implied - mass) <= slack or is_average(sequence, placed.mass or 0, implied, slack):
        return None
    message = (
        f"The calc_mass_to_charge is {text}, but {quote(sequence)} with its modifications and charge {charge} "
        f"has {to_mz(mass, charge):.5f}."
    )
    for is_mistake, mz, hint in explanations(sequence, mass, charge, placed.mass or 0, placed.unlisted):
        if abs(mz - stated) <= slack / abs(charge):
            is_of_modifications = hint.endswith((": list them.", ": add them."))
            return Fault(WRONG_MZ if is_mistake and not is_of_modifications else DOUBTFUL_MZ, message, hint, kind=hint)
    return Fault(DOUBTFUL_MZ if abs(implied - mass) < CLEARLY_WRONG else WRONG_MZ, message)

"""Leaves out the reporter ions that are too weak, are in part those of another precursor, or were counted already."""

import numpy as np

from pemltools.core.mentions import mention
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.tabular.blocks import Block
from pemltools.model.arrays import Flags, Floats, Ints, paired
from pemltools.model.results.reporter_limits import USUAL_PURITY, USUAL_SIGNAL_TO_NOISE, ReporterLimits


def are_good(fields: Fields, block: Block, rows: Flags, limits: ReporterLimits, reading: ResultReading) -> Flags:
    """`rows` are those that would count otherwise. A row that lacks a number is not held against its limit."""
    is_good = np.ones(block.size, bool)

    def refuse(is_bad: Flags, flag: str, why: str) -> None:
        reading.intake.limits_applied.add(flag)
        count = int(np.count_nonzero(is_bad & is_good & rows))
        reading.notes.warn(f"The reporter ions of a match are left out for {why} ({mention(flag)}).", count)
        is_good[is_bad] = False

    if "signal_to_noise" in fields:
        least = USUAL_SIGNAL_TO_NOISE if limits.signal_to_noise is None else limits.signal_to_noise
        is_weak = fields.numbers(block, "signal_to_noise") < least
        refuse(is_weak, "--min-signal-to-noise", f"an average S/N below {least:g}")
    if "interference" in fields:
        most = round(100 * (1 - (USUAL_PURITY if limits.purity is None else limits.purity)), 6)
        refuse(fields.numbers(block, "interference") > most, "--min-purity", f"an interference above {most:g}%")
    elif "purity" in fields and limits.purity is not None:
        refuse(fields.numbers(block, "purity") < limits.purity, "--min-purity", f"a purity below {limits.purity:g}")
    return is_good


class CountedSpectra:
    """Where several engines have searched, a spectrum has a row for each, and all have its reporters."""

    def __init__(self) -> None:
        self._keys: set[int] = set()

    def each_once(self, rows: Flags, runs: Ints, scans: Floats, subjects: Ints) -> Flags:
        is_first, ids = rows.copy(), np.flatnonzero(rows & (scans > 0))
        spectra = paired(runs[ids], scans[ids].astype(np.int64)).tolist()
        for row, spectrum, subject in zip(ids.tolist(), spectra, subjects[ids].tolist(), strict=True):
            key = (spectrum << 32) + subject
            is_first[row] = key not in self._keys
            self._keys.add(key)
        return is_first

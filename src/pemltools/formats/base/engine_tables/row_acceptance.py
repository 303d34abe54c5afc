"""Which rows of a tool's table pass, by the tool's own q-values and flags."""

from typing import NamedTuple

import numpy as np

from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.matches import score_columns
from pemltools.formats.base.engine_tables.protocol import SearchProtocol
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.terms import term
from pemltools.formats.tabular.blocks import Block
from pemltools.model.arrays import Flags
from pemltools.model.results.q_limits import Level
from pemltools.model.results.scores import q_value_key
from pemltools.vocab import cv


class Verdicts(NamedTuple):
    """For each row of a block."""

    is_measured: Flags
    """Whether its quantity is a measurement of its ion in its assay, and one that the tool uses."""
    ion_passes: Flags
    """Whether its ion passes across all runs."""
    match_passes: Flags
    is_above_a_limit: Flags
    """Whether a q-value rejects its match, though no flag does."""
    is_excluded: Flags
    """Whether the tool does not use its quantity, whatever its q-value."""


class RowJudge:
    def __init__(self, fields: Fields, reading: ResultReading, protocol: SearchProtocol) -> None:
        self._fields, self._limits, search = fields, reading.intake.limits, protocol.search
        self._stated = list(search.threshold)
        self._of_groups = list(protocol.grouping.threshold)
        self._lists_peaks = search.lists_peaks
        positions = {key: position for position, key in score_columns(fields).items()} if fields.has_matches else {}
        self._q = positions.get(q_value_key(positions) or "")
        if not any(sign.isdigit() for cell in fields.table.first_cells(self._q) for sign in cell):
            self._q = None
        if "passes" in fields and not self._limits.q:  # the tool has applied its own limit
            self._q = None
        # The manuals of the DIA tools ask for the group's q-value on each row.
        of_groups = (name for name, key in fields.description.group_scores.items() if key == cv.GROUP_Q_VALUE)
        self._group_q = fields.table.position(*of_groups) if self._lists_peaks else None
        fields.used.update(position for position in (self._q, self._group_q) if position is not None)
        has_further = any(key in fields for key in ("precursor_q", "peak_q", "amount_q"))
        self.has_q_values = self._q is not None or has_further
        if self._q is not None:
            limit = self._limits.of(Level.MATCH, self._stated)
            search.threshold = [param for param in search.threshold if param.accession != cv.PSM_FDR_THRESHOLD]
            search.threshold.insert(0, term(cv.PSM_FDR_THRESHOLD, limit))

    def judge(self, block: Block) -> Verdicts:
        fields, admits = self._fields, self._limits.admits
        is_unflagged = ~fields.flags(block, "rejected")
        in_its_run = np.ones(block.size, bool)
        across_runs = np.ones(block.size, bool)
        if self._q is None:
            is_unflagged &= fields.flags(block, "passes", otherwise=True)
        else:
            q_values = fields.numbers_at(block, self._q)
            in_its_run &= admits(Level.MATCH, q_values, self._stated)
            if self._lists_peaks:  # a peak that was only carried over from other runs has none
                in_its_run &= ~np.isnan(q_values)
        if "channel_q" in fields and "channel" in fields:
            has_channel = fields.is_filled(block, "channel")
            in_its_run &= admits(Level.PRECURSOR, fields.numbers(block, "channel_q")) | ~has_channel
        for key, level in (("precursor_q", Level.PRECURSOR), ("peak_q", Level.PEAK)):
            if key in fields:
                across_runs &= admits(level, fields.numbers(block, key))
        is_within = in_its_run & across_runs
        if self._group_q is not None:
            is_within &= admits(Level.GROUP, fields.numbers_at(block, self._group_q), self._of_groups)
        is_excluded = fields.flags(block, "excluded") | ~fields.flags(block, "included", otherwise=True)
        is_measured = is_unflagged & in_its_run & ~fields.flags(block, "imputed") & ~is_excluded
        if "amount_q" in fields:
            is_measured &= admits(Level.MATCH, fields.numbers(block, "amount_q"))
        return Verdicts(is_measured, across_runs, is_unflagged & is_within, is_unflagged & ~is_within, is_excluded)

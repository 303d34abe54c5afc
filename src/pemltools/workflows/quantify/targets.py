"""Where in a run each peptide is looked for."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pemltools.algorithms.peaks import Array, PeakHints
from pemltools.algorithms.rollup import MAD_TO_SD
from pemltools.core.notes import Notes
from pemltools.formats.experiment.measurement_tables import Border
from pemltools.model.arrays import Floats
from pemltools.model.results.assays import Channel
from pemltools.model.results.identifications import SpectraFile, run_key
from pemltools.vocab.masses import PROTON
from pemltools.workflows.quantify.subjects import Sighting, Subjects

_DOUBT, _LEAST_ANCHORS, _ANCHORS_FOR_A_KNOT = 6.0, 5, 20


class Place(NamedTuple):
    seconds: float
    doubt: float
    sighting: Sighting
    """The one in the middle, in this run or another."""
    identified: set[tuple[int, int]]
    """Charges and channels."""


class Targets(NamedTuple):
    """One for each charge of each form, in order of time."""

    forms: Array
    charges: Floats
    sought: PeakHints
    is_excluded: Array
    is_transferred: Array

    @property
    def mz(self) -> Floats:
        charges = self.charges[:, None]
        return np.asarray((self.sought.masses + charges * PROTON) / np.abs(charges), float)


def places(
    subjects: Subjects, transfer: bool, fractions: Mapping[SpectraFile, str], notes: Notes
) -> dict[SpectraFile, dict[int, Place]]:
    """By run and form. With `transfer`, also where a form should elute that other runs of its fraction identified."""
    identified = {run: _own_places(subjects, sightings, notes) for run, sightings in subjects.runs.items()}
    everywhere = {run: dict(of_run) for run, of_run in identified.items()}
    for run, of_run in identified.items() if transfer else ():
        peers = (
            identified[other] for other in identified if other is not run and fractions.get(other) == fractions.get(run)
        )
        others = sorted(peers, key=lambda other: -len(other.keys() & of_run))
        if others and len(others[0].keys() & of_run) < _LEAST_ANCHORS:
            notes.warn_of(
                "These runs share too few peptides to be aligned, so only their own peptides are measured", [run.name]
            )
        for other in others:
            if len(shared := sorted(other.keys() & of_run)) >= _LEAST_ANCHORS and other.keys() - everywhere[run].keys():
                times = np.array([[other[form].seconds, of_run[form].seconds] for form in shared])
                new = [form for form in other if form not in everywhere[run]]
                moved, doubt = _aligned(times, np.array([other[form].seconds for form in new]))
                for form, seconds in zip(new, moved.tolist(), strict=True):
                    everywhere[run][form] = Place(seconds, doubt, other[form].sighting, set())
    return everywhere


def _own_places(subjects: Subjects, sightings: list[Sighting], notes: Notes) -> dict[int, Place]:
    by_form = defaultdict[int, list[Sighting]](list)
    by_key = {}
    for sighting in sightings:
        if sighting.seconds is not None and sighting.charge:
            by_form[sighting.form].append(sighting)
        else:
            notes.warn("A PSM has no retention time or no charge, and is left out.")
    for form, of_form in by_form.items():
        kinds = [(seen.charge, seen.labelled.channel) for seen in of_form]
        if len(of_form) > 1:
            usual = Counter(kinds).most_common(1)[0][0]
            of_form = sorted(
                (o for o, kind in zip(of_form, kinds, strict=True) if kind == usual), key=lambda o: o.seconds or 0
            )
        middle = of_form[len(of_form) // 2]
        by_key[form] = Place(middle.seconds or 0, _DOUBT, middle, set(kinds))
    return by_key


def _aligned(anchors: Floats, times: Floats) -> tuple[Floats, float]:
    """The shift is a line through the medians of stretches of anchors. The doubt is their scatter about it."""
    anchors = anchors[np.argsort(anchors[:, 0])]
    stretches = np.array_split(anchors, min(max(1, len(anchors) // _ANCHORS_FOR_A_KNOT), 50))
    knots, shifts = np.array(
        [[np.median(stretch[:, 0]), np.median(stretch[:, 1] - stretch[:, 0])] for stretch in stretches]
    ).T
    errors = anchors[:, 1] - anchors[:, 0] - np.interp(anchors[:, 0], knots, shifts)
    return times + np.interp(times, knots, shifts), max(_DOUBT, MAD_TO_SD * float(np.median(np.abs(errors))))


def targets(subjects: Subjects, places: dict[int, Place], channels: int, notes: Notes) -> Targets:
    """Label-free, the charges are those identified in any run. Pairs are also sought one charge up and down."""
    rows: list[tuple[float, ...]] = []
    masses = []
    identified = []
    for number, place in sorted(places.items(), key=lambda item: item[1].seconds):
        form = subjects.forms[number]
        lead = len(rows)
        labelled = place.sighting.labelled
        if (mass := form.peptide.mass()) is None:
            notes.warn_of("These peptides have no known mass, and are left out", [form.peptide.proforma])
            continue
        first = place.sighting.charge
        charges = set(form.charges)
        if channels > 1:
            charges |= {charge for charge in (first - 1, first + 1) if abs(charge) <= 4}
        for charge in (first, *sorted(charges - {first, 0})):
            rows.append((number, charge, lead, labelled.channel, place.seconds, place.doubt, not place.identified))
            masses.append([mass + added for added in labelled.added])
            identified.append([(charge, channel) in place.identified for channel in range(channels)])
    table = np.array(rows, float).reshape(-1, 7).T
    shape = (len(rows), channels)
    forms, _, leads, leading = table[:4].astype(int)
    known = np.array(masses).reshape(shape), np.array(identified, bool).reshape(shape), np.full((*shape, 2), np.nan)
    return Targets(
        forms, table[1], PeakHints(leads, leading, table[4], table[5], *known), np.zeros(shape, bool), table[6] > 0
    )


def apply(
    borders: Sequence[Border], targets: Targets, subjects: Subjects, run: SpectraFile, channels: Sequence[Channel]
) -> set[Border]:
    """Gives those that met a target. A later row overrides an earlier one."""
    by_name = defaultdict[str, list[int]](list)
    used = set()
    for row, form in enumerate(targets.forms.tolist() if borders else ()):
        by_name[subjects.forms[form].peptide.proforma.casefold()].append(row)
    for border in (border for border in borders if border.run in ("", run_key(run.name))):
        for row in (row for row in by_name[border.peptide.casefold()] if border.charge in (0, targets.charges[row])):
            for column in (index for index, channel in enumerate(channels) if border.channel in ("", channel.name)):
                targets.is_excluded[row, column] = border.is_excluded
                targets.sought.borders[row, column] = border.times or np.nan
                used.add(border)
    return used

"""Quantities that come from the fragment spectra: counts, NSAF, summed Xcorr and reporter ions."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pemltools.algorithms import reporters, rollup
from pemltools.algorithms.chromatograms import Window
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.notes import Notes
from pemltools.formats.quantities import settings
from pemltools.io.source import Source, single
from pemltools.model.amounts import Assay, Channel
from pemltools.model.quantities import Feature, Floats, Measure, Quantities
from pemltools.model.spectrum import Spectrum
from pemltools.vocab import cv
from pemltools.workflows.identify.probcal import xcorr_key
from pemltools.workflows.quantify.subjects import Sighting, Subjects

_COUNTED = {
    "counts": Measure("spectra", cv.SPECTRAL_COUNTING_ANALYSIS, cv.SPECTRAL_COUNT, cv.SUM_OF_PEPTIDE_VALUES),
    "nsaf": Measure("NSAF", cv.SPECTRAL_COUNTING_ANALYSIS, cv.SPECTRAL_COUNT, cv.NSAF),
    "xcorr": Measure("summed Xcorr", cv.SPECTRAL_COUNTING_ANALYSIS, cv.SEQUEST_XCORR, cv.SUM_OF_PEPTIDE_VALUES),
}
_REPORTERS = Measure(
    "reporter intensity", cv.MS2_TAG_BASED_ANALYSIS, cv.REPORTER_ION_INTENSITY, cv.NORMALIZED_PROTEIN_VALUE
)


def _feature(sighting: Sighting, assay: int, value: float) -> Feature:
    mz, seconds = sighting.mz or sighting.calculated_mz or 0, sighting.seconds
    return Feature(sighting.form, assay, sighting.charge, mz, np.nan if seconds is None else seconds, value)


def _summed(subjects: Subjects, measure: Measure, assays: list[Assay], features: list[Feature]) -> Quantities:
    cells = np.array([feature.form * len(assays) + feature.assay for feature in features], int)
    values = rollup.sums(np.array([feature.value for feature in features]), cells, len(subjects.forms) * len(assays))
    values, owners = values.reshape(-1, len(assays)), subjects.owners
    totals = np.column_stack([rollup.sums(column, owners, len(subjects.groups)) for column in values.T])
    return Quantities(subjects.results, measure, assays, subjects.groups, subjects.forms, values, totals, features)


def counted(subjects: Subjects, name: str, notes: Notes) -> Quantities:
    """NSAF is a protein's spectra over its length, as a share of the run's sum of these (Zybailov and others 2006)."""
    results = subjects.results
    values = results.values_of(xcorr_key(results)) if name == "xcorr" else np.ones(results.size)
    features = [
        _feature(one, assay, float(values[one.id])) for assay, own in enumerate(subjects.runs.values()) for one in own
    ]
    quantities = _summed(subjects, _COUNTED[name], [Assay(run) for run in subjects.runs], features)
    if name == "nsaf":
        lengths = np.array([len(group[0].sequence) or group[0].length or np.nan for group in subjects.groups])
        if np.isnan(lengths).all():
            raise Unanswerable("NSAF needs the lengths of the proteins.", "Give --fasta the searched database.")
        notes.add("A protein's length is not known, so it has no NSAF.", int(np.isnan(lengths).sum()))
        shares = quantities.of_groups / lengths[:, None]
        quantities.of_groups = shares / np.maximum(np.nansum(shares, 0), 1e-300)
    return quantities


class Reporters:
    """Hears each spectrum while the results are linked. An MS3 spectrum gives its reporters to its MS2 parent."""

    def __init__(self, plex: str, window: Window | None, impurities: Path | None) -> None:
        self._names, self._masses = list(reporters.PLEXES[plex]), np.array(list(reporters.PLEXES[plex].values()))
        self.window = window or Window(reporters.half_width(self._masses), "Da")
        self._halves = self.window.around(self._masses)
        self._impurities = settings.impurities(single(impurities), self._names) if impurities else {}
        self._heights: dict[tuple[str, int], Floats] = {}
        self._positions: dict[tuple[str, str | None], int] = {}

    def hear(self, source: Source, position: int, spectrum: Spectrum) -> None:
        if spectrum.ms_level == 1:
            return
        if spectrum.ms_level == 3:
            parents = (self._positions.get((source.name, one.spectrum_id)) for one in spectrum.precursors)
            position = next((parent for parent in parents if parent is not None), position)
        else:
            self._positions[source.name, spectrum.id] = position
        self._heights[source.name, position] = reporters.heights(
            spectrum.mz, spectrum.intensity, self._masses, self._halves
        )

    def quantities(self, subjects: Subjects, normalise: bool, notes: Notes) -> Quantities:
        """Spectra are summed for each peptide. Each run is normalised and rolled up by itself."""
        if not self._impurities:
            notes.add("The reporters are not corrected for impurities: --impurities takes the reagents' data sheet.")
        assays = [Assay(run, Channel(name)) for run in subjects.runs for name in self._names]
        quantities = _summed(subjects, _REPORTERS, assays, list(self._features(subjects)))
        if np.isnan(quantities.of_forms).all():
            cause = f"No identified spectrum has a reporter ion within {self.window}."
            raise Unanswerable(cause, "Check --label; for an ion trap, give --mz-window 0.3Da.")
        blocks = np.split(quantities.of_forms, len(subjects.runs), 1)
        blocks = [rollup.levelled(block) for block in blocks] if normalise else blocks
        quantities.of_groups = np.hstack(
            [rollup.polished(own, subjects.owners, len(subjects.groups)) for own in blocks]
        )
        return quantities

    def _features(self, subjects: Subjects) -> Iterator[Feature]:
        size, nothing = len(self._names), self._masses * 0
        for number, (run, sightings) in enumerate(subjects.runs.items()):
            rows = [self._heights.get((run.location, one.position or 0), nothing) for one in sightings]
            heights = np.nan_to_num(np.array(rows).reshape(-1, size), posinf=0)
            if self._impurities:
                heights = reporters.corrected(heights, reporters.mixing(self._masses, self._impurities))
            for one, row in zip(sightings, np.where(heights > 0, heights, np.nan).tolist(), strict=True):
                yield from (_feature(one, number * size + at, value) for at, value in enumerate(row))

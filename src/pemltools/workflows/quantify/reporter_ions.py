"""The reporter ions of TMT and iTRAQ, from MS2 or MS3, with the purity of their precursors."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pemltools.algorithms import reporters
from pemltools.algorithms.chromatograms import Window
from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.experiment import measurement_tables
from pemltools.io.source import Source, single_source
from pemltools.model import params as known
from pemltools.model.arrays import Floats
from pemltools.model.results.assays import Assay, Channel
from pemltools.model.results.quantities import Feature, Measure, Quantities
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.model.values import to_float
from pemltools.vocab import cv
from pemltools.workflows.quantify.by_spectrum import feature_of, summed_features
from pemltools.workflows.quantify.options import QuantifyOptions
from pemltools.workflows.quantify.subjects import Subjects

_MEASURE = Measure(
    "reporter intensity", cv.MS2_TAG_BASED_ANALYSIS, cv.REPORTER_ION_INTENSITY, cv.NORMALIZED_PROTEIN_VALUE
)
_FIRST_PRECURSOR = re.compile(r"\bms3 ([0-9]+\.[0-9]+)@")
_VOLTAGE = re.compile(r"\bcv=(\S+)")
_SCANS_TO_LOOK_BACK, _SAME_PRECURSOR = 200, 0.011


class _Fragments(NamedTuple):
    """An MS2 spectrum."""

    id: str
    purity: float
    heights: dict[int, Floats]
    """By level: its own, and those of its MS3 spectrum."""


@dataclass
class _Run:
    spectra: dict[int, _Fragments] = field(default_factory=dict)
    surveys: dict[float | None, Spectrum] = field(default_factory=dict)
    """The last MS1 scan at each FAIMS voltage."""
    recent: deque[tuple[_Fragments, list[float]]] = field(default_factory=lambda: deque(maxlen=_SCANS_TO_LOOK_BACK))
    """With the m/z that each was isolated and selected at."""


class Reporters:
    """Hears each spectrum while the results are linked."""

    def __init__(self, options: QuantifyOptions, window: Window | None) -> None:
        plex = reporters.PLEXES[options.label or ""]
        self._options = options
        self._names = list(plex)
        self._masses = np.array(list(plex.values()))
        self.window = window or Window(reporters.half_width(self._masses), "Da")
        self._halves = self.window.around(self._masses)
        self._impurities = (
            measurement_tables.impurities(single_source(options.impurities), self._names) if options.impurities else {}
        )
        self._runs: dict[str, _Run] = {}
        self.levels: set[int] = set()

    def hear(self, source: Source, position: int, spectrum: Spectrum) -> None:
        if source.name not in self._runs:
            for earlier in self._runs.values():
                earlier.surveys.clear()
        run = self._runs.setdefault(source.name, _Run())
        level = spectrum.ms_level or 2
        if level == 1:
            spectrum.data_arrays  # noqa: B018 (decoded now, since the parser reuses its buffers)
            run.surveys[_voltage(spectrum)] = spectrum
            return
        heights = reporters.heights(spectrum.mz, spectrum.intensity, self._masses, self._halves)
        if level == 2:
            run.spectra[position] = fragments = _Fragments(spectrum.id, self._purity(spectrum, run), {2: heights})
            run.recent.appendleft((fragments, _centres(spectrum)))
        elif parent := _parent(spectrum, run):
            parent.heights[3] = parent.heights.get(3, 0) + heights

    def _purity(self, spectrum: Spectrum, run: _Run) -> float:
        survey = run.surveys.get(_voltage(spectrum))
        if not survey or not spectrum.precursors or not (precursor := spectrum.precursors[0]).mz:
            return np.nan
        limits = precursor.isolation_window
        centre = _centres(spectrum)[0]
        if width := self._options.isolation_width:
            limits = centre - width / 2, centre + width / 2
        if not limits or limits[0] >= limits[1]:
            return np.nan
        is_profile = known.find(survey.params, known.PROFILE) is not None
        charge = abs(next(iter(precursor.charges), 0))
        return reporters.purity(survey.mz, survey.intensity, is_profile, limits, precursor.mz or centre, charge)

    def quantities(self, subjects: Subjects, notes: Notes) -> Quantities:
        """Spectra are summed for each peptide."""
        if not self._impurities:
            notes.warn(
                "The reporter ions are not corrected for impurities; give the reagents' data sheet with "
                f"{mention('--impurities')}."
            )
        assays = [Assay(run, Channel(name)) for run in subjects.runs for name in self._names]
        features = list(self._features(subjects, notes))
        if self._options.min_purity and all(np.isnan(feature.purity) for feature in features):
            cause = "The precursor purity cannot be calculated: that needs MS1 scans and the isolation width."
            raise Unanswerable(
                cause,
                (
                    f"Give {mention('--spectra')} the complete runs, give {mention('--isolation-width')}, or drop "
                    f"{mention('--min-purity')}."
                ),
            )
        quantities = summed_features(subjects, _MEASURE, assays, features)
        if np.isnan(quantities.of_forms).all():
            if any(feature.status for feature in features):
                raise Unanswerable(
                    "No spectrum with reporter ions is pure enough.", f"Lower {mention('--min-purity')}."
                )
            cause = f"No identified spectrum has a reporter ion within {self.window}."
            raise Unanswerable(
                cause,
                (
                    f"Check {mention('--label')} and {mention('--reporter-level')}; for an ion trap, "
                    f"give {mention('--mz-window')} 0.3Da."
                ),
            )
        return quantities

    def _features(self, subjects: Subjects, notes: Notes) -> Iterator[Feature]:
        size = len(self._names)
        nothing = self._masses * 0
        least = self._options.min_purity
        for number, (file, sightings) in enumerate(subjects.runs.items()):
            heard = self._runs.get(file.location, _Run()).spectra
            # Where reporters are read in MS3, those of MS2 have the interference that MS3 was to avoid.
            has_ms3 = any(3 in fragments.heights and fragments.heights[3].any() for fragments in heard.values())
            self.levels.add(level := self._options.reporter_level or (3 if has_ms3 else 2))
            spectra = [heard.get(sighting.position or 0, _Fragments("", np.nan, {})) for sighting in sightings]
            notes.warn(
                f"A match has no MS{level} spectrum, so it has no reporter ions.",
                sum(level not in s.heights for s in spectra),
            )
            heights = np.nan_to_num(
                np.array([fragments.heights.get(level, nothing) for fragments in spectra]).reshape(-1, size), posinf=0
            )
            if self._impurities:
                heights = reporters.correct_impurities(
                    heights, reporters.impurity_matrix(self._masses, self._impurities)
                )
            for sighting, spectrum, row in zip(
                sightings, spectra, np.where(heights > 0, heights, np.nan).tolist(), strict=True
            ):
                status = (
                    ""
                    if not least or spectrum.purity >= least
                    else "impure"
                    if spectrum.purity < least
                    else "purity unknown"
                )
                if status:
                    notes.detail(f"A spectrum is left out by {mention('--min-purity')}: {status}.")
                for index, value in enumerate(row):
                    feature = feature_of(sighting, number * size + index, np.nan if status else value)
                    yield feature._replace(status=status, spectrum=spectrum.id, purity=spectrum.purity)


def _param(spectrum: Spectrum, wanted: known.Param) -> str | None:
    groups = (spectrum.params, *(scan.params for scan in spectrum.scans))
    return next(filter(None, (known.value_of(params, wanted) for params in groups)), None)


def _voltage(spectrum: Spectrum) -> float | None:
    """Of FAIMS. In mzXML, only the filter may have it."""
    filtered = _VOLTAGE.search(_param(spectrum, known.FILTER) or "")
    return to_float(filtered[1] if filtered else _param(spectrum, known.FAIMS_VOLTAGE) or "")


def _centres(spectrum: Spectrum) -> list[float]:
    targets = (known.number_of(precursor.isolation, known.ISOLATION_TARGET) for precursor in spectrum.precursors)
    return [mz for mz in (*targets, *(precursor.mz for precursor in spectrum.precursors)) if mz]


def _parent(spectrum: Spectrum, run: _Run) -> _Fragments | None:
    """The MS2 spectrum of an MS3. Other scans may lie between them, and mzXML may nest it under the wrong one."""

    def isolated_at(wanted: list[float]) -> _Fragments | None:
        fitting = (
            fragments
            for fragments, centres in run.recent
            for mz in wanted
            if any(abs(mz - c) < _SAME_PRECURSOR for c in centres)
        )
        return next(fitting, None)

    ids = {precursor.spectrum_id for precursor in spectrum.precursors}
    named = next((fragments for fragments, _ in run.recent if fragments.id in ids), None)
    filtered = _FIRST_PRECURSOR.search(_param(spectrum, known.FILTER) or "")
    if filtered:
        return isolated_at([float(filtered[1])]) or named
    return named or isolated_at(_centres(spectrum)) or (run.recent[0][0] if run.recent else None)

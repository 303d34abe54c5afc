"""Finds results in one peak list. Each way of reading their references is tried, and the precursors decide."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import plural, quote
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect
from pemltools.formats.base.results.spectrum_ids import id_format_of, scan_in
from pemltools.io.source import Source
from pemltools.loading.elution_peaks import MOST_SECONDS, NO_SPECTRUM, Windows
from pemltools.loading.peak_list import Listener, PeakList, SpectrumLabel, distance, labels_of
from pemltools.model.results.identifications import SpectraFile
from pemltools.vocab import cv
from pemltools.vocab.masses import ISOTOPE_STEP, to_mass


def _remedy() -> str:
    return f"Give {mention('--spectra')} exactly the peak list that was searched, not another run or a filtered copy."


_UNCHECKED_SHARE = 0.5
"""Where the results have no precursors, this share of their peptides must weigh what the spectra do."""


class Reference(NamedTuple):
    """How a result names its spectrum. The precursor and the peptide's mass are those of its first match."""

    spectrum: int
    id: str
    title: str = ""
    scan: int | None = None
    position: int | None = None
    seconds: float | None = None
    mz: float | None = None
    charge: int = 0
    mass: float | None = None
    further_precursors: tuple[tuple[float, int], ...] = ()


Way = Callable[[Reference], list[int]]
"""Gives the positions of the spectra that a result may mean."""


class SpectrumLinker:
    def __init__(self, source: Source, listener: Listener | None) -> None:
        self._source = source
        self._format: Format = detect(source).format
        self.peak_list = PeakList(source.name, labels_of(source, self._format, listener))
        self._labels = self.peak_list.spectra
        ids = [label.id for label in self._labels]
        self._has_own_ids = all(ids) and not self._format.is_peak_list
        id_format = cv.INDEX_IDS
        if self._has_own_ids:  # whatever their form, the standards have one term for those of mzML
            id_format = cv.MZML_IDS if self._format.name == "mzml" else id_format_of(ids, cv.NO_IDS)
        self.file = SpectraFile(source.name, self._format.spectra_term or cv.MGF_FORMAT, id_format)

    @cached_property
    def _ways(self) -> list[tuple[str, Way]]:
        """The surest first."""
        positions_by = self.peak_list.positions_by
        ids, titles = positions_by(lambda label: label.id), positions_by(lambda label: label.title.strip())
        # These are seldom needed.
        scans = cache(partial(positions_by, lambda label: label.scan or scan_in(label.title)))
        exact = cache(partial(positions_by, lambda label: label.precursors and round(label.precursors[0], 4)))
        fragments = [position for position, label in enumerate(self._labels) if label.precursors]
        every = range(len(self._labels))
        frames = defaultdict[int | None, list[tuple[int, int, int]]](list)
        for position, label in enumerate(self._labels):
            for frame, first, last in label.frames:
                frames[frame].append((position, first, last))

        def by_frame(reference: Reference) -> list[int]:
            scan = _named(reference, "scan(?:s|Start)?")
            in_frame = frames.get(_named(reference, "frame"), [])
            return [position for position, first, last in in_frame if scan is None or first <= scan <= last]

        def by_number(reference: Reference, first: int) -> list[int]:
            """Of a timsTOF's precursor. Sage gives nothing but that number."""
            bare = int(reference.title) if re.fullmatch("[0-9]{1,9}", reference.title) else None
            numbers = _named(reference, "precursor"), bare, _scan_of(reference)
            number = next((number for number in numbers if number is not None), None)
            return scans().get(number + 1 - first, []) if frames and number is not None else []

        def nth(positions: "range | list[int]", number: int | None, first: int) -> list[int]:
            return [positions[number - first]] if number is not None and 0 <= number - first < len(positions) else []

        def by_precursor(reference: Reference) -> list[int]:
            has_nothing_else = not reference.title and reference.scan is None and _index_of(reference) is None
            return exact().get(round(reference.mz or 0, 4), []) if has_nothing_else else []

        return [
            ("native id", lambda q: ids.get(q.id.removeprefix("mzMLid=")) or ids.get(q.title) or titles.get(q.id, [])),
            ("title", lambda q: titles.get(q.title.strip(), [])),
            ("frame", by_frame),
            ("precursor number", lambda q: by_number(q, 1)),
            ("index", lambda q: nth(every, _index_of(q), 0)),
            ("scan number", lambda q: scans().get(_scan_of(q), [])),
            ("scan number in the title", lambda q: scans().get(scan_in(q.title), [])),
            ("scan number as a position", lambda q: nth(every, _scan_of(q), 1)),
            ("index among the fragment spectra", lambda q: nth(fragments, _index_of(q), 0)),
            ("scan number as a position among the fragment spectra", lambda q: nth(fragments, _scan_of(q), 1)),
            ("index counted from 1", lambda q: nth(every, _index_of(q), 1)),
            ("index as a scan number", lambda q: [] if (n := _index_of(q)) is None else scans().get(n + 1, [])),
            ("precursor number counted from 0", lambda q: by_number(q, 0)),
            ("query number", lambda q: nth(every, _number_in(q, "query"), 1)),
            ("a precursor that no other spectrum has", by_precursor),
        ]

    def link(
        self, references: list[Reference], notes: Notes, skip_unlinked: bool = False, is_fingerprint: bool = False
    ) -> dict[Reference, int]:
        """The position of each that could be linked."""
        if is_fingerprint and len(self._labels) == 1:
            name = "being the only spectrum"
            positions = dict.fromkeys(references, 0)
        else:
            name, positions = "", {}
            for name, positions in self._attempts(references):  # noqa: B007 (the last is the best)
                if len(positions) == len(references):
                    break
        missing = [reference for reference in references if reference not in positions]
        may_skip = len(positions) > len(missing)
        if missing and not (skip_unlinked and may_skip):
            first = quote(_name_of(missing[0])) + (f" at m/z {missing[0].mz}" if missing[0].mz else "")
            cause = (
                f"This is not the peak list that was searched: {len(missing):,} of "
                f"{plural(len(references), 'result')} have no spectrum here with their precursor. The first is "
                f"{first}."
            )
            remedy = f"{_remedy()} Or leave them out with {mention('--skip-damaged')}." if may_skip else _remedy()
            raise ReadError(self._source, cause, remedy)
        notes.warn_of(f"Results without a spectrum in {self._source.name} were left out", map(_name_of, missing))
        notes.detail_of(f"Results were linked by {name} to the spectra of", [self._source.name])
        return positions

    def tie(self, references: list[Reference], notes: Notes, skip_unlinked: bool) -> dict[Reference, tuple[int, str]]:
        """For the rows of DIA results: the position of each that has a spectrum, and whether by name or by time."""
        indices, mz, seconds = np.array(
            [(_index_of(reference), reference.mz, reference.seconds) for reference in references], float
        ).T
        windows = Windows(self._labels)
        way, named = windows.named([reference.id for reference in references], indices, mz, seconds)
        positions = np.where(named == NO_SPECTRUM, windows.nearest(mz, seconds), named)
        missing = [
            reference for reference, position in zip(references, positions, strict=True) if position == NO_SPECTRUM
        ]
        may_skip = len(missing) < len(references) / 2
        if missing and not (skip_unlinked and may_skip):
            cause = (
                f"{len(missing):,} of {plural(len(references), 'row')} have no spectrum here within "
                f"{MOST_SECONDS} s whose isolation window contains their precursor. The first is "
                f"{quote(_name_of(missing[0]))}."
            )
            remedy = (
                f"Give {mention('--spectra')} the run as mzML, which has the isolation windows; the report must "
                "have retention times."
            )
            raise ReadError(
                self._source, cause, remedy + f" Or leave them out with {mention('--skip-damaged')}." * may_skip
            )
        notes.warn_of(f"Results without a spectrum in {self._source.name} were left out", map(_name_of, missing))
        by_name = int(np.count_nonzero(named != NO_SPECTRUM))
        notes.detail(f"A row was linked to the spectrum that it names, by {way}.", by_name)
        by_time = len(references) - len(missing) - by_name
        notes.warn(
            "A row was linked to the nearest spectrum in time whose isolation window contains its precursor.", by_time
        )
        ties = zip(references, positions.tolist(), named.tolist(), strict=True)
        return {
            reference: (position, "time" if by_its_name == NO_SPECTRUM else "name")
            for reference, position, by_its_name in ties
            if position != NO_SPECTRUM
        }

    def _attempts(self, references: list[Reference]) -> Iterator[tuple[str, dict[Reference, int]]]:
        """Each way that links more than those before it."""
        most = 0
        is_checked = all(reference.mz for reference in references)
        for name, way in self._ways:
            positions = {}
            for reference in references:
                agreeing = [position for position in way(reference) if _agrees(reference, self._labels[position])]
                if len(agreeing) > 1:  # one spectrum that is listed once for each charge
                    agreeing = [position for position in agreeing if reference.charge in self._labels[position].charges]
                if len(agreeing) == 1:
                    positions[reference] = agreeing[0]
            weighed = sum(
                is_checked or _weighs_the_same(linked, self._labels[position]) for linked, position in positions.items()
            )
            if len(positions) > most and weighed >= _UNCHECKED_SHARE * len(positions):
                most = len(positions)
                yield name, positions

    def description(self, reference: Reference, position: int) -> tuple[int, str, str, int | None, float | None]:
        """The spectrum's position, id, title, scan number and time."""
        label = self._labels[position]
        id = label.id if self._has_own_ids else f"index={position}"
        seconds = reference.seconds if label.seconds is None else label.seconds
        return position, id, label.title or reference.title, label.scan or scan_in(label.title), seconds

    def precursor(self, position: int) -> tuple[float, int]:
        """NaN for an m/z that it lacks, and 0 unless it has one charge."""
        label = self._labels[position]
        return label.precursors[0] if label.precursors else np.nan, label.charges[0] if len(label.charges) == 1 else 0


def _number_in(reference: Reference, key: str) -> int | None:
    number = reference.id.removeprefix(f"{key}=")
    return int(number) if number != reference.id and number.isdecimal() and len(number) < 15 else None


def _named(reference: Reference, key: str) -> int | None:
    match = re.search(rf"(?i)\b{key}[=:] ?([0-9]{{1,9}})\b", f"{reference.id} {reference.title}")
    return int(match[1]) if match else None


def _index_of(reference: Reference) -> int | None:
    return _number_in(reference, "index") if reference.position is None else reference.position


def _scan_of(reference: Reference) -> int | None:
    return reference.scan or scan_in(reference.id)


def _name_of(reference: Reference) -> str:
    return (
        reference.title
        or reference.id
        or (f"scan={reference.scan}" if reference.position is None else f"index={reference.position}")
    )


def _agrees(reference: Reference, label: SpectrumLabel) -> bool:
    if not label.precursors:
        return False
    if reference.mz and distance(reference.mz, 0.0, reference.charge, label) < 2:
        return True
    measured = [(mz, charge) for mz, charge in ((reference.mz, reference.charge), *reference.further_precursors) if mz]
    return not measured or any(distance(mz, 0.0, charge, label) < 2 for mz, charge in measured)


def _weighs_the_same(reference: Reference, label: SpectrumLabel) -> bool:
    """Fixed modifications may be missing from such results, so this cannot be asked of each one."""
    mass = reference.mass
    charges = [reference.charge] if reference.charge else label.charges or (2, 3)
    return bool(mass) and any(abs(to_mass(label.precursors[0], z) - (mass or 0)) < 3.1 * ISOTOPE_STEP for z in charges)

"""Links results to their spectra. Each way of reading the engine's references is tried, and the precursors decide."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, plural, quote
from pemltools.formats.registry import Format, detect
from pemltools.formats.results.passes.naming import id_format_of, queries_by_run, scan_in
from pemltools.io.source import Source
from pemltools.model.identifications import Identifications, Match, Query, SpectraFile, run_name
from pemltools.validation.results.peak_lists import Listener, SpectrumLabel, distance, labels_of
from pemltools.vocab import cv
from pemltools.vocab.masses import ISOTOPE_STEP, to_mass, to_mz

Way = Callable[[Query], list[int]]
"""Gives the positions of the spectra that a result may mean."""

_REMEDY = "Give --spectra the very peak list that was searched, not another run or a filtered copy."
_UNCHECKED_SHARE = 0.5
"""Where the results have no precursors, this share of their peptides must weigh what the spectra do."""


def link(
    results: Identifications, sources: list[Source], notes: Notes, skip_unlinked: bool, listener: Listener | None = None
) -> None:
    by_run = queries_by_run(results)
    fingerprints = {q for search in results.searches if search.kind == cv.PMF_SEARCH for q in search.queries}
    by_name = {source.name.lower(): source for source in sources}
    files: dict[Source, _PeakList] = {}
    dropped: set[Query] = set()
    for run, queries in by_run.items():
        own = [by_name.get(query.title.lower()) for query in queries]
        if len(sources) > 1 and all(own):  # a file for each spectrum, as SEQUEST has them
            parts = [(source, [query]) for source, query in zip(own, queries, strict=True) if source]
        else:
            parts = [(file_of(run, sources, len(by_run)), queries)]
        for source, some in parts:
            peak_list = files.get(source) or files.setdefault(source, _PeakList(source, listener))
            dropped.update(peak_list.link(some, notes, skip_unlinked, some[0] in fingerprints))
    if dropped:
        results.keep_matches({match for query in results.queries() if query not in dropped for match in query.matches})


def file_of(run: SpectraFile, sources: list[Source], runs: int) -> Source:
    name = run.name.lower().removesuffix(".gz")
    same_run = [source for source in sources if run_name(source.name).lower() == run.stem.lower()]
    exact = [source for source in same_run if source.name.lower() == name]
    # Of the files of one run, that of the format searched is best, and then mzML, which PRIDE prefers.
    same_run.sort(
        key=lambda s: (detect(s).format.spectra_term != run.format, detect(s).format.name not in ("mzml", "mgf"))
    )
    if found := exact or same_run or (sources if len(sources) == 1 == runs else []):
        return found[0]
    names = listing((source.name for source in sources), "and")
    cause = f"The results are of the run {quote(run.name)}, but --spectra has only {names}."
    raise ReadError(sources[0], cause, "Name a folder that has a peak list for each run, under the run's name.")


class _PeakList:
    def __init__(self, source: Source, listener: Listener | None) -> None:
        self._source = source
        self._format: Format = detect(source).format
        self._labels = labels_of(source, self._format, listener)
        ids = [label.id for label in self._labels]
        self._has_own_ids = all(ids) and not self._format.is_peak_list
        id_format = (
            id_format_of(ids, cv.MZML_IDS if self._format.name == "mzml" else cv.NO_IDS)
            if self._has_own_ids
            else cv.INDEX_IDS
        )
        self._file = SpectraFile(source.name, self._format.spectra_term or cv.MGF_FORMAT, id_format)

    def _index(self, key: Callable[[SpectrumLabel], object]) -> dict[object, list[int]]:
        positions = defaultdict(list)
        for position, label in enumerate(self._labels):
            positions[key(label) or None].append(position)
        positions.pop(None, None)
        return dict(positions)

    @cached_property
    def _ways(self) -> list[tuple[str, Way]]:
        """The surest first."""
        ids, titles = self._index(lambda label: label.id), self._index(lambda label: label.title.strip())
        scans = self._index(lambda label: label.scan or scan_in(label.title))
        fragments = [position for position, label in enumerate(self._labels) if label.precursors]
        exact = self._index(lambda label: label.precursors and round(label.precursors[0], 4))
        every = range(len(self._labels))

        def at(positions: "range | list[int]", number: int | None, first: int) -> list[int]:
            return [positions[number - first]] if number is not None and 0 <= number - first < len(positions) else []

        def by_precursor(query: Query) -> list[int]:
            has_nothing_else = not query.title and query.scan is None and _index_of(query) is None
            return exact.get(round(query.matches[0].mz or 0, 4), []) if has_nothing_else else []

        return [
            ("native id", lambda q: ids.get(q.id.removeprefix("mzMLid=")) or ids.get(q.title) or titles.get(q.id, [])),
            ("title", lambda q: titles.get(q.title.strip(), [])),
            ("index", lambda q: at(every, _index_of(q), 0)),
            ("scan number", lambda q: scans.get(_scan_of(q), [])),
            ("scan number in the title", lambda q: scans.get(scan_in(q.title), [])),
            ("scan number as a position", lambda q: at(every, _scan_of(q), 1)),
            ("index among the fragment spectra", lambda q: at(fragments, _index_of(q), 0)),
            ("scan number as a position among the fragment spectra", lambda q: at(fragments, _scan_of(q), 1)),
            ("index counted from 1", lambda q: at(every, _index_of(q), 1)),
            ("index as a scan number", lambda q: [] if (n := _index_of(q)) is None else scans.get(n + 1, [])),
            ("query number", lambda q: at(every, _number_in(q, "query"), 1)),
            ("a precursor that no other spectrum has", by_precursor),
        ]

    def link(self, queries: list[Query], notes: Notes, skip_unlinked: bool, is_fingerprint: bool) -> list[Query]:
        """Returns those that could not be linked."""
        if is_fingerprint and len(self._labels) == 1:
            name, positions = "being the only spectrum", dict.fromkeys(queries, 0)
        else:
            name, positions = "", {}
            for name, positions in self._attempts(queries):  # noqa: B007 (the last is the best)
                if len(positions) == len(queries):
                    break
        missing = [query for query in queries if query not in positions]
        if missing and not (skip_unlinked and len(positions) > len(missing)):
            first = missing[0]
            cause = (
                f"This is not the peak list of these results: {len(missing):,} of {plural(len(queries), 'result')} "
                f"have no spectrum here with their precursor, the first being {quote(_name_of(first))}"
                f"{f' at m/z {first.matches[0].mz}' * bool(first.matches[0].mz)}."
            )
            raise ReadError(
                self._source,
                cause,
                _REMEDY + " Or leave them out with --skip-damaged." * (len(positions) > len(missing)),
            )
        if missing:
            notes.drop(f"Results without a spectrum in {self._source.name} were left out", map(_name_of, missing))
        notes.drop(f"Results were linked by {name} to the spectra of", [self._source.name])
        for query, position in positions.items():
            self._adopt(query, position)
        return missing

    def _attempts(self, queries: list[Query]) -> Iterator[tuple[str, dict[Query, int]]]:
        """Each way that links more than those before it."""
        most = 0
        is_checked = all(query.matches[0].mz for query in queries)
        for name, way in self._ways:
            positions = {}
            for query in queries:
                found = [position for position in way(query) if _agrees(query, self._labels[position])]
                if len(found) > 1:  # one spectrum that is listed once for each charge
                    found = [
                        position for position in found if query.matches[0].charge in self._labels[position].charges
                    ]
                if len(found) == 1:
                    positions[query] = found[0]
            weighed = (
                sum(_weighs_the_same(query.matches[0], self._labels[at]) for query, at in positions.items())
                if not is_checked
                else len(positions)
            )
            if len(positions) > most and weighed >= _UNCHECKED_SHARE * len(positions):
                most = len(positions)
                yield name, positions

    def _adopt(self, query: Query, position: int) -> None:
        label = self._labels[position]
        query.run, query.index = self._file, position
        query.id = label.id if self._has_own_ids else f"index={position}"
        query.title = label.title or query.title
        query.scan = label.scan or scan_in(label.title)
        query.seconds = query.seconds if label.seconds is None else label.seconds
        for match in query.matches if label.precursors else ():
            match.mz = match.mz or label.precursors[0]
            if not match.charge and (mass := match.peptide.mass()):
                match.charge = label.charges[0] if len(label.charges) == 1 else round(mass / to_mass(match.mz, 1))
                match.calculated_mz = round(to_mz(mass, match.charge), 6) if match.charge else None


def _number_in(query: Query, key: str) -> int | None:
    number = query.id.removeprefix(f"{key}=")
    return int(number) if number != query.id and number.isdecimal() and len(number) < 15 else None


def _index_of(query: Query) -> int | None:
    return _number_in(query, "index") if query.index is None else query.index


def _scan_of(query: Query) -> int | None:
    return query.scan or scan_in(query.id)


def _name_of(query: Query) -> str:
    return query.title or query.id or (f"scan={query.scan}" if query.index is None else f"index={query.index}")


def _agrees(query: Query, label: SpectrumLabel) -> bool:
    if not label.precursors:
        return False
    measured = {(match.mz, match.charge) for match in query.matches if match.mz}
    return not measured or any(distance(mz, 0.0, charge, label) < 2 for mz, charge in measured)


def _weighs_the_same(match: Match, label: SpectrumLabel) -> bool:
    """Fixed modifications may be missing from such results, so this cannot be asked of each one."""
    mass = match.peptide.mass()
    charges = [match.charge] if match.charge else label.charges or (2, 3)
    return bool(mass) and any(abs(to_mass(label.precursors[0], z) - (mass or 0)) < 3.1 * ISOTOPE_STEP for z in charges)

"""The page of a file of spectra. The summaries and the table cover it all, and an even sample has its peaks."""

from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile

import numpy as np
from lxml import etree

from pemltools.core.errors import ReadError
from pemltools.core.limits import MOST_ROWS
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import plural
from pemltools.formats.base.contracts import Detected
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.spectra.mzml.header import header_text
from pemltools.formats.spectra.mzml.param_writer import ParamWriter
from pemltools.formats.tabular.writer import Cell
from pemltools.io.source import Source
from pemltools.io.xslt import to_tree
from pemltools.model import params as known
from pemltools.model.spectra.spectrum import Measurement, Spectrum
from pemltools.reports.pages import plots
from pemltools.reports.pages.parts import Element, notes_section, part, section, tiles
from pemltools.reports.pages.peaks import MOST_PEAKS, spectrum_part
from pemltools.reports.pages.stylesheets import page
from pemltools.reports.pages.tables import Column, Lines, table_of_lines, tsv_lines

_DECIMALS = {"MS level": None, "Minutes": 3, "Peaks": None, "Total current": None, "Base peak m/z": 4}
_DECIMALS |= {"Precursor m/z": 4, "Charge": None}
"""By the title of a column of numbers."""
_STORED_CHROMATOGRAMS = 8
_MOST_LISTED, _ROWS_AT_ONCE = 400_000, 2000


class _Summary:
    def __init__(self, most_rows: int | None) -> None:
        self.asked_rows = most_rows
        self._most_rows = MOST_ROWS if most_rows is None else most_rows
        self.levels: Counter[int | None] = Counter()
        self.peaks = self.chromatograms = 0
        self.traces: dict[int | None, tuple[array[float], array[float], array[float]]] = {}
        self.charges: list[int] = []
        self.precursors = array("d")
        self.stored: list[Element | None] = []
        self._cells: list[tuple[Cell, ...]] = []
        self._lines: list[str] = []
        self.shown: dict[int, Spectrum] = {}
        self.peak_step = 1
        self._shown_peaks = 0

    def add(self, spectrum: Spectrum) -> None:
        position = self.levels.total()
        level = spectrum.ms_level
        seconds = spectrum.retention_time
        mz, intensity = spectrum.mz, spectrum.intensity
        has_peaks = len(mz) == len(intensity) > 0
        tallest, total = (int(intensity.argmax()), float(intensity.sum(dtype=float))) if has_peaks else (0, 0.0)
        self.levels[level] += 1
        self.peaks += len(mz)
        if seconds is not None:
            minutes, totals, heights = self.traces.get(level) or self.traces.setdefault(
                level, (array("d"), array("d"), array("d"))
            )
            minutes.append(seconds / 60)
            totals.append(total)
            heights.append(intensity[tallest] if has_peaks else 0)
        precursor_mz, charges = (
            (spectrum.precursors[0].mz, spectrum.precursors[0].charges) if spectrum.precursors else (None, ())
        )
        self.charges += charges[:1] if len(charges) == 1 else ()
        self.precursors.extend([precursor_mz] if precursor_mz else [])
        if position < _MOST_LISTED or not self._most_rows:
            cells = (
                *(spectrum.id, level, "" if seconds is None else f"{seconds / 60:.3f}", len(mz), f"{total:.0f}"),
                *(f"{mz[tallest]:.4f}" if has_peaks else "", f"{precursor_mz:.4f}" if precursor_mz else ""),
                *(" ".join(map(str, charges)), spectrum.title),
            )
            self._cells.append(cells)
            if len(self._cells) == _ROWS_AT_ONCE:
                self.lines()
        if has_peaks and not position % self.peak_step:
            self.shown[position] = spectrum
            self._shown_peaks += len(mz)
        self._thin_out()

    def lines(self) -> list[str]:
        """Of the table: as many of the first spectra as a page could hold. Text takes less room than cells."""
        self._lines += tsv_lines(self._cells)
        self._cells.clear()
        return self._lines

    def _thin_out(self) -> None:
        """How many spectra there are is known only at the end, so each time that there are too many, half go."""
        if not self._most_rows:
            return
        while len(self.shown) > self._most_rows or (self._shown_peaks > MOST_PEAKS and len(self.shown) > 1):
            self.peak_step *= 2
            self.shown = {
                position: spectrum for position, spectrum in self.shown.items() if not position % self.peak_step
            }
            self._shown_peaks = sum(len(spectrum.mz) for spectrum in self.shown.values())

    def add_chromatogram(self, item: Measurement) -> None:
        time = next((array for array in item.data_arrays if array.kind.accession == known.TIME_ARRAY.accession), None)
        self.chromatograms += 1
        if (
            time
            and len(time.values) == len(item.intensity)
            and (len(self.stored) < _STORED_CHROMATOGRAMS or not self._most_rows)
        ):
            scale = known.SECONDS_IN.get(time.kind.unit)
            times = time.values * (scale / 60 if scale else 1)
            self.stored.append(
                plots.trace(f"Stored: {item.id}", "minutes" if scale else "time", "intensity", times, item.intensity)
            )


def spectra_page(
    source: Source,
    detected: Detected,
    most_rows: int | None,
    time_unit: str | None,
    notes: Notes,
    params: dict[str, object],
) -> bytes:
    format, version, _ = detected
    assert format.spectra is not None

    def on_damage(damage: ReadError) -> None:
        notes.warn_of("Damaged spectra were left out", [f"line {damage.line} ({damage.cause.rstrip('.')})"])

    reading = Reading(source, on_damage, notes=notes, time_unit=time_unit)
    summary = _Summary(most_rows)
    reading.keeps_mobility = False
    try:
        for item in format.spectra.read(reading):
            try:
                summary.add(item) if isinstance(item, Spectrum) else summary.add_chromatogram(item)
            except ReadError as damage:
                on_damage(damage)
    except ReadError as fault:
        if not fault.cause.startswith("There is more content after the end"):
            raise
        notes.warn(f"What follows the end of the document, from line {fault.line}, was left out.")
    is_standard = bool(format.xml and not format.results and format.xml.schema(detected.head, version))
    tree = _own_header(detected, reading) if is_standard else _header_of(reading)
    about = f"Spectra, {format.title} {version}".strip()
    tree.append(part("prepared", *_sections(summary), notes_section(notes.sentences()), title=source.name, about=about))
    return page(tree, "mzdata.xsl" if format.name == "mzdata" else "mzml.xsl", params)


def _own_header(detected: Detected, reading: Reading) -> Element:
    assert detected.format.xml is not None
    events = iter(xml_events(reading.source, detected.format.xml.layout, lambda fault: None))
    lists = ("spectrumList", "chromatogramList", "indexList")
    return to_tree(takewhile(lambda event: event[1].tag not in lists and event[0].name != "CLOSE", events))


def _header_of(reading: Reading) -> Element:
    """As mzML has it."""
    return etree.fromstring(header_text(reading.run, [], ParamWriter(Notes())) + "</run></mzML>")


def _sections(summary: _Summary) -> Iterator[Element]:
    count = summary.levels.total()
    levels = {
        f"MS{level} spectra": n for level, n in sorted(summary.levels.items(), key=lambda pair: pair[0] or 0) if level
    }
    times = [limit(trace[0]) for trace in summary.traces.values() for limit in (min, max)]
    span = f"{min(times):.1f} to {max(times):.1f}" if times else None
    yield tiles(
        {
            "spectra": count,
            **levels,
            "peaks": summary.peaks,
            "minutes": span,
            "stored chromatograms": summary.chromatograms or None,
        }
    )
    drawn = []
    if summary.traces:
        level = min(summary.traces, key=lambda level: level or 99)
        minutes, totals, heights = summary.traces[level]
        of = f", MS{level}" if level else ""
        drawn.append(
            plots.trace(f"Total ion current{of}", "minutes", "intensity", np.asarray(minutes), np.asarray(totals))
        )
        drawn.append(plots.trace(f"Base peak{of}", "minutes", "intensity", np.asarray(minutes), np.asarray(heights)))
    if (element := plots.plots(*drawn, *summary.stored)) is not None:
        cut = (
            f"These are {len(summary.stored)} of the {summary.chromatograms:,} stored chromatograms; "
            f"{mention('--max-rows')} 0 shows all."
        )
        yield section(
            "Chromatograms",
            element,
            part("note", cut) if len(summary.stored) == _STORED_CHROMATOGRAMS < summary.chromatograms else None,
        )
    masses = plots.histogram("Precursor m/z", "m/z", "spectra", {"spectra": np.asarray(summary.precursors)})
    if (
        element := plots.plots(plots.counted("Precursor charge", "charge", "spectra", summary.charges), masses)
    ) is not None:
        yield section("Precursors", element)
    if count:
        yield _spectra_section(summary, count)


def _spectra_section(summary: _Summary, count: int) -> Element:
    shown = [
        spectrum_part(
            f"spectrum-{position}",
            s.title or s.id,
            s.mz,
            s.intensity,
            data_profile=str(bool(known.find(s.params, known.PROFILE))).lower(),
        )
        for position, s in summary.shown.items()
    ]
    rows = (
        f"{position}\t{f'spectrum-{position}' if position in summary.shown else ''}\t{line}"
        for position, line in enumerate(summary.lines())
    )
    columns = [Column("View", 1, "view"), Column("Id", 2, "code")]
    columns += [Column(name, cell, "number", decimals) for cell, (name, decimals) in enumerate(_DECIMALS.items(), 3)]
    columns.append(Column("Title", len(columns) + 1, "code"))
    lines = Lines([column.title for column in columns[1:]], rows, 2, 2, count)
    lifting = f"{mention('--max-rows')} 0 includes every spectrum."
    cut = f"Of {plural(count, 'spectrum', 'spectra')}, the viewer shows {len(shown):,}, evenly spaced."
    return section(
        "Spectra",
        part("viewer", *shown) if shown else None,
        part("note", f"{cut} {lifting}") if summary.peak_step > 1 else None,
        table_of_lines("Spectra", columns, lines, summary.asked_rows, lifting),
    )

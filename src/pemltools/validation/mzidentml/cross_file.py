"""The cross-file layer: each identified spectrum is in the named peak list, and its precursor agrees."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from pemltools.core.errors import ReadError, ignore_fault
from pemltools.core.wording import listing, plural, quote
from pemltools.formats.base.detection import detect
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.standards.mzidentml.layout import LAYOUT
from pemltools.io.node import Node
from pemltools.io.source import Source
from pemltools.loading.peak_list import PeakList, PeakListCache, SpectrumLabel, distance, find_beside, labels_of
from pemltools.model.results.identifications import base_name, names_no_file
from pemltools.model.values import to_float, to_int
from pemltools.validation.common.links import (
    COUNTS_FROM_ONE,
    NO_PEAK_LIST,
    NO_SPECTRUM,
    OTHER_ISOTOPE,
    UNLINKABLE,
    UNREADABLE,
    WRONG_FORMAT,
    WRONG_PRECURSOR,
    WRONG_TITLE,
    is_other_format,
)
from pemltools.validation.common.precision import rounding_error
from pemltools.validation.engine import fixes
from pemltools.validation.engine.check import Check, Context, on
from pemltools.validation.engine.fixes import Fix
from pemltools.validation.mzidentml.results import Results
from pemltools.validation.mzidentml.searches import Searches
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON


class CrossFile(Check, formats=("mzidentml",)):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._results = context.use(Results)
        self._searches = context.use(Searches)
        self._peak_lists = PeakListCache()
        self._combined: set[str | None] = set()
        context.answers["spectrumID"] = self._id_by_title

    def _id_by_title(self, node: Node) -> str | None:
        """The id of the one spectrum that has both the result's title and its precursor."""
        reference = node.attrs.get("spectraData_ref")
        peak_list = self._peak_lists.get(reference)
        id_format = self._results.id_formats.get(reference)
        if peak_list is None or (position := peak_list.with_title(node.value(cv.SPECTRUM_TITLE))) is None:
            return None
        label = peak_list.spectra[position]
        items = node.findall("SpectrumIdentificationItem")
        if not label.precursors or min((_distance(item, label) for item in items), default=2) > 1:
            return None
        spellings = [label.id, f"index={position}", *([f"scan={label.scan}"] if label.scan is not None else [])]
        right = next((id for id in spellings if id and (id_format is None or id_format.fits(id))), None)
        return right if right != node.attrs.get("spectrumID") else None

    def _relinking(self, node: Node) -> Fix | None:
        return fixes.set_attributes(node, spectrumID=right) if (right := self._id_by_title(node)) else None

    @on("SpectraData")
    def spectra_data(self, node: Node) -> None:
        if (location := node.attrs.get("location")) is None:
            return
        name = base_name(location)
        source = find_beside(self.context.source, location)
        if source is None and names_no_file(location):
            self._report_unnamed(node, name)
            return
        if source is None:
            self.report(NO_PEAK_LIST, node, f"The peak list {quote(name)} is not in this file's folder.", name)
            return
        try:
            format = detect(source).format
            self._peak_lists.put(node.attrs.get("id"), PeakList(name, labels_of(source, format)))
        except ReadError as error:
            self.report(UNREADABLE, node, f"The peak list {quote(name)} cannot be read. {error.cause}", name)
            return
        vocabulary = self.context.vocabulary
        for term in node.findall("FileFormat", "cvParam"):
            accession = term.attrs.get("accession", "")
            if is_other_format(accession, format):
                self.report(
                    WRONG_FORMAT,
                    term,
                    f"{quote(name)} is {format.title}, not {vocabulary.label(accession)}.",
                    fix=fixes.set_attributes(term, accession=right.accession, name=right.name)
                    if (right := vocabulary.get(format.spectra_term))
                    else None,
                )
        for term in node.findall("SpectrumIDFormat", "cvParam"):
            if vocabulary.is_a(term.attrs.get("accession", ""), cv.COMBINED_SPECTRA_IDS):
                self._combined.add(node.attrs.get("id"))

    def _report_unnamed(self, node: Node, name: str) -> None:
        fitting = [source.name for source in _fitting_peak_lists(self.context.source, node)]
        message = f"The location of the peak list is {quote(name)}, which is not a file name."
        hint = f"Every match fits {listing(map(quote, fitting), 'and')}." if fitting else ""
        fix = fixes.set_attributes(node, location=fitting[0]) if len(fitting) == 1 else None
        self.report(NO_PEAK_LIST, node, message, name, hint, fix)

    @on("SpectrumIdentificationResult")
    def result(self, node: Node) -> None:
        reference = node.attrs.get("spectraData_ref")
        spectrum_id = node.attrs.get("spectrumID")
        if (peak_list := self._peak_lists.get(reference)) is None or spectrum_id is None:
            return
        if (id_format := self._results.id_formats.get(reference)) and not id_format.fits(spectrum_id):
            return  # reported as such; what it means here would be a guess
        if reference in self._combined:
            for part in spectrum_id.split(","):
                self._locate(node, peak_list, part.strip())
        elif (position := self._locate(node, peak_list, spectrum_id)) is not None:
            self._compare(node, peak_list, position)

    def _locate(self, node: Node, peak_list: PeakList, spectrum_id: str) -> int | None:
        titled = peak_list.with_title(node.value(cv.SPECTRUM_TITLE))
        try:
            position = peak_list.position(spectrum_id)
        except LookupError:
            if titled is None:
                message = f"The spectrumID {quote(spectrum_id)} cannot be looked up in {quote(peak_list.name)}."
                self.report(UNLINKABLE, node, message, peak_list.name)
            return titled
        if position is None:
            message = (
                f"The spectrum {quote(spectrum_id)} is not in {quote(peak_list.name)}, "
                f"which has {plural(len(peak_list.spectra), 'spectrum', 'spectra')}."
            )
            self.report(NO_SPECTRUM, node, message, peak_list.name, _by_title(titled), self._relinking(node))
        return position

    def _compare(self, node: Node, peak_list: PeakList, position: int) -> None:
        label = peak_list.spectra[position]
        spectrum_id = node.attrs["spectrumID"]
        titled = peak_list.with_title(node.value(cv.SPECTRUM_TITLE))
        items = [] if self._searches.current.is_fingerprint else node.findall("SpectrumIdentificationItem")
        distances = [_distance(item, label) for item in items] if label.precursors else []
        # Light and heavy partners, and co-isolated peptides, share a result: one that agrees is enough.
        if distances and (nearest := min(distances)):
            message = (
                f"The result for {quote(spectrum_id)} was measured at m/z "
                f"{items[0].attrs['experimentalMassToCharge']}, "
                f"but that spectrum of {quote(peak_list.name)} has the precursor {label.precursors[0]:.5f}."
            )
            if nearest == 1:
                gap = label.precursors[0] - (to_float(items[0].attrs["experimentalMassToCharge"]) or 0)
                hint = (
                    "It is one proton lower: if all are, the program that wrote the file left the protons out."
                    if abs(gap - PROTON) < 2e-3
                    else ""
                )
                self.report(OTHER_ISOTOPE, node, message, peak_list.name, hint)
                return
            previous = peak_list.spectra[position - 1]
            is_one_based = spectrum_id.startswith("index=") and position > 0 and previous.precursors
            hint = _by_title(None if titled == position else titled)
            if is_one_based and not _distance(items[0], previous):
                hint = f"{COUNTS_FROM_ONE} {hint}"
            self.report(WRONG_PRECURSOR, node, message, peak_list.name, hint.strip(), self._relinking(node))
        elif titled not in (None, position):
            message = (
                f"The title of the result for {quote(spectrum_id)} differs from that spectrum's title, "
                f"{quote(label.title)}."
            )
            self.report(WRONG_TITLE, node, message, peak_list.name, _by_title(titled))


def _fitting_peak_lists(result: Source, spectra_data: Node) -> list[Source]:
    """Those beside the result that have the spectrum and the precursor of each match of this SpectraData."""
    declared = {term.attrs.get("accession") for term in spectra_data.findall("FileFormat", "cvParam")}
    candidates = {}
    for source in result.neighbours():
        with suppress(ReadError):
            format = detect(source).format
            if format.spectra and not format.vendor and not format.results:
                candidates[source] = format
    fitting = []
    for source, format in candidates.items():
        with suppress(ReadError, LookupError):
            peak_list = PeakList(source.name, labels_of(source, format))
            verdicts = (_fits(node, peak_list) for node in _results_of(result, spectra_data.attrs.get("id")))
            if next(verdicts, False) and all(verdicts):
                fitting.append(source)
    return [source for source in fitting if candidates[source].spectra_term in declared] or fitting


def _results_of(result: Source, reference: str | None) -> Iterator[Node]:
    for _, node in xml_events(replace(result, on_progress=None), LAYOUT, ignore_fault):
        if node.tag == "SpectrumIdentificationResult" and node.attrs.get("spectraData_ref") == reference:
            yield node


def _fits(result: Node, peak_list: PeakList) -> bool:
    if (position := peak_list.position(result.attrs.get("spectrumID", ""))) is None:
        return False
    label = peak_list.spectra[position]
    items = result.findall("SpectrumIdentificationItem")
    return bool(label.precursors) and any(_distance(item, label) <= 1 for item in items)


def _by_title(position: int | None) -> str:
    return "" if position is None else f"The result's title belongs to the spectrum index={position}."


def _distance(item: Node, label: SpectrumLabel) -> int:
    text = item.attrs.get("experimentalMassToCharge", "")
    if (measured := to_float(text)) is None:
        return 0
    return distance(measured, rounding_error(text), to_int(item.attrs.get("chargeState")) or 1, label)

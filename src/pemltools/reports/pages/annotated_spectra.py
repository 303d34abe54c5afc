"""A spectrum with the ions of its match, as the spectrum view reads it."""

import json
from collections.abc import Sequence

import numpy as np

from pemltools.algorithms.fragments import USUAL_TOLERANCE, explained_peaks, width_at
from pemltools.algorithms.telling_ions import cut_of, cuts_between_places, linked_ions
from pemltools.core.notes import Notes
from pemltools.model.results.identifications import Peptide, Tolerance
from pemltools.model.results.localisations import Candidate
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.reports.pages.parts import Element
from pemltools.reports.pages.peaks import spectrum_part
from pemltools.reports.pages.sites import sites_in_words
from pemltools.vocab import cv

_ELECTRON_METHODS = (cv.ETD, cv.ECD, cv.ETHCD)
_ALPHA, _BETA = "\N{GREEK SMALL LETTER ALPHA}", "\N{GREEK SMALL LETTER BETA}"


def annotated_part(
    id: str,
    spectrum: Spectrum,
    peptides: Sequence[Peptide],
    charge: int,
    tolerance: Tolerance | None,
    notes: Notes,
    sites: Sequence[Candidate] = (),
) -> Element:
    """`peptides` are one, or the two of a cross-link."""
    order = np.argsort(spectrum.mz, kind="stable")
    mz = spectrum.mz[order].astype(float)
    intensity = spectrum.intensity[order]
    if not tolerance or not max(tolerance[:2]) > 0:
        tolerance = USUAL_TOLERANCE
        notes.detail_of("The search states no fragment tolerance, so peaks are annotated within", ["0.5 m/z"])
    is_pair = len(peptides) == 2
    halves: list[tuple[str, Peptide, Peptide | None]] = [("", peptides[0], None)]
    if is_pair:
        halves = [(_ALPHA, peptides[0], peptides[1]), (_BETA, peptides[1], peptides[0])]
    cuts = set() if is_pair else cuts_between_places(peptides[0], sites)
    ions = []
    for letter, peptide, partner in halves:
        for peak, ion in explained_peaks(linked_ions(peptide, partner, charge), mz, intensity, tolerance):
            tells = cut_of(ion, len(peptide.sequence)) in cuts and ion.loss != "H₃PO₄"
            more = [letter, ion.stub, int(tells)] if is_pair or cuts else []
            ions.append([peak, *ion[:4], round(mz[peak] - ion.mz, 4), *more])
    if is_pair:
        ions.sort(key=lambda ion: (bool(ion[4]), ion[3]))
        legend = f"{_ALPHA} and {_BETA} are the two peptides."
        legend += " A letter after + names the remnant of the cleaved linker." * any(ion[7] for ion in ions)
    else:
        legend = f"Sites: {sites_in_words(peptides[0], sites)}. " if sites else ""
        legend += "An ion marked ★ distinguishes the possible sites." * bool(cuts)
    is_electron = any(param.accession in _ELECTRON_METHODS for p in spectrum.precursors for param in p.activation)
    named = " with ".join(f"{letter} {peptide.proforma}".strip() for letter, peptide, _ in halves)
    return spectrum_part(
        id,
        f"{named}, charge {charge}, {spectrum.title or spectrum.id}",
        mz,
        intensity,
        data_ions=json.dumps(ions, ensure_ascii=False, separators=(",", ":")),
        data_series="cz" if is_electron else "by",
        data_tolerance=f"{width_at(float(mz.max(initial=1000)), tolerance):.2g}",
        data_legend=legend.strip() or None,
    )

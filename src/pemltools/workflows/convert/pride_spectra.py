"""The spectra inside PRIDE XML, and the fragment ions that each match explains in them."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pemltools.algorithms.fragments import USUAL_TOLERANCE, explained_peaks, fragment_ions
from pemltools.formats.base.results.writing import Embedded, ResultWriting
from pemltools.formats.base.spectra.xml_spectra import Numbering
from pemltools.formats.base.streams import Writing
from pemltools.formats.spectra.mzdata.reader import ONLY_SPECTRA
from pemltools.formats.spectra.mzdata.writer import write as write_mzdata
from pemltools.formats.standards.pride_xml.terms import IONS
from pemltools.formats.standards.pride_xml.writer import cv_param
from pemltools.io.source import Source
from pemltools.io.xml_text import tag
from pemltools.model.results.store import Psm
from pemltools.model.spectra.spectrum import Spectrum
from pemltools.vocab import cv
from pemltools.workflows.convert.spectra_task import Pipeline
from pemltools.workflows.convert.task import ConvertSettings, Task


def embed_spectra(given: Task | tuple[Source, ...], psms: list[Psm], writing: ResultWriting) -> Embedded:
    """`given` is the linked peak lists, or a task that gives the spectra the titles that the matches have."""
    used = {match.run.name for match in psms}
    marked = given if isinstance(given, Task) else None
    sources = () if isinstance(given, Task) else tuple(source for source in given if source.name in used)
    prefixes = {source.name: f"file={n} " if len(sources) > 1 else "" for n, source in enumerate(sources, 1)}
    wanted: defaultdict[str, list[Psm]] = defaultdict(list)
    for match in psms:
        wanted[match.title if marked else prefixes[match.run.name] + match.spectrum_id].append(match)
    pipeline = Pipeline(marked or Task(sources, Path(writing.name)), ConvertSettings("mzdata"), writing.notes)
    linked, numbering = {}, Numbering()

    def spectra() -> Iterator[Spectrum]:
        for item in pipeline.measurements():
            if isinstance(item, Spectrum) and len(item.mz) == len(item.intensity):
                number = numbering.next(item)  # as the writer of mzData numbers them
                for match in wanted.get((item.title or "") if marked else item.id, ()):
                    linked[match.id] = number, _fragments(item, match)
                yield item

    write_mzdata(spectra(), Writing(writing.file, pipeline.merged.run, writing.notes, writing.spool, is_embedded=True))
    writing.notes.forget(ONLY_SPECTRA)  # the rest was read as results
    return linked


def _fragments(spectrum: Spectrum, match: Psm) -> str:
    order = np.argsort(spectrum.mz, kind="stable")
    mz = spectrum.mz[order].astype(float)
    intensity = spectrum.intensity[order]
    ions = [ion for ion in fragment_ions(match.peptide, match.charge) if (ion.series, ion.loss) in IONS]
    return "".join(
        tag(
            "FragmentIon",
            {},
            cv_param(IONS[ion.series, ion.loss], ion.number),
            cv_param(cv.PRIDE_PRODUCT_ION_CHARGE, ion.charge),
            cv_param(cv.PRIDE_PRODUCT_ION_MZ, float(mz[peak])),
            cv_param(cv.PRIDE_PRODUCT_ION_INTENSITY, float(intensity[peak])),
            cv_param(cv.PRIDE_PRODUCT_ION_MASS_ERROR, f"{mz[peak] - ion.mz:.5f}"),
        )
        for peak, ion in explained_peaks(ions, mz, intensity, match.search.fragment_tolerance or USUAL_TOLERANCE)
    )

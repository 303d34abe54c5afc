"""What a format cannot hold is left out here, and said."""

from collections.abc import Iterable, Iterator
from operator import itemgetter

import numpy as np

from pemltools.formats.base.streams import Writing
from pemltools.model import params as known
from pemltools.model.params import Param, find
from pemltools.model.spectra.spectrum import Measurement, Spectrum

_name = itemgetter(1)
# That a peak list holds centroided fragment spectra goes without saying.
_IMPLIED: tuple[Param, ...] = (
    known.MS_LEVEL,
    known.MSN_SPECTRUM,
    known.MASS_SPECTRUM,
    known.CENTROID,
    known.NO_COMBINATION,
)
_IMPLIED += (known.REPRESENTATION, known.DISSOCIATION, known.SELECTED_MZ, known.CHARGE, known.POSSIBLE_CHARGE)


_WIDEST_STEP = 0.3
"""In m/z, between the points of an ion trap's profile."""
_PICK_PEAKS = "Pick the peaks first, as with msconvert --filter peakPicking; or convert to mzML, which holds profiles."


class NothingToWrite(Exception):
    """The format cannot hold these spectra."""

    def __init__(self, cause: str, remedy: str = "Convert to mzML, which holds everything.") -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy


def refuse_empty(count: int, title: str, kind: str = "mass spectrum") -> None:
    if not count:
        raise NothingToWrite(f"{title} needs at least one {kind}, and there is none.")


def only_mass_spectra(measurements: Iterable[Measurement], writing: Writing, heading: str) -> Iterator[Spectrum]:
    for item in measurements:
        if not isinstance(item, Spectrum):
            writing.notes.warn_of(heading, ["chromatograms"])
        elif any(len(array.values) for array in item.data_arrays) and not len(item.mz) == len(item.intensity) > 0:
            writing.left_out += 1
            writing.notes.warn("A spectrum without m/z values and intensities was left out.")
        else:
            yield item


def _is_sampled_densely(spectrum: Spectrum) -> bool:
    """Some converters call centroids a profile. In a real one, most points lie on the flank of a peak."""
    steps = np.abs(np.diff(spectrum.mz))
    return len(steps) >= 2 and bool(np.median(steps) < _WIDEST_STEP)


def fragment_spectra(
    measurements: Iterable[Measurement], writing: Writing, title: str, kept: Iterable[Param]
) -> Iterator[Spectrum]:
    """The spectra that a text peak list can hold. Afterwards, notes all that they had besides `kept`."""
    notes = writing.notes
    heading = f"{title} has no place for"
    count = 0
    seen: dict[str, None] = {}
    for item in measurements:
        if isinstance(item, Spectrum) and not (item.precursors and item.precursors[0].mz):
            writing.left_out += 1
            notes.warn("A spectrum without a precursor, such as an MS1 scan, was left out.")
            continue
        for spectrum in only_mass_spectra([item], writing, heading):
            names = {name for group in spectrum.param_groups() for name in map(_name, group)}
            names.update([array.name for array in spectrum.data_arrays])
            if not names <= seen.keys():
                seen |= dict.fromkeys(sorted(names))
            if spectrum.ms_level not in (2, None):
                notes.warn(f"{title} does not store the MS level, so spectra of other levels will look like MS2.")
            if known.PROFILE.name in names and _is_sampled_densely(spectrum):
                raise NothingToWrite(
                    f"{title} is for centroided spectra, but {spectrum.id} is a profile spectrum.", _PICK_PEAKS
                )
            count += 1
            yield spectrum
    refuse_empty(count, title, "spectrum with a precursor")
    held = {param.name for param in (*kept, *_IMPLIED, known.MZ_ARRAY, known.INTENSITY_ARRAY)}
    notes.detail_of(heading, [name for name in seen if name not in held])
    run = writing.run
    header = {
        "the instrument": any(item.params or any(item.analyzers) for item in run.instruments),
        "samples": run.samples,
        "contacts": run.contacts,
        "source files": any(find(source.params, known.SHA1) for source in run.sources),
        "the processing history": len(run.software) > 1,
    }
    notes.detail_of(heading, [what for what, present in header.items() if present])

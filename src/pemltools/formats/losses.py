"""What a format cannot hold is left out here, and said."""

from collections.abc import Iterable, Iterator
from operator import itemgetter

from pemltools.formats.streams import Writing
from pemltools.model import params as known
from pemltools.model.params import Param, find
from pemltools.model.spectrum import Measurement, Spectrum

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


class NothingToWrite(Exception):
    """The format needs at least one spectrum that it can hold. The argument says which kind."""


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


def fragment_spectra(
    measurements: Iterable[Measurement], writing: Writing, title: str, kept: Iterable[Param]
) -> Iterator[Spectrum]:
    """The spectra that a text peak list can hold. Afterwards, notes all that they had besides `kept`."""
    notes, heading, count = writing.notes, f"{title} has no place for", 0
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
                notes.warn(f"{title} states no MS level, so spectra of other levels look like MS2.")
            count += 1
            yield spectrum
    refuse_empty(count, title, "spectrum with a precursor")
    if known.PROFILE.name in seen:
        notes.detail("Profile spectra were written as they are, though search engines expect centroids.")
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

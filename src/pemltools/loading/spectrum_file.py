"""Spectra from Python: iterate over them, or get one by id or position."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from pemltools.core.errors import ReadError
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.detection import detect, one_source
from pemltools.formats.base.streams import Reading
from pemltools.io.source import Source, StrPath
from pemltools.model.spectra.spectrum import Spectrum


def spectra(path: StrPath) -> "Spectra":
    """Open the spectra of a file in any format that `convert` reads, without loading them all.

    In an uncompressed mzML, mzXML, mzData or MGF file, one spectrum can be fetched without parsing the others.
    """
    return Spectra(one_source(path))


def spectra_of(format: Format, reading: Reading) -> Iterator[Spectrum]:
    """Without the chromatograms, and numbered."""
    if format.spectra is None:
        raise ReadError(
            reading.source, f"This is {format.title}, which holds no spectra.", "Name a peak list.", kind="unrecognised"
        )
    for index, spectrum in enumerate(item for item in format.spectra.read(reading) if isinstance(item, Spectrum)):
        spectrum.index = index
        yield spectrum


class Spectra:
    """The spectra of one file, as `spectra` returns them. They are read when they are asked for.

    Iterate over it, or get one by its id, as in `run["scan=2"]`, or by its position, as in `run[0]`. `len(run)`
    counts them. A damaged spectrum raises `ReadError`.
    """

    def __init__(self, source: Source) -> None:
        self._source, self._format = source, detect(source).format

    def __iter__(self) -> Iterator[Spectrum]:
        return spectra_of(self._format, Reading(self._source, takes_all_samples=True))

    def __len__(self) -> int:
        return len(self._offsets) if self._offsets and self._at(len(self._offsets) - 1) else sum(1 for _ in self)

    def __contains__(self, id: object) -> bool:
        with suppress(KeyError):
            return isinstance(id, str) and bool(self[id])
        return False

    def __getitem__(self, key: int | str) -> Spectrum:
        """By native id, or by position from 0. Raises KeyError or IndexError if there is no such spectrum."""
        if isinstance(key, str):
            spectrum = self._at(self._positions.get(key, -1)) or next((item for item in self if item.id == key), None)
        else:
            position = key + len(self) if key < 0 else key
            spectrum = self._at(position) or next((item for item in self if item.index == position), None)
        if spectrum is None:
            raise (KeyError if isinstance(key, str) else IndexError)(f"{self._source} has no spectrum {key!r}")
        return spectrum

    @cached_property
    def _offsets(self) -> list[tuple[str, int]]:
        locate = self._format.spectra and self._format.spectra.locate
        return locate(self._source) if locate and self._source.is_plain else []

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {id: position for position, (id, _) in reversed(list(enumerate(self._offsets)))}

    def _at(self, position: int) -> Spectrum | None:
        """Read the header and one spectrum. None if that does not give the one expected, as with a stale index."""
        if not 0 <= position < len(self._offsets):
            return None
        id, offset = self._offsets[position]
        excerpt = replace(self._source, skip=(self._offsets[0][1], offset))
        with suppress(ReadError):  # reading from the start meets it again, and knows its line
            spectrum = next(spectra_of(self._format, Reading(excerpt)), None)
            if spectrum and spectrum.id == (self._offsets[0][0] if self._format.is_peak_list else id):
                spectrum.id, spectrum.index, spectrum.line = id, position, None
                spectrum.data_arrays  # noqa: B018 (decodes them)
                return spectrum
        return None

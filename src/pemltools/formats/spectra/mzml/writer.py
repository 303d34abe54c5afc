"""Writes spectra and chromatograms as indexed mzML 1.1."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import IO, Any

import numpy as np
import pybase64

from pemltools.formats.base.spectra.xml_spectra import HashedOutput, in_precision
from pemltools.formats.base.streams import Part, Writing
from pemltools.formats.base.terms import is_a, term
from pemltools.formats.spectra.mzml.arrays import terms_of
from pemltools.formats.spectra.mzml.header import header_text
from pemltools.formats.spectra.mzml.layout import NAMESPACE
from pemltools.formats.spectra.mzml.param_writer import ParamWriter
from pemltools.formats.spectra.mzml.templates import Templates
from pemltools.io import arrays, numpress
from pemltools.io.arrays import Encoding
from pemltools.io.xml_text import attribute
from pemltools.model import params as known
from pemltools.model.documents.writer import DECLARATION
from pemltools.model.params import Param
from pemltools.model.spectra.spectrum import DataArray, Measurement, Precursor, Scan, Spectrum
from pemltools.vocab import cv

_WELL_FORMED_ID = re.compile(r"[^\s=]++=\S++(?:(?> [^\s=]++=\S++))*+")
_LEAST_SPOOL_BYTES = 32 << 20
_MOBILITY = known.MOBILITY_ARRAY.accession
_PACKINGS = {
    known.MZ_ARRAY.accession: "linear",
    known.TIME_ARRAY.accession: "linear",
    known.INTENSITY_ARRAY.accession: "slof",
}


class _Section:
    """The spectra or the chromatograms, waiting for the header.

    They wait in several files, and each goes once it is copied, so that the disk never holds the output twice.
    """

    def __init__(self, new_spool: Callable[[], IO[bytes]], earlier_ids: Iterable[str] = ()) -> None:
        self._new_spool = new_spool
        self._spools: list[IO[bytes]] = []
        self._paths: list[Path] = []
        self.offsets = dict.fromkeys(earlier_ids, -1)
        self.size = self._end_of_spool = 0

    def add(self, id: str, parts: list[bytes]) -> None:
        if self.size >= self._end_of_spool:
            self._spools.append(self._new_spool())
            self._end_of_spool = self.size + max(_LEAST_SPOOL_BYTES, self.size // 8)  # so that few files are open
        self.offsets[id] = self.size
        self.size += self._spools[-1].write(b"".join(parts))

    def extend(self, paths: list[Path], offsets: dict[str, int], size: int) -> None:
        """By what another process has written."""
        self._paths += paths
        self.offsets |= {id: self.size + offset for id, offset in offsets.items() if offset >= 0}
        self.size += size

    def move_to(self, out: HashedOutput) -> None:
        for spool in self._spools:
            with spool:
                out.copy(spool)
        for path in self._paths:
            with path.open("rb") as spool:
                out.copy(spool)
            path.unlink()


def write(measurements: Iterable[Measurement], writing: Writing) -> None:
    if writing.part:
        _write_part(measurements, writing, writing.part)
        return
    with ExitStack() as stack:
        sections = {tag: _Section(lambda: stack.enter_context(writing.spool())) for tag in ("spectrum", "chromatogram")}
        writer = _Writer(writing, sections)
        for measurement in measurements:
            writer.add(measurement)
        writer.finish()


def _write_part(measurements: Iterable[Measurement], writing: Writing, part: Part) -> None:
    paths: list[Path] = []
    with ExitStack() as stack:

        def new_spool() -> IO[bytes]:
            paths.append(Path(f"{part.path}.{len(paths)}"))
            return stack.enter_context(paths[-1].open("wb", buffering=1 << 20))

        spectra, chromatograms = _Section(new_spool, part.earlier_ids), _Section(BytesIO)
        writer = _Writer(writing, {"spectrum": spectra, "chromatogram": chromatograms})
        for measurement in measurements:
            writer.add(measurement)
    written = paths, spectra.offsets, spectra.size
    part.state = written, chromatograms, writer.templates.accessions, writer.params.prefixes


def splice(parts: Sequence[Part], writing: Writing) -> None:
    """Chromatograms come after the spectra, and so are all in the last part."""
    spectra = _Section(BytesIO)
    writer = _Writer(writing, {"spectrum": spectra, "chromatogram": parts[-1].state[1]})
    for part in parts:
        written, _, accessions, prefixes = part.state
        spectra.extend(*written)
        writer.templates.accessions |= accessions
        writer.params.prefixes |= prefixes
    writer.finish()


class _Writer:
    def __init__(self, writing: Writing, sections: dict[str, _Section]) -> None:
        self._writing, self._sections = writing, sections
        self.params = ParamWriter(writing.notes)
        self.templates = Templates(self.params, self._attributes)
        self._array_terms = lru_cache(maxsize=256)(self._spell_array_terms)
        compression = writing.compression or "zlib"
        self._zlib = "zlib" if "zlib" in compression else ""
        self._numpress = "numpress" in compression

    def add(self, item: Measurement) -> None:
        tag = "spectrum" if isinstance(item, Spectrum) else "chromatogram"
        section = self._sections[tag]
        data = item.data_arrays
        id = self._unique_id(item, section)
        if len(data) < 2 and (data or tag == "chromatogram"):  # the schema wants two arrays or, in a spectrum, none
            axis = known.MZ_ARRAY if tag == "spectrum" else known.TIME_ARRAY._replace(unit=known.SECOND)
            present = {array.kind.accession for array in data}
            data = data + [
                DataArray(k, np.empty(0)) for k in (axis, known.INTENSITY_ARRAY) if k.accession not in present
            ]
        length = _length(data[0]) if data else 0
        start = f'<{tag} index="{len(section.offsets)}" id="{attribute(id)}" defaultArrayLength="{length}"'
        if item.processing_ref:
            start += f' dataProcessingRef="{item.processing_ref}"'
        if isinstance(item, Spectrum) and item.source_ref:
            start += f' sourceFileRef="{item.source_ref}"'
        if isinstance(item, Spectrum) and item.spot:
            start += f' spotID="{attribute(item.spot)}"'
        parts = [f"{start}>\n{self.templates.text(item)}".encode()]
        if data:
            parts.append(b' <binaryDataArrayList count="%d">\n' % len(data))
            for array in data:
                parts += self._array(array, length)
            parts.append(b" </binaryDataArrayList>\n")
        parts.append(b"</spectrum>\n" if tag == "spectrum" else b"</chromatogram>\n")
        section.add(id, parts)

    def _unique_id(self, item: Measurement, section: _Section) -> str:
        id = item.id
        if isinstance(item, Spectrum) and not _WELL_FORMED_ID.fullmatch(id):
            id = f"scan={id}" if id.isdigit() else f"id={'_'.join(id.split()) or 'none'}"
            self._writing.notes.warn("An id was not of the form key=value, so a key was added.")
        if id in section.offsets:
            id = f"{id} position={len(section.offsets)}"
            self._writing.notes.warn("An id occurred twice, so the position was added to the second.")
        return id

    def _attributes(self, part: Scan | Precursor) -> str:
        if isinstance(part, Scan) and part.instrument_ref:
            return f' instrumentConfigurationRef="{part.instrument_ref}"{self._origin(part)}'
        return self._origin(part)

    def _origin(self, part: Scan | Precursor) -> str:
        """A spectrum that is not in this file, or not yet, is named as one of the source."""
        if part.spectrum_id is None:
            return f' sourceFileRef="{part.source_ref}"' if part.source_ref else ""
        if part.source_ref is None and part.spectrum_id in self._sections["spectrum"].offsets:
            return f' spectrumRef="{attribute(part.spectrum_id)}"'
        source = part.source_ref or self._writing.run.source_ref
        return f' sourceFileRef="{source}" externalSpectrumID="{attribute(part.spectrum_id)}"'

    def _array(self, array: DataArray, default_length: int) -> tuple[bytes, ...]:
        values = in_precision(array.values, self._writing) if self._writing.bits else array.values
        packing = _PACKINGS.get(array.kind.accession, "") if self._numpress else ""
        if packing and numpress.can_encode(values):
            values = values.astype(np.float64)
            self._writing.notes.detail_of("Numpress rounded the values of", [array.name])
        else:
            packing = ""
        compression = self._zlib if len(values) else ""
        encoding, terms = self._array_terms(array.kind, array.params, values.dtype, compression, packing)
        text = pybase64.b64encode(arrays.encode(values, encoding, array.kind.accession == _MOBILITY))
        more = "" if (length := _length(array)) == default_length else f' arrayLength="{length}"'
        if array.processing_ref:
            more += f' dataProcessingRef="{array.processing_ref}"'
        start = f'  <binaryDataArray encodedLength="{len(text)}"{more}>\n'.encode()
        return start, terms, text, b"</binary>\n  </binaryDataArray>\n"

    def _spell_array_terms(
        self, kind: Param, others: tuple[Param, ...], dtype: np.dtype[Any], compression: str, packing: str
    ) -> tuple[Encoding, bytes]:
        encoding = Encoding(dtype, compression, packing)
        terms = self.params("", [*map(term, terms_of(encoding)), kind, *others], "   ")
        return encoding, f"{terms}   <binary>".encode()

    def finish(self) -> None:
        run = self._writing.run
        out = HashedOutput(self._writing.file)
        seen = [term(accession) for accession in sorted(self.templates.accessions) if accession]
        content = [param for param in seen if is_a(param, cv.DATA_FILE_CONTENT)] or run.content
        content += [param for param in run.content if not param.accession and param not in content]
        out.write(f'{DECLARATION}<indexedmzML xmlns="{NAMESPACE}">\n{header_text(run, content, self.params)}'.encode())
        # Readers expect a list of spectra, even an empty one; a list of chromatograms may not be empty.
        sections = {tag: part for tag, part in self._sections.items() if part.offsets or tag == "spectrum"}
        starts = {}
        for tag, section in sections.items():
            out.write(
                f'<{tag}List count="{len(section.offsets)}" defaultDataProcessingRef="{run.processing_ref}">\n'.encode()
            )
            starts[tag] = out.position
            section.move_to(out)
            out.write(f"</{tag}List>\n".encode())
        out.write(b"</run>\n</mzML>\n")
        index_offset = out.position
        listed = {tag: section for tag, section in sections.items() if section.offsets} or sections
        out.write(f'<indexList count="{len(listed)}">\n'.encode())
        for tag, section in listed.items():
            entries = (
                f' <offset idRef="{attribute(id)}">{starts[tag] + offset}</offset>\n'
                for id, offset in section.offsets.items()
            )
            out.write(f'<index name="{tag}">\n{"".join(entries)}</index>\n'.encode())
        out.write(f"</indexList>\n<indexListOffset>{index_offset}</indexListOffset>\n<fileChecksum>".encode())
        out.write(f"{out.hexdigest()}</fileChecksum>\n</indexedmzML>\n".encode())


def _length(array: DataArray) -> int:
    return array.values.tobytes().count(0) if array.values.dtype.kind == "S" else len(array.values)

"""Reads the spectra and chromatograms of mzML 1.0 and 1.1."""

import re
from collections.abc import Iterator
from functools import partial
from html import unescape
from typing import NamedTuple

from pemltools.core.errors import ReadError
from pemltools.core.wording import quote
from pemltools.formats.base.spectra.xml_spectra import check_lengths, decoded, offsets_by_pattern
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import is_a
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.spectra.mzml.arrays import ENCODING_TERMS, encoding_of
from pemltools.formats.spectra.mzml.header import read_header
from pemltools.formats.spectra.mzml.layout import LAYOUT
from pemltools.formats.spectra.mzml.params import ParamReader, ParamsOf
from pemltools.io.arrays import ArrayError, Encoding
from pemltools.io.encoding import as_text
from pemltools.io.node import Event, Node
from pemltools.io.source import Source
from pemltools.model import params as known
from pemltools.model.params import Param
from pemltools.model.spectra.spectrum import Chromatogram, DataArray, Measurement, Precursor, Scan, Spectrum
from pemltools.model.values import to_int
from pemltools.vocab import cv

_POLARITIES = (known.POSITIVE.accession, known.NEGATIVE.accession)


def read(reading: Reading) -> Iterator[Measurement]:
    params = ParamReader(reading)
    old_ids: dict[str | None, str] = {}
    for event, node in xml_events(reading.source, LAYOUT, reading.xml_fault):
        if event is not Event.RECORD or node.tag not in ("spectrum", "chromatogram"):
            if node.tag != "offset":
                read_header(event, node, reading, params)
            continue
        if node.memo is None:
            node.memo = _Shape(node, reading, params, old_ids)
        try:
            measurement = node.memo.build()
        except ReadError as damage:
            reading.on_damage(damage)
        else:
            yield measurement


class _ArrayShape(NamedTuple):
    node: Node
    binary: Node | None
    params: ParamsOf
    kind_at: int | None
    encoding: Encoding | str
    """Or what is wrong with it."""


class _Shape:
    """Where the parts of a record are, worked out once for all records that reuse its nodes."""

    def __init__(self, node: Node, reading: Reading, reader: ParamReader, old_ids: dict[str | None, str]) -> None:
        self._node, self._reading, self._old_ids = node, reading, old_ids
        self._check_numbers = reader.number_check(node)
        # mzML 1.0 has a spectrumDescription around most parts, and the polarity in the scan.
        inner = node.find("spectrumDescription") or node
        scan_list = inner.find("scanList") or inner.find("acquisitionList")
        scans = inner.findall("scan") + (
            scan_list.findall("scan") + scan_list.findall("acquisition") if scan_list else []
        )
        nodes = reader.nodes(node) + (reader.nodes(inner) if inner is not node else [])
        polarity = [p for scan in scans[:1] for p in reader.nodes(scan) if p.attrs.get("accession") in _POLARITIES]
        self._params = reader.plan(nodes + polarity)
        self._combination = reader.plan(reader.nodes(scan_list))
        self._scans = [
            (
                scan.attrs,
                reader.plan([param for param in reader.nodes(scan) if param not in polarity]),
                [reader.plan(reader.nodes(window)) for window in scan.findall("scanWindowList", "scanWindow")],
            )
            for scan in scans
        ]
        self._precursors = [
            (
                precursor.attrs,
                [
                    reader.plan(reader.nodes(ion), is_ion=True)
                    for ion in precursor.findall("selectedIonList", "selectedIon")
                ],
                reader.plan(reader.nodes(precursor.find("isolationWindow"))),
                reader.plan(reader.nodes(precursor.find("activation"))),
            )
            for precursor in inner.findall("precursorList", "precursor") + inner.findall("precursor")
        ]
        products = inner.findall("productList", "product") + inner.findall("product")
        self._products = [reader.plan(reader.nodes(product.find("isolationWindow"))) for product in products]
        self._arrays = [_array_shape(array, reader) for array in node.findall("binaryDataArrayList", "binaryDataArray")]

    def build(self) -> Measurement:
        self._check_numbers()
        node = self._node
        get, line = node.attrs.get, node.line
        id = get("id", "")
        if native := get("nativeID"):
            self._old_ids[id] = id = f"scan={native}" if native.isdigit() else native
        stored = [
            (shape, shape.node.line, shape.params(), shape.binary.text if shape.binary else "", dict(shape.node.attrs))
            for shape in self._arrays
        ]
        load = partial(_load, self._reading, f"{node.tag} {quote(id)}", line, get("defaultArrayLength"), stored)
        precursors = [
            Precursor([ion() for ion in ions], isolation(), activation(), *self._origin(attrs))
            for attrs, ions, isolation, activation in self._precursors
        ]
        common = id, self._params(), load, line, precursors, [p() for p in self._products], get("dataProcessingRef"), 0
        if node.tag == "chromatogram":
            return Chromatogram(*common)
        scans = [
            Scan(
                params(),
                [window() for window in windows],
                attrs.get("instrumentConfigurationRef"),
                *self._origin(attrs),
            )
            for attrs, params, windows in self._scans
        ]
        return Spectrum(*common, scans, self._combination(), get("sourceFileRef"), get("spotID"))

    def _origin(self, attrs: dict[str, str]) -> tuple[str | None, str | None]:
        if not attrs:
            return None, None
        if inside := attrs.get("spectrumRef"):
            return self._old_ids.get(inside, inside), None
        number = f"scan={attrs['number']}" if "number" in attrs else None
        return attrs.get("externalSpectrumID") or attrs.get("externalNativeID") or number, attrs.get("sourceFileRef")


def _array_shape(node: Node, reader: ParamReader) -> _ArrayShape:
    nodes = reader.nodes(node)
    accessions = [param.attrs.get("accession", "") for param in nodes]
    try:
        encoding = encoding_of(accessions, strings=True) or "has an encoding that is missing or not supported"
    except ArrayError as error:
        encoding = str(error)
    params = reader.plan([param for param in nodes if param.attrs.get("accession") not in ENCODING_TERMS])
    kind_at = next((index for index, param in enumerate(params()) if is_a(param, cv.BINARY_DATA_ARRAY)), None)
    return _ArrayShape(node, node.find("binary"), params, kind_at, encoding)


def _load(
    reading: Reading,
    subject: str,
    line: int,
    default_length: str | None,
    stored: list[tuple[_ArrayShape, int, list[Param], str, dict[str, str]]],
) -> list[DataArray]:
    stated = to_int(default_length)
    arrays = []
    lengths = []
    for shape, array_line, params, text, attrs in stored:
        kind = known.OTHER_ARRAY.of("unnamed") if shape.kind_at is None else params[shape.kind_at]
        what = f"The {kind.name} of {subject}"
        if isinstance(shape.encoding, str):
            raise reading.damage(array_line, f"{what} {shape.encoding}.")
        length = to_int(attrs["arrayLength"]) if "arrayLength" in attrs else stated
        values = decoded(reading, array_line, what, text, shape.encoding, length)
        if "arrayLength" not in attrs and values.dtype.kind != "S":
            lengths.append(len(values))
        others = tuple(param for param in params if param is not kind)
        arrays.append(DataArray(kind, values, others, attrs.get("dataProcessingRef")))
    if lengths or not arrays:
        check_lengths(reading, line, subject, lengths, stated)
    return arrays


def locate(source: Source) -> list[tuple[str, int]]:
    """From the index if there is one; otherwise by a quick look for start tags."""
    with source.path.open("rb") as file:
        file.seek(max(source.size - 500, 0))
        if match := re.search(rb"<indexListOffset>\s*(\d{1,15})", file.read()):
            file.seek(min(int(match[1]), source.size))
            if file.read(100).lstrip().startswith(b"<indexList"):
                file.seek(int(match[1]))
                index = re.search(rb'<index name="spectrum".*?</index>', file.read(), re.DOTALL)
                entries = re.findall(rb'<offset idRef="([^"]*)"[^>]*>(\d{1,15})<', index[0] if index else b"")
                if entries:
                    return [(_text(id), int(offset)) for id, offset in entries]
    return offsets_by_pattern(source.chunks(), rb'(<spectrum\s)(?:[^>]*?\s)?id="([^"]*)"', lambda m, _: _text(m[2]))


def _text(attribute: bytes) -> str:
    return unescape(as_text(attribute))

"""The text of a spectrum or chromatogram up to its arrays.

A run has few shapes of spectrum, which differ in their terms and lists. The text of each shape is made once, with a
gap for each value, and every spectrum only fills the gaps.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from operator import itemgetter

from pemltools.formats.spectra.mzml.param_writer import ParamWriter
from pemltools.io.xml_text import attribute
from pemltools.model.params import Param
from pemltools.model.spectra.spectrum import Measurement, Precursor, Scan, Spectrum

_NEEDS_ESCAPING = re.compile('[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_GAP = "\0"
"""On both sides of the position of a value. XML cannot hold it."""
_MOST_SHAPES = 2000
_SCAN, _PRECURSOR, _PRODUCT, _CHROMATOGRAM = range(-4, 0)

Attributes = Callable[[Scan | Precursor], str]
"""Gives those of the element, each after a space."""


class Templates:
    def __init__(self, params: ParamWriter, attributes_of: Attributes) -> None:
        self._params, self._attributes_of = params, attributes_of
        self._by_shape: dict[object, Callable[[Sequence[str]], str]] = {}
        self.accessions: set[str] = set()
        """Of the terms that the spectra and chromatograms have themselves."""

    def text(self, item: Measurement) -> str:
        # This walks in the order of `_Pattern`, so that each value meets its gap.
        params, attributes = list(item.params), []
        ends = [len(params)]
        if isinstance(item, Spectrum):
            params += item.combination
            for scan in item.scans:
                ends += _SCAN, len(params)
                attributes.append(self._attributes_of(scan))
                params += scan.params
                for window in scan.windows:
                    ends.append(len(params))
                    params += window
            precursors, products = item.precursors, item.products
        else:
            ends.append(_CHROMATOGRAM)
            precursors, products = item.precursors[:1], item.products[:1]
        for precursor in precursors:
            ends += _PRECURSOR, len(params)
            attributes.append(self._attributes_of(precursor))
            params += precursor.isolation
            for ion in precursor.ions:
                ends.append(len(params))
                params += ion
            ends.append(len(params))
            params += precursor.activation
        for product in products:
            ends += _PRODUCT, len(params)
            params += product
        accessions, names, values, units, types = zip(*params) if params else ((),) * 5  # noqa: B905 (all have five)
        if _NEEDS_ESCAPING.search("".join(values)):
            values = tuple(map(attribute, values))
        shape = accessions, names, units, types, *ends
        if (fill := self._by_shape.get(shape)) is None:
            if len(self._by_shape) >= _MOST_SHAPES:
                self._by_shape.clear()
            self.accessions.update(param.accession for param in item.params)
            fill = self._by_shape[shape] = _filling(_Pattern(self._params, len(params)).of(item))
        return fill((*values, *attributes))


class _Pattern:
    """The gaps for attributes are numbered after those for the values of all parameters."""

    def __init__(self, writer: ParamWriter, param_count: int) -> None:
        self._writer = writer
        self._values, self._attributes = _gaps(0), _gaps(param_count)

    def of(self, item: Measurement) -> str:
        if not isinstance(item, Spectrum):
            text = self._lines("chromatogram", item.params, " ")
            return "".join([text, *map(self._precursor, item.precursors[:1]), *map(self._product, item.products[:1])])
        parts = [self._lines("spectrum", item.params, " ")]
        if item.scans or item.combination:
            parts += f' <scanList count="{len(item.scans) or 1}">\n', self._lines("scanList", item.combination, "  ")
            parts += list(map(self._scan, item.scans)) or ["  <scan>\n  </scan>\n"]
            parts.append(" </scanList>\n")
        if item.precursors:
            parts.append(f' <precursorList count="{len(item.precursors)}">\n')
            parts += *map(self._precursor, item.precursors), " </precursorList>\n"
        if item.products:
            parts.append(f' <productList count="{len(item.products)}">\n')
            parts += *map(self._product, item.products), " </productList>\n"
        return "".join(parts)

    def _lines(self, tag: str, params: list[Param], indent: str) -> str:
        return self._writer.lines(tag, [param.of(next(self._values)) for param in params], indent)

    def _scan(self, scan: Scan) -> str:
        text = f"  <scan{next(self._attributes)}>\n{self._lines('scan', scan.params, '   ')}"
        return f"{text}{self._list('scanWindow', scan.windows)}  </scan>\n"

    def _precursor(self, precursor: Precursor) -> str:
        return (
            f"  <precursor{next(self._attributes)}>\n{self._isolation(precursor.isolation)}"
            f"{self._list('selectedIon', precursor.ions)}"
            f"   <activation>\n{self._lines('activation', precursor.activation, '    ')}   </activation>\n"
            "  </precursor>\n"
        )

    def _product(self, isolation: list[Param]) -> str:
        return f"  <product>\n{self._isolation(isolation)}  </product>\n"

    def _isolation(self, params: list[Param]) -> str:
        return f"   <isolationWindow>\n{self._lines('', params, '    ')}   </isolationWindow>\n" if params else ""

    def _list(self, tag: str, groups: list[list[Param]]) -> str:
        items = [f"    <{tag}>\n{self._lines(tag, group, '     ')}    </{tag}>\n" for group in groups if group]
        return f'   <{tag}List count="{len(items)}">\n{"".join(items)}   </{tag}List>\n' if items else ""


def _gaps(first: int) -> Iterator[str]:
    return (f"{_GAP}{position}{_GAP}" for position in count(first))


def _filling(text: str) -> Callable[[Sequence[str]], str]:
    """Several times as quick as `str.format`, which reads its long text anew for each call."""
    pieces = text.split(_GAP)
    order = list(map(int, pieces[1::2]))
    in_order = itemgetter(*order) if len(order) > 1 else list

    def fill(values: Sequence[str]) -> str:
        pieces[1::2] = in_order(values)
        return "".join(pieces)

    return fill

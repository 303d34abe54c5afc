"""Waters ProteinLynx Global Server (PLGS) spectrum XML: tables of numbers, with their columns declared."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Format, SpectraFormat
from pemltools.formats.base.numbers import parse_number
from pemltools.formats.base.registry import register
from pemltools.formats.base.spectra.peak_lists import Ion, text_spectrum
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import software_params
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Event, Layout, Node
from pemltools.model import params as known
from pemltools.model.params import free
from pemltools.model.spectra.run import Processing, Software
from pemltools.model.spectra.spectrum import DataArray, Scan, Spectrum
from pemltools.model.values import to_int
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON

if TYPE_CHECKING:
    from numpy.typing import NDArray

Table = dict[str, "NDArray[Any]"]
"""Columns by name, with "Mass" turned into m/z."""

_REMEDY = "Export the spectra from PLGS as PKL or mzML instead."
_KINDS = {"Mass": known.MZ_ARRAY, "Intensity": known.INTENSITY_ARRAY, "Charge": known.CHARGE_ARRAY}
_KINDS |= {"RT": known.TIME_ARRAY._replace(unit=known.MINUTE)}


def read(reading: Reading) -> Iterator[Spectrum]:
    records = [node for event, node in xml_events(reading.source, Layout(), reading.xml_fault) if event is Event.RECORD]
    for index, spectrum in enumerate(
        _Document(reading, [node for record in records for node in record.walk()]).spectra()
    ):
        spectrum.id = f"index={index}"
        yield spectrum


class _Document:
    def __init__(self, reading: Reading, nodes: list[Node]) -> None:
        self._reading, self._nodes = reading, nodes
        formats = sorted(self._all("FORMAT"), key=lambda node: to_int(node.attrs.get("FRAGMENTATION_LEVEL")) or 0)
        self._levels = [node.attrs.get("FRAGMENTATION_LEVEL") for node in formats]
        self._columns = [
            {
                field.attrs.get("NAME", ""): (to_int(field.attrs.get("POSITION")) or 0) - 1
                for field in node.findall("FIELD")
            }
            for node in formats
        ]
        settings = [part for node in self._all("PROCESSING_PARAMETERS") for part in node.walk()]
        self._mode = next((part.attrs["INSTRUMENT_MODE"] for part in settings if "INSTRUMENT_MODE" in part.attrs), "")
        reading.run.software.append(Software("plgs", software_params("ProteinLynx Global Server")))
        params = [known.PEAK_PICKING, *(free(name, value) for part in settings for name, value in part.attrs.items())]
        reading.run.processing.append(Processing("processing", steps=[("plgs", params)]))

    def _all(self, tag: str) -> list[Node]:
        return [node for node in self._nodes if node.tag == tag]

    def spectra(self) -> Iterator[Spectrum]:
        nested = {id(child) for node in self._all("DATA") for child in node.findall("DATA")}
        groups: list[tuple[Node, list[Node]]] = []
        for node in self._all("DATA"):
            level = node.attrs.get("FRAGMENTATION_LEVEL")
            if groups and (id(node) in nested or (level is not None and level in self._levels[1:])):
                groups[-1][1].append(node)
            else:
                groups.append((node, []))
        for node, fragments in groups:
            parents = self._table(node, 0)
            if fragments and len(fragments) != len(parents["Mass"]):
                raise self._error(
                    node, f"There are {len(parents['Mass'])} precursors for {len(fragments)} fragment lists."
                )
            if not fragments:
                yield self._spectrum(node, parents, None, 0)
            for row, child in enumerate(fragments):
                yield self._spectrum(child, self._table(child, 1), parents, row)
            yield from self._binned(parents)

    def _binned(self, parents: Table) -> Iterator[Spectrum]:
        """In MSE data all fragments are one table, and bins say which belong to each precursor."""
        for node in self._all("HE_DATA")[:1]:
            fragments = self._table(node, 1)
            if "LE_ID" not in parents or "HE_ID" not in fragments:
                raise self._error(node, "The tables lack the columns LE_ID and HE_ID that link them.")
            parent_rows, rows = (
                {int(id): row for row, id in enumerate(ids)} for ids in (parents["LE_ID"], fragments["HE_ID"])
            )
            for link in (part for part in self._nodes if "LE_ID" in part.attrs and "HE_ID" in part.attrs):
                try:
                    numbered_rows = sorted(
                        (rows[int(id)] for id in link.attrs["HE_ID"].split(",") if id), key=fragments["Mass"].item
                    )
                    parent = parent_rows[int(link.attrs["LE_ID"])]
                except (KeyError, ValueError):
                    self._reading.on_damage(
                        self._reading.damage(link.line, "A bin refers to a row that does not exist.", _REMEDY)
                    )
                else:
                    yield self._spectrum(
                        link, {name: column[numbered_rows] for name, column in fragments.items()}, parents, parent
                    )

    def _spectrum(self, node: Node, peaks: Table, parents: Table | None, row: int) -> Spectrum:
        values = {name: float(column[row]) for name, column in (parents or {}).items()}
        charge = round(values.get("Charge", 0))
        ions = [Ion(values["Mass"], values["Intensity"], (charge,) if charge else ())] if parents else []
        spectrum = text_spectrum(self._reading, "", node.line, ions, [])
        if not parents and len(set(peaks.get("RT", ()))) == 1:
            values["RT"] = float(peaks["RT"][0])
            peaks = {name: column for name, column in peaks.items() if name != "RT"}
        if "RT" in values:
            spectrum.scans.append(Scan([known.TIME_IN_MINUTES.of(values["RT"])]))
        spectrum.params += [free(name, value) for name, value in values.items() if name not in _KINDS]
        ordered = sorted(peaks, key=lambda name: (name != "Mass", name != "Intensity"))
        spectrum.load = [DataArray(_KINDS.get(name) or known.OTHER_ARRAY.of(name), peaks[name]) for name in ordered]
        return spectrum

    def _table(self, node: Node, level: int) -> Table:

        columns = self._columns[level] if level < len(self._columns) else {}
        if "Mass" not in columns or "Intensity" not in columns or min(columns.values()) < 0:
            raise self._error(node, "No FORMAT gives the positions of Mass and Intensity for this table.")
        rows = []
        for line, text in enumerate(node.text.split("\n"), node.line):
            if cells := text.split():
                rows.append(
                    [parse_number(cells[position]) if position < len(cells) else None for position in columns.values()]
                )
                if None in rows[-1]:
                    cause = f"The row {quote(text.strip())} does not have a number in each column of its FORMAT."
                    raise ReadError(self._reading.source, cause, _REMEDY, line, "malformed")
        table = dict(zip(columns, np.array(rows, np.float64).reshape(-1, len(columns)).T.copy(), strict=True))
        charges = np.maximum(np.round(table.get("Charge", np.ones(len(rows)))), 1)
        if "shotgun" in self._mode.lower():
            table["Mass"] = np.where(charges == 1, table["Mass"], (table["Mass"] - PROTON) / charges + PROTON)
        elif "msms" not in self._mode.lower() and (charges > 1).any():
            raise self._error(
                node, f"The INSTRUMENT_MODE {quote(self._mode)} does not tell whether Mass is m/z or MH+."
            )
        return table

    def _error(self, node: Node, cause: str) -> ReadError:
        return ReadError(self._reading.source, cause, _REMEDY, node.line, "malformed")


PLGS = register(
    Format(
        name="plgs",
        title="Waters PLGS XML",
        suffixes=(),
        sniff=lambda head: "" if head.root == "MASS_SPECTRUM" else None,
        evidence="built from its description",
        spectra=SpectraFormat(read=read, term=cv.PLGS_XML_FORMAT),
    )
)

"""Finds one's way in a PEML document: its records, their ids and LSIDs, and where an analyte came from."""

import re
import secrets
from collections.abc import Iterator
from typing import Any

from pemltools.model.documents import peml
from pemltools.model.documents.element import Element, binding_of

Analyte = peml.Sample | peml.Band | peml.Spot | peml.Fraction | peml.TreatedAnalyte | peml.OtherAnalyte
Step = peml.Gel1D | peml.Gel2D | peml.Column | peml.ChemicalTreatment | peml.OtherAnalyteProcessingStep
Gel = peml.Gel1D | peml.Gel2D
GelItem = peml.Band | peml.Spot


def records(parent: Element) -> Iterator[Any]:
    """All below it that have an id, in document order."""
    for child in binding_of(type(parent)).children:
        held = getattr(parent, child.field)
        for element in held if child.repeats else [held]:
            if not hasattr(element, "id"):
                break
            yield element
            yield from records(element)


def products(step: Step) -> list[Any]:
    return [record for record in records(step) if isinstance(record, Analyte)]


def title(record: Any) -> str:
    return str(record.name or record.id)


def slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9.-]+", "_", text).strip("_")[:60]


def give_lsids(document: peml.PEML, name: str) -> None:
    """To whatever has none. A document's own is random, because no two experiments may share one."""
    document.lsid = document.lsid or f"urn:lsid:localhost:{slug(name) or 'experiment'}-{secrets.token_hex(6)}:document"
    prefix = ":".join(document.lsid.split(":")[:4])
    every = list(records(document))
    taken = {document.lsid, *(record.lsid for record in every)}
    for record in every:
        while not record.lsid:
            wanted = f"{prefix}:{record.id}"
            record.lsid = wanted if wanted not in taken else f"{wanted}:{secrets.token_hex(3)}"


class Index:
    """The records of one document, by id. New ones get their ids here."""

    def __init__(self, document: peml.PEML) -> None:
        self.document = document
        self.by_id: dict[str, Any] = {record.id: record for record in records(document)}
        self.makers: dict[str, Step] = {item.id: step for step in document.steps for item in products(step)}

    def new(self, kind: Any, prefix: str, name: str | None, **fields: Any) -> Any:
        id = base = f"{prefix}_{slug(name or '')}".rstrip("_")
        while id in self.by_id:
            id = f"{base}_{len(self.by_id)}" if id == base else f"{id}_"
        record = self.by_id[id] = kind(id=id, name=name, **fields)
        return record

    def lineage(self, analyte_id: str) -> list[Any]:
        """The analyte, the step that made it, that step's analyte, and so on back to the sample."""
        chain: dict[str, Any] = {}
        while analyte_id in self.by_id and analyte_id not in chain:
            chain[analyte_id] = self.by_id[analyte_id]
            if step := self.makers.get(analyte_id):
                chain[step.id], analyte_id = step, step.analyte_ref
        return list(chain.values())

    def gel_item(self, analyte_id: str) -> GelItem | None:
        """The spot or band that it is, or came from."""
        return next((record for record in self.lineage(analyte_id) if isinstance(record, GelItem)), None)

    def sample(self, analyte_id: str) -> peml.Sample | None:
        return next((record for record in self.lineage(analyte_id) if isinstance(record, peml.Sample)), None)

"""OMSSA's numbers and names for modifications: from the search's own mods.xml, or else from our table."""

from pathlib import Path
from typing import NamedTuple

from pemltools.formats.base.streams import Reading
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Layout, Node
from pemltools.model.values import to_float

_TERMINI = dict(zip("12345678", ["protein N"] * 2 + ["protein C"] * 2 + ["N"] * 2 + ["C"] * 2, strict=True))


class Spec(NamedTuple):
    name: str
    mass: float
    accession: str
    residues: str
    terminus: str

    @property
    def identity(self) -> tuple[float, str]:
        return self.mass, self.accession or self.name

    def location(self, sequence: str, stated: int) -> int:
        """OMSSA puts a terminus's modification on the residue next to it."""
        return stated if self.residues or not self.terminus else 0 if self.terminus[-1] == "N" else len(sequence) + 1


def specs_for(reading: Reading) -> dict[str, Spec]:
    """By number."""
    rows = Path(__file__).with_suffix(".tsv").read_text(encoding="utf-8").splitlines()[2:]
    specs = {row[0]: Spec(row[1], float(row[2]), *row[3:]) for row in (row.split("\t") for row in rows)}
    for other in reading.source.neighbours():
        if other.name.lower() in ("mods.xml", "usermods.xml"):
            for _, node in xml_events(other, Layout(), reading.xml_fault):
                specs |= specs_in(node)
    return specs


def specs_in(node: Node) -> dict[str, Spec]:
    specs = {}
    for spec in (element for element in node.walk() if element.tag == "MSModSpec"):
        text = {part.tag: part.text.strip() for part in spec.walk()}
        specs[text.get("MSMod", "")] = Spec(
            text.get("MSModSpec_name", ""),
            to_float(text.get("MSModSpec_monomass")) or 0.0,
            f"UNIMOD:{text['MSModSpec_unimod']}" if text.get("MSModSpec_unimod") else "",
            "".join(part.text.strip() for part in spec.findall("MSModSpec_residues", "MSModSpec_residues_E")),
            _TERMINI.get(text.get("MSModType", ""), ""),
        )
    return specs

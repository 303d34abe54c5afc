"""ProForma beyond a tag on a residue or a terminus: ranges, rules, labile and ambiguous modifications, formulas."""

from typing import Any

from pyteomics import proforma
from pyteomics.auxiliary import PyteomicsError

from pemltools.core.wording import quote
from pemltools.formats.base.results.reading import ResultReading
from pemltools.model.results.identifications import Modification
from pemltools.model.values import to_float
from pemltools.vocab.glycans import glycan

_PREFIXES = {
    proforma.UnimodModification: "UNIMOD",
    proforma.PSIModModification: "MOD",
    proforma.XLMODModification: "XLMOD",
}


class _Parser(proforma.Parser):  # type: ignore[misc]
    def _local_charges(self) -> tuple[int, int]:
        """pyteomics would look each name up for its charge, which may use the network."""
        return 0, 0


def parse(reading: ResultReading, text: str) -> tuple[str, list[Modification]]:
    try:
        residues, properties = _Parser(text).parse()
        if properties["isotopes"]:
            raise ValueError(f"{quote(text)} has a global isotope label, which the standard formats cannot store")
        sequence = "".join(residue for residue, _ in residues).upper()
        tags = _placed_tags(sequence, residues, properties)
        modifications = [_modification(reading, sequence, location, tag) for location, tag in tags]
    except PyteomicsError as error:
        raise ValueError(
            f"{quote(text)} is not ProForma that pemltools can read ({str(error.message).rstrip('.')})"
        ) from None
    if any(interval.ambiguous for interval in properties["intervals"]):
        reading.notes.warn_of("The order of some residues is uncertain, and was taken as written, in", [text])
    return sequence, [modification for modification in modifications if modification]


def _placed_tags(sequence: str, residues: list[Any], properties: dict[str, Any]) -> list[tuple[int | None, Any]]:
    end = len(sequence) + 1
    places = [(0, properties["n_term"]), *enumerate((tags for _, tags in residues), 1), (end, properties["c_term"])]
    for rule in properties["fixed_modifications"]:
        for target in rule.targets:
            if target.n_term or target.c_term:
                location, residue = (0, sequence[0]) if target.n_term else (end, sequence[-1])
                sites = [location] if target.aa in (None, residue) else []
            else:
                sites = [number for number, residue in enumerate(sequence, 1) if residue == target.aa]
            places += [(site, [rule.modification_tag]) for site in sites]
    ranges = (tag for interval in properties["intervals"] for tag in interval.tags or ())
    unplaced = (*properties["unlocalized_modifications"], *properties["labile_modifications"], *ranges)
    return [*((location, tag) for location, tags in places for tag in tags or ()), *((None, tag) for tag in unplaced)]


def _modification(reading: ResultReading, sequence: str, location: int | None, tag: Any) -> Modification | None:
    if isinstance(tag, proforma.InformationTag):
        reading.notes.detail_of("These comments in ProForma were left out", [str(tag.value)])
        return None
    if isinstance(tag, proforma.GroupLabelBase):  # a further site of a modification that stands elsewhere
        return None
    if tag.group_id and not tag.group_id.upper().startswith(("#XL", "#BRANCH")):
        location = None
    if location is None:
        reading.notes.detail_of(
            "These modifications have several possible sites or none, and are written without a site", [str(tag.value)]
        )
    if isinstance(tag, proforma.MassModification):
        return reading.modification(sequence, location, float(tag.value))
    if isinstance(tag, proforma.GlycanModification) and (composition := glycan(f"Glycan:{tag.value}")):
        return reading.modification(sequence, location, None, composition.name)
    if isinstance(tag, proforma.FormulaModification | proforma.GlycanModification):
        return reading.modification(sequence, location, round(tag.mass, 6))
    name = f"{_PREFIXES[type(tag)]}:{tag.value}" if type(tag) in _PREFIXES and tag.value.isdecimal() else str(tag.value)
    masses = (to_float(str(other.value)) for other in tag.extra if not isinstance(other, proforma.GroupLabelBase))
    return reading.modification(sequence, location, next(filter(None, masses), None), name)

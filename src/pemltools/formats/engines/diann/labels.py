"""DIA-NN's labels, which stand in the peptide as (SILAC) or (SILAC-K-H)."""

import re
from collections.abc import Mapping

from pemltools.core.mentions import mention
from pemltools.core.wording import quote
from pemltools.model.results.identifications import Modification, SearchModification

_TAG = re.compile(r"\(([^()]+)\)")
_WITH_CHANNEL = re.compile(r".+-[A-Za-z]-[^-]+")
_USUAL_GROUPS = ("silac", "mtraq", "dimethyl")


def label_sites(text: str, groups: set[str]) -> tuple[str, list[int]]:
    """DIA-NN's peptide without its (SILAC) or (SILAC-K-H), and the locations that had one."""
    kept = []
    locations = []
    residues = 0
    for index, piece in enumerate(_TAG.split(text)):
        if index % 2 == 0:
            kept.append(piece)
            residues += len(piece)
        elif piece.lower() in (*groups, *_USUAL_GROUPS) or _WITH_CHANNEL.fullmatch(piece):
            locations.append(residues)
        else:
            kept.append(f"({piece})")
    return "".join(kept), locations


def labels_at(
    locations: list[int], sequence: str, channel: str, rules: Mapping[str, list[SearchModification]]
) -> list[Modification]:
    if channel not in rules:
        raise ValueError(
            f"it has a label of the channel {quote(channel)}, whose mass is given only by --channels in DIA-NN's "
            f"log. Put the log beside the report, or name it with {mention('--settings')}"
        )
    by_site = {rule.residues: rule for rule in rules[channel]}
    placed = ((location, by_site.get(sequence[location - 1] if location else "")) for location in locations)
    return [Modification(location, rule.mass, rule.accession, rule.name) for location, rule in placed if rule]

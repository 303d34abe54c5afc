"""Makes the protocol of a search from what its settings state."""

from dataclasses import dataclass

from pemltools.core.wording import listing
from pemltools.formats.results.common.reading import ResultReading
from pemltools.formats.results.common.spelling import tolerance_text
from pemltools.formats.terms import term
from pemltools.formats.tools.channels import label_rules
from pemltools.formats.tools.fields import Fields
from pemltools.formats.tools.settings.stated import Searched, Stated, StatedRun
from pemltools.model.identifications import (
    DIA,
    ELUTION_PEAKS,
    WIDE_WINDOW,
    Database,
    Search,
    SearchModification,
    base_name,
)
from pemltools.model.params import free
from pemltools.model.q_limits import FDR_THRESHOLDS, USUAL_Q
from pemltools.vocab import cv
from pemltools.vocab.modifications import split_name


@dataclass
class Protocol:
    search: Search
    grouping: Search
    has_fixed: bool
    """Whether the settings say which modifications are fixed, even if none is."""
    labels: list[list[SearchModification]]
    tags: list[SearchModification]
    reporters: list[str]
    masses: dict[str, float | None]
    """Of the user's own modifications."""
    runs: list[StatedRun]
    channels: dict[str, list[SearchModification]]
    label_groups: set[str]


def protocol_of(stated: Stated, main: Fields, reading: ResultReading) -> Protocol:
    mapping = main.mapping
    search = reading.search(mapping.software)
    search.only_decoys = "unshuffled" in mapping.quirks and main.table.position("unshuffled sequence") is not None
    if "dia" in mapping.quirks:
        search.params.append(ELUTION_PEAKS if stated.is_dda else DIA)
    search.params += [WIDE_WINDOW] * stated.is_wide_window
    if mapping.tool == "fragpipe" and "FragPipe version" not in stated.params:
        reading.notes.warn("FragPipe's workflow is not at hand, so its usual filter of 1% is taken for granted.")
        stated.thresholds = dict.fromkeys(FDR_THRESHOLDS, USUAL_Q)
    describe(search, stated, reading, main.first_cells("analyser"))
    tags = _rules(stated.tags, True, stated, reading)
    labels = [_rules(state, False, stated, reading) for state in stated.labels]
    search.modifications += dict.fromkeys([*tags, *(label for state in labels for label in state)])
    channels = {name: label_rules(masses, reading) for name, masses in stated.channels.items()}
    search.modifications += dict.fromkeys(rule for rules in channels.values() for rule in rules)
    groups = set(map(str.lower, stated.label_groups))
    fixed_labels = [[label._replace(is_fixed=True) for label in state] for state in labels]
    masses = {name: own.mass for name, own in stated.defined.items()}
    has_fixed = stated.fixed is not None
    return Protocol(
        search,
        grouping_of(search, stated),
        has_fixed,
        fixed_labels,
        tags,
        stated.reporters,
        masses,
        stated.runs,
        channels,
        groups,
    )


def describe(search: Search, stated: Stated, reading: ResultReading, analysers: list[str]) -> None:
    """`analysers` are those of the first matches."""
    search.version, search.enzymes, search.parent_tolerance = stated.version, stated.enzymes, stated.parent_tolerance
    if stated.databases:
        search.database = Database(stated.databases[0], listing(map(base_name, stated.databases), "and", 99))
    options = stated.fragment_tolerances
    used = {options.get(name.upper()) for name in analysers if name.upper() in options} or set(options.values())
    if len(used) == 1:
        search.fragment_tolerance = used.pop()
    else:
        search.params += [free(f"fragment tolerance, {name}", tolerance_text(own)) for name, own in options.items()]
    search.modifications += _rules(stated.fixed or [], True, stated, reading) + _rules(
        stated.variable, False, stated, reading
    )
    search.threshold = [term(key, limit) for key, limit in stated.thresholds.items() if key != cv.PROTEIN_FDR_THRESHOLD]
    search.params += [free(name, value) for name, value in stated.params.items() if value]
    for note in stated.notes:
        reading.notes.warn(note)


def grouping_of(search: Search, stated: Stated) -> Search:
    limit = stated.thresholds.get(cv.PROTEIN_FDR_THRESHOLD)
    return Search(search.software, search.version, threshold=[term(cv.PROTEIN_FDR_THRESHOLD, limit)] if limit else [])


def _rules(
    searched: list[Searched], is_fixed: bool, stated: Stated, reading: ResultReading
) -> list[SearchModification]:
    rules = []
    for one in dict.fromkeys(searched):
        own = stated.defined.get(one.name, one)
        residues, terminus = own[2:] if own.residues or own.terminus else split_name(own.name)[1:]
        rules.append(reading.search_modification(own.mass, own.name, is_fixed, residues, terminus))
    return rules

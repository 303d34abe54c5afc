"""Makes the protocol of a search from what its settings state."""

from dataclasses import dataclass

from pemltools.core.wording import listing
from pemltools.formats.base.engine_tables.channels import label_rules
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.search_settings import ModificationSetting, RunSettings, SearchSettings
from pemltools.formats.base.results.reading import ResultReading
from pemltools.formats.base.results.settings_text import tolerance_text
from pemltools.formats.base.terms import term
from pemltools.model.params import free
from pemltools.model.results.identifications import (
    DIA,
    ELUTION_PEAKS,
    WIDE_WINDOW,
    Database,
    Search,
    SearchModification,
    base_name,
)
from pemltools.vocab import cv
from pemltools.vocab.modifications import split_name


@dataclass
class SearchProtocol:
    search: Search
    grouping: Search
    has_fixed: bool
    """Whether the settings say which modifications are fixed, even if none is."""
    labels: list[list[SearchModification]]
    tags: list[SearchModification]
    reporters: list[str]
    masses: dict[str, float | None]
    """Of the user's own modifications."""
    runs: list[RunSettings]
    channels: dict[str, list[SearchModification]]
    label_groups: set[str]


def protocol_of(stated: SearchSettings, main: Fields, reading: ResultReading) -> SearchProtocol:
    description = main.description
    search = reading.search(description.software)
    search.localiser = description.localiser
    search.only_decoys = main.dialect.has_only_decoys
    if description.is_dia:
        search.params.append(ELUTION_PEAKS if stated.is_dda else DIA)
    search.params += [WIDE_WINDOW] * stated.is_wide_window
    main.dialect.assume_settings(stated, reading.notes)
    search.hides_fixed_modifications = main.dialect.hides_fixed_modifications
    describe(search, stated, reading, main.first_cells("analyser"))
    tags = _rules(stated.tags, True, stated, reading)
    labels = [_rules(state, False, stated, reading) for state in stated.labels]
    search.modifications += dict.fromkeys([*tags, *(label for state in labels for label in state)])
    channels = {name: label_rules(masses, reading) for name, masses in stated.channels.items()}
    search.modifications += dict.fromkeys(rule for rules in channels.values() for rule in rules)
    groups = set(map(str.lower, stated.label_groups))
    fixed_labels = [[label._replace(is_fixed=True) for label in state] for state in labels]
    masses = {name: modification.mass for name, modification in stated.defined.items()}
    has_fixed = stated.fixed is not None
    return SearchProtocol(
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


def describe(search: Search, stated: SearchSettings, reading: ResultReading, analysers: list[str]) -> None:
    """`analysers` are those of the first matches."""
    search.version, search.enzymes, search.parent_tolerance = stated.version, stated.enzymes, stated.parent_tolerance
    if stated.databases:
        search.database = Database(stated.databases[0], listing(map(base_name, stated.databases), "and", 99))
    options = stated.fragment_tolerances
    used = {options.get(name.upper()) for name in analysers if name.upper() in options} or set(options.values())
    if len(used) == 1:
        search.fragment_tolerance = used.pop()
    else:
        search.params += [
            free(f"fragment tolerance, {name}", tolerance_text(tolerance)) for name, tolerance in options.items()
        ]
    search.modifications += _rules(stated.fixed or [], True, stated, reading) + _rules(
        stated.variable, False, stated, reading
    )
    search.threshold = [term(key, limit) for key, limit in stated.thresholds.items() if key != cv.PROTEIN_FDR_THRESHOLD]
    search.params += [free(name, value) for name, value in stated.params.items() if value]
    for note in stated.notes:
        reading.notes.warn(note)


def grouping_of(search: Search, stated: SearchSettings) -> Search:
    limit = stated.thresholds.get(cv.PROTEIN_FDR_THRESHOLD)
    return Search(search.software, search.version, threshold=[term(cv.PROTEIN_FDR_THRESHOLD, limit)] if limit else [])


def _rules(
    searched: list[ModificationSetting], is_fixed: bool, stated: SearchSettings, reading: ResultReading
) -> list[SearchModification]:
    rules = []
    for modification in dict.fromkeys(searched):
        definition = stated.defined.get(modification.name, modification)
        residues, terminus = (
            definition[2:] if definition.residues or definition.terminus else split_name(definition.name)[1:]
        )
        rules.append(reading.search_modification(definition.mass, definition.name, is_fixed, residues, terminus))
    return rules

"""What a run or a search shows of its experiment, small enough to be kept from one build to the next."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.formats.base.detection import detect
from pemltools.formats.base.engine_tables.bundles import settings_with
from pemltools.formats.base.engine_tables.engine import table_descriptions
from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.formats.base.results.decoys import looks_like_decoy
from pemltools.formats.base.results.intake import Intake
from pemltools.formats.base.results.settings_text import declared_modifications
from pemltools.io.source import Source
from pemltools.loading.acquisition import acquisition_of
from pemltools.loading.metadata_probe import instrument_models
from pemltools.loading.readings import finish_reading, read_into, readings_of
from pemltools.model.results.amounts import Ion
from pemltools.model.results.identifications import Peptide, base_name, is_of_a_link, names_no_file, run_key
from pemltools.model.results.store import Results


@dataclass(frozen=True)
class RunFacts:
    instruments: dict[str, str] = field(default_factory=dict)
    """The name of each model, by its accession."""
    acquisition: str = ""


def run_facts(source: Source, is_raw: bool) -> RunFacts:
    """A peak list may have been computed from DIA to look like DDA."""
    instruments = {model.accession: model.name for model in instrument_models(source)}
    return RunFacts(instruments, acquisition_of(source) if is_raw else "")


@dataclass
class SearchFacts:
    software: list[str] = field(default_factory=list)
    runs: list[str] = field(default_factory=list)
    """As the results and their settings name them."""
    untied_runs: list[str] = field(default_factory=list)
    """Those whose matches a build has left out of the result, for want of their spectra."""
    has_settings: bool = False
    searched: list[str] = field(default_factory=list)
    """The accessions of the modifications in the settings."""
    found: dict[str, int] = field(default_factory=dict)
    """By the accession of a modification, how many accepted matches, or quantified ions, have it."""
    sites: dict[str, str] = field(default_factory=dict)
    """Where they have each, as in "STY" or "N-term"."""
    peptides: int = 0
    """All those matches or ions."""
    enzymes: list[str] = field(default_factory=list)
    ends: dict[str, int] = field(default_factory=dict)
    """By their first and last residue, the number of different sequences."""
    channels: list[str] = field(default_factory=list)
    is_dia: bool = False
    has_cross_links: bool = False
    linker_masses: list[float] = field(default_factory=list)
    without_sequence: list[str] = field(default_factory=list)
    """Of a result with cross-links: the target proteins that have none."""


def search_facts(results: Results, intake: Intake, tables: Sequence[Source]) -> SearchFacts:
    """Of results that are not yet linked, so that their runs have the names that the search gave them."""
    is_of_a_tool = detect(tables[0]).format.name in table_descriptions()
    stated = settings_with(tables)[0] if is_of_a_tool else SearchSettings()
    searches = list(dict.fromkeys([*results.searches, *results.reported_by]))
    settings = declared_modifications(searches)
    unnamed = {run for _, run in intake.unnamed_runs}
    locations = [run.location for run in (*results.all_runs(), *results.amounts.runs) if run not in unnamed]
    locations += [run.location for run in stated.runs]
    runs = {run_key(location): base_name(location) for location in reversed(locations) if not names_no_file(location)}
    peptides = _accepted_peptides(results)
    found = Counter[str]()
    for peptide, count in peptides.items():
        accessions = {
            modification.accession for modification in peptide.modifications if not is_of_a_link(modification)
        }
        found.update(dict.fromkeys(accessions - {""}, count))
    channels = stated.reporters or [assay.channel.name for assay in results.amounts.assays if assay.channel.name]
    return SearchFacts(
        software=list(dict.fromkeys(search.software for search in searches if search.software)),
        runs=sorted(runs.values()),
        has_settings=stated.fixed is not None if is_of_a_tool else any(setting.is_fixed for setting in settings),
        searched=list(dict.fromkeys(setting.accession for setting in settings if setting.accession)),
        found=dict(found),
        sites=_sites(peptides),
        peptides=peptides.total(),
        enzymes=list(dict.fromkeys(enzyme.name for search in searches for enzyme in search.enzymes)),
        ends=dict(Counter(text[0] + text[-1] for text in {peptide.sequence for peptide in peptides} if text.isalpha())),
        channels=list(dict.fromkeys(channels)),
        is_dia=any(search.is_dia for search in searches),
        has_cross_links=results.has_cross_links(),
        linker_masses=sorted(
            {round(end.mass or 0, 4) for peptide in peptides for end in peptide.modifications if end.is_link_donor}
        ),
        without_sequence=lacking_sequences(results),
    )


def lacking_sequences(results: Results) -> list[str]:
    proteins = results.proteins() if results.has_cross_links() else []
    is_lacking = (
        not (protein.sequence or protein.is_decoy or looks_like_decoy(protein.accession)) for protein in proteins
    )
    return [protein.accession for protein in compress(proteins, is_lacking)]


def _sites(peptides: Iterable[Peptide]) -> dict[str, str]:
    places = defaultdict[str, set[str]](set)
    for peptide in peptides:
        spelled = ["N-term", *peptide.sequence, "C-term"]
        for modification in peptide.modifications:
            if modification.location is not None:
                places[modification.accession].add(spelled[modification.location])
    residues = {accession: "".join(sorted(some - {"N-term", "C-term"})) for accession, some in places.items()}
    return {accession: residues[accession] or max(some) for accession, some in places.items()}


def _accepted_peptides(results: Results) -> Counter[Peptide]:
    if not results.size:
        return Counter(ion.peptide for ion in results.amounts.subjects if isinstance(ion, Ion) and ion.passes)
    accepted = results.accepted()
    numbers, counts = np.unique(results.column("peptidoform")[accepted], return_counts=True)
    peptides = Counter[Peptide]()
    for number, count in zip(numbers.tolist(), counts.tolist(), strict=True):
        peptides[results.peptides[number]] += count
    return peptides


def read_search_facts(tables: Sequence[Source]) -> SearchFacts:
    """Past any damaged record, which is for validation to report. Raises ReadError, also if a table is cut short."""

    def on_damage(damage: ReadError) -> None:
        if damage.kind == "truncated":
            raise damage

    intake = Intake()
    readings = readings_of(tables, intake, Notes(), on_damage=on_damage)
    with intake.results:
        for reading in readings:
            read_into(reading)
        return search_facts(finish_reading(readings)[0], intake, tables)

"""The sections of an mzTab 1.0 of the mode Summary: metadata, proteins and matches."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core.notes import Notes
from pemltools.core.wording import one_line
from pemltools.formats.base.locations import as_url
from pemltools.formats.base.results.decoys import looks_like_decoy
from pemltools.formats.base.results.settings_text import tolerance_text
from pemltools.formats.base.results.sql_text import filled, in_cell, looked_up, on_one_line
from pemltools.formats.base.results.writing import modifications_in_use
from pemltools.formats.base.terms import kind_named, term
from pemltools.formats.standards.mztab.localisations import modifications_in_sql, position_of
from pemltools.formats.standards.mztab.reader import DECOY, RANK, TITLE
from pemltools.formats.standards.mztab.syntax import CONTAMINANT_PROTEIN, DECOY_PROTEIN, NUMBER_OF_PSMS, PASSES
from pemltools.formats.tabular.cells import as_inert
from pemltools.io.output import TextSink
from pemltools.model.arrays import Ints
from pemltools.model.columns import Lookup, as_numpy, joined_bytes, texts
from pemltools.model.params import Param, free
from pemltools.model.results.amounts import Ion
from pemltools.model.results.groups import ProteinGroup
from pemltools.model.results.identifications import Evidence, Peptide, Places, Protein, Search, SpectraFile
from pemltools.model.results.localisations import Candidate, placed_modifications
from pemltools.model.results.q_limits import FDR_THRESHOLDS
from pemltools.model.results.scores import Scores, number_in, spelled, term_of, title_of
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.vocab.modifications import is_of_first_residue
from pemltools.vocab.vocabulary import bundled_vocabulary

Row = Iterable[object]
_PLACE = pa.struct({"before": pa.string(), "after": pa.string()})
_POSITIONS = {
    "": "Anywhere",
    "N": "Any N-term",
    "C": "Any C-term",
    "protein N": "Protein N-term",
    "protein C": "Protein C-term",
}


def spell(param: Param) -> str:
    name, value = (f'"{text}"' if "," in text else text for text in (param.name.replace('"', "'"), param.value))
    return f"[{param.accession.partition(':')[0]}, {param.accession}, {name}, {value}]"


def _score(key: str) -> str:
    return spell(term(key) if term_of(key) else free(key))


def engine(search: Search) -> str:
    named = kind_named(cv.ANALYSIS_SOFTWARE, search.software)
    return spell(named.of(search.version) if named else free(search.software or "unknown", search.version))


def _numeric_keys(scores: Iterable[Scores]) -> list[str]:
    """Those whose values are all numbers."""
    is_numeric: dict[str, bool] = {}
    for values in scores:
        for key in values:
            is_numeric[key] = is_numeric.get(key, True) and number_in(values, key) is not None
    return [key for key in is_numeric if is_numeric[key]]


class FormattedCells(str):
    """Cells that are ready to be written."""

    @classmethod
    def of(cls, *cells: object) -> "FormattedCells":
        return cls(_cells(*cells))


def _cells(*cells: object) -> str:
    return "\t".join(map(_cell, cells))


def _cell(value: object) -> str:
    if value is None or value == "":
        return "null"
    if isinstance(value, FormattedCells | int):
        return str(value)
    return as_inert(one_line(str(value)))


def _settings(search: Search, limits: list[Param]) -> list[str]:
    """What the standard has no field for."""
    settings = {
        "enzyme": ", ".join(enzyme.name for enzyme in search.enzymes),
        "missed cleavages": next(
            (str(enzyme.missed_cleavages) for enzyme in search.enzymes if enzyme.missed_cleavages is not None), ""
        ),
        "precursor tolerance": tolerance_text(search.parent_tolerance),
        "fragment tolerance": tolerance_text(search.fragment_tolerance),
        **{limit.name: limit.value for limit in limits},
    }
    return [f"{name} = {value}" for name, value in settings.items() if value]


def spell_modifications(peptide: Peptide, sites: Sequence[Candidate] = ()) -> str:
    return ",".join(_modification_items(peptide, sites))


def _modification_items(peptide: Peptide, sites: Sequence[Candidate] = ()) -> list[str]:
    spelled_ones = []
    for modification in peptide.modifications:
        location, mass, accession, *_ = modification
        if location == 1 and is_of_first_residue(accession, peptide.measured):
            location = 0
        position = (sites and position_of(modification, sites)) or ("null" if location is None else location)
        spelled_ones.append(f"{position}-{_identifier(accession, mass)}")
    return spelled_ones


@cache
def _identifier(accession: str, mass: float | None) -> str:
    """A term stands for its mass here, so it will not do for the stub of a cleaved linker, which has another."""
    named = bundled_vocabulary().get(accession)
    differs = named and named.modification and mass is not None and abs(named.modification.mono - mass) > 0.9
    return accession if accession.startswith(("UNIMOD", "MOD")) and not differs else f"CHEMMOD:{mass or 0:+}"


class MzTab:
    """The sections, as rows. Quantification adds to them.

    Readers of mzTab take every row for accepted. So what is rejected is left out of the result of an analysis, and
    wherever an error rate is stated. Any other file has all rows, and states no threshold if some fail it.
    """

    def __init__(self, results: Results, name: str, notes: Notes, is_of_an_analysis: bool = False) -> None:
        self._results, self._name, self._notes = results, name, notes
        passing = results.ids("passes")
        limits = [*results.searches, *results.reported_by, results.grouping]
        states_a_rate = any(limit.accession in FDR_THRESHOLDS for search in limits for limit in search.threshold)
        accepted = _with_an_accepted_protein(results, passing)
        self.has_only_accepted = is_of_an_analysis or (states_a_rate and (len(accepted) > 0 or not results.size))
        passing = accepted if self.has_only_accepted else passing
        self._ids = passing if self.has_only_accepted and len(passing) < results.size else None
        self._size = results.size if self._ids is None else len(passing)
        self._states_limits = self._size == len(passing)
        if rejected := results.size - len(passing):
            outcome = (
                "are left out" if self.has_only_accepted else f"have 0 in the column {PASSES}, which few programs read"
            )
            notes.warn(f"mzTab cannot mark rejected matches, so they {outcome}: {rejected:,} of {results.size:,}.")
        self.runs: dict[SpectraFile, int] = {run: n for n, run in enumerate(results.runs, 1)}
        self._psm_scores = [key for key in results.score_keys() if results.scores.is_number(key)]
        self._psm_texts = [key for key in results.score_keys() if not results.scores.is_number(key)]
        self._psm_texts = [key for key in self._psm_texts if key != cv.SPECTRUM_TITLE]  # it has a column anyway
        self._protein_scores = _numeric_keys(
            group.scores if group.listed else group.members[0].scores for group in results.all_groups()
        )
        self.searches = list(dict.fromkeys([*results.searches, *results.reported_by]))
        self._has_contaminants = any(protein.is_contaminant for protein in results.all_proteins())
        self.protein_flags = [PASSES, DECOY_PROTEIN, *[CONTAMINANT_PROTEIN] * self._has_contaminants]

    def write(self, file: IO[bytes], *sections: Iterable[Row]) -> None:
        """These sections, and then the matches."""
        sink = TextSink(file)
        for section in sections:
            for row in section:
                sink.write(f"{_cells(*row)}\n")
            sink.write("\n")
        sink.flush()
        if self._size:
            file.write(f"{_cells(*self._match_header())}\n".encode())
            file.writelines(self._matches())
            file.write(b"\n")

    def metadata(self, kind: str) -> Iterator[Row]:
        searches = self.searches
        fields = {"mzTab-version": "1.0.0", "mzTab-mode": "Summary", "mzTab-type": kind}
        fields["mzTab-ID"] = self._name  # optional in the standard, but PRIDE turns a file back without it
        fields["description"] = searches[0].title or self._name
        for run, n in self.runs.items():
            fields[f"ms_run[{n}]-format"] = spell(term(run.format))
            fields[f"ms_run[{n}]-location"] = as_url(run.location)
            fields[f"ms_run[{n}]-id_format"] = spell(term(run.id_format))
        if not self.runs and not self._results.amounts.size:
            fields["ms_run[1]-location"] = "null"
        for n, text in enumerate(dict.fromkeys(map(engine, searches)), 1):
            of_engine = (search for search in searches if engine(search) == text)
            settings = dict.fromkeys(
                setting for search in of_engine for setting in _settings(search, self._limits_of(search))
            )
            fields[f"software[{n}]"] = text
            fields |= {f"software[{n}]-setting[{m}]": setting for m, setting in enumerate(settings, 1)}
        levels = {"protein": self._protein_scores} | ({"psm": self._psm_scores} if self._size else {})
        for level, keys in levels.items():
            fields |= {
                f"{level}_search_engine_score[{n}]": _score(key) for n, key in enumerate(keys or [cv.ENGINE_SCORE], 1)
            }
        searched = (modification for search in searches for modification in search.modifications)
        modifications = modifications_in_use(searched, self._peptides(), self._notes)
        for is_fixed, label, none in (
            (True, "fixed_mod", cv.NO_FIXED_MODIFICATIONS_SEARCHED),
            (False, "variable_mod", cv.NO_VARIABLE_MODIFICATIONS_SEARCHED),
        ):
            sites = dict.fromkeys(
                (modification, site)
                for modification in modifications
                if modification.is_fixed == is_fixed
                for site in modification.residues or [modification.terminus and f"{modification.terminus[-1]}-term"]
            )
            fields[f"{label}[1]"] = spell(term(none))
            for n, (modification, site) in enumerate(sites, 1):
                fields[f"{label}[{n}]"] = spell(
                    Param(_identifier(modification.accession, modification.mass), modification.name)
                )
                fields |= (
                    {f"{label}[{n}]-site": site, f"{label}[{n}]-position": _POSITIONS[modification.terminus]}
                    if site
                    else {}
                )
        if self._size:  # by which a file that was cut short is told
            fields["custom[1]"] = spell(free(NUMBER_OF_PSMS, self._size))
        return (("MTD", key, value) for key, value in fields.items())

    def _limits_of(self, search: Search) -> list[Param]:
        of_groups = self._results.grouping.threshold if self.has_only_accepted else []
        return [*search.threshold, *of_groups] if self._states_limits else []

    def _peptides(self) -> list[Peptide]:
        ions = (ion.peptide for ion in self._results.amounts.subjects if isinstance(ion, Ion))
        return list(dict.fromkeys([*self._results.peptides, *ions]))

    def protein_header(self) -> list[str]:
        scores = [f"best_search_engine_score[{n + 1}]" for n in range(len(self._protein_scores) or 1)]
        fixed = ["PRH", "accession", "description", "taxid", "species", "database", "database_version", "search_engine"]
        return [*fixed, *scores, "ambiguity_members", "modifications"]

    def protein_row(self, protein: Protein, others: Iterable[str], scores: Scores) -> list[object]:
        search = self.searches[0]
        database = protein.database or search.database
        origin = [None, None, database.name or database.location, database.version, engine(search)]
        values = (spelled(scores.get(key, "")) for key in self._protein_scores or [cv.ENGINE_SCORE])
        return ["PRT", protein.accession, protein.description, *origin, *values, ",".join(others), None]

    def proteins(self) -> Iterator[Row]:
        yield [*self.protein_header(), *self.protein_flags]
        yield from (row for _, row in self.protein_rows())

    def protein_rows(self) -> Iterator[tuple[Sequence[Protein], list[object]]]:
        """One for each accession, with the proteins of its group. Without groups, each protein has one."""
        results = self._results
        leading: set[str] = set()
        listed: set[str] = set()
        # A separate search of decoys may give them the accessions of the targets.
        proteins = results.all_proteins()
        groups = results.all_groups()
        targets = {protein.accession for protein in proteins if not protein.is_decoy}
        decoys = {protein.accession for protein in proteins if protein.is_decoy}
        decoys = {accession for accession in decoys if accession not in targets or looks_like_decoy(accession)}

        def row(protein: Protein, others: Sequence[Protein], scores: Scores, passes: bool) -> list[object]:
            leading.add(protein.accession)
            flags = [passes, protein.accession in decoys, any(member.is_contaminant for member in (protein, *others))]
            cells = self.protein_row(protein, (member.accession for member in others), scores)
            return [*cells, *map(int, flags[: len(self.protein_flags)])]

        shown = [group for group in groups if group.passes or not self.has_only_accepted]
        heads = self._heads(shown)
        for group in shown:
            if group.listed:
                head, scores = heads[group], group.scores
            else:
                first = next(iter(group.leaders()), group.members[0])
                head, scores = first.protein, first.scores
            if head.accession not in leading:
                others = [other for other in group.proteins if other is not head]
                listed.update(other.accession for other in others)
                yield group.proteins, row(head, others, scores, group.passes)
        if self.has_only_accepted:
            listed.update(protein.accession for group in groups for protein in group.proteins)
        for protein in self._without_group(listed | leading) if groups or self._ids is not None else proteins:
            if protein.accession not in leading:
                yield (), row(protein, (), {}, not groups)

    def _heads(self, groups: list[ProteinGroup]) -> dict[ProteinGroup, Protein]:
        """An accession has one row, but a protein may lead several of DIA-NN's groups. The smallest keeps it."""
        heads, taken = {}, set[str]()
        for group in sorted((group for group in groups if group.listed), key=lambda group: len(group.listed)):
            whole = Protein(";".join(protein.accession for protein in group.listed), group.listed[0].description)
            head = heads[group] = group.listed[0] if group.listed[0].accession not in taken else whole
            taken.add(head.accession)
            if head is whole:
                self._notes.detail_of(
                    "These groups share their leading protein, so they are named by all their accessions",
                    [head.accession],
                )
        return heads

    def _without_group(self, grouped: set[str]) -> Iterator[Protein]:
        """Of the accepted matches that no group accounts for."""
        for number in np.unique(self._results.column("places")[self._results.column("passes")]):
            proteins = self._results.places[number].proteins
            if not any(protein.accession in grouped for protein in proteins):
                yield from proteins

    def _match_header(self) -> list[str]:
        scores = [f"search_engine_score[{n + 1}]" for n in range(len(self._psm_scores) or 1)]
        of_texts: list[str] = []
        for key in self._psm_texts:
            name = re.sub(
                r"[^A-Za-z0-9_:\[\]-]", "_", f"opt_global_{f'cv_{key}_{title_of(key)}' if term_of(key) else key}"
            )
            while name in (*of_texts, DECOY, RANK, PASSES):
                name += "_"
            of_texts.append(name)
        fixed = ["PSH", "sequence", "PSM_ID", "accession", "unique", "database", "database_version", "search_engine"]
        measured = [
            "modifications",
            "retention_time",
            "charge",
            "exp_mass_to_charge",
            "calc_mass_to_charge",
            "spectra_ref",
        ]
        return [*fixed, *scores, *measured, "pre", "post", "start", "end", DECOY, RANK, PASSES, TITLE, *of_texts]

    def _matches(self) -> Iterator[memoryview]:
        """A match has a line for each of its places."""
        results, score = self._results, self._results.scores.text

        def cells(*values: str) -> str:
            present = ", ".join(f"coalesce(({value})::VARCHAR, 'null')" for value in values)
            return f"concat_ws(chr(9), {present})"

        def text(column: str) -> str:
            return f"nullif({in_cell(column, quotes=False)}, '')"

        scores = [score(key) for key in self._psm_scores] or ["NULL"]
        reference = filled("ms_run[{}]:{}", "run + 1", on_one_line("spectrum_id"))
        modified = "listed"
        of_sites: dict[str, Any] = {}
        if results.has_localisations():
            modified = f"if(sites IS NULL, listed, {modifications_in_sql()})"
            placed = placed_modifications(results.peptides, map(_modification_items, results.peptides))
            of_sites["modifications"] = Lookup(placed, results.column("peptidoform"))
        measured = modified, "seconds", "nullif(charge, 0)", "mz", "calculated_mz", reference
        last = cells("rank", "passes::INTEGER", text("title"), *(text(score(key)) for key in self._psm_texts))
        middle = cells("origin", *scores, *measured)
        origins = (
            _cells(search.database.name or search.database.location, search.database.version, engine(search))
            for search in results.searches
        )
        listed = (_cells(spell_modifications(peptide)) for peptide in results.peptides)
        residues = texts(peptide.measured for peptide in results.peptides)
        different, of_places = results.different_evidence()
        places = pa.array(list(map(_places, different)), pa.list_(_PLACE))
        for batch in results.batches(
            f"peptidoform, places, number::VARCHAR, {middle}, {last} || chr(10)",
            self._ids,
            is_hurried=True,
            number=np.arange(1, results.size + 1) if self._ids is None else np.cumsum(results.flags(self._ids)),
            origin=looked_up(results, "search", origins),
            listed=looked_up(results, "peptidoform", listed),
            **of_sites,
        ):
            of_matches = places.take(of_places[as_numpy(batch[1])])
            before, after = of_matches.flatten().flatten()
            rows = batch if len(before) == len(batch) else batch.take(pc.list_parent_indices(of_matches))
            parts = "PSM", residues.take(rows[0]), rows[2], before, rows[3], after, rows[4]
            yield from joined_bytes(pc.binary_join_element_wise(*parts, "\t"))


def _with_an_accepted_protein(results: Results, ids: Ints) -> Ints:
    """Without the matches whose proteins are all in rejected groups, and so have no row."""
    groups = results.all_groups()
    if not (rejected := {protein.accession for group in groups if not group.passes for protein in group.proteins}):
        return ids
    rejected -= {protein.accession for group in groups if group.passes for protein in group.proteins}
    is_lost = [
        bool(places.proteins) and rejected.issuperset(protein.accession for protein in places.proteins)
        for places in results.places
    ]
    return np.extract(~np.array(is_lost, bool)[results.column("places")[ids]], ids)


def _places(places: Places) -> list[tuple[str, str]]:
    """The cells of each that stand before the scores, and after them."""
    is_unique = int(len(places.proteins) == 1)
    return [
        (_cells(protein.accession, is_unique), _cells(pre, post, start, end, int(protein.is_decoy)))
        for protein, start, end, pre, post, *_ in places.evidence or [Evidence(Protein(""))]
    ]

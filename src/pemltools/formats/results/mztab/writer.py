"""Writes mzTab 1.0 of the type Identification and the mode Summary."""

from collections.abc import Iterable, Iterator
from itertools import count

from pemltools.formats.locations import as_uri
from pemltools.formats.peak_lists import one_line
from pemltools.formats.results.common.writing import ResultWriting, note_losses
from pemltools.formats.results.mztab.reader import DECOY, PASSES, RANK, TITLE
from pemltools.formats.tables.cells import as_inert
from pemltools.formats.terms import kind_named, term
from pemltools.io.output import TextSink
from pemltools.model.identifications import Evidence, Identifications, Match, Modification, Protein, Search, SpectraFile
from pemltools.model.params import Param, free
from pemltools.model.scores import term_of, title_of
from pemltools.model.values import to_float
from pemltools.vocab import cv

Row = Iterable[object]
_POSITIONS = {
    "": "Anywhere",
    "N": "Any N-term",
    "C": "Any C-term",
    "protein N": "Protein N-term",
    "protein C": "Protein C-term",
}


def write(results: Identifications, writing: ResultWriting) -> None:
    note_losses(results, writing, "mzTab", "enzymes, tolerances and further settings")
    table = MzTab(results, writing.name)
    table.write(TextSink(writing.file), table.metadata("Identification"), table.proteins(), table.matches())


def spell(param: Param) -> str:
    name, value = (f'"{text}"' if "," in text else text for text in (param.name.replace('"', "'"), param.value))
    return f"[{param.accession.partition(':')[0]}, {param.accession}, {name}, {value}]"


def _score(key: str) -> str:
    return spell(term(key) if term_of(key) else free(key))


def engine(search: Search) -> str:
    named = kind_named(cv.ANALYSIS_SOFTWARE, search.software)
    return spell(named.of(search.version) if named else free(search.software or "unknown", search.version))


def _numeric_keys(scores: Iterable[dict[str, str]]) -> tuple[list[str], list[str]]:
    """The keys whose values are all numbers, and the others."""
    is_numeric: dict[str, bool] = {}
    for values in scores:
        for key, value in values.items():
            is_numeric[key] = is_numeric.get(key, True) and to_float(value) is not None
    return [key for key in is_numeric if is_numeric[key]], [key for key in is_numeric if not is_numeric[key]]


def spell_modification(modification: Modification) -> str:
    location = "null" if modification.location is None else modification.location
    is_named = modification.accession.startswith(("UNIMOD", "MOD"))
    return f"{location}-{modification.accession if is_named else f'CHEMMOD:{modification.mass or 0:+}'}"


class MzTab:
    """The sections, as rows. Quantification adds to them."""

    def __init__(self, results: Identifications, name: str) -> None:
        self._results, self._name = results, name
        self.runs: dict[SpectraFile, int] = {run: n for n, run in enumerate(results.runs(), 1)}
        self._psm_scores, self._psm_texts = _numeric_keys(match.scores for match in results.matches())
        self._protein_scores = _numeric_keys(group.members[0].scores for group in results.groups)[0]

    def write(self, sink: TextSink, *sections: Iterable[Row]) -> None:
        for section in sections:
            for row in section:
                cells = ("null" if cell in (None, "") else as_inert(one_line(str(cell))) for cell in row)
                sink.write("\t".join(cells) + "\n")
            sink.write("\n")
        sink.flush()

    def metadata(self, kind: str) -> Iterator[Row]:
        searches = self._results.searches
        fields = {"mzTab-version": "1.0.0", "mzTab-mode": "Summary", "mzTab-type": kind}
        fields["description"] = searches[0].title or self._name
        for run, n in self.runs.items():
            location = as_uri(run.location)
            fields[f"ms_run[{n}]-format"] = spell(term(run.format))
            fields[f"ms_run[{n}]-location"] = location if "://" in location else f"file:///{location.lstrip('/')}"
            fields[f"ms_run[{n}]-id_format"] = spell(term(run.id_format))
        fields |= {f"software[{n}]": text for n, text in enumerate(dict.fromkeys(map(engine, searches)), 1)}
        for level, keys in (("protein", self._protein_scores), ("psm", self._psm_scores)):
            fields |= {
                f"{level}_search_engine_score[{n}]": _score(key) for n, key in enumerate(keys or [cv.ENGINE_SCORE], 1)
            }
        for is_fixed, label, none in (
            (True, "fixed_mod", cv.NO_FIXED_MODIFICATIONS_SEARCHED),
            (False, "variable_mod", cv.NO_VARIABLE_MODIFICATIONS_SEARCHED),
        ):
            sites = dict.fromkeys(
                (one, site)
                for search in searches
                for one in search.modifications
                if one.is_fixed == is_fixed
                for site in one.residues or [one.terminus and f"{one.terminus[-1]}-term"]
            )
            fields[f"{label}[1]"] = spell(term(none))
            for n, (one, site) in enumerate(sites, 1):
                fields[f"{label}[{n}]"] = spell(Param(one.accession or f"CHEMMOD:{one.mass:+}", one.name))
                fields |= (
                    {f"{label}[{n}]-site": site, f"{label}[{n}]-position": _POSITIONS[one.terminus]} if site else {}
                )
        return (("MTD", key, value) for key, value in fields.items())

    def protein_header(self) -> list[str]:
        scores = [f"best_search_engine_score[{n + 1}]" for n in range(len(self._protein_scores) or 1)]
        fixed = ["PRH", "accession", "description", "taxid", "species", "database", "database_version", "search_engine"]
        return [*fixed, *scores, "ambiguity_members", "modifications"]

    def protein_row(self, protein: Protein, others: Iterable[str], scores: dict[str, str]) -> list[object]:
        search = self._results.searches[0]
        database = protein.database or search.database
        origin = [None, None, database.name or database.location, database.version, engine(search)]
        values = map(scores.get, self._protein_scores or [cv.ENGINE_SCORE])
        return ["PRT", protein.accession, protein.description, *origin, *values, ",".join(others), None]

    def proteins(self) -> Iterator[Row]:
        """Without groups, each protein that has a match."""
        yield [*self.protein_header(), PASSES]
        seen = set()
        for group in self._results.groups:
            first, *others = sorted(group.members, key=lambda member: cv.LEADING_PROTEIN not in member.scores)
            if first.protein.accession not in seen:
                seen.add(first.protein.accession)
                names = (other.protein.accession for other in others)
                yield [*self.protein_row(first.protein, names, first.scores), int(group.passes)]
        for protein in () if self._results.groups else self._results.proteins():
            yield [*self.protein_row(protein, (), {}), 1]

    def matches(self) -> Iterator[Row]:
        scores = [f"search_engine_score[{n + 1}]" for n in range(len(self._psm_scores) or 1)]
        texts = [
            f"opt_global_{f'cv_{key}_' * bool(term_of(key))}{title_of(key)}".replace(" ", "_")
            for key in self._psm_texts
        ]
        fixed = ["PSH", "sequence", "PSM_ID", "accession", "unique", "database", "database_version", "search_engine"]
        measured = [
            "modifications",
            "retention_time",
            "charge",
            "exp_mass_to_charge",
            "calc_mass_to_charge",
            "spectra_ref",
        ]
        yield [*fixed, *scores, *measured, "pre", "post", "start", "end", DECOY, RANK, PASSES, TITLE, *texts]
        numbers = count(1)
        for search in self._results.searches:
            origin = [search.database.name or search.database.location, search.database.version, engine(search)]
            for query in search.queries:
                reference = f"ms_run[{self.runs[query.run]}]:{query.id}"
                for match in query.matches:
                    yield from self._rows(match, next(numbers), origin, [query.seconds, reference, query.title])

    def _rows(self, match: Match, number: int, origin: list[str], query: list[object]) -> Iterator[Row]:
        is_unique = int(len({evidence.protein for evidence in match.evidence}) == 1)
        listed = ",".join(map(spell_modification, match.peptide.modifications))
        measured = [listed, query[0], match.charge or None, match.mz, match.calculated_mz, query[1]]
        for protein, start, end, pre, post, *_ in match.evidence or [Evidence(Protein(""))]:
            yield [
                *("PSM", match.peptide.measured, number, protein.accession, is_unique, *origin),
                *map(match.scores.get, self._psm_scores or [cv.ENGINE_SCORE]),
                *(*measured, pre, post, start, end, int(protein.is_decoy), match.rank, int(match.passes), query[2]),
                *map(match.scores.get, self._psm_texts),
            ]

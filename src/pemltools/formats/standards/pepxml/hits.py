"""The text of pepXML's queries and hits. A query is a spectrum with one charge and one measured m/z."""

from collections.abc import Iterator
from textwrap import indent
from typing import Any

import numpy as np

from pemltools.core.notes import Notes
from pemltools.formats.base.results.decoys import looks_like_decoy
from pemltools.formats.base.results.reading import DECOY_PREFIX
from pemltools.formats.base.results.sequences import HYDROGEN, HYDROXYL
from pemltools.formats.base.results.spectrum_ids import scan_in_sql
from pemltools.formats.base.results.sql_text import (
    around,
    filled,
    in_xml,
    last_rows,
    looked_up,
    score_in_xml,
    text_of,
    when,
)
from pemltools.io.xml_text import attribute, tag
from pemltools.model.arrays import Ints, changes, numbered, paired
from pemltools.model.columns import distinct, split_by
from pemltools.model.results.database import literal
from pemltools.model.results.identifications import Evidence, Peptide, Places, Search, SpectraFile
from pemltools.model.results.scores import score_key, title_of
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.vocab.masses import MONO_MASSES, PROTON

_NAMES = "xcorr deltacn deltacnstar spscore sprank expect hyperscore ionscore identityscore homologyscore pvalue"
_QUERY = (
    '<spectrum_query spectrum="{}" spectrumNativeID="{}" start_scan="{}" end_scan="{}" precursor_neutral_mass="{}"'
    ' assumed_charge="{}" index="{}"{}>\n <search_result>\n'
)
_HIT = (
    '  <search_hit hit_rank="{}" peptide="{}"{}{}{} calc_neutral_pep_mass="{}" massdiff="{}" is_rejected="{}">\n'
    "{}{}{}  </search_hit>\n"
)
_END = " </search_result>\n</spectrum_query>\n"
_PROBABILITY = (
    '   <analysis_result analysis="peptideprophet">\n    <peptideprophet_result probability="',
    '"/>\n   </analysis_result>\n',
)


class HitWriter:
    def __init__(self, results: Results, notes: Notes) -> None:
        self._results, self._notes = results, notes
        queries = distinct(paired(results.column("spectrum"), results.column("charge")))[1]
        queries = distinct(paired(queries, distinct(results.column("coalesce(mz, 0)").view(np.int64))[1]))[1]
        ordered = np.argsort(queries, kind="stable")
        summaries = split_by(paired(results.column("search"), results.column("run"))[ordered], ordered)
        self.by_run = [(results.searches[key >> 32], results.runs[key % 2**32], ids) for key, ids in summaries.items()]
        ordered = np.concatenate(list(summaries.values()))
        opens = changes(queries[ordered])
        places = np.argsort(ordered)
        self._columns: dict[str, Any] = {
            "opens": opens[places],
            "closes": last_rows(opens)[places],
            "query_number": numbered(queries[ordered])[places] + 1,
            "own_mass": results.masses()[results.column("peptidoform")],
            "without_site": np.array(list(map(_mass_without_site, results.peptides)))[results.column("peptidoform")],
            "residues": looked_up(results, "peptidoform", (peptide.measured for peptide in results.peptides)),
            "modified": looked_up(results, "peptidoform", map(_modifications, results.peptides)),
            "protein": looked_up(results, "places", map(self._first_protein, results.places)),
            "others": looked_up(results, "places", map(self._other_proteins, results.places)),
        }
        unfit = [
            sum(None in modification[:2] for modification in peptide.modifications) for peptide in results.peptides
        ]
        left_out = int(np.array(unfit)[results.column("peptidoform")].sum())
        notes.warn(
            "pepXML has no place for a modification without a site, so only the massdiff of its match shows it.",
            left_out,
        )

    def text(self, search: Search, run: SpectraFile, ids: Ints) -> Iterator[memoryview]:
        scan = f"coalesce(if(scan > 0, scan, NULL), {scan_in_sql('spectrum_id')}, {scan_in_sql('title')}, 0)"
        name = f"concat_ws('.', {literal(attribute(run.stem))}, {scan}, {scan}, charge)"
        start = filled(
            _QUERY,
            *(f"if(title = '', {name}, {in_xml('title')})", in_xml("spectrum_id"), scan, scan),
            *(f"printf('%.7f', coalesce({_neutral('nullif(mz, 0)')}, 0))", "abs(charge)", "query_number"),
            around(' retention_time_sec="', "seconds", '"'),
        )
        text = f"concat({when('opens', start)}, {self._hit(search)}, {when('closes', literal(_END))})"
        return text_of(self._results, text, ids, **self._columns)

    def _hit(self, search: Search) -> str:
        results, number = self._results, self._results.scores.number
        names = {score_key(search.software, name): name for name in _NAMES.split()}
        matched, total = (score_key(search.software, name) for name in ("matched", "total"))
        keys = results.score_keys([search])
        scores = ["''"]
        for key in (key for key in keys if key not in (matched, total, cv.PSM_PROBABILITY)):
            name = attribute(names.get(key) or title_of(key).removeprefix(f"{search.software}:"))
            scores.append(around(f'   <search_score name="{name}" value="', score_in_xml(results, key), '"/>\n'))
        if cv.PSM_PROBABILITY in keys:
            scores.append(around(_PROBABILITY[0], score_in_xml(results, cv.PSM_PROBABILITY), _PROBABILITY[1]))
        mass = f"coalesce(coalesce({_neutral('nullif(calculated_mz, 0)')}, own_mass) - without_site, 0)"
        return filled(
            _HIT,
            *("greatest(rank, 1)", "residues", "protein"),
            around(' num_matched_ions="', f"try_cast({number(matched)} AS BIGINT)", '"'),
            around(' tot_num_ions="', f"try_cast({number(total)} AS BIGINT)", '"'),
            f"printf('%.7f', {mass})",
            f"printf('%.6f', if(mz <> 0 AND charge <> 0, {_neutral('mz')} - {mass}, 0))",
            *("(NOT passes)::INTEGER", "others", "modified", f"concat({', '.join(scores)})"),
        )

    def _first_protein(self, places: Places) -> str:
        first = self._protein(places.evidence[0]) if places.evidence else ' protein=""'
        return f'{first} num_tot_proteins="{len(places.evidence)}"'

    def _other_proteins(self, places: Places) -> str:
        return "".join(f"   <alternative_protein{self._protein(place)}/>\n" for place in places.evidence[1:])

    def _protein(self, evidence: Evidence) -> str:
        accession = evidence.protein.accession
        if evidence.protein.is_decoy and not looks_like_decoy(accession):
            accession = DECOY_PREFIX + accession
            self._notes.detail_of(
                "pepXML has no decoy flag, so decoys without a common decoy prefix or suffix were given the prefix",
                [DECOY_PREFIX],
            )
        more = {
            "protein_descr": evidence.protein.description,
            "peptide_prev_aa": evidence.pre,
            "peptide_next_aa": evidence.post,
        }
        known = {"protein": accession} | {name: value for name, value in more.items() if value}
        return "".join(f' {name}="{attribute(value)}"' for name, value in known.items())


def _neutral(mz: str) -> str:
    return f"({mz} * abs(charge) - charge * {PROTON}::DOUBLE)"


def _mass_without_site(peptide: Peptide) -> float:
    """It goes into massdiff, as the shifts of an open search do."""
    return sum((modification.mass or 0 for modification in peptide.modifications if modification.location is None), 0.0)


def _modifications(peptide: Peptide) -> str:
    """Each site has the mass of its residue and all that is on it."""
    sequence = peptide.measured
    totals: dict[int, float] = {}
    for location, mass, *_ in peptide.modifications:
        if location is not None and mass is not None:
            bare = (
                HYDROXYL
                if location > len(sequence)
                else MONO_MASSES.get(sequence[location - 1], 0)
                if location
                else HYDROGEN
            )
            totals[location] = totals.get(location, bare) + mass
    if not totals:
        return ""
    spelled = {location: f"{total:.6f}" for location, total in totals.items()}
    ends = {"mod_nterm_mass": spelled.pop(0, None), "mod_cterm_mass": spelled.pop(len(sequence) + 1, None)}
    sites = (tag("mod_aminoacid_mass", {"position": location, "mass": total}) for location, total in spelled.items())
    return indent(tag("modification_info", ends, *sites), "   ")

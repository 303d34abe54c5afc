"""Writes pepXML 1.22: one run summary for each run of each search."""

import re
from collections import defaultdict
from datetime import UTC, datetime
from itertools import count

from pemltools.formats.registry import formats
from pemltools.formats.results.common.reading import DECOY_PREFIX
from pemltools.formats.results.common.sequences import HYDROGEN, HYDROXYL
from pemltools.formats.results.common.writing import ResultWriting, note_losses
from pemltools.formats.results.passes.decoys import looks_like_decoy
from pemltools.formats.results.passes.naming import scan_in
from pemltools.io.output import TextSink, attribute, tag
from pemltools.model.identifications import (
    Evidence,
    Identifications,
    Match,
    Query,
    Search,
    SearchModification,
    SpectraFile,
)
from pemltools.model.scores import score_key, title_of
from pemltools.model.values import to_float
from pemltools.model.writing import DECLARATION
from pemltools.vocab import cv
from pemltools.vocab.masses import MONO_MASSES, to_mass

_ENGINES = {"mascot": "MASCOT", "x!tandem": "X! Tandem", "sequest": "SEQUEST", "comet": "Comet", "omssa": "OMSSA"}
_ENGINES |= {"crux": "Crux", "ms-gf+": "MS-GF+", "spectrum mill for masshunter workstation": "Spectrum Mill"}
_NAMES = "xcorr deltacn deltacnstar spscore sprank expect hyperscore ionscore identityscore homologyscore pvalue"


def write(results: Identifications, writing: ResultWriting) -> None:
    note_losses(results, writing, "pepXML", "positions in proteins", *["protein groups"] * bool(results.groups))
    sink, numbers = TextSink(writing.file), count(1)
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    sink.write(
        f'{DECLARATION}<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML" date="{now}" '
        f'summary_xml="{attribute(writing.name)}.pep.xml">\n'
    )
    for number, search in enumerate(results.searches, 1):
        by_run: defaultdict[SpectraFile, list[Query]] = defaultdict(list)
        for query in search.queries:
            by_run[query.run].append(query)
        names = {score_key(search.software, name): name for name in _NAMES.split()}
        for run, queries in by_run.items():
            suffix = next(
                (f.suffixes[0] for f in formats().values() if f.spectra_term == run.format and f.suffixes), ""
            )
            sink.write(
                f'<msms_run_summary base_name="{attribute(run.stem)}" raw_data_type="raw" raw_data="{suffix}">\n'
            )
            sink.write(_summary(search, f"{run.stem}.{number}", writing))
            for query in queries:
                for charge in dict.fromkeys(match.charge for match in query.matches):
                    matches = [match for match in query.matches if match.charge == charge]
                    hits = "".join(_hit(match, search, names, writing) for match in matches)
                    sink.write(_query(query, matches[0], next(numbers), hits))
            sink.write("</msms_run_summary>\n")
    sink.write("</msms_pipeline_analysis>\n")
    sink.flush()


def _summary(search: Search, name: str, writing: ResultWriting) -> str:
    before, inside = "", [tag("search_database", {"local_path": search.database.location, "type": "AA"})]
    for enzyme in search.enzymes[:1]:
        rule = re.fullmatch(r"\(\?<=\[?([A-Z]+)\]?\)(?:\(\?!\[?([A-Z]+)\]?\))?|\(\?=\[?([A-Z]+)\]?\)", enzyme.sites)
        sites = rule and {"cut": rule[1] or rule[3], "no_cut": rule[2], "sense": "C" if rule[1] else "N"}
        before = tag("sample_enzyme", {"name": enzyme.name}, tag("specificity", sites) if sites else "")
        if enzyme.missed_cleavages is not None:
            limits = {"max_num_internal_cleavages": enzyme.missed_cleavages}
            limits["min_number_termini"] = 1 if enzyme.is_semi_specific else 2
            inside.append(tag("enzymatic_search_constraint", {"enzyme": enzyme.name, **limits}))
    declared = sorted(search.modifications, key=lambda modification: not modification.residues)
    inside += [line for modification in declared for line in _declarations(modification)]
    params = {param.name: param.value for param in search.params if not param.accession}
    for key, found in (("TOL", search.parent_tolerance), ("ITOL", search.fragment_tolerance)):
        if found and key not in params:
            params |= {key: f"{max(found[:2]):g}", f"{key}U": "Da" if found.unit == cv.DALTON else "ppm"}
    inside += [tag("parameter", {"name": name, "value": value}) for name, value in params.items()]
    if (engine := _ENGINES.get(search.software.lower())) is None:
        engine = "X! Tandem" if search.software == "MSFragger" else search.software or "unknown"
        if search.software != "MSFragger":
            writing.notes.drop("The pepXML schema's list of engines, which readers do not enforce, lacks", [engine])
    attrs = {
        "base_name": name,
        "search_engine": engine,
        "search_engine_version": "MSFragger-" * (search.software == "MSFragger") + search.version or None,
        "precursor_mass_type": "average" if search.is_average else "monoisotopic",
        "fragment_mass_type": "average" if search.has_average_fragments else "monoisotopic",
        "search_id": 1,
    }
    return before + tag("search_summary", attrs, *inside)


def _declarations(modification: SearchModification) -> list[str]:
    end, is_protein = modification.terminus[-1:], modification.terminus.startswith("protein")
    common = {"massdiff": f"{modification.mass:+.6f}", "variable": "N" if modification.is_fixed else "Y"}
    common["description"] = modification.name
    if not modification.residues:
        total = f"{modification.mass + (HYDROXYL if end == 'C' else HYDROGEN):.6f}"
        place = {"terminus": end.lower(), "mass": total, "protein_terminus": "Y" if is_protein else "N"}
        return [tag("terminal_modification", place | common)] * bool(end)
    limit = {"protein_terminus" if is_protein else "peptide_terminus": end.lower()} if end else {}
    return [
        tag(
            "aminoacid_modification",
            {"aminoacid": residue, "mass": f"{MONO_MASSES.get(residue, 0) + modification.mass:.6f}", **common, **limit},
        )
        for residue in modification.residues
    ]


def _query(query: Query, match: Match, index: int, hits: str) -> str:
    scan = query.scan or scan_in(query.id) or scan_in(query.title) or 0
    attrs = {
        "spectrum": query.title or f"{query.run.stem}.{scan}.{scan}.{match.charge}",
        "spectrumNativeID": query.id,
        "start_scan": scan,
        "end_scan": scan,
        "precursor_neutral_mass": f"{to_mass(match.mz or 0, match.charge):.7f}",
        "assumed_charge": abs(match.charge),
        "index": index,
        "retention_time_sec": query.seconds,
    }
    return tag("spectrum_query", attrs, tag("search_result", {}, hits))


def _hit(match: Match, search: Search, names: dict[str, str], writing: ResultWriting) -> str:
    peptide, sequence = match.peptide, match.peptide.measured
    mass = to_mass(match.calculated_mz, match.charge) if match.calculated_mz else peptide.mass() or 0
    places = [_protein(evidence, writing) for evidence in match.evidence] or [{"protein": ""}]
    totals: dict[int, float] = {}
    for modification in peptide.modifications:
        if (at := modification.location) is None or modification.mass is None:
            writing.notes.add("A modification without a site or a mass was left out.")
            continue
        bare = HYDROXYL if at > len(sequence) else MONO_MASSES.get(sequence[at - 1], 0) if at else HYDROGEN
        totals[at] = totals.get(at, bare) + modification.mass
    inside = [tag("alternative_protein", place) for place in places[1:]]
    if totals:
        spelled = {at: f"{total:.6f}" for at, total in totals.items()}
        ends = {"mod_nterm_mass": spelled.pop(0, None), "mod_cterm_mass": spelled.pop(len(sequence) + 1, None)}
        sites = (tag("mod_aminoacid_mass", {"position": at, "mass": total}) for at, total in spelled.items())
        inside.append(tag("modification_info", ends, *sites))
    scores = dict(match.scores)
    ions = [to_float(scores.pop(score_key(search.software, name), None)) for name in ("matched", "total")]
    probability = scores.pop(cv.PSM_PROBABILITY, None)
    for key, value in scores.items():
        name = names.get(key) or title_of(key).removeprefix(f"{search.software}:")
        inside.append(tag("search_score", {"name": name, "value": value}))
    if probability:
        result = tag("peptideprophet_result", {"probability": probability})
        inside.append(tag("analysis_result", {"analysis": "peptideprophet"}, result))
    attrs = {
        "hit_rank": max(match.rank, 1),
        "peptide": sequence,
        **places[0],
        "num_tot_proteins": len(match.evidence),
        "num_matched_ions": ions[0] and int(ions[0]),
        "tot_num_ions": ions[1] and int(ions[1]),
        "calc_neutral_pep_mass": f"{mass:.7f}",
        "massdiff": f"{to_mass(match.mz, match.charge) - mass if match.mz and match.charge else 0:.6f}",
        "is_rejected": int(not match.passes),
    }
    return tag("search_hit", attrs, *inside)


def _protein(evidence: Evidence, writing: ResultWriting) -> dict[str, str | None]:
    accession = evidence.protein.accession
    if evidence.protein.is_decoy and not looks_like_decoy(accession):
        accession = DECOY_PREFIX + accession
        writing.notes.drop("pepXML has no decoy flag, so decoys without a usual mark got the prefix", [DECOY_PREFIX])
    return {
        "protein": accession,
        "protein_descr": evidence.protein.description or None,
        "peptide_prev_aa": evidence.pre or None,
        "peptide_next_aa": evidence.post or None,
    }

"""Writes pepXML 1.22: one run summary for each run of each search."""

import re
from datetime import UTC, datetime

import numpy as np

from pemltools.formats.base.registry import formats
from pemltools.formats.base.results.sequences import HYDROGEN, HYDROXYL
from pemltools.formats.base.results.writing import (
    ResultWriting,
    modifications_in_use,
    note_losses,
    refuse_cross_links,
    sites_as_a_score,
)
from pemltools.formats.standards.pepxml.hits import HitWriter
from pemltools.io.xml_text import attribute, tag
from pemltools.model.documents.writer import DECLARATION
from pemltools.model.results.identifications import Search, SearchModification
from pemltools.model.results.store import Results
from pemltools.vocab import cv
from pemltools.vocab.masses import MONO_MASSES

_ENGINES = {"mascot": "MASCOT", "x!tandem": "X! Tandem", "sequest": "SEQUEST", "comet": "Comet", "omssa": "OMSSA"}
_ENGINES |= {"crux": "Crux", "ms-gf+": "MS-GF+", "spectrum mill for masshunter workstation": "Spectrum Mill"}


def write(results: Results, writing: ResultWriting) -> None:
    groups = ["protein groups"] if results.groups else []
    refuse_cross_links(results, "pepXML")
    note_losses(results, writing, "pepXML", "positions in proteins", *groups)
    with sites_as_a_score(results):
        _write(results, writing)


def _write(results: Results, writing: ResultWriting) -> None:
    file = writing.file
    now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    file.write(
        f'{DECLARATION}<msms_pipeline_analysis xmlns="http://regis-web.systemsbiology.net/pepXML" date="{now}" '
        f'summary_xml="{attribute(writing.name)}.pep.xml">\n'.encode()
    )
    hits = HitWriter(results, writing.notes)
    for search, run, ids in hits.by_run:
        suffix = next((f.suffixes[0] for f in formats().values() if f.spectra_term == run.format and f.suffixes), "")
        start = f'<msms_run_summary base_name="{attribute(run.stem)}" raw_data_type="raw" raw_data="{suffix}">\n'
        peptides = [results.peptides[number] for number in np.unique(results.column("peptidoform")[ids])]
        declared = modifications_in_use(search.modifications, peptides, writing.notes)
        name = f"{run.stem}.{results.searches.index(search) + 1}"
        file.write((start + _summary(search, declared, name, writing)).encode())
        file.writelines(hits.text(search, run, ids))
        file.write(b"</msms_run_summary>\n")
    file.write(b"</msms_pipeline_analysis>\n")


def _summary(search: Search, modifications: list[SearchModification], name: str, writing: ResultWriting) -> str:
    before = ""
    inside = [tag("search_database", {"local_path": search.database.location, "type": "AA"})]
    for enzyme in search.enzymes[:1]:
        rule = re.fullmatch(r"\(\?<=\[?([A-Z]+)\]?\)(?:\(\?!\[?([A-Z]+)\]?\))?|\(\?=\[?([A-Z]+)\]?\)", enzyme.sites)
        sites = rule and {"cut": rule[1] or rule[3], "no_cut": rule[2], "sense": "C" if rule[1] else "N"}
        before = tag("sample_enzyme", {"name": enzyme.name}, tag("specificity", sites) if sites else "")
        if enzyme.missed_cleavages is not None:
            limits = {"max_num_internal_cleavages": enzyme.missed_cleavages}
            limits["min_number_termini"] = 1 if enzyme.is_semi_specific else 2
            inside.append(tag("enzymatic_search_constraint", {"enzyme": enzyme.name, **limits}))
    declared = sorted(modifications, key=lambda modification: not modification.residues)
    inside += [line for modification in declared for line in _declarations(modification)]
    params = {param.name: param.value for param in search.params if not param.accession}
    for key, tolerance in (("TOL", search.parent_tolerance), ("ITOL", search.fragment_tolerance)):
        if tolerance and key not in params:
            params |= {key: f"{max(tolerance[:2]):g}", f"{key}U": "Da" if tolerance.unit == cv.DALTON else "ppm"}
    inside += [tag("parameter", {"name": name, "value": value}) for name, value in params.items()]
    if (engine := _ENGINES.get(search.software.lower())) is None:
        engine = "X! Tandem" if search.software == "MSFragger" else search.software or "unknown"
        if search.software != "MSFragger":
            writing.notes.detail_of(
                "These engines are not in the pepXML schema's list, which readers do not enforce", [engine]
            )
    attrs = {
        "base_name": name,
        "search_engine": engine,
        "search_engine_version": f"MSFragger-{search.version}"
        if search.software == "MSFragger"
        else search.version or None,
        "precursor_mass_type": "average" if search.is_average else "monoisotopic",
        "fragment_mass_type": "average" if search.has_average_fragments else "monoisotopic",
        "search_id": 1,
    }
    return before + tag("search_summary", attrs, *inside)


def _declarations(modification: SearchModification) -> list[str]:
    end = modification.terminus[-1:]
    is_protein = modification.terminus.startswith("protein")
    common = {"massdiff": f"{modification.mass:+.6f}", "variable": "N" if modification.is_fixed else "Y"}
    common["description"] = modification.name
    if not modification.residues:
        total = f"{modification.mass + (HYDROXYL if end == 'C' else HYDROGEN):.6f}"
        place = {"terminus": end.lower(), "mass": total, "protein_terminus": "Y" if is_protein else "N"}
        return [tag("terminal_modification", place | common)] if end else []
    limit = {"protein_terminus" if is_protein else "peptide_terminus": end.lower()} if end else {}
    return [
        tag(
            "aminoacid_modification",
            {"aminoacid": residue, "mass": f"{MONO_MASSES.get(residue, 0) + modification.mass:.6f}", **common, **limit},
        )
        for residue in modification.residues
    ]

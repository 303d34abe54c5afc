"""Writes PRIDE XML 2.1: one experiment, with the spectra as mzData, and each protein's peptides and fragment ions."""

from collections.abc import Mapping

import numpy as np

from pemltools.formats.base.results.protein_coverage import coverage, rows_by_protein
from pemltools.formats.base.results.writing import (
    Embedded,
    ResultWriting,
    note_losses,
    refuse_cross_links,
    sites_as_a_score,
)
from pemltools.formats.standards.pride_xml.terms import FLANKS, GEL_FIELDS, NAMES, SCORES
from pemltools.io.output import TextSink
from pemltools.io.xml_text import tag
from pemltools.model.documents.writer import DECLARATION
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import Modification, Places, Protein
from pemltools.model.results.scores import order_of, spelled, term_of, title_of
from pemltools.model.results.store import Psm, Results
from pemltools.model.values import to_float
from pemltools.vocab import cv

_TO_PRIDE = {theirs: ours for ours, theirs in SCORES.items()}


def write(results: Results, writing: ResultWriting) -> None:
    assert writing.embed_spectra
    refuse_cross_links(results, "PRIDE XML")
    note_losses(results, writing, "PRIDE XML", "the search's settings", "which matches pass")
    title = results.searches[0].title or writing.name
    start = tag("Title", {}, text=title) + tag("ShortLabel", {}, text=writing.name)
    protocol = tag("Protocol", {}, tag("ProtocolName", {}, text="unknown"))
    writing.file.write(f'{DECLARATION}<ExperimentCollection version="2.1">\n<Experiment>\n{start}{protocol}'.encode())
    with sites_as_a_score(results):
        psms = list(results.psms())
    sink = TextSink(writing.file)
    linked = writing.embed_spectra(psms, writing)
    for member in _members(results):
        matches = [psms[id] for id in member.psms.tolist()]
        sink.write(_identification(member, matches, coverage(member.protein, results.places_of(member.psms)), linked))
    writing.notes.warn("A match without a protein was left out.", sum(not match.evidence for match in psms))
    sink.write("</Experiment>\n</ExperimentCollection>\n")
    sink.flush()


def cv_param(accession: str, value: object) -> str:
    name = NAMES.get(accession) or title_of(accession)
    return tag(
        "cvParam", {"cvLabel": accession.partition(":")[0], "accession": accession, "name": name, "value": value}
    )


def _members(results: Results) -> list[Member]:
    """Those of the groups, and then each protein that is in none."""
    members = [member for group in results.groups for member in group.members]
    grouped = {member.protein for member in members}
    others = rows_by_protein(results, np.arange(results.size, dtype=np.int32))
    return members + [Member(protein, rows) for protein, rows in others.items() if protein not in grouped]


def _additional(scores: Mapping[str, float | str]) -> str:
    values = {key: spelled(value) for key, value in scores.items()}
    terms = [cv_param(_TO_PRIDE.get(key, key), value) for key, value in values.items() if key in NAMES or term_of(key)]
    others = (tag("userParam", {"name": k, "value": v}) for k, v in values.items() if k not in NAMES and not term_of(k))
    return tag("additional", {}, *terms, *others)


def _texts(**values: object) -> str:
    return "".join(tag(name, {}, text=str(value)) for name, value in values.items() if value not in (None, ""))


def _identification(member: Member, matches: list[Psm], covered: float | None, linked: Embedded) -> str:
    protein, search = member.protein, matches[0].search
    values = {key: spelled(value) for key, value in member.scores.items()}
    gel = {name: values.pop(key, None) for name, key in GEL_FIELDS.items()}
    score = next((value for key, value in values.items() if order_of(key) and to_float(value) is not None), None)
    known_params = {
        cv.PRIDE_DESCRIPTION: protein.description,
        cv.PRIDE_PROTEIN_SEQUENCE: protein.sequence,
        cv.PRIDE_DECOY_HIT: "true" if protein.is_decoy else "",
    }
    database = protein.database or search.database
    parts = [
        _texts(
            Accession=protein.accession,
            Database=database.name or database.location or "unknown",
            DatabaseVersion=database.version,
        ),
        *(_peptide(match, protein, *linked[match.id]) for match in matches),
        _additional(values | {key: value for key, value in known_params.items() if value}),
        _texts(Score=score, Threshold=gel["Threshold"], SearchEngine=f"{search.software} {search.version}".strip()),
        _texts(SequenceCoverage=f"{min(covered / 100, 1):.3f}" if covered else None),
    ]
    spot = [tag("Gel", {}, _texts(GelLink=gel["GelLink"]))] if gel["GelLink"] else []
    if gel["XCoordinate"] and gel["YCoordinate"]:
        spot.append(tag("GelLocation", {}, _texts(XCoordinate=gel["XCoordinate"], YCoordinate=gel["YCoordinate"])))
    spot.append(_texts(MolecularWeight=gel["MolecularWeight"], pI=gel["pI"]))
    return tag("TwoDimensionalIdentification" if any(spot) else "GelFreeIdentification", {}, *parts, *spot)


def _peptide(match: Psm, protein: Protein, spectrum: int, fragments: str) -> str:
    place = next(iter(Places("", match.evidence).within(protein)), match.evidence[0])
    flanks = {key: residue for key, residue in zip(FLANKS, (place.pre, place.post), strict=True) if residue}
    values = match.scores | flanks | {cv.PRIDE_RANK: str(match.rank), cv.CHARGE_STATE: str(match.charge)}
    start = _texts(Sequence=match.peptide.measured, Start=place.start, End=place.end, SpectrumReference=spectrum)
    return tag(
        "PeptideItem", {}, start, *map(_modification, match.peptide.modifications), fragments, _additional(values)
    )


def _modification(modification: Modification) -> str:
    accession = modification.accession or cv.UNKNOWN_MODIFICATION
    texts = _texts(
        ModLocation=modification.location,
        ModAccession=accession,
        ModDatabase=accession.partition(":")[0],
        ModMonoDelta=modification.mass,
    )
    return tag("ModificationItem", {}, texts)

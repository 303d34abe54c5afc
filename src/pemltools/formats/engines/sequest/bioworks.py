"""Reads the XML export of Bioworks, by way of the flat table that a stylesheet makes of it."""

import re
from typing import NamedTuple

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import ResultReading, number, score, whole_number
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.engines.sequest.common import Modifications, describe, params_beside
from pemltools.io.node import Layout
from pemltools.io.xslt import transformed_text
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import Evidence, Peptide, Protein, run_name
from pemltools.model.values import to_float
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON, to_mz

_SCORES = {"xcorr": cv.SEQUEST_XCORR, "deltacn": cv.SEQUEST_DELTACN, "sp": cv.SEQUEST_SPSCORE, "rsp": cv.SEQUEST_SPRANK}
_SCORES["peptide_probability"] = cv.SEQUEST_PROBABILITY
_PROTEIN_SCORES = {
    "consensus_score": cv.SEQUEST_CONSENSUS_SCORE,
    "protein_probability": cv.SEQUEST_PROBABILITY,
    "coverage": cv.SEQUENCE_COVERAGE,
}


class _Hit(NamedTuple):
    spectrum: SearchedSpectrum
    peptide: Peptide
    place: Evidence
    scores: dict[str, str]
    protein_scores: dict[str, str]
    charge: int
    mz: float | None
    calculated_mz: float
    line: int | None


def table(reading: Reading, lines: bool = False) -> list[list[str]]:
    """A header, and a row for each peptide of each protein."""
    events = iter(xml_events(reading.source, Layout(), reading.xml_fault))
    text = transformed_text(reading.source, events, "convert/bioworks-to-tsv.xsl", {"lines": "yes" if lines else ""})
    return [row.split("\t") for row in text.split("\n") if row]


def read(reading: ResultReading) -> None:
    header, *rows = table(reading, lines=True)
    search = reading.search("SEQUEST")
    params = params_beside(reading)
    describe(reading, search, params)
    reading.lists_fixed_modifications = bool(params)
    reading.count(len(rows))
    modifications = Modifications(reading, search)
    hits: list[_Hit] = []
    reading.ranks_by = cv.SEQUEST_XCORR
    for index, row in enumerate(dict(zip(header, cells, strict=True)) for cells in rows):
        with reading.record(whole_number(row["line"])):
            if not index:
                search.version = row["bioworksinfo"]
                modifications.declare(row["modifications"])
            if not (place := re.fullmatch(r"(?:(.*),\s*)?(\d+)(?:\s*-\s*\d+)?", row["file"])):
                raise ValueError(f"{row['file']!r} names no scan")
            run = reading.spectra_file(place[1] or run_name(row["origfilename"]))
            hits.append(
                _hit(reading, SearchedSpectrum(search, run, None, scan=whole_number(place[2])), modifications, row)
            )
    is_reversed = _has_reversed_sign(reading, hits)
    members: dict[Protein, tuple[list[int], dict[str, str]]] = {}
    for hit in hits:
        mz = round(2 * hit.calculated_mz - hit.mz, 7) if is_reversed and hit.mz else hit.mz
        matched = (hit.spectrum, hit.peptide, (hit.place,))
        measured = (hit.charge, mz, hit.calculated_mz)
        added = reading.intake.add(*matched, hit.scores, *measured, rank=None, line=hit.line, same=hit.charge)
        members.setdefault(hit.place.protein, ([], hit.protein_scores))[0].append(added)
    for protein, member in members.items():
        reading.group(Member.of(protein, *member))


def _hit(reading: ResultReading, spectrum: SearchedSpectrum, modifications: Modifications, row: dict[str, str]) -> _Hit:
    peptide, pre, post = modifications.peptide(row["sequence"])
    mass = number(row["mass"]) - PROTON
    charge = whole_number(row["charge"]) or 1
    scores = {key: score(row[name]) for name, key in _SCORES.items() if row[name]}
    scores.update(zip((cv.SEQUEST_MATCHED_IONS, cv.SEQUEST_TOTAL_IONS), re.findall(r"\d+", row["ions"]), strict=False))
    return _Hit(
        spectrum,
        peptide,
        Evidence(reading.protein_of_header(row["reference"]), None, None, pre, post),
        scores,
        {key: row[name] for name, key in _PROTEIN_SCORES.items() if to_float(row[name]) is not None},
        charge,
        round(to_mz(mass - number(row["deltamass"]), charge), 7) if row["deltamass"] else None,
        round(to_mz(mass, charge), 7),
        reading.line,
    )


def _has_reversed_sign(reading: ResultReading, hits: list[_Hit]) -> bool:
    """We know no description of the sign of deltamass. Two matches of one spectrum show it: they share one m/z."""
    as_read = reversed_sign = 0.0
    firsts: dict[tuple[SearchedSpectrum, int], _Hit] = {}
    for hit in hits:
        other = firsts.setdefault((hit.spectrum, hit.charge), hit)
        if hit.mz and other.mz:
            as_read += abs(hit.mz - other.mz)
            reversed_sign += abs(2 * (hit.calculated_mz - other.calculated_mz) - (hit.mz - other.mz))
    if as_read == reversed_sign:
        reading.notes.warn("deltamass is assumed to be the theoretical mass minus the measured mass.")
    return reversed_sign < as_read

"""Reads the XML export of Bioworks, by way of the flat table that a stylesheet makes of it."""

import re
from itertools import pairwise

from pemltools.formats.registry import xml_events
from pemltools.formats.results.common.reading import ResultReading, number, rank_by, score, whole
from pemltools.formats.results.sequest.common import Modifications, describe, params_beside
from pemltools.formats.streams import Reading
from pemltools.io.node import Layout
from pemltools.io.xslt import transformed_text
from pemltools.model.identifications import Evidence, Match, Member, Protein, ProteinGroup, Query, run_name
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


def table(reading: Reading, lines: bool = False) -> list[list[str]]:
    """A header, and a row for each peptide of each protein."""
    events = iter(xml_events(reading.source, Layout(), reading.xml_fault))
    text = transformed_text(reading.source, events, "convert/bioworks-to-tsv.xsl", {"lines": "yes" * lines})
    return [row.split("\t") for row in text.split("\n") if row]


def read(reading: ResultReading) -> None:
    header, *rows = table(reading, lines=True)
    search, params = reading.search("SEQUEST"), params_beside(reading)
    describe(reading, search, params)
    reading.lists_fixed_modifications = bool(params)
    modifications = Modifications(reading, search)
    queries: dict[tuple[str, int], Query] = {}
    matches: dict[tuple[object, ...], Match] = {}
    members: dict[Protein, Member] = {}
    for at, row in enumerate(dict(zip(header, cells, strict=True)) for cells in rows):
        with reading.record(whole(row["line"])):
            if not at:
                search.version = row["bioworksinfo"]
                modifications.declare(row["modifications"])
            if not (place := re.fullmatch(r"(?:(.*),\s*)?(\d+)(?:\s*-\s*\d+)?", row["file"])):
                raise ValueError(f"{row['file']!r} names no scan")
            key, charge = (place[1] or run_name(row["origfilename"]), whole(place[2])), whole(row["charge"]) or 1
            query = queries.setdefault(key, Query(reading.spectra_file(key[0]), scan=key[1]))
            found, pre, post = modifications.peptide(row["sequence"])
            if (match := matches.get((key, charge, found))) is None:
                mass = number(row["mass"]) - PROTON
                measured = round(to_mz(mass - number(row["deltamass"]), charge), 7) if row["deltamass"] else None
                values = {key: score(row[name]) for name, key in _SCORES.items() if row[name]}
                values |= dict(
                    zip((cv.SEQUEST_MATCHED_IONS, cv.SEQUEST_TOTAL_IONS), re.findall(r"\d+", row["ions"]), strict=False)
                )
                match = Match(found, (), values, charge, measured, round(to_mz(mass, charge), 7), line=reading.line)
                query.matches.append(matches.setdefault((key, charge, found), match))
            protein = reading.protein_of_header(row["reference"])
            match.evidence += (Evidence(protein, None, None, pre, post),)
            values = {key: row[name] for name, key in _PROTEIN_SCORES.items() if to_float(row[name]) is not None}
            members.setdefault(protein, Member(protein, [], values)).matches.append(match)
    search.queries = list(queries.values())
    _settle_sign(reading, search.queries)
    for query in search.queries:
        rank_by(query.matches, cv.SEQUEST_XCORR, 1)
    reading.shared.results.groups += [ProteinGroup([member]) for member in members.values()]


def _settle_sign(reading: ResultReading, queries: list[Query]) -> None:
    """We know no description of the sign of deltamass. Two matches of one spectrum show it: they share one m/z."""
    as_read = reversed_sign = 0.0
    for query in queries:
        for one, other in pairwise(query.matches):
            if one.charge == other.charge and one.mz and other.mz and one.calculated_mz and other.calculated_mz:
                as_read += abs(one.mz - other.mz)
                reversed_sign += abs(2 * (one.calculated_mz - other.calculated_mz) - (one.mz - other.mz))
    if as_read == reversed_sign:
        reading.notes.add("deltamass is assumed to be the theoretical mass less the measured one.")
    for match in (match for query in queries for match in query.matches) if reversed_sign < as_read else ():
        match.mz = match.mz and match.calculated_mz and round(2 * match.calculated_mz - match.mz, 7)

"""Reads SQT: H lines of header, S for a spectrum, M for a match, and L for each of its proteins."""

import re
from itertools import chain, pairwise

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import ResultReading, number, optional_whole_number, score, whole_number
from pemltools.formats.base.results.row_tally import CutShort
from pemltools.formats.base.results.settings import enzyme, tolerance
from pemltools.formats.engines.sequest.common import Modifications, describe, params_beside, parse_params
from pemltools.io.text import numbered_lines
from pemltools.model.results.identifications import Database, Evidence, Search
from pemltools.model.results.scores import score_key
from pemltools.vocab.masses import PROTON, to_mz

_END = (0, "")


def read(reading: ResultReading) -> None:
    search = reading.search("SEQUEST")
    run = reading.spectra_file("")
    modifications = Modifications(reading, search)
    header = []
    keys: list[str] = []
    spectrum = None
    flanks = ("", "")
    charge = 0
    mz = 0.0
    proteins: int | None = None  # of the match that is open
    awaits_matches, skips_matches = False, False
    for (line, text), following in pairwise(chain(numbered_lines(reading.source), [_END])):
        kind, *fields = text.strip().split("\t") if "\t" in text else text.split() or [""]
        with reading.record(line):
            reading.count(kind == "M")
            if kind and following is _END:
                proteins, awaits_matches = None, False
                raise CutShort("its last line has no line break")
            if kind == "H":
                header += [(fields[0].strip(), " ".join(fields[1:]).strip())] if fields else []
            elif kind == "S":
                keys = keys or _describe(reading, search, modifications, header)
                spectrum = proteins = None
                skips_matches |= awaits_matches
                awaits_matches = len(fields) > 8 and fields[8].strip() != "0"  # the number of candidates
                charge = whole_number(fields[2])
                mz = round(to_mz(number(fields[5]) - PROTON, charge or 1), 7)
                spectrum = SearchedSpectrum(search, run, reading.next_spectrum(), scan=whole_number(fields[0]))
            elif kind == "M" and not spectrum:
                raise ValueError("the match belongs to no readable spectrum")
            elif kind == "M" and spectrum:
                proteins, awaits_matches = None, False
                peptide, *flanks_found = modifications.peptide(fields[8])
                flanks = flanks_found[0], flanks_found[1]
                values = dict(
                    zip(keys, map(score, (fields[4], fields[3], fields[5], fields[1], *fields[6:8])), strict=True)
                )
                calculated = round(to_mz(number(fields[2]) - PROTON, charge or 1), 7)
                reading.intake.add(
                    spectrum, peptide, (), values, charge, mz, calculated, whole_number(fields[0]), line=line
                )
                proteins = 0
            elif kind == "L" and proteins is not None:
                start = optional_whole_number(fields[1]) if len(fields) > 1 and fields[1].isdecimal() else None
                reading.intake.add_protein(Evidence(reading.protein_of_header(fields[0]), start, None, *flanks))
                proteins += 1
            elif kind not in ("", "L"):
                raise ValueError("a line of SQT begins with H, S, M or L")
    if proteins == 0:
        raise reading.truncated(reading.line, "its last match has no protein")
    if awaits_matches and not skips_matches:
        raise reading.truncated(reading.line, "its last spectrum has candidates, but no match")


def _describe(
    reading: ResultReading, search: Search, modifications: Modifications, header: list[tuple[str, str]]
) -> list[str]:
    """Returns the keys of the scores."""
    get = dict(header).get
    params = parse_params([value for name, value in header if name == "CometParams"]) or params_beside(reading)
    describe(reading, search, params)
    if get("SQTGenerator") in ("Comet", "ProLuCID", "Crux"):
        search.software = get("SQTGenerator", "")
    versions = [value[12:].strip() for _, value in header if value.startswith("CometVersion")]
    search.version = "".join(versions[:1])
    search.database = Database(get("Database", "")) if get("Database") else search.database
    search.is_average = get("PrecursorMasses") == "AVG"
    search.has_average_fragments = get("FragmentMasses") == "AVG"
    search.parent_tolerance = search.parent_tolerance or tolerance(get("Alg-PreMassTol"), get("Alg-PreMassUnits", "Da"))
    search.fragment_tolerance = search.fragment_tolerance or tolerance(get("Alg-FragMassTol"), "Da")
    if not search.enzymes and (name := get("EnzymeName") or get("EnzymeSpec") or get("Alg-Enzyme")):
        counted = re.search(r"\((\d)\)$", name)
        missed = optional_whole_number(counted[1] if counted else params.get("allowed_missed_cleavage"))
        search.enzymes = [enzyme(name, "", missed)]
    for name, value in header:
        if name in ("DynamicMod", "DiffMod", "StaticMod"):
            modifications.declare(value)
    third = "expect" if params.get("print_expect_score") == "1" else "spscore"
    # Unlike pepXML, SQT gives the best match a deltaCn of 0, and each other its distance from the best.
    names = ("xcorr", "deltacn", third, "sprank", "matched", "total")
    return [score_key("Comet" if search.software == "Comet" else "SEQUEST", name) for name in names]

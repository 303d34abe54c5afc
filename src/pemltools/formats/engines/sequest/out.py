"""Reads one .out file: the matches of the .dta file of the same name."""

import re

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import ResultReading, number, score, whole_number
from pemltools.formats.base.results.row_tally import CutShort
from pemltools.formats.base.results.settings import enzyme, tolerance
from pemltools.formats.base.results.spectrum_ids import scan_in
from pemltools.formats.engines.sequest.common import MARKED, Modifications, describe, params_beside
from pemltools.io.text import numbered_lines
from pemltools.model.results.identifications import Database, Evidence, Search
from pemltools.model.results.scores import score_key
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON, to_mz

_MASS = re.compile(r"\(M\+H\)\+ mass = ([0-9.]+)(?: ~ ([0-9.]+))?.*?\+(\d+)\)?, fragment tol = ([0-9.]+).*?(\w+)/(\w+)")
_HIT = re.compile(r"\s*\d+\.\s+(\d+)\s*/\s*(\d+)\s+(.*?)\s+(\d+)\s*/\s*(\d+)\s+(\S.*?)(?:\s+\+\d+)?\s+(\S+)\s*")
_COLUMNS = {
    "deltcn": "deltacn",
    "deltacn": "deltacn",
    "xcorr": "xcorr",
    "sp": "spscore",
    "sf": "sf",
    "expect": "expect",
}


def read(reading: ResultReading) -> None:
    lines = list(numbered_lines(reading.source))
    table = next((index for index, (_, text) in enumerate(lines) if "Rank/Sp" in text), None)
    header = "\n".join(text for _, text in lines[:table])
    if not (precursor := _MASS.search(header)) or (table is None and not re.search(r"(?i)no (hits|match)", header)):
        raise reading.truncated(len(lines), "it ends before the table of matches")
    search = reading.search("Comet" if "Comet version" in header else "SEQUEST")
    modifications = _describe(reading, search, header, precursor)
    stem = reading.source.name.rpartition(".")[0]
    charge = whole_number(precursor[3]) or 1
    run = reading.spectra_file(re.sub(r"(?:\.\d+){3}$", "", stem), cv.DTA_FORMAT)
    name = f"{stem}.dta"
    spectrum = SearchedSpectrum(search, run, reading.next_spectrum(), f"file={name}", name, scan_in(name))
    if table is None:
        return
    columns = re.split(r"\s+", lines[table][1].lower().partition("rank/sp")[2].partition("ions")[0].strip())
    mz = round(to_mz(number(precursor[1]) - PROTON, charge), 7)
    flanks = ("", "")
    for line, text in lines[table + 2 :]:
        if not text.strip():
            break  # descriptions follow
        with reading.record(line):
            if line == len(lines):
                raise CutShort("it ends within the table of matches, without a line break")
            if hit := _HIT.fullmatch(text):
                reading.count()
                cells = dict(zip(columns, hit[3].split(), strict=True))
                values = {_COLUMNS[name]: cell for name, cell in cells.items() if name in _COLUMNS}
                values |= {"sprank": hit[2], "matched": hit[4], "total": hit[5]}
                peptide, pre, post = modifications.peptide(hit[7])
                flanks = pre, post
                reading.intake.add(
                    spectrum,
                    peptide,
                    (Evidence(reading.protein_of_header(hit[6]), None, None, *flanks),),
                    {score_key(search.software, name): score(cell) for name, cell in values.items()},
                    charge,
                    mz,
                    round(to_mz(number(cells["(m+h)+"]) - PROTON, charge), 7),
                    whole_number(hit[1]),
                    line=line,
                )
            elif re.match(r"\s*\d+\.\s", text) or reading.intake.size == spectrum.number:
                raise ValueError("it has too few or too many fields")
            else:  # a further protein of the match above, perhaps after its number in the database
                protein = reading.protein_of_header(re.sub(r"^\s*\d+\s+(?=\S)", "", text))
                reading.intake.add_protein(Evidence(protein))


def _describe(reading: ResultReading, search: Search, header: str, precursor: re.Match[str]) -> Modifications:
    describe(reading, search, params_beside(reading))
    version = re.search(r"SEQUEST.*? v\.?\s*([^,\n]+)|Comet version \"?([^\"\n]+)", header)
    search.version = (version[1] or version[2]).strip() if version else ""
    search.is_average = precursor[5] == "AVG"
    search.has_average_fragments = precursor[6] == "AVG"
    if not search.params:
        search.fragment_tolerance = tolerance(precursor[4], "Da")
        reading.notes.detail_of(
            "There is no sequest.params beside the .out files, so this is not known", ["the precursor tolerance"]
        )
    if not search.database.location and (database := re.search(r"# proteins = \d+, ([^,\n]+)", header)):
        search.database = Database(database[1].strip())
    if not search.enzymes and (named := re.search(r"Enzyme:\s*(\S+)(?: \((\d+)\))?", header)):
        search.enzymes = [enzyme(named[1], "", whole_number(named[2]) if named[2] else None)]
    modifications = Modifications(reading, search)
    for text in header.split("\n"):
        if "Enzyme:" in text or MARKED.match(text.strip()) or re.match(r"\s*[A-Z]=", text):
            modifications.declare(text.partition("Enzyme:")[0])
    return modifications

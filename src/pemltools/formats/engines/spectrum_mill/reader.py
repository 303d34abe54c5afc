"""Spectrum Mill's .spo: lines of settings, then a table of the hits for the .pkl file of the same name."""

import re

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import ResultReading, optional_number, peptide, score, whole_number
from pemltools.formats.base.results.sequences import flank
from pemltools.formats.base.results.settings import enzyme, tolerance
from pemltools.formats.base.results.spectrum_ids import scan_in
from pemltools.formats.engines.spectrum_mill.notation import lettered_modifications
from pemltools.io.text import numbered_lines
from pemltools.model.results.identifications import Database, Evidence
from pemltools.model.values import to_int
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON, to_mz

_SCORES = {"score": cv.SPECTRUMMILL_SCORE, "percent_scored_peak_intensity": cv.SPECTRUMMILL_SPI}


def read(reading: ResultReading) -> None:
    lines = list(numbered_lines(reading.source))
    is_open = bool(lines[-1][1].strip())
    lines = [(line, text) for line, text in lines if text.strip()]
    end = next(index for index, (_, text) in enumerate(lines) if text.startswith("num_hits_to_report"))
    settings = {words[0]: words[-1].strip() for _, text in lines[: end + 1] if len(words := text.split(None, 1)) > 1}
    get, reading.line = settings.get, lines[end][0]
    search = reading.search("Spectrum Mill for MassHunter Workstation", get("prospector_version", ""))
    search.database = Database(get("database", ""))
    search.parent_tolerance = tolerance(get("parent_mass_tolerance"), get("tolerance_units", "Da"))
    search.fragment_tolerance = tolerance(get("fragment_mass_tolerance"), get("tolerance_units", "Da"))
    search.enzymes = [enzyme(name, "", to_int(get("missed_cleavages"))) for name in filter(None, [get("enzyme")])]
    name = re.sub(r"(?i)\.spo$", "", reading.source.name)
    run = reading.spectra_file(re.sub(r"(?:\.\d+){3}\.pkl$", "", name), cv.PKL_FORMAT)
    spectrum = SearchedSpectrum(
        search, run, reading.next_spectrum(), f"file={name}", name, scan_in(name.replace(".pkl", ".dta"))
    )
    reading.ranks_by = cv.SPECTRUMMILL_SCORE
    count = whole_number(settings["num_hits_to_report"])
    if count and len(lines) < end + 2 + count:
        raise reading.truncated(lines[-1][0], f"it announces {count} hits, and has fewer")
    if count and is_open and len(lines) == end + 2 + count:
        raise reading.truncated(lines[-1][0], "its last hit has no line break after it")
    reading.count(count)
    for line, text in lines[end + 2 : end + 2 + count]:
        with reading.record(line):
            row = dict(zip(lines[end + 1][1].strip().split("\t"), map(str.strip, text.split("\t")), strict=False))
            letters = f"{row.get('varMods', '')} {row.get('fixedMods', '')}"
            modified = peptide(row["sequence"].upper(), lettered_modifications(reading, row["sequence"], letters))
            charge = whole_number(row.get("parent_charge") or get("parent_charge") or "0")
            mass, delta = (optional_number(row.get(f"{kind}_parent_mass")) for kind in ("matched", "delta"))
            mz, calculated = (
                round(to_mz(mass + shift - PROTON, charge), 7) if mass and charge and shift is not None else None
                for shift in (delta, 0)
            )
            values = {key: score(row[column]) for column, key in _SCORES.items() if row.get(column)}
            reading.intake.add(spectrum, modified, (), values, charge, mz, calculated, rank=None, line=line, same=name)
            if accession := row.get("accession_number") or row.get("accession"):
                before = row.get("coverage_map", "").split("+")[1:2]  # its second part counts the residues before
                flanks = (flank(row.get(column, "").strip("()")) for column in ("previous_aa", "next_aa"))
                protein = reading.protein(accession, row.get("entry_name", ""))
                start = whole_number(before[0]) + 1 if before else None
                reading.intake.add_protein(Evidence(protein, start, None, next(flanks), next(flanks)))

"""The results of the PIUMS matcher: proteins ranked for one peptide mass fingerprint."""

import re

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import ResultReading, number, optional_number, peptide, score, whole_number
from pemltools.formats.base.results.settings import enzyme
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Event, Layout, Node
from pemltools.model.params import free
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import Database, Evidence, Modification, Search
from pemltools.model.values import to_int
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON

_SCORES = {"log_score": "PIUMS:log score", "log_Pvalue": "PIUMS:log p-value", "score_quality": "PIUMS:quality"}


def read(reading: ResultReading) -> None:
    search = reading.search("PIUMS")
    search.kind = cv.PMF_SEARCH
    spectrum = SearchedSpectrum(search, reading.spectra_file(""), reading.next_spectrum(), position=0)
    for event, node in xml_events(reading.source, Layout(frozenset({"match_list"})), reading.xml_fault):
        if event is Event.RECORD:
            with reading.record(node.line):
                if node.tag == "version":
                    search.version = node.text.strip()
                elif node.tag == "parameters":
                    _describe(search, node)
                    names = [file.text.strip() for file in node.findall("peak_file_list", "file")]
                    spectrum = spectrum._replace(run=reading.spectra_file("".join(names[:1])))
                elif node.tag == "score_record":
                    reading.count(len(node.findall("matched_peaks", "peak_list", "peak")))
                    _protein(reading, spectrum, node)


def _texts(node: Node) -> dict[str, str]:
    return {child.tag: child.text.strip() for child in node.children if child.text.strip()}


def _describe(search: Search, node: Node) -> None:
    fields = _texts(node)
    search.database = Database(fields.get("fasta_file", ""))
    search.enzymes = (
        [enzyme(fields["enzyme"], "", to_int(fields.get("missed_cleavages")))] if "enzyme" in fields else []
    )
    search.params = [free(name, value) for name, value in fields.items()]  # the schema does not give their units


def _protein(reading: ResultReading, spectrum: SearchedSpectrum, node: Node) -> None:
    fields = _texts(node)
    protein = reading.protein_of_header(fields["accession_number"])
    protein.sequence = re.sub("[^A-Z]", "", fields["sequence"].upper())
    rows = []
    scores = {key: score(fields[tag]) for tag, key in _SCORES.items() if tag in fields}
    is_neutral = any(p.name == "subtract_hydrogen_mass" and p.value in ("true", "1") for p in spectrum.search.params)
    for peak in node.findall("matched_peaks", "peak_list", "peak"):
        texts = _texts(peak)
        reading.line = peak.line
        start = whole_number(texts["seq_start"])
        end = whole_number(texts["seq_end"])
        expected = optional_number(texts.get("exp_mass"))
        # The schema does not say whether positions count from 0 or from 1; the peptide's mass does.
        options = [
            (peptide(protein.sequence[position - 1 : position + end - start]), position)
            for position in (start, start + 1)
            if position > 0
        ]
        gaps = [(expected or 0) - (peptide.mass() or 0) - (0 if is_neutral else PROTON) for peptide, _ in options]
        gap, (chosen, first) = min(zip(gaps, options, strict=True), key=lambda pair: abs(pair[0]) if expected else 0)
        if expected and abs(gap) > 0.5:
            # mod_aa is free text, so all that is known is the sum of the masses.
            chosen, first = options[0]
            chosen = peptide(chosen.sequence, [Modification(None, round(gaps[0], 4), "", texts.get("mod_aa", ""))])
            reading.notes.warn("A modification is written as unknown, with its mass and without a site.")
        mz = number(texts["mass"]) + (PROTON if is_neutral else 0)
        rows.append(reading.intake.add(spectrum, chosen, (Evidence(protein, first),), {}, 1, mz, line=peak.line))
    reading.group(Member.of(protein, rows, scores))

"""Reads the identifications of PRIDE XML. Charge and m/z are those of the spectra in the same file."""

import re

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import ResultReading, optional_number, optional_whole_number, peptide, score
from pemltools.formats.base.results.sequences import flank
from pemltools.formats.base.terms import takes_number
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.standards.pride_xml.layout import LAYOUT
from pemltools.formats.standards.pride_xml.terms import FLANKS, GEL_FIELDS, SCORES
from pemltools.io.node import Event, Node
from pemltools.model.results import scores
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import Database, Evidence, Modification, Protein
from pemltools.model.values import to_float
from pemltools.vocab import cv

_Precursor = tuple[float | None, int, float | None]


def read(reading: ResultReading) -> None:
    experiment = None
    for event, node in xml_events(reading.source, LAYOUT, reading.xml_fault):
        if event is Event.OPEN and node.tag == "Experiment":
            experiment = _Experiment(reading)
        elif event is Event.RECORD and experiment:
            with reading.record(node.line):
                experiment.record(node)


def _texts(node: Node) -> dict[str, str]:
    return {child.tag: child.text.strip() for child in node.children if child.text.strip()}


class _Experiment:
    def __init__(self, reading: ResultReading) -> None:
        self._reading = reading
        self._search = reading.search("")
        self._run = reading.spectra_file(reading.source.name, cv.MZDATA_FORMAT)
        self._precursors: dict[str, _Precursor] = {}

    def record(self, node: Node) -> None:
        if node.tag == "Title":
            self._search.title = " ".join(node.text.split())
        elif node.tag == "spectrum":
            self._precursors[node.attrs["id"]] = _precursor(node)
        elif node.tag in ("GelFreeIdentification", "TwoDimensionalIdentification"):
            self._reading.count(len(node.findall("PeptideItem")))
            self._protein(node)
        elif node.tag in ("Reference", "Protocol", "description", "additional"):
            self._reading.notes.detail_of("These parts of the PRIDE XML were left out", [node.tag])

    def _protein(self, node: Node) -> None:
        fields, search = _texts(node), self._search
        if not search.software and (engine := re.fullmatch(r"(.+?)(?:\s+v?(\d\S*))?", fields.get("SearchEngine", ""))):
            search.software = engine[1]
            search.version = engine[2] or ""
        if not search.database.name:
            search.database = Database("", fields.get("Database", ""), fields.get("DatabaseVersion", ""))
        values = self._values(node.find("additional"))
        is_decoy = values.pop(cv.PRIDE_DECOY_HIT, None) is not None
        protein = self._reading.protein(fields["Accession"], values.pop(cv.PRIDE_DESCRIPTION, ""), is_decoy)
        protein.sequence = protein.sequence or re.sub("[^A-Z]", "", values.pop(cv.PRIDE_PROTEIN_SEQUENCE, ""))
        if "Score" in fields:
            is_mascot = search.software.lower() == "mascot"
            values[cv.MASCOT_SCORE if is_mascot else "protein score"] = score(fields["Score"])
        numbers = {part.tag: part.text.strip() for child in node.children for part in (child, *child.children)}
        values |= {name: numbers[tag] for tag, name in GEL_FIELDS.items() if numbers.get(tag)}
        rows = []
        for item in node.findall("PeptideItem"):
            self._reading.line = item.line
            if (row := self._peptide(item, protein, fields.get("SpectrumReference", ""))) is not None:
                rows.append(row)
        self._reading.group(Member.of(protein, rows, values))

    def _peptide(self, node: Node, protein: Protein, whole_spectrum: str) -> int | None:
        fields = _texts(node)
        values = self._values(node.find("additional"))
        sequence = fields["Sequence"]
        reference = fields.get("SpectrumReference", whole_spectrum)
        if not reference:
            self._reading.leave_out("without a spectrum", warning="A peptide that names no spectrum was left out.")
            return None
        modified = peptide(sequence, (self._modification(sequence, item) for item in node.findall("ModificationItem")))
        pre, post = (
            flank(values.pop(key, "")[index]) if values.get(key) else ""
            for key, index in zip(FLANKS, (-1, 0), strict=True)
        )
        if reference not in self._precursors:
            self._reading.doubt(
                "spectrum", node.line, f"{sequence} refers to the spectrum {reference}, which is not in the file."
            )
        mz, charge, seconds = self._precursors.get(reference, (None, 0, None))
        charge = (
            optional_whole_number(values.pop(cv.CHARGE_STATE, None) or values.pop(cv.MZDATA_CHARGE_STATE, None))
            or charge
        )
        rank = optional_whole_number(values.pop(cv.PRIDE_RANK, None)) or 1
        start = optional_whole_number(fields.get("Start"))
        end = optional_whole_number(fields.get("End"))
        if node.find("FragmentIon"):
            self._reading.notes.detail_of("These parts of the PRIDE XML were left out", ["FragmentIon"])
        spectrum = SearchedSpectrum(self._search, self._run, None, f"spectrum={reference}", seconds=seconds)
        evidence = (Evidence(protein, start or None, end or None, pre, post),)
        add = self._reading.intake.add
        return add(spectrum, modified, evidence, values, charge, mz, rank=rank, line=node.line, same=charge)

    def _modification(self, sequence: str, node: Node) -> Modification:
        fields = _texts(node)
        accession = fields.get("ModAccession", "")
        location = optional_whole_number(fields.get("ModLocation"))
        if accession.isdecimal():
            accession = f"{fields.get('ModDatabase', '').upper().removeprefix('PSI-')}:{accession}"
        accession = "" if accession == cv.UNKNOWN_MODIFICATION else accession
        mass = optional_number(fields.get("ModMonoDelta") or fields.get("ModAvgDelta"))
        return self._reading.modification(sequence, None if location == -1 else location, mass, accession)

    def _values(self, additional: Node | None) -> dict[str, str]:
        """Scores under their PSI-MS terms, and the other parameters under their names."""
        values = {}
        for param in additional.children if additional else ():
            accession = param.attrs.get("accession", "")
            value = param.attrs.get("value", "")
            is_ours = accession in FLANKS or accession in _HANDLED or scores.term_of(accession)
            key = SCORES.get(accession) or (accession if is_ours else param.attrs["name"])
            values[param.attrs["name"] if takes_number(key) and to_float(value) is None else key] = value
        return values


_HANDLED = (cv.PRIDE_DECOY_HIT, cv.PRIDE_DESCRIPTION, cv.PRIDE_PROTEIN_SEQUENCE, cv.PRIDE_RANK)


def _precursor(spectrum: Node) -> _Precursor:
    values = {node.attrs.get("accession", "")[-7:]: node.attrs.get("value") for node in spectrum.walk()}
    mz = to_float(values.get("1000040") or values.get("1000744"))
    charge = to_float(values.get("1000041"))
    minutes = to_float(values.get("1000038"))
    return mz, int(charge or 0), to_float(values.get("1000039")) if minutes is None else minutes * 60

"""X!Tandem's XML. Masses are MH+, positions count in the protein, and the parameters come last."""

import re
from collections import defaultdict

from pemltools.formats.base.results.intake import SearchedSpectrum
from pemltools.formats.base.results.reading import ResultReading, number, peptide, score, whole_number
from pemltools.formats.base.results.sequences import flank
from pemltools.formats.base.results.settings import cleavage_sites, enzyme, tolerances
from pemltools.formats.base.results.spectrum_ids import is_native_id
from pemltools.formats.base.xml_input import xml_events
from pemltools.io.node import Event, Layout, Node
from pemltools.model.params import free
from pemltools.model.results.groups import Member
from pemltools.model.results.identifications import Database, Evidence, Protein, Search
from pemltools.model.values import to_float, to_int
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON, to_mz

_SCORES = {"expect": cv.XTANDEM_EXPECT, "hyperscore": cv.XTANDEM_HYPERSCORE}
_SCORES |= {name: f"X!Tandem:{name}" for name in ("nextscore", "y_score", "y_ions", "b_score", "b_ions")}
_UNASKED = {
    "protein, quick acetyl": [("Acetyl", "", "protein N")],
    "protein, quick pyrolidone": [("Gln->pyro-Glu", "Q", "N"), ("Glu->pyro-Glu", "E", "N"), ("Ammonia-loss", "C", "N")],
}


_Members = defaultdict[Protein, tuple[list[int], dict[str, float]]]
"""The rows and the scores of each protein."""


def read(reading: ResultReading) -> None:
    search = reading.search("X!Tandem")
    location = ""
    params: dict[str, str] = {}
    members: _Members = defaultdict(lambda: ([], {}))
    reading.ranks_by = cv.XTANDEM_HYPERSCORE
    for event, node in xml_events(reading.source, Layout(), reading.xml_fault):
        if event is Event.OPEN:
            location = node.attrs.get("label", "").removeprefix("models from ").strip("'")
        elif event is Event.RECORD and node.attrs.get("type") == "model":
            reading.count(len(node.findall("protein", "peptide", "domain")))
            with reading.record(node.line):
                _add_matches(reading, _spectrum(reading, search, node, location), node, members)
        elif event is Event.RECORD and node.attrs.get("type") == "parameters":
            params |= {note.attrs.get("label", ""): note.text.strip() for note in node.findall("note")}
    _describe(reading, search, params)
    for protein, (rows, scores) in members.items():
        reading.group(Member.of(protein, rows, scores))


def _spectrum(reading: ResultReading, search: Search, group: Node, location: str) -> SearchedSpectrum:
    notes = [note.text for note in group.findall("group", "note") if note.attrs.get("label") == "Description"]
    title = re.sub(r"\s*RTINSECONDS=\S*", "", "".join(notes[:1])).strip()
    seconds = to_float(group.attrs.get("rt", "").removeprefix("PT").removesuffix("S"))
    spectrum = SearchedSpectrum(
        search, reading.spectra_file(location), reading.next_spectrum(), title=title, seconds=seconds
    )
    # Its id counts spectra from 1, or is the scan number. A further charge of a spectrum adds 100,000,000.
    position = whole_number(group.attrs["id"]) % 100_000_000
    if location.lower().endswith(".mzml") and is_native_id(title):
        return spectrum._replace(id=title)
    if location.lower().endswith((".mzxml", ".mzdata")):
        return spectrum._replace(scan=position)
    return spectrum._replace(position=position - 1)


def _add_matches(reading: ResultReading, spectrum: SearchedSpectrum, group: Node, members: _Members) -> None:
    charge = whole_number(group.attrs["z"]) or 1
    add = reading.intake.add
    for node in group.findall("protein"):
        protein = _protein(reading, node)
        rows, scores = members[protein]
        if (log_expect := to_float(node.attrs.get("expect"))) is not None:
            scores["X!Tandem:log10 expect"] = log_expect
        for domain in node.findall("peptide", "domain"):
            attrs, reading.line = domain.attrs, domain.line
            sequence = attrs["seq"]
            start = whole_number(attrs["start"])
            modified = peptide(
                sequence,
                (
                    reading.modification(
                        sequence, whole_number(site.attrs["at"]) - start + 1, number(site.attrs["modified"])
                    )
                    for site in domain.findall("aa")
                ),
            )
            mz, calculated = (round(to_mz(number(a["mh"]) - PROTON, charge), 7) for a in (group.attrs, attrs))
            values = {key: score(attrs[name]) for name, key in _SCORES.items() if name in attrs}
            pre = flank(attrs.get("pre", "")[-1:])
            post = flank(attrs.get("post", "")[:1])
            place = (Evidence(protein, start, whole_number(attrs["end"]), pre, post),)
            rows.append(
                add(spectrum, modified, place, values, charge, mz, calculated, None, line=domain.line, same=charge)
            )


def _protein(reading: ResultReading, node: Node) -> Protein:
    note = node.find("note")
    header = note.text.strip() if note and note.text.strip() else node.attrs["label"].removesuffix("...")
    if header.endswith(":reversed"):
        accession, _, description = header.removesuffix(":reversed").partition(" ")
        protein = reading.protein(f"{accession}:reversed", description, is_decoy=True)
    else:
        protein = reading.protein_of_header(header)
    if residues := node.find("peptide"):
        protein.length = to_int(residues.attrs.get("end"))
        protein.sequence = protein.sequence or re.sub(r"[^A-Z]", "X", "".join(residues.text.split()))
    return protein


def _describe(reading: ResultReading, search: Search, params: dict[str, str]) -> None:
    get = params.get
    search.version = re.sub(r"(?i)^x! ?tandem ", "", get("process, version", ""))
    search.database = Database(get("list path, sequence source #1", ""))
    search.parent_tolerance, search.fragment_tolerance = tolerances(params)
    search.is_average = False
    search.has_average_fragments = get("spectrum, fragment mass type") == "average"
    statistics = ("timing", "modelling", "refining", "quality", "output", "process")
    search.params = [free(name, value) for name, value in params.items() if value and not name.startswith(statistics)]
    missed = to_int(get("scoring, maximum missed cleavage sites"))
    is_semi = get("protein, cleavage semi") == "yes"
    for rule in filter(None, get("protein, cleavage site", "").split(",")):
        if match := re.fullmatch(r"\[([A-WYZ]+)\]\|(?:\{([A-Z]*)\}|\[X\])|\[X\]\|\[([A-WYZ]+)\]", rule.strip()):
            sites = cleavage_sites(match[1] or match[3], match[2] or "", bool(match[1]))
            search.enzymes.append(enzyme(rule, sites, missed, is_semi))
        else:
            search.enzymes.append(enzyme("none" if rule == "[X]|[X]" else rule, "", missed))
    lists = {"residue, modification mass": True, "residue, potential modification mass": False}
    if get("refine") == "yes":
        lists["refine, potential modification mass"] = False
    for name, is_fixed in lists.items():
        for mass, site in re.findall(r"([+-]?[0-9]*\.?[0-9]+)@([A-Z\[\]])", get(name, "")):
            place = {"[": ("", "N"), "]": ("", "C")}.get(site, (site, ""))
            if float(mass):
                search.modifications.append(reading.search_modification(float(mass), "", is_fixed, *place))
    for name, unasked in _UNASKED.items():
        if params and get(name) != "no":
            search.modifications += [
                reading.search_modification(None, shift[0], False, *shift[1:]) for shift in unasked
            ]
    if not params:
        reading.notes.warn('The file has no search parameters; X!Tandem writes them if "output, parameters" is yes.')

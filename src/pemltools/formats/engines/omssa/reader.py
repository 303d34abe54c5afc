"""OMSSA's XML, .omx. Masses are integers times a scale, and modifications are numbers."""

from pemltools.formats.base.results.intake import Intake, SearchedSpectrum
from pemltools.formats.base.results.reading import (
    ResultReading,
    fixed_modifications,
    number,
    optional_whole_number,
    peptide,
    score,
    whole_number,
)
from pemltools.formats.base.results.sequences import flank
from pemltools.formats.base.results.settings import enzyme, tolerance
from pemltools.formats.base.xml_input import xml_events
from pemltools.formats.engines.omssa.modifications import Spec, specs_for, specs_in
from pemltools.io.node import Event, Layout, Node
from pemltools.model.results.identifications import Database, Evidence, Search
from pemltools.vocab import cv
from pemltools.vocab.masses import PROTON

_CONTAINERS = "MSSearch_request MSRequest MSRequest_spectra MSSpectrumset MSSearch_response MSResponse"
_LAYOUT = Layout(frozenset(f"{_CONTAINERS} MSResponse_hitsets MSResponse_bioseqs MSBioseqSet".split()))
_OLD_SCALE = 100
"""The schema's default, for a file that states none."""
_ENZYMES = {"0": "Trypsin", "1": "Arg-C", "2": "CNBr", "3": "Chymotrypsin", "5": "Lys-C", "10": "Trypsin/P"}


def read(reading: ResultReading) -> None:
    search = reading.search("OMSSA")
    specs = specs_for(reading)
    scale = _OLD_SCALE
    run = reading.spectra_file("")
    reading.lists_fixed_modifications = False
    reading.ranks_by = cv.OMSSA_EVALUE
    for event, node in xml_events(reading.source, _LAYOUT, reading.xml_fault):
        if event is not Event.RECORD:
            continue
        with reading.record(node.line):
            if node.tag == "MSRequest_modset":
                specs |= specs_in(node)
            elif node.tag == "MSRequest_settings" and (settings := node.find("MSSearchSettings")):
                _describe(reading, search, settings, specs)
                names = [element.text for element in settings.walk() if element.tag == "MSInFile_infile"]
                run = reading.spectra_file("".join(names[:1]))
            elif node.tag == "MSResponse_scale":
                scale = whole_number(node.text) or scale
            elif node.tag == "MSResponse_version":
                search.version = node.text.strip()
            elif node.tag == "MSHitSet":
                reading.count(len(node.findall("MSHitSet_hits", "MSHits")))
                name = node.find("MSHitSet_ids", "MSHitSet_ids_E")
                position = whole_number(_fields(node)["number"])
                title = name.text.strip() if name else ""
                spectrum = SearchedSpectrum(search, run, reading.next_spectrum(), title=title, position=position)
                for hit in node.findall("MSHitSet_hits", "MSHits"):
                    _add_match(reading, spectrum, hit, specs)
    _scale_masses(reading.intake, search, scale)


def _scale_masses(intake: Intake, search: Search, scale: int) -> None:
    """The scale comes after the matches, whose m/z until then hold the stated masses."""
    intake.flush()
    if search in intake.searches:
        charge = "coalesce(nullif(charge, 0), 1)"
        for column in ("mz", "calculated_mz"):
            mz = f"round((nullif({column}, 0) / {scale} + {charge} * {PROTON}::DOUBLE) / abs({charge}), 7)"
            intake.results.set_column(column, f"if(search = {intake.searches[search]}, {mz}, {column})")


def _fields(node: Node) -> dict[str, str]:
    return {child.tag.partition("_")[2]: child.text.strip() for child in node.children}


def _spec(specs: dict[str, Spec], number: str) -> Spec:
    if number.strip() not in specs:
        raise ValueError(
            f"modification {number} is not known; put the search's mods.xml or usermods.xml beside the file"
        )
    return specs[number.strip()]


def _add_match(reading: ResultReading, spectrum: SearchedSpectrum, node: Node, specs: dict[str, Spec]) -> None:
    fields = _fields(node)
    search = spectrum.search
    reading.line = node.line
    sequence = fields["pepstring"]
    pre, post = (flank(fields[key] or "-") if key in fields else "" for key in ("pepstart", "pepstop"))
    modifications = []
    for site in node.findall("MSHits_mods", "MSModHit"):
        spec = _spec(specs, "".join(kind.text for kind in site.findall("MSModHit_modtype", "MSMod")))
        modifications.append(
            reading.modification(
                sequence, spec.location(sequence, whole_number(_fields(site)["site"]) + 1), *spec.identity
            )
        )
    taken = {modification.location for modification in modifications}
    modifications += [
        fixed for fixed in fixed_modifications(search, sequence, pre, post) if fixed.location not in taken
    ]
    evidence = []
    for hit in map(_fields, node.findall("MSHits_pephits", "MSPepHit")):
        accession = hit.get("accession") or (f"gi|{hit['gi']}" if hit.get("gi") else "")
        if accession and not accession.startswith("BL_ORD_ID"):  # that is a row number in the BLAST database
            protein = reading.protein(accession, hit.get("defline", ""))
        else:
            protein = reading.protein_of_header(hit["defline"])
        protein.length = optional_whole_number(hit.get("protlength"))
        flanks = (
            flank(hit[key] or "-") if key in hit else usual for key, usual in (("pepstart", pre), ("pepstop", post))
        )
        evidence.append(
            Evidence(protein, whole_number(hit["start"]) + 1, whole_number(hit["stop"]) + 1, next(flanks), next(flanks))
        )
    scores = {cv.OMSSA_EVALUE: score(fields["evalue"]), cv.OMSSA_PVALUE: score(fields["pvalue"])}
    masses = number(fields["mass"]), number(fields.get("theomass") or "0")
    matched = spectrum, peptide(sequence, modifications), tuple(evidence)
    reading.intake.add(*matched, scores, whole_number(fields["charge"]), *masses, rank=None, line=node.line)


def _describe(reading: ResultReading, search: Search, settings: Node, specs: dict[str, Spec]) -> None:
    fields = _fields(settings)
    reading.lists_fixed_modifications = True
    search.database = Database(fields.get("db", ""))
    is_ppm = any(node.attrs.get("value") == "true" for node in settings.findall("MSSearchSettings_pepppm"))
    search.parent_tolerance = tolerance(fields.get("peptol"), "ppm" if is_ppm else "Da")
    search.fragment_tolerance = tolerance(fields.get("msmstol"), "Da")
    for node in settings.findall("MSSearchSettings_enzyme", "MSEnzymes"):
        name = _ENZYMES.get(node.text.strip()) or node.attrs.get("value", node.text)
        search.enzymes.append(enzyme(name, "", optional_whole_number(fields.get("missedcleave"))))
    for kind in ("fixed", "variable"):
        for node in settings.findall(f"MSSearchSettings_{kind}", "MSMod"):
            spec = _spec(specs, node.text)
            search.modifications.append(
                reading.search_modification(*spec.identity, kind == "fixed", spec.residues, spec.terminus)
            )

"""Writes PRIDE XML 2.1: one experiment, with the spectra as mzData, and each protein's peptides and fragment ions."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pemltools.algorithms.fragments import USUAL_TOLERANCE, explained_peaks, fragment_ions
from pemltools.formats.results.common.writing import ResultWriting, note_losses
from pemltools.formats.results.pride_xml.terms import FLANKS, GEL_FIELDS, IONS, NAMES, SCORES
from pemltools.formats.results.table.writer import coverage
from pemltools.formats.spectra.mzdata.reader import ONLY_SPECTRA
from pemltools.formats.spectra.mzdata.writer import write as write_mzdata
from pemltools.formats.streams import Writing
from pemltools.formats.xml_spectra import Numbering
from pemltools.io.output import TextSink, tag
from pemltools.model.identifications import Identifications, Match, Member, Modification, Protein, Query, Search
from pemltools.model.scores import order_of, term_of, title_of
from pemltools.model.spectrum import Spectrum
from pemltools.model.values import to_float
from pemltools.model.writing import DECLARATION
from pemltools.vocab import cv
from pemltools.workflows.convert.spectra_task import Pipeline
from pemltools.workflows.convert.task import Settings, Task

_TO_PRIDE = {theirs: own for own, theirs in SCORES.items()}


def write(results: Identifications, writing: ResultWriting, marked: Task | None = None) -> None:
    """The spectra are those of `writing`, or those of a task that gives them the titles that the queries have."""
    note_losses(results, writing, "PRIDE XML", "the search's settings", "which matches pass")
    title = results.searches[0].title or writing.name
    start = tag("Title", {}, text=title) + tag("ShortLabel", {}, text=writing.name)
    protocol = tag("Protocol", {}, tag("ProtocolName", {}, text="unknown"))
    writing.file.write(f'{DECLARATION}<ExperimentCollection version="2.1">\n<Experiment>\n{start}{protocol}'.encode())
    linked = _embed_spectra(results, writing, marked)
    sink, searches = (
        TextSink(writing.file),
        {match: search for search in results.searches for match in search.matches()},
    )
    for member in _members(results):
        sink.write(_identification(member, searches[member.matches[0]], linked))
    if lone := sum(not match.evidence for match in results.matches()):
        writing.notes.add("A match without a protein was left out.", lone)
    sink.write("</Experiment>\n</ExperimentCollection>\n")
    sink.flush()


def _embed_spectra(
    results: Identifications, writing: ResultWriting, marked: Task | None
) -> dict[Match, tuple[int, str]]:
    """Returns each match's spectrum number and fragment ions."""
    used = {run.name for run in results.runs()}
    sources = tuple(source for source in writing.spectra if source.name in used)
    prefixes = {source.name: f"file={n} " * (len(sources) > 1) for n, source in enumerate(sources, 1)}
    wanted: defaultdict[str, list[tuple[Search, Query]]] = defaultdict(list)
    for search in results.searches:
        for query in search.queries:
            wanted[query.title if marked else prefixes[query.run.name] + query.id].append((search, query))
    pipeline = Pipeline(marked or Task(sources, Path(writing.name)), Settings("mzdata"), writing.notes)
    linked, numbering = {}, Numbering()

    def spectra() -> Iterator[Spectrum]:
        for item in pipeline.measurements():
            if isinstance(item, Spectrum) and len(item.mz) == len(item.intensity):
                number = numbering.next(item)  # as the writer of mzData numbers them
                for search, query in wanted.get((item.title or "") if marked else item.id, ()):
                    linked.update({match: (number, _fragments(item, match, search)) for match in query.matches})
                yield item

    write_mzdata(spectra(), Writing(writing.file, pipeline.merged.run, writing.notes, writing.spool, is_embedded=True))
    writing.notes.forget(ONLY_SPECTRA)  # the rest was read as results
    return linked


def _term(accession: str, value: object) -> str:
    name = NAMES.get(accession) or title_of(accession)
    return tag(
        "cvParam", {"cvLabel": accession.partition(":")[0], "accession": accession, "name": name, "value": value}
    )


def _fragments(spectrum: Spectrum, match: Match, search: Search) -> str:
    order = np.argsort(spectrum.mz, kind="stable")
    mz, intensity = spectrum.mz[order].astype(float), spectrum.intensity[order]
    ions = [ion for ion in fragment_ions(match.peptide, match.charge) if (ion.series, ion.loss) in IONS]
    return "".join(
        tag(
            "FragmentIon",
            {},
            _term(IONS[ion.series, ion.loss], ion.number),
            _term(cv.PRIDE_PRODUCT_ION_CHARGE, ion.charge),
            _term(cv.PRIDE_PRODUCT_ION_MZ, float(mz[peak])),
            _term(cv.PRIDE_PRODUCT_ION_INTENSITY, float(intensity[peak])),
            _term(cv.PRIDE_PRODUCT_ION_MASS_ERROR, f"{mz[peak] - ion.mz:.5f}"),
        )
        for peak, ion in explained_peaks(ions, mz, intensity, search.fragment_tolerance or USUAL_TOLERANCE)
    )


def _members(results: Identifications) -> list[Member]:
    """Those of the groups, and then each protein that is in none."""
    members = [member for group in results.groups for member in group.members]
    grouped, others = {member.protein for member in members}, dict[Protein, Member]()
    for match in results.matches():
        for protein in {evidence.protein: None for evidence in match.evidence if evidence.protein not in grouped}:
            others.setdefault(protein, Member(protein, [])).matches.append(match)
    return members + list(others.values())


def _additional(values: dict[str, str]) -> str:
    terms = [_term(_TO_PRIDE.get(key, key), value) for key, value in values.items() if key in NAMES or term_of(key)]
    others = (tag("userParam", {"name": k, "value": v}) for k, v in values.items() if k not in NAMES and not term_of(k))
    return tag("additional", {}, *terms, *others)


def _texts(**values: object) -> str:
    return "".join(tag(name, {}, text=str(value)) for name, value in values.items() if value not in (None, ""))


def _identification(member: Member, search: Search, linked: dict[Match, tuple[int, str]]) -> str:
    protein, values = member.protein, dict(member.scores)
    gel = {name: values.pop(key, None) for name, key in GEL_FIELDS.items()}
    score = next((value for key, value in values.items() if order_of(key) and to_float(value) is not None), None)
    own = {
        cv.PRIDE_DESCRIPTION: protein.description,
        cv.PRIDE_PROTEIN_SEQUENCE: protein.sequence,
        cv.PRIDE_DECOY_HIT: "true" * protein.is_decoy,
    }
    database, covered = protein.database or search.database, coverage(protein, member.matches)
    parts = [
        _texts(
            Accession=protein.accession,
            Database=database.name or database.location or "unknown",
            DatabaseVersion=database.version,
        ),
        *(_peptide(match, protein, *linked[match]) for match in dict.fromkeys(member.matches)),
        _additional(values | {key: value for key, value in own.items() if value}),
        _texts(Score=score, Threshold=gel["Threshold"], SearchEngine=f"{search.software} {search.version}".strip()),
        _texts(SequenceCoverage=f"{min(covered / 100, 1):.3f}" if covered else None),
    ]
    spot = [
        tag("Gel", {}, _texts(GelLink=gel["GelLink"])) * bool(gel["GelLink"]),
        tag("GelLocation", {}, _texts(XCoordinate=gel["XCoordinate"], YCoordinate=gel["YCoordinate"]))
        * bool(gel["XCoordinate"] and gel["YCoordinate"]),
        _texts(MolecularWeight=gel["MolecularWeight"], pI=gel["pI"]),
    ]
    return tag("TwoDimensionalIdentification" if any(spot) else "GelFreeIdentification", {}, *parts, *spot)


def _peptide(match: Match, protein: Protein, spectrum: int, fragments: str) -> str:
    place = next((evidence for evidence in match.evidence if evidence.protein is protein), match.evidence[0])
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

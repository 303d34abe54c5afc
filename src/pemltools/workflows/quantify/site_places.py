"""Finds where the quantified peptides lie in their proteins."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.core.wording import plural, quote
from pemltools.formats.standards.fasta import compile_rules, entries, names_in
from pemltools.loading.passes.peptide_positions import occurrences
from pemltools.loading.result_options import ResultOptions
from pemltools.model.results.identifications import Protein
from pemltools.model.results.quantities import Quantities

_REACH = 7
"""The residues of a sequence window to each side."""


class Place(NamedTuple):
    protein: Protein
    start: int
    sequence: str
    """The protein's. Empty if only the tool says where the peptide is."""


def window_of(sequence: str, position: int) -> str:
    """With _ beyond the protein's ends."""
    before, after = sequence[max(position - 1 - _REACH, 0) : position - 1], sequence[position : position + _REACH]
    return f"{before:_>{_REACH}}{sequence[position - 1]}{after:_<{_REACH}}" if sequence else ""


def sequences_of(proteins: Iterable[Protein], options: ResultOptions) -> dict[Protein, list[str]]:
    """Those that the FASTA files have under a protein's names, the most exact first; or else the source's own."""
    rules = compile_rules(options.header_rules)
    names = {protein: names_in(f"{protein.accession} ", rules)[1:] for protein in proteins}
    wanted = {name for some in names.values() for name in some}
    by_name = defaultdict[str, list[str]](list)
    for entry in (entry for fasta in options.fasta for entry in entries(fasta)):
        for name in wanted.intersection(names_in(entry.header, rules)):
            by_name[name].append(entry.sequence)
    return {
        protein: [sequence for name in some for sequence in by_name.get(name, ())]
        or [protein.sequence] * bool(protein.sequence)
        for protein, some in names.items()
    }


def places_of(
    quantities: Quantities, numbers: Sequence[int], options: ResultOptions, notes: Notes
) -> dict[int, list[Place]]:
    """For these forms, with the place that stands for the others first. A contaminant may have none."""
    proteins_of = {number: _proteins(quantities, number) for number in numbers}
    sequences = sequences_of({protein for proteins in proteins_of.values() for protein in proteins}, options)
    starts = {} if options.fasta else _stated_starts(quantities)
    peptides = {(quantities.forms[number].peptide.sequence, proteins) for number, proteins in proteins_of.items()}
    sizes = Counter(protein for _, proteins in peptides for protein in proteins)
    known: dict[tuple[str, tuple[Protein, ...], int], list[Place]] = {}
    places, lost = {}, {}
    for number, proteins in proteins_of.items():
        form = quantities.forms[number]
        if (key := (form.peptide.sequence, proteins, form.group)) not in known:
            group = quantities.groups[form.group] if form.group >= 0 else []
            ordered = sorted(
                proteins,
                key=lambda protein: (group.index(protein) if protein in group else len(group), -sizes[protein]),
            )
            known[key] = _places(key[0], ordered, sequences, starts)
        places[number] = known[key]
        if not known[key] and any(protein.is_contaminant for protein in proteins):
            notes.detail("A modified peptide of a contaminant cannot be placed in a sequence, and is left out.")
        elif not known[key]:
            lost[key[0]] = proteins
    if lost:
        raise _unplaced(lost, sequences, options)
    return places


def _proteins(quantities: Quantities, number: int) -> tuple[Protein, ...]:
    form, results = quantities.forms[number], quantities.results
    proteins = form.proteins or (results.places[results.column("places")[form.psms[0]]].proteins if form.psms else ())
    return tuple(protein for protein in proteins if not protein.is_decoy)


def _stated_starts(quantities: Quantities) -> dict[tuple[str, Protein], int]:
    return {
        (places.sequence, place.protein): place.start
        for places in quantities.results.places
        for place in places.evidence
        if place.start and not place.frame
    }


def _places(
    peptide: str, proteins: list[Protein], sequences: dict[Protein, list[str]], starts: dict[tuple[str, Protein], int]
) -> list[Place]:
    """Two names of one entry are one protein, which goes by the shorter."""
    by_entry: dict[object, list[Place]] = {}
    for protein in proteins:
        fitting = (
            (sequence, positions) for sequence in sequences[protein] if (positions := occurrences(peptide, sequence))
        )
        sequence, positions = next(fitting, ("", [starts[peptide, protein]] if (peptide, protein) in starts else []))
        places = [Place(protein, start, sequence) for start in positions]
        earlier = by_entry.setdefault(id(sequence) if sequence else protein, places)
        if earlier and len(protein.accession) < len(earlier[0].protein.accession):
            earlier[:] = places
    return [place for places in by_entry.values() for place in places]


def _unplaced(
    lost: dict[str, tuple[Protein, ...]], sequences: dict[Protein, list[str]], options: ResultOptions
) -> ReadError | UsageError:
    peptide, proteins = next(iter(lost.items()))
    count = plural(len(lost), "modified peptide")
    if not options.fasta:
        cause = f"The input does not give the protein positions of {count}, such as {quote(peptide)}."
        return UsageError(
            "--fasta", cause, "Name the database that was searched, or start from the tool's table of sites."
        )
    if not proteins:
        why = "names no protein"
    elif any(sequences[protein] for protein in proteins):
        why = f"is not in its entry {quote(proteins[0].accession)}"
    else:
        why = f"belongs to {quote(proteins[0].accession)}, which is not in the database"
    remedy = f"Give {mention('--fasta')} every database that was searched, in the same release."
    return ReadError(options.fasta[0], f"{count.capitalize()} cannot be placed: {quote(peptide)} {why}.", remedy)

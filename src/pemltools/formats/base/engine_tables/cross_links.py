"""Reads the rows of a table of cross-links. Each peptide of a row becomes a match."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pemltools.core.errors import ReadError
from pemltools.core.wording import plural, quote
from pemltools.formats.base.engine_tables.fields import Fields
from pemltools.formats.base.engine_tables.ions import IonColumns
from pemltools.formats.base.engine_tables.link_cells import LinkCells, LinkedPeptide
from pemltools.formats.base.results.fixed_modifications import SAME
from pemltools.formats.base.results.lost_modifications import with_modification
from pemltools.formats.base.results.reading import WEIGHED_BY_ROWS, ResultReading, peptide
from pemltools.formats.base.terms import term
from pemltools.formats.tabular.blocks import Block
from pemltools.model.arrays import Floats
from pemltools.model.columns import nullable
from pemltools.model.results.identifications import (
    Evidence,
    Modification,
    Peptide,
    Places,
    Search,
    SearchModification,
)
from pemltools.vocab import cv
from pemltools.vocab.linkers import linker_named, linkers_of_mass
from pemltools.vocab.masses import PROTON
from pemltools.vocab.modifications import by_name

_SAME_LINKER = 0.005
_ISOLATION, _ISOTOPES, _LEAST_FOR_A_STOP = 1.5, 5.1, 20
"""A precursor may lie so far (in m/z) from the middle of its window. Pairs are heavy, and so many peaks off."""


class _Identification(NamedTuple):
    peptidoforms: list[int]
    places: list[int]
    mass: float | None
    is_noncovalent: bool = False


class LinkedRows(NamedTuple):
    """With a row for each peptide."""

    block: Block
    ions: IonColumns
    scores: dict[str, pa.Array]
    """Those that pair the rows."""
    calculated_mz: Floats


class PrecursorCheck:
    """The guard of mass for pairs: a row's peptides and linker together weigh what its precursor does."""

    def __init__(self, reading: ResultReading) -> None:
        self._reading = reading
        self._weighed = 0
        self._misfits: dict[int, float] = {}
        """By line, how much more the precursor weighs."""

    def compare(self, block: Block, measured: Floats, linked: LinkedRows) -> None:
        sizes = np.abs(linked.ions.charges)
        gaps = np.where(block.is_wanted & (measured > 0), measured - linked.calculated_mz, np.nan) * sizes
        is_far = np.abs(gaps) > _ISOLATION * sizes + _ISOTOPES
        self._weighed += len(np.unique(block.lines[~np.isnan(gaps)]))
        self._misfits |= dict(zip(block.lines[is_far].tolist(), gaps[is_far].tolist(), strict=True))

    def report(self) -> None:
        if not self._misfits:
            return
        reading, (line, gap) = self._reading, min(self._misfits.items())
        cause = (
            f"In {len(self._misfits):,} of {plural(self._weighed, 'row')}, the mass of the peptides and the "
            f"linker does not match the precursor: in line {line}, it is {abs(gap):.4f} Da "
            f"{'less' if gap > 0 else 'more'}."
        )
        if len(self._misfits) >= _LEAST_FOR_A_STOP and 2 * len(self._misfits) > self._weighed:
            remedy = "Check that the table has the linker's mass and every modification."
            reading.on_damage(ReadError(reading.source, cause, remedy, line, "mass"))
        reading.notes.warn(f"{cause} They are kept as {reading.source.name} gives them.")


class LinkReader:
    def __init__(self, fields: Fields, reading: ResultReading, search: Search) -> None:
        self._fields, self._reading, self._search = fields, reading, search
        self.precursors = PrecursorCheck(reading)
        self._keys = [key for key in fields.columns if key == "peptide" or key.startswith("link_")]
        self._known: dict[str, _Identification] = {}
        self._masses: dict[str, float] = {}
        """Of the modifications that only the rows' masses tell."""
        self._linkers: list[Modification] = []
        self._linked = defaultdict[tuple[Modification, bool], set[str]](set)
        """By linker, and whether it is the donor's end: the residues."""
        self._others = defaultdict[tuple[float, str, str], set[str]](set)

    def read(self, block: Block) -> LinkedRows:
        fields, intake = self._fields, self._reading.intake
        cells = (fields.text(block, key) for key in self._keys)
        different, positions = block.each(self._identification, *cells, known=self._known)
        different = [identification or _Identification([0], [0], None) for identification in different]
        of_rows = [different[position] for position in positions.tolist()]
        sizes = np.array([len(identification.peptidoforms) for identification in of_rows if identification])
        sizes[~block.is_wanted] = 1
        rows = np.repeat(np.arange(block.size), sizes)
        halves = [
            (identification.peptidoforms[half], identification.places[half], identification.mass)
            for identification, size in zip(of_rows, sizes.tolist(), strict=True)
            if identification
            for half in range(size)
        ]
        forms, places, masses = zip(*halves, strict=True)
        pairs = np.where(sizes[rows] == 2, intake.pairs + 1.0 + rows, np.nan)
        is_noncovalent = np.array(
            [bool(identification and identification.is_noncovalent) for identification in of_rows]
        )[rows]
        scores = {cv.CROSSLINK_PAIR: nullable(np.where(is_noncovalent, np.nan, pairs))}
        scores[cv.NONCOVALENT_PAIR] = nullable(np.where(is_noncovalent, pairs, np.nan))
        intake.pairs += block.size
        self._reading.notes.detail("A row has two peptides, so it counts as two records.", int((sizes == 2).sum()))
        block = block.take(rows)
        charges = np.nan_to_num(fields.whole_numbers(block, "charge")).astype(np.int32)
        mz = np.round(np.array(masses, float) / np.where(charges, charges, np.nan) + PROTON, 7)
        return LinkedRows(block, IonColumns(np.array(forms), np.array(places), charges), scores, mz)

    def _identification(self, *cells: str) -> _Identification:
        intake = self._reading.intake
        stated = self._fields.dialect.link(self._reading, dict(zip(self._keys, cells, strict=True)))
        for half in stated.peptides:
            if any(not 0 <= link <= len(half.sequence) + 1 for link in half.links):
                raise ValueError(f"its link is outside {quote(half.sequence)}")
        peptides = [self._peptide(half, stated) for half in stated.peptides]
        ends = [(number, link) for number, half in enumerate(stated.peptides) for link in half.links]
        self._note_modifications(peptides)
        if len(ends) == 2:
            linker = self._linker(stated, peptides)
            label = intake.link_labels[linker, *peptides, *ends]
            for (number, link), is_donor in zip(ends, (True, False), strict=True):
                role = term(cv.CROSSLINK_DONOR if is_donor else cv.CROSSLINK_ACCEPTOR, label + 1)
                end = (
                    linker._replace(location=link, params=(role,))
                    if is_donor
                    else Modification(link, 0.0, params=(role,))
                )
                self._linked[linker, is_donor].add(peptides[number].sequence[link - 1 : link] if link else "")
                peptides[number] = with_modification(peptides[number], end)
        elif len(peptides) == 2 and not stated.is_noncovalent:
            raise ValueError("it has two peptides, but not the position of the link in each")
        elif ends and abs(gap := self._gap(stated, peptides) or 0) > SAME:
            mono_link = self._reading.modification(peptides[0].sequence, ends[0][1], round(gap, 4))
            peptides[0] = with_modification(peptides[0], mono_link)
        if abs(gap := self._gap(stated, peptides) or 0) > SAME:
            names = " with ".join(quote(half.proforma) for half in peptides)
            raise ValueError(f"{names} weighs {abs(gap):.4f} Da {'less' if gap > 0 else 'more'} than the row says")
        places = [intake.places[self._places(half)] for half in stated.peptides]
        return _Identification(
            [intake.peptides[half] for half in peptides], places, _mass_of(peptides), stated.is_noncovalent
        )

    def _gap(self, stated: LinkCells, peptides: list[Peptide]) -> float | None:
        mass = _mass_of(peptides)
        return None if stated.mass is None or mass is None else stated.mass - mass

    def _peptide(self, half: LinkedPeptide, stated: LinkCells) -> Peptide:
        unknown = {tag.name for tag in half.tags if tag.mass is None and not by_name(tag.name)} - self._masses.keys()
        if unknown:
            self._weigh(unknown, half, stated)
        modifications = (
            self._reading.modification(half.sequence, tag.location, tag.mass or self._masses.get(tag.name), tag.name)
            for tag in half.tags
        )
        return peptide(half.sequence, list(modifications))

    def _weigh(self, names: set[str], half: LinkedPeptide, stated: LinkCells) -> None:
        """By the mass of the peptide or, if the linker's is known, by that of all."""

        def without(other: LinkedPeptide) -> Peptide:
            return self._peptide(other._replace(tags=[tag for tag in other.tags if tag.name not in names]), stated)

        (name, *others), halves, mass = sorted(names), [half], half.mass
        if mass is None and stated.mass is not None and stated.linker_mass is not None:
            halves = list(stated.peptides)
            mass = stated.mass - stated.linker_mass * (sum(len(other.links) for other in halves) == 2)
        is_alone = all(
            tag.name == name or tag.mass is not None or tag.name in self._masses or by_name(tag.name)
            for other in halves
            for tag in other.tags
        )
        if others or not is_alone or mass is None or (rest := _mass_of(list(map(without, halves)))) is None:
            raise ValueError(f"the mass of the modification {quote(name)} in {quote(half.sequence)} is not known")
        self._masses[name] = round((mass - rest) / sum(tag.name == name for other in halves for tag in other.tags), 4)
        self._reading.notes.detail_of(WEIGHED_BY_ROWS, [name])

    def _linker(self, stated: LinkCells, peptides: list[Peptide]) -> Modification:
        named = linker_named(stated.linker)
        mass = self._gap(stated, peptides) if stated.linker_mass is None else stated.linker_mass
        if named and named.modification and (mass is None or abs(mass - named.modification.mono) <= SAME):
            return Modification(None, named.modification.mono, named.accession, named.name)
        if mass is None:
            raise ValueError(f"the mass of its linker {quote(stated.linker)} is not known")
        for known in self._linkers:  # rows round their masses
            if known.mass is not None and abs(known.mass - mass) <= _SAME_LINKER and stated.linker in ("", known.name):
                return known
        fitting = [] if stated.linker else linkers_of_mass(mass, _SAME_LINKER)
        mass = fitting[0].modification.mono if fitting and fitting[0].modification else round(mass, 5)
        only = fitting[0] if len(fitting) == 1 else None
        self._linkers.append(Modification(None, mass, *(only[:2] if only else ("", stated.linker))))
        return self._linkers[-1]

    def _places(self, half: LinkedPeptide) -> Places:
        evidence = (
            Evidence(self._reading.protein(name, "" if index else half.description, half.is_decoy), start)
            for index, (name, start) in enumerate(half.proteins)
        )
        return Places(half.sequence, tuple(dict.fromkeys(evidence)))

    def _note_modifications(self, peptides: list[Peptide]) -> None:
        for half in peptides:
            for location, mass, accession, name, _ in half.modifications:
                if location is not None:
                    self._others[mass or 0, accession, name].add(
                        half.sequence[location - 1 : location] if location else ""
                    )

    def finish(self) -> None:
        """No settings lie beside such a table, so the protocol says what the rows have."""
        self.precursors.report()
        search = self._search
        search.params.append(term(cv.CROSSLINKING_SEARCH))
        linkers = list(dict.fromkeys(linker for linker, _ in self._linked))
        for (linker, is_donor), residues in self._linked.items():
            role = term(cv.CROSSLINK_DONOR if is_donor else cv.CROSSLINK_ACCEPTOR, linkers.index(linker))
            described = (linker.mass or 0, linker.accession, linker.name) if is_donor else (0.0, "", "")
            search.modifications += [rule._replace(params=(role,)) for rule in _rules(*described, residues)]
        for described, residues in self._others.items():
            search.modifications += _rules(*described, residues)


def _rules(mass: float, accession: str, name: str, residues: set[str]) -> list[SearchModification]:
    """The empty residue is the N-terminus."""
    on_residues = SearchModification(mass, accession, name, "".join(sorted(residues)), "", False)
    terminal = on_residues._replace(residues="", terminus="N")
    return [*[on_residues] * bool(on_residues.residues), *[terminal] * ("" in residues)]


def _mass_of(peptides: list[Peptide]) -> float | None:
    masses = [half.mass() for half in peptides]
    return None if None in masses else sum(filter(None, masses))

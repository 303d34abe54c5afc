"""What a reader of search results is given: where to put its matches, and helpers that check peptides and numbers."""

import math
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from pemltools.core.errors import ReadError
from pemltools.core.wording import quote
from pemltools.formats.base.results.intake import Intake
from pemltools.formats.base.results.row_tally import CutShort
from pemltools.formats.base.streams import Reading
from pemltools.formats.tabular.cells import explain_number
from pemltools.io.source import Source
from pemltools.model.results.groups import Member, ProteinGroup
from pemltools.model.results.identifications import (
    Modification,
    Peptide,
    Protein,
    Search,
    SearchModification,
    SpectraFile,
    run_name,
)
from pemltools.model.results.scores import as_scores
from pemltools.vocab.glycans import glycan
from pemltools.vocab.modifications import by_mass, by_name, has_mass, split_name
from pemltools.vocab.term import Term

DECOY_PREFIX = "DECOY_"
RECORD_FAULTS = (ValueError, LookupError)
"""What reading a damaged record raises: a ValueError with a clause that says why, or the lack of a field."""
EXPORT_AGAIN = "Correct it, or export the results again."

_SAME_GLYCAN = 0.02
_SEQUENCE = re.compile(r"[A-Z]+")

MASSLESS = "These modifications are not in Unimod, and have no mass"
WEIGHED_BY_ROWS = "These names are not in Unimod, so their masses were taken from the rows"


@dataclass
class ResultReading(Reading):
    intake: Intake = field(kw_only=True)
    format: str = ""
    tables: Sequence[Source] = ()
    """All that a tool wrote for this search, beginning with `source`."""
    named: Collection[Hashable] = ()
    """The places of those that the user named."""
    tables_of_runs: dict[SpectraFile, Source] = field(default_factory=dict)
    spectra_at_hand: Sequence[Source] = ()
    """Those in the tool's folder, if the user gave the folder."""
    searches: list[Search] = field(default_factory=list)
    lists_fixed_modifications: bool = True
    """False for a source that may leave them out without saying so."""
    has_rough_precursors: bool = False
    """Whether the measured m/z may be only what the instrument selected, in a search that allows no mass shift."""
    names_without_mass: set[str] = field(default_factory=set)
    added_modifications: list[SearchModification] = field(default_factory=list)
    """The fixed ones that the user names, or that the masses show."""
    ranks_by: str | None = None
    """The score that ranks the matches that have no rank; by default, the main one."""
    reports_repeats: bool = False
    """Whether rows that repeat a match are unusual enough for a note."""
    on_doubt: Callable[[str, int | None, str], None] | None = None
    """Hears the kind, line and description of each place where the source contradicts itself."""
    line: int | None = None
    placed_tags: dict[tuple[str, int, str, bool], Modification] = field(default_factory=dict)
    """What a tag means at a location, on a residue, and at the peptide's end or not."""
    _modifications: dict[tuple[object, ...], tuple[float | None, str, str, str]] = field(default_factory=dict)
    _last_spectrum: int | None = None

    def search(self, software: str, version: str = "") -> Search:
        self.searches.append(Search(software, version.strip(), self.source.name))
        return self.searches[-1]

    def count(self, records: int = 1) -> None:
        """Each record that may be a match. It must then be added, or go to `leave_out`."""
        self.intake.tally.records += records

    def leave_out(self, reason: str, records: int = 1, warning: str = "") -> None:
        """`reason` follows a number, as in "3 without a peptide"."""
        self.intake.tally.without_match[reason] += records
        self.notes.warn(warning, records if warning else 0)

    def spectra_file(self, location: str, format: str = "") -> SpectraFile:
        """Without a location, the run is named after the result file."""
        name = location.strip() or run_name(self.source.name)
        runs = self.intake.named_runs
        run = runs.get(name) or runs.setdefault(name, SpectraFile(name, format))
        if not location.strip():
            self.intake.unnamed_runs.add((self.source, run))
        return run

    def next_spectrum(self) -> int:
        """The number for a spectrum whose matches follow now."""
        self.end_spectrum()
        self._last_spectrum = self.intake.size
        return self._last_spectrum

    def end_spectrum(self) -> None:
        if self._last_spectrum == self.intake.size:
            self.intake.spectra_without_match += 1
        self._last_spectrum = None

    def group(self, *members: Member, scores: Mapping[str, str] | None = None, passes: bool = True) -> None:
        """Add a protein group, of those that have a match."""
        if supported := [member for member in members if len(member.psms)]:
            self.intake.results.groups.append(ProteinGroup(supported, as_scores(scores or {}), passes))

    def protein(self, accession: str, description: str = "", is_decoy: bool = False) -> Protein:
        if (protein := self.intake.proteins.get((accession, is_decoy))) is None:
            protein = self.intake.proteins[accession, is_decoy] = Protein(accession, "", is_decoy)
        protein.description = protein.description or description
        return protein

    def protein_of_header(self, header: str, is_decoy: bool = False) -> Protein:
        accession, _, description = header.strip().removeprefix(">").partition(" ")
        return self.protein(accession, description.strip(), is_decoy)

    def shadow_protein(self, accession: str, description: str = "") -> Protein:
        """A decoy that the engine made from a target, and gave the target's accession."""
        heading = f"Decoys had the same accessions as their targets, and were given the prefix {DECOY_PREFIX} in"
        self.notes.detail_of(heading, [self.source.name])
        return self.protein(DECOY_PREFIX + accession, description, is_decoy=True)

    def modification(self, sequence: str, location: int | None, mass: float | None, name: str = "") -> Modification:
        """Resolved to Unimod. What an engine puts on the first or last residue may turn out to be the terminus's."""
        if location is not None and not 0 <= location <= len(sequence) + 1:
            raise ValueError(f"a modification is at {location}, outside {quote(sequence)}")
        residue = "" if location is None else sequence[location - 1 : location]
        termini = "" if location is None or 1 < location < len(sequence) else _termini(location, len(sequence))
        key = (mass, name, residue, termini)
        if (modification := self._modifications.get(key)) is None:
            modification = self._modifications[key] = self._resolve(mass, name, residue, termini)
        if modification[3] in ("N-term", "C-term"):
            location = 0 if modification[3] == "N-term" else len(sequence) + 1
        return Modification(location, *modification[:3])

    def search_modification(
        self, mass: float | None, name: str, is_fixed: bool, residues: str = "", terminus: str = ""
    ) -> SearchModification:
        """Without `residues` and `terminus`, the name gives them, as in "Oxidation (M)"."""
        if not residues and not terminus:
            _, residues, terminus = split_name(name)
        # Engines such as X!Tandem limit some modifications to a terminus without saying so.
        ends = terminus[-1:] or ("" if mass is None or by_mass(mass, residues[:1], "") else "N")
        mass, accession, title, _ = self._resolve(mass, name, residues[:1], ends)
        if accession and ends and not name:
            terminus = terminus or ends
        return SearchModification(mass or 0.0, accession, title, residues, terminus, is_fixed)

    def _resolve(self, mass: float | None, name: str, residue: str, termini: str) -> tuple[float | None, str, str, str]:
        if name and (composition := glycan(name)) and (mass is None or abs(mass - composition.mass) < _SAME_GLYCAN):
            # Not by its mass, which other compositions share.
            entry = by_name(composition.name) or by_name(composition.name.removesuffix("(1)"))
            if not entry or not entry.modification:
                return composition.mass, "", composition.name, ""
            return entry.modification.mono, entry.accession, entry.name, ""
        term: Term | None = by_name(name) if name else None
        site = ""
        place = residue or (f"the {termini[0]}-terminus" if termini else "no stated site")
        if term and term.modification and not term.accession.startswith("UNIMOD"):
            term = (by_mass(term.modification.mono, residue, termini) or (term,))[0]
        if term and mass is not None and not has_mass(term, mass):
            term = None
        if term is None and mass is not None and (fitting := by_mass(mass, residue, termini)):
            term, site = fitting
            self.notes.detail_of("Modifications found in Unimod by mass and site", [f"{mass:+.4f} as {term.name}"])
        if term and term.modification:
            return term.modification.mono, term.accession, term.name, site
        described = " ".join(filter(None, [name, "" if mass is None else f"{mass:+.4f}"]))
        if mass is None:
            self.names_without_mass.add(name)
            self.notes.warn_of(MASSLESS, [f"{described} on {place}"])
        else:
            heading = "These modifications match no single Unimod entry, and are written as unknown"
            self.notes.detail_of(heading, [f"{described} on {place}"])
        return mass, "", name, ""

    @contextmanager
    def record(self, line: int | None) -> Iterator[None]:
        """Whatever is wrong in the block is damage on this line. If the handler lets it pass, the block ends."""
        self.line = line
        try:
            yield
        except RECORD_FAULTS as fault:
            self.on_damage(self.explain(fault))

    def explain(self, fault: Exception) -> ReadError:
        if isinstance(fault, CutShort):
            return self.truncated(self.line, str(fault))
        if isinstance(fault, KeyError):
            clause = f"it lacks {quote(str(fault.args[0]))}"
        elif isinstance(fault, IndexError) or "unpack" in str(fault) or "zip()" in str(fault):
            clause = "it has too few or too many fields"
        else:
            clause = str(fault)
        return self.damage(self.line, f"The record cannot be read: {clause}.", EXPORT_AGAIN)

    def doubt(self, kind: str, line: int | None, description: str) -> None:
        if self.on_doubt:
            self.on_doubt(kind, line, description)

    def truncated(self, line: int | None, sign: str) -> ReadError:
        remedy = "A transfer or search was probably interrupted. Copy or export the file again."
        if "line break" in sign:
            remedy += " If it is complete, add a line break at its end."
        return ReadError(self.source, f"The file is truncated: {sign}.", remedy, line, "truncated")


ResultReader = Callable[[ResultReading], None]


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise ValueError(explain_number(text)) from None
    if value - value or "_" in text:
        raise ValueError(explain_number(text))
    return value


def whole_number(text: str) -> int:
    if text.isdecimal() and len(text) < 10:
        return int(text)
    if (value := number(text)) % 1 or abs(value) >= 2**31:
        raise ValueError(f"{quote(text)} is not a whole number, or is too large")
    return int(value)


def score(text: str) -> str:
    """A number that keeps its spelling."""
    number(text)
    return text.strip()


def check_scores(scores: dict[str, str]) -> None:
    """Those that have a term must be numbers. The usual case, that all are, takes no loop in Python."""
    try:
        if math.isfinite(sum(map(float, scores.values()))) and "_" not in "".join(scores.values()):
            return
    except ValueError:
        pass
    for key, value in scores.items():
        if key.startswith("MS:"):
            number(value)


def optional_number(text: str | None) -> float | None:
    return number(text) if text and text.strip() else None


def optional_whole_number(text: str | None) -> int | None:
    return whole_number(text) if text and text.strip() else None


def peptide(sequence: str, modifications: Iterable[Modification] = ()) -> Peptide:
    if not _SEQUENCE.fullmatch(sequence):
        raise ValueError(f"{quote(sequence)} is not a peptide sequence")
    return Peptide(sequence, tuple(sorted(modifications, key=_place)) if modifications else ())


def _place(modification: Modification) -> tuple[int, float]:
    return -1 if modification.location is None else modification.location, -(modification.mass or 0)


def fixed_modifications(search: Search, sequence: str, pre: str = "", post: str = "") -> list[Modification]:
    """Those of the search, on every site that the peptide has."""
    at_protein_end = {"protein N": pre == "-", "protein C": post == "-"}
    return [
        Modification(location, fixed.mass or None, fixed.accession, fixed.name)
        for fixed in search.modifications
        if fixed.is_fixed and sequence and at_protein_end.get(fixed.terminus, True)
        for location in fixed.locations(sequence)
    ]


def _termini(location: int, length: int) -> str:
    """Those that a location is at or next to."""
    return ("N" if location <= 1 else "") + ("C" if location >= length else "")

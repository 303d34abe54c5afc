"""What the SEQUEST formats share: sequest.params, and the marks of variable modifications."""

import re

from pemltools.formats.base.results.reading import ResultReading, fixed_modifications, number, peptide
from pemltools.formats.base.results.sequences import modified_sequence, without_flanks
from pemltools.formats.base.results.settings import cleavage_sites, enzyme, tolerances
from pemltools.io.text import numbered_lines
from pemltools.model.params import free
from pemltools.model.results.identifications import Database, Peptide, Search
from pemltools.model.values import to_float, to_int
from pemltools.vocab.masses import AVERAGE_MASSES, MONO_MASSES

MARKED = re.compile(r"\(?(nt|ct|n|c|[A-Z]+)([^\w\s=+-])\s*=?\s*([+-]?[0-9]*\.[0-9]+)")
"""As in (STY* +79.9663) or M*=+15.9949."""
_TERMINI = {"nt": "N", "ct": "C", "n": "N", "c": "C"}


def params_beside(reading: ResultReading) -> dict[str, str]:
    """Those of the sequest.params in the same folder, if there is one. It is read once for all files there."""
    source = reading.source
    key = (
        "sequest.params",
        source.path if source.member else source.path.parent,
        (source.member or "").rpartition("/")[0],
    )
    if (params := reading.intake.companions.get(key)) is None:
        sources = [other for other in source.neighbours() if other.name.lower() == "sequest.params"]
        params = reading.intake.companions[key] = parse_params([t for s in sources[:1] for _, t in numbered_lines(s)])
    assert isinstance(params, dict)
    return params


def parse_params(lines: list[str]) -> dict[str, str]:
    params = {}
    for line in lines:
        if match := re.match(r"\s*(\w+)\s*=([^;#]*)|\s*(\d+\.)\s+(.*)", line):
            params[match[1] or match[3]] = " ".join((match[2] or match[4] or "").split())
    return params


def describe(reading: ResultReading, search: Search, params: dict[str, str]) -> None:
    get = params.get
    search.parent_tolerance, search.fragment_tolerance = tolerances(params)
    search.database = Database(get("first_database_name") or get("database_name", ""))
    if "mass_type_parent" in params:
        search.is_average = get("mass_type_parent") == "0"
        search.has_average_fragments = get("mass_type_fragment") == "0"
    search.params = [free(name, value) for name, value in params.items() if value and not name[0].isdigit()]
    missed = to_int(get("max_num_internal_cleavage_sites") or get("allowed_missed_cleavage"))
    # enzyme_info has name, specificity, side, cuts and blocks; the older numbered list lacks the specificity.
    words = get("enzyme_info", "").split() or get(f"{get('enzyme_number')}.", "").split()
    if len(words) >= 4:
        sites = cleavage_sites(words[-2], words[-1], words[-3] != "0")
        search.enzymes = [enzyme(words[0], sites, missed, len(words) > 4 and words[1] in "234")]
    for name, value in params.items():
        if (match := re.fullmatch(r"add_(?:([A-Z])_\w+|([NC])term_(\w+))", name)) and (mass := to_float(value)):
            terminus = ("protein " if match[3] == "protein" else "") + (match[2] or "")
            search.modifications.append(reading.search_modification(mass, "", True, match[1] or "", terminus))


class Modifications:
    """Adds a file's own declarations to those of the parameters, and applies them to its sequences."""

    def __init__(self, reading: ResultReading, search: Search) -> None:
        self._reading, self._search = reading, search
        self._symbols: dict[str, float] = {}
        self._peptides: dict[str, tuple[Peptide, str, str]] = {}

    def declare(self, text: str) -> None:
        """Variable ones by their marks, and fixed ones by the mass of the whole residue, as in C=160.0306."""
        reading, search = self._reading, self._search
        for residues, mark, mass in MARKED.findall(text):
            self._symbols[mark] = number(mass)
            place = ("", _TERMINI[residues]) if residues in _TERMINI else (residues, "")
            search.modifications.append(reading.search_modification(number(mass), "", False, *place))
        for end, of, mass in re.findall(r"\+([NC])term-(pep|prot)=([0-9.]+)", text):
            terminus = ("protein " if of == "prot" else "") + end
            if not any(other.is_fixed and other.terminus == terminus for other in search.modifications):
                search.modifications.append(reading.search_modification(number(mass), "", True, "", terminus))
        for residue, total in re.findall(r"\b([A-Z])\s*=\s*([0-9]+\.[0-9]+)", text):
            if residue in MONO_MASSES and not any(m.is_fixed and m.residues == residue for m in search.modifications):
                plain = (AVERAGE_MASSES if search.is_average else MONO_MASSES)[residue]
                delta = round(number(total) - plain, 2 if search.is_average else 4)
                if delta:
                    search.modifications.append(reading.search_modification(delta, "", True, residue))

    def peptide(self, text: str) -> tuple[Peptide, str, str]:
        """With its flanks."""
        if text not in self._peptides:
            pre, inner, post = without_flanks(text)
            sequence, modifications = modified_sequence(self._reading, inner, self._symbols)
            modifications += fixed_modifications(self._search, sequence, pre, post)
            self._peptides[text] = peptide(sequence, modifications), pre, post
        return self._peptides[text]

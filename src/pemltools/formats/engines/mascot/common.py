"""What Mascot's two formats share: the search form's fields, and strings of variable modifications."""

from itertools import product

from pemltools.formats.base.results.reading import ResultReading, fixed_modifications, optional_whole_number, peptide
from pemltools.formats.base.results.settings import enzyme, tolerances
from pemltools.model.params import free
from pemltools.model.results.identifications import Database, Modification, Peptide, Search
from pemltools.vocab import cv
from pemltools.vocab.modifications import split_name

_PERSONAL = ("LICENSE", "USERNAME", "USEREMAIL", "USERID")
_INPUT_FORMATS = {"Mascot generic": cv.MGF_FORMAT, "Micromass (.PKL)": cv.PKL_FORMAT, "Sequest (.DTA)": cv.DTA_FORMAT}

Variable = dict[str, tuple[float | None, str]]
"""The mass and name of each variable modification, by the character that stands for it."""


def describe(search: Search, form: dict[str, str], sites: str, database: Database) -> None:
    search.title = form.get("COM", "")
    search.database = database
    search.kind = cv.PMF_SEARCH if form.get("SEARCH") == "PMF" else search.kind
    search.enzymes = [enzyme(form["CLE"], sites, optional_whole_number(form.get("PFA")))] if form.get("CLE") else []
    search.parent_tolerance, search.fragment_tolerance = tolerances(form)
    if search.kind == cv.PMF_SEARCH:
        search.fragment_tolerance = None
    search.is_average = search.has_average_fragments = form.get("MASS", "").lower() == "average"
    search.params = [
        free(key, value) for key, value in form.items() if value and key not in _PERSONAL and key[0] != "_"
    ]


def input_format(form: dict[str, str], location: str) -> str:
    """The form says "Mascot generic" for whatever the server recognises by itself."""
    is_plain = location.lower().endswith((".pkl", ".dta", ".mzml", ".mzdata"))
    return "" if is_plain else _INPUT_FORMATS.get(form.get("FORMAT", ""), "")


def symbol(number: int) -> str:
    """1 to 9, and then letters."""
    return str(number) if number < 10 else chr(ord("A") + number - 10)


def modified(
    reading: ResultReading,
    search: Search,
    sequence: str,
    marks: str,
    variable: Variable,
    flanks: tuple[str, str],
    mass: float | None,
) -> Peptide:
    """A variable modification may replace a fixed one on its site, or come on top of it: the mass decides."""
    if marks and len(marks) != len(sequence) + 2:
        raise ValueError(f"the modification string {marks!r} does not fit {sequence!r}")
    if unknown := set(marks) - {"0", *variable}:
        raise ValueError(f"the modification {min(unknown)!r} in {marks!r} is not declared")
    modifications = []
    for index, mark in enumerate(marks):
        if mark != "0":  # Mascot marks the terminus for "N-term Q" too, though it is the residue that changes
            location = min(max(index, 1), len(sequence)) if split_name(variable[mark][1])[1] else index
            modifications.append(reading.modification(sequence, location, *variable[mark]))
    fixed = fixed_modifications(search, sequence, *flanks)
    taken = {modification.location for modification in modifications} | {
        position for position, mark in enumerate(marks) if mark != "0"
    }
    contested = [modification for modification in fixed if modification.location in taken]
    modifications += [modification for modification in fixed if modification not in contested]
    if not contested or mass is None or len(contested) > 8:
        return peptide(
            sequence,
            modifications
            + [modification for modification in contested if _is_under_a_loss(modification, modifications)],
        )
    options = [
        peptide(
            sequence,
            modifications + [modification for modification, stays in zip(contested, choice, strict=True) if stays],
        )
        for choice in product((False, True), repeat=len(contested))
    ]
    return min(options, key=lambda option: abs((option.mass(bool(search.is_average)) or 0) - mass))


def _is_under_a_loss(fixed: Modification, variable: list[Modification]) -> bool:
    return any(other.location == fixed.location and (other.mass or 0) < 0 for other in variable)

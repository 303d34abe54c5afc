"""The paragraph on how the data were searched. What all searches share is said once."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from pemltools.core.wording import listing
from pemltools.formats.base.results.settings_text import linkers_of, modification_names, tolerance_text
from pemltools.model.results.identifications import Search, base_name
from pemltools.model.values import to_float
from pemltools.vocab import cv

LONGEST = 4999
_NUMBERS = ("no", "one", "two", "three", "four", "five")
_LEVELS = {cv.PSM_FDR_THRESHOLD: "matches", cv.PEPTIDE_FDR_THRESHOLD: "peptides", cv.PROTEIN_FDR_THRESHOLD: "proteins"}


def methods_paragraph(searches: list[Search], protein_fdr: float | None = None) -> str:
    if not searches:
        return ""
    engines = dict.fromkeys(f"{search.software} {search.version}".strip() for search in searches if search.software)
    databases = dict.fromkeys(base_name(search.database.location) or search.database.name for search in searches)
    text = f"The spectra were searched{f' with {_all(engines)}' if engines else ''}"
    sentences = [text + (f" against {_all(databases)}." if any(databases) else ".")]
    for clause in (
        _cross_linking,
        _digestion,
        _fixed,
        _variable,
        _tolerances,
        lambda search: _filter(search, protein_fdr),
    ):
        sentences += _sentences(searches, clause)
    return " ".join(sentences)[:LONGEST] if engines or len(sentences) > 1 else ""


def _all(names: dict[str, None] | list[str]) -> str:
    return listing(filter(None, names), "and", 99)


def _sentences(searches: list[Search], clause: Callable[[Search], str]) -> Iterator[str]:
    engines = defaultdict[str, dict[str, None]](dict)
    for search in searches:
        engines[clause(search)][search.software] = None
    for text, of_engine in engines.items():
        is_shared = len({name for names in engines.values() for name in names}) > sum(map(len, engines.values())) - 1
        if text and len(engines) == 1:
            yield f"{text[0].upper()}{text[1:]}."
        elif text:
            yield f"{'For' if is_shared else 'In some searches with'} {_all(of_engine)}, {text}."


def _cross_linking(search: Search) -> str:
    linkers = [
        f"{'a linker of ' * (name[0] in '+-')}{name}{' Da' * (name[0] in '+-')}{f' on {_all(sites)}' if sites else ''}"
        for name, sites in linkers_of([search]).items()
    ]
    return f"the search was for peptides cross-linked by {_all(linkers)}" if linkers else ""


def _digestion(search: Search) -> str:
    if not search.enzymes:
        return ""
    first = search.enzymes[0]
    names = [enzyme.name for enzyme in search.enzymes]
    text = f"the {'enzymes were' if names[1:] else 'enzyme was'} {_all(names)}"
    text += " (semi-specific)" if first.is_semi_specific else ""
    if (missed := first.missed_cleavages) is None:
        return text
    number = _NUMBERS[missed] if 0 <= missed < len(_NUMBERS) else str(missed)
    return f"{text}, with {'up to ' if missed else ''}{number} missed cleavage{'' if missed == 1 else 's'}"


def _modifications(search: Search, is_fixed: bool) -> str:
    names = sorted(modification_names([search], is_fixed))
    kind = "fixed" if is_fixed else "variable"
    verb = f"were {kind} modifications" if names[1:] else f"was a {kind} modification"
    return f"{_all(names)} {verb}" if names else ""


def _fixed(search: Search) -> str:
    return _modifications(search, True)


def _variable(search: Search) -> str:
    return _modifications(search, False)


def _tolerances(search: Search) -> str:
    widths = (("precursors", search.parent_tolerance), ("fragments", search.fragment_tolerance))
    parts = [f"{tolerance_text(width)} for {what}" for what, width in widths if tolerance_text(width)]
    return f"the mass tolerance was {_all(parts)}" if parts else ""


def _filter(search: Search, protein_fdr: float | None) -> str:
    rates = {
        _LEVELS[param.accession]: to_float(param.value) for param in search.threshold if param.accession in _LEVELS
    }
    levels = defaultdict[float, list[str]](list)
    for level, rate in (rates | ({"proteins": protein_fdr} if rates else {})).items():
        if rate:
            levels[rate].append(level)
    parts = [f"{100 * rate:g}% for {_all(of_rate)}" for rate, of_rate in levels.items()]
    return f"the false discovery rate was limited to {_all(parts)}" if parts else ""

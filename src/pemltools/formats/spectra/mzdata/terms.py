"""Between the old PSI terms of mzData and PSI-MS.

mzData gives a category and a value, as in IonizationType = ESI; PSI-MS has a term for the value itself.
"""

from pemltools.formats.base.spectra.xml_spectra import number_text
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import (
    ACTIVATIONS,
    from_text,
    is_a,
    kind_named,
    takes_number,
    term,
    unit_named,
    with_unit,
)
from pemltools.io.node import Node
from pemltools.io.xml_text import tag
from pemltools.model import params as known
from pemltools.model.params import Param, free
from pemltools.model.values import is_true, to_float
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import bundled_vocabulary, prefix_of

# The number of the old category, and the PSI-MS term below which its values are.
_CATEGORIES = {
    3: cv.SAMPLE_STATE,
    7: cv.INLET_TYPE,
    8: cv.IONIZATION_TYPE,
    10: cv.MASS_ANALYZER_TYPE,
    21: cv.REFLECTRON_STATE,
}
_CATEGORIES |= {
    26: cv.DETECTOR_TYPE,
    27: cv.DETECTOR_ACQUISITION_MODE,
    31: cv.INSTRUMENT_MODEL,
    44: cv.DISSOCIATION_METHOD,
}
_UNIT = "unit of the term above"
_MAY_STAND_FOR_UNKNOWN = (8, 10, 26, 31, 44)
# Terms with a value that kept their number and their place.
_SAME = (1, 2, 4, 5, 6, 22, 24, 25, 28, 29, 32, 41, 45)
_RENAMED = {38: known.TIME_IN_MINUTES, 39: known.TIME_IN_SECONDS, 40: known.SELECTED_MZ, 42: known.PEAK_INTENSITY}
_RENAMED |= {30: known.VENDOR}
_FLAGS = {33: known.DEISOTOPING, 34: known.DECONVOLUTION}
_POLARITIES = {"pos": known.POSITIVE, "+": known.POSITIVE, "neg": known.NEGATIVE, "-": known.NEGATIVE}
_OLD_VALUES = {
    **{accession: name for name, accession in ACTIVATIONS.items()},
    cv.ELECTROSPRAY_IONIZATION: "ESI",
    cv.MALDI: "MALDI",
    cv.QUADRUPOLE_ION_TRAP: "PaulIonTrap",
    cv.TIME_OF_FLIGHT: "TOF",
    cv.FT_ICR: "FourierTransformIonCyclotronResonance",
}


def read_params(holder: Node | None, reading: Reading, is_strict: bool = False) -> list[Param]:
    """With `is_strict`, a term that takes a number and has none is damage, rather than kept as free text."""
    params: list[Param] = []
    for node in holder.children if holder else ():
        accession, name, value = (node.attrs.get(key, "").strip() for key in ("accession", "name", "value"))
        if node.tag == "userParam" and name == _UNIT and params and (unit := unit_named(value)):
            params[-1] = params[-1]._replace(unit=unit)
        elif node.tag == "userParam":
            params.append(from_text("", name, value))
        elif node.tag == "cvParam":
            if accession.startswith("PSI:100") and accession[4:].isdecimal():
                translated = _from_old(int(accession[4:]) - 1000000, name, value, params)
            else:
                label = node.attrs.get("cvLabel", "")
                translated = [from_text(accession if ":" in accession else f"{label}:{accession}", name, value)]
            for param in translated:
                if takes_number(param.accession) and param.value and to_float(param.value) is None:
                    if is_strict:
                        number_text(reading, node, name, value)
                    param = free(param.name, param.value)
                params.append(param)
    return params


def _from_old(number: int, name: str, value: str, earlier: list[Param]) -> list[Param]:
    if number in _CATEGORIES:
        general = [term(_CATEGORIES[number], value)] if number in _MAY_STAND_FOR_UNKNOWN else [free(name, value)]
        specific = kind_named(_CATEGORIES[number], value)
        return [specific] if specific else general
    if number in _RENAMED:
        return [_RENAMED[number].of(value)]
    if number in _SAME:
        return [term(f"MS:{1000000 + number}", value)]
    if number in _FLAGS:
        return [_FLAGS[number]] if is_true(value) else []
    if number == 35 and value.lower().startswith(("centroid", "continu")):
        return [known.PEAK_PICKING] if value.lower().startswith("centroid") else [free(name, "ContinuumMassSpectrum")]
    if number == 37 and value.lower()[:3] in _POLARITIES:
        return [_POLARITIES[value.lower()[:3]]]
    if number in (43, 46):
        return _apply_unit(name, value, earlier)
    current = bundled_vocabulary().get(f"MS:{1000000 + number}")
    return [term(current.accession, value)] if number > 46 and current and not current.obsolete else [free(name, value)]


def _apply_unit(name: str, unit: str, earlier: list[Param]) -> list[Param]:
    """The unit of an intensity or an energy is a term of its own, after the value."""
    for index, param in enumerate(earlier):
        if param.accession == known.COLLISION_ENERGY.accession and "percent" in unit.lower():
            earlier[index] = known.NORMALIZED_ENERGY.of(param.value)
        elif param.accession == known.PEAK_INTENSITY.accession and "percent" in unit.lower():
            earlier[index] = param._replace(unit=cv.PERCENT_OF_BASE_PEAK)
    return [] if unit.lower() in ("ev", "numberofcounts") or "percent" in unit.lower() else [free(name, unit)]


def spell_params(params: list[Param], prefixes: dict[str, None], terms_first: bool = False) -> str:
    """With the old term where there is one, since readers of mzData know no others.

    With `terms_first`, as PRIDE XML wants it, a unit cannot follow its term, so the two become one free parameter.
    """
    lines = []
    for param in params:
        if old := _to_old(param):
            lines += [_old_line(number, value) for number, value in old]
        elif param.accession and not (terms_first and with_unit(param) != param.value):
            prefixes[prefix_of(param.accession)] = None
            attrs = {"cvLabel": prefix_of(param.accession), "accession": param.accession, "name": param.name}
            lines.append(tag("cvParam", {**attrs, "value": param.value or None}))
            if with_unit(param) != param.value:
                lines.append(tag("userParam", {"name": _UNIT, "value": term(param.unit).name}))
        else:
            lines.append(tag("userParam", {"name": param.name, "value": with_unit(param) or None}))
    return "".join(sorted(lines, key=lambda line: line.startswith("<userParam")) if terms_first else lines)


def _old_line(number: int, value: str) -> str:
    accession = f"PSI:{1000000 + number}"
    name = term(accession).name.replace(" ", "")
    return tag("cvParam", {"cvLabel": "psi", "accession": accession, "name": name, "value": value})


def _to_old(param: Param) -> list[tuple[int, str]]:
    for number, renamed in _RENAMED.items():
        if (renamed.accession, renamed.name) == param[:2] and (param.unit in (renamed.unit, "") or number == 40):
            return [(number, param.value)]
    if param.accession == known.NORMALIZED_ENERGY.accession:
        return [(45, param.value), (46, "Percent")]
    if param.accession in (known.POSITIVE.accession, known.NEGATIVE.accession):
        return [(37, param.name.split()[0].title())]
    if param.accession == known.PEAK_PICKING.accession:
        return [(35, "CentroidMassSpectrum")]
    number = (
        int(param.accession[3:]) - 1000000 if param.accession[:3] == "MS:" and param.accession[3:].isdecimal() else 0
    )
    if number in _FLAGS:
        return [(number, "true")]
    if number in _SAME and with_unit(param) == param.value:
        return [(number, param.value)]
    for number, root in _CATEGORIES.items():
        if param.accession == root:
            return [(number, param.value or "Unknown")]
        if is_a(param, root) and not param.value:
            spaced = number == 31  # the name of a model is free text
            return [(number, _OLD_VALUES.get(param.accession) or (param.name if spaced else _camel_case(param.name)))]
    return []


def _camel_case(name: str) -> str:
    return "".join(word[0].upper() + word[1:] for word in name.replace("-", " ").split())

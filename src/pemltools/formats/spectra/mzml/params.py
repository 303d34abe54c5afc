"""Turns mzML's cvParam and userParam elements into parameters, and back."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter

from pemltools.core.mentions import mention
from pemltools.core.notes import Notes
from pemltools.formats.base.spectra.xml_spectra import number_text
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import is_a, takes_number, term
from pemltools.io.node import Node, ParamGroups
from pemltools.io.xml_text import attribute
from pemltools.model import params as known
from pemltools.model.params import ACCESSION, Param
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import bundled_vocabulary, prefix_of

ParamsOf = Callable[[], list[Param]]

_TIME_UNITS = {"second": known.SECOND, "minute": known.MINUTE}
_NEEDS_ESCAPING = re.compile('[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_value = itemgetter("value")
_GAP = "\0"
"""On both sides of the position of a value. XML cannot hold it."""


class ParamReader:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.groups = ParamGroups()

    def nodes(self, holder: Node | None) -> list[Node]:
        return self.groups.params(holder) if holder else []

    def read(self, holder: Node | None) -> list[Param]:
        return self.plan(self.nodes(holder))()

    def plan(self, nodes: list[Node], is_ion: bool = False) -> ParamsOf:
        """A function that gives the parameters with the values that the nodes hold when it is called."""
        params = [self._param(node, is_ion) for node in nodes]
        pairs = [
            (param, node.attrs if "value" in node.attrs else None) for param, node in zip(params, nodes, strict=True)
        ]
        if all(attrs is None for _, attrs in pairs):
            return params.copy
        new = tuple.__new__
        return lambda: [p if a is None else new(Param, (p[0], p[1], a["value"], p[3], p[4])) for p, a in pairs]

    def _param(self, node: Node, is_ion: bool) -> Param:
        get = node.attrs.get
        accession = get("accession", "")
        unit_name = get("unitName", "")
        if accession and not ACCESSION.fullmatch(accession):
            self._reading.notes.detail_of("Terms with a malformed accession became free parameters", [get("name", "")])
            accession = ""
        if is_ion and accession == known.MZ_UNIT:
            return known.SELECTED_MZ  # as mzML 1.0 has it
        unit = get("unitAccession") or _TIME_UNITS.get(unit_name) or unit_name
        unit = {cv.OLD_MINUTE: known.MINUTE, cv.OLD_SECOND: known.SECOND, cv.OLD_ELECTRON_VOLT: known.ELECTRONVOLT}.get(
            unit, unit
        )
        term = bundled_vocabulary().get(accession)
        if not unit and term and {known.SECOND, known.MINUTE} <= set(term.units):
            unit = self._reading.time_unit or known.UNKNOWN_TIME_UNIT
            outcome = (
                "the one given is assumed"
                if self._reading.time_unit
                else f"it stays unknown without {mention('--time-unit')}"
            )
            self._reading.notes.warn_of(f"The source is faulty in giving times no unit; {outcome}", [term.name])
        return Param(accession, term.name if term else get("name", ""), "", unit, get("type", ""))

    def number_check(self, record: Node) -> Callable[[], None]:
        """A function that raises the damage if a term that takes a number holds something else."""
        terms = [node for node in record.walk() if node.tag == "cvParam"]
        numeric = [node for node in terms if "value" in node.attrs and takes_number(node.attrs.get("accession", ""))]
        attrs = [node.attrs for node in numeric]
        contradicting = [node for node in terms if _names_another_time_unit(node.attrs)]

        def check() -> None:
            for node in contradicting:
                cause = f"The unit {node.attrs['unitAccession']} is named {node.attrs['unitName']}, which is another."
                raise self._reading.damage(node.line, cause, "Correct the one that is wrong.")
            try:
                sum(map(float, map(_value, attrs)))
            except ValueError:
                for node in numeric:
                    if node.attrs["value"].strip() and node.attrs["value"].lower() != "nan":
                        number_text(self._reading, node, node.attrs.get("name", "a term"), node.attrs["value"])

        return check


def _names_another_time_unit(attrs: dict[str, str]) -> bool:
    unit = attrs.get("unitAccession")
    return unit in _TIME_UNITS.values() and _TIME_UNITS.get(attrs.get("unitName", ""), unit) != unit


_PROCESSING_ACTION = Param(cv.DATA_PROCESSING_ACTION, "data processing action")
# By element: what it must have a kind of, and the most general term that will do if it has none.
_REQUIRED = {
    "fileContent": ((cv.DATA_FILE_CONTENT, known.MASS_SPECTRUM),),
    "contact": ((cv.CONTACT_NAME, known.CONTACT_NAME), (cv.CONTACT_AFFILIATION, known.CONTACT_AFFILIATION)),
    "software": ((cv.SOFTWARE, known.CUSTOM_SOFTWARE),),
    "instrumentConfiguration": ((cv.INSTRUMENT_MODEL, known.INSTRUMENT_MODEL),),
    "source": ((cv.IONIZATION_TYPE, known.IONIZATION),),
    "analyzer": ((cv.MASS_ANALYZER_TYPE, known.ANALYZER),),
    "detector": ((cv.DETECTOR_TYPE, known.DETECTOR),),
    "processingMethod": ((cv.DATA_TRANSFORMATION, _PROCESSING_ACTION),),
    "spectrum": ((cv.SPECTRUM_TYPE, known.MASS_SPECTRUM), (cv.SPECTRUM_REPRESENTATION, known.REPRESENTATION)),
    "chromatogram": ((cv.CHROMATOGRAM_TYPE, Param(cv.ION_CURRENT_CHROMATOGRAM, "ion current chromatogram")),),
    "scanList": ((cv.SPECTRA_COMBINATION, known.NO_COMBINATION),),
    "scanWindow": ((cv.SCAN_WINDOW_LOWER_LIMIT, known.WINDOW_START), (cv.SCAN_WINDOW_UPPER_LIMIT, known.WINDOW_END)),
    "selectedIon": ((cv.ION_SELECTION_ATTRIBUTE, known.SELECTED_MZ),),
    "activation": ((cv.DISSOCIATION_METHOD, known.DISSOCIATION),),
}


class ParamWriter:
    """Spells the parameters of an element, adding the terms that the standard requires of it."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self.prefixes: dict[str, None] = {"MS": None, "UO": None}
        """Those of the vocabularies that have been used."""
        self._form = lru_cache(maxsize=4096)(self._make_form)

    def __call__(self, tag: str, params: list[Param], indent: str = "") -> str:
        if not params:
            return self._form(tag, indent, (), (), (), ())(())
        accessions, names, values, units, types = zip(*params)  # noqa: B905 (all have five fields)
        if _NEEDS_ESCAPING.search("".join(values)):
            values = tuple(map(attribute, values))
        return self._form(tag, indent, accessions, names, units, types)(values)

    def _make_form(self, tag: str, indent: str, *columns: tuple[str, ...]) -> Callable[[Sequence[str]], str]:
        """What makes the text of the values."""
        params = [
            Param(a, name, f"{_GAP}{index}{_GAP}", unit, type)
            for index, (a, name, unit, type) in enumerate(zip(*columns, strict=True))
        ]
        for root, general in _REQUIRED.get(tag, ()):
            # Where the root itself will not do, the general term is one below it.
            if not any(
                is_a(param, root) and (param.accession != root or general.accession == root) for param in params
            ):
                params.append(general)
                if tag not in ("scanList", "fileContent"):
                    self._notes.detail_of("Not in the source, and so written as unknown", [term(root).name])
        lines = sorted(map(self._line, params), key=lambda line: line.startswith("<userParam"))
        return _filling("".join(f"{indent}{line}\n" for line in lines))

    def _line(self, param: Param) -> str:
        is_term = bool(ACCESSION.fullmatch(param.accession))
        if is_term:
            self.prefixes[prefix_of(param.accession)] = None
            start = (
                f'<cvParam cvRef="{prefix_of(param.accession)}" '
                f'accession="{param.accession}" name="{attribute(param.name)}"'
            )
        else:
            name = f"{param.name} ({param.accession})" if param.accession else param.name
            start = f'<userParam name="{attribute(name)}"' + (f' type="{attribute(param.type)}"' if param.type else "")
        unit = param.unit or (term(param.accession).unit if is_term and param.value else "")
        if ACCESSION.fullmatch(unit):
            self.prefixes[prefix_of(unit)] = None
            unit = f' unitCvRef="{prefix_of(unit)}" unitAccession="{unit}" unitName="{attribute(term(unit).name)}"'
        elif unit:
            unit = f' unitName="{attribute(unit)}"'
        return f'{start} value="{param.value}"{unit}/>'


def _filling(text: str) -> Callable[[Sequence[str]], str]:
    """Several times as quick as `str.format`, which reads its long text anew for each call."""
    pieces = text.split(_GAP)
    order = list(map(int, pieces[1::2]))
    is_in_order = order == sorted(order)

    def fill(values: Sequence[str]) -> str:
        pieces[1::2] = values if is_in_order else [values[index] for index in order]
        return "".join(pieces)

    return fill

"""Spells parameters as mzML's cvParam and userParam elements."""

from pemltools.core.notes import Notes
from pemltools.formats.base.terms import is_a, term
from pemltools.io.xml_text import attribute
from pemltools.model import params as known
from pemltools.model.params import ACCESSION, Param
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import prefix_of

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

    def __call__(self, tag: str, params: list[Param], indent: str = "") -> str:
        return self.lines(tag, [param.of(attribute(param.value)) for param in params], indent)

    def lines(self, tag: str, params: list[Param], indent: str) -> str:
        """Their values are written as they are."""
        params = list(params)
        for root, general in _REQUIRED.get(tag, ()):
            # Where the root itself will not do, the general term is one below it.
            if not any(
                is_a(param, root) and (param.accession != root or general.accession == root) for param in params
            ):
                params.append(general)
                if tag not in ("scanList", "fileContent"):
                    self._notes.detail_of("These are not in the input, and are written as unknown", [term(root).name])
        lines = sorted(map(self._line, params), key=lambda line: line.startswith("<userParam"))
        return "".join(f"{indent}{line}\n" for line in lines)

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
        unit = param.unit or (term(param.accession).unit if is_term else "")
        if ACCESSION.fullmatch(unit):
            self.prefixes[prefix_of(unit)] = None
            unit = f' unitCvRef="{prefix_of(unit)}" unitAccession="{unit}" unitName="{attribute(term(unit).name)}"'
        elif unit:
            unit = f' unitName="{attribute(unit)}"'
        return f'{start} value="{param.value}"{unit}/>'

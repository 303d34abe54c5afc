"""Between mzIdentML's cvParam and userParam elements, and parameters and scores."""

from functools import lru_cache

from pemltools.core.mentions import mention
from pemltools.formats.base.locations import as_uri
from pemltools.formats.base.streams import Reading
from pemltools.formats.base.terms import takes_number, term
from pemltools.io.node import Node
from pemltools.io.xml_text import attribute, tag
from pemltools.model import params as known
from pemltools.model.params import ACCESSION, Param
from pemltools.model.results.scores import Scores, spelled
from pemltools.model.values import to_float
from pemltools.vocab import cv
from pemltools.vocab.vocabulary import bundled_vocabulary, prefix_of

PARAMS = ("cvParam", "userParam")
OF_SEARCH = "{search}"
"""Begins the ids that belong to one search. The writer puts that search's number in its place."""
_UNITS = {"second": known.SECOND, "minute": known.MINUTE}
_TOLERANCES = (cv.TOLERANCE_PLUS, cv.TOLERANCE_MINUS)


def cv_id(prefix: str) -> str:
    return "PSI-MS" if prefix == "MS" else prefix


def read_param(node: Node, reading: Reading) -> Param:
    """A term that cannot be right as it stands becomes a free parameter."""
    get = node.attrs.get
    accession = get("accession", "")
    value = get("value", "")
    unit = get("unitAccession") or _UNITS.get(get("unitName", ""), "")
    unit = unit if ACCESSION.fullmatch(unit) else ""
    term = bundled_vocabulary().get(accession)
    if term and not unit and {known.SECOND, known.MINUTE} <= set(term.units):
        unit = reading.time_unit or ""
        if not unit:
            heading = (
                f"These terms have no unit in the input; without {mention('--time-unit')} they are kept as user "
                "parameters"
            )
            reading.notes.warn_of(heading, [term.name])
            return Param("", term.name, value)
    is_unusable = (accession in _TOLERANCES and not unit) or (
        takes_number(accession) and value and not _is_number(value)
    )
    if is_unusable or (accession and not ACCESSION.fullmatch(accession)):
        heading = "These terms have a wrong accession, value or unit in the input, and are kept as user parameters"
        reading.notes.detail_of(heading, [get("name", accession)])
        return Param("", get("name", accession), value)
    return Param(accession, term.name if term else get("name", ""), value, unit, get("type", ""))


def _is_number(text: str) -> bool:
    return to_float(text) is not None or text.strip().lower().lstrip("+-") in ("nan", "inf", "infinity")


def read_params(holder: Node | None, reading: Reading) -> list[Param]:
    return [read_param(child, reading) for child in holder.children if child.tag in PARAMS] if holder else []


def as_text(node: Node, id_prefix: str, reading: Reading, prefixes: dict[str, tuple[str, str, str]]) -> str:
    """An element to be written again as it is, but with ids that no other input has."""
    if node.tag in PARAMS:
        return param_as_text(read_param(node, reading), prefixes)
    attrs = {
        name: id_prefix + value if name == "id" or name.endswith("_ref") else value
        for name, value in node.attrs.items()
        if " " not in name
    }
    if node.text.strip() and not node.children:
        return tag(node.tag, attrs, text=as_uri(node.text) if node.tag == "URI" else node.text)
    return tag(node.tag, attrs, *(as_text(child, id_prefix, reading, prefixes) for child in node.children))


def param_as_text(param: Param, prefixes: dict[str, tuple[str, str, str]]) -> str:
    """`prefixes` gets those of the vocabularies that it uses."""
    for accession in filter(ACCESSION.fullmatch, (param.accession, param.unit)):
        prefixes.setdefault(prefix_of(accession), ("", "", ""))
    return _form(param._replace(value=""), bool(param.value)).format(attribute(param.value)) + "\n"


class ParamWriter:
    def __init__(self) -> None:
        self.prefixes = dict.fromkeys(("MS", "UNIMOD", "UO"))
        """Those of the vocabularies that have been used."""

    def __call__(self, *params: Param) -> str:
        return "".join(f"{self._form(param).format(attribute(param.value))}\n" for param in params)

    def _form(self, param: Param) -> str:
        for accession in filter(None, (param.accession, param.unit)):
            self.prefixes[prefix_of(accession)] = None
        return _form(param._replace(value=""), bool(param.value))

    def scores(self, scores: Scores) -> str:
        return self(*(as_param(key, spelled(value)) for key, value in scores.items()))

    def around_value(self, param: Param) -> tuple[str, str]:
        """Its text before a value, and after it."""
        before, _, after = self._form(param._replace(value="?")).format("\0").partition("\0")
        return before, after


def as_param(key: str, value: str = "") -> Param:
    return term(key, value) if bundled_vocabulary().get(key) else known.free(key, value)


@lru_cache(maxsize=4096)
def _form(param: Param, has_value: bool) -> str:
    name = attribute(param.name).replace("{", "{{").replace("}", "}}")
    if param.accession:
        start = f'<cvParam cvRef="{cv_id(prefix_of(param.accession))}" accession="{param.accession}" name="{name}"'
    else:
        start = f'<userParam name="{name}"' + (f' type="{attribute(param.type).strip("{}")}"' if param.type else "")
    unit = (
        f' unitCvRef="{cv_id(prefix_of(param.unit))}" unitAccession="{param.unit}" unitName="{term(param.unit).name}"'
    )
    return start + (' value="{}"' if has_value else "") + (unit if param.unit else "") + "/>"

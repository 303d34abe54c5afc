"""mzTab: the fields of the metadata, and what each may say."""

import re
from collections.abc import Callable
from functools import partial

from pemltools.core.wording import listing, quote
from pemltools.formats.base.locations import as_url
from pemltools.formats.standards.mztab.syntax import parameter
from pemltools.validation.common.cells import Fault
from pemltools.validation.engine import rules
from pemltools.validation.mztab.params import Params
from pemltools.vocab import cv

WRONG_VALUE = rules.schema.error("MZTAB-013", "A metadata field has a value that is not allowed.", "Correct it.")
NOT_A_URL = rules.schema.error(
    "MZTAB-014", "A run's location is not a URL.", "Write it as file:///D:/folder/run.mzML, with %20 for a space."
)
DOUBTFUL_VALUE = rules.content.warning(
    "MZTAB-015", "A metadata field has an unusual value, or is null.", "Correct it, if you know the right value."
)
NO_VERSION = rules.content.info("MZTAB-016", "A program is named without its version.", "Give it as the fourth field.")

Judge = Callable[[Params, str, str], list[Fault]]
"""Takes the field's key and its value."""
MODES = ("Summary", "Complete")
TYPES = ("Identification", "Quantification")
POSITIONS = ("Anywhere", "Protein N-term", "Protein C-term", "Any N-term", "Any C-term")
URI = r"[^\s\"<>\\^`{|}]+"
_PAPER = r"(?:pubmed:[0-9]+|doi:[^\s|]+)"


def _text(params: Params, key: str, value: str) -> list[Fault]:
    return []


def _param(*kinds: str, is_list: bool = False) -> Judge:
    return lambda params, key, value: params.faults(key, value, is_list, kinds)


def _one_of(choices: tuple[str, ...], params: Params, key: str, value: str) -> list[Fault]:
    if value in choices:
        return []
    right = next((choice for choice in choices if choice.lower() == value.lower()), None)
    rule = DOUBTFUL_VALUE if choices is POSITIONS else WRONG_VALUE
    return [Fault(rule, f"{key} is {quote(value)}, not {listing(choices)}.", f"Write {listing(choices)}.", right)]


def _spelled(pattern: str, what: str, respelled: Callable[[str], str] = str) -> Judge:
    def judge(params: Params, key: str, value: str) -> list[Fault]:
        if re.fullmatch(pattern, value):
            return []
        right = text if re.fullmatch(pattern, text := respelled(value)) else None
        return [Fault(WRONG_VALUE, f"{key} is {quote(value)}, which is not {what}.", f"Write {what}.", right)]

    return judge


def _references(to: str) -> Judge:
    reference = rf"{to}\[[0-9]{{1,9}}\]"
    return _spelled(
        rf"{reference}(?: *, *{reference})*", f"a list such as {to}[1], {to}[2]", partial(re.sub, r"\s*[;|]\s*", ",")
    )


def _as_publication(value: str) -> str:
    value = re.sub(r"(?i)\b(?:pmid|pubmed):? *", "pubmed:", value)
    return re.sub(r"(?i)\bdoi: *|https?://(?:dx\.)?doi\.org/", "doi:", value)


def _location(params: Params, key: str, value: str) -> list[Fault]:
    if value.lower() == "null":
        return [Fault(DOUBTFUL_VALUE, f"{key} is null, so no spectrum can be found.", "Give the peak list's URL.")]
    if not re.match(r"[A-Za-z][A-Za-z0-9+.-]+:/", value):
        what = "a Windows path" if re.match(r"[A-Za-z]:|.*\\", value) else "a path"
        return [Fault(NOT_A_URL, f"{key} is {quote(value)}: {what}, where a URL is needed.", right=as_url(value))]
    if not re.fullmatch(URI, value):
        message = f"{key} is {quote(value)}, which has characters that a URL does not allow."
        return [Fault(DOUBTFUL_VALUE, message, NOT_A_URL.hint, as_url(value) if "%" not in value else None)]
    return []


def _site(params: Params, key: str, value: str) -> list[Fault]:
    if re.fullmatch(r"[A-Z]|[NC]-term", value):
        return []
    right = value.capitalize() if re.fullmatch(r"[A-Z]|[NC]-term", value.capitalize()) else None
    hint = "Write one residue, N-term or C-term, and declare the modification again for each further site."
    return [Fault(DOUBTFUL_VALUE, f"{key} is {quote(value)}, which is not one site.", hint, right)]


def _software(params: Params, key: str, value: str) -> list[Fault]:
    faults = params.faults(key, value, kinds=(cv.SOFTWARE,))
    if (software := parameter(value)) and software.name and not software.value:
        faults.append(Fault(NO_VERSION, f"{key} does not say which version of {software.name} it was."))
    return faults


def _unit(params: Params, key: str, value: str) -> list[Fault]:
    column, sign, unit = value.partition("=")
    if not sign or not column.strip():
        hint = "Write it as retention_time=[UO, UO:0000031, minute, ]."
        return [Fault(WRONG_VALUE, f"{key} is {quote(value)}, which is not a column and its unit.", hint)]
    return [fault._replace(right=fault.right and f"{column}={fault.right}") for fault in params.faults(key, unit)]


_MODIFICATIONS = ("fixed_mod[]", "variable_mod[]", "assay[]-quantification_mod[]")
_LEVELS = ("protein", "peptide", "psm", "smallmolecule")
FIELDS: dict[str, Judge] = {
    "mzTab-version": _spelled(r"1\.0(?:\.[0-9]+| ?rc[0-9]+)?", "1.0.0"),
    "mzTab-mode": partial(_one_of, MODES),
    "mzTab-type": partial(_one_of, TYPES),
    **dict.fromkeys(("mzTab-ID", "title", "description", "software[]-setting[]", "ms_run[]-hash"), _text),
    **dict.fromkeys(("contact[]-name", "contact[]-affiliation", "sample[]-description"), _text),
    **dict.fromkeys(
        ("cv[]-label", "cv[]-full_name", "cv[]-version", "cv[]-url", "study_variable[]-description"), _text
    ),
    **dict.fromkeys(("sample_processing[]", "false_discovery_rate"), _param(is_list=True)),
    "instrument[]-name": _param(cv.INSTRUMENT),
    "instrument[]-source": _param(cv.IONIZATION_TYPE, cv.INLET_TYPE),
    "instrument[]-analyzer[]": _param(cv.MASS_ANALYZER_TYPE),
    "instrument[]-detector": _param(cv.DETECTOR_TYPE),
    "software[]": _software,
    **{f"{level}_search_engine_score[]": _param() for level in _LEVELS},
    "publication[]": _spelled(rf"{_PAPER}(?: *\| *{_PAPER})*", "as in pubmed:21063943|doi:10.1007/x", _as_publication),
    "contact[]-email": _spelled(r"[^\s@]+@[^\s@.]+(?:\.[^\s@.]+)+", "an email address"),
    "uri[]": _spelled(URI, "a URI, with %20 for a space"),
    **dict.fromkeys(_MODIFICATIONS, _param()),
    **{f"{key}-site": _site for key in _MODIFICATIONS},
    **{f"{key}-position": partial(_one_of, POSITIONS) for key in _MODIFICATIONS},
    **dict.fromkeys(("quantification_method", "custom[]", "assay[]-quantification_reagent"), _param()),
    **{f"{level}-quantification_unit": _param() for level in ("protein", "peptide", "small_molecule")},
    "ms_run[]-format": _param(cv.SPECTRA_FILE_FORMAT),
    "ms_run[]-location": _location,
    "ms_run[]-id_format": _param(cv.NATIVE_ID_FORMAT, cv.SPECTRA_DATA_DETAILS),
    "ms_run[]-fragmentation_method": _param(cv.DISSOCIATION_METHOD, is_list=True),
    "ms_run[]-hash_method": _param(cv.CHECKSUM_TYPE),
    **{f"sample[]-{what}[]": _param() for what in ("species", "tissue", "cell_type", "disease", "custom")},
    "assay[]-sample_ref": _references("sample"),
    "assay[]-ms_run_ref": _references("ms_run"),
    "study_variable[]-assay_refs": _references("assay"),
    "study_variable[]-sample_refs": _references("sample"),
    **{f"colunit-{level}": _unit for level in ("protein", "peptide", "psm", "small_molecule")},
}
"""By key, with the numbers left out."""

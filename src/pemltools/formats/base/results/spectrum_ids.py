"""The forms of native spectrum ids, and the scan numbers within ids and titles."""

import re

from pemltools.model.results.database import literal
from pemltools.vocab import cv

ID_FORMATS = {
    cv.THERMO_IDS: r"controllerType=\d+ controllerNumber=[1-9]\d* scan=[1-9]\d*",
    cv.WATERS_IDS: r"function=[1-9]\d* process=\d+ scan=\d+",
    cv.WIFF_IDS: r"sample=\d+ period=\d+ cycle=\d+ experiment=\d+",
    cv.TDF_IDS: r"merged=\d+ frame=\d+ (?:scanStart=\d+ scanEnd=\d+|scans=\d+-\d+(?: precursor=\d+)?)",
    cv.INDEX_IDS: r"index=\d+",
    cv.FILE_IDS: r"file=[^=]+",
    cv.SCAN_IDS: r"scan=\d+",
    cv.SPECTRUM_IDS: r"spectrum=\d+",
    cv.AGILENT_IDS: r"scanId=\d+",
    cv.MASCOT_QUERY_IDS: r"query=\d+",
}

_NATIVE_ID = re.compile("|".join(ID_FORMATS.values()))
_SCAN_IN_TITLE = re.compile(r"\b(?:scan|spectrum)=([0-9]{1,9})\b|\.([0-9]{1,9})\.[0-9]+\.[0-9]*(?:\.dta|\s|$)")


def is_native_id(text: str) -> bool:
    return _NATIVE_ID.fullmatch(text) is not None


def scan_in(title: str) -> int | None:
    match = _SCAN_IN_TITLE.search(title)
    return int(match[1] or match[2]) if match else None


def id_format_of(ids: list[str], otherwise: str) -> str:
    fitting = (term for term, form in ID_FORMATS.items() if all(map(re.compile(form).fullmatch, ids)))
    return next(fitting, otherwise)


def is_native_id_in_sql(text: str) -> str:
    return f"regexp_full_match({text}, {literal(_NATIVE_ID.pattern)})"


def scan_in_sql(text: str) -> str:
    """As `scan_in`."""
    extractions = [f"regexp_extract({text}, {literal(_SCAN_IN_TITLE.pattern)}, {group})" for group in (1, 2)]
    return f"CASE WHEN {text} <> '' THEN try_cast({' || '.join(extractions)} AS BIGINT) END"

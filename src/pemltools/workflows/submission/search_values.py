"""Checks the enzymes, labels, linkers and tolerances of a manifest, before they are cells of a sheet."""

import re
from collections.abc import Sequence
from functools import lru_cache

from pemltools.core.wording import quote
from pemltools.formats.base.results.settings import enzyme
from pemltools.formats.base.terms import kind_named, suggest, term
from pemltools.formats.tabular.cells import plain_name
from pemltools.model.params import Param
from pemltools.validation.sdrf.labels import WRONG_LABEL, label_faults, standard_label
from pemltools.vocab import cv
from pemltools.vocab.linkers import linker_named

SEARCH_VALUES = ("enzyme", "labels", "precursor_tolerance", "fragment_tolerance", "cross_linker", "dissociation")
_TOLERANCE = re.compile(r"(?i)([0-9]+(?:[.,][0-9]+)?) *(ppm|da|daltons?|mmu)")


def search_fault(key: str, text: str) -> tuple[str, str] | None:
    """The cause and the remedy."""
    if key == "enzyme" and not enzyme(text).accession:
        return f"{quote(text)} is not an enzyme in PSI-MS.", suggest(cv.CLEAVAGE_AGENT_NAME, text)
    if key == "cross_linker" and not linker_named(text):
        return (
            f"{quote(text)} is not a cross-linker in XLMOD.",
            'Give its name or accession, as in "DSSO" or "XLMOD:02126".',
        )
    if key == "dissociation" and not dissociation_named(text):
        return f"{quote(text)} is not a dissociation method in PSI-MS.", "Write HCD, CID, ETD or EThcD."
    if key == "labels" and any(fault.rule is WRONG_LABEL and not fault.right for fault in label_faults(text)):
        return (
            f"The label {quote(text)} is not a channel.",
            'List each channel, as in TMT126, TMT127N or "SILAC heavy".',
        )
    if key.endswith("tolerance") and not _TOLERANCE.fullmatch(text):
        return f"The tolerance {quote(text)} is not a number with its unit.", "Write it as 10 ppm, 0.02 Da or 20 mmu."
    return None


def dissociation_named(text: str) -> Param | None:
    usual = {"hcd": cv.HCD, "cid": cv.CID, "etd": cv.ETD, "ethcd": cv.ETHCD, "ecd": cv.ECD}.get(text.strip().lower())
    return term(usual) if usual else kind_named(cv.DISSOCIATION_METHOD, text)


def spelled_tolerance(text: str) -> str:
    if not (match := _TOLERANCE.fullmatch(text)):
        return text
    return f"{match[1].replace(',', '.')} {'Da' if match[2].lower().startswith('d') else match[2].lower()}"


def spelled_label(label: str, labels: Sequence[str] = ()) -> str:
    """As SDRF spells it. Of one of the `labels`, the mass alone is enough."""
    return _spelled_label(label, tuple(labels))


@lru_cache(maxsize=1000)  # a sheet asks for the same few in each of its cells
def _spelled_label(label: str, labels: tuple[str, ...]) -> str:
    whole = [candidate for candidate in labels if plain_name(candidate).endswith(plain_name(label))]
    return standard_label(whole[0] if len(whole) == 1 else label)

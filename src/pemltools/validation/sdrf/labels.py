"""SDRF: the labels, which are known here without the PRIDE ontology."""

import re
from collections.abc import Iterator

from pemltools.core.wording import quote
from pemltools.formats.experiment.sdrf.columns import UNLABELLED, name_in
from pemltools.validation.common.cells import Fault
from pemltools.validation.engine import rules

WRONG_LABEL = rules.vocabulary.error(
    "SDRF-050",
    "A label is misspelled, or is not a channel of its reagent.",
    'Give one channel for each row, as in TMT127N, ITRAQ114, "SILAC heavy" or "label free sample".',
)
UNKNOWN_LABEL = rules.vocabulary.warning(
    "SDRF-051",
    "A label is not one of the common ones.",
    "Check it against the PRIDE ontology, or pass that ontology with --obo.",
)

_LABELS = (
    UNLABELLED,
    *(f"TMT{mass}" for mass in range(126, 132)),
    *(f"TMT{mass}{isotopes}" for mass in range(127, 136) for isotopes in ("N", "C", "D", "ND", "CD")),
    *(f"ITRAQ{mass}" for mass in (*range(113, 120), 121)),
    *(f"{reagent} {weight}" for reagent in ("SILAC", "mTRAQ") for weight in ("light", "medium", "heavy")),
    *(f"DIMETHYL{shift}" for shift in (0, 2, 4, 6, 8)),
)
_BY_LETTERS = {label.lower().replace(" ", ""): label for label in _LABELS}
_BY_LETTERS |= dict.fromkeys(("labelfree", "lfq", "unlabeled", "unlabelled", "unlabeledsample"), UNLABELLED)
_FAMILIES = re.compile(r"(?i)SILAC (?:light|medium|heavy) |ICAT |ICPL|metabolic label")


def _letters(name: str) -> str:
    return re.sub(r"pro|[0-9]+plex(?=.*[0-9])|reagent|[\s_-]", "", name.lower())


def standard_label(name: str) -> str:
    """One spelling for each usual label. Any other stays as it is."""
    return _BY_LETTERS.get(_letters(name), name)


def label_faults(text: str) -> Iterator[Fault]:
    name = name_in(text)
    if name.lower() in map(str.lower, _LABELS) or _FAMILIES.match(name):
        return
    letters = _letters(name)
    if right := _BY_LETTERS.get(letters):
        yield Fault(
            WRONG_LABEL, f"The label {quote(name)} is spelled {right}.", f"Write {right}.", text.replace(name, right)
        )
    elif letters.startswith(("tmt", "itraq")) or letters == "silac":
        yield Fault(WRONG_LABEL, f"The label {quote(name)} is not a channel.", kind=name)
    else:
        yield Fault(UNKNOWN_LABEL, f"The label {quote(name)} is not one of the common ones.", kind=name)


def reagent_of(label: str) -> str:
    """As Unimod's names begin. Empty unless it is an isobaric one."""
    return next((reagent for reagent in ("TMT", "iTRAQ") if label.lower().startswith(reagent.lower())), "")

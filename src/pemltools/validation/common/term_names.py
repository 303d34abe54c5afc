"""Whether an accession is in its vocabulary, under that name and in use. It is the same in every format."""

import re
from typing import NamedTuple

from pemltools.core.wording import closest, listing, quote
from pemltools.validation.engine import rules
from pemltools.validation.engine.rules import Rule
from pemltools.vocab import cv
from pemltools.vocab.term import Term
from pemltools.vocab.vocabulary import TITLES, Vocabulary, prefix_of

vocabulary = rules.vocabulary
UNKNOWN_TERM = vocabulary.warning(
    "CV-001",
    "An accession is not in the vocabulary.",
    "Check it for a typing error. If the term is newer than that release, pass the current vocabulary with --obo.",
)
MALFORMED_ACCESSION = vocabulary.error(
    "CV-002", "An accession is malformed.", "Write it as in MS:1000511, or use a userParam if there is no such term."
)
WRONG_NAME = vocabulary.warning(
    "CV-003", "A term's name differs from its name in the vocabulary.", "Use the vocabulary's name."
)
CONTRADICTION = vocabulary.error(
    "CV-004",
    "The accession and the name belong to two terms that exclude each other.",
    "Correct the one that is wrong.",
)
OBSOLETE = vocabulary.warning("CV-005", "A term is obsolete.", "Use a current term, or a userParam if there is none.")
UNCHECKED_VOCABULARY = vocabulary.info(
    "CV-013",
    "A vocabulary is not bundled, so its terms are not checked.",
    "Pass its OBO file with --obo to check them.",
)

_ACCESSION = re.compile(r"[A-Za-z][\w.-]*:[\w.-]+")
# Array type, number type, compression, polarity, representation: naming one but citing another changes the data.
_EXCLUSIVE = (
    cv.BINARY_DATA_ARRAY,
    cv.BINARY_DATA_TYPE,
    cv.BINARY_DATA_COMPRESSION_TYPE,
    cv.SCAN_POLARITY,
    cv.SPECTRUM_REPRESENTATION,
    cv.UNIT,
    cv.TIME_UNIT,
)
_LAST_MZDATA_TERM = 1000466


class Issue(NamedTuple):
    rule: Rule
    message: str
    hint: str = ""
    attrs: tuple[tuple[str, str], ...] = ()
    """The values that mend it."""


class TermNames:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary

    def issues(self, accession: str, name: str | None) -> list[Issue]:
        prefix = prefix_of(accession)
        term = self._vocabulary.get(accession)
        title = TITLES.get(prefix, prefix)
        if not _ACCESSION.fullmatch(accession):
            return [Issue(MALFORMED_ACCESSION, f"{quote(accession)} is not an accession.", self._by_name(name))]
        if term:
            return self._name(term, name) + self._obsolete(term)
        if (
            prefix == "PSI"
            and re.fullmatch(r"PSI:1000\d{3}", accession)
            and 1000000 < int(accession[4:]) <= _LAST_MZDATA_TERM
        ):
            return []
        if self._vocabulary.knows(prefix):
            release = self._vocabulary.release(prefix)
            message = f"{accession} ({name}) is not in {title}{f' as of release {release}' if release else ''}."
            return [Issue(UNKNOWN_TERM, message, self._by_name(name, prefix))]
        if self._vocabulary.knows(prefix.upper()) or prefix.upper() in ("PSI-MS", "PSI-MOD", "PI"):
            message = f"The accession {accession} ({name}) has a misspelled prefix."
            return [Issue(UNKNOWN_TERM, message, self._by_name(name, prefix.upper()))]
        return [Issue(UNCHECKED_VOCABULARY, f"Terms of {prefix} were not checked.")]

    def _by_name(self, name: str | None, prefix: str = "MS") -> str:
        term = self._vocabulary.named(name or "", prefix) or self._vocabulary.named(name or "", "MS")
        return f"The term with that name is {term.accession}." if term else ""

    def _name(self, term: Term, name: str | None) -> list[Issue]:
        if name is None or name == term.name:
            return []
        prefix = prefix_of(term.accession)
        known = {known.replace(" ", "").lower() for known in (term.name, *term.synonyms)}
        if name.replace(" ", "").lower() in known:
            if prefix == "PSI":
                return []  # mzData writers spell these both ways: TimeInSeconds, Time In Seconds
        elif (other := self._named(name, prefix)) and other is not term:
            message = f"{term} is given the name {quote(name)}, which belongs to {other.accession}."
            if prefix == "PSI" or any(self._both_under(root, term, other) for root in _EXCLUSIVE):
                return [Issue(CONTRADICTION, message)]
            return [Issue(WRONG_NAME, message, "Other programs use the accession. Check which of the two is meant.")]
        message = f"{term.accession} is named {quote(name)} here, but {quote(term.name)} in the vocabulary."
        # A name that has little in common with the term's may be the right one, under a wrong accession.
        is_same = name.replace(" ", "").lower() in known or not name.strip() or closest(name, [term.name], 0.6)
        hint = f'Write the name "{term.name}", if that is the term you mean.'
        return [Issue(WRONG_NAME, message, hint, (("name", term.name),) if is_same and not term.obsolete else ())]

    def _named(self, name: str, prefix: str) -> Term | None:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name) if prefix == "PSI" else name
        return self._vocabulary.named(spaced, prefix)

    def _both_under(self, root: str, *terms: Term) -> bool:
        return all(root in self._vocabulary.ancestors(term.accession) for term in terms)

    def _obsolete(self, term: Term) -> list[Issue]:
        if not term.obsolete:
            return []
        successors = listing(map(self._vocabulary.label, term.successors))
        if not successors:
            return [Issue(OBSOLETE, f"{term} is obsolete.")]
        heir = self._vocabulary.get(term.successors[0]) if len(term.successors) == 1 else None
        is_clear = heir and not heir.obsolete and prefix_of(heir.accession) == prefix_of(term.accession)
        attrs = (("accession", heir.accession), ("name", heir.name)) if heir and is_clear else ()
        return [
            Issue(OBSOLETE, f"{term} is obsolete; its successor is {successors}.", f"Use {successors} instead.", attrs)
        ]

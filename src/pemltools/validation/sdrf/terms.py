"""SDRF: cells that name a term, in words or as in NT=Trypsin;AC=MS:1001251."""

import re
from collections.abc import Iterator

from pemltools.core.wording import closest, listing, quote
from pemltools.formats.base.terms import kind_named, suggest
from pemltools.formats.experiment.sdrf.templates import Expectation
from pemltools.validation.common.cells import Fault
from pemltools.validation.common.term_names import WRONG_NAME, TermNames
from pemltools.validation.engine import rules
from pemltools.vocab.modifications import by_name
from pemltools.vocab.term import Term
from pemltools.vocab.vocabulary import TITLES, Vocabulary, bundled_vocabulary, prefix_of

BAD_PAIRS = rules.schema.error(
    "SDRF-030",
    "A cell of keys and values is malformed, or lacks the name.",
    "Write it as in NT=Trypsin;AC=MS:1001251, with each key once.",
)
CONTRADICTION = rules.vocabulary.error(
    "SDRF-031", "A name and its accession belong to different terms.", "Correct the one that is wrong."
)
WRONG_TERM = rules.vocabulary.error(
    "SDRF-032", "A term is not in its column's ontology, or is of the wrong kind.", "Choose a term of that ontology."
)
DOUBTFUL_TERM = rules.vocabulary.warning(
    "SDRF-033", "A term is not among those that are recommended for its column.", "Choose one of them, if one fits."
)

_ABBREVIATIONS = {"dda": "Data-dependent acquisition", "dia": "Data-independent acquisition"}
_ABBREVIATIONS |= {"prm": "Parallel reaction monitoring", "srm": "Selected reaction monitoring"}


def pairs_in(text: str) -> dict[str, str]:
    """A plain name is that of the key NT, and a bare accession that of AC."""
    if "=" not in text:
        return {"AC" if re.fullmatch(r"[A-Za-z]+:[A-Z]?[0-9]+", text) else "NT": text}
    parts = (part.partition("=") for part in text.split(";") if part.strip())
    return {key.strip().upper(): value.strip() for key, _, value in parts}


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())


class Terms:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._names = TermNames(vocabulary)
        self.unchecked: set[str] = set()
        """The ontologies that were needed, and are not at hand."""

    def faults(self, column: str, expected: Expectation, text: str) -> list[Fault]:
        if faults := list(self._spelling_faults(column, text)):
            return faults
        pairs = pairs_in(text)
        name = pairs.get("NT", "")
        accession = pairs.get("AC", "")
        if accession and (self._is_at_hand(prefix_of(accession)) or ":" not in accession):
            return list(self._accession_faults(column, expected, text, name, accession))
        if accession:
            self.unchecked.add(prefix_of(accession))
        if not name or (accession and expected.below and prefix_of(accession) in expected.terms):
            return []
        return list(self._name_faults(column, expected, text, name))

    def _is_at_hand(self, prefix: str) -> bool:
        return self._vocabulary.knows(prefix) or self._vocabulary.knows(prefix.upper())

    def _spelling_faults(self, column: str, text: str) -> Iterator[Fault]:
        if "=" not in text:
            return
        parts = [part for part in text.split(";") if part.strip()]
        pairs = pairs_in(text)
        if odd := next((part for part in parts if not re.fullmatch(r" *[A-Za-z]{2} *=.*\S.*", part)), None):
            yield Fault(BAD_PAIRS, f"In {column}, {quote(odd)} is not a two-letter key with a value.")
        elif re.search(r"[, |] *(?:NT|AC|MT|TA|PP)=", ";".join(map(str.strip, parts))):
            right = re.sub(r"(?<!;)[, |] *(?=(?:NT|AC|MT|TA|PP)=)", ";", text)
            yield Fault(BAD_PAIRS, f"In {column}, the parts of {quote(text)} are not separated by ;.", right=right)
        elif len(pairs) < len(parts):
            yield Fault(BAD_PAIRS, f"In {column}, {quote(text)} has a key twice.", kind="twice")
        elif "NT" not in pairs:
            term = self._vocabulary.get(pairs.get("AC", ""))
            named = re.sub(r"(?i)\bNM *=", "NT=", text) if "NM" in pairs else f"NT={term.name};{text}" if term else None
            yield Fault(BAD_PAIRS, f"In {column}, {quote(text)} has no NT= for the name.", right=named, kind="name")

    def _accession_faults(
        self, column: str, expected: Expectation, text: str, name: str, accession: str
    ) -> Iterator[Fault]:
        if (term := self._vocabulary.get(re.sub("^UNIMOD:0+", "UNIMOD:", accession.upper()))) is None:
            term = self._vocabulary.get(accession)
        for rule, message, hint, _ in self._names.issues(term.accession if term else accession, None if term else name):
            advice = hint if ":" in accession else "Write it as in AC=UNIMOD:35, with the ontology's prefix."
            yield Fault(rule, f"In {column}: {message}", advice, kind=accession)
        if term is None:
            return
        if name and (fault := self._disagreement(column, expected, term, name)):
            yield fault
        elif not self._is_of_kind(term, expected):
            kind = self._vocabulary.label(expected.below) if expected.below else listing(expected.terms)
            message = f"{column} is {term}, which is not a term of {kind}."
            yield Fault(DOUBTFUL_TERM if expected.lenient else WRONG_TERM, message, kind=accession)

    def _is_of_kind(self, term: Term, expected: Expectation) -> bool:
        if expected.below and not term.obsolete and prefix_of(term.accession) != "PRIDE":
            return self._vocabulary.is_a(term.accession, expected.below)
        return True

    def _disagreement(self, column: str, expected: Expectation, term: Term, name: str) -> Fault | None:
        if _plain(name) in map(_plain, (term.name, *term.synonyms)):
            return None
        prefix = prefix_of(term.accession)
        kind = kind_named(expected.below, name) if expected.below else None
        other = self._vocabulary.get(kind.accession) if kind else self._vocabulary.named(name, prefix)
        other = other or (by_name(name) if prefix == "UNIMOD" else None)
        if other and other.accession == term.accession:
            return None
        if other:
            message = f"In {column}, {quote(name)} is {other.accession}, but {term.accession} is {term.name}."
            hint = f"Write AC={other.accession} or NT={term.name}, whichever is meant."
            return Fault(CONTRADICTION, message, hint, kind=(name, term.accession))
        message = f"In {column}, {term.accession} is named {quote(name)}, but is {quote(term.name)}."
        return Fault(WRONG_NAME, message, f"Write NT={term.name}, if that is the term you mean.", kind=term.accession)

    def _name_faults(self, column: str, expected: Expectation, text: str, name: str) -> Iterator[Fault]:
        at_hand = [prefix for prefix in expected.terms if self._vocabulary.knows(prefix)]
        is_whole = len(at_hand) == len(expected.terms)
        rule = WRONG_TERM if is_whole and not expected.lenient else DOUBTFUL_TERM
        if expected.below:
            if not kind_named(expected.below, name) and not self._vocabulary.named(name, "PRIDE"):
                message = f"{column} is {quote(name)}, which is not a kind of {self._vocabulary.label(expected.below)}."
                yield Fault(rule, message, suggest(expected.below, name), kind=name)
        elif is_whole or not all(map(bundled_vocabulary().knows, at_hand)):
            is_found = any(self._vocabulary.named(name, prefix) for prefix in at_hand)
            if not is_found and not ("UNIMOD" in at_hand and by_name(name)):
                self.unchecked.update(set(expected.terms) - set(at_hand))
                titles = listing(TITLES.get(prefix, prefix) for prefix in at_hand)
                yield Fault(rule, f"{column} is {quote(name)}, which is not a term of {titles}.", kind=name)
        else:
            self.unchecked.update(set(expected.terms) - set(at_hand))
            if expected.usual and name.lower() not in map(str.lower, expected.usual):
                by_letters = {_plain(usual): usual for usual in expected.usual} | _ABBREVIATIONS
                right = by_letters.get(_plain(name))
                guess = right or closest(name, expected.usual)
                hint = f'Did you mean "{guess}"?' if guess else f"The usual ones are {listing(expected.usual, 'and')}."
                message = f"{column} is {quote(name)}, which is not one of the usual terms."
                yield Fault(DOUBTFUL_TERM, message, hint, right and text.replace(name, right, 1), name)

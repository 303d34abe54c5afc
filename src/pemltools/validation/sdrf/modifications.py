"""SDRF: the keys of a modification, besides its name and accession."""

import re
from collections.abc import Iterator

from pemltools.core.wording import listing, quote
from pemltools.model.values import to_float
from pemltools.validation.common.cells import Fault
from pemltools.validation.common.precision import rounding_error
from pemltools.validation.engine import rules
from pemltools.validation.sdrf.terms import pairs_in
from pemltools.vocab.modifications import by_name
from pemltools.vocab.term import Term

BAD_KEY = rules.schema.error(
    "SDRF-040",
    "A modification's type, position, residues or mass cannot be read.",
    "Write it as in NT=Oxidation;AC=UNIMOD:35;MT=variable;TA=M;PP=Anywhere.",
)
VAGUE = rules.content.warning(
    "SDRF-041",
    "A modification has no site, an unknown key, or a site that Unimod does not list for it.",
    "Give its residues as in TA=S,T,Y, or its terminus as in PP=Protein N-term.",
)
WRONG_MASS = rules.content.error(
    "SDRF-042", "A modification's mass does not match its term.", "Correct the one that is wrong."
)

COLUMN = "comment[modification parameters]"
_KEYS = ("NT", "AC", "CF", "MT", "PP", "TA", "MM", "TS")
_CHOICES = {
    "MT": ("fixed", "variable", "annotated"),
    "PP": ("Anywhere", "Protein N-term", "Protein C-term", "Any N-term", "Any C-term"),
}
_SITE = r"(?:[A-Z]|[NC]-?term)"


def term_of(text: str) -> Term | None:
    pairs = pairs_in(text)
    return by_name(pairs.get("AC", "")) or by_name(pairs.get("NT", ""))


def modification_faults(text: str) -> Iterator[Fault]:
    pairs, term = pairs_in(text), term_of(text)
    name = quote(pairs.get("NT", text))
    for key in (key for key in pairs if key not in _KEYS):
        hint = f"The keys are {listing(_KEYS, 'and')}."
        yield Fault(VAGUE, f"The modification {name} has the key {quote(key)}.", hint, kind=key)
    for key, choices in _CHOICES.items():
        if key in pairs and pairs[key].lower() not in map(str.lower, choices):
            right = _choice(pairs[key], choices)
            message = f"The modification {name} has {key}={pairs[key]}."
            yield Fault(BAD_KEY, message, f"Write {listing(choices)}.", right and _with(text, key, right), key)
    residues = pairs.get("TA", "")
    position = pairs.get("PP", "Anywhere").lower()
    if residues and not re.fullmatch(rf"(?i){_SITE}(?: *, *{_SITE})*", residues):
        is_clear = term and term.modification and set(residues) <= term.modification.sites
        right = _with(text, "TA", ",".join(residues)) if is_clear else None
        yield Fault(BAD_KEY, f"The modification {name} has TA={residues}.", "Write it as in TA=S,T,Y.", right, "TA")
    elif not residues and position == "anywhere" and "TS" not in pairs:
        yield Fault(VAGUE, f"The modification {name} has no site.", kind="no site")
    elif term and term.modification and (sites := term.modification.sites) and position == "anywhere":
        odd = [site for site in re.split(" *, *", residues.upper()) if len(site) == 1 and site not in sites]
        if odd:
            message = f"{term} is put on {listing(odd, 'and')}, but Unimod lists {listing(sorted(sites), limit=12)}."
            yield Fault(VAGUE, message, "Check the site and the choice of term.", kind=term.accession)
    if "MM" in pairs:
        yield from _mass_faults(name, pairs["MM"], term)


def _choice(value: str, choices: tuple[str, ...]) -> str | None:
    letters = (
        re.sub(r"[^a-z]|in(?:us|al)$", "", value.lower()).replace("static", "fixed").replace("dynamic", "variable")
    )
    return next((choice for choice in choices if re.sub("[^a-z]", "", choice.lower()) == letters), None)


def _with(text: str, key: str, value: str) -> str:
    return re.sub(rf"(?i)(\b{key} *=)[^;]*", lambda match: match[1] + value, text, count=1)


def _mass_faults(name: str, text: str, term: Term | None) -> Iterator[Fault]:
    if (mass := to_float(text)) is None:
        yield Fault(BAD_KEY, f"The modification {name} has MM={text}.", "Write a number, as in MM=15.9949.", kind="MM")
    elif term and term.modification and abs(mass - term.modification.mono) > 0.01 + 2 * rounding_error(text):
        yield Fault(WRONG_MASS, f"{term} has MM={text}, but weighs {term.modification.mono:.4f}.", kind=term.accession)

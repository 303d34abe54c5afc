"""Rules on which terms go where: our tables in schemas/rules/, or a user's PSI mapping file."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from lxml import etree

from pemltools.core import resources
from pemltools.core.cache import cached
from pemltools.core.errors import UsageError
from pemltools.core.mentions import mention
from pemltools.vocab.vocabulary import Vocabulary


class Choice(NamedTuple):
    accession: str
    itself: bool = True
    below: bool = False
    repeats: bool = False

    def covers(self, accession: str, vocabulary: Vocabulary) -> bool:
        if accession == self.accession:
            return self.itself
        return self.below and self.accession in vocabulary.ancestors(accession)


class TermRule(NamedTuple):
    place: str
    """The end of the path of the elements that it is for, in lower case, such as "/scanlist/scan"."""
    strength: str
    """One of "must", "should" and "may"."""
    logic: str
    """Whether "all" of the choices are wanted, "any" of them, or exactly "one"."""
    choices: tuple[Choice, ...]
    when: str = ""
    """Applies only once this term, or one below it, has been used in the file."""
    unless: str = ""


class Item(NamedTuple):
    """An element, or an attribute of one, that a checklist wants."""

    place: str
    attribute: str
    what: str
    unless: str = ""


class Table(NamedTuple):
    rules: tuple[TermRule, ...]
    items: tuple[Item, ...] = ()


@cache
def table(name: str, version: str) -> Table:
    path = resources.data_file(f"schemas/rules/{name}.toml")
    if not path.exists():
        return Table(())
    content: dict[str, Any] = cached(path.name, [path], lambda: tomllib.loads(path.read_text(encoding="utf-8")))
    release = version[:3]
    entries = [
        (f"/{place.lower()}", entry)
        for place, listed in content.items()
        for entry in listed
        if entry.get("since", release) <= release <= entry.get("until", release)
    ]
    items = (
        Item(place, entry.get("attribute", ""), entry["what"], entry.get("unless", ""))
        for place, entry in entries
        if "what" in entry
    )
    return Table(tuple(_term_rule(place, entry) for place, entry in entries if "what" not in entry), tuple(items))


def _term_rule(place: str, entry: dict[str, Any]) -> TermRule:
    strength = next(word for word in ("must", "should", "may") if word in entry)
    choices = tuple(
        Choice(word.strip("<=+"), itself=word[0] != "<" or word[1] == "=", below=word[0] == "<", repeats="+" in word)
        for word in f"{entry[strength]} {entry.get('also', '')}".split()
    )
    return TermRule(place, strength, entry.get("logic", "any"), choices, entry.get("when", ""), entry.get("unless", ""))


@cache
def users_table(path: Path) -> Table:

    remedy = f"Give {mention('--rules')} a PSI mapping file, with CvMappingRule elements."
    try:
        root = etree.fromstring(path.read_bytes(), etree.XMLParser(resolve_entities=False, no_network=True))
        rules = tuple(
            TermRule(
                place=rule.attrib["cvElementPath"].lower().partition("/cvparam")[0],
                strength=rule.attrib["requirementLevel"].lower(),
                logic={"AND": "all", "OR": "any", "XOR": "one"}[rule.attrib["cvTermsCombinationLogic"]],
                choices=tuple(
                    Choice(
                        term.attrib["termAccession"],
                        *(
                            term.get(flag, "true") in ("true", "1")
                            for flag in ("useTerm", "allowChildren", "isRepeatable")
                        ),
                    )
                    for term in rule.iter("{*}CvTerm")
                ),
            )
            for rule in root.iter("{*}CvMappingRule")
        )
    except (OSError, KeyError, etree.XMLSyntaxError) as error:
        raise UsageError(path, f"The rules cannot be read ({error}).", remedy) from None
    if not rules:
        raise UsageError(path, "The file holds no rules.", remedy)
    return Table(rules)

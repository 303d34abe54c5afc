"""Reads vocabularies in OBO format."""

import re
from collections import defaultdict
from contextlib import suppress

from pemltools.vocab import cv
from pemltools.vocab.term import Modification, Ontology, Term

_QUOTED = re.compile(r'"((?:[^"\\]|\\.)*)"')
_ACCESSION = re.compile(r"\b[A-Z]+:\d{5,}")
_ID_FIELD = re.compile(r"(\w+)=xsd:(\w+)")
_OLD_VALUE_TYPE = re.compile(r"value-type:xsd\\?:(\w+)")
_MASS = re.compile(r'(DiffMono|DiffAvg|monoIsotopicMass|delta_mono_mass|delta_avge_mass):? "([^"]*)"')


def parse_obo(text: str) -> Ontology:
    header, *stanzas = re.split(r"^\[", text, flags=re.MULTILINE)
    release = re.search(r"^data-version: *(\S+)", header, re.MULTILINE)
    terms = {}
    for stanza in stanzas:
        if stanza.startswith("Term]"):
            fields = defaultdict(list)
            for line in stanza.splitlines():
                key, _, value = line.partition(":")
                if value := value.strip():
                    fields[key].append(value)
            if fields["id"] and fields["name"]:
                term = _term(fields)
                terms[term.accession] = term
    return Ontology(release[1] if release else "", terms)


def _term(fields: defaultdict[str, list[str]]) -> Term:
    accession = fields["id"][0].split()[0]
    related: defaultdict[str, list[str]] = defaultdict(list)
    for words in map(str.split, fields["relationship"]):
        related[words[0]] += words[1:2]
    obsolete = any(value.startswith("true") for value in fields["is_obsolete"])
    # Most obsolete PSI-MS terms name their successor only in the comment.
    successors = fields["replaced_by"] or fields["consider"] or fields["comment"]
    value_types = [name.removeprefix("xsd:") for name in related["has_value_type"]]
    definition = "".join(fields["def"])
    return Term(
        accession=accession,
        name=_unescape(fields["name"][0]),
        parents=(*(value.split()[0] for value in fields["is_a"]), *related["part_of"]),
        synonyms=tuple(_unescape(match[1]) for match in map(_QUOTED.match, fields["synonym"]) if match),
        obsolete=obsolete,
        successors=tuple(other for other in _ACCESSION.findall(" ".join(successors)) if other != accession)
        if obsolete
        else (),
        value_types=tuple(value_types or _OLD_VALUE_TYPE.findall(" ".join(fields["xref"]))),
        units=tuple(related["has_units"]),
        id_fields=tuple(_ID_FIELD.findall(definition)) if "Native format defined by" in definition else (),
        modification=_modification(" ".join(fields["xref"] + fields["property_value"])),
        order=(cv.HIGHER_SCORE_BETTER in related["has_order"]) - (cv.LOWER_SCORE_BETTER in related["has_order"]),
    )


def _modification(properties: str) -> Modification | None:
    masses = {}
    for name, value in _MASS.findall(properties):
        with suppress(ValueError):
            masses["mono" in name.lower()] = float(value)
    return Modification(masses[True], masses.get(False)) if True in masses else None


def _unescape(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text)

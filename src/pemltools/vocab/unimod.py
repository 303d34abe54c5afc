"""Reads Unimod's table export."""

import re
from collections import defaultdict
from xml.etree import ElementTree

from pemltools.vocab import cv
from pemltools.vocab.term import Modification, Ontology, Specificity, Term

_TERMINI = {"3": "N", "5": "N", "4": "C", "6": "C"}
_SUBSTITUTIONS_AND_CROSS_LINKS = ("15", "16", "17", "18", "19")


def parse_unimod(content: bytes) -> Ontology:
    rows = defaultdict(list)
    for element in ElementTree.fromstring(content).iter():
        rows[element.tag.rpartition("}")[2]].append(element.attrib)
    sites = defaultdict(set)
    specificities = defaultdict(list)
    for row in rows["specificity_row"]:
        sites[row["mod_key"]].add(row["one_letter"])
        if row["classifications_key"] not in _SUBSTITUTIONS_AND_CROSS_LINKS:
            terminus = _TERMINI.get(row["position_key"], "")
            specificities[row["mod_key"]].append(Specificity(row["one_letter"], terminus, row["hidden"] == "0"))
    other_names = defaultdict(list)
    for row in rows["alt_names_row"]:
        other_names[row["mod_key"]].append(row["alt_name"])
    terms = {cv.UNIMOD_ROOT: Term(cv.UNIMOD_ROOT, "unimod root node")}
    for row in rows["modifications_row"]:
        key = row["record_id"]
        nitrogens = re.search(r"(?:^| )N(?:\((-?\d+)\))?(?: |$)", row["composition"])
        terms[f"UNIMOD:{key}"] = Term(
            accession=f"UNIMOD:{key}",
            name=row.get("ex_code_name") or row["code_name"],
            parents=(cv.UNIMOD_ROOT,),
            synonyms=(row["code_name"], row["full_name"], *other_names[key]),
            modification=Modification(
                float(row["mono_mass"]),
                float(row["avge_mass"]),
                frozenset(sites[key]),
                int(nitrogens[1] or 1) if nitrogens else 0,
                tuple(specificities[key]),
            ),
        )
    return Ontology(max(row["date_time_modified"] for row in rows["modifications_row"])[:10], terms)

"""Reads Unimod's table export."""

import re
from collections import defaultdict
from xml.etree import ElementTree

from pemltools.vocab.term import Modification, Ontology, Term

ROOT = "UNIMOD:0"


def parse_unimod(content: bytes) -> Ontology:
    rows = defaultdict(list)
    for element in ElementTree.fromstring(content).iter():
        rows[element.tag.rpartition("}")[2]].append(element.attrib)
    sites = defaultdict(set)
    for row in rows["specificity_row"]:
        sites[row["mod_key"]].add(row["one_letter"])
    other_names = defaultdict(list)
    for row in rows["alt_names_row"]:
        other_names[row["mod_key"]].append(row["alt_name"])
    terms = {ROOT: Term(ROOT, "unimod root node")}
    for row in rows["modifications_row"]:
        key = row["record_id"]
        nitrogens = re.search(r"(?:^| )N(?:\((-?\d+)\))?(?: |$)", row["composition"])
        terms[f"UNIMOD:{key}"] = Term(
            accession=f"UNIMOD:{key}",
            name=row.get("ex_code_name") or row["code_name"],
            parents=(ROOT,),
            synonyms=(row["code_name"], row["full_name"], *other_names[key]),
            modification=Modification(
                float(row["mono_mass"]),
                float(row["avge_mass"]),
                frozenset(sites[key]),
                int(nitrogens[1] or 1) if nitrogens else 0,
            ),
        )
    return Ontology(max(row["date_time_modified"] for row in rows["modifications_row"])[:10], terms)

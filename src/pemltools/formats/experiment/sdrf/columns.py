"""The names of SDRF's columns, and their usual values."""

import re

ORIGIN_FIELDS: dict[str, str] = {
    "characteristics[organism part]": "tissue",
    "characteristics[cell type]": "cell_type",
    "characteristics[disease]": "disease",
    "characteristics[cellular component]": "cell_component",
    "characteristics[treatment]": "condition",
}
ORGANISM_FIELDS = {
    "characteristics[organism]": "species",
    "characteristics[strain]": "strain",
    "characteristics[genotype]": "relevant_genotype",
}
REPLICATE = "characteristics[biological replicate]"
FRACTION = "comment[fraction identifier]"
LABEL = "comment[label]"
INSTRUMENT = "comment[instrument]"
DATA_FILE = "comment[data file]"
TEMPLATE = "comment[sdrf template]"
UNKNOWN, UNLABELLED = "not available", "label free sample"

_KINDS = {"characteristic": "characteristics", "comments": "comment", "factorvalue": "factor value"}


def is_header(plain_names: set[str]) -> bool:
    """Loose enough for a sheet that lacks a required column."""
    has_brackets = any(name.startswith(("characteristics[", "comment[")) for name in plain_names)
    return len(plain_names) > 1 and (has_brackets or {"sourcename", "assayname"} <= plain_names)


def column_name(typed: str) -> str:
    """As the standard spells it."""
    name = re.sub(r"\.[0-9]+$", "", " ".join(typed.lower().split()))  # pandas numbers a repeated name
    match = re.fullmatch(r"(characteristics?|comments?|factor[ _]?value) ?[\[(] ?([^\[\]]+?) ?[\])]", name)
    if match:
        return f"{_KINDS.get(kind := match[1].replace('_', ' '), kind)}[{match[2]}]"
    return re.sub(r"^(source|assay|technology)[ _]?(name|type)$", r"\1 \2", name)


def name_in(cell: str) -> str:
    """Of a cell such as "NT=Trypsin;AC=MS:1001251"."""
    match = re.search(r"(?i)(?:^|;)\s*N[TM]=([^;]*)", cell)
    return match[1].strip() if match else cell

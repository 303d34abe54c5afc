"""SDRF-Proteomics: one row for each sample in each run."""

import re

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import ExperimentFormat, Format, register
from pemltools.io.prolog import Head

with on_demand(globals()):
    from pemltools.formats.experiment.sdrf.reader import read
    from pemltools.formats.experiment.sdrf.writer import write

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
_MARKS = (r"source[ _]?name\b", r"assay[ _]?name\b", r"characteristics? ?\[", r"comments? ?\[", r"technology[ _]type")
_KINDS = {"characteristic": "characteristics", "comments": "comment", "factorvalue": "factor value"}


def is_header(plain_names: set[str]) -> bool:
    """Loose enough for a sheet that lacks a required column."""
    has_brackets = any(name.startswith(("characteristics[", "comment[")) for name in plain_names)
    return len(plain_names) > 1 and (has_brackets or {"sourcename", "assayname"} <= plain_names)


def column_name(typed: str) -> str:
    """As the standard spells it."""
    name = re.sub(r"\.[0-9]+$", "", " ".join(typed.lower().split()))  # pandas numbers a repeated name
    found = re.fullmatch(r"(characteristics?|comments?|factor[ _]?value) ?[\[(] ?([^\[\]]+?) ?[\])]", name)
    if found:
        return f"{_KINDS.get(kind := found[1].replace('_', ' '), kind)}[{found[2]}]"
    return re.sub(r"^(source|assay|technology)[ _]?(name|type)$", r"\1 \2", name)


def _sniff(head: Head) -> str | None:
    lines = [] if head.root else head.text[:20_000].splitlines()[:50]
    marks = (sum(bool(re.search(rf"(?i)(?:^|[\t,;|]) *\"? *{mark}", line)) for mark in _MARKS) for line in lines)
    return "" if any(count >= 2 for count in marks) else None


def name_in(cell: str) -> str:
    """Of a cell such as "NT=Trypsin;AC=MS:1001251"."""
    found = re.search(r"(?i)(?:^|;)\s*N[TM]=([^;]*)", cell)
    return found[1].strip() if found else cell


SDRF = register(
    Format(
        name="sdrf",
        title="SDRF",
        suffixes=(".sdrf.tsv",),
        sniff=_sniff,
        experiment=ExperimentFormat(read=read, write=write),
    )
)

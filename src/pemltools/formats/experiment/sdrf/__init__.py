"""SDRF-Proteomics: one row for each sample in each run."""

import re

from pemltools.core.lazy import on_demand
from pemltools.formats.registry import ExperimentFormat, Format, register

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
UNKNOWN, UNLABELLED = "not available", "label free sample"
_HEADER = re.compile(r"(?im)^(?=.*\bsource[ _]name\b).*\b(?:assay[ _]name\b|comment ?\[data file\])")


def name_in(cell: str) -> str:
    """Of a cell such as "NT=Trypsin;AC=MS:1001251"."""
    found = re.search(r"(?i)(?:^|;)\s*NT=([^;]*)", cell)
    return found[1].strip() if found else cell


SDRF = register(
    Format(
        name="sdrf",
        title="SDRF",
        suffixes=(".sdrf.tsv",),
        sniff=lambda head: "" if not head.root and _HEADER.search(head.text[:5000]) else None,
        evidence="files that sdrf-pipelines accepts",
        experiment=ExperimentFormat(read=read, write=write),
    )
)

"""SDRF-Proteomics: one row for each sample in each run."""

import re

from pemltools.formats.registry import Format, later, register

ORIGIN_FIELDS = {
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
REPLICATE, FRACTION = "characteristics[biological replicate]", "comment[fraction identifier]"
LABEL, INSTRUMENT, DATA_FILE = "comment[label]", "comment[instrument]", "comment[data file]"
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
        holds="experiments",
        suffixes=(".sdrf.tsv",),
        sniff=lambda head: "" if not head.root and _HEADER.search(head.text[:5000]) else None,
        evidence="files that sdrf-pipelines accepts",
        read_experiment=later(f"{__name__}.reader", "read"),
        write_experiment=later(f"{__name__}.writer", "write"),
    )
)

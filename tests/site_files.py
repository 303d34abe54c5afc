"""What the tests of sites and cross-links share. Nothing here asks pemltools what a file says."""

import csv
import io

from support import content, shared

PHOSPHATE = 79.966331


def experiment(path):
    return shared(f"experiments/{path}")


def rows_in(path, separator="\t"):
    return list(csv.DictReader(io.StringIO(content(path).decode("utf-8-sig")), delimiter=separator))


def sequences_in(fasta):
    """By the accession in a header as UniProt writes it, or by the whole header."""
    entries = (entry.partition("\n") for entry in fasta.read_text().split(">")[1:])
    return {(header.split()[0].split("|") * 2)[1]: "".join(lines.split()) for header, _, lines in entries}

"""What is known of a protein elsewhere: its page in a database, and its GO terms from a local file."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from pemltools.core.errors import ReadError
from pemltools.formats.standards.fasta import compile_rules, names_in
from pemltools.io.source import Source
from pemltools.io.text import whole_lines
from pemltools.model.results.identifications import Protein

_PAGES = (
    (r"([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2})(?:-\d+)?", "https://www.uniprot.org/uniprotkb/"),
    (r"([ANXYW]P_\d+(?:\.\d+)?)", "https://www.ncbi.nlm.nih.gov/protein/"),
    (r"gi\|(\d+)", "https://www.ncbi.nlm.nih.gov/protein/"),
    (r"(IPI\d{8})(?:\.\d+)?", "https://www.uniprot.org/uniparc?query="),
    (r"(ENS[A-Z]*P\d+)(?:\.\d+)?", "https://www.ensembl.org/id/"),
)


def database_link(accession: str) -> str:
    for pattern, address in _PAGES:
        if match := re.search(rf"(?:^|[|:]){pattern}(?:$|\|)", accession):
            return address + match[1]
    return ""


def go_terms(source: Source, proteins: Iterable[Protein]) -> dict[Protein, dict[str, None]]:
    """From a GAF file, or UniProt's text format or table."""
    rules = compile_rules(())
    by_name = defaultdict[str, list[Protein]](list)
    for protein in proteins:
        for name in {*names_in(f"{protein.accession} ", rules), *protein.other_accessions}:
            by_name[name].append(protein)
    terms = defaultdict[Protein, dict[str, None]](dict)
    has_any = False
    for names, term in _annotations(source):
        has_any = True
        for name in names:
            for protein in by_name.get(name, ()):
                terms[protein][term] = None
    if not has_any:
        raise ReadError(source, "The file has no GO term.", "Give a GAF file, or UniProt's text or TSV with GO terms.")
    return terms


def _annotations(source: Source) -> Iterator[tuple[list[str], str]]:
    names: list[str] = []
    for line in (line for piece in whole_lines(source) for line in piece.split("\n")):
        if line.startswith("ID   "):
            names = line.split()[1:2]
        elif line.startswith("AC   "):
            names += line[5:].replace(";", " ").split()
        elif match := re.match(r"DR   GO; (GO:\d+); \w:([^;]*)", line):
            yield names, f"{match[1]} {match[2]}"
        elif "GO:" in line and not line.startswith("!"):
            cells = [cell.strip() for cell in line.split("\t")]
            if len(cells) >= 9 and re.fullmatch(r"GO:\d+", cells[4]) and cells[8] in ("P", "F", "C"):
                if "NOT" not in cells[3].upper().split("|"):
                    yield cells[1:2], cells[4]
            elif len(cells) > 1:
                for name, term in re.findall(r"(?:([^;\t]*) \[)?(GO:\d{7})", line):
                    yield cells[:1], f"{term} {name.strip()}".strip()

"""FASTA: headers, sequences, and whether an accession names one protein."""

import re
from collections.abc import Iterator

from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Detected
from pemltools.io.source import Source
from pemltools.io.text import numbered_lines
from pemltools.validation.common.text_ends import last_lines
from pemltools.validation.engine import rules
from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.fixes import LineEdit
from pemltools.validation.engine.options import Options
from pemltools.validation.engine.validators import validates

NO_ACCESSION = rules.content.error(
    "FASTA-001",
    "A header has no accession, or is on the same line as a sequence.",
    "Begin a line with > and the accession.",
)
NO_SEQUENCE = rules.content.error(
    "FASTA-002", "An entry has no sequence.", "Add it, or delete the header. If it is the last, the file is cut short."
)
NOT_A_RESIDUE = rules.content.error(
    "FASTA-003", "A sequence has a character that is not a residue.", "Delete it, or write X for an unknown residue."
)
TWO_PROTEINS = rules.content.error(
    "FASTA-004",
    "Two different sequences have the same accession.",
    "Change the first word of one header: otherwise their matches cannot be told apart.",
)
REPEATED = rules.content.warning("FASTA-005", "An entry occurs twice.", "Delete one.")
DOUBTFUL = rules.content.warning(
    "FASTA-006",
    "A sequence has gaps, internal stops or numbers, or the sequences are nucleotides.",
    "Check that this is the protein database that was searched.",
)
MAY_BE_CUT = rules.content.info(
    "FASTA-007", "The file ends without a line break.", "It may be cut short: compare it with the original."
)

_LONG = 50


@validates("fasta")
def validate_fasta(source: Source, detected: Detected, options: Options, collector: Collector) -> None:
    known: dict[str, tuple[int, int]] = {}
    """The line of each accession, and the hash of its sequence."""
    has_proteins = has_genes = False
    for line, header, rows in _entries(source):
        accession = next(iter(header.split()), "")
        if not accession:
            collector.report(NO_ACCESSION, line, "The header is empty.")
        sequence = "".join(text for _, text in rows)
        if not (sequence.isascii() and sequence.isalpha()):
            sequence = _letters(accession, rows, collector)
        if not sequence:
            collector.report(NO_SEQUENCE, line, f"{quote(accession)} has no sequence.")
            continue
        if not has_proteins:
            has_proteins = bool(sequence.upper().strip("ACGTUN"))
            has_genes = has_genes or len(sequence) >= _LONG
        signature = (line, hash(sequence.upper()))
        if accession and (earlier := known.setdefault(accession, signature)) is not signature:
            rule, what = (REPEATED, "the same") if earlier[1] == signature[1] else (TWO_PROTEINS, "another")
            collector.report(rule, line, f"{quote(accession)} is on line {earlier[0]} too, with {what} sequence.")
    if has_genes and not has_proteins:
        collector.report(DOUBTFUL, None, "All sequences are nucleotides.", "nucleotides")
    if last := last_lines(source):
        collector.report(MAY_BE_CUT, None, f"The file ends in {quote(last[-1][-30:])}, with no line break after it.")


def _entries(source: Source) -> Iterator[tuple[int, str, list[tuple[int, str]]]]:
    start = 0
    header = ""
    rows: list[tuple[int, str]] = []
    for line, text in numbered_lines(source):
        if (text := text.strip()).startswith(">"):
            if start:
                yield start, header, rows
            start = line
            header = text[1:]
            rows = []
        elif text and text[0] not in ";#":
            rows.append((line, text))
    yield start, header, rows


def _letters(accession: str, rows: list[tuple[int, str]], collector: Collector) -> str:
    """Report what else there is. A final * is the usual mark of the stop codon."""
    letters = ""
    for line, text in rows:
        text, sign, header = text.partition(">")
        if sign:  # as when files are joined, and the first lacks its last line break
            message = f"The header {quote(header)} is on the same line as the sequence of {quote(accession)}."
            collector.report(NO_ACCESSION, line, message, "joined", "Put a line break before the >.", True)
            collector.mend(LineEdit(NO_ACCESSION.code, line, ">", "\n>"))
        text = text.rstrip("*") if sign or line == rows[-1][0] else text
        if odd := re.search(r"[^A-Za-z0-9\s*.-]", text):
            collector.report(NOT_A_RESIDUE, line, f"The sequence of {quote(accession)} has {quote(odd[0])}.")
        elif odd := re.search(r"[0-9*.-]", text):
            message = f"The sequence of {quote(accession)} has {quote(odd[0])}."
            collector.report(DOUBTFUL, line, message, odd[0].isdigit() or odd[0])
        letters += re.sub("[^A-Za-z]", "", text)
    return letters

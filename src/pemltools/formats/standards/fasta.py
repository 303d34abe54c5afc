"""Protein databases, and the names that their headers give a protein."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pemltools.core.errors import ReadError, UsageError
from pemltools.core.wording import quote
from pemltools.formats.base.contracts import Format
from pemltools.formats.base.registry import register
from pemltools.io.encoding import as_text
from pemltools.io.source import Source
from pemltools.io.text import whole_lines

# Each group of a rule is a name. The whole header and its first word are names too.
HEADER_RULES = (
    r"^(?:sp|tr|sw)\|([^|\s]+)\|(\S+)",  # UniProt
    r"^([A-Z][A-Z0-9]{5,9})\|(\w+_\w+)",  # UniProt until 2008
    r"^(gi\|(\d+))\|\w+\|(([^|\s.]+)[^|\s]*)",  # NCBI
    r"^(([A-Z]{2,3}_?\d+)\.\d+)\s",
    r"^IPI:((IPI\d+)(?:\.\d+)?)",
    r"^((ENS[A-Z]*P\d+)(?:\.\d+)?)",  # Ensembl
)
_START = re.compile(r"\s*+(?:[;#][^\r\n]*+\s*+)*+>")


class Entry(NamedTuple):
    header: str
    sequence: str

    @property
    def accession(self) -> str:
        return self.header.partition(" ")[0]

    @property
    def description(self) -> str:
        return self.header.partition(" ")[2].strip()


def is_fasta(source: Source) -> bool:
    return bool(_START.match(as_text(source.head())))


def entries(source: Source) -> Iterator[Entry]:
    """Letters are made capitals; numbers, spaces and a final * are dropped, and any other sign becomes X."""
    rest, has_begun = "", False
    for piece in whole_lines(source):
        *records, rest = (rest + piece).split("\n>")
        for record in records:
            if has_begun:
                yield _entry(record)
            has_begun = True
        if not has_begun and len(rest) > 100_000:
            break
    if not has_begun or "\0" in rest[:1000]:
        cause = "This is not a FASTA file: no line begins with >."
        raise ReadError(source, cause, "Name the database that was searched.", 1, "unrecognised")
    yield _entry(rest)


def _entry(record: str) -> Entry:
    header, _, body = record.partition("\n")
    sequence = body.replace("\n", "")
    if not (sequence.isascii() and sequence.isalpha() and sequence.isupper()):
        sequence = re.sub(r"[\s\d]+|(?m:^[;#].*)", "", body).upper().rstrip("*")
        sequence = re.sub("[^A-Z]", "X", sequence)
    return Entry(" ".join(header.split()), sequence)


def compile_rules(patterns: Iterable[str]) -> list[re.Pattern[str]]:
    rules = []
    for text in (*patterns, *HEADER_RULES):
        try:
            rules.append(re.compile(text))
        except re.error as error:
            raise UsageError(
                "--header-rule", f"{quote(text)} is not a regular expression: {error}.", _EXAMPLE
            ) from None
        if not rules[-1].groups:
            raise UsageError("--header-rule", f"{quote(text)} has no group in parentheses.", _EXAMPLE)
    return rules


_EXAMPLE = r"Put the accession in parentheses, as in ^lab\|(\w+)."


def names_in(header: str, rules: list[re.Pattern[str]]) -> list[str]:
    """The most exact first."""
    names = [header, header.partition(" ")[0]]
    for rule in rules:
        if match := rule.search(header):
            names += filter(None, match.groups())
    return names


FASTA = register(
    Format(
        name="fasta",
        title="FASTA",
        suffixes=(".fasta", ".faa", ".fa"),
        sniff=lambda head: "" if _START.match(head.text) else None,
        count=lambda source: {"proteins": sum(1 for _ in entries(source))},
        only_checked="proteins",
    )
)

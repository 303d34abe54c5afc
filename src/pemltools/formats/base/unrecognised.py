"""Says what a file of no known format seems to be."""

import re

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.wording import listing, quote
from pemltools.formats.base.registry import formats
from pemltools.formats.base.unread_tables import refusal_by_name
from pemltools.formats.tabular.cells import plain_name
from pemltools.formats.tabular.reader import possible_headers
from pemltools.io.prolog import Head
from pemltools.io.source import Source
from pemltools.io.text import ends_in_zeros

_KNOWN = "docs/reference/formats.md lists the formats that can be read."


def unrecognised(source: Source, content: bytes, head: Head) -> ReadError:
    remedy = _KNOWN
    if not head.text.strip():
        return ReadError(source, "The file is empty.", "Copy or export it again.", kind="empty")
    if title := _settings_title(head.text):
        cause = f"This is {title}, which holds only settings."
        remedy = f"Give the results as the input, and this file with {mention('--settings')}."
    elif content.startswith(b"PK\x03\x04") and head.is_binary:
        cause = "This is an Office document, or a zip archive that is empty, damaged or inside another."
    elif head.root:
        cause = f"This is XML with the root element <{head.root}>, which is not a format that pemltools knows."
    elif (start := head.text.rstrip("\0")) != head.text and all(map(str.isprintable, start.split())):
        return ends_in_zeros(source)
    elif head.is_binary:
        cause = "The file holds binary data, not XML or a peak list."
    elif head.text.startswith("version https://git-lfs"):
        cause, remedy = "This is a Git LFS pointer, not the data itself.", "Run: git lfs pull"
    elif head.text.lstrip().startswith("<"):
        cause, remedy = "The XML ends or breaks before its root element.", "Copy or export the file again."
    elif table := refusal_by_name(source, head.text) or _unknown_table(source, head):
        return table
    else:
        cause = f"The format is not recognised. The file starts with {quote(head.text.strip().splitlines()[0], 60)}."
    return ReadError(source, cause, remedy, kind="unrecognised")


def _settings_title(start: str) -> str | None:
    return next(filter(None, (format.settings_title(start) for format in formats().values())), None)


def _unknown_table(source: Source, head: Head) -> ReadError | None:
    header = max(possible_headers(head.text.splitlines()), key=lambda header: len(header.names), default=None)
    if not header or sum(name[:1].isalpha() for name in header.names) <= len(header.names) / 2:
        return None
    names = set(map(plain_name, header.names))
    if "condition" in names and len(names) < 12 and names.isdisjoint(("peptide", "sequence")):
        cause = "This is the design table of a study, and holds no results."
        return ReadError(
            source,
            cause,
            f"Give the results as the input, and this file with {mention('--design')}.",
            kind="unrecognised",
        )
    known = [(format.title, format.header) for format in formats().values() if format.header]
    title, nearest = max(known, key=lambda table: table[1].likeness(names))
    cause = (
        f"The format is not recognised. It is a table with the columns {listing(map(quote, header.names), 'and', 3)}."
    )
    if (lacking := nearest.lacking(names)) and len(lacking) < len(nearest.needed):
        cause = (
            f"The format is not recognised. It is closest to {title}, but the table lacks "
            f"{listing(map(quote, lacking), 'and')}."
        )
    return ReadError(source, cause, _advice(names), header.position + 1, "unrecognised")


def _advice(names: set[str]) -> str:
    """For the kind of table that its columns suggest."""

    def has(pattern: str) -> bool:
        return any(re.search(pattern, name) for name in names)

    export = "Export it with all the tool's columns"
    analyses = f"{mention('pemltools diffexp')} expects a column for each sample, after"
    has_peptides = has("^(?:.*modified|annotated|stripped|pep)?(?:peptide|sequence|seq){1,2}$|^proforma$")
    if not has("scan|spec") and has("^(?:ptm)?(?:sites?|residue|aminoacid|position)(?:aa|location)?$|locali[sz]ation"):
        return f"It seems to hold sites. {export}. {analyses} accession, position and residue."
    if not has("scan|spec") and has_peptides:
        return f"It seems to hold peptides, and no spectra. {export}. {analyses} peptide and accession."
    if not has_peptides and has("protein|accession|gene|^pg") and not has("scan"):
        return f"It seems to hold proteins. {export}. {analyses} one called accession."
    return (
        f"Export it with those columns, or map your columns in a file for {mention('--columns')}: under "
        '[columns], write peptide = "..." and scan = "...".'
    )

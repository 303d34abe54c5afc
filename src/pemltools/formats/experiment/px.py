"""submission.px and checksum.txt, the two files that PRIDE's submission tool loads."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pemltools.core.wording import one_line
from pemltools.io.source import Source
from pemltools.io.text import numbered_lines
from pemltools.model.results.identifications import base_name

PX, CHECKSUMS = "submission.px", "checksum.txt"
SUMMARY = "summary.html"
SAMPLE_COLUMNS = ("species", "tissue", "cell_type", "disease", "modification", "instrument", "quantification")
_TERM = re.compile(r"\[([^,\[\]]*),([^,\[\]]*),((?:[^\[\]]|\[[^\[\]]*\])*),([^,\[\]]*)\]")


class PxTerm(NamedTuple):
    label: str
    accession: str
    name: str
    value: str = ""

    def __str__(self) -> str:
        # The tool splits a term at its commas and brackets.
        return f"[{', '.join(re.sub(r'[][,]', ' ', one_line(part)).strip() for part in self)}]"


def terms_in(text: str) -> list[PxTerm] | None:
    """None if the text is anything but terms with commas between them."""
    terms = [PxTerm(*(part.strip() for part in parts)) for parts in _TERM.findall(text)]
    return None if _TERM.sub("", text).strip(", ") else terms


@dataclass
class Entry:
    id: str
    type: str
    path: str
    mapping: list[str] = field(default_factory=list)
    line: int | None = None

    @property
    def name(self) -> str:
        return base_name(self.path.replace("%", "%25"))


@dataclass
class Px:
    metadata: dict[str, list[tuple[str, int | None]]] = field(default_factory=dict)
    """Each key's values, with their lines."""
    files: list[Entry] = field(default_factory=list)
    samples: dict[str, tuple[dict[str, str], int | None]] = field(default_factory=dict)
    """By the id of the file."""
    comments: list[str] = field(default_factory=list)
    stray_lines: list[int] = field(default_factory=list)

    def value(self, key: str) -> str:
        return next((value for value, _ in self.metadata.get(key, ())), "")

    def line_of(self, key: str) -> int | None:
        return next((line for _, line in self.metadata.get(key, ())), None)

    def terms(self, key: str) -> list[PxTerm]:
        """Of the project and of its samples."""
        texts = [
            *(text for text, _ in self.metadata.get(key, ())),
            *(row.get(key, "") for row, _ in self.samples.values()),
        ]
        return list(dict.fromkeys(term for text in texts for term in terms_in(text) or ()))


def read_px(source: Source) -> Px:
    px, headers = Px(), dict[str, list[str]]()
    for line, text in numbered_lines(source):
        kind, *cells = (cell.strip() for cell in text.split("\t"))
        row = dict(zip(headers.get(f"{kind.upper()[:2]}H", ()), cells, strict=False))
        match kind.upper():
            case "MTD" if cells:
                px.metadata.setdefault(cells[0].lower(), []).append((" ".join(cells[1:]).strip(), line))
            case "FMH" | "SMH":
                headers[kind.upper()] = [cell.lower() for cell in cells]
            case "FME" if all(row.get(key) for key in ("file_id", "file_type", "file_path")):
                mapping = re.findall(r"[^,\s]+", row.get("file_mapping", ""))
                px.files.append(Entry(row["file_id"], row["file_type"].lower(), row["file_path"], mapping, line))
            case "SME" if row.get("file_id"):
                px.samples[row["file_id"]] = row, line
            case "COM":
                px.comments.append(" ".join(cells).strip())
            case _ if text.strip():
                px.stray_lines.append(line)
    return px


def _row(*cells: object) -> str:
    return "\t".join(one_line(str(cell)) for cell in cells) + "\n"


def px_text(px: Px) -> str:
    lines = [_row("COM", comment) for comment in px.comments]
    lines += [_row("MTD", key, value) for key, values in px.metadata.items() for value, _ in values if value]
    lines += "\n", _row("FMH", "file_id", "file_type", "file_path", "file_mapping")
    lines += [_row("FME", file.id, file.type, file.path, ",".join(file.mapping)) for file in px.files]
    columns = (*SAMPLE_COLUMNS, "experimental_factor")
    if px.samples:
        lines += ["\n", _row("SMH", "file_id", *columns)]
    lines += [_row("SME", id, *(row.get(name, "") for name in columns)) for id, (row, _) in px.samples.items()]
    return "".join(lines)


def read_checksums(source: Source) -> Iterable[tuple[int, str, str]]:
    """The line, base name and checksum of each file. What sha1sum writes is read too."""
    for line, text in numbered_lines(source):
        if text.strip() and not text.lstrip().startswith("#"):
            match = re.fullmatch(r"([0-9a-fA-F]{40}) [ *](.+)", text.strip())
            path, _, digest = (match[2], "", match[1]) if match else text.strip().rpartition("\t")
            yield line, Entry("", "", path or digest).name, digest.strip().lower() if path else ""


def checksums_text(digests: Mapping[str, str]) -> str:
    """By bare names, which both PRIDE's tool and an upload by Globus take."""
    return "".join(_row(name, digest) for name, digest in digests.items())

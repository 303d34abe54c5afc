"""mzTab: finds the long stretches of rows of one table, and parts them into columns at once."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from pemltools.io.source import Source
from pemltools.io.text import whole_lines
from pemltools.validation.mztab.block import Block

_OF_LONG_TABLES = ("\nPSM\t", "\nPEP\t", "\nPRT\t")
_CHARACTERS_OF_A_BLOCK = 12_000_000


class Stretch(NamedTuple):
    """Whole lines, each with a line break before it."""

    text: str
    line: int
    prefix: str
    """That of all its lines, if they are rows of one of the long tables."""


def pieces_of(source: Source) -> Iterator[Stretch]:
    line = 1
    for text in whole_lines(source):
        lines = text.count("\n")
        is_of_one_table = text.startswith(_OF_LONG_TABLES) and text.count(text[:5]) == lines
        yield Stretch(text, line, text[1:4] if is_of_one_table else "")
        line += lines


def stretches_of(source: Source) -> Iterator[Stretch]:
    """The pieces, joined until they are long enough for a block."""
    for prefix, pieces in groupby(pieces_of(source), lambda piece: piece.prefix):
        gathered, size = list[Stretch](), 0
        for piece in pieces:
            gathered.append(piece)
            size += len(piece.text)
            if size > _CHARACTERS_OF_A_BLOCK or not prefix:
                yield _joined(gathered)
                gathered, size = [], 0
        if gathered:
            yield _joined(gathered)


def _joined(pieces: list[Stretch]) -> Stretch:
    return pieces[0]._replace(text="".join([piece.text for piece in pieces]))


def as_block(stretch: Stretch, width: int) -> Block | None:
    """None unless each row has `width` cells. A spreadsheet may have added empty ones."""
    first_end = stretch.text.find("\n", 1)
    names = list(map(str, range(1 + stretch.text.count("\t", 0, first_end if first_end > 0 else None))))
    if len(names) < width or "\0" in stretch.text:
        return None
    data = pa.py_buffer(stretch.text.encode())[1:]
    try:
        parted = csv.read_csv(
            data,
            csv.ReadOptions(column_names=names, block_size=len(data) + 1, use_threads=False),
            csv.ParseOptions(delimiter="\t", quote_char=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in parted.columns]
    if any(pc.max(pc.binary_length(column)).as_py() for column in columns[width:]):
        return None
    return Block(np.arange(stretch.line, stretch.line + len(parted)), columns[:width])

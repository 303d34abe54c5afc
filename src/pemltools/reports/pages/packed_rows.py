"""The whole of a table within its page, compressed, for xslt/html/tables.js.

A row is a line of the TSV output, behind some cells that only the page has. The first of those is the line's number in
the output; after a +, the line belongs to the row before it, as a protein does to its group.
"""

import base64
import json
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

from lxml import etree

from pemltools.core.limits import MOST_BYTES_OF_A_PAGE
from pemltools.reports.pages.parts import NAMESPACE, Element, part

_FIRST_ROWS, _BYTES_OF_A_CHUNK, _LEVEL = 200, 400_000, 4
_PLACE = b'<div id="rows" hidden=""></div>'


def packed(rows: Iterator[str], total: int | None, is_limited: bool, **about: Any) -> tuple[Element, int]:
    """Each of `rows` has its line breaks. If it `is_limited`, no more are packed than a page can hold.

    Also gives how many there are in all, which `total` may say beforehand.
    """
    first = list(islice(rows, _FIRST_ROWS))
    count, size, chunks = len(first), 0, []
    while (size < MOST_BYTES_OF_A_PAGE or not is_limited) and (some := list(_up_to(rows, _BYTES_OF_A_CHUNK))):
        chunks.append(base64.b64encode(zlib.compress("".join(some).encode(errors="replace"), _LEVEL)).decode())
        count, size = count + len(some), size + len(chunks[-1])
    about |= {"first": "".join(first), "total": count + sum(1 for _ in rows) if total is None else total}
    text = json.dumps(about).replace("<", "\\u003c")
    return part("packed", text, *(part("chunk", chunk) for chunk in chunks), is_limited=is_limited or None), about[
        "total"
    ]


def _up_to(rows: Iterator[str], size: int) -> Iterator[str]:
    while size > 0 and (row := next(rows, None)) is not None:
        size -= len(row)
        yield row


def take_out(tree: Element) -> list[Element]:
    """They need not go through the stylesheet. Each table keeps the id of its rows."""
    taken = list(tree.iter(etree.QName(NAMESPACE, "packed").text))
    for number, rows in enumerate(taken, 1):
        table = rows.getparent()
        assert table is not None
        table.set("data-rows", f"rows-{number}")
        table.remove(rows)
    return taken


def put_back(page: bytes, taken: list[Element]) -> bytes:
    """The tables that come first get the room, so what is lost is the last rows of the last ones."""
    room = MOST_BYTES_OF_A_PAGE - len(page) - sum(len(rows.text or "") + 100 for rows in taken)
    scripts = []
    for number, rows in enumerate(taken, 1):
        chunks = []
        for chunk in (f'"{chunk.text}"' for chunk in rows):
            if len(chunk) >= room and rows.get("is-limited"):
                break
            chunks.append(chunk)
            room -= len(chunk) + 1
        content = f'{{"chunks": [{",".join(chunks)}], {(rows.text or "")[1:]}'
        scripts.append(f'<script type="application/json" id="rows-{number}">{content}</script>')
    return page.replace(_PLACE, "".join(scripts).encode(), 1)

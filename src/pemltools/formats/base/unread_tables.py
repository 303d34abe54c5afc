"""Tells the tables that we know and do not read, so that none is misread as another."""

import re
import tomllib
from functools import cache
from typing import Any

from pemltools.core import resources
from pemltools.core.errors import ReadError
from pemltools.formats.tabular.reader import possible_headers
from pemltools.io.source import Source

_LONGEST_START = 30_000


class UnreadTable(ReadError):
    """The refusal of such a table."""


def _letters(name: str) -> str:
    return re.sub("[^a-z0-9]", "", name.lower())


@cache
def _kinds() -> list[dict[str, Any]]:
    return list(tomllib.loads(resources.data_file("schemas/unread-tables.toml").read_text("utf-8"))["table"])


def refusal_by_name(source: Source, text: str, taken_for: str = "") -> ReadError | None:
    """`text` is the start of the file, and `taken_for` the format that it fits."""
    for header in possible_headers(text[: max(text.find("\n"), _LONGEST_START)].splitlines()[:5]):
        names = set(map(_letters, header.names))
        for kind in _kinds():
            if names.issuperset(map(_letters, kind["columns"])) and taken_for not in kind.get("unless", ()):
                cause = f"This is {kind['title']}, which pemltools does not read."
                return UnreadTable(source, cause, kind["remedy"], header.position + 1, "unrecognised")
    return None

"""How a file with an engine's settings is recognised and read."""

import re
from collections.abc import Callable
from typing import NamedTuple

from pemltools.formats.base.engine_tables.search_settings import SearchSettings
from pemltools.io.source import Source


class SettingsFileKind(NamedTuple):
    title: str
    name: str
    """A pattern for the file's name, in lower case."""
    sign: str
    """A pattern for something near its start."""
    read: Callable[[Source], SearchSettings]
    is_shared: bool = False
    """Whether one file serves every search, whatever their names."""

    def fits(self, start: str) -> bool:
        return re.search(self.sign, start[:50_000], re.IGNORECASE | re.MULTILINE) is not None

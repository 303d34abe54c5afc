"""The names of wells and spots, and what a well holds."""

import re
from collections.abc import Callable, Iterable


def plain_label(text: str) -> str:
    """A01, a1 and A1 are one well, and 007 and 7 one spot."""
    match = re.fullmatch(r"([A-Za-z]{0,2})[ _-]?0*([0-9]+)(?:[.,]0)?", text.strip())
    return match[1].upper() + match[2] if match else text.strip()


def analytes_in(well: str, contents: Callable[[str], Iterable[tuple[str | None, str | None]]]) -> list[str]:
    """The ids of all that reached a well. `contents` gives the analyte and the source well of each thing in one."""
    wells, analytes = [well], dict[str, None]()
    for current in wells:
        for analyte, source in contents(current):
            analytes |= dict.fromkeys([analyte] if analyte else [])
            wells += [source] if source and source not in wells else []
    return list(analytes)

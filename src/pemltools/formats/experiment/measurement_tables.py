"""The small tables that a user writes: peak borders and reagent impurities."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from unicodedata import normalize

from pemltools.core.errors import ReadError
from pemltools.core.wording import listing, quote
from pemltools.formats.tabular.cells import plain_name
from pemltools.formats.tabular.reader import Table, named_rows
from pemltools.io.source import Source
from pemltools.model.results.identifications import run_key
from pemltools.vocab.masses import ISOTOPE_STEP, NITROGEN_15_STEP

_YES = ("yes", "y", "true", "1", "x")
_NO = ("", "no", "n", "false", "0")
_ISOTOPE = r"([+-]?)(?:([12])X)?(13C|15N)"


class Border(NamedTuple):
    """What is empty or 0 stands for all."""

    line: int
    peptide: str
    run: str = ""
    channel: str = ""
    charge: int = 0
    times: tuple[float, float] | None = None
    is_excluded: bool = False


def borders(source: Source) -> list[Border]:
    columns = {"peptide": ["proforma", "sequence"], "run": ["file"], "label": ["channel"], "charge": ["z"]}
    rows_read = []
    for row in named_rows(source, columns | {"start": [], "end": [], "exclude": ["excluded"]}, ["peptide"]):
        start = row.number("start")
        end = row.number("end")
        verdict = row.text("exclude").lower()
        times = None if start is None or end is None or not 0 <= start < end <= start + 3600 else (start, end)
        if verdict not in _YES + _NO:
            raise row.fault(f"{quote(verdict)} does not say whether to exclude.", "Write yes, or leave it empty.")
        if not times and verdict in _NO:
            remedy = "Give a start and a later end, in seconds and at most an hour apart; or yes under exclude."
            raise row.fault("The row neither sets peak borders nor excludes a peak.", remedy)
        where = run_key(row.text("run")), row.text("label").lower(), int(row.number("charge") or 0)
        rows_read.append(Border(row.line, row.text("peptide"), *where, times, verdict in _YES))
    return rows_read


def is_a_label(name: str) -> bool:
    """Whether it names a channel and nothing else."""
    kit = r"(?:(?:tmt|itraq|silac|dimethyl)[a-z]*(?:\d{1,2}plex)?[\W_]*)?"
    return re.fullmatch(rf"(?i){kit}(?:light|medium|heavy|1[123]\d[nc]?)|channel\W?\d{{1,2}}", name.strip()) is not None


def channel_key(name: str) -> str:
    """Ours, of any spelling: TMT127N gives 127n, and SILAC heavy gives heavy."""
    if match := re.search(r"(?i)light|medium|heavy|(?<!\d)1[123]\d(?:_?[nc](?![a-z]))?(?!\d)", name):
        return match[0].lower().replace("_", "")
    if numbered := re.fullmatch(r"(?i)channel\W?([0-9]{1,2})", name):  # as MSstatsTMT calls MaxQuant's
        return numbered[1]
    return "" if plain_name(name).count("labelfree") or name.lower() in ("none", "not applicable") else name.casefold()


def _shift(column: str) -> float:
    """In Da, of a column such as -1 or +15N+13C, or 0. A bare number counts 13C."""
    name = re.sub(r"[\s']", "", normalize("NFKC", column)).replace("\u2212", "-").replace("\u00d7", "x").upper()
    if re.fullmatch(r"[+-]?[12]", name):
        return int(name) * ISOTOPE_STEP
    if not re.fullmatch(f"(?:{_ISOTOPE})+", name):
        return 0
    steps = {"13C": ISOTOPE_STEP, "15N": NITROGEN_15_STEP}
    return sum(int(f"{sign}{times or 1}") * steps[atom] for sign, times, atom in re.findall(_ISOTOPE, name))


def impurities(source: Source, channels: Sequence[str]) -> dict[int, dict[float, float]]:
    """A reagent's data sheet: its percentages at each shift of mass."""
    wanted = "the columns channel, -2, -1, +1 and +2"
    table = Table(source, lambda names: {"1", "2"} <= names or any("13c" in name for name in names), wanted)
    steps = {index: shift for index, name in enumerate(table.names) if index and (shift := _shift(name))}
    if odd := [
        name for index, name in enumerate(table.names) if index and index not in steps and re.search(r"[1-9]", name)
    ]:
        remedy = "Write -2, -1, +1 or +2, or isotopes such as -13C, +2x13C and +15N+13C."
        raise ReadError(source, f"The column {quote(odd[0])} is not understood.", remedy, table.line)
    keys = [channel.lower() for channel in channels]
    by_channel = {}
    for line, cells in table:
        key = channel_key(cells[0])
        if (key := next((k for k in (key, f"{key}n", key[:3]) if k in keys), "")) == "":
            raise ReadError(
                source, f"There is no channel {quote(cells[0])}.", f"Use {listing(channels, limit=20)}.", line
            )
        try:
            shares = {step: float(table.number(cells[position].rstrip("% ")) or 0) for position, step in steps.items()}
        except (ValueError, IndexError):
            shares = {0.0: -1}
        if not (min(shares.values()) >= 0 and sum(shares.values()) < 50):
            raise ReadError(
                source,
                "These values are not plausible impurities of a reagent.",
                "Give percentages, such as 5.9.",
                line,
            )
        by_channel[keys.index(key)] = shares
    return by_channel

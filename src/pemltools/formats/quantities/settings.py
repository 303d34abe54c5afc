"""The small tables that a user writes: peak borders, reagent impurities and the design."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from unicodedata import normalize

from pemltools.core.errors import ReadError
from pemltools.core.wording import listing, quote
from pemltools.formats.tables.cells import plain_name
from pemltools.formats.tables.reading import Table, named_rows
from pemltools.io.source import Source
from pemltools.model.identifications import base_name, run_name

_YES, _NO = ("yes", "y", "true", "1", "x"), ("", "no", "n", "false", "0")


def run_key(name: str) -> str:
    return run_name(base_name(name)).casefold()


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
    found = []
    for row in named_rows(source, columns | {"start": [], "end": [], "exclude": ["excluded"]}, ["peptide"]):
        start, end, verdict = row.number("start"), row.number("end"), row.text("exclude").lower()
        times = None if start is None or end is None or not 0 <= start < end <= start + 3600 else (start, end)
        if verdict not in _YES + _NO:
            raise row.fault(f"{quote(verdict)} does not say whether to exclude.", "Write yes, or leave it empty.")
        if not times and verdict in _NO:
            remedy = "Give a start and a later end, in seconds and at most an hour apart; or yes under exclude."
            raise row.fault("The row sets no borders and excludes nothing.", remedy)
        where = run_key(row.text("run")), row.text("label").lower(), int(row.number("charge") or 0)
        found.append(Border(row.line, row.text("peptide"), *where, times, verdict in _YES))
    return found


def channel_key(name: str) -> str:
    """Ours, of any spelling: TMT127N gives 127n, and SILAC heavy gives heavy."""
    if found := re.search(r"(?i)light|medium|heavy|1[123]\d[nc]?", name):
        return found[0].lower()
    return "" if plain_name(name).count("labelfree") or name.lower() in ("none", "not applicable") else name.casefold()


def impurities(source: Source, channels: Sequence[str]) -> dict[int, dict[int, float]]:
    """A reagent's data sheet: its percentages at -2, -1, +1 and +2."""
    table = Table(source, lambda names: {"1", "2"} <= names, "the columns channel, -2, -1, +1 and +2")
    names = [normalize("NFKC", name).strip("'").replace("\u2212", "-") for name in table.names]
    steps = {at: int(name) for at, name in enumerate(names) if re.fullmatch(r"[+-]?[12]", name)}
    if odd := [name for at, name in enumerate(names) if at and at not in steps and re.search(r"[1-9]", name)]:
        raise ReadError(source, f"The column {quote(odd[0])} is not understood.", "Write -2, -1, +1 or +2.", table.line)
    keys, found = [channel.lower() for channel in channels], {}
    for line, cells in table:
        key = channel_key(cells[0])
        if (key := next((k for k in (key, f"{key}n", key[:3]) if k in keys), "")) == "":
            raise ReadError(
                source, f"There is no channel {quote(cells[0])}.", f"Use {listing(channels, limit=20)}.", line
            )
        try:
            own = {step: float(table.number(cells[at].rstrip("% ")) or 0) for at, step in steps.items()}
        except (ValueError, IndexError):
            own = {0: -1}
        if not (min(own.values()) >= 0 and sum(own.values()) < 50):
            raise ReadError(
                source, "These are not a reagent's impurities.", "Give four percentages, such as 5.9.", line
            )
        found[keys.index(key)] = own
    return found


class Sample(NamedTuple):
    line: int
    run: str
    channel: str
    condition: str
    replicate: str
    """Runs of one condition and replicate are fractions or repeats of one sample."""


def design(source: Source, factor: str | None = None) -> list[Sample]:
    """A table of files and conditions, or SDRF."""
    names = Table(
        source, lambda names: len(names) > 1 and not names.isdisjoint(map(plain_name, _RUNS)), "a column file"
    ).names
    factors = [name for name in names if plain_name(name).startswith("factorvalue[")]
    if len(factors) > 1 and not factor:
        raise ReadError(source, f"There are several factors: {listing(factors, 'and')}.", "Choose one with --factor.")
    columns = {
        "file": _RUNS,
        factor or "condition": [f"factor value[{factor}]"] if factor else ["group", "treatment", *factors],
        "replicate": ["pair", "subject", "biological replicate", "characteristics[biological replicate]", "sample"],
        "label": ["channel", "comment[label]"],
        "source name": [],
    }
    samples, spellings = dict[tuple[str, str], Sample](), dict[str, str]()
    rows = named_rows(source, columns, ["file", factor or "condition"])
    # Many SDRF files call every sample replicate 1.
    apart = "source name" if factors and len({row.text("replicate") for row in rows}) == 1 else "replicate"
    for row in rows:
        key, condition = (run_key(row.text("file")), channel_key(row.text("label"))), row.text(factor or "condition")
        if key in samples:
            raise row.fault(f"{quote(row.text('file'))} is on line {samples[key].line} too.", "List each assay once.")
        condition = spellings.setdefault(condition.casefold(), condition)
        samples[key] = Sample(row.line, *key, condition, row.text(apart).casefold() or " ".join(key).strip())
    return list(samples.values())


_RUNS = ["file", "run", "file name", "raw file", "comment[data file]", "assay"]

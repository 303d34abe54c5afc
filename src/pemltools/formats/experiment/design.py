"""The design of a study: which sample, condition and fraction each run or channel has measured."""

import re
from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import NamedTuple
from unicodedata import normalize

from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.wording import listing, quote
from pemltools.formats.experiment.design_table import ANALYSIS_COLUMNS, COLUMNS, design_header, design_rows
from pemltools.formats.experiment.measurement_tables import channel_key, is_a_label
from pemltools.formats.tabular.cells import plain_name
from pemltools.formats.tabular.reader import Row, Table
from pemltools.io.source import Source
from pemltools.model.arrays import Catalogue
from pemltools.model.results.identifications import run_key

_BATCHES = ["factor value[batch]", "characteristics[batch]", "comment[batch]", "comment[sample preparation batch]"]
_REFERENCE = re.compile(r"(?i)(?:nt=)?(?:ref|reference|bridge|pool|pooled|norm)(?: sample| channel)?(?:;.*)?")
_YES = re.compile(r"(?i)yes|y|true|1|x|sn=.*")
_UNKNOWN = ("not available", "not applicable", "na", "n/a")
_NAME = "Label"
"""Stands for the column label where that has the names of samples."""

EXCLUDED = "excluded"
"""The condition of a run or channel that is left out on purpose."""


class Typed(NamedTuple):
    """Cells of a row as the design spells them."""

    file: str = ""
    label: str = ""
    replicate: str = ""
    plex: str = ""
    repeat: str = ""
    names_subjects: bool = False
    """Whether the header of the replicates says that one name in two conditions is one subject."""


class Sample(NamedTuple):
    """What one run, or one channel of it, has measured. What the design does not say is empty."""

    line: int
    run: str
    """In a design without files, the plex or else the sample."""
    channel: str
    condition: str
    replicate: str
    """Rows of one condition and replicate are of one biological sample."""
    name: str
    title: str
    """The name, with what tells it from the sample's other measurements."""
    fraction: str
    repeat: str
    batch: str
    is_reference: bool
    mixture: Hashable
    """Shared by the runs that are fractions of one injected mixture."""
    typed: Typed = Typed()

    @property
    def is_excluded(self) -> bool:
        return self.condition.casefold() in (EXCLUDED, "empty")


class Design(NamedTuple):
    source: Source
    samples: list[Sample]
    met: set[Sample] | None = None
    """If two inputs share the design, each may lack some of its rows. This gathers those that either has."""

    @property
    def fractions(self) -> dict[str, str]:
        return {sample.run: sample.fraction for sample in self.samples}


def read_design(
    source: Source, factor: str | None = None, batch: str | None = None, is_for_a_test: bool = False
) -> Design:
    """`factor` and `batch` name columns. A test needs one column of conditions, and else the factors are joined."""
    table = design_header(source)
    batch_column = batch or "batch"
    batch_headers = (
        [f"{kind}[{batch}]" for kind in ("factor value", "characteristics", "comment")] if batch else _BATCHES
    )
    of_batches = {plain_name(header) for header in (*batch_headers, batch or "")}
    factors = [name for name in table.names if plain_name(name).startswith("factorvalue[")]
    factors = [name for name in factors if plain_name(name) not in of_batches]
    if len(factors) > 1 and not factor and is_for_a_test:
        cause = f"There are several factors: {listing(factors, 'and')}."
        raise ReadError(source, cause, f"Choose one with {mention('--factor')}.")

    condition_columns = _condition_columns(table, factor, factors)
    needed = [factor or "condition"] if factor or is_for_a_test else []
    needed += [batch] if batch else []
    naming, key = _naming_columns(table)
    columns = {**ANALYSIS_COLUMNS, **condition_columns, batch_column: batch_headers, **naming}
    rows = design_rows(source, columns, [key, *needed])
    if not rows:
        raise ReadError(source, "The design has no rows.", "Add one for each run.", table.line)

    replicate_column = _column_of_replicates(rows, may_be_a_default=_is_made_by_a_program(table))
    names_subjects = table.position("BioReplicate", "pair", "subject") is not None
    run_column = key if key in ("file", _NAME) else _column_of_runs(rows)
    has_fractions = len({_key(row, "fraction") for row in rows}) > 1
    samples: dict[tuple[str, str], Sample] = {}
    spellings: dict[str, str] = {}
    for row in rows:
        condition = normalize("NFKC", ", ".join(filter(None, map(row.text, condition_columns))))
        condition = spellings.setdefault(condition.casefold(), condition)
        sample = _sample(row, condition, replicate_column, batch_column, run_column, names_subjects)
        needs_a_replicate = replicate_column and has_fractions and not sample.is_reference and not sample.is_excluded
        if needs_a_replicate and not _key(row, replicate_column):
            raise row.fault(
                f"The row has no {replicate_column}, so its fraction cannot be assigned to a sample.", "Fill it in."
            )
        first = samples.setdefault((sample.run, sample.channel), sample)
        if first is not sample:
            raise row.fault(f"{quote(row.text(key))} is on line {first.line} too.", "List each assay once.")
    return Design(source, _in_mixtures(list(samples.values()), source, has_replicates=bool(replicate_column)))


def _naming_columns(table: Table) -> tuple[dict[str, tuple[str, ...]], str]:
    """The column that says which assay a row is of, after any that go by further headers in this table."""

    def position(name: str) -> int | None:
        return table.position(name, *{**COLUMNS, **ANALYSIS_COLUMNS}[name])

    if position("file") is not None:
        return {}, "file"
    if position("sample") is not None:
        return {}, "sample"
    # LFQ-Analyst and DEP call a sample's name its label.
    return ({}, "label") if all(map(is_a_label, table.first_cells(position("label")))) else ({_NAME: ("label",)}, _NAME)


def _column_of_runs(rows: list[Row]) -> str:
    """In a design without files. Empty if all rows are channels of one plex."""
    labels = [channel_key(row.text("label")) for row in rows]
    if all(labels) and any(row.text("plex") for row in rows):
        return "plex"
    return "" if all(labels) and len(set(labels)) == len(labels) else "sample"


def _is_made_by_a_program(table: Table) -> bool:
    """An SDRF file, or FragPipe's annotation."""
    return table.position("source name") is not None or None not in map(table.position, ("sample", "sample_name"))


def _condition_columns(table: Table, factor: str | None, factors: list[str]) -> dict[str, list[str]]:
    """The columns whose cells make up the condition, each with its other headers."""
    if factor:
        return {factor: [f"factor value[{factor}]", f"characteristics[{factor}]"]}
    if table.position("condition", *COLUMNS["condition"]) is not None:
        return {"condition": list(COLUMNS["condition"])}
    return {"condition": factors[:1]} | {name: [] for name in factors[1:]}


def _column_of_replicates(rows: list[Row], may_be_a_default: bool) -> str:
    """Programs call every sample replicate 1, and people leave that."""
    replicates = {row.text("replicate") for row in rows}
    if any(replicates) and not (may_be_a_default and len(replicates) == 1):
        return "replicate"
    return "sample" if any(row.text("sample") for row in rows) else ""


def _key(row: Row, column: str) -> str:
    """A spreadsheet may have turned 1 into 1.0, or a person into 01."""
    text = normalize("NFKC", row.text(column)).casefold()
    return "" if text in _UNKNOWN else re.sub(r"^0*(\d+?)(?:[.,]0+)?$", r"\1", text)


def _sample(
    row: Row, condition: str, replicate_column: str, batch: str, run_column: str, names_subjects: bool
) -> Sample:
    label = "" if run_column == _NAME else row.text("label")
    channel = channel_key(label)
    fraction = _key(row, "fraction")
    plex = _key(row, "plex")
    run = run_key(row.text(run_column))
    name = row.text("sample") or row.text(_NAME)
    marks = (condition, *map(row.text, ("replicate", "reference", "sample type")))
    replicate = _key(row, replicate_column) or f"{plex if fraction and not replicate_column else run} {channel}".strip()
    is_reference = any(map(_REFERENCE.fullmatch, marks)) or bool(_YES.fullmatch(row.text("reference")))
    title = name or f"{condition} {row.text(replicate_column)}".strip() or "sample"
    repeat = _key(row, "technical replicate")
    return Sample(
        row.line,
        run,
        channel,
        condition,
        replicate,
        title,
        title,
        fraction,
        repeat,
        _key(row, batch),
        is_reference,
        plex,
        Typed(
            row.text("file"),
            label,
            row.text(replicate_column),
            row.text("plex"),
            row.text("technical replicate"),
            names_subjects,
        ),
    )


def _in_mixtures(samples: list[Sample], source: Source, has_replicates: bool) -> list[Sample]:
    """Runs are of one mixture if they hold the same samples in the same channels. A fraction seen again is a repeat."""
    by_run = defaultdict[str, list[Sample]](list)
    seen = Counter[Hashable]()
    for sample in samples:
        by_run[sample.run].append(sample)
    placed = []
    for of_run in by_run.values():
        contents = frozenset(
            (channel.channel, channel.condition, channel.replicate, channel.repeat, channel.mixture)
            for channel in of_run
        )
        seen[contents, of_run[0].fraction] += 1
        times = seen[contents, of_run[0].fraction] if of_run[0].fraction else 1
        if times > 1 and not has_replicates and len({row.fraction for row in samples}) > 1:
            cause = (
                f"Fraction {of_run[0].fraction} occurs twice, and the design does not say which fractions belong "
                "together."
            )
            raise ReadError(source, cause, "Add a column named replicate.", of_run[0].line)
        for channel in of_run:
            repeat = ".".join(filter(None, [channel.repeat, str(times) if times > 1 or not channel.repeat else ""]))
            placed.append(channel._replace(mixture=(contents, times), repeat=repeat))
    if not has_replicates and len({row.fraction for row in samples}) == 1:  # a column of 1s says nothing
        return [row._replace(replicate=f"{row.run} {row.channel}".strip(), mixture=row.run) for row in samples]
    return _titled(sorted(placed, key=lambda row: row.line))


def _titled(samples: list[Sample]) -> list[Sample]:
    """Each channel of each mixture gets a title of its own, by which the table of quantify can be read again."""
    repeats = defaultdict[Hashable, set[str]](set)
    mixtures = defaultdict[Hashable, Catalogue[Hashable]](Catalogue)
    titled = []
    for sample in samples:
        repeats[sample.condition, sample.replicate].add(sample.repeat)
    for sample in samples:
        title = (
            f"{sample.title} repeat {sample.repeat}"
            if len(repeats[sample.condition, sample.replicate]) > 1
            else sample.title
        )
        number = mixtures[title.casefold(), sample.channel][sample.mixture]
        titled.append(sample._replace(title=f"{title} ({number + 1})" if number else title))
    return titled

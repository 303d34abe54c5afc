"""The result of an analysis as a table, a workbook or a page. All but plain text record its method."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from pemltools.core.errors import PemlError, UsageError
from pemltools.core.limits import MOST_ROWS
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, quote
from pemltools.formats.tabular.writer import Sheet, write_parquet, write_tsv, write_xlsx
from pemltools.io.output import atomic_output, is_stream, refuse_to_replace
from pemltools.reports.pages.explanations import leading, sentences_of, terms_in
from pemltools.reports.pages.parts import Element, facts, notes_section, part, section, table, tiles
from pemltools.reports.pages.stylesheets import page

KINDS = (".tsv", ".xlsx", ".html")
OF_ONE_TABLE = (".tsv", ".csv", ".parquet")


def kind_of(output: Path) -> str:
    """A stream without a suffix gets a table."""
    return Path(output.name.lower().removesuffix(".gz")).suffix or (".tsv" if is_stream(output) else "")


def check_outputs(outputs: Iterable[Path], kinds: Sequence[str], inputs: Iterable[Path | None], force: bool) -> None:
    """Before the work, so that none is wasted."""
    taken = {path.resolve() for path in inputs if path}
    for output in outputs:
        if kind_of(output) not in kinds and not (is_stream(output) and len(kinds) == 1):
            raise UsageError(output, "Its name does not tell the format.", f"End it in {listing(kinds)}.")
        if output.resolve() in taken:
            raise UsageError(output, "This is an input, and inputs are never changed.", "Choose another output.")
        refuse_to_replace(output, force)


@dataclass
class Tables:
    title: str
    summary: dict[str, object]
    steps: Mapping[str, str]
    """Each command that led here, with its parameters."""
    sheets: dict[str, Callable[[], Sheet]]
    """By the name that --table takes."""
    notes: Notes
    figures: Callable[[], list[Element | None]] = list
    off_the_page: Sequence[str] = ()
    writers: dict[str, Callable[[IO[bytes]], object]] = field(default_factory=dict)
    """By suffix, for further kinds of output."""
    savers: dict[str, Callable[[Path], object]] = field(default_factory=dict)
    """Likewise, for those that open the file themselves."""

    refusals: dict[str, PemlError] = field(default_factory=dict)
    """By suffix, why that kind of output cannot be made."""

    def check(self, output: Path) -> None:
        if refusal := self.refusals.get(kind_of(output)):
            raise refusal

    @property
    def method(self) -> str:
        return " | ".join(f"{name}: {text}" for name, text in self.steps.items())

    def sheet(self, name: str | None = None) -> Callable[[], Sheet]:
        if (chosen := (name or next(iter(self.sheets))).lower()) not in self.sheets:
            raise UsageError("--table", f"There is no table {quote(chosen)}.", f"Choose {listing(self.sheets)}.")
        return self.sheets[chosen]

    def sections(self) -> Iterator[Element]:
        """After the tiles of its leading numbers."""
        first = leading(self.summary)
        rest = {name: value for name, value in self.summary.items() if name not in first}
        sentences = sentences_of(self.steps)
        method = (part("p", sentence, class_="method") for sentence in sentences)
        terms = terms_in([*self.summary, *sentences])
        yield tiles(first)
        yield section("Result", *method, facts(rest), terms, *self.figures(), first="")
        for sheet in (make() for name, make in self.sheets.items() if name not in self.off_the_page):
            yield section(sheet.name, terms_in(sheet.header), *table(sheet, MOST_ROWS // 3), first="")

    def write(self, output: Path, name: str | None, force: bool) -> None:
        make = self.sheet(name)
        kind = kind_of(output)
        if kind in self.savers:
            self.savers[kind](output)
            return
        with atomic_output(output, force) as file:
            if kind in self.writers:
                self.writers[kind](file)
            elif kind in (".tsv", ".csv"):
                write_tsv(make(), file, "," if kind == ".csv" else "\t")
            elif kind == ".parquet":
                write_parquet(make(), file, {"method": self.method})
            elif kind == ".xlsx":
                about = Sheet(
                    "Method", ["what", "value"], [[k, str(v)] for k, v in {**self.summary, **self.steps}.items()]
                )
                write_xlsx([*(make() for make in self.sheets.values()), about], file, self.notes)
            else:
                content = *self.sections(), notes_section(self.notes.sentences())
                file.write(page(part("report", *content, title=self.title, about=list(self.steps)[-1])))

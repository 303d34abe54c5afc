"""The result of an analysis as a table, a workbook or a page. All but plain text record its method."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

from pemltools.core.errors import PemlError, UsageError
from pemltools.core.notes import Notes
from pemltools.core.wording import listing, quote
from pemltools.formats.tabular.writer import Sheet, write_parquet, write_tsv, write_xlsx
from pemltools.io.output import atomic_output, is_stream, refuse_to_replace
from pemltools.reports.pages.explanations import leading, sentences_of, terms_in
from pemltools.reports.pages.parts import Element, facts, notes_section, part, section, tiles
from pemltools.reports.pages.stylesheets import page
from pemltools.reports.pages.tables import table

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
            raise UsageError(
                output, "The file name does not show which format to write.", f"End the name in {listing(kinds)}."
            )
        if output.resolve() in taken:
            raise UsageError(output, "This is an input, and inputs are never changed.", "Choose another output.")
        refuse_to_replace(output, force)


class View(NamedTuple):
    """Rows of a table, in the order in which a page shows them."""

    title: str
    """Empty for that of the table."""
    about: str
    rows: Sequence[int]
    significant: int | None = None
    """Of a test: how many of the first are."""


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

    views: dict[str, list[View]] = field(default_factory=dict)
    """By table, where the page does not show it as it is."""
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
        """The tiles of its leading numbers, its tables, and then its method and figures."""
        first = leading(self.summary)
        rest = {name: value for name, value in self.summary.items() if name not in first}
        sentences = sentences_of(self.steps)
        method = (part("p", sentence, class_="method") for sentence in sentences)
        terms = terms_in([*self.summary, *sentences])
        figures = facts(rest), terms, *self.figures()
        tables = [self._sections_of(name) for name in self.sheets if name not in self.off_the_page]
        yield tiles(first)
        if tables:
            yield from (*tables[0], section("Method and figures", *method, *figures, first=""), *chain(*tables[1:]))
        else:  # the page's own tables of proteins and matches come in between
            yield from (*method, section("Figures", *figures))

    def _sections_of(self, name: str) -> list[Element]:
        sheet = self.sheets[name]()
        if not (views := self.views.get(name)):
            return [section(sheet.name, table(sheet), terms_in(sheet.header), first="")]
        rows = list(sheet.rows)
        sections = []
        for view in views:
            title = view.title or sheet.name
            attrs: dict[str, Any] = {"data_part_of": sheet.name, "without": "contrast"} if views[1:] else {}
            if view.significant is not None:
                attrs |= {"data_leading": view.significant, "data_leading_are": "that are significant"}
                attrs["data_main_columns"] = ""
            shown = table(Sheet(title, sheet.header, (rows[number] for number in view.rows)), None, view.rows, **attrs)
            about = part("p", view.about, class_="quiet")
            sections.append(section(title, about, shown, terms_in(sheet.header), first=""))
        return sections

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

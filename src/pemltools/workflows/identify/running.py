"""What all these commands share: reading, the record of the method, and the outputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError
from pemltools.core.notes import Notes
from pemltools.core.version import __version__
from pemltools.core.wording import listing
from pemltools.formats.registry import detect, formats, sources_in
from pemltools.formats.results.table.writer import TABLES, sheet
from pemltools.formats.tables.writing import Sheet
from pemltools.io.source import Source
from pemltools.model.identifications import Search
from pemltools.model.params import free
from pemltools.model.results import Results
from pemltools.reports.outputs import KINDS, Tables, kind_of
from pemltools.reports.pages.parts import MOST_ROWS, Element
from pemltools.workflows.load.loading import load, save
from pemltools.workflows.load.options import ResultOptions, result_files_in

T = TypeVar("T")
_FORMATS = {".mzid": "mzidentml", ".mztab": "mztab", ".parquet": "parquet"}
OUTPUTS = (*_FORMATS, *KINDS)
_RECORD = "pemltools:"
_BEARING = ("MZID-001", "MZID-004", "MZID-013", "MZID-030", "XSD-011", "XSD-012", "REF-001", "REF-002")
"""The errors that leave in doubt which peptide or protein a match is of."""


@dataclass
class Outcome:
    results: Results
    method: str
    """With its parameters and seed."""
    summary: dict[str, object]
    sheets: dict[str, Callable[[], Sheet]] = field(default_factory=dict)
    """The command's own, by the name that --table takes. They come before the usual three."""
    figures: Callable[[], list[Element | None]] = list
    wide_sheets: dict[str, Callable[[], Sheet]] = field(default_factory=dict)
    """Those that a page leaves out."""


@dataclass
class Inputs:
    paths: Sequence[Path]
    options: ResultOptions
    notes: Notes
    allow_invalid: bool = False

    @property
    def title(self) -> str:
        return listing((path.name for path in self.paths), "and", 3)

    def files(self) -> list[Path]:
        return [source.path for source in (*self.options.spectra, *self.options.fasta, *sources_in(self.paths))]

    def read(self, *paths: Path) -> Results:
        sources = result_files_in(paths or self.paths)
        errors = [error for source in sources for error in self._errors(source)]
        results = load(sources, self.options, self.notes)
        for search in results.searches if errors else ():
            search.params.append(free(f"{_RECORD}allow-invalid", f"went on past {listing(errors, 'and')}"))
        return results

    def _errors(self, source: Source) -> list[str]:
        """Reading checks the other formats."""
        if detect(source).format.name != "mzidentml":
            return []
        from pemltools.validation.engine import validate_source
        from pemltools.validation.options import Options

        errors = [found for found in validate_source(source, Options()).findings if found.code in _BEARING]
        if errors and not self.allow_invalid:
            remedy = "See pemltools validate, try pemltools repair, or go on with --allow-invalid."
            raise ReadError(source, f"{errors[0].message} That bears on the result.", remedy, errors[0].line)
        self.notes.drop(f"Went on past errors in {source.name}", (found.code for found in errors))
        return [f"{found.code} in {source.name}" for found in errors]


def described(method: str, **parameters: object) -> str:
    given = (
        f"{name.replace('_', ' ')} {_spelled(value)}"
        for name, value in parameters.items()
        if value not in (None, "", ())
    )
    return "; ".join((method, *given))


def _spelled(value: object) -> object:
    return " ".join(value) if type(value) is tuple else "yes" if value is True else "no" if value is False else value


def picked(kind: type[T], options: Mapping[str, Any]) -> T:
    """A dataclass, with those of the options that are its fields."""
    return kind(**{name: options[name] for name in kind.__annotations__ if name in options})


def finish(name: str, outcome: Outcome, inputs: Inputs, options: Mapping[str, Any]) -> Tables:
    """Record the method in the results, and write the outputs."""
    results, notes = outcome.results, inputs.notes
    if options["only_passing"]:
        if not len(passing := results.ids("passes")):
            raise Unanswerable("No match passes.", "Loosen the filter, or drop --only-passing.")
        results.keep(passing)
    record = free(f"{_RECORD}{name}", f"{outcome.method}; version {__version__}")
    for search in results.searches:
        search.params.append(record)
    if results.grouping.software == "pemltools":
        results.grouping.params.append(record)
    usual = outcome.wide_sheets | {key: partial(sheet, results, key) for key in TABLES if key not in outcome.sheets}
    sheets = outcome.sheets | usual
    tables = Tables(inputs.title, outcome.summary, steps_of(results), sheets, notes, outcome.figures, list(usual))
    tables.writers[".html"] = lambda file: file.write(_page(results, tables, inputs, name))
    tables.sheet(options["table"])
    for output in options["output"]:
        if target := _FORMATS.get(kind_of(output)):
            save(results, output, formats()[target], notes, options["force"], method=record.value)
        else:
            tables.write(output, options["table"], options["force"])
    return tables


def steps_of(results: Results) -> dict[str, str]:
    """The commands that the results have been through."""
    params = (param for search in results.searches for param in search.params if param.name.startswith(_RECORD))
    return {param.name.replace(":", " "): param.value for param in params}


def _page(results: Results, tables: Tables, inputs: Inputs, name: str) -> bytes:
    from pemltools.reports.pages.identifications import identifications_page

    about, spectra = f"pemltools {name}", inputs.options.spectra
    return identifications_page(results, inputs.title, about, inputs.notes, spectra, MOST_ROWS, tables.sections())


def ours() -> Search:
    """To stand as the software that made the groups."""
    return Search("pemltools", __version__)

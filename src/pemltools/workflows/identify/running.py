"""What all these commands share: reading, the record of the method, and the outputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial, wraps
from pathlib import Path

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError
from pemltools.core.lazy import on_demand
from pemltools.core.limits import MOST_ROWS
from pemltools.core.notes import Notes
from pemltools.core.options import Option, switch
from pemltools.core.version import __version__
from pemltools.core.wording import listing
from pemltools.workflows.load.options import ResultOptions
from pemltools.workflows.registry import Options, analysis

with on_demand(globals()):
    from pemltools.formats.data_sets import result_files_in
    from pemltools.formats.registry import detect, formats, sources_in
    from pemltools.formats.results.table import writer as table
    from pemltools.formats.tables.writing import Sheet
    from pemltools.io.source import Source
    from pemltools.model.identifications import Search
    from pemltools.model.params import free
    from pemltools.model.results import Results
    from pemltools.reports.outputs import Tables
    from pemltools.reports.pages.identifications import identifications_page
    from pemltools.reports.pages.parts import Element
    from pemltools.validation import options as checks
    from pemltools.validation.engine import validate_source
    from pemltools.workflows.load.loading import load, save

_FORMATS = {".mzid": "mzidentml", ".mzTab": "mztab", ".parquet": "parquet"}
_ONLY_PASSING = switch("only_passing", "Leave out the matches that fail, rather than mark them.")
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
    last_sheets: dict[str, Callable[[], Sheet]] = field(default_factory=dict)
    """Likewise, but they come after the usual three."""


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

    def read(self, *paths: Path, may_lack_matches: bool = False) -> Results:
        sources = result_files_in(paths or self.paths)
        errors = [error for source in sources for error in self._errors(source)]
        results = load(sources, self.options, self.notes, may_lack_matches=may_lack_matches)
        for search in results.searches if errors else ():
            search.params.append(free(f"{_RECORD}allow-invalid", f"went on past {listing(errors, 'and')}"))
        return results

    def _errors(self, source: Source) -> list[str]:
        """Reading checks the other formats."""
        if detect(source).format.name != "mzidentml":
            return []

        errors = [found for found in validate_source(source, checks.Options()).findings if found.code in _BEARING]
        if errors and not self.allow_invalid:
            remedy = "See pemltools validate, try pemltools repair, or go on with --allow-invalid."
            raise ReadError(source, f"{errors[0].message} That bears on the result.", remedy, errors[0].line)
        self.notes.warn_of(f"Went on past errors in {source.name}", (found.code for found in errors))
        return [f"{found.code} in {source.name}" for found in errors]


Command = Callable[[Inputs, Options], Outcome]


def described(method: str, **parameters: object) -> str:
    given = (
        f"{name.replace('_', ' ')} {_spelled(value)}"
        for name, value in parameters.items()
        if value not in (None, "", ())
    )
    return "; ".join((method, *given))


def _spelled(value: object) -> object:
    return " ".join(value) if type(value) is tuple else "yes" if value is True else "no" if value is False else value


def identifying(name: str, *options: Option) -> Callable[[Command], Command]:
    """Registers an analysis that gives search results again."""

    def register(command: Command) -> Command:
        @analysis(name, *options, _ONLY_PASSING, outputs=(*_FORMATS, ".tsv", ".xlsx", ".html"))
        @wraps(command)
        def run(inputs: Inputs, chosen: Options) -> Tables:
            return _finish(name, command(inputs, chosen), inputs, chosen)

        return command

    return register


def _finish(name: str, outcome: Outcome, inputs: Inputs, options: Options) -> Tables:
    """Record the method in the results, and get the outputs ready."""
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
    usual = outcome.wide_sheets | {
        key: partial(table.sheet, results, key) for key in table.TABLES if key not in outcome.sheets
    }
    usual |= outcome.last_sheets
    sheets = outcome.sheets | usual
    tables = Tables(inputs.title, outcome.summary, steps_of(results), sheets, notes, outcome.figures, list(usual))
    tables.writers[".html"] = lambda file: file.write(_page(results, tables, inputs, name))
    has_matches = results.count("passes") > 0
    if not has_matches or (results.groups and not any(group.passes for group in results.groups)):
        cause = f"No {'protein group' if has_matches else 'match'} passes, and mzTab lists only those that do."
        tables.refusals[".mztab"] = ReadError(
            inputs.paths[0], cause, "Loosen the filter, or write .mzid, which marks them."
        )
    for suffix, target in _FORMATS.items():
        settings = {"target": formats()[target], "notes": notes, "force": options["force"], "method": tables.method}
        tables.savers[suffix.lower()] = partial(save, results, **settings)
    return tables


def steps_of(results: Results) -> dict[str, str]:
    """The commands that the results have been through."""
    params = (param for search in results.searches for param in search.params if param.name.startswith(_RECORD))
    return {param.name.replace(":", " "): param.value for param in params}


def _page(results: Results, tables: Tables, inputs: Inputs, name: str) -> bytes:

    about, spectra = f"pemltools {name}, version {__version__}", inputs.options.spectra
    return identifications_page(results, inputs.title, about, inputs.notes, spectra, MOST_ROWS, tables.sections())


def ours() -> Search:
    """To stand as the software that made the groups."""
    return Search("pemltools", __version__)

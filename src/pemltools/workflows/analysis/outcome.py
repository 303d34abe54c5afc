"""What an analysis of matches gives: its results, the record of its method, and its tables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError
from pemltools.core.mentions import mention
from pemltools.core.version import __version__
from pemltools.formats.base.registry import formats
from pemltools.formats.standards.psm_table import writer as table
from pemltools.formats.tabular.writer import Sheet
from pemltools.model.params import free
from pemltools.model.results.identifications import Search
from pemltools.model.results.store import Results
from pemltools.reports.outputs import Tables
from pemltools.reports.pages.identifications import identifications_page
from pemltools.reports.pages.parts import Element
from pemltools.workflows.analysis.inputs import RECORD_PREFIX, Inputs, steps_of
from pemltools.workflows.analysis.registry import RESULT_OUTPUTS, Options
from pemltools.workflows.analysis.saving import save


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


def describe_method(method: str, **parameters: object) -> str:
    given = (
        f"{name.replace('_', ' ')} {_spelled(value)}"
        for name, value in parameters.items()
        if value not in (None, "", ())
    )
    return "; ".join((method, *given))


def _spelled(value: object) -> object:
    return " ".join(value) if type(value) is tuple else "yes" if value is True else "no" if value is False else value


def tables_of(name: str, outcome: Outcome, inputs: Inputs, options: Options) -> Tables:
    """Record the method in the results, and get the outputs ready."""
    results, notes = outcome.results, inputs.notes
    if options["only_passing"]:
        if not len(passing := results.ids("passes")):
            raise Unanswerable("No match passes.", f"Loosen the filter, or drop {mention('--only-passing')}.")
        results.keep(passing)
    record = free(f"{RECORD_PREFIX}{name}", f"{outcome.method}; version {__version__}")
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
    for suffix, target in RESULT_OUTPUTS.items():
        settings = {"target": formats()[target], "notes": notes, "force": options["force"], "method": tables.method}
        tables.savers[suffix.lower()] = partial(save, results, **settings)
    return tables


def _page(results: Results, tables: Tables, inputs: Inputs, name: str) -> bytes:

    about = f"pemltools {name}, version {__version__}"
    spectra = inputs.options.spectra
    return identifications_page(
        results, inputs.title, about, inputs.notes, spectra, None, tables.sections(), has_max_rows=False
    )


def own_software() -> Search:
    """To stand as the software that made the groups."""
    return Search("pemltools", __version__)

"""What all these commands share: reading, the record of the method, and the outputs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from pemltools.analysis.refusal import Unanswerable
from pemltools.conversion.api import result_options
from pemltools.conversion.results import ResultOptions, load, save
from pemltools.errors import ReadError, UsageError
from pemltools.formats.registry import detect, formats, sources_in
from pemltools.formats.results.table.writer import TABLES, sheet
from pemltools.formats.streams import Notes
from pemltools.formats.tables.writing import Sheet, write_tsv, write_xlsx
from pemltools.model.identifications import Identifications, Search
from pemltools.model.params import free
from pemltools.process import no_garbage_collection
from pemltools.reports.pages.parts import MOST_ROWS, Element, facts, section, table
from pemltools.version import __version__
from pemltools.wording import listing, quote
from pemltools.xmlio.output import atomic_output, refuse_to_replace
from pemltools.xmlio.source import Source

_KINDS = (".mzid", ".mztab", ".tsv", ".xlsx", ".html")
_RECORD = "pemltools:"


@dataclass
class Outcome:
    results: Identifications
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

    def read(self, *paths: Path) -> Identifications:
        sources = [source for source in sources_in(paths or self.paths) if source.named or _has_results(source)]
        if not sources:
            raise UsageError((paths or self.paths)[0], "There are no search results here.", "Name a result file.")
        return load(sources, self.options, self.notes)


def _has_results(source: Source) -> bool:
    try:
        return detect(source).format.read_results is not None
    except ReadError:
        return False


def described(method: str, **parameters: object) -> str:
    given = (f"{name.replace('_', ' ')} {value}" for name, value in parameters.items() if value not in (None, "", ()))
    return "; ".join((method, *given))


def run(name: str, method: Callable[[Inputs], Outcome], options: Mapping[str, Any]) -> tuple[Outcome, list[str]]:
    inputs = Inputs(options["paths"], result_options(dict(options)), Notes())
    _check_outputs(inputs, options)
    with no_garbage_collection():
        try:
            outcome = method(inputs)
        except Unanswerable as refusal:
            raise ReadError(inputs.paths[0], refusal.cause, refusal.remedy) from None
        results = outcome.results
        if options["only_passing"]:
            results.keep_matches({match for match in results.matches() if match.passes})
            if not results.searches:
                raise ReadError(inputs.paths[0], "No match passes.", "Loosen the filter, or drop --only-passing.")
        record = free(f"{_RECORD}{name}", f"{outcome.method}; version {__version__}")
        for search in (*results.searches, *[results.grouping] * (results.grouping.software == "pemltools")):
            search.params.append(record)
        usual = outcome.wide_sheets | {key: _later(results, key) for key in TABLES if key not in outcome.sheets}
        outcome.sheets = outcome.sheets | usual
        if (chosen := (options["table"] or next(iter(outcome.sheets))).lower()) not in outcome.sheets:
            raise UsageError("--table", f"There is no table {quote(chosen)}.", f"Choose {listing(outcome.sheets)}.")
        for output in options["output"]:
            _write(outcome, inputs, output, chosen, options["force"], len(usual))
    return outcome, inputs.notes.sentences()


def _later(results: Identifications, key: str) -> Callable[[], Sheet]:
    return lambda: sheet(results, key)


def _kind(output: Path) -> str:
    return Path(output.name.lower().removesuffix(".gz")).suffix


def _check_outputs(inputs: Inputs, options: Mapping[str, Any]) -> None:
    others = [source.path for source in (*inputs.options.spectra, *inputs.options.fasta, *sources_in(inputs.paths))]
    taken = {path.resolve() for path in (*others, *filter(None, (options.get("go"), inputs.options.columns)))}
    for output in options["output"]:
        if _kind(output) not in _KINDS:
            raise UsageError(output, "Its name does not tell the format.", f"End it in {listing(_KINDS)}.")
        if output.resolve() in taken:
            raise UsageError(output, "This is an input, and inputs are never changed.", "Choose another output.")
        refuse_to_replace(output, options["force"])


def _steps(results: Identifications) -> dict[str, str]:
    """This command and those before it."""
    params = (param for search in results.searches for param in search.params if param.name.startswith(_RECORD))
    return {param.name.replace(":", " "): param.value for param in params}


def _write(outcome: Outcome, inputs: Inputs, output: Path, chosen: str, force: bool, usual: int) -> None:
    kind, results, steps = _kind(output), outcome.results, _steps(outcome.results)
    if kind in (".mzid", ".mztab"):
        return save(results, output, formats()["mzidentml" if kind == ".mzid" else "mztab"], inputs.notes, force)
    with atomic_output(output, force) as file:
        if kind == ".tsv":
            own = outcome.sheets[chosen]()
            methods = chain([" | ".join(f"{name}: {text}" for name, text in steps.items())], repeat(""))
            rows = ([*row, method] for row, method in zip(own.rows, methods, strict=False))
            write_tsv(Sheet(own.name, [*own.header, "method"], rows), file)
        elif kind == ".xlsx":
            about = Sheet("Method", ["what", "value"], [[k, str(v)] for k, v in (outcome.summary | steps).items()])
            write_xlsx([*(make() for make in outcome.sheets.values()), about], file, inputs.notes)
        else:
            from pemltools.reports.pages.identifications import identifications_page

            title, name = listing((path.name for path in inputs.paths), "and", 3), list(steps)[-1]
            parts = _sections(outcome, steps, usual)
            file.write(
                identifications_page(results, title, name, inputs.notes, inputs.options.spectra, MOST_ROWS, parts)
            )
    return None


def _sections(outcome: Outcome, steps: Mapping[str, str], usual: int) -> Iterator[Element]:
    yield section("Result", facts({**outcome.summary, **steps}), *outcome.figures())
    for make in list(outcome.sheets.values())[: len(outcome.sheets) - usual]:
        own = make()
        yield section(own.name, *table(own, MOST_ROWS // 3))


def ours() -> Search:
    """To stand as the software that made the groups."""
    return Search("pemltools", __version__)

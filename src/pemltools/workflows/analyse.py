"""One way in to every analysis, for the command line, the server and a user's script."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError, UsageError
from pemltools.core.notes import Notes
from pemltools.core.process import no_garbage_collection
from pemltools.core.wording import listing, quote
from pemltools.formats.tables.writing import Cell
from pemltools.io.source import StrPath
from pemltools.reports.outputs import Tables, check_outputs
from pemltools.workflows.convert.api import as_list, result_options
from pemltools.workflows.identify import running
from pemltools.workflows.identify.fdr import Criteria
from pemltools.workflows.identify.running import Inputs, picked
from pemltools.workflows.quantify.options import MEASURES, PAIRS, REPORTERS, Quantifying, Testing

Options = Mapping[str, Any]
Paths = StrPath | Iterable[StrPath]
_COMMON = dict.fromkeys(("table", "force", "spectra", "fasta", "decoy_pattern", "header_rules", "columns", "fixed"))
_COMMON |= dict.fromkeys(("time_unit", "skip_damaged", "allow_invalid"))
_ACCEPTANCE = {name: getattr(Criteria(), name) for name in ("score", "q", "score_limit", "identity")}
_IDENTIFYING: dict[str, Options] = {
    "fdr": asdict(Criteria()),
    "prophet": {"score": None, "min_probability": 0.9, "seed": 1},
    "probcal": {"p": 0.05},
    "combine": {"q": 0.01, "spots": False, "decoy_proteins": None, "spot_count": None},
    "parsimony": _ACCEPTANCE | {"equate_il": False, "go": None},
    "compare": _ACCEPTANCE | {"equate_il": False},
    "cluster": _ACCEPTANCE | {"inflation": 2.0, "evalue": 1e-5},
}
DEFAULTS: dict[str, Options] = {name: {**own, "only_passing": False} for name, own in _IDENTIFYING.items()}
DEFAULTS["quantify"] = _ACCEPTANCE | asdict(Quantifying())
DEFAULTS["diffexp"] = {**DEFAULTS["quantify"], **asdict(Testing())}
_FILES = ("go", "borders", "impurities", "design", "columns")
_LISTS = ("score_limit", "light", "medium", "heavy")
_CHOICES = {
    "background": ("mean", "median"),
    "measure": MEASURES,
    "label": (*PAIRS, *REPORTERS),
    "time_unit": ("second", "minute"),
}
_RATES = ("q", "peptide_q", "protein_q", "p", "min_probability", "probcal", "evalue")

_CALLS: dict[str, Callable[[Any, Inputs, Options], running.Outcome]] = {
    "fdr": lambda method, i, o: method(i.read(), picked(Criteria, o), i.notes),
    "prophet": lambda method, i, o: method(i.read(), o["score"], o["min_probability"], o["seed"], i.notes),
    "probcal": lambda method, i, o: method(i.read(), o["p"], i.notes),
    "combine": lambda method, i, o: method(i.read(), o["q"], i.notes),
    "spots": lambda method, i, o: method(i, o["q"], o["decoy_proteins"], o["spot_count"]),
    "parsimony": lambda method, i, o: method(i.read(), picked(Criteria, o), o["equate_il"], o["go"], i.notes),
    "compare": lambda method, i, o: method(i, picked(Criteria, o), o["equate_il"]),
    "cluster": lambda method, i, o: method(i.read(), picked(Criteria, o), o["inflation"], o["evalue"], i.notes),
}


class Analysis:
    """What `analyse` found: `summary`, `notes`, `method`, and the `tables` that `table` gives by name."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.summary, self.notes, self.method = tables.summary, tables.notes.sentences(), tables.method
        self.tables = list(tables.sheets)

    def table(self, name: str | None = None) -> list[dict[str, Cell]]:
        """The rows, ready for `pandas.DataFrame`. A missing value is None."""
        sheet = self._tables.sheet(name)()
        return [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]


def analyse(command: str, paths: Paths, output: Paths = (), **options: Any) -> Analysis:
    """Run fdr, prophet, probcal, combine, parsimony, compare, cluster, quantify or diffexp, with its options."""
    inputs, settled = prepare(command, paths, output, options)
    with no_garbage_collection():
        try:
            tables = _perform(command, inputs, settled)
        except Unanswerable as refusal:
            raise ReadError(inputs.paths[0], refusal.cause, refusal.remedy) from None
    return Analysis(tables)


def prepare(command: str, paths: Paths, output: Paths, options: Options) -> tuple[Inputs, Options]:
    if command not in DEFAULTS:
        raise UsageError(command, "There is no such analysis.", f"Choose {listing(DEFAULTS, limit=20)}.")
    settled = {**_COMMON, **DEFAULTS[command]}
    for name, value in options.items():
        if name not in settled:
            raise UsageError(name, f"{command} has no such option.", f"It has {listing(settled, 'and', 50)}.")
        if value is not None and name in _CHOICES and value not in _CHOICES[name]:
            raise UsageError(name, f"There is no {quote(str(value))}.", f"Choose {listing(_CHOICES[name], limit=30)}.")
        if value is not None and name in _RATES and not 0 < value <= 1:
            raise UsageError(name, f"{value} is no rate.", "Give a number above 0 and up to 1.")
    settled |= {name: value for name, value in options.items() if value is not None}
    settled |= {name: Path(settled[name]) for name in _FILES if settled.get(name)}
    settled |= {name: tuple(map(str, _several(settled[name]))) for name in _LISTS if name in settled}
    settled["output"] = list(map(Path, as_list(output)))
    if not (named := list(map(Path, as_list(paths)))):
        raise UsageError(command, "There is no input.", "Name a result file.")
    return Inputs(named, result_options(settled), Notes(), bool(settled["allow_invalid"])), settled


def _several(value: Any) -> list[Any]:
    return [value] if isinstance(value, int | float) else as_list(value)


def _perform(command: str, inputs: Inputs, options: Options) -> Tables:
    files = [*inputs.files(), *map(options.get, _FILES)]
    if command in _IDENTIFYING:
        check_outputs(options["output"], running.OUTPUTS, files, options["force"])
        name = "spots" if options.get("spots") else command
        method = getattr(import_module(f"pemltools.workflows.identify.{name}"), name)
        return running.finish(command, _CALLS[name](method, inputs, options), inputs, options)
    from pemltools.workflows.quantify import commands

    check_outputs(options["output"], commands.OUTPUTS, files, options["force"])
    tables = commands.quantified(inputs, options)[0] if command == "quantify" else commands.differences(inputs, options)
    tables.sheet(options["table"])
    for output in options["output"]:
        tables.write(output, options["table"], options["force"])
    return tables

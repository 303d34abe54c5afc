"""One way in to every analysis, for the command line, the server and a user's script."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pemltools.algorithms.refusal import Unanswerable
from pemltools.core.errors import ReadError, UsageError
from pemltools.core.garbage_collection import no_garbage_collection
from pemltools.core.notes import Notes, warnings_among
from pemltools.core.options import as_list, validate_options, without_effect
from pemltools.core.wording import listing
from pemltools.formats.tabular.writer import Cell
from pemltools.io.source import Paths
from pemltools.loading.result_options import result_options
from pemltools.reports.outputs import Tables, check_outputs, kind_of
from pemltools.workflows.analysis.inputs import Inputs
from pemltools.workflows.analysis.registry import Options, methods


class Analysis:
    """The result of `analyse` or `report_gel`.

    Attributes:
        summary: The leading numbers, by name, as the command prints them.
        method: Each step that made the result, with its parameters, as one text.
        notes: All that was filtered, dropped or assumed, as sentences.
        warnings: The notes that affect the result.
        tables: The names that `table` takes.
    """

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self.summary = tables.summary
        self.notes = tables.notes.sentences()
        self.method = tables.method
        self.warnings = warnings_among(self.notes)
        self.tables = list(tables.sheets)

    def table(self, name: str | None = None) -> list[dict[str, Cell]]:
        """The rows of the table `name`, or of the first one, ready for `pandas.DataFrame`.

        Each row maps the names of the columns to its cells. A missing value is None.
        """
        sheet = self._tables.sheet(name)()
        return [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]


def analyse(command: str, paths: Paths, output: Paths = (), **options: Any) -> Analysis:
    """Run an analysis of search results or quantities, as its command does.

    Args:
        command: "fdr", "prophet", "probcal", "combine", "parsimony", "compare", "cluster", "quantify" or "diffexp".
        paths: A result file, a tool's folder, or several of them.
        output: A file, or several. Each suffix chooses a format. Without one, nothing is written.
        **options: The command's options, with underscores for dashes, such as `score_limit=0.05`.

    Raises:
        ReadError: An input cannot be read, or the data cannot answer the question.
        UsageError: A path is missing, an output exists, or an option makes no sense.
    """
    with no_garbage_collection(is_whole_job=True):
        return Analysis(run_analysis(command, paths, output, options))


def run_analysis(command: str, paths: Paths, output: Paths, options: Options) -> Tables:
    inputs, chosen = prepare(command, paths, output, options)
    method = methods()[command]
    others = (value for value in chosen.values() if isinstance(value, Path))
    check_outputs(
        chosen["output"], [kind.lower() for kind in method.outputs], [*inputs.files(), *others], chosen["force"]
    )
    with no_garbage_collection():
        try:
            tables = method.run(inputs, chosen)
        except Unanswerable as refusal:
            raise ReadError(inputs.paths[0], refusal.cause, refusal.remedy) from None
        tables.sheet(chosen["table"])
        for path in chosen["output"]:
            tables.check(path)
        for path in chosen["output"]:
            tables.write(path, chosen["table"], chosen["force"])
    return tables


def prepare(command: str, paths: Paths, output: Paths, options: Options) -> tuple[Inputs, Options]:
    if command not in methods():
        raise UsageError(command, "There is no such analysis.", f"Choose {listing(methods(), limit=20)}.")
    chosen = validate_options(command, methods()[command].options, options)
    chosen["output"] = list(map(Path, as_list(output)))
    if not (named := list(map(Path, as_list(paths)))):
        raise UsageError(command, "There is no input.", "Name a result file.")
    kinds = set(map(kind_of, chosen["output"]))
    if chosen["table"] and kinds.isdisjoint(methods()[command].single_tables):
        raise without_effect("--table", f"It applies only to a {listing(methods()[command].single_tables)} output.")
    reading = replace(result_options(chosen), keeps_unknown_columns=".parquet" in kinds)
    return Inputs(named, reading, Notes(), chosen["allow_invalid"]), chosen

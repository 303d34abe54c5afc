"""The jobs that analyse a project's results, or hand their quantities to another program."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pemltools.core.errors import UsageError
from pemltools.core.notes import warnings_among
from pemltools.core.wording import plural
from pemltools.formats.tabular.writer import write_tsv
from pemltools.reports.outputs import Tables, kind_of
from pemltools.repository import borders, kept_files
from pemltools.repository.job_context import JobContext, Result, without_folders
from pemltools.repository.job_inputs import JobInputs
from pemltools.repository.lineage import ANALYSED, Lineage
from pemltools.repository.tables import QUANTITIES
from pemltools.workflows.analysis.api import run_analysis
from pemltools.workflows.convert.api import convert
from pemltools.workflows.quantify.options import REPORTERS

ANALYSES = ("fdr", "combine", "prophet", "parsimony", "compare", "cluster", "quantify", "diffexp")
OF_QUANTITIES = ("quantify", "diffexp")
_OF_MATCHES = ("fdr", "combine", "prophet", "parsimony")
"""Those that judge matches, and give them again."""


def main_file(kind: str) -> str:
    """The output that becomes the document, if a result is kept."""
    return f"{kind}.tsv" if kind in OF_QUANTITIES else f"{kind}.mzid"


def files_among(paths: list[Path], needs: dict[str, Any]) -> list[Path]:
    return [*paths, *needs.get("spectra", ()), *needs.get("fasta", ())]


def analyse(work: JobContext) -> Result:
    kind, inputs = work.kind, JobInputs(work)
    rows = inputs.results(takes_kept_quantities=kind == "diffexp")
    if kind != "compare":
        inputs.refuse_overlaps(rows)
    paths = [inputs.path(row, ANALYSED) for row in rows]
    lineage = Lineage(kind, rows[0].project_id, [], work.given(), job=work.id)
    if kind in OF_QUANTITIES:
        needs = _for_quantities(work, inputs, rows, lineage)
    else:
        needs = inputs.needs_of(rows, with_runs=kind == "combine")
    outputs = [work.outputs / name for name in (f"{kind}.html", f"{kind}.xlsx", main_file(kind))]
    with work.following(files_among(paths, needs), outputs):
        tables = run_analysis(kind, paths, outputs, needs)
        if kind in OF_QUANTITIES:
            _write_the_rest(tables, work.outputs, kind)
    work.say(notes := tables.notes.sentences())
    result = {"summary": "; ".join(f"{name}: {value}" for name, value in tables.summary.items())}
    if kind in (*_OF_MATCHES, *OF_QUANTITIES) and len(inputs.projects) == 1:
        lineage.inputs = list(inputs.used.values())
        lineage.method = tables.method
        lineage.summary = {name: str(value) for name, value in tables.summary.items()}
        lineage.warnings = [without_folders(warning, work.access.database.folder) for warning in warnings_among(notes)]
        work.lineage = lineage
        result["keepable"] = main_file(kind)
    return result


def _for_quantities(work: JobContext, inputs: JobInputs, rows: list[Any], lineage: Lineage) -> dict[str, Any]:
    settings = inputs.settings
    measure = str(settings.get("measure", "")).lower()
    has_labels = bool(settings.get("label") or settings.get("heavy"))
    # A tool that has measured needs no runs, and would be measured again if it got them.
    is_measured = all(row.counts.get("quantities") for row in rows)
    reads_runs = measure == "areas" or has_labels or not (measure or is_measured)
    needs = inputs.needs_of(rows, with_runs=reads_runs, takes_some_runs=True)
    if design := inputs.design(is_needed=work.kind == "diffexp"):
        needs["design"] = design
    has_areas = (
        needs.get("spectra") and measure in ("", "areas") and str(settings.get("label")).lower() not in REPORTERS
    )
    if has_areas and "borders" not in settings:
        lineage.borders, lineage.is_of_pairs = inputs.graph.borders(rows, has_labels), has_labels
    if lineage.borders:
        needs["borders"] = work.outputs / "borders.tsv"
        with needs["borders"].open("wb") as file:
            write_tsv(borders.sheet_of(lineage.borders), file)
    return needs


def _write_the_rest(tables: Tables, folder: Path, kind: str) -> None:
    """Each table for the site's lists, and the other formats that have a place for this result."""
    for number, name in enumerate(tables.sheets):
        tables.write(folder / kept_files.name_of_table(number, name), name, False)
    for output in (folder / f"{kind}.mzTab", *[folder / f"{kind}.h5ad"] * bool(find_spec("anndata"))):
        if kind_of(output) in tables.writers.keys() - tables.refusals.keys():
            tables.write(output, None, False)


def hand_off(work: JobContext) -> Result:
    inputs = JobInputs(work)
    rows = inputs.results(takes_kept_quantities=True)
    if rows[0].holds == QUANTITIES:
        if not (mztab := inputs.kept_file(rows[0], "quantify.mzTab")):
            cause = "Its sites or imputed values cannot be exported for MSstats or Perseus."
            raise UsageError(rows[0].name, cause, "Tick the search results that it was made from, or export its table.")
        paths = [mztab]
    elif any(row.counts.get("psms") and not row.counts.get("quantities") for row in rows):
        raise UsageError(
            "The job", "These results have no quantities.", "Run “Quantify”, keep its result, and tick that."
        )
    else:
        paths = list(map(inputs.path, rows))
    needs = inputs.needs_of(rows, with_runs=False)
    needs["design"] = inputs.design(is_needed=work.kind == "msstats")
    output = work.outputs / ("msstats.csv" if work.kind == "msstats" else "perseus.txt")
    with work.following(files_among(paths, needs), [output]):
        (conversion,) = convert(paths, output, to=work.kind, **needs)
    work.say(conversion.notes)
    return {"summary": f"{conversion.proteins:,} proteins or sites in {plural(conversion.samples, 'assay')} written."}

"""The jobs that keep a result in its project, and that run kept results again."""

import time
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import sqlalchemy as sql

from pemltools.core.errors import PemlError, UsageError
from pemltools.core.mentions import mentioned_as
from pemltools.core.wording import listing, plural
from pemltools.io.scratch import Scratch
from pemltools.io.source import Source
from pemltools.repository import analyses, blobs, jobs, versions
from pemltools.repository.access import Access
from pemltools.repository.entries import Entry
from pemltools.repository.graph import Graph
from pemltools.repository.importing import Import
from pemltools.repository.job_context import JobContext, Result
from pemltools.repository.job_options import names_on_the_site
from pemltools.repository.lineage import ANALYSED, CHOSEN, Lineage
from pemltools.repository.tables import QUANTITIES, document, result_file

_NAMED_INPUTS = 3


def start_keeping(access: Access, id: int) -> int:
    """Of the result of this job. Returns the job that does it."""
    made = jobs.one_job(access, id)
    if not made.lineage or made.state != jobs.DONE:
        remedy = (
            "Only the result of an analysis such as FDR or Quantify can be kept, with all its inputs in one project."
        )
        raise UsageError(f"Job {id}", "It has no result to keep.", remedy)
    lineage = replace(Lineage.from_stored(made.lineage), kept=time.time())
    access.project(lineage.project, to_write=True)
    if changes := Graph.of(access, lineage.project).changes_since(lineage):
        raise UsageError(f"Job {id}", f"Its result is out of date. {changes[0]}", "Run it again.", kind="conflict")
    options = {"project": lineage.project, "lineage": lineage.stored()}
    return jobs.submit(access, "keep", options, jobs.files_of(access.database, id, True))


def start_updating(access: Access, project: int, series: int | None = None) -> int:
    """Of one kept result with those that it was made of, or of all in the project."""
    graph = Graph.of(access, access.project(project, to_write=True).id)
    if series in graph.lineages and graph.changes(row := graph.documents[series]) and graph.obstacle(row):
        raise UsageError(
            row.name, graph.obstacle(row), "Run the analysis from the start and keep its result, or delete this result."
        )
    return jobs.submit(access, "update", {"project": project, "documents": [series] if series else []})


def keep(work: JobContext) -> Result:
    row, is_new = _store(work, Lineage.from_stored(work.options["lineage"]), work.inputs, work.sums)
    summary = "1 document stored." if is_new else "The project had this result already."
    return {"summary": summary, "documents": {row.series: row.name}}


def update(work: JobContext) -> Result:
    project = work.options["project"]
    graph = Graph.of(work.access, project)
    asked = [graph.documents[series] for series in work.options["documents"] if series in graph.documents]
    needed = {series for row in asked for series in graph.kept_before(row)}
    stale = [row for row in graph.out_of_date() if row.series in needed or not work.options["documents"]]
    updated, failed = {}, []
    for number, series in enumerate(row.series for row in stale):
        graph = Graph.of(work.access, project)  # an input may have come out as it was
        if not (row := graph.documents.get(series)) or not graph.changes(row):
            continue
        if obstacle := graph.obstacle(row):
            work.log(f"{row.name} stays out of date. {obstacle}")
            continue
        work.log(f"Running {row.name} again")
        try:
            updated[series] = _run_again(work.part(number / len(stale), 1 / len(stale)), graph, row).name
        except PemlError as error:  # the others may not need it
            work.log(f"{row.name} stays out of date. {error}")
            failed.append(row.name)
    if failed:
        cause = f"Running it again failed; the log says why. {plural(len(updated), 'other result')} came up to date."
        raise UsageError(
            listing(failed, "and"), cause, "Run the analysis from the start with other settings, and keep that result."
        )
    summary = f"{plural(len(updated), 'result')} brought up to date." if updated else "Nothing had to be run again."
    return {"summary": summary, "documents": updated}


def _run_again(work: JobContext, graph: Graph, row: Any) -> Any:
    earlier = graph.lineages[row.series]
    options = {
        "documents": [used.series for used in graph.inputs_of(row, ANALYSED, CHOSEN)],
        "settings": earlier.settings,
    }
    with Scratch(kind="job-") as folder, mentioned_as(names_on_the_site(earlier.kind)):
        (outputs := Path(folder, "out")).mkdir()
        analysis = replace(work.part(0, 0.7), kind=earlier.kind, options=options, outputs=outputs)
        analyses.analyse(analysis)
        if not analysis.lineage:
            raise UsageError(
                row.name,
                "It needs a file from another project.",
                "Import that file here, and run the analysis from the start.",
            )
        if (analysis.lineage.borders is None) != (earlier.borders is None):
            raise UsageError(
                row.name, "It would now be measured in another way.", "Check that the project has its runs."
            )
        lineage = replace(analysis.lineage, kept=earlier.kept)
        return _store(work.part(0.7, 0.3), lineage, outputs, analysis.stored_outputs(), row.series)[0]


def _store(
    work: JobContext, lineage: Lineage, folder: Path, files: dict[str, str], series: int | None = None
) -> tuple[Any, bool]:
    """As the next version of `series`, or of the same analysis if that was kept before. Also says whether it is new."""
    main = analyses.main_file(lineage.kind)
    entry = Entry(Source(folder / main), _name_for(lineage, 1))
    if lineage.kind in analyses.OF_QUANTITIES:
        entry.values = {"format": "table", "holds": QUANTITIES, "counts": {}}
    with Import(work.access, lineage.project, progress=work.progress).pending(entry) as connection:
        rows = connection.execute(versions.current_in(lineage.project)).all()
        earlier = next((row for row in rows if _is_continued(row, lineage, series)), None)
        if series and not earlier:
            raise UsageError(
                entry.name, "It has just been deleted.", "Run the analysis from the start, if you need it."
            )
        if earlier and earlier.sha256 == files[main] and _has_same_inputs(earlier, lineage):
            same = document.update().where(document.c.id == earlier.id)
            connection.execute(same.values(lineage=lineage.stored()))
            return earlier, False
        taken = {row.name for row in rows if row is not earlier}
        name = next(name for number in count(1) if (name := _name_for(lineage, number)) not in taken)
        entry.values |= {"name": name, "lineage": lineage.stored()}
        series, version = versions.publish(connection, entry, earlier)
        for file in files.keys() - {main}:
            connection.execute(
                result_file.insert().values(series=series, version=version, name=file, sha256=files[file])
            )
        return connection.execute(sql.select(document).where(document.c.id == entry.id)).one(), True


def _is_continued(row: Any, lineage: Lineage, series: int | None) -> bool:
    return bool(
        row.series == series if series else row.lineage and lineage.is_same_analysis(Lineage.from_stored(row.lineage))
    )


def _has_same_inputs(row: Any, lineage: Lineage) -> bool:
    earlier = Lineage.from_stored(row.lineage)
    return (earlier.inputs, earlier.borders) == (lineage.inputs, lineage.borders)


def _name_for(lineage: Lineage, number: int) -> str:
    """As in BSA1+BSA2.fdr.mzid. It is only for people: nothing goes by it."""
    stems = list(dict.fromkeys(used.name.partition(".")[0] for used in lineage.inputs_that_were(ANALYSED)))
    of_inputs = "+".join(stems) if len(stems) <= _NAMED_INPUTS else f"{stems[0]}+{len(stems) - 1}more"
    kind, _, suffix = analyses.main_file(lineage.kind).partition(".")
    return blobs.safe_name(f"{of_inputs}.{kind}{f'-{number}' if number > 1 else ''}.{suffix}")

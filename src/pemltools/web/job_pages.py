"""The pages of jobs. Each has its command's options as a form, to run it again."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, Request
from fastapi.responses import Response
from markupsafe import Markup, escape
from starlette.datastructures import FormData

from pemltools.core.options import Choice, Option, as_list, yes_or_no
from pemltools.io.xml_text import without_forbidden
from pemltools.repository import job_options, jobs, keeping, kept_files
from pemltools.repository.access import Access
from pemltools.repository.analyses import ANALYSES
from pemltools.repository.folders import Folder
from pemltools.repository.graph import Graph
from pemltools.repository.lineage import Lineage
from pemltools.repository.submitting import ON_THE_FOLDER
from pemltools.repository.tables import DATABASE, QUANTITIES, RESULTS, document
from pemltools.repository.tables import job as job_table
from pemltools.repository.versions import checked_answer
from pemltools.web import rest
from pemltools.web.common import Id, MaybeRate, Number, Rights, Text, go, page, scope_of, sign_in_before

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]
_HELD = {"spectra": ("spectra",), "fasta": (DATABASE,), "adjust_by": (RESULTS, QUANTITIES)}
_OF_SETTINGS = (".tsv", ".csv", ".txt", ".xlsx", ".toml", ".xml", ".json", ".params", ".workflow", ".gaf", ".gz")
_MOST_CHOICES = 2000


@router.post("/uploads")
def upload(started: Annotated[dict[str, Any], Depends(rest.upload)]) -> Response:
    return go(f"/jobs/{started['id']}")


@router.post("/jobs")
def start_job(
    access: Rights,
    kind: Field,
    documents: Annotated[list[Number] | None, Form()] = None,
    q: Annotated[MaybeRate, Form()] = None,
    label: Annotated[Text, Form()] = "",
    project: Annotated[Text, Form()] = "",
) -> Response:
    if kind == "browse":
        return go(f"/proteins?{scope_of(project, documents or ())}&show=unrejected")
    return go(f"/jobs/{rest.start_job(access, kind, documents or [], q, label)['id']}")


@router.get("/jobs")
def list_jobs(request: Request, access: Rights) -> Response:
    if not access.user.id:
        return go(sign_in_before(request))
    return page(request, "jobs", "Jobs", jobs=jobs.jobs_of(access), title_of=job_options.title_of)


@router.get("/jobs/{job}")
def show_job(request: Request, access: Rights, job: Id) -> Response:
    if not jobs.jobs_of(access, job_table.c.id == job):  # a colleague's link leads to its result, if that was kept
        for kept in (row for row in access.documents() if row.lineage and row.lineage.get("job") == job):
            return go(f"/documents/{kept.series}")
    row = jobs.one_job(access, job)
    if row.kind in ON_THE_FOLDER:
        return go(f"/projects/{row.options['project']}/submission")
    inputs = {} if row.kind == "keep" else jobs.files_of(access.database, job, False)
    files = {"inputs": inputs, "outputs": kept_files.downloads_among(jobs.files_of(access.database, job, True))}
    ids = {row.options.get("project"), *row.options["projects"]}
    projects = [project for project in access.projects() if project.id in ids]
    fields = list(_fields(access, row, projects, inputs))

    def with_links(text: str) -> Markup:
        said = str(escape(text))
        for field in fields:
            label = f"“{escape(field['label'])}”"
            said = said.replace(label, f'<a href="#option-{field["name"]}">{label}</a>')
        return Markup(said)

    summary = row.result.get("summary", "")
    facts = (
        [fact.partition(": ")[::2] for fact in summary.split("; ")]
        if row.kind in ANALYSES and row.state == jobs.DONE
        else []
    )
    chosen = access.documents(document.c.series.in_(row.options.get("documents", ())))
    lineage = row.lineage and Lineage.from_stored(row.lineage)
    context = {
        "job": row,
        "projects": projects,
        "fields": fields,
        "with_links": with_links,
        "facts": facts,
        "chosen": chosen,
        "changes": Graph.of(access, lineage.project).changes_since(lineage) if lineage else [],
    }
    scope = scope_of(projects[0].id if len(projects) == 1 else "")
    return page(request, "job", f"Job {job}: {job_options.title_of(row.kind)}", scope=scope, **context, **files)


def _fields(access: Access, row: Any, projects: list[Any], inputs: dict[str, str]) -> Iterator[dict[str, Any]]:
    given = {name: row.options.get(name) for name in ("q", "label")} | row.options.get("settings", {})
    options = job_options.options_of(row.kind).values()
    files = {f"input:{path}": path for path in inputs}
    for project in projects if any(option.kind is Path for option in options) else ():
        files |= {f"{project.id}:{path}": path for path in Folder(access, project.id).files}
    documents = access.documents(document.c.project_id.in_([project.id for project in projects]))
    for option in options:
        yield {
            "name": option.name,
            "label": job_options.label_of(option),
            "help": option.help,
            "given": [str(value) for value in as_list(given.get(option.name)) if value != ""],
            "choices": _choices(option, files, documents),
            "is_repeated": option.is_repeated,
            "usual": {None: "", True: "yes", False: "no"}.get(option.default, "")
            if option.kind is yes_or_no
            else option.default,
        }


def _choices(option: Option, files: dict[str, str], documents: Any) -> dict[str, str] | None:
    if option.kind is yes_or_no:
        return {"yes": "yes", "no": "no"}
    if isinstance(option.kind, Choice):
        return {text: text for text in option.kind.values}
    if option.kind is not Path:
        return None
    if option.name in _HELD:
        choices = {f"document:{row.series}": row.name for row in documents if row.holds in _HELD[option.name]}
        choices |= {key: path for key, path in files.items() if key.startswith("input:")}
    else:
        choices = {key: path for key, path in files.items() if PurePosixPath(path).suffix.lower() in _OF_SETTINGS}
    return dict(list(choices.items())[:_MOST_CHOICES])


@router.post("/jobs/{job}/cancel")
def cancel(access: Rights, job: Id) -> Response:
    jobs.cancel(access, job)
    return go(f"/jobs/{job}")


@router.post("/jobs/{job}/again")
def again(
    access: Rights, job: Id, manifest: Field = "", folder: Annotated[Text, Form()] = "", same_name: Field = ""
) -> Response:
    """With the answer to its question; or with repair, or the manifest filled in."""
    answer = {"same_name": checked_answer(same_name)}
    changed = answer if same_name else {"repair": True, "manifest": manifest, "folder": folder}
    return go(f"/jobs/{jobs.again(access, job, **changed)}")


async def _form(request: Request) -> FormData:
    return await request.form()


@router.post("/jobs/{job}/settings")
def with_other_settings(access: Rights, job: Id, form: Annotated[FormData, Depends(_form)]) -> Response:
    kind = jobs.one_job(access, job).kind
    settings: dict[str, Any] = {}
    for name, option in job_options.options_of(kind).items():
        lines = (line for text in form.getlist(name) for line in str(text).splitlines())
        if texts := [text for line in lines if (text := without_forbidden(line).strip())]:
            settings[name] = texts if option.is_repeated else texts[0]
    return go(f"/jobs/{jobs.again(access, job, q=None, label='', settings=job_options.checked(kind, settings))}")


@router.post("/jobs/{job}/keep")
def keep(access: Rights, job: Id) -> Response:
    return go(f"/jobs/{keeping.start_keeping(access, job)}")

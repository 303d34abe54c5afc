"""The REST API. /api/openapi.json describes it."""

import shutil
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Form, HTTPException, Query, Request, UploadFile
from fastapi.responses import Response
from fastapi.security import HTTPBearer

from pemltools.core.errors import UsageError
from pemltools.io.scratch import Scratch
from pemltools.repository import (
    blobs,
    borders,
    chunked_uploads,
    job_options,
    jobs,
    keeping,
    kept_files,
    maintenance,
    queries,
)
from pemltools.repository.access import not_found, one_of
from pemltools.repository.api import described
from pemltools.repository.chromatograms import chromatograms
from pemltools.repository.listing import Listing
from pemltools.repository.tasks import ON_DOCUMENTS, ON_UPLOADS
from pemltools.repository.versions import checked_answer
from pemltools.web.common import Id, MaybeRate, Number, Rights, Text, stored_file
from pemltools.web.filters import Wanted

router = APIRouter(prefix="/api", dependencies=[Depends(HTTPBearer(auto_error=False))])
Json = dict[str, Any]
Limit = Annotated[int, Query(ge=1, le=100_000)]


@router.get("/projects")
def list_projects(access: Rights) -> list[Json]:
    return [
        {"id": p.id, "name": p.name, "visibility": p.visibility, "may_write": p.may_write} for p in access.projects()
    ]


@router.post("/projects", status_code=201)
def add_project(access: Rights, name: Annotated[str, Body()], visibility: Annotated[str, Body()] = "private") -> Json:
    return {"id": access.add_project(name, visibility)}


@router.patch("/projects/{project}", status_code=204)
def share_project(
    access: Rights,
    project: Id,
    visibility: Annotated[str | None, Body()] = None,
    members: Annotated[list[str] | None, Body()] = None,
    name: Annotated[str | None, Body()] = None,
) -> None:
    access.share(project, visibility, members)
    if name is not None:
        access.rename(project, name)


@router.delete("/projects/{project}", status_code=204)
def delete_project(access: Rights, project: Id) -> None:
    maintenance.delete_project(access, project)


@router.get("/documents")
def list_documents(access: Rights) -> list[Json]:
    return described(access, access.documents())


@router.get("/documents/{document}")
def list_versions(access: Rights, document: Id) -> list[Json]:
    return described(access, access.versions(document))


@router.get("/documents/{document}/file")
def download(access: Rights, document: Id, version: Number | None = None, unrepaired: bool = False) -> Response:
    """The stored file, byte for byte."""
    row = access.document(document, version)
    return stored_file(access, (unrepaired and row.unrepaired_sha256) or row.sha256, row.name)


@router.get("/documents/{document}/files/{name}")
def kept_file(access: Rights, document: Id, name: str, version: Number | None = None) -> Response:
    """A further output of the job that made a kept result, such as quantify.xlsx."""
    if not (sha256 := kept_files.files_of(access, access.document(document, version)).get(name)):
        raise not_found(name)
    return stored_file(access, sha256, name, name.endswith(".html"))


@router.post("/documents/{document}/update", status_code=202)
def update(access: Rights, document: Id) -> Json:
    """Start the job that runs a kept result again if it is out of date, after any such that it was made of."""
    return {"id": keeping.start_updating(access, access.document(document).project_id, document)}


@router.delete("/documents/{document}", status_code=204)
def delete(access: Rights, document: Id) -> None:
    """The kept results that were made of it are then out of date."""
    maintenance.delete(access, document)


@router.get("/documents/{document}/chromatograms")
def show_chromatograms(access: Rights, document: Id, peptide: Text, label: str = "") -> list[Json]:
    return list(map(asdict, chromatograms(access, document, peptide, label)))


@router.put("/documents/{document}/borders", status_code=204)
def set_border(
    access: Rights,
    document: Id,
    peptide: Annotated[Text, Body(max_length=1000)],
    run: Annotated[Text, Body(max_length=300)],
    label: Annotated[Text, Body(max_length=20)] = "",
    seconds: Annotated[tuple[float, float] | None, Body()] = None,
) -> None:
    """The start and end of a peak. Without them, they are found again."""
    borders.set_border(access, document, {"peptide": peptide, "run": run, "label": label}, seconds)


@router.get("/hits")
def hits(access: Rights, wanted: Wanted, offset: Number = 0, limit: Limit = 1000) -> Json:
    """Peptide-spectrum matches. If there are `more`, ask again with a higher offset."""
    matches = list(islice(queries.hits(access, wanted), offset, offset + limit + 1))
    return {"hits": matches[:limit], "more": len(matches) > limit, "out_of_date": queries.out_of_date(access, wanted)}


@router.get("/proteins")
def proteins(access: Rights, wanted: Wanted) -> list[Json]:
    """Merged over all documents that the filter leaves."""
    return [
        {"accessions": p.accessions, "description": p.description, "decoy": p.is_decoy}
        | {"peptides": p.peptides, "psms": p.psms}
        for p in Listing(access, wanted).proteins()[0]
    ]


@router.get("/lsid")
def look_up(access: Rights, lsid: str) -> list[Json]:
    return queries.by_lsid(access, lsid)


@router.post("/uploads", status_code=202)
def upload(
    access: Rights,
    files: list[UploadFile],
    kind: Annotated[str, Form()] = "import",
    project: Annotated[Number, Form()] = 0,
    to: Annotated[Text, Form()] = "",
    repair: Annotated[bool, Form()] = False,
    same_name: Annotated[Text, Form()] = "",
) -> Json:
    """Start a job on files: import (into `project`), validate, repair, or convert (`to` a format).

    If a file may be a new version of a stored one or another run, the import stops unless `same_name` is "version" or
    "another".
    """
    access.must_work()
    options: Json = {"to": to, "repair": repair, "same_name": checked_answer(same_name)}
    if one_of(kind, list(ON_UPLOADS), "kind") == "import":
        options["project"] = access.project(project, to_write=True).id
    with Scratch() as folder:
        paths = []
        for number, file in enumerate(file for file in files if file.filename):
            paths.append(Path(folder, str(number), blobs.safe_name(file.filename or "")))
            paths[-1].parent.mkdir()
            with paths[-1].open("wb") as copy:
                shutil.copyfileobj(file.file, copy)
        if not paths:
            raise UsageError("The upload", "It has no file.", "Choose or drop some.")
        return {"id": jobs.submit(access, kind, options, jobs.stored(access.database, paths))}


@router.post("/pieces")
def received(
    access: Rights, tokens: Annotated[list[str], Body(embed=True, max_length=chunked_uploads.MOST_FILES)]
) -> list[int]:
    """How many bytes are here of each file that is being sent in pieces."""
    return chunked_uploads.received(access, tokens)


async def _piece(request: Request) -> bytes:
    return await request.body()


@router.put("/pieces/{token}")
def add_piece(
    request: Request,
    access: Rights,
    token: str,
    piece: Annotated[bytes, Depends(_piece)],
    offset: Annotated[int, Query(ge=0)] = 0,
) -> int:
    """Add up to 8 MiB to the file of a token that you make up. Returns the offset to go on from."""
    most = request.app.state.most_bytes
    if len(piece) > chunked_uploads.LARGEST_PIECE or offset + len(piece) > most:
        raise HTTPException(
            413, f"A piece may have at most 8 MiB, and a file {most / 1000000.0:,g} MB. Ask the server's administrator."
        )
    return chunked_uploads.append(access, token, offset, piece)


@router.post("/folders", status_code=202)
def send_folder(
    access: Rights,
    files: Annotated[list[chunked_uploads.SentFile], Body()],
    kind: Annotated[str, Body()] = "import",
    project: Annotated[Number, Body()] = 0,
    to: Annotated[Text, Body()] = "",
    same_name: Annotated[Text, Body()] = "",
) -> Json:
    """As /uploads, for files that were sent in pieces, each as [token, path, size]. Their folders are kept.

    The kind "survey" only adds them to the project's folder, and fills in the form of its submission.
    """
    options: Json = {"to": to, "same_name": checked_answer(same_name)}
    if one_of(kind, [*ON_UPLOADS, "survey"], "kind") in ("import", "survey"):
        options["project"] = access.project(project, to_write=True).id
    return {"id": jobs.submit(access, kind, options, chunked_uploads.whole(access, files))}


@router.post("/jobs", status_code=202)
def start_job(
    access: Rights,
    kind: Annotated[str, Body()],
    documents: Annotated[list[Number], Body()],
    q: Annotated[MaybeRate, Body()] = None,
    label: Annotated[Text, Body()] = "",
    manifest: Annotated[str, Body()] = "",
    folder: Annotated[Text, Body()] = "",
    settings: Annotated[Json | None, Body()] = None,
) -> Json:
    """Start a job on stored documents: an analysis, render, pride-xml, msstats, perseus or submission.

    `settings` are the options of its command. A file among them is "document:NUMBER" or "PROJECT:PATH".
    """
    options = {"documents": documents, "q": q, "label": label, "manifest": manifest, "folder": folder}
    given = job_options.checked(one_of(kind, list(ON_DOCUMENTS), "kind"), settings or {})
    return {"id": jobs.submit(access, kind, options | {"settings": given})}


def _described_job(row: Any) -> Json:
    return {name: getattr(row, name) for name in ("id", "kind", "state", "progress", "log", "result")}


@router.get("/jobs")
def list_jobs(access: Rights) -> list[Json]:
    return list(map(_described_job, jobs.jobs_of(access)))


@router.get("/jobs/{job}")
def show_job(access: Rights, job: Id) -> Json:
    return _described_job(jobs.one_job(access, job)) | {"files": list(jobs.files_of(access.database, job, True))}


@router.post("/jobs/{job}/cancel", status_code=204)
def cancel_job(access: Rights, job: Id) -> None:
    jobs.cancel(access, job)


@router.post("/jobs/{job}/keep", status_code=202)
def keep_result(access: Rights, job: Id) -> Json:
    """Start the job that stores this one's result in its project."""
    return {"id": keeping.start_keeping(access, job)}


@router.get("/jobs/{job}/files/{name}")
def job_file(access: Rights, job: Id, name: str) -> Response:
    row = jobs.one_job(access, job)
    if not (sha256 := jobs.files_of(access.database, job, True).get(name)):
        raise not_found(name)
    return stored_file(access, sha256, name, name.endswith(".html") and row.kind != "repair")

"""The applications: the server of a repository, the editor of one file, and the submission of one folder."""

import secrets
from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import Depends, FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, JSONResponse, Response
from starlette.exceptions import HTTPException as AnyHTTPException

from pemltools.core import resources
from pemltools.core.errors import PemlError, UsageError
from pemltools.core.version import __version__
from pemltools.formats.experiment.px import SUMMARY
from pemltools.repository.access import OPERATOR, STRANGER, User, forbidden, not_found
from pemltools.repository.accounts import user_of
from pemltools.repository.database import Database
from pemltools.repository.job_context import without_folders
from pemltools.web import auth, browsing, design_page, job_pages, pages, rest, table_pages
from pemltools.web.common import SANDBOX, go, page, sign_in_before, who
from pemltools.web.document_stores import InFile, InRepository
from pemltools.web.editor import editor
from pemltools.web.request_guard import LOOPBACK, RequestGuard, Throttle, check_csrf
from pemltools.web.submission import submission_form
from pemltools.web.submission_backends import InFolder, InProject

ROUTERS = (
    rest.router,
    auth.router,
    pages.router,
    job_pages.router,
    browsing.router,
    table_pages.router,
    design_page.router,
    submission_form("/projects/{project}/submission", InProject),
    editor("/documents/{document}/edit", InRepository),
)
_FIELDS = {"q": "The q-value", "score": "The score", "least": "The lower limit", "most": "The upper limit"}
_STATUSES = {"not-found": 404, "forbidden": 403, "conflict": 409, "database": 503}


def _static(name: str) -> Response:
    """The style and scripts of the reports serve here too."""
    folders = (Path(__file__).with_name("static"), resources.data_file("xslt/html"))
    files = {path.name: path for folder in folders for path in folder.iterdir() if path.suffix in (".css", ".js")}
    if name not in files:
        raise HTTPException(404)
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return FileResponse(files[name], headers={"Cache-Control": "no-cache"}, media_type=kind)


def _session(request: Request) -> dict[str, str]:
    """For a page that is older than the sign-in. No other site can read the answer."""
    session = {"csrf": request.state.csrf, "user": who(request)}
    if command := getattr(request.app.state, "command", None):  # there is no sign-in
        session["remedy"] = f"pemltools {command} was restarted. Open the new link that it printed"
    return session


def _in_words(fault: dict[str, Any]) -> str:
    """Our own checks of a field say in whole sentences what is wrong."""
    field = fault["loc"][-1]
    return f"{_FIELDS.get(field, field)}: {fault['msg'].removeprefix('Value error, ')}."


def _explain(request: Request, error: Exception) -> Response:
    status = 400
    said = str(error)
    headers = None
    if isinstance(error, PemlError):
        status = _STATUSES.get(error.kind, 400 if isinstance(error, UsageError) else 422)
        if database := getattr(request.app.state, "database", None):
            said = f"The database reported an error. {error.remedy}" if error.kind == "database" else said
            said = without_folders(said.replace(database.name, "The repository"), database.folder)
    elif isinstance(error, RequestValidationError):
        status = 422
        said = " ".join(dict.fromkeys(map(_in_words, error.errors()[:5])))
    elif isinstance(error, AnyHTTPException):
        status, said, headers = error.status_code, error.detail, error.headers
    if "text/html" not in request.headers.get("accept", ""):
        return JSONResponse({"detail": said}, status, headers)
    is_hidden = isinstance(error, PemlError) and error.kind in ("not-found", "forbidden") and request.method == "GET"
    if is_hidden and hasattr(request.app.state, "database") and not request.state.user.id:
        return go(sign_in_before(request))
    return page(request, "problem", "That did not work", status, problem=said)


def _application(
    identify: Callable[[str], User], hosts: Collection[str], most_bytes: int, needs_https: bool = False, **more: Any
) -> FastAPI:
    app = FastAPI(
        title="pemltools",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(check_csrf)],
        **more,
    )
    app.add_middleware(RequestGuard, identify, hosts, most_bytes, needs_https)
    app.add_api_route("/static/{name}", _static, include_in_schema=False)
    app.add_api_route("/session", _session, include_in_schema=False)
    for kind in (PemlError, RequestValidationError, AnyHTTPException):
        app.add_exception_handler(kind, _explain)
    return app


def server(
    database: Database, most_bytes: int, hosts: Collection[str] = LOOPBACK, needs_https: bool = False
) -> FastAPI:
    app = _application(partial(user_of, database), hosts, most_bytes, needs_https, openapi_url="/api/openapi.json")
    app.state.database = database
    app.state.throttle = Throttle()
    app.state.first_key = secrets.token_urlsafe(16)
    app.state.most_bytes = most_bytes
    for router in ROUTERS:
        app.include_router(router)
    return app


def _with_a_key(key: str, start: str, command: str) -> tuple[FastAPI, Callable[[Request], None]]:
    """Other users of the machine can reach its port, so it answers only to who has the key."""

    def identify(secret: str) -> User:
        return OPERATOR if secrets.compare_digest(secret.encode(errors="replace"), key.encode()) else STRANGER

    def admit(request: Request) -> None:
        if request.state.user is not OPERATOR:
            raise forbidden("This page", f"Open the link that pemltools {command} printed.")

    def enter(request: Request, key: str = "") -> Response:
        if identify(key) is OPERATOR:
            request.state.secret = key
        return go(start)

    app = _application(identify, LOOPBACK, 0, openapi_url=None)
    app.state.command = command
    app.add_api_route("/", enter)
    return app, admit


def file_editor(path: Path, key: str) -> FastAPI:
    app, admit = _with_a_key(key, "/edit", "edit")
    app.include_router(editor("/edit", lambda: InFile(path)), dependencies=[Depends(admit)])
    return app


def folder_form(backend: InFolder, key: str) -> FastAPI:
    app, admit = _with_a_key(key, "/submission", "submit open")

    def summary() -> Response:
        if not (path := backend.out / SUMMARY).is_file():
            raise not_found(SUMMARY)
        return FileResponse(path, headers=SANDBOX, media_type="text/html")

    app.include_router(submission_form("/submission", lambda: backend), dependencies=[Depends(admit)])
    app.add_api_route(f"/{SUMMARY}", summary, dependencies=[Depends(admit)])
    return app

"""What the routes share."""

from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path as FilePath
from typing import Annotated, Any
from urllib.parse import parse_qsl, quote, urlencode

from fastapi import Depends, Path, Query, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response, StreamingResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from pydantic import BeforeValidator, Field

from pemltools.core.wording import plural
from pemltools.io.xml_text import without_forbidden
from pemltools.repository import blobs
from pemltools.repository.access import Access
from pemltools.repository.selection import Filter

Number = Annotated[int, Field(ge=0, lt=2**31)]
Id = Annotated[int, Path(ge=0, lt=2**31)]
Text = Annotated[str, BeforeValidator(lambda text: without_forbidden(str(text)))]
MaybeNumber = Annotated[
    float | None, BeforeValidator(lambda text: str(text).replace(",", ".") if text not in ("", None) else None)
]
"""As an empty field of a form sends it."""
SANDBOX = {
    "Content-Security-Policy": "sandbox allow-scripts allow-downloads allow-popups allow-modals; "
    "default-src 'unsafe-inline' data: blob:"
}

_templates = Environment(
    loader=FileSystemLoader(FilePath(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
)
_templates.filters["time"] = lambda seconds: datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d %H:%M UTC")
_templates.filters["number"] = lambda v: "" if v is None else f"{v:.4g}" if isinstance(v, float) else f"{v:,}"
_templates.filters["pairs"] = parse_qsl
_templates.filters["plural"] = plural


def _access(request: Request) -> Access:
    return Access(request.app.state.database, request.state.user)


Rights = Annotated[Access, Depends(_access)]


def _filter(
    protein: str = "",
    peptide: str = "",
    modification: str = "",
    organism: str = "",
    instrument: str = "",
    gel: str = "",
    spot: str = "",
    engine: str = "",
    score: MaybeNumber = None,
    q: MaybeNumber = None,
    passing: bool = False,
    project: str = "",
    documents: Annotated[list[Number] | None, Query()] = None,
    text: str = "",
) -> Filter:
    return Filter(**{**locals(), "documents": documents or ()})


Wanted = Annotated[Filter, Depends(_filter)]


def who(request: Request) -> str:
    """Empty for a stranger."""
    return str(request.state.user.name or request.state.user.role)


def scope_of(project: str, documents: Iterable[object] = ()) -> str:
    """The part of a query that keeps a page's links within a project, or within some documents."""
    return urlencode(
        [*([("project", project)] if project else []), *(("documents", document) for document in documents)]
    )


def page(request: Request, template: str, title: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    known = {"request": request, "user": request.state.user, "csrf": request.state.csrf, "who": who(request)}
    given = request.query_params
    known["has_repository"] = hasattr(request.app.state, "database")
    known["scope"] = scope_of(given.get("project", ""), given.getlist("documents"))
    return HTMLResponse(_templates.get_template(f"{template}.html").render(known | values, title=title), status)


def go(to: str) -> RedirectResponse:
    return RedirectResponse(to, 303)


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}


def stored_file(access: Access, sha256: str, name: str, is_page: bool = False) -> Response:
    """A report that we made is shown, in a sandbox that has none of the user's rights."""
    if is_page:
        return StreamingResponse(blobs.content(access.database, sha256), 200, SANDBOX, "text/html")
    return StreamingResponse(blobs.content(access.database, sha256), 200, attachment(name), "application/octet-stream")

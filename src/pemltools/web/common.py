"""What the routes share."""

from collections.abc import Iterable
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path as FilePath
from typing import Annotated, Any
from urllib.parse import parse_qsl, quote, urlencode

from fastapi import Depends, Path, Request
from fastapi.responses import HTMLResponse, RedirectResponse, Response, StreamingResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from pydantic import BeforeValidator, Field

from pemltools.core import options, wording
from pemltools.core.notes import Notes
from pemltools.formats.tabular.writer import Sheet, write_docx, write_tsv, write_xlsx
from pemltools.io.xml_text import without_forbidden
from pemltools.repository import blobs
from pemltools.repository.access import Access, key_of
from pemltools.web import document_texts

Number = Annotated[int, Field(ge=0, lt=2**31)]
Id = Annotated[int, Path(ge=0, lt=2**31)]
Text = Annotated[str, BeforeValidator(lambda text: without_forbidden(str(text)))]


def _typed_number(kind: options.Number, example: str) -> BeforeValidator:
    """As a form sends it: empty, or with a decimal comma."""

    def read(text: object) -> float | None:
        try:
            return kind(str(text).replace(",", ".").strip()) if text not in ("", None) else None
        except ValueError as error:
            raise ValueError(f"{wording.quote(str(text))} is not {error}. Write it as {example}") from None

    return BeforeValidator(read)


MaybeNumber = Annotated[float | None, _typed_number(options.Number(), "2.5")]
MaybeRate = Annotated[float | None, _typed_number(options.Number(0, 1), "0.01 or 1%")]
ROWS_OF_A_PAGE = 100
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
_templates.filters["amount"] = lambda v: f"{v:,.0f}" if v and 1000 <= abs(v) < 1e15 else _templates.filters["number"](v)
_templates.filters |= {"plural": wording.plural, "key_of": key_of, **document_texts.FILTERS}
_templates.globals["step"] = ROWS_OF_A_PAGE


def _access(request: Request) -> Access:
    return Access(request.app.state.database, request.state.user)


Rights = Annotated[Access, Depends(_access)]


def who(request: Request) -> str:
    """Empty for a stranger."""
    return str(request.state.user.name or request.state.user.role)


def scope_of(project: int | str, documents: Iterable[object] = ()) -> str:
    """The part of a query that keeps a page's links within a project, or within some documents."""
    project = key_of(project) if isinstance(project, int) else project
    return urlencode(
        [*([("project", project)] if project else []), *(("documents", document) for document in documents)]
    )


def sign_in_before(request: Request) -> str:
    """The address of the sign-in that leads back to this page."""
    path, query = request.url.path, request.url.query
    is_a_page = request.method == "GET" and path not in ("/", "/sign-in", "/set-up")
    return f"/sign-in?{urlencode({'next': f'{path}?{query}' if query else path})}" if is_a_page else "/sign-in"


def page(request: Request, template: str, title: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    known = {"request": request, "user": request.state.user, "csrf": request.state.csrf, "who": who(request)}
    given = request.query_params
    known["has_repository"] = hasattr(request.app.state, "database")
    known["scope"] = scope_of(given.get("project", ""), given.getlist("documents"))
    known["sign_in"] = sign_in_before(request)
    return HTMLResponse(_templates.get_template(f"{template}.html").render(known | values, title=title), status)


def go(to: str) -> RedirectResponse:
    return RedirectResponse(to, 303)


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}


def download(sheet: Sheet, name: str, kind: str) -> Response:
    file = BytesIO()
    if kind == "xlsx":
        write_xlsx([sheet], file, Notes())
    else:
        (write_docx if kind == "docx" else write_tsv)(sheet, file)
    return Response(file.getvalue(), 200, attachment(f"{name}.{kind}"), "application/octet-stream")


def stored_file(access: Access, sha256: str, name: str, is_page: bool = False) -> Response:
    """A report that we made is shown, in a sandbox that has none of the user's rights."""
    if is_page:
        return StreamingResponse(blobs.content(access.database, sha256), 200, SANDBOX, "text/html")
    return StreamingResponse(blobs.content(access.database, sha256), 200, attachment(name), "application/octet-stream")

"""pemltools serve and pemltools edit"""

from __future__ import annotations

import secrets
import socket
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import typer

from pemltools.cli import terminal
from pemltools.cli.commands import SCHEDULER, command
from pemltools.cli.repo import LOCATION, opened
from pemltools.core.errors import UsageError
from pemltools.core.extras import require
from pemltools.core.lazy import on_demand
from pemltools.core.options import FORCE, JOBS, Number, Option, argument, switch
from pemltools.core.process import tune_for_serving

with on_demand(globals()):
    import webbrowser

    import uvicorn

    from pemltools.formats.experiment.peml import refuse_to_rewrite
    from pemltools.io.source import single
    from pemltools.repository.accounts import has_administrator
    from pemltools.repository.database import Database
    from pemltools.repository.runner import Runner
    from pemltools.web import guard
    from pemltools.web.app import file_editor, server
    from pemltools.workflows.experiments.editing import tree_of

app = typer.Typer()
_PORT = Number(0, 65535, is_whole=True)
OF_A_LOCAL_PAGE = (
    Option("port", "0 takes any that is free.", _PORT, "N", 0),
    switch("browser", "Whether to open the page.", True),
)


def _listening(host: str, port: int) -> tuple[socket.socket, str]:
    try:
        own = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise UsageError(
            f"{host}, port {port}", f"It cannot be used: {error.strerror}.", "Choose another --port."
        ) from None
    own.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return own, f"http://{f'[{host}]' if ':' in host else host}:{own.getsockname()[1]}"


def _run(app: Any, listening: socket.socket) -> None:

    tune_for_serving()
    uvicorn.Server(uvicorn.Config(app, log_level="warning", server_header=False, timeout_graceful_shutdown=10)).run(
        [listening]
    )


@command(
    app,
    LOCATION,
    Option("host", "Any other lets other machines in.", metavar="HOST", default="127.0.0.1"),
    Option("port", "", _PORT, "N", 8000),
    Option(
        "names", "A name under which a proxy passes requests on.", metavar="HOST", is_repeated=True, flags=("--name",)
    ),
    Option("max_upload", "Of one file.", Number(above=0), "MB", 50_000),
    replace(JOBS, help="Jobs at once.", default=2),
    replace(SCHEDULER, help="Run the jobs on this Dask cluster."),
)
def serve(
    repo: str, host: str, port: int, names: tuple[str, ...], max_upload: float, jobs: int, scheduler: str | None
) -> None:
    """Serve a repository, with its pages, editor and REST API."""
    with opened(repo) as access:
        _serve(access.database, host, port, names, max_upload, jobs, scheduler)


def _serve(
    database: Database,
    host: str,
    port: int,
    names: tuple[str, ...],
    max_upload: float,
    jobs: int,
    scheduler: str | None,
) -> None:

    hosts = (*guard.LOOPBACK, *map(str.lower, names)) if names or host in guard.LOOPBACK else ()
    app, runner = server(database, round(max_upload * 1e6), hosts), Runner(database, jobs, scheduler)
    listening, address = _listening(host, port)
    app.router.lifespan_context = lambda app: runner
    terminal.note(f"Serving at {address} until Ctrl-C.")
    if host not in guard.LOOPBACK:
        terminal.note("Passwords now cross the network unencrypted. Put a proxy with HTTPS in front.")
    if not has_administrator(database):
        terminal.note(f"Make the first administrator at {address}/set-up?key={app.state.first_key}")
    _run(app, listening)


@command(
    app,
    argument("path", "FILE.peml"),
    *OF_A_LOCAL_PAGE,
    replace(FORCE, help="Edit it although its XML comments will be lost."),
)
def edit(path: Path, port: int, browser: bool, force: bool) -> None:
    """Edit a PEML document in the browser. pemltools peml new makes one."""
    require("server", "pemltools edit")

    tree_of(single(path))
    refuse_to_rewrite(path, force)
    serve_locally(partial(file_editor, path.absolute()), "Editing", port, browser)


def serve_locally(app_with: Callable[[str], Any], doing: str, port: int, browser: bool) -> None:
    """`app_with` makes the application of a key."""
    (listening, address), key = _listening("127.0.0.1", port), secrets.token_urlsafe(24)
    terminal.note(f"{doing} at {address}/?key={key} until Ctrl-C.")
    if browser:
        webbrowser.open(f"{address}/?key={key}")
    _run(app_with(key), listening)

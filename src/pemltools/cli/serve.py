"""pemltools serve and pemltools edit"""

import secrets
import socket
from pathlib import Path
from typing import Any

import click

from pemltools.cli import terminal
from pemltools.cli.repo import location, opened
from pemltools.cli.terminal import PATH
from pemltools.core.errors import UsageError
from pemltools.core.extras import require
from pemltools.core.process import tune_for_serving

_PORT = click.IntRange(0, 65535)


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
    import uvicorn

    tune_for_serving()
    uvicorn.Server(uvicorn.Config(app, log_level="warning", server_header=False, timeout_graceful_shutdown=10)).run(
        [listening]
    )


@click.command()
@location
@click.option("--host", default="127.0.0.1", show_default=True, help="Any other lets other machines in.")
@click.option("--port", type=_PORT, default=8000, show_default=True)
@click.option("--name", "names", metavar="HOST", multiple=True, help="A name under which a proxy passes requests on.")
@click.option("--max-upload", type=click.FloatRange(0, min_open=True), metavar="MB", default=4000, show_default=True)
@click.option("--jobs", "-j", type=click.IntRange(1), metavar="N", default=2, show_default=True, help="Jobs at once.")
@click.option("--scheduler", metavar="ADDRESS", help="Run the jobs on this Dask cluster.")
def serve(
    repo: str, host: str, port: int, names: tuple[str, ...], max_upload: float, jobs: int, scheduler: str | None
) -> None:
    """Serve a repository, with its pages, editor and REST API."""
    database = opened(repo, create=True).database
    from pemltools.repository.accounts import has_administrator
    from pemltools.repository.runner import Runner
    from pemltools.web.app import server
    from pemltools.web.guard import LOOPBACK

    hosts = (*LOOPBACK, *map(str.lower, names)) if names or host in LOOPBACK else ()
    app, runner = server(database, round(max_upload * 1e6), hosts), Runner(database, jobs, scheduler)
    listening, address = _listening(host, port)
    app.router.lifespan_context = lambda app: runner
    terminal.note(f"Serving at {address} until Ctrl-C.")
    if host not in LOOPBACK:
        terminal.note("Passwords now cross the network unencrypted. Put a proxy with HTTPS in front.")
    if not has_administrator(database):
        terminal.note(f"Make the first administrator at {address}/set-up?key={app.state.first_key}")
    _run(app, listening)


@click.command()
@click.argument("path", metavar="FILE.peml", type=PATH)
@click.option("--port", type=_PORT, default=0, help="By default, any that is free.")
@click.option("--browser/--no-browser", default=True, help="Whether to open the page.")
@click.option("--force", is_flag=True, help="Edit it although its XML comments will be lost.")
def edit(path: Path, port: int, browser: bool, force: bool) -> None:
    """Edit a PEML document in the browser. pemltools peml new makes one."""
    require("server", "pemltools edit")
    from pemltools.formats.experiment.peml import refuse_to_rewrite
    from pemltools.io.source import single
    from pemltools.web.app import file_editor
    from pemltools.workflows.experiments.editing import tree_of

    tree_of(single(path))
    refuse_to_rewrite(path, force)
    (listening, address), key = _listening("127.0.0.1", port), secrets.token_urlsafe(24)
    terminal.note(f"Editing at {address}/?key={key} until Ctrl-C.")
    if browser:
        import webbrowser

        webbrowser.open(f"{address}/?key={key}")
    _run(file_editor(path.absolute(), key), listening)

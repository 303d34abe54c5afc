"""The commands `serve` and `edit`, which start a web server."""

from __future__ import annotations

import ipaddress
import secrets
import socket
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from pemltools.cli import terminal
from pemltools.cli.commands import SCHEDULER, command
from pemltools.cli.repo import LOCATION, opened
from pemltools.core.errors import UsageError
from pemltools.core.garbage_collection import tune_for_serving
from pemltools.core.options import FORCE, JOBS, Number, Option, argument, declared, options_of, switch

if TYPE_CHECKING:
    import uvicorn

    from pemltools.repository.database import Database

app = typer.Typer()
_ALL_ADDRESSES = ("0.0.0.0", "::", "")
_PORT = Number(0, 65535, is_whole=True)
OF_A_LOCAL_PAGE = (
    Option("port", "The port to listen on. 0 chooses a free one.", _PORT, "N", 0),
    switch("browser", "Open the page in your browser.", True),
)


def _listening(host: str, port: int) -> tuple[socket.socket, str]:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise UsageError(
            f"{host}, port {port}", f"This address cannot be used: {error.strerror}.", "Choose another --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener, f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"


def _configured(app: Any, **settings: Any) -> uvicorn.Config:
    import uvicorn

    return uvicorn.Config(app, log_level="warning", server_header=False, timeout_graceful_shutdown=10, **settings)


def _run(config: uvicorn.Config, listening: socket.socket) -> None:
    import uvicorn

    tune_for_serving()
    uvicorn.Server(config).run([listening])


def _address_of_a_proxy(text: str) -> str:
    try:
        return str(ipaddress.ip_network(text) if "/" in text else ipaddress.ip_address(text))
    except ValueError:
        raise ValueError("its IP address, or a network such as 172.17.0.0/16") from None


@dataclass
class _Network:
    """How the site is reached."""

    host: str = declared(
        Option(
            "host",
            "The address to listen on. Any but the default lets other machines connect, and needs TLS.",
            metavar="HOST",
            default="127.0.0.1",
        )
    )
    port: int = declared(Option("port", "The port to listen on.", _PORT, "N", 8000))
    names: tuple[str, ...] = declared(
        Option(
            "names",
            "A host name that users type to reach the site.",
            metavar="HOST",
            is_repeated=True,
            flags=("--name",),
        )
    )
    tls_cert: Path | None = declared(Option("tls_cert", "Serve HTTPS with this certificate, a PEM file.", Path, "FILE"))
    tls_key: Path | None = declared(
        Option("tls_key", "The certificate's private key, if it is in a separate file.", Path, "FILE")
    )
    proxy: tuple[str, ...] = declared(
        Option(
            "proxy",
            "The address of a proxy that serves HTTPS in front of the site.",
            _address_of_a_proxy,
            "ADDRESS",
            is_repeated=True,
        )
    )

    @property
    def is_local(self) -> bool:
        from pemltools.web import request_guard

        return self.host in request_guard.LOOPBACK

    @property
    def host_names(self) -> tuple[str, ...]:
        """The only ones that the site answers to."""
        from pemltools.web import request_guard

        host_names = () if self.host in _ALL_ADDRESSES else (self.host,)
        return (*request_guard.LOOPBACK, *map(str.lower, (*host_names, *self.names)))

    def check(self) -> None:
        import ssl

        if self.tls_key and not self.tls_cert:
            raise UsageError("--tls-key", "A key needs its certificate.", "Give --tls-cert too.")
        if not (self.is_local or self.tls_cert or self.proxy):
            remedy = "Give --tls-cert and --tls-key, or --proxy with the address of a proxy that serves HTTPS."
            raise UsageError("--host", "Passwords would cross the network without TLS.", remedy)
        if self.host in _ALL_ADDRESSES and not self.names:
            remedy = "Give the host name that users type with --name."
            raise UsageError("--host", "The site needs to know its host name.", remedy)
        try:
            if self.tls_cert:
                ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(self.tls_cert, self.tls_key)
        except OSError as error:
            cause = f"This is not a certificate with its private key ({error.strerror})."
            raise UsageError(self.tls_cert, cause, "Name the two PEM files with --tls-cert and --tls-key.") from None


@command(
    app,
    LOCATION,
    *options_of(_Network),
    Option("max_upload", "The size limit of one uploaded file.", Number(above=0), "MB", 50_000),
    replace(JOBS, help="The number of jobs that run at the same time.", default=2),
    replace(SCHEDULER, help="Run the jobs on this Dask cluster."),
    example="pemltools serve --repo lab",
    is_job=False,
    extra="server",
)
def serve(repo: str, max_upload: float, jobs: int, scheduler: str | None, **options: Any) -> None:
    """Run the lab's website for a repository.

    It has the pages, the editor and a REST API.
    """
    network = _Network(**options)
    network.check()
    with opened(repo) as access:
        _serve(access.database, network, max_upload, jobs, scheduler)


def _serve(database: Database, network: _Network, max_upload: float, jobs: int, scheduler: str | None) -> None:
    from pemltools.repository.accounts import has_administrator
    from pemltools.repository.runner import Runner
    from pemltools.web.app import server

    app = server(database, round(max_upload * 1e6), network.host_names, needs_https=not network.is_local)
    runner = Runner(database, jobs, scheduler)
    listening, address = _listening(network.host, network.port)
    if network.tls_cert:
        address = address.replace("http", "https", 1)
    app.router.lifespan_context = lambda app: runner
    terminal.note(f"Serving at {address} until you press Ctrl-C.")
    if not has_administrator(database):
        site = f"https://{network.names[0]}" if network.proxy and network.names else address
        if network.host in _ALL_ADDRESSES and not network.proxy:
            site = f"https://{network.names[0]}:{listening.getsockname()[1]}"
        terminal.note(f"Create the first administrator at {site}/set-up?key={app.state.first_key}")
    tls = {"ssl_certfile": network.tls_cert, "ssl_keyfile": network.tls_key}
    _run(_configured(app, forwarded_allow_ips=list(network.proxy) or None, **tls), listening)


@command(
    app,
    argument("path", "FILE.peml"),
    *OF_A_LOCAL_PAGE,
    replace(FORCE, help="Edit the file even though its XML comments will be lost."),
    example="pemltools edit gel.peml",
    is_job=False,
    extra="server",
)
def edit(path: Path, port: int, browser: bool, force: bool) -> None:
    """Edit a PEML document in the browser.

    pemltools peml new creates a document.
    """
    from pemltools.formats.experiment.peml import refuse_to_rewrite
    from pemltools.io.source import single_source
    from pemltools.web.app import file_editor
    from pemltools.workflows.experiments.editing import tree_of

    tree_of(single_source(path))
    refuse_to_rewrite(path, force)
    serve_locally(partial(file_editor, path.absolute()), "Editing", port, browser)


def serve_locally(app_with: Callable[[str], Any], doing: str, port: int, browser: bool) -> None:
    """`app_with` makes the application of a key."""
    import webbrowser

    (listening, address) = _listening("127.0.0.1", port)
    key = secrets.token_urlsafe(24)
    terminal.note(f"{doing} at {address}/?key={key} until you press Ctrl-C.")
    if browser:
        webbrowser.open(f"{address}/?key={key}")
    _run(_configured(app_with(key)), listening)

"""What every request passes first: its host, its sender, its size and, if it changes anything, its CSRF token."""

import hashlib
import secrets
import time
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass
from threading import Lock

from fastapi import HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pemltools.core.mentions import mention
from pemltools.repository.access import ADMINISTRATOR, MEMBER, User

LOOPBACK = ("localhost", "127.0.0.1", "::1")
_BYTES_OF_A_STRANGER, _BYTES_IN_MEMORY = 20_000, 100_000_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "frame-ancestors 'none'; form-action 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def cookie_name(request: Request) -> str:
    """Browsers send a host's cookies to all its ports."""
    return f"pemltools-{request.url.port or ''}"


@dataclass
class RequestGuard:
    app: ASGIApp
    identify: Callable[[str], User]
    hosts: Collection[str]
    """The only names that it answers to: so no other site can pose as this one."""
    most_bytes: int
    needs_https: bool
    """Whether other machines can reach it. No form for a password is then served unencrypted."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request, received = Request(scope), 0
        if self.needs_https and scope["scheme"] != "https":
            refusal = "This site is served by HTTPS only. Its proxy must send the header X-Forwarded-Proto: https."
            return await PlainTextResponse(refusal, 403)(scope, receive, send)
        if request.url.hostname not in self.hosts:
            return await PlainTextResponse(
                f"Unknown host name; start pemltools serve with {mention('--name')} to allow it.", 400
            )(scope, receive, send)
        state = request.state
        sent = request.cookies.get(cookie_name(request), "")
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        state.has_bearer = scheme.lower() == "bearer"
        state.secret = sent or secrets.token_urlsafe(32)
        state.user = await run_in_threadpool(self.identify, bearer if state.has_bearer else state.secret)
        state.csrf = hashlib.sha256(f"csrf {state.secret}".encode(errors="replace")).hexdigest()
        is_upload = request.headers.get("content-type", "").startswith("multipart/") and scope["path"].endswith(
            "/uploads"
        )
        most = self.most_bytes if is_upload else _BYTES_IN_MEMORY
        most = most if state.user.role in (ADMINISTRATOR, MEMBER) else _BYTES_OF_A_STRANGER
        stated = request.headers.get("content-length", "")

        async def counted() -> Message:
            nonlocal received
            if max(received, int(stated) if stated.isdecimal() else 0) <= most:
                received += len((message := await receive()).get("body", b""))
                if received <= most:
                    return message
            remedy = (
                "Sign in as a member." if most == _BYTES_OF_A_STRANGER else "Gzip it, or use pemltools repo import."
            )
            raise HTTPException(413, f"This is more than the limit of {most / 1e6:g} MB. {remedy}")

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if state.secret != sent and not state.has_bearer:
                    flags = "Path=/; HttpOnly; SameSite=Lax" + ("; Secure" if scope["scheme"] == "https" else "")
                    headers.append("Set-Cookie", f"{cookie_name(request)}={state.secret}; {flags}")
            await send(message)

        return await self.app(scope, counted, with_headers)


async def check_csrf(request: Request) -> None:
    """A browser never sends a bearer token on its own, so that needs none."""
    if request.method not in ("GET", "HEAD") and not request.state.has_bearer:
        given = request.headers.get("x-csrf-token") or (await request.form()).get("csrf")
        if not secrets.compare_digest(str(given).encode(errors="replace"), request.state.csrf.encode()):
            raise HTTPException(403, "The form has expired, or comes from another site. Load the page again.")


class Throttle:
    """Of sign-ins: 5 failures for one name, or 30 from one address, in 5 minutes."""

    _SECONDS, _OF_A_NAME, _OF_AN_ADDRESS = 300, 5, 30

    def __init__(self) -> None:
        self._tries = deque[tuple[float, str, str]]()
        self._lock = Lock()

    def attempt(self, name: str, address: str) -> None:
        """It counts as failed at once, so that attempts side by side gain nothing."""
        with self._lock:
            while self._tries and self._tries[0][0] < time.monotonic() - self._SECONDS:
                self._tries.popleft()
            names, addresses = (
                sum(attempt[field] == value for attempt in self._tries) for field, value in ((1, name), (2, address))
            )
            if names >= self._OF_A_NAME or addresses >= self._OF_AN_ADDRESS:
                raise HTTPException(429, "Too many sign-ins have failed. Wait five minutes.", {"Retry-After": "300"})
            self._tries.append((time.monotonic(), name, address))

    def forgive(self, name: str) -> None:
        with self._lock:
            self._tries = deque(attempt for attempt in self._tries if attempt[1] != name)

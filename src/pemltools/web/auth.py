"""Signing in and out, the first administrator, and the pages of accounts."""

import re
import secrets
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request
from fastapi.responses import Response

from pemltools.core.errors import UsageError
from pemltools.repository import accounts
from pemltools.repository.access import ADMINISTRATOR, ROLES, Access, User, forbidden
from pemltools.web.common import Id, Rights, go, page, sign_in_before

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]


def _checked(request: Request, access: Access, name: str, password: str) -> User | None:
    throttle = request.app.state.throttle
    key = name.strip().lower()
    throttle.attempt(key, request.client.host if request.client else "")
    if user := accounts.check_password(access.database, name, password):
        throttle.forgive(key)
    return user


def _of_this_site(address: str) -> str:
    """So that no link can send a user elsewhere after the sign-in."""
    return address if re.fullmatch(r"/(?![/\\])[^\x00-\x20]*", address) else "/"


def _signed_in(request: Request, access: Access, user: User | None, next: str = "/") -> Response:
    if user is None:
        problem = "The name or the password is wrong."
        return page(request, "sign-in", "Sign in", 401, key=None, problem=problem, next=_of_this_site(next))
    request.state.secret = accounts.new_token(access.database, user, accounts.BROWSER)
    return go(_of_this_site(next))


@router.get("/sign-in")
def sign_in_form(request: Request, next: str = "/") -> Response:
    return page(request, "sign-in", "Sign in", key=None, problem=None, next=_of_this_site(next))


@router.post("/sign-in")
def sign_in(request: Request, access: Rights, name: Field = "", password: Field = "", next: Field = "/") -> Response:
    return _signed_in(request, access, _checked(request, access, name, password), next)


@router.post("/sign-out")
def sign_out(request: Request, access: Rights) -> Response:
    accounts.end_token(access.database, request.state.secret)
    return go("/sign-in")


def _check_key(request: Request, access: Access, key: str) -> None:
    is_right = secrets.compare_digest(key.encode(errors="replace"), request.app.state.first_key.encode())
    if not is_right or accounts.has_administrator(access.database):
        raise HTTPException(403, "This link has been used, or is not the one that the server printed.")


@router.get("/set-up")
def set_up_form(request: Request, access: Rights, key: str = "") -> Response:
    _check_key(request, access, key)
    return page(request, "sign-in", "The first administrator", key=key, problem=None, next="/")


@router.post("/set-up")
def set_up(request: Request, access: Rights, key: Field = "", name: Field = "", password: Field = "") -> Response:
    _check_key(request, access, key)
    accounts.add_user(Access(access.database), name, ADMINISTRATOR, password, is_first=True)
    return _signed_in(request, access, accounts.check_password(access.database, name, password))


def _account(request: Request, access: Access, token: str | None = None, reset: str = "") -> Response:
    shown = {"users": accounts.users(access) if access.is_administrator else [], "roles": (*ROLES, accounts.DISABLED)}
    news = {"token": token, "reset": reset, "is_changed": "changed" in request.query_params}
    return page(request, "account", access.user.name, token_end=accounts.token_end(access), **shown, **news)


@router.get("/account")
def account(request: Request, access: Rights, reset: str = "") -> Response:
    return _account(request, access, reset=reset) if access.user.id else go(sign_in_before(request))


@router.post("/account/token")
def new_token(request: Request, access: Rights, seen: Field = "") -> Response:
    """A reload sends the form again, with the end of the token before: that must not end the new one."""
    if not access.user.id:
        raise forbidden("A token", "Sign in.")
    if seen and seen != str(accounts.token_end(access)):
        return go("/account")
    return _account(request, access, accounts.new_token(access.database, access.user, accounts.SCRIPT))


@router.post("/account/password")
def change_password(
    request: Request, access: Rights, old: Field = "", password: Field = "", repeated: Field = ""
) -> Response:
    if not _checked(request, access, access.user.name, old):
        raise forbidden("Your password", "The current password is wrong.")
    if repeated not in ("", password):
        raise UsageError(
            "Your password", "It was not changed, because the two new passwords differ.", "Type them again."
        )
    accounts.change_password(access, password)
    return _signed_in(request, access, access.user, "/account?changed")


@router.post("/users")
def add_user(access: Rights, name: Field, role: Field, password: Field = "") -> Response:
    accounts.add_user(access, name, role, password)
    return go("/account")


@router.post("/users/{user}/role")
def set_role(access: Rights, user: Id, role: Field, seen: Field = "") -> Response:
    accounts.set_role(access, user, role, seen or None)
    return go("/account")


@router.post("/users/{user}/password")
def reset_password(access: Rights, user: Id, password: Field = "") -> Response:
    accounts.reset_password(access, user, password)
    return go(f"/account?reset={user}")

"""Signing in and out, the first administrator, and the pages of accounts."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request
from fastapi.responses import Response

from pemltools.repository import accounts
from pemltools.repository.access import ADMINISTRATOR, ROLES, Access, User, forbidden
from pemltools.web.common import Id, Rights, go, page

router = APIRouter(include_in_schema=False)
Field = Annotated[str, Form()]


def _checked(request: Request, access: Access, name: str, password: str) -> User | None:
    throttle = request.app.state.throttle
    key = name.strip().lower()
    throttle.attempt(key, request.client.host if request.client else "")
    if user := accounts.check_password(access.database, name, password):
        throttle.forgive(key)
    return user


def _signed_in(request: Request, access: Access, user: User | None) -> Response:
    if user is None:
        return page(request, "sign-in", "Sign in", 401, key=None, problem="The name or the password is wrong.")
    request.state.secret = accounts.new_token(access.database, user, accounts.BROWSER)
    return go("/")


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return page(request, "sign-in", "Sign in", key=None, problem=None)


@router.post("/sign-in")
def sign_in(request: Request, access: Rights, name: Field = "", password: Field = "") -> Response:
    return _signed_in(request, access, _checked(request, access, name, password))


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
    return page(request, "sign-in", "The first administrator", key=key, problem=None)


@router.post("/set-up")
def set_up(request: Request, access: Rights, key: Field = "", name: Field = "", password: Field = "") -> Response:
    _check_key(request, access, key)
    accounts.add_user(Access(access.database), name, ADMINISTRATOR, password, is_first=True)
    return _signed_in(request, access, accounts.check_password(access.database, name, password))


def _account(request: Request, access: Access, token: str | None = None, reset: str = "") -> Response:
    users = accounts.users(access) if access.is_administrator else []
    return page(
        request, "account", access.user.name, token=token, reset=reset, users=users, roles=(*ROLES, accounts.DISABLED)
    )


@router.get("/account")
def account(request: Request, access: Rights, reset: str = "") -> Response:
    return _account(request, access, reset=reset) if access.user.id else go("/sign-in")


@router.post("/account/token")
def new_token(request: Request, access: Rights) -> Response:
    if not access.user.id:
        raise forbidden("A token", "Sign in.")
    return _account(request, access, accounts.new_token(access.database, access.user, accounts.SCRIPT))


@router.post("/account/password")
def change_password(request: Request, access: Rights, old: Field = "", password: Field = "") -> Response:
    if not _checked(request, access, access.user.name, old):
        raise forbidden("Your password", "The present one is wrong.")
    accounts.change_password(access, password)
    return _signed_in(request, access, access.user)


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

"""Users, their passwords, and the tokens of their sign-ins and scripts. Only hashes are stored."""

import hashlib
import secrets
import time
from collections.abc import Sequence
from functools import cache
from typing import Any

import sqlalchemy as sql
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from pemltools.core.errors import UsageError
from pemltools.repository.access import (
    ADMINISTRATOR,
    MEMBER,
    ROLES,
    STRANGER,
    Access,
    User,
    checked_name,
    forbidden,
    one_of,
)
from pemltools.repository.database import Database
from pemltools.repository.tables import account, token

BROWSER, SCRIPT = "browser", "script"
LIFETIMES = {BROWSER: 14 * 86_400, SCRIPT: 365 * 86_400}
DISABLED = "disabled"
_SHORTEST = 10


def users(access: Access) -> Sequence[Any]:
    if not access.is_administrator:
        raise forbidden("Users", "Ask an administrator.")
    return access.database.rows(sql.select(account.c.id, account.c.name, account.c.role).order_by(account.c.name))


def set_user(access: Access, name: str, role: str | None, password: str | None) -> None:
    """Add a user, or change one. A new password signs that user out everywhere."""
    name, database = checked_name(name, "The user").lower(), access.database
    if not access.is_administrator and (role or name != access.user.name):
        raise forbidden("Users", "Ask an administrator.")
    if name == access.user.name and role not in (None, access.user.role):
        raise forbidden("Your own role", "Ask another administrator.")
    known = database.row(sql.select(account).where(account.c.name == name))
    values = {"role": one_of(role or (known.role if known else MEMBER), (*ROLES, DISABLED), "role")}
    if password or not known:
        if len(password or "") < _SHORTEST:
            raise UsageError(name, "The password is too short.", f"Use {_SHORTEST} characters or more.")
        values["password_hash"] = PasswordHasher().hash(password or "")
    if not known:
        database.add(account, name=name, **values)
    else:
        signing_out = [token.delete().where(token.c.account_id == known.id)] if password else []
        database.change(account.update().where(account.c.id == known.id).values(values), *signing_out)


def has_administrator(database: Database) -> bool:
    return database.row(sql.select(account.c.id).where(account.c.role == ADMINISTRATOR)) is not None


@cache
def _nobodys_hash() -> str:
    return PasswordHasher().hash(secrets.token_hex())


def check_password(database: Database, name: str, password: str) -> User | None:
    """An unknown name takes as long as a wrong password."""
    wanted = name.strip().lower() if name.isprintable() else ""
    known = database.row(sql.select(account).where(account.c.name == wanted, account.c.role != DISABLED))
    try:
        PasswordHasher().verify(known.password_hash if known else _nobodys_hash(), password)
    except VerificationError:
        return None
    return User(known.id, known.name, known.role)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def new_token(database: Database, user: User, kind: str) -> str:
    """A user has one token for scripts: a new one ends the old."""
    secret, now = secrets.token_urlsafe(32), time.time()
    replaced = (token.c.account_id == user.id) & (token.c.kind == SCRIPT) if kind == SCRIPT else sql.false()
    made = token.insert().values(digest=_digest(secret), account_id=user.id, kind=kind, expires=now + LIFETIMES[kind])
    database.change(token.delete().where((token.c.expires < now) | replaced), made)
    return secret


def end_token(database: Database, secret: str) -> None:
    database.change(token.delete().where(token.c.digest == _digest(secret)))


def user_with(database: Database, *conditions: sql.ColumnElement[bool]) -> User:
    query = sql.select(account.c.id, account.c.name, account.c.role).where(account.c.role != DISABLED, *conditions)
    return User(*row) if (row := database.row(query)) else STRANGER


def user_of(database: Database, secret: str) -> User:
    valid = sql.select(token.c.account_id).where(token.c.digest == _digest(secret), token.c.expires > time.time())
    return user_with(database, account.c.id.in_(valid))

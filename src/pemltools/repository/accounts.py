"""Users, their passwords, and the tokens of their sign-ins and scripts. Only hashes are stored."""

import hashlib
import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any
from unicodedata import normalize

import sqlalchemy as sql
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from pemltools.core.errors import UsageError
from pemltools.core.wording import quote
from pemltools.repository.access import (
    ADMINISTRATOR,
    ROLES,
    STRANGER,
    Access,
    User,
    checked_name,
    forbidden,
    not_found,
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


@contextmanager
def _administering(access: Access) -> Iterator[sql.Connection]:
    """One change at a time, by who is an administrator still: so two cannot demote each other."""
    with access.database.transaction(writes=True) as connection:
        access.database.lock(connection)
        role = connection.scalar(sql.select(account.c.role).where(account.c.id == access.user.id))
        if (role if access.user.id else access.user.role) != ADMINISTRATOR:
            raise forbidden("Users", "Ask an administrator.")
        yield connection


def _alike(name: str) -> str:
    return normalize("NFKC", name).strip().casefold()


def named(access: Access, name: str) -> Any:
    """The user whom people would take for one of this name, or None."""
    return next((user for user in users(access) if _alike(user.name) == _alike(name)), None)


def _hashed(password: str, name: str) -> str:
    if len(password) < _SHORTEST:
        raise UsageError(name, "The password is too short.", f"Use {_SHORTEST} characters or more.")
    return PasswordHasher().hash(password)


def add_user(access: Access, name: str, role: str, password: str, is_first: bool = False) -> None:
    """With `is_first`, only if there is no administrator yet."""
    name = checked_name(name, "The user").lower()
    with _administering(access) as connection:
        known = connection.execute(sql.select(account.c.name, account.c.role)).all()
        if is_first and any(user.role == ADMINISTRATOR for user in known):
            raise forbidden("The first administrator", "There is one already.")
        if taken := next((user.name for user in known if _alike(user.name) == _alike(name)), None):
            remedy = "Choose another name, or change that user's role or password."
            raise UsageError(name, f"The user {quote(taken)} already exists.", remedy, kind="conflict")
        values = {"role": one_of(role, (*ROLES, DISABLED), "role"), "password_hash": _hashed(password, name)}
        connection.execute(account.insert().values(name=name, **values))


def _account(connection: sql.Connection, id: int) -> Any:
    if not (row := connection.execute(sql.select(account).where(account.c.id == id)).first()):
        raise not_found(f"User {id}")
    return row


def set_role(access: Access, id: int, role: str, seen: str | None = None) -> None:
    """`seen` is the role that the administrator was shown. Disabling signs a user out everywhere."""
    with _administering(access) as connection:
        known = _account(connection, id)
        if id == access.user.id and role != known.role:
            raise forbidden("Your own role", "Ask another administrator.")
        if seen not in (None, known.role):
            raise UsageError(
                known.name,
                f"Someone else has just changed the role to {known.role}.",
                "Load the page again, and check the change.",
                kind="conflict",
            )
        connection.execute(
            account.update().where(account.c.id == id).values(role=one_of(role, (*ROLES, DISABLED), "role"))
        )
        if role == DISABLED:
            connection.execute(token.delete().where(token.c.account_id == id))


def reset_password(access: Access, id: int, password: str) -> None:
    """Of another user, whose role stays."""
    with _administering(access) as connection:
        if id == access.user.id:
            raise forbidden("Your own password", "Change it above, with your current password.")
        _set_password(connection, id, password)


def change_password(access: Access, password: str) -> None:
    with access.database.transaction(writes=True) as connection:
        _set_password(connection, access.user.id or 0, password)


def _set_password(connection: sql.Connection, id: int, password: str) -> None:
    """That signs the user out everywhere."""
    hashed = _hashed(password, _account(connection, id).name)
    connection.execute(account.update().where(account.c.id == id).values(password_hash=hashed))
    connection.execute(token.delete().where(token.c.account_id == id))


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
    secret = secrets.token_urlsafe(32)
    now = time.time()
    replaced = (token.c.account_id == user.id) & (token.c.kind == SCRIPT) if kind == SCRIPT else sql.false()
    made = token.insert().values(digest=_digest(secret), account_id=user.id, kind=kind, expires=now + LIFETIMES[kind])
    database.change(token.delete().where((token.c.expires < now) | replaced), made)
    return secret


def token_end(access: Access) -> float:
    """Of the user's token for scripts, or 0."""
    mine = sql.select(token.c.expires).filter_by(account_id=access.user.id, kind=SCRIPT)
    row = access.database.row(mine.where(token.c.expires > time.time()))
    return float(row.expires) if row else 0


def end_token(database: Database, secret: str) -> None:
    database.change(token.delete().where(token.c.digest == _digest(secret)))


def user_with(database: Database, *conditions: sql.ColumnElement[bool]) -> User:
    query = sql.select(account.c.id, account.c.name, account.c.role).where(account.c.role != DISABLED, *conditions)
    return User(*row) if (row := database.row(query)) else STRANGER


def user_of(database: Database, secret: str) -> User:
    valid = sql.select(token.c.account_id).where(token.c.digest == _digest(secret), token.c.expires > time.time())
    return user_with(database, account.c.id.in_(valid))

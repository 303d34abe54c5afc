"""Who may see and change which project. Every reading and writing of documents goes through an `Access`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import sqlalchemy as sql

from pemltools.core.errors import UsageError
from pemltools.core.wording import listing, quote
from pemltools.repository.database import Database
from pemltools.repository.tables import CURRENT, PENDING, account, document, membership, project

ADMINISTRATOR, MEMBER, GUEST = ROLES = ("administrator", "member", "guest")
VISIBILITIES = ("private", "shared", "public")
_KEY = re.compile(r"id:([0-9]{1,9})")


class User(NamedTuple):
    id: int | None
    name: str
    role: str


OPERATOR, STRANGER = User(None, "", ADMINISTRATOR), User(None, "", "")
"""Whoever can open the database itself may do anything."""


def not_found(what: str) -> UsageError:
    """Also for what exists but is not the user's to see."""
    return UsageError(
        what, "It does not exist, or it is not shared with you.", "Check the name, or sign in.", kind="not-found"
    )


def forbidden(what: str, remedy: str = "Ask the project's owner, or an administrator.") -> UsageError:
    return UsageError(what, "You do not have permission to do that.", remedy, kind="forbidden")


def key_of(project_id: int) -> str:
    """Names a project for good, where its name may change or be another's too."""
    return f"id:{project_id}"


def checked_name(name: str, of: str) -> str:
    if not (name := name.strip()) or len(name) > 100 or not name.isprintable():
        raise UsageError(of, f"{quote(name)} is not a valid name.", "Use 1 to 100 printable characters.")
    return name


def _split(names: str) -> list[str]:
    return [name.strip() for name in names.split(",") if name.strip()]


def one_of(value: str, choices: Sequence[str], of: str) -> str:
    if value not in choices:
        raise UsageError(of, f"There is no {quote(value)}.", f"Choose {listing(choices, limit=30)}.")
    return value


@dataclass(frozen=True)
class Access:
    database: Database
    user: User = OPERATOR

    @property
    def is_administrator(self) -> bool:
        return self.user.role == ADMINISTRATOR

    def _is_member(self) -> sql.ColumnElement[bool]:
        memberships = sql.select(membership.c.project_id).where(membership.c.account_id == self.user.id)
        return sql.true() if self.is_administrator else project.c.id.in_(memberships)

    def _may_see(self) -> sql.ColumnElement[bool]:
        return self._is_member() | project.c.visibility.in_(VISIBILITIES[1 if self.user.role else 2 :])

    def must_work(self) -> None:
        if self.user.role not in (ADMINISTRATOR, MEMBER):
            raise forbidden("Your account", "Guests can only read. Sign in as a member.")

    def projects(self, *conditions: sql.ColumnElement[bool]) -> Sequence[Any]:
        """Each says whether the user `may_write` in it."""
        writes = sql.false() if self.user.role == GUEST else self._is_member()
        query = sql.select(project, writes.label("may_write")).where(self._may_see(), *conditions)
        return self.database.rows(query.order_by(project.c.name, project.c.id))

    def project(self, key: int | str, to_write: bool = False) -> Any:
        """By its id, its name, or what `key_of` gives."""
        if isinstance(key, str) and (numbered := _KEY.fullmatch(key)):
            key = int(numbered[1])
        if not (rows := self.projects((project.c.id if isinstance(key, int) else project.c.name) == key)):
            raise not_found(f"Project {key}")
        if len(rows) > 1:
            remedy = f"Name it as {listing(key_of(row.id) for row in rows)}, or rename one."
            raise UsageError(f"Project {key}", "Several projects have this name.", remedy)
        if to_write and not rows[0].may_write:
            raise forbidden(rows[0].name)
        return rows[0]

    def add_project(self, name: str, visibility: str = "private") -> int:
        self.must_work()
        values = {"visibility": one_of(visibility, VISIBILITIES, "visibility"), "owner_id": self.user.id}
        with self.database.transaction(writes=True) as connection:
            made = project.insert().values(name=self._free_name(connection, name), **values)
            id: int = connection.execute(made.returning(project.c.id)).scalar_one()
            if self.user.id:
                connection.execute(membership.insert().values(project_id=id, account_id=self.user.id))
        return id

    def project_or_new(self, name: str) -> int:
        with suppress(UsageError):  # it exists
            return self.add_project(name)
        return int(self.project(checked_name(name, "--project")).id)

    def rename(self, id: int, name: str) -> None:
        renamed = project.update().where(project.c.id == self.owned(id).id)
        with self.database.transaction(writes=True) as connection:
            connection.execute(renamed.values(name=self._free_name(connection, name, id)))

    def _free_name(self, connection: sql.Connection, name: str, id: int = 0) -> str:
        """Only the projects that the user sees count, or the refusal would give away the name of a private one."""
        name = checked_name(name, "The project")
        self.database.lock(connection)
        namesakes = sql.select(project).where(self._may_see(), project.c.name == name, project.c.id != id)
        if _KEY.fullmatch(name) or connection.execute(namesakes).first():
            raise UsageError(name, "This name is taken.", "Choose another.", kind="conflict")
        return name

    def owned(self, id: int) -> Any:
        """A project that the user may share, rename and delete."""
        if not self.may_share(row := self.project(id)):
            raise forbidden(row.name)
        return row

    def may_share(self, row: Any) -> bool:
        return self.is_administrator or bool(row.may_write and row.owner_id == self.user.id)

    def share(self, id: int, visibility: str | None, members: Sequence[str] | None, seen: str | None = None) -> None:
        """`seen` is the `sharing` that the user was shown, and that must still hold."""
        row = self.owned(id)
        changes: list[sql.Executable] = []
        if visibility:
            chosen = one_of(visibility, VISIBILITIES, "visibility")
            changes.append(project.update().where(project.c.id == id).values(visibility=chosen))
        if members is not None:
            ids = {row.name: row.id for row in self.database.rows(sql.select(account.c.name, account.c.id))}
            # A name may have a comma, so only what is no name is taken for several.
            members = [part for text in members for part in ([text] if text.lower() in ids else _split(text))]
            if unknown := [name for name in members if name.lower() not in ids]:
                raise UsageError(unknown[0], "No user has this name.", "Check its spelling.")
            changes.append(membership.delete().where(membership.c.project_id == id))
            for member in {*(ids[name.lower()] for name in members), row.owner_id} - {None}:
                changes.append(membership.insert().values(project_id=id, account_id=member))
        with self.database.transaction(writes=True) as connection:
            self.database.lock(connection)
            if seen and seen != self.sharing(id):
                raise UsageError(
                    row.name,
                    "Someone else has just changed who may see it.",
                    "Load the page again, and check the change.",
                    kind="conflict",
                )
            for change in changes:
                connection.execute(change)

    def sharing(self, id: int) -> str:
        return " ".join([self.project(id).visibility, *self.members(id)])

    def as_of_now(self) -> "Access":
        """For long work, during which the user's role may have changed."""
        if not self.user.id:
            return self
        account_row = self.database.row(
            sql.select(account.c.role).where(account.c.id == self.user.id, account.c.role.in_(ROLES))
        )
        return Access(self.database, self.user._replace(role=account_row.role) if account_row else STRANGER)

    def members(self, id: int) -> list[str]:
        names = (
            sql.select(account.c.name).join(membership).where(membership.c.project_id == id).order_by(account.c.name)
        )
        return [row.name for row in self.database.rows(names)] if self.project(id).may_write else []

    def documents(self, *conditions: sql.ColumnElement[bool], with_history: bool = False) -> Sequence[Any]:
        state = document.c.state != PENDING if with_history else document.c.state == CURRENT
        query = sql.select(document, project.c.name.label("project")).join(project)
        return self.database.rows(
            query.where(self._may_see(), state, *conditions).order_by(document.c.created, document.c.id)
        )

    def versions(self, series: int) -> Sequence[Any]:
        if not (rows := self.documents(document.c.series == series, with_history=True)):
            raise not_found(f"Document {series}")
        return sorted(rows, key=lambda row: row.version)

    def document(self, series: int, version: int | None = None, to_write: bool = False) -> Any:
        """Users know a document by its series, which is the same for all its versions."""
        if not (rows := [row for row in self.versions(series) if version in (None, row.version)]):
            raise not_found(f"Version {version} of document {series}")
        if to_write:
            self.project(rows[-1].project_id, to_write=True)
        return rows[-1]

"""The commands of `repo`, which work on a repository."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from pemltools.cli import progress_line, terminal
from pemltools.cli.commands import command, group
from pemltools.core.errors import UsageError
from pemltools.core.notes import WarningText
from pemltools.core.options import FORCE, Choice, Number, Option, argument, output, switch
from pemltools.core.wording import printable, quote
from pemltools.loading.options import DECOY_PATTERN, MEMORY

if TYPE_CHECKING:
    from pemltools.repository.access import Access

app = typer.Typer()
LOCATION = Option(
    "repo",
    "The repository: a folder, or postgresql://user@host/database.",
    metavar="DIR_OR_URL",
    is_required=True,
    variable="PEMLTOOLS_REPO",
)
_JSON = switch("json", "Print JSON instead of a table.")
_NAME = argument("name", "NAME", str)
_NUMBER = Number(1, 2**31 - 1, is_whole=True)
repo = group(app, "repo", "Store validated files in a repository, and search them.")
_repo_command = partial(command, repo, extra="server")


@contextmanager
def opened(location: str, creates: bool = True) -> Iterator[Access]:
    from pemltools.repository.access import Access
    from pemltools.repository.maintenance import open_database

    with closing(open_database(location, creates)) as database:
        yield Access(database)


def _print(rows: Iterable[dict[str, Any]], json: bool) -> None:

    from pemltools.formats.tabular.writer import Sheet, write_tsv

    if json:
        sys.stdout.write("[")
        sys.stdout.writelines(f"{',' if index else ''}\n  {dumps(row)}" for index, row in enumerate(rows))
        sys.stdout.write("\n]\n")
    else:
        every = list(rows)
        header = list({name: None for row in every for name in row})
        cells = ([row.get(name) for name in header] for row in every)
        spelled = ([dumps(cell) if isinstance(cell, list | dict) else cell for cell in row] for row in cells)
        write_tsv(Sheet("", header, spelled), sys.stdout.buffer)


@_repo_command(
    argument("paths", "PATH...", is_repeated=True),
    LOCATION,
    Option("project", "The project to import into. A new project is private.", metavar="NAME", default="default"),
    switch("repair", "Store repaired copies of invalid files, together with the originals."),
    Option(
        "same_name",
        "Say whether a file with the name of a stored one is a new version of it, or another file.",
        Choice("version", "another"),
    ),
    DECOY_PATTERN,
    MEMORY,
    example='pemltools repo import search.mzid run.mgf --repo lab --project "Heat shock"',
)
def import_(
    paths: tuple[Path, ...],
    repo: str,
    project: str,
    repair: bool,
    same_name: str | None,
    decoy_pattern: str | None,
    memory: int | None,
) -> None:
    """Validate files, and store them.

    If one file is not valid, none is stored. A FASTA file among them gives the proteins their sequences.
    """
    from pemltools.formats.base.detection import sources_in
    from pemltools.reports.text import report_lines
    from pemltools.repository.api import importer
    from pemltools.validation.engine import refusal as refusals

    sources = sources_in(paths)
    try:
        with opened(repo) as access:
            progress = progress_line.over_files("Importing", [1000])
            task = importer(access, project, repair, decoy_pattern, memory, same_name)
            task.progress = lambda share, text: progress(0, round(1000 * share))
            rows = task.run(sources)
    except refusals.Refused as refusal:
        by_name = {str(source): source for source in sources}
        for report in refusal.reports:
            terminal.echo("\n".join(report_lines(report, by_name[report.path], terminal.style)))
        offer = (
            " Try --repair, which fixes the faults that have one right answer."
            if refusal.repairable and not repair
            else ""
        )
        terminal.note(f"Nothing was stored, because only valid files can be imported.{offer}")
        raise typer.Exit(1) from None
    for row in rows:
        terminal.echo(printable(f"document {row.series}: {row.name}"))
    terminal.notes(task.notes.sentences())


@_repo_command(
    LOCATION,
    Option("protein", "Matches to this protein, or to another accession with the same sequence.", metavar="ACCESSION"),
    Option("peptide", "Matches to this peptide sequence.", metavar="SEQUENCE"),
    Option("modification", "Matches with this modification, by name or accession.", metavar="NAME"),
    Option("instrument", "Matches from an instrument whose model name contains this text.", metavar="NAME"),
    *(
        Option(name, f"Matches from this {name}.", metavar="NAME")
        for name in ("organism", "gel", "spot", "engine", "project")
    ),
    Option("score", "The lowest score to accept, or the highest e-value.", Number(), "VALUE"),
    Option("q", "The highest q-value to accept.", Number(0, 1), "RATE"),
    switch("passing", "Only target matches of rank 1 that pass."),
    Option("lsid", "Look up the PEML record with this identifier, instead of matches.", metavar="LSID"),
    _JSON,
    example="pemltools repo query --repo lab --protein SIM001 --passing",
)
def query(repo: str, lsid: str | None, json: bool, **wanted: Any) -> None:
    """List the matches that meet all the given options."""
    from pemltools.formats.tabular.writer import write_tsv
    from pemltools.repository import queries
    from pemltools.repository.selection import Filter

    with opened(repo, creates=False) as access:
        if lsid:
            _print(queries.by_lsid(access, lsid), json)
            return
        hits = queries.hits(access, chosen := Filter(**wanted))
        terminal.notes(list(map(WarningText, queries.out_of_date(access, chosen))))
        if json:
            _print(hits, json)
        else:
            sys.stdout.flush()
            write_tsv(queries.hit_sheet(hits), sys.stdout.buffer)


@_repo_command(
    LOCATION, switch("history", "Also list earlier versions."), _JSON, example="pemltools repo list --repo lab"
)
def list_(repo: str, history: bool, json: bool) -> None:
    """List the stored documents."""
    from pemltools.repository.api import Repository

    with Repository(repo) as repository:
        _print(repository.documents(history=history), json)


@_repo_command(
    argument("document", "DOCUMENT", _NUMBER),
    LOCATION,
    output("The file to write.", is_required=True),
    Option("version", "The version to get. By default, the latest.", _NUMBER, "N"),
    switch("unrepaired", "Get the original of a file that was imported with --repair."),
    FORCE,
    example="pemltools repo get 1 --repo lab -o copy.mzid",
)
def get(repo: str, **options: Any) -> None:
    """Get a stored file back, byte for byte.

    DOCUMENT is its number in pemltools repo list.
    """
    from pemltools.repository.api import Repository

    with Repository(repo) as repository:
        repository.get(**options)


@_repo_command(
    _NAME,
    LOCATION,
    Option(
        "role",
        "The user's role. A new user is a member by default.",
        Choice("administrator", "member", "guest", "disabled"),
    ),
    switch("add", "Add a new user, and fail if the name is taken."),
    switch("reset_password", "Set a new password for an existing user."),
    switch("keep_password", "Change only the role of an existing user."),
    example="pemltools repo user guest1 --role guest --repo lab",
    is_job=False,
)
def user(name: str, repo: str, role: str | None, add: bool, reset_password: bool, keep_password: bool) -> None:
    """Add a user, or change a role or a password.

    It asks for the password, or reads it from a pipe.
    """
    from pemltools.repository import accounts

    if add + reset_password + keep_password > 1 or (keep_password and not role):
        raise UsageError(
            name, "These options do not go together.", "Give --add, --reset-password, or --role with --keep-password."
        )
    with opened(repo) as access:
        known = accounts.named(access, name)
        is_change = reset_password or keep_password
        if known and not (add or is_change or role):
            raise UsageError(name, f"The user {quote(known.name)} already exists.", "Give --role or --reset-password.")
        if is_change and not known:
            raise UsageError(name, "No user has this name.", "Check its spelling, or give --add.")
        if known and known.name != name and not is_change and not add:
            remedy = "Choose another name, or change that user with --reset-password or --keep-password."
            raise UsageError(name, f"The user {quote(known.name)} already exists.", remedy)
        if add or not known:
            accounts.add_user(access, name, role or "member", _password())
            terminal.note(printable(f"Added {name.lower()}, as {role or 'member'}."))
            return
        if reset_password:
            accounts.reset_password(access, known.id, _password())
            terminal.note(printable(f"Reset the password of {known.name}."))
        if role:
            accounts.set_role(access, known.id, role)
            terminal.note(printable(f"The role of {known.name} was {known.role}, and is now {role}."))


def _password() -> str:
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@_repo_command(
    _NAME,
    LOCATION,
    Option(
        "visibility",
        "Who can read the project: its members (private), all users (shared) or anyone (public).",
        Choice("private", "shared", "public"),
    ),
    Option(
        "members",
        "A member of the project. The list replaces the present members.",
        metavar="USER",
        is_repeated=True,
        flags=("--member",),
    ),
    example='pemltools repo project "Heat shock" --visibility shared --repo lab',
)
def project(name: str, repo: str, visibility: str | None, members: tuple[str, ...]) -> None:
    """Add a project, or set who can see it."""
    with opened(repo) as access:
        access.share(access.project_or_new(name), visibility, members or None)


@_repo_command(
    LOCATION,
    output("The backup to write.", metavar="OUT.zip", is_required=True),
    FORCE,
    example="pemltools repo backup --repo lab -o lab.zip",
)
def backup(repo: str, output: Path, force: bool) -> None:
    """Write the whole repository to one file.

    The server can keep running meanwhile.
    """
    from pemltools.repository.api import Repository

    with Repository(repo) as repository:
        repository.backup(output, force=force)


@_repo_command(argument("path", "BACKUP.zip"), LOCATION, example="pemltools repo restore lab.zip --repo lab-again")
def restore(path: Path, repo: str) -> None:
    """Create a new repository from a backup.

    It can be in SQLite or PostgreSQL, whichever the backup came from.
    """
    from pemltools.repository.api import Repository

    Repository.restore(path, repo).close()


@_repo_command(
    Option("dialect", "The SQL dialect.", Choice("sqlite", "postgresql"), default="postgresql"),
    example="pemltools repo schema --dialect sqlite",
)
def schema(dialect: str) -> None:
    """Print the SQL schema of the PEML tables."""
    from pemltools.repository.peml_tables import as_sql

    terminal.echo(as_sql(dialect))

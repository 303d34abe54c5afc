"""pemltools repo"""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import pemltools
from pemltools.cli import terminal
from pemltools.cli.options import force
from pemltools.cli.terminal import PATH
from pemltools.core.extras import require
from pemltools.core.wording import printable

if TYPE_CHECKING:
    from pemltools.repository.access import Access

location = click.option(
    "--repo",
    metavar="DIR_OR_URL",
    required=True,
    envvar="PEMLTOOLS_REPO",
    help="A folder, or postgresql://user@host/database.",
)
_as_json = click.option("--json", "as_json", is_flag=True, help="Print a JSON list, not a table.")
_NUMBER = click.IntRange(1, 2**31 - 1)


def opened(repo: str, create: bool = False) -> "Access":
    require("server", "pemltools repo")
    from pemltools.repository.access import Access
    from pemltools.repository.upkeep import open_database

    database = open_database(repo, create)
    click.get_current_context().call_on_close(database.close)
    return Access(database)


def _repository(repo: str) -> "pemltools.Repository":
    return click.get_current_context().with_resource(pemltools.Repository(repo))


def _print(rows: Iterable[dict[str, Any]], as_json: bool) -> None:
    from pemltools.formats.tables.writing import Sheet, write_tsv

    if as_json:
        sys.stdout.write("[")
        sys.stdout.writelines(f"{',' * bool(at)}\n  {json.dumps(row)}" for at, row in enumerate(rows))
        sys.stdout.write("\n]\n")
    else:
        every = list(rows)
        header = list({name: None for row in every for name in row})
        write_tsv(Sheet("", header, ([row.get(name) for name in header] for row in every)), sys.stdout.buffer)


@click.group()
def repo() -> None:
    """Keep validated documents in a repository, and search them."""


@repo.command("import")
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=PATH)
@location
@click.option("--project", default="default", show_default=True, help="A new one is private.")
@click.option("--repair", is_flag=True, help="Store repaired copies of faulty files, with their originals.")
@click.option("--decoy-pattern", metavar="REGEX", help="Marks decoy accessions; by default, the usual marks do.")
def import_(paths: tuple[Path, ...], repo: str, project: str, repair: bool, decoy_pattern: str | None) -> None:
    """Validate files and store them all, or none. A FASTA file among them gives the proteins their sequences."""
    from pemltools.formats.registry import sources_in
    from pemltools.reports.text import report_lines
    from pemltools.repository.api import importer

    sources = sources_in(paths)
    task = importer(opened(repo, create=True), project, repair, decoy_pattern)
    try:
        with terminal.progress_bar("Importing", [1000]) as bar:
            task.progress = lambda share, text: bar.update(0, round(1000 * share))
            rows = task.run(sources)
    except pemltools.Refused as refusal:
        by_name = {str(source): source for source in sources}
        for report in refusal.reports:
            click.echo("\n".join(report_lines(report, by_name[report.path], terminal.style)))
        offer = " --repair mends what has one right answer." * (refusal.repairable and not repair)
        terminal.note(f"Nothing was stored: only valid documents get in.{offer}")
        raise click.exceptions.Exit(1) from None
    for row in rows:
        click.echo(printable(f"document {row.series}: {row.name}"))
    terminal.notes(task.notes.sentences())


@repo.command()
@location
@click.option("--protein", metavar="ACCESSION", help="Also finds other accessions with its sequence.")
@click.option("--peptide", metavar="SEQUENCE")
@click.option("--modification", metavar="NAME", help="Or its accession.")
@click.option("--organism", metavar="NAME")
@click.option("--instrument", metavar="NAME", help="A part of the model's name.")
@click.option("--gel", metavar="NAME")
@click.option("--spot", metavar="NAME")
@click.option("--engine", metavar="NAME")
@click.option("--score", type=float, help="The lowest score, or the highest e-value.")
@click.option("--q", type=click.FloatRange(0, 1), help="The highest q-value.")
@click.option("--passing", is_flag=True, help="Only targets of rank 1 that pass.")
@click.option("--project", metavar="NAME")
@click.option("--lsid", help="Look up this record instead.")
@_as_json
def query(repo: str, lsid: str | None, as_json: bool, **wanted: Any) -> None:
    """List the peptide-spectrum matches that meet all that is given."""
    repository = _repository(repo)
    if lsid or as_json:
        _print(repository.lookup(lsid) if lsid else repository.query(**wanted), as_json)
    else:
        from pemltools.formats.tables.writing import write_tsv
        from pemltools.repository.queries import hit_sheet

        sys.stdout.flush()
        write_tsv(hit_sheet(repository.query(**wanted)), sys.stdout.buffer)


@repo.command("list")
@location
@click.option("--history", is_flag=True, help="Earlier versions too.")
@_as_json
def list_(repo: str, history: bool, as_json: bool) -> None:
    """List the documents."""
    _print(_repository(repo).documents(history=history), as_json)


@repo.command()
@click.argument("document", type=_NUMBER)
@location
@click.option("--output", "-o", metavar="OUT", required=True, type=PATH)
@click.option("--version", type=_NUMBER, metavar="N", help="By default, the last.")
@click.option("--unrepaired", is_flag=True, help="The file as it was before --repair.")
@force
def get(repo: str, **options: Any) -> None:
    """Write a stored file, byte for byte."""
    _repository(repo).get(**options)


@repo.command()
@click.argument("name")
@location
@click.option(
    "--role", type=click.Choice(["administrator", "member", "guest", "disabled"]), help="member, if it is new."
)
@click.option("--keep-password", is_flag=True, help="Change only the role.")
def user(name: str, repo: str, role: str | None, keep_password: bool) -> None:
    """Add or change a user of the server. The password is asked for, or read from a pipe."""
    access, password = opened(repo, create=True), None
    from pemltools.repository.accounts import set_user

    if not keep_password and sys.stdin.isatty():
        password = click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    elif not keep_password:
        password = sys.stdin.readline().rstrip("\r\n") or "?"
    set_user(access, name, role, password)


@repo.command()
@click.argument("name")
@location
@click.option(
    "--visibility", type=click.Choice(["private", "shared", "public"]), help="To members, to all users, or to anyone."
)
@click.option("--member", "members", metavar="USER", multiple=True, help="All its members; repeat it.")
def project(name: str, repo: str, visibility: str | None, members: tuple[str, ...]) -> None:
    """Add a project, or say who may see it."""
    access = opened(repo, create=True)
    known = {row.name: row.id for row in access.projects()}
    access.share(known.get(name) or access.add_project(name), visibility, members or None)


@repo.command()
@location
@click.option("--output", "-o", metavar="OUT.zip", required=True, type=PATH)
@force
def backup(repo: str, output: Path, force: bool) -> None:
    """Write everything into one file. The server may go on running."""
    _repository(repo).backup(output, force=force)


@repo.command()
@click.argument("path", metavar="BACKUP.zip", type=PATH)
@location
def restore(path: Path, repo: str) -> None:
    """Make a new repository of a back-up, in either kind of database."""
    pemltools.Repository.restore(path, repo)


@repo.command()
@click.option("--dialect", type=click.Choice(["sqlite", "postgresql"]), default="postgresql", show_default=True)
def schema(dialect: str) -> None:
    """Print the relational schema of PEML, as generated from its XSD."""
    require("server", "pemltools repo")
    from pemltools.repository.peml_tables import as_sql

    click.echo(as_sql(dialect))

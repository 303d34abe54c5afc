"""What each kept result was made of, a project's last built submission, and names of projects that may repeat."""

import re
from typing import Any

import sqlalchemy as sa
from alembic import op

revision, down_revision = "0004", "0003"

_KEPT_NAME = re.compile(r"(fdr|combine|prophet|parsimony)\.mzid$")


def _table(name: str, *plain: str, of_json: tuple[str, ...] = ()) -> sa.TableClause:
    return sa.table(name, *map(sa.column, plain), *(sa.column(column, sa.JSON()) for column in of_json))


document = _table(
    "document", "id", "project_id", "series", "version", "name", "holds", "sha256", "created", "state",
    of_json=("reading", "lineage"),
)  # fmt: skip
job = _table("job", "id", "kind", "state", "created", "log", of_json=("options", "result", "lineage"))
job_file = _table("job_file", "job_id", "is_output", "name", "sha256")
submission = _table("submission", "project_id", "archive_sha256", "summary_sha256", of_json=("built",))


def upgrade() -> None:
    op.execute("ALTER TABLE document RENAME COLUMN made_of TO lineage")
    op.add_column("job", sa.Column("lineage", sa.JSON()))
    op.add_column("submission", sa.Column("built", sa.JSON()))
    for name in ("archive_sha256", "summary_sha256"):
        op.add_column("submission", sa.Column(name, sa.Text()))
    op.create_table(
        "result_file",
        sa.Column("series", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sha256", sa.Text()),
        sa.PrimaryKeyConstraint("series", "version", "name"),
    )
    connection = op.get_bind()
    _let_names_repeat(connection)
    jobs = connection.execute(sa.select(job).order_by(job.c.id)).all()
    outputs: dict[int, dict[str, str]] = {row.id: {} for row in jobs}
    for row in connection.execute(sa.select(job_file).where(job_file.c.is_output)):
        outputs[row.job_id][row.name] = row.sha256
    _record_lineages(connection, jobs, outputs)
    _share_builds(connection, jobs, outputs)


def _let_names_repeat(connection: sa.Connection) -> None:
    """SQLite has to make the table anew, and would then give the numbers of deleted projects out again."""
    is_sqlite = connection.dialect.name == "sqlite"
    last = connection.scalar(sa.text("SELECT seq FROM sqlite_sequence WHERE name = 'project'")) if is_sqlite else None
    with op.batch_alter_table("project", table_kwargs={"sqlite_autoincrement": True}) as batch:
        batch.drop_constraint("uq_project_name", type_="unique")
    if last:
        connection.execute(sa.text("DELETE FROM sqlite_sequence WHERE name = 'project'"))
        connection.execute(sa.text("INSERT INTO sqlite_sequence VALUES ('project', :last)"), {"last": last})


def _record_lineages(connection: sa.Connection, jobs: Any, outputs: dict[int, dict[str, str]]) -> None:
    """A document had only the series that it was made of. Its job, for as long as that is kept, has the rest."""
    rows = connection.execute(sa.select(document).where(document.c.state != "pending").order_by("version")).all()

    def versions_at(series: Any, moment: float) -> list[Any]:
        then = {row.series: row for row in rows if row.created <= moment}
        return [then[number] for number in dict.fromkeys(series) if number in then]

    by_output = {}
    for row in jobs:
        if row.options.get("made_of") and row.state in ("queued", "running"):
            said = f"{row.log}The server was upgraded meanwhile. Keep the result again.\n"
            connection.execute(job.update().where(job.c.id == row.id).values(state="cancelled", log=said))
        if name := (row.result or {}).get("keepable"):
            by_output[outputs[row.id].get(name)] = row
            chosen = versions_at(row.options["documents"], row.created)
            if len(chosen) == len(set(row.options["documents"])) and len({other.project_id for other in chosen}) == 1:
                of_the_job = _lineage(row.kind, chosen, [], row)
                connection.execute(job.update().where(job.c.id == row.id).values(lineage=of_the_job))

    for row in rows:
        made_by = by_output.get(row.sha256)
        made_of = set(row.lineage or ()) - {row.series}
        earlier = versions_at(sorted(made_of), made_by.created if made_by else row.created)
        through_others = {series for other in earlier for series in other.lineage or () if series != other.series}
        direct = made_of & set(made_by.options["documents"]) if made_by else made_of - through_others
        chosen = [other for other in earlier if other.series in direct and other.project_id == row.project_id]
        lineage = None  # also if all its inputs are gone: the lists have counted it as a search since
        if chosen and (kind := _KEPT_NAME.search(row.name)):
            deleted = sorted(direct - {other.series for other in earlier})
            lineage = _lineage(kind[1], chosen, deleted, made_by) | {"kept": row.created}
        connection.execute(document.update().where(document.c.id == row.id).values(lineage=lineage))


def _lineage(kind: str, chosen: list[Any], deleted: list[int], made_by: Any) -> dict[str, Any]:
    inputs = [
        {"role": "analysed", "reading": row.reading or {}}
        | {name: getattr(row, name) for name in ("series", "version", "name", "sha256")}
        for row in chosen
        if row.holds == "identifications"
    ]
    inputs += [{"role": "analysed", "series": series, "name": f"document {series}", "sha256": ""} for series in deleted]
    lineage = {"kind": kind, "project": chosen[0].project_id, "inputs": inputs, "settings": None}
    if made_by:
        given = {"q": made_by.options.get("q") if kind != "prophet" else None} | made_by.options.get("settings", {})
        lineage["settings"] = {name: value for name, value in given.items() if value not in (None, "")}
        lineage["summary"] = dict(fact.partition(": ")[::2] for fact in made_by.result["summary"].split("; "))
        lineage["job"] = made_by.id
    return lineage


def _share_builds(connection: sa.Connection, jobs: Any, outputs: dict[int, dict[str, str]]) -> None:
    """The last of each project, which only its user saw, and only for 30 days."""
    for row in (row for row in jobs if row.kind == "build" and row.state == "done"):
        files = outputs[row.id]
        sums = {"archive_sha256": files.get("submission.zip"), "summary_sha256": files.get("summary.html")}
        of_its_project = submission.update().where(submission.c.project_id == row.options["project"])
        connection.execute(of_its_project.values(built=row.result | {"created": row.created}, **sums))

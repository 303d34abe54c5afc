"""Every job names the projects of its documents, by which it is judged who may see it."""

import sqlalchemy as sa
from alembic import op

revision, down_revision = "0003", "0002"


def upgrade() -> None:
    connection = op.get_bind()
    job = sa.table("job", sa.column("id"), sa.column("options", sa.JSON()))
    document = sa.table("document", sa.column("series"), sa.column("project_id"))
    project_of = {row.series: row.project_id for row in connection.execute(sa.select(document))}
    for id, options in connection.execute(sa.select(job)).all():
        if "projects" not in options:
            # A document that was deleted is of the project None, so that only an administrator sees its job.
            projects = list(dict.fromkeys(map(project_of.get, options.get("documents") or ())))
            connection.execute(job.update().where(job.c.id == id).values(options=options | {"projects": projects}))

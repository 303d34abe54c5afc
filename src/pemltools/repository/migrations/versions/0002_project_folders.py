"""A project's folder and submission form, where a document came from, and whether a search was filtered."""

import sqlalchemy as sa
from alembic import op

revision, down_revision = "0002", "0001"


def _of_a_project(table: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(["project_id"], ["project.id"], name=f"fk_{table}_project_id", ondelete="CASCADE")


def upgrade() -> None:
    for name in ("reading", "origins", "made_of"):
        op.add_column("document", sa.Column(name, sa.JSON()))
    op.add_column("search", sa.Column("is_tested", sa.Boolean()))  # maintenance.py fills it in, from the stored files
    op.create_table(
        "project_file",
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("path", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sha256", sa.Text()),
        sa.Column("created", sa.Double()),
        _of_a_project("project_file"),
        sa.PrimaryKeyConstraint("project_id", "path"),
    )
    op.create_table(
        "submission",
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("fields", sa.JSON()),
        sa.Column("drafted", sa.JSON()),
        _of_a_project("submission"),
        sa.PrimaryKeyConstraint("project_id"),
    )

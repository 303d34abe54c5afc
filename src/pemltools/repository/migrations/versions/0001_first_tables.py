"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision, down_revision = "0001", None


def upgrade() -> None:
    op.create_table(
        "account",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text()),
        sa.Column("password_hash", sa.Text()),
        sa.Column("role", sa.Text()),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("name", name=op.f("uq_account_name")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "blob",
        sa.Column("sha256", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("size", sa.BigInteger()),
        sa.Column("is_whole", sa.Boolean()),
        sa.Column("touched", sa.Double()),
        sa.PrimaryKeyConstraint("sha256"),
    )
    op.create_table(
        "border",
        sa.Column("series", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("peptide", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("run", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("label", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("start", sa.Double()),
        sa.Column("stop", sa.Double()),
        sa.Column("author", sa.Text()),
        sa.PrimaryKeyConstraint("series", "peptide", "run", "label"),
    )
    op.create_table(
        "chunk",
        sa.Column("sha256", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("zstd", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("sha256", "number"),
    )
    op.create_table(
        "fact",
        sa.Column("document_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("value", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("about", sa.Text()),
        sa.PrimaryKeyConstraint("document_id", "kind", "value"),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_fact_value"), "fact", ["value"], unique=False)
    op.create_table(
        "modification",
        sa.Column("document_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("peptide", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("document_id", "peptide", "name"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "peptide",
        sa.Column("document_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("sequence", sa.Text()),
        sa.Column("proforma", sa.Text()),
        sa.Column("modifications", sa.Text()),
        sa.PrimaryKeyConstraint("document_id", "number"),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_peptide_sequence"), "peptide", ["sequence"], unique=False)
    op.create_table(
        "place",
        sa.Column("document_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("protein", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("peptide", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("start", sa.Integer(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("document_id", "protein", "peptide", "start"),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_place_peptide", "place", ["document_id", "peptide"], unique=False)
    op.create_table(
        "project",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text()),
        sa.Column("visibility", sa.Text()),
        sa.Column("owner_id", sa.Integer()),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("name", name=op.f("uq_project_name")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "protein",
        sa.Column("document_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("accession", sa.Text()),
        sa.Column("description", sa.Text()),
        sa.Column("organism", sa.Text()),
        sa.Column("is_decoy", sa.Boolean()),
        sa.Column("digest", sa.Text()),
        sa.Column("sequence", sa.Text()),
        sa.PrimaryKeyConstraint("document_id", "number"),
        sqlite_with_rowid=True,
    )
    op.create_index(op.f("ix_protein_digest"), "protein", ["digest"], unique=False)
    op.create_table(
        "protein_name",
        sa.Column("document_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("protein", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("document_id", "protein", "name"),
        sqlite_with_rowid=False,
    )
    op.create_index(op.f("ix_protein_name_name"), "protein_name", ["name"], unique=False)
    op.create_table(
        "psm",
        sa.Column("document_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("peptide", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("search", sa.Integer()),
        sa.Column("spectrum", sa.Text()),
        sa.Column("charge", sa.Integer()),
        sa.Column("mz", sa.Double()),
        sa.Column("seconds", sa.Double()),
        sa.Column("score", sa.Double()),
        sa.Column("q", sa.Double()),
        sa.Column("rank", sa.Integer()),
        sa.Column("passes", sa.Boolean()),
        sa.Column("is_decoy", sa.Boolean()),
        sa.PrimaryKeyConstraint("document_id", "peptide", "number"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "search",
        sa.Column("document_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("engine", sa.Text()),
        sa.Column("run", sa.Text()),
        sa.Column("spectra_sha256", sa.Text()),
        sa.Column("gel", sa.Text()),
        sa.Column("spot", sa.Text()),
        sa.Column("score_name", sa.Text()),
        sa.Column("score_order", sa.Integer()),
        sa.Column("fragment_tolerance", sa.Text()),
        sa.PrimaryKeyConstraint("document_id", "number"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "setting",
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("value", sa.Text()),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "document",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text()),
        sa.Column("run", sa.Text()),
        sa.Column("format", sa.Text()),
        sa.Column("holds", sa.Text()),
        sa.Column("state", sa.Text()),
        sa.Column("author", sa.Text()),
        sa.Column("created", sa.Double()),
        sa.Column("counts", sa.JSON()),
        sa.Column("sha256", sa.Text()),
        sa.Column("unrepaired_sha256", sa.Text()),
        sa.Column("database_sha256", sa.Text()),
        sa.Column("series", sa.Integer()),
        sa.Column("version", sa.Integer()),
        sa.Column("current_sha256", sa.Text()),
        sa.ForeignKeyConstraint(
            ["project_id"], ["project.id"], name=op.f("fk_document_project_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("project_id", "current_sha256", name=op.f("uq_document_project_id")),
        sa.UniqueConstraint("series", "version", name=op.f("uq_document_series")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "draft",
        sa.Column("series", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("account_id", sa.Integer(), nullable=False),
        sa.Column("content", sa.JSON()),
        sa.ForeignKeyConstraint(["account_id"], ["account.id"], name=op.f("fk_draft_account_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("series", "account_id"),
    )
    op.create_table(
        "job",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("account_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text()),
        sa.Column("options", sa.JSON()),
        sa.Column("state", sa.Text()),
        sa.Column("attempt", sa.Integer()),
        sa.Column("progress", sa.Double()),
        sa.Column("log", sa.Text()),
        sa.Column("result", sa.JSON()),
        sa.Column("created", sa.Double()),
        sa.Column("heartbeat", sa.Double()),
        sa.ForeignKeyConstraint(["account_id"], ["account.id"], name=op.f("fk_job_account_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id"),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_job_state"), "job", ["state"], unique=False)
    op.create_table(
        "membership",
        sa.Column("project_id", sa.Integer(), nullable=False),
        sa.Column("account_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["account_id"], ["account.id"], name=op.f("fk_membership_account_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["project_id"], ["project.id"], name=op.f("fk_membership_project_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("project_id", "account_id"),
    )
    op.create_table(
        "token",
        sa.Column("digest", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("account_id", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text()),
        sa.Column("expires", sa.Double()),
        sa.ForeignKeyConstraint(["account_id"], ["account.id"], name=op.f("fk_token_account_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("digest"),
    )
    op.create_table(
        "job_file",
        sa.Column("job_id", sa.Integer(), nullable=False),
        sa.Column("is_output", sa.Boolean(), autoincrement=False, nullable=False),
        sa.Column("name", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("sha256", sa.Text()),
        sa.ForeignKeyConstraint(["job_id"], ["job.id"], name=op.f("fk_job_file_job_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("job_id", "is_output", "name"),
    )

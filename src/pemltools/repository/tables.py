"""The tables. A change here needs a migration; a test holds the two together. Times are seconds since 1970."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

REVISION = "0004"
_NAMING = {kind: f"{kind}_%(table_name)s_%(column_0_name)s" for kind in ("uq", "fk", "ix")}
metadata = MetaData(naming_convention=_NAMING)


def _key(name: str, kind: Any = Integer, *more: Any) -> Column[Any]:
    return Column(name, kind, *more, primary_key=True, autoincrement=False)


def _columns(**kinds: Any) -> list[Column[Any]]:
    return [Column(name, kind) for name, kind in kinds.items()]


def _of(table: str, is_key: bool = False) -> Column[Any]:
    return Column(f"{table}_id", ForeignKey(f"{table}.id", ondelete="CASCADE"), primary_key=is_key, nullable=False)


def _numbered(name: str, *parts: Any) -> Table:
    return Table(name, metadata, Column("id", Integer, primary_key=True), *parts, sqlite_autoincrement=True)


def _derived(name: str, *parts: Any, is_narrow: bool = True) -> Table:
    """What a document says, numbered within it. It has no foreign keys, which would halve the speed of an import."""
    return Table(name, metadata, _key("document_id"), *parts, sqlite_with_rowid=not is_narrow)


setting = Table("setting", metadata, _key("name", Text), Column("value", Text))
account = _numbered("account", Column("name", Text, unique=True), *_columns(password_hash=Text, role=Text))
token = Table("token", metadata, _key("digest", Text), _of("account"), *_columns(kind=Text, expires=Double))
project = _numbered("project", *_columns(name=Text, visibility=Text, owner_id=Integer))
membership = Table("membership", metadata, _of("project", True), _of("account", True))

blob = Table("blob", metadata, _key("sha256", Text), *_columns(size=BigInteger, is_whole=Boolean, touched=Double))
chunk = Table("chunk", metadata, _key("sha256", Text), _key("number"), Column("zstd", LargeBinary))

PENDING, CURRENT, REPLACED = "pending", "current", "replaced"
RESULTS, DATABASE, DESIGN, QUANTITIES = "identifications", "proteins", "design", "quantities"
"""What a document may hold, beside spectra and experiments. Quantities are the tables of a kept result."""
document = _numbered(
    "document",
    _of("project"),
    *_columns(name=Text, run=Text, format=Text, holds=Text, state=Text, author=Text, created=Double, counts=JSON),
    *_columns(sha256=Text, unrepaired_sha256=Text, database_sha256=Text),
    # All versions of a document have the id of the first as their series.
    *_columns(series=Integer, version=Integer),
    UniqueConstraint("series", "version"),
    # The checksum of a current upload, and otherwise NULL: so a project cannot get one file twice.
    Column("current_sha256", Text),
    UniqueConstraint("project_id", "current_sha256"),
    # The options that it was read with, its paths in the project's folder, and what a job made it of (lineage.py).
    *_columns(reading=JSON, origins=JSON, lineage=JSON),
)
result_file = Table(
    "result_file", metadata, _key("series"), _key("version"), _key("name", Text), Column("sha256", Text)
)
project_file = Table(
    "project_file", metadata, _of("project", True), _key("path", Text), *_columns(sha256=Text, created=Double)
)
submission = Table(
    "submission",
    metadata,
    _of("project", True),
    *_columns(fields=JSON, drafted=JSON),
    *_columns(built=JSON, archive_sha256=Text, summary_sha256=Text),
)
draft = Table("draft", metadata, _key("series"), _of("account", True), Column("content", JSON))
border = Table(
    "border",
    metadata,
    _key("series"),
    *(_key(name, Text) for name in ("peptide", "run", "label")),
    *_columns(start=Double, stop=Double, author=Text),
)
job = _numbered(
    "job",
    _of("account"),
    *_columns(kind=Text, options=JSON, state=Text, attempt=Integer, progress=Double, log=Text, result=JSON),
    *_columns(created=Double, heartbeat=Double, lineage=JSON),
    Index(None, "state"),
)
job_file = Table(
    "job_file", metadata, _of("job", True), _key("is_output", Boolean), _key("name", Text), Column("sha256", Text)
)

fact = _derived("fact", _key("kind", Text), _key("value", Text), Column("about", Text), Index(None, "value"))
search = _derived(
    "search",
    _key("number"),
    *_columns(engine=Text, run=Text, spectra_sha256=Text, gel=Text, spot=Text, score_name=Text, score_order=Integer),
    *_columns(fragment_tolerance=Text, is_tested=Boolean),
)
protein = _derived(
    "protein",
    _key("number"),
    *_columns(accession=Text, description=Text, organism=Text, is_decoy=Boolean, digest=Text, sequence=Text),
    Index(None, "digest"),
    is_narrow=False,
)
protein_name = _derived("protein_name", _key("protein"), _key("name", Text), Index(None, "name"))
peptide = _derived(
    "peptide", _key("number"), *_columns(sequence=Text, proforma=Text, modifications=Text), Index(None, "sequence")
)
modification = _derived("modification", _key("peptide"), _key("name", Text))
place = _derived(
    "place", _key("protein"), _key("peptide"), _key("start"), Index("ix_place_peptide", "document_id", "peptide")
)
psm = _derived(
    "psm",
    _key("peptide"),
    _key("number"),
    *_columns(search=Integer, spectrum=Text, charge=Integer, mz=Double, seconds=Double, score=Double, q=Double),
    *_columns(rank=Integer, passes=Boolean, is_decoy=Boolean),
)
DERIVED = (fact, search, protein, protein_name, peptide, modification, place, psm)

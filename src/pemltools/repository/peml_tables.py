"""The relational schema of PEML, generated from its XSD as in the PEDRo paper: a table for each element.

The tables only mirror the stored files. So when the XSD changes they are made anew, and need no migration.
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import Any

import sqlalchemy as sql
from sqlalchemy.schema import CreateTable

from pemltools.model.documents.element import Element, binding_of
from pemltools.model.documents.peml import PEML
from pemltools.schema.guide import guide

PREFIX = "peml_"
_TYPES = {"double": sql.Double, "boolean": sql.Boolean}
_TYPES |= dict.fromkeys(("integer", "positiveInteger", "nonNegativeInteger"), sql.BigInteger)


def _snake(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", "_", name.replace("DiGE", "Dige")).lower()


@cache
def peml_tables() -> dict[str, sql.Table]:
    """By tag. `node` numbers the elements of a document in their order, and `parent_node` is that of the one above."""
    metadata, tables = sql.MetaData(), {}
    for tag, kind in guide().items():
        keys = [
            sql.Column(name, sql.Integer, primary_key=True, autoincrement=False) for name in ("document_id", "node")
        ]
        fields: Iterator[sql.Column[Any]] = (
            sql.Column(_snake(f.name), _TYPES.get(f.type.builtin, sql.Text), key=f.name, nullable=not f.is_required)
            for f in kind.fields
        )
        tables[tag] = sql.Table(PREFIX + _snake(tag), metadata, *keys, sql.Column("parent_node", sql.Integer), *fields)
    return tables


def as_sql(dialect: str) -> str:
    compiler = sql.make_url(f"{dialect}://").get_dialect()()
    return "\n".join(
        f"{str(CreateTable(table).compile(dialect=compiler)).strip()};\n" for table in peml_tables().values()
    )


@cache
def fingerprint() -> str:
    return hashlib.sha256(as_sql("sqlite").encode()).hexdigest()


def peml_rows(document: PEML, id: int) -> dict[sql.Table, list[tuple[Any, ...]]]:
    rows = defaultdict[str, list[tuple[Any, ...]]](list)
    numbers = count()
    kinds = guide()

    def walk(element: Element, parent: int | None) -> None:
        tag = type(element).__name__
        binding = binding_of(type(element))
        node = next(numbers)
        values = (getattr(element, binding.attributes[field.name].field) for field in kinds[tag].fields)
        rows[tag].append((id, node, parent, *map(_plain, values)))
        for child in binding.children:
            held = getattr(element, child.field)
            for item in held if child.repeats else filter(None, [held]):
                walk(item, node)

    walk(document, None)
    return {peml_tables()[tag]: table_rows for tag, table_rows in rows.items()}


def _plain(value: Any) -> Any:
    """Numbers of the model remember their spelling."""
    if isinstance(value, float):
        return float(value) if value == value else float("inf")  # SQLite has no NaN
    return max(min(int(value), 2**63 - 1), -(2**63)) if isinstance(value, int) and type(value) is not bool else value

"""The columns of the table of matches that hold scores."""

from collections.abc import Collection

import pyarrow as pa
import pyarrow.compute as pc

from pemltools.core import limits
from pemltools.core.errors import ReadError
from pemltools.model.results.database import Store
from pemltools.model.results.scores import CODE, main_score, order_of

_TOO_MANY = f"The matches have more than {limits.SCORES:,} different scores: that is the limit."


class TooManyScores(ReadError):
    """The store does not know the file, so whoever reads one names it."""


def spelled_in_sql(number: str) -> str:
    """As `scores.spelled` does."""
    is_whole = f"{number} = floor({number}) AND abs({number}) < 1e16"
    return f"CASE WHEN {is_whole} THEN {number}::BIGINT::VARCHAR ELSE {number}::VARCHAR END"


class ScoreColumns:
    """A column holds numbers, unless a value is none. Its name is ours, so no file's text gets into a statement."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._names: dict[str, str] = {}
        self._of_text: set[str] = set()
        self._first_rows: dict[int, dict[str, int]] | None = None
        self.declared_orders: dict[str, int] = {}
        """Directions that a source states, where the vocabulary or the name would not tell."""
        self.headers: dict[str, str] = {}
        """The keys of scores by their columns in a source, in lower case."""
        self.unknown: dict[str, str] = {}
        """By key, the headers of columns that we do not know. Only `tables` and Parquet show them."""

    def order(self, key: str) -> int:
        """1 if higher is better, -1 if lower is, and 0 if it is no score or we cannot tell."""
        return self.declared_orders.get(key) or order_of(key)

    def main(self, keys: Collection[str]) -> str | None:
        return main_score(keys, self.order)

    def is_number(self, key: str) -> bool:
        return key not in self._of_text

    def column(self, key: str) -> str:
        return self._names[key]

    def number(self, key: str | None) -> str:
        """The expression for its number, which is null where there is none."""
        if key is None or key not in self._names:
            return "NULL::DOUBLE"
        if self.is_number(key):
            return self._names[key]
        cast = f"try_cast({self._names[key]} AS DOUBLE)"
        return f"CASE WHEN isfinite({cast}) THEN {cast} END"

    def text(self, key: str) -> str:
        return spelled_in_sql(self._names[key]) if self.is_number(key) else self._names[key]

    def keys_of(self, searches: Collection[int] | None) -> list[str]:
        """In the order in which the rows first have them."""
        if self._first_rows is None:
            firsts = [f"min(id) FILTER ({name} IS NOT NULL)" for name in self._names.values()]
            rows = self._store.rows(
                f"SELECT {', '.join(['search', *firsts])} FROM psms GROUP BY search ORDER BY search"
            )
            self._first_rows = {
                search: {key: id for key, id in zip(self._names, ids, strict=True) if id is not None}
                for search, *ids in rows
            }
        chosen = (
            self._first_rows.get(search, {}) for search in sorted(self._first_rows if searches is None else searches)
        )
        keys = (key for columns in chosen for key in sorted(columns, key=columns.__getitem__))
        return [key for key in dict.fromkeys(keys) if key not in self.unknown]

    def unknown_keys(self) -> list[str]:
        return [key for key in self.unknown if key in self._names]

    def forget(self) -> None:
        """The rows have changed."""
        self._first_rows = None

    def has_room_for(self, keys: Collection[str]) -> bool:
        return len({*self._names, *keys}) <= limits.SCORES

    def admit(self, key: str, values: pa.Array) -> str:
        """Make the column ready for these values, which may be numbers as text, and give its name."""
        name = self._added(key)
        if self.is_number(key) and pa.types.is_string(values.type) and as_numbers(values) is None:
            self._store.rewrite("psms", name, "VARCHAR", spelled_in_sql(name))
            self._of_text.add(key)
        return name

    def put(self, key: str, values: pa.Array) -> None:
        """With a value for every row."""
        self.drop(key)
        is_text = pa.types.is_string(values.type)
        self._store.rewrite("psms", self._added(key), "VARCHAR" if is_text else "DOUBLE", values)
        if is_text:
            self._of_text.add(key)

    def drop(self, key: str) -> None:
        if name := self._names.pop(key, None):
            self._store.run(f"ALTER TABLE psms DROP {name}")
        self._of_text.discard(key)
        self.forget()

    def _added(self, key: str) -> str:
        if key not in self._names:
            if len(self._names) == limits.SCORES:
                raise TooManyScores("The results", _TOO_MANY, "Export the results with fewer columns.", kind="limit")
            last = max((int(name.removeprefix("score_")) for name in self._names.values()), default=0)
            self._names[key] = f"score_{last + 1}"
            self._store.run(f"ALTER TABLE psms ADD {self._names[key]} DOUBLE")
        return self._names[key]


def as_numbers(values: pa.Array) -> pa.Array | None:
    """None unless each text is a number that would give it back."""
    try:
        numbers = pc.cast(pc.ascii_trim_whitespace(values), pa.float64())
    except pa.ArrowInvalid:
        return None
    whole = values.filter(pc.equal(numbers, pc.floor(numbers))).unique()
    is_odd = (
        pc.any(pc.invert(pc.is_finite(numbers))).as_py() or pc.any(pc.match_substring_regex(whole, f"^{CODE}$")).as_py()
    )
    return None if is_odd else numbers

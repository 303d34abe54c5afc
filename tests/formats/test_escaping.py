"""Writers escape a text in SQL where it is in the store, and in Python where it is not. Both must agree."""

import csv
import io

import pyarrow as pa
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from pemltools.core.wording import one_line
from pemltools.formats.base.results.sql_text import in_cell, in_xml, on_one_line
from pemltools.formats.tabular.cells import as_inert
from pemltools.io.xml_text import attribute
from pemltools.model.results.database import Store, literal

CHARACTERS = st.sampled_from(
    "ab1.e,=+-@\"'&<> \t\r\n\x00\x1b\x7f\x85\xa0\xadé\u0378\ue000\u200b\u2028\u3000\ufffe\uffff😀\\%{}_"
)
AWKWARD = [
    "",
    "-",
    "=1+1",
    "-1.5",
    "+1e5",
    "-inf",
    "-nan",
    "-1_0",
    " =a",
    "-1 ",
    '="a"',
    "a  b",
    "a\t b",
    "-1e999",
    "- 1",
]


def as_a_csv_cell(text):
    csv.writer(line := io.StringIO(), delimiter="\t", lineterminator="").writerow([as_inert(one_line(text)), ""])
    return line.getvalue().removesuffix("\t")


@pytest.fixture(scope="module")
def store():
    return Store()


@pytest.mark.parametrize(
    ("expression", "in_python"),
    [
        (in_xml("text"), attribute),
        (on_one_line("text"), one_line),
        (in_cell("text", quotes=False), lambda text: as_inert(one_line(text))),
        (in_cell("text", quotes=True), as_a_csv_cell),
    ],
    ids=["XML", "one line", "cell", "quoted cell"],
)
@given(texts=st.lists(st.text(CHARACTERS, max_size=6), min_size=1, max_size=30))
@example(texts=AWKWARD)
def test_sql_and_python_spell_a_text_alike(store, expression, in_python, texts):
    in_sql = store.query(f"SELECT {expression} FROM given", given=pa.table({"text": texts}))[0].to_pylist()
    assert in_sql == list(map(in_python, texts))


@given(text=st.text(CHARACTERS, max_size=10))
def test_a_literal_is_its_text(store, text):
    assert store.rows(f"SELECT {literal(text)}") == [(text.replace("\0", " "),)]

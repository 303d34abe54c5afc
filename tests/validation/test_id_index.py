"""Ids beyond those that are held as they are must give the same findings."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pemltools
from pemltools.validation.engine import id_index

from support import DEMO, SHARED, each


@given(st.lists(st.tuples(st.text("ab1", max_size=3), st.integers(0, 999))))
def test_it_answers_as_a_dictionary_does(entries):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(id_index, "_HELD_AS_THEY_ARE", 2)
        patch.setattr(id_index, "_FIRST_PAGES", 3)
        own, expected = id_index.ledger_of_lines(), {}
        for id, line in entries:
            assert own.get(id) == expected.get(id) == own.add(id, line)
            expected.setdefault(id, line)


@pytest.mark.parametrize("path", [DEMO / "faulty.mzid", *each(sorted(SHARED.glob("cases/**/*.mzid")))])
def test_packing_changes_no_finding(path, monkeypatch):
    def findings():
        return [(own.code, own.line, own.message) for own in pemltools.validate(path).findings]

    expected = findings()
    monkeypatch.setattr(id_index, "_HELD_AS_THEY_ARE", 1)
    assert findings() == expected


def test_an_index_of_ids_keeps_every_entry_as_it_grows(monkeypatch):
    for name, value in (("_HELD_AS_THEY_ARE", 10), ("_FIRST_PAGES", 4), ("_ENTRIES_OF_A_PAGE", 8)):
        monkeypatch.setattr(id_index, name, value)
    index = id_index.ledger_of_lines()
    assert [index.add(f"id{number}", number + 1) for number in range(2000)] == [None] * 2000
    assert [index.add(f"id{number}", 0) for number in range(2000)] == list(range(1, 2001))
    assert (index.has("id1999"), index.has("id2000"), index.get("id2000")) == (True, False, None)

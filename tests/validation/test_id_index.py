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
        patch.setattr(id_index, "_PAGES", 3)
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

"""The ways that only millions of rows take give what the usual ways do. Here, their thresholds are lowered."""

import pytest

import pemltools
from pemltools.io import spilled_arrays
from pemltools.model import arrays
from pemltools.model.results import reordering, store
from pemltools.validation.engine import id_index

from support import shared


@pytest.mark.thorough
def test_combined_engines_are_the_same(tmp_path, monkeypatch):
    study = shared("corpus/studies/bsa")
    searches = [study / "BSA1.comet.pep.xml.gz", *study.glob("BSA1.*t.xml.gz")]

    def written(name):
        outputs = [tmp_path / f"{name}.{suffix}" for suffix in ("tsv", "parquet")]
        pemltools.analyse("combine", searches, outputs, q=0.05, spectra=study / "BSA1.mzML.gz")
        return [path.read_bytes() for path in outputs]

    usual = written("usual")
    monkeypatch.setattr(spilled_arrays, "_LARGEST_IN_MEMORY", 0)
    monkeypatch.setattr(arrays, "_ROWS_OF_A_PIECE", 100)
    monkeypatch.setattr(store, "_SCANS_WORTH_A_SORT", 0)
    monkeypatch.setattr(store, "_MOST_UPDATED_IN_MEMORY", 0)
    monkeypatch.setattr(store, "_ROWS_FETCHED_AT_ONCE", 1500)
    monkeypatch.setattr(arrays, "_ROWS_THAT_SUIT_MEMORY", 300)
    monkeypatch.setattr(reordering, "_BYTES_OF_A_CELL", 10_000)
    assert written("large") == usual


def test_an_index_of_ids_keeps_every_entry_as_it_grows(monkeypatch):
    for name, value in (("_HELD_AS_THEY_ARE", 10), ("_FIRST_PAGES", 4), ("_MOST_PAGES", 64), ("_LONG_PAGE", 100)):
        monkeypatch.setattr(id_index, name, value)
    index = id_index.ledger_of_lines()
    assert [index.add(f"id{number}", number + 1) for number in range(2000)] == [None] * 2000
    assert [index.add(f"id{number}", 0) for number in range(2000)] == list(range(1, 2001))
    assert (index.has("id1999"), index.has("id2000"), index.get("id2000")) == (True, False, None)

"""The ways that only millions of rows take give what the usual ways do. Here, their thresholds are lowered."""

import pytest

import pemltools
from pemltools.io import spilled_arrays
from pemltools.model import arrays
from pemltools.model.results import fetching, reordering, store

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
    monkeypatch.setattr(fetching, "_SCANS_WORTH_A_SORT", 0)
    monkeypatch.setattr(store, "_MOST_UPDATED_IN_MEMORY", 0)
    monkeypatch.setattr(fetching, "_ROWS_FETCHED_AT_ONCE", 1500)
    monkeypatch.setattr(arrays, "_ROWS_THAT_SUIT_MEMORY", 300)
    monkeypatch.setattr(reordering, "_BYTES_OF_A_CELL", 10_000)
    assert written("large") == usual

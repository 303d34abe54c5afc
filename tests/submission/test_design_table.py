"""A submission publishes a column of the design table as a replicate's number only if its header says so."""

import shutil

import pemltools

from submitting import built, fill, sheet
from support import DEMO


def test_an_order_of_injection_and_a_subject_are_no_replicates(tmp_path):
    (folder := tmp_path / "study").mkdir()
    for name in ("run.mzML", "run.pep.xml", "proteins.fasta"):
        shutil.copy(DEMO / name, folder)
    table = "file,condition,subject,biological replicate,injection\nrun.mzML,control,17,2,9\n"
    (folder / "design.csv").write_text(table, encoding="utf-8")
    pemltools.init_submission(folder)
    fill(folder)
    (row,) = sheet(built(folder))
    assert (row["characteristics[biological replicate]"], row["comment[technical replicate]"]) == (["2"], ["1"])
    assert (row["characteristics[subject]"], row["characteristics[injection]"]) == (["17"], ["9"])

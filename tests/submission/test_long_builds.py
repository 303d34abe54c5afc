"""A build that is killed, lacks room, meets another or has many runs."""

import shutil
import weakref
from types import SimpleNamespace

import pytest

import pemltools
from pemltools.io.output import alone_in
from pemltools.loading import linking, peak_list
from pemltools.workflows.submission import jobs

from submitting import another_run, built, copied, errors, initialised
from support import DEMO, FIXTURES

RUNS = ("control_1", "control_2", "treated_1", "treated_2")


@pytest.fixture
def folder(tmp_path):
    copied(FIXTURES / "maxquant", tmp_path / "study")
    pemltools.convert(DEMO / "run.mzML", tmp_path / "run.mzXML")
    for run in RUNS:
        another_run(tmp_path / "run.mzXML", tmp_path / f"study/{run}.mzXML")
    return initialised(tmp_path / "study")


def test_a_stopped_build_goes_on_with_the_next_run(folder, tmp_path, monkeypatch):
    made, make = [], jobs.PeakListJob.make

    def stopping(job, *arguments):
        made.append(job.name)
        if len(made) == 3:
            (job.out / f".{job.name}.1234.part").write_text("half")
            raise KeyboardInterrupt
        return make(job, *arguments)

    monkeypatch.setattr(jobs.PeakListJob, "make", stopping)
    monkeypatch.setattr("time.monotonic", iter(range(10**6)).__next__)
    with pytest.raises(KeyboardInterrupt):
        pemltools.build_submission(folder, tmp_path / "out")
    assert not list(built(folder).glob("*.part"))
    assert made == [f"{run}.mzML" for run in (*RUNS[:3], *RUNS[2:])]


def test_lack_of_room_is_said_before_anything_is_made(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=1000))
    with pytest.raises(pemltools.WriteError, match="MB of disk space"):
        pemltools.build_submission(folder, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_second_build_at_once_is_turned_away(folder):
    out = built(folder)
    with alone_in(out, "build"), pytest.raises(pemltools.UsageError, match="Another build"):
        pemltools.build_submission(folder, out)
    assert (out / "submission.px").exists()


def test_a_damaged_run_is_a_thing_to_do_and_the_others_are_made_on_two_cores(folder, tmp_path):
    (folder / "control_2.mzXML").write_bytes((tmp_path / "run.mzXML").read_bytes()[:9000])
    found = errors(pemltools.build_submission(folder, tmp_path / "out", jobs=2))
    assert (found[0].code, "control_2.mzXML, line" in found[0].message) == ("PX-029", True)
    assert len(list((tmp_path / "out").glob("*.mzML"))) == 3


def test_few_peak_lists_are_held_at_once(folder, monkeypatch):
    monkeypatch.setattr(peak_list, "_HELD_SPECTRA", 1)
    alive, counts = weakref.WeakSet(), []
    for kind in (peak_list.PeakList, linking.SpectrumLinker):

        def counted(self, *arguments, start=kind.__init__):
            start(self, *arguments)
            counts.append(sum(type(own) is type(self) for own in alive))
            alive.add(self)

        monkeypatch.setattr(kind, "__init__", counted)
    out = pemltools.build_submission(folder, folder.with_name("out"))
    assert out.ready and len(counts) >= 3 * len(RUNS) and max(counts) <= 2

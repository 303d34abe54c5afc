"""Every command that writes, against itself and killed; and outputs that are no plain new file."""

import os
import random
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

import pemltools
from pemltools.cli.demo import filled_in

from serving import wait_for
from support import DEMO, FIXTURES, MGF, MZID, MZML, ROOT, cli, cli_process, some_of
from writers import EVERY, WRITERS

pytestmark = pytest.mark.thorough

pytest.importorskip("fcntl")


def begin(folder, hindrance, value, words):
    (temporary := folder / "tmp").mkdir(exist_ok=True)
    command = [sys.executable, ROOT / "tests/hindered.py", folder, hindrance, value, *words]
    environment = os.environ | {"TMPDIR": str(temporary)}
    return subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, env=environment
    )


def end(process):
    """Its workers share its pipe, so this returns only once they too are gone."""
    said = process.communicate(timeout=100)[1]
    assert "Traceback" not in said, said
    return process.returncode, said


def race(folder, *commands):
    """Each is past its checks before either writes. Gives their ends, and how many writes the winner made."""
    (place := folder.with_name(f"{folder.name}-meeting")).mkdir()
    ends = sorted((end(own), own.pid) for own in [begin(folder, "meet", place, words) for words in commands])
    return [own for own, _ in ends], len(list(place.glob(f"{ends[0][1]}-*")))


def kill(folder, words, writes, seed):
    assert end(begin(folder, "kill", random.Random(seed).randint(2, max(writes - 1, 2)), words))[0] == -signal.SIGKILL


def run(folder, words):
    return end(begin(folder, "kill", 0, words))


def leftovers(folder):
    return [path.name for path in folder.rglob("*") if path.suffix in (".part", ".lock") or "unfinished" in path.name]


def with_gel(folder):
    shutil.copytree(FIXTURES / "gel", gel := folder / "gel")
    pemltools.new_experiment(gel / "gel.peml", template="2d-gel")
    pemltools.add_to_experiment(gel / "gel.peml", [gel / "picker-log.xml", gel / "spots.csv", gel / "peaks"])
    return gel / "gel.peml"


def with_repository(folder):
    with pemltools.Repository(folder / "repo", create=True) as repo:
        repo.add([MGF, EVERY])
    return folder / "repo"


PREPARED = {
    "G1.mzML": lambda folder: ("gel", "export", with_gel(folder)),
    "gel.xlsx": lambda folder: ("gel", "report", with_gel(folder)),
    "got.mgf": lambda folder: ("repo", "get", 1, "--repo", with_repository(folder)),
    "backup.zip": lambda folder: ("repo", "backup", "--repo", with_repository(folder)),
}


@pytest.mark.parametrize("name", some_of([*WRITERS, *PREPARED], "a.mzML", "a.xlsx", "b.mzid", "c.mzid", "backup.zip"))
def test_of_two_that_write_one_file_one_wins_and_a_killed_one_leaves_nothing_for_long(tmp_path, name):
    (out := tmp_path / "out").mkdir()
    words = (*(WRITERS.get(name) or PREPARED[name](tmp_path)), "-o", out / name)
    (won, lost), writes = race(out, words, words)
    assert (won[0], lost[0], "already exists" in lost[1], leftovers(out)) == (0, 2, True, []), lost
    size = (out / name).stat().st_size
    (out / name).unlink()
    kill(out, words, writes, name)
    assert not (out / name).exists() or (out / name).stat().st_size == pytest.approx(size, abs=20)
    assert run(out, (*words, "--force"))[0] == 0
    assert sorted(path.name for path in out.rglob("*")) == sorted([name, "tmp"])


def test_two_gel_imports_keep_both_their_peak_lists(tmp_path):
    shutil.copytree(FIXTURES / "gel", gel := tmp_path / "gel")
    pemltools.new_experiment(document := gel / "gel.peml", template="2d-gel")
    pemltools.add_to_experiment(document, [gel / "picker-log.xml", gel / "spots.csv"])
    lists = sorted(path for path in (gel / "peaks").rglob("*") if path.is_file())
    first, second, third = (("gel", "import", document, *lists[at::3]) for at in range(3))
    ends, writes = race(gel, first, second)
    assert [status for status, _ in ends] == [0, 0]
    kill(gel, third, writes, 1)
    assert run(gel, third)[0] == 0
    runs = pemltools.read(document).mass_spec_experiments
    assert (sum(len(own.peak_lists) for own in runs), leftovers(gel)) == (24, [])


def test_two_first_imports_into_one_repository_are_both_kept(tmp_path):
    (lab := tmp_path / "lab").mkdir()
    first, second, third = (("repo", "import", path, "--repo", lab / "repo") for path in (MGF, MZML, MZID))
    ends, _ = race(lab, first, second)
    assert [status for status, _ in ends] == [0, 0], ends
    kill(lab, third, 2, 1)
    assert run(lab, third)[0] == 0
    with pemltools.Repository(lab / "repo") as repo:
        assert sorted(own["name"] for own in repo.documents()) == ["run.mgf", "run.mzML", "search.mzid"]
    assert leftovers(lab) == []


def test_of_two_restores_one_wins(tmp_path):
    (lab := tmp_path / "lab").mkdir()
    words = ("repo", "restore", FIXTURES / "stored/backup-0001-documents.zip", "--repo", lab / "repo")
    (won, lost), _ = race(lab, words, words)
    assert (won[0], "not empty" in lost[1]) == (0, True)


def test_a_submission_is_drafted_and_built_once_and_goes_on_after_a_kill(tmp_path):
    (study := tmp_path / "lab/study").mkdir(parents=True)
    for path in (MZID, MGF, MZML):
        shutil.copy(path, study)
    (won, lost), _ = race(study, *[("submit", "init", study)] * 2)
    assert (won[0], "already exists" in lost[1]) == (0, True)
    (study / "submission.toml").write_text(filled_in((study / "submission.toml").read_text()))
    words = ("submit", "build", study, "-o", out := tmp_path / "lab/out")
    (won, other), writes = race(study.parent, words, words)
    assert won[0] == 0
    assert other[0] == 0 or "Another build" in other[1]
    shutil.rmtree(out)
    kill(study.parent, words, writes, 1)
    assert (run(study.parent, words)[0], leftovers(study.parent)) == (0, [])
    assert pemltools.check_submission(out).ready


def test_a_folders_conversion_goes_on_where_it_stopped(tmp_path):
    (runs := tmp_path / "runs").mkdir()
    (lab := tmp_path / "lab").mkdir()
    for number in range(6):
        shutil.copy(MGF, runs / f"{number}.mgf")
    words = ("convert", runs, "-o", f"{lab}/out/", "--to", "mzml", "-j", 1)
    (won, lost), writes = race(lab, words, words)
    assert (won[0], lost[0]) == (0, 2)
    shutil.rmtree(lab / "out")
    assert end(begin(lab, "kill", writes * 2 // 3, words))[0] == -signal.SIGKILL
    done = {path: path.stat().st_ino for path in lab.glob("out/*.mzML")}
    assert 0 < len(done) < 6
    assert run(lab, words)[0] == 0
    assert {path: path.stat().st_ino for path in done} == done
    assert (len(list(lab.glob("out/*.mzML"))), leftovers(lab)) == (6, [])
    assert "already exists" in run(lab, words)[1]


def test_the_workers_of_a_killed_conversion_end(tmp_path):
    (large := tmp_path / "large.mgf").write_bytes(MGF.read_bytes() * 30_000)
    process = begin(tmp_path, "kill", 0, ("convert", large, "-o", tmp_path / "out.mzML", "-j", 2))
    wait_for(lambda: list(tmp_path.glob(".*.part/0")))
    workers = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    end(process)
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            wait_for(lambda worker=worker: worker.status() == psutil.STATUS_ZOMBIE, 5)
    assert (bool(workers), bool(leftovers(tmp_path))) == (True, True)
    assert (run(tmp_path, ("convert", MGF, "-o", tmp_path / "out.mzML"))[0], leftovers(tmp_path)) == (0, [])


@pytest.mark.parametrize(
    ("words", "start"),
    [
        (("convert", MGF, "--to", "mzml"), "<?xml"),
        (("convert", MZID, "--to", "mztab"), "MTD"),
        (("repair", DEMO / "faulty.mzid"), "<?xml"),
        (("render", MZID), "<!DOCTYPE html>"),
        (("parsimony", MZID), "group\t"),
        (("decoy", FIXTURES / "targets.fasta"), ">"),
    ],
)
def test_a_dash_is_standard_output(tmp_path, words, start):
    done = cli_process(*words, "-o", "-", cwd=tmp_path)
    assert (done.returncode, done.stdout[: len(start)], list(tmp_path.iterdir())) == (0, start, [])
    assert "note:" not in done.stdout


def test_what_needs_a_folder_refuses_a_dash(tmp_path):
    for words in (("demo",), ("submit", "build", DEMO)):
        assert (cli_process(*words, "-o", "-", cwd=tmp_path).returncode, list(tmp_path.iterdir())) == (2, [])


def test_a_pipe_and_a_link_stay_what_they_are(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.mgf")
    with subprocess.Popen(["cat", pipe], stdout=subprocess.PIPE) as reader:
        pemltools.convert(MZML, pipe, force=True)
        sent = reader.stdout.read()
    (link := tmp_path / "link.mgf").symlink_to(target := tmp_path / "target.mgf")
    target.write_text("old")
    pemltools.convert(MZML, link, force=True)
    assert (pipe.is_fifo(), link.is_symlink(), target.read_bytes(), b"BEGIN IONS" in sent) == (True, True, sent, True)


@pytest.mark.parametrize(("source", "suffix"), [(MGF, ".mzML"), (MZID, ".mzTab")])
def test_the_longest_legal_name(tmp_path, source, suffix):
    pemltools.convert(source, path := tmp_path / ("n" * (255 - len(suffix)) + suffix))
    assert list(tmp_path.iterdir()) == [path]


def test_toml_that_is_nested_without_end(tmp_path):
    (tmp_path / "submission.toml").write_text(f"title = {'[' * 3000}{']' * 3000}\n")
    done = cli("submit", "build", tmp_path, "-o", tmp_path / "out")
    assert (done.returncode, "submission.toml" in done.stdout + done.stderr) == (1, True)

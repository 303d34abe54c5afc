"""The command line, run as a user runs it."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from lxml import etree

from support import DEMO, FIXTURES, MGF, MZDATA, MZID, MZML, cli, cli_process, edited, shared

FAULTY = DEMO / "faulty.mzid"


def test_exit_status_tells_clean_from_faulty_from_wrong_usage(tmp_path):
    doubtful = edited(tmp_path, MZID, ('post="T"', 'post="W"'))
    (tmp_path / "nothing").mkdir()
    for arguments, status in (
        ([MZID, "--strict"], 0),
        ([doubtful], 0),
        ([doubtful, "--strict"], 1),
        ([doubtful, "--strict", "--ignore", "CV-003,mzid-011"], 0),
        ([MZID, FAULTY], 1),
        ([FIXTURES / "stored/manifest-1.toml"], 1),
        ([MZID, tmp_path / "absent"], 2),
        ([tmp_path / "nothing"], 2),
        ([MZID, "--ignore", "NONSENSE"], 2),
        ([MZID, "--jobs", "0"], 2),
    ):
        assert cli("validate", *arguments).returncode == status, arguments


def test_text_shows_the_source_line_and_a_hint():
    number, line = next((n, line) for n, line in enumerate(FAULTY.read_text().splitlines(), 1) if 'id="PE_1"' in line)
    output = cli("validate", FAULTY).stdout
    assert f"error MZID-010, line {number}\n" in output
    assert f"{number} | {line.strip()}\n" in output
    assert 'Write start="6" end="15".' in output


def test_json_has_the_keys_of_the_contract_and_jobs_change_nothing():
    done = cli("validate", DEMO, "--format", "json", "--jobs", "2")
    assert done.stdout == cli("validate", DEMO, "--format", "json", "--jobs", "1").stdout
    files = json.loads(done.stdout)["files"]
    assert [(file["format"], file["version"], file["valid"]) for file in files] == [
        ("mzidentml", "1.2.0", False),
        ("fasta", None, True),
        ("mgf", None, True),
        ("mzml", "1.1.0", True),
        ("pepxml", None, True),
        ("mzidentml", "1.2.0", True),
    ]
    assert list(files[0]) == ["path", "format", "version", "valid", "findings"]
    assert list(files[0]["findings"][0]) == ["code", "level", "layer", "message", "line", "hint", "count"]


@pytest.mark.parametrize(("flags", "failures"), [([], "3"), (["--strict"], "4")])
def test_junit_counts_what_fails(flags, failures):
    root = etree.fromstring(cli("validate", FAULTY, MGF, "--format", "junit", *flags).stdout.encode())
    assert (root.get("tests"), root.get("failures"), len(root)) == ("5", failures, 2)


@pytest.mark.parametrize("format", ["text", "json", "junit"])
def test_control_characters_of_a_file_reach_no_output(format, tmp_path):
    path = edited(tmp_path, MGF, ("CHARGE=2+", "CHARGE=\x1b[2J<é>"))
    done = cli_process("validate", path, "--format", format, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert "\x1b" not in done.stdout
    assert "[2J" in done.stdout


def test_a_folder_is_searched_in_depth_and_a_broken_file_is_not_skipped(tmp_path):
    (tmp_path / "deep").mkdir()
    shutil.copy(MZML, tmp_path / "deep/no-suffix")
    (tmp_path / "empty.mzid").touch()
    (tmp_path / "run.raw").write_bytes(bytes(100))
    with zipfile.ZipFile(tmp_path / "study.zip", "w") as archive:
        for path in (MZID, MGF):
            archive.write(path, path.name)
    files = json.loads(cli("validate", tmp_path, "--format", "json").stdout)["files"]
    found = {os.path.basename(file["path"]): len(file["findings"]) for file in files}  # noqa: PTH119
    assert found == {"empty.mzid": 1, "run.mgf": 0, "search.mzid": 0, "no-suffix": 0}


def test_info_counts():
    fragments = sum(line[0].isdigit() for line in MGF.read_text().splitlines())
    for path, expected in (
        (MZID, {"format": "mzidentml", "version": "1.2.0", "spectra": 8, "psms": 8, "peptides": 8, "proteins": 3}),
        (MZML, {"format": "mzml", "version": "1.1.0", "spectra": 16, "peaks": fragments + 24, "chromatograms": 0}),
        (MGF, {"format": "mgf", "version": None, "spectra": 8, "peaks": fragments}),
        (MZDATA, {"format": "mzdata", "version": "1.05", "spectra": 2, "peaks": 6}),
    ):
        assert json.loads(cli("info", path, "--json").stdout) == expected


def test_info_on_a_broken_file_names_the_line(tmp_path):
    (tmp_path / "cut.mzML").write_bytes(MZML.read_bytes()[:5000])
    done = cli("info", tmp_path / "cut.mzML")
    assert (done.returncode, done.stdout) == (1, "")
    assert "cut.mzML, line " in done.stderr


@pytest.mark.thorough
def test_demo_runs_and_keeps_an_existing_folder(tmp_path):
    done = cli("demo", "-o", tmp_path / "demo")
    assert done.returncode == 0
    assert "3 errors and 1 warning" in done.stdout
    assert (done.stdout.count("Ready: "), "Not ready" in done.stdout) == (2, False)
    assert cli("validate", tmp_path / "demo/renamed.mzML", "--strict").returncode == 0
    assert cli("demo", "-o", tmp_path / "demo").returncode == 2
    assert cli("demo", "-o", tmp_path / "demo", "--force").returncode == 0


@pytest.mark.thorough
@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_a_progress_bar_shows_on_a_terminal_only():
    import pty

    command = [
        sys.executable,
        "-m",
        "pemltools",
        "validate",
        shared("corpus/results/mzidentml-1.2/DTASelect-filter.mzid.gz"),
    ]
    reader, terminal = pty.openpty()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal, env={**os.environ, "TERM": "xterm"}):
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):
            while piece := os.read(reader, 4096):
                shown += piece
    os.close(reader)
    assert b"Validating" in shown
    assert subprocess.run(command, capture_output=True, check=False).stderr == b""

"""One declaration serves the command line and Python, and a job loads only what it needs."""

import re
import subprocess
import sys

import pytest

import pemltools

from support import DEMO, MGF, MZID, MZML, cli


@pytest.mark.parametrize(
    ("command", "name", "value"),
    [
        ("cluster", "inflation", 0),
        ("fdr", "q", "often"),
        ("fdr", "q", 2),
        ("prophet", "seed", 1.5),
        ("fdr", "memory", "2"),
    ],
)
def test_a_wrong_value_gets_the_same_answer_everywhere(command, name, value):
    with pytest.raises(pemltools.UsageError, match=f"--{name}: It cannot be .* Give a") as caught:
        pemltools.analyse(command, MZID, **{name: value})
    done = cli(command, MZID, f"--{name}", value)
    assert (done.returncode, done.stderr) == (2, f"pemltools: {caught.value}\n")


def test_python_takes_values_as_the_command_line_spells_them():
    as_text = pemltools.analyse("fdr", DEMO / "run.pep.xml", q="0.5", plus_one="no", memory="0.2GB")
    assert as_text.method == pemltools.analyse("fdr", DEMO / "run.pep.xml", q=0.5, plus_one=False).method


def test_convert_takes_minutes(tmp_path):
    times = [spectrum.retention_time for spectrum in pemltools.spectra(MZML)]
    end = (times[2] + times[3]) / 120
    assert pemltools.convert(MZML, tmp_path / "a.mzML", minutes=f"0-{end}")[0].spectra == 3
    with pytest.raises(pemltools.UsageError, match="twice"):
        pemltools.convert(MZML, tmp_path / "b.mzML", minutes="0-1", seconds="0-60")


def imported_by(*words):
    command = [sys.executable, "-X", "importtime", "-m", "pemltools", *map(str, words)]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return set(re.findall(r"(?m)\| +(\w+)[\w.]*$", imports))


@pytest.mark.parametrize("words", ["--help", "fdr --help", "convert --help"])
def test_help_imports_nothing_heavy(words):
    assert imported_by(*words.split()) & {"typer", "numpy", "lxml", "duckdb", "pyarrow"} == {"typer"}


@pytest.mark.parametrize("source", [MZML, MGF])
def test_jobs_on_spectra_import_no_table_library(tmp_path, source):
    imports = imported_by("validate", source) | imported_by("convert", source, "-o", tmp_path / "a.mzML")
    assert imports & {"typer", "duckdb", "pyarrow", "pandas", "pyteomics"} == {"typer"}

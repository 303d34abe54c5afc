"""A plain install says which extra a command needs."""

import subprocess
import sys

import pytest

WITHOUT_EXTRAS = """
import sys
from pemltools.core import extras
sys.modules.update(dict.fromkeys([*extras._MODULES["server"], *extras._MODULES["cluster"], "starlette", "dask"]))
from pemltools.cli.main import main
main()
"""
OF_THE_SERVER = ["serve --repo lab", "edit a.peml", "submit open .", "repo user a --repo lab", "repo list --repo lab"]


@pytest.mark.parametrize(
    ("command", "extra"),
    [*((command, "server") for command in OF_THE_SERVER), ("validate a.mgf --scheduler tcp://127.0.0.1:1", "cluster")],
)
def test_the_message_says_how_to_install_it(command, extra, tmp_path):
    (tmp_path / "a.mgf").write_text("BEGIN IONS\nPEPMASS=500\n100 1\nEND IONS\n")
    words = [sys.executable, "-c", WITHOUT_EXTRAS, *command.split()]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, f'pip install "pemltools[{extra}]"' in done.stderr) == (2, True), done.stderr

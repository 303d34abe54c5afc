"""Whatever happens to the cache changes only speed."""

import os

import pytest

from pemltools.core.cache import cached

from support import DEMO, cli, cli_process


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PEMLTOOLS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_value_is_kept_until_its_input_changes(folder, tmp_path):
    source = tmp_path / "input"
    source.write_text("a")
    assert [cached("x", [source], lambda: 1), cached("x", [source], lambda: 2)] == [1, 1]
    source.write_text("ab")
    assert cached("x", [source], lambda: 3) == 3


def test_a_damaged_value_is_made_anew(folder):
    cached("x", [], lambda: "right")
    (stored,) = folder.iterdir()
    stored.write_bytes(stored.read_bytes().replace(b"right", b"wrong"))
    assert cached("x", [], lambda: "right") == "right"


def test_findings_are_the_same_with_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    without = cli_process("validate", DEMO, env={**os.environ, "PEMLTOOLS_CACHE": str(tmp_path / "file/cache")})
    assert without.stdout == cli("validate", DEMO).stdout != ""

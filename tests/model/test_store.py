"""The store beyond its memory, and what becomes of its temporary files."""

import os
import signal
import subprocess
import sys
import tempfile
import time

import pytest

from pemltools.core.errors import WriteError
from pemltools.core.limits import MIB
from pemltools.model.results.database import Store

LARGE = "CREATE TABLE large AS SELECT range AS n, md5(range::VARCHAR) AS text FROM range(4000000)"


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_what_exceeds_the_limit_goes_to_files_that_are_then_removed(scratch):
    store = Store(100 * MIB)
    store.run(LARGE)
    assert list(scratch.glob("*/*"))
    assert store.rows("SELECT sum(n), sum(length(text)) FROM large") == [(4_000_000 * 3_999_999 // 2, 4_000_000 * 32)]
    store.close()
    assert not list(scratch.iterdir())


def test_a_full_disk_is_named(scratch):
    store = Store(100 * MIB)
    store.run("SET max_temp_directory_size = '1MB'")
    with pytest.raises(WriteError, match=r"the disk is full.*TMPDIR"):
        store.run(LARGE)


@pytest.mark.parametrize("statement", ["INSTALL httpfs", f"SELECT * FROM read_text('{__file__}')"])
def test_it_reaches_neither_extensions_nor_files(statement):
    with pytest.raises(Exception, match="disabled"):
        Store().run(statement)


@pytest.mark.thorough
@pytest.mark.skipif(os.name == "nt", reason="needs signals")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_nothing_behind(scratch, tmp_path, sent):
    rows = "".join(f"{n}\tPEPTIDEK\t2\tP{n % 99}\t{n}\n" for n in range(1, 600_000))
    (source := tmp_path / "a.tsv").write_text(f"scan\tpeptide\tcharge\tprotein\tscore\n{rows}")
    command = [sys.executable, "-m", "pemltools", "convert", source, "-o", tmp_path / "a.mzid"]
    with subprocess.Popen(command, env={**os.environ, "TMPDIR": str(scratch)}, stderr=subprocess.PIPE) as process:
        while not list(tmp_path.glob(".*.part")) and process.poll() is None:
            time.sleep(0.01)
        assert list(scratch.iterdir())
        process.send_signal(sent)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode
    assert sorted(tmp_path.rglob("*")) == [source, scratch]

"""A full disk, a closed pipe, Ctrl-C, a read-only folder, input past each limit, and another country's settings."""

import ctypes
import gzip
import os
import re
import signal
import subprocess
import sys
import zlib
from base64 import b64encode

import pytest

from serving import wait_for
from support import DEMO, MGF, MZML, cli_process, some_of
from writers import WRITERS

resource = pytest.importorskip("resource")


def capped(kind, most):
    return lambda: resource.setrlimit(kind, (most, most))


def without_roots_rights():
    if os.getuid() == 0:
        ctypes.CDLL(None).prctl(24, 1)  # PR_CAPBSET_DROP, CAP_DAC_OVERRIDE


@pytest.mark.thorough
@pytest.mark.parametrize("name", some_of(WRITERS, "a.mzML", "a.mzid", "a.html", "b.xlsx", "a.peml"))
def test_a_full_disk_and_a_read_only_folder_leave_nothing(tmp_path, name):
    (out := tmp_path / "out").mkdir()
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}  # Python would keep its own files cut short
    full = cli_process(*WRITERS[name], "-o", out / name, preexec_fn=capped(resource.RLIMIT_FSIZE, 200), env=environment)
    assert (full.returncode, "File too large" in full.stderr, list(out.iterdir())) == (1, True, []), full.stderr
    out.chmod(0o555)
    locked = cli_process(*WRITERS[name], "-o", out / name, preexec_fn=without_roots_rights)
    assert (locked.returncode, "Permission denied" in locked.stderr, list(out.iterdir())) == (1, True, []), (
        locked.stderr
    )


@pytest.mark.thorough
@pytest.mark.parametrize(
    "words", [("rules",), ("validate", DEMO), ("validate", DEMO, "--format", "json"), ("repo", "schema")]
)
def test_a_closed_pipe_is_no_matter(words):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(
        [sys.executable, "-m", "pemltools", *words], stdout=writing, stderr=subprocess.PIPE, text=True
    )
    os.close(writing)
    assert not re.search("Traceback|Broken", done.stderr)


@pytest.mark.thorough
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_an_interrupted_conversion_leaves_nothing(tmp_path, jobs, stop):
    (large := tmp_path / "large.mgf").write_bytes(MGF.read_bytes() * 15_000)
    command = [sys.executable, "-m", "pemltools", "convert", large, "-o", tmp_path / "out.mzML", "-j", jobs]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        wait_for(lambda: list(tmp_path.glob(".*.part" if jobs == "1" else ".*.part/0")))
        process.send_signal(stop)
        assert "Traceback" not in process.stderr.read()
    assert (process.returncode != 0, list(tmp_path.iterdir())) == (True, [large])


def _bomb():
    packed = b64encode(zlib.compress(bytes(300 << 20), 1)).decode()
    return re.sub("<binary>[^<]*", f"<binary>{packed}", MZML.read_text(encoding="utf-8"), count=1).encode()


START = b'<mzML xmlns="http://psi.hupo.org/ms/mzml" version="1.1.0">'
LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
PAST_A_LIMIT = {
    "nesting": lambda: START + b"<a>" * 1_000_000,
    "entities": lambda: f'<!DOCTYPE mzML [<!ENTITY e0 "ha">{LAUGHS}]>'.encode() + START + b"&e9;</mzML>",
    "tag": lambda: START + b'<run id="' + b"a" * (40 << 20),
    "line": lambda: b"BEGIN IONS\nTITLE=" + b"a" * (40 << 20),
    "record": lambda: START + b"<run><spectrumList><spectrum>" + b"<a/>" * 3_000_000,
    "gzip": lambda: gzip.compress(START) + gzip.compress(b" " * (64 << 20)) * 50,
    "array": _bomb,
}


@pytest.mark.thorough
@pytest.mark.parametrize("kind", PAST_A_LIMIT)
def test_input_past_a_limit_is_refused_within_a_cap_on_memory(tmp_path, kind):
    (path := tmp_path / "input").write_bytes(PAST_A_LIMIT[kind]())
    for words in (("validate",), ("convert", "-o", tmp_path / "out.mzXML")):
        done = cli_process(*words, path, preexec_fn=capped(resource.RLIMIT_DATA, 1 << 30), timeout=120)
        assert done.returncode == 1
        assert re.search("limit|more than|deeper|longer", done.stdout + done.stderr), done.stdout + done.stderr
        assert not re.search("not enough memory|MemoryError", done.stdout + done.stderr)


@pytest.mark.thorough
@pytest.mark.parametrize("name", some_of(WRITERS, "a.mzML", "a.mzid", "a.html", "b.xlsx", "a.peml"))
def test_locale_time_zone_and_hash_order_change_no_output(tmp_path, name):
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONWARNDEFAULTENCODING": "1"}
    outputs = []
    for seed, settings in enumerate(({"TZ": "UTC", "LC_ALL": "C.UTF-8"}, {"TZ": "LINT-14", **plain}), 1):
        environment = os.environ | settings | {"PYTHONHASHSEED": str(seed)}
        done = cli_process(*WRITERS[name], "-o", tmp_path / name, "--force", env=environment)
        assert (done.returncode, re.search(r"pemltools/\S+ EncodingWarning", done.stderr)) == (0, None), done.stderr
        outputs.append(re.sub(rb"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d", b"", (tmp_path / name).read_bytes()))
    assert outputs[0] == outputs[1]

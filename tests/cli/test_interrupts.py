"""Ctrl-C and SIGTERM at the moments when an exception would crash the process or be lost."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.parametrize(("stop", "raised"), [("SIGINT", "KeyboardInterrupt"), ("SIGTERM", "SystemExit")])

SCRIPT = """
import os, signal
from pemltools.core.batch import in_order
from pemltools.core.interrupts import unwind_when_ended
from pemltools.core.process import allow_forks

def stop():
    signal.raise_signal(signal.{stop})

class Finalized:
    def __del__(self):
        stop()

signal.signal(signal.SIGINT, signal.default_int_handler)
unwind_when_ended()
try:
    {statement}
    print("went on")
except BaseException as error:
    print(type(error).__name__)
"""


def printed(folder, stop, statement):
    command = [sys.executable, "-c", SCRIPT.format(stop=stop, statement=statement)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    assert not done.stderr
    return done.stdout.split()


@pytest.mark.parametrize(
    ("within", "first"), [("stop()", ["inner", "outer"]), ("Finalized()", ["inner", "outer"]), ("stop(); stop()", [])]
)
def test_it_waits_for_an_import_unless_it_is_repeated(tmp_path, stop, raised, within, first):
    (tmp_path / "inner.py").write_text(f"from __main__ import Finalized, stop\n{within}\nprint('inner')")
    (tmp_path / "outer.py").write_text("import inner\nprint('outer')")
    assert printed(tmp_path, stop, "import outer") == [*first, raised]


def test_it_is_not_lost_in_a_finalizer(tmp_path, stop, raised):
    assert printed(tmp_path, stop, "Finalized()") == [raised]


@pytest.mark.skipif(sys.platform != "linux", reason="needs forked workers")
def test_it_waits_until_the_workers_have_started(tmp_path, stop, raised):
    at_each_fork = "os.register_at_fork(after_in_parent=lambda: (stop(), print('forked', flush=True)))"
    work = "list(in_order(slice, [1, 2], [1, 1], 2, print))"
    assert printed(tmp_path, stop, f"allow_forks(); {at_each_fork}; {work}") == ["forked", "forked", raised]

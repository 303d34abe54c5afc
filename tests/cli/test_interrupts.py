"""Ctrl-C and SIGTERM at the moments when an exception would crash the process or be lost."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.parametrize(("stop", "raised"), [("SIGINT", "KeyboardInterrupt"), ("SIGTERM", "SystemExit")])

SCRIPT = """
import signal, time
from pemltools.core.interrupts import interrupts_held, unwind_when_ended

def stop():
    signal.raise_signal(signal.{stop})

class Finalized:
    def __del__(self):
        stop()

def held():
    with interrupts_held():
        stop()
        print("held")

signal.signal(signal.SIGINT, signal.default_int_handler)
unwind_when_ended()
try:
    {statement}
    time.sleep(20)
    print("went on")
except BaseException as error:
    print(type(error).__name__)
"""


def printed(folder, stop, statement):
    command = [sys.executable, "-c", SCRIPT.format(stop=stop, statement=statement)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)
    assert not done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("within", ["stop(); time.sleep(0.1)", "Finalized()"])
def test_it_waits_for_an_import(tmp_path, stop, raised, within):
    (tmp_path / "inner.py").write_text(f"from __main__ import Finalized, stop, time\n{within}\nprint('inner')")
    (tmp_path / "outer.py").write_text("import inner\nprint('outer')")
    assert printed(tmp_path, stop, "import outer") == ["inner", "outer", raised]


def test_it_is_not_lost_in_a_finalizer(tmp_path, stop, raised):
    assert printed(tmp_path, stop, "Finalized()") == [raised]


def test_it_waits_while_workers_start(tmp_path, stop, raised):
    assert printed(tmp_path, stop, "held()") == ["held", raised]

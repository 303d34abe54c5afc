"""Times a whole process, and takes its peak memory."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
PEMLTOOLS = Path(sys.executable).with_name("pemltools")


def measure(command: list[object], statuses: tuple[int, ...] = (0,)) -> tuple[float, float]:
    """Seconds, and the peak memory of the largest process in MB.

    Linux counts the caller's own peak towards that of each program it starts, so make large inputs elsewhere.
    """
    environment = {**os.environ, "OPENMS_DISABLE_UPDATE_CHECK": "ON"}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # pip compiles what it installs
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in statuses:
            output.seek(0)
            sys.exit(f"{command} exited with {process.returncode}:\n{output.read()[-2000:].decode()}")
    return seconds, usage.ru_maxrss / 1000

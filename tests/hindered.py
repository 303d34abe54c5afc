"""Runs a command that meets its rival, or is killed, at one of its writes below a folder.

python hindered.py FOLDER meet MEETING_PLACE ARGUMENTS...
python hindered.py FOLDER kill NUMBER ARGUMENTS...
"""

import os
import runpy
import signal
import sys
import tempfile
import time

writes, own = 0, os.getpid()


def is_write(event, arguments):
    if event == "open":
        return not str(arguments[0]).endswith(".lock") and bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
    return event in ("os.rename", "os.link", "os.mkdir", "os.remove", "sqlite3.connect") and not str(
        arguments[0]
    ).endswith(".lock")


def watch(event, arguments):
    global writes
    if os.getpid() != own or not is_write(event, arguments) or not str(arguments[0]).startswith(folder):
        return
    writes += 1
    if hindrance == "kill" and writes == int(value):
        os.kill(own, signal.SIGKILL)
    if hindrance == "meet":
        os.close(os.open(f"{value}/{own}-{writes}", os.O_CREAT))
        deadline = time.monotonic() + 5
        while writes == 1 and time.monotonic() < deadline and len({n.split("-")[0] for n in os.listdir(value)}) < 2:  # noqa: PTH208
            time.sleep(0.002)


if __name__ == "__main__":
    folder, hindrance, value, *sys.argv[1:] = sys.argv[1:]
    tempfile.gettempdir()  # its probe is no write of ours
    sys.addaudithook(watch)
    runpy.run_module("pemltools", run_name="__main__")

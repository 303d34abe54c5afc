"""Holds every rule to being met by some test. With PEMLTOOLS_RULES_SEEN set to a file, the tests note the codes of
their findings there. After all have run, `python tests/rules_seen.py` fails if a rule never made one."""

import os
import sys
from pathlib import Path

from pemltools.validation.engine.collector import Collector
from pemltools.validation.engine.rules import catalogue

FILE, _seen = os.environ.get("PEMLTOOLS_RULES_SEEN"), set()


def pytest_configure():
    make = Collector._finding
    Collector._finding = lambda self, tally: _seen.add(tally.rule.code) or make(self, tally)


def pytest_unconfigure():
    if FILE:
        with Path(FILE).open("a") as file:
            file.write("".join(f"{code}\n" for code in _seen))


if __name__ == "__main__":
    if unseen := sorted({rule.code for rule in catalogue()} - set(Path(FILE).read_text().split())):
        sys.exit(f"No test gets a finding of {', '.join(unseen)}.")

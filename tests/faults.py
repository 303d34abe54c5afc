"""A fault is planted in a sound file. Its rule must fire on the right line, alone, and be mended if it says so."""

from typing import NamedTuple

import pytest

import pemltools

from support import edited


class Fault(NamedTuple):
    code: str
    marker: str | None
    """Some text of the line that it must name; None for the whole file."""
    edits: list
    others: list
    is_mended: bool


MENDED = object()


def planted(*rows):
    """A row is the code and the marker, then any edits, further codes and MENDED."""
    faults = [
        Fault(code, marker, *([own for own in rest if isinstance(own, kind)] for kind in (tuple, str)), MENDED in rest)
        for code, marker, *rest in rows
    ]
    return pytest.mark.parametrize("fault", faults, ids=lambda fault: fault.code)


def faults_in(report):
    return {found.code for found in report.findings if found.level != "info"}


def check(fault, original, folder):
    path = edited(folder, original, *fault.edits)
    report = pemltools.validate(path)
    assert faults_in(report) | {fault.code} == {fault.code, *fault.others}, report.findings
    found = next(found for found in report.findings if found.code == fault.code)
    if fault.marker is None:
        assert found.line is None
    else:
        assert fault.marker in path.read_text(encoding="utf-8").splitlines()[found.line - 1]
    assert found.hint
    assert found.repairable == fault.is_mended
    if fault.is_mended:
        mended = path.with_name(f"mended{path.suffix}")
        pemltools.repair(path, mended)
        assert faults_in(pemltools.validate(mended)) == set()

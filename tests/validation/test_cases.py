"""The made-up files in ../shared/cases, each with one known fault."""

import csv

import pytest

import pemltools

from support import SHARED, each

TABLE = SHARED / "cases/CASES.tsv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines(), delimiter="\t")) if TABLE.exists() else []


@pytest.mark.parametrize("case", each(pytest.param(row, id=row["file"]) for row in ROWS))
def test_each_case_gets_its_finding_at_its_line(case):
    report = pemltools.validate(TABLE.with_name(case["file"]))
    assert report.valid == (case["expect"] != "error")
    if case["expect"] == "clean":
        assert report.findings == ()
        return
    assert any(
        found.level == case["expect"] and case["token"] in found.message and case["line"] in ("", str(found.line))
        for found in report.findings
    ), report.findings

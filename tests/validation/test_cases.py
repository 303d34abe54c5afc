"""The made-up files in ../shared/cases, each with one known fault."""

import csv

import pytest

import pemltools

from support import SHARED, each

TABLE = SHARED / "cases/CASES.tsv"
ROWS, TABLE_ROWS = (
    list(csv.DictReader(path.read_text().splitlines(), delimiter="\t")) if path.exists() else []
    for path in (TABLE, TABLE.with_name("TABLE-CASES.tsv"))
)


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


@pytest.mark.parametrize("case", each(pytest.param(row, id=row["file"]) for row in TABLE_ROWS))
def test_each_case_of_a_table_gets_its_finding_and_is_mended_if_it_can_be(case):
    path = TABLE.with_name(case["file"])
    report = pemltools.validate(path)
    faults = [found for found in report.findings if found.level != "info"]
    assert report.valid == (case["expect"] != "error")
    assert len(faults) == (case["expect"] != "clean")
    for found in faults:
        assert (found.level, found.repairable) == (case["expect"], case["repairable"] == "yes")
        assert case["token"] in found.message
        assert case["line"] in ("", str(found.line))
        assert found.hint
    if case["repairable"] == "yes":
        assert all(found.level == "info" for found in pemltools.repair(path).remaining.findings)

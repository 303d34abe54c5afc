"""Result files without a schema of ours are checked by reading them."""

import re

import pytest

import pemltools

from support import DEMO, codes, edited, shared

PEPXML = DEMO / "run.pep.xml"


def test_a_sound_file_is_only_told_that_no_schema_was_used():
    assert codes(pemltools.validate(PEPXML)) == ["RES-005"]


@pytest.mark.parametrize(
    ("code", "old", "new"),
    [
        ("RES-001", r'assumed_charge="\d"', 'assumed_charge="two"'),
        ("RES-002", r'calc_neutral_pep_mass="', 'calc_neutral_pep_mass="1'),
        ("RES-004", r"(?s)<spectrum_query.*</spectrum_query>", ""),
    ],
)
def test_faults_of_pepxml(code, old, new, tmp_path):
    assert codes(pemltools.validate(edited(tmp_path, PEPXML, (re.compile(old), new)))) == [code, "RES-005"]


def test_a_pride_peptide_out_of_place_and_without_its_spectrum():
    findings = pemltools.validate(shared("corpus/pride-xml/merge-file2.xml")).findings
    assert {(found.code, found.line) for found in findings} >= {("RES-003", 200), ("RES-006", 200)}

"""mzIdentML 1.0 is checked after its upgrade, but its faults are reported where the user's file has them."""

import subprocess

import pytest

import pemltools

from support import ROOT, program, shared, xmllint_errors

SAMPLE = "corpus/results/mzidentml-1.0/Mascot_NA_example.mzid"


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ('chargeState="', 'chargeState="x', "XSD-009"),
        ('DBSequence_Ref="', 'DBSequence_Ref="x', "XSD-012"),
        ("<peptideSequence>", "<Unheard/><peptideSequence>", "XSD-002"),
        ('calculatedMassToCharge="', 'calculatedMassToCharge="1', "MZID-030"),
        ('mzIdentML/1.0"', 'mzIdentML/1.0.0"', "XSD-001"),
    ],
)
def test_a_fault_keeps_its_line(old, new, code, tmp_path):
    text = shared(SAMPLE).read_text()
    (tmp_path / "old.mzid").write_text(text.replace(old, new, 1))
    line = 1 + text[: text.rindex("<", 0, text.index(old) + 1)].count("\n")
    report = pemltools.validate(tmp_path / "old.mzid")
    assert [(found.code, found.line) for found in report.findings if found.level == "error"] == [(code, line)]
    assert report.version == "1.0.0"


def test_under_plain_xsltproc_the_upgrade_gives_valid_1_1_with_all_evidence():
    command = [program("xsltproc"), ROOT / "xslt/upgrade/mzidentml-1.0-to-1.1.xsl", shared(SAMPLE)]
    upgraded = subprocess.run(command, capture_output=True, check=True).stdout
    assert b"mzIdentML/1.1" in upgraded[:300]
    assert xmllint_errors(upgraded) == []
    assert upgraded.count(b"<PeptideEvidence ") == shared(SAMPLE).read_bytes().count(b"<PeptideEvidence ")

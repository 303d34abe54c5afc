"""What only the reading of a result file shows."""

import pemltools

from support import shared


def test_a_pride_peptide_out_of_place_and_without_its_spectrum():
    findings = pemltools.validate(shared("corpus/pride-xml/merge-file2.xml")).findings
    assert {(found.code, found.line) for found in findings} >= {("RES-003", 200), ("RES-006", 200)}

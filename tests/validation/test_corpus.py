"""The real files. Each error is either one that xmllint finds too, or is listed here with what the file shows."""

import hashlib
import re
from functools import cache

import pytest
from lxml import etree
from pyteomics import mass

import pemltools
from pemltools.validation.engine.findings import Use

from support import content, corpus, shared, xmllint_errors

XML_FILES = corpus(r"\.mzid|\.mzML|\.mzData", with_large=True)
MPC = {"MZID-010": "ENDILKMPIAAVR is put at 183 to 191, nine residues for thirteen"}
SEQUEST = {"MZID-002": "an oxidised M is put at 2 of EHMS", "MZID-030": "LCSAS is weighed with an unlisted 57 Da"}
MSGF = {"MZID-010": "a peptide of 20 residues spans 422 to 445", "MZID-030": "a match cites a peptide 439 Da lighter"}
TRUE_ERRORS = {
    "MPC_example.mzid": MPC,
    "MPC_example_Multiple_search_engines.mzid": MPC,
    "test.explicit-ns.mzid": MPC,
    "Sequest_example.mzid": SEQUEST,
    "Sequest_example_ver1.1.mzid": SEQUEST,
    "MzIdentMLFile_msgf_mini.mzid": MSGF,
    "MzIdentML_3runs.mzid": MSGF,
    "xtandem_example_full.mzid": {"MZID-030": "masses near MH+ stand in place of m/z"},
    "55merge_omssa.mzid": {"MZID-010": "positions start at 0", "MZID-030": "m/z is mass / charge, without protons"},
    "mzidentml-1.1/Mascot_MSMS_example.mzid": {
        "MZID-002": "a modified K is put at 10 of DAGTISGLNVLR",
        "MZID-013": "matches list the evidence of other peptides",
    },
    "test_msgf.mzid": {"MAP-001": "SpecificityRules is empty", "MZID-030": "m/z lacks the protons"},
    "DTASelect-filter.mzid.gz": {"CV-008": "scan start times have no unit"},
    "combined_1.2.mzid.gz": {"MZID-004": "42.01057 is called Trimethyl", "MZID-030": "OMSSA's m/z lacks the protons"},
    "multiple_spectra_per_id_1_3_0_draft.mzid": {"MAP-001": "the software's name is the term 'software' itself"},
    "MzMLFile_2_minimal.mzML": {"MAP-001": "fileContent and others have no terms"},
    "MassLynxTest.mzML.gz": {"MAP-001": "fileContent is empty"},
    "MzMLFile_3_invalid.mzML": {"CV-006": "an m/z is 'abc'"},
    "j24z.idx_comp.3.mzML": {"MZML-012": "the checksum is not the SHA-1"},
    "test.mzML": dict.fromkeys(["MZML-010", "MZML-011", "MZML-012"], "2 spectra are left of the 48 in the index"),
    "tiny.pwiz.mzML": {"MAP-001": "a draft file: scanList has no term", "CV-008": "time arrays have no unit"},
}


@cache
def errors(path):
    return [found for found in pemltools.validate(path, fold=False).findings if found.level == "error"]


@pytest.mark.thorough
@pytest.mark.parametrize("path", XML_FILES)
def test_schema_verdict_equals_xmllints(path):
    theirs = [line for line in xmllint_errors(content(path)) if not re.search(r"'(file://)?[A-Z]:[\\/].*anyURI", line)]
    ours = [found for found in errors(path) if found.layer in ("xml", "schema")]
    assert bool(ours) == bool(theirs), (ours, theirs)


@pytest.mark.parametrize("path", XML_FILES + corpus(r"\.mgf"))
def test_no_other_errors_are_raised_than_the_true_ones(path):
    expected = TRUE_ERRORS.get(f"{path.parent.name}/{path.name}") or TRUE_ERRORS.get(path.name, {})
    assert {found.code for found in errors(path) if found.layer not in ("xml", "schema")} == set(expected)


@pytest.mark.parametrize("path", corpus(r"\.mzid"))
def test_every_mass_and_position_error_holds_when_worked_out_with_pyteomics(path):
    root = etree.fromstring(content(path))
    by_id = {(etree.QName(node).localname, node.get("id")): node for node in root.iterfind(".//*[@id]")}

    def child_text(node, name):
        return next((child.text for child in node if str(child.tag).lower().endswith("}" + name)), None)

    for found in errors(path):
        if found.code not in ("MZID-010", "MZID-030"):
            continue
        node = by_id[re.search(r"<(\w+)> '([^']*)'", found.message).groups()]
        attrs = {key.lower(): value for key, value in [*node.getparent().items(), *node.items()]}
        peptide = by_id["Peptide", attrs["peptide_ref"]]
        sequence = child_text(peptide, "peptidesequence")
        if found.code == "MZID-010":
            start, end = int(attrs["start"]), int(attrs["end"])
            protein = child_text(by_id["DBSequence", attrs["dbsequence_ref"]], "seq")
            assert protein[start - 1 : end] != sequence if protein else start < 1 or end - start + 1 != len(sequence)
            continue
        modifications = peptide.findall("{*}Modification")
        delta = sum(float(m.get("monoisotopicMassDelta") or m.get("avgMassDelta")) for m in modifications)
        charge, stated = int(attrs["chargestate"]), float(attrs["calculatedmasstocharge"])
        for average in (False, True):
            expected = mass.calculate_mass(sequence=sequence, charge=charge, average=average) + delta / charge
            assert abs(expected - stated) * charge > 0.05, found


@pytest.mark.parametrize("path", corpus(r"\.mzML"))
def test_checksum_and_offset_errors_hold_when_worked_out_on_the_bytes(path):
    data = content(path)
    checksum = re.search(rb"<fileChecksum>(\w{40})<", data)
    is_wrong = bool(checksum) and hashlib.sha1(data[: checksum.start(1)]).hexdigest().encode() != checksum[1]
    offsets = re.findall(rb"<offset [^>]*>(\d+)<", data) if b"<indexedmzML" in data else []
    is_stale = any(not data.startswith((b"<spectrum ", b"<chromatogram "), int(offset)) for offset in offsets)
    found = {finding.code for finding in errors(path)}
    assert ("MZML-012" in found, "MZML-010" in found) == (is_wrong, is_stale)


@pytest.mark.parametrize(
    ("name", "tool", "stops"),
    [
        ("vendors/waters/MassLynxTest.mzML.gz", "msconvert", set()),
        ("spectra/mzdata/DummySeederTestData.mzData", "converter", set()),
        ("results/mztab/alphapeptstats-test.mztab.gz", "MaxQuant", set()),
        ("results/mztab/snip-fdrtest.mztab.gz", "jmzTab", set()),
        ("tools/others/Casanovo_5.0.0.mztab", "Casanovo", {"submission"}),
    ],
)
def test_what_a_tool_always_gets_wrong_names_it_and_stops_only_what_it_bears_on(name, tool, stops):
    report = pemltools.validate(shared(f"corpus/{name}"))
    assert not report.valid
    assert all(tool in found.message for found in report.findings if found.level == "error")
    assert {use for use in Use if not report.allows(use)} == stops

"""mzXML, pepXML, mzQuantML, FASTA and the bare peak lists."""

import re

import pytest

import pemltools

from faults import MENDED, check, faults_in, planted
from support import DEMO, FIXTURES, MGF, MZML, codes, corpus

PEPXML, FASTA, MZQ = DEMO / "run.pep.xml", DEMO / "proteins.fasta", FIXTURES / "tables/reporters.mzq"
NO_INDEX = (re.compile(r"(?s)<index .*</sha1>"), "")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    def convert(suffix, source=MZML):
        path = tmp_path_factory.mktemp("written") / f"run{suffix}"
        pemltools.convert(source, path, **({"compression": "zlib"} if suffix == ".mzXML" else {}))
        return path

    return convert


@planted(
    ("MZXML-001", "scanCount", NO_INDEX, (re.compile(r'scanCount="\d+"'), 'scanCount="99"'), MENDED),
    ("MZXML-002", "<precursorMz", NO_INDEX, ('precursorScanNum="1"', 'precursorScanNum="77"')),
    ("MZXML-002", 'num="2"', NO_INDEX, (re.compile(r"<precursorMz.*</precursorMz>"), "")),
    ("MZXML-003", "<peaks", NO_INDEX, (re.compile(r'compressedLen="\d+"'), 'compressedLen="3"'), MENDED),
    ("MZXML-004", "<precursorMz", NO_INDEX, (">553.79552<", ">-553.79552<")),
    ("MZXML-010", 'id="2"', (re.compile(r'(<offset id="2">)\d+'), r"\g<1>7"), "MZXML-012", MENDED),
    ("MZXML-010", "indexOffset", (re.compile(r"(<indexOffset>)\d+"), r"\g<1>7"), "MZXML-012", MENDED),
    ("MZXML-011", "<index ", (re.compile(r'<offset id="2">.*'), ""), "MZXML-012", MENDED),
    ("MZXML-011", 'id="99"', ("</index>", '<offset id="99">5</offset></index>'), "MZXML-012", MENDED),
    ("MZXML-012", "<sha1", ("553.79552", "553.79553"), MENDED),
    ("MZXML-013", "<sha1", (re.compile(r"(<sha1>)\w+"), r"\g<1>" + "0" * 40), MENDED),
    ("XSD-007", "<scan", NO_INDEX, (' msLevel="1"', "")),
    ("XSD-009", "<peaks", NO_INDEX, ('"network"', '"little"')),
    ("SPEC-001", "<scan", NO_INDEX, ('peaksCount="3"', 'peaksCount="4"')),
    ("SPEC-002", 'num="2"', NO_INDEX, ('<scan num="4"', '<scan num="2"')),
)  # fmt: skip
def test_mzxml(fault, written, tmp_path):
    check(fault, written(".mzXML"), tmp_path)


def test_the_index_of_mzxml_in_utf_16_is_said_to_be_unchecked(written, tmp_path):
    text = re.sub(r'encoding="[^"]*"', 'encoding="UTF-16"', written(".mzXML").read_text(), count=1)
    (tmp_path / "a.mzXML").write_text(text, encoding="utf-16")
    report = pemltools.validate(tmp_path / "a.mzXML")
    assert (codes(report), report.verdict) == (["MZXML-014"], "read, not checked")


@planted(
    ("PEPXML-001", "run.4.4", ('index="2"', 'index="1"')),
    ("PEPXML-002", "ELVIS", ('massdiff="-0.000287"', 'massdiff="0.5"')),
    ("PEPXML-003", "run.2.2", ('end_scan="2"', 'end_scan="1"')),
    ("PEPXML-003", 'position="0"', ('position="2"', 'position="0"'), "RES-002"),
    ("PEPXML-003", "peptideprophet", ("</search_hit>", '<analysis_result analysis="peptideprophet"><peptideprophet_result probability="95"/></analysis_result></search_hit>')),
    ("PEPXML-004", "ELVIS", ('<search_score name="expect" value="1.0e-01"/>', '<alternative_protein protein="SIM002"/>')),
    ("XSD-007", "run.2.2", (' index="1"', "")),
    ("XSD-002", "<search_hits", ("<search_result>", "<search_result><search_hits/>")),
    ("XSD-009", "run.2.2", ('assumed_charge="2"', 'assumed_charge="two"'), "RES-001"),
    ("RES-002", "ELVIS", ('"1105.576774" massdiff="-0.000287"', '"1115.576774" massdiff="-10.000287"')),
    ("RES-004", None, (re.compile(r"(?s)<spectrum_query.*</spectrum_query>"), "")),
)  # fmt: skip
def test_pepxml(fault, tmp_path):
    check(fault, PEPXML, tmp_path)


@pytest.mark.parametrize("path", corpus(r"(?i:\.pep\.?xml|\.fasta|\.pkl|\.ms2|\.ms1)"))
def test_real_files_have_no_error(path):
    assert [found for found in pemltools.validate(path).findings if found.level == "error"] == []


@planted(
    ("MZQ-001", "<Assay ", ('rawFilesGroup_ref="runs"', 'rawFilesGroup_ref="database"')),
    ("MZQ-001", "<ColumnIndex", ("<ColumnIndex>A114 A115", "<ColumnIndex>A114 A116")),
    ("MZQ-001", "<Row", ('<Row object_ref="P1"', '<Row object_ref="F1"')),
    ("MZQ-002", "<Row", (">1 0.5<", ">1<")),
    ("MZQ-003", "<Row", ("</Row>", '</Row><Row object_ref="P1">2 2</Row>')),
    ("XSD-009", "<Row", (">1 0.5<", ">1 NA<")),
    ("XSD-011", "<Assay ", ('<Assay id="A115"', '<Assay id="A114"'), "MZQ-001"),
    ("MAP-001", "<Software ", ('"MS:1001583" name="MaxQuant"', '"MS:1000799" name="custom unreleased software tool"')),
    ("MAP-001", "<Modification", ('"UNIMOD" accession="UNIMOD:214" name="iTRAQ4plex"', '"PSI-MS" accession="MS:1002624" name="iTRAQ reagent 114"')),
)  # fmt: skip
def test_mzquantml(fault, tmp_path):
    check(fault, MZQ, tmp_path)


@planted(
    ("FASTA-001", ">", (">SIM002 Simulated protein", ">")),
    ("FASTA-001", "SGQ>", ("SGQ\n>", "SGQ>"), MENDED),
    ("FASTA-002", "DECOY", (re.compile(r"ASHK\w+\n"), "")),
    ("FASTA-003", "MDL", ("MDLNR", "MDL?R")),
    ("FASTA-004", ">SIM001 Other", (">SIM002 Simulated", ">SIM001 Other")),
    ("FASTA-005", ">SIM001 again", (re.compile(r">SIM001 .*\n(\w+\n)"), r"\g<0>>SIM001 again\n\1")),
    ("FASTA-006", "MDL", ("MDLNR", "MDL*R")),
    ("FASTA-006", None, (re.compile(r"(?s).*"), ">gene\n" + "ACGT" * 20 + "\n")),
    ("FASTA-007", None, ("RNLDM\n", "RN")),
)
def test_fasta(fault, tmp_path):
    check(fault, FASTA, tmp_path)


def test_fasta_may_have_remarks_small_letters_and_final_stops(tmp_path):
    (tmp_path / "a.fasta").write_text("; made up\n\n>a one\nmast kel\nVISGR*\n\n>b\nMDLNR\n", newline="\r\n")
    assert pemltools.validate(tmp_path / "a.fasta").findings == ()


@pytest.mark.parametrize(
    ("name", "text", "code", "line"),
    [
        ("a.pkl", "500.2 10 2\n100.1 5\n\n-500.2 10 2\n100.1 5\n", "SPEC-005", 4),
        ("a.pkl", "500.2 10 2\n100.1 5\n200.1 -5\n", "SPEC-006", 1),
        ("a.7.7.3.dta", "1000.5 2\n100.1 5\n200.1 6\n", "SPEC-006", 1),
        ("a.ms2", "S 1 1 500.2\nZ 2 1499.4\n100.1 5\n", "SPEC-006", 1),
        ("a.ms2", "S 1 1 500.2\n100.1 5\nS 1 1 600.2\n100.1 5\n", "SPEC-002", 3),
        ("a.pkl", "500.2 10 2\n" + "".join(f"{n}00.125 50.25\n" for n in range(1, 6)) + "600.125 5", "SPEC-007", None),
    ],
)
def test_bare_peak_lists(name, text, code, line, tmp_path):
    (tmp_path / name).write_text(text)
    assert [(found.code, found.line) for found in pemltools.validate(tmp_path / name).findings] == [(code, line)]


@pytest.mark.parametrize("suffix", [".pkl", ".ms2", ".dta"])
def test_a_whole_peak_list_without_its_last_line_break_is_not_called_cut(suffix, written, tmp_path):
    (path := tmp_path / f"a{suffix}").write_text(written(suffix, MGF).read_text().rstrip())
    assert faults_in(pemltools.validate(path)) == set()

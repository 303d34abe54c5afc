"""mzTab: each rule on its fault, the real files, and the catalogue of jmzTab."""

import hashlib
import re

import pytest

import pemltools
from pemltools.validation.engine.rules import catalogue

from faults import MENDED, check, faults_in, planted
from support import FIXTURES, MGF, ROOT, codes, edited, shared

MZTAB = FIXTURES / "tables/search.mzTab"
SITE = "MTD\tvariable_mod[1]-site\tM\n"
COMPLETE = ("Summary", "Complete")
SHA_1 = "ms_run[1]-hash_method\t[MS, MS:1000569, SHA-1, ]"


def meta(*fields):
    return SITE, SITE + "".join(f"MTD\t{field}\n" for field in fields)


def line(start):
    return re.compile(rf"(?m)^{re.escape(start)}.*\n")


@planted(
    ("MZTAB-002", "psm\t", ("PSM\tELVIS", "psm\tELVIS"), MENDED),
    ("MZTAB-002", "My results", ("COM\tSim", "My results\nCOM\tSim"), MENDED),
    ("MZTAB-003", "title", ("\t6\t15\n", "\t6\t15\nMTD\ttitle\tLate\n"), MENDED),
    ("MZTAB-004", "PRT", (line("PRH"), "")),
    ("MZTAB-004", "PSH", (re.compile(r"(PSH.*\n)(PSM.*\n)"), r"\1\2\1"), MENDED),
    ("MZTAB-005", "VYEP", ("\tQ\t6\t15\n", "")),
    ("MZTAB-005", "ELVIS", ("\t6\t15\n", "\t6\t15\t7\n")),
    ("MZTAB-006", None, (re.compile(r"(?s)PRH.*"), "")),
    ("MZTAB-007", "mzTab-type", ("\tIdentification", "\tQuantification"), "MZTAB-012"),
    ("MZTAB-010", "colour", meta("colour\tblue")),
    ("MZTAB-010", "MZTAB-id", ("mzTab-ID", "MZTAB-id"), MENDED),
    ("MZTAB-011", "SIM-2", meta("mzTab-ID\tSIM-2")),
    ("MZTAB-011", "-site", (SITE, SITE + SITE), MENDED),
    ("MZTAB-012", "mzTab-version", (line("MTD\tdescription"), "")),
    ("MZTAB-012", "ms_run[1]", (line("MTD\tms_run[1]-id_format"), "")),
    ("MZTAB-012", "ms_run[1]", meta("ms_run[1]-hash\tabc")),
    ("MZTAB-013", "mode", ("Summary", "summary"), MENDED),
    ("MZTAB-013", "email", meta("contact[1]-email\tnobody")),
    ("MZTAB-013", "PMID", meta("publication[1]\tPMID 21063943"), MENDED),
    ("MZTAB-013", "colunit", meta("colunit-psm\tweight=[UO, UO:0000031, minute, ]")),
    ("MZTAB-014", "D:", ("file:///data/", "D:\\data\\"), MENDED),
    ("MZTAB-015", "-site", ("-site\tM", "-site\tMW")),
    ("MZTAB-016", "software", ("Comet, 2024.01]", "Comet, ]")),
    ("MZTAB-017", "contact[2]", meta("contact[2]-name\tThe facility")),
    ("MZTAB-017", "setting[3]", meta("software[1]-setting[1]\ta", "software[1]-setting[3]\tb"), MENDED),
    ("MZTAB-018", "ms_run[2]", ("ms_run[1]:index=1", "ms_run[2]:index=1")),
    ("MZTAB-018", "assay[1]", meta("assay[1]-ms_run_ref\tms_run[7]")),
    ("MZTAB-018", "PSH", ("\tend\n", "\tend\tsearch_engine_score[2]\n"), (re.compile(r"(?s)PSM\t.*"), "")),
    ("MZTAB-019", "assay[1]", meta("assay[1]-ms_run_ref\tms_run[1]", "assay[1]-sample_ref\tsample[1]", "sample[1]-description\tA")),
    ("MZTAB-020", "software", ("[MS, MS:1002251, Comet, 2024.01]", "Comet")),
    ("MZTAB-020", "fixed_mod", ("Carbamidomethyl, ]", "Carbamidomethyl]"), MENDED),
    ("MZTAB-021", "fixed_mod", ("[UNIMOD, UNIMOD:4,", "[MS, UNIMOD:4,"), MENDED),
    ("MZTAB-022", "instrument", meta("instrument[1]-name\t[MS, MS:1001207, Mascot, ]")),
    ("CV-001", "custom", meta("custom[1]\t[MS, MS:1999999, future, ]")),
    ("MZTAB-023", "PRH", ("protein_coverage", "Share covered"), MENDED),
    ("MZTAB-024", "PRH", COMPLETE),
    ("MZTAB-024", "PSH", ("\tunique\t", "\topt_global_unique\t")),
    ("MZTAB-025", "PRH", ("protein_coverage", "taxid")),
    ("MZTAB-026", "PRH", ("protein_coverage", "protein_abundance_assay[1]"), meta("assay[1]-ms_run_ref\tms_run[1]")),
    ("MZTAB-030", "ELVIS", ("\t610.5\t", "\t\t"), MENDED),
    ("MZTAB-031", "ELVIS", ("\t610.5\t", "\t610,5\t"), MENDED),
    ("MZTAB-031", "ELVIS", ("\t610.5\t2\t", "\t610.5\ttwo\t")),
    ("MZTAB-031", "ELVIS", ("ms_run[1]:index=0", "index=0")),
    ("MZTAB-032", "ELVIS", ("e-05\tnull", "e-05\tNULL"), MENDED),
    ("MZTAB-033", "[Ox", ("TCPEMNYAK", "TC[Carbamidomethyl]PEM[Oxidation]NYAK"), ("2-UNIMOD:4,5-UNIMOD:35", "null"), MENDED),
    ("MZTAB-033", "K.ELVIS", ("ELVISGAFDR", "K.ELVISGAFDR.T")),
    ("MZTAB-040", "TCPE", ("4,5-UNIMOD:35", "4;5-Oxidation"), MENDED),
    ("MZTAB-040", "TCPE", ("5-UNIMOD:35", "UNIMOD:35"), MENDED),
    ("MZTAB-040", "TCPE", ("5-UNIMOD:35", "M5(ox)")),
    ("MZTAB-041", "TCPE", ("5-UNIMOD:35", "11-UNIMOD:35")),
    ("MZTAB-041", "SIM001", ("\t0\t0.62", "\t20|21-UNIMOD:35\t0.62")),
    ("MZTAB-042", "TCPE", ("5-UNIMOD:35", "8-UNIMOD:35")),
    ("MZTAB-043", "ELVIS", ("e-05\tnull", "e-05\t5-UNIMOD:21"), "MZTAB-051"),
    ("MZTAB-044", "TCPE", ("2-UNIMOD:4,", ""), "MZTAB-051"),
    ("MZTAB-045", "fixed_mod[2]", meta("fixed_mod[2]\t[MS, MS:1002453, No fixed modifications searched, ]")),
    ("MZTAB-046", "TCPE", ("5-UNIMOD:35", "5-CHEMMOD:+15.9949")),
    ("MZTAB-050", "ELVIS", ("553.79566", "560.00000")),
    ("MZTAB-050", "ELVIS", ("553.79566", "1105.57677")),
    ("MZTAB-051", "ELVIS", ("553.79566", "553.84566")),
    ("MZTAB-052", "ELVIS", ("553.79552", "600.1"), "LINK-004"),
    ("MZTAB-053", "ELVIS", ("\t6\t15\n", "\t6\t16\n")),
    ("MZTAB-054", "SIM001", ("0.62", "62")),
    ("MZTAB-060", "Second", ("PRT\tSIM002", "PRT\tSIM001"), "MZTAB-062"),
    ("MZTAB-061", "TCPE", ("TCPEMNYAK\t2", "TCPEMNYAK\t1")),
    ("MZTAB-062", "VYEP", ("3\tSIM002", "3\tSIM009")),
    ("MZTAB-070", "ELVIS", ("index=0", "scan=2")),
    ("MZTAB-070", "ELVIS", ("MS:1000774, multiple peak list", "MS:1000776, scan number only"), MENDED),
    ("MZTAB-071", "ELVIS", ("ms_run[1]:index=0", "null")),
    ("MZTAB-072", "-hash\t", meta(SHA_1, f"ms_run[1]-hash\t{'0' * 40}")),
    ("LINK-001", "location", ("run.mgf\nMTD", "other.mgf\nMTD")),
    ("LINK-003", "VYEP", ("index=4", "index=8")),
    ("LINK-004", "VYEP", ("index=4", "index=5")),
)  # fmt: skip
def test_a_fault_gets_its_rule_at_its_line(fault, tmp_path):
    check(fault, MZTAB, tmp_path)


@pytest.mark.parametrize(
    "edit",
    [
        meta(SHA_1, f"ms_run[1]-hash\t{hashlib.sha1(MGF.read_bytes()).hexdigest()}"),
        ("5-UNIMOD:35", "5[MS, MS:1001876, modification probability, 0.8]|3[MS, MS:1001876, modification probability, 0.2]-UNIMOD:35"),
        ("5-UNIMOD:35", "5-UNIMOD:35, 5-[MS, MS:1001524, fragment neutral loss, 63.998285]"),
        ("5-UNIMOD:35", "null-UNIMOD:35"),
        ("1.5e-05", "NaN"),
        ("\t610.5\t", "\t610.5|611.0\t"),
        meta('custom[1]\t[, , "Operator, shift", night]', "colunit-psm\tretention_time=[UO, UO:0000010, second, ]"),
        (re.compile(r"(PSM\tELVISGAFDR\t1\t)SIM001(.*\n)"), r"\g<0>\1SIM002\2"),
        ("\nPSM\tTCPE", "\nCOM\tA remark\n\nPSM\tTCPE"),
    ],
)  # fmt: skip
def test_what_the_standard_allows_has_no_finding(edit, tmp_path):
    assert pemltools.validate(edited(tmp_path, MZTAB, edit)).findings == ()


def test_a_file_saved_as_csv_is_told_so_once_and_mended(tmp_path):
    path = edited(tmp_path, MZTAB)
    path.write_text(MZTAB.read_text(encoding="utf-8").replace("\t", ";"), encoding="utf-8")
    assert codes(pemltools.validate(path)) == ["TEXT-001"]
    pemltools.repair(path, tmp_path / "mended.mzTab")
    assert (tmp_path / "mended.mzTab").read_text(encoding="utf-8").split() == MZTAB.read_text(encoding="utf-8").split()


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", "\r\n"), ("cp1252", "\n"), ("utf-16", "\r\n")])
def test_repair_keeps_the_other_bytes(encoding, end, tmp_path):
    path, text = edited(tmp_path, MZTAB), MZTAB.read_text(encoding="utf-8").replace("\n", end)
    path.write_bytes(text.replace("5-UNIMOD:35", "5-UniMod:35").encode(encoding))
    pemltools.repair(path, tmp_path / "mended.mzTab")
    assert (tmp_path / "mended.mzTab").read_bytes() == text.encode(encoding)


def test_mztab_m_is_said_to_be_out_of_scope(tmp_path):
    report = pemltools.validate(edited(tmp_path, MZTAB, ("\t1.0.0", "\t2.0.0-M")))
    assert (codes(report), report.verdict) == (["MZTAB-001"], "read, not checked")


@pytest.mark.parametrize(
    ("name", "errors"),
    [
        # The standard's own examples give a peptide of 20 residues the positions 261 to 281.
        ("results/mztab/SILAC_CQI.mzTab", {"MZTAB-053"}),
        ("results/mztab/iTRAQ_CQI.mzTab", {"MZTAB-053"}),
        ("results/mztab/labelfree_CQI.mzTab", {"MZTAB-053"}),
        ("results/mztab/PRIDE_Exp_Complete_Ac_1643.xml-mztab.txt", set()),
        ("results/mztab/alphapeptstats-test.mztab.gz", {"MZTAB-070"}),  # index=N, where it declares scan=N
        ("results/mztab/snip-fdrtest.mztab.gz", {"MZTAB-040"}),  # "{position} is mandatory"
        ("tools/others/Casanovo_5.0.0.mztab", {"MZTAB-017", "MZTAB-033"}),
    ],
)
def test_the_errors_of_real_files_and_the_habits_among_them_are_mended(name, errors, tmp_path):
    path = shared(f"corpus/{name}")
    assert {found.code for found in pemltools.validate(path).findings if found.level == "error"} == errors
    assert pemltools.repair(path).remaining.valid == ("MZTAB-053" not in errors)
    assert faults_in(pemltools.validate(path)) >= errors


JMZTAB = """
LinePrefix CountMatch IndexedElement AbundanceColumn MsRunOptionalColumn OptionalCVParamColumn StableColumn MTDLine
MTDDefineLabel MZTabMode MZTabType Param ParamList Publication URI URL Email Integer Double Reliability StringList
DoubleList ModificationList GOTermList MZBoolean SpectraRef CHEMMODSAccession SearchEngineScore Sequence ColUnit NULL
NotNULL LineOrder HeaderLine NoHeaderLine MsRunNotDefined AssayNotDefined StudyVariableNotDefined
ProteinSearchEngineScoreNotDefined PeptideSearchEngineScoreNotDefined PSMSearchEngineScoreNotDefined
SmallMoleculeSearchEngineScoreNotDefined MsRunHashMethodNotDefined NotDefineInMetadata NotDefineInHeader
DuplicationDefine DuplicationAccession AssayRefs ProteinCoverage IdNumber ModificationPosition CHEMMODS
SubstituteIdentifier SoftwareVersion AbundanceColumnTogether AbundanceColumnSameId AmbiguityMod MsRunLocation FixedMod
VariableMod PeptideSection QuantificationAbundance DuplicationID
"""


def test_the_manual_gives_each_error_of_jmztab_a_rule_or_a_reason():
    text = (ROOT / "docs/details/pride-checks.md").read_text(encoding="utf-8").partition("## jmzTab")[2]
    assert set(JMZTAB.split()) - set(re.findall(r"`(\w+)`", text)) == set()
    assert set(re.findall(r"[A-Z]+-\d{3}", text)) <= {rule.code for rule in catalogue()}

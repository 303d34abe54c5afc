"""Each rule fires on its fault, at the right line, and brings no other finding than those listed."""

import base64
import re
import struct
import zlib

import pytest

import pemltools

from support import MGF, MZDATA, MZID, MZML, codes, edited, term, whole

INTENSITIES = "AECcRwBAHEcAQJxG"
MS_LEVEL = 'name="ms level" value="1"'
SECONDS = ' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"'
PPM = 'unitAccession="UO:0000169" unitName="parts per million"'
POSITIVE = term("MS:1000130", "positive scan")
FLOAT_32 = term("MS:1000521", "32-bit float")
OXIDATION = 'location="5" residues="M" monoisotopicMassDelta="15.994915"'
FIRST_MZ = re.compile(r'calculatedMassToCharge="[\d.]+"')
SCORE = re.compile(r'(<cvParam[^>]*Comet:expectation value" value="1.5e-05"/>)')


def floats(*values):
    return base64.b64encode(struct.pack("<3f", *values)).decode()


def first_mz_array(*values):
    text = base64.b64encode(zlib.compress(struct.pack("<3d", *values))).decode()
    return re.compile(r'encodedLength="44"(.*?)<binary>[^<]*', re.S), rf'encodedLength="{len(text)}"\1<binary>{text}'


def calculated(shift):
    return FIRST_MZ, lambda found: f'calculatedMassToCharge="{float(found[0].split(chr(34))[1]) + shift:.5f}"'


# The codes expected, of which the first must be on a line with the text that follows; the file; the edits.
FAULTS = [
    ("XML-001", "</Seq>", MZID, ("<Seq>", "<Sequence>")),
    ("XML-001", "a < b", MZID, ("Simulated protein", "a < b")),
    ("XML-001", "Saved", MZID, ("<?xml", "Saved from the web\n<?xml")),
    ("XML-003", "<?xml", MZID, ('encoding="UTF-8"', 'encoding="UTF-16"')),
    ("XML-003", "<?xml", MZID, ('encoding="UTF-8"', 'encoding="ANSI"')),
    ("XML-003", "protein description", MZID, ("Simulated protein", "\udce9")),
    ("XML-004", "&micro;", MZID, ("Simulated protein", "&micro;")),
    ("XML-005", "&#1;", MZID, ("Simulated protein", "&#1;")),
    ("XML-006", "<?xml", MZID, ("<?xml", "\n\n <?xml")),
    ("XML-008", "<?xml", MZID, ("<?xml", "\ufeff<?xml")),
    ("XML-009", "DOCTYPE", MZID, ("<MzIdentML", '<!DOCTYPE x [<!ENTITY p "P">]>\n<MzIdentML'), ("TCPEM", "TC&p;EM")),
    ("XML-010", "protein description", MZID, ('"UTF-8"', '"ISO-8859-1"'), ("Simulated protein", "5 µg")),
    ("XSD-001", "<MzIdentML", MZID, (' xmlns="http://psidev.info/psi/pi/mzIdentML/1.2"', "")),
    ("XSD-001", "<Seq ", MZID, ("<Seq>", '<Seq xmlns="urn:other">')),
    ("XSD-002", "<seq>", MZID, ("<Seq>", "<seq>"), ("</Seq>", "</seq>")),
    ("XSD-003", "<SpectrumIdentificationProtocol", MZID, (whole("Threshold"), "")),
    ("XSD-003", "<mzML", MZML, (whole("instrumentConfigurationList"), ""), "REF-002"),
    ("XSD-004", "MS:1000579", MZML, ('defaultArrayLength="3">', 'defaultArrayLength="3">\n<userParam name="x"/>')),
    ("XSD-005", "<Seq>A", MZID, ("</Seq>", "</Seq>\n<Seq>A</Seq>")),
    ("XSD-006", "Rank=", MZID, ('rank="1"', 'Rank="1"'), "XSD-007"),
    ("XSD-008", "<Enzymes>", MZID, ("<Enzymes>", "<Enzymes>trypsin")),
    ("XSD-008", "<run ", MZML, ("</run>", "oops</run>")),
    ("XSD-009", "True", MZID, ('passThreshold="true"', 'passThreshold="True"')),
    ("XSD-009", "02-30", MZID, ('version="1.2.0"', 'version="1.2.0" creationDate="2024-02-30T10:00:00"')),
    ("XSD-009", "1.1.0", MZID, ('version="1.2.0"', 'version="1.1.0"')),
    ("XSD-009", "100%", MZID, ("proteins.fasta", "100%.fasta")),
    ("XSD-010", "x[1]", MZID, ("proteins.fasta", "D:\\x[1].fasta")),
    ("XSD-011", "<sample ", MZML, ('sample id="SAMPLE"', 'sample id="RAW"'), (' sampleRef="SAMPLE"', "")),
    ("XSD-012", "PE_99", MZID, ('peptideEvidence_ref="PE_1"', 'peptideEvidence_ref="PE_99"')),
    ("XSD-013", "<binary>", MZML, (INTENSITIES, "AECcRwBAHEcAQJx!")),
    ("CV-001", "MS:1999999", MZML, ("MS:1001911", "MS:1999999"), "MAP-002"),
    ("CV-002", "1002257", MZID, (SCORE, '<cvParam cvRef="MS" accession="1002257" name="x"/>')),
    ("CV-003", "Exactive", MZML, ("Q Exactive", "QExactive")),
    ("CV-004", "minute", MZML, ('unitName="second"', 'unitName="minute"')),
    ("CV-004", "64-bit", MZML, ('name="32-bit float"', 'name="64-bit float"')),
    ("CV-004", "TimeInSeconds", MZDATA, ("TimeInMinutes", "TimeInSeconds")),
    ("CV-005", "MS:1001114", MZID, (SCORE, r"\1" + term("MS:1001114", "retention time(s)", 5, SECONDS))),
    ("CV-006", "n/a", MZID, ("1.5e-05", "n/a")),
    ("CV-006", "1,5", MZDATA, ('"1.5"', '"1,5"')),
    ("CV-007", "2.5", MZML, ('name="charge state" value="2"', 'name="charge state" value="2.5"')),
    ("CV-007", "ms level", MZML, (MS_LEVEL, 'name="ms level"')),
    ("CV-008", "plus value", MZID, (f' unitCvRef="UO" {PPM}', "")),
    ("CV-009", "m/z array", MZML, ('name="m/z array" unitCvRef="MS" unitAccession="MS:1000040" unitName="m/z"', 'name="m/z array"')),
    ("CV-010", "dalton", MZML, ('"UO:0000010" unitName="second"', '"UO:0000221" unitName="dalton"')),
    ("CV-011", "hour", MZML, ('"UO:0000010" unitName="second"', '"UO:0000032" unitName="hour"')),
    ("CV-012", "UNIMOD:4", MZID, ('cvRef="UNIMOD"', 'cvRef="MS"')),
    ("CV-013", "BTO", MZML, ('name="Simulated digest"/>', '><cvParam cvRef="MS" accession="BTO:0000759" name="liver"/></sample>')),
    ("MAP-001", "<binaryDataArray ", MZML, (FLOAT_32, "")),
    ("MAP-001", "<ProteinDetectionHypothesis", MZID, (term("MS:1002401", "leading protein"), ""), "MZID-052"),
    ("MAP-002", "<SoftwareName", MZID, (term("MS:1002251", "Comet"), '<userParam name="our engine"/>')),
    ("MAP-003", "<spectrum ", MZML, (POSITIVE, POSITIVE + term("MS:1000129", "negative scan"))),
    ("MAP-004", "Trypsin", MZML, (POSITIVE, POSITIVE + "\n" + term("MS:1001251", "Trypsin"))),
    ("LIST-001", "<cvList", MZML, ('cvList count="2"', 'cvList count="3"')),
    ("REF-001", "<spectrum ", MZDATA, ('spectrum id="2"', 'spectrum id="1"')),
    ("REF-002", "<run ", MZML, ('defaultInstrumentConfigurationRef="IC"', 'defaultInstrumentConfigurationRef="DP"')),
    ("REF-002", "<InputSpectra", MZID, ('InputSpectra spectraData_ref="PEAKS"', 'InputSpectra spectraData_ref="DB"')),
    ("PEAK-001", "<binaryDataArray ", MZML, (FLOAT_32, term("MS:1000523", "64-bit float"))),
    ("PEAK-001", "<data", MZDATA, ('precision="32"', 'precision="64"')),
    ("PEAK-002", "<binaryDataArray ", MZML, (term("MS:1000523", "64-bit float"), FLOAT_32)),
    ("PEAK-002", "<spectrum ", MZML, (whole("binaryDataArrayList"), "")),
    ("PEAK-003", "<binaryDataArray ", MZML, (INTENSITIES, floats(1, float("nan"), 2))),
    ("PEAK-003", "<binaryDataArray ", MZML, first_mz_array(1, 2, float("inf"))),
    ("PEAK-004", "<binaryDataArray ", MZML, first_mz_array(-1, 2, 3)),
    ("PEAK-005", "<binaryDataArray ", MZML, first_mz_array(100, 300, 200)),
    ("PEAK-006", "<mzArrayBinary", MZDATA, ('endian="big"', 'endian="little"')),
    ("MZML-001", '"12"', MZML, ('encodedLength="16"', 'encodedLength="12"')),
    ("MZML-002", "<binaryDataArray ", MZML, (FLOAT_32, FLOAT_32 + term("MS:1000574", "zlib compression")), "MAP-003"),
    ("MZML-003", "<spectrum ", MZML, ('"MS:1000515" name="intensity array"', '"MS:1000786" name="non-standard data array"')),
    ("MZML-004", "<binaryDataArray ", MZML, ('"MS:1000576" name="no compression"', '"MS:1003826" name="coordinate grid encoding"')),
    ("MZML-020", 'index="7"', MZML, ('index="1"', 'index="7"')),
    ("MZML-021", "spectrum=2", MZML, ('id="scan=2"', 'id="spectrum=2"')),
    ("MZML-022", "<spectrum ", MZML, (MS_LEVEL, 'name="ms level" value="2"')),
    ("MZML-023", "scan=2", MZML, (whole("precursorList"), "")),
    ("MZML-024", "<scanWindow>", MZML, ('value="100"', 'value="2000"')),
    ("MZML-025", "<mzML", MZML, ('version="1.1.0"', 'version="1.0"')),
    ("MZML-026", "SHA-1", MZML, ("</sourceFile>", term("MS:1000569", "SHA-1", "abc") + "</sourceFile>")),
    ("MZDATA-001", "<spectrum ", MZDATA, ('length="3">AAAgQQAAoEEAAPBB', 'length="2">AAAgQQAAoEE=')),
    ("MZDATA-002", "<precursor ", MZDATA, ('spectrumRef="1"', 'spectrumRef="9"')),
    ("MZDATA-003", "<supDesc", MZDATA, ("</spectrumDesc>", '</spectrumDesc><supDesc supDataArrayRef="4"/>')),
    ("MZDATA-004", "mzRangeStart", MZDATA, ('mzRangeStart="50"', 'mzRangeStart="500"')),
    ("MZDATA-005", "<mzArrayBinary", MZDATA, ("AADIQgAASEMAAJZD", "AADIQgAASEMAAJZDAA==")),
    ("MZID-001", '"-1"', MZID, ('location="5"', 'location="-1"')),
    ("MZID-002", '"4"', MZID, ('location="5"', 'location="4"')),
    ("MZID-003", 'residues="T"', MZID, (OXIDATION, OXIDATION.replace('"5" residues="M"', '"1" residues="T"')), ('"UNIMOD:35" name="Oxidation"', '"UNIMOD:540" name="Ala->Ser"')),
    ("MZID-004", "<SearchModification", MZID, ('massDelta="57.021464"', 'massDelta="58.005"')),
    ("MZID-005", "<SearchModification", MZID, ('massDelta="57.021464"', 'massDelta="58.018499"')),
    ("MZID-006", "PEP_1", MZID, (">ELVISGAFDR<", "><")),
    ("MZID-010", "PE_1", MZID, ("MASTKELVIS", "MASTKEWVIS")),
    ("MZID-010", "PE_1", MZID, (whole("Seq"), ""), ('end="15"', 'end="16"')),
    ("MZID-011", "PE_1", MZID, ('post="T"', 'post="-"')),
    ("MZID-012", "<DBSequence", MZID, (re.compile(r'length="\d+"'), 'length="7"')),
    ("MZID-013", "PE_2", MZID, ('Ref peptideEvidence_ref="PE_1"', 'Ref peptideEvidence_ref="PE_2"')),
    ("MZID-014", "PE_8", MZID, ("ASHKVLPADE", "ASHKEDAPLV")),
    ("MZID-020", "<ParentTolerance", MZID, (PPM, 'unitAccession="UO:0000221" unitName="dalton"')),
    ("MZID-030", "SII_1", MZID, ('chargeState="2"', 'chargeState="3"')),
    ("MZID-030", "SII_2", MZID, (whole("Modification"), "")),
    ("MZID-031", "SII_1", MZID, calculated(1.00335 / 2)),
    ("MZID-031", "SII_1", MZID, calculated(13 * 0.997035 / 2)),  # ELVISGAFDR has 13 nitrogen atoms
    ("MZID-032", "SII_1", MZID, ('Charge="553.79552"', 'Charge="1105.576"'), "LINK-004"),
    ("MZID-033", "SII_1", MZID, ('chargeState="2"', 'chargeState="0"')),
    ("MZID-034", "SII_1", MZID, calculated(-3), ('rank="1"', 'rank="2"'), ('passThreshold="true"', 'passThreshold="false"')),
    ("MZID-040", "SIR_1", MZID, ('"index=0"', '"0"')),
    ("MZID-041", "SIR_2", MZID, ('"index=1"', '"index=0"'), "LINK-004"),
    ("MZID-042", "SII_1", MZID, ('rank="1"', 'rank="0"')),
    ("MZID-043", "SII_1", MZID, (whole("PeptideEvidenceRef"), "")),
    (
        "MZID-044",
        "<IonType",
        MZID,
        ('id="MATCHES">', f'id="MATCHES"><FragmentationTable><Measure id="M">{term("MS:1001225", "product ion m/z")}</Measure></FragmentationTable>'),
        (SCORE, rf'<Fragmentation><IonType charge="1" index="1 2 3"><FragmentArray values="1 2" measure_ref="M"/>{term("MS:1001220", "frag: y ion")}</IonType></Fragmentation>\1'),
    ),
    ("MZID-045", "SIR_1", MZID, ('"index=0"', '"index=0,index=1"')),
    ("MZID-050", "MS:1002404", MZID, ('proteins" value="2"', 'proteins" value="3"')),
    ("MZID-051", "PE_5", MZID, ('Hypothesis peptideEvidence_ref="PE_1"', 'Hypothesis peptideEvidence_ref="PE_5"')),
    ("LINK-001", "<SpectraData", MZID, ("run.mgf", "elsewhere.mgf")),
    ("LINK-002", "<SpectraData", MZID, ("run.mgf", "edited.mzid")),
    ("LINK-003", "SIR_1", MZID, ('"index=0"', '"index=8"')),
    ("LINK-004", "SIR_1", MZID, ('Charge="553.79552"', 'Charge="554.1"')),
    ("LINK-005", "SIR_1", MZID, ('Charge="553.79552"', 'Charge="554.29720"')),
    ("LINK-006", "SIR_1", MZID, ("run.2.2.2", "run.4.4.2")),
    ("LINK-007", "SIR_1", MZID, ('"MS:1000774" name="multiple peak list nativeID format"', '"MS:1001530" name="mzML unique identifier"'), ('"index=0"', '"query=1"'), ("run.2.2.2", "x")),
    ("LINK-008", "MS:1000584", MZID, ('"MS:1001062" name="Mascot MGF format"', '"MS:1000584" name="mzML format"')),
    ("MGF-001", "BEGIN IONS", MGF, ("END IONS\n", "")),
    ("MGF-002", "1", MGF, (re.compile(r"END IONS\n\Z"), "1 1")),
    ("MGF-003", "two", MGF, ("CHARGE=2+", "CHARGE=two")),
    ("MGF-003", "553,", MGF, ("553.79552", "553,79552")),
    ("MGF-003", "610,5", MGF, ("610.5", "610,5")),
    ("MGF-004", "243,", MGF, ("243.1339", "243,1339")),
    ("MGF-004", "nan", MGF, ("1533.0", "nan")),
    ("MGF-005", "My run", MGF, ("COM=", "My run\nCOM=")),
    ("MGF-006", "CHARGE=3", MGF, ("CHARGE=2+", "CHARGE=2+\nCHARGE=3+")),
    ("MGF-007", "F1:2", MGF, ("SCANS=2", "SCANS=F1:2")),
    ("MGF-008", "BEGIN IONS", MGF, ("PEPMASS=553.79552\n", "")),
    ("MGF-009", "BEGIN IONS", MGF, (re.compile(r"SCANS=2\n[^E]*"), "")),
    ("MGF-010", "run.2.2.2", MGF, ("run.4.4.2", "run.2.2.2")),
    ("MGF-011", "175.119", MGF, (" 2701.0", "")),
    ("MGF-012", "CHARGE", MGF, ("553.79552", "553.79552 100 3+")),
    ("MGF-013", "1224.6", MGF, ("BEGIN IONS", "\n1224.6\nBEGIN IONS")),
]  # fmt: skip

INDEX_FAULTS = [
    ("MZML-010", "scan=2", (re.compile(r'(idRef="scan=2">)\d+'), r"\g<1>4000"), "MZML-012"),
    ("MZML-011", "<indexList", (whole("offset"), ""), "MZML-012"),
    ("MZML-011", "scan=99", ("</index>", '<offset idRef="scan=99">5</offset></index>'), "MZML-012"),
    ("MZML-012", "fileChecksum", ("Simulated digest", "Simulated DIGEST")),
    ("MZML-013", "fileChecksum", (re.compile(r"(<fileChecksum>)\w+"), r"\g<1>" + "0" * 40)),
    (
        "MZML-015",
        "indexListOffset",
        (re.compile(r"(?<=<indexListOffset>)\d+"), lambda n: str(int(n[0]) - 1)),
        "MZML-012",
    ),
]


def check(path, code, marker, extras):
    report = pemltools.validate(path)
    assert set(codes(report)) == {code, *extras}, report.findings
    line = next(finding.line for finding in report.findings if finding.code == code)
    assert marker in path.read_text(encoding="utf-8", errors="replace").splitlines()[line - 1]


@pytest.mark.parametrize("path", [MZID, MZML, MGF, MZDATA], ids=lambda path: path.name)
def test_the_unedited_fixtures_have_no_findings(path):
    assert pemltools.validate(path).findings == ()


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault[0])
def test_a_fault_gets_its_rule_at_its_line(fault, tmp_path):
    code, marker, original, *rest = fault
    edits, extras = [item for item in rest if isinstance(item, tuple)], [item for item in rest if isinstance(item, str)]
    check(edited(tmp_path, original, *edits), code, marker, extras)


@pytest.mark.parametrize("fault", INDEX_FAULTS, ids=lambda fault: fault[0])
def test_a_fault_of_the_index_gets_its_rule_at_its_line(fault, tmp_path):
    code, marker, edit, *extras = fault
    check(edited(tmp_path, MZML, edit, keep_index=True), code, marker, extras)


def test_indexes_that_count_from_one_are_named_as_the_cause(tmp_path):
    def hint(spectrum):
        path = edited(tmp_path, MZID, ('spectrumID="index=0"', f'spectrumID="index={spectrum}"'))
        return next(finding.hint for finding in pemltools.validate(path).findings if finding.code == "LINK-004")

    assert "count from 1" in hint(1)
    assert "count from 1" not in hint(2)


def test_a_list_is_judged_by_its_own_protocol_among_several(tmp_path):
    """Only a fingerprint may have rank 0."""
    other = (
        '<SpectrumIdentificationProtocol id="PMF" analysisSoftware_ref="ENGINE"><SearchType>'
        '<cvParam cvRef="PSI-MS" accession="MS:1001081" name="pmf search"/></SearchType></SpectrumIdentificationProtocol>'
    )
    edits = [("</AnalysisProtocolCollection>", f"{other}</AnalysisProtocolCollection>"), ('rank="1"', 'rank="0"')]
    assert "MZID-042" in codes(pemltools.validate(edited(tmp_path, MZID, *edits)))
    edits.append(('Protocol_ref="SEARCH"', 'Protocol_ref="PMF"'))
    assert "MZID-042" not in codes(pemltools.validate(edited(tmp_path, MZID, *edits)))


def test_a_label_of_mzdata_must_be_declared(tmp_path):
    path = edited(tmp_path, MZDATA, ('<cvParam cvLabel="psi"', '<cvParam cvLabel="ours"'))
    assert codes(pemltools.validate(path)) == ["CV-012"]


def test_a_merged_spectrum_may_cite_a_later_parent_but_no_later_scan(tmp_path):
    merged = ('id="scan=2"', 'id="merged=2 frame=1 scanStart=1 scanEnd=2"')

    def dangling(*edits):
        findings = pemltools.validate(edited(tmp_path, MZML, merged, *edits)).findings
        return [finding.message for finding in findings if "spectrumRef" in finding.message]

    assert dangling(('spectrumRef="scan=1"', 'spectrumRef="scan=3"')) == []
    (message,) = dangling((re.compile(r"(?s)(merged=2.*?<scan)>"), r'\1 spectrumRef="scan=3">'))
    assert "'scan=3'" in message

"""SDRF: each rule on its fault, the folder beside it, and the verdicts of sdrf-pipelines."""

import re
import shutil

import pytest

import pemltools
from pemltools.formats.experiment.sdrf import templates

from faults import MENDED, check, faults_in, planted
from sdrf_peer import peer_errors, peer_templates
from support import DEMO, FIXTURES, MZML, codes, content, corpus, edited

SHEET = FIXTURES / "tables/study.sdrf.tsv"
TEXT = SHEET.read_text(encoding="utf-8")


def column(name, value):
    """An edit that puts it before the factor."""
    return re.compile(r"(?s).*"), lambda _: re.sub(
        r"(?m)\t([^\t\n]*)$", lambda cell: f"\t{name if 'factor' in cell[1] else value}\t{cell[1]}", TEXT
    )


def everywhere(old, new):
    return re.compile(r"(?s).*"), lambda found: found[0].replace(old, new)


@planted(
    ("SDRF-001", "simulated B", ("\tsecond.raw", "")),
    ("SDRF-002", "My study", ("source name", "My study\nsource name"), MENDED),
    ("SDRF-002", "source name", ("simulated C", TEXT.splitlines()[0] + "\nsimulated C"), MENDED),
    ("SDRF-003", "simulated A", column("comment[sdrf template]", "NT=soil;VV=v1.0.0")),
    ("SDRF-004", "#template", ("source name", "#template=human\n#template=plants\nsource name"), "SDRF-012"),
    ("SDRF-010", "source name", ("comment[label]", "Comment [Label]"), MENDED),
    ("SDRF-010", "source name", ("parameters]\tcomment[pre", "parameters].1\tcomment[pre"), MENDED),
    ("SDRF-011", "source name", ("factor value", "Factor Value"), MENDED),
    ("SDRF-011", "source name", column("notes", "x")),
    ("SDRF-012", "source name", ("comment[label]", "comment[dye]")),
    ("SDRF-012", "source name", column("comment[sdrf template]", "NT=human;VV=v1.1.0")),
    ("SDRF-013", "source name", column("comment[fraction identifier]", "1")),
    ("SDRF-014", "source name", column("characteristics[cell type]", "hepatocyte"), MENDED),
    ("SDRF-020", "simulated A", ("liver", " liver"), MENDED),
    ("SDRF-021", "simulated A", ("first.raw", "not available")),
    ("SDRF-021", "simulated A", ("liver", ""), MENDED),
    ("SDRF-022", "simulated A", ("liver", "N/A")),
    ("SDRF-023", "simulated A", ("10 ppm", "ten")),
    ("SDRF-023", "simulated A", ("normal\t1\t", "normal\t1.0\t"), MENDED),
    ("SDRF-023", "simulated A", ("ppm\t1", "ppm\t0")),
    ("SDRF-024", "simulated A", ("source name", "source name\tcharacteristics[sex]"), (re.compile(r"(?s).*"), lambda all: re.sub(r"(simulated .)", r"\1\tboy", all[0]))),
    ("SDRF-030", "simulated A", ("Trypsin;AC", "Trypsin,AC"), MENDED),
    ("SDRF-030", "simulated A", ("NT=Trypsin;", "NT=Trypsin;NT=Lys-C;")),
    ("SDRF-031", "simulated A", ("NT=Trypsin;", "NT=Lys-C;")),
    ("SDRF-032", "simulated A", ("NT=Trypsin;AC=MS:1001251", "NT=Mascot;AC=MS:1001207")),
    ("SDRF-033", "simulated A", ("Data-dependent acquisition", "DDA"), MENDED),
    ("SDRF-040", "simulated A", ("MT=fixed", "MT=static"), MENDED),
    ("SDRF-040", "simulated A", ("TA=M;", "TA=M;PP=somewhere;")),
    ("SDRF-041", "simulated A", ("TA=M;", "")),
    ("SDRF-042", "simulated A", ("TA=M;", "TA=M;MM=79.9663;")),
    ("SDRF-050", "simulated A", ("label free sample", "label-free"), MENDED),
    ("SDRF-050", "simulated A", ("label free sample", "TMT10plex"), "SDRF-063"),
    ("SDRF-051", "simulated A", ("label free sample", "Cy3")),
    ("SDRF-060", "second.raw", ("simulated B", "simulated A"), ("\t2\tassay 2", "\t1\tassay 1")),
    ("SDRF-061", "simulated B", ("second.raw", "first.raw")),
    ("SDRF-062", "assay 2", ("simulated B", "simulated A")),
    ("SDRF-063", "simulated A", ("label free sample", "TMT126")),
    ("SDRF-064", "simulated B", ("second.raw\tnormal", "second.raw\tSjögren syndrome")),
    ("SDRF-065", "source name", ("factor value[disease]", "factor value[dose]")),
    ("TEXT-001", "source name", everywhere("\t", ","), MENDED),
)  # fmt: skip
def test_a_fault_gets_its_rule_at_its_line(fault, tmp_path):
    check(fault, SHEET, tmp_path)


def test_a_sound_sheet_is_told_what_was_not_looked_at():
    report = pemltools.validate(SHEET)
    assert (codes(report), report.verdict) == (["CV-013", "SDRF-074"], "valid")
    assert "NCBITaxon" in report.findings[0].message


def test_an_ontology_is_used_when_it_is_passed(tmp_path):
    (obo := tmp_path / "taxa.obo").write_text("[Term]\nid: NCBITaxon:9606\nname: Homo sapiens\n")
    assert "NCBITaxon" not in pemltools.validate(SHEET, obo=obo).findings[0].message
    (found,) = (
        f for f in pemltools.validate(edited(tmp_path, SHEET, ("sapiens", "sapien")), obo=obo).findings if f.line
    )
    assert (found.code, found.line) == ("SDRF-032", 2)


@pytest.fixture
def study(tmp_path):
    """The sheet with its three runs, of which the first has been searched."""
    shutil.copy(MZML, tmp_path / "first.mzML")
    (tmp_path / "first.pep.xml").write_text((DEMO / "run.pep.xml").read_text().replace('name="run"', 'name="first"'))
    for name in ("second.raw", "third.raw"):
        (tmp_path / name).write_bytes(b"\x01\xa1")

    def findings(*edits):
        text = TEXT
        for old, new in edits:
            text = text.replace(old, new)
        (tmp_path / "a.sdrf.tsv").write_text(text, encoding="utf-8")
        found = pemltools.validate(tmp_path / "a.sdrf.tsv").findings
        return [(own.code, own.line) for own in found if own.code != "CV-013"]

    return findings


def test_the_sheet_is_compared_with_its_folder(study, tmp_path):
    assert study() == []
    assert study(("third.raw", "thrid.raw")) == [("SDRF-071", None), ("SDRF-070", 4)]
    assert study(("NT=Q Exactive;AC=MS:1001911", "NT=timsTOF Pro;AC=MS:1003005")) == [("SDRF-072", 2)]
    assert study(("NT=Trypsin;AC=MS:1001251", "NT=Lys-C;AC=MS:1001309")) == [("SDRF-073", 2)]
    assert study(("NT=Oxidation;AC=UNIMOD:35;TA=M", "NT=Phospho;AC=UNIMOD:21;TA=S")) == [("SDRF-073", 2)]
    assert study(("third.raw", "Third.RAW")) == [("SDRF-070", 4)]
    pemltools.repair(tmp_path / "a.sdrf.tsv", tmp_path / "b.sdrf.tsv")
    assert (tmp_path / "b.sdrf.tsv").read_text(encoding="utf-8") == TEXT


@pytest.mark.parametrize("path", corpus(r"sdrf(?:_error)?\.tsv"))
def test_each_error_of_sdrf_pipelines_in_a_real_file_is_ours(path):
    ours = " ".join(found.message.lower() for found in pemltools.validate(path).findings if found.level == "error")
    for error in peer_errors(content(path).decode()):
        assert (error.column or error.message.rpartition(": ")[2]) in ours


VALUES = """x|0|1|-1|1.5|01|1e3|not available|Not Applicable|pooled|anonymized|N/A|male|M|30Y|30|30 years|>18Y|3Y-5Y|2M1Y|10 ppm
10ppm|ppm|0.5 Da|30 NCE|30%|5 mM|25 °C|400m/z-1200m/z|400 m/z|v1.1.0|1.1.0|CVCL_0030|cvcl_0030|SAMN123|100:1|10-15|a b
CT=mixture|NT=DSS;AC=XLMOD:02001|NT=DSS|NT=Trypsin;AC=MS:1001251|Trypsin|synthetic|2 hour|Data-independent acquisition"""


@pytest.mark.thorough
@pytest.mark.parametrize(
    "name", [name for name in templates.template_names() if name not in ("base", "sample-metadata")]
)
def test_no_value_that_sdrf_pipelines_refuses_passes_here(name, tmp_path):
    """Each column of the template has each of the values in some row."""
    theirs = {own.name: own for own in peer_templates().get_schema(name).columns}
    ours = templates.expectations([name])
    assert {key for key in theirs if theirs[key].requirement == "required"} == {
        key for key in ours if ours[key].required
    }
    assert theirs.keys() <= ours.keys()
    values = re.split("[|\n]", VALUES)
    text = "\t".join(theirs) + "\n" + "".join("\t".join([value] * len(theirs)) + "\n" for value in values)
    (path := tmp_path / "a.sdrf.tsv").write_text(text, encoding="utf-8")
    errors = [found for found in pemltools.validate(path, template=name, fold=False).findings if found.level == "error"]
    refused = {(error.column, error.value) for error in peer_errors(text, [name]) if error.value in values}
    missed = [
        (column, value)
        for column, value in refused
        if not any(found.line == values.index(value) + 2 and column in found.message for found in errors)
    ]
    assert len(refused) > 50
    # Its own template allows these two words for age and sex, but its validator does not.
    assert [pair for pair in missed if pair[1] not in ("pooled", "anonymized")] == []
    assert all(theirs[column].allow_pooled for column, _ in missed)


def test_the_templates_ask_for_their_columns():
    assert faults_in(pemltools.validate(SHEET, template="vertebrates")) == {"SDRF-012"}
    with pytest.raises(pemltools.UsageError, match="human"):
        pemltools.validate(SHEET, template="humans")

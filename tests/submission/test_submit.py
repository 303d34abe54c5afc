"""From a folder to a submission, and what stops one."""

import hashlib
import re
import shutil

import pytest

import pemltools
from pemltools.workflows.submission import building

from results import psms_in
from submitting import built, errors, files, fill, passes_sdrf_pipelines, replace_in, rows, study_of
from support import DEMO, FIXTURES, cli, shared, xmllint_errors


@pytest.mark.thorough
def test_the_bsa_study_needs_one_edit(tmp_path):
    folder = tmp_path / "bsa"
    folder.mkdir()
    for path in shared("corpus/studies/bsa").iterdir():
        if not path.name.startswith(("BSA2", "BSA3")):
            shutil.copyfile(path, folder / path.name)
    pemltools.init_submission(folder)
    fill(folder)
    out = built(folder)
    metadata = rows(out, "MTD")
    assert ["species", "[NEWT, 9913, Bos taurus (Bovine), ]"] in metadata
    assert ["instrument", "[MS, MS:1000556, LTQ Orbitrap XL, ]"] in metadata
    assert ["modification", "[UNIMOD, UNIMOD:35, Oxidation, ]"] in metadata
    assert list(files(out).values()).count("result") == 3
    assert (out / "BSA1.mzML.gz").read_bytes() == (folder / "BSA1.mzML.gz").read_bytes()
    assert not xmllint_errors((out / "BSA1.t.mzid").read_bytes())
    assert passes_sdrf_pipelines(out)
    sums = dict(line.split("\t") for line in (out / "checksum.txt").read_text().splitlines() if line[0] != "#")
    assert sums == {n: hashlib.sha1((out / n).read_bytes()).hexdigest() for n in set(files(out)) - {"checksum.txt"}}


@pytest.mark.parametrize(
    ("values", "results"),
    [({}, ["run.mzid"]), ({"result_format": "mzTab"}, ["run.mzTab"]), ({"type": "partial"}, [])],
)
def test_complete_and_partial(values, results, tmp_path):
    out = built(study_of(tmp_path, **values))
    assert [name for name, kind in files(out).items() if kind == "result"] == results
    assert (files(out)["run.pep.xml"], files(out)["run.mzML"]) == ("search", "raw")
    assert len(rows(out, "SME")) == len(results)


def test_a_result_follows_its_renamed_peak_list(tmp_path):
    folder = tmp_path / "study"
    folder.mkdir()
    shutil.copy(DEMO / "run.mgf", folder / "my rün.mgf")
    shutil.copy(DEMO / "run.mzML", folder / "my rün.mzML")
    text = (DEMO / "search.mzid").read_text(encoding="utf-8")
    (folder / "search.mzid").write_text(re.sub(r'location="[^"]*run\.', r'location="C:/data/my rün.', text), "utf-8")
    out = built(study_of(tmp_path, "proteins.fasta"))
    assert 'location="my_run.m' in (out / "search.mzid").read_text(encoding="utf-8")
    assert psms_in(out / "search.mzid") == psms_in(DEMO / "search.mzid")


def test_repair_is_on_request_and_spares_the_input(tmp_path):
    folder = study_of(tmp_path, "run.mzML", "run.mgf", "search.mzid")
    faulty = (folder / "search.mzid").read_bytes().replace(b'start="6" end="15"', b'start="5" end="14"')
    (folder / "search.mzid").write_bytes(faulty)
    assert [found.code for found in errors(pemltools.build_submission(folder, tmp_path / "out"))] == ["MZID-010"]
    assert not (tmp_path / "out/submission.px").exists()
    built(folder, repair=True)
    assert (folder / "search.mzid").read_bytes() == faulty


def swap(out):
    (out / "run.mzML").unlink()
    pemltools.convert(FIXTURES / "two-spectra.mzData", out / "run.mzML")


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("harm", "code", "words"),
    [
        (lambda out: (out / "run.mzML").unlink(), "PX-010", "'run.mzML' is not in the folder"),
        (swap, "LINK-", "run.mzML"),
        (lambda out: replace_in(out / "proteins.fasta", b"ELVIS", b"ELVIZ"), "PX-014", "proteins.fasta"),
        (lambda out: replace_in(out / "submission.px", b"MTD\tkeywords", b"COM\t"), "PX-001", "keywords"),
        (lambda out: replace_in(out / "submission.px", b"MTD\tkeywords", b"MDT\tkeywords"), "PX-005", "no such kind"),
        (lambda out: replace_in(out / "submission.px", b"SME\t", b"COM\t"), "PX-006", "run.mzid"),
        (lambda out: replace_in(out / "submission.px", b"/proteins.fasta", b"/my proteins.fasta"), "PX-011", "my prot"),
        (lambda out: replace_in(out / "checksum.txt", b"run.mzid", b"other.mzid"), "PX-015", "run.mzid"),
        (lambda out: replace_in(out / "submission.px", b"Your Name", b"Name"), "PX-003", "submitter_name"),
        (lambda out: replace_in(out / "submission.px", b"[NEWT,", b"[BTO,"), "PX-004", "species"),
        (lambda out: replace_in(out / "submission.px", b"\traw\t", b"\tother\t"), "PX-012", "raw"),
        (lambda out: replace_in(out / "run.mzid", b'location="run.mzML', b'location="b.mzML'), "PX-016", "b.mzML"),
        (lambda out: replace_in(out / "run.mzid", b"<SpectraData ", b"<SpectraData\n"), "PX-017", "SpectraData"),
    ],
)
def test_each_harm_has_its_own_message(harm, code, words, tmp_path):
    out = built(study_of(tmp_path))
    harm(out)
    found = errors(pemltools.check_submission(out))
    assert any(finding.code.startswith(code) and words in finding.message for finding in found), found


def test_text_cannot_break_a_row_or_the_page(tmp_path):
    folder = study_of(
        tmp_path, description="A <script>x</script>\tand\r\nFME\t9\traw\u2028a line, in a long enough text."
    )
    with (folder / "submission.toml").open("a") as file:
        file.write('[[file]]\npath = "b.raw"\ntype = "raw"\nsample = "one\\ttwo\\nthree"\n')
    (folder / "b.raw").write_bytes(b"simulated")
    replace_in(folder / "submission.toml", b'uses = ["', b'uses = ["b.raw", "')
    out = built(folder)
    assert {len(row) for row in rows(out, "MTD")} == {2}
    assert {len(row) for row in rows(out, "SM")} == {9}
    assert len({line.count("\t") for line in (out / "sdrf.tsv").read_text().splitlines()}) == 1
    assert "<script>x" not in (out / "summary.html").read_text(encoding="utf-8")


def test_a_near_miss_gets_a_suggestion_and_any_accession_is_taken(tmp_path):
    folder = study_of(tmp_path, instrument="Orbitrap Fuson")
    (found,) = errors(pemltools.build_submission(folder, tmp_path / "out"))
    assert "Orbitrap Fusion" in found.hint
    assert "Orbitrap Fuson" in (folder / "submission.toml").read_text().splitlines()[found.line - 1]
    fill(folder, instrument="MS:1001911", tissue="BTO:0009999 made-up organ")
    assert ["tissue", "[BTO, BTO:0009999, made-up organ, ]"] in rows(built(folder), "MTD")


def test_a_second_build_redoes_only_what_changed(tmp_path):
    folder = study_of(tmp_path)
    result = built(folder) / "run.mzid"
    first = result.stat().st_mtime_ns
    fill(folder, keywords=["other"])
    assert ["keywords", "other"] in rows(built(folder), "MTD")
    assert result.stat().st_mtime_ns == first
    replace_in(folder / "proteins.fasta", b">SIM001 ", b">SIM001 renamed ")
    built(folder)
    assert "renamed" in result.read_text()


def test_an_interrupted_build_does_not_look_finished(tmp_path, monkeypatch):
    folder = study_of(tmp_path)
    out = built(folder)
    fill(folder, keywords=["other"])

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(building, "examine", stop)
        pemltools.build_submission(folder, out)
    assert not {"submission.px", "checksum.txt", "summary.html"} & {path.name for path in out.iterdir()}
    assert "not a finished submission" in cli("submit", "check", out).stderr
    built(folder)


@pytest.mark.parametrize(
    ("name", "faults"),
    [
        ("submissionFile.px", set()),
        ("partialSubmissionFile.px", set()),
        ("badCompleteSubmissionFile.px", {"PX-001", "PX-002"}),
    ],
)
def test_real_px_files_are_read(name, faults):
    found = errors(pemltools.check_submission(shared("corpus/submission") / name))
    assert {finding.code for finding in found} == faults | {"PX-010", "PX-015"}  # their data files are not there


def test_what_does_not_stop_a_submission_is_a_warning():
    (report,) = pemltools.check_submission(shared("corpus/submission/submissionFile.px")).reports
    assert {found.code for found in report.findings if found.level == "warning"} == {"PX-018", "PX-019", "PX-020"}


def with_sheet(tmp_path, *edits, raw="run 1.mzML"):
    """A study whose own sheet has one row."""
    header, row = (FIXTURES / "tables/study.sdrf.tsv").read_text(encoding="utf-8").splitlines()[:2]
    text = f"{header}\n{row.replace('first.raw', raw)}\n"
    for old, new in edits:
        text = text.replace(old, new)
    (folder := tmp_path / "study").mkdir()
    (folder / "samples.tsv").write_text(text, encoding="utf-8")
    shutil.copy(DEMO / "run.mzML", folder / raw)
    return study_of(tmp_path, "run.pep.xml")


def test_a_sheet_of_ones_own_follows_a_respelled_file(tmp_path):
    out = built(with_sheet(tmp_path))
    assert files(out)["samples.tsv"] == "experimental_design"
    assert "\trun_1.mzML\t" in (out / "samples.tsv").read_text()
    assert "\trun 1.mzML\t" in (tmp_path / "study/samples.tsv").read_text()


@pytest.mark.parametrize(
    ("edit", "codes", "is_mendable"),
    [
        (("liver", "liver "), ["SDRF-020"], True),
        (("UNIMOD:35", "UNIMOD:21"), ["SDRF-031"], False),
        (("run 1.mzML", "other.raw"), ["PX-021", "PX-022"], False),
    ],
)
def test_a_faulty_sheet_is_not_ready(edit, codes, is_mendable, tmp_path):
    folder = with_sheet(tmp_path, edit)
    for _ in range(2):  # the second build has the findings from the first
        submission = pemltools.build_submission(folder, tmp_path / "out")
        assert not submission.ready
        assert {found.code for report in submission.reports for found in report.findings} >= set(codes)
    assert pemltools.build_submission(folder, tmp_path / "out", repair=True).ready == is_mendable


def test_msconverts_timstof_file_is_not_valid_but_stops_neither_submission_nor_import(tmp_path):
    path = shared("corpus/vendors/bruker/ddaPASEF-by-msconvert.mzML.gz")
    (error,) = (found for found in pemltools.validate(path).findings if found.level == "error")
    assert (error.count, "msconvert" in error.message, error.repairable) == (1919, True, True)
    (folder := tmp_path / "study").mkdir()
    shutil.copy(path, folder)
    study_of(tmp_path, "run.pep.xml", type="partial", left_out=["run"])
    for _ in range(2):
        assert pemltools.build_submission(folder, tmp_path / "out").ready
    done = cli("repo", "import", path, "--repo", tmp_path / "repo")
    assert (done.returncode, "XSD-012" in done.stderr) == (0, True)
    pemltools.repair(path, tmp_path / "mended.mzML")
    assert pemltools.validate(tmp_path / "mended.mzML").valid
    assert (tmp_path / "mended.mzML").read_text().count("externalSpectrumID=") == 1919
    assert [error for error in xmllint_errors((tmp_path / "mended.mzML").read_bytes()) if "anyURI" not in error] == []

"""Builds that hold a broken file, lack a run, or describe another experiment are not ready."""

import bz2
import gzip
import hashlib
import lzma
import os
import shutil
import tarfile
import zipfile
from pathlib import Path

import openpyxl
import pytest

import pemltools
from pemltools.core import extras
from pemltools.io.source import Source
from pemltools.loading.acquisition import DDA, DIA, acquisition_of
from pemltools.workflows.submission import building

from submitting import (
    another_run,
    attempt,
    built,
    codes,
    copied,
    errors,
    files,
    fill,
    initialised,
    metadata,
    passes_sdrf_pipelines,
    replace_in,
    rows,
    sheet,
    stand_in,
    study_of,
)
from support import DEMO, FIXTURES, shared
from tool_folders import diann_row, write

RUNS = ("control_1", "control_2", "treated_1", "treated_2")


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study").mkdir()
    return tmp_path / "study"


def broken(content, how):
    kept = content[: len(content) * 7 // 10]
    return kept if how == "cut" else kept.ljust(len(content), b"\0")


def with_stand_ins(folder, **values):
    """For each run that the results name. The first build names only those of their first rows."""
    stand_in(folder / "blank.raw")
    for _ in range(2):
        for run in attempt(initialised(folder, type="partial")).missing_runs:
            stand_in(folder / f"{run.removesuffix('.raw')}.raw")
    return initialised(folder, type="partial", **values)


@pytest.mark.thorough
@pytest.mark.parametrize("kind", ["complete", "partial"])
@pytest.mark.parametrize("lines", [None, 9], ids=["within a row", "after a row"])
def test_msms_txt_that_is_cut_short(kind, lines, study):
    table = copied(shared("corpus/studies/maxquant-bsa"), study) / "combined/txt/msms.txt"
    initialised(study, type=kind)
    whole = table.read_bytes()
    table.write_bytes(b"".join(whole.splitlines(True)[:lines]) if lines else broken(whole, "cut"))
    (fault,) = errors(attempt(study))
    assert "msms.txt, line" in fault.message and "truncated" in fault.message
    replace_in(study / "submission.toml", b"[search]", b"[search]\nskip_damaged = true")
    assert not attempt(study).ready


@pytest.mark.parametrize("how", ["cut", "zeros"])
def test_a_pepxml_that_is_cut_short_in_a_partial_submission(how, study):
    study_of(study.parent, type="partial")
    (study / "run.pep.xml").write_bytes(broken((DEMO / "run.pep.xml").read_bytes(), how))
    assert any(fault.code in ("XML-001", "XML-002", "XML-005") for fault in errors(attempt(study)))


@pytest.mark.parametrize("how", ["cut", "zeros"])
@pytest.mark.parametrize("run", ["spectra/thermo-raw/small2.RAW", "vendors/bruker/simulated-dda.d"])
def test_an_instruments_run_that_is_cut_or_ends_in_zeros(run, how, study):
    source = shared(f"corpus/{run}")
    path = copied(source, study / "b.d") / "analysis.tdf_bin" if source.is_dir() else study / "b.raw"
    path.write_bytes(broken((source / path.name if source.is_dir() else source).read_bytes(), how))
    assert not pemltools.validate(path.parent if source.is_dir() else path).valid
    submission = attempt(study_of(study.parent, type="partial"))
    assert [report.path[-5:] for report in submission.reports[1:] if not report.valid] in (["b.raw"], ["d.zip"])


def archive(path):
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("notes.txt", "a note " * 100)


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("comet.params", lambda path: path.write_bytes(b"peptide_mass_tolerance = 10\n" * 50 + bytes(500))),
        ("mqpar.xml", lambda path: path.write_text("<MaxQuantParams><fastaFiles><FastaFileInfo>")),
        ("annotation.txt", lambda path: path.write_text("plex\tchannel\tsample\nA\t126\tfirst\nA\t12")),
        ("notes.txt.gz", lambda path: path.write_bytes(gzip.compress(b"a note " * 100)[:-9])),
        ("notes.zip", lambda path: archive(path) or path.write_bytes(path.read_bytes()[:-30])),
        ("b.raw", lambda path: path.write_bytes(bytes(9000))),
    ],
)
def test_a_file_without_rules_of_its_own_must_be_whole(name, make, study):
    make(study / name)
    submission = attempt(study_of(study.parent, type="partial"))
    assert [Path(report.path).name for report in submission.reports if not report.valid] == [name]


IMAGE = bytes(range(256)) * 4000


@pytest.mark.parametrize("name", ["gels.tar", "gels.zip", "methods.docx"])
def test_an_archive_is_read_to_its_end_whatever_it_holds(name, study, tmp_path):
    (image := tmp_path / "gel.tif").write_bytes(IMAGE)
    if name.endswith(".tar"):
        with tarfile.open(study / name, "w") as file:
            for member in ("a.tif", "b.tif"):
                file.add(image, member)
    else:
        with zipfile.ZipFile(study / name, "w") as file:
            file.write(image, "[Content_Types].xml" if name.endswith(".docx") else "a.tif")
    assert attempt(study_of(study.parent, type="partial")).ready
    (study / name).write_bytes(broken((study / name).read_bytes(), "cut"))
    assert [Path(report.path).name for report in attempt(study).reports if not report.valid] == [name]


@pytest.mark.parametrize("member", ["gel.tif", "notes.txt"])
@pytest.mark.parametrize(("field", "value"), [("flag_bits", 1), ("compress_type", 9)], ids=["password", "Deflate64"])
def test_a_zip_archive_that_cannot_be_opened_is_not_passed_unread(field, value, member, study):
    with zipfile.ZipFile(study / "more.zip", "w") as file:
        file.writestr(member, IMAGE)
        setattr(file.getinfo(member), field, value)
    (fault,) = errors(attempt(study_of(study.parent, type="partial")))
    assert "without a password" in fault.hint


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("notes.txt.bz2", bz2.compress(b"a note")),
        ("notes.txt.xz", lzma.compress(b"a note")),
        ("notes.7z", bytes.fromhex("377abcaf271c0004") + bytes(range(99))),
        ("notes.rar", bytes.fromhex("526172211a070100") + bytes(range(99))),
    ],
    ids=["bzip2", "xz", "7z", "RAR"],
)
def test_an_archive_of_another_kind_is_not_passed_unread(name, content, study):
    (study / name).write_bytes(content)
    (fault,) = errors(attempt(study_of(study.parent, type="partial")))
    assert "so its content cannot be checked" in fault.message and "Unpack it" in fault.hint


def test_a_run_that_needs_the_vendors_extra_is_not_passed_unread(study, monkeypatch):
    shutil.copyfile(shared("corpus/vendors/bruker/ThyroglobMRM000003.d.tar.gz"), study / "b.d.tar.gz")
    study_of(study.parent, type="partial")
    with monkeypatch.context() as patch:
        patch.setattr(extras, "find_spec", lambda name: None)
        (fault,) = errors(attempt(study))
    assert "pemltools[vendors]" in fault.hint and attempt(study).ready


def test_four_raw_files_with_one_checksum(study):
    copied(FIXTURES / "maxquant", study)
    for run in RUNS:
        shutil.copy(DEMO / "run.mzML", study / f"{run}.mzML")
    (fault,) = errors(attempt(initialised(study, type="partial")))
    assert fault.code == "PX-032" and all(run in fault.message for run in RUNS)


@pytest.mark.thorough
@pytest.mark.parametrize("kind", ["complete", "partial"])
def test_one_of_maxquants_two_runs_is_left_out_only_on_the_users_word(kind, study):
    (copied(shared("corpus/studies/maxquant-bsa"), study) / "BSA_min_22.mzxml").unlink()
    submission = attempt(initialised(study, type=kind))
    (fault,) = errors(submission)
    assert (fault.code, submission.missing_runs) == ("PX-034", ("BSA_min_22.mzxml",))
    assert "BSA_min_21" not in fault.message + fault.hint and 'left_out = ["BSA_min_22.mzxml"]' in fault.hint
    fill(study, left_out=["bsa_min_22"])
    out = built(study)
    assert metadata(out, "submission_type")[0].lower() == kind
    assert metadata(out, "data_processing_protocol")[0].endswith("not submitted: BSA_min_22.mzxml.")
    if kind == "complete":
        table = (study / "combined/txt/msms.txt").read_text().splitlines()
        kept = sum(line.startswith("BSA_min_21") for line in table)
        assert 0 < kept == (out / "MaxQuant.mzid").read_text().count("<SpectrumIdentificationItem ") < len(table) - 1
    replace_in(out / "submission.px", b"COM\tLeft out", b"COM\tNothing")
    assert codes(pemltools.check_submission(out)) == ["PX-034"]


@pytest.mark.thorough
def test_29_runs_of_diann_are_missing(study):
    copied(shared("corpus/tools/diann/PXD028735"), study)
    built(with_stand_ins(study))
    gone = sorted(path for path in study.glob("*.raw") if path.name != "blank.raw")[-29:]
    for path in gone:
        path.unlink()
    submission = attempt(initialised(study, type="partial"))
    assert codes(submission) == ["PX-034"]
    assert sorted(name.removesuffix(".raw") for name in submission.missing_runs) == sorted(path.stem for path in gone)


def test_a_run_that_only_the_last_rows_of_a_long_table_name(study):
    write(study / "report.tsv", [diann_row("VVTSGAEK", 0.2, Note="x" * 4000)] * 9000 + [diann_row("AAK", 0.2, Run="b")])
    stand_in(study / "a.raw")
    assert attempt(initialised(study, type="partial")).missing_runs == ("b",)


def test_a_run_that_has_only_its_peak_list_is_missing_too(study):
    copied(FIXTURES / "maxquant", study)
    for run in RUNS[1:]:
        another_run(DEMO / "run.mzML", study / f"{run}.mzML")
    shutil.copy(DEMO / "run.mgf", study / "control_1.mgf")
    assert [name[:9] for name in attempt(initialised(study)).missing_runs] == ["control_1"]


@pytest.mark.thorough
def test_phospho_that_the_results_have_must_be_declared(study):
    copied(shared("experiments/sites/maxquant-phospho"), study)
    with_stand_ins(study, variable=[])
    hints = {fault.hint for fault in errors(attempt(study))}
    assert hints == {f'Add "{name}" to them.' for name in ("Phospho (STY)", "Oxidation (M)", "Acetyl (N-term)")}
    fill(study, variable=["Phospho (STY)", "Oxidation (M)", "Acetyl (Protein N-term)"])
    out = built(study)
    assert "[UNIMOD, UNIMOD:21, Phospho, ]" in metadata(out, "modification") and passes_sdrf_pipelines(out)
    assert any("AC=UNIMOD:21" in cell for cell in sheet(out)[0]["comment[modification parameters]"])
    declared = {"variable": ["Phospho (STY)", "Oxidation (M)", "Acetyl (Protein N-term)"], "enzyme": "Trypsin"}
    for values, code in (({"enzyme": "Glu-C"}, "PX-035"), ({"labels": ["SILAC light", "SILAC heavy"]}, "PX-026")):
        fill(study, **declared | values)
        assert codes(attempt(study)) == [code]


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ({"variable": ["Oxidation (M)", "Phospho (STY)"]}, "PX-025"),
        ({"experiment_type": "DIA"}, "PX-037"),
        ({"experiment_type": ["DDA", "DIA"]}, "PX-037"),
        ({"enzyme": "Trypsine"}, "PX-003"),
        ({"labels": "TMT10"}, "PX-003"),
        ({"precursor_tolerance": "10"}, "PX-003"),
        ({"tissue": "BTO:0000759 brain"}, "PX-004"),
    ],
)
def test_what_is_declared_is_held_against_the_files(values, code, tmp_path):
    assert codes(attempt(study_of(tmp_path, type="partial", **values))) == [code]


def test_the_enzyme_of_a_tools_settings(study):
    copied(FIXTURES / "maxquant", study)
    assert codes(attempt(with_stand_ins(study, enzyme="Lys-C"))) == ["PX-035"]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("folder", "labels", "expected"),
    [
        ("maxquant-silac", ["label free sample"], ["PX-026"]),
        ("maxquant-silac", ["SILAC light", "SILAC heavy"], ["PX-026"]),
        ("maxquant-silac", ["SILAC light", "SILAC medium", "SILAC heavy"], []),
        ("discoverer-three-plexes", ["TMT126", "TMT134N"], ["PX-026"]),
        ("discoverer-three-plexes", ["TMT126", "TMT127N"], ["PX-036"]),
    ],
)
def test_the_labels_are_the_channels_of_the_results(folder, labels, expected, study):
    copied(shared(f"experiments/labels/{folder}"), study)
    findings = attempt(with_stand_ins(study, labels=labels)).reports[0].findings
    assert [finding.code for finding in findings if finding.code in ("PX-026", "PX-036")] == expected


@pytest.mark.parametrize(
    ("run", "kind"),
    [
        ("vendors/bruker/diaPASEF.d", DIA),
        ("vendors/bruker/diaPASEF.mzML.gz", DIA),
        ("studies/bsa/BSA1.mzML.gz", DDA),
        ("spectra/thermo-raw/small2.RAW", DDA),
        ("vendors/bruker/ThyroglobMRM000003.mzML.gz", ""),
    ],
)
def test_a_run_shows_its_acquisition(run, kind):
    assert acquisition_of(Source(shared(f"corpus/{run}"))) == kind


def test_each_run_of_a_mixed_study_has_its_own_acquisition_and_instrument(study):
    copied(shared("corpus/vendors/bruker/diaPASEF.d"), study / "b.d")
    assert codes(attempt(study_of(study.parent, type="partial"))) == ["PX-037"]
    fill(study, experiment_type=["DDA", "diaPASEF"])
    out = built(study)
    kinds = [row["comment[proteomics data acquisition method]"][0] for row in sheet(out)]
    assert kinds == [DIA, DDA] and passes_sdrf_pipelines(out)
    stand_in(study / "c.raw")
    initialised(study, type="partial", experiment_type=["DDA", "DIA"])
    assert "'c.raw' does not say which" in errors(attempt(study))[0].message


def own_sheet(study, name, **cells):
    header, row = (FIXTURES / "tables/study.sdrf.tsv").read_text(encoding="utf-8").splitlines()[:2]
    row = row.replace("first.raw", "run.mzML")
    for old, new in cells.items():
        row = row.replace(f"\t{old}\t", f"\t{new}\t")
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes on the study"])
    cells_sheet = workbook.create_sheet()
    for line in (header, row):
        cells_sheet.append([int(cell) if cell.isdecimal() else cell for cell in line.split("\t")])
    workbook.save(study / name)
    return f"{header}\n{row}\n"


def test_a_sheet_in_a_workbook_is_submitted_as_text_and_the_project_gets_its_tissue(study, tmp_path):
    text = own_sheet(study, "Our samples.xlsx")
    out = built(study_of(study.parent, tissue="brain"))
    assert (files(out)["Our_samples.sdrf.tsv"], (out / "Our_samples.sdrf.tsv").read_text()) == (
        "experimental_design",
        text,
    )
    assert metadata(out, "tissue") == ["[BTO, BTO:0000142, brain, ]", "[BTO, BTO:0000759, liver, ]"]
    (out / "submission.px").write_text((out / "submission.px").read_text().replace("0000759, liver", "0000142, brain"))
    assert codes(pemltools.check_submission(out)) == ["PX-038"]
    assert "SDRF-005" in [finding.code for finding in pemltools.validate(study / "Our samples.xlsx").findings]
    pemltools.repair(study / "Our samples.xlsx", tmp_path / "mended.sdrf.tsv")
    assert (tmp_path / "mended.sdrf.tsv").read_text() == text


def test_a_tissue_of_the_sheet_that_is_not_known_offline_is_a_warning(study):
    own_sheet(study, "a.sdrf.xlsx", liver="made-up organ")
    findings = attempt(study_of(study.parent, tissue="brain")).reports[0].findings
    assert [(finding.code, finding.level) for finding in findings] == [("PX-039", "warning")]


def test_a_search_that_cannot_be_read_is_said_not_to_be_compared(study):
    (study / "engine.params").write_text("tolerance = 10\n")
    submission = attempt(study_of(study.parent, "run.mzML", type="partial"))
    assert [finding.code for finding in submission.reports[0].findings] == ["PX-042"]


def test_the_folder_is_what_globus_takes(tmp_path):
    out = built(study_of(tmp_path, software=["Perseus", "our own script"]))
    shown = {path.name for path in out.iterdir() if not path.name.startswith(".")}
    assert shown == {*files(out), "submission.px"}
    sums = dict(line.split("\t") for line in (out / "checksum.txt").read_text().splitlines())
    assert sums == {
        name: hashlib.sha1((out / name).read_bytes()).hexdigest() for name in files(out).keys() - {"checksum.txt"}
    }
    assert metadata(out, "software")[0] == "[MS, MS:1002251, Comet, ]"
    assert metadata(out, "software")[-1] == "[MS, MS:1001456, analysis software, our own script]"
    assert str(tmp_path) not in (out / "summary.html").read_text()


def test_a_peak_list_that_is_called_unknown_is_named_if_exactly_one_fits(study, tmp_path):
    copied(shared("reported/location-unknown"), study)
    shutil.copy(DEMO / "run.mgf", study / "another.mgf")
    mended = (study / "search.mzid").read_bytes().replace(b'"UNKNOWN"', b'"base.mgf"')
    pemltools.repair(study / "search.mzid", tmp_path / "mended.mzid")
    assert (tmp_path / "mended.mzid").read_bytes() == mended
    stand_in(study / "base.raw")
    assert (built(initialised(study)) / "search.mzid").read_bytes().split() == mended.split()
    shutil.copy(study / "base.mgf", study / "twin.mgf")
    assert not pemltools.repair(study / "search.mzid").changes


def test_a_build_with_nothing_to_do_reads_no_file_and_notices_any_change(tmp_path, monkeypatch):
    out = built(study := study_of(tmp_path))
    first = rows(out, "FME")
    with monkeypatch.context() as patch:
        patch.setattr(building, "build_anew", None)
        assert attempt(study).ready
    for path in (study / "proteins.fasta", out / "proteins.fasta"):
        status, whole = path.stat(), path.read_bytes()
        path.write_bytes(whole.replace(b"protein", b"PROTEIN") if path.parent == study else whole.lower())
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        assert b"PROTEIN" in (built(study) / "proteins.fasta").read_bytes()
    (out / "run.mzid").unlink()
    assert rows(built(study), "FME") == first

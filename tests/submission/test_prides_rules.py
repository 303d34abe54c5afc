"""Where PRIDE's tool and we once differed, and whether the files of a submission agree with each other."""

import shutil

import pytest

import pemltools

from submitting import built, codes, copied, errors, files, fill, replace_in, rows, sheet, stand_in, study_of
from support import DEMO, FIXTURES


def test_a_blank_run_and_a_list_without_mappings_are_taken(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/blank.raw").write_text("Simulated")
    out = built(study_of(tmp_path))
    lines = (out / "submission.px").read_text().splitlines()
    (out / "submission.px").write_text(
        "\n".join(line.rpartition("\t")[0] if line[:2] == "FM" else line for line in lines)
    )
    assert pemltools.check_submission(out).ready
    (out / "submission.px").write_text("\n".join(f"{line}99" if "proteins.fasta" in line else line for line in lines))
    assert [found.code for found in pemltools.check_submission(out).reports[0].findings] == ["PX-041", "PX-013"]


@pytest.mark.parametrize("term", [b"NCBITAXON, NCBITaxon:9606", b"EFO, EFO:0009606"])
def test_species_of_other_vocabularies(term, tmp_path):
    replace_in((out := built(study_of(tmp_path))) / "submission.px", b"NEWT, 9606", term)
    assert pemltools.check_submission(out).ready


def test_mzidentml_is_no_search_file(tmp_path):
    out = built(study_of(tmp_path, "run.mzML", "run.mgf", "search.mzid", "run.pep.xml", type="partial"))
    assert files(out)["search.mzid"] == "other"
    replace_in(out / "submission.px", f"other\t{out}/search.mzid".encode(), f"search\t{out}/search.mzid".encode())
    assert codes(pemltools.check_submission(out)) == ["PX-012"]


def test_only_mzml_is_both_raw_file_and_peak_list(tmp_path):
    (tmp_path / "study").mkdir()
    pemltools.convert(DEMO / "run.mzML", tmp_path / "study/run.mzXML")
    out = built(study_of(tmp_path, "run.pep.xml"))
    assert (files(out)["run.mzXML"], files(out)["run.mzML"]) == ("raw", "peak")
    replace_in(out / "run.mzid", b'location="run.mzML', b'location="run.mzXML')
    assert "PX-016" in codes(pemltools.check_submission(out))


@pytest.mark.parametrize("name", ["analysis.baf", "analysis.yep", "fid", "peaks.mgf"])
def test_a_part_of_a_run_or_a_peak_list_is_no_raw_file(name, tmp_path):
    folder = study_of(tmp_path)
    (folder / name).write_text("Simulated")
    with (folder / "submission.toml").open("a") as file:
        file.write(f'[[file]]\npath = "{name}"\ntype = "raw"\n')
    assert codes(pemltools.build_submission(folder, tmp_path / "out")) == ["PX-012"]


def test_many_fractions_give_a_short_factor(tmp_path):
    folder, names = study_of(tmp_path), [f"a_simulated_run_with_a_long_name_fraction_{n}.raw" for n in range(16)]
    with (folder / "submission.toml").open("a") as file:
        for name in names:
            stand_in(folder / name)
            file.write(f'[[file]]\npath = "{name}"\ntype = "raw"\n')
    replace_in(folder / "submission.toml", b"uses = [", f"uses = {names}"[:-1].encode() + b", ")
    factor = rows(out := built(folder), "SME")[0][-1]
    assert len(factor) < 500 and factor.endswith(" more")
    replace_in(out / "submission.px", b" more", b"x" * 500)
    assert codes(pemltools.check_submission(out)) == ["PX-002"]


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ({"keywords": ["word"] * 100}, "PX-002"),
        ({"affiliation": "x" * 500}, "PX-002"),
        ({"pubmed": "PMC123"}, "PX-003"),
        ({"doi": "xyz123"}, "PX-003"),
        ({"email": "you+pride@example.org"}, "PX-003"),
        ({"email": "o'you@example.org"}, "PX-003"),
        ({"instrument": "LTQ"}, "PX-024"),
        ({"variable": []}, "PX-025"),
        ({"labels": ["TMT126", "TMT127"]}, "PX-026"),
        ({"enzyme": "Lys-C"}, "SDRF-073"),
    ],
)
def test_what_stops_a_build(values, code, tmp_path):
    assert code in codes(pemltools.build_submission(study_of(tmp_path, **values), tmp_path / "out"))


def test_the_lab_head_has_two_names_and_references_are_tidied(tmp_path):
    out = built(study_of(tmp_path, pubmed=["PMID: 123", 45], doi="https://doi.org/10.1000/xyz123"))
    assert [row[1] for row in rows(out, "MTD") if row[0] in ("pubmed_id", "doi")] == ["123", "45", "10.1000/xyz123"]
    replace_in(out / "submission.px", b"lab_head_name\tYour Name", b"lab_head_name\tName")
    assert codes(pemltools.check_submission(out)) == ["PX-003"]


@pytest.mark.parametrize("kind", ["1.3", "below five lines"])
def test_mzidentml_that_the_tool_would_not_know_is_made_anew_and_kept(kind, tmp_path):
    (folder := tmp_path / "study").mkdir()
    if kind == "1.3":
        pemltools.convert(DEMO / "search.mzid", folder / "search.mzid", mzid_version="1.3")
    else:
        (folder / "search.mzid").write_text(
            (DEMO / "search.mzid").read_text().replace("?>\n", "?>\n<!--\n\n\n\n-->\n", 1)
        )
    out = built(study_of(tmp_path, "run.mzML", "run.mgf"))
    assert 'version="1.2.0"' in (out / "search.mzid").read_text().splitlines()[1]
    assert (out / "search.original.mzid.txt").read_bytes() == (folder / "search.mzid").read_bytes()
    assert files(out)["search.original.mzid.txt"] == "other"
    shutil.copyfile(folder / "search.mzid", out / "search.mzid")
    assert {"PX-012", "PX-017"} & set(codes(pemltools.check_submission(out)))


def test_kinds_of_dia_and_health_are_spelled_as_in_sdrf(tmp_path):
    (tmp_path / "study").mkdir()
    stand_in(tmp_path / "study/run.raw")
    folder = study_of(tmp_path, "run.pep.xml", disease="healthy", type="partial")
    for kind in ("MSE", "HDMSE", "PAcIFIC", "All-ion fragmentation"):
        fill(folder, experiment_type=kind)
        (row,) = sheet(built(folder))
        assert row["comment[proteomics data acquisition method]"] == ["Data-independent acquisition"]
    assert row["characteristics[disease]"] == ["normal"]


def test_the_sheet_and_the_database_are_of_the_projects_species(tmp_path):
    (folder := tmp_path / "study").mkdir()
    header, row = (FIXTURES / "tables/study.sdrf.tsv").read_text(encoding="utf-8").splitlines()[:2]
    (folder / "a.sdrf.tsv").write_text(f"{header}\n{row.replace('first.raw', 'run.mzML')}\n", encoding="utf-8")
    (folder / "db.fasta").write_text(
        (DEMO / "proteins.fasta").read_text().replace(" protein", " OS=Homo sapiens OX=9606")
    )
    built(study_of(tmp_path, "run.mzML", "run.pep.xml"))
    fill(folder, species="rat")
    (whole, *_) = pemltools.build_submission(folder, tmp_path / "out").reports
    assert [(found.code, found.level) for found in whole.findings] == [("PX-027", "error"), ("PX-028", "warning")]


def add(out, name, type, content=None):
    (out / name).write_bytes(content or f"Simulated {name}".encode())
    replace_in(out / "submission.px", b"\nFME\t", f"\nFME\t99\t{type}\t{out / name}\t\nFME\t".encode())


def edit(old, new):
    return lambda out: replace_in(out / "submission.px", old.encode(), new.encode())


def line(key, value):
    return edit("MTD\tkeywords", f"MTD\t{key}\t{value}\nMTD\tkeywords")


@pytest.fixture(scope="module")
def a_build(tmp_path_factory):
    return built(study_of(tmp_path_factory.mktemp("ready")))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("harm", "code", "words"),
    [
        (
            lambda out: add(out, "a.mzTab", "quant", (FIXTURES / "tables/search.mzTab").read_bytes()),
            "PX-023",
            "combination",
        ),
        (lambda out: add(out, "b.mzid", "other", (DEMO / "search.mzid").read_bytes()), "PX-023", "its type is other"),
        (lambda out: add(out, "a.adat", "raw"), "PX-012", "affinity"),
        (lambda out: add(out, "a.ibd", "raw"), "PX-012", "image data"),
        (lambda out: add(out, "a.wiff.scan", "raw"), "PX-010", "its .wiff file"),
        (lambda out: add(out, "a.sdrf.xlsx", "experimental_design"), "PX-012", "only as text"),
        (lambda out: add(out, "a.txt", "result", (out / "run.mzid").read_bytes()), "PX-012", "by that name"),
        (lambda out: replace_in(out / "run.mzid", b'location="run.mzML"', b""), "PX-016", "no peak list"),
        (edit("FME\t1\t", "FME\tone\t"), "PX-011", "The id"),
        (edit("\trun\n", "\t\n"), "PX-001", "experimental factor"),
        (edit("you@example.org", "you..me@example.org"), "PX-003", "submitter_email"),
        (line("reason_for_partial", "None."), "PX-003", "reason_for_partial"),
        (line("reanalysis_px", "PXD12"), "PX-003", "reanalysis_px"),
        (line("project_tag", "one, two"), "PX-003", "project_tag"),
        (line("other_omics_link", "x" * 500), "PX-003", "other_omics_link"),
    ],
)
def test_further_checks_of_prides_tool(harm, code, words, a_build, tmp_path):
    harm(out := copied(a_build, tmp_path / "out"))
    assert any(fault.code == code and words in fault.message for fault in errors(pemltools.check_submission(out)))

"""The folders that labs have, each by init, one edit and build."""

import csv
import gzip
import random
import re
import shutil
import tomllib

import pytest
from pyteomics import pepxml

import pemltools
from pemltools.io.source import Source
from pemltools.workflows.submission import searches
from pemltools.workflows.submission.outcome import to_do

import peers
from instruments import AS_DDA, PRODUCT_SCAN, THREE_PRECURSORS, sciex_scans, timstof, unpacked, vendor
from makers import needs_makers
from submitting import (
    another_run,
    attempt,
    built,
    copied,
    errors,
    files,
    fill,
    initialised,
    metadata,
    named,
    passes_sdrf_pipelines,
    replace_in,
    rows,
    sheet,
    stand_in,
)
from support import DEMO, FIXTURES, SHARED, each, shared, xmllint_errors
from tool_folders import dia_run, diann_row, write


def manifest(folder):
    return tomllib.loads((folder / "submission.toml").read_text(encoding="utf-8"))


def entries(folder):
    return {own["path"]: own for own in manifest(folder)["file"]}


@pytest.mark.thorough
def test_maxquant_with_its_modifications_in_three_places_and_its_quantities(tmp_path):
    folder = copied(shared("corpus/studies/maxquant-bsa"), tmp_path / "study")
    for name in ("BSA_min_21.index", "BSA_min_21/p0/a.peaks", "combined/proc/Start.txt", "combined/txt/empty.txt"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("" if "empty" in name else "working")
    out = built(initialised(folder))
    assert (named(out, "result"), named(out, "quant")) == (["MaxQuant.mzid"], ["MaxQuant.quantities.tsv"])
    assert named(out, "peak") == ["BSA_min_21.mzML", "BSA_min_22.mzML"]
    assert named(out, "search") == sorted(
        ["mqpar.xml", *(p.name for p in shared("corpus/studies/maxquant-bsa/combined/txt").iterdir())]
    )
    assert ["species", "[NEWT, 9913, Bos taurus (Bovine), ]"] in rows(out, "MTD")
    result = (out / "MaxQuant.mzid").read_text()
    searched = re.findall(
        r'<SearchModification fixedMod="(\w+)".*?name="(Carbamidomethyl|Oxidation|Acetyl)"', result, re.S
    )
    assert searched == [("true", "Carbamidomethyl"), ("false", "Oxidation"), ("false", "Acetyl")]
    assert [row[1].split(", ")[2] for row in rows(out, "MTD") if row[0] == "modification"] == [
        name for _, name in searched
    ]
    assert [cell.split(";")[0:3:2] for cell in sheet(out)[0]["comment[modification parameters]"]] == [
        ["NT=Carbamidomethyl", "MT=fixed"],
        ["NT=Oxidation", "MT=variable"],
        ["NT=Acetyl", "MT=variable"],
    ]
    with (folder / "combined/txt/proteinGroups.txt").open() as file:
        intensities = {float(row["Intensity"]) for row in csv.DictReader(file, delimiter="\t")} - {0}
    with (out / "MaxQuant.quantities.tsv").open() as file:
        assert intensities and intensities <= {float(row["value"]) for row in csv.DictReader(file, delimiter="\t")}
    assert result.count("<SpectrumIdentificationItem ") == 16 and not xmllint_errors(result.encode())
    assert passes_sdrf_pipelines(out) and sheet(out)[0]["comment[sdrf template]"][1].startswith("NT=vertebrates")
    assert metadata(out, "software") == ["[MS, MS:1001583, MaxQuant, ]"]
    fill(folder, result_format="mzTab")
    assert (named(built(folder), "result"), named(out, "quant")) == (["MaxQuant.mzTab"], [])
    assert not (out / "MaxQuant.mzid").exists()


@pytest.mark.thorough
def test_a_thermo_run_searched_with_comet_needs_a_filter_or_the_users_word(tmp_path):
    (folder := tmp_path / "study").mkdir()
    shutil.copyfile(shared("corpus/spectra/thermo-raw/small2.RAW"), folder / "my run.RAW")
    letters = "".join(random.Random(1).choices("ACDEFGHIKLMNPQRSTVWY", k=60_000))
    (folder / "db.fasta").write_text(f">P1\n{letters}\n>DECOY_P1\n{letters[::-1]}\n")
    pemltools.convert(folder / "my run.RAW", folder / "my run.mzML", centroid=True)
    peers.comet(folder / "my run.mzML", folder / "db.fasta")
    (folder / "my run.mzML").unlink()
    initialised(folder, fdr="")
    assert manifest(folder)["sample"]["instrument"] == ["Orbitrap Velos Pro"]
    assert [found.code for found in errors(pemltools.build_submission(folder, tmp_path / "out"))] == ["PX-030"]
    fill(folder, fdr="none")
    out = built(folder)
    assert (files(out)["my_run.RAW"], files(out)["my_run.mzML"], files(out)["my_run.mzid"]) == ("raw", "peak", "result")
    assert 'passThreshold="false"' not in (out / "my_run.mzid").read_text() and passes_sdrf_pipelines(out)
    fill(folder, fdr="1%")
    assert 'passThreshold="true"' not in (built(folder) / "my_run.mzid").read_text()  # the database is random
    assert "false discovery rate of 1%" in dict(row for row in rows(out, "MTD"))["data_processing_protocol"]
    fill(folder, fdr="", version=1)
    assert "PX-031" in [found.code for found in pemltools.build_submission(folder, out).reports[0].findings]
    assert (out / "submission.px").exists()


def fragpipe_row(query, run):
    hit = query["search_hit"][0]
    masses = {"C": "57.0215", "M": "15.9949"}
    sites = [(own["position"], hit["peptide"][own["position"] - 1]) for own in hit["modifications"]]
    return {
        "Spectrum": f"{run}.{query['start_scan']:05}.{query['start_scan']:05}.{query['assumed_charge']}",
        "Spectrum File": f"interact-{run}.pep.xml",
        "Peptide": hit["peptide"],
        "Charge": query["assumed_charge"],
        "Retention": query["retention_time_sec"],
        "Observed M/Z": round(query["precursor_neutral_mass"] / query["assumed_charge"] + 1.007276, 4),
        "Calculated Peptide Mass": hit["calc_neutral_pep_mass"],
        "Expectation": hit["search_score"]["expect"],
        "Hyperscore": 10 * hit["search_score"]["xcorr"],
        "Nextscore": 1,
        "PeptideProphet Probability": 0.99,
        "Intensity": 1000 * query["start_scan"],
        "Assigned Modifications": ", ".join(f"{at}{letter}({masses[letter]})" for at, letter in sites),
        "Protein": hit["proteins"][0]["protein"],
    }


@pytest.mark.thorough
def test_a_fragpipe_folder_simulated_from_the_bsa_study(tmp_path):
    folder, study = tmp_path / "study", shared("corpus/studies/bsa")
    for run, experiment in (("BSA1", "control_1"), ("BSA2", "treated_1")):
        with gzip.open(study / f"{run}.comet.pep.xml.gz") as file:
            queries = [own for own in pepxml.PepXML(file, use_index=False) if own.get("search_hit")]
        good = [fragpipe_row(own, run) for own in queries if own["search_hit"][0]["search_score"]["expect"] < 0.01]
        write(folder / "search/fragpipe" / experiment / "psm.tsv", good)
        shutil.copyfile(study / f"{run}.mzML.gz", folder / f"{run}.mzML.gz")
    shutil.copyfile(
        shared("corpus/tools/fragpipe/label-free/fragpipe.workflow"), folder / "search/fragpipe/fragpipe.workflow"
    )
    (folder / "search/fragpipe/files.fp-manifest").write_text(
        "D:/BSA1.mzML\tcontrol\t1\tDDA\nD:/BSA2.mzML\ttreated\t1\tDDA\n"
    )
    shutil.copyfile(vendor("thermo/sample.raw"), folder / "blank.raw")
    out = built(initialised(folder, species="bovine"))
    assert len(named(out, "result")) == len(named(out, "quant")) == 1 and named(out, "peak") == []
    assert named(out, "search") == ["control_1_psm.tsv", "files.fp-manifest", "fragpipe.workflow", "treated_1_psm.tsv"]
    assert [(row["factor value[condition]"], row["comment[instrument]"][0][:9]) for row in sheet(out)] == [
        (["control"], "NT=LTQ Or"),
        (["treated"], "NT=LTQ Or"),
        (["not available"], "NT=Q Exac"),
    ]
    assert passes_sdrf_pipelines(out)


def test_results_are_not_tied_to_an_unrelated_run(tmp_path):
    folder = copied(shared("corpus/tools/fragpipe/two-experiments/A_1"), tmp_path / "study")
    shutil.copyfile(vendor("thermo/sample.raw"), folder / "sample.raw")
    pemltools.init_submission(folder)
    assert (entries(folder)["psm.tsv"]["uses"], manifest(folder)["project"]["type"]) == ([], "partial")
    assert re.search(
        r"(?m)^fixed = \[\] +# FILL IN|^fixed = \[.*no settings were found", (folder / "submission.toml").read_text()
    )


@pytest.mark.parametrize("run", ["run.mzML", "run.mgf"], ids=["by the name inside", "by its spectra"])
def test_a_renamed_run_is_found(run, tmp_path):
    (folder := tmp_path / "study").mkdir()
    shutil.copy(DEMO / "run.pep.xml", folder / "search.pep.xml")
    shutil.copy(DEMO / run, folder / f"renamed{run[3:]}")
    shutil.copyfile(vendor("thermo/sample.raw"), folder / "other.raw")
    out = built(initialised(folder))
    assert entries(folder)["search.pep.xml"]["uses"] == [f"renamed{run[3:]}"]
    assert f'location="renamed{run[3:]}"' in (out / "search.mzid").read_text()


def test_the_diann_study_with_its_own_sheet_is_partial(tmp_path):
    folder = copied(shared("corpus/tools/diann/PXD019909"), tmp_path / "study")
    with (folder / "PXD019909-DIA.sdrf.tsv").open() as file:
        for row in csv.DictReader(file, delimiter="\t"):
            (folder / row["comment[data file]"]).write_text(f"Simulated: it stands for {row['comment[data file]']}.")
    out = built(initialised(folder))
    stated = dict(map(tuple, rows(out, "MTD")))
    assert stated["submission_type"] == "PARTIAL" and "cannot be linked to spectra" in stated["reason_for_partial"]
    assert "Q Exactive HF-X" in stated["instrument"] and manifest(folder)["search"]["fixed"] == ["Carbamidomethyl (C)"]
    assert (len(named(out, "raw")), named(out, "quant")) == (43, ["diann_report.mzTab"])
    assert stated["reason_for_partial"] in (out / "summary.html").read_text()


@pytest.mark.thorough
@pytest.mark.parametrize(("minutes", "kind"), [(0.2, "COMPLETE"), (30, "PARTIAL")])
def test_a_dia_study_is_complete_if_its_rows_can_be_tied(minutes, kind, tmp_path):
    write((folder := tmp_path / "study") / "report.tsv", [diann_row("VVTSGAEK", minutes)])
    pemltools.convert(dia_run(tmp_path / "a.mzML"), folder / "a.mzML")
    pemltools.init_submission(folder)
    text = (folder / "submission.toml").read_text()
    assert len(re.findall(r"(?m)^(?:enzyme|fixed|variable) = \[\] +# FILL IN", text)) == 3
    fill(folder)
    if kind == "PARTIAL":  # but only on the user's word
        (fault,) = errors(attempt(folder))
        assert "whose isolation window contains their precursor" in fault.message and 'type = "partial"' in fault.hint
        fill(folder, type="partial")
    out = built(folder)
    assert dict(map(tuple, rows(out, "MTD")))["submission_type"].upper() == kind
    assert "NT=dia-acquisition" in sheet(out)[0]["comment[sdrf template]"][0] and passes_sdrf_pipelines(out)
    if kind == "COMPLETE":
        assert {"UNIMOD:4", "UNIMOD:35"} <= set(re.findall(r"UNIMOD:\d+", (out / "report.mzid").read_text()))
        replace_in(folder / "submission.toml", b"[search]", b'[search]\nquantity = "iBAQ"')
        assert [found.code for found in errors(pemltools.build_submission(folder, out))] == [
            "PX-029"
        ]  # and not partial


def test_a_timstof_folder_is_packed_and_gives_its_peak_list_and_a_sciex_run_stays_as_it_is(tmp_path):
    (folder := tmp_path / "study").mkdir()
    timstof(folder / "a.d", AS_DDA + THREE_PRECURSORS)
    unpacked("sciex/SciexTest.wiff", folder)
    row = {"peptide": "PEPTIDEK", "proteins": "P1", "filename": "a.d", "scannr": 0, "rank": 1, "label": 1}
    write(folder / "results.sage.tsv", [row | {"expmass": 1623.7854, "charge": 2, "sage_discriminant_score": 1}])
    initialised(folder, fixed="none")
    out = built(folder)
    assert (named(out, "raw"), named(out, "peak")) == (["SciexTest.wiff", "SciexTest.wiff.scan", "a.d.zip"], ["a.mzML"])
    assert [row["comment[instrument]"][0].split(";")[0] for row in sheet(out)] == ["NT=4000 QTRAP", "NT=timsTOF Pro"]
    assert len(pemltools.spectra(out / "a.d.zip")) == 4


@pytest.mark.thorough
def test_each_searched_sample_of_a_wiff_is_tied_to_it_and_gives_a_peak_list(tmp_path):
    needs_makers()
    folder = sciex_scans(tmp_path / "study", PRODUCT_SCAN, precursor=464.7347).parent
    row = {"peptide": "PEPTIDEK", "proteins": "P1", "rank": 1, "label": 1, "expmass": 927.4549, "charge": 2}
    matches = [
        row | {"filename": f"SciexTest-{name}.mzML", "scannr": f"sample={number} period=1 cycle=545 experiment=1"}
        for number, name in enumerate(("HPINalone", "HPINalone+NE"), 1)
    ]
    write(folder / "results.sage.tsv", [own | {"sage_discriminant_score": 1} for own in matches])
    initialised(folder, fixed="none")
    out = built(folder)
    assert named(out, "peak") == ["SciexTest-HPINalone.mzML", "SciexTest-HPINalone_NE.mzML"]
    assert [own["comment[instrument]"][0].split(";")[0] for own in sheet(out)] == ["NT=4000 QTRAP"]
    result = (out / named(out, "result")[0]).read_text()
    assert all(f'spectrumID="sample={number} period=1 cycle=545 experiment=1"' in result for number in (1, 2))


def test_no_listed_file_is_dropped(tmp_path):
    folder = copied(FIXTURES / "maxquant", tmp_path / "maxquant")
    for run in ("control_1", "control_2", "treated_1", "treated_2"):
        another_run(DEMO / "run.mzML", folder / f"{run}.mzML")
    pemltools.convert(folder, folder / "quantified.mzTab")
    shutil.rmtree(folder / "combined")
    assert files(built(initialised(folder)))["quantified.mzTab"] == "result"
    fill(folder, result_format="mzIdentML")
    out = built(folder)
    assert (files(out)["quantified.mzTab.txt"], files(out)["quantified.mzid"]) == ("quant", "result")
    assert (out / "quantified.mzTab.txt").read_bytes() == (original := (folder / "quantified.mzTab").read_bytes())
    with (out / "quantified.mzTab.txt").open("a") as copy:
        copy.write("COM\tan edit\n")
    assert (folder / "quantified.mzTab").read_bytes() == original


def faulty_tables():
    lines = (line for path in SHARED.glob("cases/TABLE-CASES.tsv") for line in path.read_text().splitlines())
    return [row["file"] for row in csv.DictReader(lines, delimiter="\t") if row["expect"] == "error"]


@pytest.mark.thorough
@pytest.mark.parametrize("name", each(faulty_tables()))
def test_a_faulty_table_is_named_in_the_to_do_list(name, tmp_path):
    (folder := tmp_path / "study").mkdir()
    for path in (DEMO / "run.mzML", DEMO / "run.pep.xml", shared("cases/base.mgf"), shared(f"cases/{name}")):
        shutil.copyfile(path, folder / path.name)
    for run in range(1, 5):
        stand_in(folder / f"run{run}.raw")
    submission = pemltools.build_submission(initialised(folder), tmp_path / "out")
    own = {found.code for found in pemltools.validate(folder / name).findings if found.level == "error"}
    assert any(name in text and text[text.rindex("[") + 1 : -1] in own | {"PX-029"} for text in to_do(submission)), (
        to_do(submission)
    )


def test_init_reads_only_the_start_of_a_long_table_and_takes_the_other_runs_for_its(tmp_path):
    long = [diann_row("VVTSGAEK", 0.2, Note="x" * 4000) for _ in range(9000)] + [diann_row("AAK", 0.2, Run="b")]
    write((folder := tmp_path / "study") / "report.tsv", long)
    for run in "ab":
        dia_run(folder / f"{run}.mzML")
    (tables,) = searches.data_sets_among([Source(folder / "report.tsv")]).values()
    assert searches.preview_search(tables).runs == ["a"]
    pemltools.init_submission(folder)
    assert entries(folder)["report.tsv"]["uses"] == ["a.mzML", "b.mzML"]


def test_the_methods_say_each_thing_once(tmp_path):
    (folder := tmp_path / "study").mkdir()
    for path in shared("corpus/studies/bsa").glob("BSA[12].*xml.gz"):
        shutil.copyfile(path, folder / path.name)
    pemltools.init_submission(folder)
    methods = manifest(folder)["project"]["data_protocol"]
    assert [methods.count(word) for word in ("searched with", "search.fasta", "Carbamidomethyl", "BSA1")] == [
        1,
        1,
        1,
        0,
    ]


def test_like_takes_what_the_files_do_not_say(tmp_path):
    (folder := tmp_path / "study").mkdir()
    for name in ("run.mzML", "run.pep.xml"):
        shutil.copy(DEMO / name, folder)
    earlier = (
        (FIXTURES / "stored/manifest-1.toml")
        .read_text()
        .replace("Q Exactive", "LTQ")
        .replace("pubmed = []", "pubmed = [1]")
    )
    (tmp_path / "earlier.toml").write_text(earlier)
    pemltools.init_submission(folder, like=tmp_path / "earlier.toml")
    new = manifest(folder)
    assert (new["lab_head"], new["sample"]["species"]) == (tomllib.loads(earlier)["lab_head"], ["human"])
    assert (new["sample"]["instrument"], new["project"]["pubmed"]) == (["Q Exactive"], [])
    built(folder)


def test_each_of_many_searches_finds_its_run(tmp_path):
    (folder := tmp_path / "study").mkdir()
    for n in range(9):
        shutil.copy(DEMO / "run.mgf", folder / f"run{n}.mgf")
        (folder / f"{9 - n}.pep.xml").write_text((DEMO / "run.pep.xml").read_text().replace('"run"', f'"run{n}"'))
    pemltools.init_submission(folder)
    assert [entries(folder)[f"{9 - n}.pep.xml"]["uses"] for n in range(9)] == [[f"run{n}.mgf"] for n in range(9)]

"""A project knows what was made of what. Expected values are those of the same analyses outside of the repository."""

import csv
import io
import shutil
import zipfile
from collections import Counter

import pytest
import small_study
from lab_site import Site

import pemltools
from pemltools.repository import maintenance, tables

from support import cli, shared

SEARCHES = [f"BSA{number}.comet.pep.xml.gz" for number in (1, 2, 3)]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed, name in enumerate("abc"):
        small_study.write_run(folder, name, seed)
    return folder


@pytest.fixture
def site(sqlite_site, study):
    sqlite_site.send(*study.iterdir())
    return sqlite_site


def passing_outside(*paths, q):
    rows = pemltools.analyse("fdr", paths, q=q).table("psms")
    return Counter(row["run"].partition(".")[0] for row in rows if row["passes"] and not row["decoy"])


def corrected(search, folder, seed=9):
    small_study.rescore(copy := folder / shutil.copy(search, folder), seed)
    return copy


@pytest.mark.thorough
def test_each_spectrum_of_the_bsa_study_counts_once(sqlite_site):
    site, folder = sqlite_site, shared("corpus/studies/bsa")
    site.send(*(folder / name for name in SEARCHES))
    unrejected = site.rows("/proteins", show="unrejected")
    assert (len(unrejected) > 100, {row["decoy"] for row in unrejected}) == (True, {"no"})
    first, second = (site.keep("fdr", SEARCHES[0], other, q=0.05) for other in SEARCHES[1:])
    assert (first, second) == ("BSA1+BSA2.fdr.mzid", "BSA1+BSA3.fdr.mzid")
    of_first, of_second = (passing_outside(folder / SEARCHES[0], folder / other, q=0.05) for other in SEARCHES[1:])
    assert site.passing() == dict(of_first) | dict(of_second)
    for kind in ("fdr", "parsimony"):
        site.keep(kind, *SEARCHES, q=0.05)
        assert site.passing().total() == 106
    assert len(site.get("/api/hits", passing=True).json()["hits"]) == 106


def test_a_corrected_search_outdates_all_that_was_made_of_it_until_one_click(site, study, tmp_path):
    fdr = site.keep("fdr", "a.tsv", "b.tsv", q=0.2)
    quantities = site.keep("quantify", fdr)
    site.send(new := corrected(study / "a.tsv", tmp_path))
    assert site.out_of_date() == {fdr: ["a.tsv has a new version."], quantities: [f"{fdr} is out of date."]}
    assert (site.passing(), "This list leaves it out." in site.get("/hits", project="study").text) == ({}, True)
    said = f"{fdr} is out of date, and is left out. a.tsv has a new version."
    assert site.get("/api/hits", passing=True).json()["out_of_date"] == [said]
    assert said in cli("repo", "query", "--repo", tmp_path / "repo", "--passing").stderr
    assert "out of date" in site.start("parsimony", fdr)["result"]["summary"]
    for summary in ("2 results brought up to date.", "Nothing had to be run again."):
        assert site.run(f"/documents/{site.number(quantities)}/update")["result"]["summary"] == summary
    assert (site.out_of_date(), site.passing()) == ({}, passing_outside(new, study / "b.tsv", q=0.2))
    described = site.documents()[fdr]
    assert (described["version"], described["settings"]) == (2, {"q": 0.2})
    assert [(used["name"], used["version"]) for used in described["made_of"]] == [("a.tsv", 2), ("b.tsv", 1)]


def test_keeping_twice_changes_nothing_and_a_stale_job_is_not_kept(site, study, tmp_path):
    job = site.start("fdr", "a.tsv", q=0.2)
    said = [site.run(f"/jobs/{job['id']}/keep")["result"]["summary"] for _ in range(2)]
    assert said == ["1 document stored.", "The project had this result already."]
    assert site.keep("fdr", "a.tsv", q=0.5) == "a.fdr-2.mzid"
    assert site.passing() == passing_outside(study / "a.tsv", q=0.5)
    site.run(f"/jobs/{job['id']}/keep")
    assert site.passing() == passing_outside(study / "a.tsv", q=0.2) != passing_outside(study / "a.tsv", q=0.5)
    site.send(corrected(study / "a.tsv", tmp_path))
    assert site.client.post(f"/jobs/{job['id']}/keep").status_code == 409


def test_a_result_is_not_analysed_together_with_what_it_was_made_of(site):
    fdr = site.keep("fdr", "a.tsv", "b.tsv", q=0.2)
    assert "would count twice" in site.start("quantify", fdr, "b.tsv")["result"]["summary"]
    assert len(site.rows("/hits", documents=[site.number(fdr), site.number("b.tsv")], show="all")) == 50


def test_deleting_says_first_what_was_made_of_it_and_can_be_undone(site, study):
    fdr = site.keep("fdr", "a.tsv", "b.tsv", q=0.2)
    before, route = site.passing(), f"/documents/{site.number('b.tsv')}"
    assert "will be out of date" in site.get(route).text
    assert fdr in site.client.post(f"{route}/delete").json()["detail"]
    site.client.post(f"{route}/delete", data={"outdates": site.number(fdr)})
    assert site.out_of_date() == {fdr: ["b.tsv was deleted."]}
    site.send(study / "b.tsv")
    assert (site.out_of_date(), site.passing()) == ({}, before)
    site.client.delete(f"/api/documents/{site.number('b.tsv')}")
    site.run("/projects/1/update")
    assert (site.passing(), fdr in site.documents()) == (passing_outside(study / "a.tsv", q=0.2), False)


@pytest.mark.parametrize("answer", ["version", "another"])
def test_a_run_of_a_known_name_is_asked_about(sqlite_site, tmp_path, answer):
    site, days = sqlite_site, {}
    for seed, day in enumerate(("day1", "day2")):
        days[day] = {f"{day}/{path.name}": path for path in small_study.write_run(tmp_path / day, "QC", seed)}
    site.drop(days["day1"])
    asked = site.drop(days["day2"])
    assert "new version, or another run" in asked["result"]["summary"]
    assert [row.version for row in site.access.documents()] == [1, 1]
    assert site.run(f"/jobs/{asked['id']}/again", data={"same_name": answer})["state"] == "done"
    site.run("/projects/1/submission/start/survey")
    fields = site.get("/projects/1/submission/state").json()["fields"]
    expected = ["day1", "day2"] if answer == "another" else ["day2"]
    assert {key: text for key, text in fields.items() if "|uses|" in key} == {
        f"file|uses|{day}/QC.tsv": f"{day}/QC.mzML" for day in expected
    }
    assert [fields[f"file|type|{day}/QC.mzML"] for day in expected] == ["raw"] * len(expected)
    searches = [row.series for row in site.access.documents() if row.name == "QC.tsv"]
    for series, day in zip(searches, expected, strict=True):
        outside = pemltools.analyse("quantify", tmp_path / day / "QC.tsv", spectra=tmp_path / day / "QC.mzML", q=0.2)
        kept = site.table(site.keep("quantify", series, q=0.2), "proteins")
        assert [float(row["QC"]) for row in kept] == pytest.approx([row["QC"] for row in outside.table()])
    assert ("several runs of this name" in site.start("fdr", *searches, q=0.2)["result"]["summary"]) == (
        answer == "another"
    )


def test_a_file_never_takes_the_place_of_another_document_in_the_folder(sqlite_site, study, tmp_path):
    for name in "ab":
        sqlite_site.drop({"QC.mzML": study / f"{name}.mzML", "psms.tsv": study / f"{name}.tsv"}, same_name="another")
    sqlite_site.run("/projects/1/submission/start/survey")
    fields = sqlite_site.get("/projects/1/submission/state").json()["fields"]
    assert Counter(key.rpartition("|")[2].rpartition("/")[2] for key in fields if "|type|" in key) == {
        "QC.mzML": 2,
        "psms.tsv": 2,
    }


def test_the_command_asks_too(study, tmp_path):
    with pemltools.Repository(tmp_path / "repo", create=True) as repo:
        repo.add(study / "a.mzML")
        arguments = "repo", "import", shutil.copy(study / "b.mzML", tmp_path / "a.mzML"), "--repo", tmp_path / "repo"
        asked = cli(*arguments)
        assert (asked.returncode, "--same-name another" in asked.stderr) == (2, True)
        assert cli(*arguments, "--same-name", "another").returncode == 0
        assert [(row["name"], row["version"]) for row in repo.documents()] == [("a.mzML", 1)] * 2


def test_a_border_outlasts_a_keep_and_bears_only_on_areas(site, study, tmp_path):
    peptide = site.keep("fdr", "a.tsv", q=0.2) and site.rows("/hits", show="passing")[0]["proforma"]
    route = f"/api/documents/{site.number('a.fdr.mzid')}/chromatograms"
    (whole,) = site.get(route, peptide=peptide).json()[0]["traces"]
    site.set_border("a.tsv", peptide, "a", seconds := [whole["start"], (whole["start"] + whole["end"]) / 2])
    later = site.keep("parsimony", "a.fdr.mzid")
    (cut,) = site.get(route, peptide=peptide).json()[0]["traces"]
    areas, counts = site.keep("quantify", later), site.keep("quantify", later, settings={"measure": "counts"})
    (kept,) = site.table(areas, "peptides", text=peptide)
    assert float(kept["a"]) == pytest.approx(cut["area"]) != pytest.approx(whole["area"], rel=0.1)
    assert [(border["start"], border["end"]) for border in site.documents()[areas]["borders"]] == [tuple(seconds)]
    site.set_border(later, peptide, "a", None)
    assert (list(site.out_of_date()), counts in site.documents()) == ([areas], True)
    site.set_border(later, peptide, "a", seconds)
    assert site.out_of_date() == {}


@pytest.mark.thorough
def test_maxquants_values_ignore_borders_and_its_areas_find_the_runs(sqlite_site):
    site, folder = sqlite_site, shared("corpus/studies/maxquant-bsa")
    site.drop({path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()})
    (search,) = (name for name, document in site.documents().items() if document.get("psms"))
    hit = site.rows("/hits", show="passing")[0]
    site.set_border(search, hit["proforma"], hit["run"], [float(hit["seconds"]) - 1, float(hit["seconds"]) + 1])
    for measure in ("", "counts", "areas"):
        described = site.keep("quantify", search, settings={"measure": measure})
        assert len(site.documents()[described]["borders"]) == (measure == "areas")


def test_every_link_to_a_chromatogram_leads_to_one(sqlite_site, study):
    site = sqlite_site
    site.send(study / "a.tsv")
    assert "/chromatogram?" not in site.get("/hits", show="all").text
    site.send(study / "a.mzML")
    site.keep("fdr", "a.tsv", q=0.1)
    hits = [hit for hit in site.get("/api/hits").json()["hits"] if not hit["decoy"]]
    assert site.get("/hits", show="all").text.count("/chromatogram?") == len(hits) == 20
    for hit in {hit["passes"]: hit for hit in hits}.values():
        (shown,) = site.get(f"/api/documents/{hit['document']}/chromatograms", peptide=hit["proforma"]).json()
        assert (shown["passes"], shown["traces"][0]["area"] > 0) == (hit["passes"], True)
    assert {hit["passes"] for hit in hits} == {True, False}


def test_a_colleague_sees_kept_quantities_after_their_job_is_gone(site, study, tmp_path):
    small_study.write_run(tmp_path, "d", 3)
    (design := tmp_path / "groups.csv").write_text("File;Condition\na;control\nb;control\nc;heat\nd;heat\n")
    site.send(tmp_path / "d.mzML", tmp_path / "d.tsv")
    searches = [f"{name}.tsv" for name in "abcd"]
    assert "Fill in “Design”" in site.start("diffexp", *searches, q=0.2)["result"]["summary"]
    assert site.send(design)["result"]["summary"] == "1 document stored."
    quantities = site.keep("quantify", *searches, q=0.2)
    differences = site.keep("diffexp", quantities, settings={"control": "control"})
    site.get(f"/api/documents/{site.number(quantities)}/file").raise_for_status()
    (table := tmp_path / "quantities.tsv").write_bytes(
        site.get(f"/api/documents/{site.number(quantities)}/file").content
    )
    outside = pemltools.analyse("diffexp", table, design=design, control="control").table()

    job = site.start("msstats", quantities)
    rows = csv.DictReader(io.StringIO(site.get(f"/api/jobs/{job['id']}/files/msstats.csv").text))
    assert {(row["Run"], row["Condition"]) for row in rows} == {
        ("a", "control"),
        ("b", "control"),
        ("c", "heat"),
        ("d", "heat"),
    }

    colleague = Site(tmp_path / "repo", "bob", None)
    site.access.share(1, None, ["bob"])
    database = site.access.database
    database.change(tables.job.delete(), tables.blob.update().values(touched=0))
    maintenance.sweep(database)
    shutil.rmtree(database.folder / "cache")
    rows = colleague.table(differences, "differences")
    assert [float(row["log2 fold change"]) for row in rows] == pytest.approx(
        [row["log2 fold change"] for row in outside]
    )
    assert zipfile.is_zipfile(
        io.BytesIO(colleague.get(f"/api/documents/{site.number(differences)}/files/diffexp.xlsx").content)
    )
    design.write_text("file,condition\na,control\nb,heat\nc,control\nd,heat\n")
    colleague.send(design)
    assert site.out_of_date() == {differences: ["groups.csv has a new version."]}
    colleague.access.database.close()


def test_the_submission_has_each_search_once(site, study, tmp_path):
    def results():
        site.run("/projects/1/submission/start/survey")
        state = site.get("/projects/1/submission/state").json()
        assert not state["work"]["new_files"]
        uses = {key.rpartition("|")[2]: text.split() for key, text in state["fields"].items() if "|uses|" in key}
        uses = {path: runs for path, runs in uses.items() if state["fields"].get(f"file|type|{path}")}
        return uses, state["fields"]["draft.problems"]

    site.keep("fdr", "a.tsv", "b.tsv", q=0.2)
    assert results()[0] == {"a+b.fdr.mzid": ["a.mzML", "b.mzML"], "c.tsv": ["c.mzML"]}
    site.keep("fdr", "a.tsv", "c.tsv", q=0.2)
    uses, said = results()
    assert uses == {"a+c.fdr.mzid": ["a.mzML", "c.mzML"], "b.tsv": ["b.mzML"]}
    assert "no longer there" not in said
    for old, new, expected in (("complete", "partial", "a.tsv"), ("partial", "complete", "a+c.fdr.mzid")):
        site.client.post("/projects/1/submission/changes", json={"changes": [["project.type", old, new]]})
        assert min(results()[0]) == expected
    site.send(corrected(study / "a.tsv", tmp_path))
    uses, said = results()
    assert (sorted(uses), "It is out of date: a.tsv has a new version." in said) == (["a.tsv", "b.tsv", "c.tsv"], True)


def test_running_again_never_changes_the_method_and_one_failure_stops_no_other(site, study, tmp_path):
    (design := tmp_path / "design.tsv").write_text("file\tsample\na\tfirst\n")
    site.send(design)
    measured, named, fdr = (
        site.keep(kind, *names, q=0.2)
        for kind, *names in (("quantify", "b.tsv"), ("quantify", "a.tsv", "design.tsv"), ("fdr", "c.tsv"))
    )
    for name in ("b.mzML", "design.tsv"):
        site.client.delete(f"/api/documents/{site.number(name)}")
    site.send(corrected(study / "c.tsv", tmp_path))
    job = site.run("/projects/1/update")
    assert (job["state"], f"{named} needs design.tsv." in job["log"]) == ("failed", True)
    assert (list(site.out_of_date()), site.documents()[fdr]["version"]) == ([measured, named], 2)


def test_a_faulty_correction_of_a_design_stops_the_import_also_among_other_files(site, study, tmp_path):
    (design := tmp_path / "design.tsv").write_text("file\tcondition\na\tcontrol\nb\theat\n")
    site.send(design)
    design.write_text("file\tcondition\na\tcontrol\na\theat\n")
    assert "design.tsv, line 3" in site.send(design, corrected(study / "a.tsv", tmp_path))["result"]["summary"]


def test_one_searchs_decoy_pattern_is_not_forced_on_another(sqlite_site, study, tmp_path):
    (odd := tmp_path / "b.tsv").write_text((study / "b.tsv").read_text().replace("DECOY_", "made_up_"))
    sqlite_site.send(study / "a.tsv")
    with pemltools.Repository(tmp_path / "repo") as repo:
        repo.add(odd, project="study", decoy_pattern="^made_up_")
    assert "the same “Decoy pattern”" in sqlite_site.start("fdr", "a.tsv", "b.tsv", q=0.2)["result"]["summary"]
    both = {"decoy_pattern": "^(made_up|DECOY)_"}
    sqlite_site.keep("fdr", "a.tsv", "b.tsv", q=0.2, settings=both)
    assert sqlite_site.passing() == passing_outside(study / "a.tsv", study / "b.tsv", q=0.2)


def test_counts_are_not_handed_to_msstats_as_intensities(site, tmp_path):
    (design := tmp_path / "design.tsv").write_text("file\tcondition\na\tcontrol\nb\tcontrol\nc\theat\n")
    site.send(design)
    counts = site.keep("quantify", "a.tsv", "b.tsv", "c.tsv", q=0.2, settings={"measure": "counts"})
    assert "These are spectral counts" in site.start("msstats", counts)["result"]["summary"]
    (mztab := tmp_path / "counts.mzTab").write_bytes(
        site.get(f"/api/documents/{site.number(counts)}/files/quantify.mzTab").content
    )
    assert {row["measure"] for row in pemltools.analyse("quantify", mztab).table()} == {"spectral count"}

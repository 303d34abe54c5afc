"""A second analysis, and the site's smaller promises, in Chromium."""

import shutil
import zipfile

import pytest
import small_study
from lab_site import Site
from playwright.sync_api import expect

import pemltools

from browser import column, follow, press, reads_well, sign_in
from serving import PASSWORD, started, user
from submission_form import build, field, fill_in, paste
from submitting import named
from support import FIXTURES, shared

pytestmark = pytest.mark.thorough
REFUSED = "status of 4"


def finish(page):
    expect(page.locator("#state")).to_have_text("done")


def test_a_second_analysis(sqlite_site, tmp_path, opened):
    site = sqlite_site
    for seed, name in enumerate("abcd"):
        site.drop({f"day1/{path.name}": path for path in small_study.write_run(tmp_path / "day1", name, seed)})
    with (
        started("serve", "--repo", tmp_path / "repo") as (_, address),
        opened(project := f"{address}/projects/1", allowed=REFUSED) as page,
    ):
        sign_in(page, "ada")
        assert page.url == project
        for name in "abcd":
            page.get_by_label(f"Choose {name}.tsv").check()
        page.get_by_label("q-value").fill("one")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_have_text(
            "The q-value: 'one' is not a number from 0 up to 1. Write it as 0.01 or 1%."
        )
        page.go_back()
        page.get_by_label("q-value").fill("20%")
        page.keyboard.press("Enter")
        press(page, "Keep in the project")
        finish(page)
        follow(page, fdr := "a+3more.fdr.mzid")
        reads_well(page, "kept-fdr", "q-value: 0.2", "target PSMs that pass")

        page.goto(project)
        follow(page, "Design")
        paste(page, "Condition of a", "control\t1\ncontrol\t2\nheat\t1\nheat\t2\n")
        expect(page.locator("#status")).to_have_text("Not saved yet.")
        page.reload()
        press(page, "Save")
        expect(page.locator("#status")).to_have_text("Saved as design.tsv, version 1.")
        with opened(page.url, beside=page) as other:
            field(other, "Replicate of a").fill("7")
            press(other, "Save")
            expect(other.locator("#status")).to_contain_text("version 2")
        field(page, "Replicate of a").fill("8")
        press(page, "Save")
        press(page, "Take theirs")
        expect(field(page, "Replicate of a")).to_have_value("7")
        reads_well(page, "design", "Condition")

        differences = site.keep("diffexp", fdr, settings={"control": "control"})
        page.goto(f"{address}/documents/{site.number(differences)}")
        reads_well(page, "kept-differences", "design.tsv")
        follow(page, "Differences")
        page.get_by_label("Filter").fill("p1")
        press(page, "Filter")
        assert column(page, "Differences", "accession") == ["P1"]
        reads_well(page, "kept-table", "log2 fold change")
        expect(page.locator(".on-paper")).to_contain_text("Filtered by text: p1")

        page.goto(f"{address}/hits?show=passing")
        follow(page, "chromatogram")
        start, end = (page.get_by_role("slider", name=side).first.bounding_box() for side in ("start", "end"))
        page.mouse.move(end["x"] + 8, end["y"] + 20)
        page.mouse.down()
        page.mouse.move(start["x"] - 30, end["y"] + 20, steps=3)
        page.mouse.up()
        expect(page.locator("#status")).to_contain_text("The end must be after the start")
        assert page.get_by_role("slider", name="end").first.bounding_box()["x"] == pytest.approx(end["x"])

        page.goto(project)
        small_study.rescore(corrected := tmp_path / shutil.copy(tmp_path / "day1/a.tsv", tmp_path), 9)
        page.locator(".drop").set_input_files(corrected)
        press(page, "Import")
        finish(page)
        page.goto(project)
        expect(page.locator(".graph .stale a")).to_have_text([fdr, differences])
        reads_well(page, "out-of-date", "2 kept results are out of date", "UTC")
        press(page, f"Run {differences} again")
        expect(page.locator("#summary")).to_have_text("2 results brought up to date.")

        page.goto(project)
        page.locator(".drop").set_input_files(small_study.write_run(tmp_path / "day2", "a", 7)[0])
        press(page, "Import")
        expect(page.locator("#state")).to_have_text("a question")
        reads_well(page, "question", "Is this a new version")
        press(page, "Another run or search")
        finish(page)
        assert site.out_of_date() == {}

        page.goto(f"{address}/documents/{site.number('b.tsv')}")
        page.get_by_text("Delete", exact=True).click()
        expect(page.locator("details .note")).to_contain_text(f"{fdr}, {differences} were made from it")
        press(page, "Delete it permanently, with all its versions")
        expect(page.get_by_text("b.tsv was deleted.")).to_be_visible()


def test_the_bsa_study_from_its_kept_result_to_a_colleagues_download(sqlite_site, tmp_path, opened):
    site, folder = sqlite_site, shared("corpus/studies/bsa")
    searches = sorted(folder.glob("*.comet.pep.xml.gz"))
    site.send(*searches, *folder.glob("*.mzML.gz"), folder / "search.fasta.gz")
    Site(tmp_path / "repo", "bob", None).access.database.close()
    site.access.share(1, None, ["bob"])
    with started("serve", "--repo", tmp_path / "repo") as (_, address):
        with opened(f"{address}/proteins?project=id:1") as page:
            sign_in(page, "ada")
            page.set_viewport_size({"width": 1280, "height": 900})
            box = page.get_by_text("PSMs in BSA3").bounding_box()
            assert box["x"] + box["width"] < 1280
            reads_well(page, "three-searches", "P02769", most_sheets=12)
            site.keep("fdr", *(path.name for path in searches), q=0.05)
            page.goto(f"{address}/projects/1/submission")
            expect(page.locator("#recognised")).to_contain_text("5 files (raw file: 3; result: 1; database: 1)")
            fill_in(page, **{"Folder on your computer": str(out := tmp_path / "unpacked")})
            build(page)
        with opened(f"{address}/projects/1") as page:
            sign_in(page, "bob")
            reads_well(page, "bsa-project", "Ready:")
            with page.expect_download() as download:
                follow(page, "submission.zip")
            zipfile.ZipFile(download.value.path()).extractall(out)
    (result,) = named(out, "result")
    matches = pemltools.tables(out / result)["psms"].to_pylist()
    assert sum(match["passes"] and not match["is_decoy"] for match in matches) == 106


def test_accounts_names_and_links(sqlite_site, tmp_path, opened):
    site = sqlite_site
    site.send(FIXTURES / "phospho/enriched/evidence.txt", FIXTURES / "phospho/proteins.fasta")
    other, _ = user(tmp_path / "repo", "Smith, Jo")
    other.add_project("secret")
    with started("serve", "--repo", tmp_path / "repo") as (_, address), opened(f"{address}/account") as page:
        sign_in(page, "ada")
        press(page, "Make a token")
        token = page.locator("#token").inner_text()
        page.reload()
        expect(page.get_by_text("You have a token")).to_be_visible()
        assert (
            site.client.get("/api/projects", headers={"Authorization": f"Bearer {token}"}).json()[0]["name"] == "study"
        )
        for label, text in (("Present", PASSWORD), ("New", "another password"), ("Once more", "another password")):
            field(page, label).fill(text)
        press(page, "Change")
        expect(page.get_by_text("Your password has been changed.")).to_be_visible()

        page.goto(f"{address}/projects/1")
        follow(page, "Sites")
        saved, sites = page.url, column(page, "Sites", "position")
        reads_well(page, "sites", "position", "best probability")
        page.goto(f"{address}/projects/1")
        page.get_by_label("Members").fill("ada\nSmith, Jo")
        press(page, "Save")
        page.get_by_label("Name of the project").fill("secret")
        press(page, "Rename")
        expect(page.locator("h1")).to_have_text("secret")
        page.goto(saved)
        assert column(page, "Sites", "position") == sites != []
    assert [project.name for project in other.projects()] == ["secret", "secret"]
    with pytest.raises(pemltools.UsageError, match="id:1 or id:2"):
        other.project("secret")
    other.database.close()


def test_a_sign_in_leads_only_to_this_site(sqlite_site):
    client = sqlite_site.client
    client.follow_redirects = False
    for asked, expected in (
        ("/jobs?x=1", "/jobs?x=1"),
        ("//example.org", "/"),
        ("/\\example.org", "/"),
        ("/\t/example.org", "/"),
    ):
        sent = client.post("/sign-in", data={"name": "ada", "password": PASSWORD, "next": asked})
        assert sent.headers["location"] == expected

"""In Chromium, on a real server."""

import docx
import openpyxl
import pytest
from playwright.sync_api import expect

import pemltools

import lcms
from browser import follow, press, reads_well, record, sign_in
from serving import started, user
from support import DEMO


def test_from_an_empty_server_to_a_ratio_and_its_export(tmp_path, opened):
    location = tmp_path / "repo"
    pairs = lcms.pairs(tmp_path / "silac.mzML", 2, count=20, label=lcms.SILAC, seconds=300, strangers=0)
    (valid := tmp_path / "valid").mkdir()
    pemltools.convert(tmp_path / "silac.mzML", valid / "silac.mzML")
    with started("serve", "--repo", location, lines=2) as (_, link), opened(link) as page:
        sign_in(page, "ada", "Create")
        press(page, "Sign out")
        reads_well(page, "sign-in", "Sign in")
        sign_in(page, "Ada")
        page.get_by_label("New project").fill("Heat <shock>")
        press(page, "Add project")
        project = page.url
        page.locator(".drop").set_input_files([DEMO / "search.mzid", DEMO / "run.mgf", pairs, valid / "silac.mzML"])
        press(page, "Import")
        expect(page.locator("#state")).to_have_text("done")
        reads_well(page, "job", "4 documents stored")

        page.get_by_label("Find").fill("SIM001")
        page.keyboard.press("Enter")
        expect(page.locator("mark.modified")).to_have_text(["C", "M"])
        reads_well(page, "protein", "ELVISGAFDR", "Passes")
        follow(page, "spectrum")
        expect(page.locator("svg text.ion").filter(has_text="y5").first).to_be_visible()
        reads_well(page, "spectrum", "y5")

        page.goto(project)
        for name in ("search.mzid", "silac.tsv"):
            page.get_by_label(f"Choose {name}").check()
        reads_well(page, "project", "search.mzid")
        press(page, "Browse merged")
        reads_well(page, "proteins", "SIM001", "Peptides")
        for button, name in (("Excel", "p.xlsx"), ("Word", "p.docx")):
            with page.expect_download() as download:
                press(page, button)
            download.value.save_as(tmp_path / name)
        expected = ["P0", "P1", "P2", "P3", "SIM001", "SIM002"]
        assert sorted(row[0] for row in list(openpyxl.load_workbook(tmp_path / "p.xlsx").active.values)[1:]) == expected
        assert sorted(row.cells[0].text for row in docx.Document(tmp_path / "p.docx").tables[0].rows[1:]) == expected

        follow(page, "P0")
        follow(page, "chromatogram")
        page.get_by_label("Label").select_option("silac")
        expect(page.locator("#status")).not_to_have_text("Reading the run…")
        press(page, "Show")
        ratio = page.locator("td.ratio").nth(1)
        assert float(ratio.inner_text()) == pytest.approx(2, rel=0.15)
        start, end = (page.get_by_role("slider", name=f"heavy {side}").bounding_box() for side in ("start", "end"))
        page.mouse.move(end["x"] + 8, end["y"] + 20)
        page.mouse.down()
        page.mouse.move(0.6 * start["x"] + 0.4 * end["x"] + 8, end["y"] + 20, steps=4)
        page.mouse.up()
        expect(page.get_by_text("set by the user")).to_be_visible()
        assert (moved := float(ratio.inner_text())) < 1.4
        reads_well(page, "chromatogram", "Ratio", "set by the user")

        peptide = page.locator("h1").inner_text().partition("[")[0]
        page.goto(project)
        page.get_by_label("Choose silac.tsv").check()
        page.get_by_label("Label").select_option("silac")
        press(page, "Quantify")
        with page.expect_download() as download:
            follow(page, "quantify.xlsx")
        download.value.save_as(tmp_path / "q.xlsx")
        header, *rows = openpyxl.load_workbook(tmp_path / "q.xlsx")["Peptides"].values
        again = next(row for row in rows if row[0] == peptide)[header.index("silac heavy/light")]
        assert again == pytest.approx(moved, rel=0.02)
        follow(page, "quantify.html")
        expect(page.get_by_role("button", name="Download TSV").first).to_be_visible()

        page.goto(project)
        page.get_by_label("Choose silac.tsv").check()
        press(page, "FDR")
        expect(page.locator("#state")).to_have_text("failed")
        reads_well(page, "failed-job", "No best match is a decoy")
        for route, key in (("", "Heat"), ("jobs", "failed"), ("account", "ada"), ("documents/1", "History")):
            page.goto(project.partition("projects")[0] + route)
            reads_well(page, route.partition("/")[0] or "home", key)


def test_building_an_experiment_from_a_template(tmp_path, opened):
    access, _ = user(tmp_path / "repo", "ada")
    access.add_project("study")
    with started("serve", "--repo", tmp_path / "repo") as (_, address), opened(f"{address}/") as page:
        sign_in(page, "ada")
        follow(page, "study")
        page.get_by_label("Title").fill("My gel")
        press(page, "Start")
        record(page, "Organism")
        page.locator("#field-species").fill("Nosuchbeast")
        expect(page.get_by_text("No term in the offline vocabularies contains “Nosuchbeast”.")).to_be_visible()
        page.locator("#field-species").fill("mous")
        expect(page.locator("datalist option").first).to_have_attribute("value", "Mus musculus")
        page.locator("#field-species").fill("Mus musculus")
        record(page, "2D gel")
        page.get_by_label("Add a record").select_option("Spot")
        page.locator("#field-name").fill("1")
        page.locator("#field-apparentPi").fill("54")
        expect(page.locator("#field-apparentPi")).to_have_attribute("aria-invalid", "true")
        said, box = page.locator("#about-apparentPi p").first, page.locator("#field-apparentPi").bounding_box()
        assert ("“Apparent pI” is '54'" in said.inner_text(), "<" in page.locator("#form").inner_text()) == (
            True,
            False,
        )
        assert said.bounding_box()["y"] >= box["y"] + box["height"]
        reads_well(page, "editor", "“Apparent pI” is '54'")
        press(page, "Save")
        expect(page.locator("#status")).to_contain_text("Not saved.")
        page.reload()
        expect(page.locator("#status")).to_contain_text("Your draft has been restored.")
        record(page, "Spot: 1")
        page.locator("#field-apparentPi").fill("5.4")
        press(page, "Copy")
        press(page, "Paste")
        page.locator("#field-name").fill("2")
        page.get_by_label("Search the records").fill("5.4")
        expect(page.locator("#tree li")).to_have_count(2)
        press(page, "Save")
        expect(page.locator("#status")).to_contain_text("Saved. Errors: 0.")
    with pemltools.Repository(tmp_path / "repo") as repo:
        repo.get(1, tmp_path / "saved.peml", version=2)
    saved = pemltools.read(tmp_path / "saved.peml")
    assert [(spot.name, spot.apparent_pi, bool(spot.lsid)) for spot in saved.steps[0].spots] == [
        ("1", 5.4, True),
        ("2", 5.4, True),
    ]
    assert saved.sample_origins[0].organism.species == "Mus musculus"

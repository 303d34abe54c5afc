"""From a folder to a submission, in Chromium."""

import shutil
import zipfile

import pytest
from playwright.sync_api import expect

import pemltools
from pemltools.validation.submission.build_rules import UNFILTERED
from pemltools.workflows.submission.manifest import AS_THE_MANIFEST_SAYS
from pemltools.workflows.submission.questions import in_words_of_the_form

from browser import follow, press, reads_well, sign_in
from serving import started, user
from submission_form import build, field, fill_in, paste
from submitting import named, sheet
from support import DEMO, MGF, MZML, shared


@pytest.fixture
def site(tmp_path, opened):
    access, _ = user(tmp_path / "repo", "ada")
    access.add_project("BSA")
    allowed = "ERR_CONNECTION_RESET|status of 40[34]"
    with started("serve", "--repo", tmp_path / "repo") as (_, address), opened(f"{address}/", allowed=allowed) as page:
        sign_in(page, "ada")
        follow(page, "BSA")
        yield page


def test_from_maxquants_folder_to_the_download_and_a_correction(site, tmp_path, opened):
    page = site
    follow(page, "PRIDE submission")
    field(page, "Choose a folder").set_input_files(shared("corpus/studies/maxquant-bsa"))
    expect(page.locator("#recognised")).to_contain_text("13 files (raw file: 2; search file: 10; database: 1)")
    expect(page.locator("#recognised")).to_contain_text("MaxQuant")
    assert field(page, "Species").input_value() == "Bos taurus (Bovine)"
    assert field(page, "Variable modifications").input_value().startswith("Oxidation (M)")
    instrument = field(page, "Instrument").input_value()
    press(page, "Build the submission")
    expect(field(page, "Title")).to_have_attribute("aria-invalid", "true")
    fill_in(page, **{"Folder on your computer": str(out := tmp_path / "unpacked"), "Instrument": "Q Exactiv"})
    expect(page.get_by_text("Did you mean 'Q Exactive'?")).to_be_visible()
    field(page, "Instrument").fill(instrument)
    paste(page, "Sample of BSA_min_21.mzXML", "first\tcontrol\t1\r\nsecond\ttreated\t1\r\n")
    build(page)
    reads_well(page, "submission", "Ready:", "BSA_min_21.mzXML")

    with opened(page.url, beside=page) as other:
        expect(field(other, "Condition of BSA_min_22.mzxml")).to_have_value("treated")
        field(other, "Keywords").fill("theirs")
        field(other, "Condition of BSA_min_22.mzxml").fill("heated")
        expect(other.locator("#outcome")).to_contain_text("Build it again.")
    field(page, "Keywords").fill("mine")
    expect(page.get_by_text("Someone else has just changed Keywords to “theirs”")).to_be_visible()
    press(page, "Keep mine")
    build(page)
    with page.expect_download() as download:
        follow(page, "Download the submission")
    zipfile.ZipFile(download.value.path()).extractall(out)
    assert pemltools.check_submission(out).ready
    assert (named(out, "result"), "\tkeywords\tmine\n" in (out / "submission.px").read_text()) == (
        ["MaxQuant.mzid"],
        True,
    )
    assert [(*row["source name"], *row["factor value[condition]"]) for row in sheet(out)] == [
        ("first", "control"),
        ("second", "heated"),
    ]
    assert f"\t{out}/MaxQuant.mzid" in (out / "submission.px").read_text()


def test_an_upload_of_a_large_file_and_over_a_thousand_outlasts_a_broken_connection(site, tmp_path):
    page, sent = site, []
    (run := tmp_path / "lab/sample.d/AcqData").mkdir(parents=True)
    (run / "MSScan.bin").write_bytes(bytes(range(256)) * 40_000)
    (notes := tmp_path / "lab/notes").mkdir()
    for number in range(1001):
        (notes / f"{number}.txt").write_text("" if number % 50 else "a note")

    def flaky(route):
        sent.append(offset := int(route.request.url.rpartition("=")[2]))
        route.abort("connectionreset") if offset == 4 << 20 and sent.count(offset) == 1 else route.continue_()

    follow(page, "PRIDE submission")
    page.route("**/api/pieces/*", flaky)
    field(page, "Choose a folder").set_input_files(tmp_path / "lab")
    expect(page.locator(".chosen")).to_contain_text("The upload will resume automatically.")
    assert 0.3 < float(field(page, "Upload").get_attribute("value")) < 0.5
    expect(page.locator("#recognised")).to_contain_text("raw file: 1; other file: 21")
    assert [offset for offset in sent if offset] == [4 << 20, 4 << 20, 8 << 20]
    assert sent.count(0) == 22


def test_the_forms_text_outlasts_signing_out_and_in_elsewhere(site, opened):
    page = site
    follow(page, "PRIDE submission")
    field(page, "Choose files").set_input_files([DEMO / "search.mzid", MGF])
    expect(field(page, "Title")).to_be_visible()
    with opened(page.url.partition("projects")[0], beside=page) as elsewhere:
        press(elsewhere, "Sign out")
        field(page, "Title").fill("Typed while signed out")
        expect(page.locator("#status")).to_contain_text("You are signed out.")
        sign_in(elsewhere, "ada")
        expect(page.locator("#status")).to_contain_text("Saved.")
        elsewhere.goto(page.url)
        expect(field(elsewhere, "Title")).to_have_value("Typed while signed out")


def test_one_command_opens_a_local_folder_and_each_remedy_is_a_field(tmp_path, opened):
    (folder := tmp_path / "study").mkdir()
    for path in (DEMO / "run.pep.xml", MZML, DEMO / "proteins.fasta"):
        shutil.copy(path, folder)
    (folder / "proteins.fasta").write_text(
        (DEMO / "proteins.fasta").read_text() + ">x OS=Sorangium cellulosum OX=56\nMK\n"
    )
    with started("submit", "open", folder, "--no-browser") as (_, link), opened(link) as page:
        field(page, "Species").fill("Sorang")
        page.locator(".suggestions").get_by_role("button", name="Sorangium cellulosum, NEWT:56").click()
        fill_in(page, **{"Instrument": "Orbitrap Fusion"})
        build(page, "Not ready")
        assert not [word for word in ("--", "[search]", " = ") if word in page.locator("#outcome").inner_text()]
        page.locator("#outcome").get_by_role("link", name="Go to Instrument.").first.click()
        expect(field(page, "Instrument")).to_be_focused()
        field(page, "Instrument").fill("Q Exactive")
        build(page)
        expect(page.locator("#outcome")).to_contain_text(str(out := tmp_path / "study-submission"))
    assert (out / "run.mzML").read_bytes() == (folder / "run.mzML").read_bytes()
    assert "[NEWT, 56, Sorangium cellulosum, ]" in (out / "submission.px").read_text()
    assert pemltools.build_submission(folder, tmp_path / "again").ready


def test_the_remedies_of_a_build_name_fields():
    said = [in_words_of_the_form(words) for flag, words in AS_THE_MANIFEST_SAYS.items() if flag.startswith("--")]
    assert said == [
        *("“Decoy pattern”", *["“Leave out damaged records”"] * 2, "its “Searched with”", "its “Searched with”"),
        *("“Measures”", "“Fixed modifications”"),
    ]
    assert in_words_of_the_form(UNFILTERED.hint) == (
        "Set “False discovery rate” to 0.01, or set “False discovery rate” to none to submit them as they are."
    )

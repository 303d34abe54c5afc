"""The sample sheet and the verdict of a folder's form, in Chromium."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from browser import press, reads_well
from serving import started
from submission_form import build, field, paste
from submitting import another_run, copied, initialised, sheet, stand_in
from support import DEMO, FIXTURES
from tool_folders import diann_row, write

RUNS = ("control_1", "control_2", "treated_1", "treated_2")
# Written after each program's conventions; none was copied from the program itself.
CLIPBOARDS = {
    "Excel on Windows": 'one\t"heat\n""shock"""\r\ntwo\t5" plate\r\n',
    "Excel on a Mac": 'one\t"heat\r""shock"""\rtwo\t5" plate',
    "LibreOffice": 'one\t"heat\n""shock"""\ntwo\t5" plate\n',
    "Google Sheets": 'one\t"heat\n""shock"""\r\ntwo\t5" plate',
}


@pytest.fixture
def form(opened):
    @contextmanager
    def open_form(folder):
        with (
            started("submit", "open", folder, "--no-browser") as (_, link),
            opened(link, allowed="status of 400") as page,
        ):
            expect(field(page, "Title")).to_be_visible()
            yield page

    return open_form


@pytest.fixture
def labelled(tmp_path):
    write((folder := tmp_path / "study") / "report.tsv", [diann_row("VVTSGAEK", 0.2, Run=run) for run in "ab"])
    for run in "ab":
        stand_in(folder / f"{run}.raw")
    return initialised(folder, labels=["TMT126", "TMT127N"])


def kept(page, action):
    with page.expect_response(lambda response: response.url.endswith("/changes")):
        action()
    expect(page.locator("#status")).to_contain_text("Saved.")


def test_no_cell_is_lost_or_misplaced(labelled, form, opened):
    with form(labelled) as page:
        for text in CLIPBOARDS.values():
            paste(page, "Sample of a.raw TMT126", text)
            expect(field(page, "Condition of a.raw TMT126")).to_have_value('heat "shock"')
            expect(field(page, "Condition of a.raw TMT127N")).to_have_value('5" plate')
            expect(field(page, "Sample of b.raw TMT126")).to_have_value("")
            press(page, "Undo")
            expect(field(page, "Sample of a.raw TMT127N")).to_have_value("")
        press(page, "Redo")
        paste(page, "Sample of b.raw TMT126", '"open\tx\ny\tz\n')
        expect(page.get_by_role("alert")).to_contain_text("Nothing was pasted")
        expect(field(page, "Condition of b.raw TMT126")).to_have_attribute("aria-invalid", "true")
        field(page, "Condition of b.raw TMT126").press_sequentially("wrong")
        page.keyboard.press("Control+z")
        expect(field(page, "Condition of b.raw TMT126")).to_have_value("")
        kept(
            page,
            lambda: field(page, "Condition of b.raw TMT126").fill("a condition whose name is longer than its cell"),
        )
        expect(page.locator(".cell-text")).to_contain_text(field(page, "Condition of b.raw TMT126").input_value())

        field(page, "Labels").press("End")
        kept(page, lambda: field(page, "Labels").press("Backspace"))
        expect(page.locator("#about-the-grid")).to_contain_text("Saved, but not submitted: 2 cells")
        kept(page, lambda: field(page, "Labels").press("N"))
        for kind in ("leave it out", "raw file"):
            kept(page, lambda kind=kind: field(page, "Submit a.raw as").select_option(label=kind))
        expect(field(page, "Sample of a.raw TMT127N")).to_have_value("two")

        with opened(page.url, beside=page) as other:
            field(other, "Labels").fill("TMT126")
            kept(other, lambda: field(other, "Submit b.raw as").select_option(label="leave it out"))
            kept(page, lambda: field(page, "Condition of b.raw TMT127N").fill("typed meanwhile"))
            expect(field(page, "Labels")).to_have_value("TMT126")
        kept(page, lambda: field(page, "Submit repaired copies").check())
    with form(labelled) as page:
        expect(field(page, "Submit repaired copies")).to_be_checked()
        field(page, "Labels").fill("TMT126; TMT127N")
        field(page, "Submit b.raw as").select_option(label="raw file")
        build(page)
        reads_well(page, "sample-sheet", "Ready:", "a.raw TMT126")
    assert [
        (row["assay name"][0], row["factor value[condition]"][0])
        for row in sheet(labelled.with_name("study-submission"))
    ] == [
        ("a", '"heat ""shock"""'),
        ("a", '"5"" plate"'),
        ("b", "a condition whose name is longer than its cell"),
        ("b", "typed meanwhile"),
    ]
    assert 'uses = ["a.raw", "b.raw"]' in (labelled / "submission.toml").read_text()


def test_faults_are_marked_where_they_are_typed(labelled, form):
    (labelled / "design.tsv").write_text(
        "file\tlabel\tcondition\n" + "".join(f"{run}\t{label}\tx\n" for run in "ab" for label in (126, "127N"))
    )
    with form(labelled) as page:
        for label, text, words in (
            ("Precursor tolerance", "10", "not a number with its unit"),
            ("Enzyme", "Trypsine", "Did you mean 'Trypsin'?"),
            ("Labels", "TMT10", "is not a channel"),
            ("Tissue of a.raw TMT126", "hipocampus", "Did you mean 'hippocampus'?"),
        ):
            before = field(page, label).input_value()
            field(page, label).fill(text)
            expect(page.get_by_text(words)).to_be_visible()
            expect(field(page, label)).to_have_attribute("aria-invalid", "true")
            field(page, label).fill(before)
        field(page, "Tissue").fill("skeletal muscle")
        field(page, "Cell type").fill("not applicable")
        expect(field(page, "Tissue of b.raw TMT127N")).to_have_attribute("placeholder", "skeletal muscle")
        field(page, "Condition of b.raw TMT126").fill("y")
        field(page, "Design table").fill("design.tsv")
        expect(page.get_by_text("It is 'y', but the design table has 'x'.")).to_be_visible()
        expect(field(page, "Condition of b.raw TMT126")).to_have_attribute("aria-invalid", "true")
        reads_well(page, "sample-sheet-clash", "Condition of b.raw TMT126")
        press(page, "Clear the 1 cell that the table contradicts")
        expect(page.locator("#status")).to_have_text("Saved. The form is complete.")
        expect(field(page, "Condition of b.raw TMT126")).to_have_attribute("placeholder", "x")


def test_ready_is_shown_only_while_it_is_true(tmp_path, form, opened):
    folder, out = copied(FIXTURES / "maxquant", tmp_path / "study"), tmp_path / "study-submission"
    for run in RUNS[:3]:
        another_run(DEMO / "run.mzML", folder / f"{run}.mzML")
    with form(initialised(folder)) as page:
        outcome = page.locator("#outcome")
        build(page, "Not ready")
        expect(outcome).to_contain_text("No raw file is submitted for 1 run of 'combined/txt/msms.txt': 'treated_2")
        assert not [word for word in ("--", "[search]", " = ", "control_1") if word in outcome.inner_text()]
        kept(page, lambda: field(page, "Replicate of control_2.mzML").fill(""))
        another_run(DEMO / "run.mzML", folder / "treated_2.mzML")
        expect(field(page, "Condition of treated_2.mzML")).to_have_value("treated")
        with page.expect_response(lambda response: response.url.endswith("/start/survey")):
            press(page, "Look through the folder again")
        page.get_by_role("button", name="Build the submission").dblclick()
        expect(outcome).to_contain_text("Ready:")
        expect(page.locator("#status")).to_have_text("Saved. The form is complete.")
        expect(field(page, "Replicate of control_2.mzML")).to_have_value("")
        assert "treated_2.mzML" in (out / "MaxQuant.mzid").read_text()
    with form(folder) as page:
        outcome = page.locator("#outcome")
        expect(outcome).to_contain_text("Ready:")
        shutil.rmtree(out)
        expect(outcome).to_have_text("The submission has been changed or deleted since the last build. Build it again.")
        build(page)
        with opened(page.url, beside=page) as other:
            field(other, "Title").fill("Another title, which is long enough for PRIDE")
            expect(outcome).to_have_text("The form has changed since the last build. Build it again.")
        build(page)
        (folder / "treated_2.mzML").unlink()
        expect(page.locator("#problems")).to_contain_text("no longer there: treated_2.mzML")
        expect(outcome).to_have_text("The files have changed since the last build. Build it again.")
        build(page, "Not ready")
        reads_well(page, "missing-run", "No raw file is submitted")
        press(page, "Leave 1 run out on purpose")
        build(page)
    assert "submission_type\tcomplete" in (out / "submission.px").read_text()

"""One document in several tabs, in Chromium."""

import re
import shutil

import pytest
from playwright.sync_api import expect

import pemltools
from pemltools.io.source import expand
from pemltools.repository.importing import Import

from browser import look, press, record, sign_in
from serving import started, user
from support import FIXTURES

EVERY = FIXTURES / "every-class.peml"


@pytest.fixture
def tabs(tmp_path, opened):
    path = shutil.copy(EVERY, tmp_path)
    with started("edit", path, "--no-browser") as (_, link), opened(link) as one, opened(link, beside=one) as other:
        for page in (one, other):
            expect(page.locator("#status")).to_contain_text("Errors: 0")
        yield path, one, other


def type_in(page, **fields):
    record(page, "2D gel: G1")
    for name, text in fields.items():
        page.locator(f"#field-{name}").fill(text)


def save(page, outcome):
    with page.expect_response(lambda response: response.url.endswith("/save")):
        press(page, "Save")
    expect(page.locator("#status")).to_contain_text(outcome)


def test_each_tab_has_its_own_draft(tabs):
    path, one, other = tabs
    for page, fields in ((one, {"stain": "silver"}), (other, {"software": "theirs"})):
        type_in(page, **fields)
        expect(page.locator("#status")).to_contain_text("Draft saved.")
    for page, mine, theirs in ((one, "stain", "software"), (other, "software", "stain")):
        page.reload()
        expect(page.locator("#status")).to_contain_text("Your draft has been restored.")
        record(page, "2D gel: G1")
        assert page.locator(f"#field-{mine}").input_value() in ("silver", "theirs")
        assert page.locator(f"#field-{theirs}").input_value() not in ("silver", "theirs")
    save(other, "Saved.")
    save(one, "Saved.")
    gel = pemltools.read(path).steps[0]
    assert (gel.stain, gel.software) == ("silver", "theirs")


def test_two_new_records_without_an_id_stay_two(tabs):
    path, one, other = tabs
    for page, fields in ((one, {"name": "age", "value": "3 days"}), (other, {"name": "liver"})):
        record(page, "Sample origin: control")
        page.get_by_label("Add a record").select_option("OntologyEntry")
        for name, text in fields.items():
            page.locator(f"#field-{name}").fill(text)
        save(page, "Saved.")
    entries = pemltools.read(path).sample_origins[0].ontology_entries
    assert [(entry.name, entry.value) for entry in entries] == [("age", "3 days"), ("liver", None)]


def test_a_conflict_needs_a_choice_for_each_field(tabs):
    path, one, other = tabs
    type_in(one, stain="silver", software="theirs")
    save(one, "Saved.")
    type_in(other, stain="Coomassie", software="mine", massEnd="150")
    other.get_by_role("button", name="Save", exact=True).dblclick()
    expect(other.locator("#status")).to_contain_text("Not saved.")
    other.reload()
    expect(other.locator("#status")).to_contain_text("Your draft has been restored.")
    save(other, "Not saved.")
    other.get_by_label("Yours: Coomassie").check()
    save(other, "Not saved.")
    look(other, "conflicts")
    assert pemltools.read(path).steps[0].stain == "silver"
    other.get_by_label("Theirs: theirs").check()
    save(other, "Saved.")
    gel = pemltools.read(path).steps[0]
    assert (gel.stain, gel.software, gel.mass_end) == ("Coomassie", "theirs", 150)


def test_text_outlasts_signing_out_and_in_elsewhere(tmp_path, opened):
    access, _ = user(tmp_path / "repo", "ada")
    Import(access, access.add_project("study")).run(expand([EVERY]))
    with started("serve", "--repo", tmp_path / "repo") as (_, address), opened(f"{address}/") as elsewhere:
        sign_in(elsewhere, "ada")
        with opened(f"{address}/documents/1/edit", beside=elsewhere, allowed="status of 40[34]") as page:
            expect(page.locator("#status")).to_contain_text("Errors: 0")
            press(elsewhere, "Sign out")
            type_in(page, stain="silver")
            expect(page.locator("#status")).to_contain_text("You are signed out.")
            sign_in(elsewhere, "ada")
            save(page, "Saved.")
    with pemltools.Repository(tmp_path / "repo") as repo:
        repo.get(1, tmp_path / "saved.peml")
    assert pemltools.read(tmp_path / "saved.peml").steps[0].stain == "silver"


def test_undo_outlasts_a_refused_save_and_discarding_shows_what_is_saved(tabs):
    _, one, other = tabs
    type_in(other, software="theirs")
    save(other, "Saved.")
    one.get_by_label("Search the records").fill("6.4")
    expect(one.locator("#tree .parents")).to_have_text(["in 2D gel: G1"])
    one.locator("#tree button").click()
    before = one.locator("#field-x").input_value()
    for text, said in (("5,2", "needs a decimal point and no other separator.$"), ("INF", "The “X” is 'INF'")):
        one.locator("#field-x").fill(text)
        expect(one.locator("#about-x .error")).to_have_text(re.compile(said))
    one.locator("#field-lsid").fill("abc")
    expect(one.locator("#about-lsid")).to_contain_text("such as urn:lsid:example.org")
    save(one, "Not saved.")
    press(one, "Undo")
    press(one, "Undo")
    expect(one.locator("#field-x")).to_have_value(before)
    press(one, "Discard the draft")
    expect(one.locator("#status")).to_have_text(re.compile("^Errors: 0"))
    one.get_by_label("Search the records").fill("")
    record(one, "2D gel: G1")
    expect(one.locator("#field-software")).to_have_value("theirs")


def test_a_conflict_is_asked_in_view_and_a_new_key_is_no_sign_in(tabs):
    _, one, other = tabs
    one.set_viewport_size({"width": 390, "height": 600})
    for page, text in ((other, "theirs"), (one, "mine")):
        type_in(page, software=text)
    save(other, "Saved.")
    save(one, "Not saved. 1 conflict to decide")
    expect(one.locator("#conflicts fieldset")).to_be_in_viewport()
    one.context.clear_cookies()  # after a restart, the old key is as good as none
    assert "pemltools edit was restarted" in one.evaluate("renewSession().catch(error => error.message)")

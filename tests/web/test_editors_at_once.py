"""One document in several tabs, in Chromium."""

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
        expect(page.locator("#status")).to_contain_text("Draft kept.")
    for page, mine, theirs in ((one, "stain", "software"), (other, "software", "stain")):
        page.reload()
        expect(page.locator("#status")).to_contain_text("Your draft is back.")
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
    expect(other.locator("#status")).to_contain_text("Your draft is back.")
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

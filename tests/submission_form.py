"""Works the form of a submission in Chromium."""

from playwright.sync_api import expect

from browser import press

ANSWERS = {
    "Title": "A digest of bovine serum albumin, measured twice",
    "Description": "A standard digest that shows whether the column and the instrument are in order.",
    "Sample protocol": "Albumin was reduced, alkylated and digested with trypsin, and then separated by HPLC.",
    "Keywords": "albumin, standard",
    "Your name": "Your Name",
    "Your e-mail address": "you@example.org",
    "Your affiliation": "Your institute",
    "Your PRIDE login": "you@example.org",
    "Lab head's name": "Their Name",
    "Lab head's e-mail address": "them@example.org",
    "Lab head's affiliation": "Your institute",
}


def field(page, label):
    return page.get_by_label(label, exact=True)


def paste(page, label, text):
    script = """(cell, text) => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", text);
        cell.dispatchEvent(new ClipboardEvent("paste", {clipboardData}));
    }"""
    field(page, label).evaluate(script, text)


def build(page, outcome="Ready:"):
    with page.expect_response(lambda response: response.url.endswith("/start/build")):
        press(page, "Build the submission")
    expect(page.locator("#outcome h2")).to_contain_text(outcome)


def fill_in(page, **more):
    for label, text in (ANSWERS | more).items():
        field(page, label).fill(text)
    field(page, "Tissue").press_sequentially("plasm")
    page.locator(".suggestions").get_by_role("button", name="blood plasma").click()

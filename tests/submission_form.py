"""Works the form of a submission in Chromium."""

from playwright.sync_api import expect

from browser import press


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

"""Opens pages in Chromium, and fails on any console error or request."""

import os
import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from serving import PASSWORD
from support import program

expect.set_options(timeout=60_000)
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def opened():
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which(program("chromium")), args=FLAGS)

        @contextmanager
        def open_page(path, beside=None, allowed="$^", **options):
            """`path` is a file, or an address on a server of the tests. With `beside`, it is a tab of that window."""
            context, problems = beside.context if beside else chromium.new_context(**options), []
            page = context.new_page()
            url = path if isinstance(path, str) else path.as_uri()
            own = ("/".join(url.split("/")[:3]) + "/", "blob:") if isinstance(path, str) else url
            page.on("console", lambda message: problems.append(message.text))
            page.on("pageerror", problems.append)
            page.on(
                "dialog", lambda dialog: dialog.accept() if dialog.type == "beforeunload" else problems.append(dialog)
            )
            page.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
            page.goto(url)
            yield page
            (page if beside else context).close()
            assert [problem for problem in problems if not re.search(allowed, str(problem))] == []

        yield open_page
        chromium.close()


def look(page, name):
    """With PEMLTOOLS_SCREENSHOTS set to a folder, the page is saved there."""
    if folder := os.environ.get("PEMLTOOLS_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/{name}.png", full_page=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def sign_in(page, name, button="Sign in"):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, button)


def record(page, title):
    page.locator("#tree").get_by_role("button", name=title, exact=True).first.click()


def tiles(page):
    pairs = page.eval_on_selector_all(
        ".tiles div", "all => all.map(tile => [...tile.children].map(part => part.textContent))"
    )
    return {name: int(text.replace(",", "")) for name, text in pairs if text.replace(",", "").isdecimal()}


def column(page, table, name):
    found = page.locator(f"table[aria-label='{table}']")
    at = found.locator("> thead th").all_text_contents().index(name)
    return found.locator(f"> tbody > tr > td:nth-child({at + 1})").all_text_contents()

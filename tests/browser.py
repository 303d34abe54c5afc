"""Opens pages in Chromium, and fails on any console error or request."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from support import program

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def opened():
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which(program("chromium")), args=FLAGS)

        @contextmanager
        def open_page(path, **options):
            """`path` is a file, or an address on a server of the tests."""
            page, problems = chromium.new_page(**options), []
            url = path if isinstance(path, str) else path.as_uri()
            own = ("/".join(url.split("/")[:3]) + "/", "blob:") if isinstance(path, str) else url
            page.on("console", lambda message: problems.append(message.text))
            page.on("pageerror", problems.append)
            page.on("dialog", problems.append)
            page.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
            page.goto(url)
            yield page
            page.close()
            assert problems == []

        yield open_page
        chromium.close()


def tiles(page):
    pairs = page.eval_on_selector_all(
        ".tiles div", "all => all.map(tile => [...tile.children].map(part => part.textContent))"
    )
    return {name: int(text.replace(",", "")) for name, text in pairs if text.replace(",", "").isdecimal()}


def column(page, table, name):
    found = page.locator(f"table[aria-label='{table}']")
    at = found.locator("> thead th").all_text_contents().index(name)
    return found.locator(f"> tbody > tr > td:nth-child({at + 1})").all_text_contents()

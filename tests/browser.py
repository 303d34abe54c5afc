"""Opens pages in Chromium, and fails on any console error or request."""

import math
import os
import re
import shutil
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from unicodedata import normalize

import pytest
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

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


_TEXT_SIZES = """() => {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), small = [];
  while (walker.nextNode()) {
    const element = walker.currentNode.parentElement, text = walker.currentNode.data.trim();
    if (!text || element.closest("title, script, style, option") || !element.checkVisibility()) continue;
    const matrix = element.getScreenCTM?.(), scale = matrix ? Math.hypot(matrix.c, matrix.d) : 1;
    if (parseFloat(getComputedStyle(element).fontSize) * scale < 10) small.push(text);
  }
  return small;
}"""


def reads_well(page, name, *keys, most_sheets=8):
    """At both widths and on A4: these texts are in view without scrolling sideways, and no text is under 10 px."""
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 900})
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        look(page, f"{name}-{width}")
        assert page.evaluate("document.documentElement.scrollWidth") <= width, (name, width)
        assert page.evaluate(_TEXT_SIZES) == [], (name, width)
        for key in keys:
            boxes = [own.bounding_box() for own in page.locator("main").get_by_text(key).filter(visible=True).all()[:5]]
            assert any(box["x"] + box["width"] <= width for box in boxes), (name, width, key)
    printed = page.pdf(format="A4")
    if folder := os.environ.get("PEMLTOOLS_SCREENSHOTS"):
        Path(folder, f"{name}.pdf").write_bytes(printed)
    sheets, texts = PdfReader(BytesIO(printed)).pages, []

    def visit(text, matrix, of_text, font, size):
        if text.strip():
            texts.append((text, size * math.hypot(*matrix[2:4]) * math.hypot(*of_text[2:4]) / 0.75))

    whole = "".join("".join(sheet.extract_text(visitor_text=visit).split()) for sheet in sheets)
    assert len(sheets) <= most_sheets, name
    assert [text for text, pixels in texts if pixels < 9.95] == [], name
    assert [key for key in keys if "".join(key.lower().split()) not in normalize("NFKC", whole).lower()] == [], name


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

"""Prints the seconds from opening a page in Chromium until its last table has been sorted."""

import shutil
import sys
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

with sync_playwright() as playwright:
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    started = time.perf_counter()
    page.goto(Path(sys.argv[1]).resolve().as_uri())
    page.locator("table.interactive").last.locator("th button").nth(1).click()
    print(time.perf_counter() - started)

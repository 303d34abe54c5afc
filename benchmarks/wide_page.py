"""Times the page of quantify for 10,000 simulated proteins in 100 samples, in Chromium.

    python benchmarks/wide_page.py

Target: the page is usable within 3 seconds, and has at most 15 MB.
"""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import pemltools

PROTEINS, SAMPLES = 10_000, 100


def write_groups(path: Path) -> None:
    """As MaxQuant's proteinGroups.txt."""
    values = np.random.default_rng(1).lognormal(18, 2, (PROTEINS, SAMPLES))
    header = ["Protein IDs", "Majority protein IDs", "Peptides", "Reverse", "Potential contaminant", "id"]
    lines = ["\t".join([*header, *(f"LFQ intensity sample{number}" for number in range(SAMPLES))])]
    for number, row in enumerate(values):
        lines.append(
            "\t".join([f"P{number:05}", f"P{number:05}", "5", "", "", str(number), *map("{:.0f}".format, row)])
        )
    path.write_text("\n".join(lines) + "\n")


def use(browser, path: Path) -> tuple[float, ...]:
    """The seconds from opening it until rows are shown, the last protein is found, and all are sorted."""
    page = browser.new_page()
    started = time.perf_counter()
    page.goto(path.as_uri())
    page.locator("table.paged tbody tr").first.wait_for()
    shown = time.perf_counter()
    page.get_by_label("Filter Proteins").fill("P0")
    page.wait_for_function("!document.querySelector('table.paged').pager.rows.isLoading")
    page.get_by_label("Filter Proteins").fill(f"P{PROTEINS - 1:05}")
    page.get_by_text("1 row", exact=True).wait_for()
    filtered = time.perf_counter()
    page.get_by_label("Filter Proteins").fill("")
    page.locator("table.paged th button").nth(50).click()
    is_sorted = time.perf_counter()
    page.close()
    return shown - started, filtered - started, is_sorted - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_groups(groups := Path(folder, "proteinGroups.txt"))
        pemltools.analyse("quantify", groups, output := Path(folder, "page.html"))
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        seconds = map(statistics.median, zip(*(use(chromium, output) for _ in range(5)), strict=True))
        print(
            "{:.1f} MB; shown after {:.1f} s, filtered after {:.1f} s, sorted after {:.1f} s".format(
                output.stat().st_size / 1e6, *seconds
            )
        )

"""The manual's links hold as plain Markdown, and as a site that can be searched offline."""

import re
import subprocess
import sys

import pytest

from manual.examples import PAGES
from support import ROOT


def test_each_link_leads_somewhere():
    for page in PAGES:
        for target, heading in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")):
            other = page.parent / target if target else page
            assert other.exists(), (page.name, target)
            if heading:
                titles = re.findall(r"(?m)^#+ (.*)", other.read_text(encoding="utf-8"))
                assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_site_builds_and_its_search_works_from_a_folder_without_the_network(tmp_path, opened):
    pytest.importorskip("mkdocs")
    done = subprocess.run([sys.executable, "-m", "mkdocs", "build", "-d", tmp_path], cwd=ROOT, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    # Any other request, and any error of a script, fails the test.
    with opened(tmp_path / "guides/tmt.html", allowed=f"^{tmp_path.as_uri()}/", offline=True) as page:
        page.locator(".md-search__input").press_sequentially("label swap")
        page.locator(".md-search-result__link[href*='silac.html']").first.click()
        assert "Quantify SILAC" in page.locator("h1").inner_text()

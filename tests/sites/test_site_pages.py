"""Sites, mass shifts and cross-links on the pages, in a real browser."""

import re

import pytest
from playwright.sync_api import expect
from pyteomics import mass
from site_files import PHOSPHATE, experiment

import pemltools

from browser import column, follow, press, reads_well, sign_in
from serving import started
from support import FIXTURES
from tool_folders import maxquant_row, mz_of, write

PHOSPHO = FIXTURES / "phospho"


@pytest.fixture
def uncertain(tmp_path):
    """A simulated spectrum of VVTGSAEK with a phosphate on the serine, which may be on the threonine."""
    more = {"Phospho (STY) Probabilities": "VVT(0.4)GS(0.6)AEK"}
    row = maxquant_row("VVTGSAEK", 1, "VVTGS(Phospho (STY))AEK", PHOSPHATE, more=more)
    peaks = [mass.fast_mass("VVTGSAEK"[:n], "b", 1) + PHOSPHATE * (n >= 5) for n in range(2, 8)]
    peaks += [mass.fast_mass("VVTGSAEK"[-n:], "y", 1) + PHOSPHATE * (n >= 4) for n in range(1, 8)]
    lines = [f"TITLE=a.1.1.2\nSCANS=1\nCHARGE=2+\nPEPMASS={mz_of('VVTGSAEK', PHOSPHATE)}"]
    lines += [f"{mz:.4f} {1000 + mz:.0f}" for mz in sorted(peaks)]
    (tmp_path / "a.mgf").write_text("\n".join(["BEGIN IONS", *lines, "END IONS\n"]))
    (tmp_path / "db.fasta").write_text(">P1 Simulated\nMRVVTGSAEKLMNPQSTR\n")
    table = write(tmp_path / "txt/msms.txt", [row])
    pemltools.convert(table, tmp_path / "a.mzid", fasta=tmp_path / "db.fasta", spectra=tmp_path / "a.mgf")
    return tmp_path / "a.mzid"


def ions(page):
    return {label.split(":")[0] for label in page.locator(".viewer circle title").all_text_contents()}


TELLING = {"★b3", "★b4", "★y4", "★y5"}


def test_a_protein_shows_its_sites_and_a_spectrum_the_ions_that_tell_them(uncertain, tmp_path, opened):
    pemltools.render(uncertain, tmp_path / "page.html")
    with opened(tmp_path / "page.html") as page:
        page.locator("a.opens").first.click()
        assert page.locator("tr.opened mark.uncertain").all_text_contents() == ["S"]
        assert [column(page, "Sites of P1", name)[0] for name in ("Site", "At least 0.75")] == ["S7", "no"]
        page.locator("tr.opened").get_by_text("view").click()
        assert {label for label in ions(page) if "★" in label} == TELLING
        assert {"b2", "b5", "y3", "y6"} <= ions(page)
        reads_well(page, "sites", "S7")


def test_the_repository_shows_the_same(uncertain, tmp_path, opened):
    with started("serve", "--repo", tmp_path / "repo", lines=2) as (_, link), opened(link) as page:
        sign_in(page, "ada", "Create")
        page.get_by_label("New project").fill("Sites")
        press(page, "Add project")
        page.locator(".drop").set_input_files([uncertain, tmp_path / "a.mgf"])
        press(page, "Import")
        expect(page.locator("#state")).to_have_text("done")
        page.get_by_label("Find").fill("P1")
        page.keyboard.press("Enter")
        expect(page.locator("mark.uncertain")).to_have_text(["S"])
        reads_well(page, "protein-sites", "VVTGS")
        follow(page, "spectrum")
        expect(page.locator("svg text.ion").filter(has_text="★b3").first).to_be_visible()
        assert {label for label in ions(page) if "★" in label} == TELLING
        reads_well(page, "spectrum-sites", "y5")


def test_an_open_search_has_a_histogram_of_its_shifts(tmp_path, opened):
    pemltools.render(experiment("sites/fragpipe-mass-shifts/psm.tsv.gz"), tmp_path / "page.html", max_rows=20)
    with opened(tmp_path / "page.html") as page:
        expect(page.locator("section", has_text="Mass shifts").locator("svg").first).to_be_visible()
        assert "Deamidation" in page.locator("section", has_text="Mass shifts").first.inner_text()


def test_links_are_listed_and_drawn_and_a_spectrum_has_both_peptides(tmp_path, opened):
    pemltools.render(experiment("crosslinks/dsso/search.mzid"), tmp_path / "page.html")
    with opened(tmp_path / "page.html") as page:
        links = page.locator("section", has=page.get_by_role("heading", name="Cross-links")).first
        assert any(
            re.search("P0A836.* with P0AGE9|P0AGE9.* with P0A836", tip)
            for tip in links.locator("svg title").all_text_contents()
        )
        reads_well(page, "links", "P0AGE9", most_sheets=14)
        page.get_by_text("view", exact=True).filter(visible=True).first.click()
        assert {label[0] for label in ions(page)} == set("\N{GREEK SMALL LETTER ALPHA}\N{GREEK SMALL LETTER BETA}")
        reads_well(page, "linked-spectrum", most_sheets=14)


@pytest.mark.parametrize("job", ["quantify", "diffexp"])
def test_the_pages_of_sites_read_well(job, tmp_path, opened):
    more = {"design": PHOSPHO / "design.tsv", "adjust_by": PHOSPHO / "proteome"} if job == "diffexp" else {}
    output = tmp_path / "page.html"
    pemltools.analyse(job, PHOSPHO / "enriched", output, level="site", fasta=PHOSPHO / "proteins.fasta", **more)
    with opened(output) as page:
        reads_well(page, f"{job}-sites", "SIM010", "Position", most_sheets=10)
        assert "Sites were quantified" in page.inner_text("main")

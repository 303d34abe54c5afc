"""Every kind of rendered page leads with its answer, and keeps it on a phone, on a desk and on paper."""

import math
import re
import shutil
from pathlib import Path

import pytest

import pemltools
from pemltools.cli.demo import filled_in

import studies
from browser import column, reads_well, tiles
from support import DEMO, FIXTURES, MGF, MZID, MZML, cli, shared

BSA = "corpus/studies/bsa/BSA1.comet.pep.xml.gz"


def differences(folder, page):
    rows = [[f"run{run}", "treated" if run % 2 else "control"] for run in range(6)]
    design = studies.write(folder / "design.tsv", ["file", "condition"], rows)
    pemltools.analyse(
        "diffexp", studies.evidence(folder / "txt", 6), page, design=design, control="control", treatment="treated"
    )


def gel(folder):
    shutil.copytree(FIXTURES / "gel", own := folder / "gel")
    pemltools.new_experiment(own / "gel.peml", template="2d-gel")
    pemltools.add_to_experiment(own / "gel.peml", [own / "picker-log.xml", own / "spots.csv", own / "peaks"])
    pemltools.export_gel(own / "gel.peml", own / "G1.mzML")
    pemltools.add_to_experiment(
        own / "gel.peml", [own / "G1.mzML", own / "results", own / "proteins.fasta"], copy_hits=True
    )
    return own / "gel.peml"


def summary(folder, page):
    (study := folder / "study").mkdir()
    for path in (MZID, MGF, MZML):
        shutil.copy(path, study)
    (manifest := pemltools.init_submission(study)).write_text(filled_in(manifest.read_text()))
    pemltools.build_submission(study, folder / "out")
    shutil.copy(folder / "out/summary.html", page)


def findings(folder, page):
    page.write_text(cli("validate", DEMO, "--format", "html").stdout, encoding="utf-8")


def analysis(name, *paths, **options):
    return lambda folder, page: pemltools.analyse(name, list(paths), page, **options)


PAGES = {
    "spectra": (lambda folder, page: pemltools.render(MZML, page), "spectra"),
    "results": (lambda folder, page: pemltools.render(MZID, page), "ELVISGAFDR", "Passes"),
    "study": (
        lambda folder, page: pemltools.render(studies.evidence(folder / "txt", 6, faults={2: "few"}), page),
        "run2",
    ),
    "experiment": (lambda folder, page: pemltools.render(gel(folder), page), "Best protein"),
    "gel-report": (lambda folder, page: pemltools.report_gel(gel(folder), page), "spots with a protein", "Accession"),
    "findings": (findings, "First, repair", "faulty.mzid", "Verdict"),
    "summary": (summary, "Ready:"),
    "parsimony": (analysis("parsimony", MZID), "minimal list", "Class"),
    "compare": (analysis("compare", MZID, DEMO / "run.pep.xml", q=0.2), "proteins in all samples"),
    "cluster": (analysis("cluster", MZID), "clusters"),
    "quantify": (lambda folder, page: pemltools.analyse("quantify", studies.evidence(folder / "txt", 6), page), "run0"),
    "diffexp": (differences, "adjusted p ≤ 0.05", "Log2 fold change", "Adjusted p"),
}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_reads_well(tmp_path, opened, name):
    make, *keys = PAGES[name]
    make(tmp_path, path := tmp_path / "page.html")
    with opened(path) as page:
        reads_well(page, name, *keys, most_sheets=12)
        if name == "diffexp":
            for width in (390, 1280):
                page.set_viewport_size({"width": width, "height": 900})
                page.wait_for_function(
                    """() => [...document.querySelectorAll("table[aria-label=Differences] th")]
                        .filter(th => /^(Accession|Log2 fold change|Adjusted p)$/.test(th.textContent) && !th.hidden)
                        .filter(th => th.getBoundingClientRect().right < innerWidth).length === 3"""
                )


def test_the_page_of_fdr_on_a_real_search(tmp_path, opened):
    done = pemltools.analyse("fdr", shared(BSA), path := tmp_path / "fdr.html", q=0.05)
    with opened(path) as page:
        assert next(iter(tiles(page).items())) == ("target PSMs that pass", done.summary["target PSMs that pass"])
        assert page.locator(".method").inner_text() == (
            "Error rates were estimated from the matches to decoys, ranking by Comet:expectation value, "
            "accepting matches up to a q-value of 0.05 and adding one decoy to be conservative."
        )
        assert "q-value: the share of false matches" in page.locator(".terms").first.inner_text()
        reads_well(
            page, "fdr", f"{done.summary['target PSMs that pass']}", "target PSMs that pass", "Passes", most_sheets=6
        )
        page.get_by_role("link", name="peptides").first.click()
        rows = page.locator("tr.opened tbody tr")
        marks = {(row.get_attribute("class"), row.locator("td").nth(1).inner_text()) for row in rows.all()}
        assert marks == {(None, "yes"), ("rejected", "no")}


def test_untested_matches_and_a_cut_table_say_so_and_a_download_has_all_digits(tmp_path, opened):
    pemltools.render(DEMO / "run.pep.xml", path := tmp_path / "page.html", max_rows=5)
    pemltools.convert(DEMO / "run.pep.xml", tmp_path / "a.mzid")
    exact = set(map(float, re.findall(r'experimentalMassToCharge="([^"]+)', (tmp_path / "a.mzid").read_text())))
    with opened(path) as page:
        assert set(column(page, "PSMs", "Passes")) == {"not filtered"}
        page.get_by_label("Filter PSMs").fill("SIM001")
        tools = page.locator(".tools", has=page.get_by_label("Filter PSMs"))
        count = len(column(page, "PSMs", "Peptide"))
        assert tools.locator("output").inner_text() == f"{count} rows, of the 5 that this page has of 8"
        with page.expect_download() as download:
            tools.get_by_role("button", name="Download TSV").click()
        header, *rows = (line.split("\t") for line in Path(download.value.path()).read_text().splitlines())
    assert len(rows) == count
    assert {float(row[header.index("m/z")]) for row in rows} <= exact


def test_a_gels_best_protein_is_the_one_with_the_lowest_e_value(tmp_path, opened):
    document = pemltools.read(FIXTURES / "every-class.peml")
    (search,), (hit,) = document.db_searches, document.db_searches[0].protein_hits
    document.proteins.append(better := type(document.proteins[0])(id="better", accession="BETTER"))
    search.protein_hits.append(type(hit)(protein_ref=better.id, expect=1e-30, score=1))
    pemltools.write(document, tmp_path / "gel.peml")
    pemltools.render(tmp_path / "gel.peml", tmp_path / "gel.html")
    with opened(tmp_path / "gel.html") as page:
        assert "BETTER" in column(page, "Spots", "Best protein")


def test_findings_begin_with_what_repair_mends_and_then_the_worst(tmp_path, opened):
    shutil.copytree(DEMO, folder := tmp_path / "study")
    (folder / "cut.mzML").write_bytes(MZML.read_bytes()[:3000])
    (path := tmp_path / "findings.html").write_text(
        cli("validate", folder, "--format", "html").stdout, encoding="utf-8"
    )
    with opened(path) as page:
        first = page.locator("section").first
        assert first.locator("h2, h3").all_text_contents() == ["What to do", "First, repair", "Then fix the rest"]
        mended, left = (first.locator("ol").nth(at).locator("li") for at in (0, 1))
        assert (mended.count(), "cut.mzML" in left.first.inner_text()) == (4, True)
        mended.first.get_by_role("link").first.click()
        assert (
            page.locator(".finding:target strong").inner_text() == mended.first.get_by_role("link").first.inner_text()
        )


def test_a_spot_without_a_finite_place_leaves_the_gels_map_as_it_is(tmp_path):
    maps, path = [], gel(tmp_path)
    for value in (None, math.nan, math.inf):
        document = pemltools.read(path)
        next(step for step in document.steps if getattr(step, "spots", None)).spots[0].x = value
        pemltools.write(document, changed := path.with_name(f"{value}.peml"))
        pemltools.render(changed, page := changed.with_suffix(".html"))
        maps.append(re.findall(r"<circle[^>]*>", page.read_text(encoding="utf-8")))
    assert [] != maps[0] == maps[1] == maps[2]

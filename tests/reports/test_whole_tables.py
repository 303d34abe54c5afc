"""On real studies, a page leads with its result, holds its whole tables, and counts as the TSV output does."""

import csv
import io
import json
import os
import re
import shutil
import socket
import subprocess
from collections import Counter
from contextlib import closing

import pytest
from lxml import etree
from playwright.sync_api import expect
from pypdf import PdfReader

import pemltools
from pemltools.reports.pages import packed_rows

from browser import column, look, tiles
from serving import wait_for
from support import MZID, MZML, cli, program, shared

pytestmark = pytest.mark.thorough


def bsa(*names):
    return [shared(f"corpus/studies/bsa/{name}") for name in names or [f"BSA{n}.comet.pep.xml.gz" for n in (1, 2, 3)]]


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text(encoding="utf-8")), delimiter="\t"))


def downloaded(page, table, button="Download TSV"):
    with page.expect_download() as download:
        page.locator(".tools", has=page.get_by_label(f"Filter {table}", exact=True)).get_by_text(button).click()
    return download.value.path().read_bytes()


def sheets(page):
    return ["".join(sheet.extract_text().split()) for sheet in PdfReader(io.BytesIO(page.pdf(format="A4"))).pages]


def leads_with(page, name, text):
    """It is in a row of the first table: on the first screen of a phone and of a desk, and on the first sheet."""
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("scrollTo(0, 0)")
        look(page, f"{name}-{width}")
        expect(page.locator("table.interactive").first.get_by_text(text).first).to_be_in_viewport()
        assert page.evaluate("document.documentElement.scrollWidth") == width
        assert max(tile.bounding_box()["height"] for tile in page.locator(".tiles dd").all()) < 32
    assert text in sheets(page)[0]


def in_view(page, table):
    script = (
        "all => all.filter(th => !th.hidden && th.getBoundingClientRect().right < innerWidth).map(th => th.textContent)"
    )
    return page.eval_on_selector_all(f"table[aria-label='{table}'] > thead th", script)


def passing_targets(rows):
    return [row for row in rows if (row["passes"], row["decoy"]) == ("yes", "no")]


def test_diffexp_has_a_view_for_each_contrast(tmp_path, opened):
    folder, outputs = shared("experiments/label-free/on-off"), [tmp_path / "page.html", tmp_path / "table.tsv"]
    pemltools.analyse("diffexp", folder / "proteinGroups.txt.gz", outputs, design=folder / "design.txt", contrast="all")
    rows = rows_of(outputs[1])
    significant = [row for row in rows if row["adjusted p"] and float(row["adjusted p"]) <= 0.05]
    (contrast, count), *_ = Counter(row["contrast"] for row in significant).most_common()
    first = [row["accession"] for row in significant if row["contrast"] == contrast]
    with opened(outputs[0]) as page:
        assert (len(rows) > 2000, count > 25) == (True, True)
        assert next(iter(tiles(page).items())) == (f"{contrast}, adjusted p ≤ 0.05", count)
        assert column(page, contrast, "Accession") == first[:25]
        assert downloaded(page, contrast, "Download all differences") == outputs[1].read_bytes()
        assert downloaded(page, contrast).count(b"\n") == 1 + sum(row["contrast"] == contrast for row in rows)
        leads_with(page, "on-off", first[0])
        printed = "".join(sheets(page))
        assert [accession for accession in first if accession not in printed] == []


def test_quantify_shows_its_samples_first_and_prints_them_all(tmp_path, opened):
    source = shared("experiments/labels/tmt-integrator/abundance_protein_MD.tsv.gz")
    pemltools.analyse("quantify", source, outputs := [tmp_path / "page.html", tmp_path / "table.tsv"])
    rows = rows_of(outputs[1])
    samples = [name for name in rows[0] if re.match("C3[LN]|QC|NCI", name)]
    with opened(outputs[0]) as page:
        counts = tiles(page)
        assert counts["protein groups with a value"] == sum(any(map(row.get, samples)) for row in rows) > 10_000
        assert downloaded(page, "Proteins") == outputs[1].read_bytes()
        largest = max(rows, key=lambda row: sum(float(row[name] or 0) for name in samples))
        leads_with(page, "tmt", largest["accession"])
        assert len(set(in_view(page, "Proteins")) & set(samples)) >= 6
        printed = "".join(sheets(page))
        assert [name for name in samples if name not in printed] == []
        page.get_by_label("Filter Proteins").fill(rows[-1]["accession"])
        assert column(page, "Proteins", "Accession") == [rows[-1]["accession"]]
        assert f"”:1of{len(rows):,}rows." in sheets(page)[0]


def test_contaminants_come_last(tmp_path, opened):
    pemltools.analyse("quantify", shared("experiments/label-free/on-off/proteinGroups.txt.gz"), tmp_path / "page.html")
    with opened(tmp_path / "page.html") as page:
        assert set(column(page, "Proteins", "Contaminant")) == {"no"}
        leads_with(page, "quantities", column(page, "Proteins", "Accession")[0])


@pytest.mark.parametrize("command", ["fdr", "parsimony", "compare"])
def test_an_analysis_of_the_bsa_searches(tmp_path, opened, command):
    analysis = pemltools.analyse(command, bsa(), [tmp_path / "page.html", table := tmp_path / "table.tsv"], q=0.05)
    matches, proteins = analysis.table("psms"), analysis.table("proteins")
    with opened(tmp_path / "page.html") as page:
        counts = tiles(page)
        facts = dict(
            zip(
                *(page.locator(f"section:has(h2:text('All matches')) {tag}").all_inner_texts() for tag in ("dt", "dd")),
                strict=True,
            )
        )
        assert facts["peptides"] == f"{len({match['proforma'] for match in matches}):,}" == "7,570"
        assert facts["spectra"] == f"{len({(match['run'], match['spectrum id']) for match in matches}):,}"
        assert facts["target PSMs that pass"] == f"{sum(match['passes'] and not match['decoy'] for match in matches):,}"
        main = {"fdr": "PSMs", "parsimony": "Protein report", "compare": "Proteins by sample"}[command]
        assert downloaded(page, main) == table.read_bytes()
        assert "--max-rows" not in page.inner_text("main")
        leads_with(page, command, "P02769|ALBU_BOVIN")
        if command == "fdr":
            groups = {row["group"] for row in proteins if row["passes"] and not row["decoy"]}
            verdicts = Counter(column(page, "Proteins", "Passes"))
            assert (
                (verdicts["yes"], verdicts["decoy"])
                == (counts["target protein groups that pass"], 2)
                == (len(groups), 2)
            )
            assert page.locator("table[aria-label=Proteins] a[rel]", has_text="_rev").count() == 0
            assert counts["target PSMs that pass"] == len(passing_targets(rows_of(table)))
        else:
            assert counts["minimal list"] == sum(row["minimal list"] == "yes" for row in rows_of(table))
        page.set_viewport_size({"width": 390, "height": 800})
        if command == "parsimony":
            page.wait_for_function("document.querySelector('[aria-label=Rejected]').clientWidth < 2000")
            assert "Proforma" in in_view(page, "Rejected")
        for bar in page.locator("figure", has_text="in exactly these").locator("rect").all():
            assert sum(bar.bounding_box()[side] for side in ("x", "width")) < 390


def test_two_engines_on_one_run_do_not_add_up_their_spectra(tmp_path):
    engines, page = bsa("BSA1.comet.pep.xml.gz", "BSA1.t.xml.gz"), tmp_path / "page.html"
    for options, expected in (({}, []), ({"spectra": bsa("BSA1.mzML.gz")}, None)):
        matches = pemltools.analyse("compare", engines, page, q=0.05, force=True, **options).table("psms")
        distinct = len({match["spectrum id"] for match in matches})
        said = re.findall(r"<dt>spectra</dt><dd>([\d,]+)", page.read_text(encoding="utf-8"))
        assert said == ([f"{distinct:,}"] if expected is None else expected)
    assert distinct <= 1120


def test_a_search(tmp_path, opened):
    search = shutil.copy(*bsa("BSA1.comet.pep.xml.gz"), tmp_path)  # away from its run, which render alone would read
    pemltools.render(search, tmp_path / "page.html")
    for name in ("psms", "proteins"):
        pemltools.convert(search, tmp_path / f"{name}.tsv", table=name)
    described = json.loads(cli("info", search, "--json").stdout)
    with opened(tmp_path / "page.html") as page:
        counts = tiles(page)
        assert [counts[name] for name in ("spectra", "PSMs", "peptides", "proteins")] == [
            described[name] for name in ("spectra", "psms", "peptides", "proteins")
        ]
        assert counts["PSMs"] == len(rows_of(tmp_path / "psms.tsv")) > 4000
        for name in ("PSMs", "Proteins"):
            assert downloaded(page, name) == (tmp_path / f"{name.lower()}.tsv").read_bytes()
        leads_with(page, "search", "P02769|ALBU_BOVIN")
        assert "Comet:expectation value" in in_view(page, "PSMs")
        page.locator("table[aria-label=Proteins] th button", has_text="Accession").click()
        page.locator("a.opens").first.click()
        accession = page.locator("tr:has(+ tr.opened) td").nth(1).inner_text()
        expect(page.locator("tr.opened h3")).to_contain_text(accession)


def test_a_run_has_all_its_spectra_in_the_table(tmp_path, opened):
    pemltools.render(*bsa("BSA1.mzML.gz"), tmp_path / "page.html")
    with opened(tmp_path / "page.html") as page:
        assert downloaded(page, "Spectra").count(b"\n") - 1 == tiles(page)["spectra"] == 1684


def test_past_its_size_a_page_keeps_the_best_rows_and_says_so(tmp_path, opened, monkeypatch):
    source = shared("experiments/labels/tmt-integrator/abundance_protein_MD.tsv.gz")
    monkeypatch.setattr(packed_rows, "MOST_BYTES_OF_A_PAGE", 1_500_000)
    pemltools.analyse("quantify", source, path := tmp_path / "page.html")
    assert 1_250_000 < path.stat().st_size <= 1_500_000
    with opened(path) as page:
        rows = downloaded(page, "Proteins").count(b"\n") - 1
        expect(page.locator(".note").first).to_have_text(
            f"This page has the first {rows:,} of 10,671 rows. A TSV or xlsx output has all rows."
        )


def test_a_cut_file_is_the_worst_a_saved_plot_has_a_background_and_no_mz_is_negative(tmp_path, opened):
    (folder := tmp_path / "study").mkdir()
    (folder / "cut.mzML").write_bytes(MZML.read_bytes()[:3000])
    for number in range(40):
        (folder / f"{number}.mzid").write_text(MZID.read_text().replace('peptide_ref="', 'peptide_ref="x', 2))
    (path := tmp_path / "page.html").write_text(cli("validate", folder, "--format", "html").stdout, encoding="utf-8")
    with opened(path, viewport={"width": 390, "height": 700}) as page:
        expect(page.locator("ol li").first).to_contain_text("cut.mzML")
        expect(page.locator("ol li").first).to_be_in_viewport()
    pemltools.render(MZML, path, force=True)
    with opened(path, color_scheme="dark") as page:
        for key in ["-"] * 9 + ["ArrowLeft"] * 6:
            page.locator(".viewer svg").press(key)
        expect(page.locator(".viewer output")).to_contain_text("m/z 0.00 to")
        with page.expect_download() as download:
            page.get_by_text("Save SVG").first.click()
        assert etree.parse(download.value.path()).getroot()[0].get("fill") == "#1a212b"


class Firefox:
    """Debian's, by its own Marionette protocol: Playwright can drive only a build of its own."""

    def __init__(self, connection):
        self._stream = connection.makefile("rwb")
        self._answer()
        self.ask("NewSession", capabilities={})

    def _answer(self):
        return json.loads(self._stream.read(int(b"".join(iter(lambda: self._stream.read(1), b":")))))

    def ask(self, command, **parameters):
        message = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, answer = self._answer()
        assert error is None, error
        return answer.get("value")


IN_FIREFOX = """
const [accession] = arguments, table = document.querySelector("table.interactive");
const tools = table.parentNode.parentNode.querySelector(".tools");
const cells = () => [...table.tBodies[0].rows].map(row => row.cells[0].textContent), first = cells()[0];
let saved;
URL.createObjectURL = blob => (saved = blob, "#");
HTMLAnchorElement.prototype.click = () => {};
return table.pager.download("table").then(async () => {
  table.tHead.querySelector("button").click();
  const sorted = cells();
  Object.assign(tools.querySelector("input"), {value: accession}).dispatchEvent(new Event("input"));
  return {first, sorted, filtered: cells(), text: await saved.text()};
});
"""


def test_the_main_path_in_firefox(tmp_path):
    outputs = [tmp_path / "page.html", tmp_path / "table.tsv"]
    pemltools.analyse("quantify", shared("experiments/label-free/on-off/proteinGroups.txt.gz"), outputs)
    accessions = [row["accession"] for row in rows_of(outputs[1])]
    (profile := tmp_path / "profile").mkdir()
    # With a proxy that nothing listens on, its own services reach no network.
    proxy = {"network.proxy.type": 1, "network.proxy.failover_direct": False, "network.proxy.allow_bypass": False}
    proxy |= {
        f"network.proxy.{kind}{end}": value
        for kind in ("http", "ssl")
        for end, value in (("", "127.0.0.1"), ("_port", 9))
    }
    settings = {"marionette.port": 0, "network.dns.disabled": True, **proxy}
    (profile / "user.js").write_text(
        "".join(f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in settings.items())
    )
    command = [program("firefox-esr"), "--headless", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env={**os.environ, "HOME": str(tmp_path)}
    ) as process:
        try:
            port = wait_for(lambda: (file := profile / "MarionetteActivePort").exists() and file.read_text().strip())
            with closing(socket.create_connection(("127.0.0.1", int(port)), 60)) as connection:
                (firefox := Firefox(connection)).ask("Navigate", url=outputs[0].as_uri())
                seen = firefox.ask("ExecuteScript", script=IN_FIREFOX, args=[accessions[-1]], sandbox=None)
        finally:
            process.terminate()
    assert (seen["text"], seen["filtered"]) == (outputs[1].read_text(encoding="utf-8"), accessions[-1:])
    assert (len(seen["sorted"]), seen["sorted"][0] != seen["first"]) == (25, True)


@pytest.mark.sweep
@pytest.mark.parametrize("command", ["prophet", "combine", "cluster"])
def test_the_other_analyses(tmp_path, opened, command):
    others = bsa("BSA1.t.xml.gz", "BSA2.t.xml.gz", "BSA3.t.xml.gz") * (command == "combine")
    options = {
        "combine": {"q": 0.05, "spectra": bsa("BSA1.mzML.gz", "BSA2.mzML.gz", "BSA3.mzML.gz")},
        "cluster": {"q": 0.05, "fasta": bsa("search.fasta.gz")},
    }
    outputs = [tmp_path / "page.html", tmp_path / "table.tsv"]
    analysis = pemltools.analyse(command, bsa() + others, outputs, **options.get(command, {}))
    with opened(outputs[0]) as page:
        main = page.locator("table.interactive").first.get_attribute("aria-label") if command == "cluster" else "PSMs"
        assert downloaded(page, main) == outputs[1].read_bytes()
        assert {} != tiles(page) == {name: analysis.summary[name] for name in tiles(page)}
        if command != "cluster":
            assert tiles(page)["target PSMs that pass"] == len(passing_targets(rows_of(outputs[1])))
        leads_with(page, command, column(page, "Proteins" if main == "PSMs" else main, "Accession")[0])

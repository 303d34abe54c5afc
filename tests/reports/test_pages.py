"""Pages, in a real browser."""

import re
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from lxml import etree, html
from pyteomics import mass

import pemltools
from pemltools.algorithms.fragments import explained_peaks, fragment_ions
from pemltools.model.results.identifications import Modification, Peptide

from browser import column, tiles
from support import DEMO, FIXTURES, MGF, MZDATA, MZID, MZML, ROOT, cli, content, corpus, edited, few_of, program, shared

MARKUP = "</script></td><img src=x onerror=alert(1)>'\"&amp;]]>"


def rendered(source, folder, **options):
    pemltools.render(source, folder / "page.html", force=True, **options)
    return folder / "page.html"


@pytest.mark.parametrize("path", few_of(corpus(r"\.mzid|\.mzML|\.mzData")))
def test_every_real_file_renders_with_the_counts_of_the_document(path, tmp_path, opened):
    data = content(path)
    with opened(rendered(path, tmp_path)) as page:
        counts = tiles(page)
        if ".mzid" in path.name:
            assert counts["PSMs"] == len(
                re.findall(rb"<(?:\w+:)?SpectrumIdentificationItem\s", re.sub(rb"(?s)<!--.*?-->", b"", data))
            )
        elif "Damaged spectra" not in page.inner_text("main"):
            assert counts["spectra"] == len(re.findall(rb"<spectrum\s", data))


@pytest.mark.parametrize(
    "source", [MGF, *sorted((FIXTURES / "results").iterdir()), FIXTURES / "version-1.0.mzML"], ids=lambda p: p.name
)
def test_other_formats_render_too(source, tmp_path, opened):
    with opened(rendered(source, tmp_path)) as page:
        assert tiles(page)["spectra"] > 0


def test_tables_sort_filter_and_download(tmp_path, opened):
    with opened(rendered(MZID, tmp_path)) as page:
        header = page.locator("table[aria-label=PSMs] th button", has_text="m/z")
        header.click()
        assert column(page, "PSMs", "m/z")[:2] == ["388.8611", "471.5756"]
        header.press("Enter")
        assert column(page, "PSMs", "m/z")[0] == "717.8550"
        page.get_by_label("Filter PSMs").fill("oxidation sim002")
        assert column(page, "PSMs", "Peptide") == ["QM[Oxidation]LDAWSEGR"]
        with page.expect_download() as download:
            page.get_by_text("Download TSV").last.click()
        first, row = (line.split("\t") for line in download.value.path().read_text().splitlines())
        assert dict(zip(first, row, strict=True))["spectrum id"] == "index=5"


def test_a_protein_opens_to_its_coverage_and_its_matches_show_their_spectra(tmp_path, opened):
    with opened(rendered(MZID, tmp_path)) as page:
        assert column(page, "Proteins", "Coverage %")[0] == "84.0"  # 42 of 50 residues
        page.locator("a.opens").first.click()
        assert page.locator("tr.opened mark.modified").all_text_contents() == ["C", "M"]
        page.locator("tr.opened tr", has_text="ELVISGAFDR").get_by_text("view").click()
        assert "ELVISGAFDR" in page.inner_text(".viewer figcaption")
        labels = page.locator(".viewer circle title").all_text_contents()  # the simulation has b2 to b9, and y1 to y9
        assert {label.split(":")[0] for label in labels} == {f"b{n}" for n in range(2, 10)} | {
            f"y{n}" for n in range(1, 10)
        }
        page.get_by_label("y", exact=True).uncheck()
        assert page.locator(".viewer circle").count() == 8
        page.locator(".viewer svg").press("+")
        assert page.locator(".viewer circle").count() < 8
        with page.expect_download() as download:
            page.locator(".viewer").get_by_text("Save SVG").click()
        assert etree.parse(download.value.path()).getroot().tag == "{http://www.w3.org/2000/svg}svg"


def test_a_spectrum_zooms_by_dragging(tmp_path, opened):
    with opened(rendered(MZML, tmp_path)) as page:
        page.locator("tr", has_text="scan=2").first.get_by_text("view").click()
        box, before = page.locator(".viewer svg").bounding_box(), page.inner_text(".viewer output")
        page.mouse.move(box["x"] + 300, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 500, box["y"] + 100)
        page.mouse.up()
        (low, high), (new_low, new_high) = (
            map(float, re.findall(r"\d+\.\d+", text)) for text in (before, page.inner_text(".viewer output"))
        )
        assert low < new_low < new_high < high


def test_the_main_content_shows_without_scripts_and_fits_a_phone(tmp_path, opened):
    path = rendered(MZID, tmp_path)
    with opened(path, java_script_enabled=False) as page:
        assert page.locator("table[aria-label=PSMs] > tbody > tr:visible").count() == 8
        assert page.locator("figure.plot svg:visible").count() == 4
    with opened(path, viewport={"width": 380, "height": 700}, color_scheme="dark") as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 380


def test_markup_in_a_file_stays_text(tmp_path, opened):
    escaped = MARKUP.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
    edits = [
        (f'"{old}"', f'"{escaped}"') for old in ("Simulated protein SIM001", "run.2.2.2", "Comet:expectation value")
    ]
    source = edited(
        tmp_path, MZID, *edits, ('accession="SIM001"', 'accession="sp|P12345&quot;onclick=alert(1)|javascript:x"')
    )
    (tmp_path / "run.mgf").write_text(MGF.read_text().replace("run.2.2.2", MARKUP))
    source = source.rename(tmp_path / "<b onclick=x>.mzid")
    with opened(rendered(source, tmp_path)) as page:
        page.locator("a.opens").first.click()
        page.locator("tr", has_text="ELVISGAFDR").last.get_by_text("view").click()
        assert column(page, "Proteins", "Description")[0] == MARKUP
        assert MARKUP in page.inner_text(".viewer figcaption")
        assert page.inner_text("h1") == source.name
        assert page.locator("img, b, [onclick], a[href*=alert], a[href^=javascript]").count() == 0
    (tmp_path / "findings.html").write_text(cli("validate", source, "--format", "html").stdout, encoding="utf-8")
    with opened(tmp_path / "findings.html") as page:
        assert "<img src=x" in page.inner_text("main")
        assert page.locator("img, b").count() == 0


def test_findings_have_their_source_lines_and_hints(tmp_path, opened):
    done = cli("validate", DEMO, "--format", "html")
    (tmp_path / "findings.html").write_text(done.stdout, encoding="utf-8")
    with opened(tmp_path / "findings.html") as page:
        assert (done.returncode, tiles(page)) == (1, {"files": 6, "valid": 5, "errors": 3, "warnings": 1})
        text = page.locator(".finding", has_text="MZID-010").inner_text()
        assert '67 | <PeptideEvidence id="PE_1"' in text
        assert 'Write start="6" end="15"' in text


def test_what_is_left_out_is_said_and_the_counts_are_of_all(tmp_path, opened):
    for source, table, counted in ((MZID, "PSMs", ("PSMs", 8)), (MZML, "Spectra", ("spectra", 16))):
        with opened(rendered(source, tmp_path, max_rows=4)) as page:
            assert counted in tiles(page).items()
            assert len(column(page, table, "Charge")) == 4
            assert "--max-rows 0" in page.inner_text("main")


def test_accessions_link_to_their_databases(tmp_path):
    names = {
        "sp|P02769|ALBU_BOVIN": "uniprotkb/P02769",
        "A0A024R161": "uniprotkb/A0A024R161",
        "gi|16130113|ref|NP_416680.1|": "protein/16130113",
        "NP_416680.1": "protein/NP_416680.1",
        "IPI00022434": "www.uniprot.org/uniparc?query=IPI00022434",
        "ENSP00000354587": "id/ENSP00000354587",
    }
    (tmp_path / "in.csv").write_text(
        "scan,peptide,protein\n"
        + "".join(f"{n},PEPK,{name}\n" for n, name in enumerate([*names, "mine", "rev_P02769"], 1))
    )
    links = html.parse(rendered(tmp_path / "in.csv", tmp_path)).xpath("//table[@aria-label='Proteins']//a[@rel]")
    assert {link.text: "/".join(link.get("href").split("/")[-2:]) for link in links} == names


@pytest.mark.parametrize(
    ("stylesheet", "source", "rows", "words"),
    [
        ("mzidentml", MZID, 8, "TC[Carbamidomethyl]PEM[Oxidation]NYAK"),
        ("mzidentml", "results/mzidentml-1.1/55merge_omssa.mzid", 99, "OMSSA"),
        ("mzml", MZML, 16, "Q Exactive"),
        ("mzdata", MZDATA, 2, "Instrument"),
    ],
)
def test_the_stylesheets_run_under_xsltproc(stylesheet, source, rows, words, tmp_path, opened):
    source = shared(f"corpus/{source}") if isinstance(source, str) else source
    subprocess.run(
        [program("xsltproc"), "-o", tmp_path / "page.html", ROOT / f"xslt/html/{stylesheet}.xsl", source], check=True
    )
    with opened(tmp_path / "page.html") as page:
        assert words in page.inner_text("main")
        assert page.locator(".tools output").last.inner_text().endswith(f"{rows} rows")


def own(folder, body, top=""):
    namespaces = 'xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:exsl="http://exslt.org/common" extension-element-prefixes="exsl"'
    template = f'<xsl:template match="/">{body}</xsl:template>' * bool(body)
    (folder / "own.xsl").write_text(f'<xsl:stylesheet version="1.0" {namespaces}>{top}{template}</xsl:stylesheet>')
    return folder / "own.xsl"


def test_a_users_stylesheet_gets_the_document_and_its_parameters_and_can_import_ours(tmp_path):
    counting = own(
        tmp_path,
        '<p><xsl:value-of select="concat($who, count(//*[@defaultArrayLength]))"/></p>',
        '<xsl:param name="who"/>',
    )
    assert cli("render", MGF, "-o", tmp_path / "page.html", "--xslt", counting, "--param", "who=a'b\"=").returncode == 0
    assert "<p>a'b\"=8</p>" in (tmp_path / "page.html").read_text()
    text = rendered(
        MZID,
        tmp_path,
        xslt=own(tmp_path, "", '<xsl:import href="pemltools:mzidentml.xsl"/><xsl:template name="matches"/>'),
    ).read_text()
    assert ('aria-label="Proteins"' in text, 'aria-label="PSMs"' in text) == (True, False)


def test_a_users_stylesheet_reaches_no_other_file(tmp_path):
    secret = tmp_path / "secret.xml"
    secret.write_text(
        '<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><!-- SECRET --></xsl:stylesheet>'
    )
    for body, top in [
        (f"<xsl:copy-of select=\"document('{secret.as_uri()}')\"/>", ""),
        (f'<exsl:document href="{tmp_path / "written"}">x</exsl:document>', ""),
        ("<p/>", f'<xsl:include href="{secret.as_uri()}"/>'),
        ("<p/>", '<xsl:import href="pemltools:../upgrade/mzidentml-1.1-to-1.2.xsl"/>'),
    ]:
        with pytest.raises(pemltools.UsageError, match="another file"):
            rendered(MZID, tmp_path, xslt=own(tmp_path, body, top))
    stylesheet = own(tmp_path, "<p>&x;</p>")
    stylesheet.write_text(f'<!DOCTYPE s [<!ENTITY x SYSTEM "{DEMO.as_uri()}/proteins.fasta">]>{stylesheet.read_text()}')
    assert "SIM001" not in cli("render", MZID, "-o", tmp_path / "page.html", "--xslt", stylesheet).stderr
    assert not (tmp_path / "written").exists()
    assert not (tmp_path / "page.html").exists() or "MASTK" not in (tmp_path / "page.html").read_text()


def test_fragment_ions_equal_those_of_pyteomics():
    sequence, deltas = "ACSMDEK", {0: 42.010565, 2: 57.021464, 3: 79.966331, 8: -0.984016}
    modifications = tuple(Modification(at, delta, "UNIMOD:21" * (at == 3)) for at, delta in deltas.items())
    losses = {"": "", "H₂O": "H2O", "NH₃": "NH3", "H₃PO₄": "H3PO4"}
    ions = fragment_ions(Peptide(sequence, modifications), 3)
    for series, number, charge, loss, mz, _ in ions:
        inside = range(number + 1) if series in "abc" else range(8 - number, 9)
        part = sequence[:number] if series in "abc" else sequence[-number:]
        shift = sum(deltas.get(at, 0) for at in inside) - mass.calculate_mass(formula=losses[loss])
        assert mz == pytest.approx(
            mass.fast_mass(part, series.replace("z", "z-dot"), charge) + shift / charge, abs=2e-6
        )
    assert sum(not ion.loss for ion in ions) == 6 * 6 * 2
    assert {ion[:2] for ion in ions if ion.loss == "H₃PO₄"} == {("b", n) for n in range(3, 7)} | {("y", 5), ("y", 6)}


def test_an_ion_gets_the_tallest_peak_within_the_tolerance():
    ions = [SimpleNamespace(mz=mz) for mz in (100.0, 200.0, 300.0)]
    mz, intensity = np.array([99.7, 100.0, 100.4, 100.6, 199.4, 300.2]), np.array([5.0, 1, 7, 99, 99, 2])
    half_a_dalton = SimpleNamespace(minus=0.5, plus=0.5, unit="UO:0000221")
    assert explained_peaks(ions, mz, intensity, half_a_dalton) == [(2, ions[0]), (5, ions[2])]

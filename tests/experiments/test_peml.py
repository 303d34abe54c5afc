import csv
import re
import shutil
import subprocess

import pytest
from lxml import etree

import pemltools
from pemltools.formats.experiment import peml as peml_format
from pemltools.schema.guide import guide

from support import DEMO, FIXTURES, ROOT, cli, codes, program

EVERY, SCHEMA = FIXTURES / "every-class.peml", ROOT / "schemas/peml.xsd"


def changed(folder, old="", new=""):
    shutil.copytree(DEMO, folder / "demo", dirs_exist_ok=True)
    text = EVERY.read_text(encoding="utf-8")
    assert old in text
    (folder / "changed.peml").write_text(text.replace(old, new, 1), encoding="utf-8")
    return folder / "changed.peml"


def elements(path):
    return [(element.tag, dict(element.attrib)) for element in etree.parse(path).iter()]


def test_the_fixture_uses_every_class_and_loses_no_digit(tmp_path):
    used = {etree.QName(tag).localname for tag, _ in elements(EVERY)}
    assert used == {element.get("name") for element in etree.parse(SCHEMA).iter("{*}element")}
    assert etree.XMLSchema(file=str(SCHEMA)).validate(etree.parse(EVERY))
    assert pemltools.validate(EVERY).findings == ()
    pemltools.write(pemltools.read(EVERY), tmp_path / "again.peml")
    assert elements(tmp_path / "again.peml") == elements(EVERY)


def test_the_manual_names_every_type_and_the_schema_explains_it():
    manual = (ROOT / "docs/details/peml.md").read_text(encoding="utf-8")
    types = [kind.get("name") for kind in etree.parse(SCHEMA).iter("{*}complexType")]
    assert [name for name in types if f"`{name}`" not in manual] == []
    assert all(kind.help for kind in guide().values())


@pytest.mark.parametrize(
    ("code", "old", "new"),
    [
        ("PEML-001", 'name="SDS gel" analyteRef="mixture"', 'analyteRef="fraction_1"'),
        ("PEML-001", '<PeakList id="survey"', '<PeakList id="survey" parentRef="fragments"'),
        ("PEML-002", 'lane="2"/>', 'lane="2"><DiGEGelItem digeGelRef="image_Cy3"/></Band>'),
        (
            "PEML-003",
            '<Content analyteRef="spot_45"/>',
            '<Content analyteRef="spot_45"/><Content analyteRef="band_1"/>',
        ),
        ("PEML-004", 'name="A2"', 'name="a01"'),
        ("PEML-010", 'piStart="4"', 'piStart="8"'),
        ("PEML-011", 'apparentMass="42.50"', 'apparentMass="42500"'),
        ("PEML-012", 'percent="95"', 'percent="90"'),
        ("PEML-013", 'stepTime="0"', 'stepTime="61"'),
        ("PEML-014", 'location="4"', 'location="12"'),
        ("PEML-015", 'x="812"', 'x="NaN"'),
        ("PEML-020", 'role="spectra"', 'role="spectra" unlinked="It has no well."'),
        ("PEML-021", "demo/run.mgf", "gone.mgf"),
        ("PEML-022", "demo/run.mgf", "demo/run.mzML"),
        ("PEML-030", ' stain="CyDye"', ""),
        ("FILE-008", 'version="1.0" lsid', 'version="7.0" lsid'),
    ],
)
def test_each_rule(tmp_path, code, old, new):
    assert codes(pemltools.validate(changed(tmp_path, old, new))) == [code]


@pytest.mark.parametrize(
    ("old", "new", "layer"),
    [
        ('machineRef="trap"', 'machineRef="gel"', "schema"),
        ('machineRef="trap"', 'machineRef="nothing"', "schema"),
        ('apparentPi="6.4"', 'apparentPi="64"', "schema"),
        ("2026-01-15", "15.1.2026", "schema"),
        ("every-class:spot_45", "every-class:document:", "schema"),
        ('name="ms-ms search"', 'name="pmf search"', "vocabulary"),
    ],
)
def test_references_ranges_and_terms(tmp_path, old, new, layer):
    assert layer in {finding.layer for finding in pemltools.validate(changed(tmp_path, old, new)).findings}


def test_reading_applies_the_chain_of_upgrades(tmp_path, monkeypatch):
    """Two made-up earlier versions, each of which had another name for one attribute."""
    for old, new, before, after in (("0.1", "0.2", "aim", "goal"), ("0.2", "1.0", "goal", "hypothesis")):
        (tmp_path / f"peml-{old}-to-{new}.xsl").write_text(
            f"""<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform">
            <template match="@*|node()"><copy><apply-templates select="@*|node()"/></copy></template>
            <template match="/*/@version"><attribute name="version">{new}</attribute></template>
            <template match="@{before}"><attribute name="{after}"><value-of select="."/></attribute></template>
            </stylesheet>"""
        )
    monkeypatch.setattr(peml_format, "UPGRADES", tmp_path)
    path = changed(tmp_path, 'version="1.0" lsid', 'version="0.1" lsid')
    path.write_text(path.read_text(encoding="utf-8").replace("hypothesis=", "aim="), encoding="utf-8")
    old_schema = (
        SCHEMA.read_text(encoding="utf-8").replace('"hypothesis"', '"aim"').replace('value="1.0"', 'value="0.1"')
    )
    assert etree.XMLSchema(etree.XML(old_schema.encode())).validate(etree.parse(path))
    assert pemltools.read(path) == pemltools.read(EVERY)
    assert pemltools.validate(path).findings == ()


@pytest.mark.parametrize("template", ["2d-gel", "dige", "lc-msms", "mudpit"])
def test_a_template_is_valid_and_says_what_it_lacks(tmp_path, template):
    assert cli("peml", "new", "--template", template, "-o", out := tmp_path / "new.peml").returncode == 0
    assert set(codes(pemltools.validate(out))) == {"PEML-030"}
    assert pemltools.read(out).samples[0].lsid.startswith("urn:lsid:")
    assert cli("peml", "new", "--template", template, "-o", out).returncode == 2


def test_a_document_from_files_refers_to_them(tmp_path):
    study = shutil.copytree(DEMO, tmp_path / "study")
    made = pemltools.new_experiment(out := tmp_path / "e.peml", [study / "run.mzML"], title="From files")
    assert (made.problems, made.counts["peak lists"]) == ((), 1)
    assert pemltools.add_to_experiment(out, study / "search.mzid").problems == ()
    document = pemltools.read(out)
    assert [(search.peak_list_ref, search.peptide_hits) for search in document.db_searches] == [("list_run.mzML", [])]
    assert [file.location for file in document.data_files] == ["study/run.mzML", "study/search.mzid"]
    assert pemltools.validate(out).valid


def test_a_fraction_is_never_guessed(tmp_path):
    pemltools.new_experiment(out := tmp_path / "e.peml", template="mudpit")
    assert "--analyte" in pemltools.add_to_experiment(out, DEMO / "run.mgf").problems[0]
    assert pemltools.add_to_experiment(out, DEMO / "run.mgf", analyte="salt step 2").problems == ()
    assert pemltools.read(out).mass_spec_experiments[0].analyte_ref == "step_2"


def test_comments_are_not_lost_unasked(tmp_path):
    path = changed(tmp_path, "<Experiment", "<!-- mine --><Experiment")
    with pytest.raises(pemltools.UsageError, match="comments"):
        pemltools.add_to_experiment(path, DEMO / "proteins.fasta")
    assert "mine" in path.read_text(encoding="utf-8")


def table(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_to_sdrf_and_back(tmp_path):
    pemltools.convert(EVERY, first := tmp_path / "a.sdrf.tsv")
    assert [(row["source name"], row["comment[label]"], row["comment[data file]"]) for row in table(first)][2:] == [
        ("control", "Cy3", "run.mgf"),
        ("heated", "Cy5", "run.mgf"),
    ]
    pemltools.convert(first, tmp_path / "back.peml")
    assert pemltools.validate(tmp_path / "back.peml").valid
    pemltools.convert(tmp_path / "back.peml", tmp_path / "b.sdrf.tsv")
    assert table(tmp_path / "b.sdrf.tsv") == table(first)
    first.write_text(re.sub(r"(?m)^heated", "", first.read_text(encoding="utf-8")), encoding="utf-8")
    assert "source name is empty." in [found.message for found in pemltools.validate(first).findings]


def test_a_submission_takes_its_samples_from_peml(tmp_path):
    import tomllib

    shutil.copy(DEMO / "run.mzML", tmp_path)
    manifest = tomllib.loads(pemltools.init_submission(tmp_path, peml=EVERY).read_text(encoding="utf-8"))
    assert manifest["sample"]["species"] == ["Saccharomyces cerevisiae"]
    assert manifest["search"]["labels"] == ["Cy3", "Cy5"]
    assert (manifest["file"][0]["instrument"], manifest["file"][0]["fraction"]) == ("LTQ", "2")


def test_the_page_has_the_tree_and_a_map_that_needs_no_script(tmp_path, opened):
    pemltools.render(changed(tmp_path, 'name="desalting"', 'name="&lt;b&gt;"'), out := tmp_path / "page.html")
    with opened(out, java_script_enabled=False) as page:
        assert page.locator(".tree li li li li li li > details > summary").first.inner_text().endswith(": <b>")
        assert not page.locator("#spot-spot_45").is_visible()
        page.locator("svg a circle").first.click()
        assert "SIM045" in page.locator("#spot-spot_45").inner_text()
    plain = subprocess.run([program("xsltproc"), ROOT / "xslt/html/peml.xsl", EVERY], capture_output=True)
    assert (plain.stderr, b"SIM045" in plain.stdout) == (b"", True)

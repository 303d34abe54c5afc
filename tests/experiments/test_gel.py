import math
import re
import shutil

import openpyxl
import pytest
from lxml import etree
from pyteomics import electrochem, mass

import pemltools

import make_gel
from support import FIXTURES, cli, shared, xmllint_errors

PROTEINS, SPECTRA = make_gel.simulate(24)


@pytest.fixture
def gel(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FIXTURES / "gel", tmp_path / "gel"))
    pemltools.new_experiment("gel.peml", template="2d-gel")
    return tmp_path / "gel"


def add(*files, **options):
    return pemltools.add_to_experiment("gel.peml", files, copy_hits=True, **options)


def searched(exported="G1.mzML"):
    add("picker-log.xml", "spots.csv", "peaks")
    pemltools.export_gel("gel.peml", exported)
    return add(exported, "results", "proteins.fasta")


def found():
    return {(row["spot"], row["engine"], row["accession"]) for row in pemltools.report_gel("gel.peml").table()}


TRUTH = {(str(one.spot), engine, one.protein) for one in SPECTRA for engine in ("Mascot", "X!Tandem")}


def test_the_fixture_is_what_the_simulation_gives_and_its_log_meets_the_pickers_schema(tmp_path):
    make_gel.write(tmp_path, 24)
    for path in filter(lambda path: path.is_file(), tmp_path.rglob("*")):
        assert path.read_bytes() == (FIXTURES / "gel" / path.relative_to(tmp_path)).read_bytes()
    etree.XMLSchema(file=str(shared("standards/ettan-shw/spot.xsd"))).assertValid(
        etree.parse(tmp_path / "picker-log.xml")
    )


@pytest.mark.parametrize("exported", ["G1.mzML", "G1.mzData", "G1.mgf"])
def test_results_of_the_exported_file_find_their_spots(gel, exported):
    make_gel.write(gel, 24, exported)
    assert searched(exported).problems == ()
    assert found() == TRUTH
    assert pemltools.validate(exported).valid
    assert pemltools.validate("gel.peml").valid
    if exported != "G1.mgf":
        assert xmllint_errors((gel / exported).read_bytes()) == []
        for name, value in (("spot", 14), ("plate", "T1"), ("well", "B2")):
            assert f'name="{name}" value="{value}"' in (gel / exported).read_text()


def test_the_report_has_the_columns_of_the_paper(gel):
    searched()
    report, own = pemltools.report_gel("gel.peml", ["r.tsv", "r.xlsx", "r.html"]), SPECTRA[3:6]
    row = next(row for row in report.table() if (row["spot"], row["engine"]) == ("2", "Mascot"))
    errors = [(one.measured / one.calculated - 1) * 1e6 for one in own]
    assert row["RMS error (ppm)"] == pytest.approx(math.sqrt(sum(error**2 for error in errors) / 3), abs=0.05)
    assert row["total intensity"] == sum(height for one in own for _, height in one.peaks)
    assert (row["score"], row["matched peptides"]) == (round(sum(one.score for one in own)), 3)
    assert row["MW"] == pytest.approx(mass.calculate_mass(sequence=PROTEINS["GEL0002"], average=True), abs=0.3)
    assert electrochem.charge(PROTEINS["GEL0002"], row["pI"]) == pytest.approx(0, abs=1)  # by other pK values
    peptide = next(row for row in report.table("peptides") if row["sequence"] == own[0].sequence)
    assert peptide["experimental mass (Da)"] == pytest.approx(own[0].measured, abs=1e-4)
    assert peptide["mass error (Da)"] == pytest.approx(own[0].measured - own[0].calculated, abs=1e-4)
    assert [row["what"] for row in report.table("open")] == ["spot 8", "spot 16", "spot 24"]


def test_the_combined_report(gel):
    searched()
    rows = pemltools.report_gel("gel.peml", combined=True, alpha=0.1).table()
    # No decoy beats a target, so each has p = 2 engines / (24 decoy proteins * 24 spots + 1).
    assert [(row["p"], row["passes"]) for row in rows if not row["decoy"]] == [(pytest.approx(2 / 577), True)] * 21
    assert "smallest alpha" in " ".join(pemltools.report_gel("gel.peml", combined=True).notes)


def test_pride_xml_has_the_spots(gel):
    searched()
    pemltools.export_gel("gel.peml", "G1.pride.xml")
    assert xmllint_errors((gel / "G1.pride.xml").read_bytes()) == []
    tree, log = etree.parse("G1.pride.xml"), etree.parse("picker-log.xml")
    own = tree.xpath("//TwoDimensionalIdentification[Accession='GEL0002']")[0]
    assert float(own.findtext("GelLocation/XCoordinate")) == float(log.xpath("//Spot[@spotId=2]/@x")[0])
    spectrum = tree.xpath(f"//spectrum[@id={own.findtext('PeptideItem/SpectrumReference')}]")[0]
    assert str(SPECTRA[3].mz) in etree.tostring(spectrum).decode()


def test_importing_again_or_in_another_order_changes_nothing(gel):
    searched()
    before = (gel / "gel.peml").read_bytes()
    add(".", decoy_pattern="^DECOY_")
    assert (gel / "gel.peml").read_bytes() == before
    pemltools.new_experiment("gel.peml", template="2d-gel", force=True)
    assert len(add("results", "G1.mzML").problems) == 2
    add("picker-log.xml")
    assert add("peaks").problems == ()
    assert found() == TRUTH


def test_results_of_single_peak_lists_and_fingerprints(gel):
    (gel / "T1_b2.t.xml").write_text(make_gel.tandem([one for one in SPECTRA if one.spot == 14], "C:\\tmp\\in.pkl"))
    (gel / "stray.t.xml").write_text(make_gel.tandem(SPECTRA[:1], "other.pkl"))
    (gel / "T1_A5.t.xml").write_text(make_gel.tandem(SPECTRA[:1], "T1_A05.pkl"))
    problems = add("picker-log.xml", "peaks", "T1_b2.t.xml", "stray.t.xml", "T1_A5.t.xml").problems
    assert found() == {("14", "X!Tandem", "GEL0014")}
    assert [re.search("No linked peak list|not the peak list", text)[0] for text in problems] == [
        "No linked peak list",
        "not the peak list",
    ]
    shutil.copy(FIXTURES / "results/fingerprint.dat", "T1_A1.dat")
    masses = re.findall(r"qexp\d+=([\d.]+)", (gel / "T1_A1.dat").read_text())
    (gel / "T1_a1.txt").write_text("".join(f"{mz}\t100\n" for mz in (700, 750, *masses, 3000)))
    (gel / "peaks/T1_A01.pkl").unlink()
    add("T1_a1.txt", "T1_A1.dat")
    row = next(row for row in pemltools.report_gel("gel.peml").table() if row["spot"] == "1")
    assert row["total intensity"] == 100 * row["matched peptides"]


def test_what_cannot_be_placed_is_listed_and_mended_by_a_corrected_table(gel):
    table = "Spot;Plate;Well\n1;T1;a1\n2;T1;A02\n3;T1;A2\n"
    (gel / "wells.csv").write_text(table)
    shutil.copy("peaks/T1_A01.pkl", "T9_A01.pkl")
    shutil.copy("peaks/T1_A01.pkl", "blank.pkl")
    done = cli(
        "gel", "import", "gel.peml", "wells.csv", *(f"peaks/T1_A0{n}.pkl" for n in "123"), "T9_A01.pkl", "blank.pkl"
    )
    assert [line.partition("not linked: ")[2] for line in done.stdout.splitlines()[1:]] == [
        "Well A2 of T1 holds the spots 2 and 3.",
        "peaks/T1_A02.pkl: Well A2 of T1 holds the spots 2 and 3.",
        "peaks/T1_A03.pkl: There is no well A3 on T1.",
        "T9_A01.pkl: 'T9' is not a plate in the document. Import its log, or give --plate.",
        "blank.pkl: Its name does not end in a well.",
    ]
    (gel / "wells.csv").write_text(table.replace("3;T1;A2", "3;T1;A3").replace("1;T1;a1", "4;T1;a1"))
    assert len(add("wells.csv").problems) == 2
    runs = pemltools.read("gel.peml").mass_spec_experiments
    assert [run.analyte_ref for run in runs] == ["gel_spot_4", "gel_spot_2", "gel_spot_3"]


def test_files_named_by_spot(gel):
    shutil.copy("peaks/T1_A01.pkl", "s007-first.pkl")
    assert add("spots.csv", "s007-first.pkl", name_pattern="s{spot}-*").problems == ()
    assert pemltools.read("gel.peml").mass_spec_experiments[0].analyte_ref == "gel_spot_7"


def test_a_changed_peak_list_is_not_exported(gel):
    add("picker-log.xml", "peaks")
    shutil.copy("peaks/T1_A01.pkl", "peaks/T1_A02.pkl")
    with pytest.raises(pemltools.ReadError, match="not the one that was attached"):
        pemltools.export_gel("gel.peml", "G1.mzML")


@pytest.mark.parametrize(
    ("text", "volumes"),
    [
        ("Spot no,x,y\n1,120,340\n2,200.5,410\n", [None, None]),
        ("Spot no;pI;Volume\n1;5,87;90.498\n2;6,83;1.069.473\n", [90498, 1069473]),
    ],
)
def test_a_spot_table_as_people_save_it(gel, text, volumes):
    (gel / "typed.csv").write_text(text)
    add("typed.csv")
    spots = pemltools.read("gel.peml").steps[0].spots
    assert [(spot.name, spot.volume) for spot in spots] == list(zip("12", volumes, strict=True))


def test_a_spot_table_in_a_workbook(gel):
    book = openpyxl.Workbook()
    for row in (["Gel 1, picked spots"], [], ["Spot no", "pI", "Volume"], [1, 5.87, 90498], [2, 6.125, 1069473]):
        book.active.append(row)
    book.save(gel / "typed.xlsx")
    add("typed.xlsx")
    spots = pemltools.read("gel.peml").steps[0].spots
    assert [(spot.name, spot.apparent_pi, spot.volume) for spot in spots] == [("1", 5.87, 90498), ("2", 6.125, 1069473)]


def test_a_spot_table_without_rows_is_reported(gel):
    (gel / "bare.csv").write_text("Spot no,pI,Volume\n")
    assert "These list no spot: bare.csv." in add("bare.csv").notes

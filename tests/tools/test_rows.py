"""A row is read right or refused. All is simulated."""

import sqlite3
from contextlib import closing

import openpyxl
import pytest
from pyteomics.mass import fast_mass

import pemltools

from results import errors
from simulation import peptide
from tool_folders import CARBAMIDOMETHYL, OXIDATION, PROTON, amounts, column, maxquant_row, mz_of, write

OXIDISED = "LM[Oxidation]NPQSTR"
MASS = fast_mass("LMNPQSTR") + OXIDATION


def plain(sequence, scan=1, **more):
    return {"scan": scan, "peptide": sequence, "charge": 2, "protein": "P1", "score": 1, **more}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"Length": 9}, "8 residues, but the row's length is 9"),
        ({"Sequence": "VVTSGAEKK"}, "the row's sequence is"),
        ({"Modified sequence": "_VVTxSGAEK_"}, "short for any modification"),
        ({"Modified sequence": "_VVT*SGAEK_"}, "stray mark"),
    ],
)
def test_a_row_that_contradicts_itself_is_refused(change, message, tmp_path):
    path = write(tmp_path / "msms.txt", [maxquant_row("YWEDSTAK", 1), maxquant_row("VVTSGAEK", 2, more=change)])
    with pytest.raises(pemltools.ReadError, match=f"line 3.*{message}"):
        pemltools.tables(path)
    assert column(path, "sequence", skip_damaged=True) == ["YWEDSTAK"]


def test_rows_whose_mass_disagrees_are_named(tmp_path):
    rows = [maxquant_row(peptide(n), n + 1, added=80 * (n in (2, 5))) for n in range(9)]
    assert "in 2 matches (msms.txt, line 4; also 7)" in " ".join(
        pemltools.tables(write(tmp_path / "msms.txt", rows)).notes
    )


@pytest.mark.parametrize("error", [0.004, 0.03, 0.4])
def test_rounding_in_a_few_rows_makes_no_fixed_modification(error, tmp_path):
    rows = [maxquant_row(peptide(n), n + 1, added=error * (n < 3)) for n in range(200)]
    assert column(write(tmp_path / "msms.txt", rows), "peptidoform") == [peptide(n) for n in range(200)]


def test_a_peptide_in_lower_case_is_the_same_peptide_and_no_decoy(tmp_path):
    path = write(tmp_path / "psms.tsv", [plain("vvtsgaek"), plain("VVTSGAEK", 2), plain("lm[+15.9949]npqstr", 3)])
    assert column(path, "peptidoform") == ["VVTSGAEK", "VVTSGAEK", OXIDISED]
    assert [row["peptides"] for row in pemltools.analyse("parsimony", [path]).table("proteins")] == [2]
    assert not any(column(path, "is_decoy"))


def test_a_lower_case_letter_among_capitals_is_not_taken_for_a_residue(tmp_path):
    with pytest.raises(pemltools.ReadError, match="line 2"):
        pemltools.tables(write(tmp_path / "psms.tsv", [plain("GpSYEPVR")]))


def test_an_unknown_table_gets_the_nearest_format_and_what_it_lacks(tmp_path):
    row = {"Protein.Group": "P1", "Run": "a", "Precursor.Charge": 2, "Stripped.Sequence": "VVTSGAEK", "RT": 1}
    with pytest.raises(pemltools.ReadError) as raised:
        pemltools.tables(write(tmp_path / "report.tsv", [row]))
    assert "It is closest to DIA-NN report, but the table lacks 'Modified.Sequence' and 'Q.Value'" in str(raised.value)
    assert "Export it with all" in raised.value.remedy
    assert len(raised.value.cause + raised.value.remedy) < 300


@pytest.mark.parametrize(
    ("header", "advice"),
    [
        ("Protein\tSite\tResidue\tSequence window\tliver\tlung", "hold sites"),
        ("Protein name\tGene\tliver\tlung", "hold proteins"),
        ("Protein\tModified peptide\tliver\tlung", "hold peptides"),
        ("Spectrum title\tHit\tProtein\tScan no", "--columns"),
    ],
)
def test_the_advice_for_an_unknown_table_fits_its_kind(header, advice, tmp_path):
    (path := tmp_path / "table.tsv").write_text(f"{header}\nP1" + "\t5" * header.count("\t") + "\n")
    with pytest.raises(pemltools.ReadError) as raised:
        pemltools.tables(path)
    assert advice in raised.value.remedy
    assert ("scan" in raised.value.remedy) == (advice == "--columns")


def test_every_unknown_column_is_named(tmp_path):
    path = write(tmp_path / "msms.txt", [maxquant_row("VVTSGAEK", 1, more={f"c{n}": n for n in range(40)})])
    (warning,) = pemltools.tables(path).warnings
    assert all(f"'c{n}'" in warning for n in range(40))


def test_a_column_of_remarks_is_no_run_and_a_total_no_protein(tmp_path):
    rows = [
        {"Protein.Group": name, "Protein.Names": "", "Genes": "", "a.raw": 5, "Remark": "checked"}
        for name in ("P1", "Total")
    ]
    assert amounts(path := write(tmp_path / "pg_matrix.tsv", rows), "group") == {("P1", "a"): 5}
    assert column(path, "accession", "proteins") == ["P1"]


def test_a_workbook_reads_as_its_text_does(tmp_path):
    rows = [maxquant_row("VVTSGAEK", 1), maxquant_row("LMNPQSTR", 2, "LM(ox)NPQSTR", OXIDATION)]
    book = openpyxl.Workbook()
    book.active.append(["Notes on this study"])
    sheet = book.create_sheet("Table S1")
    for cells in (["Matches"], [], list(rows[0]), *(list(row.values()) for row in rows)):
        sheet.append(cells)
    book.save(tmp_path / "S1.xlsx")
    assert (
        pemltools.tables(tmp_path / "S1.xlsx")["psms"] == pemltools.tables(write(tmp_path / "msms.txt", rows))["psms"]
    )


@pytest.mark.parametrize(
    "row",
    [
        {"Peptide": "LM(+15.99)NPQSTR", "-10lgP": 50, "Mass": MASS, "m/z": mz_of("LMNPQSTR", OXIDATION), "Z": 2}
        | {"Scan": "F1:7", "Source File": "a.raw", "Accession": "P1"},
        {"SpecId": "a_7_2_1", "Label": 1, "ScanNr": 7, "ExpMass": MASS + PROTON, "CalcMass": MASS + PROTON}
        | {"Xcorr": 3, "Charge1": 0, "Charge2": 1, "Peptide": "K.LM[15.9949]NPQSTR.A", "Proteins": "P1"},
        {"SpecId": "a.7.7.2_1", "Label": 1, "ScanNr": 7, "ExpMass": MASS, "log10_evalue": -3, "charge_2": 1}
        | {"Peptide": "K.LM[15.9949]NPQSTR2.A", "Proteins": "P1"},
        {"sequence": "LMNPQSTR", "mods": "Oxidation@M", "mod_sites": 2, "charge": 2, "run": "a", "pg": "P1"}
        | {"mz_observed": mz_of("LMNPQSTR", OXIDATION), "qval": 0.001, "rt_observed": 60},
    ],
    ids=["PEAKS", "pin of Comet", "pin of MSFragger", "AlphaDIA"],
)
def test_tables_of_which_there_is_no_real_file(row, tmp_path):
    (found,) = pemltools.tables(path := write(tmp_path / "table.tsv", [row]))["psms"].to_pylist()
    assert (found["run"][0], found["peptidoform"], found["charge"], found["proteins"]) == ("a", OXIDISED, 2, ["P1"])
    assert found["precursor_mz"] == pytest.approx(mz_of("LMNPQSTR", OXIDATION), abs=1e-4)
    pemltools.convert(path, tmp_path / "out.mzid")
    assert errors(tmp_path / "out.mzid") == []


def test_discoverers_proteins(tmp_path):
    rows = [
        {"Master": master, "Accession": accession, "# PSMs": 3, "Protein Group IDs": 1}
        | {"Abundance: F1: 126, Sample, heat": value, "Abundance: F1: 127N, Control, cold": value + 1}
        for master, accession, value in (("Master Protein Candidate", "P2", 1), ("Master Protein", "P1", 5))
    ]
    path = write(tmp_path / "study_Proteins.txt", rows)
    assert column(path, "accession", "groups") == ["P1", "P2"]
    assert amounts(path, "group") == {("P1", "F1 126"): 5, ("P1", "F1 127N"): 6}
    assert column(path, "condition", "quantities") == ["heat", "cold"]


def test_a_pdresult_is_read_and_left_as_it_is(tmp_path):
    row = {
        "PeptideID": 1,
        "Sequence": "ACDEFGHK",
        "Modifications": "C2(Carbamidomethyl)",
        "ParentProteinAccessions": "P1; P2",
        "MasterProteinAccessions": "P1",
        "SpectrumFileName": "a.raw",
        "FirstScan": 7,
        "Charge": 2,
        "MassOverCharge": mz_of("ACDEFGHK", CARBAMIDOMETHYL),
        "XCorr": 3.5,
    }
    with closing(sqlite3.connect(path := tmp_path / "study.pdResult")) as database, database:
        database.execute(f"CREATE TABLE TargetPsms ({', '.join(row)})")
        database.execute(f"INSERT INTO TargetPsms VALUES ({', '.join('?' * len(row))})", list(row.values()))
    before = path.read_bytes()
    (found,) = pemltools.tables(path)["psms"].to_pylist()
    assert (found["peptidoform"], found["scan"], found["SEQUEST:xcorr"]) == ("AC[Carbamidomethyl]DEFGHK", 7, 3.5)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
    path.write_bytes(before[:1500])
    with pytest.raises(pemltools.ReadError, match="damaged"):
        pemltools.tables(path)

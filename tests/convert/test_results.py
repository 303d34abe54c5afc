"""Converting search results, on our own simulated files."""

import csv
import random
import re
import subprocess

import openpyxl
import pytest

import pemltools

from results import converted, errors
from support import DEMO, FIXTURES, MGF, MZID, MZML, ROOT, cli, program, shared, some_of

RESULTS, FASTA = FIXTURES / "results", DEMO / "proteins.fasta"
TABLE = (RESULTS / "psms.csv").read_text()
BOTH = [(2, "Carbamidomethyl", 57.021464), (5, "Oxidation", 15.994915)]


def table(folder, text, name="psms.csv"):
    (folder / name).write_bytes(text.encode())
    return folder / name


@pytest.mark.parametrize("name", ["search.omx", "run.4.4.2.pkl.spo", "mill.ssv", "psms.csv", "fingerprint.dat"])
def test_each_format_gives_the_doubly_modified_peptide_and_its_place(name, tmp_path):
    spectra = () if name == "fingerprint.dat" else MGF
    psms, notes = converted(RESULTS / name, tmp_path, fasta=FASTA, spectra=spectra)
    (psm,) = [psm for psm in psms if psm.sequence == "TCPEMNYAK"]
    assert (psm.modifications, psm.proteins, psm.places) == (BOTH, ["SIM001"], [("16", "24", "R", "G")])
    assert psm.spectrum == ("index=1" if spectra else "query=2")
    assert "wrong" not in notes
    assert errors(tmp_path / "out.mzid") == []


def test_bioworks_joins_the_proteins_of_a_match_and_flattens_like_xsltproc(tmp_path):
    psms, _ = converted(RESULTS / "bioworks.xml", tmp_path, spectra=MZML)
    assert [(psm.spectrum, psm.proteins, psm.scores["SEQUEST:xcorr"]) for psm in psms] == [
        ("scan=2", ["SIM001"], "3.1"),
        ("scan=12", ["SIM002", "SIM003"], "2.8"),
    ]
    assert psms[1].modifications == [(2, "Oxidation", 15.994915)]
    pemltools.convert(RESULTS / "bioworks.xml", tmp_path / "flat.tsv", table="bioworks")
    command = [program("xsltproc"), ROOT / "xslt/convert/bioworks-to-tsv.xsl", RESULTS / "bioworks.xml"]
    assert (tmp_path / "flat.tsv").read_bytes() == subprocess.run(command, capture_output=True, check=True).stdout


def test_piums_passes_its_schema_and_gives_its_peptide(tmp_path):
    subprocess.run(
        [program("xmllint"), "--noout", "--schema", shared("standards/piums/piumsMatcher.xsd"), RESULTS / "piums.xml"],
        check=True,
    )
    (psm,), _ = converted(RESULTS / "piums.xml", tmp_path)
    assert (psm.sequence, psm.mz, psm.places) == ("ELVISGAFDR", 1106.59, [("6", "15", "K", "T")])


@pytest.mark.parametrize(
    ("spelled", "expected"),
    [
        ("K.PEM[15.9949]K.A", [(3, "Oxidation")]),
        ("_(ac)PEM(ox)K_", [(0, "Acetyl"), (3, "Oxidation")]),
        ("_(Acetyl (Protein N-term))PEM(Oxidation (M))K_", [(0, "Acetyl"), (3, "Oxidation")]),
        ("n[43]PEM[147]K", [(0, "Acetyl"), (3, "Oxidation")]),
        ("[+229.1629]-PEMK[+229.1629]-[Amidated]", [(0, "TMT6plex"), (4, "TMT6plex"), (5, "Amidated")]),
        ("S[+42.0106]EM+15.995K", [(0, "Acetyl"), (3, "Oxidation")]),
        ("C[+57.0215][-17.0265]EMK", [(1, "Carbamidomethyl"), (0, "Ammonia-loss")]),
        ("PEK[+42.0470]K[+42.0106]", [(3, "Trimethyl"), (4, "Acetyl")]),
        ("PEM[+123.4567]K", [(3, "unknown modification")]),
        ("PEG[+79.9663]K", [(3, "unknown modification")]),
        ("[Phospho]?PESK", [(-1, "Phospho")]),
    ],
)
def test_modifications_resolve_by_name_or_by_mass_and_site_and_are_never_guessed(spelled, expected, tmp_path):
    (psm,), _ = converted(table(tmp_path, f"scan\tpeptide\n1\t{spelled}\n"), tmp_path)
    assert [modification[:2] for modification in psm.modifications] == expected


@pytest.mark.parametrize(
    "save",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace(",SIM", ",\u00a0SIM"),
        lambda text: "Results of today\n\n" + text.replace("\n", "\n,,,,,\n"),
        lambda text: re.sub(r"(?<=\d)\.(?=\d+[;\n])", ",", text.replace(",", ";")),
        lambda text: re.sub(r"[^,\n]+", lambda cell: f'"{cell[0]}"', text),
        lambda text: text.replace("precursor m/z", "Precursor_M/Z ").replace("scan", "SCAN").replace(",", "\t"),
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(save, tmp_path):
    assert converted(table(tmp_path, save(TABLE)), tmp_path)[0] == converted(RESULTS / "psms.csv", tmp_path)[0]


def test_any_table_is_read_with_a_mapping(tmp_path):
    source = table(tmp_path, "Nr,Seq,Ladung,Wert\n4,TCPEM[Oxidation]NYAK,2,31.5\n")
    mapping = '[columns]\nscan = "Nr"\npeptide = "Seq"\ncharge = "Ladung"\n[scores]\nWert = "Mascot:score"\n'
    options = {"spectra": MZML, "fasta": FASTA, "fixed": ["Carbamidomethyl (C)"]}
    (psm,), _ = converted(source, tmp_path, columns=table(tmp_path, mapping, "map.toml"), **options)
    assert (psm.mz, psm.modifications, psm.proteins, psm.scores) == (
        565.23547,
        BOTH,
        ["SIM001"],
        {"Mascot:score": "31.5"},
    )
    with pytest.raises(pemltools.UsageError, match=r"line 3: 'peptid'.*Did you mean peptide"):
        converted(source, tmp_path, columns=table(tmp_path, mapping.replace("peptide", "peptid"), "map.toml"))


@pytest.mark.parametrize(
    ("accession", "is_decoy"),
    [
        ("rev_P1", True),
        ("P1_REVERSED", True),
        ("XXX_P1", True),
        ("REV__P1", True),
        ("sp|DECOY_P1|A_B", True),
        ("REV_HV1H2", False),
        ("RND3_HUMAN", False),
    ],
)
def test_the_usual_decoy_marks_are_known_and_real_proteins_are_not_taken_for_them(accession, is_decoy, tmp_path):
    source = table(tmp_path, f"scan,peptide,protein\n1,PEPK,{accession}\n")
    (psm,), notes = converted(source, tmp_path)
    assert (psm.is_decoy, "treated as decoys" in notes) == (is_decoy, is_decoy)
    assert converted(source, tmp_path, decoy_pattern="HUMAN$")[0][0].is_decoy == accession.endswith("HUMAN")


def test_the_names_of_one_entry_become_one_protein_and_header_rules_can_be_added(tmp_path):
    fasta = table(tmp_path, ">sp|P12345|ONE_TEST The first\nMKPEPK\nAAR\n>lab#77 The second\nLLLR\n", "db.fasta")
    source = table(tmp_path, "scan,peptide,protein\n1,PEPK,P12345\n2,AAR,ONE_TEST\n3,ILLR,77\n")
    psms, _ = converted(source, tmp_path, fasta=fasta, header_rules=[r"^lab#(\d+)"])
    assert [(psm.proteins, psm.places[0]) for psm in psms] == [
        (["P12345"], ("3", "6", "K", "A")),
        (["P12345"], ("7", "9", "K", "-")),
        (["77"], ("1", "4", "-", "-")),
    ]
    assert 'name="other accession" value="ONE_TEST"' in (tmp_path / "out.mzid").read_text()


def test_a_wrong_fasta_or_peak_list_is_named_and_leaves_nothing(tmp_path):
    out, source = tmp_path / "out.mzid", RESULTS / "psms.csv"
    for options, message in [
        ({"fasta": table(tmp_path, ">OTHER\nMKK\n", "a.fasta")}, "not the database.*1 are not in it"),
        ({"fasta": table(tmp_path, ">SIM001\nMKK\n", "b.fasta")}, "not the database.*1 do not contain their peptides"),
        ({"fasta": MGF}, "not a FASTA file"),
        (
            {"spectra": table(tmp_path, MGF.read_text().replace("565.235", "665.235"), "run.mgf")},
            "not the peak list.*1 of 3.*scan=4",
        ),
    ]:
        with pytest.raises(pemltools.ReadError, match=message):
            pemltools.convert(source, out, **options)
    assert not out.exists()
    psms, notes = converted(source, tmp_path, spectra=tmp_path / "run.mgf", skip_damaged=True)
    assert ([psm.spectrum for psm in psms], "were left out: scan=4" in notes) == (["index=0", "index=7"], True)


@pytest.fixture(
    params=[*sorted(RESULTS.iterdir()), ".pep.xml", ".mzTab", ".tsv", MZID], ids=lambda p: getattr(p, "name", p)
)
def sample(request, tmp_path):
    if isinstance(request.param, str):
        pemltools.convert(MZID, tmp_path / f"sample{request.param}")
        return tmp_path / f"sample{request.param}"
    return request.param


@pytest.mark.thorough
@pytest.mark.parametrize("seed", some_of([4, 5, 6], 4))
def test_random_damage_is_an_error_with_a_remedy_or_gives_a_valid_file(sample, seed, tmp_path):
    rng, data, path = random.Random(seed), sample.read_bytes(), tmp_path / f"damaged.{sample.name}"
    values = [match.span(1) for match in re.finditer(rb'[">=\s,;]([^"<>\s=,;]+)(?=["<\s,;])', data)]
    for _ in range(10):
        start, end = rng.choice(values)
        path.write_bytes(
            data[:start]
            + rng.choice([b"", b"-1", b"0", b"1e999", b"nan", b"x y", b"1,5", b"99", b"\xc2\xb2"])
            + data[end:]
        )
        pemltools.validate(path)
        out = tmp_path / rng.choice(["out.mzid", "out.mzid", "out.mzTab", "out.pep.xml", "out.tsv"])
        try:
            (done,) = pemltools.convert(path, out, force=True)
        except pemltools.ReadError as error:
            assert error.remedy
        else:
            assert "and so is the output" in " ".join(done.notes) or errors(out) == [], data[start - 60 : end + 20]


@pytest.mark.parametrize("name", ["search.omx", "fingerprint.dat", "bioworks.xml", "psms.csv", "run.4.4.2.pkl.spo"])
def test_a_truncated_file_says_so(name, tmp_path):
    text = (RESULTS / name).read_text()
    cut = text[: text.index("14.5")] if name.endswith(".spo") else text[:-30]
    done = cli("convert", table(tmp_path, cut, name), "-o", tmp_path / "out.mzid")
    assert (done.returncode, "truncated" in done.stderr, ", line " in done.stderr) == (1, True, True)


def test_users_text_stays_text_in_a_spreadsheet(tmp_path):
    names = ["SEPT2", "=1+1", "+A1", "-A1", "@SUM(A1)", "1E5"]
    source = table(
        tmp_path, "scan,peptide,protein\n" + "".join(f"{n},PEPK,{name}\n" for n, name in enumerate(names, 1))
    )
    pemltools.convert(source, tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["PSMs", "Peptides", "Proteins"]
    assert [(row[1].value, row[1].data_type) for row in book["Proteins"].iter_rows(min_row=2)] == [
        (name, "s") for name in names
    ]
    pemltools.convert(source, tmp_path / "out.tsv")
    rows = csv.DictReader((tmp_path / "out.tsv").read_text().splitlines(), delimiter="\t")
    assert [row["proteins"] for row in rows] == ["SEPT2", "'=1+1", "'+A1", "'-A1", "'@SUM(A1)", "1E5"]
    assert [psm.proteins[0] for psm in converted(tmp_path / "out.tsv", tmp_path)[0]] == names


def test_peptide_and_protein_tables(tmp_path):
    def rows(name):
        pemltools.convert(RESULTS / "psms.csv", tmp_path / f"{name}.tsv", table=name, fasta=FASTA)
        return list(csv.DictReader((tmp_path / f"{name}.tsv").read_text().splitlines(), delimiter="\t"))

    assert rows("peptides")[1]["proforma"] == "TC[Carbamidomethyl]PEM[Oxidation]NYAK"
    first = rows("proteins")[0]  # 10 and 9 of its 50 residues
    assert (first["accession"], first["peptides"], first["coverage %"]) == ("SIM001", "2", "38")


def test_a_negative_neutral_mass_is_left_out_though_its_mz_is_positive(tmp_path):
    text = (DEMO / "run.pep.xml").read_text(encoding="utf-8")
    damaged = re.sub(r'precursor_neutral_mass="[^"]*"', 'precursor_neutral_mass="-1"', text, count=1)
    (path := tmp_path / "run.pep.xml").write_text(damaged, encoding="utf-8")
    (done,) = pemltools.convert(path, out := tmp_path / "out.pep.xml")
    assert "A measured mass is negative, and was left out." in " ".join(done.warnings)
    assert errors(out) == []

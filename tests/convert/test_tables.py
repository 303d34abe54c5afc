"""Results as tables: what Python and Parquet get, what belongs to one data set, and that no row vanishes."""

import csv
import io
import random

import polars
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet

import pemltools
from pemltools.formats.tabular import blocks
from pemltools.formats.tabular.splitting import split_rows

from results import psms_in
from support import DEMO, MZID, cli, shared
from tool_folders import mz_of

HEADER = "scan\tpeptide\tcharge\tm/z\tprotein\tdescription\tscore\n"


def table(path, *rows, header=HEADER):
    path.parent.mkdir(exist_ok=True)
    path.write_text(header + "".join("\t".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
    return path


def simulated(path, seed, size=40, run=None):
    rng = random.Random(seed)
    sequences = ["".join(rng.choices("ADEFGHK", k=9)) for _ in range(size)]
    rows = [
        (scan, sequence, 2, mz_of(sequence), "P" if scan % 4 else "DECOY_P", "", rng.random())
        for scan, sequence in enumerate(sequences, 1)
    ]
    return table(
        path, *((*row, run) if run else row for row in rows), header=HEADER.replace("\n", "\trun\n" if run else "\n")
    )


def test_the_tables_have_what_the_file_says():
    found, expected = pemltools.tables(MZID), psms_in(MZID)
    assert list(found)[:7] == ["runs", "psms", "peptidoforms", "proteins", "evidence", "groups", "quantities"]
    assert {name: len(found[name]) for name in list(found)[7:]} == {"localisations": 0, "crosslinks": 0, "ratios": 0}
    assert [
        (
            row["spectrum_id"],
            row["rank"],
            row["charge"],
            row["precursor_mz"],
            row["sequence"],
            sorted(row["proteins"]),
            row["is_decoy"],
            row["passes"],
        )
        for row in found["psms"].to_pylist()
    ] == [(m.spectrum, m.rank, m.charge, m.mz, m.sequence, m.proteins, m.is_decoy, m.passes) for m in expected]
    assert set(found["proteins"]["accession"].to_pylist()) == {name for match in expected for name in match.proteins}
    assert set(found["peptidoforms"]["peptidoform"].to_pylist()) == set(found["psms"]["peptidoform"].to_pylist())


def test_what_is_not_known_is_null_and_a_score_is_a_number(tmp_path):
    path = table(tmp_path / "a.tsv", (7, "PEPM[+15.9949]K", "", "", "P1", "", "1e-3"))
    (row,) = pemltools.tables(path)["psms"].to_pylist()
    assert (row["peptidoform"], row["spectrum_id"], row["score"]) == ("PEPM[Oxidation]K", "scan=7", 0.001)
    assert [row[name] for name in ("charge", "precursor_mz", "retention_time", "q_value")] == [None] * 4


def test_parquet_has_the_table_of_psms_and_the_method(tmp_path):
    pemltools.convert(MZID, tmp_path / "plain.parquet")
    assert parquet.read_table(tmp_path / "plain.parquet").to_pylist() == pemltools.tables(MZID)["psms"].to_pylist()
    out = tmp_path / "a.parquet"
    # From the best down: T T T D T gives (0 + 1) / 3 for the first three, and (1 + 1) / 4 for the others.
    rows = [(n, "PEPTIDEK"[: n + 2], 2, 500, "DECOY_P" if n == 4 else "P", "", 10 - n) for n in range(1, 6)]
    assert cli("fdr", table(tmp_path / "a.tsv", *rows), "--q", "0.4", "-o", out).returncode == 0
    frame = polars.read_parquet(out)
    assert frame["q_value"].to_list() == pytest.approx([1 / 3] * 3 + [0.5] * 2)
    assert frame["passes"].to_list() == [True] * 3 + [False] * 2
    assert b"target-decoy" in parquet.read_schema(out).metadata[b"method"]


def test_the_abundances_of_mztab_become_quantities(tmp_path):
    done = pemltools.analyse("quantify", MZID, out := tmp_path / "out.mzTab", measure="counts")
    found = pemltools.tables(out)["quantities"].to_pylist()
    assert {row["accession"]: row["value"] for row in found if row["assay"] == "assay[1]"} == {
        row["accession"]: row["run"] for row in done.table("proteins") if row["run"]
    }


@pytest.mark.parametrize("suffix", [".tsv", ".mzTab", ".mzid"])
def test_one_search_in_two_formats_counts_once(tmp_path, suffix):
    pemltools.convert(DEMO / "run.pep.xml", tmp_path / "run.pep.xml")
    (alone,) = pemltools.convert(DEMO / "run.pep.xml", tmp_path / f"copy{suffix}")
    found = pemltools.tables(tmp_path)
    assert len(found["psms"]) == alone.psms
    assert "the same search" in " ".join(found.notes)
    assert f"PSMs           {alone.psms}\n" in cli("info", tmp_path).stdout
    assert "the same search" in " ".join(pemltools.render(tmp_path, tmp_path / "page.html"))


def test_two_engines_on_one_run_are_two_searches():
    paths = [shared(f"corpus/studies/bsa/BSA1.{kind}.gz") for kind in ("comet.pep.xml", "t.xml")]
    assert len(pemltools.tables(paths)["psms"]) == sum(len(pemltools.tables(path)["psms"]) for path in paths)


@pytest.mark.parametrize("run", [None, "sample.mzML"])
def test_namesakes_in_two_folders_are_two_runs(tmp_path, run):
    paths = [simulated(tmp_path / folder / "psms.tsv", seed, run=run) for seed, folder in enumerate(("ctrl", "heat"))]
    done = pemltools.analyse("fdr", paths, q=1)
    assert done.summary["best matches"] == 80
    assert {row["run"] for row in done.table("psms")} == {f"{folder}_{run or 'psms'}" for folder in ("ctrl", "heat")}
    assert "Different runs had the same name" in " ".join(done.notes)


def test_separate_searches_of_targets_and_decoys_stay_one_run(tmp_path):
    paths = [
        table(
            tmp_path / name / "psms.tsv",
            *((n, peptide, 2, 500 + n, name, "", score) for n, score in enumerate(scores, 1)),
        )
        for name, peptide, scores in (("P1", "PEPTIDEK", range(8)), ("DECOY_P1", "EDITPEPK", [1.5] * 8))
    ]
    assert pemltools.analyse("fdr", paths, q=1).summary["best matches"] == 8


@pytest.mark.parametrize(
    "descriptions", [['"Heat shock', "b", "c", "d"], ['"a', "b", 'gel 5"', "d"], ['"Heat" shock', '5"', '"', "d"]]
)
def test_a_stray_quotation_mark_is_text(tmp_path, descriptions):
    path = table(
        tmp_path / "a.tsv", *((n, "PEPTIDEK", 2, 500, f"P{n}", text, n) for n, text in enumerate(descriptions, 1))
    )
    assert pemltools.tables(path)["proteins"]["description"].to_pylist() == descriptions
    pemltools.convert(path, tmp_path / "a.mzTab")
    assert pemltools.tables(tmp_path / "a.mzTab")["proteins"]["description"].to_pylist() == descriptions


@given(st.lists(st.lists(st.text('ab"\n ', max_size=5), min_size=3, max_size=3), max_size=6), st.sampled_from(",;\t"))
def test_cells_are_read_as_the_csv_module_writes_them(rows, separator):
    rows = [["x", *row] for row in rows]
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator="\n").writerows(rows)
    found = split_rows(enumerate(text.getvalue().split("\n")), separator, 4)
    assert [cells for _, cells in found] == [[cell.strip() for cell in row] for row in rows]


def test_every_line_becomes_a_row_or_a_message(tmp_path):
    good = (1, "PEPTIDEK", 2, 500, "P1", "", 1)
    rows = (
        good,
        ["# a comment"],
        HEADER.split(),
        (2, "", 2, 500, "", "", 1),
        good,
        (3, "PEPTIDEK", "two", 500, "P1", "", 1),
    )
    found = pemltools.tables(table(tmp_path / "a.tsv", *rows), skip_damaged=True)
    assert len(found["psms"]) == 1
    for said in ("repeated header: 3 and 4", "A row without a peptide", "A row repeats", "line 7"):
        assert said in " ".join(found.notes)


def test_blocks_keep_their_rows_and_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "_CHARACTERS_OF_A_BLOCK", 1)
    rows = [(n, "PEPTIDEK", 2, 464.7347, "P1", "x" * 60, n) for n in range(1, 30_001)]
    rows[9_000], rows[20_000] = [], (20_001, "PEPTIDEK", 2, 464.7347, "P2", '"two\nlines"', 20_001)
    found = pemltools.tables(table(tmp_path / "a.tsv", *rows))
    assert found["psms"]["score"].to_pylist() == [n for n in range(1, 30_001) if n != 9_001]
    for at, line in ((15_000, 15_002), (25_000, 25_003)):
        with pytest.raises(pemltools.ReadError, match="not a number") as caught:
            pemltools.tables(table(tmp_path / "a.tsv", *rows[:at], (1, "PEPK", 2, "high", "P1", "", 1), *rows[at:]))
        assert caught.value.line == line


def test_a_mapping_declares_which_way_a_score_is_better(tmp_path):
    path = table(tmp_path / "a.tsv", (1, "AAAK", 9), (1, "CCCK", 2), header="Nr\tSeq\tFit\n")
    for direction, best in (("higher", "AAAK"), ("lower", "CCCK")):
        (tmp_path / "map.toml").write_text(f'[columns]\npeptide = "Seq"\nscan = "Nr"\n[better]\nFit = "{direction}"\n')
        rows = pemltools.tables(path, columns=tmp_path / "map.toml")["psms"].to_pylist()
        assert [row["sequence"] for row in rows if row["rank"] == 1] == [best]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("PRT(ESFRMS)[+19.0523]ISK", "[+19.0523]?PRTESFRMSISK"),
        ("<[Carbamidomethyl]@C>ACDCK/2", "AC[Carbamidomethyl]DC[Carbamidomethyl]K"),
        ("[Phospho]^2?[Acetyl]-ESTSK", "[Phospho][Phospho]?[Acetyl]-ESTSK"),
        ("EM[U:Oxidation|+15.995|INFO:sure]T[#g1]S[Phospho#g1]K", "[Phospho]?EM[Oxidation]TSK"),
        ("PEK[Formula:C2H2O]R", "PEK[Acetyl]R"),
        ("{Hex}PEPK[UNIMOD:1]", "[Hex]?PEPK[Acetyl]"),
    ],
)
def test_all_of_proforma_keeps_its_residues(tmp_path, text, expected):
    path = table(tmp_path / "a.tsv", (1, text, 2, "", "P1", "", 1))
    assert pemltools.tables(path)["psms"]["peptidoform"].to_pylist() == [expected]


@pytest.mark.parametrize("text", ["<13C>PEPK", "PE(PT)[+1.5", "PEK[XLMOD:02001#XL1]//AK[#XL1]"])
def test_proforma_that_cannot_be_held_is_refused(tmp_path, text):
    with pytest.raises(pemltools.ReadError, match="line 2"):
        pemltools.tables(table(tmp_path / "a.tsv", (1, text, 2, "", "P1", "", 1)))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "latin-1"])
def test_a_database_may_be_in_any_usual_encoding(tmp_path, encoding):
    (fasta := tmp_path / "a.fasta").write_text(">P1 Hämoglobin\nMKPEPTIDEKR\n", encoding=encoding)
    found = pemltools.tables(table(tmp_path / "a.tsv", (1, "PEPTIDEK", 2, 500, "P1", "", 1)), fasta=fasta)
    assert (found["proteins"]["description"].to_pylist(), found["evidence"]["start"].to_pylist()) == (
        ["Hämoglobin"],
        [3],
    )

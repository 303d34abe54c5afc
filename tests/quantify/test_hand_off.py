"""What MSstats, Perseus, AnnData and plain tables get."""

import re
from collections import defaultdict

import anndata
import numpy as np
import pandas as pd
import pytest
from perseuspy.io.perseus.matrix import read_perseus
from pyarrow import parquet
from site_files import experiment, rows_in, sequences_in

import pemltools

from support import FIXTURES, cli
from tool_folders import maxquant

PLEXES, ON_OFF = "labels/maxquant-plexes", "label-free/on-off"


def msstats(source, design, folder, **options):
    pemltools.convert(source, folder / "out.csv", to="msstats", design=design, **options)
    return rows_in(folder / "out.csv", ",")


def test_the_input_of_msstatstmt_is_that_of_its_own_converter(tmp_path):
    folder = experiment(PLEXES)
    ours, theirs = msstats(folder, folder / "annotation.txt", tmp_path), rows_in(folder / "msstatstmt-input.txt.gz")
    assert list(ours[0]) == list(theirs[0])

    def cells(rows):
        return sorted((*list(row.values())[:-1], float(row["Intensity"].replace("NA", "0"))) for row in rows)

    assert cells(ours) == cells(theirs)


def test_our_fold_changes_are_near_those_of_msstatstmt():
    folder = experiment(PLEXES)
    theirs = {
        (row["Protein"], row["Label"]): float(row["log2FC"]) for row in rows_in(folder / "msstatstmt-comparison.tsv")
    }
    contrasts = [label.replace("-", " vs ") for label in dict.fromkeys(label for _, label in theirs)]
    rows = pemltools.analyse("diffexp", folder, design=folder / "annotation.txt", contrast=contrasts).table()
    ours = {(row["accession"], row["contrast"].replace(" against ", "-")): row["log2 fold change"] for row in rows}
    assert ours == pytest.approx(theirs, abs=0.2)


def test_the_input_of_msstats_has_each_ion_in_each_run(tmp_path):
    rows = rows_in(path := experiment("others/skyline.csv.gz"), ",")
    runs = {row["File.Name"]: (row["Condition"], row["BioReplicate"]) for row in rows}
    lines = "".join(f"{run},{condition},{replicate}\n" for run, (condition, replicate) in runs.items())
    (design := tmp_path / "design.csv").write_text(f"Run,Condition,BioReplicate\n{lines}")
    expected = defaultdict(float)
    for row in rows:
        key = row["Protein.Name"], row["Peptide.Modified.Sequence"], row["Precursor.Charge"], "NA", "NA", "L"
        expected[*key, row["Condition"], row["BioReplicate"], row["File.Name"], "1"] += float(
            row["Area"].replace("#N/A", "0")
        )
    ours = msstats(path, design, tmp_path)
    assert " ".join(ours[0]) == (
        "ProteinName PeptideSequence PrecursorCharge FragmentIon ProductCharge IsotopeLabelType Condition BioReplicate "
        "Run Fraction Intensity"
    )
    found = {tuple(row.values())[:-1]: float(row["Intensity"].replace("NA", "0")) for row in ours}
    assert found == pytest.approx(dict(expected))

    # In our designs, replicate 1 of two conditions is two animals.
    lines = "".join(f"{run},{condition},{int(replicate) % 3 + 1}\n" for run, (condition, replicate) in runs.items())
    design.write_text(f"file,condition,replicate\n{lines}")
    assert "Mix1_3" in {row["BioReplicate"] for row in msstats(path, design, tmp_path, force=True)}


def test_the_input_of_msstatsptm_names_each_feature_by_its_sites(tmp_path):
    folder = experiment("sites/fragpipe-tmt")
    design = {(row["Run"], row["Channel"]): row for row in rows_in(folder / "annotation.txt")}
    expected = defaultdict(float)
    for row in rows_in(folder / "msstats.tsv"):
        text = row["STY.79.966331"]
        marks = [
            (re.sub(r"\(.*?\)", "", text[: mark.start()]), float(mark[1])) for mark in re.finditer(r"\((.*?)\)", text)
        ]
        sites = [
            f"{before[-1]}{int(row['Protein.Start']) + len(before) - 1}" for before, value in marks if value >= 0.75
        ]
        if sites and len(sites) == round(sum(value for _, value in marks)):
            expected["_".join([row["Protein"], *sites]), row["Spectrum.File"].removesuffix(".mzML")] += float(
                row["Channel.126"]
            )
    ours, found = msstats(folder / "msstats.tsv", folder / "annotation.txt", tmp_path), defaultdict(float)
    for row in ours:
        stated = design[row["Run"], row["Channel"]]
        assert all(row[name] == stated[name] for name in ("Mixture", "TechRepMixture", "BioReplicate", "Condition"))
        found[row["ProteinName"], row["Run"]] += float(row["Intensity"].replace("NA", "0")) * (row["Channel"] == "126")
    assert found.keys() <= expected.keys()
    assert len(found) >= 0.95 * len(expected) > 100
    # Where the matches of one ion differ in their probabilities, the best decides for all.
    assert np.mean([value == pytest.approx(expected[key]) for key, value in found.items()]) > 0.9


def test_label_free_sites_for_msstatsptm_have_the_residues_of_the_fasta(tmp_path):
    folder = experiment("sites/maxquant-mixture")
    sequences = sequences_in(folder / "proteins.fasta")
    rows = msstats(folder / "evidence.txt.gz", folder / "annotation.txt", tmp_path, fasta=folder / "proteins.fasta")
    for accession, *sites in {tuple(row["ProteinName"].split("_")) for row in rows}:
        assert [sequences[accession][int(site[1:]) - 1] for site in sites] == [site[0] for site in sites] != []
    assert len(rows) % 36 == 0 < len(rows)


def test_perseus_gets_the_tools_proteins_with_annotation_rows(tmp_path):
    folder = experiment(ON_OFF)
    done = cli("convert", folder, "--design", folder / "design.txt", "--to", "perseus", "-o", tmp_path / "out.txt")
    assert done.returncode == 0, done.stderr
    matrix = read_perseus(str(tmp_path / "out.txt"))
    design = rows_in(folder / "design.txt")
    assert [name[:3] for name in matrix.columns[:12]] == [tuple(row.values()) for row in design]
    matrix.columns = matrix.columns.get_level_values(0)
    stated = {row["Protein IDs"].split(";")[0]: row for row in rows_in(folder / "proteinGroups.txt.gz")}
    expected = [float(stated[accession]["LFQ intensity L3"]) for accession in matrix["accession"]]
    assert matrix["L3"].fillna(0).tolist() == expected
    assert (matrix["L3"].isna().any(), set(matrix["contaminant"].dropna()) - {""}) == (True, {"+"})


def test_each_output_of_quantify_has_the_same_values_and_only_its_rows(tmp_path):
    folder, outputs = experiment(ON_OFF), [tmp_path / f"out.{kind}" for kind in ("tsv", "csv", "parquet", "h5ad")]
    done = pemltools.analyse("quantify", folder, outputs, design=folder / "design.txt", impute=True)
    data = anndata.read_h5ad(outputs[3])
    tables = pd.read_csv(outputs[0], sep="\t"), pd.read_csv(outputs[1]), pd.read_parquet(outputs[2])
    for table in tables:
        assert list(table) == list(done.table()[0])
        assert list(table["accession"]) == list(data.var_names)
        assert pytest.approx(data.X, nan_ok=True) == table[data.obs_names].to_numpy().T
    assert list(data.obs["condition"]) == [row["condition"] for row in rows_in(folder / "design.txt")]
    assert data.var.loc["Q99983", "genes"] == "OMD"
    assert list(data.layers["imputed"][0]) == ["H2" in row["imputed"] for row in done.table()]
    assert data.uns["method"] == parquet.read_schema(outputs[2]).metadata[b"method"].decode() == done.method
    options = {"design": folder / "design.txt", "contrast": "CD34High vs CD34Neg"}
    assert len({pemltools.analyse("diffexp", output, **options).summary["tested"] for output in outputs[:3]}) == 1


def test_sites_go_to_anndata_under_names_of_their_own(tmp_path):
    folder = FIXTURES / "phospho"
    pemltools.analyse(
        "quantify", folder / "enriched", tmp_path / "out.h5ad", level="site", fasta=folder / "proteins.fasta"
    )
    data = anndata.read_h5ad(tmp_path / "out.h5ad")
    assert (data.shape, data.var_names[0], data.var["position"].iloc[1]) == ((6, 75), "SIM001_S5___1", 17)


@pytest.mark.parametrize("old", [False, True])
def test_a_table_of_counts_is_tested_as_counts_also_as_earlier_releases_wrote_it(old, tmp_path):
    name, cell = ("method", "pemltools quantify: spectra; version 0.1.0") if old else ("measure", "spectra")
    (tmp_path / "t.tsv").write_text(f"accession\ta\tb\tc\td\t{name}\nP1\t1\t3\t9\t7\t{cell}\nP2\t4\t5\t4\t6\t\n")
    (tmp_path / "d.tsv").write_text("file\tcondition\na\tcontrol\nb\tcontrol\nc\theat\nd\theat\n")
    rows = pemltools.analyse("diffexp", tmp_path / "t.tsv", design=tmp_path / "d.tsv").table()
    assert rows[0]["log2 fold change"] == 2  # of the means, 8 and 2
    counted = pemltools.analyse("quantify", FIXTURES / "demo/search.mzid", measure="counts").table()
    assert counted[0]["measure"] == "spectra"


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--to", "msstats", "-o", "out.csv"], "--design"),
        (["--to", "perseus", "-o", "out.txt", "--precision", "32"], "no effect"),
        (["--to", "perseus", "-o", "out.xlsx"], ".txt"),
        (["-o", "out.mzTab", "--level", "site"], "msstats or perseus"),
    ],
)
def test_a_wrong_hand_off_says_what_to_give(words, said, tmp_path):
    done = cli("convert", maxquant(tmp_path / "txt"), *words, cwd=tmp_path)
    assert (done.returncode, said in done.stderr, list(tmp_path.glob("out*"))) == (2, True, [])


def test_the_help_begins_with_the_usual_options():
    first, *others = re.split(r"(?m)^\w.*:\n", cli("quantify", "--help").stdout.partition("Options:")[2])
    assert ("--design" in first, "--saddle" in first, len(others) >= 5) == (True, False, True)
    assert len(re.findall(r"(?m)^  -", first)) <= 10

"""A tool's folder is one data set in every command, with the tool's settings and decisions. All is simulated."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from lxml import etree
from pyteomics import mztab
from pyteomics.mass import fast_mass

import pemltools
from pemltools.workflows.info import describe

from results import errors
from support import cli
from tool_folders import (
    CARBAMIDOMETHYL,
    LYS8,
    TMT,
    amounts,
    column,
    evidence_row,
    maxquant,
    maxquant_row,
    mqpar,
    mz_of,
    write,
    write_evidence,
)

FORMS = ["AC[Carbamidomethyl]DEFGHK", "LM[Oxidation]NPQSTR", "VVTSGAEK", "YWEDSTAK", "LM[Oxidation]NPQSTR"]


@pytest.fixture
def folder(tmp_path):
    return maxquant(tmp_path / "search")


@pytest.mark.parametrize("part", ["", "combined/txt", "msms.txt", "evidence.txt", "proteinGroups.txt", "zip"])
def test_the_folder_and_each_main_table_give_the_same(part, folder, tmp_path):
    path = folder / ("combined/txt" if part.endswith(".txt") else "") / part
    if part == "zip":
        path = shutil.make_archive(tmp_path / "search", "zip", folder)
    found = pemltools.tables(path)
    assert found["psms"]["peptidoform"].to_pylist() == FORMS
    assert found["runs"]["run"].to_pylist() == ["a.raw", "b.raw"]
    assert amounts(path, "group") == {("P1", "A"): 5000, ("CON__P3", "A"): 700, ("REV__P4", "A"): 90}
    assert describe(path)["psms"] == 5


def test_what_the_tool_decided_is_kept(folder):
    found = pemltools.tables(folder)
    groups = [
        (row["group"], row["accession"], row["protein group-level q-value"]) for row in found["groups"].to_pylist()
    ]
    assert groups == [(1, "P1", 0.001), (1, "P2", 0.001), (2, "CON__P3", 0.002), (3, "REV__P4", 0.009)]
    assert found["psms"]["is_decoy"].to_pylist() == [False, False, False, True, False]
    assert found["psms"]["is_contaminant"].to_pylist() == [False, False, True, False, False]


def test_a_transfer_is_a_quantity_and_no_match(folder):
    assert amounts(folder, "ion")[FORMS[0], "B"] == 777
    (folder / "combined/txt/msms.txt").unlink()
    assert column(folder, "peptidoform") == FORMS
    assert "matches between runs" in " ".join(pemltools.tables(folder).notes)


def test_another_measure_can_be_chosen(folder):
    assert amounts(folder, "group", quantity="intensity")["P1", "B"] == 1000
    with pytest.raises(pemltools.UsageError, match=r"no quantity 'iBAQ'.*'LFQ intensity'"):
        pemltools.tables(folder, quantity="iBAQ")


def test_settings_become_the_protocol_and_quantities_are_written(folder, tmp_path):
    for name in ("out.mzid", "out.mzTab", "out.mzq"):
        pemltools.convert(folder, tmp_path / name)
        assert errors(tmp_path / name) == []
    root = etree.parse(tmp_path / "out.mzid")
    assert root.find(".//{*}AnalysisSoftware[@version='2.6.2.0']") is not None
    assert root.find(".//{*}Enzyme[@missedCleavages='2']/{*}EnzymeName/*").get("name") == "Trypsin/P"
    assert root.find(".//{*}ParentTolerance/*").get("value") == "4.5"
    assert root.find(".//{*}SearchDatabase").get("location").endswith("made-up.fasta")
    rules = [(one.get("fixedMod"), one.get("residues")) for one in root.iter("{*}SearchModification")]
    assert rules == [("true", "C"), ("false", "M")]
    written = mztab.MzTab(str(tmp_path / "out.mzTab"), table_format="dict")
    assert [written.metadata[f"study_variable[{n}]-description"] for n in (1, 2)] == ["A", "B"]
    assert written.protein_table["rows"][0]["protein_abundance_assay[1]"] == 5000


def test_settings_of_another_search_are_used_only_if_named(folder):
    (folder / "mqpar.xml").unlink()
    other = mqpar(folder / "mqpar.xml", runs=("x", "y"))
    assert "may belong to another search" in " ".join(pemltools.tables(folder).notes)
    assert column(folder, "peptidoform", settings=other) == FORMS
    with pytest.raises(pemltools.UsageError, match="file has no settings"):
        pemltools.tables(folder, settings=folder / "combined/txt/msms.txt")


def test_every_command_takes_the_folder(folder, tmp_path):
    assert pemltools.analyse("fdr", [folder], q=0.3).table("psms")
    assert pemltools.analyse("parsimony", [folder]).table("proteins")
    pemltools.render(folder, tmp_path / "page.html")
    assert "Quantities of protein groups" in (tmp_path / "page.html").read_text()
    assert cli("convert", folder, "-o", f"{tmp_path}/each/", "--to", "mztab").returncode == 0
    assert [path.name for path in (tmp_path / "each").rglob("*.mzTab")] == ["msms.mzTab"]


def test_a_repository_stores_it_once_even_if_two_import_it(folder, tmp_path):
    with pemltools.Repository(tmp_path / "repo", create=True) as repo, ThreadPoolExecutor(2) as threads:
        list(threads.map(repo.add, [[folder]] * 2))
        assert [one["name"] for one in repo.documents()] == ["msms.zip"]
        assert {hit["sequence"] for hit in repo.query(protein="P1")} == {"ACDEFGHK", "LMNPQSTR"}


def test_quantities_alone_go_to_mztab_but_not_to_mzidentml(folder, tmp_path):
    alone = shutil.copy(folder / "combined/txt/proteinGroups.txt", tmp_path)
    done = cli("convert", alone, "-o", tmp_path / "out.mzTab")
    assert "4 proteins" in done.stdout
    assert errors(tmp_path / "out.mzTab") == []
    pemltools.render(alone, tmp_path / "page.html")
    assert "5000" in (tmp_path / "page.html").read_text()
    with pytest.raises(pemltools.ReadError, match=r"no peptide-spectrum match.*mzTab or mzQuantML"):
        pemltools.convert(alone, tmp_path / "out.mzid")


def test_silac_labels_are_put_back(tmp_path):
    states = "<labelMods><string/><string>Arg10;Lys8</string></labelMods>"
    mqpar(tmp_path / "mqpar.xml", states, runs="a")
    rows = [
        maxquant_row("VVTSGAEK", 10 + state, added=LYS8 * state, more={"Labeling state": state}) for state in (0, 1)
    ]
    write(tmp_path / "msms.txt", rows)
    write_evidence(
        tmp_path / "evidence.txt", [evidence_row(rows[0]) | {"Intensity": 5, "Intensity L": 2, "Intensity H": 3}]
    )
    assert column(tmp_path, "peptidoform") == ["VVTSGAEK", "VVTSGAEK[Label:13C(6)15N(2)]"]
    assert amounts(tmp_path, "ion") == {("VVTSGAEK", "A light"): 2, ("VVTSGAEK", "A heavy"): 3}


@pytest.mark.parametrize("added", [0, 2 * TMT])
def test_isobaric_tags_are_put_back_and_their_channels_named(added, tmp_path):
    labels = "".join(
        f"<IsobaricLabelInfo><internalLabel>TMT6plex-Lys{n}</internalLabel>"
        f"<terminalLabel>TMT6plex-Nter{n}</terminalLabel></IsobaricLabelInfo>"
        for n in (126, 127)
    )
    mqpar(tmp_path / "mqpar.xml", f"<isobaricLabels>{labels}</isobaricLabels>", runs="a")
    reporters = {"Reporter intensity corrected 1": 4, "Reporter intensity corrected 2": 6}
    write_evidence(tmp_path / "evidence.txt", [evidence_row(maxquant_row("VVTSGAEK", 1, added=added), **reporters)])
    form = "[TMT6plex]-VVTSGAEK[TMT6plex]"
    assert column(tmp_path, "calculated_mz") == pytest.approx([mz_of("VVTSGAEK", 2 * TMT)], abs=1e-4)
    assert amounts(tmp_path, "ion") == {(form, "A 126"): 4, (form, "A 127"): 6}
    pemltools.convert(tmp_path / "evidence.txt", tmp_path / "out.mzTab")
    assert errors(tmp_path / "out.mzTab") == []


def test_a_users_own_modification_gets_the_mass_of_its_composition(tmp_path):
    mqpar(tmp_path / "mqpar.xml", fixed=["Our tag (C)"], runs="a")
    (tmp_path / "modifications.xml").write_text(
        '<modifications><modification title="Our tag (C)" composition="C(9) H(11) N"><position>anywhere</position>'
        '<modification_site site="C"/></modification></modifications>'
    )
    added = 9 * 12 + 11 * 1.007825032 + 14.003074
    path = write(tmp_path / "msms.txt", [maxquant_row("ACDEFGHK", 1, added=added)])
    assert column(path, "mass", "peptidoforms") == pytest.approx([fast_mass("ACDEFGHK") + added], abs=1e-4)


def test_fragpipes_experiments_share_its_combined_table_and_parameters(tmp_path):
    for name in ("one", "two"):
        row = {
            "Spectrum": f"run_{name}.00007.00007.2",
            "Peptide": "ACDEFGHK",
            "Charge": 2,
            "Observed M/Z": mz_of("ACDEFGHK", CARBAMIDOMETHYL),
            "Hyperscore": 30,
            "Intensity": len(name) + (name == "two"),
            "Assigned Modifications": "2C(57.0215)",
            "Protein": "P1",
        }
        write(tmp_path / name / "psm.tsv", [row])
    group = {"Protein": "P1", "Combined Spectral Count": 2, "one Intensity": 30, "two Intensity": 40}
    write(tmp_path / "combined_protein.tsv", [group | {"Indistinguishable Proteins": "P2, P3"}])
    (tmp_path / "fragger.params").write_text(
        "# MSFragger-4.1\nprecursor_mass_lower = -10\nprecursor_mass_upper = 10\nprecursor_mass_units = 1 # ppm\n"
        "search_enzyme_name_1 = stricttrypsin\nsearch_enzyme_cut_1 = KR\nadd_C_cysteine = 57.02146\n"
    )
    assert column(tmp_path, "run") == ["run_one", "run_two"]
    assert column(tmp_path, "accession", "groups") == ["P1", "P2", "P3"]
    assert amounts(tmp_path, "group") == {("P1", "one"): 30, ("P1", "two"): 40}
    assert amounts(tmp_path, "ion") == {(FORMS[0], "one"): 3, (FORMS[0], "two"): 4}
    pemltools.convert(tmp_path, tmp_path / "out.mzTab")
    assert all(text in (tmp_path / "out.mzTab").read_text() for text in ("MSFragger, 4.1]", "tolerance = 10 ppm"))


def test_sage_with_its_quantities_and_settings(tmp_path):
    row = {"peptide": "AC[+57.0215]DEFGHK", "proteins": "P1", "charge": 2}
    match = {"filename": "a.mzML", "scannr": "scan=5", "expmass": 962.39, "sage_discriminant_score": 1}
    write(tmp_path / "results.sage.tsv", [row | match])
    write(
        tmp_path / "lfq.tsv", [row | {"charge": -1, "q_value": 0.01, "spectral_angle": 0.9, "a.mzML": 8, "b.mzML": 9}]
    )
    settings = {
        "version": "0.14.7",
        "database": {"enzyme": {"cleave_at": "KR", "restrict": "P"}, "static_mods": {"C": 57.0215}, "fasta": "x.fasta"},
        "precursor_tol": {"ppm": [-10, 10]},
        "fragment_tol": {"da": [-0.02, 0.02]},
        "mzml_paths": ["a.mzML", "b.mzML"],
    }
    (tmp_path / "results.json").write_text(json.dumps(settings))
    assert amounts(tmp_path, "peptide") == {(FORMS[0], "a"): 8, (FORMS[0], "b"): 9}
    pemltools.convert(tmp_path, tmp_path / "out.mzTab")
    assert errors(tmp_path / "out.mzTab") == []
    assert all(
        text in (tmp_path / "out.mzTab").read_text() for text in ("Sage, 0.14.7]", "enzyme = Trypsin", "0.02 Da")
    )

"""Tables and tests of modified sites, against the tools' own tables, our own count, and a simulation's truth."""

import re
import runpy
import shutil
from collections import defaultdict

import numpy as np
import pytest
from scipy import stats
from site_files import PHOSPHATE, experiment, rows_in, sequences_in

import pemltools
from pemltools.algorithms.significance import Estimates, difference_of

from reader_samples import SAMPLES
from support import FIXTURES, cli
from tool_folders import OXIDATION, evidence_row, maxquant_row, write

PHOSPHO = FIXTURES / "phospho"
ENRICHED, FASTA, DESIGN = PHOSPHO / "enriched", PHOSPHO / "proteins.fasta", PHOSPHO / "design.tsv"
simulate = runpy.run_path(str(FIXTURES / "make_phospho.py"))["write"]


def site_rows(source, **options):
    return pemltools.analyse("quantify", source, level="site", **options).table()


def without_the_proteome(design, folder):
    (path := folder / "enriched.tsv").write_text(re.sub(r"(?m)^proteome.*\n", "", design.read_text()))
    return path


def by_site(rows):
    found = {(row["accession"], row["position"], row.get("multiplicity")): row for row in rows}
    assert len(found) == len(rows)
    return found


def test_maxquants_table_of_sites_gives_its_positions_probabilities_and_intensities():
    path, expected = experiment("sites/maxquant-table/Phospho (STY)Sites.txt.gz"), {}
    for row in rows_in(path):
        if float(row["Localization prob"]) >= 0.75 and not row["Reverse"]:
            for multiplicity in (1, 2, 3):
                values = [float(row[f"Intensity {n}___{multiplicity}"]) or None for n in range(1, 25)]
                if any(values):
                    described = row["Amino acid"], float(row["Localization prob"]), row["Sequence window"].split(";")[0]
                    expected[row["Protein"], int(row["Position"]), multiplicity] = *described, values
    found = {
        site: (row["residue"], row["probability"], row["sequence window"], [row[str(n)] for n in range(1, 25)])
        for site, row in by_site(site_rows(path.parent)).items()
    }
    assert found == expected
    assert len(found) > 500


def marks_of(text, pattern):
    """By position in the peptide, what the group of each mark has."""
    return {len(re.sub(r"\[.*?\]|\(.*?\)|_", "", text[: mark.start()])): mark[1] for mark in re.finditer(pattern, text)}


def of_maxquant(row):
    count = int(row["Phospho (STY)"])
    probabilities = marks_of(row["Phospho (STY) Probabilities"], r"\(([\d.]+)\)")
    return row["Sequence"], row["Experiment"], count, row["Intensity"], {k: float(v) for k, v in probabilities.items()}


def of_spectronaut(row):
    text = row["EG.PTMLocalizationProbabilities"]
    probabilities = marks_of(text, r"\[Phospho \(STY\): ([\d.]+)%\]")
    count, value = row["EG.ModifiedSequence"].count("Phospho"), row["EG.TotalQuantity..Settings."]
    sequence = re.sub(r"\[.*?\]|_", "", text)
    return sequence, row["R.FileName"], count, value, {k: float(v) / 100 for k, v in probabilities.items()}


@pytest.mark.parametrize(
    ("name", "read"), [("maxquant-mixture/evidence.txt.gz", of_maxquant), ("spectronaut/report.tsv.gz", of_spectronaut)]
)
def test_sites_from_matches_are_those_of_a_count_of_our_own(name, read):
    path = experiment(f"sites/{name}")
    sequences = sequences_in(fasta := path.with_name("proteins.fasta"))
    expected, ions = defaultdict(lambda: defaultdict(list)), defaultdict(set)
    for row in rows_in(path):
        sequence, assay, count, value, probabilities = read(row)
        for location, probability in probabilities.items() if re.fullmatch(r"[1-9][\d.e+]*", value) else ():
            if probability >= 0.75:
                accession = next(accession for accession, whole in sequences.items() if sequence in whole)
                site = accession, sequences[accession].index(sequence) + location, count
                expected[site][assay].append(float(value))
                ions[site].add(row.get("EG.PrecursorId") or (row["Modified sequence"], row["Charge"]))
    found = by_site(site_rows(path, fasta=fasta))
    assert found.keys() == expected.keys()
    compared, errors = 0, []
    for site, row in found.items():
        whole, position = sequences[site[0]], site[1]
        assert row["residue"] == whole[position - 1] in "STY"
        assert row["sequence window"] == f"_______{whole}_______"[position - 1 : position + 14]
        assert all(row[assay] for assay in expected[site])
        totals = {assay: sum(values) for assay, values in expected[site].items()}
        if len(ions[site]) == 1:
            assert {assay: row[assay] for assay in totals} == pytest.approx(totals)
            compared += 1
        errors += [np.log2(row[assay] / total) for assay, total in totals.items()]
    assert compared >= 8
    # Of several ions, the polish estimates the sum had none been missing.
    assert np.median(np.abs(errors)) < 0.3


def evidence(folder, *rows):
    """Each row has a peptide with its probabilities, the run, the intensity and the proteins."""
    table = []
    for scan, (text, run, intensity, proteins) in enumerate(rows, 1):
        sequence = re.sub(r"\(.*?\)", "", text)
        probabilities = list(map(float, re.findall(r"\((.*?)\)", text)))
        count = round(sum(probabilities))
        marked = re.sub(r"\(.*?\)", "", re.sub(r"\((?:1|0\.[5-9]\d*)\)", "#", text, count=count))
        more = {"Phospho (STY) Probabilities": text * bool(count)}
        modified = marked.replace("#", "(Phospho (STY))")
        row = maxquant_row(sequence, scan, modified, count * PHOSPHATE, run, proteins, more)
        table.append(evidence_row(row, Intensity=intensity, Experiment=run) | {"Leading proteins": proteins})
    (folder / "db.fasta").write_text(">P1\nMRVVTSGAEKLMNPQSTR\n>P2\nMAAARVVTSGAEK\n")
    return write(folder / "txt/evidence.txt", table), folder / "db.fasta"


def test_forms_stay_apart_and_a_shared_site_is_one_row(tmp_path):
    path, fasta = evidence(
        tmp_path,
        ("VVT(0.1)S(0.9)GAEK", "a", 100, "P1;P2"),
        ("VVT(0.4)S(0.6)GAEK", "b", 200, "P1;P2"),
        ("VVT(1)S(1)GAEK", "a", 30, "P1;P2"),
    )
    names = "position", "residue", "multiplicity", "probability", "a", "b", "sequence window", "same site"
    rows = site_rows(path, fasta=fasta)
    assert list(rows[0])[:7] == ["accession", "position", "residue", "modification", "probability", "a", "b"]
    assert [tuple(pytest.approx(row[name]) for name in names) for row in rows] == [
        (5, "T", 2, 1, 30, None, "___MRVVTSGAEKLM", "P2:8"),
        (6, "S", 1, 0.9, 100, None, "__MRVVTSGAEKLMN", "P2:9"),
        (6, "S", 2, 1, 30, None, "__MRVVTSGAEKLMN", "P2:9"),
    ]
    assert by_site(site_rows(path, fasta=fasta, localisation=0.5))["P1", 6, 1]["b"] == pytest.approx(200)


def test_any_modification_has_sites(tmp_path):
    row = maxquant_row("LMNPQSTR", 1, "LM(Oxidation (M))NPQSTR", OXIDATION)
    path = write(tmp_path / "txt/evidence.txt", [evidence_row(row, Intensity=50)])
    (fasta := tmp_path / "db.fasta").write_text(">P1\nMRVVTSGAEKLMNPQSTR\n")
    (site,) = site_rows(path, fasta=fasta, modification="Oxidation")
    assert [site[name] for name in ("position", "residue", "modification", "probability")] == [12, "M", "Oxidation", 1]


def test_sites_of_tmt_have_a_column_for_each_channel():
    folder = experiment("sites/maxquant-tmt")
    sequences = sequences_in(folder / "proteins.fasta")
    done = pemltools.analyse("quantify", folder / "evidence.txt.gz", level="site", fasta=folder / "proteins.fasta")
    assert done.summary["assays"] % 10 == 0
    assert done.table()
    assert all(sequences[row["accession"]][row["position"] - 1] == row["residue"] for row in done.table())


def test_the_tables_of_sites_of_fragpipe_and_diann(tmp_path):
    path = SAMPLES["fragpipe-sites"].write(tmp_path).rename(tmp_path / "combined_site_STY_79.9663.tsv")
    names = "accession", "position", "residue", "modification", "probability", "a", "b"
    assert [tuple(row[name] for name in names) for row in site_rows(path)] == [
        ("sp|P1|A_HUMAN", 10, "S", "Phospho", 0.99, 1000, 2000),
        ("sp|P3|A_HUMAN", 30, "S", "Phospho", 0.8, 3000, 6000),
    ]
    path = experiment("sites/diann-two-rows.phosphosites_90.tsv")
    stated = {(row["Protein"], int(row["Site"])): row for row in rows_in(path)}
    for row in site_rows(path):
        cells = stated[row["accession"], row["position"]]
        values = sorted(float(cell) for name, cell in cells.items() if name.endswith(".d") and float(cell or 0))
        assert sorted(value for name, value in row.items() if name.startswith("241206") and value) == values


def test_a_site_that_cannot_be_placed_says_what_to_give(tmp_path):
    path, fasta = evidence(tmp_path, ("VVT(0.1)S(0.9)GAEK", "a", 100, "P1"))
    without = cli("quantify", path, "--level", "site", "-o", tmp_path / "out.tsv")
    assert (without.returncode, "--fasta" in without.stderr, "VVTSGAEK" in without.stderr) == (2, True, True)
    fasta.write_text(">P1\nMRLMNPQSTR\n")
    with pytest.raises(pemltools.ReadError, match="'VVTSGAEK' is not in its entry 'P1'"):
        site_rows(path, fasta=fasta)
    assert not (tmp_path / "out.tsv").exists()


def test_an_enriched_sample_gives_proteins_only_if_asked():
    with pytest.raises(pemltools.PemlError, match=r"enriched.*--level"):
        pemltools.analyse("quantify", ENRICHED)
    assert len(pemltools.analyse("quantify", ENRICHED, level="protein").table()) == 40


@pytest.mark.parametrize(("level", "table"), [("site", "sites"), ("peptide", "peptidoforms")])
def test_diffexp_tests_quantifys_own_table_as_it_does_the_results(level, table, tmp_path):
    options = {"level": level, "design": (design := without_the_proteome(DESIGN, tmp_path))}
    placed = {"fasta": FASTA} if level == "site" else {}
    pemltools.analyse("quantify", ENRICHED, tmp_path / "out.tsv", **options, **placed, table=table)
    direct = pemltools.analyse("diffexp", ENRICHED, **options, **placed).table()
    again = pemltools.analyse("diffexp", tmp_path / "out.tsv", design=design).table()
    assert len(direct) == (75 if level == "site" else 80)
    assert [row["p"] for row in again] == pytest.approx([row["p"] for row in direct], rel=1e-3)


def test_the_adjusted_test_is_that_of_msstatsptm():
    """Kohler and others 2023: the errors add in squares, and the degrees of freedom are Satterthwaite's."""
    site, protein = (Estimates(*map(np.array, values)) for values in (([2.0], [0.3], [4.0]), ([0.5], [0.4], [10.0])))
    freedom = (0.3**2 + 0.4**2) ** 2 / (0.3**4 / 4 + 0.4**4 / 10)
    assert difference_of(site, protein).p == pytest.approx([2 * stats.t.sf(1.5 / 0.5, freedom)])


@pytest.mark.parametrize("seed", [2, 3])
def test_adjusting_takes_out_the_proteins_change_and_finds_the_planted_ones(seed, tmp_path):
    truth = simulate(tmp_path, proteins=600, seed=seed)
    options, design = {"level": "site", "fasta": tmp_path / "proteins.fasta"}, tmp_path / "design.tsv"

    def called(**more):
        rows = pemltools.analyse("diffexp", tmp_path / "enriched", **options, **more).table()
        verdicts = [(truth[row["accession"], row["position"]], row["adjusted p"] <= 0.05) for row in rows]
        assert all(site.probability >= 0.75 for site, _ in verdicts)
        following = [is_called for site, is_called in verdicts if site.of_the_protein and not site.of_the_occupancy]
        return np.mean(following), np.mean([is_called for site, is_called in verdicts if site.of_the_occupancy])

    assert called(design=without_the_proteome(design, tmp_path))[0] > 0.9
    wrong, planted = called(design=design, adjust_by=tmp_path / "proteome")
    assert wrong <= 0.05
    assert planted >= 0.95


def test_a_site_without_its_protein_is_not_tested(tmp_path):
    shutil.copytree(PHOSPHO, study := tmp_path / "study")
    table = study / "proteome/proteinGroups.txt"
    table.write_text(re.sub(r"(?m)^SIM004.*\n", "", table.read_text()))
    rows = pemltools.analyse("diffexp", ENRICHED, level="site", fasta=FASTA, design=DESIGN, adjust_by=table).table()
    untested = {(row["accession"], row["not tested"]) for row in rows if row["p"] is None}
    assert untested == {("SIM004", "its protein is not in the proteome")}

"""parsimony, compare and cluster."""

import random
import subprocess
from itertools import combinations

import openpyxl
import pytest

import pemltools
from pemltools.algorithms import alignment, markov
from pemltools.algorithms.alignment import align
from pemltools.algorithms.parsimony import families
from pemltools.loading.passes.peptide_positions import occurrences
from pemltools.workflows.identify import cluster

import simulation
from support import DEMO, cli, program, shared

FIGURE_2 = {"P00001": "ABCD", "2": "EFG", "3": "FHIJK", "4": "IJK", "5": "JKLM", "6": "LMN", "7": "LMN"}


def test_figure_2_of_dbparser(run, tmp_path):
    done = run("parsimony", simulation.of_proteins(tmp_path / "in.tsv", FIGURE_2))
    classes = {row["accession"]: row["class"] for row in done.rows}
    assert [classes[name] for name in FIGURE_2] == [
        *("distinct", "differentiable", "differentiable", "subset", "subsumable", "equivalent", "equivalent")
    ]
    assert {row["accession"] for row in done.rows if row["minimal list"] == "yes"} == {"P00001", "2", "3", "6"}
    assert (done.summary["maximum sum"], done.summary["parsimonious sum"]) == ("7", "4")


def test_a_ring_of_subsumable_proteins_is_still_explained(run, tmp_path):
    summary = run("parsimony", simulation.of_proteins(tmp_path / "in.tsv", {"x": "AB", "y": "BC", "z": "CA"})).summary
    assert (summary["parsimonious sum"], summary["minimal list"]) == ("0", "2")
    assert summary["subsumable, but added to explain every peptide"] == "x and y"


def by_brute_force(name, proteins):
    own, others = proteins[name], [peptides for other, peptides in proteins.items() if other != name]
    discrete = [not any(peptide in other for other in others) for peptide in own]
    fits = {
        "distinct": all(discrete),
        "differentiable": any(discrete),
        "subset": any(own < other for other in others),
        "subsumable": all(any(peptide in other and not other <= own for other in others) for peptide in own),
        "superset": any(other < own for other in others),
        "equivalent": own in others,
    }
    return next(kind for kind, does in fits.items() if does)


def test_random_graphs_agree_with_brute_force_in_any_order():
    rng, kinds = random.Random(1), set()
    for _ in range(300):
        proteins = {f"p{n}": frozenset(rng.sample("ABCDEFGH", rng.randint(1, 4))) for n in range(rng.randint(1, 9))}
        found = families(proteins)
        assert {name: f.kind for f in found for name in f.names} == {n: by_brute_force(n, proteins) for n in proteins}
        listed, everything = [f for f in found if not f.leader], frozenset().union(*proteins.values())
        assert frozenset().union(*(f.peptides for f in listed)) == everything
        assert all(
            frozenset().union(*fewer) != everything for fewer in combinations(proteins.values(), len(listed) - 1)
        )
        again = families(dict(rng.sample(list(proteins.items()), len(proteins))))
        assert [f.names for f in again if not f.leader] == [f.names for f in listed]
        kinds |= {f.kind for f in found}
    assert len(kinds) == 6


def test_a_large_ring_needs_every_other_protein():
    found = families({f"p{n}": frozenset((str(n), str((n + 1) % 41))) for n in range(41)})
    assert sum(not family.leader for family in found) == 21


def test_leucines_are_one_on_request(run, tmp_path):
    rows = [("a.mgf", f"index={n}", "", sequence, 2, f"p{n}", 3) for n, sequence in enumerate(("PEPTIDEK", "PEPTLDEK"))]
    path = simulation.table(tmp_path / "in.tsv", rows, "SEQUEST:xcorr")
    assert [run("parsimony", path, *flag).summary["minimal list"] for flag in ([], ["--equate-il"])] == ["2", "1"]


@pytest.mark.parametrize(
    "text",
    [
        "!gaf-version: 2.2\nUniProtKB\tP00001\tX\tenables\tGO:0005515\tr\tIPI\t\tF\n"
        "UniProtKB\tP00001\tX\tNOT|enables\tGO:0000001\tr\tIPI\t\tF\n",
        "ID   X_HUMAN\nAC   Q99999; P00001;\nDR   GO; GO:0005515; F:protein binding; IPI:x.\n//\n",
        "Entry\tGene Ontology (GO)\r\nP00001\tprotein binding [GO:0005515]\r\n",
    ],
)
def test_links_and_go_terms(text, run, tmp_path):
    (tmp_path / "go").write_text(text)
    rows = run(
        "parsimony", simulation.of_proteins(tmp_path / "in.tsv", FIGURE_2), "--go", tmp_path / "go", "--table", "links"
    ).rows
    (row,) = (row for row in rows if row["GO terms"])
    assert (row["link"], row["GO terms"].removesuffix(" protein binding")) == (
        "https://www.uniprot.org/uniprotkb/P00001",
        "GO:0005515",
    )


def test_mascot_matches_below_their_threshold_are_rejected(run, tmp_path):
    rows = [("a.mgf", f"index={n}", "", simulation.peptide(n), 2, f"p{n}", 29 + n, 30) for n in range(3)]
    path = simulation.table(tmp_path / "in.tsv", rows, "Mascot:score", "Mascot:identity threshold")
    done = run("parsimony", path, "--table", "rejected", "-o", tmp_path / "out.xlsx")
    assert ([row["proteins"] for row in done.rows], done.summary["minimal list"]) == (["p0"], "2")
    assert openpyxl.load_workbook(tmp_path / "out.xlsx").sheetnames == [
        *("Protein report", "Peptide report", "Rejected", "Protein links", "PSMs", "Method")
    ]


def test_three_samples_are_compared_over_their_union(run, tmp_path):
    samples = {"a": {"x": "AB", "y": "B"}, "b": {"x": "BC", "y": "B", "z": "D"}, "c": {"x": "A"}}
    paths = [simulation.of_proteins(tmp_path / f"{name}.tsv", own, 10 * ord(name)) for name, own in samples.items()]
    done = run("compare", *paths, "--table", "overlaps", "-o", tmp_path / "out.html")
    found = {row["in exactly"]: (int(row["peptides"]), int(row["proteins"])) for row in done.rows}
    assert found == {"a + c": (1, 0), "a + b": (1, 0), "b": (2, 1), "a + b + c": (0, 1)}
    assert (done.summary["subset"], done.summary["minimal list"]) == ("1", "2")
    assert "Peptides in exactly these samples" in (tmp_path / "out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("inflation", [1.5, 2, 4])
def test_clusters_equal_those_of_mcl(inflation):
    rng = random.Random(inflation)
    pairs = (
        pair for pair in combinations(range(120), 2) if rng.random() < (0.5 if pair[0] // 10 == pair[1] // 10 else 0.01)
    )
    edges = {pair: float(rng.randint(5, 200)) for pair in pairs}
    text = "".join(f"{one}\t{other}\t{weight}\n" for (one, other), weight in edges.items())
    command = [program("mcl"), "-", "--abc", "-I", str(inflation), "-o", "-"]
    lines = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout.splitlines()
    lone = [[node] for node in range(120) if not any(node in pair for pair in edges)]
    theirs = [sorted(map(int, line.split())) for line in lines] + lone
    assert sorted(markov.clusters(120, edges, inflation)) == sorted(theirs)


def test_an_alignment_puts_gaps_where_residues_were_added_or_lost():
    left, right = "MKWVTFISLLWHCY", "DAHKSEVAHRFKDLGE"
    rows = align([f"{left}PP{right}", f"{left}PPGGG{right}", f"{left}{right}", right], 0)
    assert rows == [f"{left}PP---{right}", f"{left}PPGGG{right}", f"{left}-----{right}", "-" * 19 + right]


@pytest.mark.thorough
def test_real_keratins_share_a_cluster_and_albumin_stands_alone(run):
    folder = shared("corpus/studies/bsa")
    options = "--fasta", folder / "search.fasta.gz", "--score-limit", 1, "--table", "alignments"
    rows = run("cluster", *folder.glob("*.pep.xml.gz"), *options).rows
    (albumin,) = (row for row in rows if "ALBU_BOVIN" in row["accession"])
    assert albumin["size"] == "1"
    assert "LVTDLTK" in albumin["aligned"]
    assert albumin["aligned"].startswith("mkwvtf")
    keratins = [row for row in rows if "Keratin, type I " in row["description"]]
    assert len(keratins) > 5
    assert keratins == [row for row in rows if row["cluster"] == keratins[0]["cluster"]]
    assert len({len(row["aligned"]) for row in keratins}) == 1


def test_an_input_is_never_an_output():
    assert "never changed" in cli("parsimony", DEMO / "search.mzid", "-o", DEMO / "search.mzid", "--force").stderr


def test_the_quick_local_scores_equal_those_of_biopython(monkeypatch):
    chance = random.Random(1)
    first = "".join(chance.choices("ACDEFGHIKLMNPQRSTVWYX", k=400))
    others = [first[:150] + first[160:], first[::-1], first[:90] + "WW" + first[90:300], "X" * 20, first]
    quick = alignment._local_scores(first, others)
    monkeypatch.setattr(alignment, "find_spec", lambda name: None)
    assert quick == alignment._local_scores(first, others)


def test_a_peptide_is_found_in_a_sequence_that_is_long_enough_for_an_index():
    protein = "".join(random.Random(1).choices("ACDEFGHKMNPQ", k=60_000)) + "ELVISKELVISKELVLSK"
    assert occurrences("ELVISK", protein) == [60_001, 60_007]
    assert occurrences("EIVISK", protein) == [60_001, 60_007, 60_013]


def test_proteins_that_share_only_a_run_of_one_residue_are_not_alike():
    one, other = "MKWVTFISLLHAYSRGVDECPNT", "ADPNHCYGERTLIWSKFMVDGHA"
    assert list(alignment.similarities([one + "Q" * 60, "Q" * 60 + other, one + "Q" * 60], 1e-5)) == [(0, 2)]


def test_without_pyopal_a_small_clustering_warns_and_a_large_one_stops(monkeypatch):
    monkeypatch.setattr(cluster, "has_fast_aligner", lambda: False)
    options = {"fasta": DEMO / "proteins.fasta"}
    assert "pyopal" in " ".join(pemltools.analyse("cluster", DEMO / "search.mzid", **options).warnings)
    monkeypatch.setattr(cluster, "_MOST_WITHOUT_PYOPAL", 1)
    with pytest.raises(pemltools.UsageError, match="pip install pyopal"):
        pemltools.analyse("cluster", DEMO / "search.mzid", **options)

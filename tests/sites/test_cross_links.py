"""Cross-links: as the tools state them, through mzIdentML, by their error rates, and to PRIDE."""

import os
import re
import shutil
import subprocess
from collections import Counter

import numpy as np
import pytest
from site_files import experiment, rows_in

import pemltools

import submitting
from reader_samples import SAMPLES
from support import ROOT, codes, edited, shared, xmllint_errors
from tool_folders import mz_of, write

DSS, WATER = 138.06808, 18.010565
_OF_A_LINK = ["spectrum_id", "kind", "linker", "passes"]
_OF_A_LINK += [f"{name}_{n}" for n in "12" for name in ("peptidoform", "link", "proteins", "positions", "is_decoy")]


def links(path):
    return pemltools.tables(path)["crosslinks"].to_pylist()


def all_of(path):
    return {(*(row[name] for name in _OF_A_LINK), round(row["linker_mass"], 4)) for row in links(path)}


def ends(row):
    return frozenset((row[f"proteins_{n}"], row[f"positions_{n}"]) for n in "12")


def test_the_links_of_xifdr_are_at_its_positions():
    path = experiment("crosslinks/xifdr.csv.gz")
    expected = Counter(
        (f"scan={row['scan']}", frozenset((row[f"Protein{n}"], row[f"ProteinLinkPos{n}"]) for n in "12"))
        for row in rows_in(path, ",")
        if row["isTT"] == "true" and row["PepSeq2"] and ";" not in row["ProteinLinkPos1"] + row["ProteinLinkPos2"]
    )
    assert Counter((row["spectrum_id"], ends(row)) for row in links(path)) >= expected
    assert expected.total() > 350


def test_plink_has_cross_links_loop_links_and_mono_links():
    path = experiment("crosslinks/plink.csv")
    stated = Counter(row["Peptide_Type"] for row in rows_in(path, ","))
    found = pemltools.tables(path)
    assert Counter(found["crosslinks"]["kind"].to_pylist()) == {"cross-link": stated["3"], "loop link": stated["2"]}
    assert len(found["psms"]) == stated.total() + stated["3"]
    loop = next(row for row in found["crosslinks"].to_pylist() if row["spectrum_id"] == "scan=19136")
    assert [loop[name] for name in ("peptidoform_1", "positions_1", "positions_2")] == [
        "IDPEKLSVNSHFM[Oxidation]K",
        "26",
        "29",
    ]


def test_xisearchs_table_and_its_mzidentml_have_the_same_links():
    of_table, of_xml = (
        {(row["precursor_mz"], frozenset((row[f"residue_{n}"], row[f"link_{n}"]) for n in "12")) for row in links(path)}
        for path in map(experiment, ("crosslinks/dsso/xisearch.csv", "crosslinks/dsso/search.mzid"))
    )
    assert {(round(mz, 3), sites) for mz, sites in of_table} == {(round(mz, 3), sites) for mz, sites in of_xml}


REAL = [f"experiments/crosslinks/{name}" for name in ("dsso/search.mzid", "dsso/xisearch.csv", "xifdr.csv.gz")]
REAL += [f"experiments/crosslinks/{name}" for name in ("plink.csv", "metamorpheus.psmtsv")]
REAL += ["corpus/results/mzidentml-1.2/OpenxQuest_example.mzid"]
REAL += ["corpus/results/mzidentml-1.3/Xlink_EDC_mzIdentML_1_3_0_draft.mzid"]


@pytest.mark.parametrize("suffix", ["mzid", "tsv", "parquet"])
@pytest.mark.parametrize("name", ["", *(pytest.param(name, marks=pytest.mark.thorough) for name in REAL)])
def test_links_survive_the_way_out_and_back(name, suffix, tmp_path):
    source = shared(name) if name else SAMPLES["crosslinks"].write(tmp_path)
    pemltools.convert(source, output := tmp_path / f"out.{suffix}")
    assert all_of(output) == all_of(source) != set()
    if name and suffix == "mzid":
        assert xmllint_errors(output.read_bytes()) == []
        assert len(links(output)) == len(links(source))
        assert not {"MZID-063", "MZID-064"} & set(codes(pemltools.validate(output)))


@pytest.mark.parametrize("name", ["out.mzTab", "out.pep.xml"])
def test_a_format_that_cannot_hold_pairs_is_refused(name, tmp_path):
    with pytest.raises(pemltools.PemlError, match=r"(?s)cross-link.*mzIdentML"):
        pemltools.convert(SAMPLES["crosslinks"].write(tmp_path), tmp_path / name)
    assert not (tmp_path / name).exists()


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (re.compile(r'<cvParam[^>]*"MS:1002510"[^>]*>'), "MZID-063"),
        (re.compile(r'<cvParam[^>]*"MS:1002511"[^>]*>'), "MZID-063"),
        (re.compile(r'<cvParam[^>]*"MS:1002494"[^>]*>'), "MZID-064"),
    ],
)
def test_the_encoding_of_links_is_validated(edit, expected, tmp_path):
    pemltools.convert(SAMPLES["crosslinks"].write(tmp_path), whole := tmp_path / "whole.mzid")
    assert expected not in codes(pemltools.validate(whole))
    assert expected in codes(pemltools.validate(edited(tmp_path, whole, (edit, ""))))


def simulated(path, size=1500, seed=1, linker_mass=DSS):
    """True links score higher. A false one has a decoy in place of each wrong peptide half of the time."""
    rng, rows = np.random.default_rng(seed), []
    for scan in range(1, size + 1):
        is_true = rng.random() < 0.5
        proteins = rng.integers(30, size=2) if rng.random() < 0.5 + 0.3 * (not is_true) else [rng.integers(30)] * 2
        wrong = [not is_true, not is_true and rng.random() < 0.5]
        row = {"run": "a", "spectrum_id": f"scan={scan}", "kind": "cross-link", "charge": 3}
        for n, protein, is_wrong in zip("12", proteins, wrong, strict=True):
            is_decoy, start = is_wrong and rng.random() < 0.5, rng.integers(4)
            letters = "".join("ADEFGHNPQV"[digit] for digit in (protein // 10, protein % 10, start, int(is_decoy)))
            row |= {f"peptidoform_{n}": f"SK{letters}R", f"link_{n}": 2, f"starts_{n}": 10 * start + 1}
            row |= {f"proteins_{n}": f"{'DECOY_' * is_decoy}P{protein}", f"is_decoy_{n}": str(is_decoy)}
        row["precursor_mz"] = mz_of(row["peptidoform_1"] + row["peptidoform_2"], WATER + DSS, 3)
        rows.append(row | {"linker_mass": linker_mass, "score": round(rng.normal(4 * is_true, 1.5), 2)})
    write(path, rows)
    return rows


def passing_targets(items, limit):
    """Of (score, decoys): the most targets that a threshold admits while (TD - DD) / TT stays within the limit."""
    best = 0
    for threshold in {score for score, _ in items}:
        counts = Counter(decoys for score, decoys in items if score >= threshold)
        if counts[0] and (counts[1] - counts[2]) / counts[0] <= limit:
            best = max(best, counts[0])
    return best


def counted(rows, key, limit):
    """Rows are (is within a protein, score, decoys, ends)."""
    best = {}
    for number, (is_within, score, decoys, sites) in enumerate(rows):
        name = is_within, key(number, sites)
        best[name] = max(best.get(name, (score, decoys)), (score, decoys))
    return {
        title: passing_targets([item for (within, _), item in best.items() if within == is_within], limit)
        for is_within, title in ((True, "within a protein"), (False, "between proteins"))
    }


LEVELS = {
    "q": ("spectra", lambda number, sites: number),
    "link_q": ("residue pairs", lambda number, sites: frozenset(sites)),
    "protein_q": ("protein pairs", lambda number, sites: frozenset(protein for protein, _ in sites)),
}


@pytest.mark.parametrize("option", LEVELS)
def test_the_error_rate_of_pairs_equals_an_independent_count(option, tmp_path):
    rows = [
        (
            row["proteins_1"].removeprefix("DECOY_") == row["proteins_2"].removeprefix("DECOY_"),
            row["score"],
            sum(row[f"is_decoy_{n}"] == "True" for n in "12"),
            [(row[f"proteins_{n}"], row[f"starts_{n}"]) for n in "12"],
        )
        for row in simulated(tmp_path / "links.tsv")
    ]
    noun, key = LEVELS[option]
    summary = pemltools.analyse("fdr", tmp_path / "links.tsv", score="score", **{option: 0.05}).summary
    expected = counted(rows, key, 0.05)
    for title in list(expected)[option == "protein_q" :]:
        assert summary[f"target {noun} that pass, {title}"] == expected[title] > 20


def test_the_error_rate_of_real_pairs_equals_an_independent_count():
    path, best = experiment("crosslinks/xifdr.csv.gz"), {}
    for row in sorted(rows_in(path, ","), key=lambda row: float(row["Score"])):
        first, second = (set(re.sub("(?i)decoy:|REV_", "", row[f"Protein{n}"]).split(";")) for n in "12")
        decoys = sum(row[f"Decoy{n}"] == "true" for n in "12")
        best[row["run"], row["scan"]] = bool(first & second), float(row["Score"]), decoys, None
    summary = pemltools.analyse("fdr", path, score="xi:score", q=0.01).summary
    for title, count in counted(list(best.values()), LEVELS["q"][1], 0.01).items():
        assert summary[f"target spectra that pass, {title}"] == count > 100


def test_both_peptides_of_a_pair_pass_or_neither(tmp_path):
    simulated(tmp_path / "links.tsv", 300)
    pemltools.analyse("fdr", tmp_path / "links.tsv", tmp_path / "out.mzid", score="score", q=0.05)
    verdicts = Counter(
        (r["spectrum_id"], r["passes"]) for r in pemltools.tables(tmp_path / "out.mzid")["psms"].to_pylist()
    )
    assert (set(verdicts.values()), {passes for _, passes in verdicts}) == ({2}, {True, False})


def test_a_wrong_linker_is_an_error(tmp_path):
    simulated(tmp_path / "links.tsv", 30, linker_mass=158.0038)
    with pytest.raises(pemltools.ReadError, match=r"30 of 30 rows.*19\.9357 Da more"):
        pemltools.tables(tmp_path / "links.tsv")


def test_a_linker_on_whose_mass_the_precursors_do_not_agree_is_an_error(tmp_path):
    rows = rows_in(experiment("crosslinks/metamorpheus.psmtsv"))
    scattered = [row | {"Mass Diff (Da)": 316.14 + number % 3} for number, row in enumerate(rows)]
    with pytest.raises(pemltools.ReadError, match="mass of its linker"):
        pemltools.tables(write(tmp_path / "links.psmtsv", scattered))


def dsso(folder, result, with_sequences=True):
    source = experiment("crosslinks/dsso")
    (study := folder / "study").mkdir()
    for path in (*source.glob("*.mzML.gz"), source / result):
        shutil.copyfile(path, study / path.name)
    if with_sequences and result != "search.mzid":
        entries = re.findall(
            r'(?s)<DBSequence [^>]*id="dbseq_(\w+)_target".*?<Seq>(\w+)', (source / "search.mzid").read_text()
        )
        (study / "db.fasta").write_text("".join(f">{name}\n{sequence}\n" for name, sequence in dict(entries).items()))
    return submitting.initialised(study, species="Escherichia coli")


@pytest.mark.thorough
@pytest.mark.parametrize("result", ["search.mzid", "xisearch.csv"])
def test_a_cross_linking_study_becomes_a_submission_that_prides_reader_accepts(result, tmp_path):
    assert submitting.attempt(dsso(tmp_path, result)).ready
    out = tmp_path / "out"
    assert pemltools.check_submission(out).ready
    assert any("cross-linking" in kind for kind in submitting.metadata(out, "experiment_type"))
    (protocol,) = submitting.metadata(out, "data_processing_protocol")
    assert ("DSSO" in protocol, "unknown" in protocol) == (True, False)
    assert all("DSSO" in row["comment[cross-linker]"][0] for row in submitting.sheet(out))
    assert submitting.passes_sdrf_pipelines(out)

    if not (python := os.environ.get("PEMLTOOLS_TEST_LINKS_PEER")):
        pytest.skip("needs PEMLTOOLS_TEST_LINKS_PEER, a Python that has mzidentml-reader")
    copy = shutil.copytree(out, tmp_path / "copy")  # the peer unpacks the peak lists where they are
    (name,) = submitting.named(out, "result")
    done = subprocess.run(
        [python, "-E", ROOT / "tests/links_peer.py", copy / name, tmp_path], capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.thorough
def test_what_pride_asks_of_a_cross_linking_study_is_checked(tmp_path):
    study = dsso(tmp_path, "xisearch.csv", with_sequences=False)
    submitting.fill(study, cross_linker="DSS", experiment_type="Bottom-up proteomics")
    assert {"PX-044", "PX-045", "PX-046"} <= set(submitting.codes(submitting.attempt(study)))

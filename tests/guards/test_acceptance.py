"""What passes, with no option given. Expected values are counted in the tools' own tables."""

import re

import pandas as pd
import pyarrow.parquet as pq
import pytest
from lxml import etree
from pyteomics import mztab
from pyteomics.mass import fast_mass

import pemltools

from results import psms_in
from support import cli, shared
from tool_folders import diann_row, write

BSA, HELA = "corpus/studies/bsa/BSA1.comet.pep.xml.gz", "corpus/tools/diann/hela_report.parquet"


def search(path, targets, decoys, names=("P{}", "DECOY_P{}")):
    """Simulated and unfiltered: the best targets, and then targets and decoys by turns."""
    proteins = [names[0]] * targets + list(names[::-1]) * decoys
    letters = str.maketrans("0123456789", "ADEFGHLNST")
    rows = [
        {"scan": n, "peptide": f"{n:05}K".translate(letters), "charge": 2, "protein": name.format(n), "Xcorr": 9999 - n}
        for n, name in enumerate(proteins, 1)
    ]
    return write(path, rows)


def test_an_unfiltered_search_goes_by_one_percent(tmp_path):
    done = pemltools.analyse("parsimony", search(tmp_path / "search.tsv", 300, 50))
    # (2 decoys + 1) / 302 targets is the last rate within 0.01.
    assert done.summary["minimal list"] == 302
    assert any("q = 0.01" in warning for warning in done.warnings)


@pytest.mark.parametrize("command", ["parsimony", "quantify"])
def test_too_few_matches_for_one_percent_stop_with_the_limit_to_give(command):
    with pytest.raises(pemltools.PemlError, match=r"No match of Comet passes at q = 0\.01.*Give --q 0\.05"):
        pemltools.analyse(command, shared(BSA), **({"measure": "counts"} if command == "quantify" else {}))


def test_the_limit_that_is_given_holds():
    assert pemltools.analyse("parsimony", shared(BSA), q=0.05).summary["minimal list"] == 5


def test_an_engines_output_without_decoys_or_q_values_stops(tmp_path):
    path = shared("corpus/studies/crux/search.target.txt")
    with pytest.raises(pemltools.PemlError, match=r"neither decoys nor q-values.*--q 1"):
        pemltools.analyse("parsimony", path)
    assert pemltools.analyse("parsimony", path, q=1).summary["minimal list"] > 0


@pytest.fixture(scope="module")
def hela():
    """The groups that DIA-NN's manual rejects, and those that it accepts, by their first accession."""
    table = pq.read_table(shared(HELA)).to_pandas()
    q_values = table.groupby("Protein.Group")["Global.PG.Q.Value"].min()
    rejected, accepted = (
        {name.split(";")[0] for name in q_values.index[own]} for own in (q_values > 0.01, q_values <= 0.01)
    )
    assert len(rejected - accepted) > 400
    return rejected - accepted, accepted


def test_groups_that_the_tool_rejects_are_not_quantified(hela):
    found = {
        re.split("[;, ]", row["accession"])[0] for row in pemltools.analyse("quantify", shared(HELA)).table("proteins")
    }
    assert found <= hela[1]
    assert len(found) > 0.95 * len(hela[1])


@pytest.mark.thorough
@pytest.mark.parametrize("command", ["convert", "fdr"])
def test_groups_that_the_tool_rejects_fail_in_mzidentml_and_keep_their_q_values(hela, command, tmp_path):
    assert cli(command, shared(HELA), "-o", tmp_path / "out.mzid").returncode == 0
    groups = list(etree.parse(tmp_path / "out.mzid").iter("{*}ProteinAmbiguityGroup"))
    marks = [
        (group.xpath("*[@accession='MS:1002373']/@value"), group.xpath("*[@accession='MS:1002415']/@value"))
        for group in groups
    ]
    above = [passes for (q_value,), (passes,) in marks if float(q_value) > 0.01]
    assert len(above) > 400
    assert set(above) == {"false"}


def test_a_limit_that_the_tool_was_given_stands(tmp_path):
    rows = [diann_row("VVTSGAEK", 1), diann_row("YWEDSTAK", 2, **{"Q.Value": 0.03})]
    report = write(tmp_path / "report.tsv", rows)
    assert pemltools.tables(report)["psms"]["passes"].to_pylist() == [True, False]
    (tmp_path / "report.log.txt").write_text("DIA-NN 1.9\ndiann.exe --f a.raw --out report.tsv --qvalue 0.05\n")
    assert pemltools.tables(report)["psms"]["passes"].to_pylist() == [True, True]


def test_an_imputed_row_is_no_match_and_no_quantity():
    found = pemltools.tables(shared("reported/imputed.spectronaut.tsv"))
    assert sum(found["psms"]["passes"].to_pylist()) == 5
    rows = sorted(found["quantities"].to_pylist(), key=lambda row: (row["assay"], row["peptidoform"]))
    assert [row["value"] for row in rows] == [1000, 2000, 3000, 1000, 3000]


def test_mztab_under_a_threshold_has_no_rejected_match(tmp_path):
    source = search(tmp_path / "search.tsv", 300, 50)
    pemltools.analyse("fdr", source, [tmp_path / "out.mzTab", tmp_path / "out.mzid"])
    passing = {psm.sequence for psm in psms_in(tmp_path / "out.mzid") if psm.passes}
    assert len(passing) == 304
    assert set(mztab.MzTab(str(tmp_path / "out.mzTab")).spectrum_match_table["sequence"]) == passing


def test_the_genes_rnd1_to_rnd3_are_no_decoys(tmp_path):
    found = pemltools.tables(search(tmp_path / "search.tsv", 3, 0, ["Rnd{}", ""]))["proteins"]
    assert dict(zip(found["accession"].to_pylist(), found["is_decoy"].to_pylist(), strict=True)) == {
        "Rnd1": False,
        "Rnd2": False,
        "Rnd3": False,
    }


def test_an_mztab_that_would_be_empty_is_not_written(tmp_path):
    with pytest.raises(pemltools.ReadError, match="No protein group passes, and mzTab"):
        pemltools.analyse("fdr", shared(BSA), tmp_path / "out.mzTab", q=0.05, protein_q=0.01)


def test_the_groups_of_sage_0_15(tmp_path):
    """Simulated: a row of version 0.14, with the two columns that 0.15 adds."""
    first = pd.read_csv(shared("corpus/tools/sage/sage_v0_14.tsv"), sep="\t").iloc[0].to_dict()
    rows = [
        first
        | {"peptide": text, "peptide_len": 8, "expmass": fast_mass(text), "calcmass": fast_mass(text), "scannr": scan}
        | {"proteins": group.replace("/", ";"), "protein_groups": group, "protein_group_q": q_value}
        | {"label": 1, "rank": 1, "spectrum_q": 0.001, "peptide_q": 0.001, "protein_q": 0.001}
        for scan, text, group, q_value in ((1, "VVTSGAEK", "P1/P2", 0.001), (2, "YWEDSTAK", "P3", 0.2))
    ]
    done = pemltools.analyse("parsimony", write(tmp_path / "results.sage.tsv", rows))
    assert [row["accession"] for row in done.table("proteins")] == ["P1", "P2"]

"""The real output of today's tools, held against psm_utils and against the tables themselves.

Our own validator judges what is written from these files in test_writers.py.
"""

import csv
import io
import re
import sqlite3
from collections import Counter, defaultdict
from contextlib import closing

import pytest
from pyarrow import parquet
from pyteomics import mztab

import pemltools

from results import psms_in
from support import FIXTURES, cli, content, shared, xmllint_errors

BSA = "../studies/maxquant-bsa"
PROTON = 1.007276467


def tool_file(name):
    return shared("corpus/tools") / name


def rows_of(path):
    if path.suffix == ".parquet":
        return parquet.read_table(path).to_pylist()
    lines = content(path).decode("utf-8-sig").splitlines(keepends=True)
    lines = lines[lines[0].startswith("CometVersion") :]
    return list(csv.DictReader(io.StringIO("".join(lines)), delimiter="\t" if "\t" in lines[0] else ","))


def number(cell):
    return 0.0 if cell in ("", "NA", "NaN", None) else float(str(cell).replace(",", "."))


def matches(path):
    """The sequence, charge and mass of each."""
    tables = pemltools.tables(path)
    masses = {row["peptidoform"]: row["mass"] for row in tables["peptidoforms"].to_pylist()}
    return sorted((row["sequence"], row["charge"], masses[row["peptidoform"]]) for row in tables["psms"].to_pylist())


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("diann/PXD019909/diann_report.tsv.gz", "diann"),
        ("diann/DIANN_1.9_beta_sample_report.tsv.gz", "diann"),
        ("sage/sage_v0_14.tsv", "sage_tsv"),
        ("sage/results.sage.parquet", "sage_parquet"),
    ],
)
def test_peptidoforms_equal_those_of_psm_utils(name, kind, tmp_path):
    from psm_utils.io import read_file

    path = tool_file(name)
    (plain := tmp_path / path.name.removesuffix(".gz")).write_bytes(content(path))

    def sites(form):
        """Positions alone, since the masses of names would need Unimod's server."""
        ends = [at for at, key in ((1, "n_term"), (len(form.sequence), "c_term")) if form.properties[key]]
        return tuple(sorted([*ends, *(at for at, (_, tags) in enumerate(form.parsed_sequence, 1) if tags)]))

    theirs = Counter(
        (form.sequence, form.precursor_charge, sites(form))
        for form in (psm.peptidoform for psm in read_file(str(plain), filetype=kind))
    )
    tables = pemltools.tables(plain)
    places = {
        row["peptidoform"]: tuple(
            sorted(min(max(one["location"], 1), len(row["sequence"])) for one in row["modifications"])
        )
        for row in tables["peptidoforms"].to_pylist()
    }
    ours = Counter((row["sequence"], row["charge"], places[row["peptidoform"]]) for row in tables["psms"].to_pylist())
    assert ours == theirs


@pytest.mark.parametrize("name", ["luciphor.idXML", "test_in.idXML"])
def test_idxml_equals_that_of_openms(name):
    import pyopenms

    path, found = tool_file(f"others/{name}"), pyopenms.PeptideIdentificationList()
    pyopenms.IdXMLFile().load(str(path), [], found)
    hits = [(hit.getSequence(), hit.getCharge()) for one in found for hit in one.getHits()]
    assert_same(matches(path), [(one.toUnmodifiedString(), charge, one.getMonoWeight()) for one, charge in hits])


def test_an_msf_has_the_matches_of_its_database():
    path = tool_file("proteome-discoverer/QExHF04458.msf")
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        query = "SELECT Sequence, Charge FROM {} JOIN SpectrumHeaders USING (SpectrumID)"
        rows = [row for table in ("Peptides", "Peptides_decoy") for row in database.execute(query.format(table))]
    assert [one[:2] for one in matches(path)] == sorted(rows)


def assert_same(found, expected):
    assert [one[:2] for one in found] == [one[:2] for one in sorted(expected)]
    assert [one[2] for one in found] == pytest.approx([one[2] for one in sorted(expected)], abs=0.003)


def from_mz(column, charge):
    return lambda row: (number(row[column]) - PROTON) * int(row[charge])


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "sequence", "charge", "mass"),
    [
        ("maxquant/msms.txt.gz", "Sequence", "Charge", "Mass"),
        ("maxquant/MaxQuant_2_5_1_evidence_sample.txt.gz", "Sequence", "Charge", "Mass"),
        (f"{BSA}/combined/txt/msms.txt", "Sequence", "Charge", "Mass"),
        ("fragpipe/FraggerPsm_FragPipev21.1_psm.tsv", "Peptide", "Charge", "Calculated Peptide Mass"),
        ("fragpipe/msfragger_v21.tsv", "Peptide", "Charge", "Calculated Peptide Mass"),
        (
            "diann/hela_report.parquet",
            "Stripped.Sequence",
            "Precursor.Charge",
            from_mz("Precursor.Mz", "Precursor.Charge"),
        ),
        ("others/comet-tsv-cut.txt.gz", "plain_peptide", "charge", "calc_neutral_mass"),
        ("others/BottomUpExample.psmtsv", "Base Sequence", "Precursor Charge", "Peptide Monoisotopic Mass"),
        (
            "proteome-discoverer/Fig2_m23139_RTS_QC_varMods_PSMs.txt",
            "Sequence",
            "Charge",
            lambda row: number(row["Theo MHplus in Da"]) - PROTON,
        ),
        ("sage/results.sage.parquet", "stripped_peptide", "charge", "calcmass"),
    ],
)
def test_each_peptidoform_has_the_mass_that_its_row_calculates(name, sequence, charge, mass):
    weigh = mass if callable(mass) else lambda row: number(row[mass])
    rows = rows_of(tool_file(name))
    assert_same(matches(tool_file(name)), [(row[sequence], int(row[charge]), weigh(row)) for row in rows])


@pytest.mark.parametrize("name", ["spectronaut/spectronaut_input.csv", "spectronaut/results_non_european_comma.tsv.gz"])
def test_spectronaut_has_a_match_for_each_precursor_of_each_run(name):
    rows = {(row["R.FileName"], row["EG.ModifiedSequence"], row["FG.Charge"]): row for row in rows_of(tool_file(name))}
    expected = [(row["PEP.StrippedSequence"], int(row["FG.Charge"])) for row in rows.values()]
    assert [one[:2] for one in matches(tool_file(name))] == sorted(expected)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "level", "columns", "once_for"),
    [
        ("maxquant/1356_proteinGroups.txt.gz", "group", "LFQ intensity .+", ()),
        ("maxquant/08-proteinGroups.txt", "group", r"Reporter intensity corrected \d+ .+", ()),
        ("fragpipe/label-free/combined_protein.tsv", "group", r"\S+ MaxLFQ Intensity", ()),
        ("fragpipe/FragPipe_MSFragger_combined_ion.tsv", "ion", r"\S+ Intensity", ()),
        ("diann/PXD028735/PXD028735.pg_matrix.tsv.gz", "group", r".+\.mzML", ()),
        ("diann/PXD028735/PXD028735.pr_matrix.tsv", "ion", r".+\.mzML", ()),
        ("diann/hela_report.parquet", "ion", "Precursor.Normalised", ()),
        ("diann/PXD019909/diann_report.tsv.gz", "group", "PG.MaxLFQ", ("Run", "Protein.Group")),
        ("spectronaut/spectronaut_input.csv", "group", "PG.Quantity", ("R.FileName", "PG.ProteinGroups")),
        ("spectronaut/spectronaut_input.csv", "ion", "FG.Quantity", ("R.FileName", "EG.PrecursorId")),
        ("spectronaut/SN_unit_test_subset.tsv", "group", r".+\.PG\.Quantity", ()),
        ("sage/sage_sample_input_lfq.tsv.gz", "ion", r".+\.mzML\.gz", ()),
        ("others/AlphaDIA_1.10_sample.tsv", "ion", "LFQ_.+", ("mod_seq_charge_hash",)),
        ("others/PEAKS.lfq.dia.features.sample5000.csv.gz", "ion", "LFQ.+ Normalized Area", ()),
        (
            "proteome-discoverer/ProteomeDIscoverer_PeptideGroups_trimmed.txt.gz",
            "peptide",
            r"Abundances \(Normalized\).+",
            (),
        ),
    ],
)
def test_quantities_are_those_of_the_table(name, level, columns, once_for):
    rows = rows_of(tool_file(name))
    rows = {tuple(map(row.get, once_for)): row for row in rows}.values() if once_for else rows
    names = [name for name in next(iter(rows)) if re.fullmatch(columns, name)]
    expected = [value for row in rows for name in names if row[name] != "-" and (value := number(row[name]))]
    found = [
        row["value"] for row in pemltools.tables(tool_file(name))["quantities"].to_pylist() if row["level"] == level
    ]
    assert expected
    assert sorted(found) == pytest.approx(sorted(expected))


def test_evidence_adds_up_the_peaks_of_an_ion():
    path, expected = tool_file("maxquant/MaxQuant_2_5_1_evidence_sample.txt.gz"), defaultdict(float)
    for row in rows_of(path):
        if number(row["Intensity"]):
            expected[row["Experiment"], row["Modified sequence"], int(row["Charge"])] += number(row["Intensity"])
    found = pemltools.tables(path)["quantities"].to_pylist()
    assert sorted((row["assay"], row["charge"], row["value"]) for row in found) == sorted(
        (assay, charge, value) for (assay, _, charge), value in expected.items()
    )


def test_a_score_can_be_named_as_its_column_is():
    path = tool_file("others/comet-tsv-cut.txt.gz")
    assert pemltools.analyse("fdr", [path], score="e-value").summary["score"] == "Comet:expectation value"


def test_the_two_outputs_of_ms_gf_give_the_same_matches():
    def described(name):
        rows = pemltools.tables(tool_file(f"others/shewanella_msgfplus.{name}.gz"))["psms"].to_pylist()
        keys = ("run", "spectrum_id", "peptidoform", "charge", "is_decoy")
        return {(*map(row.get, keys), *sorted(row["proteins"])): row["precursor_mz"] for row in rows}

    assert described("tsv") == pytest.approx(described("mzid"), abs=1e-3)


def test_maxquants_study_has_its_matches_spectra_protocol_and_intensities(tmp_path):
    folder = tool_file(BSA)
    for name in ("bsa.mzid", "bsa.mzTab", "bsa.mzq"):
        pemltools.convert(folder, tmp_path / name)
    assert xmllint_errors(content(tmp_path / "bsa.mzid")) == xmllint_errors(content(tmp_path / "bsa.mzq")) == []
    scans = sorted(f"scan={row['Scan number']}" for row in rows_of(folder / "combined/txt/msms.txt"))
    assert sorted(psm.spectrum for psm in psms_in(tmp_path / "bsa.mzid")) == scans
    assert len(scans) == 16
    assert b"BSA_min_21.mzXML" in content(tmp_path / "bsa.mzid")

    written = mztab.MzTab(str(tmp_path / "bsa.mzTab"), table_format="dict")
    assert (written.type, written.metadata["fixed_mod[1]"]) == ("Quantification", "Carbamidomethyl")
    expected = {
        row["Protein IDs"].split(";")[0]: number(row["Intensity"])
        for row in rows_of(folder / "combined/txt/proteinGroups.txt")
    }
    found = {row["accession"]: row["protein_abundance_assay[1]"] or 0 for row in written.protein_table["rows"]}
    assert {accession: found[accession] for accession in expected} == expected


@pytest.mark.parametrize(
    "name",
    [
        "diann/PXD028735",
        "fragpipe/two-experiments",
        "maxquant/MaxQuant_2_5_1_evidence_sample.txt.gz",
        "others/BottomUpExample.psmtsv",
        "others/Casanovo_5.0.0.mztab",
        "others/test_in.idXML",
        "proteome-discoverer/Fig2_m23139_RTS_QC_varMods_PSMs.txt",
        "proteome-discoverer/QExHF04458.msf",
        "sage/results.sage.parquet",
        "spectronaut/spectronaut_input.csv",
    ],
)
def test_the_official_schema_accepts_it(name, tmp_path):
    pemltools.convert(tool_file(name), tmp_path / "out.mzid")
    assert xmllint_errors(content(tmp_path / "out.mzid")) == []


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("letter-before-residue.msms.txt", ["GS[Phospho]YEPVR", "LVEFAGDNR", "AM[Oxidation]DT[Phospho]LEK"]),
        ("two-letter-names.msms.txt", ["LIFAGK[GG]QLEDGR", "[Gln->pyro-Glu]-QTALVELLK", "[Acetyl]-ADEVSLTR"]),
    ],
)
def test_old_spellings_of_maxquant(name, expected):
    assert pemltools.tables(shared("reported") / name)["psms"]["peptidoform"].to_pylist() == expected


def test_precursors_with_a_decimal_comma_are_reported_read_and_mended(tmp_path):
    path = shared("reported/decimal-comma.mgf")
    assert not pemltools.validate(path).valid
    pemltools.convert(path, tmp_path / "out.mzML")
    pemltools.repair(path, tmp_path / "out.mgf")
    for output in tmp_path.iterdir():
        assert [one.precursors[0].mz for one in pemltools.spectra(output)] == [510.75964, 588.72166]
        assert pemltools.validate(output).valid


def test_a_mascot_result_inside_a_web_page():
    saved, plain = shared("reported/saved-from-browser.dat"), FIXTURES / "results/fingerprint.dat"
    assert pemltools.tables(saved)["psms"]["peptidoform"] == pemltools.tables(plain)["psms"]["peptidoform"]


def test_an_import_names_each_experiments_table(tmp_path):
    done = cli("repo", "import", shared("corpus/tools/fragpipe/two-experiments"), "--repo", tmp_path / "repo", "-v")
    assert "psm.zip: A_1/psm.tsv and A_2/psm.tsv." in done.stderr

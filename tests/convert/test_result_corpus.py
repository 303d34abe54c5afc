"""The real results convert to valid mzIdentML, in which other programs see what they see in the source."""

import math
import re
import shutil
import subprocess
from collections import Counter

import pytest
from pyteomics import mass, mzid, mztab, pepxml, proforma, tandem

import pemltools
from pemltools.core import resources
from pemltools.workflows.info import describe

from earned import unearned
from results import converted, converted_once, errors, psms_in, psms_of
from support import LARGE, SHARED, content, each, offline_psi_ms, program, shared, xmllint_errors

pytestmark = pytest.mark.thorough

EMPTY = ("F000002.dat", "test_peaks.mzid", "SequestOutfile2.out")
CUT = "snip-fdrtest.mztab.gz"
PATHS = [
    *SHARED.glob("corpus/results/*/*"),
    *SHARED.glob("corpus/pride-xml/*"),
    *SHARED.glob("corpus/studies/bsa/BSA1*"),
]
PATHS += SHARED.glob("corpus/studies/crux/search.target.txt")
PATHS = [path for path in sorted(PATHS) if not re.search(r"\.params|mods\.xml|\.mgf|\.mzML", path.name)]


def real(pattern):
    return each(
        pytest.param(p, id=f"{p.parent.name}/{p.name}")
        for p in PATHS
        if re.search(pattern, str(p)) and p.name not in (*EMPTY, CUT)
    )


def unpacked(path, folder):
    (folder / path.name.removesuffix(".gz")).write_bytes(content(path))
    return folder / path.name.removesuffix(".gz")


@pytest.mark.parametrize("path", real(""))
def test_the_output_is_valid_and_peers_read_it(path):
    import pyopenms

    out, done = converted_once(path)
    assert xmllint_errors(out.read_bytes()) == []
    assert path.name in LARGE or unearned(out, path) == []
    if done.psms < 5000 and b"MS:XXXXXXX" not in out.read_bytes():  # a draft's placeholder, which pyteomics stops at
        with mzid.MzIdentML(str(out), cv=offline_psi_ms(), retrieve_refs=False, use_index=False) as reader:
            assert sum(len(result["SpectrumIdentificationItem"]) for result in reader) == done.psms
    # The standard's own mzTab examples have modifications on residues that cannot have them, which OpenMS refuses.
    if "mzidentml" not in path.parent.name and "CQI" not in path.name and done.psms < 5000:
        peptides = pyopenms.PeptideIdentificationList()
        pyopenms.MzIdentMLFile().load(str(out), [], peptides)
        theirs = Counter(hit.getSequence().toUnmodifiedString() for found in peptides for hit in found.getHits())
        assert theirs == Counter(psm.sequence for psm in psms_in(out))


@pytest.mark.parametrize("path", real("mascot-dat|pepxml/[^t]|omssa/|tables|xtandem/|small.sqt|BSA1"))
def test_validate_and_info_take_it_and_no_modification_is_lost(path):
    psms, notes = psms_of(path), " ".join(converted_once(path)[1].notes)
    assert errors(path) == []
    assert describe(path)["psms"] == len(psms)
    assert "lacks a modification" not in notes


@pytest.mark.parametrize("name", EMPTY)
def test_a_file_without_matches_says_so(name, tmp_path):
    with pytest.raises(pemltools.ReadError, match="holds no peptide-spectrum match"):
        pemltools.convert(next(shared("corpus/results").glob(f"*/{name}")), tmp_path / "out.mzid")


@pytest.mark.parametrize("path", real(r"(?i)pep\.?xml"))
def test_pepxml_equals_that_of_pyteomics(path, tmp_path):
    ours = Counter((psm.sequence, psm.rank, psm.charge, tuple(psm.proteins)) for psm in psms_of(path))
    theirs = Counter()
    for query in pepxml.PepXML(str(unpacked(path, tmp_path)), use_index=False, read_schema=False):
        for hit in query.get("search_hit", ()):
            proteins = tuple(sorted({protein["protein"].split()[0] for protein in hit["proteins"]}))
            theirs[hit["peptide"], hit["hit_rank"], query["assumed_charge"], proteins] += 1
    assert ours == theirs


def test_comet_scores_and_modifications_equal_those_of_pyteomics_in_pepxml_and_sqt(tmp_path):
    source = shared("corpus/studies/bsa/BSA1.comet.pep.xml.gz")
    path = unpacked(source, tmp_path)
    hits = [hit for query in pepxml.PepXML(str(path), use_index=False) for hit in query.get("search_hit", ())]
    from_sqt = converted(shared("corpus/studies/bsa/BSA1.comet.sqt.gz"), tmp_path)[0]
    for psm, other, hit in zip(psms_of(source), from_sqt, hits, strict=True):
        assert (float(psm.scores["Comet:xcorr"]), float(psm.scores["Comet:expectation value"])) == (
            hit["search_score"]["xcorr"],
            hit["search_score"]["expect"],
        )
        totals = [
            (at, pytest.approx(mass.std_aa_mass[psm.sequence[at - 1]] + delta, abs=1e-3))
            for at, _, delta in psm.modifications
        ]
        assert totals == sorted((site["position"], site["mass"]) for site in hit["modifications"])
        assert (other.sequence, other.modifications, other.proteins) == (psm.sequence, psm.modifications, psm.proteins)


@pytest.mark.parametrize("path", real(r"xtandem/|BSA1\.t"))
def test_xtandem_equals_that_of_pyteomics(path, tmp_path):
    ours = {
        (
            psm.title,
            psm.sequence,
            accession,
            float(psm.scores["X!Tandem:expect"]),
            round(sum(m[2] for m in psm.modifications), 2),
        )
        for psm in psms_of(path)
        for accession in psm.proteins
    }
    theirs = set()
    for group in tandem.TandemXML(str(unpacked(path, tmp_path))):
        title = re.sub(" RTINSECONDS.*", "", group["support"]["fragment ion mass spectrum"]["note"]).strip()
        for protein in group["protein"]:
            found = protein["peptide"]
            deltas = round(sum(site["modified"] for site in found.get("aa", ())), 2)
            theirs.add((title, found["seq"], protein["note"].split()[0], found["expect"], deltas))
    # Of a protein that has two peptides with the same score, pyteomics keeps one.
    assert theirs <= ours
    assert {row[0] for row in ours} == {row[0] for row in theirs}


@pytest.mark.parametrize(
    ("name", "kind", "score"),
    [
        ("results.sage.tsv", "sage_tsv", "Sage:discriminant_score"),
        ("test_msms.txt", "msms", "Andromeda:score"),
    ],
)
def test_tables_equal_those_of_psm_utils(name, kind, score, tmp_path, monkeypatch):
    from psm_utils.io import read_file

    # It would take half a minute to load the glycans, only to find that MaxQuant's names are not among them.
    generic, glycans = proforma.GenericModification.resolver, proforma.GNOmeModification.resolver
    monkeypatch.setattr(generic, "resolvers", [own for own in generic.resolvers if own is not glycans])
    path = shared(f"corpus/results/tables/{name}")
    for ours, theirs in zip(psms_of(path), read_file(path, filetype=kind), strict=True):
        assert (ours.sequence, ours.charge, ours.is_decoy) == (
            theirs.peptidoform.sequence,
            theirs.get_precursor_charge(),
            theirs.is_decoy,
        )
        assert [at for at, _, _ in ours.modifications] == [
            at for at, (_, tags) in enumerate(theirs.peptidoform.parsed_sequence, 1) if tags
        ]
        assert float(ours.scores[score]) == pytest.approx(theirs.score)
        assert ours.mz == pytest.approx(theirs.precursor_mz, rel=1e-5)
        assert ours.is_decoy or ours.proteins == sorted(theirs.protein_list)


def test_fragpipe_has_the_values_of_its_row(tmp_path):
    """psm_utils 1.5 cannot read it with pyteomics 5."""
    (psm,), _ = converted(shared("corpus/results/tables/test_fragpipe.tsv"), tmp_path)
    assert (psm.spectrum, psm.sequence, psm.mz, psm.places) == (
        "scan=1",
        "TGAPNNGQYGADNGNPNGER",
        1001.9342,
        [("24", "43", "R", "G")],
    )
    assert (psm.proteins, psm.scores["MSFragger:hyperscore"]) == (["sp|P40159|YNU8_YEAST"], "57.294")


@pytest.mark.parametrize("path", real("CQI"))
def test_mztab_equals_that_of_pyteomics(path, tmp_path):
    theirs = {
        (row.sequence, row.spectra_ref.partition(":")[2], row.accession)
        for row in mztab.MzTab(str(path)).spectrum_match_table.itertuples()
    }
    assert {(psm.sequence, psm.spectrum, name) for psm in psms_of(path) for name in psm.proteins} == theirs


def test_mascot_thresholds_decoys_and_error_tolerant_matches(tmp_path):
    psms, _ = converted(shared("corpus/results/mascot-dat/F001599.dat"), tmp_path)
    first = psms[0]  # qmatch1=3158, qplughole1=46.134579, ions score 47.15
    assert (first.sequence, first.title, first.places) == (
        "YEEIVK",
        "Cmpd 50, +MSn(390.94), 7.8 min",
        [("167", "172", "R", "E")],
    )
    assert float(first.scores["Mascot:identity threshold"]) == pytest.approx(10 * math.log10(3158), abs=1e-4)
    assert float(first.scores["Mascot:expectation value"]) == pytest.approx(0.05 * 3158 / 10**4.715, rel=1e-5)
    assert first.scores["Mascot:homology threshold"] == "46.134579"
    assert [psm.is_decoy for psm in psms] == [False] * 10 + [True] * 10
    tolerant, _ = converted(shared("corpus/results/mascot-dat/F028476.dat"), tmp_path)
    assert [(0, "Biotin", 226.077598)] in [psm.modifications for psm in tolerant if psm.sequence == "LIDPK"]


def test_a_dat_file_gives_the_spectra_that_its_results_link_to(tmp_path):
    source = shared("corpus/results/mascot-dat/F001281.dat")
    assert pemltools.convert(source, tmp_path / "peaks.mgf")[0].spectra == 67
    assert len(pemltools.spectra(tmp_path / "peaks.mgf")[0].mz) == 425  # its num_vals
    converted(source, tmp_path, spectra=tmp_path / "peaks.mgf")
    assert pemltools.validate(tmp_path / "out.mzid").findings == ()


@pytest.mark.parametrize("result", ["comet.pep.xml", "t.xml"])
@pytest.mark.parametrize("spectra", ["mzML", "mgf"])
def test_the_bsa_study_passes_the_cross_file_layer(result, spectra, tmp_path):
    study = shared("corpus/studies/bsa")
    peaks = shutil.copy(study / f"BSA3.{spectra}.gz", tmp_path)
    psms, _ = converted(study / f"BSA3.{result}.gz", tmp_path, spectra=peaks, fasta=study / "search.fasta.gz")
    assert pemltools.validate(tmp_path / "out.mzid").findings == ()
    assert (psms[0].sequence, psms[0].places) == ("ETYGDMADCCEK", [("106", "117", "R", "Q")])
    assert psms[0].spectrum == ("spectrum=2374" if spectra == "mzML" else "index=0")
    assert all(psm.is_decoy == all(name.endswith("_rev") for name in psm.proteins) for psm in psms)


def test_another_runs_spectra_are_refused(tmp_path):
    study = shared("corpus/studies/bsa")
    for result in ("BSA1.t.xml.gz", "BSA1.comet.sqt.gz"):
        with pytest.raises(pemltools.ReadError, match="not the peak list that was searched"):
            pemltools.convert(study / result, tmp_path / "out.mzid", spectra=study / "BSA2.mgf.gz")
    assert list(tmp_path.iterdir()) == []


def test_fixed_modifications_that_a_table_leaves_out_follow_from_its_masses(tmp_path):
    psms, notes = converted(shared("corpus/results/omssa/2780_results.csv"), tmp_path)
    assert "Carbamidomethyl on C" in notes
    assert all(sum(m[1] == "Carbamidomethyl" for m in psm.modifications) == psm.sequence.count("C") for psm in psms)


@pytest.mark.parametrize("suffix", [".pep.xml", ".mzTab", ".tsv"])
@pytest.mark.parametrize("path", real(r"BSA1\.t|F001599|55merge_tandem"))
def test_other_outputs_give_back_the_same_matches(path, suffix, tmp_path):
    def facts(psms):
        return Counter(
            (
                p.sequence,
                p.rank,
                p.charge,
                round(p.mz, 4),
                p.is_decoy,
                *sorted(m[:2] for m in p.modifications),
                *p.proteins,
            )
            for p in psms
        )

    direct = converted(path, tmp_path, skip_damaged=True)[0]
    pemltools.convert(path, tmp_path / f"middle{suffix}")
    assert facts(converted(tmp_path / f"middle{suffix}", tmp_path)[0]) == facts(direct)
    if suffix == ".pep.xml":
        schema = shared("standards/pepxml/pepXML_v122.xsd")
        subprocess.run([program("xmllint"), "--noout", "--schema", schema, tmp_path / "middle.pep.xml"], check=True)
    elif suffix == ".mzTab":
        assert set(mztab.MzTab(str(tmp_path / "middle.mzTab")).spectrum_match_table.sequence) == {
            p.sequence for p in direct
        }


@pytest.mark.parametrize("version", ["1.1", "1.3"])
@pytest.mark.parametrize("path", real(r"MascotXMLFile_test_2|1\.0/PMF|PAnalyzer|Xlink_EDC"))
def test_the_other_versions_are_valid(path, version, tmp_path):
    if "Xlink" in path.name and version == "1.1":  # its terms for cross-links came with 1.2
        with pytest.raises(pemltools.ReadError, match=r"As mzIdentML 1\.1, it would not be valid"):
            converted(path, tmp_path, mzid_version=version)
        return
    converted(path, tmp_path, mzid_version=version)
    assert f"mzIdentML/{version}".encode() in (tmp_path / "out.mzid").read_bytes()[:400]
    assert xmllint_errors((tmp_path / "out.mzid").read_bytes()) == []


def test_a_snippet_of_an_mztab_is_refused(tmp_path):
    with pytest.raises(pemltools.ReadError, match="no match for these of its proteins: 1,376"):
        converted(shared(f"corpus/results/mztab/{CUT}"), tmp_path)


def test_an_upgrade_keeps_ids_and_runs_under_xsltproc(tmp_path):
    source = shared("corpus/results/mzidentml-1.1/MzID_PTMS.scored.mzid")
    converted(source, tmp_path)
    assert set(re.findall(rb' id="[^"]*"', source.read_bytes())) == set(
        re.findall(rb' id="[^"]*"', (tmp_path / "out.mzid").read_bytes())
    )
    data = source.read_bytes()
    for step in ("1.1-to-1.2", "1.2-to-1.3"):
        command = [program("xsltproc"), resources.data_file(f"xslt/upgrade/mzidentml-{step}.xsl"), "-"]
        data = subprocess.run(command, input=data, capture_output=True, check=True).stdout
        assert [error for error in xmllint_errors(data) if "anyURI" not in error] == []


def test_out_files_gather_from_a_folder_or_zip_with_their_parameters(tmp_path):
    folder = tmp_path / "search"
    folder.mkdir()
    for scan in (7, 9):
        shutil.copy(shared("corpus/results/sequest/SequestOutfile.out"), folder / f"run.{scan}.{scan}.2.out")
    shutil.copy(shared("corpus/results/sequest/bioworks32.params"), folder / "sequest.params")
    for source in (folder, shutil.make_archive(folder, "zip", folder)):
        psms, _ = converted(source, tmp_path)
        assert Counter(psm.spectrum for psm in psms) == {"file=run.7.7.2.dta": 4, "file=run.9.9.2.dta": 4}
        assert (len(psms[0].proteins), psms[0].scores["SEQUEST:xcorr"]) == (3, "1.5789")
        text = (tmp_path / "out.mzid").read_text()
        assert (
            text.count("<SpectrumIdentificationList "),
            text.count('name="Trypsin"'),
            text.count('value="1.4" unit'),
        ) == (1, 1, 2)


def test_maxquants_mztab_gets_no_modification_without_a_mass(tmp_path):
    psms, _ = converted(shared("corpus/results/mztab/alphapeptstats-test.mztab.gz"), tmp_path)
    assert {name for psm in psms for _, name, _ in psm.modifications} == {"Carbamidomethyl", "Oxidation"}
    declared = re.findall(
        r'<SearchModification fixedMod="(\w+)" massDelta="([0-9.]{5})', (tmp_path / "out.mzid").read_text()
    )
    assert declared == [("true", "57.02"), ("false", "15.99"), ("false", "42.01")]

"""The probabilities of sites, mass shifts and glycans: as the tools state them, and through the standards."""

import re
from collections import Counter

import pytest
from site_files import PHOSPHATE, experiment, rows_in

import pemltools

from reader_samples import SAMPLES
from support import FIXTURES, MZID, codes, edited, shared, term, xmllint_errors
from tool_folders import PROTON, column, diann_row, evidence_row, maxquant_row, mz_of, write


def sites(path, **options):
    """By spectrum and position: the probability, and whether the peptidoform has the modification there."""
    rows = pemltools.tables(path, **options)["localisations"].to_pylist()
    return {(row["psm"], row["position"]): (row["probability"], row["is_placed"]) for row in rows}


def all_of(path, **options):
    rows = pemltools.tables(path, **options)["localisations"].drop_columns(["psm", "run"]).to_pylist()
    return Counter(tuple(row.values()) for row in rows)


def maxquant_table(folder, probabilities="VVT(0.5)S(0.5)GAEK"):
    more = {"Phospho (STY) Probabilities": probabilities}
    row = maxquant_row("VVTSGAEK", 1, "VVTS(Phospho (STY))GAEK", PHOSPHATE, more=more)
    return write(folder / "evidence.txt", [evidence_row(row)])


def fragpipe_table(folder, sequence, added, shift=0, **more):
    row = {"Spectrum": "a.00001.00001.2", "Spectrum File": "a.pep.xml", "Peptide": sequence, "Modified Peptide": ""}
    row |= {"Charge": 2, "Retention": 60, "Observed M/Z": mz_of(sequence, added + shift)}
    row |= {"Calculated M/Z": mz_of(sequence, added), "Delta Mass": shift, "Hyperscore": 30}
    row |= {"Calculated Peptide Mass": round(2 * (mz_of(sequence, added) - PROTON), 4), "Expectation": 0.001}
    return write(folder / "psm.tsv", [row | {"Assigned Modifications": "", "Protein": "P1"} | more])


def test_maxquants_probabilities_are_those_of_its_column():
    path, expected = experiment("sites/maxquant-phospho/evidence.txt.gz"), Counter()
    for row in rows_in(path):
        cell = row["Phospho (STY) Probabilities"] * ("MATCH" not in row["Type"])
        for found in re.finditer(r"\(([\d.]+)\)", cell):
            position = len(re.sub(r"\(.*?\)", "", cell[: found.start()]))
            expected[row["Sequence"][position - 1], position, float(found[1])] += 1
    rows = pemltools.tables(path)["localisations"].to_pylist()
    found = Counter((r["residue"], r["position"], r["probability"]) for r in rows if r["modification"] == "Phospho")
    assert found == expected
    assert expected.total() > 3000


def test_the_localisers_place_stands_against_the_engines():
    path = experiment("sites/discoverer-tmt_PSMs.txt.gz")
    psms = pemltools.tables(path)["psms"].to_pylist()
    ours = {(row["run"], row["scan"], row["sequence"], row["rank"]): row["peptidoform"] for row in psms}
    disagreements = 0
    for row in rows_in(path):
        engines = set(map(int, re.findall(r"(\d+)\(Phospho\)", row["Modifications"])))
        best = re.findall(r"(\d+)\(Phospho\): ([\d.]+)", row["PhosphoRS.Best.Site.Probabilities"])
        certain = {int(position) for position, value in best if float(value) > 75}
        text = ours[row["Spectrum.File"], int(row["First.Scan"]), row["Sequence"], int(row["Rank"])]
        before = (text[: found.start()] for found in re.finditer(r"\[Phospho\]", text))
        placed = {len(re.sub(r"\[.*?\]-?", "", start)) for start in before}
        assert certain <= placed
        assert len(placed) == len(engines)
        disagreements += not certain <= engines
    assert disagreements == 341


def test_ptmrs_is_read_as_phosphors_is(tmp_path):
    row = {"Annotated Sequence": "[K].VVtSGAEK.[A]", "Modifications": "T3(Phospho)", "Charge": 2, "First Scan": 1}
    row |= {"m/z [Da]": mz_of("VVTSGAEK", PHOSPHATE), "Spectrum File": "a.raw", "Protein Accessions": "P1"}
    row |= {"Identifying Node": "Sequest HT (A2)", "Confidence": "High", "XCorr": 3.5}
    row |= {"ptmRS: Best Site Probabilities": "S4(Phospho): 98.14"}
    row |= {"ptmRS: Phospho Site Probabilities": "T(3): 1.9; S(4): 98.1"}
    path = write(tmp_path / "a_PSMs.txt", [row])
    assert sites(path) == {(0, 3): (0.019, False), (0, 4): (0.9814, True)}
    assert column(path, "peptidoform") == ["VVTS[Phospho]GAEK"]


def test_ptmprophet_in_fragpipes_table(tmp_path):
    cells = {"Assigned Modifications": "3T(79.9663)", "STY:79.9663": "VVT(0.1200)S(0.8800)GAEK"}
    path = fragpipe_table(tmp_path, "VVTSGAEK", PHOSPHATE, **cells)
    assert sites(path) == {(0, 3): (0.12, False), (0, 4): (0.88, True)}


def test_ptmprophet_in_pepxml(tmp_path):
    result = '<analysis_result analysis="ptmprophet"><ptmprophet_result ptm="PTMProphet_M15.9949">'
    result += '<mod_aminoacid_probability position="5" probability="0.93"/></ptmprophet_result></analysis_result>'
    hit = re.compile(r'(?s)(<mod_aminoacid_mass position="5".*?)</search_hit>')
    path = edited(tmp_path, FIXTURES / "demo/run.pep.xml", (hit, rf"\1{result}</search_hit>"))
    assert [(position, *value) for (_, position), value in sites(path).items()] == [(5, 0.93, True)]


def test_diann_gives_each_residue_or_the_whole_peptide_a_probability(tmp_path):
    text = "VVT(UniMod:21)SGAEK"
    occupancy = {"Site.Occupancy.Probabilities": "VVT(UniMod:21){0.789}S{0.211}GAEK2", "PTM.Site.Confidence": 0.7}
    assert sites(write(tmp_path / "new/report.tsv", [diann_row(text, 1, **occupancy)])) == {
        (0, 3): (0.789, True),
        (0, 4): (0.211, False),
    }
    older = write(tmp_path / "old/report.tsv", [diann_row(text, 1, **{"PTM.Site.Confidence": 0.6})])
    assert sites(older) == {(0, 3): (0.6, True)}


def test_luciphors_best_peptide_has_what_its_local_error_rate_leaves(tmp_path):
    path = SAMPLES["luciphor"].write(tmp_path)
    assert column(path, "peptidoform") == ["VVTS[Phospho]GAEK", "LS[Phospho]NPQTR"]
    assert sites(path) == {(0, 4): (0.98, True), (1, 2): (0.6, True)}


def test_luciphors_small_letters_need_its_input_file(tmp_path):
    path = write(tmp_path / "results.tsv", [SAMPLES["luciphor"].source[0] | {"predictedPep1": "CmVTsGAEK"}])
    with pytest.raises(pemltools.ReadError, match="--settings"):
        pemltools.tables(path)
    settings = "FIXED_MOD = C 57.021464\nVAR_MOD = M 15.994915\n## TARGET_MOD = S 1\nTARGET_MOD = S 203.079373\n"
    (tmp_path / "luciphor_input.txt").write_text(settings)
    assert column(path, "peptidoform") == ["C[Carbamidomethyl]M[Oxidation]VTS[HexNAc]GAEK"]


@pytest.mark.parametrize("cell", ["VVT(1.5)SGAEK", "VVT(high)SGAEK", "VVTSGAEKAAAS(0.5)", "VVT(0.5S(0.5)GAEK"])
def test_a_cell_that_has_no_probabilities_is_an_error(cell, tmp_path):
    with pytest.raises(pemltools.ReadError, match="site probabilities") as caught:
        pemltools.tables(maxquant_table(tmp_path, cell))
    assert caught.value.line == 2


def test_an_uncertain_site_is_written_as_the_standards_spell_it(tmp_path):
    source = maxquant_table(tmp_path)
    pemltools.convert(source, tmp_path / "out.mzid")
    text = (tmp_path / "out.mzid").read_text()
    assert set(re.findall(r'value="(\d+:[\d.]+:\d+:\w+)"', text)) == {"1:0.5:3:false", "1:0.5:4:false"}
    assert all(accession in text for accession in ("MS:1002491", "MS:1002504"))
    pemltools.convert(source, tmp_path / "out.mzTab")
    half = "[MS,MS:1001876,modification probability,0.5]"
    assert f"\t4{half}|3{half}-UNIMOD:21\t" in (tmp_path / "out.mzTab").read_text()


REAL = ["discoverer-tmt_PSMs.txt.gz", "maxquant-phospho", "spectronaut/report.tsv.gz", "fragpipe-tmt/msstats.tsv"]


@pytest.mark.parametrize("suffix", ["mzid", "mzTab", "tsv", "parquet", "pep.xml"])
@pytest.mark.parametrize("name", ["", *(pytest.param(name, marks=pytest.mark.thorough) for name in REAL)])
def test_localisations_survive_the_way_out_and_back(name, suffix, tmp_path):
    source = experiment(f"sites/{name}") if name else maxquant_table(tmp_path)
    options = {"fixed": ["TMT6plex (K)", "Carbamidomethyl (C)"]} if "msstats" in name else {}
    pemltools.convert(source, output := tmp_path / f"out.{suffix}", **options)
    assert all_of(output) == all_of(source, **options) != Counter()
    if suffix in ("mzid", "mzTab"):
        assert [finding.code for finding in pemltools.validate(output).findings if finding.level == "error"] == []
    if name and suffix == "mzid":
        assert xmllint_errors(output.read_bytes()) == []


def test_matches_whose_fixed_modifications_are_unknown_are_not_converted(tmp_path):
    source = experiment("sites/fragpipe-tmt/msstats.tsv")
    with pytest.raises(pemltools.ReadError, match=r"not show its fixed modifications.*--fixed"):
        pemltools.convert(source, tmp_path / "out.mzid")
    completed = pemltools.tables(source, fixed="TMT6plex (K)")
    assert not any("no fixed" in warning for warning in completed.warnings)
    assert any("K[TMT6plex]" in text for text in completed["psms"]["peptidoform"].to_pylist())


def scored(folder, *scores, index=1, declared=True):
    """The demo's search, in which the oxidation at 5 has an index, and its match these scores."""
    oxidation = re.compile(r'(?s)(location="5" residues="M".*?)</Modification>')
    peptide = re.findall(r'<Peptide id="(\w+)"', MZID.read_text().partition('location="5" residues="M"')[0])[-1]
    match = re.compile(rf'(?s)(<SpectrumIdentificationItem [^>]*"{peptide}".*?)(<cvParam)')
    edits = [(oxidation, rf"\1{term('MS:1002504', 'modification index', index)}</Modification>")]
    edits += [(match, rf"\1{''.join(scores)}\2")]
    scoring = term("MS:1002491", "modification localization scoring")
    edits += [("<AdditionalSearchParams>", f"<AdditionalSearchParams>{scoring}")] * declared
    return edited(folder, MZID, *edits)


def probability(value):
    return term("MS:1001968", "PTM localization PSM-level statistic", value)


@pytest.mark.parametrize(
    ("score", "expected"),
    [
        (term("MS:1001971", "phosphoRS site probability", "1:98.5:5:true"), {5: 0.985}),
        (term("MS:1002507", "modification rescoring:false localization rate", "1:0.25:5:true"), {5: 0.75}),
        (term("MS:1001985", "Ascore", "1:19.3:5|6:false"), {5: None, 6: None}),
    ],
)
def test_other_programs_scores_are_probabilities_only_if_they_are_meant_as_such(score, expected, tmp_path):
    found = sites(scored(tmp_path, score))
    assert {position: value for (_, position), (value, _) in found.items()} == expected


@pytest.mark.parametrize(
    ("value", "declared", "expected"),
    [
        ("1:0.9:5:true", True, []),
        ("0.9", True, ["MZID-060"]),
        ("1:1.9:5:true", True, ["MZID-060"]),
        ("2:0.9:5:true", True, ["MZID-061"]),
        ("1:0.9:55:true", True, ["MZID-061"]),
        ("1:0.9:5:true", False, ["MZID-062"]),
    ],
)
def test_the_encoding_in_mzidentml_is_validated(value, declared, expected, tmp_path):
    found = codes(pemltools.validate(scored(tmp_path, probability(value), declared=declared)))
    assert [code for code in found if code.startswith("MZID")] == expected


@pytest.mark.parametrize(("value", "expected"), [("0.8", []), ("80", ["MZTAB-047"]), ("high", ["MZTAB-047"])])
def test_the_encoding_in_mztab_is_validated(value, expected, tmp_path):
    edit = "5-UNIMOD:35", f"5[MS,MS:1001876,modification probability,{value}]-UNIMOD:35"
    path = edited(tmp_path, FIXTURES / "tables/search.mzTab", edit)
    assert [code for code in codes(pemltools.validate(path)) if code.startswith("MZTAB")] == expected


def test_the_lists_of_phosphors_in_an_older_mzidentml_become_the_standards_terms(tmp_path):
    source = shared("corpus/results/mzidentml-1.1/MzID_PTMS.scored.mzid")
    pemltools.convert(source, tmp_path / "out.mzid")
    assert all_of(tmp_path / "out.mzid") == all_of(source)
    assert (0.136, False) in sites(source).values()


def test_luciphor_in_idxml_has_probabilities():
    found = sites(shared("corpus/tools/others/luciphor.idXML"))
    assert found
    assert all(0 <= value <= 1 and is_placed for value, is_placed in found.values())


def test_the_shifts_of_an_open_search_are_the_tables():
    path = experiment("sites/fragpipe-mass-shifts/psm.tsv.gz")
    stated = {row["Spectrum"]: row for row in rows_in(path)}
    shifted = [row for row in pemltools.tables(path)["psms"].to_pylist() if row["mass shift"] is not None]
    deamidated = {title for title, row in stated.items() if abs(float(row["Delta Mass"]) - 0.984) < 0.003}
    assert {row["title"] for row in shifted} >= deamidated != set()
    for row in shifted:
        assert row["mass shift"] == float(stated[row["title"]]["Delta Mass"])
        assert (row["name of the mass shift"] or "") == stated[row["title"]]["Observed Modifications"]


@pytest.mark.parametrize(
    ("place", "peptidoform", "places"),
    [("VVTsGAEK", "VVTS[Phospho]GAEK", []), ("VVtsGAEK", "[Phospho]?VVTSGAEK", [3, 4])],
)
def test_a_shift_has_its_name_and_the_places_that_the_tool_gives(place, peptidoform, places, tmp_path):
    name = "Mod1: Phosphorylation (PeakApex: 79.9660, Theoretical: 79.9663)"
    cells = {"Observed Modifications": name, "MSFragger Localization": place}
    path = fragpipe_table(tmp_path, "VVTSGAEK", 0, 79.9668, **cells)
    assert column(path, "peptidoform") == [peptidoform]
    assert sites(path) == {(0, position): (None, False) for position in places}


def test_a_glycan_of_metamorpheus_keeps_its_composition():
    path = experiment("sites/nglyco.psmtsv")
    stated = {int(row["Scan Number"]): row["Plausible GlycanComposition"] for row in rows_in(path)}
    names = {"H": "Hex", "N": "HexNAc", "A": "NeuAc", "G": "NeuGc", "F": "dHex"}
    for row in pemltools.tables(path)["psms"].to_pylist():
        assert row["glycan composition"] == stated.pop(row["scan"])
        expected = {names[letter]: count for letter, count in re.findall(r"([A-Z])(\d+)", row["glycan composition"])}
        assert dict(re.findall(r"([A-Za-z]+)(\d+)", re.search(r"Glycan:(\w+)", row["peptidoform"])[1])) == expected
    assert not stated


@pytest.mark.parametrize(("q", "modification"), [(0.001, "Hex(5)HexNAc(2)"), (0.2, "+1216.4229")])
def test_a_glycan_of_fragpipe_has_its_own_q_value(q, modification, tmp_path):
    cells = {"Total Glycan Composition": "HexNAc(2)Hex(5) % 1216.4229", "Glycan q-value": q}
    path = fragpipe_table(tmp_path, "VVNGTAEK", 0, 1216.4229, **cells, **{"MSFragger Localization": "VVnGTAEK"})
    (row,) = pemltools.tables(path)["psms"].to_pylist()
    assert (row["peptidoform"], row["glycan q-value"]) == (f"VVN[{modification}]GTAEK", q)

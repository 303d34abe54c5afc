"""Without normalisation, each tool's quantities are its table's own, by an independent reading."""

import re
from collections import defaultdict

import numpy as np
import pytest
from site_files import experiment, rows_in

import pemltools

import submitting
from reader_samples import SAMPLES
from tool_folders import TMT, amounts, column, mz_of, sage_with_reporters, write


def quantified(path, table=None, **options):
    return pemltools.analyse("quantify", path, **{"normalise": "none"} | options).table(table)


def number(cell):
    return float(cell) if re.fullmatch(r"[\d.]+(?:[eE][+-]?\d+)?", cell) else 0


def by_sequence(rows, assays):
    """The table of peptides, summed over the forms of each sequence."""
    totals = defaultdict(float)
    for row in rows:
        for assay in (assay for assay in assays if row[assay]):
            totals[plain(row["peptide"]), assay] += row[assay]
    return dict(totals)


def plain(text):
    return re.sub(r"\[.*?\]+|[^A-Za-z]", "", text).upper()


def is_good(row, signal, interference):
    return not (row[signal] not in ("", "NA") and float(row[signal]) < 10) and number(row[interference]) <= 50


def of_tmtpro(row):
    if not row["Quan.Info"] and is_good(row, "Average.Reporter.SN", "Isolation.Interference.in.Percent"):
        yield from ((row["Sequence"], f"F2 {name[10:]}", row[name]) for name in row if name.startswith("Abundance."))


def of_three_plexes(row):
    is_used = row["PSM Ambiguity"] != "Rejected" and row["Confidence"] == "High"
    if is_used and is_good(row, "Average Reporter S/N", "Isolation Interference [%]"):
        for name in (name for name in row if name.startswith("Abundance: ")):
            yield plain(row["Annotated Sequence"]), f"{row['File ID'].partition('.')[0]} {name[11:]}", row[name]


def of_silac_peptides(row):
    if row["Quan.Info"] in ("", "NotUnique", "Shared"):
        for label in ("Light", "Heavy"):
            yield row["Sequence"], f"F5 {label.lower()}", row[f"Abundance.F5.{label}.Sample"]


def of_maxquant_plexes(row):
    yield from (
        (row["Sequence"], f"{row['Experiment']} {n}", row[f"Reporter intensity corrected {n}"]) for n in range(10)
    )


def of_maxdia(row):
    if float(row["Q-value"]) <= 0.01 and not row["Reverse"]:
        yield row["Sequence"], row["Experiment"], row["Intensity"]


def of_maxquant_peptides(row):
    for name in (name for name in row if name.startswith("Intensity ") and not row["Reverse"]):
        yield row["Sequence"], name[10:], row[name]


def of_chimerys(row):
    if row["Q_VALUE"] not in ("", "NA") and max(float(row["Q_VALUE"]), float(row["GLOBAL_Q_VALUE"])) <= 0.01:
        yield row["SEQUENCE"], row["RAW_FILE_NAME"].removesuffix(".raw"), row["QUANTIFICATION"]


def of_skyline(row):
    yield plain(row["Peptide.Modified.Sequence"]), row["File.Name"].removesuffix(".raw"), row["Area"]


@pytest.mark.parametrize(
    ("name", "read", "assays"),
    [
        ("labels/discoverer-tmtpro_PSMs.tsv.gz", of_tmtpro, 6),
        ("labels/discoverer-three-plexes/PSMs.txt.gz", of_three_plexes, 30),
        ("labels/discoverer-silac_PeptideGroups.txt.gz", of_silac_peptides, 2),
        ("labels/maxquant-plexes/evidence.txt", of_maxquant_plexes, 150),
        ("label-free/maxdia/evidence.txt.gz", of_maxdia, 2),
        ("label-free/maxquant-peptides/peptides.txt.gz", of_maxquant_peptides, 12),
        ("others/chimerys.tsv.gz", of_chimerys, 6),
        ("others/skyline.csv.gz", of_skyline, 15),
    ],
)
def test_the_peptides_have_the_tables_values(name, read, assays):
    expected = defaultdict(float)
    for row in rows_in(path := experiment(name), "," if ".csv" in name else "\t"):
        for sequence, assay, cell in read(row):
            expected[sequence, assay] += number(cell)
    names = {assay for _, assay in expected}
    done = pemltools.analyse("quantify", path, normalise="none")
    assert len(names) == done.summary["assays"] == assays
    assert by_sequence(done.table("peptides"), names) == pytest.approx({key: v for key, v in expected.items() if v})


def test_discoverers_filters_say_how_many_went_and_can_be_lifted():
    path = experiment("labels/discoverer-tmtpro_PSMs.tsv.gz")
    rows = [row for row in rows_in(path) if not row["Quan.Info"]]
    rows = [row for row in rows if any(number(cell) for name, cell in row.items() if name.startswith("Abundance."))]
    weak = [row for row in rows if row["Average.Reporter.SN"] != "NA" and float(row["Average.Reporter.SN"]) < 10]
    mixed = [row for row in rows if row not in weak and number(row["Isolation.Interference.in.Percent"]) > 50]
    said = " ".join(pemltools.analyse("quantify", path).warnings)
    assert re.findall(r"\((\d+) times\)", said) == ["218", str(len(weak)), str(len(mixed))]
    lifted = quantified(path, "peptides", min_signal_to_noise=0, min_purity=0)
    assert sum(row["F2 134N"] or 0 for row in lifted) == pytest.approx(sum(number(r["Abundance.134N"]) for r in rows))
    with pytest.raises(pemltools.UsageError, match="no effect"):
        quantified(experiment("others/skyline.csv.gz"), min_signal_to_noise=5)


@pytest.mark.parametrize(
    ("name", "key", "pattern"),
    [
        ("label-free/on-off/proteinGroups.txt.gz", "Protein IDs", r"LFQ intensity (\w+)()"),
        ("labels/maxquant-silac/proteinGroups.txt.gz", "Protein IDs", r"Intensity (?=[LMH] (\S+))([LMH]) \S+"),
    ],
)
def test_maxquants_proteins_have_the_tables_values(name, key, pattern):
    path = experiment(name)
    stated = {row[key].split(";")[0]: row for row in rows_in(path)}
    labels = {"": "", "L": " light", "M": " medium", "H": " heavy"}
    for row in quantified(path, quantity="Intensity" if "silac" in name else "LFQ intensity"):
        cells = {
            f"{found[1]}{labels[found[2]]}": float(cell.replace(",", ".") or 0) or None
            for header, cell in stated[row["accession"]].items()
            if (found := re.fullmatch(pattern, header))
        }
        assert len(cells) in (12, 33)
        assert {assay: row[assay] for assay in cells} == cells


def test_tmt_integrators_logarithms_are_not_normalised_again():
    path = experiment("labels/tmt-integrator/abundance_protein_MD.tsv.gz")
    stated = {re.split("[;,]", row["ProteinID"])[0]: row for row in rows_in(path)}
    design = {row["sample"]: row["condition"] for row in rows_in(path.with_name("experiment_annotation.tsv"))}
    rows = pemltools.analyse("quantify", path).table()
    assert len(rows) == len(stated)
    rows = [row for row in rows if all(stated[row["accession"]][sample] not in ("", "NA") for sample in design)]
    logs = np.log2([[row[sample] for sample in design] for row in rows])
    assert np.abs(logs - [[float(stated[row["accession"]][sample]) for sample in design] for row in rows]).max() < 1e-9

    is_tumour = np.array(list(design.values())) == "Tumor"
    expected = dict(
        zip((row["accession"] for row in rows), logs[:, is_tumour].mean(1) - logs[:, ~is_tumour].mean(1), strict=True)
    )
    tests = pemltools.analyse("diffexp", path, design=path.with_name("experiment_annotation.tsv")).table()
    assert {
        row["accession"]: row["log2 fold change"] for row in tests if row["accession"] in expected
    } == pytest.approx(expected)


def test_tmt_integrators_peptides_and_sites(tmp_path):
    peptides = SAMPLES["tmt-integrator-peptides"].write(tmp_path)
    assert amounts(peptides, "peptide")["LMNPQSTR", "a"] == 2**21
    write(peptides, [row | {"ReferenceIntensity": 2**20} for row in SAMPLES["tmt-integrator-peptides"].source])
    assert amounts(peptides, "peptide")["LMNPQSTR", "a"] == 21  # without logarithms
    path = SAMPLES["tmt-integrator-sites"].write(tmp_path)
    for options, needed in (({}, "--modification"), ({"modification": "HexNAc"}, "--localisation 0")):
        with pytest.raises(pemltools.ReadError, match=needed):
            quantified(path, **options)
    rows = quantified(path, modification="HexNAc", localisation=0)
    assert {(row["modification"], row["probability"]) for row in rows} == {("HexNAc", None)}
    assert [(row["position"], row["residue"], row["a"]) for row in rows] == [
        (6, "S", 2**20),
        (17, "T", 2**21),
    ]
    path.write_text(path.read_text().replace("P1_S6", "P1_3_10_2_1_S6"))
    with pytest.raises(pemltools.ReadError, match="combinations of sites"):
        quantified(path)


def test_a_spectrum_that_two_engines_have_matched_counts_once(tmp_path):
    row = {"Annotated Sequence": "[K].vVTSGAER.[A]", "Modifications": "N-Term(TMT6plex)", "Charge": 2}
    row |= {
        "m/z [Da]": mz_of("VVTSGAER", TMT),
        "File ID": "F1",
        "Master Protein Accessions": "P1",
        "Confidence": "High",
    }
    rows = [
        row | {"First Scan": scan, "Identifying Node": node, "Abundance: 126": 10 * scan, "Abundance: 127": 70 - scan}
        for scan, node in ((1, "Sequest HT (A2)"), (2, "Sequest HT (A2)"), (1, "Mascot (A4)"))
    ]
    (ion,) = quantified(write(tmp_path / "a_PSMs.txt", rows), "peptides")
    assert (ion["F1 126"], ion["F1 127"]) == (30, 137)


def test_an_empty_channel_in_one_fraction_is_a_missing_value():
    folder = experiment("labels/discoverer-three-plexes")
    done = pemltools.analyse(
        "diffexp", folder / "PSMs.txt.gz", design=folder / "annotation.txt", contrast="Long_HF vs Long_LF"
    )
    assert (done.summary["tested"] > 30, done.summary["plexes"][0]) == (True, "3")


def test_sages_reporters_are_those_of_each_spectrums_best_match(tmp_path):
    folder = sage_with_reporters(tmp_path)
    for path in (folder, folder / "tmt.tsv"):
        (row,) = quantified(path, "peptides")
        assert (row["peptide"], row["a 126"], row["a 127N"], row["a 131N"]) == ("[TMT6plex]-VVTSGAEK", 302, 304, 320)
    (folder / "tmt.tsv").write_bytes((folder / "tmt.tsv").read_bytes()[:-3])
    with pytest.raises(pemltools.ReadError, match="truncated"):
        quantified(folder)
    (folder / "results.sage.tsv").unlink()
    with pytest.raises(pemltools.ReadError, match="table of matches"):
        quantified(folder / "tmt.tsv")


SAMPLE_NAMES = ["C3N-01179-T", "C3L-01261-N", "X127", "pool"]


@pytest.mark.parametrize("prefix", ["", "Intensity "])
def test_fragpipes_reporter_columns_go_by_its_annotation(prefix, tmp_path):
    for number, plex in enumerate(("one", "two"), 1):
        row = {"Spectrum": f"{plex}.00001.00001.2", "Spectrum File": "a.pep.xml", "Peptide": "VVTSGAER", "Charge": 2}
        row |= {"Observed M/Z": mz_of("VVTSGAER", TMT), "Hyperscore": 30, "Expectation": 0.001, "Intensity": 5}
        row |= {"Assigned Modifications": f"N-term({TMT})", "Protein": "P1", "Purity": 0.9, "Quan Usage": "true"}
        row |= {f"{prefix}{name}{number}": 100 * number + n for n, name in enumerate(SAMPLE_NAMES)}
        write(
            tmp_path / "out" / plex / "psm.tsv",
            [row, row | {"Spectrum": f"{plex}.00002.00002.2", "Quan Usage": "false"}],
        )
    design = [
        {
            "plex": plex,
            "channel": channel,
            "sample": f"{name}{number}",
            "sample_name": name,
            "condition": f"c{n}",
            "replicate": 1,
        }
        for number, plex in enumerate(("one", "two"), 1)
        for n, (channel, name) in enumerate(zip(("126", "127N", "127C", "128N"), SAMPLE_NAMES, strict=True))
    ]
    done = pemltools.analyse("quantify", tmp_path / "out", design=write(tmp_path / "annotation.tsv", design))
    (row,) = done.table("peptides")
    assert [(assay["condition"], row[assay["assay"]]) for assay in done.table("assays")] == [
        (f"c{n}", 100 * number + n) for number in (1, 2) for n in range(4)
    ]


def test_openswath_counts_the_best_peak_groups_that_pass(tmp_path):
    first, second = SAMPLES["openswath"].source
    rows = [first, first | {"peak_group_rank": 2, "Intensity": 7, "RT": 900}, second | {"m_score": 0.2}]
    rows += [second | {"FullPeptideName": ".(UniMod:1)VVTSGAEK", "mz": mz_of("VVTSGAEK", 42.010565)}]
    rows += [
        second | {"decoy": 1, "FullPeptideName": "EAGSTVVK", "ProteinName": "DECOY_1/P1", "mz": second["mz"] + 0.1}
    ]
    path = write(tmp_path / "merged.tsv", [row | {"align_origfilename": "a_with_dscore.csv"} for row in rows])
    assert not any("mass" in warning for warning in pemltools.tables(path).warnings)
    found = {row["peptide"]: row["a"] for row in quantified(path, "peptides")}
    assert found == {"LM[Oxidation]NPQSTR": 1000, "[Acetyl]-VVTSGAEK": 2000}
    assert column(path, "proteins")[0] == ["P1", "P2"]


def test_skylines_labels_are_assays_if_there_are_two(tmp_path):
    light = SAMPLES["skyline-precursors"].source
    assert {assay for _, assay in amounts(write(tmp_path / "one.csv", light, ","), "ion")} == {"a", "b"}
    heavy = [row | {"Isotope Label Type": "heavy", "Total Area": 500} for row in light]
    (row,) = quantified(write(tmp_path / "two.csv", light + heavy, ","), "ratios")
    assert (row["a heavy/light"], row["b heavy/light"]) == pytest.approx((0.5, 1 / 6))


@pytest.mark.parametrize(
    "name", ["chimerys", "maxquant-dia", "maxquant-peptides", "openswath", "skyline", "tmt-integrator"]
)
def test_each_goes_on_to_mztab_and_a_submission(name, tmp_path):
    (study := tmp_path / "study").mkdir()
    path = SAMPLES[name].write(study)
    pemltools.convert(path, tmp_path / "out.mzTab")
    errors = {
        finding.code for finding in pemltools.validate(tmp_path / "out.mzTab").findings if finding.level == "error"
    }
    assert errors <= {"MZTAB-015"}  # for a table that names no run
    for run in set(column(path, "run", "runs")) - {None} or ["a"]:
        submitting.stand_in(study / f"{run.rpartition('.raw')[0] or run.removesuffix('.mzML')}.raw")
    submission = submitting.attempt(
        submitting.initialised(study, variable=["Oxidation (M)", "Acetyl (Protein N-term)"])
    )
    assert (submitting.codes(submission), submission.ready) == ([], True)


def test_discoverers_label_free_peptides_have_the_tables_values():
    expected = defaultdict(float)
    for row in rows_in(path := experiment("label-free/discoverer_PeptideGroups.txt.gz")):
        if row["Quan.Info"] in ("", "NA", "NotUnique", "Shared"):
            for found in filter(None, (re.fullmatch(r"Abundance\.(F\d+)\..*", header) for header in row)):
                expected[plain(row["Annotated.Sequence"]), found[1]] += number(row[found[0]])
    rows = quantified(path, "peptides", quantity="Abundance")
    assert by_sequence(rows, {assay for _, assay in expected}) == pytest.approx(
        {k: v for k, v in expected.items() if v}
    )


def test_discoverers_silac_matches_give_each_label_the_peak_of_its_ion(tmp_path):
    source, peaks = experiment("labels/discoverer-silac_PSMs.txt.gz"), defaultdict(float)
    (path := tmp_path / source.name).write_bytes(source.read_bytes())  # beside its peptide groups, those are read
    for row in rows_in(path):
        if not row["Quan.Info"] and row["PSM.Ambiguity"] != "Rejected" and row["Confidence"] == "High":
            unlabelled = re.sub(r"(?:; )?\w+\(Label:.*?\)\)", "", row["Modifications"]).strip("; ")
            key = row["Sequence"], f"F5 {row['Quan.Channel'].lower()}", unlabelled, row["Charge"]
            peaks[key] = max(peaks[key], number(row["Precursor.Abundance"]))
    expected = defaultdict(float)
    for key, value in peaks.items():
        expected[key[:2]] += value
    found = by_sequence(quantified(path, "peptides"), ["F5 light", "F5 heavy"])
    assert found == pytest.approx({key: value for key, value in expected.items() if value})
    assert any(row["F5 heavy/light"] for row in quantified(path, "ratios"))

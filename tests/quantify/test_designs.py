"""Fractions, repeats, plexes, contrasts and batches. All data is simulated."""

import gzip

import numpy as np
import pytest

import pemltools
from pemltools.formats.experiment.design import read_design
from pemltools.io.source import Source

import lcms
import studies
from earned import unearned
from support import cli, shared

RNG = np.random.default_rng


def table(path, text):
    path.write_text("\n".join(text.split()).replace("_", " ") + "\n")
    return path


def columns(done, *names, of="proteins"):
    return np.array([[row[name] for name in names] for row in done.table(of)], float)


def by_protein(done, name, contrast=None):
    rows = [row for row in done.table() if contrast in (None, row.get("contrast"))]
    return np.array([row[name] for row in sorted(rows, key=lambda row: int(row["accession"][1:]))], float)


def noisy(seed, runs, proteins=100, spread=0.1):
    """Three ions a protein, which vary together."""
    rng = RNG(seed)
    return rng.lognormal(14, 1, (3 * proteins, 1)) * np.repeat(rng.lognormal(0, spread, (proteins, runs)), 3, 0)


def test_a_real_run_in_two_fractions_gives_the_quantities_of_the_whole(tmp_path):
    """Each fraction has the fragment spectra of half of the time, and its survey scans are empty in the other half."""
    folder, cut = shared("corpus/studies/bsa"), 32.9 * 60
    (whole := tmp_path / "BSA1.mzML").write_bytes(gzip.decompress((folder / "BSA1.mzML.gz").read_bytes()))
    found = pemltools.analyse("fdr", folder / "BSA1.comet.pep.xml.gz", score_limit=1, spectra=whole).table()
    matches = {row["spectrum id"]: row for row in found if row["passes"] and not row["decoy"]}
    spectra, rows = [own for own in pemltools.spectra(whole) if own.ms_level == 1 or own.id in matches], []
    spectra.sort(key=lambda own: own.retention_time)
    for name, start, end in (("whole", 0, 1e9), ("early", 0, cut), ("late", cut, 1e9)):
        scans = []
        for own in spectra:
            is_in, seconds = start <= own.retention_time < end, own.retention_time
            if own.ms_level == 1:
                scans.append((seconds, own.mz[: None if is_in else 0], own.intensity[: None if is_in else 0]))
            elif is_in:
                scans.append((seconds, [100], [1], (match := matches[own.id])["m/z"]))
                rows.append(
                    (
                        f"{name}.mzML",
                        len(scans),
                        match["proforma"],
                        match["charge"],
                        match["m/z"],
                        seconds,
                        match["proteins"],
                    )
                )
        lcms.write_run(tmp_path / f"{name}.mzML", scans)
    sheet = table(tmp_path / "d.csv", "file,sample,fraction whole,W,1 early,S,2 late,S,3")
    done = pemltools.analyse(
        "quantify", lcms.write_results(tmp_path / "r.tsv", rows), spectra=tmp_path, design=sheet, normalise="none"
    )
    albumin = next(row for row in done.table() if "ALBU_BOVIN" in row["accession"])
    assert albumin["S"] == pytest.approx(albumin["whole"], rel=0.05)
    ratios = np.divide(*columns(done, "S", "whole", of="peptides").T)
    assert np.mean(np.abs(ratios[~np.isnan(ratios)] - 1) < 0.05) > 0.8
    assert done.summary["fractions"] == "2 summed into 1 assay"
    assert "Other samples have 2 fractions, but these have fewer: W." in done.notes


@pytest.mark.parametrize("label", [None, lcms.SILAC], ids=["label-free", "SILAC"])
def test_fractions_that_share_their_peptides_add_up_and_are_not_aligned_with_each_other(tmp_path, label):
    rng = RNG(1)
    sequences, amounts = lcms.peptides(rng, 40), rng.lognormal(15, 0.5, (40, 1)) * ([1, 3] if label else [1])
    shares = rng.choice([0.2, 0.5, 0.8], (40, 1))
    parts = {"whole": 1, "one": shares, "two": 1 - shares}
    paths = [
        lcms.run(tmp_path / f"{name}.mzML", sequences, amounts * own, 1, label, seconds=300, noise=20, strangers=0)
        for name, own in parts.items()
    ]
    lines = [
        f"{run},{channel}"
        for run in ("whole,W,1", "one,S,1", "two,S,2")
        for channel in (("light", "heavy") if label else ("",))
    ]
    sheet = table(tmp_path / "d.csv", " ".join(["file,sample,fraction,label", *lines]))
    outputs = [tmp_path / f"out.{kind}" for kind in ("mzTab", "mzq", "html")]
    options = {"spectra": tmp_path, "design": sheet, "label": label and "silac", "normalise": "none"}
    done = pemltools.analyse("quantify", paths, outputs, **options)
    split, whole = columns(done, *(("S heavy", "whole heavy") if label else ("S", "whole"))).T
    assert split == pytest.approx(whole, rel=0.05)
    assert [unearned(output, paths[0]) for output in outputs[:2]] == [[], []]
    assert {row["run"] for row in done.table("features")} == set(parts)
    if label:
        assert columns(done, "S heavy/light")[:, 0] == pytest.approx(3, rel=0.1)


def test_a_peptide_is_sought_only_in_runs_of_its_fraction(tmp_path):
    rng = RNG(2)
    sequences, amounts = lcms.peptides(rng, 30), rng.lognormal(15, 0.5, (30, 1))
    shares = {"a1": 1, "b1": 0.5, "a2": 0.5, "b2": 0.5}
    paths = [
        lcms.run(tmp_path / f"{name}.mzML", sequences, amounts, seed, seconds=200, share=share, noise=10)
        for seed, (name, share) in zip((1, 2, 3, 3), shares.items(), strict=True)
    ]
    sheet = table(tmp_path / "d.csv", "file,sample,fraction a1,a,1 b1,b,1 a2,a,2 b2,b,2")

    def transferred(**options):
        features = pemltools.analyse("quantify", paths, spectra=tmp_path, **options).table("features")
        return {row["run"] for row in features if row["status"] == "transferred"}

    assert (transferred(), transferred(design=sheet)) == ({"b1", "a2", "b2"}, {"b1"})


@pytest.mark.parametrize("column", ["technical_replicate", "fraction"])
def test_technical_replicates_are_not_counted_as_biological(tmp_path, column):
    samples = noisy(3, 6, 300, spread=0.5)
    values = np.repeat(samples, 3, 1) * RNG(4).lognormal(0, 0.03, (900, 18))
    values[RNG(5).random(values.shape) < 0.1] = np.nan
    path = studies.ions(tmp_path / "lfq.tsv", [f"r{n}" for n in range(18)], values)
    lines = [f"r{n},{'xy'[n // 9]},{n // 3},{n % 3 + 1 if 'tech' in column else 1}" for n in range(18)]
    sheet = table(tmp_path / "d.csv", " ".join([f"file,condition,replicate,{column}", *lines]))
    done = pemltools.analyse("diffexp", path, design=sheet, control="x")
    assert {row["x replicates"] for row in done.table()} == {3}
    assert np.mean(by_protein(done, "p") < 0.05) < 0.09
    assert done.summary["technical replicates"] == "18 assays averaged into 6 samples"
    assert list(done.table("samples")[0])[-6:] == ["x 0", "x 1", "x 2", "y 3", "y 4", "y 5"]
    table(sheet, " ".join(["file,condition", *(line.rsplit(",", 2)[0] for line in lines)]))
    assert np.mean(by_protein(pemltools.analyse("diffexp", path, design=sheet, control="x"), "p") < 0.05) > 0.25


def test_runs_of_one_replicate_are_summed_only_as_stated_fractions(tmp_path):
    values = np.repeat(noisy(1, 2), 2, 1)
    values[::2, ::2] = values[1::2, 1::2] = np.nan
    path = studies.ions(tmp_path / "lfq.tsv", "abcd", values)
    sheet = table(tmp_path / "d.csv", "file,condition,replicate a,x,1 b,x,1 c,x,2 d,x,2")
    with pytest.raises(
        pemltools.PemlError, match="the design does not say whether they are fractions or technical replicates"
    ):
        pemltools.analyse("quantify", path, design=sheet)
    table(sheet, "file,condition,replicate,fraction a,x,1,1 b,x,1,2 c,x,2,1 d,x,2,2")
    done = pemltools.analyse("quantify", path, design=sheet, normalise="none")
    assert np.sort(columns(done, "x 1")[:, 0]) == pytest.approx(np.sort(np.nansum(values[:, :2].reshape(100, 6), 1)))


def test_several_conditions_contrasts_and_a_batch(tmp_path):
    names, batches = np.tile(["control", "low-dose", "high"], 4), np.array([1, 1, 2, 1, 1, 2, 1, 2, 2, 2, 2, 1])
    values = noisy(6, 12) * np.repeat(RNG(7).lognormal(0, 1, (100, 2)), 3, 0)[:, batches - 1]
    values[:30] *= np.tile([1, 2, 8], 4)
    path = studies.ions(tmp_path / "lfq.tsv", [f"r{n}" for n in range(12)], values)
    lines = (f"r{n},{name},{batch}" for n, (name, batch) in enumerate(zip(names, batches, strict=True)))
    sheet = table(tmp_path / "d.csv", " ".join(["file,condition,batch", *lines]))

    def tested(**options):
        return pemltools.analyse("diffexp", path, tmp_path / "out.html", design=sheet, force=True, **options)

    done = tested()
    for contrast, change in (("low-dose against control", 1), ("high against control", 3)):
        assert by_protein(done, "log2 fold change", contrast)[:10] == pytest.approx(change, abs=0.35)
        assert np.flatnonzero(by_protein(done, "adjusted p", contrast) < 0.01).tolist() == list(range(10))
    assert done.summary["batches"].startswith("2")
    assert np.sum(by_protein(tested(batch="none"), "adjusted p", "low-dose against control") < 0.01) < 5
    for text in ("High vs low-dose", "high-low-dose", "high/low-dose"):
        assert np.median(by_protein(tested(contrast=text), "log2 fold change")[:10]) == pytest.approx(2, abs=0.15)
    assert len({row["contrast"] for row in tested(contrast="all").table()}) == 3
    with pytest.raises(pemltools.PemlError, match="does not name two conditions"):
        tested(contrast="high vs none")
    table(
        sheet, "file,condition,batch r0,x,1 r1,x,1 r2,y,2 r3,y,2 " + " ".join(f"r{n},excluded," for n in range(4, 12))
    )
    with pytest.raises(pemltools.PemlError, match="cannot be separated from the differences between the batches"):
        tested(control="x")


@pytest.fixture
def plexes(tmp_path):
    """Two plexes in two fractions each. 126 is a pool. Each plex picks its own precursors, and so its own heights."""
    rng, truth, rows = RNG(8), np.ones((40, 2, 4)), []
    truth[:4, 1, 1:] = 4
    for plex, fraction in np.ndindex(2, 2):
        scans, mz = [], [126.12773, 127.12476, 128.13443, 129.13147]
        for protein, sequence in enumerate(lcms.peptides(rng, 40)):
            heights = truth[protein, plex] * rng.lognormal(10, 2) * rng.lognormal(0, 0.03, 4) * [1, 1, 2, 0.5]
            scans.append((protein, mz, heights, 500.0))
            rows.append((f"p{plex}f{fraction}.mzML", len(scans), sequence, 2, 500.0, protein, f"P{protein}"))
        lcms.write_run(tmp_path / f"p{plex}f{fraction}.mzML", scans)
    header = ["source name", "characteristics[biological replicate]", "comment[label]", "comment[fraction identifier]"]
    lines = [
        [
            f"s{plex}{n}" if n else "pool",
            n or "pooled",
            f"TMT{126 + n}",
            fraction + 1,
            f"p{plex}f{fraction}.raw",
            ["normal", "cancer"][plex] if n else "mixed",
        ]
        for plex, fraction, n in np.ndindex(2, 2, 4)
    ]
    sheet = studies.write(tmp_path / "study.sdrf.tsv", [*header, "comment[data file]", "factor value[disease]"], lines)
    return lcms.write_results(tmp_path / "r.tsv", rows), {"design": sheet, "spectra": tmp_path, "label": "tmt6"}


def test_plexes_are_joined_by_their_reference(plexes, tmp_path):
    path, options = plexes
    done = pemltools.analyse("diffexp", path, outputs := [tmp_path / "out.mzq", tmp_path / "out.mzTab"], **options)
    assert by_protein(done, "log2 fold change") == pytest.approx([2] * 4 + [0] * 36, abs=0.2)
    assert (done.summary["plexes"], done.summary["fractions"]) == ("2, joined by 126", "16 summed into 8 assays")
    assert {(row["normal replicates"], row["cancer replicates"]) for row in done.table()} == {(3, 3)}
    assert [unearned(output, path) for output in outputs] == [[], []]
    pemltools.analyse("quantify", path, tmp_path / "proteins.tsv", **options)
    later = pemltools.analyse("diffexp", tmp_path / "proteins.tsv", design=options["design"])
    assert by_protein(later, "log2 fold change") == pytest.approx(by_protein(done, "log2 fold change"), abs=1e-5)


def test_plexes_without_a_reference_are_not_compared(plexes):
    path, options = plexes
    options["design"].write_text(options["design"].read_text().replace("pooled", "9"))
    with pytest.raises(pemltools.PemlError, match="Join plexes with --reference"):
        pemltools.analyse("diffexp", path, contrast="cancer vs normal", **options)
    assert pemltools.analyse("quantify", path, **options).summary["plexes"] == "2, not joined"
    for name in ("126", "pool", "Mixed"):
        done = pemltools.analyse("diffexp", path, reference=name, **options)
        assert np.median(by_protein(done, "log2 fold change")[:4]) == pytest.approx(2, abs=0.15)


@pytest.mark.parametrize(
    ("name", "mixtures", "samples"),
    [("PXD004684", 15, 8), ("PXD007683-TMT", 1, 11), ("PXD022661", 5, 5), ("PXD001474", 27, 27)],
)
def test_real_sample_sheets_are_understood(name, mixtures, samples):
    rows = read_design(Source(shared(f"corpus/sdrf/{name}.sdrf.tsv"))).samples
    assert (len({row.mixture for row in rows}), len({(row.condition, row.replicate) for row in rows})) == (
        mixtures,
        samples,
    )


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("file,condition,fraction a,x,1 b,x,2 c,x,1 d,x,2", [], "line 4: Fraction 1 occurs twice"),
        ("file,sample,fraction a,s,1 e,s,2", [], "line 3: The inputs have no data for 'e'"),
        ("file,replicate,fraction a,1,1 b,,2", [], "line 3: The row has no replicate"),
        ("file,sample", [], "The design has no rows"),
        ("file,sample a,s", ["--factor", "dose"], "no header with the columns file and dose"),
        ("file,sample a,s", [], "The design has no row for 'b', 'c' and 'd'"),
        ("file,sample a,s b,t c,u d,v", ["--reference", "126"], "Only labelled samples have a reference"),
    ],
)
def test_a_design_that_cannot_serve(tmp_path, text, arguments, message):
    path = studies.ions(tmp_path / "lfq.tsv", "abcd", noisy(1, 4, 2))
    done = cli("quantify", path, "--design", table(tmp_path / "d.csv", text), *arguments)
    assert (bool(done.returncode), message in done.stderr) == (True, True), done.stderr


@pytest.mark.parametrize(
    "header", ["sample\tcondition", "label\tcondition", "Experiment\tCondition", "Run\tRaw.file\tCondition"]
)
def test_a_design_may_name_samples_and_no_files(header, tmp_path):
    (table := tmp_path / "t.tsv").write_text("accession\tH2\tH3\tN2\tN3\nP1\t4\t16\t1\t4\n")
    numbered = "1\t" * ("Raw" in header)
    rows = "".join(f"{numbered}{name}\t{name[0]}\n" for name in ("H2", "H3", "N2", "N3"))
    (sheet := tmp_path / "d.tsv").write_text(f"{header}\n{rows}")
    (row,) = pemltools.analyse("diffexp", table, design=sheet, control="N").table()
    assert row["log2 fold change"] == pytest.approx(2)


def test_labels_alone_are_a_design_only_for_one_plex(tmp_path):
    rows = "".join(f"{label}\t{'ab'[number % 2]}\n" for number, label in enumerate(("132C", "133N", "133C", "134N")))
    (sheet := tmp_path / "d.tsv").write_text(f"label\tcondition\n{rows}")
    done = pemltools.analyse("quantify", shared("experiments/labels/discoverer-tmtpro_PSMs.tsv.gz"), design=sheet)
    assert [row["condition"] for row in done.table("assays")] == list("abab")
    sheet.write_text("label\tcondition\n126\ta\n127N\tb\n")
    with pytest.raises(pemltools.ReadError, match="column named file or plex"):
        pemltools.analyse("quantify", shared("experiments/labels/discoverer-three-plexes/PSMs.txt.gz"), design=sheet)

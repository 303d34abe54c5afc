from collections import defaultdict

import numpy as np
import pytest

import pemltools

import lcms
import peers
from support import shared

TMT = [126.12773, 127.12476, 127.13108, 128.12812]


def quantify(results, **options):
    return pemltools.analyse("quantify", results, **{"spectra": results.with_suffix(".mzML")} | options)


@pytest.mark.parametrize("from_ms3", [False, True])
@pytest.mark.parametrize(
    "sheet",
    [
        "Mass tag,-2,-1,+1,+2\nTMT10-126,0,0,8%,0\nTMT10-127N,0,0,5,0\n",
        "Mass tag,-2x13C,-13C-15N,-15N,+15N,+13C,+15N+13C\nTMTpro-126,N/A,N/A,N/A,0,8%,0\nTMTpro-127N,0,0,0,0,5,0\n",
    ],
    ids=["TMT", "TMTpro"],
)
def test_reporters_are_corrected_for_impurities(tmp_path, from_ms3, sheet):
    """126 loses 8% to 127C, and 127N loses 5% to 128N."""
    mz, heights = [*TMT, 300], [920, 1900, 3080, 4100, 5e4]
    scans = [(1, mz, heights, 500.0)] if not from_ms3 else [(1, [126.12773], [7], 500.0), (2, mz, heights, 300.0, 1)]
    lcms.write_run(tmp_path / "run.mzML", scans)
    results = lcms.write_results(tmp_path / "run.tsv", [("run.mzML", 1, "AAAK", 2, 500.0, 1, "A")])
    (tmp_path / "lot.csv").write_text(sheet)
    (row,) = quantify(results, label="tmt10", impurities=tmp_path / "lot.csv").table("peptides")
    assert [row[f"run {name}"] for name in ("126", "127N", "127C", "128N")] == pytest.approx([1000, 2000, 3000, 4000])
    assert row["run 128C"] is None


def test_a_spectrum_without_its_ms3_has_no_reporters(tmp_path):
    lcms.write_run(
        tmp_path / "run.mzML", [(1, TMT, [7] * 4, 500.0), (2, TMT, [8] * 4, 600.0), (3, TMT, [9] * 4, 300.0, 1)]
    )
    rows = [("run.mzML", 1, "AAAK", 2, 500.0, 1, "A"), ("run.mzML", 2, "GGGK", 2, 600.0, 2, "B")]
    results = lcms.write_results(tmp_path / "run.tsv", rows)
    for level, expected in ((None, [9, None]), (2, [7, 8])):
        assert [
            row["run 126"] for row in quantify(results, label="tmt18", reporter_level=level).table("peptides")
        ] == expected


def test_the_purity_of_a_precursor_and_the_filter_on_it(tmp_path):
    survey = (0, [498.0, 499.8, 500.0, 600.0, 600.3, 602.0], [1e6, 100, 900, 400, 600, 1e6])
    lcms.write_run(run := tmp_path / "run.mzML", [survey, (1, TMT, [7] * 4, 500.0), (2, TMT, [8] * 4, 600.0)])
    rows = [("run.mzML", 2, "AAAK", 2, 500.0, 1, "A"), ("run.mzML", 3, "GGGK", 2, 600.0, 2, "B")]
    results = lcms.write_results(run.with_suffix(".tsv"), rows)
    done = quantify(results, label="tmt6", isolation_width=1.4, min_purity=0.7)
    features = [(row["purity"], row["reporter intensity"], row["status"]) for row in done.table("features")[::6]]
    assert features == [(0.9, 7, ""), (0.4, None, "impure")]
    with pytest.raises(pemltools.PemlError, match="give --isolation-width"):
        quantify(results, label="tmt6", min_purity=0.7)


@pytest.mark.parametrize(("name", "label", "spectra"), [("tmt_data", "tmt10", 37), ("tmt_data_18", "tmt18", 1)])
def test_real_reporters_are_those_of_openms(tmp_path, name, label, spectra):
    """Each MS2 spectrum with a precursor gets a made-up match, so that all are compared."""
    source = shared(f"corpus/studies/tmt/{name}.mzXML.gz")
    pemltools.convert(source, run := tmp_path / f"{name}.mzML")
    scans = [own for own in pemltools.spectra(source) if own.ms_level == 2 and own.precursors[0].mz]
    rows = [(source.name, own.scan_number, "AAAK", 2, own.precursors[0].mz, 1, "A") for own in scans]
    done = quantify(lcms.write_results(tmp_path / "r.tsv", rows), label=label, spectra=source, mass_shifts=True)
    ours, theirs = defaultdict(list), peers.openms_reporters(run)
    for row in done.table("features"):
        ours[row["spectrum"]].append(row["reporter intensity"] or 0)
    if label == "tmt18":
        # By its filter, the MS3 scan is of scan 4, which the survey scan at its voltage shows alone in its window.
        theirs = {"scan=4": theirs["scan=7"]}
        assert done.table("features")[0]["purity"] == 1
    compared = [key for key in theirs if key in ours]
    assert len(compared) >= spectra
    for key in compared:
        assert ours[key][:10] == pytest.approx(theirs[key], rel=0.01), key
    assert {key for key, own in ours.items() if np.any(own)} <= set(compared)

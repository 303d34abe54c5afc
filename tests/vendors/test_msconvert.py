"""Only msconvert for Windows has the makers' readers. A script stands in for it, with files that it really made."""

import gzip
import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest

import pemltools
from pemltools.core import extras
from pemltools.formats.base.vendor_readers import msconvert
from pemltools.workflows.info import describe

from instruments import timstof, unpacked, vendor
from peers import mzml_records
from submitting import built, initialised, named, sheet
from support import codes, program
from tool_folders import write

STAND_IN = """
import json, shutil, sys
from pathlib import Path
here, run = Path(__file__).parent, Path(sys.argv[1])
with (here / "calls").open("a") as calls:
    print(json.dumps(sys.argv[1:]), file=calls)
if run.is_dir():
    (run / "cache.sqlite").touch()
print("processing file:", run)
if not (outputs := list(here.glob("*.mzML"))):
    sys.exit("[MassLynxRawException] Invalid header")
(out := Path(sys.argv[sys.argv.index("-o") + 1])).mkdir()
for output in outputs:
    shutil.copy(output, out)
"""


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Gives a function that sets what it writes."""
    (folder := tmp_path / "ProteoWizard 3").mkdir()
    (folder / "stand_in.py").write_text(STAND_IN)
    if os.name == "nt":
        (folder / "msconvert.bat").write_text(f'@"{sys.executable}" "{folder}/stand_in.py" %*')
    else:
        (folder / "msconvert").write_text(f'#!/bin/sh\nexec "{sys.executable}" "{folder}/stand_in.py" "$@"')
        (folder / "msconvert").chmod(0o755)
    monkeypatch.setenv("PATH", os.pathsep.join([str(folder), os.environ["PATH"]]))

    def writes(reference, change=lambda text: text, names=("run",)):
        for name in names:
            (folder / f"{name}.mzML").write_bytes(change(gzip.decompress(vendor(reference).read_bytes())))
        return lambda: [json.loads(line) for line in (folder / "calls").read_text().splitlines()]

    return writes


@pytest.fixture
def waters(tmp_path):
    """It claims a kind of scan that our reader refuses."""
    run = unpacked("waters/MassLynxTest.raw", tmp_path)
    (run / "_FUNCTNS.INF").write_bytes((run / "_FUNCTNS.INF").read_bytes().replace(b"\x06\x25", b"\x12\x25"))
    return run


def test_what_we_refuse_is_read_by_msconvert_from_a_copy(stand_in, waters, tmp_path):
    calls = stand_in(reference := "waters/MassLynxTest.mzML.gz")
    before = sorted(waters.iterdir())
    (done,) = pemltools.convert(waters, output := tmp_path / "out.mzML", centroid=True)
    for ours, theirs in zip(mzml_records(output), mzml_records(vendor(reference)), strict=True):
        assert ours["id"] == theirs["id"] and np.array_equal(ours["m/z array"], theirs["m/z array"])
    assert "These were read with msconvert: MassLynxTest.raw." in done.notes and "ProteoWizard" in output.read_text()
    assert pemltools.validate(output).valid and sorted(waters.iterdir()) == before
    assert "file:" not in output.read_text() and "peakPicking vendor msLevel=1-" in calls()[0]
    assert (describe(waters)["read_by"], describe(waters)["instrument"]) == ("msconvert", "Xevo TQ MS")
    assert calls()[1][-1] == "index [0,0]"


def test_what_we_read_does_not_go_to_it(stand_in, tmp_path):
    assert pemltools.convert(vendor("waters/MassLynxTest.raw.tar.gz"), tmp_path / "out.mzML")[0].spectra
    assert not list(tmp_path.glob("*/calls"))


@pytest.mark.thorough
def test_its_known_faults_are_mended(stand_in, tmp_path):
    """It cites the scans that it has merged as if they were in the file."""
    stand_in(reference := "bruker/ddaPASEF-by-msconvert.mzML.gz")
    assert not pemltools.validate(vendor(reference)).valid
    run = timstof(tmp_path / "a.d", "UPDATE Frames SET MsMsType = 12 WHERE Id = 3")
    assert pemltools.convert(run, tmp_path / "out.mzML")[0].spectra == len(pemltools.spectra(vendor(reference)))
    assert pemltools.validate(tmp_path / "out.mzML").valid


def test_peak_lists_get_its_ion_mobilities_summed(stand_in, tmp_path):
    stand_in("bruker/diaPASEF.mzML.gz")
    (done,) = pemltools.convert(timstof(tmp_path / "a.d", "DROP TABLE MzCalibration"), tmp_path / "out.mgf")
    assert "Peaks were summed over ion mobility, which only mzML can store: a.d." in done.warnings
    assert all((np.diff(spectrum.mz) > 0).all() for spectrum in pemltools.spectra(done.output))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (None, r"msconvert cannot read the run \(.*Invalid header\)"),
        (lambda text: text[: len(text) // 2], "The mzML that msconvert wrote for the run is faulty"),
        (
            lambda text: text.replace(b'index="1"', b'index="one"'),
            "The mzML that msconvert wrote for the run is faulty",
        ),
    ],
)
def test_a_failure_or_a_faulty_output_leaves_nothing(change, words, stand_in, waters, tmp_path):
    if change:
        stand_in("waters/MassLynxTest.mzML.gz", change)
    with pytest.raises(pemltools.ReadError, match=words) as caught:
        pemltools.convert(waters, tmp_path / "out.mzML")
    assert Path(caught.value.path) == waters and not (tmp_path / "out.mzML").exists()


def test_it_is_asked_for_one_sample_of_a_wiff_at_a_time(stand_in, tmp_path, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    calls = stand_in("sciex/SciexTest-HPINalone.mzML.gz")
    wiff = unpacked("sciex/SciexTest.wiff", tmp_path)
    assert [conversion.chromatograms for conversion in pemltools.convert(wiff, f"{tmp_path}/out/")] == [40, 40]
    assert [call[-2:] for call in calls()] == [["--runIndexSet", "0"], ["--runIndexSet", "1"]]
    stand_in("sciex/SciexTest-HPINalone.mzML.gz", names=["other"])
    with pytest.raises(pemltools.ReadError, match="holds 2 samples, which only msconvert can tell apart"):
        pemltools.convert(wiff.rename(wiff.with_suffix(".wiff2")), tmp_path / "out.mzML")


@pytest.mark.skipif(os.name == "nt", reason="needs Debian's msconvert")
def test_a_build_without_the_makers_readers_is_named_as_that(waters, monkeypatch):
    program("msconvert")
    for _ in range(2):
        (finding,) = pemltools.validate(waters).findings
        assert (
            "built without the vendors' readers" in finding.message and 'msconvert "MassLynxTest.raw"' in finding.hint
        )
    monkeypatch.setenv("PATH", "")
    assert codes(report := pemltools.validate(waters)) == ["FILE-007"] and "built" not in report.findings[0].message


def test_one_in_the_current_folder_is_not_run(stand_in, tmp_path, monkeypatch):
    assert msconvert.find_msconvert().startswith(str(tmp_path))
    monkeypatch.chdir(tmp_path / "ProteoWizard 3")
    monkeypatch.setenv("PATH", os.pathsep.join(["", "."]))
    assert msconvert.find_msconvert() is None


@pytest.mark.thorough
def test_a_submission_ties_its_results_to_a_run_that_msconvert_reads(stand_in, tmp_path):
    stand_in(reference := "bruker/ddaPASEF-by-msconvert.mzML.gz")
    (folder := tmp_path / "study").mkdir()
    timstof(folder / "a.d", "UPDATE Frames SET MsMsType = 12 WHERE Id = 3")
    spectrum = pemltools.spectra(vendor(reference))[0]
    row = {"peptide": "PEPTIDEK", "proteins": "P1", "filename": "a.d", "scannr": spectrum.id, "rank": 1, "label": 1}
    mass = 2 * (spectrum.precursors[0].mz - 1.007276)
    write(folder / "results.sage.tsv", [row | {"expmass": mass, "charge": 2, "sage_discriminant_score": 1}])
    out = built(initialised(folder, fixed="none"))
    assert named(out, "peak") == ["a.mzML"] and spectrum.id in (out / named(out, "result")[0]).read_text()
    assert sheet(out)[0]["comment[instrument]"][0].startswith("NT=timsTOF Pro")

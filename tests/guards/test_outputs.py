"""What is written means to other programs what it meant to us, and tells nothing of this machine."""

import re
import shutil
import subprocess

import pytest

import pemltools

import lcms
from support import MGF, MZID, cli, program, shared
from tool_folders import diann_row, mz_of, write


def by_openms(path):
    import pyopenms

    proteins, peptides = [], pyopenms.PeptideIdentificationList()
    pyopenms.MzIdentMLFile().load(str(path), proteins, peptides)
    return [hit.getSequence() for one in peptides for hit in one.getHits()]


def test_mzidentml_of_the_same_version_is_read_by_the_peers(tmp_path):
    pemltools.convert(MZID, out := tmp_path / "out.mzid")
    assert "ns0" not in out.read_text()
    assert len(by_openms(out)) == MZID.read_text().count("<SpectrumIdentificationItem ")
    subprocess.run([program("idconvert"), out, "--pepXML", "-o", tmp_path], check=True, capture_output=True)
    assert "<search_hit " in next(tmp_path.glob("*.pepXML")).read_text()


def test_openms_keeps_our_pyro_glu(tmp_path):
    mz = mz_of("QTALVELLK", -17.026549)
    row = {"scan": 1, "peptide": "Q[Gln->pyro-Glu]TALVELLK", "charge": 2, "mz": mz, "protein": "P1", "Mascot:score": 50}
    pemltools.convert(write(tmp_path / "psms.tsv", [row]), tmp_path / "out.mzid")
    (found,) = by_openms(tmp_path / "out.mzid")
    assert found.getMZ(2) == pytest.approx(mz, abs=1e-3)


def test_profile_spectra_go_into_no_peak_list(tmp_path):
    lcms.write_run(run := tmp_path / "run.mzML", [(1, [400, 400.01, 400.02], [1, 5, 1], 500)], is_profile=True)
    with pytest.raises(pemltools.PemlError, match="profile"):
        pemltools.convert(run, tmp_path / "out.mgf")
    assert not (tmp_path / "out.mgf").exists()


def test_an_mzml_does_not_name_the_folder_of_its_source(tmp_path):
    (folder := tmp_path / "patient-7").mkdir()
    for name in ("out.mzML", "out.mzXML", "out.mzData"):
        pemltools.convert(shutil.copy(MGF, folder), tmp_path / name)
        assert "patient-7" not in (tmp_path / name).read_text()


def protocol(folder, options):
    (folder / "report.log.txt").write_text(f"DIA-NN 2.3.0\ndiann.exe --f a.raw --out report.tsv {options}\n")
    pemltools.convert(write(folder / "report.tsv", [diann_row("VVTSGAEK", 1)]), folder / "out.mzid", force=True)
    return (folder / "out.mzid").read_text()


def test_the_options_of_diann(tmp_path):
    assert "data-independent" in protocol(tmp_path, "--cut K*,R*")
    assert "data-independent" not in protocol(tmp_path, "--cut K*,R* --dda")
    assert 'name="unspecific cleavage"' in protocol(tmp_path, "--cut **")
    (tmp_path / "more.cfg").write_text("--cut K*\n--missed-cleavages 3\n")
    assert re.search(r'(?s)missedCleavages="3".*name="Lys-C/P"', protocol(tmp_path, r"--cfg D:\jobs\more.cfg"))


@pytest.mark.parametrize("command", ["convert", "quantify"])
def test_details_are_shown_only_on_request(command, tmp_path):
    job = command, shared("corpus/studies/maxquant-bsa"), "-o", tmp_path / "out.tsv", "--force"
    brief, verbose = cli(*job).stderr, cli(*job, "--verbose").stderr
    assert brief.lower().count("warning") <= 3
    assert "records" not in brief
    assert "16 read as matches" in verbose

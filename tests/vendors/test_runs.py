"""A run counts as one file everywhere, however it is packed, and each kind of damage has its message."""

import gc
import gzip
import hashlib
import json
import random
import re
import shutil
import tarfile
import tempfile
from pathlib import Path

import pytest

import pemltools
from pemltools.core import extras
from pemltools.workflows.convert import splitting
from pemltools.workflows.info import describe

import peers
from instruments import long_thermo, long_timstof, timstof, unpacked, vendor
from support import cli, codes, shared

DDA = "bruker/simulated-dda.d"


def packed(run, folder, kind):
    folder.mkdir(exist_ok=True)
    if kind == "zip of its content":
        return shutil.make_archive(folder / run.name, "zip", run)
    return shutil.make_archive(folder / run.name, kind, run.parent, run.name)


def spectra_in(path):
    return re.findall(rb"(?s)<spectrum .*?</spectrum>", path.read_bytes())


@pytest.mark.parametrize("kind", ["zip", "zip of its content", "tar", "gztar"])
def test_an_archive_gives_what_its_folder_does_and_leaves_nothing(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", tempfile.mkdtemp(dir=tmp_path))
    archive = packed(vendor(DDA), tmp_path / "in", kind)
    pemltools.convert(vendor(DDA), tmp_path / "plain.mzML")
    pemltools.convert(tmp_path / "in", f"{tmp_path}/out/")
    assert spectra_in(tmp_path / "out/simulated-dda.mzML") == spectra_in(tmp_path / "plain.mzML") != []
    assert describe(archive) == describe(vendor(DDA)) and describe(archive)["spectra"] == 5
    pemltools.render(archive, tmp_path / "page.html")
    assert "merged=4 frame=4" in (tmp_path / "page.html").read_text()
    gc.collect()
    assert not list((tmp_path / tempfile.tempdir).iterdir())


def test_a_zip_may_hold_several_runs_and_a_tar_is_told_to_be_unpacked(tmp_path):
    for name in ("a.d", "deeper/b.d"):
        shutil.copytree(vendor(DDA), tmp_path / "runs" / name)
    shutil.copy(vendor("thermo/sample.raw"), tmp_path / "runs")
    done = pemltools.convert(packed(tmp_path / "runs", tmp_path, "zip"), f"{tmp_path}/out/")
    assert [(Path(own.output).as_posix().rpartition("/runs/")[2], own.spectra) for own in done] == [
        ("a.mzML", 5),
        ("deeper/b.mzML", 5),
        ("sample.mzML", 574),
    ]
    assert (
        hashlib.sha1((vendor(DDA) / "analysis.tdf").read_bytes()).hexdigest()
        in (tmp_path / "out/runs/a.mzML").read_text()
    )
    with pytest.raises(pemltools.ReadError, match=r"several runs.*Unpack it"):
        pemltools.convert(packed(tmp_path / "runs", tmp_path, "tar"), tmp_path / "one.mzML")


def test_no_member_of_a_tar_is_unpacked_outside_the_temporary_folder(tmp_path):
    with tarfile.open(tmp_path / "a.d.tar", "w") as archive:
        archive.add(vendor(DDA), "a.d")
        for name in (f"{tmp_path}/escaped", f"{'../' * 9}{tmp_path}/escaped"):
            archive.addfile(tarfile.TarInfo(name))
    assert len(pemltools.spectra(tmp_path / "a.d.tar")) == 5 and not (tmp_path / "escaped").exists()


def test_a_gzipped_raw_file(tmp_path):
    (tmp_path / "a.raw.gz").write_bytes(gzip.compress(vendor("thermo/sample.raw").read_bytes(), 1))
    spectra = list(pemltools.spectra(tmp_path / "a.raw.gz"))
    assert len(spectra[22].mz) == 803  # after the reader has ended


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        (
            "../spectra/thermo-raw/small.RAW",
            ("LTQ FT", "SN06061F", "2005-07-20T14:44:22-07:00", "20050720_idv_AnalyzeInfusion.meth"),
        ),
        ("bruker/diaPASEF.d", ("timsTOF Pro", "1854399.63", "2019-08-24T18:27:02+02:00", "diaPASEF.m")),
        ("waters/MassLynxTest.raw.tar.gz", ("Xevo TQ MS", "VBA037", "2009-01-22T15:58:31", "Test.EXP")),
        (
            "agilent/AgilentMassHunterTest.d.tar.gz",
            ("6220 Time-of-Flight LC/MS", None, "2007-10-20T18:02:58+00:00", "interactive.m"),
        ),
        (
            "sciex/SciexTest.wiff.tar.gz",
            ("4000 QTRAP", "U016980608", "2008-11-30T22:10:23-08:00", "HPINS_1Inj_90minGrad.dam"),
        ),
    ],
)
def test_info_gives_instrument_serial_number_date_and_method(name, facts):
    found = describe(vendor(name))
    assert tuple(found[key] for key in ("instrument", "serial_number", "date", "method")) == facts


def test_a_run_that_is_not_read_is_an_error_only_if_it_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    wiff = unpacked("sciex/SciexTest.wiff", tmp_path)
    (tmp_path / "old.d/a.m").mkdir(parents=True)
    (tmp_path / "old.d/analysis.baf").write_bytes(bytes(9))
    assert codes(pemltools.validate(wiff)) == ["FILE-007"]
    done = cli("validate", tmp_path)
    assert done.stdout.count("FILE-009") == 2 and "FILE-007" not in done.stdout and 'msconvert "old.d"' in done.stdout
    assert describe(tmp_path / "old.d")["method"] == "a.m"


def cut(path, share=0.7):
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * share)])
    return path


def test_each_missing_part_and_each_file_cut_short_has_its_own_message(tmp_path):
    def message(run):
        with pytest.raises(pemltools.ReadError) as caught:
            pemltools.convert(run, tmp_path / "out.mzML", skip_damaged=True)
        assert not (tmp_path / "out.mzML").exists()
        return caught.value.cause

    for share in (0.3, 0.65, 0.7, 0.99):
        assert "is cut short" in message(cut(shutil.copyfile(vendor("thermo/sample.raw"), tmp_path / "a.raw"), share))
    run = timstof(tmp_path / "a.d")
    assert "analysis.tdf_bin is cut short" in message(cut(run / "analysis.tdf_bin", 0.9).parent)
    (run / "analysis.tdf_bin").unlink()
    assert "lacks analysis.tdf_bin" in message(run)
    done = cli("info", run, "--json")
    assert (done.returncode, json.loads(done.stdout)["instrument"], "lacks" in done.stderr) == (1, "timsTOF Pro", True)
    assert "analysis.tdf is cut short or damaged" in message(cut(run / "analysis.tdf", 0.1).parent)
    assert "one file of a Bruker timsTOF run" in message(run / "analysis.tdf")
    assert "_FUNC017.DAT is cut short" in message(
        cut(unpacked("waters/MassLynxTest.raw", tmp_path) / "_FUNC017.DAT").parent
    )
    assert "cut short" in message(cut(tmp_path / packed(vendor("bruker/diaPASEF.d"), tmp_path, "tar")))
    wiff = unpacked("sciex/SciexTest.wiff", tmp_path)
    wiff.with_suffix(".wiff.scan").unlink()
    assert "lacks SciexTest.wiff.scan" in message(wiff) and describe(wiff)["instrument"] == "4000 QTRAP"


CUT = {
    "corpus/spectra/thermo-raw/small.RAW": [""],
    "corpus/spectra/thermo-raw/small2.RAW": [""],
    "corpus/vendors/thermo/sample.raw": [""],
    "experiments/thermo/etd.raw": [""],
    "experiments/thermo/triple-quadrupole.raw": [""],
    "corpus/vendors/bruker/diaPASEF.d": ["/analysis.tdf", "/analysis.tdf_bin"],
    "bruker/ThyroglobMRM000003.d": ["/analysis.tdf", "/analysis.tdf_bin"],
    "waters/MassLynxTest.raw": ["/_FUNCTNS.INF", "/_FUNC001.IDX", "/_FUNC001.DAT", "/_FUNC017.IDX", "/_FUNC017.DAT"],
    "agilent/AgilentMassHunterTest.d": [
        f"/AcqData/MS{name}" for name in ("Scan.bin", "Peak.bin", "MassCal.bin", "UserCal.bin", "TS.xml")
    ],
    "sciex/SciexTest.wiff": ["", ".scan"],
}


@pytest.mark.parametrize(
    ("name", "part"),
    [
        pytest.param(name, part, marks=[pytest.mark.thorough] * (part == ".scan"))
        for name, parts in CUT.items()
        for part in parts
    ],
)
def test_a_file_cut_short_at_any_of_ten_places_gives_an_error_and_no_output(name, part, tmp_path):
    if not name.startswith(("corpus", "experiments")):
        run = unpacked(name, tmp_path)
    elif part:
        run = timstof(tmp_path / "a.d")
    else:
        run = shutil.copyfile(shared(name), tmp_path / "a.raw")
    path = Path(f"{run}{part}")
    # After its last frame, a .tdf_bin may have room that nothing refers to.
    whole = path.read_bytes()[: {815_105: 745_981, 1_482_752: 1_480_283}.get(path.stat().st_size)]
    for share in (0.001, 0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95, 0.99, 0.999):
        path.write_bytes(whole[: int(len(whole) * share)])
        conversions = pemltools.convert(run, f"{tmp_path}/out/")
        assert all(conversion.error for conversion in conversions), share
        assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("small2.RAW", [""]),
        ("simulated-dda.d", ["analysis.tdf", "analysis.tdf_bin"]),
        ("waters/MassLynxTest.raw", ["_FUNCTNS.INF", "_FUNC017.IDX", "_FUNC001.IDX", "_HEADER.TXT"]),
        ("agilent/AgilentMassHunterTest.d", ["AcqData/MSScan.bin", "AcqData/MSUserCalIndex.bin", "AcqData/MSScan.xsd"]),
        ("sciex/SciexTest.wiff", [""]),
    ],
)
def test_random_damage_gives_a_message_or_spectra(name, parts, tmp_path):
    if "/" in name:
        run = unpacked(name, tmp_path)
    elif parts == [""]:
        run = shutil.copyfile(shared(f"corpus/spectra/thermo-raw/{name}"), tmp_path / name)
    else:
        run = shutil.copytree(vendor(DDA), tmp_path / name, copy_function=shutil.copyfile)
    chance, refused = random.Random(1), 0
    for _ in range(12):
        path = run / chance.choice(parts)
        sound = path.read_bytes()
        data = bytearray(sound)
        for _ in range(2 + len(data) // 300):
            data[chance.randrange(40, len(data))] = chance.randrange(256)
        path.write_bytes(data)
        try:
            pemltools.convert(run, tmp_path / "out.mzML", force=True)
        except pemltools.ReadError:
            refused += 1
        path.write_bytes(sound)
    assert refused


@pytest.mark.thorough
@pytest.mark.parametrize("kind", ["thermo", "dda", "dia in a zip"])
def test_two_cores_write_what_one_does(kind, tmp_path, monkeypatch):
    run = long_thermo(tmp_path / "a.raw", 2) if kind == "thermo" else long_timstof(tmp_path / "a.d", 3, kind == "dda")
    run = packed(run, tmp_path, "zip") if "zip" in kind else run
    pemltools.convert(run, tmp_path / "one.mzML")
    with monkeypatch.context() as patch:
        patch.setattr("pemltools.formats.spectra.mzml.writer._LEAST_SPOOL_BYTES", 100_000)
        pemltools.convert(run, several := tmp_path / "spooled in several files.mzML")
    assert several.read_bytes() == (tmp_path / "one.mzML").read_bytes()
    monkeypatch.setattr(splitting, "BYTES_WORTH_A_PROCESS", 1)
    monkeypatch.setattr("pemltools.workflows.convert.api.perform", None)  # it must not give up
    pemltools.convert(run, tmp_path / "two.mzML", jobs=2)
    assert (tmp_path / "one.mzML").read_bytes() == (tmp_path / "two.mzML").read_bytes()


def test_the_repository_stores_each_run_as_one_document(tmp_path):
    shutil.copytree(vendor(DDA), tmp_path / "runs/a.d")
    unpacked("sciex/SciexTest.wiff", tmp_path / "runs")
    named = [vendor("thermo/sample.raw"), vendor("waters/MassLynxTest.raw.tar.gz")]
    with pemltools.Repository(tmp_path / "repo", create=True) as repo:
        stored = {own["name"]: own for own in repo.add([tmp_path / "runs", *named])}
        assert sorted(stored) == ["MassLynxTest.raw.tar.gz", "SciexTest.wiff.zip", "a.d.zip", "sample.raw"]
        repo.add(tmp_path / "runs")
        assert len(repo.documents()) == 4
        for name in ("a.d.zip", "SciexTest.wiff.zip"):
            repo.get(stored[name]["document"], tmp_path / name)
    assert len(pemltools.spectra(tmp_path / "a.d.zip")) == 5
    assert describe(tmp_path / "SciexTest.wiff.zip")["sample"] == "HPINalone and HPINalone+NE"


@pytest.mark.parametrize(("kind", "searched"), [("thermo", 48), ("dda", 20), ("dia", 8)])
def test_comet_searches_what_we_write_and_its_results_find_the_run(kind, searched, tmp_path):
    run = shared("corpus/spectra/thermo-raw/small2.RAW")
    run = run if kind == "thermo" else long_timstof(tmp_path / "a.d", 1, kind == "dda")
    # Debian's Comet, of 2019, finds no spectra under msconvert's ids for a timsTOF.
    pemltools.convert(run, open_run := tmp_path / f"{run.stem}.{'mzML' if kind == 'thermo' else 'mgf'}", centroid=True)
    (tmp_path / "a.fasta").write_text(f">P1\n{''.join(random.Random(1).choices('ACDEFGHIKLMNPQRSTVWY', k=200_000))}\n")
    results = peers.comet(open_run, tmp_path / "a.fasta")
    assert len(set(re.findall(r'spectrumNativeID="([^"]*)"', results.read_text()))) == searched
    assert "linked by native id" in " ".join(pemltools.convert(results, tmp_path / "a.mzid", spectra=run)[0].notes)

"""What happens where runs are made: shares, files that other programs hold, and runs that are not finished."""

import errno
import os
import shutil
from pathlib import Path, PureWindowsPath

import pytest

import pemltools
from pemltools.formats.vendors.thermo import measurements
from pemltools.io.sqlite_file import sqlite_uri

from instruments import IS_ACQUIRING, timstof, unpacked, vendor


def test_a_share_is_no_host_to_sqlite():
    assert sqlite_uri(PureWindowsPath(r"\\nas\ms\run 1.d\analysis.tdf")) == "file:////nas/ms/run%201.d/analysis.tdf"
    assert sqlite_uri(PureWindowsPath(r"D:\50%?#\a.msf")) == "file:///D%3A/50%25%3F%23/a.msf"


def test_a_run_is_read_by_the_path_of_a_share(tmp_path):
    """Elsewhere than on Windows, by one that begins with two slashes too. `.ci/windows` sets up the share."""
    share = os.environ.get("PEMLTOOLS_TEST_SHARE")
    if os.name == "nt" and not share:
        pytest.skip("needs a share")
    run = timstof(Path(share or f"/{tmp_path}", f"{tmp_path.name} µ 50%#.d"))
    assert pemltools.convert(run, run.with_suffix(".mzML"))[0].spectra == 9


def test_an_output_that_another_program_holds_open_is_named_as_that(tmp_path, monkeypatch):
    def refuse(draft, target):
        raise PermissionError(errno.EACCES, "Access is denied", str(draft), None, str(target))

    (output := tmp_path / "out.mgf").write_text("earlier")
    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", refuse)
    with output.open(), pytest.raises(pemltools.WriteError, match=r"such as Excel, has out\.mgf open, close it"):
        pemltools.convert(vendor("bruker/simulated-dda.d"), output, force=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("held", ["a.raw", "a.d/analysis.tdf", "a.d/analysis.tdf_bin"])
def test_a_run_that_another_program_holds_is_refused_as_that(held, tmp_path, monkeypatch):
    shutil.copyfile(vendor("thermo/sample.raw"), tmp_path / "a.raw")
    timstof(tmp_path / "a.d")
    if os.name == "nt":
        import _winapi

        handle = _winapi.CreateFile(str(tmp_path / held), _winapi.GENERIC_WRITE, 0, 0, _winapi.OPEN_EXISTING, 0, 0)
    else:
        opened = Path.open

        def unless_held(path, *arguments, **keywords):
            if path == tmp_path / held:
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            return opened(path, *arguments, **keywords)

        monkeypatch.setattr(Path, "open", unless_held)
    with pytest.raises(pemltools.ReadError, match=r"Another program has locked the file.*being acquired or copied"):
        pemltools.convert(tmp_path / Path(held).parts[0], tmp_path / "out.mzML")
    if os.name == "nt":
        _winapi.CloseHandle(handle)


def test_a_raw_file_that_says_that_it_is_being_acquired(tmp_path):
    data = bytearray(vendor("thermo/sample.raw").read_bytes())
    data[IS_ACQUIRING] = 1
    (tmp_path / "a.raw").write_bytes(data)
    with pytest.raises(pemltools.ReadError, match=r"still being acquired.*Wait until"):
        pemltools.convert(tmp_path / "a.raw", tmp_path / "out.mzML", skip_damaged=True)


@pytest.mark.parametrize("maker", ["bruker", "agilent"])
def test_a_run_that_has_not_ended_in_order_is_taken_only_if_asked(maker, tmp_path):
    if maker == "bruker":
        run = timstof(tmp_path / "a.d", "UPDATE GlobalMetadata SET Value = '0' WHERE Key = 'ClosedProperly'")
    else:
        contents = (run := unpacked("agilent/AgilentMassHunterTest.d", tmp_path)) / "AcqData/Contents.xml"
        contents.write_bytes(contents.read_bytes().replace(b"<AcqStatus>2", b"<AcqStatus>1"))
    with pytest.raises(
        pemltools.ReadError, match=r"still being acquired.*Or convert the spectra that it has with .*skip.damaged"
    ):
        pemltools.convert(run, tmp_path / "out.mzML")
    assert not pemltools.validate(run).valid
    (done,) = pemltools.convert(run, tmp_path / "out.mzML", skip_damaged=True)
    assert done.spectra and done.warnings == (
        f"These runs did not finish normally, so spectra may be missing: {run.name}.",
    )


def test_a_run_that_grows_while_it_is_read(tmp_path, monkeypatch):
    run = shutil.copyfile(vendor("thermo/sample.raw"), tmp_path / "a.raw")
    trace = measurements.trace

    def after_more_has_come(*arguments):
        with run.open("ab") as file:
            file.write(b"more")
        return trace(*arguments)

    monkeypatch.setattr(measurements, "trace", after_more_has_come)
    with pytest.raises(
        pemltools.ReadError, match="changed while it was being read, so it is still being acquired or copied"
    ):
        pemltools.convert(run, tmp_path / "out.mzML")
    assert not (tmp_path / "out.mzML").exists()

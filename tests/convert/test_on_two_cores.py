"""What other processes read is what one process reads."""

import multiprocessing

import pytest

import pemltools
from pemltools.io import start_tags, xml_stream
from pemltools.workflows.convert import small_files, spectra_task

from support import MZID, MZML


def outcome(source, output, **options):
    output.parent.mkdir()
    try:
        (done,) = pemltools.convert(source, output, **options)
    except pemltools.ReadError as error:
        assert list(output.parent.iterdir()) == []
        return str(error)
    return output.read_bytes(), done.notes


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda text: text, ""),
        (lambda text: text.replace('spectrum="', 'spectrum="R&D ', 1), "ampersand"),
        (lambda text: text.replace('hit_rank="1"', 'hit_rank="first"')[:-30], "'first' is not a number"),
        (lambda text: text[: len(text) // 2], "truncated"),
    ],
    ids=["sound", "read past", "the earlier of two faults", "cut"],
)
def test_a_helper_parses_pepxml_as_the_reader_does(change, said, tmp_path, monkeypatch):
    pemltools.convert(MZID, source := tmp_path / "in.pep.xml")
    source.write_text(change(source.read_text()))
    alone = outcome(source, tmp_path / "alone/out.mzid")
    monkeypatch.setattr(xml_stream, "_BYTES_OF_A_BATCH", 7)
    assert outcome(source, tmp_path / "crumbs/out.mzid") == alone
    monkeypatch.setattr(start_tags, "_BYTES_WORTH_A_PROCESS", 0)
    monkeypatch.setattr(start_tags, "has_a_spare_core", lambda: True)
    monkeypatch.setattr(start_tags, "XmlStream", None)  # so that this process cannot parse
    others = multiprocessing.active_children()
    assert outcome(source, tmp_path / "helped/out.mzid") == alone
    assert said in (alone if isinstance(alone, str) else " ".join(alone[1]))
    assert set(multiprocessing.active_children()) <= set(others)


@pytest.mark.parametrize(("suffix", "last_peak"), [(".mzML", "300 1"), (".mgf", "300 1"), (".mzML", "300 x")])
def test_small_files_that_are_read_ahead_give_the_same_bytes(suffix, last_peak, tmp_path, monkeypatch):
    (folder := tmp_path / "in").mkdir()
    plain = [f"1500.7 2\n100.{number} 5\n200 6\n" for number in range(4)]
    for number, text in enumerate([*plain, "1500.7 0\n100 5\n", "1500.7 2\n100 5 b1\n", f"900 1\n90 5\n{last_peak}\n"]):
        (folder / f"run.{number}.{number}.2.dta").write_text(text)
    alone = outcome([folder, MZML], tmp_path / f"alone/out{suffix}")
    monkeypatch.setattr(small_files, "_FILES_WORTH_WORKERS", 2)
    read_here, detect = [], spectra_task.detect
    monkeypatch.setattr(spectra_task, "detect", lambda source: read_here.append(source.name) or detect(source))
    assert outcome([folder, MZML], tmp_path / f"ahead/out{suffix}", jobs=2) == alone
    assert read_here == ["run.4.4.2.dta", "run.5.5.2.dta", "run.6.6.2.dta" if "x" in last_peak else MZML.name]

"""Seeded property tests: made-up spectra go through each format and come back."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import pemltools

from support import MZML, codes

MZ = st.floats(1e-3, 1e5)
PEAKS = st.lists(st.tuples(MZ, st.floats(0, 1e20)), max_size=6).map(sorted)
TITLES = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=12)
SPECTRA = st.lists(
    st.tuples(TITLES, st.floats(100, 5000), st.integers(1, 9), st.floats(0, 1e5), PEAKS), min_size=1, max_size=4
)


@pytest.mark.thorough
@pytest.mark.parametrize("suffix", [".mzML", ".mzML.gz", ".mzData", ".mzXML", ".mgf", ".ms2", ".pkl", ".dta"])
@settings(max_examples=40)
@given(made_up=SPECTRA, sign=st.sampled_from("+-"))
@example(made_up=[("a", 100.0, 1, 0.0, peaks) for peaks in ([], [(1.0, 1e16)], [(100.0, 1.5e-7)])], sign="+")
def test_spectra_survive_each_format(suffix, made_up, sign):
    text = "".join(
        f"BEGIN IONS\nTITLE={title}\nPEPMASS={mz!r}\nCHARGE={charge}{sign}\nRTINSECONDS={seconds!r}\n"
        + "".join(f"{peak[0]!r} {peak[1]!r}\n" for peak in peaks)
        + "END IONS\n"
        for title, mz, charge, seconds, peaks in made_up
    )
    with tempfile.TemporaryDirectory() as folder:
        source, middle, back = (Path(folder, name) for name in ("in.mgf", f"middle{suffix}", "back.mzML"))
        source.write_text(text, encoding="utf-8")
        pemltools.convert(source, middle)
        pemltools.convert(middle, back)
        assert pemltools.validate(middle).valid
        assert pemltools.validate(back).valid
        for spectrum, (title, mz, charge, seconds, peaks) in zip(pemltools.spectra(back), made_up, strict=True):
            assert list(zip(spectrum.mz.tolist(), spectrum.intensity.tolist(), strict=True)) == peaks
            assert spectrum.precursors[0].mz == pytest.approx(mz, rel=1e-14)
            assert (spectrum.precursors[0].charges, spectrum.polarity == -1) == ((charge,), sign == "-")
            if suffix not in (".pkl", ".dta"):
                assert (spectrum.title, spectrum.retention_time) == (title, pytest.approx(seconds, rel=1e-14))


@pytest.mark.parametrize("suffix", [".mzData", ".mzXML"])
def test_metadata_survives_the_older_xml_formats(suffix, tmp_path):
    pemltools.convert(MZML, tmp_path / f"middle{suffix}")
    pemltools.convert(tmp_path / f"middle{suffix}", tmp_path / "back.mzML")
    assert codes(pemltools.validate(tmp_path / "back.mzML")) == []
    for before, after in zip(pemltools.spectra(MZML), pemltools.spectra(tmp_path / "back.mzML"), strict=True):
        assert after.id == before.id
        assert [p.spectrum_id for p in after.precursors] == [p.spectrum_id for p in before.precursors]
        assert _terms(before) <= _terms(after) | {("MS:1000795", "", "")}
    text = (tmp_path / "back.mzML").read_text()
    for name in ("Q Exactive", "nanoelectrospray", "orbitrap", "inductive detector", "simulator"):
        assert name in text


def _terms(spectrum):
    number = lambda text: float(text) if text else text  # noqa: E731
    return {(p.accession, number(p.value), p.unit) for group in spectrum.param_groups() for p in group if p.accession}


def test_precision_is_kept_unless_asked_and_a_loss_is_said(tmp_path):
    (kept,) = pemltools.convert(MZML, tmp_path / "kept.mzML")
    (narrow,) = pemltools.convert(MZML, tmp_path / "narrow.mzML", precision=32)
    pemltools.convert(MZML, tmp_path / "wide.mzML", precision=64)
    for name, types in (("kept", "df"), ("narrow", "ff"), ("wide", "dd")):
        first = pemltools.spectra(tmp_path / f"{name}.mzML")[0]
        assert first.mz.dtype.char + first.intensity.dtype.char == types
        assert first.mz.tolist() == np.asarray(pemltools.spectra(MZML)[0].mz, types[0]).tolist()
    assert kept.notes == ()
    assert "lost precision" in narrow.notes[0]

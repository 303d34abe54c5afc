"""PRIDE XML is written as the official schema wants it, and comes back."""

import pytest
from lxml import etree
from pyteomics import mass

import pemltools

from results import psms_in
from support import DEMO, shared, xmllint_errors


def essentials(path):
    return sorted((p.sequence, p.charge, [m[:2] for m in p.modifications], p.proteins) for p in psms_in(path))


@pytest.fixture
def written(tmp_path):
    pemltools.convert(DEMO / "run.pep.xml", tmp_path / "out.pride.xml", spectra=DEMO / "run.mzML")
    return tmp_path / "out.pride.xml"


def test_matches_and_spectra_survive(written, tmp_path):
    assert pemltools.validate(written).valid
    pemltools.convert(written, tmp_path / "back.mzid")
    pemltools.convert(DEMO / "run.pep.xml", tmp_path / "direct.mzid")
    assert essentials(tmp_path / "back.mzid") == essentials(tmp_path / "direct.mzid")
    ours, theirs = ([s.mz.tolist() for s in pemltools.spectra(path)] for path in (written, DEMO / "run.mzML"))
    assert ours == theirs
    assert pemltools.read(written).experiments[0].short_label == "out.pride"


def test_fragment_ions_are_where_pyteomics_puts_them(written):
    seen = 0
    for item in etree.parse(written).xpath("//PeptideItem[not(ModificationItem)]"):
        for ion in item.xpath("FragmentIon[*/@name = 'y ion']"):
            values = {param.get("name"): float(param.get("value")) for param in ion}
            end, charge = item.findtext("Sequence")[-int(values["y ion"]) :], int(values["product ion charge"])
            computed = values["product ion m/z"] - values["product ion mass error"]
            assert computed == pytest.approx(mass.fast_mass(end, ion_type="y", charge=charge), abs=1e-3)
            seen += 1
    assert seen > 10


@pytest.mark.parametrize(
    ("source", "spectra"),
    [("studies/bsa/BSA1.t.xml.gz", "studies/bsa/BSA1.mgf.gz"), ("pride-xml/test-pride.xml", None)],
)
def test_real_results_pass_the_official_schema(source, spectra, tmp_path):
    out = tmp_path / "out.pride.xml"
    pemltools.convert(shared("corpus") / source, out, spectra=[shared("corpus") / spectra] if spectra else [])
    assert not xmllint_errors(out.read_bytes())
    if not spectra:
        spots = "//TwoDimensionalIdentification/*[self::pI or self::MolecularWeight] | //GelLocation/*"
        ours, theirs = (
            sorted(float(n.text) for n in etree.parse(p).xpath(spots)) for p in (out, shared("corpus") / source)
        )
        assert ours == theirs != []

"""The real files convert to valid output, in which other programs see what they see in the source.

Our own validator judges these outputs in test_writers.py.
"""

import subprocess

import numpy as np
import pytest
from lxml import etree

import pemltools

import peers
from support import FIXTURES, SHARED, content, each, few_of, mzxml_schema, program, shared, xmllint_errors

pytestmark = pytest.mark.thorough

BROKEN = {
    "IndexedmzMLFile_2_broken.mzML": "line 47: There is more content",
    "MzMLFile_3_invalid.mzML": "line 168: .*'abc'",
}
PATHS = [
    *SHARED.glob("corpus/spectra/**/*"),
    *SHARED.glob("corpus/pride-xml/*"),
    *SHARED.glob("corpus/*/*/55merge.mgf"),
]
PATHS += SHARED.glob("corpus/studies/bsa/BSA3.m*")
FILES = each(pytest.param(path, id=path.name) for path in sorted(PATHS) if path.is_file() and path.name not in BROKEN)


def errors(path):
    return [finding for finding in pemltools.validate(path).findings if finding.level == "error"]


def unpacked(path, folder):
    copy = folder / path.name.removesuffix(".gz")
    copy.write_bytes(content(path))
    return copy


@pytest.mark.parametrize("path", FILES)
def test_mzml_is_valid_and_three_peers_see_the_spectra_of_the_source(path, tmp_path):
    out = tmp_path / "out.mzML"
    pemltools.convert(path, out)
    assert xmllint_errors(out.read_bytes()) == []
    expected = peers.by_us(pemltools.spectra(path))
    if "numpress-linear" in path.name:  # pyteomics rounds what it decodes to 32 bits
        for ours, theirs in zip(expected, peers.pyteomics_mzml(path), strict=True):
            np.testing.assert_allclose(ours[:2], theirs[:2], rtol=1e-7)
    elif path.suffix != ".RAW":
        peers.assert_same(expected, peers.by_a_peer(unpacked(path, tmp_path)))
    peers.assert_same(peers.pyteomics_mzml(out), expected)
    peers.assert_same(peers.pyopenms_file(out), peers.as_openms_holds(expected))
    # This build cannot read integer arrays, in the source either; and it is older than the term Orbitrap Velos Pro.
    if path.name not in ("MzMLFile_6_compressed.mzML", "small2.RAW"):
        peers.assert_same(peers.msconvert_file(out), expected)


@pytest.mark.parametrize("path", few_of(FILES))
@pytest.mark.parametrize("suffix", [".mzData", ".mzXML"])
def test_mzdata_and_mzxml_are_valid_and_hold_the_spectra_of_the_source(path, suffix, tmp_path):
    out, spectra = tmp_path / f"out{suffix}", list(pemltools.spectra(path))
    if not spectra:
        with pytest.raises(pemltools.ReadError, match=r"at least one|only chromatograms"):
            pemltools.convert(path, out)
        return
    pemltools.convert(path, out)
    expected = peers.by_us(spectra)
    assert xmllint_errors(out.read_bytes()) == [] if suffix == ".mzData" else mzxml_schema_errors(out) == []
    peers.assert_same(peers.by_a_peer(out), expected)
    peers.assert_same(peers.by_us(pemltools.spectra(out)), expected)
    assert [spectrum.id for spectrum in pemltools.spectra(out)] == [spectrum.id for spectrum in spectra]
    assert [len(seen.mz) for seen in peers.pyopenms_file(out)] == [len(seen.mz) for seen in expected]


def mzxml_schema_errors(path):
    validator = mzxml_schema()
    validator.validate(etree.parse(path, etree.XMLParser(huge_tree=True)).getroot()[0])
    return list(validator.error_log)


@pytest.mark.parametrize("suffix", [".mgf", ".ms2", ".pkl", ".dta"])
def test_peak_lists_hold_the_fragment_spectra_exactly(suffix, tmp_path):
    source, out = unpacked(shared("corpus/studies/bsa/BSA3.mzML.gz"), tmp_path), tmp_path / f"out{suffix}"
    (done,) = pemltools.convert(source, out)
    expected = [seen for seen in peers.pyteomics_mzml(source) if seen.precursor]
    peers.assert_same(peers.by_a_peer(out), expected, times=suffix in (".mgf", ".ms2"))
    assert done.spectra == len(expected)
    assert "such as an MS1 scan, was left out" in " ".join(done.notes)
    assert errors(out) == []


@pytest.mark.parametrize("compression", ["none", "numpress", "numpress-zlib"])
def test_peers_decode_each_compression(compression, tmp_path):
    source, out = shared("corpus/spectra/mzml/numpress-reference.mzML"), tmp_path / "out.mzML"
    pemltools.convert(source, out, compression=compression)
    assert errors(out) == []
    for reader in (peers.pyteomics_mzml, peers.pyopenms_file, peers.msconvert_file):
        for ours, original in zip(reader(out), peers.pyteomics_mzml(source), strict=True):
            np.testing.assert_allclose(ours.mz, original.mz, rtol=2e-9)
            np.testing.assert_allclose(np.add(ours.intensity, 1), np.add(original.intensity, 1), rtol=2e-4)


def test_msconvert_reads_our_mzxml_by_its_index(tmp_path):
    source = shared("corpus/spectra/mzml/numpress-reference.mzML")
    pemltools.convert(source, tmp_path / "out.mzXML")
    peers.assert_same(peers.msconvert_file(tmp_path / "out.mzXML"), peers.pyteomics_mzml(source))


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_source_is_named_by_line_and_leaves_nothing(name, tmp_path):
    with pytest.raises(pemltools.ReadError, match=BROKEN[name]):
        pemltools.convert(shared(f"corpus/spectra/mzml/{name}"), tmp_path / "out.mzML")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "name",
    [
        "MzMLFile_1.mzML",
        "tiny.pwiz.1.1.mzML",
        "OpenSwathMzMLFileCacher_2_input.chrom.mzML",
        "MzMLFile_6_compressed.mzML",
    ],
)
def test_mzml_to_mzml_keeps_every_term_and_chromatogram(name, tmp_path):
    source = shared(f"corpus/spectra/mzml/{name}")
    pemltools.convert(source, tmp_path / "out.mzML")
    before, after = etree.parse(source), etree.parse(tmp_path / "out.mzML")

    def terms(tree):
        params = tree.xpath(
            "//*[local-name()='cvParam' or local-name()='userParam'][not(ancestor::*[local-name()='fileContent'])]"
        )
        return {(param.get("accession") or param.get("name"), param.get("value", "")) for param in params}

    assert {name for name, _ in terms(before) - terms(after)} <= {
        "MS:1000576",
        "MS:1000747",
    }  # compression, a date mended
    for tag in (
        "chromatogram",
        "binaryDataArray",
        "precursor",
        "product",
        "scanWindow",
        "scan",
        "target",
        "sample",
        "analyzer",
        "contact",
    ):
        assert len(after.findall(f".//{{*}}{tag}")) == len(before.findall(f".//{{*}}{tag}")), tag


@pytest.mark.parametrize(
    ("fixture", "schema"), [("pepfil.xml", "piums/piumsPepfil.xsd"), ("version-1.0.mzML", "mzml/mzML1.0.0.xsd")]
)
def test_fixtures_made_from_a_schema_pass_it(fixture, schema):
    subprocess.run(
        [program("xmllint"), "--noout", "--schema", shared(f"standards/{schema}"), FIXTURES / fixture], check=True
    )

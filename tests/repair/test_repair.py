"""Repair mends what has one right answer, and nothing else."""

import csv
import gzip
import re
from collections import Counter

import pytest
from lxml import etree

import pemltools

from results import psms_in
from support import DEMO, MGF, MZID, MZML, SHARED, cli, codes, content, corpus, each, edited, few_of, xmllint_errors

TABLE = SHARED / "cases/CASES.tsv"
ROWS = list(csv.DictReader(TABLE.read_text().splitlines(), delimiter="\t")) if TABLE.exists() else []


def cases(repairable):
    rows = (row for row in ROWS if row["repairable"] == repairable and row["expect"] != "clean")
    return each(pytest.param(row, id=row["file"]) for row in rows)


def peaks(path):
    return [(s.id, s.retention_time, s.mz.tolist(), s.intensity.tolist()) for s in pemltools.spectra(path)]


@pytest.fixture
def folder(tmp_path):
    """With the peak lists that the cases name."""
    for path in TABLE.parent.glob("*.mgf"):
        (tmp_path / path.name).symlink_to(path)
    return tmp_path


@pytest.mark.parametrize("case", cases("yes"))
def test_a_repairable_case_becomes_its_base(case, folder):
    source = TABLE.with_name(case["file"])
    out, base = folder / f"out{source.suffix}", source.with_stem("base")
    assert any(found.repairable for found in pemltools.validate(source).findings)
    assert pemltools.repair(source, out).changes
    assert pemltools.validate(out).findings == ()
    read = psms_in if source.suffix == ".mzid" else peaks
    assert read(out) == read(base)
    if source.suffix != ".mgf":
        assert not xmllint_errors(out.read_bytes())
    assert pemltools.repair(out, folder / "again").changes == ()
    assert (folder / "again").read_bytes() == out.read_bytes()


@pytest.mark.parametrize("case", cases("no"))
def test_any_other_fault_is_still_reported(case, folder):
    source = TABLE.with_name(case["file"])
    out = folder / f"out{source.suffix}"
    try:
        remaining = pemltools.repair(source, out).remaining.findings
    except pemltools.ReadError as error:
        assert case["token"] in error.cause
        assert not out.exists()
    else:
        assert any(case["token"] in found.message and not found.repairable for found in remaining)


def measured(path):
    root = etree.fromstring(content(path), etree.XMLParser(recover=True, huge_tree=True))
    arrays = ["".join((node.text or "").split()) for node in root.iter("{*}binary", "{*}data", "{*}PeptideSequence")]
    items = root.iter("{*}SpectrumIdentificationItem")
    return set(arrays), Counter((item.get("rank"), item.get("experimentalMassToCharge")) for item in items)


@pytest.mark.parametrize("path", few_of(corpus(r"\.mzid|\.mzML|\.mzData|pride\.xml|file\d\.xml")))
def test_real_files_get_better_and_lose_nothing(path, tmp_path):
    before, out = pemltools.validate(path), tmp_path / path.name.removesuffix(".gz")
    if not any(found.repairable for found in before.findings):
        return
    done = pemltools.repair(path, out)
    assert done.changes
    assert not [found for found in done.remaining.findings if found.repairable]
    assert {f.code for f in done.remaining.findings if f.level == "error"} <= {f.code for f in before.findings}
    assert measured(out) == measured(path)
    assert pemltools.repair(out).changes == ()


def test_only_the_faulty_bytes_change(tmp_path):
    source = edited(tmp_path, MZID, ('start="6" end="15"', 'start="5" end="14"'))
    (change,) = pemltools.repair(source, tmp_path / "out.mzid").changes
    assert (change.code, change.line) == ("MZID-010", MZID.read_text().split('start="6" end="15"')[0].count("\n") + 1)
    assert (tmp_path / "out.mzid").read_bytes() == MZID.read_bytes()


def test_an_edit_of_an_indexed_file_renews_the_offsets_and_checksum(tmp_path):
    source = edited(
        tmp_path, MZML, (re.compile(r'<spectrumList count="\d+"'), '<spectrumList count="1000"'), keep_index=True
    )
    packed = tmp_path / "packed.mzML.gz"
    packed.write_bytes(gzip.compress(source.read_bytes()))
    pemltools.repair(packed, tmp_path / "out.mzML")
    assert (tmp_path / "out.mzML").read_bytes() == MZML.read_bytes()


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("latin-1", "\r\n"), ("utf-16", "\r\n")])
def test_mgf_lines_are_mended_and_an_unclear_comma_is_not(encoding, end, tmp_path):
    text = "BEGIN IONS\nTITLE=é\nPEPMASS={}\nRTINSECONDS={}\n1 2\nEND IONS\n".replace("\n", end)
    unclear = text.format("1,510", "6,0,")
    (tmp_path / "in.mgf").write_bytes((text.format("510,760", "601.0+") + unclear).encode(encoding))
    done = pemltools.repair(tmp_path / "in.mgf", tmp_path / "out.mgf")
    assert (tmp_path / "out.mgf").read_bytes() == (text.format("510.760", "601.0") + unclear).encode(encoding)
    assert codes(done.remaining).count("MGF-003") == 2


def test_the_command_lists_changes_and_a_dry_run_writes_nothing(tmp_path):
    done = cli("repair", DEMO / "faulty.mzid", "--dry-run", "-o", tmp_path / "out.mzid")
    assert "MZID-010, line 67" in done.stdout
    assert "What remains" in done.stdout
    assert not list(tmp_path.iterdir())
    assert "never changed" in cli("repair", MGF, "-o", MGF, "--force").stderr


@pytest.mark.parametrize(
    ("original", "old", "new"),
    [
        (MZID, 'version="1.2.0"', 'version="1.1.0"'),
        (MZML, 'version="1.1.0"', 'version="1.0"'),
        (MZML, 'unitAccession="UO:0000010"', 'unitAccession="second"'),
        (MZML, re.compile(r'\s*<cvParam[^>]*"zlib compression"/>'), ""),
        (MZML, re.compile(r'\s*<cvParam[^>]*"no compression"/>'), ""),
        (MZML, re.compile(r"(?s)(?<=<fileContent>).*?(?=</fileContent>)"), ""),
    ],
)
def test_a_version_a_unit_or_a_missing_term_comes_back(original, old, new, tmp_path):
    def said(path):
        return sorted(re.findall(r'(?:accession|Accession|version)="[^"]*"', path.read_text(encoding="utf-8")))

    sound = said(edited(tmp_path, original))
    pemltools.repair(edited(tmp_path, original, (old, new)), mended := tmp_path / f"mended{original.suffix}")
    assert pemltools.validate(mended).findings == ()
    assert said(mended) == sound

"""Files as a whole: encodings, damage, limits, long files, and what is never opened."""

import base64
import gzip
import random
import re
import socket
import zipfile
import zlib

import pytest

import pemltools
from pemltools.core import limits
from pemltools.io.source import Source
from pemltools.validation import batch
from pemltools.validation.engine.options import Options

from support import DEMO, MGF, MZDATA, MZID, MZML, codes, edited, whole


def findings_of(folder, name, data):
    (folder / name).write_bytes(data)
    return codes(pemltools.validate(folder / name))


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"", "FILE-001"),
        (b" \r\n", "FILE-001"),
        (gzip.compress(b""), "FILE-001"),
        (random.Random(1).randbytes(5000), "FILE-002"),
        (b"<html><body>404</body></html>", "FILE-002"),
        (b'<?xml version="1.0"', "FILE-002"),
        (b">protein\nMASTK\n", "FILE-005"),
        (b"PK\x03\x04 and no more", "FILE-002"),
        (b'<mzML xmlns="http://psi.hupo.org/schema_revision/mzML_1.0.0" version="1.0"/>', "SPEC-004"),
        (b"\x89HDF\r\n\x1a\n" + bytes(100), "FILE-007"),
        (gzip.compress(MZML.read_bytes())[:-200], "FILE-003"),
        (gzip.compress(MZML.read_bytes())[:-8] + bytes(8), "FILE-003"),
        (MGF.read_bytes(), "FILE-005"),
        (MZML.read_bytes()[:3000], "XML-002"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_not_what_it_claims_gets_one_clear_finding(data, code, tmp_path):
    assert findings_of(tmp_path, "run.mzML", data) == [code]


@pytest.mark.parametrize("original", [MZID, MZML, MZDATA], ids=lambda path: path.name)
def test_a_file_cut_anywhere_is_invalid_and_is_blamed_for_nothing_else(original, tmp_path):
    data = original.read_bytes().rstrip()
    for length in random.Random(1).sample(range(400, len(data)), 40):
        assert set(findings_of(tmp_path, original.name, data[:length])) - {"LINK-001"} == {"XML-002"}


@pytest.mark.thorough
@pytest.mark.parametrize("original", [MZID, MZML, MZDATA, MGF], ids=lambda path: path.name)
def test_random_damage_never_raises(original, tmp_path):
    rng = random.Random(2)
    path = edited(tmp_path, original, keep_index=True)
    data = path.read_bytes()
    values = [match.span(1) for match in re.finditer(rb'[">=]([^"<>\n]+)["<\n]', data)]
    odd = [b"", b"-1", b"0", b"1e999", b"NaN", b"9" * 5000, b"&", b"\xff", b"\0", b"<", b'"', b" ", b"\xc2\xb2", b"a,b"]
    for _ in range(200):
        damaged = data
        for start, end in sorted(rng.sample(values, 3), reverse=True):
            damaged = damaged[:start] + rng.choice(odd) + damaged[end:]
        path.write_bytes(damaged)
        assert all(finding.message and finding.hint for finding in pemltools.validate(path).findings)


def test_one_run_reports_faults_of_every_layer(tmp_path):
    path = edited(
        tmp_path,
        MZID,
        ("Simulated protein", "R&D \x01"),
        ('numDatabaseSequences="3"', 'numDatabaseSequences="many"'),
        ("<Enzymes>", "<Unheard/><Enzymes>"),
        ('name="Trypsin"', 'name="Trypsine"'),
        ('post="T"', 'post="W"'),
        ('"index=7"', '"index=70"'),
    )
    layers = {finding.layer for finding in pemltools.validate(path, miape=True).findings}
    assert layers == {"xml", "schema", "vocabulary", "content", "cross-file", "checklist"}


@pytest.mark.parametrize(
    ("declared", "codec"),
    [("UTF-16", "utf-16"), ("UTF-16BE", "utf-16-be"), ("ISO-8859-1", "latin-1"), ("Cp1252", "cp1252"), ("GBK", "gbk")],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"], ids=repr)
def test_encoding_and_line_ends_change_neither_text_nor_lines(declared, codec, line_end, tmp_path):
    text = (
        MZDATA.read_text().replace("UTF-8", declared).replace("Made-up sample", "37 °C").replace('Ref="1"', 'Ref="9"')
    )
    path = tmp_path / "run.mzData"
    path.write_bytes(text.replace("\n", line_end).encode(codec))
    expected = 1 + text[: text.index("<precursor ")].count("\n")
    assert [(found.code, found.line) for found in pemltools.validate(path).findings] == [("MZDATA-002", expected)]
    assert pemltools.read(path).description.admin.sample_name == "37 °C"


def test_the_index_of_a_utf16_file_is_said_to_be_unchecked(tmp_path):
    assert findings_of(tmp_path, "run.mzML", MZML.read_text().replace("UTF-8", "UTF-16").encode("utf-16")) == [
        "MZML-014"
    ]


def test_a_mended_fault_does_not_shift_the_offsets(tmp_path):
    data = MZML.read_bytes().replace(b"Simulated digest", b"Simul&ted d\xefgest")
    assert findings_of(tmp_path, "run.mzML", data) == ["MZML-012", "XML-003", "XML-004"]


def test_gzip_and_zip_are_transparent_and_peak_lists_are_found_in_them(tmp_path):
    expected = pemltools.validate(DEMO / "faulty.mzid").findings
    (tmp_path / "run.mgf.gz").write_bytes(gzip.compress(MGF.read_bytes()))
    (tmp_path / "result").write_bytes(gzip.compress((DEMO / "faulty.mzid").read_bytes()))
    assert pemltools.validate(tmp_path / "result").findings == expected
    with zipfile.ZipFile(tmp_path / "run.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(MZML, "inner/run.mzML")
    assert pemltools.validate(tmp_path / "run.zip").findings == ()


def test_lines_are_right_past_65535_and_repeats_are_folded(tmp_path):
    record = '<Peptide id="X{}">\n<PeptideSequence>{}</PeptideSequence>\n</Peptide>\n'
    many = "".join(record.format(n, "pepk" if n in (29_000, 29_500) else "PEPK") for n in range(30_000))
    path = edited(tmp_path, MZID, ("<Peptide ", many + "<Peptide "), ('"index=7"', '"index=70"'))
    lines = path.read_text().splitlines()
    first, second = (number for number, line in enumerate(lines, 1) if "pepk" in line)
    last = next(number for number, line in enumerate(lines, 1) if "index=70" in line)
    assert first > 65_535
    folded = [(found.line, found.count, found.other_lines) for found in pemltools.validate(path).findings]
    assert folded == [(first, 2, (second,)), (last, 1, ())]
    assert [found.line for found in pemltools.validate(path, fold=False).findings] == [first, second, last]


def test_nothing_outside_the_file_is_opened(tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text("SECRET")
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/x"
        location = f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="urn:x {url}" id='
        for edits, expected in (
            ([("<MzIdentML", f'<!DOCTYPE x SYSTEM "{url}">\n<MzIdentML')], ["XML-009"]),
            ([("<MzIdentML", f'<!DOCTYPE x [<!ENTITY % e SYSTEM "{url}"> %e;]>\n<MzIdentML')], ["XML-007", "XML-009"]),
            (
                [
                    ("<MzIdentML", f'<!DOCTYPE x [<!ENTITY e SYSTEM "{secret.as_uri()}">]>\n<MzIdentML'),
                    ("MASTK", "&e;"),
                ],
                ["XML-007", "XML-009"],
            ),
            ([("id=", location)], []),
            ([("run.mgf", f"{url}/other.mgf")], ["LINK-001"]),
        ):
            report = pemltools.validate(edited(tmp_path, MZID, *edits))
            assert codes(report) == expected
            assert "SECRET" not in repr(report)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


@pytest.mark.parametrize(
    "edit",
    [
        ("<MzIdentML", '<!DOCTYPE x [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]><MzIdentML'),
        ("<MzIdentML", f'<!DOCTYPE x [<!ENTITY a "{"a" * 257}">]><MzIdentML'),
        ("<MzIdentML", "<!DOCTYPE x [" + "".join(f'<!ENTITY a{n} "a">' for n in range(101)) + "]><MzIdentML"),
        ("<Enzymes>", "<a>" * 100_000),
        ("Simulated protein", "x" * (17 * limits.MIB)),
    ],
    ids=["nested entities", "long entity", "many entities", "depth", "long tag"],
)
def test_input_past_a_limit_is_refused(edit, tmp_path):
    assert "FILE-004" in codes(pemltools.validate(edited(tmp_path, MZID, edit)))


@pytest.mark.thorough
def test_a_gzip_bomb_is_refused(tmp_path):
    head = gzip.compress(MZML.read_bytes().partition(b"<cvList")[0])
    assert findings_of(tmp_path, "bomb.mzML.gz", head + gzip.compress(b" " * (16 * limits.MIB)) * 200) == ["FILE-004"]


def with_first_arrays(folder, length, mz, intensity):
    texts = [base64.b64encode(data).decode() for data in (mz, intensity)]
    return edited(
        folder,
        MZML,
        ('defaultArrayLength="3"', f'defaultArrayLength="{length}" '),
        ('encodedLength="44"', f'encodedLength="{len(texts[0])}"'),
        ('encodedLength="16"', f'encodedLength="{len(texts[1])}" '),
        (whole("binary"), lambda _: f"<binary>{texts[0]}</binary>"),
        ("AECcRwBAHEcAQJxG", texts[1]),
    )


@pytest.mark.thorough
def test_a_single_array_of_100_mb_is_fine(tmp_path):
    path = with_first_arrays(tmp_path, 25_000_000, zlib.compress(bytes(200_000_000), 1), bytes(100_000_000))
    assert pemltools.validate(path).findings == ()


def test_an_array_that_expands_far_past_its_length_is_refused(tmp_path):
    (finding,) = pemltools.validate(
        with_first_arrays(tmp_path, 3, zlib.compress(bytes(70_000_000)), bytes(12))
    ).findings
    assert "expands to more than 64 MiB" in finding.message


def test_a_bug_on_one_file_does_not_stop_a_batch(monkeypatch):
    real = batch.validate_source
    monkeypatch.setattr(
        batch, "validate_source", lambda source, options: real(source, options) if source.path == MGF else 1 / 0
    )
    reports = batch.validate_all([Source(MZID), Source(MGF)], Options(), 1, lambda *_: None)
    assert list(map(codes, reports)) == [["FILE-006"], []]

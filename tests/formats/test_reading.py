"""Each format's meaning, with expected values worked out by hand."""

import gzip
import json
import random
import re

import pytest

import pemltools
from pemltools.formats.base.registry import formats
from pemltools.model import params
from pemltools.vocab.vocabulary import bundled_vocabulary

from support import FIXTURES, MGF, MZDATA, MZML, cli, codes, edited

PLGS, PEPFIL, OLD_MZML = FIXTURES / "plgs-msms.xml", FIXTURES / "pepfil.xml", FIXTURES / "version-1.0.mzML"
PKL = "500.25 1000 2\n100.5 10\n200.25 20\n\n600.5 2000 0\n150.5 30\n"
DTA = "999.49272353312 2\n100.5 10\n200.25 20\n\n600.5 1\n150.5 30\n"
SAVED = {
    "as it is": lambda text: text,
    "CR LF and BOM": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs and indents": lambda text: re.sub(r"(?m)^(?=.)", "  ", text.replace(" ", "\t")),
    "commas": lambda text: text.replace(" ", ","),
    "semicolons and decimal commas": lambda text: text.replace(" ", ";").replace(".", ","),
    "quoted": lambda text: re.sub(r"([0-9.]+)", r'"\1"', text).replace(" ", ","),
    "title and comments": lambda text: "Run 7 µg\n# made today\n" + text.replace("200.25", "# weak\n200.25"),
    "stray blank lines": lambda text: "\n\n" + text.replace("200.25", " \n200.25").replace("\n\n", "\n\n\n") + "\n\n",
    "double spaced": lambda text: text.replace("\n", "\n\n"),
    "no last line end": str.rstrip,
}


def summary(path):
    return [
        ([(pytest.approx(p.mz, abs=1e-6), p.charges) for p in s.precursors], s.mz.tolist(), s.intensity.tolist())
        for s in pemltools.spectra(path)
    ]


def written(folder, text, name="peaks"):
    (folder / name).write_bytes(text.encode())
    return folder / name


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize(("text", "last_charge"), [(PKL, ()), (DTA, (1,))], ids=["pkl", "dta"])
def test_pkl_and_dta_read_the_same_however_they_are_saved(text, last_charge, how, tmp_path):
    expected = [([(500.25, (2,))], [100.5, 200.25], [10, 20]), ([(600.5, last_charge)], [150.5], [30])]
    assert summary(written(tmp_path, SAVED[how](text))) == expected


@pytest.mark.parametrize("how", SAVED)
def test_a_fingerprint_is_not_taken_for_a_dta(how, tmp_path):
    path = written(tmp_path, SAVED[how]("100.5 2\n200.25 20\n300.5 3\n"))
    assert summary(path) == [([], [100.5, 200.25, 300.5], [2, 20, 3])]


def test_empty_spectra_are_kept(tmp_path):
    assert [len(s.mz) for s in pemltools.spectra(written(tmp_path, PKL + "\n700 1 2\n\n" + PKL))] == [2, 1, 0, 2, 1]
    assert [len(s.mz) for s in pemltools.spectra(written(tmp_path, DTA + "\n700 2\n\n" + DTA))] == [2, 1, 0, 2, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PKL.replace("\n\n", "\n"), "line 4: .*three columns"),
        (PKL.replace("2000 0", "2000 x"), "line 5: .*not a precursor"),
        (PKL.replace("150.5 30", "150.5 3O"), "line 6: .*'3O' is not a number"),
        (PKL.replace("150.5 30", "1,505 30"), "line 6: .*comma"),
        (DTA.replace("600.5 1", "600.5 1.5"), "line 5: .*not a precursor"),
        ("S\t1\t1\t500.2\nZ\ttwo\t999\n100 1\n", "line 2: .*not a charge"),
    ],
)
def test_damage_is_named_by_line_in_reading_and_in_validation(text, message, tmp_path):
    path = written(tmp_path, text)
    with pytest.raises(pemltools.ReadError, match=message):
        summary(path)
    assert codes(pemltools.validate(path)) == ["SPEC-001"]


def test_validation_of_other_formats_finds_repeated_ids_and_empty_spectra(tmp_path):
    assert codes(pemltools.validate(written(tmp_path, "S\t1\t1\t500.2\nS\t1\t1\t500.2\n100 1\n"))) == [
        "SPEC-002",
        "SPEC-003",
    ]


def test_mgf_defaults_ranges_further_parameters_and_third_columns_come_back(tmp_path):
    text = (
        "COM=made up\nBEGIN IONS\nTITLE=a=b\nPEPMASS=500.25 1000.0\nCHARGE=2+ and 3+\nRTINSECONDS=60-62\nSCANS=5-7\n"
        "SEQ=PEPTIDE\n"
        "100.5 10.0 1+\n200.25 20.0\nEND IONS\n"
        "BEGIN IONS\nTITLE=c\nPEPMASS=600.5 5.0 2-\nPEPMASS=601.5 6.0 3-\n150.5 30.0 y1 -H2O\nEND IONS\n"
    )
    source = written(tmp_path, text.replace("CHARGE=2+ and 3+\n", "").replace("COM", "CHARGE=2+,3+\nCOM"))
    pemltools.convert(source, tmp_path / "middle.mzML")
    pemltools.convert(tmp_path / "middle.mzML", tmp_path / "back.mgf")
    assert (tmp_path / "back.mgf").read_text() == text
    first = pemltools.spectra(tmp_path / "middle.mzML")[0]
    assert (first.retention_time, first.scan_number, first.arrays["charge array"].tolist()) == (60, 5, [1, 0])


def test_minutes_and_byte_order_in_mzdata():
    assert [(s.retention_time, s.polarity, s.mz.tolist()) for s in pemltools.spectra(MZDATA)] == [
        (90, 1, [100, 200, 300]),
        (91, 1, [100, 200, 300]),
    ]


def test_old_psi_terms_become_psi_ms_terms(tmp_path):
    pemltools.convert(MZDATA, tmp_path / "out.mzML")
    text = (tmp_path / "out.mzML").read_text()
    assert "PSI:" not in text
    for name in ("electrospray ionization", "quadrupole ion trap", "faraday cup", "collision-induced dissociation"):
        assert f'name="{name}"' in text


def test_mzml_1_0(tmp_path):
    pemltools.convert(OLD_MZML, tmp_path / "out.mzML")
    assert codes(pemltools.validate(tmp_path / "out.mzML")) == ["CV-009"]  # 1.0 does not say what intensities count
    spectrum = pemltools.spectra(tmp_path / "out.mzML")["scan=20"]
    assert (spectrum.retention_time, spectrum.polarity, spectrum.precursors[0].spectrum_id) == (90, 1, "scan=19")
    assert summary(tmp_path / "out.mzML")[1] == ([(445.34, (2,))], [100, 200, 300], [10, 20, 30])


def test_plgs_mass_is_mz_or_mh_by_the_instrument_mode(tmp_path):
    assert summary(PLGS) == [
        ([(1001.007276, (2,))], [175.119, 262.151], [100, 200]),
        ([(1501.007276, (3,))], [147.113], [300]),
    ]
    shotgun = list(pemltools.spectra(edited(tmp_path, PLGS, ("MSMS", "Shotgun"))))
    assert [(s.precursors[0].mz, s.retention_time) for s in shotgun] == [
        (pytest.approx(501.007276), 630),
        (pytest.approx(501.007276), 660),
    ]
    with pytest.raises(pemltools.ReadError, match="m/z or MH"):
        summary(edited(tmp_path, PLGS, ("MSMS", "Other")))


def test_plgs_bins_link_fragments_to_precursors(tmp_path):
    def format(level, key):
        fields = "".join(
            f'<FIELD NAME="{name}" POSITION="{n}"/>' for n, name in enumerate(("Mass", "Intensity", key), 1)
        )
        return f'<FORMAT FRAGMENTATION_LEVEL="{level}">{fields}</FORMAT>'

    text = (
        f"<MASS_SPECTRUM>{format(0, 'LE_ID')}{format(1, 'HE_ID')}<DATA>900 1 7\n950 2 8</DATA>"
        "<HE_DATA>300 3 1\n200 2 2\n400 4 3</HE_DATA>"
        '<PRECURSOR_PRODUCT_BIN><BIN LE_ID="8" HE_ID="1,2"/></PRECURSOR_PRODUCT_BIN></MASS_SPECTRUM>'
    )
    assert summary(written(tmp_path, text)) == [([], [900, 950], [1, 2]), ([(950, ())], [200, 300], [2, 3])]


def test_pepfil_masses_get_their_proton_back(tmp_path):
    assert summary(PEPFIL) == [([], [842.51, 1045.56], [120, 80])]
    (neutral,) = pemltools.spectra(edited(tmp_path, PEPFIL, (">false<", ">true<")))
    assert neutral.mz.tolist() == pytest.approx([843.517276, 1046.567276])
    assert neutral.arrays["signal to noise array"].tolist() == [12.5, 8]


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.wiff", b"\xd0\xcf\x11\xe0" + bytes(99), "lacks a.wiff.scan"),
        ("a.raw/_FUNC001.DAT", bytes(9), "lacks _FUNCTNS.INF"),
        ("a.d/analysis.tdf", bytes(9), "timsTOF.*damaged"),
        ("a.xml", b"<pepex/>", "Pepex.*No description"),
        (
            "a.raw",
            b"\x01\xa1" + "Finnigan".encode("utf-16-le") + bytes(99),
            "can read the RAW file|unknown layout",
        ),
    ],
)
def test_what_cannot_be_read_is_recognised_with_advice(name, data, words, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_bytes(data)
    with pytest.raises(pemltools.ReadError, match=words):
        pemltools.convert(tmp_path / name.partition("/")[0], tmp_path / "out.mzML")


@pytest.fixture(params=["mzml", "mzdata", "mzxml", "mgf", "ms2", "pkl", "dta", PLGS, PEPFIL, OLD_MZML], ids=str)
def sample(request, tmp_path):
    if not isinstance(request.param, str):
        return request.param
    return tmp_path / pemltools.convert(MGF, tmp_path / "sample.any", to=request.param)[0].output


def test_info_validate_and_look_up_work_on_every_format(sample):
    spectra = pemltools.spectra(sample)
    in_order = list(spectra)
    facts = json.loads(cli("info", sample, "--json").stdout)
    assert (facts["spectra"], facts["peaks"]) == (len(spectra), sum(len(spectrum.mz) for spectrum in in_order))
    assert pemltools.validate(sample).valid
    for expected in in_order:
        for found in (spectra[expected.id], spectra[expected.index], spectra[expected.index - len(in_order)]):
            assert (found.id, found.index, found.mz.tolist()) == (expected.id, expected.index, expected.mz.tolist())
    assert "scan=999" not in spectra
    with pytest.raises(IndexError):
        spectra[len(in_order)]


@pytest.mark.thorough
def test_random_damage_is_an_error_with_a_remedy_or_gives_a_valid_file(sample, tmp_path):
    rng, data, path = random.Random(3), sample.read_bytes(), tmp_path / "damaged"
    values = [match.span(1) for match in re.finditer(rb'[">=\s]([^"<>\s=]+)(?=["<\s])', data)]
    for _ in range(80):
        start, end = rng.choice(values)
        path.write_bytes(
            data[:start] + rng.choice([b"", b"-1", b"0", b"1e999", b"nan", b"x y", b"1,5", b"\xc2\xb2"]) + data[end:]
        )
        pemltools.validate(path)
        out = tmp_path / rng.choice(["out.mzML", "out.mzML", "out.mzData", "out.mzXML", "out.mgf"])
        try:
            pemltools.convert(path, out, force=True)
        except pemltools.ReadError as error:
            assert error.remedy
        else:
            assert [f for f in pemltools.validate(out).findings if f.level == "error"] == [], data[
                start - 40 : end + 20
            ]


@pytest.mark.parametrize("original", [MZML, MGF], ids=lambda path: path.name)
def test_a_spectrum_is_found_without_reading_those_before_it(original, tmp_path):
    data, last = original.read_bytes(), list(pemltools.spectra(original))[-1]
    (tmp_path / "damaged").write_bytes(data.replace(b"</scan>", b"</SCAN>", 1).replace(b"CHARGE=2+", b"CHARGE=??", 1))
    with pytest.raises(pemltools.ReadError):
        list(pemltools.spectra(tmp_path / "damaged"))
    assert pemltools.spectra(tmp_path / "damaged")[last.id].mz.tolist() == last.mz.tolist()


def test_a_stale_index_or_gzip_only_makes_look_up_slower(tmp_path):
    stale = edited(tmp_path, MZML, ("Simulated digest", "x" * 3000), keep_index=True)
    (tmp_path / "run.gz").write_bytes(gzip.compress(MZML.read_bytes()))
    for path in (stale, tmp_path / "run.gz"):
        assert [pemltools.spectra(path)[position].id for position in (0, 5, -1)] == ["scan=1", "scan=6", "scan=16"]


def test_the_terms_in_the_code_have_the_vocabularys_names():
    named = [value for value in vars(params).values() if isinstance(value, params.Param) and value.accession]
    assert len(named) > 40
    assert [param for param in named if bundled_vocabulary().get(param.accession).name != param.name] == []
    assert all(
        bundled_vocabulary().is_a(format.spectra_term, "MS:1000560")
        for format in formats().values()
        if format.spectra_term
    )

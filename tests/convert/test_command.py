"""Merging, folders, selection, settings, and what happens when something is wrong."""

import gzip
import hashlib
import shutil
import zipfile

import pytest
from lxml import etree

import pemltools
from pemltools.workflows.convert import api, splitting

from support import DEMO, MGF, MZDATA, MZID, MZML, cli, codes, edited


def ids(path):
    return [spectrum.id for spectrum in pemltools.spectra(path)]


def test_merged_spectra_keep_their_source_instrument_and_parent(tmp_path):
    out = tmp_path / "all.mzML"
    pemltools.convert([MGF, MZDATA, MZML], out)
    assert codes(pemltools.validate(out)) == []
    tree = etree.parse(out)
    sources = {file.get("id"): file for file in tree.iter("{*}sourceFile")}
    spectra = list(tree.iter("{*}spectrum"))
    assert [sources[s.get("sourceFileRef")].get("name") for s in spectra] == ["run.mgf"] * 8 + [MZDATA.name] * 2 + [
        "run.raw"
    ] * 16
    assert sources[spectra[0].get("sourceFileRef")][-1].get("value") == hashlib.sha1(MGF.read_bytes()).hexdigest()
    assert spectra[-1].find(".//{*}precursor").get("spectrumRef") == spectra[-2].get("id") == "file=3 scan=15"
    instrument = spectra[-1].find(".//{*}scan").get("instrumentConfigurationRef")
    assert tree.find(f".//{{*}}instrumentConfiguration[@id='{instrument}']")[0].get("name") == "Q Exactive"


@pytest.mark.parametrize("suffix", [".mgf", ".mzData", ".mzXML", ".ms2"])
def test_other_formats_name_the_source_of_each_merged_spectrum(suffix, tmp_path):
    pemltools.convert([MGF, MZDATA], tmp_path / f"all{suffix}")
    origins = [
        [p.value for p in s.params if p.value in ("run.mgf", MZDATA.name)]
        for s in pemltools.spectra(tmp_path / f"all{suffix}")
    ]
    assert origins[7:9] == [["run.mgf"], [MZDATA.name]]


def test_a_folder_is_mirrored_and_one_bad_file_stops_nothing(tmp_path):
    folder = shutil.copytree(DEMO, tmp_path / "in/deep").parent
    (folder / "cut.mgf").write_bytes(MGF.read_bytes()[:-30])
    (folder / "packed.mzData.gz").write_bytes(gzip.compress(MZDATA.read_bytes()))
    (folder / "sample.d/AcqData").mkdir(parents=True)
    with zipfile.ZipFile(folder / "old.zip", "w") as archive:
        archive.writestr("../../escape.mgf", MGF.read_bytes())
        archive.writestr("/a/b.mgf", MGF.read_bytes())
    done = cli("convert", folder, "-o", tmp_path / "out", "--jobs", "2")
    written = sorted(
        path.relative_to(tmp_path / "out").as_posix() for path in (tmp_path / "out").rglob("*") if path.is_file()
    )
    assert written == ["deep/run.mgf.mzML", "deep/run.mzML.mzML", "old/a/b.mzML", "packed.mzML"]
    assert done.returncode == 1
    assert "cut.mgf, line" in done.stderr
    assert "sample.d: The run lacks" in done.stderr
    assert "proteins.fasta" in done.stderr


def test_dta_goes_to_a_folder_and_back_in_the_order_of_the_scans(tmp_path):
    assert cli("convert", MGF, "-o", tmp_path / "dta", "--to", "dta").returncode == 0
    mass, charge = (tmp_path / "dta/run.2.2.2.dta").read_text().split()[:2]
    assert (float(mass), charge) == (pytest.approx(2 * 553.79552 - 1.00727647), "2")
    assert cli("convert", MGF, "-o", tmp_path / "dta", "--to", "dta").returncode == 2
    pemltools.convert(tmp_path / "dta", tmp_path / "back.mgf")
    assert [spectrum.scan_number for spectrum in pemltools.spectra(tmp_path / "back.mgf")] == list(range(2, 17, 2))


@pytest.mark.parametrize(
    ("options", "scans"),
    [
        (["--ms-level", "2", "--scans", "-6"], [2, 4, 6]),
        (["--scans", "1,3-4,15-"], [1, 3, 4, 15, 16]),
        (["--seconds", "620-630"], [3, 4, 5]),
        (["--minutes", "11.25-"], [15, 16]),
    ],
)
def test_selection_gives_a_valid_file_of_those_spectra(options, scans, tmp_path):
    assert cli("convert", MZML, "-o", tmp_path / "out.mzML", *options).returncode == 0
    assert ids(tmp_path / "out.mzML") == [f"scan={scan}" for scan in scans]
    assert codes(pemltools.validate(tmp_path / "out.mzML")) == []


SETTINGS = """[Sample]
name = "Gel 7, 5 µg"
[contact]
name = "Core facility"
institution = "Example Institute"
[instrument]
model = "q-tof micro"
source = "ESI"
analyser = ["quadrupole", "TOF"]
detector = "MS:1000114"
activation = "CID"
polarity = "Positive"
[files]
pattern = "{plate}_{well}*"
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_a_bare_peak_list_takes_its_description_from_the_settings(encoding, tmp_path):
    (tmp_path / "lab.toml").write_bytes(SETTINGS.replace("\n", "\r\n").encode(encoding))
    (tmp_path / "gel_7_b03-rerun.pkl").write_text("500.5 10 2\n100 1\n")
    pemltools.convert(tmp_path / "gel_7_b03-rerun.pkl", tmp_path / "out.mzML", config=tmp_path / "lab.toml")
    assert codes(pemltools.validate(tmp_path / "out.mzML")) == []
    tree = etree.parse(tmp_path / "out.mzML")
    assert (tree.find(".//{*}sample").get("name"), tree.find(".//{*}spectrum").get("spotID")) == ("Gel 7, 5 µg", "B3")
    assert tree.find(".//{*}userParam[@name='plate']").get("value") == "gel_7"
    names = {param.get("name") for param in tree.iter("{*}cvParam")}
    assert names >= {
        "Q-Tof micro",
        "electrospray ionization",
        "time-of-flight",
        "collision-induced dissociation",
        "positive scan",
    }


def test_settings_never_overrule_the_file(tmp_path):
    (tmp_path / "lab.toml").write_text(SETTINGS, encoding="utf-8")
    (done,) = pemltools.convert(MZML, tmp_path / "out.mzML", config=tmp_path / "lab.toml")
    text = (tmp_path / "out.mzML").read_text()
    assert ("Q Exactive" in text, "Q-Tof" in text, "Gel 7" in text, "Core facility" in text) == (
        True,
        False,
        False,
        True,
    )
    assert "do not fit the pattern" in done.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("TOF", "time of fligt", "line 9: .*Did you mean 'time-of-flight'"),
        ("source", "sorce", "line 8: .*Did you mean source"),
        ("{well}", "{hole}", "pattern"),
        ('"CID"', "CID", "line 11"),
    ],
)
def test_a_mistake_in_the_settings_is_named(old, new, message, tmp_path):
    (tmp_path / "lab.toml").write_text(SETTINGS.replace(old, new), encoding="utf-8")
    with pytest.raises(pemltools.UsageError, match=message):
        pemltools.convert(MGF, tmp_path / "out.mzML", config=tmp_path / "lab.toml")


@pytest.mark.parametrize(
    ("original", "old", "new"),
    [
        (MGF, "243.1339", "243.13x9"),
        (MGF, "243.1339 1533.0", "243.1339"),
        (MGF, "PEPMASS=553.79552", "PEPMASS=5,537"),
        (MZML, 'name="charge state" value="2"', 'name="charge state" value="two"'),
        (MZML, 'unitName="second"', 'unitName="minute"'),
        (MZDATA, 'value="200"', 'value="2OO"'),
        (MZDATA, "AADIQgAASEMAAJZD", "AADIQgAASEMAAJZ!"),
    ],
)
def test_a_damaged_spectrum_stops_the_conversion_unless_it_may_be_skipped(original, old, new, tmp_path):
    source, out = edited(tmp_path, original, (old, new)), tmp_path / "out/out.mzML"
    out.parent.mkdir()
    line = next(number for number, text in enumerate(source.read_text().splitlines(), 1) if new in text)
    with pytest.raises(pemltools.ReadError, match=f"line {line}: .*--skip-damaged"):
        pemltools.convert(source, out)
    assert list(out.parent.iterdir()) == []
    (done,) = pemltools.convert(source, out, skip_damaged=True)
    assert len(ids(out)) == done.spectra == len(ids(original)) - 1
    assert f"line {line}" in " ".join(done.notes)
    assert pemltools.validate(out).valid


def test_a_time_without_a_unit_stays_unknown_unless_the_user_knows(tmp_path):
    source = edited(tmp_path, MZML, (' unitCvRef="UO" unitAccession="UO:0000010" unitName="second"', ""))
    (done,) = pemltools.convert(source, tmp_path / "unknown.mzML")
    pemltools.convert(source, tmp_path / "known.mzML", time_unit="minute")
    assert "--time-unit" in done.notes[0]
    assert [pemltools.spectra(tmp_path / f"{name}.mzML")[0].retention_time for name in ("unknown", "known")] == [
        None,
        610 * 60,
    ]


def test_what_a_peak_list_cannot_hold_is_said(tmp_path):
    notes = cli("convert", MZML, "-o", tmp_path / "out.pkl", "--verbose").stderr
    assert "MS1 scan, was left out. (8 times)" in notes
    assert "PKL has no place for: 9 in all, such as spectrum ids" in notes


def test_a_title_cannot_break_out_of_its_line(tmp_path):
    title = '<cvParam cvRef="MS" accession="MS:1000796" name="spectrum title" value="a&#10;END IONS {0} &lt;b&gt;"/>'
    source = edited(tmp_path, MZML, ('name="MSn spectrum"/>\n    <cvParam', f'name="MSn spectrum"/>{title}<cvParam'))
    for suffix, expected in (
        (".mgf", "a END IONS {0} <b>"),
        (".ms2", "a END IONS {0} <b>"),
        (".mzML", "a\nEND IONS {0} <b>"),
    ):
        pemltools.convert(source, tmp_path / f"out{suffix}", ms_level=2)
        assert pemltools.spectra(tmp_path / f"out{suffix}")[0].title == expected


@pytest.mark.thorough
def test_wrong_usage_exits_with_2_and_changes_nothing(tmp_path):
    source, old = shutil.copy(MGF, tmp_path), tmp_path / "old.mzML"
    old.write_text("old")
    for arguments in (
        ["-o", old],
        ["-o", source, "--force"],
        ["-o", tmp_path / "out.xyz"],
        ["-o", tmp_path / "out.mzid"],
        ["-o", tmp_path / "out.mgf", "--to", "mzml"],
        ["-o", tmp_path / "out.mzData", "--compression", "numpress"],
        ["-o", tmp_path / "out.mzML", "--scans", "9-3"],
        ["-o", tmp_path / "out.mzML", "--ms-level", "two"],
    ):
        assert cli("convert", source, *arguments).returncode == 2, arguments
    assert cli("convert", MZID, "-o", tmp_path / "out.mzML").returncode == 2
    assert cli("convert", source, "--ms-level", "1", "-o", tmp_path / "out.mzML").returncode == 1
    assert cli("convert", source, "-o", tmp_path / "absent/out.mzML").returncode == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["old.mzML", "run.mgf"]
    assert (old.read_text(), (tmp_path / "run.mgf").read_bytes()) == ("old", MGF.read_bytes())


@pytest.mark.thorough
@pytest.mark.parametrize("original", [MZML, MGF], ids=lambda path: path.name)
@pytest.mark.parametrize("suffix", [".mzML", ".mgf"])
def test_a_file_converted_in_parts_is_the_same_to_the_byte(original, suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(splitting, "BYTES_WORTH_A_PROCESS", 50)
    (whole,) = pemltools.convert(original, tmp_path / f"whole{suffix}")
    monkeypatch.setattr(api, "perform", None)  # so that there is nothing to fall back on
    (parts,) = pemltools.convert(original, tmp_path / f"parts{suffix}", jobs=3)
    assert (tmp_path / f"parts{suffix}").read_bytes() == (tmp_path / f"whole{suffix}").read_bytes()
    assert (parts.spectra, parts.chromatograms, len(parts.notes)) == (
        whole.spectra,
        whole.chromatograms,
        len(whole.notes),
    )


@pytest.mark.thorough
def test_parts_give_way_to_one_pass_where_defaults_change_or_a_spectrum_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(splitting, "BYTES_WORTH_A_PROCESS", 50)
    blocks = ["BEGIN IONS\nPEPMASS=500\n" + "100 1\n" * 9 + "END IONS\n"] * 6
    for place in range(1, 6):
        (tmp_path / "in.mgf").write_text("CHARGE=2+\n" + "".join([*blocks[:place], "CHARGE=3+\n", *blocks[place:]]))
        pemltools.convert(tmp_path / "in.mgf", tmp_path / "out.mzML", jobs=2, force=True)
        assert [s.precursors[0].charges[0] for s in pemltools.spectra(tmp_path / "out.mzML")] == [2] * place + [3] * (
            6 - place
        )
    (tmp_path / "in.mgf").write_text("".join(blocks) + "BEGIN IONS\nPEPMASS=x\nEND IONS\n")
    with pytest.raises(pemltools.ReadError, match="line 74"):
        pemltools.convert(tmp_path / "in.mgf", tmp_path / "bad.mzML", jobs=2)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.mgf", "out.mzML"]

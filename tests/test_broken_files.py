"""What the fuzzer and varied tables have brought out."""

import pytest

import pemltools
from pemltools.formats.experiment.measurement_tables import impurities
from pemltools.io.source import Source

from support import FIXTURES


@pytest.mark.parametrize("text", ['900.5 2\n"\n100 1\n', '900.5 2\n100 1\n\n"\n'])
def test_a_line_that_is_only_a_quotation_mark_is_an_empty_one(tmp_path, text):
    (tmp_path / "a.dta").write_text(text)
    assert [list(spectrum.mz) for spectrum in pemltools.spectra(tmp_path / "a.dta")] == [[100]]


def test_a_control_character_in_the_header_of_a_table(tmp_path):
    (tmp_path / "a.sdrf.tsv").write_text("source name\tassay name\tcomment[a\x12b]\ns\tr\tx\n")
    pemltools.convert(tmp_path / "a.sdrf.tsv", tmp_path / "a.peml")
    assert pemltools.read(tmp_path / "a.peml").mass_spec_experiments[0].ontology_entries[0].category == "comment[a b]"


def test_a_path_in_a_manifest_that_is_too_long_for_the_system(tmp_path):
    text = (FIXTURES / "stored/manifest-1.toml").read_text(encoding="utf-8")
    (tmp_path / "submission.toml").write_text(text.replace('path = "', 'path = "' + "x" * 300), encoding="utf-8")
    with pytest.raises(pemltools.ReadError, match="is not a file in this folder"):
        pemltools.build_submission(tmp_path, tmp_path / "out")


def test_a_fenced_spot_table_with_wide_brackets_and_a_control_character(tmp_path):
    (tmp_path / "spots.csv").write_text("```\nSpot,x,MW\uff08kDa\uff09,Note\n1,2,42.5,a\x1bb\n```\n", encoding="utf-8")
    pemltools.new_experiment(tmp_path / "a.peml", tmp_path / "spots.csv")
    spots = pemltools.read(tmp_path / "a.peml").steps[0].spots
    assert [(spot.name, spot.apparent_mass, spot.description) for spot in spots] == [("1", 42.5, "a b")]


def test_no_column_of_impurities_is_passed_over(tmp_path):
    (path := tmp_path / "sheet.csv").write_text("channel,\u22122,-1,+1,+2\n114,0.5,1,5.9,0.2\n", encoding="utf-8")
    found = impurities(Source(path), ["114"])[0]
    assert {round(shift, 2): share for shift, share in found.items()} == {-2.01: 0.5, -1: 1, 1: 5.9, 2.01: 0.2}
    path.write_text("channel,2-,1-,+1,+2\n114,0.5,1,5.9,0.2\n")
    with pytest.raises(pemltools.ReadError, match="'2-' is not understood"):
        impurities(Source(path), ["114"])

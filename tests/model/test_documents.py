"""pemltools.read and pemltools.write."""

import copy
import pickle
import re

import pytest
from lxml import etree

import pemltools
from pemltools.model.documents import mzidentml

from support import DEMO, MGF, MZDATA, MZID, MZML, content, corpus, edited, whole, xmllint_errors

RECOMPUTED = ("offset", "indexListOffset", "fileChecksum")


def facts(data):
    """Every element, attribute and text, in order and letter for letter."""
    parser = etree.XMLParser(remove_comments=True, remove_pis=True, huge_tree=True)
    return [
        (
            node.tag,
            dict(node.attrib),
            len(node),
            None if len(node) or node.tag.endswith(RECOMPUTED) else (node.text or "").strip(),
        )
        for node in etree.fromstring(data, parser).iter()
    ]


@pytest.mark.parametrize("path", [MZID, MZML, MZDATA])
def test_fixtures_round_trip(path, tmp_path):
    pemltools.write(pemltools.read(path), tmp_path / "out.gz")
    assert (tmp_path / "out.gz").read_bytes()[:2] == b"\x1f\x8b"
    assert facts(content(tmp_path / "out.gz")) == facts(content(path))
    assert pemltools.read(tmp_path / "out.gz") == pemltools.read(path)


@pytest.mark.parametrize("path", corpus(r"\.mzid|\.mzML|\.mzData"))
def test_a_real_file_round_trips_without_loss_unless_it_is_invalid_and_refused(path, tmp_path):
    try:
        document = pemltools.read(path)
    except pemltools.ReadError as error:
        assert error.line
        assert any("anyURI" not in line for line in xmllint_errors(content(path)))
        return
    pemltools.write(document, tmp_path / "out")
    assert facts(content(tmp_path / "out")) == facts(content(path))


def test_values_are_typed_and_keep_their_spelling_until_changed(tmp_path):
    path = edited(
        tmp_path, MZID, ('"553.79552"', '"5.5379500E2"'), ('rank="1"', 'rank="01"'), ('old="true"', 'old="1"')
    )
    document = pickle.loads(pickle.dumps(copy.deepcopy(pemltools.read(path))))
    result = document.data_collection.analysis_data.spectrum_identification_lists[0].spectrum_identification_results[0]
    item = result.spectrum_identification_items[0]
    assert (item.experimental_mass_to_charge, item.rank, item.pass_threshold) == (553.795, 1, True)
    pemltools.write(document, tmp_path / "same.mzid")
    assert facts(content(tmp_path / "same.mzid")) == facts(content(path))
    item.rank += 1
    item.pass_threshold = False
    item.params.append(mzidentml.UserParam(name='a <"&>\n\tµ'))
    pemltools.write(document, tmp_path / "changed.mzid")
    written = etree.parse(tmp_path / "changed.mzid").find(".//{*}SpectrumIdentificationItem")
    assert (written.get("rank"), written.get("passThreshold"), written[-1].get("name")) == ("2", "false", 'a <"&>\n\tµ')


def test_a_changed_mzml_gets_an_index_that_points_at_its_spectra(tmp_path):
    document = pemltools.read(MZML)
    document.sample_list.samples[0].name = "µ" * 50
    pemltools.write(document, tmp_path / "out.mzML")
    assert pemltools.validate(tmp_path / "out.mzML").findings == ()
    written = (tmp_path / "out.mzML").read_bytes()
    starts = {found[1]: found.start() for found in re.finditer(rb'<spectrum [^>]*id="([^"]+)"', written)}
    assert len(starts) == 16
    assert {id: int(at) for id, at in re.findall(rb'idRef="(scan=\d+)">(\d+)<', written)} == starts


@pytest.mark.parametrize(
    "edit",
    [
        ("<Enzymes>", "<Unheard/><Enzymes>"),
        ('rank="1"', 'rank="1" colour="red"'),
        ('rank="1"', 'rank="first"'),
        ('rank="1"', ""),
        ("<Enzymes>", "<Enzymes>stray"),
        ("</Seq>", "</Seq><Seq>A</Seq>"),
        (whole("SearchType"), ""),
        ("Simulated protein", "\x01"),
    ],
    ids=lambda edit: edit[1],
)
def test_read_refuses_rather_than_lose_or_invent_anything(edit, tmp_path):
    with pytest.raises(pemltools.ReadError, match=r"edited\.mzid, line \d+: "):
        pemltools.read(edited(tmp_path, MZID, edit))


def test_read_says_when_there_is_no_document():
    with pytest.raises(pemltools.ReadError, match="MGF"):
        pemltools.read(MGF)
    for path in (DEMO, DEMO / "absent.mzid"):
        with pytest.raises(pemltools.UsageError):
            pemltools.read(path)


@pytest.mark.parametrize(
    ("field", "value"), [("id", None), ("id", "\x00"), ("id", 5), ("cv_list", "x"), ("version", "2.0")]
)
def test_a_failed_write_names_the_field_and_leaves_the_old_file_alone(field, value, tmp_path):
    document, target = pemltools.read(MZID), tmp_path / "out.mzid"
    target.write_text("old")
    with pytest.raises(pemltools.UsageError, match="already exists"):
        pemltools.write(document, target)
    setattr(document, field, value)
    with pytest.raises(pemltools.WriteError, match=f"MzIdentML.{field}"):
        pemltools.write(document, target, force=True)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.mzid", "old")]


def test_an_unusual_record_among_many_of_one_shape_is_kept_or_refused(tmp_path):
    def document(odd):
        text = MZID.read_text(encoding="utf-8")
        evidence = text[text.index("<PeptideEvidence ") :].partition("\n")[0] + "\n"
        many = "".join(evidence.replace(*odd) if n == 300 else evidence for n in range(400))
        (path := tmp_path / "many.mzid").write_text(text.replace(evidence, many), encoding="utf-8")
        return path

    pemltools.write(pemltools.read(document(('isDecoy="false"', 'isDecoy="0"'))), tmp_path / "again.mzid")
    assert (tmp_path / "again.mzid").read_text(encoding="utf-8").count('isDecoy="0"') == 1
    with pytest.raises(pemltools.ReadError, match="'six', not a whole number"):
        pemltools.read(document(('start="6"', 'start="six"')))

"""Ignoring rules, the MIAPE checklist, and the user's own schema, rules and vocabulary."""

import pytest

import pemltools

from support import DEMO, MGF, MZDATA, MZID, MZML, codes, edited, shared, term, whole


def test_ignored_rules_do_not_count():
    report = pemltools.validate(DEMO / "faulty.mzid", ignore=["xml-004", "MZID-010", "LINK-003"])
    assert (codes(report), report.valid) == (["CV-003"], True)


@pytest.mark.parametrize(
    "options", [{"ignore": "CV-03"}, {"schema": MGF}, {"rules": MZID}, {"obo": [MGF]}, {"obo": "nil"}]
)
def test_an_option_that_makes_no_sense_is_a_usage_error(options):
    with pytest.raises(pemltools.UsageError):
        pemltools.validate(MZID, **options)


def test_miape_names_what_is_missing_and_stops_once_it_is_there(tmp_path):
    def wishes(path):
        return " ".join(found.message for found in pemltools.validate(path, miape=True).findings)

    assert set(codes(pemltools.validate(MZID, miape=True))) == {"MIAPE-001", "MIAPE-002"}
    assert "creationDate" in wishes(MZID)
    assert "creationDate" not in wishes(edited(tmp_path, MZID, ("id=", 'creationDate="2024-01-01T10:00:00" id=')))
    assert "fragment mass tolerance" not in wishes(MZID)
    assert "fragment mass tolerance" in wishes(edited(tmp_path, MZID, (whole("FragmentTolerance"), "")))
    assert "source of the data" in wishes(MZDATA)
    assert codes(pemltools.validate(MGF, miape=True)) == ["MIAPE-003"]


def test_miape_asks_about_the_kind_of_source_that_was_used(tmp_path):
    maldi = ('"MS:1000398" name="nanoelectrospray"', '"MS:1000075" name="matrix-assisted laser desorption ionization"')
    for path, asked, not_asked in (
        (MZML, "sprayer", "laser type"),
        (edited(tmp_path, MZML, maldi), "laser type", "sprayer"),
    ):
        messages = " ".join(found.message for found in pemltools.validate(path, miape=True).findings)
        assert asked in messages
        assert not_asked not in messages


def test_a_newer_vocabulary_makes_its_terms_known_and_checked(tmp_path):
    obo = tmp_path / "new.obo"
    obo.write_text(
        "[Term]\nid: MS:1999999\nname: new score\nis_a: MS:1001143\nrelationship: has_value_type xsd:double\n"
    )
    end = "</SpectrumIdentificationItem>"
    path = edited(tmp_path, MZID, (end, term("MS:1999999", "new score", "high") + end))
    assert codes(pemltools.validate(path)) == ["CV-001"]
    assert codes(pemltools.validate(path, obo=[obo])) == ["CV-006"]


def test_own_rules_replace_ours(tmp_path):
    rules = tmp_path / "rules.xml"
    rules.write_text(
        '<CvMapping><CvMappingRule cvElementPath="/mzML/sampleList/sample/cvParam/@accession" requirementLevel="MUST" '
        'cvTermsCombinationLogic="OR"><CvTerm termAccession="MS:1000004" '
        'allowChildren="false"/></CvMappingRule></CvMapping>'
    )
    (finding,) = pemltools.validate(MZML, rules=rules).findings
    assert "sample mass" in finding.message


def test_own_schema_replaces_ours(tmp_path):
    path = edited(tmp_path, MZML, ('run id="run"', 'run id="1 st"'))
    assert codes(pemltools.validate(path)) == ["XSD-009"]
    assert codes(pemltools.validate(path, schema=shared("standards/mzml/mzML1.1.3_idx.xsd"))) == []
    assert codes(pemltools.validate(edited(tmp_path, path, ('"1.1.0"', '"1.1.1"')))) == []


def test_terms_from_a_parameter_group_count_and_are_checked(tmp_path):
    centroid = term("MS:1000127", "centroid spectrum")

    def with_group(*terms):
        group = f'<referenceableParamGroup id="G">{"".join(terms)}</referenceableParamGroup>'
        return edited(
            tmp_path,
            MZML,
            (centroid, ""),
            ("<sampleList", f'<referenceableParamGroupList count="1">{group}</referenceableParamGroupList><sampleList'),
            ('defaultArrayLength="3">', 'defaultArrayLength="3"><referenceableParamGroupRef ref="G"/>'),
        )

    assert codes(pemltools.validate(with_group(centroid))) == []
    assert codes(pemltools.validate(with_group())) == ["MAP-001"]
    assert codes(pemltools.validate(with_group(centroid, term("MS:1001251", "Trypsin")))) == ["MAP-004"]

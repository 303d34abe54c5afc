"""Our schema checks and rule tables give the verdicts of the official files, on seeded mutations."""

import copy
import random
import re

import pytest
from lxml import etree

import pemltools
from pemltools.validation.xml import term_mapping

from support import DEMO, FIXTURES, ROOT, content, mzxml_schema, official_schema, shared

pytestmark = pytest.mark.thorough

SAMPLES = [
    "cases/base.mzid",
    "cases/base.mzML",
    "cases/base.mzData",
    "corpus/results/mzidentml-1.1/Mascot_NA_example.mzid",
    "corpus/results/mzidentml-1.3/scores_and_thresholds_1_3_0_draft.mzid",
    "corpus/spectra/mzml/MzMLFile_1.mzML",
    "corpus/spectra/mzdata/MzDataFile_1.mzData",
    "corpus/pride-xml/merge-file1.xml",
    FIXTURES / "tables/reporters.mzq",
]
VALUES = [
    "",
    " ",
    "x",
    "a b",
    "1",
    " 1 ",
    "-1",
    "+1",
    "1.5",
    "1,5",
    "1e3",
    "INF",
    "2147483648",
    "true",
    "é",
    "A",
    "K R",
    ".",
]
_LEFT_OPEN = r"attribute '\w+' is not allowed|\}(?:ms[A-Z]|software|dataProc|process)"


def mutate(root, rng):
    element = rng.choice(list(root.iterdescendants(etree.Element)))
    parent, names = element.getparent(), list(element.attrib)
    other = rng.choice(list(root.iterdescendants(etree.Element)))
    match rng.randrange(9):
        case 0:
            parent.remove(element)
        case 1:
            element.addnext(copy.deepcopy(element))
        case 2:
            parent.insert(rng.randrange(len(parent)), element)
        case 3:
            element.insert(rng.randint(0, len(element)), copy.deepcopy(other))
        case 4 if names:
            del element.attrib[rng.choice(names)]
        case 5 | 6 if names:
            element.set(rng.choice(names), rng.choice(VALUES))
        case 7:
            element.attrib.update(list(other.items())[:1])
        case _ if not element.tag.endswith(("binary", "data")):  # libxml2 lets some broken base64 pass
            element.text = rng.choice(VALUES)


@pytest.mark.parametrize("sample", SAMPLES)
def test_schema_verdict_equals_libxml2s_with_the_official_xsd(sample, tmp_path):
    data, rng, path = content(shared(sample)), random.Random(str(sample)), tmp_path / "mutant"
    schema = etree.XMLSchema(etree.parse(official_schema(data)))
    verdicts = []
    for _ in range(120):
        root = etree.fromstring(data)
        mutate(root, rng)
        path.write_bytes(etree.tostring(root))
        ours = [
            found for found in pemltools.validate(path).findings if (found.layer, found.level) == ("schema", "error")
        ]
        verdicts.append(schema.validate(etree.parse(path)))
        if ours and all(found.code == "MZQ-001" for found in ours):
            continue  # libxml2 does not follow an IDREF
        assert verdicts[-1] == (not ours), (schema.error_log, ours)
    assert 10 < sum(verdicts) < 110


@pytest.mark.parametrize("name", ["pepxml", "mzxml"])
def test_a_schema_for_all_versions_is_never_stricter_than_the_official_and_agrees_on_the_data(name, tmp_path):
    """Attributes of a program's own pass here, as does any description of an instrument."""
    path, rng, agreed = tmp_path / "mutant", random.Random(name), []
    if name == "pepxml":
        official = etree.parse(shared("standards/pepxml/pepXML_v122.xsd"))
        etree.strip_elements(official, "{*}any")  # libxml2 finds one ambiguous, and the sample has no analysis
        schema = etree.XMLSchema(official)
        data = (DEMO / "run.pep.xml").read_bytes()
    else:
        pemltools.convert(DEMO / "run.mzML", tmp_path / "a.mzXML")
        schema, data = mzxml_schema(), etree.tostring(etree.parse(tmp_path / "a.mzXML").getroot()[0])
    for _ in range(100):
        mutate(root := etree.fromstring(data), rng)
        path.write_bytes(etree.tostring(root))
        is_valid = not any((f.layer, f.level) == ("schema", "error") for f in pemltools.validate(path).findings)
        if schema.validate(etree.parse(path)):
            assert is_valid
        elif not re.search(_LEFT_OPEN, schema.error_log[0].path + schema.error_log[0].message):
            agreed.append(not is_valid)
    assert sum(agreed) > 0.8 * len(agreed) > 15


@pytest.mark.parametrize(
    ("name", "version", "official"),
    [
        ("mzml", "1.1.0", "mzml/ms-mapping.xml"),
        ("mzidentml", "1.1.0", "mzidentml/mzIdentML-mapping_1.1.0.xml"),
        ("mzidentml", "1.2.0", "mzidentml/mzIdentML-mapping_1.2.0.xml"),
    ],
)
def test_our_tables_hold_the_official_rules_and_only_the_stated_additions(name, version, official):
    additions = re.findall(r'also = "([^"]*)"', (ROOT / f"schemas/rules/{name}.toml").read_text())
    added = set(re.findall(r"\w+:\d+", " ".join(additions)))
    ours = list(term_mapping.table(name, version).rules)
    for rule in term_mapping.users_table(shared(f"standards/{official}")).rules:
        twin = next(
            own
            for own in ours
            if rule.place.endswith(own.place)
            and (own.strength, own.choices[: len(rule.choices)]) == (rule.strength, rule.choices)
        )
        assert twin.logic == rule.logic or rule.strength == "may" or len(rule.choices) == 1
        assert {choice.accession for choice in twin.choices[len(rule.choices) :]} <= added
        ours.remove(twin)
    assert ours == []


@pytest.mark.parametrize(
    ("sample", "official"),
    [("cases/base.mzML", "mzml/ms-mapping.xml"), (SAMPLES[3], "mzidentml/mzIdentML-mapping_1.1.0.xml")],
)
def test_dropping_any_term_gives_the_errors_that_the_official_rules_give(sample, official, tmp_path):
    data, path, total = content(shared(sample)), tmp_path / "mutant", 0
    for position in range(data.count(b"<cvParam")):
        root = etree.fromstring(data)
        param = list(root.iter("{*}cvParam"))[position]
        param.getparent().remove(param)
        path.write_bytes(etree.tostring(root))
        ours, theirs = (
            [found.line for found in pemltools.validate(path, rules=rules).findings if found.code == "MAP-001"]
            for rules in (None, shared(f"standards/{official}"))
        )
        assert ours == theirs
        total += len(ours)
    assert total > 10


def test_our_table_for_mzquantml_has_the_official_rules():
    """Ours names a place once where the official file repeats a rule, and lets the summary have all its flags."""
    ours = term_mapping.table("mzquantml", "1.0").rules
    for rule in term_mapping.users_table(shared("standards/mzquantml/mzQuantML-mapping_1.0.0.xml")).rules:
        twins = [own for own in ours if rule.place.endswith(own.place) and own.strength == rule.strength]
        assert [choice[:3] for choice in rule.choices] in [[choice[:3] for choice in own.choices] for own in twins]

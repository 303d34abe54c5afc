from copy import deepcopy

from pemltools.io.source import Source
from pemltools.workflows.experiments.editing import Tree, check, forms, tree_of
from pemltools.workflows.experiments.merging import Merge

from support import FIXTURES, ROOT

BASE = tree_of(Source(FIXTURES / "every-class.peml"))


def test_a_finding_has_the_path_to_its_record_whatever_the_order():
    tree = deepcopy(BASE)
    tree.children.append(Tree("Gel2D", {"id": "late", "analyteRef": "mixture", "description": "two\nlines"}))
    tree.children[-1].children.append(Tree("Spot", {"id": "spot", "apparentPi": "high"}))
    assert [finding["path"] for finding in check(tree) if finding["level"] == "error"] == [[len(BASE.children), 0]]


def test_a_new_field_of_the_schema_is_in_the_forms(tmp_path):
    text = (ROOT / "schemas/peml.xsd").read_text(encoding="utf-8")
    added = '<xs:attribute name="roomTemperature" type="Celsius" g:unit="°C"/><xs:attribute name="hypothesis"'
    (tmp_path / "new.xsd").write_text(text.replace('<xs:attribute name="hypothesis"', added), encoding="utf-8")
    field = next(f for f in forms(tmp_path / "new.xsd")["Experiment"]["fields"] if f["name"] == "roomTemperature")
    assert (field["label"], field["unit"], field["expects"]) == ("Room temperature", "°C", "a number, at least -273.15")


def test_merging_keeps_both_additions_and_asks_about_a_changed_record_that_was_deleted():
    mine, theirs = deepcopy(BASE), deepcopy(BASE)
    mine.children.append(Tree("Protein", {"id": "mine"}))
    theirs.children.append(Tree("Protein", {"id": "theirs"}))
    del mine.children[1], theirs.children[2]
    mine.children[1].attrs["condition"] = "37 °C"
    merge = Merge({})
    ids = [child.attrs["id"] for child in merge.of(BASE, mine, theirs).children]
    assert ({"mine", "theirs", "heated"} <= set(ids), "control" in ids) == (True, False)
    (conflict,) = merge.open
    assert ("condition = 37 °C" in conflict.mine, conflict.theirs) == (True, "deleted")
    assert "heated" not in [
        child.attrs["id"] for child in Merge({conflict.id: "theirs"}).of(BASE, mine, theirs).children
    ]

"""Two or three people edit, add, delete, reload and save at random, by the editor's routes. Each text is typed once."""

import random
import re
from copy import deepcopy
from itertools import count

import pytest
from fastapi.testclient import TestClient

import pemltools
from pemltools.web.app import file_editor

FIELDS = ("condition", "description")


def walk(tree):
    yield tree
    for child in tree["children"]:
        yield from walk(child)


def texts(thing):
    return set(re.findall(r"text\d+", str(thing)))


class Person:
    def __init__(self, client, numbers, chance):
        self.client, self.numbers, self.chance, self.visit = client, numbers, chance, None
        self.typed, self.given_up = set(), set()
        """Given up is what this person saw, and then overwrote, deleted or decided against."""
        self.base = self.tree = None
        self.reload()

    def post(self, route, **body):
        response = self.client.post(f"/edit/{route}", json={"visit": self.visit, **body})
        assert response.status_code == 200, response.text
        return response.json()

    def new_text(self):
        self.typed.add(text := f"text{next(self.numbers)}")
        return text

    def origins(self):
        return [child for child in self.tree["children"] if child["tag"] == "SampleOrigin"]

    def edit(self):
        record = self.chance.choice(
            [own for origin in self.origins() for own in walk(origin) if own["tag"] != "Organism"]
        )
        name = self.chance.choice(FIELDS if record["tag"] == "SampleOrigin" else ("name", "value"))
        self.given_up |= texts(record["attrs"].get(name))
        record["attrs"][name] = self.new_text()

    def add(self):
        text = self.new_text()
        new = {"tag": "OntologyEntry", "attrs": {"name": text}, "children": [], "key": f"k{text[4:]}"}
        if self.chance.random() < 0.7:
            self.chance.choice(self.origins())["children"].append(new)
        else:
            organism = {"tag": "Organism", "attrs": {"species": "Mus musculus"}, "children": [], "key": f"o{text[4:]}"}
            new |= {"tag": "SampleOrigin", "attrs": {"id": f"i{text[4:]}", "condition": text}, "children": [organism]}
            self.tree["children"].append(new)

    def delete(self):
        first, *added = self.origins()
        entries = [
            (own, child) for own in (first, *added) for child in own["children"] if child["tag"] == "OntologyEntry"
        ]
        if able := entries + [(self.tree, origin) for origin in added]:
            parent, record = self.chance.choice(able)
            self.given_up |= texts(record)
            parent["children"].remove(record)

    def reload(self):
        if earlier := self.visit:
            self.post("draft", base=self.base, tree=self.tree)
            self.post("close")
        self.visit, before = f"visit{next(self.numbers)}", (self.base, self.tree)
        base = self.client.get("/edit/state").json()["base"]
        draft = self.post("open", earlier=[earlier] if earlier else [])["draft"]
        self.base, self.tree = (draft["base"], draft["tree"]) if draft else (base, deepcopy(base))
        assert before[0] == before[1] or (self.base, self.tree) == before

    def save(self):
        choices = {}
        while (answer := self.post("save", base=self.base, tree=self.tree, choices=choices))["conflicts"]:
            assert not answer["saved"]
            for conflict in answer["conflicts"]:
                choices[conflict["id"]] = side = self.chance.choice(["mine", "theirs"])
                self.given_up |= texts(conflict["theirs" if side == "mine" else "mine"])
        assert answer["saved"]
        self.base, self.tree = answer["base"], answer["tree"]


@pytest.mark.parametrize("seed", range(12))
def test_every_text_ends_in_the_document_unless_someone_saw_it_and_gave_it_up(tmp_path, seed):
    pemltools.new_experiment(path := tmp_path / "e.peml", template="2d-gel")
    chance, numbers = random.Random(seed), count()
    with TestClient(file_editor(path, "key"), "http://127.0.0.1", headers={"Authorization": "Bearer key"}) as client:
        people = [Person(client, numbers, chance) for _ in range(2 + seed % 2)]
        for action in chance.choices(["edit", "add", "delete", "reload", "save"], [5, 3, 1, 1, 3], k=40):
            getattr(chance.choice(people), action)()
        for person in people:
            person.save()
    typed, given_up = (set().union(*(getattr(person, name) for person in people)) for name in ("typed", "given_up"))
    kept = re.findall(r"text\d+", re.sub(r'lsid="[^"]*"', "", path.read_text(encoding="utf-8")))
    assert set() < typed - given_up <= set(kept)
    assert len(kept) == len(set(kept))
    assert not list(tmp_path.glob(".*"))


WORDS = {"name": ("treatment", "diet"), "value": ("fasting", "cold", "heat")}
"""So few that records come to look alike, or the same."""


def edit_alike_records(person, typed):
    """`typed` gets each value, by the key of its record and its field."""
    origin = person.origins()[0]
    entries = [child for child in origin["children"] if child["tag"] == "OntologyEntry"]
    action = person.chance.choice(["edit", "edit", "add", "delete"]) if entries else "add"
    if action == "delete":
        origin["children"] = [child for child in origin["children"] if child is not entries[0]]
        return
    if action == "add":
        origin["children"].append(
            {"tag": "OntologyEntry", "attrs": {}, "children": [], "key": f"k{next(person.numbers)}"}
        )
    record = origin["children"][-1] if action == "add" else person.chance.choice(entries)
    for name in WORDS if action == "add" else [person.chance.choice(list(WORDS))]:
        record["attrs"][name] = person.chance.choice(WORDS[name])
        typed.setdefault((record["key"], name), set()).add(record["attrs"][name])


def entries_of(tree):
    return {record["key"]: record["attrs"] for record in walk(tree) if record["tag"] == "OntologyEntry"}


@pytest.mark.parametrize("seed", range(4))
def test_each_value_of_a_merge_was_in_that_record_or_typed_into_it(tmp_path, seed):
    pemltools.new_experiment(path := tmp_path / "e.peml", template="2d-gel")
    chance, numbers, merged = random.Random(seed), count(), 0
    with TestClient(file_editor(path, "key"), "http://127.0.0.1", headers={"Authorization": "Bearer key"}) as client:
        for _ in range(8):
            first, second = (Person(client, numbers, chance) for _ in range(2))
            before, typed = deepcopy(entries_of(first.base)), {}
            for person in (first, second) * chance.randint(1, 4):
                edit_alike_records(person, typed)
            edited = [deepcopy(entries_of(person.tree)) for person in (first, second)]
            first.save()
            if (answer := second.post("save", base=second.base, tree=second.tree))["conflicts"]:
                assert not answer["saved"]
                continue
            merged += 1
            # The first person's save is no save if it leaves the file as it was.
            edited[0] = entries_of(first.base)
            for key, attrs in entries_of(answer["base"]).items():
                for name, value in attrs.items():
                    was = before.get(key, {}).get(name)
                    assert value in {was, *typed.get((key, name), ())}
                    assert value in ({side[key][name] for side in edited if key in side} - {was} or {was})
    assert merged


@pytest.mark.parametrize("is_edited_elsewhere", [False, True])
def test_an_edit_of_a_deleted_record_does_not_go_to_its_neighbour(tmp_path, is_edited_elsewhere):
    pemltools.new_experiment(path := tmp_path / "e.peml", template="2d-gel")
    with TestClient(file_editor(path, "key"), "http://127.0.0.1", headers={"Authorization": "Bearer key"}) as client:
        author = Person(client, count(), None)
        for value in ("fasting", "cold"):
            attrs = {"category": "treatment", "name": value, "value": "12 h"}
            author.origins()[0]["children"].append(
                {"tag": "OntologyEntry", "attrs": attrs, "children": [], "key": value}
            )
        author.save()
        other = Person(client, count(100), None)
        origin = author.origins()[0]
        origin["children"] = [child for child in origin["children"] if child["key"] != "fasting"]
        entries_of(author.tree)["cold"]["name"] = "stress"
        author.save()
        if is_edited_elsewhere:
            path.write_text(path.read_text(encoding="utf-8").replace('"stress"', '"strain"'), encoding="utf-8")
        entries_of(other.tree)["fasting"]["value"] = "48 h"
        (conflict,) = other.post("save", base=other.base, tree=other.tree)["conflicts"]
    assert (conflict["theirs"], "fasting" in conflict["mine"], "48 h" in path.read_text()) == ("deleted", True, False)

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

"""Joins two people's edits of one PEML document: record by record, and within a record, field by field."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from pemltools.schema.guide import guide
from pemltools.workflows.experiments.editing import Tree
from pemltools.workflows.experiments.finding_texts import title_of

MINE, THEIRS = "mine", "theirs"


class Conflict(NamedTuple):
    id: str
    """It stands for these two values, so a choice does not hold once either has changed."""
    record: str
    field: str
    """Empty if one side has deleted the record, and the other has changed it."""
    mine: str
    theirs: str


def align(known: Tree, other: Tree) -> Tree:
    """Gives the records of `other` the keys of those in `known` that they are. The rest keep theirs."""
    other.key, free = known.key, list(known.children)
    rest = list(other.children)
    for is_same in (_has_its_id, Tree.__eq__, _is_the_only_one(known.tag), _resembles):
        for child in list(rest):
            if twin := next((own for own in free if own.tag == child.tag and is_same(own, child)), None):
                align(twin, child)
                free, rest = [own for own in free if own is not twin], [own for own in rest if own is not child]
    return other


def _has_its_id(one: Tree, other: Tree) -> bool:
    return bool(one.attrs.get("id")) and one.attrs["id"] == other.attrs.get("id")


def _is_the_only_one(parent: str) -> Callable[[Tree, Tree], bool]:
    single = {tag for slot in getattr(guide().get(parent), "slots", ()) if not slot.repeats for tag in slot.tags}
    return lambda one, other: one.tag in single and not (one.attrs.get("id") and other.attrs.get("id"))


def _resembles(one: Tree, other: Tree) -> bool:
    """A file gives some records no id. One that has kept half of its fields is taken to be edited, and not replaced."""
    if "id" in one.attrs or "id" in other.attrs:
        return bool(one.attrs.get("lsid")) and one.attrs["lsid"] == other.attrs.get("lsid")
    names = one.attrs.keys() | other.attrs.keys()
    alike = sum(one.attrs.get(name) == other.attrs.get(name) for name in names)
    return 2 * alike >= min(len(one.attrs), len(other.attrs)) and (alike > 0 or not names)


@dataclass
class Merge:
    """All three trees must have the keys of the first. What is in conflict and not chosen stays mine."""

    choices: Mapping[str, str]
    open: list[Conflict] = field(default_factory=list)

    def of(self, base: Tree, mine: Tree, theirs: Tree) -> Tree:
        attrs = {}
        for name in {**mine.attrs, **theirs.attrs}:
            before, own, other = (tree.attrs.get(name, "") for tree in (base, mine, theirs))
            is_theirs = own == before or (other not in (before, own) and self._is_theirs(mine, name, own, other))
            if text := other if is_theirs else own:
                attrs[name] = text
        return Tree(mine.tag, attrs, self._children(base, mine, theirs), mine.key)

    def _children(self, base: Tree, mine: Tree, theirs: Tree) -> list[Tree]:
        old, ours = ({child.key: child for child in tree.children} for tree in (base, mine))
        added, merged = [child for child in mine.children if child.key not in old], []
        for other in theirs.children:
            if (was := old.get(other.key)) is None:
                merged.append(self._added_by_them(other, added, mine.tag))
            elif own := ours.get(other.key):
                merged.append(self.of(was, own, other))
            elif other != was and self._is_theirs(was, "", "deleted", _in_words(other)):
                merged.append(other)
        left = {child.key for child in theirs.children}
        for own in (own for own in mine.children if own.key in old and own.key not in left):
            if own != old[own.key] and not self._is_theirs(own, "", _in_words(own), "deleted"):
                merged.append(own)
        return self._one_in_each_single_slot(mine.tag, merged + added)

    def _added_by_them(self, other: Tree, added: list[Tree], parent: str) -> Tree:
        """One that I have added too is one record. So a save that is sent twice adds nothing twice."""
        tests = (_has_its_id, Tree.__eq__, _is_the_only_one(parent))
        for at, own in enumerate(added):
            if own.tag == other.tag and any(is_same(own, other) for is_same in tests):
                other.key = added.pop(at).key
                return self.of(Tree(own.tag), own, other)
        return other

    def _one_in_each_single_slot(self, parent: str, children: list[Tree]) -> list[Tree]:
        """Each may have put a record of their own where there is room for one. Theirs comes first."""
        for slot in (slot for slot in getattr(guide().get(parent), "slots", ()) if not slot.repeats):
            if len(rivals := [child for child in children if child.tag in slot.tags]) == 2:
                loser = rivals[self._is_theirs(rivals[1], "", _in_words(rivals[1]), _in_words(rivals[0]))]
                children = [child for child in children if child is not loser]
        return children

    def _is_theirs(self, record: Tree, name: str, own: str, other: str) -> bool:
        id = hashlib.sha256(ascii((record.key, name, own, other)).encode()).hexdigest()[:16]
        if self.choices.get(id) not in (MINE, THEIRS):
            kind = guide().get(record.tag)
            label = next((own.label for own in kind.fields if own.name == name), name) if kind else name
            self.open.append(Conflict(id, title_of(record.tag, record.attrs), label, own, other))
        return self.choices.get(id) == THEIRS


def _in_words(record: Tree) -> str:
    """All that it holds, so that nothing is given up unread."""
    fields = (f"{name} = {text}" for name, text in record.attrs.items() if name not in ("id", "lsid"))
    return f"{title_of(record.tag, record.attrs)} ({'; '.join((*fields, *map(_in_words, record.children)))})"

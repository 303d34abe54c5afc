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


def aligned(known: Tree, other: Tree) -> Tree:
    """`other`, with keys that can be compared with those of `known`."""
    return other if other.key == known.key else _paired(known, other)


def _paired(known: Tree, other: Tree) -> Tree:
    """For a version that was made elsewhere. A record that nothing identifies is the same only if it is unchanged."""
    other.key = known.key
    free = list(known.children)
    rest = list(other.children)
    for is_same in (_has_its_id, Tree.__eq__, _is_the_only_one(known.tag)):
        for child in list(rest):
            if twin := next((tree for tree in free if tree.tag == child.tag and is_same(tree, child)), None):
                _paired(twin, child)
                free = [tree for tree in free if tree is not twin]
                rest = [tree for tree in rest if tree is not child]
    return other


def _has_its_id(tree: Tree, other: Tree) -> bool:
    return any(tree.attrs.get(name) and tree.attrs[name] == other.attrs.get(name) for name in ("id", "lsid"))


def _is_the_only_one(parent: str) -> Callable[[Tree, Tree], bool]:
    single = {tag for slot in getattr(guide().get(parent), "slots", ()) if not slot.repeats for tag in slot.tags}
    return lambda tree, other: tree.tag in single and not (tree.attrs.get("id") and other.attrs.get("id"))


@dataclass
class Merge:
    """All three trees must have the keys of the first. What is in conflict and not chosen stays mine."""

    choices: Mapping[str, str]
    open: list[Conflict] = field(default_factory=list)

    def of(self, base: Tree, mine: Tree, theirs: Tree) -> Tree:
        attrs = {}
        for name in {**mine.attrs, **theirs.attrs}:
            before, ours, other = (tree.attrs.get(name, "") for tree in (base, mine, theirs))
            is_theirs = ours == before or (other not in (before, ours) and self._is_theirs(mine, name, ours, other))
            if text := other if is_theirs else ours:
                attrs[name] = text
        return Tree(mine.tag, attrs, self._children(base, mine, theirs), mine.key)

    def _children(self, base: Tree, mine: Tree, theirs: Tree) -> list[Tree]:
        old, ours = ({child.key: child for child in tree.children} for tree in (base, mine))
        added = [child for child in mine.children if child.key not in old]
        merged = []
        for other in theirs.children:
            if (was := old.get(other.key)) is None:
                merged.append(self._added_by_them(other, added))
            elif twin := ours.get(other.key):
                merged.append(self.of(was, twin, other))
            elif other != was and self._is_theirs(was, "", "deleted", _in_words(other)):
                merged.append(other)
        left = {child.key for child in theirs.children}
        for twin in (tree for tree in mine.children if tree.key in old and tree.key not in left):
            if twin != old[twin.key] and not self._is_theirs(twin, "", _in_words(twin), "deleted"):
                merged.append(twin)
        return self._one_in_each_single_slot(mine.tag, merged + added)

    def _added_by_them(self, other: Tree, added: list[Tree]) -> Tree:
        """It may be one that I have added: so a save that is sent twice adds nothing twice."""
        for index, tree in enumerate(added):
            if tree.key == other.key or (tree.tag == other.tag and (_has_its_id(tree, other) or tree == other)):
                return self.of(Tree(tree.tag), added.pop(index), other)
        return other

    def _one_in_each_single_slot(self, parent: str, children: list[Tree]) -> list[Tree]:
        """Each may have put a record of their own where there is room for one. Theirs comes first."""
        for slot in (slot for slot in getattr(guide().get(parent), "slots", ()) if not slot.repeats):
            if len(rivals := [child for child in children if child.tag in slot.tags]) == 2:
                loser = rivals[self._is_theirs(rivals[1], "", _in_words(rivals[1]), _in_words(rivals[0]))]
                children = [child for child in children if child is not loser]
        return children

    def _is_theirs(self, record: Tree, name: str, ours: str, other: str) -> bool:
        id = hashlib.sha256(ascii((record.key, name, ours, other)).encode()).hexdigest()[:16]
        if self.choices.get(id) not in (MINE, THEIRS):
            kind = guide().get(record.tag)
            label = next((field.label for field in kind.fields if field.name == name), name) if kind else name
            self.open.append(Conflict(id, title_of(record.tag, record.attrs), label, ours, other))
        return self.choices.get(id) == THEIRS


def _in_words(record: Tree) -> str:
    """All that it holds, so that nothing is given up unread."""
    fields = (f"{name} = {text}" for name, text in record.attrs.items() if name not in ("id", "lsid"))
    return f"{title_of(record.tag, record.attrs)} ({'; '.join((*fields, *map(_in_words, record.children)))})"

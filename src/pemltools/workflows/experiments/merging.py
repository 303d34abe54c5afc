"""Joins two people's edits of one PEML document: records by their id, and within a record, field by field."""

from typing import TypeVar

from pemltools.core.wording import quote
from pemltools.workflows.experiments.editing import Tree

T = TypeVar("T")


def merge(base: Tree, mine: Tree, theirs: Tree, conflicts: list[str]) -> Tree:
    """Where both have changed one thing, `conflicts` says so, and the result has mine, or whichever was not deleted."""
    if base in (mine, theirs) or mine == theirs:
        return theirs if mine == base else mine
    name = f"{mine.tag} {mine.attrs.get('name') or mine.attrs.get('id', '')}".strip()

    def pick(before: T, own: T, other: T, conflict: str) -> T:
        if before not in (own, other) and own != other:
            conflicts.append(f"{name}: {conflict}")
        return other if own == before else own

    attrs = {}
    for key in {**mine.attrs, **theirs.attrs}:
        before, own, other = (tree.attrs.get(key, "") for tree in (base, mine, theirs))
        if text := pick(before, own, other, f"they set {key} to {quote(other)}, and you to {quote(own)}."):
            attrs[key] = text
    merged, (old, ours, others) = Tree(mine.tag, attrs), map(_keyed, (base, mine, theirs))
    for key in {**ours, **others}:
        was, left, right = old.get(key, []), ours.get(key, []), others.get(key, [])
        if len(left) == len(right) == 1 and len(was) <= 1:
            merged.children.append(merge(was[0] if was else Tree(left[0].tag), left[0], right[0], conflicts))
        elif was not in (left, right) and not (left and right):
            conflicts.append(f"{name}: one of you has changed {key.strip()}, and the other has deleted it.")
            merged.children += left or right
        else:
            merged.children += pick(was, left, right, f"both of you have changed the list of {key.strip()}.")
    return merged


def _keyed(tree: Tree) -> dict[str, list[Tree]]:
    """Children of one tag that have no id cannot be told apart, and count as one value."""
    groups: dict[str, list[Tree]] = {}
    for child in tree.children:
        groups.setdefault(f"{child.tag} {child.attrs.get('id', '')}", []).append(child)
    return groups

"""What a record is known by while it is edited. A file gives many no id, so their keys are kept in the cache.

All versions that were saved from one opening share the key of their root. Between those, the keys alone say which
record is which. A version that was made elsewhere gets new ones, and is paired by `merging.aligned`.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from pemltools.core.cache import cache_folder
from pemltools.core.errors import PemlError
from pemltools.io.output import atomic_output
from pemltools.workflows.experiments.editing import Tree


def _records(tree: Tree) -> Iterator[Tree]:
    """In an order that writing the file does not change."""
    yield tree
    for child in sorted(tree.children, key=lambda child: child.tag):
        yield from _records(child)


class RecordKeys:
    def __init__(self, document: str) -> None:
        """`document` tells it from all others on this machine."""
        self._name = f"{hashlib.sha256(document.encode(errors='replace')).hexdigest()}.json"

    def given_to(self, tree: Tree) -> Tree:
        """Those that it was saved with; or else such as everyone gets who opens this version."""
        digest = _digest(tree)
        keys: Iterator[str] = (f"{digest[:12]}-{number}" for number in count())
        with suppress(OSError, RuntimeError, ValueError, KeyError):
            keys = iter(json.loads((cache_folder() / "records" / self._name).read_bytes())[digest])
        for record, key in zip(_records(tree), keys, strict=False):
            record.key = key
        return tree

    def keep(self, saved: Tree, edited: Tree) -> None:
        """`saved` is `edited` as its file is read."""
        if [record.tag for record in _records(saved)] != [record.tag for record in _records(edited)]:
            return
        with suppress(OSError, RuntimeError, PemlError):  # without them, more edits are asked about
            (folder := cache_folder() / "records").mkdir(mode=0o700, parents=True, exist_ok=True)
            with atomic_output(folder / self._name, force=True) as file:
                file.write(json.dumps({_digest(saved): [record.key for record in _records(edited)]}).encode())


def _digest(tree: Tree) -> str:
    content = [(record.tag, sorted(record.attrs.items()), len(record.children)) for record in _records(tree)]
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()

"""The routes of the PEML editor, on a document wherever it is kept."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Protocol

from fastapi import APIRouter, Body, Depends, Request
from fastapi.responses import Response
from pydantic import Field

from pemltools.core.errors import UsageError
from pemltools.io.source import Source
from pemltools.web.common import page
from pemltools.web.drafts import Drafts, Json
from pemltools.workflows.experiments.editing import Tree, check, content_of, forms, tree_in, tree_of
from pemltools.workflows.experiments.merging import Merge, aligned
from pemltools.workflows.experiments.record_keys import RecordKeys
from pemltools.workflows.submission.term_suggestions import suggestions

Given = Annotated[Tree, Body(embed=True)]
Visit = Annotated[str, Body(embed=True, pattern=r"^\w{1,40}$")]
Earlier = Annotated[list[Annotated[str, Field(max_length=40)]] | None, Body(embed=True)]
_ATTEMPTS = 5


class Store(Protocol):
    name: str
    keys: RecordKeys

    def current(self) -> Source: ...

    def databases(self) -> list[Path]:
        """The FASTA files at hand, whose species are suggested."""

    def replace(self, content: bytes) -> None:
        """Fails if it is no longer as `current` last gave it."""

    def drafts(self) -> AbstractContextManager[Drafts]:
        """The user's, which nobody else changes meanwhile."""


def editor(prefix: str, store_of: Callable[..., Store]) -> APIRouter:
    router = APIRouter(prefix=prefix, include_in_schema=False, dependencies=[Depends(store_of)])
    opened = Depends(store_of)

    @router.get("")
    def show(request: Request, store: Store = opened) -> Response:
        return page(request, "editor", store.name)

    @router.get("/state")
    def state(store: Store = opened) -> Json:
        return {"forms": forms(), "base": asdict(_stored(store))}

    @router.get("/terms")
    def look_up(of: str, text: str = "", store: Store = opened) -> list[dict[str, str]]:
        return suggestions(of, text, store.databases() if of in ("species", "any") else ())

    @router.post("/open")
    def open_visit(visit: Visit, earlier: Earlier = None, store: Store = opened) -> Json:
        with store.drafts() as drafts:
            draft = drafts.take(visit, earlier)
            return {"draft": draft and {name: draft[name] for name in ("base", "tree")}, "others": drafts.others(visit)}

    @router.post("/close")
    def close_visit(visit: Visit, discards: Annotated[bool, Body()] = False, store: Store = opened) -> Json:
        with store.drafts() as drafts:
            drafts.drop(visit) if discards else drafts.close(visit)
        return {}

    @router.post("/draft")
    def keep_draft(base: Given, tree: Given, visit: Visit, store: Store = opened) -> Json:
        """It is checked too, as the user types."""
        with store.drafts() as drafts:
            drafts.drop(visit) if tree == base else drafts.keep(visit, asdict(base), asdict(tree))
        return {"findings": check(tree)}

    @router.post("/save")
    def save(
        base: Given,
        tree: Given,
        visit: Visit,
        choices: Annotated[dict[str, str] | None, Body()] = None,
        store: Store = opened,
    ) -> Json:
        """`base` is what the user began from. What others have saved since is merged in."""
        for _ in range(_ATTEMPTS - 1):
            try:
                return _save(store, base, tree, visit, choices or {})
            except UsageError as error:
                if error.kind != "conflict":
                    raise
        return _save(store, base, tree, visit, choices or {})

    return router


def _stored(store: Store) -> Tree:
    return store.keys.given_to(tree_of(store.current()))


def _save(store: Store, base: Tree, tree: Tree, visit: str, choices: dict[str, str]) -> Json:
    theirs = aligned(base, _stored(store))
    merge = Merge(choices)
    merged = merge.of(base, tree, theirs)
    if merge.open:  # the base stays, so that they are found again until each is decided
        merged, theirs = tree, base
    if is_saved := not merge.open and all(finding["level"] != "error" for finding in check(merged)):
        if merged != theirs:
            store.replace(content := content_of(merged, store.name))
            store.keys.keep(tree_in(content), merged)
        merged = theirs = _stored(store)
    answer: Json = {"base": asdict(theirs), "tree": asdict(merged)}
    with store.drafts() as drafts:
        drafts.drop(visit) if merged == theirs else drafts.keep(visit, **answer)
    return answer | {"saved": is_saved, "conflicts": [conflict._asdict() for conflict in merge.open]}

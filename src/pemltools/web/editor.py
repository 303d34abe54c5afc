"""The routes of the PEML editor, on a document wherever it is kept."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Annotated, Any, Protocol

from fastapi import APIRouter, Body, Depends, Request
from fastapi.responses import Response

from pemltools.io.source import Source
from pemltools.web.common import page
from pemltools.workflows.experiments.editing import Tree, check, content_of, forms, terms, tree_of
from pemltools.workflows.experiments.merging import merge

Json = dict[str, Any]
Given = Annotated[Tree, Body(embed=True)]


class Store(Protocol):
    name: str

    def current(self) -> Source: ...

    def replace(self, content: bytes) -> None:
        """Fails if it is no longer as `current` last gave it."""

    def draft(self) -> Json | None: ...

    def keep_draft(self, draft: Json | None) -> None: ...


def editor(prefix: str, store_of: Callable[..., Store]) -> APIRouter:
    router, opened = (
        APIRouter(prefix=prefix, include_in_schema=False, dependencies=[Depends(store_of)]),
        Depends(store_of),
    )

    @router.get("")
    def show(request: Request, store: Store = opened) -> Response:
        return page(request, "editor", store.name)

    @router.get("/state")
    def state(store: Store = opened) -> Json:
        return {"forms": forms(), "base": asdict(tree_of(store.current())), "draft": store.draft()}

    @router.get("/terms")
    def look_up(of: str, text: str = "") -> list[dict[str, str]]:
        return terms(of, text)

    @router.post("/draft")
    def keep_draft(base: Given, tree: Given, store: Store = opened) -> Json:
        """It is checked too, as the user types."""
        store.keep_draft(None if tree == base else {"base": asdict(base), "tree": asdict(tree)})
        return {"findings": check(tree)}

    @router.post("/save")
    def save(base: Given, tree: Given, store: Store = opened) -> Json:
        """`base` is what the user began from. What others have saved since is merged in."""
        theirs, conflicts = tree_of(store.current()), list[str]()
        merged = merge(base, tree, theirs, conflicts)
        if is_saved := not conflicts and all(finding["level"] != "error" for finding in check(merged)):
            if merged != theirs:
                store.replace(content_of(merged, store.name))
            merged = theirs = tree_of(store.current())
            store.keep_draft(None)
        return {"saved": is_saved, "conflicts": conflicts, "base": asdict(theirs), "tree": asdict(merged)}

    return router

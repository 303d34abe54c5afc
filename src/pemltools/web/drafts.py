"""The drafts that one user has of one document. Each visit to the editor has its own, so no tab writes over another."""

import time
from dataclasses import asdict
from typing import Any

from pydantic import TypeAdapter

from pemltools.workflows.experiments.editing import Tree
from pemltools.workflows.experiments.merging import aligned

Json = dict[str, Any]


class Drafts:
    """By visit: the `base` that it began from, its `tree`, its `time`, and whether its page `is_closed`."""

    def __init__(self, stored: Json | None) -> None:
        self._visits: dict[str, Json] = dict(_migrated(stored)["visits"]) if stored else {}

    def stored(self) -> Json | None:
        return {"visits": self._visits} if self._visits else None

    def take(self, visit: str, earlier: list[str] | None) -> Json | None:
        """That of one of a tab's `earlier` visits or, for a new tab, the last one whose page was closed."""
        closed = (key for key, draft in self._visits.items() if draft["is_closed"])
        wanted = sorted(closed, key=lambda key: -self._visits[key]["time"]) if earlier is None else earlier
        if (key := next((key for key in wanted if key in self._visits), None)) is None:
            return None
        self._visits[visit] = self._visits.pop(key) | {"is_closed": False}
        return self._visits[visit]

    def others(self, visit: str) -> list[Json]:
        return [{"visit": key, "time": draft["time"]} for key, draft in self._visits.items() if key != visit]

    def keep(self, visit: str, base: Json, tree: Json) -> None:
        self._visits[visit] = {"base": base, "tree": tree, "time": time.time(), "is_closed": False}

    def close(self, visit: str) -> None:
        self._visits.get(visit, {})["is_closed"] = True

    def drop(self, visit: str) -> None:
        self._visits.pop(visit, None)


def _migrated(stored: Json) -> Json:
    """Stored drafts in today's form. The first form had one draft for all tabs, and no keys on its records."""
    visits = {"earlier": {**stored, "time": 0, "is_closed": True}} if "tree" in stored else stored.get("visits", {})
    return {
        "visits": {visit: draft if "key" in draft["tree"] else _with_keys(draft) for visit, draft in visits.items()}
    }


def _with_keys(draft: Json) -> Json:
    base, tree = (TypeAdapter(Tree).validate_python(draft[name]) for name in ("base", "tree"))
    return draft | {"base": asdict(base), "tree": asdict(aligned(base, tree))}

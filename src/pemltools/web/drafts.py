"""The drafts that one user has of one document. Each visit to the editor has its own, so no tab writes over another."""

import time
from typing import Any

Json = dict[str, Any]


class Drafts:
    """By visit: the `base` that it began from, its `tree`, its `time`, and whether its page `is_closed`."""

    def __init__(self, stored: Json | None) -> None:
        # An earlier release kept one draft for all tabs.
        only = {"earlier": {**stored, "time": 0, "is_closed": True}} if stored and "tree" in stored else {}
        self._visits: dict[str, Json] = dict((stored or {}).get("visits", only))

    def stored(self) -> Json | None:
        return {"visits": self._visits} if self._visits else None

    def take(self, visit: str, earlier: list[str] | None) -> Json | None:
        """That of one of a tab's `earlier` visits or, for a new tab, the last one whose page was closed."""
        closed = (key for key, own in self._visits.items() if own["is_closed"])
        wanted = sorted(closed, key=lambda key: -self._visits[key]["time"]) if earlier is None else earlier
        if (key := next((key for key in wanted if key in self._visits), None)) is None:
            return None
        self._visits[visit] = self._visits.pop(key) | {"is_closed": False}
        return self._visits[visit]

    def others(self, visit: str) -> list[Json]:
        return [{"visit": key, "time": own["time"]} for key, own in self._visits.items() if key != visit]

    def keep(self, visit: str, base: Json, tree: Json) -> None:
        self._visits[visit] = {"base": base, "tree": tree, "time": time.time(), "is_closed": False}

    def close(self, visit: str) -> None:
        self._visits.get(visit, {})["is_closed"] = True

    def drop(self, visit: str) -> None:
        self._visits.pop(visit, None)

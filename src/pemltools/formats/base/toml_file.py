"""A TOML file that a user types: any encoding and letter case, and a suggestion for each misspelt key."""

import re
import tomllib
from collections.abc import Collection, Mapping
from typing import Any

from pemltools.core.errors import PemlError, ReadError, UsageError
from pemltools.core.wording import closest, listing, quote
from pemltools.io.source import StrPath, single_source
from pemltools.io.text import whole_lines


def plain_key(word: str) -> str:
    return re.sub(r"[ -]", "_", word.strip().lower()).replace("analyser", "analyzer")


class SettingsFile:
    def __init__(
        self, path: StrPath, keys: Mapping[str, Collection[str] | None], error: type[PemlError] = UsageError
    ) -> None:
        """`keys` has those that each section may have; None allows any. A section may be repeated, as [[name]]."""
        self.path, self._error = path, error
        try:
            self.content = "".join(whole_lines(single_source(path)))[1:]
            parsed = tomllib.loads(self.content)
        except (tomllib.TOMLDecodeError, ReadError) as fault:
            cause = str(getattr(fault, "cause", fault))
            place = re.search(r" \(at line (\d+).*", str(fault))
            remedy = 'Each line is a [section] or key = "text", with plain quotation marks; in text, write \\ as /.'
            cause = f"The file cannot be read: {cause.removesuffix(place[0]) if place else cause}."
            raise error(path, cause, remedy, int(place[1]) if place else None) from None
        except RecursionError:
            raise error(path, "The file is nested too deeply to be read.", "Remove the lists within lists.") from None
        self._sections: dict[str, list[dict[str, Any]]] = {}
        for name, content in parsed.items():
            tables = content if isinstance(content, list) else [content]
            is_section = all(isinstance(table, dict) for table in tables)
            self._check(name, keys if is_section else [f"[{known}]" for known in keys], "a section")
            allowed = keys[plain_key(name)]
            for key in (key for table in tables for key in table) if allowed is not None else ():
                self._check(key, allowed or (), f"a key of [{name}]")
            self._sections[plain_key(name)] = [
                table if allowed is None else {plain_key(key): value for key, value in table.items()}
                for table in tables
            ]

    def _check(self, word: str, allowed: Collection[str], what: str) -> None:
        if plain_key(word) not in allowed:
            guess = closest(word, allowed)
            remedy = f"Did you mean {guess}?" if guess else f"Use {listing(allowed, limit=30)}."
            raise self.error(word, f"{quote(word)} is not {what}.", remedy)

    def sections(self, name: str) -> list[dict[str, Any]]:
        return self._sections.get(name, [])

    def section(self, name: str) -> dict[str, Any]:
        return next(iter(self.sections(name)), {})

    def set(self, section: str, key: str, value: object) -> None:
        """Only in memory."""
        self._sections.setdefault(section, [{}])[0][key] = value

    def text(self, section: str, key: str) -> str:
        return str(self.section(section).get(key, "")).strip()

    def texts(self, section: str, key: str) -> list[str]:
        return as_texts(self.section(section).get(key))

    def line_of(self, word: str, section: str = "") -> int | None:
        """The first line that has `word`, from the start of `section` on."""
        lines = list(enumerate(self.content.lower().split("\n"), 1))
        start = next((n for n, text in lines if re.match(rf"\s*\[+\s*{section}\b", text)), 0) if section else 0
        assignments = [(n, text) for n, text in lines[start:] if re.match(rf"\s*{re.escape(word.lower())}\s*=", text)]
        lines = assignments or lines[start:]
        return next((n for n, text in lines if word.lower() in text and not text.lstrip().startswith("#")), None)

    def error(self, word: str, cause: str, remedy: str) -> PemlError:
        """At the first line that has `word`."""
        return self._error(self.path, cause, remedy, self.line_of(word))


def as_texts(value: object) -> list[str]:
    """One text is as good as a list of one."""
    values = value if isinstance(value, list) else [] if value is None else [value]
    return [text for text in (str(item).strip() for item in values) if text]

"""A manifest as a form: texts by flat keys, so that two people's changes can be told apart field by field.

A key is "project.title", "file|sample|PATH" or, for one channel, "file|sample@LABEL|PATH". A list has a line for each
item. A file without a type is left out. Keys of "draft" say what the files showed, and nobody types them.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pemltools.formats.base.toml_file import SettingsFile, as_texts
from pemltools.workflows.submission.manifest import KEYS
from pemltools.workflows.submission.questions import LIST, QUESTIONS, SWITCH

Fields = dict[str, str]
USERS_FOLDER = "build.folder"
REPAIR = "build.repair"
NEEDED = "draft.needed"
PROBLEMS = "draft.problems"
OF_A_CHANNEL = ("sample", "condition", "replicate")


def fields_of(file: SettingsFile) -> Fields:
    fields: Fields = {}
    for key, question in QUESTIONS.items():
        section, _, name = key.partition(".")
        if section in KEYS:
            text = ("\n" if question.kind == LIST else ", ").join(file.texts(section, name))
            is_on = text.lower() in ("true", "yes")
            spelled = next((choice for choice in question.choices if choice.lower() == text.lower()), text)
            fields[key] = "true" * is_on if question.kind == SWITCH else spelled
    for table in file.sections("file"):
        path = str(table.get("path", "")).replace("\\", "/")
        texts = {name: "\n".join(as_texts(value)) for name, value in table.items() if name not in ("path", "channels")}
        texts["type"] = texts.get("type", "").lower()
        texts |= dict(_channels_in(table.get("channels"), file.texts("search", "labels")))
        fields |= {f"file|{name}|{path}": text for name, text in texts.items()}
    return fields


def _channels_in(channels: Any, labels: list[str]) -> Iterator[tuple[str, str]]:
    typed = [{k.lower(): str(v) for k, v in channel.items()} for channel in channels or () if isinstance(channel, dict)]
    if (named := [channel.get("label", "") for channel in typed]) and set(named) != set(labels):
        yield "labels", "\n".join(named)
    for channel in typed:
        yield from ((f"{name}@{channel.get('label')}", channel[name]) for name in OF_A_CHANNEL if name in channel)


def by_file(fields: Fields) -> dict[str, Fields]:
    files = defaultdict[str, Fields](dict)
    for key, text in fields.items():
        if key.startswith("file|"):
            _, name, path = key.split("|", 2)
            files[path][name] = text
    return dict(files)


def is_typed(key: str, fields: Fields) -> bool:
    """Whether a user may set it."""
    kind, name, path = [*key.split("|", 2), "", ""][:3]
    is_of_a_file = name.partition("@")[0] in set(KEYS["file"]) - {"path", "channels"}
    return key in QUESTIONS or (kind == "file" and is_of_a_file and f"file|type|{path}" in fields)


def merged(earlier: Fields, mine: Fields, draft: Fields) -> Fields:
    """The new draft, with what the user has changed in the earlier one. A file that has gone takes its fields."""
    changed = {key: text for key, text in mine.items() if text != earlier.get(key, "") and is_typed(key, draft)}
    return draft | changed


def items_of(text: str) -> list[str]:
    return as_texts(text.split("\n"))

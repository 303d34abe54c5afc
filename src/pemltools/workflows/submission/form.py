"""A manifest as a form: texts by flat keys, so that two people's changes can be told apart field by field.

A key is "project.title", "file|sample|PATH" or, for one channel, "file|sample@LABEL|PATH". A list has a line for each
item. A file without a type is left out. It keeps its cells, as does a channel that is no longer among the labels.
Keys of "draft" say what the files showed, and nobody types them.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

from pemltools.core.wording import folded
from pemltools.formats.base.toml_file import SettingsFile, as_texts
from pemltools.workflows.submission.last_build import digest_of
from pemltools.workflows.submission.manifest import KEYS, OF_A_CHANNEL, OF_A_FILE
from pemltools.workflows.submission.questions import LIST, QUESTIONS, SWITCH
from pemltools.workflows.submission.search_values import spelled_label

Fields = dict[str, str]
Values = dict[str, Any]
USERS_FOLDER = "build.folder"
NEEDED = "draft.needed"
PROBLEMS = "draft.problems"
FILES = "draft.files"
"""The stamp of the files that the form was drafted of."""


def fields_of(file: SettingsFile) -> Fields:
    fields: Fields = {}
    for key, question in QUESTIONS.items():
        section, _, name = key.partition(".")
        if name in KEYS[section]:
            text = ("\n" if question.kind == LIST else ", ").join(file.texts(section, name))
            is_on = text.lower() in ("true", "yes")
            spelled = next((choice for choice in question.choices if choice.lower() == text.lower()), text)
            fields[key] = "true" * is_on if question.kind == SWITCH else spelled
    labels = usual_labels(fields)
    for table in file.sections("file"):
        path = str(table.get("path", "")).replace("\\", "/")
        texts = {name: "\n".join(as_texts(value)) for name, value in table.items() if name not in ("path", "channels")}
        texts["type"] = texts.get("type", "").lower()
        texts |= dict(_channels_in(table.get("channels"), labels))
        fields |= {f"file|{name}|{path}": text for name, text in texts.items()}
    return fields


def usual_labels(fields: Fields) -> list[str]:
    """In one spelling, so that a channel keeps its cells if its label is respelled."""
    labels = items_of(fields.get("search.labels", "").replace("|", " "))
    return list(dict.fromkeys(map(spelled_label, labels)))


def _channels_in(channels: Any, labels: list[str]) -> Iterator[tuple[str, str]]:
    by_label = {}
    for channel in (channel for channel in channels or () if isinstance(channel, dict)):
        texts = {name.lower(): "\n".join(as_texts(value)) for name, value in channel.items()}
        by_label[spelled_label(texts.get("label", "").replace("|", " "), labels)] = texts
    if by_label and by_label.keys() != set(labels):
        yield "labels", "\n".join(by_label)
    for label, texts in by_label.items():
        yield from ((f"{name}@{label}", texts[name]) for name in OF_A_CHANNEL if name in texts)


def file_values(fields: Fields) -> dict[str, Values]:
    """By path, the table in the manifest of each file that has a type."""
    files = {path: texts for path, texts in by_file(fields).items() if texts.get("type")}
    labels = usual_labels(fields)
    values: dict[str, Values] = {}
    for path, texts in files.items():
        values[path] = {"path": path}
        for name in (name for name in KEYS["file"] if name in texts):
            if name == "uses":
                values[path][name] = [other for other in items_of(texts[name]) if other in files]
            elif text := texts[name].strip():
                values[path][name] = _value(name, text)
        if channels := _channels(texts, labels):
            values[path]["channels"] = channels
    return values


def _value(name: str, text: str) -> str | list[str]:
    return items_of(text) if name in OF_A_FILE and "\n" in text else text


def _channels(texts: Fields, labels: list[str]) -> list[Values]:
    """Empty if the file has the usual labels, and nothing is said of any."""
    channels = []
    for label in items_of(texts.get("labels", "")) or labels:
        said = {name: _value(name, text) for name in OF_A_CHANNEL if (text := texts.get(f"{name}@{label}"))}
        channels.append({"label": label} | said)
    return channels if texts.get("labels") or any(len(channel) > 1 for channel in channels) else []


def by_file(fields: Fields) -> dict[str, Fields]:
    files = defaultdict[str, Fields](dict)
    for key, text in fields.items():
        if key.startswith("file|"):
            _, name, path = key.split("|", 2)
            files[path][name] = text
    return dict(files)


def path_in(key: str) -> str:
    """Empty unless it is a key of a file."""
    return key.split("|", 2)[2] if key.startswith("file|") and key.count("|") > 1 else ""


def is_of_the_draft(key: str) -> bool:
    return key.startswith(("draft.", "file|format|"))


def is_typed(key: str, fields: Fields) -> bool:
    """Whether a user may set it. A file that has gone keeps its cells, and takes more."""
    if not (path := path_in(key)):
        return key in QUESTIONS
    name = key.split("|")[1].partition("@")[0]
    is_known = f"file|type|{path}" in fields or (name != "type" and f"file|format|{path}" in fields)
    return is_known and name in set(KEYS["file"]) - {"path", "channels"}


def stamp_of(texts: Mapping[str, str]) -> str:
    return digest_of(sorted((key, text) for key, text in texts.items() if text and not is_of_the_draft(key)))


def merged(
    earlier: Fields,
    mine: Fields,
    draft: Fields,
    is_there: Callable[[str], bool] = lambda path: False,
    left_out: Collection[str] = (),
) -> Fields:
    """The new draft, with what the user has changed or cleared in the earlier one.

    A file that has gone loses only its type, so that it has its cells if it comes back. `is_there` tells of those that
    the user has listed and a draft does not. Nothing is said of those that were `left_out` on purpose.
    """
    fields = dict(draft)
    gone = []
    for key in (key for key in {**earlier, **mine} if not key.startswith("draft.")):
        path, text = path_in(key), mine.get(key, "")
        if path and f"file|type|{path}" not in draft:
            if key == f"file|type|{path}" and text and not is_there(path):
                gone.append(path)
                fields.setdefault(f"file|format|{path}", "")
            elif key in mine or not key.startswith(("file|type|", "file|uses|")):
                fields[key] = text
        elif key.startswith("file|uses|") and key in mine:
            fields[key] = _merged_list(earlier.get(key, ""), text, draft.get(key, ""))
        elif key.startswith("file|uses|"):
            fields.pop(key, None)
        elif _is_the_users(key, earlier, mine, draft):
            fields[key] = text
    if gone := [path for path in gone if path not in left_out]:
        fields[PROBLEMS] = f"{fields.get(PROBLEMS, '')}\nThese files are no longer there: {folded(gone)}.".strip()
    return fields


def _is_the_users(key: str, earlier: Fields, mine: Fields, draft: Fields) -> bool:
    if is_of_the_draft(key):
        return False
    if (path := path_in(key)) and f"file|type|{path}" not in earlier:
        return key in mine
    # The loss of a run empties no answer, and does not make a complete submission partial.
    stays = (
        not path and bool(mine.get(key)) and (not draft.get(key) or (key, mine[key]) == ("project.type", "complete"))
    )
    return stays or mine.get(key, "") != earlier.get(key, "")


def _merged_list(earlier: str, mine: str, draft: str) -> str:
    drafted_before = set(items_of(earlier))
    return "\n".join(
        dict.fromkeys([*items_of(mine), *(item for item in items_of(draft) if item not in drafted_before)])
    )


def items_of(text: str) -> list[str]:
    return as_texts(text.split("\n"))
